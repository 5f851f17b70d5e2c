"""People who hunt for keys and hesitate, as the network is shown them."""

import numpy as np
import pytest
from eyewrite.grammars import Motion
from eyewrite.sensors import Writer
from eyewrite.sensors.simulation.gaze import Gaze
from eyewrite.sensors.simulation.habits import Habits, Hunter

KEYS = [Motion[name] for name in ["NW", "E", "SW", "N", "SE", "W", "NE"]]


@pytest.mark.parametrize("seed", range(10))
def test_a_hunt_is_one_motion_for_each_key_however_many_detours_it_takes(seed):
    rng = np.random.default_rng(seed)
    gaze, hunter = Gaze(Writer(), rng), Hunter.random(rng)
    for key in KEYS:
        hunter.find(gaze, key)
    times = [time for _, *span in gaze.motions for time in span]
    assert [timed.motion for timed in gaze.motions] == KEYS and times == sorted(times)


def test_within_a_word_a_writer_checks_the_text_at_the_centre_but_does_not_look_away():
    gaze = Gaze(Writer(), np.random.default_rng(0))
    for key in KEYS:
        Habits(glancing=1.0, reading_back=1.0, looking_away=1.0).write(gaze, [[key]], None)
    assert [timed.motion for timed in gaze.motions] == [motion for key in KEYS for motion in (key, Motion.C)]
