import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from eyewrite.acoustic.frontend.gaze_map import GazeMap
from eyewrite.app.batch import Batch, through_profile
from eyewrite.app.lessons.scorecard import Scorecard
from eyewrite.app.person.backup import restore_person
from eyewrite.app.person.person import Person
from eyewrite.app.profiles import Profile, load_profile, profile_folder, save_profile
from eyewrite.grammars import InputError


@pytest.fixture
def anna():
    return Path(shutil.copytree(Path(__file__).parent / "data" / "profile-v1", profile_folder("anna")))


def test_a_version_1_profile_opens_under_any_case_of_its_name(anna):
    (anna / "phrases.txt").write_text("# family\nZoe\n\n I am cold \n")
    profile = load_profile("Anna")
    assert (profile.source, profile.rate, profile.grammar, profile.model) == ("serial:COM3", 100, "grid", None)
    assert profile.phrases == ["Zoe", "I am cold"]


def test_a_recording_goes_through_the_map_by_the_names_of_its_channels(anna, tmp_path):
    (tmp_path / "raw.csv").write_text("time,c,a\n" + "".join(f"{n / 100},{n},{10 * n}\n" for n in range(200)))
    (tmp_path / "plain.csv").write_text("time,heog,veog\n" + "".join(f"{n / 100},{n},{10 * n}\n" for n in range(200)))
    job = Batch({}, profile=load_profile("anna"))
    raw, gaze_map = through_profile(job, tmp_path / "raw.csv")
    assert gaze_map.apply(np.concatenate(list(raw.chunks())))[3].tolist() == [-3, 60]
    assert through_profile(job, tmp_path / "plain.csv") is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 99}, "newer"),
        ({"weights": [[1, 2]]}, "damaged"),
        ({"names": 3}, "damaged"),
        ({"rate": "x"}, "damaged"),
    ],
)
def test_a_newer_or_damaged_profile_is_refused(anna, change, cause):
    (anna / "profile.json").write_text(json.dumps(json.loads((anna / "profile.json").read_text()) | change))
    with pytest.raises(InputError, match=cause):
        load_profile("anna")


def test_an_unknown_name_lists_the_known_ones(anna):
    with pytest.raises(InputError, match="profiles: anna.*calibrate --user ben"):
        load_profile("ben")


@pytest.mark.parametrize("name", ["", "..", "../anna", "a/b", "a\\b"])
def test_a_name_cannot_lead_out_of_the_folder(name):
    with pytest.raises(InputError, match="cannot name"):
        profile_folder(name)


def test_an_interrupted_save_leaves_the_old_profile_and_its_model():
    class Model:
        def __init__(self, content):
            self.content = content

        def save(self, path):
            path.write_text(self.content)
            if self.content == "half":
                raise KeyboardInterrupt

    save_profile(Profile("ben", ("a", "b"), GazeMap(np.eye(2))), Model("old"))
    with pytest.raises(KeyboardInterrupt):
        save_profile(Profile("ben", ("c", "d"), GazeMap(-np.eye(2))), Model("half"))
    assert (load_profile("ben").names, load_profile("ben").model.read_text()) == (("a", "b"), "old")
    save_profile(load_profile("ben"), Model("new"))
    assert sorted(path.read_text() for path in profile_folder("ben").glob("model-*")) == ["new", "old"]


def test_a_version_2_profile_opens_with_all_that_is_kept_beside_it():
    shutil.copytree(Path(__file__).parent / "data" / "profile-v2", profile_folder("zoe"))
    with closing(Person("Zoe")) as zoe:
        assert (zoe.profile.caution, zoe.title, zoe.preferences.speed, zoe.warnings) == (1.5, "Zoë", 0.8, [])
        assert [message.text for message in zoe.history.find("TUR")] == ["Die Tür bitte."]
        assert Scorecard(zoe.lessons, "latin").needing_work(["e", "i", "t"]) == ["t"]


def test_a_saved_person_of_version_1_holds_a_profile_of_version_3_and_preferences_of_version_2():
    with closing(Person(restore_person((Path(__file__).parent / "data" / "person-v1.zip").read_bytes()))) as ben:
        assert (ben.warnings, ben.preferences.guide, ben.preferences.needs) == (
            [],
            "voice",
            {"I am in pain": "my leg hurts"},
        )
        assert ben.profile.map_for(("VEOG", "HEOG")).apply(np.array([[90.0, 5]])).tolist() == [[0, 200]]
        amplifier = ben.profile.on_device("lsl")
        assert (amplifier.names, amplifier.caution, amplifier.devices[0].source) == (("a", "b"), 1.5, "gazepoint")
