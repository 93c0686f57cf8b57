"""Finding a font for Chinese in pictures."""

from contextlib import suppress

from matplotlib import font_manager


def chinese_font() -> str | None:
    """The name of a system font with Chinese. matplotlib's list misses newly installed fonts."""
    for file in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):  # a broken font
            if (font := font_manager.get_font(file)).get_char_index(ord("们")):
                font_manager.fontManager.addfont(file)
                return font.family_name
    return None
