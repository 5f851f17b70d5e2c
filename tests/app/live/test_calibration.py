import itertools
import random
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.calibration import adapting, prompter
from eyewrite.app.calibration import calibrate as calibrating
from eyewrite.app.calibration.calibrate import calibrate
from eyewrite.app.calibration.coverage import corpus_candidates, covering, tri_motions
from eyewrite.app.cli import main
from eyewrite.app.listening.health import faults_at_rest
from eyewrite.app.listening.loop import Loop
from eyewrite.app.live.launch import open_session
from eyewrite.app.options import Options
from eyewrite.app.page.state import PageState
from eyewrite.app.person.takes import keep_takes, kept_takes
from eyewrite.app.profiles import load_profile, profile_folder
from eyewrite.decoder import decode
from eyewrite.decoder.adaptation import choice
from eyewrite.decoder.adaptation.handwriting import with_paths
from eyewrite.grammars import Glyph, Motion, load_grammar
from eyewrite.sensors.manifest import Utterance, load_utterances
from eyewrite.sensors.recording import Recording
from eyewrite.sensors.simulation.simulator import simulate
from eyewrite.sensors.sources.simulated import SimulatedSource

QUICK = ["--source", "simulate", "--speed", "inf", "--no-page"]
CHAIN = np.array([[0.0, -0.7, 0.0, 0.4], [0.0, 0.5, -1.2, 0.3]])  # an open input, and a mixture with wrong signs


@pytest.fixture
def wire(monkeypatch):
    """Puts the simulated writer behind a device whose channels are `gaze @ mixing`, changed by `spoil`."""

    def connect(mixing, spoil=lambda raw, seconds: raw):
        class Device(SimulatedSource):
            names, is_gaze, seconds = tuple(f"in{number}" for number in range(mixing.shape[1])), False, 0

            def read(self, timeout=0.1):
                gaze = super().read(timeout)
                self.seconds += len(gaze) / self.rate
                return spoil(gaze @ mixing, self.seconds)

        monkeypatch.setattr(prompter, "open_source", lambda spec, **options: Device(speed=np.inf, text=""))

    return connect


def test_a_first_calibration_takes_under_three_minutes_and_the_next_day_only_the_looks(wire, monkeypatch):
    def adapt_quickly(takes, progress, adapt=choice.adapt):
        """This writer is read rightly as it is, so insist on storing the model, and spare the fine-tuning."""
        assert load_profile("anna").gaze_map.used.any() and not {"b", "q", "g", "8"} & {t.text for t in takes[:4]}
        return replace(adapt(takes, method="channels", progress=progress), method="channels")

    monkeypatch.setattr(choice, "adapt", adapt_quickly)
    options, said = Options(user="anna", speed=np.inf, page=False), []
    wire(CHAIN)
    first = calibrate(replace(options, source="simulate"), said.append)
    assert first.seconds < 160 and first.errors[1] <= first.errors[0] and "before" in first.summary[1]
    assert any("in0 is flat" in sentence for sentence in said)
    model = first.profile.model.read_bytes()

    wire(moved := CHAIN[::-1])
    second = calibrate(options, said.append)
    assert second.seconds < 50 and second.errors is None
    profile = load_profile("anna")
    assert profile.model.read_bytes() == model
    gaze = profile.gaze_map.apply(simulate("good morning").recording.samples @ moved)
    assert decode(Recording(gaze, 250), model=profile.model).text == "good morning"

    def interrupt(raw, seconds):
        if seconds > 20:
            raise KeyboardInterrupt
        return raw

    stored = {path: path.read_bytes() for path in profile_folder("anna").rglob("*.*")}
    wire(CHAIN, interrupt)
    assert main(["calibrate", "--user", "anna", "--full", *QUICK]) == 130
    wire(np.zeros((2, 4)))
    assert main(["calibrate", "--user", "anna", *QUICK]) == 2
    assert {path: path.read_bytes() for path in profile_folder("anna").rglob("*.*")} == stored


def horizontal_only(raw, seconds):
    return np.column_stack([raw[:, 0], np.random.default_rng(round(1000 * seconds)).normal(0, 5, len(raw))])


@pytest.mark.parametrize(
    ("mixing", "spoil", "advice"),
    [
        (np.diag([1.0, 0]), lambda raw, seconds: raw, "in1 is flat. Check that its electrodes are on"),
        (np.eye(2), horizontal_only, "no vertical signal to write with. Check the electrodes above and below"),
        (np.ones((2, 1)), lambda raw, seconds: raw, "--signal yes"),
    ],
)
def test_a_signal_that_cannot_write_is_refused_with_what_to_do(wire, capsys, mixing, spoil, advice):
    wire(mixing, spoil)
    assert main(["calibrate", "--user", "ben", *QUICK]) == 2
    assert advice in capsys.readouterr().err.splitlines()[-1]
    assert not profile_folder("ben").exists()


@pytest.mark.parametrize("mixing", [np.array([[-1.0], [0]]), np.eye(2)], ids=["one channel, swapped", "no vertical"])
def test_left_and_right_alone_calibrate_for_a_grammar_that_needs_no_more(wire, rig, mixing):
    wire(mixing, horizontal_only if mixing.shape[1] == 2 else lambda raw, seconds: raw)
    assert main(["calibrate", "--user", "ben", "--grammar", "sideways", *QUICK]) == 0
    live = rig(user="ben", names=load_profile("ben").names)
    live.feed(simulate("no yes", "sideways").recording.samples @ mixing)
    assert live.stop() == "no yes"


def test_the_minute_of_not_writing_is_recorded_and_a_damaged_profile_is_replaced(ida, capsys):
    for file in ida.glob("*.json"):
        file.write_bytes(b"\0" * 50)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calibrating, "learn_shapes", lambda prompter, so_far, *rest: so_far)
        assert main(["calibrate", "--user", "ida", "--idle", *QUICK]) == 0
    assert "minute of not writing" in capsys.readouterr().out and load_profile("ida").gaze_map.used.all()


def test_each_fault_at_rest_is_told_from_the_others():
    time, rng = np.arange(1000) / 250, np.random.default_rng(0)
    channels = rng.normal(0, 4, (5, 1000))
    channels[0] += 400 * np.exp(-(((time - 2) / 0.08) ** 2))  # only a blink
    channels[1] = 17
    channels[2] = np.minimum(channels[2] + 900 * np.sin(time), 500)
    channels[3] += np.cumsum(rng.normal(0, 60, 1000))
    channels[4] += 150 * np.sin(2 * np.pi * 50 * time)
    found = {fault.name: fault.kind for fault in faults_at_rest(channels.T, 250, "abcde")}
    assert found == {"b": "flat", "c": "railed", "d": "loose", "e": "hum"}


def test_prompts_are_spoken_as_well_as_shown(heard):
    grammar = load_grammar("latin")
    with prompter.open_prompter(("simulate", None, None), grammar, Options(page=False), print) as asking:
        asking.loop.use(SimulatedSource(speed=np.inf, text=""))
        asking.source = asking.loop.source
        asking.look(Motion.SW)
        asking.take("i", [grammar.symbols["i"]], type("Identity", (), {"apply": staticmethod(np.asarray)}))
        assert asking.page_state.state["tiles"][0]["name"] == "i"
    assert heard() == ["Down left", "Centre", "i: up, down.", "Now."]


def test_a_real_run_with_a_followed_dot_calibrates_and_a_dead_vertical_channel_is_named(shared, capsys):
    run3 = f"replay:{shared / 'recordings/traumschreiber/run3.csv'}"
    assert main(["calibrate", "--user", "p", "--source", run3, "--channels", "ch3-ch1,ch2"]) == 2
    assert "no vertical signal" in capsys.readouterr().err
    assert main(["calibrate", "--user", "p", "--source", run3]) == 0
    assert "no vertical signal on ch2" in capsys.readouterr().err


def test_tri_motions_cross_symbols_and_skip_a_look_to_where_the_gaze_is():
    N, S, E, SIL = Motion.N, Motion.S, Motion.E, Motion.SIL
    assert tri_motions([Glyph(((N, S),)), Glyph(((S, E),))]) == [(SIL, N, S), (N, S, E), (S, E, SIL)]


@pytest.mark.parametrize("name", ["latin", "katakana", "grid"])
def test_chosen_prompts_cover_more_than_random_ones(name):
    grammar = load_grammar(name)
    candidates = corpus_candidates(grammar)

    def covered(texts):
        return len({unit for text in texts for unit in tri_motions(grammar.glyphs(text))})

    best_of_random = max(covered(random.Random(seed).sample(candidates, 20)) for seed in range(20))
    assert covered(itertools.islice(covering(grammar, candidates), 20)) > 1.15 * best_of_random


def test_each_prompt_is_the_best_of_all_that_could_come_next():
    grammar, seen = load_grammar("latin"), Counter()
    units = {text: tri_motions(grammar.glyphs(text)) for text in corpus_candidates(grammar)[:30]}
    for prompt in itertools.islice(covering(grammar, units), 40):
        worth = {text: sum((1 + seen[u]) ** -3 for u in set(own)) / (8 + len(own)) for text, own in units.items()}
        assert worth[prompt] == pytest.approx(max(worth.values()))
        seen.update(units[prompt])


def test_a_recorded_corpus_loads_decodes_and_can_be_added_to_although_the_profile_is_damaged(tmp_path, ida):
    for _ in range(2):
        assert main(["record", str(tmp_path / "corpus"), "--user", "ida", "--prompts", "2", *QUICK]) == 0
        (ida / "profile.json").write_text("{")
    utterances = load_utterances(tmp_path / "corpus" / "manifest.csv")
    assert len({utterance.text for utterance in utterances}) == 4
    assert sum(decode(utterance.recording).text == utterance.text for utterance in utterances) >= 3


def test_a_calibration_learns_the_letters_that_are_named_in_the_persons_own_hand(wire, monkeypatch, rig):
    own, listen = Glyph(((Motion.N, Motion.S), (Motion.NW, Motion.NE))), prompter.Prompter.own_take
    monkeypatch.setattr(
        prompter.Prompter, "own_take", lambda self, words, _, gaze_map: listen(self, words, own, gaze_map)
    )
    monkeypatch.setattr(choice, "adapt", lambda takes, progress: choice.Adaptation(load_model(), "none", 0, 0))
    monkeypatch.setattr(adapting, "MOST_SYMBOLS", 4)
    wire(np.eye(2))
    said = []
    calibrate(Options("simulate", user="anna", speed=np.inf, page=False), said.append, own="t")
    assert "Learnt in this person's own hand: t." in said and len(kept_takes("anna")) >= 3
    live = rig(user="anna", names=("in0", "in1"))
    live.write("the", with_paths(load_grammar("latin"), {"t": [own]}))
    assert live.stop() == "the"


def test_the_bar_is_not_full_while_adapting_goes_on_after_its_last_step(monkeypatch):
    state, shown, seen = PageState(), [], threading.Semaphore(0)

    def adapt(takes, progress):
        progress("Adapting", 60, 60)
        while seen.acquire(blocking=False):
            pass
        assert seen.acquire(timeout=30) and seen.acquire(timeout=30)

    def look(requests):
        shown.append(state.state["done"] / state.state["total"])
        seen.release()

    monkeypatch.setattr(choice, "adapt", adapt)
    (loop := Loop(print, page_state=state)).use(SimulatedSource(speed=np.inf, text=""))
    with loop.handling(look):
        adapting.adapt_meanwhile(prompter.Prompter(loop, load_grammar("latin")), [])
    assert max(shown) < 1


def test_the_earlier_takes_stay_if_the_new_ones_cannot_all_be_written(ida):
    take = Utterance(simulate("up", "gestures", rate=64).recording, "up", "ida", load_grammar("gestures"))
    keep_takes("ida", [take, take])
    with pytest.raises(AttributeError):
        keep_takes("ida", [take, replace(take, recording=None)])
    assert len(kept_takes("ida")) == 2
    keep_takes("ida", [take])
    assert len(kept_takes("ida")) == 1 and [path.name for path in ida.glob("takes*")] == ["takes"]


def test_a_trackers_nine_looks_say_where_the_places_are_although_blinks_hide_the_gaze(monkeypatch):
    class Tracker(SimulatedSource):
        signal, electrodes, read_so_far = "gaze", False, 0

        def read(self, timeout=0.1):
            gaze = 0.5 * super().read(timeout) + (300, -120)
            gaze[(self.read_so_far + np.arange(len(gaze))) % 750 < 50] = np.nan
            self.read_so_far += len(gaze)
            return gaze

    monkeypatch.setattr(prompter, "open_source", lambda spec, **options: Tracker(speed=np.inf, text=""))
    profile = calibrate(Options("tracker", user="ben", speed=np.inf, page=False), print).profile
    assert np.abs(profile.gaze_map.apply(np.array([[300.0, -120]]))).max() < 50
    with open_session(Options(user="ben", page=False, speech=False), print, Tracker()) as session:
        assert session.dictation.settings.signal == "places"
