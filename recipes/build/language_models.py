"""Build the language models that ship with eyewrite, and measure them on sentences that they never saw."""

import random
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...base.progress import Progress
from ...decoder.text.corpus import ALPHABET, base_text, numbers, read_prose, running, sparing
from ...decoder.text.whole_language import build_language, uniform
from ...grammars import load_grammar
from ...grammars.text import fold, read_lines
from ...lm import LanguageModel, save_lm
from ...lm.kneser_ney import kneser_ney
from ...lm.language_file import LanguageModels, save_language
from ...lm.mixing import mix, tune_weights
from ...lm.ngrams import Ngrams
from ...lm.pruning import prune
from ...lm.spelling import SpellingModel
from ...lm.spelling_training import train_spelling
from ...lm.storage import LANGUAGES
from ...lm.tokens import UNKNOWN, tokenise, vocabulary
from ...lm.training import HOLD_OUT_EVERY, Sentences
from ..corpora.texts import dev_file
from ..runner.report import Report, plotting

TANAKA = "Tanaka Corpus, Tatoeba contributors (CC BY 2.0 FR)"
ENGLISH = (
    f"Vertanen and Kristensson 2011, AAC-like sentences (CC BY 4.0); {TANAKA}; "
    "Jandaghi et al., Synthetic-Persona-Chat (CC BY 4.0); SCOWL, copyright Kevin Atkinson and others"
)
TATOEBA = "Tatoeba contributors (CC BY 2.0 FR)"
_CODES = {name: code for code, name in LANGUAGES.items()}
_USUAL = (10, 20, 35, 40, 50)  # the sizes of SCOWL's lists that a common dictionary covers
LEAST_WEIGHT = 0.005  # keeps the uniform part, and so any character within reach in any context
_SPARING = 0.6  # chat has far more commas and exclamation marks than people who write by eye can afford
_LISTED_WORD, _LISTED_NAME = 1.0, 0.2  # as counts: "pillow" is likelier than a Mr Pillow
# The corpora seldom speak of the people at a bedside, so these teach where a word is somebody's name.
_ALSO_WORDS = (
    "Art Bill Bob Carol Chuck Cliff Daisy Dawn Earl Faith Frank Gene Grace Grant Hazel Heather Holly Hope Iris Ivy "
    "Jack Joy Lily Mark Max Miles Nick Olive Pat Pearl Penny Ray Rob Robin Rose Ruby Sandy Sue Violet Will"
)
_ABOUT_PEOPLE = (
    "Call {}|Please call {} now.|Tell {} to come.|Tell {} I am awake.|Ask {} about it.|Hi {}|Hello {}|Thanks {}|"
    "Thank you {}|Good night {}|Where is {}?|Is {} here?|I miss {}|My name is {}|This is {}|Phone {} for me.|"
    "I love you {}"
)
_ABOUT_THINGS = "Bring the {}|I want a {}|Where is my {}?|Move the {} one.|Is there any {} left?|I like that {}."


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


def _fingerprint(sentence: str) -> str:
    """What two sentences share if they differ only in capitals, accents, spacing and punctuation."""
    return re.sub(r"[\W_]", "", fold(sentence).lower())


def without_sentences(lines: Iterable[str], dev: Iterable[str]) -> list[str]:
    """The lines that hold none of the `dev` sentences, however they are spelt."""
    banned = {_fingerprint(sentence) for sentence in dev} - {""}
    return [line for line in lines if banned.isdisjoint(map(_fingerprint, [line, *re.split("[.?!]", line)]))]


def _listed(folder: Path, kinds: str, sizes: Sequence[int]) -> list[str]:
    """Words from SCOWL's lists, whose names end in a size: the smaller, the more common. Possessives are left out."""
    paths = [
        path
        for size in sizes
        for path in sorted(folder.glob(f"*.{size}"))
        if re.fullmatch(f"(english|american)-({kinds})", path.stem)
    ]
    if not any(folder.glob("english-words.*")):
        raise InputError(f"{folder}: has no lists such as english-words.10; install scowl, or name its folder")
    return sorted({word for path in paths for word in path.read_text("latin-1").split() if not word.endswith("'s")})


def _word_list(folder: Path, kinds: str, sizes: Sequence[int]) -> list[str]:
    """The same in small base letters."""
    words = {fold(word).lower() for word in _listed(folder, kinds, sizes)}
    return sorted(word for word in words if re.fullmatch("[a-z]+('[a-z]+)?", word))


def _build(
    design: Design, tokens: tuple[str, ...], target: Sequence[str], others: Sequence[Ngrams], rng: random.Random
) -> LanguageModel:
    """Mix the `target` sentences, alone and running on, with other models; held-out ones decide the weights."""
    separator = " " if " " in tokens or design.unit == "word" else ""

    def forms(sentences: Sequence[str]) -> list[Sentences]:
        live = running(sparing(sentences, _SPARING, rng) if separator else sentences, separator, rng)
        return [[tokenise(line, design.unit) for line in lines] for lines in (sentences, live)]

    def models(sentences: Sequence[str]) -> list[Ngrams]:
        return [*(kneser_ney(corpus, tokens, design.order) for corpus in forms(sentences)), *others]

    rest = [sentence for number, sentence in enumerate(target) if number % HOLD_OUT_EVERY]
    weights = tune_weights(models(rest), [*chain(*forms(target[::HOLD_OUT_EVERY]))], LEAST_WEIGHT)
    return LanguageModel.from_ngrams(prune(mix(models(target), weights), design.threshold), design.unit, design.credit)


def english_characters(
    everyday: Sequence[str], general: Sequence[Sequence[str]], scowl: Path, seed: int
) -> LanguageModel:
    """Sentences, and for what they lack: the spelling of rare words and names, digits, and any character at all."""
    rng = random.Random(seed)
    tokens = vocabulary([ALPHABET])
    spellings = _word_list(scowl, "words|upper|proper-names", _USUAL)
    rng.shuffle(spellings)
    words = " ".join(everyday).split()
    # Numbers join each corpus too: alone, they could not outweigh what the others guess after a digit.
    corpora = [running(sparing(corpus, _SPARING, rng), " ", rng) + numbers(words, 500, rng) for corpus in general]
    others = [kneser_ney(corpus, tokens, CHARACTERS.order) for corpus in corpora]
    others.append(kneser_ney(running(spellings, " ", rng), tokens, 5))
    others.append(kneser_ney(numbers(words, 3000, rng), tokens, 3))
    return _build(CHARACTERS, tokens, everyday, [*others, uniform(tokens, tokens)], rng)


def english_words(everyday: Sequence[str], general: Sequence[Sequence[str]], scowl: Path, seed: int) -> LanguageModel:
    """The words of the corpora without their typing errors, topped up from SCOWL in three bands of frequency."""
    rng = random.Random(seed)
    counts = Counter(word for line in chain(everyday, *general) for word in tokenise(line, "word"))
    real = set(_word_list(scowl, "words|upper|proper-names|contractions", (10, 20, 35, 40, 50, 55, 60, 70)))
    seen = [word for word, count in counts.items() if (count > 1 or word in real) and re.fullmatch("[a-z']+", word)]
    bands = [_word_list(scowl, "words|upper|contractions", sizes) for sizes in ((10,), (20,), (35,))]
    tokens = vocabulary([seen, *bands])
    others = [kneser_ney([tokenise(line, "word") for line in corpus], tokens, WORDS.order) for corpus in general]
    return _build(WORDS, tokens, everyday, [*others, *(uniform(tokens, [UNKNOWN, *band]) for band in bands)], rng)


def katakana_characters(sentences: Sequence[str], seed: int) -> LanguageModel:
    """Katakana without spaces."""
    tokens = vocabulary([load_grammar("katakana").symbols])
    return _build(KATAKANA, tokens, sentences, [uniform(tokens, tokens)], random.Random(seed))


def english_spelling(lines: Iterable[str], scowl: Path, seed: int) -> SpellingModel:
    """From the lines that have capitals at all and name no book or film, and from made-up ones that name people."""
    words, names = (set(_listed(scowl, kinds, _USUAL)) for kinds in ("words|contractions", "upper|proper-names"))

    def has_title(line: str) -> bool:
        inner = re.findall(r"(?<=[\w,] )([A-Z][a-z]+)(?=(?: ([A-Z]\w+))?)", line)
        return '"' in line or any(word.lower() in words and names.isdisjoint((word, after)) for word, after in inner)

    rng = random.Random(seed)
    people = [*_ALSO_WORDS.split(), *rng.sample(sorted(names), min(len(names), 100))]
    kept = [line for line in dict.fromkeys(lines) if line[0].isupper() and not has_title(line)]
    kept += [frame.format(person) for person in people for frame in rng.sample(_ABOUT_PEOPLE.split("|"), 6)]
    kept += [frame.format(word) for word in _ALSO_WORDS.lower().split() for frame in _ABOUT_THINGS.split("|")]
    listed = dict.fromkeys(sorted(names), _LISTED_NAME) | dict.fromkeys(sorted(words), _LISTED_WORD)
    return train_spelling(kept, fold, listed, seed)


def english(corpora: Sequence[Sequence[str]], scowl: Path, seed: int) -> LanguageModels:
    """The first corpus is the one most like what will be written."""
    everyday, *general = ([base_text(line) for line in lines] for lines in corpora)
    return LanguageModels(
        "en",
        english_characters(everyday, general, scowl, seed),
        english_words(everyday, general, scowl, seed),
        english_spelling(chain(*corpora), scowl, seed),
    )


def _make(name: str, path: Path, text: Path, scowl: Path, seed: int) -> tuple[dict[str, LanguageModel], list[str]]:
    """Write one file. Returns its models by name, and the sentences to measure them on."""
    if name == "katakana":
        writer = load_grammar(name)
        train, dev = (
            [kana for line in read_lines(text / f"ja-tanaka-{part}.txt") if (kana := "".join(writer.writable(line)))]
            for part in ("train", "dev")
        )
        save_lm(model := katakana_characters(without_sentences(train, dev), seed), path)
        return {name: model}, dev
    code = _CODES[name]
    dev = read_prose(dev_file(text, code))
    if code == "en":
        files = (text / f"en-{part}.txt" for part in ("aac-train", "tanaka", "synthetic-chat"))
        language = english([without_sentences(read_prose(file), dev) for file in files], scowl, seed)
    else:
        language = build_language(
            code, without_sentences(read_prose(text / f"{code}-tatoeba-train.txt"), dev), TATOEBA, seed
        )
    save_language(language, path)
    save_lm(language.words, path.with_stem(f"{name}-words"))
    return {name: language.characters, f"{name}-words": language.words}, [*map(base_text, dev)]


def run(
    out: Path,
    text: Path = Path("text"),
    scowl: Path = Path("/usr/share/dict/scowl"),
    seed: int = 0,
    progress: Progress = None,
    only: str = "",
) -> Report:
    """Build english.lm, german.lm, spanish.lm, french.lm and katakana.lm, and report bits a token and perplexity.

    A training line that holds a sentence of a dev file is left out.

    Args:
        text: The folder of corpora that docs/language-models.md lists. German, Spanish and French are built if theirs
            are there.
        scowl: The folder of SCOWL's word lists (Debian's package scowl).
        only: Some of the five, as in german,french.
    """
    if not text.is_dir():
        raise InputError(f"{text}: no such folder; give --text the folder of corpora (see docs/language-models.md)")
    there = [name for name, code in _CODES.items() if code == "en" or dev_file(text, code).exists()]
    names = only.replace(",", " ").split() or [*there, "katakana"]
    if not set(names) <= {*_CODES, "katakana"}:
        raise InputError(f"--only {only}: no such model; choose from {', '.join(_CODES)}, katakana")
    rows = []
    bits = {}
    for done, file in enumerate(names):
        if progress:
            progress(f"Building {file}", done, len(names))
        models, dev = _make(file, out / f"{file}.lm", text, scowl, seed)
        for name, model in models.items():
            sentences = [tokenise(line, model.unit) for line in dev]
            result = model.evaluate(sentences)
            bits[name, model.unit] = [model.cost(sentence) / np.log(2) / (len(sentence) + 1) for sentence in sentences]
            rows.append(
                {
                    "model": name,
                    "unit": model.unit,
                    "order": model.order,
                    "vocabulary": len(model.tokens),
                    "n-grams": len(model.tables.token),
                    "MB": round((out / f"{name}.lm").stat().st_size / 1e6, 1),
                    "bits a token": round(result.bits_per_token, 3),
                    "perplexity": round(result.perplexity, 2),
                    "unknown %": round(100 * result.unknown / result.tokens, 2),
                }
            )
    with plotting(out / "language-models.png", len(bits), (4, 3)) as row:
        for axes, ((name, unit), values) in zip(row, bits.items(), strict=True):
            axes.hist(values, bins=30)
            axes.set(title=name, xlabel=f"bits a {unit}", ylabel="sentences")
    notes = (
        "Measured on the dev files, in base letters. The end of each sentence counts as a token.",
        "A language's file holds its word model and its spelling too, and its size counts them.",
    )
    return Report("Language models", "text only", rows, seed, notes)
