"""What people call the columns of a table of stays."""

import re
from collections.abc import Sequence

from sirneo.files.text.names import plain_name, unaccented

STAY_ROLES = ("id", "place", "start", "end", "type")
_NUMBER = "(?:study|hospital|record)?(?:id|ids|no|nr|num|number|nummer|code|name|key|ref)?"
_WHO = (
    "patient|pat|pt|person|resident|subject|individual|participant|animal|cow|node|case|staff|hcw"
    "|employee|worker|student|pupil|child|guest|visitor|inmate|member|user|client|paciente"
    "|paziente|personne|persona|bewohner|tier"
)
_WHERE = (
    "ward|place|location|loc|unit|careunit|room|bay|department|dept|facility|hospital|site|venue"
    "|building|pen|barn|farm|holding|herd|premises|cabin|cell|classroom|home|carehome|area|zone"
    "|station|zimmer|abteilung|ort|service|unite|chambre|salle|lieu|sala|unidad|servicio|planta"
    "|lugar|habitacion|reparto|luogo|afdeling|kamer|enfermaria"
)
_WHEN = (
    "(?:date|time|timestamp|day|dt|dttm|ts|at|on|s?datum|s?zeit|s?tag|fecha|data|of|de|di|d){0,3}"
)
_IN = (
    "admission|admitted|admit|adm|start|started|begin|in|checkin|entry|entered|enter|arrival"
    "|arrived|from|since|movein|aufnahme|eintritt|beginn|von|entree|debut|ingreso|entrada|inicio"
    "|ingresso|ricovero|opname|admissao"
)
_OUT = (
    "discharge|discharged|disch|dis|end|ended|stop|finish|out|checkout|exit|left|leave|departure"
    "|departed|to|until|till|moveout|entlassung|austritt|ende|bis|sortie|fin|alta|egreso|salida"
    "|dimissione|uscita|ontslag|saida"
)
_OF = "(?:ward|stay|unit|icu|hospital|hosp|visit|episode)?"
# For each role, the likeliest spellings first.
_NAMES = {
    "id": [f"(?:id|no|nr|num)?(?:{_WHO})(?:en)?{_NUMBER}|mrn|nhsnumber|eartag", "id|who", "name"],
    "place": [f"(?:id|current|curr)?(?:{_WHERE}){_NUMBER}|where", f"from(?:{_WHERE}){_NUMBER}"],
    "start": [f"{_OF}{_WHEN}(?:{_IN}){_WHEN}"],
    "end": [f"{_OF}{_WHEN}(?:{_OUT}){_WHEN}"],
    "type": ["(?:stay|contact|place)?type"],
}


def named_for(role: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that may mean one of STAY_ROLES."""
    plain = [unaccented(plain_name(name))[:60] for name in names]
    for pattern in _NAMES[role]:
        if found := [at for at, name in enumerate(plain) if re.fullmatch(pattern, name)]:
            return found
    return []


def is_place_name(name: str) -> bool:
    return bool(re.fullmatch(_NAMES["place"][0], unaccented(plain_name(name))))


def is_next_place_name(name: str) -> bool:
    return bool(re.match(f"to(?:{_WHERE})", plain_name(name)))


def is_person_name(name: str) -> bool:
    return bool(named_for("id", [name]))


def heads_stays(cells: list[str]) -> bool:
    found = {role for role in STAY_ROLES if named_for(role, cells)}
    return len(found - {"type"}) >= 2
