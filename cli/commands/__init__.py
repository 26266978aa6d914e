"""Each command parses, calls the library and prints."""

# The module of each command, in the order of the help.
COMMANDS = {
    "demo": "demo",
    "load": "store",
    "networks": "store",
    "drop": "store",
    "risk": "risk",
    "top": "store",
    "reliability": "reliability",
    "prevalence": "prevalence",
    "protect": "actions",
    "watch": "actions",
    "origin": "origin",
    "expand": "expand",
    "generate": "generate",
}
