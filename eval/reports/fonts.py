"""Finding a font for Chinese in pictures."""

from contextlib import suppress

from matplotlib import font_manager


def chinese_font() -> str | None:
    """From the system's fonts, since matplotlib's own list misses those installed after it."""
    for file in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):  # a broken font
            if (font := font_manager.get_font(file)).get_char_index(ord("们")):
                font_manager.fontManager.addfont(file)
                return font.family_name
    return None
