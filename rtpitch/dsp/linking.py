"""Compile a kernel and all that it calls as one program.

Left alone, Numba gives every function a Python wrapper, optimises it and makes machine code of it,
and then does the same again within each of its callers. Here a callee stays plain LLVM code until
the kernel that Python calls is built. This is the one module that reaches into Numba's compiler.
"""

import gc
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import binding
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate

_RARELY = 200_000  # new objects between collections


class _Unoptimised(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Unoptimised):
    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module


class Program(_Unoptimised):
    def finalize(self) -> None:
        link_and_optimise(self, {value.name for value in _defined(self._final_module)})
        self._finalize_final_module()

    def _get_module_for_linking(self) -> Any:
        """The cache keeps this, and reads only its names. The whole would be slow to load."""
        names = (f.name for f in self._final_module.functions if not f.is_declaration)
        return binding.parse_assembly("".join(f'define void @"{n}"() {{ret void}}' for n in names))


class ProgramCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = Program(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        # Compiling makes millions of objects that live to its end, so collecting them is futile.
        thresholds = gc.get_threshold()
        gc.set_threshold(_RARELY)
        try:
            return super().compile_extra(function)
        finally:
            gc.set_threshold(*thresholds)


def compile_part(function: Callable[..., Any], arguments: Any, options: dict[str, Any]) -> Any:
    """Return Numba's result, whose library holds the function's code and names its callees'."""
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, {"nopython": True, **options})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Part(target.codegen(), function.__name__)
    return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)


def link_and_optimise(library: Any, visible: set[str]) -> None:
    module = library._final_module
    for callee in _needed_by(library, set()):
        module.link_in(callee._get_module_for_linking(), preserve=True)
    for value in _defined(module):
        if value.name not in visible:
            value.linkage = "internal"  # so LLVM may change its arguments, or drop it
    passes, builder = library._codegen._module_pass_manager()
    passes.run(module, builder)


def callable_type(key: object, compile_with: Callable[[Any], Any]) -> Any:
    """Return the type under which kernels call `key`. `compile_with` gives each of its parts."""
    signatures: dict[Any, Any] = {}

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        if (kinds := tuple(map(types.unliteral, arguments))) not in signatures:
            part = compile_with(kinds)
            cpu_target.target_context.insert_user_function(key, part.fndesc, [part.library])
            signatures[kinds] = part.signature
        return signatures[kinds]

    return types.Function(type("Kernel", (AbstractTemplate,), {"key": key, "generic": generic}))


def _needed_by(library: Any, seen: set[Any]) -> Iterator[Any]:
    for callee in library._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            yield callee
            if isinstance(callee, _Part):
                yield from _needed_by(callee, seen)


def _defined(module: Any) -> list[Any]:
    values = (*module.functions, *module.global_variables)
    return [v for v in values if not v.is_declaration and not v.name.startswith("llvm.")]
