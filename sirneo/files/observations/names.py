"""What people call the columns of a line list."""

import math
import re

from sirneo.files.columns.spellings import read_date
from sirneo.files.text.names import ID_NAMES, plain_name

_SAMPLES: tuple[str, ...] = (
    "sample",
    "specimen",
    "swab",
    "collection",
    "samplecollection",
    "specimencollection",
)
_SAMPLES += ("sampletaken", "sampling", "sampled", "collected", "test", "tested", "testing")
_WHEN = ("date", "time", "day", "datetime")


def _dates_of(*things: str) -> tuple[str, ...]:
    return tuple(
        name
        for thing in things
        for when in _WHEN
        for name in (thing + when, when + thing, f"{when}of{thing}")
    )


# Each is in order of preference. A test speaks of the day of its sample, not of its result.
TIMES = (*_dates_of(*_SAMPLES), "sampled", "collected", *_WHEN, "t", "step", "timestep")
TIMES += ("timestamp", "when", *_dates_of("result", "results"))
RESULTS: tuple[str, ...] = (
    "result",
    "testresult",
    "labresult",
    "results",
    "finalresult",
    "positive",
    "ispositive",
)
RESULTS += ("infected", "everinfected")
TESTS: tuple[str, ...] = (
    "test",
    "testtype",
    "typeoftest",
    "testname",
    "testkind",
    "assay",
    "sampletype",
)
TESTS += ("typeofsample", "specimentype", "specimen")
_ONSETS = ("onset", "symptomonset", "symptomsonset", "onsetofsymptoms", "illnessonset")
ONSETS = (*_ONSETS, *_dates_of(*_ONSETS))
KINDS: tuple[str, ...] = (
    "test",
    "swab",
    "pcr",
    "rtpcr",
    "antigen",
    "lft",
    "lfd",
    "serology",
    "culture",
    "elisa",
)
KINDS += ("igg", "igm", "seropositive", "colonised", "colonized")
# Go.Data's `visualId` is the id that people see.
IDS = (*ID_NAMES, "visualid", "personvisualid", "studyid", "mrn", "eartag")
OTHER_DATES = re.compile(r"birth|^dob$|admi|discharge|death|died|vaccin|outcome|creat|updat")

_LABEL = re.compile(r"^LNG_\w+?_FIELD_LABEL_")
_PERSON = re.compile(r"(patient|person|participant|subject|animal|case)\w*(id|number|no|code)")
_DAY = re.compile(
    r"(?i)(?:(.*?)[ _.-]*(?:day|step|time)|(.*[ _.-])?[dt]|x)?[ _.]?(\d{1,5})(?:\.0)?"
)
_DATE = re.compile(r"(?i)(?:([^\W\d].*?)[ _:]+|x)??(\d.{5,})")
_FILLERS = re.compile(r"(?i)results?|dates?|(?<![a-z])(time|day|of|taken)(?![a-z])")


def header_name(name: str) -> str:
    return plain_name(_LABEL.sub("", name))


def id_rank(name: str) -> int | None:
    """How plainly a header speaks of ids: 0 is the plainest, and None is not at all."""
    plain = header_name(name)
    return IDS.index(plain) if plain in IDS else len(IDS) if _PERSON.fullmatch(plain) else None


def time_in_header(name: str) -> tuple[str, str] | None:
    """The kind of test and the time, in a header like `2020-03-01`, `day 3` or `pcr_day3`."""
    if _is_date(name):
        return "", name
    if (match := _DATE.fullmatch(name)) and _is_date(date := match[2].replace("_", "-")):
        return stem(match[1] or ""), date
    if match := _DAY.fullmatch(name):
        return stem(match[1] or match[2] or ""), match[3]
    return None


def _is_date(text: str) -> bool:
    return not all(map(math.isnan, read_date(text, told=False).wall))


def stem(name: str) -> str:
    """What `swab 1 date` and `swab 1 result` share."""
    return _FILLERS.sub("", name).strip(" _.-")


def kind_in_header(name: str) -> str:
    """The kind of test that a column of results is for, without the number of the round."""
    return "" if header_name(name) in RESULTS else re.sub(r"[ _.-]*\d$", "", stem(name))
