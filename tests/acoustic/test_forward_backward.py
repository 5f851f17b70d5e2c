import itertools

import numpy as np
import pytest
from eyewrite.acoustic.hmm.alignment import transcript_graph, viterbi
from eyewrite.acoustic.hmm.forward_backward import forward_backward
from eyewrite.acoustic.hmm.topology import StateGraph
from eyewrite.acoustic.training.gmm import contexts
from eyewrite.acoustic.training.gmm.tying import mono_motion_tying
from eyewrite.grammars import load_grammar
from hmmlearn.hmm import GaussianHMM
from scipy.stats import norm


def random_hmm(seed, size, frames):
    """An HMM with some arcs missing, as hmmlearn's and as our graph, and a sample of it with its scores."""
    rng = np.random.default_rng(seed)
    hmm = GaussianHMM(size, init_params="")
    arcs = rng.random((size, size)) * (rng.random((size, size)) < 0.6) + np.eye(size)
    hmm.startprob_, hmm.transmat_ = rng.dirichlet(np.ones(size)), arcs / arcs.sum(axis=1, keepdims=True)
    hmm.means_, hmm.covars_ = rng.normal(0, 2, (size, 1)), np.ones((size, 1))
    signal, _ = hmm.sample(frames, random_state=seed)
    source, target = np.nonzero(table := np.vstack([hmm.startprob_, hmm.transmat_]))
    graph = StateGraph(*[None] * len(StateGraph._fields))._replace(
        first=np.searchsorted(source, np.arange(size + 2)).astype(np.int32),
        target=(target + 1).astype(np.int32),
        cost=-np.log(table[source, target]).astype(np.float32),
        pdf=np.array([0, *range(size)], dtype=np.int32),
        final=np.array([np.inf, *[0] * size], dtype=np.float32),
    )
    return hmm, graph, signal, norm.logpdf(signal, hmm.means_.T).astype(np.float32)


def dense(found, values, frames, size):
    table = np.zeros((frames, size))
    table[found.frame, found.state - 1] = values
    return table


@pytest.mark.parametrize("seed", range(5))
def test_forward_backward_agrees_with_hmmlearn(seed):
    hmm, graph, signal, scores = random_hmm(seed, 6, 300)
    total, posteriors = hmm.score_samples(signal)
    found = forward_backward(graph, scores)
    assert -found.cost == pytest.approx(total, rel=1e-6)
    assert np.allclose(dense(found, found.weight, 300, 6), posteriors, atol=2e-4)
    assert np.array_equal(found.likeliest_states() - 1, posteriors.argmax(axis=1))


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_agrees_with_hmmlearn(seed):
    hmm, graph, signal, scores = random_hmm(seed, 6, 300)
    total, path = hmm.decode(signal)
    alignment = viterbi(graph, scores)
    assert -alignment.cost == pytest.approx(total, rel=1e-6)
    assert np.array_equal(alignment.pdfs, path)


def test_self_loop_posteriors_equal_a_sum_over_all_paths():
    hmm, graph, _, scores = random_hmm(1, 3, 6)
    staying, total = np.zeros((6, 3)), 0.0
    for path in map(np.array, itertools.product(range(3), repeat=6)):
        chance = (
            hmm.startprob_[path[0]] * hmm.transmat_[path[:-1], path[1:]].prod() * np.exp(scores[range(6), path].sum())
        )
        staying[range(5), path[:-1]] += chance * (path[:-1] == path[1:])
        total += chance
    found = forward_backward(graph, scores)
    assert np.allclose(dense(found, found.staying, 6, 3), staying / total, atol=2e-4)


@pytest.fixture(scope="module")
def topology():
    pdfs = mono_motion_tying()
    return contexts.topology_of(pdfs, np.random.default_rng(0).uniform(0.2, 0.9, pdfs.max() + 1))


def test_tying_a_context_graph_equals_expanding_with_the_tied_topology(topology):
    glyphs = load_grammar("strokes").glyphs("6 12 2")
    scores = np.random.default_rng(0).normal(0, 2, (90, topology.pdfs)).astype(np.float32)
    tied, expanded = (
        contexts.tie(contexts.context_graph(glyphs), topology, 0.3),
        transcript_graph(glyphs, topology, 0.3),
    )
    assert forward_backward(tied, scores).cost == pytest.approx(forward_backward(expanded, scores).cost, rel=1e-5)


def test_a_beam_that_loses_every_path_is_widened_and_a_take_too_short_has_none(topology):
    graph = transcript_graph(load_grammar("strokes").glyphs("7"), topology)
    resting = np.full((40, topology.pdfs), -10, dtype=np.float32)
    resting[:, 0] = 0
    assert forward_backward(graph, resting, beam=5).cost == forward_backward(graph, resting, beam=600).cost < np.inf
    for frames in (0, 10):
        found = forward_backward(graph, resting[:frames])
        assert found.cost == np.inf and not len(found.frame)
