"""Is the compiled code kept from one launch to the next, and is it fast enough?"""

from collections.abc import Iterator

from rtpitch.common import limits
from rtpitch.common.errors import describe
from rtpitch.doctor.finding import Finding, fault, on_this_system
from rtpitch.dsp.jit import cache_folder
from rtpitch.engine import Engine
from rtpitch.evaluation.benchmark.hops import Case, time_hops
from rtpitch.methods import DEFAULT_METHOD
from rtpitch.methods.learned import hop

_TIMED_SECONDS = 2
_MOST_LOAD = 0.3  # a device's period may be a third of a hop


def check_kernels() -> Iterator[Finding]:
    folder = cache_folder(hop)
    try:
        Engine()
    except Exception as error:  # a cache that was cut short fails in many ways
        remedy = "Delete the .nbi and .nbc files in rtpitch's __pycache__ folders, such as "
        remedy += f"{folder}, or install rtpitch again. Check that the disk is not full."
        yield fault("Cache", f"The compiled code does not load ({describe(error)}).", remedy)
        return
    if folder:
        yield Finding("Cache", f"The engine is compiled, and kept in {folder}.")
    else:
        export = "export NUMBA_CACHE_DIR=FOLDER"
        how = on_this_system(linux=export, macos=export, windows="setx NUMBA_CACHE_DIR FOLDER")
        remedy = f"Name a folder that you can write to, with `{how}`."
        yield fault("Cache", "No folder can be written, so every launch compiles.", remedy)
    load = time_hops(Case(DEFAULT_METHOD, 48_000, 0), _TIMED_SECONDS)["median"] / limits.HOP_MS
    remedy = "Close other programs, turn power saving off, and raise the device's buffer size."
    is_slow = load > _MOST_LOAD
    yield Finding("Speed", f"The engine takes {load:.0%} of one core.", remedy * is_slow)
