"""The trials of Fang and Shinozaki's strokes, and of quick looks. Participants 004-006 are never fitted on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...grammars import load_grammar
from ...sensors.manifest import Utterance, load_utterances
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import lag
from ...sensors.simulation.splicer import Splicer
from ..corpora.strokes import DEVELOPMENT, TEST, by_participant
from ..corpora.work import Clip, clip_of
from .trials import Share, Trial, all_right, character_errors


def _in_another_hand(takes: Sequence[Utterance], rng: np.random.Generator) -> list[Utterance]:
    """Each stroke slanted and stretched in a way of its own, since the network has learnt these takes by heart."""
    slants = {text: np.eye(2) + rng.normal(0, 0.27, (2, 2)) for text in sorted({take.text for take in takes})}
    changed = (lag(take.recording.samples @ slants[take.text], 0.04, take.recording.rate) for take in takes)
    return [
        replace(take, recording=Recording(samples, take.recording.rate))
        for take, samples in zip(takes, changed, strict=True)
    ]


def strokes(share: Share) -> Iterator[Trial]:
    katakana, everyone = load_grammar("katakana"), by_participant(dict(share.others).get("strokes"))
    for number, user in enumerate(share.own(DEVELOPMENT if share.fitting else TEST)):
        rng = share.rng(21, number)
        hands = [_in_another_hand(everyone[user], rng) for _ in range(4)] if share.fitting else [everyone[user]]
        splicers = [Splicer(hand) for hand in hands]
        for take in hands[0]:
            clip = Clip(take.recording, [take.text], [(0.0, take.recording.seconds)])
            yield Trial("strangers' isolated strokes: right %", clip, take.grammar, all_right, {"isolated": True})
        for turn, text in enumerate(share.katakana(share.many(16 + 16 * share.fitting), rng)):
            splicer = splicers[turn // 4 % len(splicers)]
            made = splicer.splice(text, katakana, rng, via_centre=turn % 2 == 0, pace=(1.0, 1.4)[turn // 2 % 2])
            yield Trial("strangers' katakana: CER %", clip_of(made, text, katakana), katakana, character_errors)


def looks(share: Share) -> Iterator[Trial]:
    for take in share.own(load_utterances(share.path("recordings/looks/manifest.csv"))):
        tokens = take.text.split()
        clip = Clip(take.recording, tokens, [(0.0, take.recording.seconds)] * len(tokens))
        yield Trial("quick looks and blinks: right %", clip, take.grammar, all_right)
