"""Small matrix products. BLAS would do, but it may start threads and take locks in a callback."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtpitch.dsp.jit import Floats, inline_kernel, kernel
from rtpitch.dsp.vectors import LANES, fused, load, prefetch, splat, store

TILE_ROWS = 4
TILE_COLUMNS = 32  # a whole number of vectors on any processor
_CACHE_LINE = 16  # floats
_CACHED_ROWS = 64
_CACHED_DEPTH = 256


@kernel
def multiply_add(left: Floats, right: Floats, out: Floats) -> None:
    """Add `left @ right` to `out`, whose shape is whole tiles. Only `left` may be transposed."""
    rows, depth = len(out), len(right)
    # A network's weights outgrow the nearer caches, and come back fastest in their stored order.
    for at in range(0, right.size, _CACHE_LINE):
        prefetch(right[0], at)
    for first in range(0, depth, _CACHED_DEPTH):
        span = np.uint64(first), np.uint64(min(depth, first + _CACHED_DEPTH))
        for top in range(0, rows, _CACHED_ROWS):
            for column in range(0, out.shape[1], LANES):
                for row in range(top, min(rows, top + _CACHED_ROWS), TILE_ROWS):
                    _add_tile(left, right, out, row, column, span)


@kernel
def sum_products(table: Floats, picks: NDArray[np.uint16], values: Floats, out: Floats) -> None:
    """Set `out`, whole tiles wide, to the sum over j of `table[picks[j]] * values[j]`."""
    for column in range(0, len(out), LANES):
        total = splat(np.float32(0))
        for j in range(np.uint64(len(picks))):
            total = fused(load(table[picks[j]], column), load(values[j], column), total)
        store(out, column, total)


@inline_kernel
def _add_tile(left: Floats, right: Floats, out: Floats, row: int, column: int, span: Any) -> None:
    a, b = load(out[row], column), load(out[row + 1], column)
    c, d = load(out[row + 2], column), load(out[row + 3], column)
    top = np.uint64(row)  # unsigned indices need no test for wrapping around
    for k in range(span[0], span[1]):
        weights = load(right[k], column)
        a = fused(splat(left[top, k]), weights, a)
        b = fused(splat(left[top + np.uint64(1), k]), weights, b)
        c = fused(splat(left[top + np.uint64(2), k]), weights, c)
        d = fused(splat(left[top + np.uint64(3), k]), weights, d)
    store(out[row], column, a)
    store(out[row + 1], column, b)
    store(out[row + 2], column, c)
    store(out[row + 3], column, d)
