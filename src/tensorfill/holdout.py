"""Holding back observed entries in the shape of the real gaps, to estimate an error."""

import numpy as np

from tensorfill.arrays import Array, Mask

_CLUSTERED = 0.25  # The correlation of the mask with itself above which a gap goes on.
_ATTEMPTS = 16


def holdout(mask: Mask, share: float = 0.1, seed: int = 0) -> Mask:
    """Observed entries to hold back, chosen to look like the gaps of `mask`.

    Parameters
    ----------
    mask : array of bool
        True where observed.
    share : float
        About this share of the observed entries is chosen.
    seed : int
        Fixes the choice.

    Returns
    -------
    array of bool
        True where held back. At least one observed entry is left, so it is all False if there is
        only one.

    Examples
    --------
    >>> from tensorfill.toolkit import holdout
    >>> mask = np.random.default_rng(0).random((40, 40, 10)) > 0.5
    >>> held = holdout(mask, share=0.1)
    >>> shown = mask & ~held
    >>> round(float(shown.sum() / mask.sum()), 1)
    0.9
    """
    return folds(mask, 1, share, seed)[0]


def folds(mask: Mask, count: int, share: float = 0.1, seed: int = 0) -> list[Mask]:
    """`count` hold-outs with no entry in common. Later ones are empty if the entries run out.

    Scattered gaps give scattered entries. Otherwise pieces of the gaps are copied elsewhere.

    Parameters
    ----------
    mask, share, seed
        As for `holdout`.
    count : int
        The number of hold-outs.

    Returns
    -------
    list of array of bool
    """
    rng = np.random.default_rng([seed, 0x401D])
    wanted = share * np.count_nonzero(mask)
    cell = gap_cell(mask)
    free, result = mask.copy(), []
    for _ in range(count):
        held = _copied_gaps(mask, free, cell, wanted, rng) if max(cell) > 1 else None
        if held is None:
            held = free & (rng.integers(0, 1 << 16, mask.shape, np.uint16) < share * (1 << 16))
        if not 0 < np.count_nonzero(held) < np.count_nonzero(mask):
            held = np.zeros_like(mask)
            if np.count_nonzero(mask) > 1 and free.any():
                held.flat[rng.choice(np.flatnonzero(free))] = True
        free &= ~held
        result.append(held)
    return result


def gap_cell(mask: Mask) -> tuple[int, ...]:
    """The sides of a box that holds a typical gap: all 1 if the gaps are scattered."""
    missing = 1 - np.count_nonzero(mask) / mask.size
    if not 0 < missing < 1:
        return (1,) * mask.ndim
    return tuple(_gap_side(mask.swapaxes(0, axis), missing) for axis in range(mask.ndim))


def _gap_side(lines: Mask, missing: float) -> int:
    length = len(lines)
    edges = np.count_nonzero(lines[1:] != lines[:-1], axis=tuple(range(1, lines.ndim)))
    if not edges.any():
        return length
    # Gaps on a grid, such as windows of six slots, begin and end only on its lines.
    step = int(np.gcd.reduce(1 + np.flatnonzero(edges > 0.1 * edges.max())))
    if 1 < step <= length // 4:
        return step
    lag = 1
    while lag < length:
        changes = np.count_nonzero(lines[lag:] != lines[:-lag]) / lines[lag:].size
        if 1 - changes / (2 * missing * (1 - missing)) < _CLUSTERED:
            return 1 if lag == 1 else min(2 * lag, length)
        lag += 1 + lag // 2
    return length


def _copied_gaps(
    mask: Mask, free: Mask, cell: tuple[int, ...], wanted: float, rng: np.random.Generator
) -> Mask | None:
    """Shift the gaps by whole cells, and keep random cells of what lands on free entries."""
    grid = [-(-length // side) for length, side in zip(mask.shape, cell, strict=True)]
    held = np.zeros_like(mask)
    for _ in range(_ATTEMPTS):
        needed = wanted - np.count_nonzero(held)
        if needed < 0.2 * wanted:
            break
        copies = ~mask
        for axis, (cells, side) in enumerate(zip(grid, cell, strict=True)):
            source = (np.arange(mask.shape[axis]) + side * rng.integers(cells)) % (cells * side)
            copies = copies.take(source, axis, mode="clip")
        copies &= free & ~held
        kept = _random_cells(_cell_counts(copies, cell), needed, rng)
        for axis, side in enumerate(cell):
            kept = kept.take(np.arange(mask.shape[axis]) // side, axis)
        trial = held | (copies & kept)
        if np.count_nonzero(trial) <= 0.5 * np.count_nonzero(mask):
            held = trial
    return held if held.any() else None


def _cell_counts(mask: Mask, cell: tuple[int, ...]) -> Array:
    counts: Array = mask
    for axis in np.argsort(cell)[::-1]:
        starts = np.arange(0, mask.shape[axis], cell[axis])
        counts = np.add.reduceat(counts, starts, axis, np.int32)
    return counts


def _random_cells(counts: Array, needed: float, rng: np.random.Generator) -> Mask:
    """Cells drawn at random until their counts add up to `needed`."""
    order = rng.permutation(np.flatnonzero(counts))
    sizes = counts.ravel()[order]
    kept = np.zeros(counts.shape, bool)
    kept.flat[order[np.cumsum(sizes) - sizes < needed]] = True
    return kept
