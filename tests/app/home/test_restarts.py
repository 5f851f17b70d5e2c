"""Going on after a crash, a restart or a lost stream."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from eyewrite.app.cli import main
from eyewrite.app.home import handover, supervisor, workflow
from eyewrite.app.home.handover import Checkpoint, Handover
from eyewrite.app.home.worker import Home
from eyewrite.app.journal.writing import JournalWriter
from eyewrite.app.listening.bell import ALARM
from eyewrite.app.listening.loop import Loop
from eyewrite.app.outputs import tone
from eyewrite.app.outputs.speech import Voice
from eyewrite.app.person.person import Person
from eyewrite.app.profiles import load_profile, save_profile
from eyewrite.decoder.dictation import Settings
from eyewrite.grammars import InputError
from eyewrite.sensors.sources.simulated import SimulatedSource

expect = pytest.importorskip("playwright.sync_api").expect


def test_someone_asleep_is_still_asleep_when_a_stream_that_ended_comes_back(ida, until, monkeypatch):
    opened = []

    def open_source(spec, **options):
        opened.append(SimulatedSource(text=""))
        return opened[-1]

    monkeypatch.setattr(workflow, "open_source", open_source)
    Handover().keep(Checkpoint("ida", asleep=True))
    screens = Loop(print)
    screens.url = "nowhere"
    running = threading.Thread(target=Home(screens).run)
    running.start()
    try:
        until(lambda: screens.page_state.state.get("asleep"))
        opened[0].close()
        until(lambda: opened[1:] and screens.page_state.state["screen"] == "session")
        screens.page_state.ask({"do": "view", "value": "targets"})
        until(lambda: screens.page_state.state["preferences"]["view"] == "targets")
    finally:
        screens.stopping.set()
        running.join()
    assert screens.page_state.state["asleep"]


@pytest.mark.skipif(sys.platform != "linux", reason="finds the worker through /proc")
def test_after_a_crash_the_same_link_shows_the_same_text_and_a_second_start_only_shows_it(
    ida, home, until, capsys, heard
):
    def state():
        time.sleep(0.1)  # each answer takes time from the worker
        with suppress(OSError):
            return json.load(urllib.request.urlopen(url + "state"))
        return {}

    (player := home.parent / "bin" / "afplay").write_text(f'#!/bin/sh\necho $PPID >> "{home}/players"\n')
    player.chmod(0o755)
    save_profile(replace(load_profile("ida"), source="pointer"))  # the quickest to open
    JournalWriter(home / "journals", Settings(100.0, text="my leg"), "ida").close()
    (home / "home.json").write_text(json.dumps({"version": 1, "writing": ["ida", False, True, time.time()]}))
    command = [sys.executable, "-m", "eyewrite.app", "start", "--no-speech", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as first:
        try:
            url = first.stdout.readline().split()[-1]
            until(lambda: state().get("text") and list(home.glob("journals/*/answered")), 120)  # it is this run's now
            workers = [stat for stat in Path("/proc").glob("[0-9]*/stat") if _parent(stat) == first.pid]
            workers = [stat for stat in workers if "worker" in stat.with_name("cmdline").read_text()]
            (home / "players").write_text("")
            os.kill(int(workers[0].parent.name), signal.SIGKILL)
            until(lambda: not state())
            until(lambda: str(first.pid) in (home / "players").read_text().split())  # the supervisor's own alarm
            assert main(command[3:]) == 0 and url in capsys.readouterr().out
            again = until(lambda: (now := state()).get("text") and now, 120)
            assert again["text"] == "my leg" and again["calling"] and again["offer"] is None
            assert (home / "home.json").stat().st_mode & 0o077 == 0
        finally:
            first.terminate()
    assert first.returncode == 0
    Person("ida").close()


def _parent(stat):
    with suppress(OSError):
        return int(stat.read_text().rpartition(")")[2].split()[1])


def test_each_version_of_the_handover_opens_and_grows_stale(home, monkeypatch):
    home.mkdir()
    shutil.copy(Path(__file__).parent / "data" / "home-v1.json", home / "home.json")
    for later, fresh in ((60, True), (3600, False)):
        monkeypatch.setattr(handover, "time", SimpleNamespace(time=lambda later=later: 1797624010.5 + later))
        assert (Handover().url, Handover().is_fresh) == ("http://127.0.0.1:8765/abc/", fresh)
        assert Handover().checkpoint == Checkpoint("ida", asleep=True)
    shutil.copy(Path(__file__).parent / "data" / "home-v2.json", home / "home.json")
    assert Handover().checkpoint == Checkpoint("ida", False, True, "looks", "Bedside")


@pytest.mark.parametrize(
    ("step", "hours", "screen"), [("write", 0, "session"), ("looks", 0, "prompts"), ("write", 9, "prompts")]
)
def test_a_restart_goes_back_to_the_last_person_and_says_their_mode(
    ida, heard, until, monkeypatch, step, hours, screen
):
    Handover().keep(Checkpoint("ida", step=step, mode="Bedside"))
    monkeypatch.setattr(handover, "time", SimpleNamespace(time=lambda: time.time() + 3600 * hours))
    with closing(Voice()) as voice:
        loop = Loop(print, voice)
        running = threading.Thread(target=Home(loop).run)
        running.start()
        try:
            until(lambda: loop.page_state.state.get("screen") == screen and not loop.page_state.state["alarm"])
            if screen == "session":
                until(lambda: "Bedside." in heard())
                loop.page_state.ask({"do": "prefer", "value": {"language": "fr"}})
                until(lambda: loop.page_state.state["alphabet"][0]["name"] == "oui")
        finally:
            loop.stopping.set()
            running.join()
    assert Handover().checkpoint.mode == "Bedside"


def test_a_supervisor_that_gives_up_sounds_the_alarm_until_it_is_answered(page, ida, heard, tones, until, monkeypatch):
    def run():
        with pytest.raises(InputError, match="keeps stopping"):
            supervisor.supervise(0, False, True, 1.0, print)
        ended.set()

    monkeypatch.setattr(supervisor, "WORKER", ["false"])
    Handover().keep(Checkpoint("ida"))
    ended = threading.Event()
    threading.Thread(target=run, daemon=True).start()
    until(lambda: tone.ALARM in tones and any(ALARM in said for said in heard()))
    until(lambda: _is_served(Handover().url))
    page.goto(Handover().url)
    expect(page.locator("#alarm")).to_contain_text("has given up")
    assert not ended.is_set()
    page.get_by_role("button", name="I am here").click()
    assert ended.wait(30)


def _is_served(url):
    with suppress(OSError):
        return urllib.request.urlopen(url).status == 200
