"""Less usual names for the two ends of a contact, as in line lists, diaries and tracing."""

import re
from collections.abc import Callable, Sequence

from sirneo.files.text.names import ID_NAMES, SYNONYMS, plain_name, unaccented, words_in
from sirneo.files.text.stay_names import is_person_name, is_place_name

_ID = "(?:case)?(?:id|no|nr|number|code|name)?"
_INDEX_CASE = "(?:source|index|primary|parent)(?:case|patient)"
_INFECTOR = (
    rf"\w*infector|{_INDEX_CASE}|parent|ancestor|transmitter|contactof|infektionsquelle"
    r"|\w*(?:infected|exposed|caused|transmitted|spread|seeded|recruited|referred|named|traced)by"
    r"|\w*(?:infected|acquired|contracted|caught|traced|got|gotit)from"
    "|(?:likely|probable|suspected|putative|presumed|true|infection|exposure)source"
    "|sourceof(?:infection|exposure)|(?:infecte|contamine)e?par"
    "|(?:infiziert|angesteckt)(?:von|durch)|(?:infectad|contagiad)[oa]por"
)
_CONTACT = (
    "(?:close|named)?(?:contact|cont|friend|partner|neighbou?r|alter|infectee|secondarycase"
    "|kontakt|contacto)"
)
_SOURCES = "caller|seller|supplier|consignor|donor|quelle|von|origen|origine|origem|fuente|bron"
_TARGETS = (
    "callee|buyer|customer|consignee|infected|child|offspring|cible|ziel|nach|destino"
    "|destinazione|doel"
)
# Words that tell the two ends apart in names that are otherwise the same.
_SIDES = "1:2 a:b i:j source:target from:to src:dst origin:destination ego:alter departure:dest"


def _matcher(pattern: str) -> Callable[[str], bool]:
    return lambda name: bool(re.fullmatch(pattern, unaccented(plain_name(name))[:60]))


is_infector_name = _matcher(f"(?:id)?(?:{_INFECTOR}){_ID}")
is_index_case_name = _matcher(_INDEX_CASE + _ID)
is_contact_name = _matcher(_CONTACT + _ID)
is_list_name = _matcher(
    f"(?:{_CONTACT}|target|link|connection)(?:s|e|ids|names|list)|listof{_CONTACT}s|secondarycases"
)
is_group_name = _matcher(
    "(?:h|hh|house|household|home|fam|family|pen|farm|herd|holding|cage|colony|group|grp|class"
    f"|school|village|site|cluster|team|cohort|workplace|office|event){_ID}"
)
_is_other_source = _matcher(f"(?:{_SOURCES}){_ID}")
_is_other_target = _matcher(f"(?:{_TARGETS}){_ID}")
_is_respondent = _matcher(f"(?:part|respondent|ego){_ID}|visualid")


def is_source_name(name: str) -> bool:
    return plain_name(name) in SYNONYMS["source"] or _is_other_source(name)


def is_target_name(name: str) -> bool:
    return plain_name(name) in SYNONYMS["target"] or _is_other_target(name)


def is_own_id_name(name: str) -> bool:
    """Whether a column says whom its row is about."""
    return plain_name(name) in ID_NAMES or is_person_name(name) or _is_respondent(name)


def is_subject_name(name: str) -> bool:
    """Whether a column may say whose contacts the row lists."""
    return is_own_id_name(name) or is_index_case_name(name) or is_source_name(name)


def heads_line_list(cells: Sequence[str]) -> bool:
    """Whether a row has names that no row of data would have, wherever it stands."""
    cells = cells[:100]
    infector = any(is_infector_name(cell) and len(cell) > len("parent") for cell in cells)
    listing = any(map(is_contact_name, numbered(cells)))
    if listing:
        return any(map(is_subject_name, cells))
    return infector and any(is_own_id_name(cell) or is_contact_name(cell) for cell in cells)


def heads_other_contacts(cells: Sequence[str]) -> bool:
    """Whether a row is the header of a line list, a list of contacts or a table of visits."""

    def has(*tests: Callable[[str], bool]) -> bool:
        return any(test(cell) for test in tests for cell in cells[:100])

    if has(is_infector_name, is_source_name) and has(is_target_name, is_contact_name):
        return True
    if has(is_own_id_name) and has(is_infector_name, is_place_name, is_group_name):
        return True
    listing = has(is_list_name, is_contact_name) or any(map(is_contact_name, numbered(cells)))
    return listing and has(is_subject_name)


def numbered(names: Sequence[str]) -> dict[str, dict[int, int]]:
    """Names such as `contact_1` and `contact_2`: for each stem, each number's position."""
    families: dict[str, dict[int, int]] = {}
    for at, name in enumerate(names):
        if match := re.fullmatch(r"(\D+?)[ _.#-]*([0-9]{1,4})(\D*)", name):
            families.setdefault(match[1] + match[3], {})[int(match[2])] = at
    return {stem: family for stem, family in families.items() if len(family) > 1}


def twins(names: Sequence[str]) -> list[tuple[int, int, str]]:
    """The positions of names such as `h1` and `h2`, with what they share."""
    sides = dict(pair.split(":") for pair in _SIDES.split())
    positions = {tuple(words_in(name)): at for at, name in enumerate(names)}
    return [
        (at, positions[other], "".join(words[:n] + words[n + 1 :]))
        for words, at in positions.items()
        for n, word in enumerate(words)
        if word in sides and (other := (*words[:n], sides[word], *words[n + 1 :])) in positions
    ]
