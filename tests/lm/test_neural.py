"""The recurrent word model and its mixture with the n-gram."""

import numpy as np
import pytest
import torch
from eyewrite.decoder import Recognizer, decode
from eyewrite.lm import load_lm, train_lm
from eyewrite.lm.neural import NeuralWords, save_network, shipped_network
from eyewrite.lm.tokens import SPECIAL
from eyewrite.sensors import simulate


def test_it_is_torchs_lstm_mixed_evenly_with_the_ngram(tmp_path):
    torch.manual_seed(0)
    ngram, words = train_lm([[list("abc"), list("bcd"), list("da")]], order=2, unit="word").model, [*SPECIAL, "b", "a"]
    lstm, out, embedding = torch.nn.LSTM(3, 4), torch.nn.Linear(4, 3), torch.randn(5, 3)
    inward, backward, *biases = lstm.parameters()
    tensors = {"embedding": embedding, "bias": torch.zeros(5), "gates": torch.cat([inward, backward], 1)}
    tensors |= {"gates_bias": sum(biases), "projection": out.weight, "projection_bias": out.bias}
    save_network(tmp_path / "tiny", words, {name: tensor.detach().numpy() for name, tensor in tensors.items()}, "")

    own = torch.softmax(out(lstm(embedding[[1, 4, 0, 3]])[0][-1]) @ embedding.T, 0).tolist()
    plain = {token: np.exp(-ngram.step(ngram.state_after("adb"), ngram.index(token))[0]) for token in ngram.tokens}
    rare = plain["c"] + plain["d"] + plain["<unk>"]
    mixed = NeuralWords(tmp_path / "tiny", ngram).chances(["a", "d", "b"])
    assert mixed[ngram.index("a")] == pytest.approx((plain["a"] + own[4]) / 2, rel=0.01)
    assert mixed[ngram.index("c")] == pytest.approx(plain["c"] * (1 + own[0] / rare) / 2, rel=0.01)
    assert mixed.sum() == pytest.approx(1, abs=1e-3)


def test_the_shipped_one_remembers_further_than_the_trigram():
    ngram, (asks, tells) = load_lm("english-words"), (["how", "many", "pets", "do", "you"], ["how", "do", "you"])
    have = ngram.index("have")
    assert ngram.state_after(asks) == ngram.state_after(tells)
    assert shipped_network().chances(asks)[have] > 2 * shipped_network().chances(tells)[have]
    best = np.argsort(-shipped_network().chances(asks))[:3]
    assert Recognizer(text=" ".join(asks) + " ").suggestions == [ngram.tokens[token] for token in best]


@pytest.mark.parametrize("grammar", ["latin", "quick"])
def test_it_rescores_when_it_is_named(grammar):
    recording = simulate("how are you", grammar, rate=64).recording
    assert decode(recording, grammar, lm="english-neural").text == "how are you"
