"""Masks from files: white or nonzero where observed."""

from pathlib import Path

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.errors import TensorfillError, require
from tensorfill.userdata.files import formats, matlab, npy, pixels
from tensorfill.userdata.files.content import Content, peak, size
from tensorfill.userdata.files.options import Options

_MOST_GREYS = 0.25  # The share of in-between pixels that soft edges or compression can explain.


def read_mask(path: Path, shape: tuple[int, ...], max_memory_gb: float = 16.0) -> Mask:
    """True where observed. A mask without colours or frames applies to all of them."""
    options = Options(variable=mask_variable(path), max_memory_gb=max_memory_gb)
    try:
        content = formats.read(path, options)
    except TensorfillError as error:
        hint = 'Name the mask "mask".'
        raise TensorfillError(str(error).replace("Choose with --variable.", hint)) from error
    values = content.as_stored(content.values)
    require(values.dtype.kind != "c", f"the mask {path} is complex.")
    require(np.isfinite(values).all(), f"the mask {path} has gaps or infinite values of its own.")
    mask = _white(content) if content.kind in ("image", "video") else values != 0
    require(
        content.kind in ("image", "video") or len(np.unique(values[mask])) < 2,
        f"the mask {path} must hold only 0 (missing) and one other value (observed).",
    )
    return _spread(path, mask, content.kind, shape)


def mask_variable(path: Path) -> str | None:
    suffix = path.suffix.lower() if path.is_file() else ""
    names = (
        npy.names(path) if suffix == ".npz" else matlab.variables(path) if suffix == ".mat" else ()
    )
    return "mask" if "mask" in names else None


def _white(content: Content) -> Mask:
    values: Array = content.values
    form = pixels.form_of(content)
    if form.alpha is not None and content.gaps is not None and content.gaps.any():
        shown = values[~content.gaps]
        if not shown.size or not np.ptp(shown):  # Drawn in transparency alone.
            return ~content.gaps
    if form.facts[0].get(pixels.MODEL) == "MinIsWhite":
        values = (values.max() or 1) - values
    if len(np.unique(values[values != 0])) < 2 and not values.all():
        return values != 0
    level = values / (1 if values.max() <= 1 else peak(values))
    require(
        np.mean(np.abs(level - 0.5) < 0.25) <= _MOST_GREYS,
        f"the mask {content.path} is not black and white.",
    )
    return level > 0.5


def _spread(path: Path, mask: Mask, kind: str | None, shape: tuple[int, ...]) -> Mask:
    found = mask.shape
    has_colours = mask.ndim == {"image": 3, "video": 4}.get(kind or "")
    if has_colours and not np.ptp(mask.view(np.uint8), axis=2).any():
        mask = mask[:, :, 0]
    if mask.ndim == 3 and len(shape) == 4:
        mask = mask[..., None] if kind == "image" else mask[:, :, None]
    if len(shape) == 1 and mask.size == max(mask.shape, default=0):
        mask = mask.ravel()
    mask = mask.reshape(mask.shape + (1,) * (len(shape) - mask.ndim))
    require(
        mask.ndim == len(shape)
        and mask.shape[:2] == shape[:2]
        and all(mask.shape[axis] in (1, wanted) for axis, wanted in enumerate(shape)),
        f"the mask {path} has shape {size(found)}, but the data has {size(shape)}.",
    )
    return np.broadcast_to(mask, shape)
