"""Characters that the default font lacks, such as those of a Chinese title."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_DEFAULT = "DejaVu Sans"


def find_glyphs(drawing: Figure) -> None:
    """Fall back on installed fonts. What none of them has is written as its code point."""
    for text in drawing.findobj(Text):
        glyphs = sorted(glyph for glyph in text.get_text() if not glyph.isascii())
        if families := {x: _family_with(x) for x in glyphs if _family_with(x) != _DEFAULT}:
            text.set_fontfamily([_DEFAULT, *dict.fromkeys(filter(None, families.values()))])
            if absent := "".join(glyph for glyph in families if not families[glyph]):
                _warn_once(absent)
                codes = {ord(glyph): f"[U+{ord(glyph):04X}]" for glyph in absent}
                text.set_text(text.get_text().translate(codes))


@cache
def _family_with(glyph: str) -> str | None:
    regular = (
        f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)
    )
    for font in sorted(regular, key=lambda font: (font.name != _DEFAULT, font.name)):
        with suppress(OSError, RuntimeError):
            is_usable = "Last Resort" not in font.name and "Emoji" not in font.name
            if is_usable and font_manager.get_font(font.fname).get_char_index(ord(glyph)):
                return font.name
    return None


@cache
def _warn_once(glyphs: str) -> None:
    logging.getLogger("tensorfill").warning(
        "no installed font has the glyphs %s, so figures show their code points. Install one that "
        "does, such as Noto Sans CJK, or change the title.",
        glyphs,
    )
