"""Read TOML as people write it, and say on which line it is wrong."""

import re
import tomllib
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any

from rtpitch.common.errors import RtpitchError, require_whole, unknown_name
from rtpitch.common.textfile import at_line, excerpt, parse_number

MAX_BYTES = 64 * 2**10
_MAX_LINE_LENGTH = 3000  # Python cannot print a number that is much longer

_DECIMAL_COMMA = re.compile(r"(?m)^([ \t]*[\w-]+[ \t]*=[ \t]*[+-]?[0-9]+),(?=[0-9]+[ \t]*(#|$))")
_CURLY_QUOTES = re.compile(r'(?m)^([ \t]*[\w-]+[ \t]*=[ \t]*)[“„]([^"“”\n]*)[”“]')


class TomlFile:
    """TOML parsers drop line numbers, so this looks them up in the text."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        # Undo what word processors, web pages and local habits do to TOML.
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
        self.lines = _CURLY_QUOTES.sub(r'\1"\2"', _DECIMAL_COMMA.sub(r"\1.", text)).split("\n")

    def parse(self, kind: str, newest_format: int, example: str) -> dict[str, Any]:
        document = self._document(example)
        # This comes before the other checks, since a newer format has keys that this one lacks.
        version = next((v for k, v in document.items() if k.lower() == "format"), newest_format)
        with at_line(self.path, self.line_of("format")):
            version = parse_number(version) if isinstance(version, str) else version
            if require_whole("format", version, 1, 10**9) > newest_format:
                raise RtpitchError(
                    f"this {kind} has format {version}, and this rtpitch reads format "
                    f"{newest_format}; upgrade rtpitch"
                )
        return document

    def known(self, table: dict[str, Any], keys: Collection[str], start: int = 0) -> dict[str, Any]:
        """Return a table with its keys spelt as in `keys`, refusing any that is not there."""
        spellings, settings = {plain_key(key): key for key in keys}, {}
        for key, value in table.items():
            with at_line(self.path, self.line_of(key, start)):
                if (known := spellings.get(plain_key(key))) is None:
                    raise unknown_name("key", key, keys)
                if known in settings:
                    raise RtpitchError(f"{known} is given twice; remove one")
            settings[known] = value
        return settings

    def line_of(self, key: str, start: int = 0) -> int | None:
        pattern = re.compile(rf"""[\s\["'-]*{re.escape(plain_key(key))}[\s"']*[=\].]""")
        lines = range(start, len(self.lines))
        return next((n + 1 for n in lines if pattern.match(plain_key(self.lines[n]))), None)

    def _document(self, example: str) -> dict[str, Any]:
        for number, text in enumerate(self.lines, start=1):
            with at_line(self.path, number):
                require_whole("the line's length", len(text), 0, _MAX_LINE_LENGTH)
        try:
            return tomllib.loads("\n".join(self.lines) + "\n")
        except (ValueError, RecursionError) as error:
            cause, _, place = str(error).rpartition(" (at ")
            found = re.match(r"line ([0-9]+)", place)
            line = min(int(found[1]), len(self.lines)) if found else len(self.lines)
            raise RtpitchError(
                f"{self.path}, line {line}: {excerpt(self.lines[line - 1])} is not valid TOML "
                f"({cause[:80] or 'nested too deeply'}); write lines like {example}"
            ) from None


def plain_key(key: str) -> str:
    return key.lower().replace("_", "-").removeprefix("--")


def readable_toml(text: str) -> str:
    """tomlkit leaves some control characters bare, and escapes one as only TOML 1.1 allows."""
    text = re.sub(r"\\.", lambda escape: r"\u001b" if escape[0] == r"\e" else escape[0], text)
    return "".join(c if c.isprintable() or c in "\n\t" else f"\\U{ord(c):08x}" for c in text)
