"""How kernels are compiled and cached."""

import itertools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from sirneo.kernels.jit import internals
from sirneo.kernels.jit.sources import fingerprint
from sirneo.running import feedback

Function = TypeVar("Function", bound=Callable[..., Any])

INTERPRETED_CALLS = 200
_TINY = 100


def kernel(function: Function) -> Function:
    """Compile at first use, release the GIL, and keep the machine code for later runs."""
    return _cached(function)


def hot_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared the atomic counting of references to them."""
    return _cached(function, **internals.no_reference_counts())


def plain_kernel(function: Function) -> Function:
    """A hot kernel that gives the same as plain Python, and so calls no helper.

    Its first calls on tiny arrays are interpreted, which takes less time than compiling.
    """
    compiled, calls = hot_kernel(function), itertools.count()
    internals.interpret_when(
        compiled, lambda *arguments: _is_tiny(arguments) and next(calls) < INTERPRETED_CALLS
    )
    return compiled


def _is_tiny(value: Any) -> bool:
    return all(map(_is_tiny, value)) if isinstance(value, tuple) else bool(np.size(value) <= _TINY)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and have LLVM inline it into them.

    It counts no references either, so it may neither make nor return an array.
    """
    return cast(Function, internals.for_inlining(function, error_model="numpy", forceinline=True))


def _cached(function: Function, **options: Any) -> Function:
    # Numba itself notices a change only in the kernel's own file.
    sources = fingerprint(function.__module__)
    if not internals.are_known():
        # Numba names the cache's files after the function, so other sources get other files.
        function.__qualname__ += f"_{sources}"
    options |= internals.quick_compiling()
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    try:
        if internals.are_known():
            internals.cache_quickly(compiled, sources)
        else:
            compiled.enable_caching()
    except RuntimeError:
        _Announcer.outlook = "no folder is writable, so set NUMBA_CACHE_DIR to keep them"
    return cast(Function, compiled)


class _Announcer:
    outlook = "later runs will reuse them"
    announced = False

    def __call__(self, module: str) -> None:
        if not self.announced and module.startswith("sirneo."):
            self.announced = True
            feedback.say(f"Compiling kernels for this machine; {self.outlook}.")


internals.before_compiling(_Announcer())
if internals.are_known():
    internals.pass_tuples_whole()
