"""A language's file after the things that happen to files."""

import gzip
from pathlib import Path

import pytest
from eyewrite.lm import LanguageModelError
from eyewrite.lm.language_file import read_spelling

WHOLE = (Path(__file__).parent / "data" / "language-v1.lm").read_bytes()
HARMS = {
    "empty": b"",
    "cut": WHOLE[:-1],
    "padded": WHOLE + b"\r\n",
    "line ends": WHOLE.replace(b"\n", b"\r\n"),
    "byte-order mark": b"\xef\xbb\xbf" + WHOLE,
    "saved as text": WHOLE.decode("latin-1").encode(),
    "packed": gzip.compress(WHOLE),
    "code": WHOLE.replace(b'\\"pl\\"', b'\\"-w\\"'),
    "no code": WHOLE.replace(b'\\"pl\\"', b"null  "),
}


@pytest.mark.parametrize("harm", HARMS)
def test_a_harmed_file_gets_one_line_with_the_remedy(tmp_path, harm):
    (tmp_path / "polish.lm").write_bytes(HARMS[harm])
    with pytest.raises(LanguageModelError, match="^[^\n]*polish.lm: not a usable language.*eyewrite lm language$"):
        read_spelling(tmp_path / "polish.lm")
