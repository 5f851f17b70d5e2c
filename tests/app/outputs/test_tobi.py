"""Against a receiver that is as strict as libtobiic's parser."""

import re
import socket
from contextlib import closing
from xml.dom.minidom import parseString

import pytest
from eyewrite.app.outputs import Update, open_output, tobi
from eyewrite.decoder import Event
from eyewrite.grammars import load_grammar


def happened(*pairs):
    return Update("", events=tuple(Event(kind, value, 1.0, 2.0, 2.5, 0.4) for kind, value in pairs))


def receive(server, count):
    """The class that is 1 in each of the next connection's first `count` messages."""
    connection, _ = server.accept()
    with connection:
        connection.settimeout(10)
        stream = b""
        while stream.count(b"</tobiic>") < count:
            stream += connection.recv(1 << 16) or pytest.fail("the sender hung up")
    known, frames, chosen = None, [], []
    for message in re.findall("<tobiic.*?</tobiic>", stream.decode("ascii")):
        root = parseString(message).documentElement
        assert root.getAttribute("version") == "0.1.1.0"
        assert all(re.fullmatch(r"\d+,\d{1,6}", root.getAttribute(name)) for name in ("absolute", "relative"))
        frames.append(int(root.getAttribute("frame")))
        [classifier] = root.getElementsByTagName("classifier")
        assert classifier.getAttribute("name") and classifier.hasAttribute("description")
        assert (classifier.getAttribute("vtype"), classifier.getAttribute("ltype")) == ("prob", "custom")
        values = {node.getAttribute("label"): float(node.firstChild.data) for node in classifier.childNodes}
        assert len(values) == len(classifier.childNodes) and set(values) == (known := known or set(values))
        assert sum(values.values()) == 1
        chosen.append(max(values, key=values.get))
    assert frames == sorted(set(frames))
    return chosen


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(tobi, "SPACING_SECONDS", 0.01)  # this receiver finds where each message ends
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        bound.settimeout(10)
        yield bound


@pytest.mark.parametrize(
    ("grammar", "events", "labels"),
    [
        ("latin", [("symbol", " "), ("symbol", "'"), ("command", "delete")], [" ", "'", "<delete>"]),
        ("katakana", [("symbol", "ア"), ("symbol", "unheard of")], ["ア", "<other>"]),
        ("grid", [("symbol", "no")], ["n", "o"]),
        (None, [("switch", "call")], ["call"]),
    ],
)
def test_each_event_is_one_class_and_then_rest(server, grammar, events, labels):
    server.listen()
    with closing(open_output(f"tobi:{server.getsockname()[1]}", grammar and load_grammar(grammar))) as output:
        output.send(happened(*events))
        assert receive(server, 2 * len(labels)) == [each for label in labels for each in (label, "<rest>")]


def test_a_receiver_may_start_late_and_start_again_without_losing_a_message(server):
    with closing(open_output(f"tobi:{server.getsockname()[1]}", load_grammar("gestures"))) as output:
        with pytest.raises(OSError, match="start the receiver"):
            output.send(happened(("gesture", "up")))
        server.listen()
        for gesture in ("left", "right"):
            output.send(happened(("gesture", gesture)))
            assert receive(server, 2) == [gesture, "<rest>"]
