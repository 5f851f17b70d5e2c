"""What the person can do with no hand: call, learn, leave a lesson, and change between alphabets."""

import json

import numpy as np
import pytest
from eyewrite.app.lessons.curriculum import curriculum
from eyewrite.app.listening.bell import CALL
from eyewrite.app.page.alphabet import as_keys
from eyewrite.decoder import Recognizer
from eyewrite.decoder.dictation import Dictation, Settings
from eyewrite.grammars import load_grammar
from eyewrite.sensors.sources.simulated import SimulatedSource


def rest(seconds):
    return np.random.default_rng(1).normal(0, 2, (round(250 * seconds), 2))


@pytest.mark.parametrize("doing", [None, "asleep", "practice"])
def test_a_call_rings_again_and_again_until_wake_is_made_while_awake(rig, until, doing):
    live = rig(page=True)
    live.ask(doing, True)
    live.write("<call>")
    assert live.state["calling"]
    until(lambda: live.feed(rest(5)) or live.reports.count(CALL) >= 2)
    if doing == "asleep":
        live.write("<wake>", rest=3)
        assert live.state["calling"] and not live.state["asleep"]
    live.write("<wake>", rest=3)
    assert not live.state["calling"] and bool(live.state["practice"]) == (doing == "practice")


@pytest.mark.parametrize("grammar", ["latin", "strokes"])
def test_a_lesson_is_left_by_wake_or_by_resting(rig, grammar):
    live = rig(page=True, grammar=grammar)
    live.ask("practice", True)
    live.write("<wake>", rest=3) if grammar == "latin" else live.feed(rest(60))
    live.ask("nothing")
    assert live.state["practice"] is None and live.text == ""


def follow(live, grammar, text=None):
    """Write what is asked for, or else `text`, and return the verdict."""
    asked = live.state["practice"]["prompt"]["name"]
    live.write(text or asked, grammar, rest=4)
    last = live.state["practice"]["last"]
    live.feed(rest(3))
    return last


def test_lessons_go_on_where_they_ended_and_know_what_needs_work(rig, ida):
    keys, live = as_keys(load_grammar("latin")), rig(page=True, user="ida")
    live.ask("practice", True)
    first, second, *_ = curriculum(load_grammar("latin"))[0].items
    assert follow(live, keys)["right"]
    assert follow(live, keys, "z")["wanted"] == second
    live.shut()
    assert json.loads((ida / "lessons.json").read_text())["alphabet latin"] == {first: "+", second: "-"}
    again = rig(page=True, user="ida")
    again.ask("practice", True)
    again.ask("lesson", -1)
    assert again.state["practice"]["weak"] == [second] == [again.state["practice"]["prompt"]["name"]]


@pytest.mark.parametrize("name", ["latin", "quick"])
def test_a_word_is_taught_once_its_letters_have_been(rig, name):
    grammar, taught = load_grammar(name), set()
    for lesson in curriculum(grammar):
        if lesson.words:
            assert all(grammar.symbols[letter] in taught for letter in "".join(lesson.items))
        else:
            taught |= {as_keys(grammar).symbols[item] for item in lesson.items}
    assert taught == {*grammar.keys, *grammar.commands.values(), *grammar.marks.values()}
    live = rig(page=True, grammar=name)
    live.ask("practice", True)
    live.ask("lesson", next(number for number, lesson in enumerate(curriculum(grammar)) if lesson.words))
    word = live.state["practice"]["prompt"]["name"]
    assert follow(live, name, word + " " * grammar.words)["read"] == word and live.text == ""


def test_mode_leads_through_bedside_and_the_stored_phrases_and_back(rig, ida, heard, until):
    (ida / "phrases.txt").write_text("José\nClose the curtains\n")
    live = rig(page=True, user="ida", speech=True)
    live.write("hi jose<mode>")
    live.write("I am thirsty <mode>", "bedside")
    live.write("I am in pain", "bedside")  # the first shape after yes and no
    live.write("<mode>", "bedside")
    live.write("<mode>", "bedside")
    live.write("no.")
    assert live.text == "hi jose I am thirsty Close the curtains no."
    until(
        lambda: (
            heard()[-7:] == ["Bedside.", "I am thirsty", "Phrases.", "Close the curtains", "More.", "Writing.", "No."]
        )
    )
    assert live.session.person.history.find()[-1].text == "Hi José"


def test_suggestions_are_said_quietly_and_picked_and_the_word_is_kept_until_it_is_forgotten(rig, ida, heard, until):
    (ida / "phrases.txt").write_text("Xiomara\n")
    live = rig(page=True, private=True, user="ida", speech=True)
    live.write("x<suggest>")
    assert live.state["suggestions"][0] == "Xiomara"
    until(lambda: heard() and heard()[-1].startswith("Xiomara"))
    assert "-a 35" in (ida.parents[2] / "bin" / "arguments").read_text()
    live.write("<pick1>")
    assert live.state["spelt"][0] == "Xiomara " and "xiomara" in (ida / "words.txt").read_text()
    live.ask("forget", "xiomara")
    assert "xiomara" not in (ida / "words.txt").read_text()


def test_clearing_by_eye_can_be_undone_and_spelling_reaches_the_outputs_when_asked_for(rig, tmp_path):
    live = rig(language="de", spelling=True, outputs=(f"jsonl:{tmp_path / 'rows'}",))
    live.write("die tur<clear>")
    assert live.text == ""
    live.write("<undo>")
    live.shut()
    text = ""
    for row in map(json.loads, (tmp_path / "rows").read_text().splitlines()):
        text = text[: len(text) - row["erase"]] + row["add"] if row["kind"] == "text" else text
    assert (live.text, text) == ("die tur", "Die Tür")


def test_the_demonstration_keeps_its_full_stops_and_settles_each_draft_soon_after_the_writer_stops():
    source, dictation, events = SimulatedSource(speed=np.inf), Dictation(Settings(250.0)), []
    while len(dictation.text) < 39:
        events += dictation.feed(source.read())
    assert dictation.text.startswith("hello. i am writing this with my eyes. ")
    assert events[5].emitted < events[7].end


def choose(live, name):
    live.write(name, live.session.dictation.grammar, rest=3)


def test_the_menu_leads_by_eye_to_groups_of_any_length_and_to_what_was_said_before(rig, ida, heard, until):
    (ida / "phrases.txt").write_text("[Meals]\n" + "".join(f"dish {number}\n" for number in range(30)))
    live = rig(page=True, user="ida", speech=True, grammar="bedside")
    live.write("I am thirsty", "bedside")
    live.ask("mode", 2)
    for name in ("Meals…", "Next page", "dish 8", "<mode>", "Say again", "I am thirsty"):
        choose(live, name)
    assert live.text == "I am thirsty dish 8 I am thirsty"
    until(lambda: heard()[-5:] == ["Meals.", "dish 8", "More.", "Say again.", "I am thirsty"])


@pytest.mark.parametrize(
    ("language", "needs", "said"),
    [("de", {}, "Ich habe Schmerzen"), ("fr", {}, "J'ai mal"), ("ja", {"I am in pain": "足が痛い"}, "足が痛い")],
)
def test_a_need_keeps_its_path_in_any_language_and_any_words(rig, ida, heard, until, language, needs, said):
    live = rig(page=True, private=True, user="ida", speech=True)
    live.ask("mode", 1)
    live.ask("prefer", {"language": language, "needs": needs})
    live.write("I am in pain", "bedside")
    until(lambda: heard()[-1:] == [said])


def test_the_voice_leads_closed_eyes_along_an_answer(rig, ida, heard, until):
    live = rig(page=True, private=True, user="ida", speech=True, grammar="bedside")
    live.ask("prefer", {"guide": "voice"})
    starts = until(heard)[-1]
    assert starts.startswith("up left: yes, no, I am thirsty") and "down right: I need help, wake." in starts
    live.feed(np.concatenate([rest(2), rest(2) + (200, -200)]))
    until(lambda: heard()[-1:] == ["up right: I need help. up left: wake."])
    live.feed(rest(2) + (200, 200))
    live.feed(rest(45))  # they have lost the way
    until(lambda: heard()[-1] == starts)
    live.ask("asleep", True)
    until(lambda: heard()[-1].startswith("Asleep. To wake: down right, up left,"))


def test_closed_eyes_that_ask_for_the_way_again_do_not_claim_an_answer_that_they_never_saw(rig, ida, monkeypatch):
    live = rig(page=True, private=True, user="ida", grammar="bedside")
    live.ask("prefer", {"guide": "voice"})
    monkeypatch.setattr(Recognizer, "set_aside", "I am in pain")
    live.feed(rest(1))
    live.write("<wake>", "bedside", rest=3)
    assert (live.state["heard"], live.text) == (1, "")
    live.ask("claim")
    assert live.text == "I am in pain"


def test_writing_that_was_taken_for_idling_is_shown_and_can_be_claimed_once(rig, monkeypatch):
    live = rig(page=True, grammar="bedside")
    monkeypatch.setattr(Recognizer, "set_aside", "I am thirsty")
    live.feed(rest(1))
    assert live.state["setAside"] == "I am thirsty"
    for _ in range(2):
        live.write("<wake>", "bedside", rest=3)
    assert (live.text, live.state["setAside"]) == ("I am thirsty", "")
