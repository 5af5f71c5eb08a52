import numpy as np
import pytest

from tensorfill import TensorfillError
from tensorfill.holdout import holdout
from tensorfill.patterns import make_mask

SHAPE = (40, 48, 10)


def test_the_random_mask_is_that_of_the_reference_figures():
    expected = np.random.RandomState(1000).rand(*SHAPE) > 0.3
    np.testing.assert_array_equal(make_mask("random", SHAPE, 0.3, 1000), expected)


@pytest.mark.parametrize(
    ("pattern", "whole_axes"),
    [
        ("random", ()),
        ("rectangles", ()),
        ("pixels", (2,)),
        ("fibres", (1,)),
        ("blackout", (0,)),
        ("stripes", (0, 2)),
        ("frames", (0, 1)),
        ("slices", (0, 1)),
    ],
)
@pytest.mark.parametrize("missing", [0.2, 0.7])
def test_patterns_reach_the_ratio_in_their_own_shape(pattern, whole_axes, missing):
    mask = make_mask(pattern, SHAPE, missing, seed=3)
    assert 1 - mask.mean() == pytest.approx(missing, abs=0.02)
    constant = tuple(axis for axis in range(3) if (mask.all(axis) == mask.any(axis)).all())
    assert constant == whole_axes
    assert np.array_equal(mask, make_mask(pattern, SHAPE, missing, seed=3))
    assert not np.array_equal(mask, make_mask(pattern, SHAPE, missing, seed=4))


@pytest.mark.parametrize("missing", [0, 1, -0.1, 50, "half"])
def test_a_ratio_must_lie_between_0_and_1(missing):
    with pytest.raises(TensorfillError, match="between 0 and 1"):
        make_mask("random", SHAPE, missing)


@pytest.mark.parametrize(
    "pattern",
    ["pixels", "fibres", "rectangles", "stripes", "frames", "blackout", "days", "blockouts"],
)
def test_a_structured_gap_takes_every_colour_of_a_frame(pattern):
    mask = make_mask(pattern, (40, 48, 3, 10), 0.4, seed=1)
    for colour in range(3):
        np.testing.assert_array_equal(mask[:, :, colour], make_mask(pattern, SHAPE, 0.4, seed=1))


def test_a_hold_out_of_dropped_colour_frames_is_whole_frames():
    mask = make_mask("frames", (8, 9, 3, 40), 0.3)
    held = holdout(mask)
    assert held.any() and not (held & ~mask).any()
    np.testing.assert_array_equal(held.all((0, 1, 2)), held.any((0, 1, 2)))


@pytest.mark.parametrize(
    ("shape", "axis"), [((20, 30, 3), 1), ((20, 30, 3, 2), 1), ((9, 9, 3, 5), 3), ((3, 4, 2), 1)]
)
def test_lost_slices_are_never_colours(shape, axis):
    slices = np.moveaxis(make_mask("slices", shape, 0.3), axis, 0).reshape(shape[axis], -1)
    assert (slices.all(1) == slices.any(1)).all()
    assert (~slices.any(1)).sum() == round(0.3 * shape[axis])
