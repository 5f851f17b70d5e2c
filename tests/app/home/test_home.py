"""The one page, from an empty home folder."""

import json
import os
import sys
import threading
import time
import urllib.request
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from eyewrite.acoustic.frontend.gaze_map import GazeMap
from eyewrite.app.calibration import adapting
from eyewrite.app.home import eeg, workflow
from eyewrite.app.home.worker import Home
from eyewrite.app.journal.recovery import runs_of
from eyewrite.app.listening.loop import Loop
from eyewrite.app.live.launch import open_session
from eyewrite.app.options import Options
from eyewrite.app.outputs.speech import Voice
from eyewrite.app.page.opening import PAGE, open_page
from eyewrite.app.page.state import PageState
from eyewrite.app.person.person import Person, people
from eyewrite.app.profiles import load_profile, save_profile
from eyewrite.decoder.adaptation import choice
from eyewrite.sensors.sources.simulated import SimulatedSource

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def screens(heard):
    with open_page(state := PageState(), PAGE, 0, False, print, private=True) as url, closing(Voice()) as voice:
        made = Loop(print, voice, page_state=state)
        made.url, made.home = url, Home(made)
        running = threading.Thread(target=made.home.run)
        running.start()
        yield made
        made.stopping.set()
        running.join()


class Obliging(SimulatedSource):
    """Sends at full speed while the page waits for the eyes, and holds back while it waits for a click."""

    def __init__(self, page_state):
        super().__init__(speed=np.inf, text="i am here.")
        self._page_state = page_state

    def read(self, timeout=0.1):
        match self._page_state.state:
            case {"screen": "check"}:
                time.sleep(timeout)
                return super().read()
            case {"screen": "session", "practice": {"right": 0}}:
                return super().read()
            case {"screen": "prompts", "stage": stage} if stage != "Learning":
                return super().read()
            case {"screen": "session", "practice": None, "text": text} if "." not in text:
                return super().read()
        time.sleep(timeout)
        return np.empty((0, 2))


def test_from_an_empty_folder_to_a_spoken_sentence_and_the_next_day_in_one_click(
    page, screens, heard, until, monkeypatch
):
    def adapt_for_ever(takes, progress):
        while True:
            progress("Trying it", 1, 3)
            threading.Event().wait(0.05)

    def click(name):
        page.get_by_role("button", name=name).first.click()

    monkeypatch.setattr(choice, "adapt", adapt_for_ever)
    monkeypatch.setattr("eyewrite.app.listening.signal_watch.STALLED_SECONDS", np.inf)
    monkeypatch.setattr(adapting, "MOST_SYMBOLS", adapting.FEWEST_SYMBOLS)
    monkeypatch.setattr(workflow, "open_source", lambda spec, **options: Obliging(screens.page_state))
    page.goto(screens.url)
    page.get_by_label("Add a person").fill("Zoë")
    click("Add")
    click("A mask")
    expect(page.locator("#sound")).to_contain_text("is good")
    click("Begin")
    expect(page.locator("#advice")).to_contain_text("Trying it: 1 of 3 done")
    assert load_profile("zoë").gaze_map.used.all()
    click("Skip this step")
    expect(page.locator("#score")).to_contain_text("right")
    click("Write")
    until(lambda: "I am here." in heard())
    click("Sleep")
    expect(page.get_by_role("status")).to_have_text("Asleep")

    click("History")
    page.get_by_label("Search").fill("HERE am")
    expect(page.locator(".message").first).to_have_text("I am here.")
    assert "I am here.\n" in urllib.request.urlopen(screens.url + "history.txt").read().decode()
    click("Delete all")
    click("Really delete all?")
    expect(page.locator(".message")).to_have_count(0)
    click("Settings")
    page.get_by_label("Language").select_option("de")
    click("Hear a sample")
    until(lambda: "Hallo. Das ist jetzt meine Stimme." in heard())
    page.get_by_label("Sprache", exact=True).select_option("en")
    click("Finish for today")
    click("No more writing or calls?")
    expect(page.get_by_role("heading", name="Who is writing?")).to_be_visible()
    assert not list(Path(os.environ["EYEWRITE_HOME"]).glob("journals/run-*"))

    click("Zoë")
    expect(page.get_by_role("status")).to_have_text("Awake")
    assert screens.page_state.state["preferences"]["language"] == "en" and not screens.page_state.state["offer"]


def test_anyone_can_draw_a_letter_with_the_mouse(page, screens):
    screens.home.speed = 3
    page.goto(screens.url)
    page.get_by_role("button", name="Try it with the mouse").click()
    expect(page.locator("#pointing")).to_be_visible()
    box = page.locator("#field").bounding_box()
    for number, (x, y) in enumerate([(0, 1), (0, 0), (1, 1), (1, 0)]):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
        if number == 0:
            page.mouse.down()
    page.mouse.up()
    expect(page.locator("#text")).to_have_text("N")


def test_when_the_looks_fail_and_nobody_comes_the_person_can_still_call(screens, ida, until, monkeypatch):
    class Dead(SimulatedSource):
        def read(self, timeout=0.1):
            return super().read(timeout) * [1, 0]

    monkeypatch.setattr(workflow, "open_source", lambda spec, **options: Dead(speed=np.inf, text=""))
    monkeypatch.setattr(workflow, "UNATTENDED_SECONDS", 1.0)
    until(lambda: screens.page_state.state.get("screen") == "people")
    screens.page_state.ask({"do": "person", "value": "ida"})
    until(lambda: screens.page_state.state["screen"] == "session")
    assert "up-down signal is flat" in screens.page_state.state["reason"]


def test_the_page_links_to_the_eeg_chooser_and_ends_it_on_leaving(screens, until, monkeypatch):
    chooser = "import sys, time; print('The page is at', 'http://127.0.0.1:9/' + ','.join(sys.argv), file=sys.stderr)"
    monkeypatch.setattr(eeg, "COMMAND", [sys.executable, "-c", f"{chooser}; time.sleep(99)"])
    for screen, do, value in [("people", "add", "Ben"), ("device", "eeg", "lsl")]:
        until(lambda: screens.page_state.state.get("screen") == screen)  # noqa: B023
        screens.page_state.ask({"do": do, "value": value})
    assert {"calibrate", "--private"} <= set(until(lambda: screens.page_state.state.get("link")).split(","))
    screens.page_state.ask({"do": "people"})
    assert until(lambda: screens.page_state.state["people"]) == {"ben": "Ben"}


def test_each_device_keeps_its_calibration_and_simulated_eyes_stay_out_of_the_record(screens, ida, until, monkeypatch):
    def choose(source, then):
        for screen, request in [("device", {"do": "device"}), (then, {"do": "source", "value": source})]:
            if request["do"] != screens.page_state.state["screen"]:
                screens.page_state.ask(request)
            until(lambda: screens.page_state.state["screen"] == screen)  # noqa: B023

    opened = workflow.open_source
    monkeypatch.setattr(workflow, "open_source", lambda spec, **flags: opened("simulate" if spec == "mask" else spec))
    mask = save_profile(replace(load_profile("ida"), source="mask", gaze_map=GazeMap(-np.eye(2)), caution=3.0))
    until(lambda: screens.page_state.state.get("screen") == "people")
    screens.page_state.ask({"do": "person", "value": "ida"})
    until(lambda: screens.source)
    choose("pointer", "session")
    assert load_profile("ida").source == "pointer" and not screens.page_state.state["canSimulate"]
    choose("simulate", "device")
    until(lambda: "cannot take the place" in str(screens.page_state.state["notices"]))
    choose("mask", "check")
    again = load_profile("ida")
    assert (again.source, again.caution) == ("mask", 3.0) and (again.gaze_map.weights == mask.gaze_map.weights).all()


def test_what_simulated_eyes_write_is_not_kept_as_the_persons(ida, home, until):
    options = Options(user="ida", speed=np.inf, page=False, speech=False, console=False)
    with open_session(options, print) as session:
        while "writing this" not in session.dictation.text:
            session.step()
    assert not {"history.jsonl", "words.txt"} & set(os.listdir(ida)) and not runs_of(home / "journals", "ida")


def test_a_person_is_renamed_saved_removed_and_restored_with_the_boards_that_were_added(page, screens, until, tmp_path):
    board = {"format": "open-board-0.1", "id": "1", "name": "Home", "buttons": [{"id": "1", "label": "a cup of tea"}]}
    (tmp_path / "board.obf").write_text(json.dumps(board))
    page.goto(screens.url)
    page.get_by_label("Add a person").fill("अनीता")
    page.get_by_role("button", name="Add", exact=True).click()
    page.get_by_role("button", name="Settings").click()
    page.locator("[data-upload=boards]").set_input_files(tmp_path / "board.obf")
    expect(page.locator("#phrases")).to_have_value("a cup of tea\n")
    page.get_by_label("Name", exact=True).fill("Anita")
    page.keyboard.press("Enter")
    until(lambda: people() == {"अनीता": "Anita"})
    (saved := tmp_path / "saved.zip").write_bytes(urllib.request.urlopen(screens.url + "person.zip").read())
    page.get_by_role("button", name="Remove this person").click()
    page.get_by_role("button", name="Delete all that is kept").click()
    until(lambda: not people() and screens.page_state.state["screen"] == "people")
    for file, shown in [(tmp_path / "board.obf", "not a person saved"), (saved, "Anita"), (saved, "Anita 2")]:
        page.locator("[data-upload=person]").set_input_files(file)
        expect(page.locator("body")).to_contain_text(shown, use_inner_text=True)
    with closing(Person("अनीता")) as person:
        assert person.phrases == ["a cup of tea"]


class Newcomer(SimulatedSource):
    """Does the nine looks as prompted, and then looks wherever the test puts `gaze`."""

    gaze = np.zeros(2)

    def __init__(self, page_state):
        super().__init__(rate=64, speed=np.inf, text="")
        self._page_state, self._noise = page_state, np.random.default_rng(0)

    def read(self, timeout=0.1):
        if self._page_state.state["screen"] == "prompts":
            return super().read()
        time.sleep(timeout)
        return self.gaze + self._noise.normal(0, 2, (4, 2))


def test_from_an_empty_folder_to_a_need_spoken_in_german_by_the_guide_alone(page, screens, heard, until, monkeypatch):
    monkeypatch.setattr(workflow, "learn_shapes", lambda prompter, so_far, *rest: so_far)
    monkeypatch.setattr(workflow, "open_source", lambda spec, **options: Newcomer(screens.page_state))
    page.goto(screens.url)
    page.get_by_label("This page in").select_option("de")
    page.get_by_label("Person hinzufügen").fill("Jürgen")
    page.get_by_role("button", name="Hinzufügen").click()
    page.get_by_role("button", name="A mask").click()
    page.get_by_label("Schreibweise", exact=True).select_option("bedside")
    page.get_by_role("button", name="Beginnen").click()
    page.locator("#write").click()
    label, field = page.locator("#guide li", has_text="Ich habe Durst"), page.locator("#field")
    expect(label).to_be_visible()
    for _ in range(6):
        box, whole = until(label.bounding_box), field.bounding_box()
        x, y = ((box[at] + box[size] / 2 - whole[at]) / whole[size] for at, size in (("x", "width"), ("y", "height")))
        screens.source.gaze = 200 * np.array([round(2 * x - 1), round(1 - 2 * y)])
        until(lambda: label.bounding_box() != box or "Ich habe Durst" in heard())  # noqa: B023
    until(lambda: heard()[-1] == "Ich habe Durst")
    assert "Oben links" in heard() and screens.page_state.state["text"] == "Ich habe Durst"
