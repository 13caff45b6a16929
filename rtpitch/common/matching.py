"""Find the name, device or port that a user means."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from rtpitch.common.errors import RtpitchError, unknown_name


def matches(wanted: str, names: Sequence[str]) -> list[str]:
    """List the names that equal `wanted`, or failing that contain it or its words, in any case."""
    folded, words = wanted.casefold(), _words(wanted)
    found = (
        [name for name in names if name == wanted]
        or [name for name in names if name.casefold() == folded]
        or [name for name in names if folded in name.casefold()]
        or [name for name in names if words and words <= _words(name)]
    )
    return list(dict.fromkeys(found))


def pick_name(kind: str, wanted: str, names: Sequence[str]) -> str:
    """Return the one name that `wanted` means."""
    found = matches(wanted, names)
    if not found:
        raise unknown_name(kind, wanted, dict.fromkeys(names))
    if len(found) > 1:
        raise RtpitchError(f"{wanted!r} fits more than one {kind}; choose from {', '.join(found)}")
    return found[0]


def known_name(kind: str, name: object, known: Collection[str]) -> str:
    """Return the entry of `known` that `name` spells, whatever its case, accents or spaces."""
    if isinstance(name, str):
        for candidate in known:
            if _bare(candidate) == _bare(name):
                return candidate
    raise unknown_name(kind, name, known)


def simplified(text: str) -> str:
    """Put a name in lower case, with no accents and with hyphens between its words."""
    letters = unicodedata.normalize("NFKD", text.replace("♯", "#").replace("♭", "b"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "-".join(plain.lower().replace("_", " ").split())


def _words(name: str) -> set[str]:
    return set(re.findall(r"\w+", name.casefold()))


def _bare(name: str) -> str:
    """Reduce the spellings of one name, such as Werckmeister III and werckmeister3, to one."""
    return re.sub("iii$", "3", simplified(name)).removeprefix("quarter-comma").replace("-", "")
