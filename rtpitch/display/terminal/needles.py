"""Rows and the large needle, as lines of text. All text goes in as text, never as markup."""

from rich.text import Text

from rtpitch.display.rows import IN_TUNE_CENTS, LABELLED_CENTS, Row, needle_at, signed
from rtpitch.display.terminal.letters import large

_POSITION_COLOURS = ("blue", "magenta", "cyan", "red", "bright_blue", "bright_magenta")
_STATES = {
    "in tune": "✓ in tune",
    "pure": "✓ pure",
    "flat": "◂ flat",
    "narrow": "◂ narrow",
    "sharp": "  sharp ▸",
    "wide": "  wide ▸",
    "uncertain": "? uncertain",
    "silent": "  silent",
}
_WIDE = 72  # columns needed for every field
_MIDDLE = 12  # columns between the large letters


def fit_width(text: str | Text, width: int, style: str = "") -> Text:
    line = Text(text, style) if isinstance(text, str) else text.copy()
    line.truncate(max(width, 0), overflow="ellipsis", pad=True)
    return line


def row_line(row: Row, width: int, name_width: int, label_width: int) -> Text:
    """One reading: name, label, needle, cents, Hz and state. A narrow terminal gets fewer."""
    tone, wide = _tone(row), width >= _WIDE
    left = Text.assemble(" ", fit_width(row.name, name_width, "bold"), " ")
    if label_width and width >= 50:
        left += fit_width(row.label, label_width, _colour(row)) + " "
    cents = "" if row.cents is None else signed(row.cents)
    right = Text.assemble(
        (f"{cents:>7}", f"bold {tone}"),
        f"{row.detail:>13}" if wide else "",
        (f"  {_STATES[row.state]:11}", tone),
    )
    line = Text.assemble(left, _track(row, width - left.cell_len - right.cell_len), right)
    if row.held or row.state == "silent":
        line.stylize("dim")
    return line


def lead_lines(row: Row | None, width: int, *, double: bool) -> list[Text]:
    """The note and its cents in large letters, over a needle as wide as the terminal."""
    tone = _tone(row)
    side = (width - _MIDDLE) // 2
    names = _letters(row.name if row else "", side, double=double)
    figures = _letters(signed(row.cents or 0) if row else "", side, double=double)
    middle = [Text()] * len(names)
    if row:
        look = f"bold {tone} reverse" if row.is_true else f"bold {tone}"
        state = Text(f" {_STATES[row.state].strip()} ", look)
        top = (len(middle) - 3) // 2
        middle[top : top + 3] = Text(row.label, _colour(row)), state, Text(row.detail)
    else:
        middle[len(middle) // 2] = Text("listening", "dim")
    lines = [
        Text.assemble(
            (f"{name:^{side}}"[:side], tone if row and row.is_true else ""),
            _centred(words, width - 2 * side),
            (f"{figure:^{side}}"[:side], tone),
        )
        for name, words, figure in zip(names, middle, figures, strict=True)
    ]
    lines += [Text(), _track(row, width, "███"), _scale(width)]
    if row and row.held:
        for line in lines:
            line.stylize("dim")
    return lines


def _letters(text: str, width: int, *, double: bool) -> list[str]:
    """Text too long for double size is drawn smaller in the same lines, so nothing jumps."""
    lines = large(text, double=double)
    return ["", *large(text), ""] if double and len(lines[0]) > width else lines


def _colour(row: Row) -> str:
    return "" if row.position is None else _POSITION_COLOURS[row.position % len(_POSITION_COLOURS)]


def _tone(row: Row | None) -> str:
    return "default" if row is None or row.cents is None else "green" if row.is_true else "yellow"


def _centred(text: Text, width: int) -> Text:
    return fit_width(Text.assemble(" " * ((width + 1 - text.cell_len) // 2), text), width)


def _column(needle: float, width: int) -> int:
    half = (width - 1) // 2
    return half + round(needle * (half - 1))


def _track(row: Row | None, width: int, mark: str = "█") -> Text:
    if width < 5:
        return Text()
    low, centre, high = (_column(needle_at(c), width) for c in (-IN_TUNE_CENTS, 0, IN_TUNE_CENTS))
    cells = ["═" if low <= column <= high else "─" for column in range(2 * centre + 1)]
    cells[centre] = "╪"
    track = Text("".join(cells).ljust(width), "dim")
    if row is None or row.cents is None:
        return track
    start = _column(row.needle, width) - len(mark) // 2
    return Text.assemble(track[:start], (mark, _tone(row)), track[start + len(mark) :])


def _scale(width: int) -> Text:
    line = ""
    for cents in LABELLED_CENTS:
        label = f"{cents:+}" if cents else "0"
        start = _column(needle_at(cents), width) - len(label) // 2
        if start > len(line) or not line:
            line = line.ljust(start) + label
    return Text(line, "dim")
