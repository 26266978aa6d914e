"""A file's bytes, from a path or standard input, unpacked within the limits."""

import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sirneo.errors import InputError
from sirneo.files.text import limits
from sirneo.options.reading import Location

_CHUNK = 2**24
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Content:
    """`name` is what messages call the file."""

    name: str
    data: bytes

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith((b"PK\x03\x04", _OLD_WORKBOOK))

    @property
    def is_parquet(self) -> bool:
        return self.data.startswith(b"PAR1") and b"\0" in self.data


def read_content(path: Location) -> Content:
    """Formats are told by what a file holds, since names mislead and pipes have none."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    name = "standard input" if str(path) == "-" else str(path)
    try:
        data = _read_whole(sys.stdin.buffer, name) if str(path) == "-" else _read_file(Path(path))
    except FileNotFoundError:
        raise InputError(f"The file {name} does not exist.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None
    data = _unpacked(data, name)
    if not data or data.isspace():
        raise InputError(f"Nothing to read: {name} is empty.")
    return Content(name, data)


def _read_file(path: Path) -> bytes:
    with path.open("rb") as stream:
        if not path.is_file():
            return _read_whole(stream, str(path))
        size = path.stat().st_size
        _check_size(size, str(path))
        if size <= _CHUNK:
            return stream.read()
    # Filling fresh memory costs more than reading does, and threads share that cost.
    whole = io.BytesIO(bytes(size))
    with whole.getbuffer() as view, ThreadPoolExecutor(4) as pool:

        def fill(start: int) -> int:
            with path.open("rb") as stream, view[start : start + _CHUNK] as part:
                stream.seek(start)
                return stream.readinto(part)

        if sum(pool.map(fill, range(0, size, _CHUNK))) != size:
            raise InputError(f"{path} changed while it was being read.")
    return whole.getvalue()


def _check_size(size: int, name: str, packed: int | None = None) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"{name} holds more than the limit of {limits.size(limits.FILE_BYTES)}.")
    if packed and size > max(limits.FREELY_UNPACKED_BYTES, limits.UNPACKING_RATIO * packed):
        raise InputError(
            f"{name} unpacks to more than {limits.UNPACKING_RATIO} times its size, which is the "
            "limit. If it is sound, unpack it first."
        )


def _read_whole(stream: Any, name: str, packed: int | None = None) -> bytes:
    whole = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        _check_size(whole.tell() + len(chunk), name, packed)
        whole.write(chunk)
    return whole.getvalue()


@contextmanager
def _unpacking(name: str, *damage: type[Exception]) -> Iterator[None]:
    damage += (OSError, EOFError, zlib.error)
    try:
        yield
    except InputError:
        raise
    except damage as error:
        raise InputError(f"Cannot unpack {name}: it is damaged or cut short ({error}).") from None


def _unpacked(data: bytes, name: str) -> bytes:
    damage: list[type[Exception]] = []
    stream: Any
    if data.startswith(b"\x1f\x8b"):
        import gzip

        stream = gzip.open(io.BytesIO(data))  # noqa: SIM115
    elif _BZIP2.match(data):
        import bz2

        stream = bz2.open(io.BytesIO(data))  # noqa: SIM115
    elif data.startswith(b"\xfd7zXZ\0"):
        import lzma

        stream, damage = lzma.open(io.BytesIO(data)), [lzma.LZMAError]  # noqa: SIM115
    else:
        return _unzipped(data, name)
    with _unpacking(name, *damage), stream:
        return _unzipped(_read_whole(stream, name, len(data)), name)


def _unzipped(data: bytes, name: str) -> bytes:
    """The one file in a zip archive. A workbook is an archive too, and stays whole."""
    if not data.startswith(b"PK\x03\x04"):
        return data
    import zipfile

    with (
        _unpacking(name, zipfile.BadZipFile, RuntimeError, ValueError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        _check_size(sum(part.file_size for part in archive.infolist()), name, len(data))
        parts = [p for p in archive.namelist() if not p.endswith("/") and "__MACOSX" not in p]
        if _WORKBOOK_PARTS.intersection(parts):
            # This reads each part to its stated size, so a false size shows as damage.
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(damaged)
            return data
        if len(parts) != 1:
            raise InputError(f"{name} is an archive of {len(parts)} files: unpack the one to read.")
        return archive.read(parts[0])
