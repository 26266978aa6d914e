"""Every use of Numba's internals. They are touched only in the versions that were tested."""

from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba

TESTED_VERSIONS = ("0.68.",)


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


def uncounted() -> dict[str, bool]:
    """The option that spares a kernel the atomic counting of references to its arrays."""
    return {"_nrt": False} if are_known() else {}


def unwrapped() -> dict[str, bool]:
    """The option that leaves out an entry for C callers, of which there are none."""
    return {"no_cfunc_wrapper": True} if are_known() else {}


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
    options |= {"no_cpython_wrapper": True, **unwrapped(), **uncounted()}
    compiled = numba.njit(pipeline_class=_inlining_pipeline(), **options)(function)
    template_for = compiled.get_call_template

    def once_for_all_constants(arguments: Any, keywords: Any) -> Any:
        # Numba would compile it again for each constant that it is called with.
        return template_for(tuple(map(numba.types.unliteral, arguments)), keywords)

    compiled.get_call_template = once_for_all_constants
    return compiled


@cache
def _inlining_pipeline() -> type:
    from numba.core import codegen, compiler

    class Unemitted(codegen.JITCodeLibrary):  # type: ignore[misc]
        """Holds LLVM's code, which is optimised and emitted with the kernels that link it."""

        codegen = property(lambda self: SimpleNamespace(set_env=lambda name, environment: None))

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            self.state.library = Unemitted(self.state.targetctx.codegen(), "helper")
            return super().define_pipelines()

    return Pipeline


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
