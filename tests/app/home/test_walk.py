"""A random walk through screens, kills, disconnects, stillness and long speech, on simulated eyes and their clock.

After every step the person calls: within 3 s it must ring, or else the alarm must be sounding. For a long walk:

    EYEWRITE_WALK_STEPS=1000 pytest -s tests/app/home/test_walk.py
"""

import os
import random
from collections import Counter
from contextlib import closing, suppress
from types import SimpleNamespace

import numpy as np
from eyewrite.acoustic.frontend.gaze_map import GazeMap
from eyewrite.app.calibration import adapting
from eyewrite.app.home import screens, workflow
from eyewrite.app.home.handover import Checkpoint, Handover
from eyewrite.app.home.worker import Home
from eyewrite.app.listening import loop as looping
from eyewrite.app.listening.bell import CALL, PAUSE_SECONDS
from eyewrite.app.listening.call_listener import compile_kernels
from eyewrite.app.outputs import tone
from eyewrite.app.outputs.speech import Voice
from eyewrite.app.person.history import History
from eyewrite.app.profiles import Profile, load_profile, profile_folder, save_profile
from eyewrite.decoder.adaptation import choice
from eyewrite.grammars import InputError
from eyewrite.sensors import simulate
from eyewrite.sensors.sources import Status
from eyewrite.sensors.sources.simulated import SimulatedSource

RATE, TICK = 100.0, 0.5
WIRING = np.array([[0.0, -0.8], [1.2, 0.0]])  # swapped, and one turned round: no use without the calibration
PRESSES = [
    *({"do": name} for name in ("people", "device", "looks", "shapes", "idle", "back", "begin", "skip", "settings")),
    *({"do": name, "value": wanted} for name in ("asleep", "practice") for wanted in (True, False)),
    *({"do": "mode", "value": number} for number in range(3)),
    *({"do": "prefer", "value": {"language": code}} for code in ("en", "de")),
    *({"do": "alphabet", "value": name} for name in ("latin", "bedside", "quick")),
    *({"do": "choice", "value": name} for name in ("again", "write", "calls")),
]


class Killed(BaseException):
    pass


class Amplifier(SimulatedSource):
    """On a person who follows the prompts, unless the walk moves their eyes."""

    names, is_gaze = ("a", "b"), False

    def __init__(self, walk):
        if walk.fault == "unplugged":
            raise InputError("The amplifier is not there.")
        super().__init__(RATE, text="")
        self._walk, self._pacer = walk, SimpleNamespace(take=lambda timeout: round(TICK * RATE), close=lambda: None)

    status = property(lambda self: Status(self._walk.fault != "unplugged", "The amplifier is there, or is not."))

    def demonstrate(self, grammar):
        pass

    def read(self, timeout=0.1):
        walk, gaze = self._walk, super().read()
        own = walk.tick()
        gaze[: len(own)] = own
        match walk.fault:
            case "ended":
                walk.fault = None
                raise EOFError
            case "hung":
                return gaze[:0]
            case "unplugged" | "lost":
                return gaze * np.nan
        return gaze @ WIRING * [1, walk.fault != "flat"]


class Walk:
    """Its steps are generators, which yield once for each turn of the loop."""

    def __init__(self, seed, heard, until):
        self._random, self._noise = random.Random(seed), np.random.default_rng(seed)
        self._heard, self._until = heard, until
        self.now, self.fault, self.eyes = 0.0, None, np.empty((0, 2))
        self.sounded = {tone.CALL: -np.inf, tone.ALARM: -np.inf}
        self.steps, self.outcomes, self.screens, self.delays, self.missed = Counter(), Counter(), Counter(), [], []
        self.kill, self.crashing = False, False

    def tick(self, seconds=None):
        self.now += TICK
        own, self.eyes = np.split(self.eyes, [round(TICK * RATE)])
        return own

    def put(self, notes):
        self.sounded[notes] = self.now

    def run(self, count, voice):
        script = self._script(count)

        def turn(requests):
            if self.kill:
                self.kill = False
                raise Killed
            if next(script, "done") == "done":
                self.loop.stopping.set()

        while True:
            self.loop = looping.Loop(lambda sentence: None, voice, SimpleNamespace(put=self.put, fault=None))
            self.loop.url = "nowhere"
            with suppress(Killed), self.loop.handling(turn):
                return Home(self.loop).run(self.crashing)
            voice.hush()

    def _script(self, count):
        kinds = [self.press] * 8 + [self.still, self.long_speech, self.killed, self.writing, self.broken]
        kinds += [self.alarm_answered, self.mended, self.other_device, self.mended, self.killed, self.still]
        kinds += [self.back_to_writing] * 3
        order = list(dict.fromkeys(kinds))  # so that a short walk has each
        for number in range(count):
            step = order[number] if number < len(order) else self._random.choice(kinds)
            self.steps[step.__name__] += 1
            yield from step()
            yield
            state = self.loop.page_state.state
            screen = "lesson" if state["screen"] == "session" and state.get("practice") else state["screen"]
            self.screens[screen] += 1
            self.outcomes[outcome := (yield from self._check())] += 1
            if outcome == "missed":
                self.missed.append((number, step.__name__, screen, state.get("stage"), self.fault, self.by_gesture))

    def _wait(self, seconds):
        end = self.now + seconds
        while self.now < end:
            yield

    def _ask(self, **request):
        self.loop.page_state.ask(request)

    @property
    def _alarming(self):
        return self.loop.page_state.state["alarm"] and self.now - self.sounded[tone.ALARM] <= 3 + TICK

    def _still(self, seconds):
        time = np.arange(round(seconds * RATE)) / RATE
        blinks = np.outer(300 * np.exp(-(((time % 4 - 2) / 0.08) ** 2)), [0, 1])
        return blinks + self._noise.normal(0, 2, (len(time), 2))

    def _written(self, text, grammar="latin"):
        made = simulate(text, grammar, seed=self._random.randrange(10**6), rate=RATE)
        return made.recording.samples - made.recording.samples[0], made.spans[-1][1]

    def _check(self):
        if self._alarming:
            return "alarm"
        self.loop.bell.end_call()
        self.by_gesture = by_gesture = bool(load_profile("ida").map_for(Amplifier.names))
        if by_gesture:  # or else the page asks for the rhythm
            self.eyes, seconds = self._written("<call>")
            self.eyes = np.concatenate([self.eyes, self.eyes[-1] + self._still(1.5)])
        else:
            self.eyes, seconds = self._still(18), 15
            self.eyes[:, 0] += 200 * np.isin(np.arange(len(self.eyes)) // RATE, range(3, 15, 2))
        began, said = self.now, len(self._heard())
        while self.now < began + seconds + 3:
            yield
            if self.loop.bell.calling and self.sounded[tone.CALL] >= began:
                self.delays += [self.now - began - seconds] * by_gesture
                self._until(lambda: looping._(CALL) in self._heard()[said:])  # long speech would last for ever
                yield from self._wait(len(self.eyes) / RATE)
                self.loop.bell.end_call()
                return "call" if by_gesture else "call by one movement"
        return "alarm" if self._alarming else "missed"

    def press(self):
        self._ask(**self._random.choice(PRESSES))
        yield from self._wait(self._random.choice([0, 0, 2, 10]))

    def other_device(self):
        self._ask(do="device")
        yield from self._wait(1)
        self._ask(do="source", value=self._random.choice(["one", "two"]))
        yield from self._wait(self._random.choice([1, 5]))

    def back_to_writing(self):
        """Or the walk would stay on the screens before it, since its calls spoil the nine looks."""
        self.fault = None
        for name in ("device", "source", "begin", "skip"):
            yield from self._wait(2)
            self._ask(do=name, value="one")
        yield from self._wait(1)

    def killed(self):
        self.kill, self.crashing = True, self._random.random() < 0.25
        yield
        yield from self._wait(self._random.choice([0, 5]))

    def broken(self):
        self.fault = self._random.choice(["unplugged", "lost", "hung", "flat", "ended"])
        yield from self._wait(self._random.choice([0, 10]))

    def mended(self):
        self.fault = None
        yield from self._wait(self._random.choice([0, 3]))

    def still(self):
        self.eyes = self._still(seconds := self._random.choice([20, 45]))
        yield from self._wait(seconds)

    def long_speech(self):
        self._ask(do="again", value=History(profile_folder("ida") / "history.jsonl").find("ever")[0].time)
        yield

    def writing(self):
        self.eyes, seconds = self._written("water")
        yield from self._wait(self._random.uniform(0.3, 1) * seconds)  # broken off

    def alarm_answered(self):
        """It is then silent on purpose, and must come back."""
        if self._alarming:
            self._ask(do="attend")
            yield from self._wait(PAUSE_SECONDS + 1)


def test_after_every_step_a_call_rings_within_three_seconds_or_the_alarm_is_sounding(heard, until, monkeypatch):
    walk = Walk(int(os.environ.get("EYEWRITE_WALK_SEED", 0)), heard, until)
    compile_kernels()
    monkeypatch.setattr(looping, "time", SimpleNamespace(monotonic=lambda: walk.now, sleep=walk.tick))
    monkeypatch.setattr(looping, "in_background", done_at_once)
    monkeypatch.setattr(workflow, "open_source", lambda spec, **flags: Amplifier(walk))
    monkeypatch.setattr(screens, "find_devices", lambda: ([], {}))
    monkeypatch.setattr(choice, "adapt", lambda takes, progress: choice.Adaptation(None, choice.UNCHANGED, 0, 0))
    monkeypatch.setattr(adapting, "MOST_SYMBOLS", 4)
    save_profile(Profile("ida", Amplifier.names, GazeMap(np.linalg.inv(WIRING)), source="one"))
    History(profile_folder("ida") / "history.jsonl").add("This goes on for ever.", profile_folder("ida"))
    Handover().keep(Checkpoint("ida"))
    with closing(Voice()) as voice:
        walk.run(int(os.environ.get("EYEWRITE_WALK_STEPS", 12)), voice)
        voice.hush()
    print(f"\n{walk.now / 3600:.1f} h of simulated signal", walk.steps, walk.screens, walk.outcomes, sep="\n")
    print("From a gesture's end to the ring, median and longest (s):", np.quantile(walk.delays, [0.5, 1]).round(2))
    print("Missed:", *walk.missed, sep="\n")
    assert not walk.missed and walk.outcomes["call"] > walk.outcomes["alarm"] > 0


def done_at_once(work):
    """The walk's clock would race on while a thread works."""
    (future := BACKGROUND(work)).exception()
    return future


BACKGROUND = looping.in_background
