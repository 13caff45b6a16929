"""Lay a tree of named tuples and arrays out as bytes, and see it again from within a kernel.

The *blob* is constant, and all instances share it. Each instance has a *block* of its own:

    blob    a table for each variant | the constant arrays | the images that a block starts from
    block   what lasts | what a restart replaces

A table has a few numbers on the variant's image, then each array's place and shape, and each
scalar. An array at a negative place lies in the blob, at the complement of that.
"""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

_ALIGNMENT = 64
_WORD = ir.IntType(64)
IMAGE_AT, FILLED_BYTES, ZERO_BYTES, _HEAD = range(4)  # the first words of a table

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class Span(NamedTuple):
    """Arrays side by side. Those that begin as zeros come last, and need no image."""

    places: dict[str, int]
    image: bytes
    size: int


class Layout(NamedTuple):
    blob: bytes
    block_bytes: int
    table_bytes: int
    lasting_at: int  # its image, in the blob
    lasting_filled: int
    lasting_bytes: int
    # In a kernel: the tree, from a table, the blob and a block.
    view: Callable[[int, int, int], Any]


def as_array(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers, or dataclasses as records."""
    if not dataclasses.is_dataclass(values[0]):
        return np.array(values)
    fields = [(field.name, field.type) for field in dataclasses.fields(values[0])]
    return np.array(list(map(dataclasses.astuple, values)), np.dtype(fields, align=True))


def lay_out(variants: Sequence[Any], lasting: Collection[str], constant: Collection[str]) -> Layout:
    """The variants have one type. A part is `lasting` or `constant` if its path begins so."""
    (kind,) = set(map(numba.typeof, variants))
    leaves = [dict(_leaves(variant)) for variant in variants]
    words = _HEAD + sum(1 + np.ndim(leaf) for leaf in leaves[0].values())
    blob, places = bytearray(8 * words * len(variants)), dict[bytes, int]()

    def stored(data: bytes) -> int:
        if data not in places:
            blob.extend(bytes(-len(blob) % _ALIGNMENT))
            places[data] = len(blob)
            blob.extend(data)
        return places[data]

    def arrays(tree: dict[str, Any], prefixes: Collection[str]) -> dict[str, Any]:
        paths = (path for path in tree if path.startswith(tuple(prefixes)))
        return {path: tree[path] for path in paths if isinstance(tree[path], np.ndarray)}

    kept, tables, most = _span(arrays(leaves[0], lasting), 0), [], 0
    for tree in leaves:
        shared = {path: ~stored(each.tobytes()) for path, each in arrays(tree, constant).items()}
        rest = {p: a for p, a in arrays(tree, [""]).items() if p not in shared | kept.places}
        own = _span(rest, kept.size)
        tables += [stored(own.image), len(own.image), own.size - len(own.image)]
        for path, leaf in tree.items():
            tables += _words(leaf, (shared | kept.places | own.places).get(path))
        most = max(most, own.size)
    lasting_at = stored(kept.image)
    blob[: 8 * len(tables)] = np.array(tables, np.int64).tobytes()
    sizes = kept.size + most, 8 * words, lasting_at, len(kept.image), kept.size
    return Layout(bytes(blob), *sizes, _viewer(kind))


def _leaves(tree: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(tree, tuple):
        for name, branch in tree._asdict().items():
            yield from _leaves(branch, f"{path}{name}.")
    else:
        yield path, tree


def _span(arrays: dict[str, NDArray[Any]], start: int) -> Span:
    places, image, size = {}, b"", 0
    for path in sorted(arrays, key=lambda path: not any(arrays[path].tobytes())):
        data = arrays[path].tobytes()
        data += bytes(-len(data) % _ALIGNMENT)
        places[path], size = start + size, size + len(data)
        image += data * any(data)
    return Span(places, image, size)


def _words(leaf: Any, place: int | None) -> list[int]:
    if place is not None:
        return [place, *leaf.shape]
    return [int(np.float64(leaf).view(np.int64)) if isinstance(leaf, float) else int(leaf)]


def _viewer(kind: Any) -> Callable[[int, int, int], Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, blob, block = arguments
        pointer, numbers = builder.inttoptr(table, _WORD.as_pointer()), iter(range(_HEAD, 2**20))

        def word() -> Any:
            return builder.load(builder.gep(pointer, [_WORD(next(numbers))]))

        def build(part: Any) -> Any:
            if isinstance(part, types.BaseTuple):
                return context.make_tuple(builder, part, [build(each) for each in part])
            if isinstance(part, types.Array):
                place = word()
                in_blob = builder.add(blob, builder.not_(place))
                is_shared = builder.icmp_signed("<", place, _WORD(0))
                address = builder.select(is_shared, in_blob, builder.add(block, place))
                return _array(context, builder, part, address, [word() for _ in range(part.ndim)])
            if isinstance(part, types.Float):
                return builder.bitcast(word(), ir.DoubleType())
            return context.cast(builder, word(), types.int64, part)

        return build(kind)

    def view(typing: Any, table: Any, blob: Any, block: Any) -> Any:
        return kind(types.int64, types.int64, types.int64), emit

    return _intrinsic(view)


@_intrinsic
def array_at(typing: Any, address: Any, length: Any, element: Any) -> Any:
    """In a kernel: the memory at an address, as in `array_at(address, 8, np.float32)`."""
    kind = types.Array(element.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _array(context, builder, kind, arguments[0], [arguments[1]])

    return kind(types.int64, types.int64, element), emit


def _array(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(address, array.data.type)
    packed = (cgutils.pack_array(builder, each) for each in (shape, strides))
    populate_array(array, data, *packed, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
