"""Hold-outs like the usual gaps: scattered entries, or pieces of the gaps copied elsewhere."""

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.holdout.gaps import gap_cell

_ATTEMPTS = 16


def like_usual_gaps(mask: Mask, count: int, share: float, seed: int) -> list[Mask]:
    """They have no entry in common, so later ones are empty if the entries run out."""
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
