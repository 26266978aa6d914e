"""Whatever a file holds, reading it gives a network or an InputError."""

import csv
import io
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo import InputError, Network
from sirneo.files.cases import CaseFile
from sirneo.files.columns.distinct import distinct
from sirneo.files.nodes import with_node_file
from sirneo.files.text import delimited
from tests.files.formats.test_graph_formats import MATRIX, P_KEY, gexf, graphml
from tests.files.formats.test_workbooks import parquet, workbook
from tests.references.files import rows

SAMPLES = {
    "csv": 'Title\n\nsource,target,p,time\na,"b,c",0.5,2020-01-01 10:00\nb,d,5%,2020-01-02 11:00\n',
    "semicolons": "from;to;start;end;source_x;target_x\n1;2;1,5;3;u;v\n2;3;2;4;v;w\n",
    "spaces": "# note\na b\nb  c\nc\td\n",
    "konect": "% bip positive\n% 2 2 2\n1 2 1 10\n2 1 1 20\n",
    "nodes": "id,cost,immune,duration,recovery,date\na,1,yes,3d,0.5,13/1/2020\nb,2,no,2,5%,\n",
    "graphml": graphml('<edge source="a" target="b"><data key="k">1</data></edge>', P_KEY),
    "gexf": gexf('<edge source="a" target="b"><spells><spell start="1" end="2"/></spells></edge>'),
    "gml": 'graph [ directed 1 node [ id 1 label "a" cost 2 ] edge [ source 1 target 1 p 1 ] ]',
    "pajek": '*Vertices 2\n1 "a"\n2 b\n*Arcs\n1 2 3\n*Edgeslist\n1 2\n*Matrix\n0 1\n1 0\n',
    "matrix": MATRIX + "% note\n3 3 2\n1 2 0.5\n3 1 2\n",
    "edge list": "a b {'p': 0.5}\nb c {'p': 1, 'time': 3}\n",
}
PIECES = [
    *',;|\t \n\r"#%.-/:<>[]{}*&\\\0\xa0\ufeffé²٣a019',
    *("", "\r\n", '""', "nan", "1e999", "9" * 30, "source", "id", "2020-01-01", "&#0;", "\\ud800"),
]
pieces = st.sampled_from(PIECES)
options = st.sampled_from(
    [
        *[{}] * 6,
        {"columns": "source,target,time"},
        {"weight_column": "3", "directed": True},
        {"header": True, "repeats": "once"},
        {"header": False, "comments": False},
        {"separator": " ", "decimal": "comma"},
        {"date_format": "excel", "time_zone": "Europe/Paris"},
        {"encoding": "utf-16"},
    ]
)


@st.composite
def damaged(draw, whole, insertions):
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.sampled_from(range(len(whole) + 1)))
        whole = (
            whole[:at] + draw(insertions) + whole[at + draw(st.sampled_from([0, 1, 2, 9, 999])) :]
        )
    return whole


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("any") / "input"


def outcome(read, *arguments, **keywords):
    """What was read, or the message of a refusal."""
    try:
        return read(*arguments, **keywords)
    except InputError as error:
        return str(error)


def assert_network_or_message(found):
    if isinstance(found, str):
        assert 10 < len(found) < 3000
    else:
        assert len(set(found.ids)) == found.nodes > 0
        assert all(node and node == node.strip(" \t\r\n") for node in found.ids)
        assert found.canonical.contacts == found.contacts


@pytest.mark.parametrize("sample", SAMPLES)
@given(st.data(), options)
def test_damaged_text(path, sample, source, chosen):
    path.write_bytes(source.draw(damaged(SAMPLES[sample], pieces)).encode())
    assert_network_or_message(outcome(Network.from_file, path, **chosen))


@pytest.mark.parametrize(
    "whole",
    [workbook(One=[["source", "target"], ["a", 1]]), parquet(source=["a"], target=[1])],
    ids=["xlsx", "parquet"],
)
@given(st.data())
def test_damaged_binary_files(path, whole, source):
    path.write_bytes(source.draw(damaged(whole, st.binary(max_size=2))))
    assert_network_or_message(outcome(Network.from_file, path))


@given(st.lists(st.lists(st.none() | st.floats(-9, 9) | pieces, max_size=4), max_size=4))
def test_any_sheet(path, lines):
    path.write_bytes(workbook(One=lines))
    assert_network_or_message(outcome(Network.from_file, path))


anything = st.binary() | st.lists(pieces, max_size=25).map("".join).map(str.encode)


@given(anything, options)
def test_any_bytes(path, content, chosen):
    path.write_bytes(content)
    assert_network_or_message(outcome(Network.from_file, path, **chosen))


@given(anything | damaged(SAMPLES["nodes"], pieces).map(str.encode))
def test_any_file_of_nodes_or_cases(path, content):
    path.write_bytes(content)
    assert_network_or_message(outcome(with_node_file, Network(["a", "b"], [0], [1]), path, {}))
    cases = outcome(lambda: CaseFile(path).cases())
    assert isinstance(cases, str) or all(node for node, _ in cases)


@pytest.mark.parametrize("mark", ",\t ")
@given(st.data(), st.sampled_from(["a{0}b{0}1\n", '"a"{0}"b"{0}1\r\n', "1{0}2{0}\n"]))
def test_the_fast_ways_agree_with_splitting_row_by_row(path, mark, source, row):
    body = source.draw(damaged(row.format(mark) * 4, pieces))
    path.write_bytes(f"source{mark}target{mark}note\n{body}".encode())
    slow = outcome(Network.from_file, path, separator=mark)
    with patch.object(delimited, "_SMALL", 0):
        fast = outcome(Network.from_file, path, separator=mark)
    if isinstance(slow, str):
        assert isinstance(fast, str)
    else:
        assert (rows(fast), fast.notices) == (rows(slow), slow.notices)


names = st.text('ab7,;\t "#%\n', min_size=1, max_size=4).filter(lambda text: text == text.strip())


@given(st.lists(st.tuples(names, names, st.floats(0, 1)), min_size=1), st.sampled_from(",;\t|"))
def test_what_the_csv_module_writes_is_read_back(path, contacts, mark):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=mark, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([("source", "target", "p"), *contacts])
    path.write_bytes(text.getvalue().encode())
    assert rows(Network.from_file(path, directed=True)) == [r for r in contacts if r[0] != r[1]]


@pytest.mark.parametrize("kinds", [1, 50, 40_000])
def test_distinct_values_are_found_exactly(kinds):
    values = pl.Series(np.random.default_rng(kinds).integers(0, kinds, 300_000)).cast(pl.String)
    names, codes = distinct(values)
    assert names.gather(codes).equals(values)
    assert len(names) == values.n_unique()
