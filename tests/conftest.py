import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party recordings, which may not be redistributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the third-party recordings in ../shared, which are not part of the project")
    return folder


@pytest.fixture(scope="session")
def dots(tmp_path_factory):
    """Three dot-followers with exact saccades: every jump between two places, twice, each pair followed by a blink."""
    from eyewrite.recipes.corpora.dots import CELL
    from scipy.ndimage import gaussian_filter1d

    folder, rng, rate = tmp_path_factory.mktemp("dots"), np.random.default_rng(0), 64
    places = [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
    rows = [(*place, cue) for a in places for b in places for place, cue in ((a, 1), (b, 2), (b, 3), (b, 3))] * 3
    table = np.repeat(rows, rate, axis=0).astype(float)
    eyes = gaussian_filter1d(np.roll(table[:, :2], rate // 5, axis=0), 1.2, axis=0) * (250, 180)
    eyes[:, 1] += gaussian_filter1d(np.roll(np.diff(table[:, 2] == 3, prepend=0) > 0, rate // 3) * 5000.0, 4)
    columns = np.arange(len(table)) / rate, eyes + rng.normal(0, 2, eyes.shape), table[:, :2] * CELL, table[:, 2]
    for person in "abc":
        np.savetxt(folder / f"{person}.csv", np.column_stack(columns), "%.4f", ",", header="time,heog,veog,h,v,cue")
    return folder
