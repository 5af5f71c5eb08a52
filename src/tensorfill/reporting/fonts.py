"""Signs that the house font lacks, such as those of a Chinese title."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_HOUSE = "DejaVu Sans"


def find_glyphs(drawing: Figure) -> None:
    """Fall back on installed fonts. A sign that none has is written as its code point."""
    for text in drawing.findobj(Text):
        if lacking := {s for s in text.get_text() if not s.isascii() and _family_with(s) != _HOUSE}:
            families = {sign: _family_with(sign) for sign in sorted(lacking)}
            text.set_fontfamily([_HOUSE, *dict.fromkeys(filter(None, families.values()))])
            if absent := "".join(sign for sign in families if not families[sign]):
                _tell(absent)
                codes = {ord(sign): f"[U+{ord(sign):04X}]" for sign in absent}
                text.set_text(text.get_text().translate(codes))


@cache
def _family_with(sign: str) -> str | None:
    regular = (
        f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)
    )
    for font in sorted(regular, key=lambda font: (font.name != _HOUSE, font.name)):
        with suppress(OSError, RuntimeError):
            is_usable = "Last Resort" not in font.name and "Emoji" not in font.name
            if is_usable and font_manager.get_font(font.fname).get_char_index(ord(sign)):
                return font.name
    return None


@cache
def _tell(signs: str) -> None:
    logging.getLogger("tensorfill").warning(
        "no installed font has the glyphs %s, so figures show their code points. Install one that "
        "does, such as Noto Sans CJK, or change the title.",
        signs,
    )
