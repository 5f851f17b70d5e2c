"""The stimuli in a real browser. The test deals out the frames, so that a busy computer changes nothing."""

from contextlib import ExitStack

import numpy as np
import pytest
from eyewrite.app.page.opening import open_page
from eyewrite.app.page.state import PageState

expect = pytest.importorskip("playwright.sync_api").expect
FRAMES = """
let [asked, now, number] = [new Map(), 0, 0];
window.requestAnimationFrame = (call) => (asked.set(++number, call), number);
window.cancelAnimationFrame = (id) => asked.delete(id);
window.deal = async (count, rate) => {
  const seen = [];
  while (seen.length < count) {
    const calls = [...asked.values()];
    asked.clear();
    now += 1000 / rate;
    calls.forEach((call) => call(now));
    for (let turn = 0; turn < 9; turn++) await null;
    const lights = [...document.querySelectorAll(".light")];
    const greys = lights.map((light) => +getComputedStyle(light).backgroundColor.match(/\\d+/));
    const flash = document.getElementById("flash");
    seen.push(greys.length ? greys : flash.style.opacity === "1" ? flash.textContent : "");
  }
  return seen;
};
"""
LIGHTS = {"hertz": [13, 17, 21], "leastRefresh": 52.5, "labels": [["yes"], ["no"], ["a", "b"]]}


@pytest.fixture(scope="module", autouse=True)
def frames(window):
    window[0].add_init_script(FRAMES)


@pytest.fixture
def visit(page):
    with ExitStack() as stack:

        def open_with(**fields):
            (state := PageState()).show(flashSeconds=0.25, notices=["ready"], **fields)
            page.goto(stack.enter_context(open_page(state, "eeg.html", 0, False, print, private=True)))
            expect(page.locator("#notices")).to_have_text("ready")
            return state

        yield open_with


def deal(page, count, rate=60):
    return page.evaluate(f"deal({count}, {rate})")


def send(page, state, **fields):
    state.show(**fields, notices=[mark := str(np.random.random())])
    expect(page.locator("#notices")).to_have_text(mark)


def asked(page, state, count):
    requests = []
    for _ in range(1000):
        if len(requests := requests + list(state.requests())) >= count:
            break
        page.wait_for_timeout(20)
    return requests


def start(page, state):
    deal(page, 130)
    page.locator("#start").dispatch_event("click")
    (request,) = asked(page, state, 1)
    assert request["do"] == "start" and request["refresh"] == pytest.approx(60)
    return request["token"]


def test_lights_flicker_only_after_the_warning_at_their_rates_and_until_a_key(page, visit):
    trial = LIGHTS | {"id": 1, "seconds": 5}
    state = visit(**LIGHTS, running="another page", trial=trial)
    assert not np.ptp(deal(page, 70, rate=30), axis=0).any()
    expect(page.locator("#warning")).to_contain_text("photosensitive epilepsy")
    expect(page.locator("#screen")).to_contain_text("30 frames a second, and needs 53")
    expect(page.locator("#start")).to_be_disabled()

    send(page, state, running=start(page, state))
    light = (np.array(deal(page, 60)) / 255) ** 2.2
    spectrum = np.abs(np.fft.rfft(light - light.mean(axis=0), axis=0)) ** 2
    assert np.all(spectrum[[13, 17, 21], [0, 1, 2]] > 0.99 * spectrum.sum(axis=0))

    deal(page, 40, rate=30)
    assert [request["do"] for request in asked(page, state, 2)] == ["shown", "stutter"]
    assert not np.ptp(deal(page, 10), axis=0).any()

    send(page, state, trial=trial | {"id": 2})
    assert np.ptp(deal(page, 10), axis=0).all()
    page.keyboard.press("Space")
    send(page, state, trial=trial | {"id": 3})
    assert not np.ptp(deal(page, 10), axis=0).any()
    expect(page.locator("#warning")).to_be_visible()
    assert [request["do"] for request in asked(page, state, 2)] == ["shown", "stop"]


def test_items_appear_in_their_order_and_end_by_themselves(page, visit):
    labels = [["yes"], ["no"], ["<b>"]]
    state = visit(hertz=[], leastRefresh=20, labels=labels)
    send(page, state, running=start(page, state), trial={"id": 1, "hertz": [], "labels": labels, "order": [2, 0, 1]})
    assert deal(page, 60) == [seen for item in ("<b>", "yes", "no") for seen in [item] * 12 + [""] * 3] + [""] * 15
    reports = asked(page, state, 3)
    assert [(report["trial"], report["index"]) for report in reports] == [(1, 0), (1, 1), (1, 2)]
