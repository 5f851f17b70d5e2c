"""The ways to start eyewrite."""

import configparser
import os
import plistlib
import shlex
from pathlib import Path

import pytest
from eyewrite.app.cli import main
from eyewrite.app.home import launcher


def test_with_no_screen_the_bare_command_prints_the_overview_and_the_way_to_the_page(capsys):
    assert main(["--help"]) == 0
    overview = capsys.readouterr().out
    assert main([]) == 0
    assert (printed := capsys.readouterr().out).startswith(overview) and "eyewrite start" in printed


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_the_icon_and_the_start_at_login_run_this_python(platform, tmp_path, monkeypatch):
    monkeypatch.setattr(launcher.sys, "platform", platform)
    monkeypatch.setattr(launcher.sys, "executable", python := "/home/a b/python")
    (tmp_path / "Desktop").mkdir()
    menu, desktop = launcher.make_icon()
    launcher.start_at_login(True)
    assert desktop.parent == tmp_path / "Desktop" and launcher.has_icon() and launcher.starts_at_login()
    if platform == "linux":
        (entry := configparser.ConfigParser()).read(tmp_path / ".config/autostart/eyewrite.desktop")
        line = entry["Desktop Entry"]["Exec"]
    else:
        agent = plistlib.loads((tmp_path / "Library/LaunchAgents/eyewrite.plist").read_bytes())
        line = (Path(agent["ProgramArguments"][1]) / "Contents/MacOS/eyewrite").read_text().splitlines()[1]
        about = plistlib.loads((menu / "Contents/Info.plist").read_bytes())
        assert about["LSArchitecturePriority"] == [os.uname().machine]
    assert shlex.split(line) == [python, "-m", "eyewrite.app", "start"]
    launcher.start_at_login(False)
    assert not launcher.starts_at_login() and menu.exists()
