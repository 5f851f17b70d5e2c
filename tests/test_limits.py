"""Past a limit, and whatever is done to a file, our own parsers give a result or one clear line."""

from pathlib import Path

import pytest
from eyewrite.base.errors import InputError
from eyewrite.grammars import load_grammar
from eyewrite.grammars.checking import check_grammar
from eyewrite.grammars.text import MAX_PHRASES, phrase_lines
from eyewrite.lm import load_lm, train_lm
from eyewrite.lm.arpa import arpa_lines
from eyewrite.sensors.manifest import read_manifest
from hypothesis import given, settings
from hypothesis import strategies as st

ROOT = Path(__file__).parents[1]
TINY = train_lm([["a cab", "a bab"]], order=3).model


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (load_grammar, "[symbols]\n" + "".join(f's{n} = "N"\n' for n in range(30_001)), "the limit is 30,000"),
        (phrase_lines, "ann\n" * (MAX_PHRASES + 1), "50,001 phrases, and the limit is 50,000"),
        (phrase_lines, "a" * 2**21, "limit of 1 MB"),
    ],
    ids=range(3),
)
def test_a_file_past_a_limit_is_refused_with_the_limit(tmp_path, read, text, cause):
    (tmp_path / "f").write_text(text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "f")


def test_a_file_at_a_limit_is_read(tmp_path):
    (tmp_path / "p").write_text("# names\n" + "ann\n" * MAX_PHRASES)
    assert len(phrase_lines(tmp_path / "p")) == MAX_PHRASES


def test_a_program_cannot_favour_too_much_text_either():
    with pytest.raises(InputError, match="limit"):
        TINY.favouring(["a cab " * 100_000])


def use_grammar(path):
    grammar = load_grammar(path)
    check_grammar(grammar)
    grammar.writable("a b")


def use_lm(path):
    load_lm(path).favouring(["ab"]).evaluate(["a cab"])


PARSERS = {
    "grammar": (use_grammar, (ROOT / "tests/grammars/data/version-1.toml").read_bytes()),
    "keys": (use_grammar, (ROOT / "grammars/data/grid.toml").read_bytes()),
    "arpa": (use_lm, "".join(arpa_lines(TINY.to_ngrams())).encode()),
    "compact": (use_lm, (ROOT / "tests/promises/release-1/tiny.lm").read_bytes()),
    "manifest": (read_manifest, b'path,text,user,grammar\na.csv,"hi, ann",ann,latin\n~b\\c.edf,up,,my.toml\n'),
    "phrases": (phrase_lines, "# names\nŁukasz\nźle się czuję\n".encode("cp1250")),
}
PIECES = st.sampled_from(
    [*b'\n|\t| |,|"|[|]|=|\\|\0|\xff|-||nan|-inf|1e999|{}|[]|""|true|\\u0000'.split(b"|"), b"9" * 5000]
)


@pytest.mark.parametrize("kind", PARSERS)
@settings(max_examples=60)
@given(damage=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES | st.binary(max_size=3)), max_size=3))
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*encoding is guessed")
def test_a_damaged_file_gives_a_result_or_one_clear_line(tmp_path_factory, kind, damage):
    use, data = PARSERS[kind][0], bytearray(PARSERS[kind][1])
    for share, removed, added in damage:
        data[(place := int(share * len(data))) : place + removed] = added
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data)
    try:
        use(path)
    except InputError as error:
        assert str(error).startswith(str(path)) and ";" in str(error) and "\n" not in str(error)
