"""Load Numba and the kernels quickly, by means that only suit a process of our own."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast


@contextmanager
def loading_kernels(on_compile: Callable[[float], None]) -> Iterator[None]:
    """Import and build the engine in this block. It calls back if the cache will not do,
    with a rough share of the work that is done.
    """
    gc.disable()
    _import_numba_without_scipy()
    from rtpitch.dsp.jit import share_compiled, watching_compiles

    def announce(name: str) -> None:
        gc.enable()  # compiling makes much garbage
        on_compile(share_compiled())

    with watching_compiles(announce):
        yield
    gc.freeze()  # a full collection of what Numba has loaded would take several hops
    gc.enable()


def _import_numba_without_scipy() -> None:
    """Numba imports SciPy only to offer it to kernels, which takes a third of a
    second. Ours do not use it, and methods may import it afterwards.
    """
    if "scipy" in sys.modules:
        return
    sys.modules["scipy"] = cast(Any, None)
    try:
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    finally:
        del sys.modules["scipy"]
