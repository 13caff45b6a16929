"""The analysis behind the Strings view: strum the open strings, and read each one's error."""

from typing import TYPE_CHECKING, Any

from rtpitch.strings.sets import MAX_CAPO, STRING_SETS, parse_strings

if TYPE_CHECKING:
    from rtpitch.strings.tuner import StringReading, StringTuner

__all__ = ["MAX_CAPO", "STRING_SETS", "StringReading", "StringTuner", "parse_strings"]


def __getattr__(name: str) -> Any:
    # The command line needs the sets for its help, and should not wait for NumPy.
    if name in ("StringReading", "StringTuner"):
        from rtpitch.strings import tuner

        return getattr(tuner, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
