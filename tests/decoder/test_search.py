"""The kernel against brute force: every path of a small graph, listed one by one."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.hmm.topology import Topology, saccade_topology
from eyewrite.decoder.graph.lexicon import IDLE, compile_graph
from eyewrite.decoder.graph.vocabulary import KEEP, ROOT, SPELLING
from eyewrite.decoder.modes import Modes, listening, search_limits
from eyewrite.decoder.search.beam import empty_beam
from eyewrite.decoder.search.lanes import LANES, coarse, lanes_within, lowest_lane
from eyewrite.decoder.search.prices import ngram_step
from eyewrite.decoder.search.search import Search
from eyewrite.decoder.search.space import Limits
from eyewrite.decoder.settings import SearchSettings, released_costs
from eyewrite.decoder.text.language import Language
from eyewrite.grammars import Glyph, Grammar, Motion, load_grammar
from eyewrite.lm import load_lm, train_lm
from eyewrite.lm.tokens import END_INDEX
from numba import njit
from rapidfuzz.distance import Levenshtein

N, W, E = Motion.N, Motion.W, Motion.E
GRAMMAR = Grammar("tiny", {"a": Glyph(((N,),)), "b": Glyph(((N,),)), "c": Glyph(((W, E),)), "d": Glyph(((N,), (W,)))})
SETTINGS = released_costs(GRAMMAR, saccade_topology(), SearchSettings(stray_cost=3.0), False)[2]
FOREVER = 2**40
LONG = replace(GRAMMAR, symbols={**GRAMMAR.symbols, "d": Glyph(((Motion.SW, Motion.SE, Motion.NE, Motion.NW),))})
QUICK = replace(load_grammar("quick"), commands={}, marks={}, digits={}, positions=())
LETTERS, WORDS = ("abcab", "cabd", "dda", "bcb", "aac"), ("go home", "i see", "go see home", "see", "i go", "time")


class Parts(NamedTuple):
    graph: object
    vocabulary: object
    lm: object
    limits: Limits


@cache
def parts_for(grammar, released=False, **changes):
    """What `Recognizer` searches, with the shipped costs or the released ones, but with no pruning and no deadlines."""
    model, corpus = load_model(), [line.split() for line in WORDS] if grammar.words else [*map(list, LETTERS)]
    costs = SETTINGS if released else replace(listening(grammar, model, SearchSettings()).awake, **changes)
    lm = train_lm([corpus], "word" if grammar.words else "character", 3).model
    language = Language(grammar, lm, (), costs, False)
    graph = compile_graph(language.vocabulary.glyphs, model.topology, costs, 0.04, 1.0)
    limits = Limits(math.inf, 20_000, 1, 1.0, 0.0, FOREVER, FOREVER)
    if not released:
        unpruned = replace(costs, beam=math.inf, max_active=20_000)
        limits = search_limits(model, language, unpruned, None, 1, False, False)
    return Parts(graph, language.vocabulary, lm, limits)


@pytest.fixture(scope="module")
def parts():
    return parts_for(GRAMMAR, released=True)


def brute_force(parts, scores):
    """The least cost of each text. Nothing is pruned or paid ahead, and paths that wrote other things never merge."""
    graph, words, lm, limits = parts.graph.states, parts.vocabulary.arcs, parts.lm, parts.limits
    source = np.repeat(np.arange(len(graph.pdf)), np.diff(graph.first))
    idles = (graph.node[graph.target] == IDLE) & (graph.node[source] != IDLE)

    def onward(text, history, node):
        """Each set of the graph's arcs, with where it leads in the text and at what price."""
        yield graph.label < 0, (text, history, node), 0.0
        if node == ROOT and limits.fresh >= 0:
            yield idles, (text, limits.fresh, node), 0.0
        for label, column in enumerate(words.column):
            for arc in range(*words.first[node * words.columns + column :][:2]):
                token, output = words.token[arc], words.output[arc]
                price, after = lm.step(history, token) if token >= 0 else (0.0, history if token == KEEP else 0)
                context = text + (parts.vocabulary.outputs[output] if output >= 0 else ""), after, words.target[arc]
                yield graph.label == label, context, words.cost[arc] + limits.lm_weight * price

    paths = {("", lm.start, ROOT): np.where(np.arange(len(graph.pdf)), np.inf, 0.0)}  # the cost of each state
    for row in scores:
        ahead = defaultdict(lambda: np.full(len(graph.pdf), np.inf))
        for context, costs in paths.items():
            linger = limits.word_linger * (context[2] > SPELLING)
            totals = costs[source] + graph.cost - row[graph.pdf[graph.target]] + linger
            for arcs, after, price in onward(*context):
                if (totals[arcs] < np.inf).any():
                    np.minimum.at(ahead[after], graph.target[arcs], totals[arcs] + price)
        paths = ahead
    texts = defaultdict(lambda: math.inf)
    for (text, history, node), costs in paths.items():
        if words.final[node]:
            ending = limits.lm_weight * lm.step(history, END_INDEX)[0]
            texts[text] = min(texts[text], (costs + graph.final).min() + ending)
    return sorted(texts.items(), key=lambda item: item[1])


def search_all(parts, scores, nbest=1, delay=FOREVER, beam=math.inf):
    graph, vocabulary, lm, limits = parts
    limits = limits._replace(beam=beam, nbest=nbest, symbol_delay=delay, command_delay=delay)
    search = Search(graph, vocabulary.arcs, lm.tables, limits)
    search.reset(0, lm.start)
    committed = []
    while search.advance(scores[search.frame :])[1]:
        committed.append((search.commit(search.best)[0], search.frame))
    search.conclude(1e9, 1e9, close_words=False, open_word=1e9)

    def text(token):
        line = [written for written, _ in committed] + search.pending(token)
        return "".join(vocabulary.outputs[written.output] for written in line)

    return [(text(token), cost) for token, cost in search.distinct(nbest)], committed


def random_scores(seed, frames):
    return np.random.default_rng(seed).normal(0, 4, (frames, 91)).astype(np.float32)


def scores_of(looks):
    """Noise in which each look stands out: a frame of its saccade, and one of the stay after it."""
    pdfs, place = [], Motion.C
    for motion in map(Motion.__getitem__, looks.split()):
        pdfs += [*saccade_topology().tying[place, motion, Motion.SIL]]
        place = motion.leaves_gaze_at(place)
    scores = random_scores(0, len(pdfs)) / 8
    scores[np.arange(len(pdfs)), pdfs] += 20
    return scores


def assert_as_brute_force(parts, scores):
    expected = brute_force(parts, scores)
    for nbest in (1, 5):
        found, _ = search_all(parts, scores, nbest)
        assert [text for text, _ in found] == [text for text, _ in expected[:nbest]]
        assert [cost for _, cost in found] == pytest.approx([cost for _, cost in expected[:nbest]], abs=1e-3)
    return expected[0]


@pytest.mark.parametrize(("grammar", "released"), [(GRAMMAR, True), (GRAMMAR, False), (QUICK, False)])
@pytest.mark.parametrize("seed", range(8))
def test_an_unlimited_beam_finds_what_brute_force_finds(grammar, released, seed):
    assert_as_brute_force(parts_for(grammar, released), random_scores(seed, 11 if grammar.words else 9))


@pytest.mark.parametrize("states", [2, 3, 4])
def test_so_it_does_where_a_motion_has_more_states_and_pdfs_that_depend_on_the_next(parts, states):
    rng = np.random.default_rng(states)
    tying = rng.integers(91, size=(9, 12, 2, states), dtype=np.int32).repeat(6, axis=2)
    topology = Topology(tying, *rng.uniform(0, 1, (2, 91)).astype(np.float32))
    graph = compile_graph(parts.vocabulary.glyphs, topology, SETTINGS, 0.04, 1.0)
    assert_as_brute_force(parts._replace(graph=graph), random_scores(states, 4 * states + 1))


@njit
def within(costs, scores, bound):
    bits = lanes_within(costs, scores, bound)
    return bits, lowest_lane(bits) if bits else np.uint64(LANES)


def test_coarse_hurdles_let_through_all_that_is_within_the_bound_and_little_more():
    rng = np.random.default_rng(0)
    for _ in range(200):
        costs, scores, bound = rng.uniform(-3, 40, LANES), rng.normal(0, 4, LANES).astype("f4"), rng.uniform(0, 30)
        costs[rng.integers(LANES)], scores[rng.integers(LANES)] = np.inf, -np.inf
        bits, lowest = within(coarse(costs), scores, np.float32(bound))
        passed = [lane for lane in range(LANES) if bits >> lane & 1]
        assert set(np.flatnonzero(costs - scores < bound)) <= set(passed) and lowest == min(passed, default=LANES)
        assert (np.minimum(costs, 32) - scores)[passed].max(initial=0) < bound + 0.26


def test_running_keys_narrow_the_beam_for_writing_but_not_for_a_call_from_sleep():
    modes = Modes(load_grammar("quick"), load_model(), "none", None, isolated=False, nbest=1, settle=False)
    awake, asleep = (search._space.limits for search, _ in (modes.awake(), modes.asleep()))
    assert awake.beam < asleep.beam == load_model().costs["beam"]


@pytest.mark.parametrize(
    ("error", "grammar", "looks", "text"),
    [
        ("missed_key_cost", QUICK, "SW NE N S C", "time"),
        ("repeated_key_cost", QUICK, "E N S C", "see"),
        ("stray_cost", QUICK, "N SE W S C", "go"),
        ("stray_cost", GRAMMAR, "W E S W E", "cc"),
        ("broken_off_cost", LONG, "SW SE C W E", "c"),
    ],
)
def test_a_writers_error_is_read_at_its_price_as_brute_force_reads_it(error, grammar, looks, text):
    price, scores = getattr(listening(grammar, load_model(), SearchSettings()).awake, error), scores_of(looks)
    idling = {"wander_cost": 50.0, "start_cost": 50.0}  # or so few looks would pass for that
    others = {name: 30.0 for name in ("missed_key_cost", "stray_cost") if name != error} | idling
    read, cost = assert_as_brute_force(parts_for(grammar, **others), scores)
    ((_, dearer),), _ = search_all(parts_for(grammar, **others, **{error: price + 0.5}), scores)
    assert read == text and dearer == pytest.approx(cost + 0.5, abs=1e-3)


@pytest.mark.parametrize(("halt", "unrest"), [("", 1.5), ("BLINK", 0.0)])
def test_a_long_stay_breaks_the_beat_unless_it_has_a_blink_in_it(halt, unrest):
    scores = scores_of(f"SW SE NE {halt} NW")
    scores = np.insert(scores, 5, np.tile(scores[5], (40, 1)), axis=0)  # on NE
    graph, vocabulary, lm, limits = parts_for(LONG)
    search = Search(graph, vocabulary.arcs, lm.tables, limits)
    search.reset(0, lm.start)
    search.advance(scores)
    search.conclude(1e9, 1e9)
    (written,) = search.pending(search.best)
    assert (vocabulary.outputs[written.output], written.looks, written.unrest) == ("d", 4, unrest)


@pytest.mark.parametrize("seed", range(3))
def test_committing_where_paths_agree_changes_no_result(parts, seed):
    scores = random_scores(seed, 700)
    (wide,), uncommitted = search_all(parts, scores)
    (narrow,), committed = search_all(parts, scores, beam=45.0)
    assert len(committed) > len(uncommitted)
    assert narrow[0] == wide[0] and narrow[1] == pytest.approx(wide[1], abs=0.01)


@pytest.mark.parametrize("delay", [1, 3, 20])
def test_no_commit_is_later_than_its_deadline_even_on_noise(parts, delay):
    _, committed = search_all(parts, random_scores(delay, 900), nbest=3, delay=delay, beam=20.0)
    assert len(committed) > 30
    assert all(frame - written.end <= delay for written, frame in committed)


def test_a_forced_commit_does_not_change_the_best_path(parts):
    scores = random_scores(0, 300)
    (free,), _ = search_all(parts, scores)
    (forced,), committed = search_all(parts, scores, delay=2)
    assert committed and forced[1] == pytest.approx(free[1], abs=0.01)


def test_paths_that_never_agree_are_committed_before_the_traces_run_out(parts, monkeypatch):
    scores = random_scores(0, 3000)
    (roomy, *_), uncommitted = search_all(parts, scores, nbest=4, beam=12.0)
    monkeypatch.setattr(
        "eyewrite.decoder.search.search.empty_beam", lambda tokens, _, *rest: empty_beam(tokens, 600, *rest)
    )
    (cramped, *_), committed = search_all(parts, scores, nbest=4, beam=12.0)
    # No path was lost for want of room. A commit that is forced for room may guess wrong, like any forced one.
    assert sum(frame for _, frame in committed) < sum(frame for _, frame in uncommitted)
    assert cramped[1] == pytest.approx(roomy[1], abs=0.05)
    assert Levenshtein.distance(cramped[0], roomy[0]) < 0.01 * len(roomy[0])


def test_the_kernel_reads_the_shipped_ngram_as_the_model_does():
    lm, rng = load_lm("english"), np.random.default_rng(0)
    state = lm.start
    for token in [*map(lm.index, "the quick brown fox"), *rng.integers(3, len(lm.tokens), 200)]:
        cost, after = lm.step(state, token)
        assert ngram_step(lm.tables, state, token) == (pytest.approx(cost, abs=1e-4), after)
        state = after
