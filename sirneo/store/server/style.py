"""How Neo4j Browser draws a stored network.

Its style sheets (GraSS) choose by label, never by value, so each band of risk is a label.
"""

import json

# The least risk of each band, its colour and that of its text. The hues are ColorBrewer's YlOrRd.
_BANDS = (
    (0, "#FFFFB2", "#000000"),
    (5, "#FECC5C", "#000000"),
    (20, "#FD8D3C", "#000000"),
    (50, "#F03B20", "#FFFFFF"),
    (90, "#BD0026", "#FFFFFF"),
)
_ENDS = (*(least for least, *_ in _BANDS[1:]), 100)
# The labels are Browser's legend.
LABELS = [f"Risk_{least}_to_{end}%" for (least, *_), end in zip(_BANDS, _ENDS, strict=True)]
THRESHOLDS = [least / 100 for least, *_ in _BANDS]


def grass() -> str:
    """The style sheet in its JSON form, which has no semicolon to end a command early."""

    def node(colour: str, text: str = "#000000", **more: str) -> dict[str, str]:
        return {"color": colour, "border-color": "#6B7280", "text-color-internal": text, **more}

    sheet = {
        "node": node("#E5E7EB", diameter="50px", **{"border-width": "2px", "font-size": "10px"}),
        "relationship": {
            "color": "#A5ABB6",
            "shaft-width": "1px",
            "font-size": "8px",
            "padding": "3px",
            "text-color-external": "#000000",
            "text-color-internal": "#FFFFFF",
            "caption": "<type>",
        },
        "relationship.INFECTED": {"color": "#BD0026", "shaft-width": "3px"},
        "node.SirneoNode": node("#E5E7EB", caption="{id}"),
        "node.SirneoPlace": node("#9ECAE1", caption="{name}", diameter="65px"),
        "node.SirneoObservation": node("#FFFFFF", caption="{result}", diameter="40px"),
    }
    for label, (_, colour, text) in zip(LABELS, _BANDS, strict=True):
        sheet[f"node.{label}"] = node(colour, text)
    return json.dumps(sheet, separators=(",", ":"))
