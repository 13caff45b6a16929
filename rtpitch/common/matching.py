"""Find the device or port that a user means."""

from collections.abc import Sequence

from rtpitch.common.errors import RtpitchError, unknown_name


def matches(wanted: str, names: Sequence[str]) -> list[str]:
    """List the names that equal `wanted`, or failing that contain it, in any letter case."""
    folded = wanted.casefold()
    found = (
        [name for name in names if name == wanted]
        or [name for name in names if name.casefold() == folded]
        or [name for name in names if folded in name.casefold()]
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
