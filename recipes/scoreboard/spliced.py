"""The trials that are made of real EOG: office work, dot-following, text spliced from it, and swiped words."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...grammars import Glyph, Grammar, Motion, load_grammar
from ...sensors.recording import Recording
from ...sensors.simulation.amplifier import high_passed
from ..corpora.dots import DotFollower
from ..corpora.habits import HABITS, HabitWriter
from ..corpora.swipes import swipers, through_electrodes
from ..corpora.tracked import RATE, as_eog, watchers
from ..corpora.work import MESSAGES, Clip, amid_work, written
from .trials import (
    Share,
    Trial,
    all_right,
    character_errors,
    errors_and_confidence,
    false_events,
    false_events_and_alarms,
    first_and_best_three,
    last_heard,
    token_errors,
)

_TEXT_GRAMMARS = ("latin", "quick", "grid")
_AFTER_REST = ("<delete>", "<delete-word>", "<undo>", "<speak>", "<next>", "<clear>", "i", "ok", "no", "a", "hi", "up")
_ENDINGS = ("<delete>", "<delete>", "<delete-word>", "<speak>", "<speak>", "<pick1>", "<pick2>", "<pick3>", ".", "?")
_MENDING = ("<delete>", "<delete>", "<delete>", "<delete-word>", "<delete-word>", "<undo>", "<next>", "<clear>")
_FILM = 200  # seconds of each viewer
_LOOKS = 6  # in each symbol of the made-up alphabet


def office(share: Share) -> Iterator[Trial]:
    """To fit on, there is too little of it, so it is also mirrored, hurried, and given other vertical gains."""
    variants = [((1, 1), 1.0), *([((-1, 0.6), 0.85), ((-1, 1.5), 1.2)] if share.fitting else [])]
    for work in (Recording(one.samples * gains, one.rate * pace) for one in share.work for gains, pace in variants):
        clip = Clip(work, [], [])
        for name in ("latin", "grid", "quick", "katakana", "bedside"):
            yield Trial(
                f"office work: false events an hour in {name}", clip, load_grammar(name), false_events_and_alarms
            )
        yield Trial("office work: false events an hour in answers", clip, load_grammar("answers"), false_events)
        row = "office work: false events an hour asleep"
        yield Trial(row, clip, load_grammar("latin"), false_events_and_alarms, {"asleep": True})


def films(share: Share) -> Iterator[Trial]:
    """Eyes that wander while the head keeps still, as it does in bed. Each viewer wears a dot-follower's electrodes."""
    rng, latin = share.rng(10), load_grammar("latin")
    for turn, (shares, *_) in enumerate(share.own([*watchers(share.path("recordings/films")).values()])):
        recording = as_eog(shares[: round(share.many(_FILM) * RATE)], share.writers[turn % len(share.writers)], rng)
        clip, row = Clip(recording, [], []), "watching films, through electrodes: false events an hour"
        for name in ("latin", "quick", "bedside"):
            yield Trial(f"{row} in {name}", clip, load_grammar(name), false_events)
        yield Trial(f"{row} asleep", clip, latin, false_events, {"asleep": True})


def glancing(share: Share) -> Iterator[Trial]:
    """Only to fit on. The network takes such clean looks for writing, so the verifier must go by what they spell."""
    for number, person in enumerate(share.writers * share.fitting):
        rng = share.rng(14, number)
        for turn in range(share.many(24)):
            clip = HabitWriter(person, rng).glance_about(40).clip()
            for name in ("bedside", "latin", ("quick", "grid", "katakana")[turn % 3]):
                yield Trial("glancing to and fro: false events an hour", clip, load_grammar(name), false_events)
            grammar = load_grammar(("bedside", "latin", "bedside", "quick", "bedside", "grid")[turn % 6])
            text = str(rng.choice(MESSAGES if grammar.lm else list(grammar.symbols)))
            writer = HabitWriter(person, rng).glance_about(20).write(text, grammar)
            writer.rest(rng.uniform(0.7, 2))
            yield Trial(
                "messages amid glancing: symbol errors %", writer.glance_about(12).clip(), grammar, token_errors
            )


def habits(share: Share) -> Iterator[Trial]:
    """The same sentences tidily, with each habit alone, and with all of them."""
    manners = {"tidy": (), **{habit: (habit,) for habit in HABITS}, "all habits": tuple(HABITS)}
    for number, person in enumerate(share.writers):
        for name in _TEXT_GRAMMARS:
            grammar, rng = load_grammar(name), share.rng(1, number)
            for manner, own in manners.items():
                count = 12 if len(own) != 1 else 2 if name == "latin" else 6
                for text in share.sentences(share.many(count), rng if share.fitting else share.rng(2, number)):
                    clip = HabitWriter(person, rng, own, share.work).write(text, grammar).clip()
                    row = f"{name}, {'one habit' if name == 'latin' and len(own) == 1 else manner}: CER %"
                    yield Trial(row, clip, grammar, errors_and_confidence)


def writing_overheard(share: Share) -> Iterator[Trial]:
    """`live` always listens for `call` and `wake` as if asleep, so no writing may pass for them."""
    latin = load_grammar("latin")
    for number, person in enumerate(share.writers):
        rng = share.rng(8, number)
        for name in ("latin", "quick", "grid") * share.many(2):
            text = " ".join(share.sentences(3 if name == "latin" else 5, rng))
            clip = HabitWriter(person, rng, ("blinks", "two saccades")).write(text, load_grammar(name)).clip()
            row = "writing, overheard asleep: false events an hour"
            yield Trial(row, Clip(clip.recording, [], []), latin, false_events, {"asleep": True})


def lone_words(share: Share) -> Iterator[Trial]:
    quick, options = load_grammar("quick"), {"lm": share.unigrams}
    for number, person in enumerate(share.writers):
        rng = share.rng(3, number)
        for text in share.sentences(share.many(40), rng):
            word = str(rng.choice([word for word in text.split() if len(word) > 2] or text.split()))
            clip = HabitWriter(person, rng).write(word, quick).clip()
            yield Trial("lone word in quick, a stream's first: right %", clip, quick, all_right, options)
            writer = HabitWriter(person, rng).write(" ".join(text.split()[:3]), quick)
            writer.rest(3)
            since, row = writer.now, "lone word in quick, in mid-stream: right %"
            yield Trial(row, writer.write(word, quick).clip(), quick, all_right, options, since)


def after_rest(share: Share) -> Iterator[Trial]:
    for number, person in enumerate(share.writers):
        rng = share.rng(4, number)
        for turn in range(share.many(32)):
            text = "<call>" if turn % 4 == 3 else str(rng.choice(_AFTER_REST))
            grammar = load_grammar(str(rng.choice(["latin", "latin", "quick", "grid"])))
            before = rng.choice(["i am hot", "thank you", "not yet"]) + " " * (not text.startswith("<"))
            writer = HabitWriter(person, rng).write(before, grammar)
            writer.rest(rng.uniform(20, 40 if share.fitting else 90), blinking=rng.random() < 0.5)
            since, what = writer.now, "call" if text == "<call>" else "a command or a short word"
            row = f"{what} after a rest: right %"
            yield Trial(row, writer.write(text, grammar).clip(), grammar, all_right, since=since)


def amid_office_work(share: Share) -> Iterator[Trial]:
    """With no wake gesture, and with work on both sides."""
    for number, person in enumerate(share.writers):
        rng = share.rng(5, number)

        def clip(text: str, name: str, person: DotFollower = person, rng: np.random.Generator = rng) -> Clip:
            manner = {"rest": rng.uniform(0.7, 2), "look_seconds": rng.choice([0.5, 0.5, 0.5, 0.8])}
            message = written(person, text, load_grammar(name), rng, **manner)
            return amid_work(share.work[rng.integers(len(share.work))], message, rng)

        for name in _TEXT_GRAMMARS:
            for text in rng.choice(MESSAGES, share.many(16 + 32 * share.fitting)).tolist():
                row = f"messages amid work in {name}: CER %"
                yield Trial(row, clip(text, name), load_grammar(name), errors_and_confidence)
        bedside, latin = load_grammar("bedside"), load_grammar("latin")
        for need in rng.choice(list(bedside.symbols), share.many(30 + 30 * share.fitting)).tolist():
            yield Trial("bedside answers amid work: right %", clip(need, "bedside"), bedside, all_right)
        commands = [("<speak>", False), ("<call>", False), ("<call>", True), ("<wake>", True)]
        for text, asleep in commands * share.many(5 + 5 * share.fitting):
            row = f"{'call or wake amid work, asleep' if asleep else 'call or speak amid work'}: heard %"
            yield Trial(row, clip(text, "latin"), latin, all_right, {"asleep": asleep})


def other_manners(share: Share) -> Iterator[Trial]:
    """A strong high-pass, a slow writer, and one who picks suggestions."""
    latin = load_grammar("latin")
    for number, person in enumerate(share.writers):
        rng = share.rng(6, number)
        for text in share.sentences(share.many(6), rng):
            clip = written(person, text, latin, rng)
            clip = clip._replace(recording=Recording(high_passed(clip.recording.samples, 1, person.rate), person.rate))
            yield Trial("latin behind a two-pole high-pass at 1 Hz: CER %", clip, latin, character_errors)
        for text in share.sentences(share.many(3 + 6 * share.fitting), rng, most_words=4):
            clip = written(person, text, latin, rng, look_seconds=2.0, blink_every=4.0)
            yield Trial("latin, a look every 2 s and a blink every 4 s: CER %", clip, latin, character_errors)
        for text in share.sentences(share.many(8), rng):
            picked = "".join(f"{word[: rng.integers(3)]}<pick{rng.integers(1, 4)}>" for word in text.split())
            clip = HabitWriter(person, rng).write(picked, latin).clip()
            yield Trial("latin with picks: symbol errors %", clip, latin, token_errors)


def corrections(share: Share) -> Iterator[Trial]:
    """Commands, picks and marks in the flow of writing, also in the middle of a word."""
    for number, person in enumerate(share.writers):
        rng = share.rng(9, number)
        for turn, text in enumerate(share.sentences(share.many(24), rng, most_words=4)):
            grammar, (*words, last) = load_grammar(_TEXT_GRAMMARS[turn % 3]), text.split()
            ending = str(rng.choice(_ENDINGS))
            cut = last[: rng.integers(len(last))] if ending not in ("<speak>", ".", "?") else last
            clip = HabitWriter(person, rng).write(f"{' '.join(words)} {cut}{ending}", grammar).clip()
            if grammar.words:  # the last token holds both
                clip = Clip(clip.recording, [*words, ending], clip.spans)
            yield Trial("a command, pick or mark after a word: heard %", clip, grammar, last_heard)
        for turn, text in enumerate(share.sentences(share.many(9 + 9 * share.fitting), rng, most_words=5)):
            grammar, words = load_grammar(_TEXT_GRAMMARS[turn % 3]), text.split()
            marked = [word + " " * grammar.words + str(rng.choice(_MENDING)) * (rng.random() < 0.5) for word in words]
            clip = HabitWriter(person, rng, ("recalls",) * (turn % 2)).write(" ".join(marked), grammar).clip()
            yield Trial("corrections in mid-sentence: symbol errors %", clip, grammar, token_errors)


def unbroken(recording: Recording, targets: np.ndarray) -> tuple[Clip, Grammar]:
    """Round (n, 2) targets in cells to the grid, and make each run of six places a symbol of a made-up alphabet."""
    x, y = targets.round().clip(-1, 1).astype(int).T
    runs = [(Motion(place), len(list(run))) for place, run in groupby((4 + x - 3 * y).tolist())]
    starts = np.cumsum([0, *(length for _, length in runs)]) / len(targets) * recording.seconds
    firsts = range(0, len(runs) - _LOOKS + 1, _LOOKS)
    paths = [tuple(place for place, _ in runs[first : first + _LOOKS]) for first in firsts]
    names = ["-".join(map(str, path)) for path in paths]
    spans = [(starts[first], starts[first + _LOOKS - 1] + 0.5) for first in firsts]
    symbols = {name: Glyph((path,)) for name, path in zip(names, paths, strict=True)}
    return Clip(recording, names, spans), Grammar("dots", symbols, separator=" ")


def dots(share: Share) -> Iterator[Trial]:
    for person in share.writers:
        clip, grammar = unbroken(Recording(person.samples, person.rate), person.targets)
        yield Trial("unbroken laboratory dots: symbol errors %", clip, grammar, token_errors)


def swiped(share: Share) -> Iterator[Trial]:
    """People who hunt for keys, each through the electrodes of one of the dot-followers in turn."""
    folder = share.path("recordings/swipes")
    phone, alone = load_grammar(folder / "phone.toml"), {"lm": share.unigrams, "isolated": True, "nbest": 3}
    for number, (name, swipes) in enumerate(share.own([*swipers(folder).items()])):
        rng, who = share.rng(7, number), "novices" if int(name.partition("-")[2]) <= 3 else "practised people"
        for turn, swipe in enumerate(swipes):
            recording = through_electrodes(swipe, share.writers[turn % len(share.writers)], rng)
            clip = Clip(recording, [swipe.word], [(1.0, recording.seconds - 1.4)])
            trial = Trial(f"words swiped by {who}, through electrodes", clip, phone, first_and_best_three, alone)
            yield trial
            row = "the same words, not known to be writing: right %"
            yield replace(trial, row=row, count=all_right, options={"lm": share.unigrams})
