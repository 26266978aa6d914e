"""A fingerprint of every source file that a module's kernels can use."""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path

# Only imports at the top level can give a kernel its helpers and constants.
_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


@cache
def fingerprint(module: str) -> str:
    """Changes with the module, and with all of its package that it imports, however indirectly."""
    found, waiting = {module}, [module]
    while waiting:
        fresh = _read(waiting.pop())[1] - found
        found |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(_read(name)[0] for name in sorted(found))).hexdigest()[:16]


@cache
def _read(module: str) -> tuple[bytes, frozenset[str]]:
    """A module's digest, and the modules of its package that it imports."""
    path = getattr(sys.modules.get(module), "__file__", None)
    try:
        source = Path(path).read_bytes() if path else b""
    except OSError:
        # Inside an archive, only an upgrade changes the sources.
        source = getattr(sys.modules[module.partition(".")[0]], "__version__", "").encode()
    named = set()
    for parent, members, whole in _IMPORT.findall(source.decode(errors="replace")):
        named |= {parent or whole, *(f"{parent}.{name}" for name in re.findall(r"\w+", members))}
    package = module.partition(".")[0] + "."
    imported = frozenset(name for name in named if name.startswith(package) and name in sys.modules)
    return hashlib.sha256(source).digest(), imported
