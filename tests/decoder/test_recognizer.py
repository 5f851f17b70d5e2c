"""From simulated samples to text, with the shipped models."""

import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from eyewrite.decoder import OwnWords, Recognizer, SearchSettings, decode
from eyewrite.decoder.verifier import Verifier
from eyewrite.grammars import InputError, load_grammar
from eyewrite.lm import train_lm
from eyewrite.sensors.recording import Recording
from eyewrite.sensors.simulation.amplifier import Amplifier
from eyewrite.sensors.simulation.simulator import simulate, simulate_idle
from eyewrite.sensors.simulation.writer import Writer
from hypothesis import given, settings
from hypothesis import strategies as st


def read(written, grammar="latin", made=None, **options):
    return decode(simulate(written, grammar, **(made or {})).recording, grammar, **options)


@pytest.mark.parametrize(
    ("grammar", "text"),
    [
        ("latin", "can you open the window?"),
        ("latin", "ask zbigniew at 4."),
        ("katakana", "ワタシハガクセイデス"),
        ("strokes", "1 2 3 4 5 6 7 8 9 10 11 12"),
        ("gestures", "up down-left lucid-sign right upper-rectangle"),
        ("grid", "i don't feel well"),
    ],
)
def test_each_grammar_is_read(grammar, text):
    made = {"writer": Writer(via_centre=1.0)} if grammar == "strokes" else None
    assert read(text, grammar, made).text == text


def test_a_grammar_of_ones_own_needs_no_training(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('version = 1\nname = "own"\nseparator = " "\n[symbols]\ntea = "NE W SE"\n"call mum" = "S NW E"\n')
    assert read("call mum tea tea", path).text == "call mum tea tea"


@pytest.fixture(scope="module")
def eventful():
    samples = simulate("so tires<delete>d <sleep>no<wake>now", rate=128).recording.samples.copy()
    samples[-60:-20] = np.nan
    whole = Recognizer(rate=128, max_delay=3)
    return samples, whole.feed(samples) + whole.finish(), whole.text


@settings(max_examples=8)
@given(st.lists(st.integers(0, 700), min_size=1, max_size=6).filter(lambda sizes: sum(sizes) > 2 * len(sizes)))
def test_any_chunking_gives_the_same_events(eventful, sizes):
    samples, expected, text = eventful
    recognizer, events, start = Recognizer(rate=128, max_delay=3), [], 0
    while start < len(samples):
        for size in sizes:
            events += recognizer.feed(samples[start : start + size])
            assert isinstance(recognizer.partial, str)
            start += size
    assert (events + recognizer.finish(), recognizer.text) == (expected, text)
    assert text == "so tired now"


@pytest.mark.parametrize("max_delay", [0.5, 2, 5])
def test_events_come_when_they_say_and_within_the_delay(max_delay):
    made = simulate("カレハニホンゴヲハナス", "katakana", rate=100, rest=0.3)
    samples = np.concatenate([made.recording.samples, np.tile(made.recording.samples[-1], (700, 1))])
    whole, recognizer = (Recognizer("katakana", 100, max_delay=max_delay) for _ in range(2))
    events, fed = whole.feed(samples), []
    assert len(events) >= 6 and not whole.finish()
    # Sample by sample around each stated time, so that an event which comes sooner or later misses it.
    cuts = sorted({round(100 * event.emitted) + offset for event in events for offset in range(-4, 4)})
    for start, end in pairwise([0, *cuts]):
        fed += [(event, end / 100) for event in recognizer.feed(samples[start:end])]
    assert [event for event, _ in fed] == events
    for event, now in fed:
        assert event.emitted == pytest.approx(now, abs=0.021)
        assert event.start < event.end and event.emitted - event.end <= max_delay + 1e-6


def test_event_times_match_the_simulators():
    made = simulate("water", rest=1.0, writer=Writer(via_centre=1.0, blinks=0))
    times = [(event.start, event.end) for event in decode(made.recording).events]
    assert np.array(times) == pytest.approx(np.array(made.spans), abs=0.25)


def test_provisional_text_comes_before_it_is_committed():
    made = simulate("help", rest=1.5, writer=Writer(blinks=0))
    recognizer, fed = Recognizer(max_delay=None), 0
    for count, (_, end) in enumerate(made.spans, 1):
        recognizer.feed(made.recording.samples[fed : (fed := int((end + 0.7) * 250))])
        assert recognizer.text + recognizer.partial == "help"[:count]


@pytest.mark.parametrize("rate", [50, 64, 176, 1000, 2000])
def test_any_rate_is_read(rate):
    assert read("good night", made={"rate": rate}).text == "good night"


@pytest.mark.parametrize(
    "amplifier",
    [Amplifier(coupling=1.4, step=15, rail=300), Amplifier(hum=400, mains_hz=60, drift=60)],
)
def test_a_poor_amplifier_needs_no_settings(amplifier):
    assert read("good night", made={"amplifier": amplifier}).text == "good night"


def test_volts_and_counts_read_like_microvolts():
    recording = simulate("thank you").recording
    for gain, offset in ((1e-6, 0.2), (40, -2e6)):
        assert decode(replace(recording, samples=recording.samples * gain + offset)).text == "thank you"


@pytest.mark.parametrize(
    ("grammar", "written", "text"),
    [
        ("latin", "<delete>yes nk<delete>o", "yes no"),
        ("katakana", "ミズガ<delete>ヲクダサイ", "ミズヲクダサイ"),
        ("grid", "i want water <delete>food", "i want food"),
        ("grid", "i want wat<delete>food", "i want food"),
        ("grid", "call <spell>zoqq<delete>a now", "call zoqa now"),
        ("latin", "a<speak><sleep>hello<wake> cat", "a cat"),
        ("katakana", "ハイ<sleep>ネコ<wake>ソウデス", "ハイソウデス"),
        ("grid", "thank you<speak><sleep>hello <wake>very much", "thank you very much"),
    ],
)
def test_commands_work_by_eye(grammar, written, text):
    transcript = read(written, grammar)
    assert transcript.text == text
    commands = [f"<{event.value}>" for event in transcript.events if event.kind == "command"]
    assert commands == [token for token in load_grammar(grammar).split(written) if len(token) > 1]


def test_next_steps_through_the_words_of_the_same_keys():
    assert read("i want to go home", "grid").text == "i want to go home"
    assert {read("i want to go home " + "<next>" * count, "grid").text.split()[-1] for count in (1, 2, 3, 4)} >= {
        "good",
        "gone",
    }


def test_next_reaches_every_katakana_that_shares_a_path():
    recognizer = Recognizer("katakana")
    for names in recognizer.grammar.keys.values():
        for name in names if len(names) > 1 else ():
            recognizer.text = "コレハ" + name
            assert set(names) - {name} <= set(recognizer.candidates)
    assert read("キッ<next>", "katakana").text != read("キッ", "katakana").text


def test_next_offers_look_alikes_in_latin():
    offered = Recognizer(text="ca").candidates[0]
    assert read("<next>", text="ca").text == "c" + offered != "ca"


def test_the_language_model_goes_on_from_the_corrected_text():
    assert read("very good", "grid").text == "very good"
    assert read("let's go very <delete>good", "grid").text == "let's go home"  # good and home share their keys


def test_phrases_add_words_and_tip_the_balance():
    assert read("call xiomara", "grid").text != "call xiomara"
    assert read("call xiomara", "grid", phrases=["Xiomara"]).text == "call xiomara"
    assert read("ァァア", "katakana", phrases=["ァァア"]).text == "ァァア" != read("ァァア", "katakana").text


def test_the_nbest_list_holds_the_rivals_and_confidence_knows_of_them(monkeypatch):
    leads, confidence = [], Verifier.confidence
    monkeypatch.setattr(Verifier, "confidence", lambda *given: leads.append(given[2]) or confidence(*given))
    recognizer = Recognizer("grid", max_delay=None, nbest=4)
    recognizer.feed(simulate("good", "grid").recording.samples)
    (doubtful,) = recognizer.finish()
    texts, costs = zip(*((reading.text, reading.cost) for reading in recognizer.hypotheses), strict=True)
    assert texts[0] == recognizer.text and {"good", "home"} <= set(texts) and list(costs) == sorted(costs)
    assert leads == pytest.approx([costs[1] - costs[0]], abs=0.1)
    assert read("please", "grid").events[0].confidence > max(0.97, doubtful.confidence)


def test_a_word_model_rescores_an_alphabet():
    lm = train_lm([[["hello", "there"]] * 3], order=2, unit="word").model
    assert read("hello there", lm=lm).text == "hello there"


@pytest.fixture(scope="module")
def resting():
    return simulate_idle(600, "rest", rate=100).recording


@pytest.mark.parametrize("grammar", ["latin", "katakana", "grid", "gestures"])
def test_resting_eyes_type_nothing(resting, grammar):
    assert decode(resting, grammar).events == []


@pytest.mark.parametrize("level", [0.0, 123.4, np.nan, np.inf])
def test_a_dead_signal_types_nothing(level):
    assert decode(Recording(np.full((3000, 2), level), 100)).events == []


@pytest.mark.parametrize("settings", [SearchSettings(), SearchSettings(beam=25.0, max_active=5000)])
@pytest.mark.parametrize("grammar", ["latin", "grid"])
def test_a_gap_types_nothing_false_and_typing_resumes(grammar, settings):
    made = simulate("we need more water", grammar, rest=0.8, writer=Writer(blinks=0))
    samples, (start, end) = made.recording.samples.copy(), made.spans[9]
    first, last = int((start + end) / 2 * 250), int(end * 250)
    samples[first:last] = np.nan
    samples[last:] += (900, -700)
    assert (
        decode(Recording(samples, 250), grammar, settings=settings).text
        == {"latin": "we need mre water", "grid": "we need water"}[grammar]
    )


def test_a_symbol_that_a_gap_has_cut_is_in_no_reading():
    made = simulate("hi", rest=0.8, writer=Writer(blinks=0))  # an i is the start of an l
    recognizer = Recognizer(nbest=3)
    recognizer.feed(made.recording.samples[: int((made.spans[1][1] + 0.25) * 250)])
    recognizer.feed(np.full((500, 2), np.nan))
    assert [reading.text for reading in recognizer.hypotheses] == [recognizer.text] == ["h"]


def test_isolated_gives_exactly_one_symbol_whatever_the_signal():
    noise = Recording(np.random.default_rng(0).normal(0, 30, (500, 2)), 100)
    for recording in (noise, simulate("3 7", "strokes").recording):
        assert len(decode(recording, "strokes", isolated=True).events) == 1


def test_memory_does_not_grow_with_the_stream():
    samples = simulate("up down left right", "gestures", rate=100).recording.samples
    recognizer, sizes = Recognizer("gestures", 100, max_delay=None), []
    tracemalloc.start()
    for _ in range(2):
        for _ in range(60):
            recognizer.feed(samples)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert len(recognizer.text.split()) > 400 and sizes[1] - sizes[0] < 20_000  # the text itself, and no more


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rate": 20}, "20 Hz"),
        ({"rate": float("nan")}, "nan Hz"),
        ({"max_delay": 0.1}, "look-ahead"),
        ({"grammar": "strokes", "asleep": True}, "no wake command"),
        ({"grammar": "grid", "lm": "english"}, "word model"),
        ({"grammar": "katakana", "lm": "english"}, "knows no symbol"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        Recognizer(**options)


def test_bad_chunks_are_refused_and_empty_ones_are_not():
    recognizer = Recognizer()
    with pytest.raises(InputError, match="shape"):
        recognizer.feed(np.zeros((2, 100)))
    assert recognizer.feed([]) == recognizer.finish() == recognizer.finish() == []
    with pytest.raises(InputError, match="finished"):
        recognizer.feed(np.zeros((1, 2)))


@pytest.mark.parametrize("grammar", ["grid", "quick"])
def test_word_keys_write_any_of_many_own_words_that_the_language_model_lacks(grammar):
    names = ["abelinda", "bozhidar", "kwabenu", "ngozika", "tadeusza", "zoltana"]
    made = simulate("call zoltana and abelinda", grammar, writer=Writer(blinks=0))
    assert decode(made.recording, grammar, words=OwnWords(dict.fromkeys(names, 3))).text == "call zoltana and abelinda"
