"""Letters that matplotlib's own font lacks, such as those of a stock's Chinese or Thai name."""

from functools import lru_cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def use_other_fonts(figure: Figure) -> str:
    """Give each text an installed font for the letters that its own lacks, and return those that none has."""
    lacking: dict[str, None] = {}
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        missing = _missing(font_manager.findfont(text.get_fontproperties()), text.get_text())
        if missing and (family := _family_with(missing)):
            text.set_fontfamily([*text.get_fontfamily(), family])
        else:
            lacking |= dict.fromkeys(missing)
    return "".join(lacking)


def _missing(font_file: str, letters: str) -> str:
    font = font_manager.get_font(font_file)
    return "".join(letter for letter in letters if letter.isprintable() and not font.get_char_index(ord(letter)))


@lru_cache(maxsize=64)
def _family_with(letters: str) -> str | None:
    for font in font_manager.fontManager.ttflist:
        # The Last Resort font has a box for every letter.
        if font.style == "normal" and not font.name.startswith(("Last Resort", ".")):
            try:
                if not _missing(font.fname, letters):
                    return font.name
            except (OSError, RuntimeError):
                continue
    return None
