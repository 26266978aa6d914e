"""Every use of Numba's internals. They are touched only in the versions that were tested."""

from collections.abc import Callable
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

    cache = caching.FunctionCache(compiled.py_func)

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load
    cache._cache_file._source_stamp = fingerprint
    compiled._cache = cache


def uncounted() -> dict[str, bool]:
    """The option that spares a kernel the atomic counting of references to its arrays."""
    return {"_nrt": False} if are_known() else {}


def unwrapped() -> dict[str, bool]:
    """The options for a function that Python never calls."""
    return {"no_cpython_wrapper": True, "no_cfunc_wrapper": True} if are_known() else {}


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
