"""Reading a small text file of the user's."""

from pathlib import Path

from sirneo.errors import InputError


def read_text(path: Path, most_megabytes: int, kind: str) -> str:
    """UTF-8, or the UTF-16 that Windows tools write."""
    try:
        if path.stat().st_size > most_megabytes << 20:
            raise InputError(f"{path} is over {most_megabytes:,} MB, the limit for {kind}.")
        content = path.read_bytes()
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return content.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"Cannot read {path}: save it as UTF-8.") from None
