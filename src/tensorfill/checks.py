"""The contract as named checks on small tensors.

Each takes a method's name and parameters, as in `CHECKS["units"]("tnn", max_iter=20)`, and raises
if the method fails. What `contract.solve` enforces by itself needs no check of its own.
"""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tensorfill.api import get_method
from tensorfill.arrays import KINDS, Array, Mask, folded
from tensorfill.errors import ContractError, TensorfillError
from tensorfill.plugins.traits import denoises, kinds
from tensorfill.registry import METHODS

Check = Callable[..., None]
Solve = Callable[..., Array]  # (tensor, mask, kind=None) -> filled

CHECKS: dict[str, Check] = {}


def fault(check: str, method: str, params: dict[str, Any]) -> str:
    """Why the method fails the check, or nothing."""
    try:
        CHECKS[check](method, **params)
    except TensorfillError as error:
        return str(error)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = [frame for frame in frames if "site-packages" not in frame.filename] or frames
        place = f"{Path(frame[-1].filename).name}, line {frame[-1].lineno}"
        return f"{type(error).__name__}: {error} ({place})"
    return ""


def applies(check: str, method: str) -> bool:
    """An image has three axes and three colours."""
    if check == "denoising":
        return denoises(METHODS.get(method))
    is_for_images = kinds(METHODS.get(method)) == ("image",)
    return not (is_for_images and check in ("one_frontal_slice", "higher_orders"))


def _check(body: Callable[[Solve], None]) -> Check:
    def check(method: str, /, **params: Any) -> None:
        def solve(tensor: Array, mask: Mask, kind: str | None = None) -> Array:
            suited = sorted(kinds(METHODS.get(method)), key=lambda kind: kind == "image")
            kind = kind or params.get("kind") or "generic"
            kind = kind if kind in suited else suited[0]
            if kind == "image":
                tensor, mask = (folded(x).take([0, 1, -1], 2, mode="wrap") for x in (tensor, mask))
            given: dict[str, Any] = {"seed": 0} | params | {"kind": kind}
            completer = get_method(method, **given)
            if body.__name__ == "denoising":
                completer = completer.denoising()
            return completer.solve(tensor, mask).filled

        if applies(body.__name__, method):
            body(solve)

    check.__doc__ = body.__doc__
    CHECKS[body.__name__] = check
    return check


def _problem(shape: tuple[int, ...] = (14, 12, 3)) -> tuple[Array, Mask]:
    """A smooth tensor of low rank between 0 and 1, with a little noise and 30% missing."""
    rng = np.random.default_rng(0)
    i, j, *rest = np.indices(shape)
    waves = np.sin(i / 3) * np.cos(j / 4) + 0.5 * np.cos(i / 5 + sum(rest) / 2)
    mask = rng.random(shape) > 0.3
    mask.flat[0], mask.flat[-1] = True, False
    return (2 + waves + 0.05 * rng.standard_normal(shape)) / 4, mask


def _require_close(first: Array, second: Array, mask: Mask, share: float, cause: str) -> None:
    """The gaps may differ by this share of the observed entries' spread."""
    difference = np.sqrt(np.mean((first - second)[~mask] ** 2)) / first[mask].std()
    if difference > share:
        raise ContractError(f"{cause} moved the result by {difference:.2g} standard deviations.")


@_check
def every_kind(solve: Solve) -> None:
    """Gives a finite array of the input's shape, for every kind of data that it suits."""
    for kind in KINDS:
        solve(*_problem((12, 10, 3)), kind)


@_check
def determinism(solve: Solve) -> None:
    """Gives the same result twice. Draw random numbers from a field `seed`."""
    tensor, mask = _problem()
    _require_close(solve(tensor, mask), solve(tensor, mask), mask, 1e-9, "running it again")


@_check
def units(solve: Solve) -> None:
    """Scaling the data scales the result. Express thresholds relative to the data."""
    tensor, mask = _problem()
    filled = solve(tensor, mask)
    for scale in (2.0**-14, 2.0**14):  # Powers of two add no rounding error.
        scaled = solve(scale * tensor, mask) / scale
        _require_close(filled, scaled, mask, 0.01, f"scaling the data by {scale:.3g}")


@_check
def true_zeros(solve: Solve) -> None:
    """Treats 0 as a value like any other. Only the mask says what is missing."""
    tensor, mask = _problem()
    tensor -= np.median(tensor)
    exact, nearly = (solve(np.maximum(tensor, floor), mask) for floor in (0, 1e-9))
    _require_close(exact, nearly, mask, 0.05, "turning zeros into 1e-9")


@_check
def odd_shapes(solve: Solve) -> None:
    """Handles odd, tall, wide and tiny tensors."""
    for shape in ((13, 7, 5), (5, 17, 2), (3, 4, 9), (1, 9, 3), (8, 1, 3)):
        solve(*_problem(shape))


@_check
def one_frontal_slice(solve: Solve) -> None:
    """Handles a matrix, given as n1 × n2 × 1."""
    solve(*_problem((11, 9, 1)))


@_check
def higher_orders(solve: Solve) -> None:
    """Handles four and five axes: as they are if it declares `any_order`, and folded otherwise."""
    solve(*_problem((9, 8, 3, 4)), "video")
    solve(*_problem((6, 5, 2, 1, 3)))


@_check
def integer_input(solve: Solve) -> None:
    """Treats whole numbers like any others: it neither rounds nor truncates them."""
    tensor, mask = _problem()
    whole = (8 * tensor).astype(np.uint8)
    nearly = solve(whole * (1 - 1e-12), mask)
    _require_close(nearly, solve(whole, mask), mask, 0.05, "giving whole numbers")


@_check
def single_precision(solve: Solve) -> None:
    """Handles float32, negative values included."""
    tensor, mask = _problem()
    solve((tensor - 0.75).astype(np.float32), mask)


@_check
def constant_data(solve: Solve) -> None:
    """Handles data without spread, and data that is all zeros."""
    tensor, mask = _problem()
    for value in (7.0, 0.0):
        solve(np.full_like(tensor, value), mask)


@_check
def missing_slices(solve: Solve) -> None:
    """Handles a wholly missing slice along each axis."""
    tensor, mask = _problem()
    mask[2], mask[:, 0], mask[:, :, -1] = False, False, False
    solve(tensor, mask)


@_check
def denoising(solve: Solve) -> None:
    """If it declares `denoises`: estimates the readings, in any unit, and with no gap at all."""
    tensor, mask = _problem()
    tensor[::3, ::4] = 1
    change = (solve(tensor, mask) - solve(64 * tensor, mask) / 64)[mask]
    if np.sqrt(np.mean(change**2)) > 0.01 * tensor.std():
        raise ContractError("scaling the data by 64 moved its estimate of the readings.")
    solve(tensor, np.ones_like(mask))
