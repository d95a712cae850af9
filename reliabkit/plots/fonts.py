"""Find a font for a user's names, which may be in any script."""

import unicodedata
from functools import cache

from matplotlib import font_manager


def font_for(text: str) -> str | None:
    """A font that can draw `text`. Not every matplotlib joins letters or runs right to left."""
    if not text.isprintable() or any(
        unicodedata.bidirectional(char) in ("R", "AL") or unicodedata.category(char)[0] == "M"
        for char in text
    ):
        return None
    upright = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "resort" not in font.name.lower()
    }
    needed = set(map(ord, f"#: 0123456789{text}"))
    return next(
        (name for name in ["sans-serif", *sorted(upright)] if needed <= _glyphs(name)), None
    )


@cache
def _glyphs(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # a damaged or bitmap font
        return frozenset()
