"""How every kernel is compiled, and the array types that kernels take."""

import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from rtpitch.common import units

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Complexes = NDArray[np.complex64]
Integers = NDArray[np.int64]
Records = Any  # a structured array, whose fields kernels read as attributes

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. NaN and infinity keep their meaning, so they can be tested for.
_OPTIONS = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"},
    "error_model": "numpy",
    # Without Numba's runtime there is no reference counting, and allocating fails to compile.
    "_nrt": False,
}
_sources: dict[str, frozenset[tuple[str, float, int]]] = {}
_kernels: list[Any] = []

overload(units.log2, jit_options=_OPTIONS)(lambda values: lambda values: math.log2(values))
overload(units.log10, jit_options=_OPTIONS)(lambda values: lambda values: math.log10(values))
for _conversion in (
    units.db_of_power,
    units.hz_of_key,
    units.key_of_hz,
    units.ratio_of_semitones,
    units.semitones_of_ratio,
):
    register_jitable(**_OPTIONS)(_conversion)


def kernel(function: Function) -> Function:
    """Compile a function on first use and keep it on disk. It cannot allocate."""
    return _cached(function, nogil=False)


def threaded_kernel(function: Function) -> Function:
    """A kernel that gives up the GIL. An audio callback must not: it may wait to get it back."""
    return _cached(function, nogil=True)


def inline_kernel(function: Function) -> Function:
    """Paste a tiny function into its callers. Only these may return a view of an array."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def compile_for(function: Callable[..., Any], *arguments: object) -> Callable[..., Any]:
    """Compile now, and return an entry point that skips Numba's type dispatch."""
    signature = tuple(numba.typeof(argument) for argument in arguments)
    return cast(Callable[..., Any], cast(Any, function).compile(signature))


def watching_compiles(on_compile: Callable[[str], None]) -> AbstractContextManager[None]:
    """Within this block, call back with the name of each kernel that the cache does not have."""

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, started: event.Event) -> None:
            function = started.data["dispatcher"].py_func
            if function.__module__.startswith("rtpitch"):
                on_compile(function.__name__)

        def on_end(self, ended: event.Event) -> None:
            pass

    return cast(AbstractContextManager[None], event.install_listener("numba:compile", Watcher()))


def share_compiled() -> float:
    """Of the kernels that have been imported. Some of them may never be needed."""
    return sum(bool(each.overloads) for each in _kernels) / max(len(_kernels), 1)


def _cached(function: Function, *, nogil: bool) -> Function:
    compiled = numba.njit(nogil=nogil, **_OPTIONS)(function)
    _kernels.append(compiled)
    try:
        compiled.enable_caching()
    except RuntimeError:  # no folder can be written, so every launch must compile
        return cast(Function, compiled)
    # Numba watches only a kernel's own file, and would keep old copies of the kernels it calls.
    compiled._cache._cache_file._source_stamp = sorted(_sources_of(function.__module__))
    return cast(Function, compiled)


def _sources_of(name: str) -> frozenset[tuple[str, float, int]]:
    """Stamp a module's file and those of the project's modules that it draws on."""
    if name not in _sources:
        module = sys.modules[name]
        stat = Path(module.__file__ or "").stat()
        _sources[name] = frozenset({(name, stat.st_mtime, stat.st_size)})
        for value in list(vars(module).values()):
            is_module = isinstance(value, type(sys))
            origin = getattr(value, "__name__" if is_module else "__module__", None)
            if isinstance(origin, str) and origin.startswith("rtpitch.") and origin != name:
                _sources[name] |= _sources_of(origin)
    return _sources[name]
