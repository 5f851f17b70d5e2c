"""Our search against Kaldi's FasterDecoder: the same graph, language model and scores, at the same error rate."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...acoustic import Model
from ...acoustic.frames import Frames
from ...base.errors import require
from ...base.progress import Progress
from ...decoder import SearchSettings
from ...decoder.costs import Costs
from ...decoder.graph.export import write_fst
from ...decoder.graph.lexicon import Mode, compile_graph
from ...decoder.modes import listening, search_limits
from ...decoder.scoring.metrics import error_counts
from ...decoder.search.search import Search
from ...decoder.text.language import Language
from ...grammars import Grammar, load_grammar
from ...grammars.grammar import PICKS
from ...lm import LanguageModel, load_lm
from ...lm.pruning import prune
from ...sensors.recording import Recording
from ..corpora.sentences import load_sentences
from .signal import written_sentences

# The shipped models would make static graphs of many gigabytes, so both decoders get them pruned by this threshold.
_PRUNING = 1e-5
HELD_OUT = {"katakana": "ja-tanaka-dev.txt", "grid": "en-aac-dev.txt", "quick": "en-aac-dev.txt"}
OURS = "eyewrite"
# Kaldi's default keeps 20 paths whatever the beam. That helps or harms, so it is tried both ways.
_PEERS = {"FasterDecoder": 20, "FasterDecoder, min_active 0": 0}
_NARROWEST = 5  # beam
SAME_RATE = 0.2  # points of CER, within which two error rates count as the same
_NEVER = 1e4  # a cost; if no path can end properly, float32 must still tell the best of them


class Reading(NamedTuple):
    outputs: list[int]  # positions in `Vocabulary.outputs`
    cost: float


class Rivals:
    """Both decoders over one grammar and language model. Each must end a sentence between symbols or words."""

    def __init__(self, grammar: Grammar, lm: LanguageModel, model: Model, settings: Costs, fst: Path) -> None:
        self._kaldi = require("kaldi_decoder", "kaldi", "The comparison with Kaldi")
        self._kaldifst = require("kaldifst", "kaldi", "The comparison with Kaldi")
        seconds, self._lm, self._onset_share = model.features.frame_seconds, lm, settings.onset_share
        language = Language(grammar, lm, (), settings, isolated=False)
        self.vocabulary = words = language.vocabulary
        trees = Mode.AWAKE, words.discounted, sum(command in PICKS for command in words.commands)
        self._graph = compile_graph(words.glyphs, model.topology, settings, seconds, model.acoustic_scale, *trees)
        limits = search_limits(model, language, settings, max_delay=None, nbest=1, isolated=False, settle=False)
        # Kaldi has no deadlines, shows no provisional text, and cannot weigh the rhythm as old models do.
        self._limits = limits._replace(command_delay=limits.symbol_delay, glance=0, rhythm=0.0)
        self.states, self.arcs = write_fst(fst, self._graph, self.vocabulary.arcs, lm, self._limits)
        self.fst = self._kaldifst.StdConstFst.read(str(fst))  # a decoder does not keep it alive

    def ours(self, scores: Sequence[np.ndarray], beam: float) -> Callable[[], list[Reading]]:
        """The work to time. It commits as it goes and works out confidences, as `Recognizer` does."""
        limits = self._limits._replace(beam=beam, onset_beam=self._onset_share * beam)
        search = Search(self._graph, self.vocabulary.arcs, self._lm.tables, limits)

        def read(frames: np.ndarray) -> Reading:
            search.reset(0, self._lm.start)
            written = []
            while search.advance(frames[search.frame :])[1]:
                written.append(search.commit(search.best)[0])
            search.conclude(_NEVER, _NEVER, close_words=False, open_word=_NEVER)
            ((token, cost),) = search.distinct(1)
            return Reading([entry.output for entry in written + search.pending(token)], cost)

        return lambda: [read(frames) for frames in scores]

    def theirs(self, scores: Sequence[np.ndarray], beam: float, min_active: int = 0) -> Callable[[], list[Reading]]:
        """The same for FasterDecoder. Its copy of the scores is made beforehand, and is not timed."""
        options = self._kaldi.FasterDecoderOptions(beam, self._limits.max_active, min_active)
        decoder, decodables = self._kaldi.FasterDecoder(self.fst, options), list(map(self._kaldi.DecodableCtc, scores))

        def read(decodable: Any) -> Reading:
            decoder.decode(decodable)
            _, _, labels, weight = self._kaldifst.get_linear_symbol_sequence(decoder.get_best_path()[1])
            return Reading([label - 1 for label in labels], weight.value1 + weight.value2)

        return lambda: [read(decodable) for decodable in decodables]


def searched_scores(model: Model, costs: Costs, recording: Recording) -> np.ndarray:
    """The (frames, pdfs) scores that `Recognizer` hands to its search, once it knows the writer's gains."""
    frames = Frames(model, recording.rate, costs.trust)
    frames.warm(recording.samples)
    return np.concatenate([frames.feed(recording.samples)[0], frames.finish()[0]])


def narrowest_beam(error_rates: dict[float, float], bound: float) -> float:
    """The beam from which on the error rate keeps within `bound`, so that luck does not choose it.

    It is interpolated between two that were tried, so one more error moves it by a fraction of a step.
    """
    good = min(takewhile(lambda beam: error_rates[beam] <= bound, sorted(error_rates, reverse=True)))
    bad = max((beam for beam in error_rates if beam < good), default=None)
    if bad is None:
        return good
    return good - (good - bad) * (bound - error_rates[good]) / (error_rates[bad] - error_rates[good])


def compare_searches(
    name: str,
    model: Model,
    text: Path | None,
    sentences: int,
    repeats: int,
    seed: int,
    scratch: Path,
    progress: Progress = None,
) -> dict[str, Any]:
    """Widen each decoder's beam until it is as good as the worst of them is at our default beam, and time it there.

    Times are CPU microseconds a frame.
    """
    grammar = load_grammar(name)
    settings = listening(grammar, model, SearchSettings()).awake
    shipped = load_lm(grammar.lm or name)
    lm = LanguageModel.from_ngrams(prune(shipped.to_ngrams(), _PRUNING), shipped.unit)
    # Each command would be copied into every node of a static word tree.
    grammar = replace(grammar, commands={}, marks={}, digits={}) if grammar.words else grammar
    start = time.process_time()
    rivals = Rivals(grammar, lm, model, settings, scratch / f"{name}.fst")
    building = time.process_time() - start
    (scratch / f"{name}.fst").unlink()

    held_out = load_sentences(text / HELD_OUT[name], grammar, sentences, seed) if text else ()
    texts, signals = zip(*islice(written_sentences(name, seed, texts=held_out), sentences), strict=True)
    scores = [searched_scores(model, settings, signal) for signal in signals]
    scale, separator = 1e6 / sum(map(len, scores)), " " if grammar.words else grammar.separator
    decoders: dict[str, Callable[..., Callable[[], list[Reading]]]] = {OURS: rivals.ours}
    decoders |= {peer: partial(rivals.theirs, min_active=least) for peer, least in _PEERS.items()}
    rivals.ours(scores[:1], 1.0)()  # loads the kernels

    def measure(decoder: str, beam: float) -> tuple[float, float, float]:
        if progress:
            progress(f"{name}: {decoder} at a beam of {beam:.3g}", 0, 1)
        work, start = decoders[decoder](scores, beam), time.process_time()
        readings = work()
        seconds = time.process_time() - start
        read = [separator.join(filter(None, (rivals.vocabulary.outputs[o] for o in r.outputs))) for r in readings]
        return beam, 100 * error_counts(texts, read).rate, seconds * scale

    widest = {decoder: measure(decoder, float(settings.beam)) for decoder in decoders}
    bound = max(rate for _, rate, _ in widest.values()) + SAME_RATE
    curves: dict[str, list[tuple[float, float, float]]] = {decoder: [] for decoder in decoders}
    for decoder, curve in curves.items():
        for beam in range(_NARROWEST, math.ceil(settings.beam)):
            curve.append(measure(decoder, float(beam)))
            if sum(rate <= bound for _, rate, _ in curve[-2:]) == 2:
                break
        curve.append(widest[decoder])
    chosen = {d: narrowest_beam({beam: rate for beam, rate, _ in curve}, bound) for d, curve in curves.items()}
    # In turns, so that whatever else the computer does falls on all alike.
    turns = [{decoder: measure(decoder, beam) for decoder, beam in chosen.items()} for _ in range(repeats)]
    matched = {d: (*turns[0][d][:2], statistics.median(turn[d][2] for turn in turns)) for d in chosen}
    graph = {"lm": repr(lm), "states": rivals.states, "arcs": rivals.arcs, "building": building}
    graph["characters"] = sum(map(len, texts))
    return {"curves": curves, "matched": matched, **graph}
