"""Training, reading and choosing, on simulated EEG and on replayed real recordings."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest
from eyewrite.acoustic.eeg import P300Chooser, SsvepChooser, load_eeg_model, read_eeg, save_eeg_model, train_eeg
from eyewrite.acoustic.eeg.p300 import MOMENTS
from eyewrite.acoustic.eeg.p300_training import shrinkage_lda
from eyewrite.acoustic.eeg.recording import Mark
from eyewrite.acoustic.eeg.simulation import simulate_p300, simulate_ssvep
from eyewrite.acoustic.eeg.ssvep import spectrum
from eyewrite.app.cli import main
from eyewrite.grammars import InputError
from eyewrite.recipes.accuracy import eeg as recipe

pytest.importorskip("sklearn")
DATA = Path(__file__).parent / "data"
SIMULATORS = {"ssvep": simulate_ssvep, "p300": simulate_p300}
each_kind = pytest.mark.parametrize("kind", SIMULATORS)


@pytest.fixture(scope="module")
def models():
    return {kind: train_eeg([simulate(1)]) for kind, simulate in SIMULATORS.items()}


def write(path, recording, rename=lambda text: text):
    signals = [
        edfio.EdfSignal(column, recording.rate, label=name, physical_dimension="uV")
        for name, column in zip(recording.channels, recording.samples.T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(onset, duration, rename(text)) for onset, duration, text in recording.marks]
    edfio.Edf(signals, annotations=notes).write(path)
    return str(path)


def right(model, recording):
    return np.mean([model.judge(recording.samples, recording.rate, m.onset).choice == m.text for m in recording.marks])


@each_kind
def test_the_commands_read_another_rate_and_order_of_channels_whatever_the_annotations_say(kind, tmp_path, capsys):
    first, second = SIMULATORS[kind](1), SIMULATORS[kind](2, rate=200)
    model, hidden = str(tmp_path / "model"), second.with_channels(second.channels[::-1])
    assert main(["eeg", "train", write(tmp_path / "1.edf", first), "-o", model]) == 0
    assert main(["eeg", "read", model, write(tmp_path / "2.edf", hidden, lambda _: "?"), "--json"]) == 0
    trials = json.loads(capsys.readouterr().out)["trials"]
    assert [trial["onset"] for trial in trials] == pytest.approx([mark.onset for mark in second.marks])
    assert np.mean([trial["choice"] == mark.text for trial, mark in zip(trials, second.marks, strict=True)]) >= 0.93
    assert kind == "ssvep" or all((trial["score"] > 0) == (trial["choice"] == "target") for trial in trials)


@each_kind
def test_a_model_of_the_first_version_opens_and_reads_with_no_scikit_learn(kind, monkeypatch):
    for name in [name for name in sys.modules if name.partition(".")[0] == "sklearn"]:
        monkeypatch.setitem(sys.modules, name, None)
    assert right(load_eeg_model(DATA / f"{kind}-v1.eeg"), SIMULATORS[kind](3)) >= 0.93


@each_kind
def test_lost_samples_are_borne_and_a_long_gap_is_not_judged(kind, models):
    recording = SIMULATORS[kind](2)
    recording.samples[::50], recording.samples[:, 0] = np.nan, np.nan
    assert right(models[kind], recording) >= 0.85
    recording.samples[:2000] = np.nan
    for onset in (-30, 3, 1e6):
        verdict = models[kind].judge(recording.samples, recording.rate, onset)
        assert not verdict.judged and verdict.choice in ("rest", "other")


def test_labels_keep_their_spelling_and_other_annotations_are_named():
    recording, notes = simulate_ssvep(1), []
    marks = [Mark(m.onset, 0, f"{m.text} Hz") for m in recording.marks if m.text in ("13", "21")]
    model = train_eeg([replace(recording, marks=(Mark(0, 0, "start"), *marks))], notes.append)
    assert model.labels == ("13 Hz", "21 Hz") and "1 'start'" in notes[0]
    assert right(model, replace(recording, marks=marks)) == 1


@pytest.mark.parametrize(
    ("rename", "cause"),
    [
        (lambda text: "go", "'go'"),
        (lambda text: "rest", "only 'rest'"),
        (lambda text: "13", "two kinds"),
        (lambda text: "target", "too few flashes"),
        (lambda text: text.replace("21", "210"), "'210'"),
    ],
)
def test_annotations_that_cannot_be_learned_from_get_one_line(rename, cause, tmp_path, capsys):
    assert main(["eeg", "train", write(tmp_path / "1.edf", simulate_ssvep(1), rename), "-o", str(tmp_path / "m")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "1.edf" in line and cause in line and not (tmp_path / "m").exists()


def test_a_wrong_file_is_explained(models, tmp_path):
    save_eeg_model(models["p300"], path := tmp_path / "model")
    path.write_bytes(path.read_bytes()[:-1] + b"\1")
    with pytest.raises(InputError, match="checksum"):
        load_eeg_model(path)
    with pytest.raises(InputError, match="no annotations"):
        read_eeg(write(tmp_path / "1.edf", replace(simulate_p300(1), marks=())))
    with pytest.raises(InputError, match="no channel Cz"):
        simulate_p300(1).with_channels(["Cz"])


def test_fif_annotations_count_from_the_first_sample(tmp_path):
    mne = pytest.importorskip("mne")
    made = simulate_ssvep(1, repeats=1)
    raw = mne.io.RawArray(made.samples.T / 1e6, mne.create_info(list(made.channels), 128, "eeg"), 640, verbose="error")
    raw.set_annotations(mne.Annotations([2.0], [5.0], ["Comment/13"])).save(tmp_path / "a_raw.fif", verbose="error")
    assert read_eeg(tmp_path / "a_raw.fif").marks == ((2.0, 5.0, "13"),)


@pytest.mark.parametrize("rate", [128, 500])
def test_a_line_has_the_size_of_its_sine_at_any_rate(rate):
    sine = 3 * np.sin(2 * np.pi * 40 * np.arange(4 * rate + 1) / rate)[:, None]
    # Half the derivative's amplitude, times the root of the seconds, times the window's mean.
    assert abs(spectrum(sine, rate, np.array([40.0]), 1).lines.item()) == pytest.approx(np.pi * 120 * 2 * 0.9, rel=0.01)


def test_the_stationary_covariance_is_the_true_one_given_enough_flashes():
    rng, moments = np.random.default_rng(0), len(MOMENTS)
    mixing = np.eye(2 * moments + 2)[2:] + 0.6 * np.diag([1, 0] * moments) @ np.eye(2 * moments, 2 * moments + 2, 1)
    targets, wave = rng.random(20_000) < 0.5, rng.normal(size=2 * moments)
    flashes = rng.normal(size=(len(targets), 2 * moments + 2)) @ mixing.T + np.outer(targets, wave)
    assert np.corrcoef(shrinkage_lda(flashes, targets), np.linalg.solve(mixing @ mixing.T, wave))[0, 1] > 0.995


def test_the_ssvep_chooser_stops_early_and_chooses_nothing_at_rest(models):
    outcomes = recipe.replay_ssvep(models["ssvep"], simulate_ssvep(2, microvolts=4))
    assert len(outcomes) == 24 and all(meant == choice.value for meant, choice in outcomes)
    assert np.mean([choice.emitted - choice.start for meant, choice in outcomes if meant]) < 3.5


def test_the_p300_chooser_flashes_longer_for_a_weaker_wave_and_gives_up_on_none(models):
    def choices(microvolts):
        recording = simulate_p300(2, microvolts=microvolts)
        return recipe.replay_p300(models["p300"], recording, True, np.random.default_rng(0))

    strong, weak, absent = choices(30), choices(20), choices(0)
    assert {choice.value for choice in strong} == {"a"} and len(strong) > len(weak) > len(absent)
    assert {choice.value for choice in absent} == {None}


def test_rows_and_columns_find_their_crossing(models):
    recording, chooser = simulate_p300(2), P300Chooser(models["p300"], 128, list("abcd"), most=50)
    lines = {"target": (["a", "b"], ["b", "d"]), "other": (["c", "d"], ["a", "c"])}
    for count, mark in enumerate(recording.marks):
        chooser.flash(mark.onset, lines[mark.text][count % 2])
    assert chooser.feed(recording.samples).value == "b"


@each_kind
def test_the_choice_does_not_depend_on_the_chunks(kind, models):
    recording, found = SIMULATORS[kind](2), []
    marks = [mark for mark in recording.marks if mark.onset > 30 and mark.text != "rest"]
    for cuts in (0, 20, 900):
        if kind == "ssvep":
            (chooser := SsvepChooser(models[kind], 128)).start(marks[0].onset)
        else:
            chooser = P300Chooser(models[kind], 128, ["target", "other"])
            for mark in marks:
                chooser.flash(mark.onset, mark.text)
        chunks = np.split(recording.samples, np.sort(np.random.default_rng(0).integers(0, 6000, cuts)))
        found.append(next(filter(None, map(chooser.feed, chunks))))
    assert found[0].value and len(set(found)) == 1


def test_real_recordings_replayed(shared):
    first, second = (read_eeg(shared / f"recordings/eeg/ssvep-3-{run}.edf") for run in (1, 2))
    assert np.mean([meant == c.value for meant, c in recipe.replay_ssvep(train_eeg([first]), second)]) >= 0.85
    whole = read_eeg(shared / "recordings/eeg/p300-1.edf")
    model, later = train_eeg([replace(whole, marks=whole.marks[:400])]), replace(whole, marks=whole.marks[410:700])
    chosen = [choice.value for choice in recipe.replay_p300(model, later, True, np.random.default_rng(0))]
    assert chosen.count("a") >= max(5, 0.9 * len(chosen))


def test_the_recipe_runs_on_simulated_people(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(recipe, "SETTINGS", [recipe.SsvepSettings(bands=0.0)])
    ssvep, p300 = recipe.people(None, 0)
    monkeypatch.setattr(recipe, "people", lambda *_: ({"1": ssvep["1"]}, p300))
    monkeypatch.delitem(recipe.CLASSIFIERS, "shrinkage LDA")
    monkeypatch.setattr("eyewrite.recipes.paper.asterics.PENALTIES", [0.01])
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, dpi: path.touch())
    rows = {row["method"]: row for row in recipe.run(tmp_path).rows}
    assert rows["SSVEP, as shipped"]["right %"] > 90 and rows["SSVEP, CCA with LDA"]["right %"] > 70
    assert min(row["AUC"] for row in rows.values() if "AUC" in row) > 0.9
