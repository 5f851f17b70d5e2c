"""Hearing a call, whatever else is being done with the samples."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...acoustic.detectors.call import Calls
from ...acoustic.frontend.gaze_map import LOOK_MICROVOLTS, GazeMap
from ...base.errors import InputError
from ...decoder import Event, Recognizer
from ...grammars import Grammar, Motion, load_grammar
from ...sensors.recording import Signal
from ...sensors.sources import Source
from ..language import N_
from ..progress import announcing_compilation
from .fitting import Hold, as_carried, signal_of

CALL_PATTERN = N_(
    "To call: keep the eyes still for two seconds, then look far to one side, or up, and back again. Hold each for "
    "about a second, in an even rhythm, and go on until it rings: five looks, or a few more."
)
_KEPT_SECONDS, _LANDING_SECONDS = 30.0, 0.1
_RESTING = 0.3  # of a call's width, which is two cells


@cache
def compile_kernels() -> None:
    """On the first run this takes many seconds, which must not pass while a device is already sending."""
    looks = [Motion.C, *load_grammar("bedside").symbols["yes"].path, Motion.C]  # so that something is committed too
    samples = np.repeat([LOOK_MICROVOLTS * np.array(place.position) for place in looks], 50, axis=0)
    samples += np.random.default_rng(0).normal(0, 3, samples.shape)
    with announcing_compilation():
        Calls(100.0, 2).feed(samples)
        for signal in ("eog", "places", "pointer"):
            recognizer = Recognizer("bedside", 100.0, settle=True, signal=signal)
            recognizer.feed(samples)
            recognizer.finish()


def call_grammar(grammar: Grammar | None, gaze_map: GazeMap | None = None) -> Grammar | None:
    """The grammar's `call` and `wake` with no language model to load. None if it, or the map, lacks either."""
    try:
        grammar = as_carried(grammar, gaze_map) if grammar and gaze_map else grammar
    except InputError:
        return None
    if grammar is None or not {"call", "wake"} <= set(grammar.commands):
        return None
    return replace(load_grammar("bedside"), commands={name: grammar.commands[name] for name in ("wake", "call")})


class GestureListener:
    """Hears `call` and `wake` in gaze, and nothing else. It takes what `call_grammar` gives."""

    def __init__(self, grammar: Grammar, rate: float, model: str | os.PathLike[str] | None, signal: Signal) -> None:
        self._recognizer = Recognizer(grammar, rate, model=model, asleep=True, signal=signal)
        self._across, self._seconds = np.empty(0), 0.0

    def warm(self, gaze: np.ndarray) -> None:
        if len(gaze):
            self._recognizer.warm(gaze)

    def feed(self, gaze: np.ndarray, amid_writing: bool = False) -> list[Event]:
        """A run of letters can hold the looks of a call. So amid writing it counts only if the eyes then come to rest.

        The recogniser that reads the writing hears the others, as it can weigh them against the letters.
        """
        self._recognizer.asleep = True
        self._across = np.concatenate([self._across, gaze[:, 0]])[-round(_KEPT_SECONDS * self._recognizer.rate) :]
        self._seconds += len(gaze) / self._recognizer.rate
        return [event for event in self._recognizer.feed(gaze) if not amid_writing or self._rests_after(event)]

    def _rests_after(self, event: Event) -> bool:
        """Judged from left to right, where blinks do not show."""
        times = self._seconds + np.arange(-len(self._across), 0) / self._recognizer.rate
        seen = np.isfinite(self._across)
        during, after = (
            self._across[seen & (times > start) & (times < end)]
            for start, end in ((event.start, event.end), (event.end + _LANDING_SECONDS, event.emitted))
        )
        return not (len(during) and len(after)) or bool(np.ptp(after) < _RESTING * np.ptp(during))


class CallListener:
    """Both ways to call through one source: the gesture in mapped gaze, and a rhythm on any raw channel.

    Args:
        ring: Takes the seconds since a call ended.
    """

    def __init__(self, source: Source, ring: Callable[[float], None], rhythm: bool) -> None:
        self._source, self._ring, self._hold = source, ring, Hold(source)
        self._gestures: GestureListener | None = None
        self._made_for: object = None
        self._rhythm: Calls | None = None
        self._rhythm_seconds = math.inf  # for which it is still heard
        if rhythm:
            self.start_rhythm()

    def start_rhythm(self) -> None:
        self._rhythm_seconds = math.inf
        if self._rhythm is None and not hasattr(self._source, "point"):
            self._rhythm = Calls(self._source.rate, len(self._source.names))

    def end_rhythm(self, after: float) -> None:
        self._rhythm_seconds = min(self._rhythm_seconds, after)

    def hear_gesture(
        self,
        grammar: Grammar | None,
        gaze_map: GazeMap,
        model: str | os.PathLike[str] | None,
        known_looks: np.ndarray,
        recent: Sequence[np.ndarray],
    ) -> None:
        """Takes what `call_grammar` gives. A new listener is fed the `recent` raw chunks, for a call that has begun."""
        source, signal = self._source, signal_of(self._source, gaze_map)
        made_for = grammar and (grammar, str(model), signal, gaze_map.apply(np.eye(len(source.names))).tobytes())
        if made_for == self._made_for:
            return
        self._gestures = GestureListener(grammar, source.rate, model, signal) if grammar else None
        self._made_for = made_for
        if self._gestures:
            self._gestures.warm(known_looks)
        if self._gestures and recent:
            gaze = gaze_map.apply(np.concatenate(recent))
            for event in self._gestures.feed(gaze, amid_writing=True):
                if event.value == "call":
                    self._ring(len(gaze) / source.rate - event.end)

    def feed(self, raw: np.ndarray, gaze: np.ndarray, amid_writing: bool) -> bool:
        """Ring for each call. Returns whether `wake` was made, with no call after it."""
        self._rhythm = self._rhythm if self._rhythm_seconds > 0 else None
        self._rhythm_seconds -= len(raw) / self._source.rate
        for found in self._rhythm.feed(self._hold.feed(raw)) if self._rhythm else ():
            self._ring(found.emitted - found.end)
        events = self._gestures.feed(gaze, amid_writing) if self._gestures else []
        for event in events:
            if event.value == "call":
                self._ring(event.emitted - event.end)
        return bool(events) and events[-1].value == "wake"
