"""The Python interface."""

import inspect
import logging
import numbers
import warnings
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from tensorfill import contract
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.contract import Completion
from tensorfill.errors import TensorfillError, TensorfillWarning, require_choice
from tensorfill.plugins import parameters, traits
from tensorfill.progress import Hook, is_in_method, is_watched, progress_line
from tensorfill.registry import METHODS
from tensorfill.seeding import seeded
from tensorfill.userdata.containers.folding import Unpacked
from tensorfill.userdata.containers.unpacking import unpack
from tensorfill.userdata.safeguards import scales
from tensorfill.userdata.safeguards.readings import Readings
from tensorfill.userdata.safeguards.remarks import remarks
from tensorfill.userdata.safeguards.settings import Settings
from tensorfill.userdata.safeguards.steps import Safeguards, Tell

logger = logging.getLogger("tensorfill")
_PATIENCE = 5  # Seconds after which a fill shows its progress.


@dataclass(frozen=True)
class Completer:
    """A method with its parameters set, as `get_method` returns it.

    Attributes
    ----------
    name : str
        The name under which the method is registered.
    method : object
        The method itself, whose fields are its parameters.
    """

    name: str
    method: Any
    kind: str | None = None
    period: int | None = None
    unlike_axis: int | None = None  # Slices along it are standardised for the solve.
    seed: int | None = None  # For global random state.
    settings: Settings = field(default_factory=Settings)
    denoise: bool = False

    def complete(self, tensor: Any, mask: Any = None) -> Any:
        """Return `tensor` with its gaps filled, as `tensorfill.complete` does."""
        return replace(self, denoise=False).run(tensor, mask).filled

    def recover(self, tensor: Any, mask: Any = None) -> Any:
        """Return an estimate of every entry, as `tensorfill.recover` does."""
        return self.denoising().run(tensor, mask).filled

    def denoising(self) -> "Completer":
        """The same method, whose `run` and `solve` estimate the observed entries too."""
        if not traits.denoises(type(self.method)):
            able = ", ".join(x for x in METHODS.names() if traits.denoises(METHODS.get(x)))
            raise TensorfillError(
                f"{self.name} cannot denoise: it does not declare `denoises = True`. "
                f"Use complete() with it, or one of: {able}."
            )
        return replace(self, denoise=True)

    def run(self, tensor: Any, mask: Any = None, on_iteration: Hook | None = None) -> Completion:
        """Like `complete`, with the intervals, the iteration count and the method's notes.

        Called from inside a running method, it is `solve`.

        Parameters
        ----------
        tensor, mask
            As for `tensorfill.complete`.
        on_iteration : callable, optional
            Called as `on_iteration(count, estimate)` after each iteration. `estimate()` builds the
            current result as the method sees it. `estimate` is None if the method offers none.

        Returns
        -------
        Completion
        """
        if is_in_method():
            return self.solve(tensor, mask, on_iteration)
        if on_iteration is None and is_watched():
            with progress_line(self.name, delay=_PATIENCE) as hook:
                return self.run(tensor, mask, hook)
        data = unpack(tensor, mask, self.kind, self.period)
        readings = replace(Readings.of(data), stay=not self.denoise)
        for notice in (*data.notices, *remarks(readings)):
            _warn(notice)
        if readings.stay and data.folding.unfold(readings.mask).all():
            _warn("there are no gaps. To mark some, use NaN or give a mask.")
        plan = self.plan(data, readings, _warn)
        return self._returned(plan.fill(self.solver(data, on_iteration), _warn), data)

    def solve(self, tensor: Any, mask: Any = None, on_iteration: Hook | None = None) -> Completion:
        """The method's own result, as the benchmark scores it.

        It takes and returns what `run` does, but infers no bounds, hides no spikes and gives no
        advice. A table's unlike columns are still standardised.
        """
        data = unpack(tensor, mask, self.kind, self.period)
        readings = Readings.of(data)
        axis = data.folding.column_axis if readings.are_unlike else self.unlike_axis
        solve = self.solver(data, on_iteration)
        return self._returned(solve(readings.tensor, readings.mask, unlike_axis=axis), data)

    def plan(self, data: Unpacked, readings: Readings, tell: Tell) -> Safeguards:
        """The safeguards for this data. `tell` gets what they and the method make of it."""
        plan, shape = Safeguards.of(readings, self.settings, self.unlike_axis), data.tensor.shape
        notices = list(plan.notices)
        if len(shape) > 3 and not traits.takes_any_order(type(self.method)):
            seen = f"{shape[0]}×{shape[1]}×{data.tensor[0, 0].size}"
            notices.append(f"{self.name} takes three axes, and sees this as {seen}.")
        if data.positions is not None and not hasattr(self.method, "complete_at"):
            notices.append(
                f"the rows are unevenly spaced, but {self.name} assumes even steps. The method "
                "interp follows their spacing."
            )
        for notice in () if readings.stay and readings.mask.all() else notices:
            tell(notice)
        return plan

    def solver(self, data: Unpacked, on_iteration: Hook | None = None) -> scales.Solve:
        """The method under the contract, for tensors that are laid out as `data` is."""
        cls = type(self.method)
        method = parameters.supplied(self.method, kind=traits.kind_for(cls, data.kind))

        def call(tensor: Array, mask: Mask) -> Array:
            if data.positions is not None and hasattr(method, "complete_at"):
                return method.complete_at(tensor, mask, data.positions)
            return traits.solver(method, self.denoise)(tensor, mask)

        how: dict[str, Any] = {"hook": on_iteration, "kind": data.kind, "seed": self.seed}
        how |= {"any_order": traits.takes_any_order(cls), "denoise": self.denoise}
        return partial(contract.solve, call, **how)

    def _returned(self, completion: Completion, data: Unpacked) -> Completion:
        if completion.notes:
            logger.info("%s: %s", self.name, completion.notes)
        return completion.mapped(data.repack)


def _warn(text: str) -> None:
    """Point at the caller's line, however deep in the package the notice arose."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tensorfill."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(text, TensorfillWarning, stacklevel=depth)


def get_method(name: str, /, *, kind: str | None = None, **params: Any) -> Completer:
    """Look a method up by name and set its parameters.

    Parameters
    ----------
    name : str
        One of `list_methods()`.
    kind : str, optional
        What the axes mean, as for `complete`. It reaches the methods that have a field `kind`.
    **params
        The method's parameters. `seed` is always accepted, and also seeds the global state of
        `random`, NumPy and PyTorch while the method runs. `period`, `bounds`, `circular` and
        `fit_spikes` are those of `complete`, unless the method has a field of that name.

    Returns
    -------
    Completer

    Raises
    ------
    TensorfillError
        If the name or a parameter is unknown, a value is bad, or the method lacks its extra.

    Examples
    --------
    >>> tensor = np.random.default_rng(0).normal(size=(20, 20, 3)).cumsum(axis=0)
    >>> tensor[::3, ::2] = np.nan
    >>> result = tensorfill.get_method("tnn", max_iter=5).run(tensor)
    >>> result.filled.shape, result.iterations
    ((20, 20, 3), 5)
    """
    if kind is not None:
        require_choice("kind", kind, KINDS)
    cls = METHODS.get(name)
    traits.require_extras(cls, name)
    own = parameters.defaults(cls)
    seed = params.get("seed") if "seed" in own else params.pop("seed", None)
    seed = int(seed) if isinstance(seed, numbers.Integral) else None
    period = None if "period" in own else params.pop("period", None)
    ours = {setting.name for setting in fields(Settings)} & (params.keys() - own.keys())
    settings = Settings(**{key: params.pop(key) for key in ours})
    with seeded(seed):
        method = parameters.supplied(
            parameters.build(cls, name, params), kind=traits.kind_for(cls, kind)
        )
    return Completer(name, method, kind, period, seed=seed, settings=settings)


def complete(
    tensor: Any, mask: Any = None, method: str = "auto", *, kind: str | None = None, **params: Any
) -> Any:
    """Fill the gaps of a tensor.

    Parameters
    ----------
    tensor : array of any number of axes, masked array, DataFrame, Series or DataArray
        The data. It is not changed. Axes after the second are merged into one, unless the method
        declares `any_order`.
    mask : array of bool, optional
        True where observed. By default every entry that is not NaN is observed.
    method : str
        One of `list_methods()`.
    kind : {"image", "video", "cube", "volume", "traffic", "generic"}, optional
        What the axes mean. Traffic is (sensor, slot, day). The others are (row, column) and then
        colour, frame, band or depth. A colour video is (row, column, colour, frame).
    **params
        The method's parameters, and those below.
    period : int, optional
        The rows in a day, for a matrix or DataFrame of time by sensor. A DatetimeIndex gives it.
    bounds : (low, high), None, "auto", or a dict of these by column
        The range of the fills. By default it is inferred, as 0 is for data that is never
        negative. None lifts both bounds, or one of a pair.
    circular : float, or a dict of floats by column
        The size of a full turn, for angles: `circular={"direction": 360}`.
    fit_spikes : bool
        Show the method even those lone readings that lie far from all others.

    Returns
    -------
    container like tensor
        Finite floats, with the observed entries as given.

    Raises
    ------
    TensorfillError
        For bad input, such as a mask of another shape or data with nothing observed.

    Warns
    -----
    TensorfillWarning
        For each thing that `tensorfill fill` would note, such as a column with no reading.

    Examples
    --------
    >>> tensorfill.complete(np.array([1, 2, np.nan, 4, 5]), method="interp").round(2)
    array([1., 2., 3., 4., 5.])

    With a mask, whatever the gaps hold is ignored:

    >>> image = np.random.default_rng(0).random((32, 32, 3))
    >>> mask = np.random.default_rng(1).random(image.shape) > 0.5
    >>> filled = tensorfill.complete(image, mask, "tnn", kind="image", bounds=(0, 1))
    >>> np.array_equal(filled[mask], image[mask])
    True
    """
    return get_method(method, kind=kind, **params).complete(tensor, mask)


def recover(
    tensor: Any, mask: Any = None, method: str = "auto", *, kind: str | None = None, **params: Any
) -> Any:
    """Estimate every entry of a tensor whose readings have noise or outliers, and may have gaps.

    Parameters
    ----------
    tensor, mask, kind, **params
        As for `complete`.
    method : str
        One that declares `denoises`.

    Returns
    -------
    container like tensor
        Finite floats. Unlike `complete`, it may change any reading.

    Raises
    ------
    TensorfillError
        If the method cannot denoise, and wherever `complete` does.

    Examples
    --------
    >>> clean = np.sin(np.indices((30, 30, 4)).sum(axis=0) / 5)
    >>> noisy = np.where(np.random.default_rng(0).random(clean.shape) < 0.1, 3, clean)
    >>> bool(np.abs(tensorfill.recover(noisy) - clean).mean() < 0.01)
    True
    """
    return get_method(method, kind=kind, **params).recover(tensor, mask)


def list_methods() -> list[str]:
    """The names of all methods, plug-ins included.

    Returns
    -------
    list of str
        Sorted, and with the methods whose extra is not installed.

    Examples
    --------
    >>> "bdtfn_plain" in tensorfill.list_methods()
    True
    """
    return METHODS.names()
