import numpy as np
import pytest
from eyewrite.acoustic import load_model
from eyewrite.acoustic.hmm.alignment import timed_motions, transcript_graph, viterbi
from eyewrite.acoustic.hmm.topology import Topology, saccade_topology
from eyewrite.grammars import Motion, load_grammar
from eyewrite.sensors.simulation.simulator import simulate

UNTIED = np.arange(9 * 12 * 12 * 2, dtype=np.int32).reshape(9, 12, 12, 2)


def cost_of(text, units):
    """Whether the graph of `text` has a path through exactly these tri-motions, each state with a pdf of its own."""
    topology = Topology(UNTIED, np.zeros(UNTIED.size), np.zeros(UNTIED.size))
    pdfs = np.concatenate([UNTIED[tuple(Motion[name] for name in unit.split())] for unit in units])
    scores = np.full((len(pdfs), UNTIED.size), -np.inf, dtype=np.float32)
    scores[np.arange(len(pdfs)), pdfs] = 0
    return viterbi(transcript_graph(load_grammar("strokes").glyphs(text), topology), scores).cost


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("1 2", ["C W E", "W E N", "E N S", "N S SIL"]),
        ("1 2", ["C W E", "W E C", "E C N", "C N S", "N S SIL"]),
        ("1 2", ["C W E", "W E BLINK", "E BLINK SIL", "E SIL N", "E N S", "N S SIL"]),
        ("3 5", ["C NE SW", "NE SW NE", "SW NE SIL"]),  # the second stroke starts where the first ended
        ("1", ["C W C", "W C E", "C E SIL"]),  # a halt halfway
    ],
)
def test_context_crosses_symbol_boundaries_in_every_manner_of_joining(text, units):
    assert cost_of(text, units) < np.inf


@pytest.mark.parametrize("wrong", [["C W E", "W E SIL", "E N S", "N S SIL"], ["C W E", "W E N", "C N S", "N S SIL"]])
def test_a_wrong_context_has_no_path(wrong):
    assert cost_of("1 2", wrong) == np.inf


def test_alignment_finds_the_simulators_motions():
    made, model = simulate("we go", seed=3), load_model()
    graph = transcript_graph(load_grammar("latin").glyphs("we go"), model.topology)
    found = timed_motions(graph, viterbi(graph, model.scores(made.recording)).states, 0.04)
    assert [timed.motion for timed in found] == [timed.motion for timed in made.motions]
    assert [timed.start for timed in found] == pytest.approx([timed.start for timed in made.motions], abs=0.15)


def test_the_pdf_of_wandering_is_given_only_where_there_is_one():
    topology = saccade_topology()
    assert topology.wander_pdf == 90
    topology.tying[:, Motion.WANDER] = -1
    with pytest.raises(ValueError, match="does not model wandering"):
        _ = topology.wander_pdf
