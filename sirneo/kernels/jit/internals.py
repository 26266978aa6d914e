"""Every use of Numba's internals. They are touched only in the versions that were tested."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numba

TESTED_VERSIONS = ("0.68.",)
# These serve `with` blocks, `literally`, `literal_unroll` and parallel loops, which no kernel has.
_UNUSED_PASSES = {"WithLifting", "FindLiterallyCalls", "LiteralUnroll", "DumpParforDiagnostics"}


def are_known() -> bool:
    return bool(numba.__version__.startswith(TESTED_VERSIONS))


def cache_quickly(compiled: Any, fingerprint: str) -> None:
    """Keep machine code for as long as the fingerprint holds.

    It is loaded without first importing the whole compiler, a third of a short run.
    """
    from numba.core import caching
    from numba.core.runtime import rtsys

    kept = caching.FunctionCache(compiled.py_func)

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with kept._guard_against_spurious_io_errors():
            return kept._load_overload(signature, context)

    kept.load_overload = load
    kept._cache_file._source_stamp = fingerprint
    compiled._cache = kept


def no_reference_counts() -> dict[str, bool]:
    """The option that spares a kernel the atomic counting of references to its arrays."""
    return {"_nrt": False} if are_known() else {}


def quick_compiling() -> dict[str, Any]:
    """The options that leave out an entry for C callers, and work that no kernel needs."""
    return {"no_cfunc_wrapper": True, "pipeline_class": _compiler} if are_known() else {}


def interpret_when(compiled: Any, is_light: Callable[..., bool]) -> None:
    """Until it is compiled, run a kernel as Python on the arguments that `is_light` accepts."""
    if are_known():
        compile_for = compiled._compile_for_args
        compiled._compile_for_args = lambda *arguments: (
            compiled.py_func if is_light(*arguments) else compile_for(*arguments)
        )


def for_inlining(function: Callable[..., Any], **options: Any) -> Any:
    """A function that is only ever inlined, and so needs no machine code of its own."""
    if not are_known():
        return numba.njit(**options)(function)
    options |= {"no_cpython_wrapper": True, **quick_compiling(), **no_reference_counts()}
    compiled = numba.njit(**options)(function)
    template_for = compiled.get_call_template

    def once_for_all_constants(arguments: Any, keywords: Any) -> Any:
        # Numba would compile it again for each constant that it is called with.
        return template_for(tuple(map(numba.types.unliteral, arguments)), keywords)

    compiled.get_call_template = once_for_all_constants
    return compiled


def _compiler(*arguments: Any) -> Any:
    return _pipeline()(*arguments)


@cache
def _pipeline() -> type:
    """Numba's compiler, less the work that does nothing for a kernel's speed."""
    from numba.core import compiler

    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def __init__(self, *arguments: Any) -> None:
            with _without_collecting():
                _import_array_functions()
                super().__init__(*arguments)

        def define_pipelines(self) -> Any:
            state, (for_kernels, for_helpers) = self.state, _libraries()
            library = for_helpers if state.flags.no_cpython_wrapper else for_kernels
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.counts_references = state.flags.nrt
            state.library.enable_object_caching()
            (pipeline,) = super().define_pipelines()
            pipeline.passes[:] = [
                each for each in pipeline.passes if each[0].__name__ not in _UNUSED_PASSES
            ]
            return [pipeline]

        def compile_extra(self, function: Any) -> Any:
            with _without_collecting():
                return super().compile_extra(function)

    return Pipeline


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects, which the collector would visit many times."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@cache
def _import_array_functions() -> None:
    """They would import scipy.linalg only to see that it is there, as it is wherever sirneo is."""
    from numba.np import linalg

    check, linalg.ensure_blas = linalg.ensure_blas, lambda: None
    try:
        import_module("numba.np.arraymath")
    finally:
        linalg.ensure_blas = check


@cache
def _libraries() -> tuple[type, type]:
    from numba.core import codegen

    class ForKernels(codegen.JITCodeLibrary):  # type: ignore[misc]
        def add_ir_module(self, module: Any) -> None:
            if module.name == "wrapper":
                # The entry from Python unpacks dozens of arrays, but only once for a call.
                for function in module.functions:
                    if function.blocks:
                        function.attributes.add("noinline")
                        function.attributes.add("optnone")
            super().add_ir_module(module)

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout
            for function in module.functions:
                if module.name != "wrapper" and not function.is_declaration:
                    passes, builder = self._codegen._function_pass_manager()
                    passes.run(function, builder)

        def _optimize_final_module(self) -> None:
            if self.counts_references:
                super()._optimize_final_module()
            else:
                passes, builder = self._codegen._module_pass_manager()
                passes.run(self._final_module, builder)

    class ForHelpers(ForKernels):
        """Holds LLVM's code, which is optimised and emitted with the kernels that link it."""

        codegen = property(lambda self: SimpleNamespace(set_env=lambda name, environment: None))

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    return ForKernels, ForHelpers


def before_compiling(action: Callable[[str], None]) -> None:
    """Call `action` with the module of each function that is about to be compiled."""
    try:
        from numba.core import event
    except ImportError:
        return

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            action(started.data["dispatcher"].py_func.__module__ or "")

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())
