"""The call and the alarm, through the voice, the page and a stand-in for the other room."""

import json
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from eyewrite.acoustic.frontend.gaze_map import GazeMap
from eyewrite.app.cli import main
from eyewrite.app.listening.bell import ALARM, CALL
from eyewrite.app.listening.call_listener import GestureListener, call_grammar
from eyewrite.app.listening.loop import Loop
from eyewrite.app.listening.notices import for_the_page
from eyewrite.app.options import ListenFor
from eyewrite.app.outputs import tone, webhook
from eyewrite.app.outputs.webhook import Alert, Webhook
from eyewrite.grammars import load_grammar
from eyewrite.sensors.simulation.simulator import simulate, simulate_glyphs
from eyewrite.sensors.sources import Status

AWAY = Status(False, "The device is away.")


def rest(seconds):
    return np.random.default_rng(1).normal(0, 2, (round(250 * seconds), 2))


def gone(live, seconds):
    for _ in range(seconds):
        live.feed(rest(1) * np.nan)


@pytest.fixture
def room(monkeypatch):
    """A server on loopback that keeps each post, and answers with the next of `statuses`, or else 200."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.open.wait(30)
            server.posts.append(
                (self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"])).decode())
            )
            self.send_response(server.statuses.pop(0) if server.statuses else 200)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    monkeypatch.setattr(webhook, "RETRY_SECONDS", (0.05,))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.posts, server.statuses, server.open = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.open.set()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_a_call_cuts_off_long_speech_shows_the_last_need_and_is_silent_once_answered(rig, heard, until, tones):
    live = rig(page=True, speech=True, grammar="bedside")
    live.write("I need suction yes", "bedside")
    voice = live.session.loop.voice
    for _ in range(3):
        voice.say("This goes on for ever.")
    until(lambda: "for ever" in heard()[-1])
    live.write("<call>", "bedside", rest=3)
    until(lambda: heard()[-1] == CALL and tone.CALL in tones)
    assert live.state["need"] == "I need suction"
    voice.say("This goes on for ever.")
    until(lambda: "for ever" in heard()[-1])
    for _ in range(4):
        live.feed(rest(10))
    live.ask("attend")
    live.write("<wake>", "bedside")  # which stops the speech
    until(lambda: voice.idle)
    assert heard().count(CALL) == 1 and not live.state["calling"]


def test_the_alarm_repeats_until_it_is_answered_comes_back_and_ends_with_its_cause(rig):
    live = rig(page=True)
    live.status = AWAY
    gone(live, 1)
    assert (live.state["cannotHear"], live.state["alarm"]) == (AWAY.message, False)
    gone(live, 70)
    assert live.state["alarm"] and live.reports.count(f"{ALARM} {AWAY.message}") == 3
    live.ask("attend")
    gone(live, 100)
    assert (live.state["cannotHear"], live.state["alarm"]) == (AWAY.message, False)
    gone(live, 25)
    assert live.state["alarm"]
    live.status = Status(True, "Connected.")
    live.feed(rest(1))
    assert (live.state["cannotHear"], live.state["alarm"]) == (None, False)


@pytest.mark.parametrize("options", [{"grammar": "strokes"}, {"signal": ListenFor.LUCID}])
def test_no_alarm_wakes_a_sleeper_who_has_no_call(rig, options):
    live = rig(page=True, **options)
    live.status = AWAY
    gone(live, 10)
    assert not live.state["alarm"] and live.state["notices"] == [AWAY.message]


def test_a_grammar_with_a_call_but_no_wake_has_the_alarm_too(rig, tmp_path):
    (grammar := tmp_path / "own.toml").write_text('[symbols]\nyes = "N S C"\n[commands]\ncall = "SW N SE N SW N SE C"')
    live = rig(page=True, grammar=str(grammar))
    live.status = AWAY
    gone(live, 10)
    assert live.state["alarm"]


def test_still_eyes_call_and_raise_no_alarm(shared, capsys):
    replay = f"replay:{shared / 'cases/people/still-then-call.csv'}"
    flags = ["--speed", "inf", "--no-page", "--no-speech", "--output", "jsonl"]
    assert main(["live", "--source", replay, *flags]) == 0
    printed = capsys.readouterr()
    events = map(json.loads, printed.out.splitlines())  # it opens with looks left and right, which draw a hyphen
    assert [event["value"] for event in events if event.get("kind") == "command"] == ["call", "call"]
    assert ALARM not in printed.err


@pytest.mark.parametrize(("kind", "sent"), [("webhook", CALL), ("webhook-text", f"{CALL}\nI am in pain")])
def test_a_call_reaches_ntfy_without_delaying_the_bell_and_with_text_only_if_asked(rig, room, until, kind, sent):
    room.open.clear()
    room.statuses = [500, 503]
    live = rig(page=True, grammar="bedside", outputs=(f"{kind}:{room.url}/secret",))
    live.write("I am in pain <call>", "bedside")
    assert live.state["calling"] and not room.posts
    room.open.set()
    until(lambda: len(room.posts) >= 3 and not room.statuses)
    path, headers, body = room.posts[2]
    assert (path, headers["Priority"], body) == ("/secret", "urgent", sent)
    live.ask("attend")
    until(lambda: room.posts[-1][2] == "The call was answered.")


def test_home_assistant_gets_json_and_a_password_goes_in_its_header(room, until):
    with closing(Webhook(room.url.replace("//", "//zoë:a%40b@") + "/api/webhook/tür")) as hook:
        hook.send(Alert("alarm", "Größe", "private"))
    ((path, headers, body),) = room.posts
    assert (path, headers["Content-Type"]) == ("/api/webhook/t%C3%BCr", "application/json")
    assert (
        json.loads(body) == {"event": "alarm", "message": "Größe"} and headers["Authorization"] == "Basic em/DqzphQGI="
    )


def test_the_settings_have_a_test_that_says_when_it_failed_and_never_shows_the_secret(rig, room, ida, until):
    live, room.statuses = rig(page=True, private=True, user="ida"), [404]
    live.ask("prefer", {"webhook": "ntfy/secret"})
    assert "no web address" in live.state["notices"][0] and live.state["preferences"]["webhook"] is None
    live.ask("prefer", {"webhook": f"{room.url}/secret"})
    live.ask("test-webhook")
    failure = until(lambda: [notice for notice in live.state["notices"] if "HTTP 404" in notice])
    assert "secret" not in failure[0] and not live.state["webhookTested"]
    live.ask("test-webhook")
    until(lambda: live.state["webhookTested"] and failure[0] not in live.state["notices"])
    live.shut()
    assert "secret" not in json.dumps(rig(page=True, user="ida").state)


@pytest.mark.parametrize("url", ["", "topic", "ftp://127.0.0.1/x", "http://", "http://127.0.0.1:port/"])
def test_a_webhook_that_is_no_address_gets_one_line(url, capsys):
    assert main(["live", "--source", "simulate", "--no-page", "--no-speech", "--output", f"webhook:{url}"]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("It is too slow; give --rate", "It is too slow."),
        ("No luck (see --port). Try again.", "No luck. Try again."),
        ("There is no signal. Or use --grammar sideways, to answer.", "There is no signal."),
        ("Ann has no model yet; run: eyewrite eeg calibrate", "Ann has no model yet."),
        ("A well-known left--right fault.", "A well-known left--right fault."),
    ],
)
def test_the_page_gets_no_advice_about_flags(said, shown):
    assert for_the_page(said) == shown


@pytest.mark.parametrize(("then", "calls"), [("", 1), ("nun", 0)])
def test_amid_writing_the_looks_of_a_call_count_only_if_the_eyes_then_rest(then, calls):
    latin = load_grammar("latin")
    samples = simulate_glyphs(latin.glyphs(f"<call>{then}"), seed=1, rest=0).recording.samples
    listener = GestureListener(call_grammar(latin), 250.0, None, "eog")
    assert len(listener.feed(np.concatenate([samples, samples[-1] + rest(3)]), amid_writing=True)) == calls


def test_a_call_that_straddles_a_new_calibration_rings():
    made = simulate("<call>", "bedside")
    first, second = np.split(np.concatenate([made.recording.samples, made.recording.samples[-1] + rest(2)]), [700])
    chunks = [second, first]
    source = SimpleNamespace(rate=250.0, names=("a", "b"), status=Status(True, ""), read=lambda timeout: chunks.pop())
    (loop := Loop(print)).use(source)
    for gain in (1.0, 1.1):
        assert not loop.bell.calling
        loop.listen(GazeMap(gain * np.eye(2)), load_grammar("bedside"), None)
        loop.step()
    assert made.spans[0][0] + 1 < 700 / 250 < made.spans[0][1] and loop.bell.calling
