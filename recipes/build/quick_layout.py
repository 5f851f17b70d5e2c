"""Share the letters among the seven keys of `quick`, by how often real saccades and everyday words are confused.

Only layouts that keep the alphabet in order are tried, since those need not be learnt letter by letter.
"""

import string
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...acoustic import Model, load_model
from ...base.progress import Progress, reported
from ...decoder import decode
from ...grammars import Glyph, Grammar, Motion
from ...lm import load_lm
from ..corpora.dots import DotFollower, dot_followers
from ..runner.report import Report, plotting

ORDERS = {"clockwise": "SW W NW N NE E SE", "by rows": "NW N NE W E SW SE"}
_DESIGNERS = 2  # the first people of the folder
_PLACES = [Motion[name] for name in ORDERS["clockwise"].split()]
_WORDS = 6000
_SHOWN = 4
_ERROR_LOOKS = 12  # what putting a wrong word right takes, against the one look of a repeated key


def confusions(people: Sequence[DotFollower], model: Model, looks: int, rng: np.random.Generator) -> np.ndarray:
    """(7, 7) shares: which key is read for which, in random runs from key to key with no language model."""
    keys = {place.name: Glyph(((place,),)) for place in _PLACES}
    grammar, counts = Grammar("keys", keys, separator=" "), np.zeros((len(keys), len(keys)))
    for person in people:
        for _ in range(looks // 5):
            run = (np.cumsum(rng.integers(1, len(keys), 5)) + rng.integers(len(keys))) % len(keys)
            glyphs = [*(keys[_PLACES[key].name] for key in run), Glyph(((Motion.C,),))]
            text = decode(person.write(glyphs, rng, rest=1.0).recording, grammar, model=model).text
            read = [list(keys).index(name) for name in text.split()]
            for span in Levenshtein.opcodes(run.tolist(), read):
                if span.tag in ("equal", "replace"):
                    np.add.at(
                        counts, (run[span.src_start : span.src_end], np.array(read)[span.dest_start : span.dest_end]), 1
                    )
    return counts / counts.sum(axis=1, keepdims=True)


def _sizes() -> Iterator[tuple[int, ...]]:
    """Spelling tells four letters of a key apart."""
    return (sizes for sizes in product(range(2, 5), repeat=len(_PLACES)) if sum(sizes) == 26)


def judge(key_of: np.ndarray, words: Sequence[str], chance: np.ndarray, confused: np.ndarray) -> tuple[float, ...]:
    """Shares of words lost to a likelier one of the same keys and to one misread key, and repeated keys a word."""
    table = str.maketrans(string.ascii_lowercase, "".join(map(str, key_of)), "'")
    codes = [word.translate(table) for word in words]
    best: dict[str, float] = {}
    for code, own in zip(codes, chance.tolist(), strict=True):
        best[code] = max(own, best.get(code, 0.0))
    slips = [
        [(str(read), row[read]) for read in np.flatnonzero(row) if read != key] for key, row in enumerate(confused)
    ]
    misread = sum(
        own * share * rival / (own + rival)
        for code, own in best.items()
        for at, key in enumerate(code)
        for read, share in slips[int(key)]
        if (rival := best.get(code[:at] + read + code[at + 1 :]))
    )
    repeats = [sum(a == b for a, b in zip(code, code[1:], strict=False)) for code in codes]
    return 1 - sum(best.values()), misread, float(chance @ repeats)


def run(
    out: Path, dots: Path, model: Path | None = None, looks: int = 400, seed: int = 0, progress: Progress = None
) -> Report:
    """The best layouts, by the looks that each word wastes.

    Args:
        looks: How many are spliced from each of the first two people.
    """
    confused = confusions(dot_followers(dots)[:_DESIGNERS], load_model(model), looks, np.random.default_rng(seed))
    lm = load_lm("english-words")
    ranked = [token for token in np.argsort(lm.tables.cost[: len(lm.tokens)]) if lm.tokens[token][0] != "<"][:_WORDS]
    words, chance = [lm.tokens[token] for token in ranked], np.exp(-lm.tables.cost[ranked], dtype=float)
    rows: list[dict[str, Any]] = []
    for order, sizes in reported("Trying layouts", [*product(ORDERS, _sizes())], progress):
        keys = [_PLACES.index(Motion[name]) for name in ORDERS[order].split()]
        alike, misread, repeats = judge(np.repeat(keys, sizes), words, chance / chance.sum(), confused)
        letters = np.split(np.array(list(string.ascii_lowercase)), np.cumsum(sizes)[:-1])
        rows.append(
            {"order": order, "keys": " ".join(map("".join, letters)), "same keys %": 100 * alike}
            | {"misread %": 100 * misread, "repeats a word": repeats}
            | {"looks wasted a word": _ERROR_LOOKS * (alike + misread) + repeats}
        )
    with plotting(out / "quick-layout.png") as (axes,):
        axes.figure.colorbar(axes.imshow(100 * confused * (1 - np.eye(len(confused))), cmap="Blues"), label="%")
        axes.set_xticks(range(len(_PLACES)), map(str, _PLACES))
        axes.set_yticks(range(len(_PLACES)), map(str, _PLACES))
        axes.set(title="Keys read as others", xlabel="read", ylabel="written")
    rows.sort(key=lambda row: row["looks wasted a word"])
    best = [row for order in ORDERS for row in [row for row in rows if row["order"] == order][:_SHOWN]]
    note = (
        f"{100 * (1 - np.diag(confused).mean()):.1f} % of keys were read as another. Words are judged out of context."
    )
    return Report("Layouts of quick", "spliced", best, seed, [note])
