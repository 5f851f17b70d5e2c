import os

import pytest
from eyewrite.base.errors import InputError
from eyewrite.base.storage import replacing


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "kept.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_name_that_is_too_long_gets_one_line(tmp_path):
    with pytest.raises(InputError, match="cannot be written"), replacing(tmp_path / ("x" * 300)) as scratch:
        scratch.write_text("new")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(InputError, match="a pipe"), replacing(pipe) as scratch:
        scratch.write_text("new")
    assert pipe.is_fifo()
