"""Each command parses, calls the library and prints."""

# The module of each command, in the order of the help.
COMMANDS = {
    "demo": "demo",
    "load": "store",
    "networks": "store",
    "drop": "store",
    "risk": "risk",
    "infer": "infer",
    "top": "store",
    "clean": "store",
    "reliability": "reliability",
    "prevalence": "prevalence",
    "protect": "actions",
    "watch": "actions",
    "screen": "actions",
    "origin": "origin",
    "expand": "expand",
    "generate": "generate",
}
# These have options of their own, where --nodes, say, means something else than it does above them.
INNER_COMMANDS = {"demo outbreak": "demo_outbreak", "generate outbreak": "generate_outbreak"}
