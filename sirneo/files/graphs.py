"""Networks from and to networkx graphs and SciPy matrices."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sirneo.contacts import tidy
from sirneo.errors import InputError
from sirneo.network import CONTACT_COLUMNS, Network
from sirneo.times import to_python


def from_networkx(graph: Any, **named: str | None) -> Network:
    ids = list(graph)
    position = {node: i for i, node in enumerate(ids)}
    edges = list(graph.edges(data=True))
    present = {name for *_, data in edges for name in data}
    named["p"] = named.get("p") or next(
        (n for n in ("p", "prob", "probability") if n in present), None
    )
    columns: dict[str, Any] = {
        role: [d[name] for *_, d in edges] for role, name in named.items() if name
    }
    names = {name for _, data in graph.nodes(data=True) for name in data}
    return tidy(
        Network(
            ids,
            np.array([position[edge[0]] for edge in edges], dtype=np.int32),
            np.array([position[edge[1]] for edge in edges], dtype=np.int32),
            directed=graph.is_directed(),
            attributes={n: [graph.nodes[node].get(n) for node in ids] for n in names},
            notices=tuple(f"Left out {n!r}." for n in present - set(named.values())),
            **columns,
        )
    )


def from_scipy(
    matrix: Any, *, ids: Sequence[Hashable] | None, directed: bool, values: str | None
) -> Network:
    from scipy.sparse import coo_array

    entries = coo_array(matrix)
    if not directed and (entries != entries.T).nnz:
        raise InputError("The matrix is not symmetric.")
    kept = (entries.data != 0) & (directed | (entries.row <= entries.col))
    columns = {values: entries.data[kept]} if values else {}
    ids = range(entries.shape[0]) if ids is None else ids
    return tidy(Network(ids, entries.row[kept], entries.col[kept], directed=directed, **columns))


def to_networkx(network: Network) -> Any:
    """A graph with the nodes' attributes, and p, weight, time and end on its edges."""
    import networkx as nx

    from sirneo.contacts import pair_keys

    repeated = len(np.unique(pair_keys(network))) < network.contacts
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if repeated else (nx.Graph, nx.DiGraph)
    graph = kinds[bool(network.directed)]()
    graph.add_nodes_from((node, {}) for node in network.ids)
    for name, values in network.attributes.items():
        for node, value in zip(network.ids, values, strict=True):
            if value is not None:
                graph.nodes[node][name] = value
    columns = {
        name: column.tolist()
        for name in CONTACT_COLUMNS
        if (column := getattr(network, name)) is not None
    }
    for name in columns.keys() & {"time", "end"}:
        columns[name] = [to_python(time, network.clock) for time in columns[name]]
    ends = zip(network.source.tolist(), network.target.tolist(), strict=True)
    graph.add_edges_from(
        (network.ids[u], network.ids[v], {name: column[row] for name, column in columns.items()})
        for row, (u, v) in enumerate(ends)
    )
    return graph
