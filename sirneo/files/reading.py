"""Contacts from a file in any format, or from a data frame."""

import re
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.files.columns.contacts import IdReader, table_network
from sirneo.files.columns.ids import new_id_notices, text_ids, typed_ids
from sirneo.files.columns.nobody import nobody_values
from sirneo.files.columns.roles import contact_expectation
from sirneo.files.companions import TABLE_OPTIONS
from sirneo.files.formats.edge_lists import read_edge_list
from sirneo.files.formats.frames import frame_table
from sirneo.files.formats.gml import read_gml
from sirneo.files.formats.markup import read_markup
from sirneo.files.formats.matrix_market import read_matrix_market
from sirneo.files.formats.pajek import read_pajek
from sirneo.files.formats.tabular import read_table
from sirneo.files.layouts.choosing import LAYOUTS, table_pairs, text_pairs
from sirneo.files.layouts.pairs import Pairs
from sirneo.files.nodes import with_node_file
from sirneo.files.stays import with_stay_file
from sirneo.files.text.cells import quoted
from sirneo.files.text.content import Content, read_content
from sirneo.files.text.decoding import as_utf8, check_line_lengths
from sirneo.options.declaring import refuse_options
from sirneo.options.reading import NODE_OPTIONS, STAY_OPTIONS, TEXT_OPTIONS, Location, ReadOptions
from sirneo.running import feedback
from sirneo.values.contacts import tidy
from sirneo.values.network import Network

_PREAMBLE = rb"(?:\s++|[#%][^\n]*+)*+"
_MATRIX_MARKET = re.compile(rb"\s*%%?MatrixMarket", re.IGNORECASE)
_MARKUP = re.compile(
    rb"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE|(?:\w+:)?(?:graphml|gexf)\b)", re.DOTALL
)
_GML = re.compile(rb'(?:\s++|#[^\n]*+|\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\[', re.IGNORECASE)
_PAJEK = re.compile(_PREAMBLE + rb"\*(?:vertices|network)\b", re.IGNORECASE)
_EDGE_LIST = re.compile(_PREAMBLE + rb"(?:[^\s,;]++[ \t]++){2}\{[^\n]*\}[ \t\r]*+(?:\n|$)")
_SIGNATURE_BYTES = 2**18


def read_network(path: Location | None = None, **options: Unpack[ReadOptions]) -> Network:
    """Read a contact file; `-` is standard input. The network's notices give the account."""
    _check(options)
    with feedback.progress("Reading"):
        if path is None:
            return _without_contacts(options)
        return _finished(_read(read_content(path), options), options)


def read_frame(frame: Any = None, **options: Unpack[ReadOptions]) -> Network:
    """Take a polars or pandas frame with a row for each contact. Ids keep their type."""
    _check(options)
    if frame is None:
        return _without_contacts(options)
    refuse_options(_own(options), (*TEXT_OPTIONS, "sheet", "header"), "a data frame")
    return _finished(_network(table_pairs(frame_table(frame), options), typed_ids), options)


def with_companions(network: Network, options: ReadOptions, *, alone: bool = False) -> Network:
    """Add the stays and the nodes that the options name. `alone` says that there is no more."""
    _check(options)
    if not alone:
        options = cast(ReadOptions, {**options, **dict.fromkeys(TABLE_OPTIONS)})
    if (stays := options.get("stays")) is not None:
        network = with_stay_file(network, stays, options, alone=alone)
    if (nodes := options.get("nodes")) is not None:
        network = with_node_file(network, nodes, options, alone=alone)
    return network


def _without_contacts(options: ReadOptions) -> Network:
    if options.get("stays") is None and options.get("nodes") is None:
        raise InputError("There is nothing to read: give contacts, --stays or --nodes.")
    unusable = ["source_column", "target_column", "p_column", "weight_column", "columns", "repeats"]
    unusable += ["layout", "nobody"]
    if options.get("stays") is None:
        unusable += ["time_column", "end_column", "type_column"]
    if options.get("directed"):
        unusable.append("directed")
    refuse_options(options, unusable, "a network without a contact file")
    nobody = np.empty(0, dtype=np.int32)
    return with_companions(Network((), nobody, nobody), options, alone=True)


def _check(options: ReadOptions) -> None:
    if (layout := options.get("layout")) not in (None, *LAYOUTS):
        raise InputError(f"--layout is {layout!r}; it must be one of {', '.join(LAYOUTS)}.")
    if options.get("nodes") is None:
        refuse_options(options, NODE_OPTIONS, "a network without --nodes")
    if options.get("stays") is None:
        refuse_options(options, STAY_OPTIONS, "a network without --stays")


def _own(options: ReadOptions) -> ReadOptions:
    """The options of an input that is not text. An encoding may be meant for another file."""
    alone = options.get("nodes") is None and options.get("stays") is None
    return options if alone else {**options, "encoding": None}


def _read(content: Content, options: ReadOptions) -> Network:
    if content.is_parquet or content.is_workbook:
        table = read_table(content, contact_expectation(options), _own(options))
        return _network(table_pairs(table, options), text_ids)
    notices: list[str] = []
    text = Content(content.name, as_utf8(content, options.get("encoding"), notices))
    del content
    network = _read_graph_format(text, options)
    if network is None:
        pairs = text_pairs(text, options)
        del text
        network = _network(pairs, text_ids)
    return replace(network, notices=(*notices, *network.notices)) if notices else network


def _network(pairs: Pairs, read_ids: IdReader) -> Network:
    network = table_network(pairs.table, pairs.options, read_ids)
    nobody = nobody_values(pairs.options.get("nobody") or [])
    lone = [n for n in pairs.nodes if n not in network.positions and str(n) not in nobody]
    if not lone:
        return network
    network = network.with_new_nodes(lone)
    notice = f"Kept {count(len(lone), 'node')} without contacts, such as {quoted(lone[0])}."
    return network.with_columns({}, notice, *new_id_notices(network))


def _read_graph_format(text: Content, options: ReadOptions) -> Network | None:
    head = text.data[:_SIGNATURE_BYTES]
    if _MARKUP.match(head):
        return read_markup(text.data, text.name).network(options)
    if _GML.match(head):
        return read_gml(text.data, text.name).network(options)
    check_line_lengths(text.data, text.name)
    if _MATRIX_MARKET.match(head):
        return read_matrix_market(text.data, text.name, options)
    if _PAJEK.match(head):
        return read_pajek(text.data, text.name).network(options)
    if _EDGE_LIST.match(head) and options.get("columns") is None:
        return read_edge_list(text.data, text.name).network(options)
    return None


def _finished(network: Network, options: ReadOptions) -> Network:
    return with_companions(tidy(network, options.get("repeats") or "combine"), options)
