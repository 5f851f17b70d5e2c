"""Choosing prompts so that few of them cover many tri-motions."""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ...grammars import Glyph, Grammar, Motion
from ..lessons.curriculum import common_words

TriMotion = tuple[Motion, Motion, Motion]
_OVERHEAD = 8  # the talk round a take lasts about as long as this many motions
_GROUPS = 1500


def tri_motions(glyphs: Sequence[Glyph]) -> list[TriMotion]:
    """Each motion with the one before and after it, for glyphs written straight on from rest to rest."""
    path = [Motion.SIL]
    for motion in (motion for glyph in glyphs for motion in glyph.path):
        if motion is not path[-1] or not motion.is_place:  # a look to where the gaze is makes no saccade
            path.append(motion)
    path.append(Motion.SIL)
    return list(zip(path, path[1:], path[2:], strict=False))


def covering(grammar: Grammar, candidates: Iterable[str], done: Iterable[str] = ()) -> Iterator[str]:
    """Prompts without end, each the one that brings the most rarely seen tri-motions for the time that it takes.

    Args:
        done: Texts that were recorded earlier, and count as seen.
    """
    units = {text: tri_motions(grammar.glyphs(text)) for text in candidates}
    seen = Counter(unit for text in done for unit in tri_motions(grammar.glyphs(text)))

    def entry(rank: int, text: str) -> tuple[float, int, str]:
        worth = sum(1 / (1 + seen[unit]) ** 3 for unit in set(units[text])) / (_OVERHEAD + len(units[text]))
        return -worth, rank, text

    heap = sorted(itertools.starmap(entry, enumerate(units)))
    while True:
        # A worth only falls, so the best is found once the top of the heap is up to date.
        while (fresh := entry(*heap[0][1:])) != heap[0]:
            heapq.heapreplace(heap, fresh)
        yield fresh[2]
        seen.update(units[fresh[2]])


def corpus_candidates(grammar: Grammar, seed: int = 0) -> list[str]:
    """What a corpus may ask for: common words and pairs of them, which are easy to keep in mind, short runs of any
    symbols, and each command."""
    rng = random.Random(seed)
    words = common_words(grammar)
    short = [word for word in words if len(word) <= 3]
    candidates = [*words, *(" ".join(rng.choices(short, k=2)) for _ in range(_GROUPS // 5 if short else 0))]
    if not grammar.words:
        in_words = set("".join(words))
        others = [name for name in grammar.symbols if name.strip() and name not in in_words]
        candidates += [grammar.join(rng.choices(others, k=rng.randint(1, 3))) for _ in range(_GROUPS if others else 0)]
    candidates += [f"<{name}>" for name in grammar.commands if name != "spell"]
    return list(dict.fromkeys(candidates))
