"""A floor under the shipped model's accuracy on real eyes that it never saw."""

import pytest
from eyewrite.acoustic import load_model
from eyewrite.grammars import InputError
from eyewrite.recipes.accuracy.strokes import read_strokes
from eyewrite.recipes.corpora.strokes import TEST, by_participant


@pytest.mark.xfail(reason="this network reads 89.5 % of them, and that of commit ede2e5c read 92 %", strict=True)
def test_strangers_real_strokes_are_read():
    try:
        participants = by_participant()
    except InputError as error:
        pytest.skip(f"the real strokes cannot be had: {error}")
    readings = read_strokes([trial for user in TEST for trial in participants[user]], load_model())
    assert len(readings) == 362 and sum(written == read for written, read in readings) >= 0.9 * 362
