"""The level tells the places apart only while it agrees with the network."""

import numpy as np
import pytest
from eyewrite.acoustic import levels
from eyewrite.grammars import Motion

STAYS = 10 * np.arange(9)


def marked_down(level, looks):
    """By how much each stay loses at the last of so many looks to `E`, by a network that is only just sure of that."""
    scores = np.full((12 * looks, 91), -5, dtype=np.float32)
    scores[:, STAYS], scores[:, 10 * Motion.E], scores[::12, 9 * Motion.C + Motion.E] = -1, 0, 3
    before, cells = scores.copy(), np.array(level) / 1.1
    features = np.tile(cells / np.sqrt(1 + cells**2 / 16), (len(scores), 1)).astype(np.float32)
    levels.sharpen(scores, features, 1.0, 0.5, levels.fresh_state())
    assert np.array_equal(np.delete(scores, STAYS, axis=1), np.delete(before, STAYS, axis=1))
    return (before - scores)[-6, STAYS]


def test_a_steady_level_marks_each_place_down_by_its_distance():
    far = np.array([(x - 1) ** 2 + y**2 for y in (1, 0, -1) for x in (-1, 0, 1)])
    assert marked_down((1, 0), 10) == pytest.approx(1.5 * np.log1p(far / (4 * 0.33**2)), abs=1e-3)


def test_a_level_that_has_slipped_soon_counts_for_nothing():
    assert marked_down((0, 0), 1)[Motion.E] > 0 and not marked_down((0, 0), 3).any()
