"""The network of `scorers.conv_lstm` in torch, for training. A test holds the two equal."""

import numpy as np
import torch
from torch import Tensor, nn

from ...scorers.conv_lstm import DILATIONS, INPUT_TAPS, ConvLstmScorer


class ConvLstm(nn.Module):
    """Maps (batch, frames, dimension) to (batch, frames, pdfs), and carries its state from call to call."""

    def __init__(self, dimension: int, pdfs: int, width: int = 96, memory: int = 160, hidden: int = 160) -> None:
        super().__init__()
        # A convolution is a linear layer over shifted copies, which a CPU does faster than Conv1d at this size.
        self.entry = nn.Linear(INPUT_TAPS * dimension, width)
        self.blocks = nn.ModuleList(nn.Linear(3 * width, width) for _ in DILATIONS)
        self.lstm = nn.LSTM(width, memory, batch_first=True)
        self.hidden = nn.Linear(width + memory, hidden)
        self.output = nn.Linear(hidden, pdfs)
        with torch.no_grad():  # forget gates that start with memories from one frame to ten seconds
            spans = torch.linspace(0, 5.5, memory)
            self.lstm.get_parameter("bias_ih_l0")[: 2 * memory] = torch.cat([-spans, spans])

    def fresh_state(self, batch: int) -> list[Tensor]:
        """The past of each convolution, then the LSTM's output and cell; the batch comes first in each."""
        width = self.entry.out_features
        shapes = [(INPUT_TAPS - 1, self.entry.in_features // INPUT_TAPS), *((2 * d, width) for d in DILATIONS)]
        return [torch.zeros(batch, *shape) for shape in [*shapes, *[(self.lstm.hidden_size,)] * 2]]

    def forward(self, frames: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Returns the scores and the new state."""
        count = frames.shape[1]
        after: list[Tensor] = []

        def convolve(layer: nn.Module, inputs: Tensor, dilation: int) -> Tensor:
            joined = torch.cat([state[len(after)].to(inputs.dtype), inputs], dim=1)
            after.append(joined[:, count:])
            taps = [joined[:, shift : shift + count] for shift in range(0, joined.shape[1] - count + 1, dilation)]
            return layer(torch.cat(taps, dim=2)).relu()

        shape = convolve(self.entry, frames, 1)
        for block, dilation in zip(self.blocks, DILATIONS, strict=True):
            shape = shape + convolve(block, shape, dilation)
        memory, (output, cell) = self.lstm(shape, (state[-2][None], state[-1][None]))
        hidden = self.hidden(torch.cat([shape, memory], dim=2)).relu()
        return self.output(hidden), [part.detach() for part in (*after, output[0], cell[0])]

    def _layers(self) -> dict[str, tuple[str, str, int]]:
        """For each layer of the scorer: torch's names for its weight and bias, and its taps (0 if it has none)."""
        layers = {
            "entry": ("entry.weight", "entry.bias", INPUT_TAPS),
            "gates": ("lstm.weight_ih_l0", "lstm.bias_ih_l0", 0),
        }
        layers |= {f"block{i}": (f"blocks.{i}.weight", f"blocks.{i}.bias", 3) for i in range(len(DILATIONS))}
        return layers | {name: (f"{name}.weight", f"{name}.bias", 0) for name in ("hidden", "output")}

    def export(self) -> ConvLstmScorer:
        """A copy of the weights that runs without torch."""
        own = {name: tensor.numpy() for name, tensor in self.state_dict().items()}
        tensors = {"feedback.weight": own["lstm.weight_hh_l0"].T.copy()}
        for name, (weight, bias, taps) in self._layers().items():
            matrix = own[weight].T.copy()
            tensors[f"{name}.weight"] = matrix.reshape(taps, -1, matrix.shape[1]) if taps else matrix
            tensors[f"{name}.bias"] = own[bias].copy()
        tensors["gates.bias"] += own["lstm.bias_hh_l0"]
        return ConvLstmScorer(tensors)

    @classmethod
    def of(cls, scorer: ConvLstmScorer) -> "ConvLstm":
        """The network that `export` would turn into this scorer."""
        tensors = scorer.tensors
        _, dimension, width = tensors["entry.weight"].shape
        hidden, pdfs = tensors["output.weight"].shape
        network = cls(dimension, pdfs, width, len(tensors["feedback.weight"]), hidden)
        own = {
            "lstm.weight_hh_l0": tensors["feedback.weight"].T,
            "lstm.bias_hh_l0": np.zeros_like(tensors["gates.bias"]),
        }
        for name, (weight, bias, _) in network._layers().items():
            own[bias] = tensors[f"{name}.bias"]
            own[weight] = tensors[f"{name}.weight"].reshape(-1, len(own[bias])).T
        network.load_state_dict({name: torch.tensor(array) for name, array in own.items()})
        return network
