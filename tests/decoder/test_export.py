"""The static graph, searched by Kaldi's FasterDecoder, against our own search over the parts."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.decoder.modes import listening
from eyewrite.decoder.settings import SearchSettings, released_costs
from eyewrite.grammars import Motion, load_grammar
from eyewrite.lm import train_lm
from eyewrite.recipes.speed.search import Rivals
from eyewrite.sensors.simulation.simulator import simulate_glyphs

pytest.importorskip("kaldifst")
pytest.importorskip("kaldi_decoder")

# Idling is made dear, or it would explain the noisy scores and leave no words to compare.
CHANGED = SearchSettings(
    onset_share=np.inf,
    max_active=20_000,
    lm_weight=0.8,
    no_word_cost=300.0,
    wandering_cost=100.0,
    idle_look_cost=11.0,
    wander_cost=17.0,
)
KANA = ("ハイ", "イイエ", "ハハノイエ", "ニクノイエ", "エノニク")
# Home, good and gone share their keys, as do go and in. Their counts all differ, so that no two paths tie.
WORDS = ("go home", "at home", "i am home", "in good time", "a good time", "i gone", "i am in", "time in", "to go in")
GRID, QUICK = load_grammar("grid"), load_grammar("quick")
BARE = {"commands": {}, "marks": {}, "digits": {}}
SENTENCES = [line.split() for line in WORDS]
CASES = {
    "katakana": (load_grammar("katakana"), [list(line) for line in KANA], 3, "ハハノニクエイ"),
    "grid": (replace(GRID, **BARE), SENTENCES, 3, "i am home in"),
    "grid with commands": (GRID, SENTENCES, 2, "i am<delete> good<speak> <spell>zo"),
    "quick, with keys missed": (replace(QUICK, **BARE), SENTENCES, 3, "a god tme"),
}
CHEAP = {"broken_off_cost": 0.5, "missed_key_cost": 2.0, "wandering_cost": 4.0, "start_cost": 0.2, "wander_cost": 0.1}


def rivals_for(name, folder, released=False, **changes):
    grammar, corpus, order, _ = CASES[name]
    lm, model = train_lm([corpus], "word" if grammar.words else "character", order).model, load_model()
    shipped = listening(grammar, model, CHANGED).awake
    costs = released_costs(GRID, model.topology, CHANGED, False)[2] if released else replace(shipped, **changes)
    return Rivals(grammar, lm, model, costs, folder / "graph.fst")


def test_openfst_reads_the_graph_as_it_was_written(tmp_path):
    import kaldifst

    rivals = rivals_for("grid with commands", tmp_path)
    fst = kaldifst.StdVectorFst(rivals.fst)
    assert (fst.start, fst.num_states) == (0, rivals.states)
    assert sum(map(fst.num_arcs, range(fst.num_states))) == rivals.arcs


def agreed_outputs(rivals, scores, our_beam, their_beam):
    found = zip(rivals.ours(scores, our_beam), rivals.theirs(scores, their_beam), strict=True)
    for ours, theirs in found:
        assert ours.cost == pytest.approx(theirs.cost, abs=0.02)
        assert ours.outputs == theirs.outputs
        yield ours.outputs


@pytest.mark.parametrize(("name", "released"), [*product(CASES, [False]), *product(list(CASES)[:3], [True])])
def test_with_a_wide_beam_both_decoders_find_the_same_path_and_cost(name, released, tmp_path):
    grammar, *_, text = CASES[name]
    glyphs = grammar.glyphs(text) + ([grammar.symbols[" "]] if grammar.words else [])
    clean = load_model().scores(simulate_glyphs(glyphs, blinking=False).recording)
    scores = [clean + np.random.default_rng(noise).normal(0, noise, clean.shape).astype(np.float32) for noise in (0, 3)]
    assert all(
        len(outputs) >= 3 for outputs in agreed_outputs(rivals_for(name, tmp_path, released), scores, 40.0, 40.0)
    )


def erring_scores(grammar, text, rng):
    """Two frames for each motion of a writer who leaves glyphs out, breaks them off, and lets their eyes wander."""
    motions, pdfs, place = [], [], Motion.C
    for glyph in grammar.ended(text):
        ways = glyph.path, glyph.path, (), (*glyph.path[:-1], Motion.C), (Motion.WANDER, *glyph.path)
        motions += ways[rng.integers(len(ways))]
    for motion in motions:
        pdfs += [*load_model().topology.tying[place, motion, Motion.SIL]]
        place = motion.leaves_gaze_at(place)
    return (rng.normal(0, 1, (len(pdfs), 91)) + 12 * np.eye(91)[pdfs]).astype(np.float32)


@pytest.mark.parametrize("name", CASES)
def test_they_also_agree_on_a_writer_who_errs_and_idles(name, tmp_path):
    (grammar, *_, text), rng = CASES[name], np.random.default_rng(0)
    scores = [erring_scores(grammar, text, rng) for _ in range(8)]
    # Our search gives idle paths only a third of its beam.
    assert any(list(agreed_outputs(rivals_for(name, tmp_path, **CHEAP), scores, 100.0, 35.0)))
