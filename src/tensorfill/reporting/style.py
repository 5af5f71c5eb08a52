"""The look of every figure: one colour and marker per method, and reproducible files."""

import csv
import re
import textwrap
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from tensorfill.files.atomic import atomic_path, write_text
from tensorfill.reporting.fonts import find_glyphs
from tensorfill.reporting.layout import footnote
from tensorfill.reporting.tables import latex_text, one_line

WIDTH, COLUMN = 7.0, 3.25  # Inches: a journal's two columns, and one of them.
GREY, ALARM = "#555555", "#B2182B"
OTHERS, FRONT = "Other methods", "Pareto front"  # A legend ends with these.

# The colours start with Okabe and Ito's palette, then Paul Tol's muted one. No two methods share
# a marker and its fill, since so many colours cannot all be told apart by every eye.
with Path(__file__).with_name("looks.csv").open(encoding="utf-8") as _file:
    SHIPPED = {row["method"]: row for row in csv.DictReader(_file)}
_for_latex: ContextVar[list[str] | None] = ContextVar("for_latex", default=None)
_LONGEST_CAPTION = 300
_HALF_FILLED = {"markerfacecoloralt": "white", "markeredgewidth": 0.7, "markersize": 5.5}
_UNLABELLED = re.compile(r"_child\d+|_nolegend_|")
_SPARE_COLOURS = ("#004488", "#997700", "#994455", "#6699CC", "#663333", "#225555", "#666633")
_SPARE_MARKERS = ("o", "s", "^", "v", "D", "X", "<", ">", "p", "*", "h")
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "errorbar.capsize": 2,
    "legend.frameon": False,
    "figure.dpi": 200,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # A name with a $ in it is no formula.
}


def look(name: str) -> dict[str, Any]:
    """A method's colour and marker. Any other name gets a hollow one that depends on it alone."""
    if name not in SHIPPED:
        code = zlib.crc32(name.encode())
        colour = _SPARE_COLOURS[code % len(_SPARE_COLOURS)]
        marker = _SPARE_MARKERS[code % len(_SPARE_MARKERS)]
        return {"color": colour, "marker": marker, "markerfacecolor": "white"}
    colour, marker, fill = (SHIPPED[name][key] for key in ("colour", "marker", "fill"))
    style = {"color": colour, "marker": marker, "markerfacecolor": colour}
    if fill == "full":
        return style | {"markersize": 8 if marker == "*" else 4.5}
    return style | _HALF_FILLED | {"fillstyle": fill}


@contextmanager
def for_latex() -> Iterator[list[str]]:
    """The figures of the block get no title and notes, but a `.tex` file with them as its caption.

    It yields their names.
    """
    token = _for_latex.set(names := list[str]())
    try:
        yield names
    finally:
        _for_latex.reset(token)


@contextmanager
def figure(
    out: Path,
    name: str,
    title: str,
    notes: Sequence[str] = (),
    height: float = 3.2,
    width: float = WIDTH,
    pdf: bool = True,
) -> Iterator[Figure]:
    """Yield a figure, then write it as `out/figures/NAME.{png,pdf}`, with its legend and notes."""
    remarks, names = " ".join(filter(None, notes)), _for_latex.get()
    is_bare = names is not None
    width = width if is_bare or width > COLUMN else 5.5
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        heading = [] if is_bare else textwrap.wrap(title, int(13.5 * width))
        footer = [] if is_bare else textwrap.wrap(remarks, int(19 * width))
        margins = 0.15 * len(heading) + 0.11 * len(footer)
        drawing = Figure((width, height + margins), layout="constrained")
        if heading:
            drawing.suptitle("\n".join(heading), x=0.01, ha="left", weight="bold")
        if footer:
            drawing.supxlabel("\n".join(footer), x=0.01, ha="left", size=6.5, color=GREY)
        yield drawing
        _finish(drawing, is_bare and width <= COLUMN)
        caption = f"{title}. {remarks}".strip()
        with atomic_path(out / "figures" / f"{name}.png") as path:
            _save_png(drawing, path, title, caption * is_bare)
        if pdf:
            drawing.set_layout_engine(None)  # It is laid out already, which takes half of the time.
            with atomic_path(out / "figures" / f"{name}.pdf") as path:
                drawing.savefig(path, metadata={"Title": title, "CreationDate": None})
    if names is not None:
        write_text(out / "figures" / f"{name}.tex", _float(name, title, remarks, width))
        names.append(name)


def _float(name: str, title: str, notes: str, width: float) -> str:
    """Long notes stand under the caption, as a table's do, or the float would pass the page."""
    is_long = len(notes) > _LONGEST_CAPTION
    caption = f"{title}. {notes * (not is_long)}"
    star = "*" * (width > COLUMN)
    size = rf"[width={min(1, width / WIDTH):.2f}\textwidth,height=0.7\textheight,keepaspectratio]"
    lines = [
        rf"\begin{{figure{star}}}[tp]",
        r"\centering",
        rf"\includegraphics{size * len(star)}{{figures/{name}.pdf}}",
        rf"\caption{{{latex_text(caption)}}}",
        rf"\label{{fig:{name}}}",
        *[footnote(one_line(notes))] * is_long,
        rf"\end{{figure{star}}}",
    ]
    return "\n".join([*lines, ""])


def _save_png(drawing: Figure, path: Path, title: str, caption: str) -> None:
    canvas = FigureCanvasAgg(drawing)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
    if not any(axes.images for axes in drawing.axes):
        picture = _with_palette(picture)
    text = PngInfo()
    text.add_text("Title", title)
    if caption:
        text.add_text("Description", caption)
    picture.save(path, pnginfo=text, dpi=(drawing.dpi, drawing.dpi))


def _with_palette(picture: Image.Image) -> Image.Image:
    """A plot needs few colours, and takes a third of the space with them. White stays white."""
    reduced = picture.quantize(method=Image.Quantize.FASTOCTREE)
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[np.asarray(reduced)[0, 0]] = 255
    reduced.putpalette(palette.ravel().tolist())
    return reduced


def _finish(drawing: Figure, is_narrow: bool) -> None:
    entries: dict[str, Any] = {}
    for axes in drawing.axes:
        handles, labels = axes.get_legend_handles_labels()
        # Matplotlib leaves out any label that starts with _, but only its own mean "no label".
        lines = {str(line.get_label()): line for line in axes.lines}
        found: dict[str, Any] = {
            label: line for label, line in lines.items() if not _UNLABELLED.fullmatch(label)
        }
        found |= zip(labels, handles, strict=True)
        entries = found | entries if len(found) > len(entries) else entries | found
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                _plain_log_ticks(axis, axis is axes.xaxis and axes.get_position().width < 0.3)
    entries |= {label: entries.pop(label) for label in (OTHERS, FRONT) if label in entries}
    if entries:
        place: dict[str, Any] = {"loc": "outside right center"}
        if is_narrow:
            columns = 3 if max(map(len, entries)) < 12 else 2
            place = {"loc": "outside lower center", "ncols": columns, "fontsize": 7}
            drawing.set_figheight(drawing.get_figheight() + 0.14 * -(-len(entries) // columns))
        legend = drawing.legend(entries.values(), ["…"] * len(entries), **place)
        for text, label in zip(legend.texts, entries, strict=True):
            text.set_text(textwrap.fill(label, 26))
    find_glyphs(drawing)


def _plain_log_ticks(axis: Axis, is_short: bool) -> None:
    low, high = sorted(axis.get_view_interval())
    if not isinstance(axis.get_major_locator(), ticker.FixedLocator):
        if is_short and low < 0.1 and high >= 3 * low:  # Such labels are long.
            axis.set_major_locator(ticker.LogLocator(subs=(1, 3)[: 1 + (high < 100 * low)]))
        elif high < 3 * low:
            axis.set_major_locator(ticker.MaxNLocator(3 if is_short else 6, steps=[1, 2, 5, 10]))
        elif high < 300 * low:
            steps = (1, 2, 3, 5, 7) if high < 8 * low else (1, 2, 5) if high < 40 * low else (1, 3)
            axis.set_major_locator(ticker.LogLocator(subs=steps))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())
