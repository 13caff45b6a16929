"""The kernels as object files that need neither Python nor Numba."""

import inspect
from typing import Any

from llvmlite import binding
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from plugin import processor
from rtpitch.dsp.jit import OPTIONS
from rtpitch.dsp.linking import compile_part, link_and_optimise

ENTRIES: tuple[Any, ...] = processor.create, processor.activate, processor.run


def compile_kernels() -> bytes:
    """Return LLVM bitcode in which only the entries are visible, under their own names."""
    with global_compiler_lock:
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
        parts = {}
        for entry in map(inspect.unwrap, ENTRIES):
            arguments = (types.int64,) * len(inspect.signature(entry).parameters)
            parts[entry.__name__] = compile_part(entry, arguments, OPTIONS)
        library = cpu_target.target_context.codegen().create_library("plugin")
        library._linking_libraries = [part.library for part in parts.values()]
        link_and_optimise(library, {part.fndesc.llvm_func_name for part in parts.values()})
    module = library._final_module
    for name, part in parts.items():
        module.get_function(part.fndesc.llvm_func_name).name = name
    return bytes(module.as_bitcode())


def emit_object(bitcode: bytes, triple: str, cpu: str, prefix: str) -> bytes:
    target: Any = binding.Target.from_triple(triple)
    machine = target.create_target_machine(cpu, opt=3, reloc="pic", codemodel="small")
    module = binding.parse_bitcode(bitcode)
    module.triple, module.data_layout = triple, str(machine.target_data)
    for entry in ENTRIES:
        module.get_function(entry.__name__).name = f"{prefix}_{entry.__name__}"
    return bytes(machine.emit_object(module))
