"""A user's file as a tensor with gaps, whatever its format."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.containers.columns import Columns
from tensorfill.userdata.containers.folding import Folding, Unpacked
from tensorfill.userdata.containers.grid import POSITION, positions
from tensorfill.userdata.containers.nodata import matches
from tensorfill.userdata.files import formats, tables
from tensorfill.userdata.files.content import Content, peak, pixel_range, size
from tensorfill.userdata.files.masks import mask_variable, read_mask
from tensorfill.userdata.files.options import Options
from tensorfill.userdata.safeguards.readings import Readings
from tensorfill.userdata.safeguards.remarks import remarks

_FEWEST_POSITIONS = 5  # Rows from which a rising column is taken for their positions.


@dataclass(frozen=True)
class Loaded:
    content: Content
    gaps: Mask  # Like the content's values.
    folding: Folding
    markers: list[float]  # The numbers that the user named as gaps.
    is_unlike: bool  # It is a table whose columns differ in scale.
    columns: Columns | None
    positions: Array | None  # Of a table's rows, if they are unevenly spaced.

    @property
    def kind(self) -> str:
        return self.content.kind or ("traffic" if self.folding.slots else "generic")

    @property
    def white(self) -> float:
        """The peak value of pixels, or 1 for other data."""
        return peak(self.content.values[~self.gaps]) if self.kind in PIXEL_KINDS else 1.0

    def tensor(self) -> Array:
        """A new array in the file's unit, with NaN in the gaps."""
        values = self.content.values
        is_single = np.can_cast(values.dtype, np.float32)
        floats: Array = values.astype(np.float32 if is_single else np.float64)
        floats[self.gaps] = np.nan
        return np.ascontiguousarray(self.folding.fold(floats))

    def unpacked(self) -> Unpacked:
        """As a Python user's container would be."""
        return Unpacked(
            self.tensor(), None, self.kind, self.restored, self.folding, self.columns,
            self.positions, is_file=True,
        )  # fmt: skip

    def restored(self, filled: Array) -> Array:
        """The file's values with their gaps taken from `filled`, in range and in their own type."""
        values = self.content.values.copy(order="K")
        fills = self.folding.unfold(filled)[self.gaps].astype(np.float64)
        if self.kind in PIXEL_KINDS:
            fills = fills.clip(*pixel_range(values[~self.gaps]))
        if values.dtype.kind == "f":
            fills = fills.clip(np.finfo(values.dtype).min, np.finfo(values.dtype).max)
        else:
            limits = np.iinfo(np.uint8 if values.dtype == bool else values.dtype)
            top = 1 if values.dtype == bool else np.nextafter(limits.max + 1.0, 0) // 1
            fills = np.rint(fills).clip(limits.min, top)
            for marker in self.markers:  # A fill must not read as a gap again.
                fills[fills == marker] += 1 if marker < top else -1
        values[self.gaps] = fills
        return values

    def summary(self) -> str:
        shape, folded = self.content.values.shape, self.folding.fold(self.gaps, False).shape
        axes = " (sensor × slot × day)" if self.kind == "traffic" else ""
        how = f", folded to {size(folded)}" if self.folding.slots else ""
        return f"{self.content.description}, {size(shape)}{how}{axes}"


def load(path: Path, options: Options) -> Loaded:
    content = formats.read(path, options)
    values = content.values
    require(values.dtype.kind != "c", f"{path} is complex; only real numbers can be completed.")
    require(values.size, f"{path} is empty: its shape is {size(values.shape)}.")
    require(values.ndim, f"{path} holds a single number, not an array.")
    is_table = isinstance(content.form, tables.Table)
    markers = [] if is_table else _markers(options)  # A table's reader has applied them.
    gaps = _gaps(content, markers, options)
    if options.layout == "transposed" and not is_table:
        require(values.ndim == 2, f"--layout transposed needs a matrix, not {size(values.shape)}.")
        content, gaps = replace(content, values=values.T, transposed=True, kind="traffic"), gaps.T
    period = options.period or content.period
    require(
        not period or values.ndim <= 2,
        f"--period folds a table of time by sensor, but {path} is {size(values.shape)}.",
    )
    places = _row_positions(content, gaps, options) if is_table else None
    content = replace(content, kind=options.kind or (content.kind if places is None else "traffic"))
    folding = Folding.of(content.values.shape, content.kind, period)
    if options.period and len(gaps) <= options.period:
        content.notices.append(
            f"its {len(gaps)} times make at most one period. If rows are sensors, give "
            "--layout transposed."
        )
    if not options.mask and mask_variable(path) and content.form.name != "mask":
        content.notices.append(
            f"its array 'mask' is not used. If it is nonzero where observed, give --mask={path}."
        )
    columns = folding.columns(content.kind, first=1)
    if is_table and content.kind not in PIXEL_KINDS:
        columns = replace(content.form.columns, axis=folding.column_axis)
    tensor, observed = folding.fold(content.values, 0), folding.fold(~gaps, False)
    readings = Readings(tensor, observed, columns, content.kind, is_file=True)
    content.notices.extend(x for x in remarks(readings) if not (options.unlisted and "zeros" in x))
    spacing = positions(places) if folding.slots else None
    return Loaded(content, gaps, folding, markers, readings.are_unlike, columns, spacing)


def _row_positions(content: Content, gaps: Mask, options: Options) -> Array | None:
    """Where a table's rows lie: at uneven times, or along a column such as depth."""
    table = content.form
    if table.timeline:
        return table.timeline.grid.times
    if content.kind or options.time_column is not None or options.kind not in (None, "traffic"):
        return None
    labels = table.columns.labels
    named = [at for at, label in enumerate(labels) if POSITION.match(label)]
    column = named[0] if named else 0
    name, places = table.columns.title(column), content.values[:, column]
    if labels[column].isdecimal() or len(places) < _FEWEST_POSITIONS or len(labels) < 2:
        return None
    if gaps[:, column].any() or not ((np.diff(places) > 0).all() or (np.diff(places) < 0).all()):
        if named:
            content.notices.append(f"{name} has gaps or turns, so the rows count as evenly spaced.")
        return None
    content.notices.append(
        f"{name} runs one way, so it is taken to give the rows' spacing. If it is an "
        "ordinary reading, give --time-column none."
    )
    return places


def _markers(options: Options) -> list[float]:
    try:
        return [float(text) for text in options.gap_texts]
    except ValueError as error:
        raise TensorfillError("--missing-value must be a number, except in a table.") from error


def _gaps(content: Content, markers: list[float], options: Options) -> Mask:
    path, values = content.path, content.values
    gaps = np.isnan(values) if content.gaps is None else np.isnan(values) | content.gaps
    for marker in markers:
        gaps |= matches(values, marker)
    if options.mask:
        require(
            not isinstance(content.form, tables.Table) or content.form.is_plain,
            "--mask needs a table whose rows are whole times, in order and with none absent.",
        )
        shape = content.as_stored(values).shape
        mask = read_mask(Path(str(options.mask)).expanduser(), shape, options.max_memory_gb)
        hidden = content.as_stored(mask == options.invert_mask)
        if hidden.mean() > 0.5 and not options.invert_mask:
            content.notices.append(
                f"the mask hides {hidden.mean():.0%}. If white marks the gaps, give --invert-mask."
            )
        gaps |= hidden
    require(not gaps.all(), f"nothing is observed in {path}: every entry is missing.")
    if (infinite := np.isinf(values) & ~gaps).any():
        where = tuple(map(int, np.unravel_index(infinite.argmax(), values.shape)))
        raise TensorfillError(
            f"{path} has an infinite value at index {where}. If such values are gaps, give "
            f"--missing-value={values[where]}."
        )
    return gaps
