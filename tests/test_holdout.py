import numpy as np
import pytest

from tensorfill import uncertainty
from tensorfill.holdout import folds, gap_cell, holdout
from tensorfill.patterns import make_mask

SHAPE = (60, 96, 30)
CELLS = {
    "random": (1, 1, 1),
    "pixels": (1, 1, 30),
    "fibres": (1, 96, 1),
    "blackout": (60, 6, 1),
    "stripes": (60, 2, 30),
}


@pytest.mark.parametrize("missing", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("pattern", CELLS)
def test_whole_units_of_the_pattern_are_held_back(pattern, missing):
    mask, (a, b, c) = make_mask(pattern, SHAPE, missing), CELLS[pattern]
    held = holdout(mask)
    cells = held.reshape(60 // a, a, 96 // b, b, 30 // c, c)
    assert np.array_equal(cells.any((1, 3, 5)), cells.all((1, 3, 5)))
    assert not (held & ~mask).any()
    assert 0.07 < held.sum() / mask.sum() < 0.21
    assert pattern == "stripes" or gap_cell(mask) == (a, b, c)


def test_dropped_frames_give_whole_frames():
    held = holdout(make_mask("frames", SHAPE, 0.3))
    assert held.any()
    assert np.array_equal(held.any((0, 1)), held.all((0, 1)))


def test_rectangles_give_wide_gaps():
    held = holdout(make_mask("rectangles", (200, 200, 3), 0.2))
    assert (held[1:] & held[:-1]).sum() > 0.8 * held.sum()
    assert np.array_equal(held.any(2), held.all(2))


def test_a_few_scattered_gaps_do_not_hide_missing_days():
    mask = make_mask("fibres", SHAPE, 0.3) & make_mask("random", SHAPE, 0.03, seed=1)
    lengths = holdout(mask).sum(1)
    assert lengths[lengths > 80].sum() > 0.8 * lengths.sum()


@pytest.mark.parametrize("pattern", ["random", "fibres", "rectangles"])
def test_folds_share_no_entry_and_follow_the_seed(pattern):
    mask = make_mask(pattern, SHAPE, 0.4)
    parts = folds(mask, 4, seed=3)
    assert all(part.any() for part in parts)
    assert np.sum(parts, 0).max() == 1
    assert np.array_equal(parts[0], holdout(mask, seed=3))
    assert not np.array_equal(parts[0], holdout(mask, seed=4))


def test_something_is_held_and_something_is_left_whenever_that_is_possible():
    rng = np.random.default_rng(0)
    for seed in range(300):
        shape = rng.integers(1, 7, 3)
        units = np.where(rng.random(3) < 0.3, 1, shape)
        mask = np.broadcast_to(rng.random(units) < rng.random(), shape)
        held = holdout(mask, seed=seed)
        assert not (held & ~mask).any()
        assert 0 < held.sum() < mask.sum() if mask.sum() > 1 else not held.any()


def test_rivals_and_auto_hold_back_the_same_lost_days_among_scattered_gaps():
    mask = make_mask("fibres", SHAPE, 0.05) & make_mask("random", SHAPE, 0.3, seed=1)
    held = holdout(mask, kind="traffic")
    assert np.array_equal(held, uncertainty.holdouts(mask, 1, kind="traffic")[0])
    assert np.count_nonzero(mask.any(1) & ~(mask & ~held).any(1)) >= 10
    assert np.sum(folds(mask, 6), 0).max() == 1
