"""Nothing stops the voice, and nothing false is said."""

import errno
import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.cli import main
from eyewrite.app.listening.fitting import axes_for
from eyewrite.app.person.learning import Learning
from eyewrite.app.person.person import Person, people
from eyewrite.app.profiles import load_profile, save_profile, usable_profile
from eyewrite.grammars import InputError, load_grammar
from eyewrite.sensors.simulation.simulator import simulate


@pytest.fixture
def yes_no(tmp_path):
    def write(yes, no, more=""):
        (path := tmp_path / "yes-no.toml").write_text(f'[symbols]\nyes = "{yes}"\nno = "{no}"\n{more}')
        return str(path)

    return write


@pytest.mark.parametrize(
    ("name", "axis", "yes", "no"),
    [
        ("heog", 0, "E C", "W C"),
        ("VEOG", 1, "N C", "S C"),
        ("fp1", 1, "N S C", "S N C"),
        ("heog", 0, "NE C", "SW C"),
    ],
)
def test_one_channel_says_no_for_no(rig, yes_no, name, axis, yes, no):
    live = rig(names=(name,), grammar=(grammar := yes_no(yes, no)))
    live.feed(simulate("no no yes", grammar, rest=1.5).recording.samples[:, [axis]])
    assert live.stop() == "no no yes"


def test_one_channel_refuses_what_it_cannot_tell_apart(rig, yes_no):
    for grammar in (yes_no("N C", "S C"), "latin", "bedside", "answers", "gestures"):
        with pytest.raises(InputError, match="only left and right"):
            rig(names=("heog",), grammar=grammar)
    assert axes_for(load_grammar(yes_no("NE C", "SE C"))) == [1]
    assert axes_for(load_grammar(yes_no("E C", "W C", 'maybe = "NE N NW C"'))) == []  # it would read as "yes no"


def test_a_damaged_model_gives_way_to_the_one_before_and_then_to_the_shipped_one(ida, rig):
    first, second = (save_profile(load_profile("ida"), load_model()).model for _ in range(2))
    second.write_bytes(second.read_bytes()[:1000])
    assert usable_profile("ida", print).model == first
    first.unlink()
    live = rig(user="ida", page=True)
    live.write("yes")
    assert live.text == "yes" and "the shipped one is used" in live.state["notices"][0]


def test_a_damaged_model_flag_falls_back_too(rig, tmp_path):
    (model := tmp_path / "model.safetensors").write_bytes(b"half")
    assert any("cannot be read" in report for report in rig(model=model).reports)


@pytest.mark.parametrize("damage", [b"", b"\0" * 200, b"[1]", b'{"version": 2}', b"\xff\xfe{"])
def test_a_damaged_profile_gives_way_to_its_spare_copy_and_then_to_none(ida, damage):
    said = []
    (ida / "profile.json").write_bytes(damage)
    assert usable_profile("ida", said.append).source == "simulate"
    (ida / "profile.spare.json").write_bytes(damage)
    assert usable_profile("ida", said.append).map_for(("heog", "veog")) is None
    assert "spare copy" in said[0] and "calibrate again" in said[1]


def test_writing_goes_on_with_every_file_of_a_person_destroyed(ida, rig):
    save_profile(replace(load_profile("ida"), grammar=str(ida / "gone.toml")))
    for name in ("profile.json", "preferences.json", "lessons.json", "history.jsonl"):
        (ida / name).write_bytes(b"\0\1{")
    (ida / "phrases.txt").mkdir()
    (ida / "words.txt").write_text("# eyewrite words, version 99")
    live = rig(user="ida", page=True)
    live.write("yes.")
    assert live.text == "yes." and len(live.state["notices"]) == 6
    assert [message.text for message in live.session.person.history.find()] == ["Yes."]


def test_a_person_writes_in_one_program_at_a_time_and_a_running_text_is_not_called_lost(rig, ida, capsys):
    first = rig(user="ida")
    assert main(["live", "--user", "IDA", "--no-page", "--no-speech"]) == 2
    assert "already writing" in capsys.readouterr().err
    first.shut()
    rig(user="ida")
    nobody = rig()
    nobody.write("hi")
    assert rig().session.offer is None
    nobody.shut()
    assert rig().session.offer.text == "hi"


def test_a_fault_is_said_again_while_it_lasts_and_its_end_is_announced(rig):
    live = rig()
    samples = np.random.default_rng(0).normal(0, 3, (250 * 60, 2))
    samples[250 * 5 : 250 * 45, 1] = 0
    live.feed(samples)
    told = [report for report in live.reports if "signal is" in report]
    assert [report.partition(".")[0] for report in told] == [
        "The up-down signal is flat",
        *["A call cannot be heard"] * 2,
        "The signal is good again",
    ]


def test_a_damaged_model_of_another_device_is_done_without_and_a_simulators_is_no_spare(ida, rig):
    simulated = save_profile(load_profile("ida"), load_model())
    real = replace(simulated.on_device("mask"), names=simulated.names, gaze_map=simulated.gaze_map)
    mask = save_profile(real, load_model())
    mask.model.write_bytes(b"half")
    assert usable_profile("ida", print).model is None
    save_profile(mask.on_device("simulate"))
    assert usable_profile("ida", print).on_device("mask").model is None


def test_a_folder_of_another_account_keeps_nobody_from_writing(ida, home, rig, monkeypatch):
    """As one run with sudo leaves them."""
    theirs = [home / "journals" / "run-1", home / "profiles" / "root"]
    for folder in theirs:
        folder.mkdir(parents=True)

    def stat(path, *others, stat=os.stat, **options):
        if not isinstance(path, int) and Path(os.fsdecode(path)).parent in theirs:
            raise PermissionError(errno.EACCES, "Permission denied")
        return stat(path, *others, **options)

    monkeypatch.setattr(os, "stat", stat)
    assert list(people()) == ["ida", "root"]
    for user in ("ida", None):
        assert rig(user=user).session.offer is None
    with closing(Person("root")) as person:
        assert person.profile is None


def test_a_language_model_stays_with_the_alphabet_that_it_was_given_for(ida, rig):
    live = rig(user="ida", page=True, private=True, lm="english")
    live.write("hi")
    live.ask("alphabet", "grid")
    live.write("there ", "grid")
    assert live.text == "hi there"


def test_a_failure_of_learning_is_shown_and_keeps_nobody_from_writing(ida, rig, monkeypatch):
    monkeypatch.setattr(Learning, "learn_in_a_process", lambda learning, root: load_grammar("no such grammar"))
    live = rig(user="ida", page=True)
    live.write("hi")
    assert live.text == "hi"
    assert "Learning from messages failed, so the model stays as it was." in live.state["notices"]
