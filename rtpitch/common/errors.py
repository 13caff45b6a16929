"""The error for bad input, and checks that word it the same way everywhere."""

import difflib
import numbers
from collections.abc import Iterable


class RtpitchError(ValueError):
    """Bad input. The message is one line: the cause, and a value that works."""


def require_number(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    """Return `value` as a float, if it is a number from `low` to `high`."""
    advice = f"use a number from {describe_range(low, high, unit)}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise RtpitchError(f"{name} is {value!r}; {advice}")
    if value < low or not value <= high:
        raise RtpitchError(f"{name} is {value}; {advice}")
    return float(value)


def require_whole(name: str, value: object, low: float, high: float, unit: str = "") -> int:
    """Return `value` as an int, if it is a whole number from `low` to `high`."""
    number = require_number(name, value, low, high, unit)
    if not number.is_integer():
        raise RtpitchError(f"{name} is {value}; use a whole number such as {round(number)}")
    return int(number)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> RtpitchError:
    """Make the error for a name that is not in `known`, suggesting the nearest."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    offer = f"choose from {', '.join(choices)}" if choices else "there are none to choose from"
    return RtpitchError(f"unknown {kind} {name!r}; {hint}{offer}")


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, RtpitchError) else f"{type(error).__name__}: {error}"


def printable(text: str) -> str:
    """Replace control characters, so that users' text cannot steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def describe_range(low: float, high: float, unit: str) -> str:
    return f"{low:.10g} to {high:.10g} {unit}".rstrip()
