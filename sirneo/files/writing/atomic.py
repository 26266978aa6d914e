"""Replacing a file in one step."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sirneo.errors import InputError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination before any long work is done for it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write to a new file that takes the place of `path` only once it is whole."""
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".sirneo-{secrets.token_hex(6)}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A pipe or a device cannot be replaced.
            with Path(path).open("wb") as stream:
                yield stream
            return
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        if draft.exists():
            draft.unlink()
