"""Simulated sessions of everyday use: writing amid life and at speed, slack aim, and electrodes that fail."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....grammars import Motion
from ....sensors.recording import Recording
from ....sensors.simulation.amplifier import Amplifier, log_uniform
from ....sensors.simulation.faults import FAULTS, spoilt
from ....sensors.simulation.gaze import Gaze, TimedMotion
from ....sensors.simulation.habits import Habits, Hunter
from ....sensors.simulation.simulator import Simulation, pause_between_glyphs, record, write_glyph
from ....sensors.simulation.writer import Writer
from .sessions import RATES, SessionMaker, draw_glyph, simulated_session

_SUBJECTS = {"latin": 0.36, "free": 0.18, "ring": 0.12, "grid": 0.16, "gestures": 0.08, "strokes": 0.1}
_PASTIMES = {
    "copying": 0.24,
    "turning": 0.17,
    "browsing": 0.21,
    "fluttering": 0.09,
    "talking": 0.1,
    "fidgeting": 0.09,
    "studying": 0.05,
    "reading": 0.02,
    "scanning": 0.03,
}
_AXIS_LOOKS = ((Motion.W, Motion.E), (Motion.N, Motion.S))


def _choose(shares: dict[str, float], rng: np.random.Generator) -> str:
    return str(rng.choice(list(shares), p=list(shares.values())))


def _idle(gaze: Gaze, seconds: float) -> None:
    rng = gaze.rng
    pastimes = [_choose(_PASTIMES, rng) for _ in range(1 + int(seconds / rng.uniform(4, 20)))]
    gaze.wander(seconds, *pastimes, returning=rng.random() < 0.7)


def _write(gaze: Gaze, subject: str, until: float) -> None:
    glancing = gaze.rng.choice([0, 0, 0.3, 0.9]) * (subject in ("latin", "grid", "ring", "free"))
    while True:
        write_glyph(gaze, draw_glyph(subject, gaze.rng))
        if gaze.now >= until:
            return
        if gaze.rng.random() < glancing:
            gaze.glance()
        pause_between_glyphs(gaze, blinking=True)


def _unreadable(gaze: Gaze, subject: str, seconds: float) -> tuple[float, float]:
    """Writing that a fault will hide. It is labelled as wandering, so that the network does not guess at it."""
    start, known = gaze.now, len(gaze.motions)
    _write(gaze, subject, start + seconds)
    end = gaze.now
    gaze.look(Motion.C)
    gaze.motions[known:] = [TimedMotion(Motion.WANDER, start, gaze.now - 0.04)]
    return start, end


def _recorded(gaze: Gaze, amplifier: Amplifier, fault: tuple[int, str, float, float] | None) -> Recording:
    recording = record(gaze, float(gaze.rng.choice(RATES)), amplifier)
    if fault:
        axis, kind, start, end = fault
        span = recording.samples[int(start * recording.rate) : int(end * recording.rate), axis]
        span[:] = spoilt(span, recording.rate, kind, gaze.rng, gaze.writer.gains[0])
    return recording


def everyday_session(rng: np.random.Generator, seconds: float, subject: str = "") -> Simulation:
    """A new person who writes now and then, for at least `seconds`."""
    subject, writer, amplifier = subject or _choose(_SUBJECTS, rng), Writer.random(rng), Amplifier.random(rng)
    if rng.random() < 0.85:
        writer = writer.with_everyday_eyes(rng)
    if subject in ("free", "ring") and rng.random() < 0.25:
        writer = replace(writer, aim=rng.uniform(0.15, 0.26), habit=0.0, bias=Writer.bias)
    if subject == "ring":
        writer = replace(writer, via_centre=0.0, freehand=0.0, halts=0.0)
    if rng.random() < 0.5:
        amplifier = replace(amplifier, coupling=None, rail=None, drift=min(amplifier.drift, 25), step=0.0)
    gaze, fault = Gaze(writer, rng), None
    busy = rng.random() < 0.7  # whether this person does other things at all
    if busy and rng.random() < 0.65:
        _idle(gaze, min(seconds, log_uniform(rng, 3, 50)))
    while gaze.now < seconds:
        gaze.rest(log_uniform(rng, 0.15, 4))
        _write(gaze, subject, min(seconds, gaze.now + (log_uniform(rng, 1.5, 20) if busy else rng.uniform(5, 40))))
        if not fault and gaze.now < seconds - 2 and rng.random() < 0.12:
            span = _unreadable(gaze, subject, min(seconds - gaze.now, log_uniform(rng, 2, 25)))
            fault = int(rng.random() < 0.6), str(rng.choice(FAULTS, p=[0.15, 0.35, 0.1, 0.4, 0])), *span
        elif busy and gaze.now < seconds:
            gaze.rest(log_uniform(rng, 0.1, 3))
            _idle(gaze, min(max(1, seconds - gaze.now), log_uniform(rng, 2, 30)))
    if not fault and rng.random() < 0.06:
        start = rng.uniform(0, gaze.now - 1)
        fault = int(rng.random() < 0.5), "popping", start, start + log_uniform(rng, 0.5, 10)
    return Simulation(_recorded(gaze, amplifier, fault), gaze.motions, [])


def _steady_amplifier(rng: np.random.Generator) -> Amplifier:
    amplifier = Amplifier.random(rng)
    return amplifier if rng.random() < 0.3 else replace(amplifier, coupling=None, rail=None, step=0.0)


def fluent_session(rng: np.random.Generator, seconds: float) -> Simulation:
    """Someone who goes from place to place without a break, so that most of what there is to learn is where to."""
    writer = replace(_stepper(rng), pauses=0.02, fixation=log_uniform(rng, 0.22, 0.6))
    gaze = Gaze(replace(writer, blinks_writing=min(writer.blinks_writing, 8)), rng)
    gaze.rest(log_uniform(rng, 0.1, 1.5))
    _write(gaze, str(rng.choice(["ring", "ring", "ring", "free", "latin", "grid"])), seconds)
    gaze.rest(1.0)
    return Simulation(_recorded(gaze, _steady_amplifier(rng), None), gaze.motions, [])


def slack_session(rng: np.random.Generator, seconds: float) -> Simulation:
    """Someone slow who looks anywhere within each cell, and now and then moves within it."""
    writer = Writer.random(rng).with_everyday_eyes(rng).stepping(rng)
    plain = {"aim": 0.03, "bias": Writer.bias, "corners": 1.0, "slip": rng.uniform(0, 0.1), "blinks_writing": 0.0}
    gaze = Gaze(replace(writer, fixation=log_uniform(rng, 0.5, 1.4), lid_leak=rng.normal(0, 0.1), **plain), rng)  # type: ignore[arg-type]
    reach, resting = rng.uniform(1.1, 1.4), rng.choice([0.1, 0.5, 0.5])
    gaze.rest(log_uniform(rng, 0.2, 2))
    while gaze.now < seconds:
        x, y = rng.uniform(-reach, reach, 2)
        place = Motion(4 + round(x) - 3 * round(y))
        if place is gaze.place:
            gaze.saccade(complex(x, y))
            gaze.pause(gaze.writer.fixation)
        else:
            gaze.look(place, offset=complex(x, y) - complex(*place.position))
        if rng.random() < resting:
            gaze.blink(deliberate=rng.random() < 0.5)
            gaze.now += rng.uniform(0, 1.5)
    return Simulation(_recorded(gaze, _steady_amplifier(rng), None), gaze.motions, [])


def quiet_session(rng: np.random.Generator, seconds: float) -> Simulation:
    """Mostly nothing: eyes that dream behind closed lids, rest, or copy for minutes on end. Now and then a gesture."""
    activity = str(rng.choice(["rem", "rest", "copying"], p=[0.5, 0.2, 0.3]))
    gaze = Gaze(Writer.random(rng, closed_eyes=activity == "rem"), rng)
    while gaze.now < seconds:
        spell = min(seconds - gaze.now, log_uniform(rng, 5, 60))
        if activity == "rest":
            gaze.rest(spell)
        else:
            gaze.wander(spell, activity)
        if gaze.now < seconds:
            gaze.rest(log_uniform(rng, 0.3, 3))
            _write(gaze, "gestures", gaze.now + rng.exponential(2))
            gaze.rest(log_uniform(rng, 0.3, 3))
    return Simulation(_recorded(gaze, Amplifier.random(rng), None), gaze.motions, [])


def hobby_session(rng: np.random.Generator, seconds: float) -> Simulation:
    """A short take through a noisy, AC-coupled amplifier: plain looks or none, perhaps with one axis failing."""
    failing, axis = rng.random() < 0.22, int(rng.random() < 0.5)
    flicks = not failing and rng.random() < 0.5  # out and back in a tenth of a second or two
    stay, saccade = (
        (log_uniform(rng, 0.04, 0.2), rng.uniform(0.025, 0.06)) if flicks else (log_uniform(rng, 0.25, 1), 0.08)
    )
    width, gains = rng.uniform(0.13, 0.28) if flicks else rng.uniform(0.2, 0.5), 200 * np.exp(rng.normal(0, 0.2, 4))
    writer = replace(Writer.random(rng), freehand=0.0, halts=0.0, touch=1.0, twitch=0.0, undershoot=0.05)
    writer = replace(writer, fixation=stay, saccade=saccade, gains=tuple(gains), lid_leak=rng.normal(0, 0.1))
    writer = replace(
        writer,
        blink_width=width,
        blinks=rng.uniform(3, 40),
        blink_flatness=0.2,
        blink_height=log_uniform(rng, 0.7, 2.5),
    )
    amplifier = replace(
        Amplifier.random(rng), noise=log_uniform(rng, 3, 25), coupling=log_uniform(rng, 0.25, 3), rail=None
    )
    amplifier = replace(
        amplifier, hum=log_uniform(rng, 3, 40), mains_hz=rng.uniform(20, 60), zero_phase=rng.random() < 0.2
    )
    amplifier = replace(amplifier, smoothing=log_uniform(rng, 0.002, 0.015), background=log_uniform(rng, 2, 22))
    gaze = Gaze(writer, rng)
    held = rng.uniform(0.3, 1.5) * (rng.random() < 0.45)  # some programs pad a take with its first value
    gaze.rest(held + log_uniform(rng, 0.08, 1.0), blinking=False)
    for _ in range(rng.choice([1, 1, 2, 3])):
        if rng.random() < (0.9 if failing else 0.6):
            out, across = _AXIS_LOOKS[axis][:: rng.choice([1, -1])]
            write_glyph(gaze, [[out, across, Motion.C] if failing and rng.random() < 0.35 else [out, Motion.C]])
        else:  # keeping still is never quite that
            for _ in range(rng.integers(1, 4)):
                if rng.random() < 0.65:
                    gaze.blink()
                else:
                    gaze.saccade(gaze.scatter(0.15))
                gaze.rest(rng.uniform(0, 0.7))
        gaze.rest(rng.uniform(0.5, 2))
    kind = str(rng.choice(FAULTS, p=[0.1, 0.1, 0.05, 0.75, 0]))
    recording = _recorded(gaze, amplifier, (1 - axis, kind, 0.0, gaze.now) if failing else None)
    recording.samples[: int(held * recording.rate)] = recording.samples[int(held * recording.rate)]
    return Simulation(recording, gaze.motions, [])


def _stepper(rng: np.random.Generator) -> Writer:
    """Someone who goes from target to target, with no eyelid far out of the ordinary."""
    writer = Writer.random(rng).with_everyday_eyes(rng).stepping(rng)
    bias = tuple((x / 2, y / 2) for x, y in writer.bias)
    writer = writer.linear(rng.uniform(0, 0.6)) if rng.random() < 0.65 else writer
    return replace(writer, via_centre=0.0, bias=bias, lid_leak=rng.normal(0, 0.1), fixation=log_uniform(rng, 0.25, 0.7))


def hunting_session(rng: np.random.Generator, seconds: float) -> Simulation:
    """Someone who is new to the keys, and ends each word at the centre."""
    writer = replace(_stepper(rng), saccade=log_uniform(rng, 0.05, 0.15), sag=0.0, blinks_writing=rng.uniform(0, 3))
    writer = replace(writer, slip=0.3 * writer.slip, rider=writer.rider * (rng.random() < 0.4))
    writer = replace(writer, corners=rng.uniform(0.85, 1.05), twitch=0.0, lid_leak=writer.lid_leak * rng.random())
    if steady := rng.random() < 0.6:  # electrodes whose level can be trusted for some seconds
        writer = replace(writer.linear(rng.uniform(0, 0.7)), slip=0.0)
    if rng.random() < 0.6:  # the measured hunters glide into each fixation
        writer = replace(writer, creep=(glide := rng.uniform(0.1, 0.6), glide))
    gaze, hunter, amplifier = Gaze(writer, rng), Hunter.random(rng), _steady_amplifier(rng)
    if steady:
        amplifier = replace(amplifier, drift=log_uniform(rng, 0.3, 4), background=log_uniform(rng, 2, 12))
        amplifier = replace(amplifier, coupling=None, rail=None)
    gaze.rest(log_uniform(rng, 0.3, 1.5))
    while gaze.now < seconds:
        (path,) = draw_glyph("ring", rng)
        for number, key in enumerate(path):
            (hunter.knowing() if rng.random() < (0.05 if number else 0.6) else hunter).find(gaze, key)
        if gaze.place is not Motion.C:
            gaze.look(Motion.C)
        if rng.random() < 0.6:
            gaze.blink(deliberate=True)
        gaze.rest(log_uniform(rng, 0.2, 2.5))
    return Simulation(_recorded(gaze, amplifier, None), gaze.motions, [])


def hesitant_session(rng: np.random.Generator, seconds: float) -> Simulation:
    """Someone who knows the paths, but hesitates, checks the text and looks away. Long rests end where they began."""
    gaze, habits, resting = Gaze(_stepper(rng), rng), Habits.random(rng), rng.choice([0, 0, 0.25])
    subject = str(rng.choice(["ring", "ring", "ring", "ring", "free", "latin", "latin", "grid"]))
    gaze.rest(log_uniform(rng, 0.2, 2.5))
    while gaze.now < seconds:
        strokes = draw_glyph(subject, rng)
        if subject == "ring":  # each look is a key, but for those that end the word
            (path,) = strokes
            for key in path[:-2]:
                habits.write(gaze, [[key]], None)
            strokes = [path[-2:]]
        habits.write(gaze, strokes, _choose(_PASTIMES, rng))
        if seconds - gaze.now > 12 and rng.random() < resting:
            gaze.rest(min(seconds - gaze.now - 5, log_uniform(rng, 6, 60)), blinking=rng.random() < 0.5)
    return Simulation(_recorded(gaze, _steady_amplifier(rng), None), gaze.motions, [])


def refitted_session(rng: np.random.Generator, seconds: float) -> Simulation:
    """Idling, and then writing with other gains and noise, as after the electrodes were refitted or handed on."""
    rate, parts = float(rng.choice(RATES)), [np.zeros((1, 2))]
    motions: list[TimedMotion] = []
    now, writing = 0.0, False
    while now < seconds:
        gaze = Gaze(_stepper(rng) if rng.random() < 0.7 else Writer.random(rng).with_everyday_eyes(rng), rng)
        if writing:
            gaze.rest(log_uniform(rng, 0.2, 2))
            _write(gaze, _choose(_SUBJECTS, rng), gaze.now + log_uniform(rng, 2, 20))
            if gaze.place is not Motion.C:
                gaze.look(Motion.C)
            gaze.rest(log_uniform(rng, 0.2, 2))
        else:
            _idle(gaze, min(0.6 * seconds, log_uniform(rng, 3, 30)))
        samples = record(gaze, rate, replace(_steady_amplifier(rng), hum=2.0)).samples * log_uniform(rng, 0.6, 1.6)
        parts.append(samples - samples[:3].mean(axis=0) + parts[-1][-3:].mean(axis=0))
        motions += [TimedMotion(motion, now + start, now + end) for motion, start, end in gaze.motions]
        now, writing = now + len(samples) / rate, not writing
    return Simulation(Recording(np.concatenate(parts[1:]), rate), motions, [])


def high_passed(maker: SessionMaker) -> SessionMaker:
    """The same sessions behind a two-pole high-pass, which leaves little of a look but its saccade."""

    def session(rng: np.random.Generator, seconds: float) -> Simulation:
        made = maker(rng, seconds)
        amplifier = Amplifier(1, 0, 0, 0, smoothing=0.002, high_pass_hz=1.7 * rng.uniform(0.03, 1) ** 0.7)
        samples, rate = made.recording.samples, made.recording.rate
        return replace(made, recording=Recording(amplifier.record(samples - samples[0], rate, rng), rate))

    return session


def everyday_mix(share: float) -> list[tuple[SessionMaker, float]]:
    """All kinds of simulated session, which together have this share of the frames."""
    mix: dict[SessionMaker, float] = {
        everyday_session: 18,
        hesitant_session: 13,
        hunting_session: 9,
        hobby_session: 7,
        simulated_session: 6,
        partial(simulated_session, subject="strokes"): 8,
        partial(simulated_session, subject="latin"): 4,
        partial(simulated_session, subject="grid", unsighted=True): 6,
        partial(simulated_session, subject="gestures", unsighted=True): 3,
        refitted_session: 5,
        fluent_session: 3,
        quiet_session: 3,
        slack_session: 3.5,
        high_passed(fluent_session): 0.9,
        high_passed(everyday_session): 0.9,
    }
    return [(maker, part / sum(mix.values()) * share) for maker, part in mix.items()]
