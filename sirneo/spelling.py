"""Options in a message, as flags on the command line and as keywords in Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

# What stands in quotes is the user's own text, or a whole command.
_QUOTED = r"""(?<!\w)(?:'[^'\n]*'(?!\w)|"[^"\n]*"|`[^`\n]*`)"""
_VALUE = r"""'[^'\n]*'|"[^"\n]*"|[^\s(]*[^\s.,;:)]"""
_MENTION = re.compile(rf"{_QUOTED}|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w/]|\.\w)(?: ({_VALUE}))?")
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e-?\d+)?")
# After these flags a plain word is the value, unless it is a word of the sentence.
_TAKES_A_WORD = re.compile(
    r"method|model|repeats|date-format|decimal|separator|layout|mixing|same-time|goal|remove"
    r"|together|random-case|(?:.*-)?column"
)
_PROSE = re.compile(
    r"is|are|was|or|and|with|without|to|for|if|in|as|but|must|can|cannot|may|that|which|when"
    r"|does|has|needs|names|says|gives|takes|applies|settles|chooses|reads|instead"
)

_command_lines = [0]


@contextmanager
def as_flags() -> Iterator[None]:
    """While a command runs, on any thread."""
    _command_lines[0] += 1
    try:
        yield
    finally:
        _command_lines[0] -= 1


def for_caller(message: str) -> str:
    return message if _command_lines[0] else as_keywords(message)


def as_keywords(message: str) -> str:
    """`--method exact` becomes `method="exact"`, and `--rng-seed is` becomes `rng_seed is`."""

    def respell(match: re.Match[str]) -> str:
        name, after = match[1], match[2]
        if name is None:
            return match[0]
        keyword, rest = name.replace("-", "_"), "" if after is None else f" {as_keywords(after)}"
        if keyword.startswith("no_"):
            return f"{keyword[3:]}=False{rest}"
        if after is None or not _is_value(name, after):
            return f"{keyword}{rest}" if after == "is" else f"`{keyword}`{rest}"
        if after[0] in "'\"" or _NUMBER.fullmatch(after):
            return f"{keyword}={after}"
        if name in ("cases", "immune", "positive", "negative", "isolate", "terminals"):
            return f"{keyword}={after.split(',')}".replace("'", '"')
        return f'{keyword}="{after}"'

    return _MENTION.sub(respell, message)


def _is_value(name: str, word: str) -> bool:
    if word.startswith("--") or _PROSE.fullmatch(word):
        return False
    is_plain = re.fullmatch(r"[a-z]+(-[a-z]+)*", word) and word != "fit"
    return not is_plain or bool(_TAKES_A_WORD.fullmatch(name))
