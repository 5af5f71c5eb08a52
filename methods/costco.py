"""Convolutional sparse tensor completion (Liu, Li, Tsang and Liu 2019).

Departures: the data is rescaled and raised to no less than 0. By default the network is wider, the
rate is higher, an epoch has enough steps for small data, and the last bias starts at the mean, so
that its ReLU lives. It keeps the grouping of the embeddings in the authors' code, though their
article describes another.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Estimates, Neural, to_numpy

AT_ONCE = 1 << 12  # Entries that are predicted together.


@tensorfill.register("costco")
@dataclass(frozen=True, kw_only=True)
class Costco(Neural):
    """Each index has an embedding, and a small convolutional network maps those to a value."""

    title: ClassVar[str] = "CoSTCo"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Liu, Li, Tsang and Liu 2019"
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (8, 20),
        "learning_rate": (1e-3, 3e-3, 1e-2, 2e-2),
    }

    rank: int = 8  # The length of an embedding. The authors' is 20.
    channels: int = 64  # c, which they set to the rank.
    batch_size: int = 256
    least_steps: int = 100  # In an epoch, which passes over small data several times.
    patience: int = 10  # Epochs without a lower error on a tenth of the readings.
    start_at_mean: bool = True
    learning_rate: float = 3e-3  # The authors' is 1e-4.
    max_iter: int = 50  # Epochs.
    level: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "channels", "batch_size", "patience")
        require_positive(self, "least_steps", or_zero=True)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        import torch

        rng, order, c = np.random.default_rng(self.seed), data.ndim, self.channels
        floor, entries = min(float(data.min()), 0), rng.permutation(np.flatnonzero(mask))
        held, shown = np.split(entries, [len(entries) // 10])
        target, first_rows = self.on_device(data.ravel() - floor), np.cumsum([0, *data.shape[:-1]])
        # Keras counts a convolution's outputs once for each place of its kernel.
        sizes = [(order, c, order * c), (self.rank * c, c, self.rank * c), (c, c, c), (c, 1, 1)]
        with self.seeded():
            table = self.uniform(0.05, sum(data.shape), self.rank)
            weights = [self.uniform((6 / (a + fan)) ** 0.5, a, b) for a, b, fan in sizes]
        biases = [self.on_device(np.zeros(b)) for _, b, _ in sizes]
        biases[-1] += self.start_at_mean * target[shown].mean()
        learned = [table, *weights, *(bias.requires_grad_() for bias in biases)]
        step = self.descent(learned)

        def predicted(flat: Array) -> Any:
            rows = np.transpose(np.unravel_index(flat, data.shape)) + first_rows
            x = table.index_select(0, torch.as_tensor(rows.ravel(), device=self.device))
            for weight, bias in zip(weights, biases, strict=True):
                x = torch.addmm(bias, x.view(-1, len(weight)), weight).relu_()
            return x[:, 0]

        def everywhere(flat: Array) -> Array:
            with torch.no_grad():
                parts = np.array_split(flat, 1 + len(flat) // AT_ONCE)
                return np.concatenate([to_numpy(predicted(part)) for part in parts]) + floor

        def estimate() -> Array:
            return everywhere(np.arange(data.size)).reshape(data.shape)

        least, best, kept = np.inf, 0, learned
        passes = max(1, min(self.least_steps, -(-self.least_steps * self.batch_size // len(shown))))
        for epoch in range(self.max_iter):
            queue = np.concatenate([rng.permutation(shown) for _ in range(passes)])
            for start, end in pairwise([*range(0, len(queue), self.batch_size), len(queue)]):
                step((predicted(queue[start:end]) - target[queue[start:end]]).square().mean())
            judged = held if len(held) else shown
            if (error := np.abs(everywhere(judged) - data.take(judged)).mean()) < least:
                least, best, kept = error, epoch, [x.detach().clone() for x in learned]
            if is_last := epoch in (best + self.patience, self.max_iter - 1):
                for weight, value in zip(learned, kept, strict=True):
                    weight.data = value
            yield estimate
            if is_last:
                return
