"""A row of floats as one value inside a kernel.

Numba's vectoriser keeps running sums in memory. These stay in registers, and LLVM splits them
into whatever vector width the processor has.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, config, types
from numba.extending import intrinsic, models, register_model

from rtpitch.dsp.jit import Floats

# Four of these must fit the registers, with room to spare. The results do not depend on it.
_FOR_THIS_PROCESSOR = getattr(config, "CPU_NAME", None) is None
LANES = 32 if _FOR_THIS_PROCESSOR and binding.get_host_cpu_features().get("avx512f") else 16
_LLVM_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, where wide vectors load fastest."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 16, np.float32)
    start = -spare.ctypes.data % 64 // 4
    return spare[start : start + size].reshape(shape)


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("rtpitch_vector")
register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM_VECTOR)
)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _LLVM_VECTOR.as_pointer())


def _is_row(array: Any) -> bool:
    return bool(array.ndim == 1 and array.layout == "C" and array.dtype == types.float32)


@_intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """`array[start : start + LANES]`, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=4)

    return (_VECTOR(array, types.intp), emit) if _is_row(array) else None


@_intrinsic
def store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """`array[start : start + LANES] = vector`, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=4)

    return (types.void(array, types.intp, _VECTOR), emit) if _is_row(array) else None


@_intrinsic
def prefetch(typing: Any, array: Any, start: Any) -> Any:
    """Ask for `array[start]` to be brought into the cache. It may lie past the end."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, whole = _pointer(context, builder, signature, arguments), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, whole, whole, whole])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, whole(0), whole(2), whole(1)])  # to read, into L2, data

    return (types.void(array, types.intp), emit) if _is_row(array) else None


@_intrinsic
def splat(typing: Any, value: Any) -> Any:
    """One value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_LLVM_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _VECTOR(types.float32), emit


@_intrinsic
def fused(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """`left * right + addend`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[0], arguments[1], flags=["contract"])
        return builder.fadd(product, arguments[2], flags=["contract"])

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), emit
