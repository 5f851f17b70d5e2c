"""Learning between runs and in lessons, as it is stored with a person, and the ways back."""

import json
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.cli import main
from eyewrite.app.journal.location import usual_root
from eyewrite.app.journal.writing import JournalWriter
from eyewrite.app.lessons.practice import Practice
from eyewrite.app.lessons.scorecard import Scorecard
from eyewrite.app.locks import Lock
from eyewrite.app.page.alphabet import as_keys
from eyewrite.app.person import learning
from eyewrite.app.person.learning import Learning
from eyewrite.app.person.person import Person
from eyewrite.app.person.takes import keep_takes
from eyewrite.app.profiles import load_profile, profile_folder, save_profile
from eyewrite.decoder import decode
from eyewrite.decoder.adaptation import Adaptation
from eyewrite.decoder.dictation import Dictation, Settings
from eyewrite.grammars import Glyph, Motion, load_grammar
from eyewrite.sensors import Utterance, simulate
from eyewrite.sensors.simulation.simulator import simulate_glyphs

LATIN = load_grammar("latin")


@pytest.fixture(scope="module")
def message():
    samples, dictation = simulate("thank you<speak>", rate=64).recording.samples, Dictation(Settings(64.0))
    return samples, dictation.feed(samples) + dictation.finish()


@pytest.fixture
def speak(ida, message, monkeypatch):
    """Leaves the journal of a run in which one message was spoken, which is made to be enough."""
    monkeypatch.setattr(learning, "FEWEST_LOOKS", 20)
    keep_takes("ida", [Utterance(simulate(" ", rate=64).recording, "space", "", as_keys(LATIN))])

    def run(user="ida"):
        with closing(JournalWriter(usual_root(), Settings(64.0), user)) as journal:
            journal.write_signal(message[0])
            journal.write_text("thank you", "", message[1])

    return run


@pytest.fixture
def lessons(monkeypatch):
    """What each learning was given. The nth makes a model whose scale is n."""
    given = []

    def keep_learning(calibrated, current, calibration, older, newer, progress):
        given.append((calibration, older, newer))
        return Adaptation(replace(calibrated, acoustic_scale=len(given)), "finetune", 0.2, 0.1)

    monkeypatch.setattr(learning, "keep_learning", keep_learning)
    return given


def scale():
    with closing(Person("ida")) as person:
        return load_model(person.model).acoustic_scale


def test_each_run_is_learnt_from_once_and_what_is_undone_is_never_learnt_again(speak, lessons, capsys):
    speak("bob")
    assert main(["learn", "--user", "ida"]) == 0 and "Too little" in capsys.readouterr().out
    for _ in range(2):
        speak()
        main(["learn", "--user", "ida"])
        main(["learn", "--user", "ida"])
    (calibration, older, (take,)), second = lessons
    assert [each.text for each in calibration] == ["space"] and not older and len(second[1]) == 1
    assert take.text == "thank you<speak>" and decode(take.recording).text == "thank you" and scale() == 2

    main(["learn", "--user", "ida", "--undo"])
    assert scale() == 1
    speak()
    main(["learn", "--user", "ida"])
    assert lessons[-1][1] == [] and scale() == 3
    for _ in range(3):
        main(["learn", "--user", "ida", "--undo"])
    assert scale() == load_model().acoustic_scale and "nothing is undone" in capsys.readouterr().out


def test_a_new_calibration_or_a_damaged_file_leaves_the_learnt_model_behind(speak, lessons, ida):
    speak()
    main(["learn", "--user", "ida"])
    save_profile(load_profile("ida"), replace(load_model(), acoustic_scale=7))
    assert scale() == 7
    main(["learn", "--user", "ida"])
    assert scale() == 2
    next(ida.glob("learnt-*.safetensors")).write_bytes(b"\0" * 99)
    assert scale() == 7


def test_version_1_of_the_record_opens_and_still_knows_the_model_that_it_started_from():
    tests = Path(__file__).parents[2]
    folder = Path(shutil.copytree(tests / "promises/release-1/profiles/anna", profile_folder("anna")))
    shutil.copy(Path(__file__).parent / "data" / "learnt-v1.json", folder / "learnt.json")
    learnt = shutil.copy(load_profile("anna").model, folder / "learnt-0a1b2c3d.safetensors")
    assert Learning(load_profile("anna")).model == learnt


def test_a_damaged_record_is_told_of(ida):
    (ida / "learnt.json").write_text('{"version": 1,}')
    with closing(Person("ida")) as person:
        assert person.model is None and "learnt.json is damaged" in person.warnings[0]


def test_learning_goes_on_from_the_spare_profile_as_writing_does(speak, lessons, ida, capsys):
    speak()
    (ida / "profile.json").write_text("{")
    assert main(["learn", "--user", "ida"]) == 0 and "spare copy" in capsys.readouterr().err and scale() == 1


def test_with_no_calibration_to_check_by_nothing_is_learnt(ida, capsys):
    assert main(["learn", "--user", "ida"]) == 2 and "calibrate --user ida --full" in capsys.readouterr().err


def test_a_start_learns_in_the_background_only_if_there_is_news(speak, ida, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(learning.sys, "executable", str(ida / "no python"))
        Learning(load_profile("ida")).learn_in_a_process(usual_root())
        for _ in range(8):
            speak()
        with pytest.raises(OSError, match="no python"):
            Learning(load_profile("ida")).learn_in_a_process(usual_root())
    Learning(load_profile("ida")).learn_in_a_process(usual_root())
    assert json.loads((ida / "learnt.json").read_text())["seen"]


def test_learning_that_is_under_way_is_no_failure_of_the_next_start(speak, ida):
    with closing(Lock(ida / "learning.lock")):
        assert [main(["learn", "--user", "ida", *flags]) for flags in (["--quietly"], [])] == [0, 2]


def test_words_that_cannot_be_read_are_never_written_over(ida):
    (ida / "words.txt").write_bytes(damaged := b"\0\1\2" * 40)
    with closing(Person("ida")) as person:
        person.words.learn(["pillow"])
        person.keep_words()
        assert person.warnings and (ida / "words.txt").read_bytes() == damaged


@pytest.mark.parametrize(("path", "verdict"), [("NE SW NE SE", "learnt"), ("NE NW SW SE", "taken for e")])
def test_a_lesson_takes_the_persons_own_shape_unless_it_is_anothers(ida, path, verdict):
    own, said = Glyph((tuple(Motion[name] for name in path.split()),)), []
    with closing(Person("ida")) as person:
        scorecard = Scorecard(person.lessons, "latin")
        lesson = Practice(LATIN, Settings(64.0), scorecard, said.append, lambda glyphs: None, adopt=person.keep_shapes)
        letter = lesson.state["prompt"]["name"]
        lesson.ask_own_way()
        for seed in range(3):
            samples = simulate_glyphs([own, Glyph(((Motion.C,),))], seed=seed, rate=64).recording.samples
            lesson.feed(np.pad(samples, ((0, 8 * 64 - len(samples)), (0, 0)), "edge"))
        assert letter != "e" and any(verdict in sentence for sentence in said)
        assert person.alphabet.symbols[letter].path == (own if verdict == "learnt" else LATIN.symbols[letter]).path
        person.keep_shapes({})
        assert person.alphabet == LATIN
