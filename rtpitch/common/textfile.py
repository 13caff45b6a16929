"""Read text files as people save them: any usual encoding, line ending or decimal mark."""

import codecs
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtpitch.common.errors import RtpitchError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with the UTF-16 mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?", re.IGNORECASE)
# What other code pages look like when read as the Western one: runs of accented letters and
# symbols, a symbol within a word, or the two bytes of a UTF-8 letter.
_GARBLED = re.compile(
    r"[^\0-\x7f]{3}|\ufffd|[a-zA-Z][£¥¦¨¬¯³¹¼¾¿ˆ˜ƒ„‚†‡‰Ÿ]|[£¥¯³¹¼¾ˆ˜ƒ‚†‡‰Ÿ][a-z]|[Â-Å][¡-¿]"
)


def read_text(path: str | Path, *, what: str, max_bytes: int, exact: bool = False) -> str:
    """Return a file's text with plain newlines. `what` names the kind of file in errors.

    A file that is not Unicode is read as Windows-1252, which covers Latin-1. With `exact`,
    for text that is shown to the user, one that seems to be in another code page is refused.
    """
    try:
        with Path(path).open("rb") as file:
            content = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RtpitchError(f"cannot read {what} {path}: {cause}") from error
    if len(content) > max_bytes:
        raise RtpitchError(
            f"{what} {path} is over the limit of {max_bytes:,} bytes; check that it is the "
            "right file"
        )
    text, guessed = _decode(content, f"{what} {path}")
    text = re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))  # 1A ends DOS files
    if "\0" in text:
        raise RtpitchError(f"{what} {path} is not a text file; save it as plain UTF-8 text")
    if exact and guessed and (garbled := _GARBLED.search(text)):
        with at_line(path, text.count("\n", 0, garbled.start()) + 1):
            raise RtpitchError("cannot tell which code page this is in; save the file as UTF-8")
    return text


def is_unicode(path: Path) -> bool:
    """Could a file that `read_text` has read be decoded without a guess?"""
    return not _decode(path.read_bytes(), str(path))[1]


def parse_number(text: str) -> float:
    """Read a finite number whose decimal mark is a point or a comma."""
    plain = text.strip().replace("\u2212", "-")
    if _NUMBER.fullmatch(plain) and math.isfinite(number := float(plain.replace(",", "."))):
        return number
    raise RtpitchError(f"{excerpt(text)} is not a number; write one like 12.5")


def excerpt(text: str) -> str:
    """Quote users' text, cut to fit in a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "…")


@contextmanager
def at_line(path: str | Path, line: int | None) -> Iterator[None]:
    """Say in which file, and where known on which line, an error in the block was found."""
    try:
        yield
    except RtpitchError as error:
        place = f"{path}, line {line}" if line else path
        raise RtpitchError(f"{place}: {error}") from None


def _decode(content: bytes, label: str) -> tuple[str, bool]:
    """Return the text, and whether its code page was a guess."""
    encoding = _unicode_encoding(content)
    try:
        return content.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding is None:
            return content.decode("cp1252", errors="replace"), True
        line = content[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise RtpitchError(
            f"{label}, line {line}: this is not valid {encoding.upper()}; save it as UTF-8"
        ) from None


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each ASCII character.
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 4 and min(even, odd) < len(content) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
