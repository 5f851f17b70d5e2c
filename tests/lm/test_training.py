import math
from collections import Counter

import numpy as np
import pytest
from eyewrite.lm import LanguageModelError, load_lm, train_lm
from eyewrite.lm.pruning import _frequency
from eyewrite.lm.tables import validate
from hypothesis import given, settings
from hypothesis import strategies as st


def distribution(model, state):
    return np.array([math.exp(-model.step(state, token)[0]) for token in range(len(model.tokens))])


def assert_normalised(model, most=150):
    validate(model.tables, len(model.tokens))
    states = len(model.tables.backoff_state)
    for state in range(0, states, 1 + states // most):
        assert distribution(model, state).sum() == pytest.approx(1, abs=1e-4)


def textbook_kneser_ney(sentences, order, size):
    """Chen and Goodman's modified Kneser-Ney with dictionaries, as p(history, token)."""
    padded = [("<s>", *sentence, "</s>") for sentence in sentences]
    raw = Counter(s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1))
    predecessors = Counter(gram[1:] for gram in raw)
    counts = {g: raw[g] if len(g) == order or g[0] == "<s>" else predecessors[g] for g in raw if g != ("<s>",)}
    discounts = {}
    for length in range(1, order + 1):
        n = Counter(count for gram, count in counts.items() if len(gram) == length)
        y = n[1] / max(n[1] + 2 * n[2], 1)
        estimated = [c - (c + 1) * y * n[c + 1] / n[c] if n[c] and n[c + 1] else 0 for c in (1, 2, 3)]
        discounts[length] = [0, *estimated] if min(estimated) > 0.05 else [0, 0.5, 1, 1.5]

    def p(history, token):
        below = p(history[1:], token) if history else 1 / size
        after = {gram[-1]: count for gram, count in counts.items() if gram[:-1] == history}
        if not after:
            return below
        d = discounts[len(history) + 1]
        own = after.get(token, 0)
        return (own - d[min(own, 3)] + below * sum(d[min(c, 3)] for c in after.values())) / sum(after.values())

    return p


def test_a_bigram_worked_by_hand():
    model = train_lm([["ab", "ab", "b"]], order=2).model
    # Predecessors: a 1, b 2, </s> 1. Discounts free 2 of 4, shared by <unk>, </s>, a and b: p(b) = 1/4 + 1/8.
    # After a: b twice, less a discount of 1, so p(b | a) = 1/2 + 1/2 * 3/8.
    assert math.exp(-model.step(model.state_after("a"), model.index("b"))[0]) == pytest.approx(11 / 16)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_probabilities_agree_with_the_textbook(make_lines, order):
    sentences = [line.split() for line in make_lines(150)]
    model = train_lm([sentences], "word", order).model
    p = textbook_kneser_ney(sentences, order, len(model.tokens) - 1)
    for sentence in [*(line.split() for line in make_lines(8, seed=1)), ["i", "unheard", "tea"]]:
        padded = ("<s>", *sentence, "</s>")
        expected = -sum(math.log(p(padded[max(0, i - order + 1) : i], padded[i])) for i in range(1, len(padded)))
        assert model.cost(sentence) == pytest.approx(expected, rel=1e-5)


CORPORA = st.lists(st.lists(st.text("ab c", min_size=1, max_size=6), min_size=1, max_size=12), min_size=1, max_size=3)


@settings(max_examples=25)
@given(CORPORA, st.integers(1, 7), st.sampled_from([0, 1e-3, 10]), st.lists(st.text("abz", max_size=4), max_size=2))
def test_any_tiny_corpora_give_probabilities_that_sum_to_one(corpora, order, prune, phrases):
    model = train_lm(corpora, order=order, prune=prune).model.favouring(phrases)
    assert_normalised(model)
    result = model.evaluate(["abc a", "?"])
    assert result.bits_per_token * result.tokens * math.log(2) == pytest.approx(model.cost("abc a") + model.cost("?"))


def test_a_mixture_is_the_weighted_mean_on_seen_text(make_lines):
    corpora = [make_lines(40, 1), make_lines(40, 2, ["no", "yes", "tea"])]
    alphabet = sorted(set("".join(corpora[0] + corpora[1])))
    parts = [train_lm([corpus], order=4, alphabet=alphabet).model for corpus in corpora]
    mixed = train_lm(corpora, order=4, weights=[3, 1]).model
    for line in (corpora[0][0], corpora[1][0]):
        for end, token in enumerate(line):
            one, other, both = (distribution(m, m.state_after(line[:end]))[m.index(token)] for m in (*parts, mixed))
            assert both == pytest.approx(0.75 * one + 0.25 * other, rel=1e-5)


def test_tuned_weights_go_to_the_corpus_that_resembles_the_first(make_lines):
    corpora = [make_lines(30, 1), make_lines(300, 2, ["xylo", "quartz"]), make_lines(300, 3)]
    _, unlike, alike = train_lm(corpora).weights
    assert unlike < 0.05 and alike > 0.4


def test_pruning_halves_a_model_at_little_cost(make_lines):
    whole, pruned = (train_lm([make_lines(400)], prune=threshold).model for threshold in (0, 1e-4))
    assert len(pruned.tables.token) < len(whole.tables.token) / 2
    held_out = make_lines(100, seed=1)
    assert pruned.evaluate(held_out).bits_per_token < 1.05 * whole.evaluate(held_out).bits_per_token
    assert_normalised(pruned)


def test_pruning_weighs_histories_by_how_often_the_model_writes_them(make_lines):
    model = train_lm([make_lines(60)], order=3).model
    size, end = len(model.tokens), model.index("</s>")
    moves = np.zeros((len(model.tables.backoff_state),) * 2)
    emitted = np.array([distribution(model, state) for state in range(len(moves))])
    for state, token in np.ndindex(len(moves), size):
        moves[state, model.start if token == end else model.step(state, token)[1]] += emitted[state, token]
    expected = np.linalg.matrix_power(moves, 64)[model.start] @ emitted
    assert _frequency(model.to_ngrams())[0][2:] == pytest.approx(expected[2:], abs=0.003)


@pytest.mark.parametrize(
    "options", [{"order": 0}, {"order": 99}, {"unit": "line"}, {"weights": [1, 1]}, {"weights": [-1]}, {"prune": -1}]
)
def test_senseless_settings_are_refused(options):
    with pytest.raises(LanguageModelError):
        train_lm([["abc"]], **options)


def test_a_favoured_name_becomes_likely_in_any_sentence_and_costs_others_little():
    english = load_lm("english")
    favoured = english.favouring(["ngozi okafor"])
    for sentence in ("ngozi okafor", "please call ngozi okafor now"):
        assert favoured.cost(sentence) < english.cost(sentence) - 20
    assert favoured.cost("i would like some water") == pytest.approx(english.cost("i would like some water"), abs=1.5)
    assert_normalised(favoured)


def test_a_favoured_word_joins_the_vocabulary_and_keeps_old_numbers():
    words = load_lm("english-words")
    favoured = words.favouring([["ngozi"]])
    assert favoured.tokens == (*words.tokens, "ngozi")
    assert favoured.cost(["i", "miss", "ngozi"]) < favoured.cost(["i", "miss", "marble"])
