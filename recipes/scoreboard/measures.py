"""The rows that are no fixed recording, since what is written depends on the model: adapting, and the closed loop."""

from collections.abc import Callable, Iterator, Sequence

from ...acoustic import Model
from ...decoder import Recognizer
from ...decoder.adaptation import adapt
from ...decoder.scoring.metrics import error_counts
from ..accuracy.guide import guided_answers
from ..corpora.closed_loop import LoopWriter
from ..corpora.sentences import character_errors, splice_sentences, split_trials
from ..corpora.strokes import TEST, by_participant
from ..corpora.swipes import swipers
from .trials import Count, Share

_EXAMPLES = 3  # of each stroke
_NOVICES = 3  # the first of the people who swiped words


def after_adapting(share: Share, model: Model) -> Iterator[Count]:
    everyone = by_participant(dict(share.others).get("strokes"))
    for number, user in enumerate(share.own(TEST)):
        examples, others = split_trials(everyone[user], _EXAMPLES, share.seed)
        adapted, texts = adapt(examples, model).model, share.katakana(share.many(16), share.rng(31, number))
        for turn, text in enumerate(texts):
            spliced = splice_sentences(others, [text], turn, via_centre=turn % 2 == 0, pace=(1.0, 1.4)[turn // 2 % 2])
            (counts,) = character_errors(spliced, model=adapted)
            yield Count("strangers' katakana, after adapt: CER %", 100 * counts.errors, counts.length)


def loop_rows(way: str, correcting: bool) -> list[str]:
    """The names of the rows for a grammar, with or without "+picks"."""
    test = f"{way.replace('+', ' with ')}, in a closed loop{', correcting' * correcting}"
    return [f"{test}: characters a minute", f"{test}: CER %"]


def closed_loop(
    share: Share, model: Model, ways: Sequence[str] = ("latin+picks", "quick"), correcting: bool = False
) -> Iterator[Count]:
    """A program that reads the suggestions. The ways all write English, or all Katakana."""
    for number, person in enumerate(share.writers):
        rng = share.rng(32, number)
        for text in (share.katakana if ways[0].startswith("katakana") else share.sentences)(share.many(8), rng):
            for way in ways:
                (grammar, _, picks), (pace, errors) = way.partition("+"), loop_rows(way, correcting)
                writer = LoopWriter(person, Recognizer(grammar, person.rate, model, settle=True), rng)
                counts = error_counts([text], [writer.write(text, bool(picks), correcting)])
                yield Count(f"{pace}: looks", writer.looks, counts.length)
                yield Count(pace, 60 * counts.length, writer.seconds)
                yield Count(errors, 100 * counts.errors, counts.length)


def guided(share: Share, model: Model) -> Iterator[Count]:
    """Someone who knows no path follows the guide. It reads as `live` does, so always with the shipped model."""
    folder = share.path("recordings/swipes")
    for number, person in enumerate(share.own([*swipers(folder)][:_NOVICES])):
        right, asked, _ = guided_answers(folder, person, share.writers[number], share.many(2), share.seed)
        for answer in range(asked):
            yield Count("bedside answers by the guide alone, through electrodes: right %", 100 * (answer < right), 1)


# By the words that their rows' names hold.
MEASURES: dict[str, Callable[[Share, Model], Iterator[Count]]] = {
    "katakana, after adapt": after_adapting,
    "in a closed loop": closed_loop,
    "by the guide alone": guided,
}
