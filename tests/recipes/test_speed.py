import json
import os
import shutil

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.lm import train_lm
from eyewrite.recipes.speed.search import Reading, Widening, narrowest_beam
from eyewrite.recipes.speed.signal import unbroken_writing
from eyewrite.recipes.speed.versions import compare_versions


def test_a_beam_that_is_good_by_luck_is_not_chosen():
    rates = {4: 9.0, 6: 1.0, 8: 2.5, 10: 2.0, 12: 1.9}
    missing = np.interp(np.linspace(4, 12, 100_000), list(rates), list(rates.values())) > 2.0
    assert 8 < narrowest_beam(rates, bound=2.0) == pytest.approx(4 + 8 * missing.mean(), abs=1e-3)


def test_one_error_at_the_bound_hardly_moves_the_beam():
    assert narrowest_beam({6: 9.0, 7: 3.0, 8: 1.99, 9: 1.0}, bound=2.0) == pytest.approx(8 - 0.01 / 1.01)
    assert narrowest_beam({6: 9.0, 7: 3.0, 8: 2.01, 9: 1.0}, bound=2.0) == pytest.approx(8 + 0.01 / 1.01)
    assert narrowest_beam({6: 1.0, 7: 1.0}, bound=2.0) == 6
    wavering = [narrowest_beam({8: 4.6, 9: 4.13, 10: rate, 11: 4.0}, bound=4.24) for rate in (4.22, 4.25)]
    assert 0 < wavering[1] - wavering[0] < 0.2


def test_widening_gives_the_rates_of_all_sentences_and_searches_none_again_once_it_is_right():
    needs, searched = [5, 5, 6, 8], []  # each sentence is the narrowest beam that reads it

    def decoder(sentences, beam):
        searched.extend(sentences)
        return (Reading([beam >= need], 0.0) for need in sentences)

    widening = Widening(decoder, needs, [Reading([True], 0.0)] * 4, lambda read: sum(r.outputs != [True] for r in read))
    assert widening.curve(16.0) == {5: 2, 6: 1, 7: 1, 8: 0, 9: 0, 16: 0}
    assert sorted(searched) == [5, 5, 6, 6, 8, 8, 8, 8]


def test_the_chances_that_sentences_are_drawn_by_are_those_of_single_steps():
    lm = train_lm([[list("abcab"), list("abba"), list("cc")]], order=3).model
    state = lm.state_after(list("ab"))
    assert lm.chances(state) == pytest.approx([np.exp(-lm.step(state, n)[0]) for n in range(len(lm.tokens))], rel=1e-5)


def test_unbroken_writing_is_as_long_as_asked():
    assert unbroken_writing("grid", 90, seed=0).seconds == 90


def test_the_recipe_measures_only_the_chosen_parts_and_keeps_no_stage(tmp_path, monkeypatch):
    monkeypatch.setattr("eyewrite.recipes.speed.speed._STREAM_SECONDS", 20)
    assert (
        main(["recipe", "speed", "-o", str(tmp_path), "--parts", "stream", "--repeats", "1", "--grammars", "grid"]) == 0
    )
    assert [row["unit"] for row in json.loads((tmp_path / "speed.json").read_text())["rows"]] == ["x real time", "ms"]
    assert {path.name for path in tmp_path.iterdir()} == {"speed.json", "speed.md"}


def test_an_unknown_part_is_refused(tmp_path, capsys):
    assert main(["recipe", "speed", "-o", str(tmp_path), "--parts", "serach"]) == 2
    assert "choose from search," in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="the other version is a shell script")
def test_another_version_is_timed_by_what_it_reports(tmp_path):
    other = tmp_path / "python"
    other.write_text("#!/bin/sh\nwhile read size; do echo $size; done\n")  # a second for each sample of a chunk
    other.chmod(0o755)
    found = compare_versions(other, None, "gestures", unbroken_writing("grid", 4, 0), [1000, 10], 1, tmp_path)
    assert [others for _, _, others in found] == pytest.approx([4 / 1000, 4 / 10])
    assert all(ratio == pytest.approx(own / others) for ratio, own, others in found)


@pytest.mark.parametrize(("python", "said"), [("nowhere", "cannot be run"), (shutil.which("false"), "has eyewrite")])
def test_a_python_that_cannot_decode_is_refused_in_one_line(tmp_path, capsys, monkeypatch, python, said):
    monkeypatch.setattr("eyewrite.recipes.speed.speed._STREAM_SECONDS", 2)
    assert main(["recipe", "speed", "-o", str(tmp_path), "--parts", "stream", "--against", python or "?"]) == 2
    assert said in capsys.readouterr().err.splitlines()[-1]
