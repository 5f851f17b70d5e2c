"""What eyes do when they are not writing. Each activity moves a `Timeline` until the second `end`.

Distances are in the writer's cells. The ranges enclose, with room to spare, what plots of Bulling's office recordings
show: looks several times the size of written ones, blinks that come with them, and the skin and the jaw moving.
"""

from .amplifier import log_uniform
from .timeline import Timeline

_ORBIT = 4.5  # the furthest that an eye turns in the head


def _read(gaze: Timeline, end: float) -> None:
    rng = gaze.rng
    width, step = log_uniform(rng, 0.2, 0.9), log_uniform(rng, 0.04, 0.16)
    while gaze.now < end:
        here = gaze.position
        if here.real > width:
            gaze.saccade(complex(-width, here.imag - 0.04 if here.imag > -0.5 else 0.5))
        elif rng.random() < 0.03:  # a glance at the keyboard or a second page
            gaze.saccade(gaze.scatter(0.5) - 0.5j)
            gaze.pause(rng.uniform(0.3, 1.5))
            gaze.saccade(here + gaze.scatter(0.05))
        else:
            gaze.saccade(here + step * gaze.spread(0.35) * (1 if rng.random() < 0.87 else -1))
        gaze.pause(0.22 * gaze.spread(0.35))


def _scan(gaze: Timeline, end: float) -> None:
    rng = gaze.rng
    reach, stay = log_uniform(rng, 0.1, 0.45), log_uniform(rng, 0.25, 0.8)
    while gaze.now < end:
        jump = gaze.scatter(reach * gaze.spread(0.7))
        target = rng.uniform(0.6, 1) * gaze.position + complex(jump.real, 0.7 * jump.imag)
        gaze.saccade(target / max(1, abs(target) / 1.5))
        if rng.random() < 0.2:  # following something, or turning the head back
            duration = rng.uniform(0.2, 1.0)
            gaze.shift(gaze.position * rng.uniform(0.2, 0.9) + gaze.scatter(0.1), duration)
            gaze.now += duration
        gaze.pause(min(2.5, stay * gaze.spread(0.6)))


def _dream(gaze: Timeline, end: float) -> None:
    rng = gaze.rng
    while gaze.now < end:
        for _ in range(rng.integers(1, 7)):
            target = gaze.scatter(0.35)
            duration = rng.uniform(0.08, 0.3)
            gaze.shift(complex(target.real, 0.6 * target.imag), duration)
            gaze.now += duration + 0.3 * gaze.spread(0.7)
        duration = rng.uniform(0.5, 3)
        gaze.shift(gaze.scatter(0.15), duration)
        gaze.now += duration


def _sideways(gaze: Timeline, distance: float, upright: float = 0.35) -> complex:
    """A displacement of this length. People look from side to side far more than up and down."""
    direction = complex(gaze.rng.standard_normal(), upright * gaze.rng.standard_normal())
    return distance * direction / abs(direction)


def _turn_to(gaze: Timeline, target: complex, head: float, blinking: float) -> None:
    """A large look. If the head follows, the eye rolls back by that share while it holds on to its target."""
    rng, origin = gaze.rng, gaze.position
    if gaze.writer.blinks and rng.random() < blinking * min(1.0, abs(target - origin)):
        gaze.close_lids(rng.uniform(0.2, 0.4), rng.uniform(0.25, 1.0), delay=rng.uniform(-0.1, 0.05))
    if rng.random() < 0.35:
        gaze.saccade(origin + rng.uniform(0.6, 1.15) * (target - origin) + gaze.scatter(0.08))
        gaze.now += rng.uniform(0.06, 0.3)
    gaze.saccade(target / max(1, abs(target) / _ORBIT))
    if head:
        seconds = log_uniform(rng, 0.15, 0.9)
        gaze.shift(gaze.position - head * rng.uniform(0.5, 1.1) * (gaze.position - origin), seconds)
        gaze.now += seconds * rng.uniform(0.6, 1)


def _dwell(gaze: Timeline, seconds: float, reach: float, stay: float = 0.35) -> None:
    """Keep looking at one thing, with small saccades about it."""
    end, anchor = gaze.now + seconds, gaze.position
    while gaze.now + (wait := stay * gaze.spread(0.6)) < end:
        gaze.pause(wait)
        gaze.saccade(0.5 * (anchor + gaze.position) + _sideways(gaze, reach * gaze.spread(0.6), 0.6))
    gaze.pause(max(0.05, end - gaze.now))


def _copy(gaze: Timeline, end: float) -> None:
    """Between a paper and a screen, and now and then the keyboard."""
    rng, home = gaze.rng, gaze.position
    paper = home + _sideways(gaze, log_uniform(rng, 0.7, 4), rng.choice([0.05, 0.3, 1.0]))
    keyboard = home + complex(rng.normal(0, 0.4), -log_uniform(rng, 0.3, 2))
    head, blinking, typing = rng.choice([0, 0, 0.3, 0.8]), rng.choice([0, 0.2, 0.8]), rng.choice([0, 0, 0.3])
    stay, reach, away = log_uniform(rng, 0.5, 2.5), log_uniform(rng, 0.02, 0.2), False
    while gaze.now < end:
        away = not away
        target = keyboard if rng.random() < typing else paper if away else home
        _turn_to(gaze, target + _sideways(gaze, rng.uniform(0, 0.35)), head, blinking)
        _dwell(gaze, min(8.0, stay * gaze.spread(0.75)), reach)


def _look_about(gaze: Timeline, end: float) -> None:
    """Round the room, with the head turning too."""
    rng = gaze.rng
    reach, stay, blinking = log_uniform(rng, 0.5, 2.2), log_uniform(rng, 0.25, 1.0), rng.choice([0.05, 0.3, 0.6])
    upright, turning = log_uniform(rng, 0.15, 0.9), rng.uniform(0.1, 0.9)
    while gaze.now < end:
        target = rng.uniform(0.2, 1) * gaze.position + _sideways(gaze, reach * gaze.spread(0.7), upright)
        _turn_to(gaze, target, float(rng.random() < turning), blinking)
        _dwell(gaze, min(5.0, stay * gaze.spread(0.85)), 0.15 * reach, 0.5)


def _browse(gaze: Timeline, end: float) -> None:
    """A screen, with the head still: steps of every size after stays of every length, and some things followed."""
    rng = gaze.rng
    reach, stay, upright = log_uniform(rng, 0.08, 0.8), log_uniform(rng, 0.15, 1.5), log_uniform(rng, 0.15, 1.0)
    while gaze.now < end:
        target = rng.uniform(0.5, 1) * gaze.position + _sideways(gaze, min(2.5, reach * gaze.spread(0.9)), upright)
        if rng.random() < 0.08:
            gaze.shift(target, seconds := log_uniform(rng, 0.4, 2.5))
            gaze.now += seconds
        else:
            _turn_to(gaze, target, 0.0, 0.15)
        gaze.pause(min(7.0, stay * gaze.spread(0.85)))


def _talk(gaze: Timeline, end: float) -> None:
    """Facing someone: nods, glances aside, flurries of blinks, and the jaw at work."""
    rng, face = gaze.rng, gaze.position
    while gaze.now < end:
        seconds, draw = log_uniform(rng, 0.4, 3), rng.random()
        if rng.random() < 0.6:
            gaze.tense(seconds, log_uniform(rng, 8, 90))
        if draw < 0.25:
            swing = _sideways(gaze, log_uniform(rng, 0.15, 1.2), rng.choice([0.2, 5]))
            for turn in range(rng.integers(2, 7)):
                gaze.shift(face + swing * (-1) ** turn * gaze.spread(0.3), beat := log_uniform(rng, 0.15, 0.9))
                gaze.now += beat
        elif draw < 0.6:
            _turn_to(gaze, face + _sideways(gaze, log_uniform(rng, 0.3, 2.5), 0.7), rng.choice([0, 0.6]), 0.4)
            _dwell(gaze, seconds, 0.15)
        elif draw < 0.75 and gaze.writer.blinks:
            for _ in range(rng.integers(2, 6)):
                gaze.close_lids(rng.uniform(0.2, 0.4), rng.uniform(0.4, 1.1))
                gaze.now += rng.uniform(0.25, 0.7)
        _turn_to(gaze, face + gaze.scatter(0.15), 0.0, 0.3)
        _dwell(gaze, log_uniform(rng, 0.3, 3), 0.1)


def _fidget(gaze: Timeline, end: float) -> None:
    """Squeezing the eyes shut, raising the brows, yawning, and touching the face, all of which move the baseline."""
    rng = gaze.rng
    while gaze.now < end:
        seconds, draw = log_uniform(rng, 0.3, 3), rng.random()
        if draw < 0.3:
            gaze.close_lids(min(seconds, 1.5), rng.uniform(0.7, 1.8))
        else:
            size = log_uniform(rng, 0.2, 4)
            for _ in range(rng.integers(1, 8)):
                push = complex(rng.choice([0.15, 1]) * rng.standard_normal(), rng.standard_normal())
                gaze.move_skin(size * push, log_uniform(rng, 0.1, 1.5), log_uniform(rng, 0.15, 4))
                gaze.now += log_uniform(rng, 0.1, 0.8)
        if rng.random() < 0.5:
            gaze.tense(seconds, log_uniform(rng, 10, 120))
        _browse(gaze, gaze.now + seconds)


def _read_widely(gaze: Timeline, end: float) -> None:
    """Long lines close up, with the head following."""
    rng = gaze.rng
    width, words, head = log_uniform(rng, 0.4, 2), rng.uniform(4, 25), rng.choice([0, 0.5])
    while gaze.now < end:
        if gaze.position.real > width:
            _turn_to(gaze, complex(-width, 0.9 * gaze.position.imag), head, 0.3)
        else:
            gaze.saccade(gaze.position + 2 * width / words * gaze.spread(0.4) * (1 if rng.random() < 0.85 else -1))
        gaze.pause(0.23 * gaze.spread(0.45))


def _flutter(gaze: Timeline, end: float) -> None:
    """Browsing with dry or tired eyes, which blink about every second and do not wait for that."""
    rng, start = gaze.rng, gaze.now
    _browse(gaze, end)
    beat, unevenness, width = log_uniform(rng, 0.6, 2), rng.uniform(0.1, 0.6), rng.uniform(0.22, 0.4)
    while gaze.writer.blinks and (start := start + beat * gaze.spread(unevenness)) < gaze.now - width:
        gaze.close_lids(width, 0.8 * gaze.spread(0.15), delay=start - gaze.now)


MOVING = {
    "reading": _read,
    "scanning": _scan,
    "rem": _dream,
    "copying": _copy,
    "turning": _look_about,
    "browsing": _browse,
    "talking": _talk,
    "fidgeting": _fidget,
    "fluttering": _flutter,
    "studying": _read_widely,
}
ACTIVITIES = ("rest", *MOVING)
