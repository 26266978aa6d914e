"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from sirneo import feedback

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile at first use, release the GIL, and keep the machine code for later runs."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        compiled.enable_caching()
    except RuntimeError:
        _Announcer.outlook = "no folder is writable, so set NUMBA_CACHE_DIR to keep them"
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and have LLVM inline it into them."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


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
