"""Under the one page, the writing is begun anew after each calibration and each reconnection."""

import errno
import os
import threading

from eyewrite.app.home import workflow
from eyewrite.app.home.handover import Checkpoint, Handover
from eyewrite.app.home.worker import Home
from eyewrite.app.journal import writing
from eyewrite.app.journal.recovery import earlier_text
from eyewrite.app.listening.loop import Loop
from eyewrite.sensors.sources.simulated import SimulatedSource


def test_text_that_a_full_disk_did_not_take_outlasts_reconnections_and_is_saved_once(ida, home, until, monkeypatch):
    opened, full = [], threading.Event()

    def open_source(spec, **options):
        opened.append(SimulatedSource(text=""))
        return opened[-1]

    def write(descriptor, data, write=os.write):
        if full.is_set():
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data)

    def pick():
        before = until(lambda: loop.page_state.state.get("suggestions") and loop.page_state.state)["text"]
        loop.page_state.ask({"do": "pick1"})
        return until(lambda: loop.page_state.state["text"] != before and loop.page_state.state["text"])

    def reconnect():
        runs = len(os.listdir(home / "journals"))
        opened[-1].close()
        until(lambda: len(os.listdir(home / "journals")) > runs and not loop.page_state.state["ended"])

    monkeypatch.setattr(workflow, "open_source", open_source)
    monkeypatch.setattr(writing, "os", type("FullOs", (), vars(os) | {"write": write}))
    Handover().keep(Checkpoint("ida"))
    (loop := Loop(print)).url = "nowhere"
    (running := threading.Thread(target=Home(loop).run)).start()
    try:
        pick()
        full.set()
        text = pick()
        reconnect()
        until(lambda: loop.page_state.state["text"] == text, seconds=10)
        full.clear()
        until(lambda: "disk" not in str(loop.page_state.state["notices"]))
        reconnect()
    finally:
        loop.stopping.set()
        running.join()
    assert loop.page_state.state["text"] == earlier_text([home / "journals"], "ida (simulated)").text == text
