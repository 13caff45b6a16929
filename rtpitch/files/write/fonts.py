"""Find fonts for names in any script. Matplotlib's own covers few, and draws boxes for the rest."""

from contextlib import suppress

from matplotlib import font_manager

_USUAL = "DejaVu Sans"


def fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Return the families to try in turn, and the characters that no installed font has."""
    families, missing = [_USUAL], set(text) - _covered(font_manager.findfont(_USUAL), set(text))
    # Its own list of fonts is made once, and misses those that were installed since.
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(paths, key=lambda path: ("Regular" not in path, "Sans" not in path, path)):
        with suppress(RuntimeError, OSError, NotImplementedError):  # bitmap fonts, such as emoji
            if missing and "LastResort" not in path and (covered := _covered(path, missing)):
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                missing -= covered
    return families, missing


def spelt_out(text: str, missing: set[str]) -> str:
    return "".join(f"<U+{ord(c):04X}>" if c in missing else c for c in text)


def _covered(path: str, characters: set[str]) -> set[str]:
    font = font_manager.get_font(path)
    return {character for character in characters if font.get_char_index(ord(character))}
