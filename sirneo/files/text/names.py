"""What people call their columns."""

import re
import unicodedata
from collections.abc import Sequence

_STARTS = "source src from sender origin ego tail departure dep infector"
_ENDS = "target tgt dst dest destination to receiver recipient alter head arrival infectee"
_THINGS = (
    "node vertex person patient individual participant user animal farm holding herd premises "
    "agent actor subject student member employee staff host name"
)
_ID_WORDS = ("", "id", "node", "nodeid", "name", "cph", *_THINGS.split())
_PAIR_ENDINGS = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("x", "y"), ("0", "1"))


def _with_id_words(words: str) -> frozenset[str]:
    return frozenset(
        name
        for word in words.split()
        for extra in _ID_WORDS
        for name in (word + extra, extra + word, word + extra + "id")
    )


def _with_time_words(words: str) -> set[str]:
    extras = ("", "time", "date", "datetime", "timestamp", "t", "day", "step", "at")
    return {name for word in words.split() for e in extras for name in (word + e, e + word)}


SYNONYMS = {
    "source": _with_id_words(_STARTS),
    "target": _with_id_words(_ENDS),
    "p": frozenset(["p", "prob", "probability"]),
    "time": frozenset(
        {"t", "time", "timestamp", "date", "datetime", "day", "step", "timestep", "when"}
        | {"unixtime", "unixts", "contacttime", "contactdate", "movementdate", "dateofcontact"}
        | _with_time_words("start begin")
    ),
    "end": frozenset(_with_time_words("end stop finish") | {"terminus"}),
}
# In order of preference, for a table of nodes or cases.
ID_NAMES = (
    "id",
    "nodeid",
    "node",
    "caseid",
    *(thing + "id" for thing in _THINGS.split()),
    *("case", "cases", "ids", "nodes", "identifier"),
    *_THINGS.split(),
    "label",
)
_COLUMN_WORDS = frozenset([*ID_NAMES, "contact", "contactid", "friend", "partner", "neighbour"])


def plain_name(name: str) -> str:
    """A header without case, spaces, punctuation or a note that it is in per cent or UTC."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[(\[]utc[)\]]|[\W_]", "", folded)


def unaccented(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))


def words_in(name: str) -> list[str]:
    """`startDay_2` has start, day and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(name))
    return re.findall(r"\d+|[^\W\d_]+", spaced.casefold())


def named_ends(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The positions of the names that may mean a contact's source, and its target."""
    plain = [plain_name(name) for name in names]
    sources, targets = (
        [at for at, name in enumerate(plain) if name in SYNONYMS[role]]
        for role in ("source", "target")
    )
    if sources and targets:
        return _plainest(sources, plain), _plainest(targets, plain)
    pairs = [
        (at, plain.index(stem + second))
        for at, name in enumerate(plain)
        for first, second in _PAIR_ENDINGS
        if name.endswith(first)
        and ((stem := name[:-1]) in _COLUMN_WORDS or name in ("i", "u"))
        and stem + second in plain
    ]
    return [pair[0] for pair in pairs] or sources, [pair[1] for pair in pairs] or targets


def _plainest(positions: list[int], plain: list[str]) -> list[int]:
    """Beside `source`, a column such as `source_name` only describes it."""
    return [at for at in positions if plain[at] in ("source", "target")] or positions


def are_column_words(names: Sequence[str]) -> bool:
    """Whether every name is one that heads columns, such as `patient` and `contact`."""
    known = _COLUMN_WORDS.union(*SYNONYMS.values())
    return all(plain_name(name) in known for name in names if name)
