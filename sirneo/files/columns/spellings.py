"""One date or date-time, in any of its usual spellings."""

import re
import unicodedata
from datetime import date, datetime
from typing import NamedTuple

from sirneo.basics.times import DAY

ORDERS = ("dmy", "mdy", "ymd")
_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?|_)(?P<hour>\d{1,2})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?:\[[\w/+-]+\])?$",
    re.ASCII,
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)?(?=$|[z+-])|(?=$|[t ]))")
_PARTS = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/., ]+)(?:of )?"
    r"(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(\d{1,4})\.?",
    re.ASCII,
)


class Spelled(NamedTuple):
    """`wall` is what the clock showed, in seconds since 1970, under each of ORDERS.

    It is NaN under an order that makes no date. `offset` is NaN without a zone.
    """

    wall: tuple[float, ...]
    offset: float


UNREADABLE = Spelled((float("nan"),) * len(ORDERS), float("nan"))


def read_date(text: str, *, told: bool) -> Spelled:
    """`told` says that the user gave the order, so that even an unusual one is read."""
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    text = _COMPACT.sub(_spread_out, _WEEKDAY.sub("", text))
    text = re.sub("[年月]", "-", text).replace("日", "")
    seconds, offset = 0.0, float("nan")
    if clock := _CLOCK.search(text):
        seconds, offset = _time_of_day(clock), _offset(clock)
        text = text[: clock.start()]
    parts = _PARTS.fullmatch(text)
    if not parts:
        return UNREADABLE
    first, mark, second, third = parts.groups()
    if len(first) == 4 and first.isdigit():
        readings = ["ymd"] * 3
    elif first.isalpha():
        readings = ["mdy"] * 3
    elif second.isalpha():
        readings = ["dmy", "dmy", "ymd" if told and len(third) < 4 else "dmy"]
    elif told:
        readings = list(ORDERS)
    else:
        # Nobody puts the month first with dots, or a short year first with anything but dashes.
        readings = ["dmy", "" if mark[0] == "." else "mdy", "ymd" if mark == "-" else ""]
    days = [_day(dict(zip(order, (first, second, third), strict=False))) for order in readings]
    return Spelled(tuple(day * DAY + seconds for day in days), offset)


def read_formatted(text: str, pattern: str) -> Spelled:
    try:
        moment = datetime.strptime(text, pattern)
    except (ValueError, re.error):
        return UNREADABLE
    offset = moment.utcoffset()
    wall = (moment.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds()
    return Spelled(
        (wall,) * len(ORDERS), float("nan") if offset is None else offset.total_seconds()
    )


def _spread_out(compact: re.Match[str]) -> str:
    parts = compact.groups()
    return "-".join(parts[:3]) + ("t" + ":".join(filter(None, parts[3:])) if parts[3] else "")


def _day(parts: dict[str, str]) -> float:
    try:
        year, month = parts["y"], parts["m"]
        if len(year) not in (2, 4) or len(parts["d"]) > 2:
            return float("nan")
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        named = (at for at, name in enumerate(_MONTH_NAMES.split(), 1) if name.startswith(month))
        number = next(named, 0) if month.isalpha() else int(month)
        return date(century + int(year), number, int(parts["d"])).toordinal() - _EPOCH
    except (KeyError, ValueError):
        return float("nan")


def _time_of_day(clock: re.Match[str]) -> float:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p") if 1 <= hour <= 12 else 99
    seconds = 3600 * hour + 60 * minute + second
    zone_fits = int(clock["hours"] or 0) <= 18 and int(clock["minutes"] or 0) < 60
    return seconds if minute < 60 and second < 61 and seconds <= DAY and zone_fits else float("nan")


def _offset(clock: re.Match[str]) -> float:
    if not clock["sign"]:
        return 0.0 if clock["utc"] else float("nan")
    size = 3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0)
    return -size if clock["sign"] == "-" else size
