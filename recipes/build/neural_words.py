"""Train the neural word model that ships, and count what it saves beside the n-gram on sentences that neither saw."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import require
from ...base.progress import Progress, reported
from ...decoder.text.corpus import base_text, read_prose
from ...decoder.text.editor import Editor
from ...decoder.text.suggestions import Offer, Situation, WordSuggester
from ...grammars import load_grammar
from ...lm import LanguageModel, load_lm
from ...lm.neural import NEURAL, NeuralWords, save_network
from ...lm.tokens import END_INDEX, SPECIAL, START_INDEX, UNKNOWN_INDEX, tokenise
from ..runner.report import Report, plotting
from .language_models import ENGLISH, without_sentences

Sentences = Sequence[Sequence[str]]
_WORDS, _WIDTH, _MEMORY = 2500, 96, 192
_LONGEST = 24  # words of a sentence that is trained on
_BATCH, _EVERYDAY_SHARE, _DROPOUT = 2000, 0.1, 0.12  # words; and the most of them that come from the everyday text
_RATES = (6e-3, 1e-2)  # of the matrices, and of the rest


def _sentences(lines: Iterable[str]) -> list[list[str]]:
    parts = (part for line in lines for part in re.split("[.?!]", base_text(line)))
    return [words for part in parts if (words := tokenise(part, "word"))]


def _by_length(sentences: Sentences, words: Sequence[str]) -> dict[int, np.ndarray]:
    numbers, rows = {word: number for number, word in enumerate(words)}, defaultdict(list)
    for sentence in (sentence for sentence in sentences if len(sentence) <= _LONGEST):
        rows[len(sentence)].append([START_INDEX, *(numbers.get(word, UNKNOWN_INDEX) for word in sentence), END_INDEX])
    return {length: np.array(own) for length, own in rows.items()}


def _train(
    everyday: Sentences, general: Sentences, words: Sequence[str], steps: int, seed: int, progress: Progress
) -> dict[str, np.ndarray]:
    """The network is told which kind of text a sentence is from, and ships as it is for the everyday kind."""
    import torch
    from torch.nn.functional import cross_entropy, dropout

    from ...acoustic.training.network.train import Muon

    torch.manual_seed(seed)
    rng, few, many = np.random.default_rng(seed), _by_length(everyday, words), _by_length(general, words)
    counts = np.bincount(np.concatenate([rows[:, 1:].ravel() for rows in many.values()]), minlength=len(words)) + 1.0
    lstm, projection = torch.nn.LSTM(_WIDTH, _MEMORY, batch_first=True), torch.nn.Linear(_MEMORY, _WIDTH)
    embedding, kinds = (
        0.1 * torch.randn(len(words), _WIDTH),
        torch.zeros(2, 2, 1, _WIDTH),
    )  # added on the way in and out
    bias = torch.tensor(np.log(counts / counts.max()), dtype=torch.float32)
    inward, backward, gates_bias, more_bias = lstm.parameters()
    others = [tensor.requires_grad_() for tensor in (embedding, kinds, bias, gates_bias, projection.bias)]
    optimisers = Muon([inward, backward, projection.weight]), torch.optim.AdamW(others, 0, (0.9, 0.98), 1e-8, 0.02)
    shares = np.array([rows.size for rows in many.values()], dtype=float)
    for step in reported("Training the word model", range(steps), progress):
        length = rng.choice(list(many), p=shares / shares.sum())
        size, own = _BATCH // (length + 1), few.get(length, many[length][:0])
        own = own[rng.permutation(len(own))[: min(int(_EVERYDAY_SHARE * size), len(own) // 4)]]
        rows = torch.tensor(np.concatenate([own, rng.choice(many[length], size - len(own))]))
        before, after = kinds[:, (torch.arange(size) < len(own)).long()]
        memory, _ = lstm(dropout(torch.nn.functional.embedding(rows[:, :-1], embedding), _DROPOUT) + before)
        scores = torch.addmm(bias, (projection(dropout(memory, _DROPOUT)) + after).flatten(0, 1), embedding.T)
        cross_entropy(scores, rows[:, 1:].flatten()).backward()
        for optimiser, rate in zip(optimisers, _RATES, strict=True):
            optimiser.param_groups[0]["lr"] = rate * min(1, 1.5 * (1 - step / steps))
            optimiser.step()
            optimiser.zero_grad()
    tensors = {"embedding": embedding, "bias": bias, "gates": torch.cat([inward, backward], dim=1)}
    tensors |= {"gates_bias": gates_bias + more_bias + inward @ kinds[0, 1, 0], "projection": projection.weight}
    tensors["projection_bias"] = projection.bias + kinds[1, 1, 0]
    return {name: tensor.detach().numpy() for name, tensor in tensors.items()}


def looks_needed(model: LanguageModel | NeuralWords, sentences: Sentences) -> int:
    """In `latin`, by a writer who is never misread, glances at the suggestions before each letter, and picks."""
    latin = load_grammar("latin")
    suggester, pick, looks = WordSuggester(latin, model, ()), len(latin.commands["pick1"].path), 0
    for sentence in sentences:
        for at, word in enumerate(sentence):
            before, passed = "".join(f"{earlier} " for earlier in sentence[:at]), list[Offer]()
            effort = len(latin.places(word)) + len(latin.symbols[" "].path) + len(word)
            for done in range(len(word)):
                passed += suggester.offers(Situation(Editor(latin, before + word[:done]), "", {}), passed)
                if any(offer.label == word for offer in passed):
                    effort = min(effort, len(latin.places(word[:done])) + done + pick)
                    break
            looks += effort
    return looks


def run(out: Path, text: Path, steps: int = 1500, seed: int = 0, progress: Progress = None) -> Report:
    """Train english-neural.safetensors, in some six minutes.

    Args:
        text: The folder of corpora that docs/language-models.md lists.
        steps: Updates of the network.
    """
    require("torch", "train", "Training a network")
    ngram, held_out = load_lm("english-words"), read_prose(text / "en-aac-dev.txt")
    everyday, *others = (
        _sentences(without_sentences(dict.fromkeys(read_prose(text / f"en-{name}.txt")), held_out))
        for name in ("aac-train", "tanaka", "synthetic-chat")
    )
    general, path = [sentence for corpus in others for sentence in corpus], out / f"{NEURAL}.safetensors"
    counts = Counter(word for sentence in 20 * everyday + general for word in sentence if ngram.index(word))
    words = [*SPECIAL, *(word for word, _ in counts.most_common(_WORDS - len(SPECIAL)))]
    save_network(path, words, _train(everyday, general, words, steps, seed, progress), f"{ENGLISH}. Seed {seed}.")

    test, rows = _sentences(held_out), list[dict[str, Any]]()
    models: dict[str, LanguageModel | NeuralWords] = {"n-gram": ngram, "with the network": NeuralWords(path, ngram)}
    characters, tokens = (sum(map(size, test)) + len(test) for size in (lambda s: len(" ".join(s)), len))
    for name, model in models.items():
        rows.append({"model": name, "word perplexity": float(np.exp(sum(map(model.cost, test)) / tokens))})
        rows[-1]["looks a character"] = looks_needed(model, test) / characters
        rows[-1]["looks saved %"] = 100 * (1 - rows[-1]["looks a character"] / rows[0]["looks a character"])
    with plotting(out / "neural-words.png") as (axes,):
        axes.bar_label(axes.bar(list(models), [row["looks a character"] for row in rows]), fmt="%.2f")
        axes.set(title="Latin with picks, glances included", ylabel="looks a character")
    return Report("The neural word model", "none: text alone", rows, seed, [f"{len(test)} held-out sentences."])
