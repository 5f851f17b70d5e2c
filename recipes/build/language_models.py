"""Build the three language models that ship with eyewrite, and measure them on sentences that they never saw."""

import random
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ...base.progress import Progress
from ...grammars import InputError, load_grammar
from ...grammars.text import read_lines
from ...lm import LanguageModel, save_lm
from ...lm.kneser_ney import kneser_ney
from ...lm.mixing import mix, tune_weights
from ...lm.ngrams import NEVER, Ngrams
from ...lm.pruning import prune
from ...lm.tokens import START_INDEX, UNKNOWN, tokenise, vocabulary
from ...lm.training import HOLD_OUT_EVERY, Sentences
from ..runner.report import Report, plotting

TANAKA = "Tanaka Corpus, Tatoeba contributors (CC BY 2.0 FR)"
ENGLISH = (
    f"Vertanen and Kristensson 2011, AAC-like sentences (CC BY 4.0); {TANAKA}; "
    "Jandaghi et al., Synthetic-Persona-Chat (CC BY 4.0); SCOWL, copyright Kevin Atkinson and others"
)
LEAST_WEIGHT = 0.005  # keeps the uniform part, and so any character within reach in any context


@dataclass(frozen=True)
class Design:
    """One shipped model. Orders and thresholds were chosen on text held out from the training files."""

    name: str
    unit: str
    order: int
    threshold: float
    credit: str


CHARACTERS = Design("english", "character", 7, 1e-8, ENGLISH)
WORDS = Design("english-words", "word", 3, 3e-8, ENGLISH)
KATAKANA = Design("katakana", "character", 5, 3e-8, TANAKA)


def _fingerprint(sentence: Iterable[str]) -> str:
    """What two sentences share if they differ only in spacing and punctuation."""
    return re.sub(r"[\W_]", "", "".join(sentence))


def _sentences(path: Path, grammar: str, unseen: Iterable[str] = ()) -> list[str]:
    """A file's lines as the grammar would write them, without any that holds one of the `unseen` sentences."""
    writer = load_grammar(grammar)
    banned = {_fingerprint(sentence) for sentence in unseen}
    lines = (writer.join(writer.writable(line.replace("!", "."))) for line in read_lines(path))
    return [
        line
        for line in lines
        if _fingerprint(line) and banned.isdisjoint(map(_fingerprint, [line, *re.split("[.?]", line)]))
    ]


def _word_list(folder: Path, kinds: str, sizes: Sequence[int]) -> list[str]:
    """Words from SCOWL's lists, whose names end in a size: the smaller, the more common. Possessives are left out."""
    paths = [
        path
        for size in sizes
        for path in sorted(folder.glob(f"*.{size}"))
        if re.fullmatch(f"(english|american)-({kinds})", path.stem)
    ]
    if not paths:
        raise InputError(f"{folder}: has no lists such as english-words.10; install scowl, or name its folder")
    words = {line.lower() for path in paths for line in path.read_text("latin-1").split()}
    return sorted(word for word in words if re.fullmatch("[a-z]+('[a-z]+)?", word) and not word.endswith("'s"))


def _running(sentences: Sequence[str], separator: str, rng: random.Random) -> list[str]:
    """The sentences as they come from a live writer: a few at a time, and half with no final punctuation."""
    lines: list[str] = []
    for sentence in sentences:
        sentence = sentence.rstrip(".? ") if rng.random() < 0.5 else sentence
        if lines and rng.random() < 0.5:
            lines[-1] += separator + sentence
        else:
            lines.append(sentence)
    return lines


def _numbers(words: Sequence[str], rng: random.Random) -> list[str]:
    """Numbers among ordinary words, because the corpora have next to no digits."""
    lines = []
    for _ in range(3000):
        number = "".join(rng.choices("0123456789", k=rng.choice([1, 1, 2, 2, 3, 4, 7])))
        before, after = rng.choices(words, k=rng.randrange(2)), rng.choices(words, k=rng.randrange(2))
        lines.append(" ".join([*before, number, *after]) + rng.choice(["", "", ".", "?"]))
    return lines


def _uniform(tokens: tuple[str, ...], among: Iterable[str]) -> Ngrams:
    """A model to which all of some tokens are alike."""
    chosen = set(among)
    probability = np.array([1.0 if token in chosen else NEVER for token in tokens])
    probability[START_INDEX] = NEVER
    return Ngrams(tokens, [np.arange(len(tokens))], [probability / probability.sum()], [np.ones(len(tokens))])


def _build(
    design: Design, tokens: tuple[str, ...], target: Sequence[str], others: Sequence[Ngrams], rng: random.Random
) -> LanguageModel:
    """Mix the `target` sentences, alone and running on, with other models; held-out ones decide the weights."""
    separator = " " if " " in tokens or design.unit == "word" else ""

    def forms(sentences: Sequence[str]) -> list[Sentences]:
        running = _running(sentences, separator, rng)
        return [[tokenise(line, design.unit) for line in lines] for lines in (sentences, running)]

    def models(sentences: Sequence[str]) -> list[Ngrams]:
        return [*(kneser_ney(corpus, tokens, design.order) for corpus in forms(sentences)), *others]

    rest = [sentence for number, sentence in enumerate(target) if number % HOLD_OUT_EVERY]
    weights = tune_weights(models(rest), [*chain(*forms(target[::HOLD_OUT_EVERY]))], LEAST_WEIGHT)
    return LanguageModel.from_ngrams(prune(mix(models(target), weights), design.threshold), design.unit, design.credit)


def english_characters(
    everyday: Sequence[str], general: Sequence[Sequence[str]], scowl: Path, seed: int, design: Design = CHARACTERS
) -> LanguageModel:
    """Sentences, and for what they lack: the spelling of rare words and names, digits, and any character at all."""
    rng = random.Random(seed)
    tokens = vocabulary([load_grammar("latin").symbols])
    spellings = _word_list(scowl, "words|upper|proper-names", (10, 20, 35, 40, 50))
    rng.shuffle(spellings)
    others = [kneser_ney(_running(corpus, " ", rng), tokens, design.order) for corpus in general]
    others.append(kneser_ney(_running(spellings, " ", rng), tokens, 5))
    others.append(kneser_ney(_numbers(" ".join(everyday).split(), rng), tokens, 3))
    return _build(design, tokens, everyday, [*others, _uniform(tokens, tokens)], rng)


def english_words(
    everyday: Sequence[str], general: Sequence[Sequence[str]], scowl: Path, seed: int, design: Design = WORDS
) -> LanguageModel:
    """The words of the corpora without their typing errors, topped up from SCOWL in three bands of frequency."""
    rng = random.Random(seed)
    counts = Counter(word for line in chain(everyday, *general) for word in tokenise(line, "word"))
    real = set(_word_list(scowl, "words|upper|proper-names|contractions", (10, 20, 35, 40, 50, 55, 60, 70)))
    seen = [word for word, count in counts.items() if (count > 1 or word in real) and re.fullmatch("[a-z']+", word)]
    bands = [_word_list(scowl, "words|upper|contractions", sizes) for sizes in ((10,), (20,), (35,))]
    tokens = vocabulary([seen, *bands])
    others = [kneser_ney([tokenise(line, "word") for line in corpus], tokens, design.order) for corpus in general]
    return _build(design, tokens, everyday, [*others, *(_uniform(tokens, [UNKNOWN, *band]) for band in bands)], rng)


def katakana_characters(sentences: Sequence[str], seed: int, design: Design = KATAKANA) -> LanguageModel:
    """Katakana without spaces."""
    tokens = vocabulary([load_grammar("katakana").symbols])
    return _build(design, tokens, sentences, [_uniform(tokens, tokens)], random.Random(seed))


def run(
    out: Path,
    text: Path = Path("text"),
    scowl: Path = Path("/usr/share/dict/scowl"),
    seed: int = 0,
    progress: Progress = None,
) -> Report:
    """Build english.lm, english-words.lm and katakana.lm, and report bits a token and perplexity.

    The folder `text` holds, with one sentence a line: en-aac-train.txt, en-aac-dev.txt, en-tanaka.txt,
    en-synthetic-chat.txt, ja-tanaka-train.txt and ja-tanaka-dev.txt. The folder `scowl` holds SCOWL's word lists
    (Debian's package scowl). A training line that holds a sentence of a dev file is left out.
    """
    if not text.is_dir():
        raise InputError(f"{text}: no such folder; give --text the folder of corpora (see docs/language-models.md)")
    english_dev = _sentences(text / "en-aac-dev.txt", "latin")
    japanese_dev = _sentences(text / "ja-tanaka-dev.txt", "katakana")
    everyday, *general = (
        _sentences(text / f"en-{name}.txt", "latin", english_dev) for name in ("aac-train", "tanaka", "synthetic-chat")
    )
    japanese = _sentences(text / "ja-tanaka-train.txt", "katakana", japanese_dev)
    jobs: list[tuple[Design, Callable[[], LanguageModel], list[str]]] = [
        (CHARACTERS, lambda: english_characters(everyday, general, scowl, seed), english_dev),
        (WORDS, lambda: english_words(everyday, general, scowl, seed), english_dev),
        (KATAKANA, lambda: katakana_characters(japanese, seed), japanese_dev),
    ]
    rows = []
    bits = {}
    for done, (design, build, dev) in enumerate(jobs):
        if progress:
            progress(f"Building {design.name}", done, len(jobs))
        model, path = build(), out / f"{design.name}.lm"
        save_lm(model, path)
        sentences = [tokenise(line, design.unit) for line in dev]
        result = model.evaluate(sentences)
        bits[design] = [model.cost(sentence) / np.log(2) / (len(sentence) + 1) for sentence in sentences]
        rows.append(
            {
                "model": design.name,
                "unit": design.unit,
                "order": model.order,
                "vocabulary": len(model.tokens),
                "n-grams": len(model.tables.token),
                "MB": round(path.stat().st_size / 1e6, 1),
                "bits a token": round(result.bits_per_token, 3),
                "perplexity": round(result.perplexity, 2),
                "unknown %": round(100 * result.unknown / result.tokens, 2),
            }
        )
    with plotting(out / "language-models.png", len(bits), (4, 3)) as row:
        for axes, (design, values) in zip(row, bits.items(), strict=True):
            axes.hist(values, bins=30)
            axes.set(title=design.name, xlabel=f"bits a {design.unit}", ylabel="sentences")
    notes = ("Measured on en-aac-dev and ja-tanaka-dev. The end of each sentence counts as a token.",)
    return Report("Language models", "text only", rows, seed, notes)
