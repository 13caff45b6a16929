"""What the pictures share: size, colours, note names, and fonts for names in any script."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, BinaryIO

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtpitch.common.errors import printable
from rtpitch.tuning import INSTRUMENTS, MODES, Tuning, note_name

# Okabe and Ito's palette, which stays apart for colour-blind readers; one colour a position.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442", "#000000")
MAX_LABEL_LENGTH, MAX_TITLE_LENGTH = 40, 100

_INCHES, _DOTS_AN_INCH = (14, 7), 120
_ONE_COLUMN_KEYS = 40
_USUAL = "DejaVu Sans"


class Lettering:
    """Matplotlib's own font covers few scripts, and draws boxes for the rest."""

    def __init__(self, names: str) -> None:
        self._fonts, self._missing = fonts_for(printable(names))

    def drawable(self, name: str) -> str:
        return "".join(f"<U+{ord(c):04X}>" if c in self._missing else c for c in printable(name))

    def save(self, draw: Callable[[], Figure], file: BinaryIO) -> None:
        # A $ in a name is no formula.
        style: dict[str, Any] = {"text.parse_math": False, "font.family": self._fonts}
        with matplotlib.style.context(["default", style]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Matplotlib currently does not support")
            draw().savefig(file, format="png")


def new_figure() -> tuple[Figure, Axes]:
    figure = Figure(_INCHES, _DOTS_AN_INCH, layout="constrained")
    return figure, figure.add_subplot()


def label_keys(axes: Axes, keys: Sequence[float], margin: int, tuning: Tuning) -> None:
    low, high = math.floor(min(keys)) - margin, math.ceil(max(keys)) + margin
    written, keys_shown = INSTRUMENTS[tuning.instrument], range(low, high + 1)
    # Where one column cannot hold every name, the black keys get one of their own.
    first = range(12) if len(keys_shown) <= _ONE_COLUMN_KEYS else MODES["major"]
    points = min(10, 500 / len(keys_shown))
    for minor in False, True:
        ticks = [key for key in keys_shown if ((key + written) % 12 not in first) == minor]
        names = [note_name(key + written, tuning.names) for key in ticks]
        axes.set_yticks(ticks, names, minor=minor, fontsize=points)
    axes.tick_params("y", which="minor", pad=3 * points, labelcolor="0.35")
    axes.set_ylim(low, high)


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


def _covered(path: str, characters: set[str]) -> set[str]:
    font = font_manager.get_font(path)
    return {character for character in characters if font.get_char_index(ord(character))}
