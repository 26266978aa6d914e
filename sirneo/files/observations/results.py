"""The words in which people write the result of a test."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from sirneo.errors import InputError
from sirneo.files.text.cells import Field, quoted
from sirneo.values.observations import Finding

_SPELLINGS: dict[Finding, str] = {
    "positive": "positive,pos,+,++,+++,+ve,detected,reactive,positif,positiv,positivo,positiva,"
    "positief,seropositive,infected,colonised,colonized,sick",
    "negative": "negative,neg,-,-ve,not detected,notdetected,undetected,none detected,non reactive,"
    "nonreactive,not reactive,negatif,négatif,negativ,negativo,negativa,negatief,seronegative,"
    "uninfected,not infected,no growth,healthy",
    "no result": "no result,pending,awaited,awaiting,awaiting result,in progress,inconclusive,"
    "indeterminate,equivocal,invalid,void,withdrawn,cancelled,canceled,rejected,insufficient,"
    "unknown,not done,not tested,untested,refused,missing,?",
    "onset": "onset",
}
# These say the result only under a header that speaks of one.
_ANSWERS: dict[Finding, str] = {"positive": "1,yes,y,true,t,p", "negative": "0,no,n,false,f"}
_PLAIN = {word: finding for finding, words in _SPELLINGS.items() for word in words.split(",")}
_ANY = _PLAIN | {word: finding for finding, words in _ANSWERS.items() for word in words.split(",")}
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "nat", ".")
_MEANINGS: dict[str, Finding] = {"none": "no result", **_PLAIN}
# Go.Data exports its codes unless it is told to translate them.
_CODE = re.compile(
    r"^LNG_REFERENCE_DATA_CATEGORY_(LAB_TEST_RESULT|TYPE_OF_LAB_TEST|TYPE_OF_SAMPLE)_"
)
OTHERS = "*"

Meanings = Mapping[str, Finding]


def without_code(text: str) -> str:
    return _CODE.sub("", text)


def spelling(value: Any) -> str:
    """A result without case, and with one form of space, minus and whole number."""
    text = unicodedata.normalize("NFKC", without_code(str(value))).casefold()
    text = re.sub("[−–—]", "-", text).removeprefix("'").strip()
    text = re.sub(
        r"^(\d+)[.,]0+$|^\((.+)\)$|^(\w+)\.$", lambda match: match[match.lastindex or 0], text
    )
    return re.sub(r"[\s_]+|(?<=\w)-(?=\w)", " ", text)


def is_blank(value: Any) -> bool:
    return value is None or spelling(value) in _BLANKS


def parse_meanings(given: str | Mapping[str, str] | None) -> Meanings:
    """The words of `--results`, by their spelling."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [(w, m) for w, _, m in (item.rpartition("=") for item in str(given).split(","))]
    if not all(str(word).strip() and spelling(meaning) in _MEANINGS for word, meaning in pairs):
        raise InputError(
            f"--results is {given!r}; write it like weak=positive,lost=none. A result means "
            "positive, negative or none."
        )
    return {spelling(word): _MEANINGS[spelling(meaning)] for word, meaning in pairs}


def finding_of(value: Any, results: str | Mapping[str, str] | None = None) -> Finding | None:
    """What a result says, or None if that is unknown."""
    return _finding(value, parse_meanings(results)) or ("no result" if is_blank(value) else None)


def _finding(value: Any, meanings: Meanings) -> Finding | None:
    word = spelling(value)
    if word in meanings or is_blank(value):
        return meanings.get(word)
    return _ANY.get(word) or meanings.get(OTHERS)


def holds_results(field: Field, *, plainly: bool) -> bool:
    """Whether most values are results; `plainly`, in words such as `pos`, and not as 1 or yes."""
    counts = [row for row in field.texts().value_counts(name="\0").rows() if not is_blank(row[0])]
    found = [((_PLAIN if plainly else _ANY).get(spelling(text)), rows) for text, rows in counts]
    if not plainly and not counts:
        return True
    # Dashes alone, or words like "unknown", fill many a column that holds no tests.
    telling = any(
        finding in ("positive", "negative") and spelling(text) != "-"
        for (text, _), (finding, _) in zip(counts, found, strict=True)
    )
    known = sum(rows for finding, rows in found if finding)
    return (telling or not plainly) and 2 * known >= sum(rows for _, rows in found)


def read_findings(fields: list[Field], meanings: Meanings) -> list[list[Finding | None]]:
    """Each cell's finding, or None where it is blank."""
    columns = [field.texts().to_list() for field in fields]
    texts = {text for column in columns for text in column if text is not None}
    findings = {text: _finding(text, meanings) for text in texts}
    unknown = sorted(text for text in texts if not findings[text] and not is_blank(text))
    words = {spelling(text) for text in texts}
    worded = {word for word in words - {"-"} if _ANY.get(word) == "negative"}
    doubtful = "-" not in meanings and "+" not in words and worded
    for field, column in zip(fields, columns, strict=True):
        if unknown:
            field.refuse(np.isin(np.array(column, dtype=str), unknown), _advice(unknown))
        if doubtful:
            field.refuse(
                np.array([text is not None and spelling(text) == "-" for text in column]),
                f"beside {quoted(min(worded))} that may mean negative or not tested: give "
                "--results '-=none' or --results '-=negative'",
            )
    return [[findings.get(text) for text in column] for column in columns]


def _advice(unknown: list[str]) -> str:
    shown = ", ".join(map(quoted, unknown[:8])) + (" and more" if len(unknown) > 8 else "")
    others = f" (the unknown ones are {shown})" if len(unknown) > 1 else ""
    word = unknown[0] if re.fullmatch(r"[\w ]{1,30}", unknown[0]) else "WORD"
    return (
        f"that is not a known result{others}. Say if it means positive, negative or none, as in "
        f"--results '{word}=positive', or --results '*=positive' for all unknown ones"
    )
