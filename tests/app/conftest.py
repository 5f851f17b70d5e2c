import os
import queue
import shutil
import sys
import threading
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
import pytest
from eyewrite.acoustic.frontend.gaze_map import GazeMap
from eyewrite.app.language import use_language
from eyewrite.app.live.launch import open_session
from eyewrite.app.options import Options
from eyewrite.app.profiles import Profile, profile_folder, save_profile
from eyewrite.grammars import load_grammar
from eyewrite.sensors.simulation.simulator import simulate_glyphs
from eyewrite.sensors.sources import Status


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own profiles and journals."""
    monkeypatch.setenv("EYEWRITE_HOME", str(tmp_path / "home"))
    yield tmp_path / "home"
    use_language(None)


@pytest.fixture(autouse=True)
def tones(monkeypatch):
    """No test beeps. Lists each tone that would have been played."""
    played = []
    monkeypatch.setattr("eyewrite.app.outputs.tone._play_file", played.append)
    return played


@pytest.fixture
def ida():
    """The folder of a calibrated person."""
    save_profile(Profile("ida", ("heog", "veog"), GazeMap(np.eye(2)), source="simulate"))
    return profile_folder("ida")


@pytest.fixture(scope="module")
def window():
    """A new one costs more than most tests. It lasts one module, as Playwright's event loop would disturb others."""
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    playwright.expect.set_options(timeout=30_000)
    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=program, args=["--disable-gpu"]) as browser,
    ):
        opened, faults = browser.new_page(), []
        opened.on("pageerror", faults.append)
        opened.on("request", lambda asked: urlsplit(asked.url).hostname == "127.0.0.1" or faults.append(asked.url))
        yield opened, faults


@pytest.fixture
def page(window):
    """A laptop's window. The test fails if the page raises an error or asks for anything from elsewhere."""
    opened, faults = window
    faults.clear()
    opened.set_viewport_size({"width": 1280, "height": 720})
    yield opened
    assert faults == []


def _until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


@pytest.fixture
def until():
    """Waits for another thread or process to make a condition true."""
    return _until


@pytest.fixture
def heard(tmp_path, monkeypatch):
    """Puts a stand-in for espeak-ng on the PATH. Returns a function that lists what it was given to say.

    It takes ten minutes over anything with "for ever" in it.
    """
    if sys.platform != "linux":
        pytest.skip("the stand-in is for espeak-ng")
    (folder := tmp_path / "bin").mkdir()
    (log := folder / "heard").touch()
    lines = [f'echo "$@" > "{folder}/arguments"', "said=$(cat)", f'echo "$said" >> "{log}"']
    lines += ['case "$said" in *"for ever"*) exec sleep 600;; esac']
    (folder / "espeak-ng").write_text("\n".join(["#!/bin/sh", *lines]))
    (folder / "espeak-ng").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return lambda: log.read_text().splitlines()


class Rig:
    """A session in a thread, with a source that the test feeds by hand."""

    rate, is_gaze, notes = 250.0, True, ()

    def __init__(self, stack, names=("heog", "veog"), **options):
        self._stack = stack = stack.enter_context(ExitStack())
        self.names, self.status, self.reports = names, Status(True, "Connected."), []
        self._chunks, self._taken = queue.Queue(), False
        defaults = {"page": False, "port": 0, "browser": False, "speech": False, "console": False}
        self.session = stack.enter_context(open_session(Options(**defaults | options), self.reports.append, self))
        self.page_state, self.folder = self.session.loop.page_state, self.session.journal.folder
        self._thread = threading.Thread(target=self.session.run)
        self._thread.start()
        stack.callback(self.stop)

    def read(self, timeout=0.1):
        if self._taken:
            self._chunks.task_done()
        try:
            chunk, self._taken = self._chunks.get(timeout=0.01), True
        except queue.Empty:
            chunk, self._taken = np.empty((0, len(self.names))), False
        return chunk

    def close(self):
        pass

    def feed(self, samples):
        """Returns once the session has dealt with the samples, and with all that was asked before."""
        for start in range(0, max(1, len(samples)), second := round(self.rate)):  # no source gives more at once
            self._chunks.put(samples[start : start + second])
        _until(lambda: not self._chunks.unfinished_tasks or not self._thread.is_alive())
        assert self._thread.is_alive()

    def write(self, text, grammar="latin", rest=5.0):
        """The signal of `text`, a look back to the centre, and a rest in which it is committed."""
        grammar = load_grammar(grammar)
        glyphs = grammar.glyphs(text) + ([grammar.symbols[" "]] if text.endswith(" ") else [])
        samples = simulate_glyphs(glyphs, seed=len(text)).recording.samples
        still = np.random.default_rng(0).normal(0, 2, (round(rest * self.rate), 2))
        self.feed(np.concatenate([samples, samples[0] + still]) - samples[0])

    def ask(self, do, value=None):
        self.page_state.ask({"do": do, "value": value})
        self.feed(np.empty((0, len(self.names))))

    def shut(self):
        """As a shutdown does: the journal is closed, and not marked as finished."""
        self._stack.close()

    def stop(self):
        self.session.loop.stopping.set()
        self._thread.join()
        return self.text

    @property
    def state(self):
        return self.page_state.state

    @property
    def text(self):
        return self.session.dictation.text


@pytest.fixture
def rig(monkeypatch):
    """Starts a Rig with the options of `live`. It sends only when it is fed, which is no stalled device."""
    monkeypatch.setattr("eyewrite.app.listening.signal_watch.STALLED_SECONDS", np.inf)
    with ExitStack() as stack:
        yield lambda **options: Rig(stack, **options)
