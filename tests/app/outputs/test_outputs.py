import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from unittest.mock import Mock

import pytest
from eyewrite.app.outputs import Update, open_output
from eyewrite.app.outputs.background import Background
from eyewrite.app.outputs.console import ConsoleOutput
from eyewrite.app.outputs.narration import Echo, Narrator
from eyewrite.app.outputs.speech import Voice, plain
from eyewrite.decoder import Event
from eyewrite.grammars import InputError, load_grammar
from eyewrite.sensors.sources.address import parse_address


def event(value, kind="symbol"):
    return Event(kind, value, 1.0, 2.0, 2.5, 1.0)


def typing(*steps):
    """Updates for steps that are text to add, "<delete>" or another "<command>"."""
    text = ""
    for step in steps:
        erased, added = text[-1:] if step == "<delete>" else "", "" if step.startswith("<") else step
        text = text.removesuffix(erased) + added
        yield Update(text, erased, added, (event(step.strip("<>"), "symbol" if added else "command"),))


def test_a_stuck_output_neither_holds_its_caller_nor_grows(until):
    released, got = threading.Event(), []
    output = Background("keys", lambda item: (released.wait(), got.append(item)), lambda: None, backlog=5)
    for item in range(100):
        output.put(item)
    assert "too slow" in output.fault
    released.set()
    until(lambda: output.idle)
    assert got[-5:] == [95, 96, 97, 98, 99] and len(got) <= 6 and output.fault is None
    output.close()


def test_a_failing_output_says_so_and_recovers(until):
    output = Background("osc", lambda item: 1 / item, lambda: None)
    output.put(0)
    assert "osc output does not work" in until(lambda: output.fault)
    output.put(1)
    until(lambda: output.fault is None)
    output.close()


def test_speech_gets_text_as_text_and_never_as_arguments(heard, tmp_path):
    voice = Voice()
    voice.say(f"--version; $(touch {tmp_path}/ran) <audio src='x'/> [[h@'loU]] \x0199S")
    voice.close()
    assert heard() == [f"--version; $(touch {tmp_path}/ran) audio src='x'/ h@'loU 99S"]
    assert "version" not in (tmp_path / "bin" / "arguments").read_text() and not (tmp_path / "ran").exists()


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
def test_the_real_engine_reads_phoneme_markup_out_instead_of_obeying_it():
    def phonemes(text):
        return subprocess.run(["espeak-ng", "-qx", "--stdin"], input=text.encode(), capture_output=True).stdout.strip()

    assert phonemes("[[k'at]]") == phonemes("cat") != phonemes(plain("[[k'at]]"))


def test_a_missing_speech_engine_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    voice = Voice()
    voice.say("hello")
    assert "espeak-ng" in voice.fault
    voice.close()


@pytest.mark.parametrize(
    ("grammar", "echo", "steps", "said"),
    [
        ("latin", "words", [*"hi yx", "<delete>", *"ou."], ["hi", "deleted", "hi you."]),
        ("latin", "off", [*"no", "<speak>", "<speak>", *" ok", "<speak>"], ["no", "no", "ok"]),
        ("latin", "letters", [*"hi "], ["h", "i", "hi"]),
        ("grid", "words", ["i", " am", "<sleep>"], ["i", "am", "asleep"]),
        ("bedside", "off", ["yes", " I need suction"], ["yes", "I need suction"]),  # it has no `speak`
        ("answers", "words", ["yes", " I am in pain"], ["yes", "I am in pain"]),
    ],
)
def test_what_is_said_as_the_text_grows(grammar, echo, steps, said):
    narrator = Narrator(load_grammar(grammar), Echo(echo))
    assert [saying.text for update in typing(*steps) for saying in narrator.sayings(update)] == said


def test_the_last_line_of_a_pipe_is_the_corrected_text(capsys):
    console = ConsoleOutput()
    for update in typing(*"hx", "<delete>", "i"):
        console.send(update)
    console.close()
    assert capsys.readouterr().out == "hx\nhi\n"


def test_json_lines_hold_the_events_and_rebuild_the_text(tmp_path):
    output = open_output(f"jsonl:{tmp_path / 'out.jsonl'}")
    for update in typing("ア", "x", "<delete>", '"'):
        output.send(update)
    output.close()
    lines = [json.loads(line) for line in (tmp_path / "out.jsonl").read_text().splitlines()]
    text = ""
    for line in (line for line in lines if line["kind"] == "text"):
        text = text[: len(text) - line["erase"]] + line["add"]
    assert text == 'ア"'
    assert lines[0] == {"kind": "symbol", "value": "ア", "start": 1, "end": 2, "emitted": 2.5, "confidence": 1}


def datagrams(kind, grammar, events, count):
    pytest.importorskip("pythonosc")
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        output = open_output(f"{kind}:{receiver.getsockname()[1]}", load_grammar(grammar))
        output.send(Update("", events=tuple(events)))
        output.close()
        return [receiver.recv(999) for _ in range(count)]


def test_osc_is_laid_out_as_its_specification_says():
    assert datagrams("osc", "latin", [event("a")], 1) == [
        b"/eyewrite/symbol\0\0\0\0,sff\0\0\0\0a\0\0\0?\x80\0\0@\0\0\0"
    ]


def test_asterics_gets_a_label_for_a_gesture_and_a_row_and_column_for_a_letter():
    label = b",s\0\0OVTK_StimulationId_Label_%b\0"
    assert datagrams("asterics", "gestures", [event("lower-rectangle", "gesture"), event("yes", "switch")], 2) == [
        b"/Stimulation\0\0\0\0" + label % number for number in (b"0B", b"00")
    ]
    assert datagrams("asterics", "latin", [event("j"), event("0")], 4) == [
        b"/Stimulation/P300\0\0\0" + label % number for number in (b"02", b"0A", b"06", b"0C")
    ]


def test_an_address_is_loopback_unless_a_host_is_named():
    assert [parse_address(text, 7) for text in ("", "90", "localhost", "[::1]:90")] == [
        ("127.0.0.1", 7),
        ("127.0.0.1", 90),
        ("localhost", 7),
        ("::1", 90),
    ]


@pytest.mark.parametrize("spec", ["printer", "osc:99999", "osc:localhost:x", "tobi:0", "jsonl:{}/no/such/file"])
def test_a_bad_output_is_refused(spec, tmp_path):
    with pytest.raises(InputError):
        open_output(spec.format(tmp_path))


LSL = """
import os, pylsl
from eyewrite.app.outputs import Update, open_output
from eyewrite.decoder import Event
output = open_output(f"lsl:test-{os.getpid()}")
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"test-{os.getpid()}", timeout=20)[0])
inlet.open_stream(20)
output.send(Update("", events=(Event("symbol", "ア", 1, 2, 52), Event("command", "speak", 3, 4, 4))))
(first, early), (second, late) = inlet.pull_sample(20), inlet.pull_sample(20)
print(ascii(first + second), round(late - early, -1))
"""


def test_lsl_markers_reach_a_real_inlet_stamped_with_the_end_of_the_movement(tmp_path):
    pytest.importorskip("pylsl")
    settings = tmp_path / "lsl_api.cfg"
    settings.write_text("[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n")
    environment = os.environ | {"LSLAPICFG": str(settings)}
    done = subprocess.run([sys.executable, "-c", LSL], env=environment, capture_output=True, text=True, timeout=90)
    assert done.stdout == "['\\u30a2', '<speak>'] 50.0\n", done.stderr


def test_lsl_markers_are_confined_to_this_computer_before_the_stream_opens(monkeypatch, tmp_path, caplog):
    monkeypatch.setitem(sys.modules, "pylsl", library := Mock())
    monkeypatch.delenv("LSLAPICFG", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    open_output("lsl")
    name, (settings,), _ = library.mock_calls[0]
    assert name == "set_config_content" and "ResolveScope = machine" in settings
    assert "open to the network" in caplog.text
