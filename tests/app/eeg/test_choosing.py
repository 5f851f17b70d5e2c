"""Calibrating and answering, with a stand-in for the page and a clock that runs as fast as the signal is read."""

import json
import shutil
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.app.eeg import presenter, simulated
from eyewrite.app.eeg.profile import amplifier_flags
from eyewrite.app.eeg.selecting import grouped, shuffled_rounds
from eyewrite.app.journal.replaying import decode_journal
from eyewrite.app.options import Options
from hypothesis import given
from hypothesis import strategies as st

MODELS = Path(__file__).parents[2] / "acoustic/eeg/data"
EPOCH, BLOCK = 1.7e9, 24


class Screen:
    """Does what the page does, and paces the simulated person. `script` has requests by the second."""

    def __init__(self):
        self.now, self.until, self.refresh, self.script, self.clock_error = 0.0, 1000.0, 60, {}, 0.0
        self.trials, self._shown = {}, 0

    def open(self, page_state, *rest):
        self.page_state, self.now, page_state.viewers = page_state, 0.0, 1
        self.trials.clear()
        page_state.ask({"do": "start", "token": "a", "refresh": self.refresh})
        return nullcontext("nowhere")

    def take(self, timeout):
        self.now += BLOCK / 128
        if self.now > self.until:
            raise EOFError
        for second in [second for second in self.script if second <= self.now]:
            self.page_state.ask(self.script.pop(second))
        if trial := self.page_state.state.get("trial"):
            self._shown *= trial["id"] in self.trials
            at = self.trials.setdefault(trial["id"], self.now) + self._shown * presenter.FLASH_SECONDS
            if at <= self.now and self._shown < (len(trial["order"]) or 1):
                at += EPOCH + self.clock_error
                self.page_state.ask({"do": "shown", "trial": trial["id"], "index": self._shown, "at": at})
                self._shown += 1
        return BLOCK

    def close(self):
        pass


@pytest.fixture
def screen(monkeypatch):
    made, seeded = Screen(), np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda seed=None: seeded(seed or 5))
    monkeypatch.setattr("eyewrite.app.listening.opening.open_page", made.open)
    monkeypatch.setattr(simulated, "Pacer", lambda rate, speed: made)
    monkeypatch.setattr(presenter, "time", lambda: EPOCH + made.now)
    return made


def eeg(*arguments):
    return main(["eeg", *map(str, arguments), "--no-speech"])


def live(kind="ssvep", *more):
    return eeg("live", "--source", "simulate", "--model", MODELS / f"{kind}-v1.eeg", *more)


@pytest.mark.parametrize("method", ["ssvep", "p300"])
def test_a_prompted_run_and_then_answers_reach_the_journal_and_the_outputs(method, screen, home, tmp_path, capsys):
    pytest.importorskip("sklearn")
    assert eeg("calibrate", "--user", "Ann", "--source", "simulate", "--method", method, "--repeats", 4) == 0
    assert "Saved" in capsys.readouterr().out
    (home / "profiles/ann/phrases.txt").write_text("open the window\nI love you\n")
    screen.until = 90
    assert eeg("live", "--user", "ann", "--stored", "--output", f"jsonl:{tmp_path}/out") == 0
    text = capsys.readouterr().out.strip()
    assert text.startswith("yes no open the window I love you")
    rows = map(json.loads, (tmp_path / "out").read_text().splitlines())
    assert "".join(row.get("add", "") for row in rows) == decode_journal(home / "journals").text == text


def test_someone_with_no_response_gets_no_model_and_gives_no_answer(screen, home, capsys, monkeypatch):
    pytest.importorskip("sklearn")
    monkeypatch.setattr(simulated, "_FLICKER_MICROVOLTS", 0.0)
    assert eeg("calibrate", "--user", "ann", "--source", "simulate", "--repeats", 4, "--pace", 0.1) == 2
    assert "nothing was saved" in capsys.readouterr().err and not (home / "profiles").exists()
    screen.until = 120
    assert live() == 0 and capsys.readouterr().out == "" and len(screen.trials) > 10


def test_nothing_is_shown_on_a_slow_screen_or_after_a_stop(screen, capsys):
    screen.until, screen.refresh = 30, 50
    assert live() == 0 and not screen.trials
    screen.refresh, screen.script = 60, {4: {"do": "stop", "token": "another"}, 12: {"do": "stop", "token": "a"}}
    assert live() == 0 and len(screen.trials) == 2 and capsys.readouterr().out == ""


def test_a_trial_that_stuttered_or_was_timed_elsewhere_counts_for_nothing(screen, capsys):
    screen.until, screen.script = 21.5, {5: {"do": "stutter", "trial": 1}}
    assert live() == 0 and len(screen.trials) == 3
    printed = capsys.readouterr()
    assert printed.out == "yes\n" and "could not keep up" in printed.err
    screen.clock_error = 60
    assert live() == 0
    printed = capsys.readouterr()
    assert printed.out == "" and "clock is not this computer's" in printed.err


def test_the_call_rings_until_it_is_answered(screen, capsys, monkeypatch):
    wishes = iter(["Call for help"])
    monkeypatch.setattr(
        "eyewrite.app.eeg.answering.Selector.select", lambda self: next(wishes, None) or self._presenter.wait(1000)
    )
    screen.until, screen.script = 60, {25: {"do": "attend"}}
    assert live("p300") == 0 and capsys.readouterr().err.count("Please come") == 3


def test_a_profile_of_the_first_version_opens(screen, home, capsys):
    (folder := home / "profiles/ann").mkdir(parents=True)
    shutil.copy(MODELS / "p300-v1.eeg", folder / "eeg.safetensors")
    (folder / "eeg.json").write_text('{"version": 1, "source": "simulate", "rate": null, "channels": "O1,Pz"}')
    assert amplifier_flags(Options(user="ann")) == ("simulate", None, "O1,Pz")
    assert amplifier_flags(Options("lsl", user="ann")) == ("lsl", None, None)
    screen.until = 20
    assert eeg("live", "--user", "ann") == 0 and (text := capsys.readouterr().out.strip()).startswith("yes")
    assert eeg("live", "--user", "ann", "--resume") == 0 and capsys.readouterr().out.startswith(f"{text} yes")
    (folder / "eeg.json").write_text("{")
    assert eeg("live", "--user", "ann") == 2 and "damaged; give --source" in capsys.readouterr().err
    assert amplifier_flags(Options("lsl", user="ann")).source == "lsl"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("live --source simulate", "--user"),
        ("live --user bob", "eeg calibrate --user bob"),
        ("live --source replay:{eyes} --model {model}", "has no channel 'O1'"),
        ("live --source simulate --model {model} --phrases {many}", "too many phrases"),
        ("live --source simulate --model {model} --journal {many}", "a file is in the way"),
        ("calibrate --user bob", "no source"),
        ("calibrate --user bob --source replay:{eyes}", "name channels of EEG"),
        ("calibrate --user bob --source simulate --hertz 7,14", "multiple"),
        ("calibrate --user bob --source simulate --hertz fast", "two to four"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, screen, tmp_path, capsys):
    pytest.importorskip("sklearn")
    (eyes := tmp_path / "eyes.csv").write_text("time,heog,veog\n" + "".join(f"{n / 100},{n},1\n" for n in range(200)))
    (many := tmp_path / "many.txt").write_text("\n".join(f"phrase {n}" for n in range(25)))
    assert eeg(*(word.format(eyes=eyes, many=many, model=MODELS / "p300-v1.eeg") for word in arguments.split())) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@given(st.integers(2, 27), st.integers(2, 4))
def test_groups_reach_every_item_in_as_few_steps_as_can_be_and_the_first_soonest(count, lights):
    def steps(items):
        return [0] if len(items) == 1 else [1 + own for group in grouped(items, lights) for own in steps(group)]

    items = list(range(count))
    assert sum(grouped(items, lights), []) == items and len(grouped(items, lights)) <= lights
    assert steps(items) == sorted(steps(items)) and lights ** (max(steps(items)) - 1) < count


def test_each_round_has_every_item_and_none_comes_twice_running():
    order = np.array(shuffled_rounds(3, 50, np.random.default_rng(0)))
    assert np.all(np.sort(order.reshape(50, 3)) == [0, 1, 2]) and np.all(np.diff(order))
