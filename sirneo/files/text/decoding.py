"""Text in any encoding, with any line end, as UTF-8."""

import codecs
import re

from sirneo.errors import InputError
from sirneo.files.text import limits
from sirneo.files.text.content import Content

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)")
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk"]
_SAMPLE = 2**16
_LONE_RETURN = re.compile(rb"\r[^\n]")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xa1-\xb3\xb9-\xbf][a-z]")


def as_utf8(content: Content, encoding: str | None, notices: list[str]) -> bytes:
    """The text without a byte-order mark, its lines ending in LF or CRLF."""
    data, name = content.data, content.name
    known = _marked(data) or encoding or _declared(data)
    is_ascii = data.isascii()
    bad = None if is_ascii else _first_bad_byte(data)
    if known and known != "utf-8-sig" and bad is None and not is_ascii and b"\0" not in data:
        # Legacy text is almost never valid UTF-8 by chance; a stale declaration is common.
        if not known.lower().startswith("utf"):
            notices.append(f"{name} is valid UTF-8, and was read as that rather than {known}.")
    elif known and (known != "utf-8-sig" or bad is not None):
        data = _recoded(data, known, name)
    elif bad is not None:
        data = _recoded(data, _code_page(data, bad, name, notices), name)
    if re.search(rb"[\x01-\x08]", data[:1024]) or data.count(b"\0", 0, 1024) > 512:
        raise InputError(f"{name} is not text, nor in any format that sirneo reads.")
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in data and _LONE_RETURN.search(data):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _first_bad_byte(data: bytes) -> int | None:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _declared(data: bytes) -> str | None:
    head = data[:1024]
    for zeros, others, name in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 8 > 8 * head[others::2].count(0):
            return name
    declared = _DECLARED.match(head)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _recoded(data: bytes, encoding: str, name: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name}, line {_line_at(data, error.start)}: the text is not valid {encoding}. "
            "Give the file's encoding with --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"Cannot read {name} in the encoding {encoding!r}; try utf-8, cp1252 or the like."
        ) from None


def _line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def _code_page(data: bytes, bad: int, name: str, notices: list[str]) -> str:
    """The legacy code page of text that is not UTF-8, where its words make that plain."""
    sample = data[max(0, bad - 200) : bad + _SAMPLE]
    words = [word for word in _WORD.findall(sample) if not word.isascii()]
    where = f"{name}, line {_line_at(data, bad)}"
    sound = sum(word.decode(errors="ignore").encode() == word for word in words)
    if not data[:bad].decode().rpartition("\n")[0].isascii() or sound > len(words) / 4:
        raise InputError(
            f"{where}: the file mixes UTF-8 with another encoding (byte {data[bad]:#x}). "
            "Save it again as UTF-8, or give --encoding."
        )
    text = b" ".join(words)
    page = "cp1252"
    if _NOT_WESTERN.search(text) or not any(re.search(b"[A-Za-z]", word) for word in words):
        page = _likeliest_page(words, where)
    notices.append(
        f"{name} is not UTF-8, and was read as {page}, which gives "
        f"{words[0][:40].decode(page, 'replace')!r}. If that is wrong, give --encoding."
    )
    return page


def _likeliest_page(words: list[bytes], where: str) -> str:
    from charset_normalizer import from_bytes

    text = b" ".join(dict.fromkeys(words))
    best = from_bytes(text, cp_isolation=_CODE_PAGES).best()
    if best and best.coherence > 0.3 and len(text) > 60:
        return best.encoding
    readings = []
    for page in _CODE_PAGES:
        reading = words[0][:24].decode(page, "replace")
        if reading.isprintable() and "\ufffd" not in reading:
            readings.append(f"{page} gives {reading!r}")
    raise InputError(
        f"{where}: the text is not UTF-8, and its code page is unclear. Give it with --encoding"
        + (f": {', '.join(readings)}." if readings else ", such as cp1252.")
    )


def check_line_lengths(data: bytes, name: str) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise InputError(
                f"{name}, line {_line_at(data, start)}: the line is longer than the limit of "
                f"{limits.size(limits.LINE_BYTES)}."
            )
        start = end + 1
