"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from sirneo.running import feedback

Function = TypeVar("Function", bound=Callable[..., Any])

# _QuickCache leans on Numba's internals, so it is used only with the versions tested.
_QUICK_CACHE_VERSIONS = ("0.68.",)


def kernel(function: Function) -> Function:
    """Compile at first use, release the GIL, and keep the machine code for later runs."""
    return _cached(function)


def hot_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so is spared the atomic counting of references to them."""
    return _cached(function, _nrt=False)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and have LLVM inline it into them.

    It counts no references either, so it may neither make nor return an array.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(error_model="numpy", _nrt=False, **options)(function))


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    try:
        compiled.enable_caching()
        if numba.__version__.startswith(_QUICK_CACHE_VERSIONS):
            compiled._cache = _QuickCache(function)
    except RuntimeError:
        _Announcer.outlook = "no folder is writable, so set NUMBA_CACHE_DIR to keep them"
    return cast(Function, compiled)


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler, a third of a short run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


class _Announcer(event.Listener):  # type: ignore[misc]
    outlook = "later runs will reuse them"
    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("sirneo."):
            self.announced = True
            feedback.say(f"Compiling kernels for this machine; {self.outlook}.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
