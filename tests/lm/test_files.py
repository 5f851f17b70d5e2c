import gzip
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
from eyewrite.lm import LanguageModelError, load_lm, save_lm, train_lm
from eyewrite.lm.kenlm import KenLM, is_kenlm_binary
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

DATA = Path(__file__).parent / "data"
# As another toolkit might leave it: unsorted, a space spelt its own way, and "a b" pruned from under "<s> a b".
FOREIGN = """written by hand

\\data\\
ngram 1=6
ngram 2=3
ngram 3=2

\\1-grams:
-0.7\tb\t-0.2
-99\t<s>\t-0.3
-0.5\ta\t-0.1
-0.9\t</s>
-1.1\t<sp>\t0.05
-2\t<unk>

\\2-grams:
-0.3\tb a\t-0.15
-0.2\t<s> a\t-0.25
-0.6\ta <sp>

\\3-grams:
-0.1\t<s> a b
-0.4\tb a <sp>

\\end\\
"""
ROOM = "\\2-grams:\n-1\ta a\n-1\tb b\n-1\tb </s>\n"  # KenLM needs spare room in its table to put "a b" back
reusing_tmp_path = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.parametrize(
    ("unit", "order", "prune"), [("character", 6, 0), ("character", 5, 1e-4), ("word", 3, 0), ("word", 1, 0)]
)
def test_kenlm_gives_our_arpa_the_same_scores(tmp_path, make_lines, unit, order, prune):
    kenlm = pytest.importorskip("kenlm")
    cut = list if unit == "character" else str.split
    corpora = [[cut(line) for line in make_lines(80, seed)] for seed in (0, 1)]
    model = train_lm(corpora, unit, order, prune=prune).model
    save_lm(model, tmp_path / "model.arpa")
    oracle, wrapped = kenlm.Model(str(tmp_path / "model.arpa")), KenLM(tmp_path / "model.arpa")
    assert wrapped.unit == unit
    for tokens in map(cut, [*make_lines(30, seed=2), "i fix zebras", ""]):
        expected = -math.log(10) * oracle.score(" ".join(token.replace(" ", "<space>") for token in tokens))
        assert model.cost(tokens) == pytest.approx(expected, rel=1e-5)
        assert wrapped.cost(tokens) == pytest.approx(expected, rel=1e-5)


def test_a_foreign_arpa_scores_as_in_kenlm(tmp_path):
    pytest.importorskip("kenlm")
    (tmp_path / "foreign.arpa").write_text(
        FOREIGN.partition("\n")[2].replace("2=3", "2=6").replace("\\2-grams:\n", ROOM)
    )
    ours, theirs = load_lm(tmp_path / "foreign.arpa"), KenLM(tmp_path / "foreign.arpa")
    for text in ("ab", "aba b", "bab", "ba a", " x", ""):
        assert ours.cost(text) == pytest.approx(theirs.cost(text), rel=1e-5)


@pytest.mark.parametrize(
    "data",
    [
        FOREIGN.encode(),
        FOREIGN.replace("\n", "\r\n").encode("utf-16"),
        FOREIGN.replace("\t", "  ").encode("utf-8-sig"),
        gzip.compress(FOREIGN.encode()),
    ],
    ids=["plain", "utf-16", "spaces", "gzip"],
)
def test_arpa_is_read_however_it_was_saved(tmp_path, data):
    (tmp_path / "model").write_bytes(data)
    model = load_lm(tmp_path / "model")
    assert (model.unit, model.order) == ("character", 3) and " " in model.tokens
    assert model.cost("ab") == pytest.approx(math.log(10) * (0.2 + 0.1 + 0.2 + 0.9))


@pytest.mark.parametrize("name", ["model.lm", "model.arpa", "model.arpa.gz"])
def test_a_saved_model_comes_back_the_same(tmp_path, name):
    model = train_lm([[["yes", "I am cold"], ["ノ", "yes"]]], "word").model
    save_lm(model, tmp_path / name)
    loaded = load_lm(tmp_path / name)
    assert (loaded.tokens, loaded.order, loaded.unit) == (model.tokens, model.order, model.unit)
    for ours, theirs in zip(model.tables, loaded.tables, strict=True):
        assert ours.dtype == theirs.dtype and np.allclose(ours, theirs, atol=1e-5)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_version_1_file_opens():
    assert load_lm(DATA / "version-1.lm").cost("ab") == pytest.approx(math.log(10) * 1.4)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    safetensors.numpy.save_file({"x": np.zeros(1)}, tmp_path / "new.lm", {"eyewrite-lm": json.dumps({"version": 2})})
    with pytest.raises(LanguageModelError, match="newer.*upgrade"):
        load_lm(tmp_path / "new.lm")


def test_a_kenlm_binary_is_recognised_and_scores_like_its_arpa():
    assert is_kenlm_binary(DATA / "kenlm.binary") and not is_kenlm_binary(DATA / "version-1.lm")
    with pytest.raises(LanguageModelError, match="only rescore"):
        load_lm(DATA / "kenlm.binary")
    pytest.importorskip("kenlm")
    binary, ours = KenLM(DATA / "kenlm.binary"), load_lm(DATA / "version-1.lm")
    assert binary.unit == "character"
    assert binary.evaluate(["aba b", "x"]).perplexity == pytest.approx(ours.evaluate(["aba b", "x"]).perplexity)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\\end\\", "", "cut off"),
        ("ngram 2=3", "ngram 2=999999999999", "promises"),
        ("-0.3\tb a", "nan\tb a", "line 17 has a probability"),
        ("-0.3\tb a", "-0.3\tb q", "'q'"),
        ("-0.3\tb a", "-0.3\t<s> a", "twice"),
        ("\\data\\", "", "neither"),
    ],
)
def test_a_faulty_arpa_is_refused_for_its_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.arpa").write_text(FOREIGN.replace(old, new))
    with pytest.raises(LanguageModelError, match=f"bad.arpa: .*{cause}"):
        load_lm(tmp_path / "bad.arpa")


def assert_refused_or_safe(path):
    """Read every token in every state as the kernel does, but with bounds checks and a limit on back-offs."""
    try:
        model = load_lm(path)
    except LanguageModelError as error:
        assert path.name in str(error)
        return
    first, token, cost, target, backoff_state, backoff_cost = (table.tolist() for table in model.tables)
    states = range(len(backoff_state))
    assert token[: first[1]] == list(range(len(model.tokens)))
    assert all(0 <= first[state] <= first[state + 1] <= len(token) for state in states)
    assert all(state in states for state in target)
    assert all(0 <= backoff_state[state] < state for state in states[1:])
    assert all(map(math.isfinite, cost + backoff_cost))


SCRAPS = st.sampled_from([b"", b"\n", b"\t", b"-", b"9", b"e999", b"inf", b"\\", b"a", b"\xff", b"\0", b'"'])


@reusing_tmp_path
@given(st.integers(0, 2), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), SCRAPS), min_size=1, max_size=3))
def test_a_damaged_file_is_refused_or_safe(tmp_path, kind, edits):
    data = [FOREIGN.encode(), gzip.compress(FOREIGN.encode(), mtime=0), (DATA / "version-1.lm").read_bytes()][kind]
    for where, length, scrap in edits:
        at = int(where * len(data))
        data = data[:at] + scrap + data[at + length :]
    (tmp_path / "damaged").write_bytes(data)
    assert_refused_or_safe(tmp_path / "damaged")


@reusing_tmp_path
@given(st.integers(0, 5), st.integers(0, 50), st.sampled_from([-(2**31), -1, 0, 1, 3, 7, 200, 2**31 - 1]))
def test_wrong_tables_under_a_right_checksum_are_refused_or_safe(tmp_path, table, at, value):
    model = load_lm(DATA / "version-1.lm")
    tables = [array.copy() for array in model.tables]
    tables[table][at % len(tables[table])] = value
    save_lm(replace(model, tables=type(model.tables)(*tables)), tmp_path / "forged.lm")
    assert_refused_or_safe(tmp_path / "forged.lm")
