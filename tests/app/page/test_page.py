import http.client
import json
import re
import shutil
import threading
from contextlib import closing
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.journal.replaying import decode_journal
from eyewrite.app.page import privacy, server
from eyewrite.app.page.alphabet import pictures
from eyewrite.app.page.opening import PAGE, open_page
from eyewrite.app.page.state import PageState
from eyewrite.grammars import Glyph, InputError, Motion, load_grammar
from eyewrite.recipes.runner.stages import fingerprint
from eyewrite.sensors.simulation.simulator import simulate_glyphs
from eyewrite.sensors.sources import Status

expect = pytest.importorskip("playwright.sync_api").expect
UPGRADE = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


def visit(page, live):
    page.goto(live.session.loop.url)
    expect(page.get_by_role("status")).to_have_text("Awake")
    return live


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/state", {}, 200),
        ("/state", {"Host": "localhost:9"}, 200),
        ("/state", {"Host": "other.invalid"}, 403),
        ("/state", {"Host": "127.0.0.1.other.invalid"}, 403),
        ("/state", {"Origin": "http://other.invalid"}, 403),
        ("/state", {"Sec-Fetch-Site": "cross-site"}, 403),
        ("/socket", UPGRADE, 101),
        ("/socket", UPGRADE | {"Origin": "null"}, 403),
        ("/socket", UPGRADE | {"Origin": "http://127.0.0.1:9"}, 403),
        ("/socket", UPGRADE | {"Host": "other.invalid", "Origin": "http://other.invalid"}, 403),
        ("/../server.py", {}, 404),
    ],
)
def test_the_server_answers_only_its_own_page(path, headers, status):
    with open_page(PageState(), PAGE, 0, False, print) as url:
        assert status_of(url + path[1:], headers) == status


def test_a_port_that_is_taken_is_refused_in_one_line():
    with open_page(PageState(), PAGE, 0, False, print) as url, pytest.raises(InputError, match="--port"):
        open_page(PageState(), PAGE, urlsplit(url).port, False, print).__enter__()


def test_another_site_in_the_same_browser_can_neither_read_nor_drive_it(page, rig):
    url = rig(page=True).session.loop.url
    with ThreadingHTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as other:
        threading.Thread(target=other.serve_forever, args=[0.01]).start()
        try:
            page.goto(f"http://127.0.0.1:{other.server_port}/")
        finally:
            other.shutdown()
    attempts = """url => Promise.all([
        fetch(url + "state").then(() => "read", () => "refused"),
        new Promise(done => Object.assign(new WebSocket(url.replace("http", "ws") + "socket"),
                                          {onopen: () => done("open"), onerror: () => done("refused")})),
    ])"""
    assert page.evaluate(attempts, url) == ["refused", "refused"]
    page.goto(url + "state")
    assert page.evaluate(attempts, url)[1] == "open"


def test_text_appears_first_as_provisional_and_the_keyboard_alone_can_correct_it(page, rig, heard, until):
    live = visit(page, rig(page=True, speech=True))
    live.write("hi al", rest=0)
    expect(page.locator("#partial")).to_contain_text("l")
    live.feed(np.random.default_rng(0).normal(0, 2, (1500, 2)))
    expect(page.locator("#text")).to_have_text(re.compile("Hi [aA]l"))
    expect(page.locator("#partial")).to_be_empty()
    expect(page.locator("#quality-1")).to_contain_text("Good")
    assert page.evaluate("[...document.querySelectorAll('canvas[id]')].every(c => c.getContext('2d')"
                         ".getImageData(0, 0, c.width, c.height).data.some(Boolean))")  # fmt: skip

    def press(name):
        for _ in range(30):
            if page.evaluate("document.activeElement.textContent") == name:
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {name}")

    press("Delete")
    expect(page.locator("#text")).to_have_text(re.compile("Hi [aA]$"))
    press("Speak")
    until(lambda: "hi a" in map(str.lower, heard()))
    press("Clear")
    expect(page.locator("#text")).to_be_empty()
    press("Undo clear")
    press("Sleep")
    expect(page.get_by_role("status")).to_have_text("Asleep")
    assert live.stop() == decode_journal(live.folder).text == "hi a"
    expect(page.get_by_role("status")).to_have_text("Stopped")


def test_a_word_candidate_can_be_chosen(page, rig):
    live = visit(page, rig(page=True, grammar="grid"))
    live.write("good <speak>", "grid")
    page.get_by_role("group", name="Other readings").get_by_role("button", name="home").click()
    expect(page.locator("#text")).to_have_text("Home")


def test_markup_in_a_text_stays_text_and_a_broken_off_run_is_offered(page, rig, tmp_path):
    markup = "<img src=x onerror=alert(1)><b>&amp;"
    (grammar := tmp_path / "g.toml").write_text(f'[symbols]\n"{markup}" = "W E S C"\n')
    first = rig(grammar=str(grammar))
    first.write(markup, grammar)
    first.shut()
    visit(page, rig(page=True, grammar=str(grammar)))
    expect(page.locator("#offered")).to_have_text(markup)
    page.get_by_role("button", name="Go on with it").click()
    expect(page.locator("#text")).to_have_text(markup)
    expect(page.locator("#offer")).to_be_hidden()
    expect(page.locator("#tiles li")).to_contain_text(markup)
    assert page.locator("img[src=x], :is(#text-box, #offer, #tiles) b").count() == 0


def test_a_lesson_has_the_places_of_the_large_view_and_draws_the_trace_under_a_verdict_that_names_it(page, rig):
    live = visit(page, rig(page=True, grammar="strokes"))
    page.get_by_role("button", name="Large view").click()
    expect(page.locator("#field")).to_be_visible()
    field = page.locator("#field").bounding_box()
    page.get_by_role("button", name="Learn").click()
    expect(page.locator("#wanted")).to_have_text("1")
    assert page.locator("#field").bounding_box() == field and field["width"] > 1100 and field["height"] > 500
    live.write("2", "strokes", rest=3.5)
    expect(page.locator("#verdict")).to_have_text("✕ 1 was read as 2")
    ink = page.locator("#ink").bounding_box()
    assert ink["height"] > 0.7 * field["height"] and ink["width"] < 0.3 * field["width"]
    assert live.stop() == ""


def test_the_large_view_of_the_answers_shows_the_last_one_whole(page, rig):
    live = visit(page, rig(page=True, grammar="bedside"))
    page.get_by_role("button", name="Large view").click()
    live.write("no I am thirsty", "bedside")
    expect(page.locator("#text")).to_have_text("I am thirsty")
    expect(page.locator("#answers li").last).to_be_in_viewport()


def test_a_clicked_button_is_not_pressed_again_by_the_spaces_that_are_typed(page, rig):
    live = visit(page, rig(page=True, grammar="strokes"))
    live.page_state.show(typesKeys=True)
    page.evaluate("window.presses = 0; addEventListener('click', () => presses++)")
    page.get_by_role("button", name="Clear").click()
    page.keyboard.type(" \n ")
    page.get_by_role("button", name="Clear").focus()
    page.keyboard.type("  ")
    assert page.evaluate("presses") == 1


def test_what_a_file_manager_leaves_among_the_static_files_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "_STATIC", shutil.copytree(server._STATIC, tmp_path / "static"))
    for name in (".DS_Store", "._page.css", "Thumbs.db"):
        (server._STATIC / name).write_bytes(b"\0\xff")
    (server._STATIC / "old.js").mkdir()
    with open_page(PageState(), PAGE, 0, False, print) as url:
        assert (status_of(url), status_of(url + "._page.css")) == (200, 404)


def status_of(url, headers={}):  # noqa: B006
    parts = urlsplit(url)
    with closing(http.client.HTTPConnection("127.0.0.1", parts.port)) as connection:
        connection.request("GET", parts.path, headers=headers)
        return connection.getresponse().status


def test_a_private_page_answers_only_under_its_secret(rig, ida, monkeypatch):
    url = rig(page=True, private=True, user="ida").session.loop.url
    bare, secret, _ = url.rsplit("/", 2)
    for route, headers in [("", {}), ("state", {}), ("chart.svg", {}), ("history.txt", {}), ("socket", UPGRADE)]:
        assert status_of(url + route, headers) in (200, 101)
        assert status_of(f"{bare}/{route}", headers) == status_of(f"{bare}/{secret[:-1]}!/{route}", headers) == 403
    if (door := privacy.link_for_browser(url)) != url:
        assert secret not in door and status_of(door) == 303
        monkeypatch.setattr(privacy.os, "getuid", lambda: -1)
        assert status_of(door) == 403


def test_a_page_with_no_secret_gives_no_history_and_takes_no_settings(rig, ida):
    live = rig(page=True, user="ida")
    for do, value in [("history", ""), ("phrases", "mine"), ("prefer", {"speed": 2})]:
        live.ask(do, value)
    assert status_of(live.session.loop.url + "history.txt") == 404
    assert live.state["history"] is None and not list(ida.glob("p[hr][re][af]*"))


CONTRASTS = """() => {
    const light = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(v => v / 255)
        .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4)
        .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
    const ground = node => { const colour = getComputedStyle(node).backgroundColor;
                             return colour === "rgba(0, 0, 0, 0)" ? ground(node.parentElement) : colour; };
    return [...document.querySelectorAll("body *")].filter(node => node.textContent.trim())
        .map(node => light(getComputedStyle(node).color) / light(ground(node)))
        .map(ratio => Math.max(ratio, 1 / ratio));
}"""


def test_the_page_fits_laptops_and_tablets_with_high_contrast_and_named_parts(page, rig):
    visit(page, rig(page=True))
    page.wait_for_function("() => [...document.images].every(image => !image.src || image.naturalWidth)")
    for width, height, scheme in [(1280, 720, "light"), (1024, 768, "dark"), (768, 1024, "light")]:
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme=scheme)
        assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
            width,
            height,
        ]
        expect(page.locator("#tiles li").last).to_be_in_viewport(ratio=0.9)
        assert min(page.evaluate(CONTRASTS)) >= 7
        assert min(page.get_by_role("button").evaluate_all("all => all.map(button => button.offsetHeight)")) >= 44
    for name in ("Writing", "Gaze", "Signal", "Alphabet"):
        expect(page.get_by_role("region", name=name)).to_be_visible()
    assert "i: up, down" in page.locator("#tiles").aria_snapshot()


def test_the_prompt_page_puts_the_dot_where_the_eyes_should_go(page):
    page_state = PageState()
    page_state.documents |= pictures(load_grammar("latin"))
    with open_page(page_state, PAGE, 0, False, print) as url:
        page.goto(url)
        page_state.show(screen="prompts", words="Down right", place=8, looking=True)
        expect(page.locator("#words")).to_have_text("Down right")
        box = page.locator("#dot").bounding_box()
        assert box["x"] > 1100 and box["y"] > 600


def test_the_carer_can_ask_for_an_own_shape_and_undo_what_was_learnt(page, rig, ida, until):
    replace(load_model(), acoustic_scale=0.6).save(learnt := ida / "learnt-00.safetensors")
    (ida / "learnt.json").write_text(json.dumps({"version": 1, "base": fingerprint(None), "models": [learnt.name]}))
    live = visit(page, rig(page=True, user="ida", private=True))
    assert live.session.dictation.settings.model == str(learnt)
    page.get_by_role("button", name="Settings").click()
    for _ in range(2):
        page.locator("#unlearn").click()
    expect(page.locator("#unlearn")).to_be_hidden()
    until(lambda: live.session.dictation.settings.model is None)

    live.ask("practice", True)
    page.reload()
    page.get_by_role("button", name="My own way").click()
    expect(page.locator("#own-way")).to_be_hidden()
    own = Glyph(((Motion.NE, Motion.SW, Motion.NE, Motion.SE, Motion.C),))
    letter = live.state["practice"]["prompt"]["name"]
    for seed in range(3):
        samples = simulate_glyphs([own], seed=seed, rate=live.rate).recording.samples
        live.feed(np.pad(samples, ((0, round(8.2 * live.rate) - len(samples)), (0, 0)), "edge"))
    until(lambda: live.session.dictation.grammar.symbols[letter].path == own.path[:-1] and live.state["practice"])


AUDIO = """() => {
    window.notes = 0;
    window.AudioContext = class extends AudioContext {  // as in Safari: only one that is made within a press runs
        allowed = window.event?.type === "click";
        get state() { return this.allowed ? "running" : "suspended"; }
        resume() { setTimeout(() => this.onstatechange()); return Promise.resolve(); }
    };
    OscillatorNode.prototype.start = () => notes++;
    OscillatorNode.prototype.stop = () => {};
}"""


def test_banners_never_cover_the_text_blocked_sound_is_shown_and_a_lost_program_sounds_the_alarm(page, rig):
    page.add_init_script(f"({AUDIO})()")
    live = visit(page, rig(page=True, grammar="bedside"))
    live.write("I need suction <call>", "bedside")
    live.ask("view", "targets")
    expect(page.locator("#need")).to_have_text("I need suction")
    expect(page.locator("#muted")).to_be_visible()
    live.status = Status(False, "The device is away.")
    live.feed(np.full((750, 2), np.nan))
    expect(page.get_by_role("status")).to_have_text("Cannot hear a call")
    for width, height in [(1280, 720), (768, 1024)]:
        page.set_viewport_size({"width": width, "height": height})
        text, banners = (page.locator(part).bounding_box() for part in ("#text-box", "#banners"))
        assert 30 < text["height"] <= banners["y"] - text["y"]
    assert page.evaluate("notes") == 0
    page.locator("#attend").click()
    expect(page.locator("#muted")).to_be_hidden()
    live.status = Status(True, "Connected.")
    live.feed(np.random.default_rng(0).normal(0, 2, (250, 2)))
    expect(page.locator("#alarm")).to_be_hidden()
    page.evaluate("notes = 0")
    live.shut()
    expect(page.locator("#alarm")).to_contain_text("not running")
    assert page.evaluate("notes") >= 3


def test_a_silent_program_sounds_the_alarm_and_an_answer_only_pauses_it(page, monkeypatch):
    (state := PageState()).show(screen="people", onDuty=True, calling=False, alarm=False)
    with closing(page.context.browser.new_page()) as own:  # its clock cannot be given back
        own.clock.install(time=0)
        own.clock.pause_at(1000)
        alarm, answer = own.locator("#alarm"), own.locator("#answer-alarm")
        with open_page(state, PAGE, 0, False, print) as url:
            with own.expect_websocket() as opened:
                own.goto(url)
            opened.value.wait_for_event("framereceived", lambda frame: json.loads(frame) == {"trace": []})
            monkeypatch.setattr(server, "_PULSE_INTERVAL", np.inf)
            state.show(calling=True)
            expect(own.locator("#call")).to_be_visible()
            own.clock.run_for(9_000)
            expect(alarm).to_be_hidden()
            own.clock.run_for(1_500)
            expect(alarm).to_contain_text("not running")
            own.clock.run_for(1_000)
            expect(alarm).to_be_hidden()
        expect(alarm).to_be_visible()
        own.locator("#attend").click()
        own.clock.fast_forward(110_000)
        expect(answer).to_be_hidden()
        own.clock.fast_forward(20_000)
        expect(answer).to_be_visible()
        expect(own.locator("#call")).to_be_hidden()


def test_a_double_click_that_answers_a_call_does_not_decline_the_lost_text(page, rig):
    first = rig(grammar="strokes")
    first.write("1", "strokes")
    first.shut()
    live = visit(page, rig(page=True, grammar="strokes"))
    page.locator("h1").click()  # allows sound, so that no banner about that lies between the two
    live.ask("call")
    page.locator("#attend").click()
    expect(page.locator("#call")).to_be_hidden()
    page.evaluate("addEventListener('click', ({ target }) => (window.pressed = target.id))")
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    assert page.evaluate("pressed") == "decline"
    page.get_by_role("button", name="Go on with it").click()
    expect(page.locator("#text")).to_have_text("1")


def test_unsaved_phrases_join_an_added_list_and_never_reach_the_next_person(page, rig, ida):
    live = visit(page, rig(page=True, user="ida", private=True))
    page.get_by_role("button", name="Settings").click()
    expect(page.locator("#needs input").first).to_be_visible()
    (phrases := page.locator("#phrases")).fill("Open the window")
    added = {"name": "more.txt", "mimeType": "text/plain", "buffer": b"Close the door"}
    page.locator("[data-upload=boards]").set_input_files(added)
    expect(phrases).to_have_value("Open the window\nClose the door\n")

    phrases.fill("Not saved")
    settings = live.state["settings"]
    live.page_state.show(settings=None)  # as when another person is chosen
    expect(page.locator("#save-phrases")).to_be_hidden()
    live.page_state.show(settings=settings | {"phrases": "Another person's"})
    expect(phrases).to_have_value("Another person's")


def test_a_file_that_does_not_arrive_gets_a_line_until_one_does(page, monkeypatch):
    def choose(size):
        page.locator("[data-upload=person]").set_input_files(
            {"name": "a.zip", "mimeType": "a/b", "buffer": b"x" * size}
        )

    monkeypatch.setattr(server, "_LARGEST_UPLOAD", 100)
    (state := PageState()).show(screen="people")
    fault = page.get_by_role("alert").filter(has_text="The file did not reach eyewrite")
    with closing(server.PageServer(state, PAGE, 0, "secret")) as served:
        page.goto(served.url)
        choose(200)
        expect(fault).to_be_visible()
        choose(50)
        expect(fault).to_be_hidden()
        expect(page.locator("[data-upload=person]")).to_have_value("")
    choose(50)
    expect(fault).to_be_visible()


def test_the_enter_that_ends_composing_a_japanese_name_does_not_add_the_person(page):
    (state := PageState()).show(screen="people")
    with open_page(state, PAGE, 0, False, print) as url:
        page.goto(url)
        page.locator("#name").fill("はな")
        page.locator("#name").dispatch_event("keydown", {"key": "Enter", "isComposing": True})
        expect(page.locator("#name")).to_have_value("はな")


@pytest.mark.parametrize("view", ["chart", "targets"])
def test_a_call_can_be_answered_without_scrolling_whatever_its_message_and_the_window(page, rig, view):
    live = visit(page, rig(page=True, grammar="strokes"))
    live.session.loop.bell.note_need("please fetch my glasses from the kitchen " * 20)
    live.ask("view", view)
    live.ask("call")
    expect(page.locator("#need")).to_contain_text("glasses")
    for width, height in [(1280, 720), (1024, 600), (640, 720), (390, 760)]:
        page.set_viewport_size({"width": width, "height": height})
        expect(page.locator("#attend")).to_be_in_viewport(ratio=0.95, timeout=5000)
