"""The closed loop, with a made-up dot-follower whose saccades are exact."""

import numpy as np
import pytest
from eyewrite.decoder import Recognizer
from eyewrite.recipes.corpora.closed_loop import LoopWriter
from eyewrite.recipes.corpora.dots import dot_followers

RATE = 64


def test_a_look_takes_half_a_second_and_a_check_six_tenths(dots):
    def write(grammar, picking):
        recognizer = Recognizer(grammar, RATE, settle=True)
        writer = LoopWriter(dot_followers(dots)[0], recognizer, np.random.default_rng(0))
        return writer.write("thank you", picking, correcting=False), writer.looks, writer.checks, writer.seconds

    assert write("quick", False) == ("thank you", 12, 0, 6.0)  # SW NE NW W NE S C, SE W SW S C
    text, looks, checks, seconds = write("latin", True)
    assert text == "thank you" and looks < 20 < write("latin", False)[1] and checks > 1
    assert seconds == pytest.approx(0.5 * looks + 0.6 * checks)
