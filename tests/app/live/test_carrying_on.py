"""Nothing stops the voice, and nothing false is said."""

import errno
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.cli import main
from eyewrite.app.journal.recovery import earlier_text
from eyewrite.app.journal.writing import JournalWriter
from eyewrite.app.live.fitting import axes_for
from eyewrite.app.profiles import load_profile, save_profile, usable_profile
from eyewrite.decoder.typist import Settings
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
    [("heog", 0, "E C", "W C"), ("VEOG", 1, "N C", "S C"), ("fp1", 1, "N S C", "S N C"), ("heog", 0, "NE C", "SW C")],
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


def lose(root, text, user="", draft=""):
    journal = JournalWriter(root, Settings(250.0), user)
    journal.write_text(text, draft)
    journal.close()
    return journal.folder


def test_a_disk_that_cannot_be_written_is_named_and_its_lost_text_is_offered_once(rig, tmp_path, home, monkeypatch):
    lost = lose(root := tmp_path / "stick", "my leg")

    def touch(path, touch=Path.touch, **options):
        if path.is_relative_to(root):
            raise OSError(errno.EROFS, "Read-only file system")
        touch(path, **options)

    monkeypatch.setattr(Path, "touch", touch)
    live = rig(journal=root, page=True)
    live.ask("restore", True)
    assert live.folder.parent == home / "journals" and "Read-only" in live.state["notices"][0]
    live.session.journal.mark_finished()
    assert live.stop() == "my leg" and list(root.iterdir()) == [lost] and rig(journal=root).session.offer is None


def test_a_stray_letter_does_not_bury_the_offer(rig, home):
    lose(home / "journals", "please turn m", draft="e")
    stray = rig()
    stray.write("hi")
    stray.session.journal.mark_finished()
    stray.shut()
    lose(home / "journals", "o")
    live = rig(page=True)
    assert live.state["offer"] == "please turn me o"
    live.ask("restore", False)
    assert earlier_text([home / "journals"], "") is None


@pytest.mark.parametrize("zeros", [slice(0, 64), slice(-30, -10), slice(-20, None), slice(None)])
def test_a_damaged_log_is_offered_from_the_plain_text(tmp_path, zeros):
    log = lose(tmp_path, "the window", "ida") / "log.jsonl"
    content = bytearray(log.read_bytes())
    content[zeros] = bytes(len(content[zeros]))
    log.write_bytes(content)
    earlier = earlier_text([tmp_path], "ida")
    assert earlier.text == "the window" and "damaged" in earlier.why


def test_restored_text_is_not_said_again_but_an_unfinished_sentence_is_said_whole(rig, home, heard, until):
    shutil.copytree(Path(__file__).parent / "data" / "journal-v2", run := home / "journals" / "run-1")
    (run / "log.jsonl").write_text((run / "log.jsonl").read_text().replace("zoe", ""))
    rig(resume=True, speech=True).ask("speak")
    until(lambda: heard() in (["Ok"], ["OK"]))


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
        *["The up-down signal is flat"] * 2,
        "The signal is good again",
    ]
