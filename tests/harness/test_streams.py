"""Data, noise, mask and method each draw from a random stream of their own."""

import random

import numpy as np
import pytest

import tensorfill
from tensorfill.patterns import make_mask
from tensorfill.seeding import seed_of, seeded

SHAPE = 10, 12, 4


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1])
def test_no_two_streams_share_their_numbers(seed):
    draws = []
    for stream in ("data", "noise", "mask", "method", "import", "metric"):
        with seeded(seed, stream):
            draws += [np.random.rand(500), [random.random() for _ in range(500)]]
    assert np.abs(np.corrcoef(draws) - np.eye(len(draws))).max() < 0.2
    assert seed_of("mask", seed) == seed


def test_a_methods_start_is_not_the_truth_and_its_split_is_not_the_mask(tmp_path):
    class Drawn(tensorfill.Dataset):
        def about(self):
            return tensorfill.About("Drawn")

        def load(self, item):
            return np.random.rand(*SHAPE)

        def degrade(self, truth, rng):
            return truth + 0.01 * np.random.rand(*SHAPE)

    def start(tensor, mask):
        guess = np.random.rand(*SHAPE)
        tensorfill.note(held=float(np.mean(guess[mask] < 0.2)), observed=int(mask.sum()))
        return guess

    runs = tensorfill.sweep(start, Drawn, missing=0.3, seed=[0, 1], out=tmp_path).runs
    assert list(runs.rmse) == pytest.approx([6**-0.5] * 2, rel=0.15)  # Of two independent draws.
    assert [notes["held"] for notes in runs.notes] == pytest.approx([0.2, 0.2], abs=0.07)
    masks = [make_mask("random", SHAPE, 0.3, seed) for seed in (0, 1)]
    assert [notes["observed"] for notes in runs.notes] == [mask.sum() for mask in masks]
