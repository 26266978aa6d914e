"""Networks from and to networkx graphs and SciPy matrices."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sirneo.basics.arrays import Nodes
from sirneo.basics.times import to_python
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.contacts import contact_values
from sirneo.files.columns.ids import check_distinct
from sirneo.files.columns.left_out import left_out_notices
from sirneo.files.columns.roles import value_roles
from sirneo.files.formats.declared_graphs import records_table
from sirneo.files.text.cells import Field
from sirneo.values.contacts import tidy
from sirneo.values.network import CONTACT_COLUMNS, Network
from sirneo.values.order import pair_keys


def from_networkx(graph: Any, **named: str | None) -> Network:
    """`named` gives the edge attribute for each of p, weight, time, end and type."""
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"Expected a networkx graph, not a {type(graph).__name__}.")
    ids = list(graph)
    check_distinct(ids)
    position = {node: at for at, node in enumerate(ids)}
    # Without iter, list asks the view for its length, which walks every edge.
    edges = list(iter(graph.edges(data=True)))
    source: Nodes
    source, target = (np.array([position[e[end]] for e in edges], np.int32) for end in (0, 1))
    table = records_table(
        "The graph", [edge[2] for edge in edges], lambda row: f"The edge {edges[row][:2]!r}"
    )
    given = {role: name for role, name in named.items() if name is not None and edges}
    roles = value_roles(table, given, unasked=["p"])
    unused = table.other_fields(roles.values())
    # There is no option here to settle whether a number stands for a date, so it never does.
    plain = "time" in roles and roles["time"].values.dtype.is_numeric()
    values = contact_values(table, roles, unused, {"date_format": "number" if plain else None})
    names = dict.fromkeys(name for _, data in graph.nodes(data=True) for name in data)
    network = Network(
        ids,
        source,
        target,
        directed=graph.is_directed(),
        attributes={str(n): [data.get(n) for _, data in graph.nodes(data=True)] for n in names},
        notices=(*table.notices, *left_out_notices(unused, roles, {}, _as_keyword)),
        **values,
    )
    return tidy(network)


def _as_keyword(role: str, fields: list[Field]) -> str:
    return f"{role}={'+'.join(each.name for each in fields)!r}" if fields else f"{role}="


def from_scipy(
    matrix: Any, *, ids: Sequence[Hashable] | None, directed: bool, values: str | None
) -> Network:
    """Entry (i, j) is a contact from i to j. Without `directed`, it must equal entry (j, i)."""
    if values not in (None, "p", "weight"):
        raise InputError(f"values is {values!r}; it must be 'p', 'weight' or None.")
    entries = _square(matrix)
    if ids is None:
        ids = range(entries.shape[0])
    else:
        ids = ids.tolist() if isinstance(ids, np.ndarray) else list(ids)
        check_distinct(ids)
    if len(ids) != entries.shape[0]:
        raise InputError(f"There are {count(len(ids), 'id')} for {count(entries.shape[0], 'row')}.")
    if not directed:
        _check_symmetry(entries)
    entries = entries.tocoo()
    kept = directed | (entries.row <= entries.col)
    columns: dict[str, Any] = {values: entries.data[kept]} if values else {}
    if values is None and (entries.data != 1).any():
        columns["notices"] = ("Left out the matrix's values; values='p' or 'weight' uses them.",)
    return tidy(Network(ids, entries.row[kept], entries.col[kept], directed=directed, **columns))


def _square(matrix: Any) -> Any:
    """A copy in CSR form, with one entry for each contact."""
    from scipy.sparse import csr_array, issparse

    try:
        matrix = matrix if issparse(matrix) else np.asarray(matrix)
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise ValueError(f"it has {matrix.ndim} dimensions of {matrix.dtype}")
        entries = csr_array(matrix.astype(np.float64), copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"Expected a matrix of real numbers, but {error}.") from None
    if entries.shape[0] != entries.shape[1]:
        raise InputError(f"The matrix has shape {entries.shape}; it must be square.")
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if (bad := entries.data[~((entries.data > 0) & np.isfinite(entries.data))]).size:
        raise InputError(f"The matrix holds {bad[0]:g}; entries must be finite, and 0 or more.")
    return entries


def _check_symmetry(entries: Any) -> None:
    # Rounding may leave a computed matrix a hair from symmetric.
    rows, columns = (abs(entries - entries.T) > 1e-12 * entries).nonzero()
    if len(rows):
        i, j = int(rows[0]), int(columns[0])
        raise InputError(
            f"The matrix is not symmetric: entry ({i}, {j}) is {entries[i, j]:g} but ({j}, {i}) "
            f"is {entries[j, i]:g}. Pass directed=True, or add the transpose to a triangle."
        )


def to_networkx(network: Network) -> Any:
    """A graph with the nodes' attributes, and p, weight, time, end and type on its edges."""
    import networkx as nx

    if network.stays is not None:
        raise InputError(
            "A networkx graph cannot hold stays, which are not pairs of nodes. For the contacts "
            "alone, use `dataclasses.replace(network, stays=None).to_networkx()`."
        )
    repeated = len(np.unique(pair_keys(network))) < network.contacts
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if repeated else (nx.Graph, nx.DiGraph)
    graph = kinds[bool(network.directed)]()
    if network.observations is not None:
        graph.graph["observations"] = network.observations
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
        columns[name] = [
            None if t == np.inf else to_python(t, network.clock) for t in columns[name]
        ]
    if network.type is not None:
        columns["type"] = [network.types[code] for code in network.type.tolist()]
    ends = zip(network.source.tolist(), network.target.tolist(), strict=True)
    graph.add_edges_from(
        (network.ids[u], network.ids[v], {name: column[row] for name, column in columns.items()})
        for row, (u, v) in enumerate(ends)
    )
    return graph
