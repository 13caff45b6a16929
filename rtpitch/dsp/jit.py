"""How every kernel is compiled, and the array types that kernels take."""

import functools
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from rtpitch.common import units
from rtpitch.dsp.linking import ProgramCompiler, callable_type, compile_part

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Complexes = NDArray[np.complex64]
Integers = NDArray[np.int64]
Records = Any  # a structured array, whose fields kernels read as attributes

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. NaN and infinity keep their meaning, so they can be tested for.
OPTIONS = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"},
    "error_model": "numpy",
    # Without Numba's runtime there is no reference counting, and allocating fails to compile.
    "_nrt": False,
}
_sources: dict[str, frozenset[tuple[str, float, int]]] = {}
_kernels: list["Kernel"] = []
_watchers: list[Callable[[str], None]] = []


class Kernel:
    """A function that other kernels take in as code, and that Python calls as a cached program."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function, self.is_compiled = function, False
        _kernels.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return self.program(*arguments)

    @functools.cached_property
    def program(self) -> Any:
        compiled = numba.njit(no_cfunc_wrapper=True, pipeline_class=ProgramCompiler, **OPTIONS)(
            self.function
        )
        with suppress(RuntimeError):  # no folder can be written, so every launch must compile
            compiled.enable_caching()
            # Numba watches only a kernel's own file, and would keep old copies of those it calls.
            stamp = _sources_of(self.function.__module__) | _sources_of(__name__)
            compiled._cache._cache_file._source_stamp = sorted(stamp)
        return compiled

    @functools.cached_property
    def _numba_type_(self) -> Any:
        return callable_type(self, self._part)

    def _part(self, arguments: Any) -> Any:
        _announce(self.function)
        self.is_compiled = True
        return compile_part(self.function, arguments, OPTIONS)


def kernel(function: Function) -> Function:
    """Compile a function on first use and keep it on disk. It cannot allocate."""
    return cast(Function, Kernel(function))


def inline_kernel(function: Function) -> Function:
    """Paste a tiny function into its callers. Only these may return a view of an array."""
    return cast(Function, numba.njit(inline="always", **OPTIONS)(function))


def plain_kernel(function: Function) -> Function:
    """Kernels may call it, and Python runs it as it stands, which spares compiling it twice."""
    function._numba_type_ = Kernel(function)._numba_type_  # type: ignore[attr-defined]
    return function


def compile_for(function: Callable[..., Any], *arguments: object) -> Callable[..., Any]:
    """Compile now, and return an entry point that skips Numba's type dispatch."""
    signature = tuple(numba.typeof(argument) for argument in arguments)
    return cast(Callable[..., Any], cast(Kernel, function).program.compile(signature))


def cache_folder(function: Callable[..., Any]) -> str | None:
    """Where a kernel is kept, if any folder can be written."""
    return cast(str | None, cast(Kernel, function).program.stats.cache_path)


@contextmanager
def watching_compiles(on_compile: Callable[[str], None]) -> Iterator[None]:
    """Within this block, call back with the name of each kernel that the cache does not have."""

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, started: event.Event) -> None:
            _announce(started.data["dispatcher"].py_func)

        def on_end(self, ended: event.Event) -> None:
            pass

    _watchers.append(on_compile)
    try:
        with event.install_listener("numba:compile", Watcher()):
            yield
    finally:
        _watchers.remove(on_compile)


def share_compiled() -> float:
    """Of the kernels that have been imported. Some of them may never be needed."""
    return sum(each.is_compiled for each in _kernels) / max(len(_kernels), 1)


def _announce(function: Callable[..., Any]) -> None:
    if _watchers and function.__module__.startswith("rtpitch"):
        _watchers[-1](function.__name__)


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


overload(units.log2, jit_options=OPTIONS)(lambda values: lambda values: math.log2(values))
overload(units.log10, jit_options=OPTIONS)(lambda values: lambda values: math.log10(values))
for _conversion in (
    units.db_of_power,
    units.hz_of_key,
    units.key_of_hz,
    units.power_of_db,
    units.ratio_of_semitones,
    units.semitones_of_ratio,
):
    register_jitable(**OPTIONS)(_conversion)
