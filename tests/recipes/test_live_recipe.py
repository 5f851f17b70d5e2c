import json
import shutil

import numpy as np
import pytest
from eyewrite.app.cli import main
from eyewrite.recipes.speed.live import symbol_delays


def test_delays_count_from_the_last_saccade_and_a_misread_symbol_never_arrives():
    seen = [(1.2, "a"), (2.1, "ab"), (2.4, "ax"), (3.3, "abz")]
    assert symbol_delays("abc", [1, 2, 3], seen) == pytest.approx(np.array([[0.2, 0.2], [0.1, 1.3], [np.inf, np.inf]]))


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on the PATH")
def test_the_live_recipe_sees_its_symbol_in_the_browser(tmp_path, monkeypatch):
    monkeypatch.setattr("eyewrite.recipes.speed.live.TEXT", "co")  # and not five minutes of it, to replay seven seconds
    assert main(["recipe", "live", "--symbols", "1", "--hours", "0.002", "-o", str(tmp_path)]) == 0
    values = dict(row.values() for row in json.loads((tmp_path / "live.json").read_text())["rows"])
    assert (values["Symbols misread"], values["The journal decodes to the same text"]) == ("0 of 1", "yes")
