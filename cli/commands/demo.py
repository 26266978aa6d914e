"""`sirneo demo`."""

import sirneo
from sirneo.basics.wording import percent
from sirneo.cli.options.binding import command
from sirneo.cli.terminal import table_text, tell
from sirneo.options.database import ConnectOptions

NETWORK = "sirneo-demo"
_CASE, _P, _ROWS = "0", 0.3, 10


@command()
def demo(where: ConnectOptions) -> None:
    """Load Zachary's karate club into Neo4j, compute risk, write it back and query it.

    `sirneo demo outbreak` goes from a simulated hospital's swabs to who infected whom.
    """
    import networkx as nx

    from sirneo.store.reading.recipes import recipe, run_recipe

    club = nx.relabel_nodes(nx.karate_club_graph(), str)
    for _, _, attributes in club.edges(data=True):
        attributes.clear()
    tell(sirneo.load(sirneo.Network.from_networkx(club), NETWORK, replace=True, **where).summary)
    result = sirneo.risk(sirneo.Network.from_neo4j(NETWORK, **where), [_CASE], p=_P)
    tell(*sirneo.write_back(result).notices)
    rows = run_recipe("highest_risks", network=NETWORK, limit=_ROWS, **where)
    query = recipe("highest_risks").replace("$network", repr(NETWORK)).replace("$limit", str(_ROWS))
    print(
        f"In the karate club, member {_CASE} is ill, and each contact transmits with chance {_P}."
    )
    print(
        result,
        "The risks are now on the nodes, for Cypher to query:",
        query,
        sep="\n\n",
        end="\n\n",
    )
    cells = ([row["id"], *(percent(row[name]) for name in ("risk", "low", "high"))] for row in rows)
    print(table_text(rows[0], cells))
    print(f"Next: sirneo protect --network {NETWORK} --cases {_CASE} --p {_P} --budget 3")
