"""RtMidi, through python-rtmidi, or through supriya-midi where that has no wheel."""

import ctypes
import sys
from contextlib import suppress
from typing import Any, NamedTuple

# In the order tried, with RtMidi's names for them.
APIS = {"alsa": "LINUX_ALSA", "coremidi": "MACOSX_CORE", "winmm": "WINDOWS_MM", "jack": "UNIX_JACK"}


class Library(NamedTuple):
    """What differs between the two. Their clients have the same methods."""

    make_client: Any
    errors: tuple[type[Exception], ...]
    codes: dict[str, Any]  # of the APIs that it was built with


def load_library() -> Library:
    """Raise `ImportError` if there is none: their wheels link to libraries that may be missing."""
    try:
        import rtmidi
    except ModuleNotFoundError:
        if sys.platform == "linux":
            # Its wheel brings an old libjack, which today's servers refuse. Ours must come first.
            with suppress(OSError):
                ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
        import supriya_midi

        built = {code.name: code for code in supriya_midi.get_compiled_apis()}
        codes = {api: built[name] for api, name in APIS.items() if name in built}
        return Library(supriya_midi.MidiOut, (supriya_midi.RtMidiError, RuntimeError), codes)
    codes = {api: getattr(rtmidi, f"API_{name}") for api, name in APIS.items()}
    codes = {api: code for api, code in codes.items() if code in rtmidi.get_compiled_api()}
    return Library(rtmidi.MidiOut, (rtmidi.RtMidiError,), codes)
