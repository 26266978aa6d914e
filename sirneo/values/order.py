"""The order of a network's nodes and contacts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sirneo.basics.arrays import Array, Ints, Nodes
from sirneo.basics.sorting import id_order, row_order
from sirneo.errors import InputError
from sirneo.values.stays import by_name

if TYPE_CHECKING:
    from sirneo.values.network import Network


def pair_keys(network: Network, rows: slice = slice(None)) -> Ints:
    """One integer per contact, equal for contacts between the same pair."""
    first, second = network.source[rows], network.target[rows]
    if not network.directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    keys = first.astype(np.int64)
    keys *= network.nodes
    keys += second
    return keys


def canonical(network: Network) -> Network:
    """Sort nodes and contacts, so that one rng seed gives one answer in any input order."""
    if len(network.positions) < network.nodes:
        twice = next(n for i, n in enumerate(network.ids) if network.positions[n] != i)
        raise InputError(f"The id {twice!r} belongs to more than one node.")
    order = id_order(network.ids).astype(np.int32)
    if not np.array_equal(order, np.arange(network.nodes)):
        network = with_nodes(network, order)
    if network.type is not None:
        codes, types = by_name(network.type, network.types)
        network = replace(network, type=codes, types=types)
    if network.stays is not None:
        network = replace(network, stays=network.stays.in_order())
    if not network.directed:
        ends = network.source, network.target
        network = network.with_columns({"source": np.minimum(*ends), "target": np.maximum(*ends)})
    columns: list[Array] = [pair_keys(network), *network.contact_values]
    if network.time is not None:
        columns = [network.time, *(column for column in columns if column is not network.time)]
    rows = row_order(columns)
    if (loops := network.source == network.target).any():
        rows = rows[~loops[rows]]
    return network.with_rows(rows)


def with_nodes(network: Network, kept: Nodes) -> Network:
    """Renumber the nodes as listed; no contact may touch a node that is left out."""
    position = np.zeros(network.nodes, dtype=np.int32)
    position[kept] = np.arange(len(kept))
    listed, stays = kept.tolist(), network.stays
    if stays is not None:
        stays = stays.with_rows(np.isin(stays.node, kept))
        stays = replace(stays, node=position[stays.node])
    return replace(
        network,
        ids=[network.ids[node] for node in listed],
        source=position[network.source],
        target=position[network.target],
        stays=stays,
        attributes={
            name: [values[node] for node in listed] for name, values in network.attributes.items()
        },
    )
