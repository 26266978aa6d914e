import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sirneo import Network
from sirneo.files.writing.networks import write_network
from tests.references.files import rows, unordered

IDS = ["007", "7", "a,b", 'say "hi"', "#1", "Ann Lee", "source", "%"]
pairs = st.lists(st.permutations(range(len(IDS))).map(lambda order: order[:2]), max_size=6)


@given(pairs, st.booleans(), st.sampled_from([None, "number", "date", "datetime"]), st.randoms())
def test_a_written_network_is_read_back(tmp_path_factory, listed, directed, clock, random):
    source, target = np.array(listed, dtype=int).reshape(-1, 2).T
    days = np.arange(len(listed)) * 86_400 + (0.25 if clock == "datetime" else 0)
    network = Network(
        IDS,
        source,
        target,
        directed=directed,
        p=[random.random() for _ in listed],
        time=days if clock else None,
        clock=clock or "number",
        attributes={"block": [node % 3 or None for node in range(len(IDS))]},
    )
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_network(network, path)
    back = Network.from_file(path)
    assert (back.directed, back.clock) == (directed, network.clock)
    assert unordered(rows(back), directed) == unordered(rows(network), directed)
    blocks = [dict(zip(n.ids, n.attributes["block"], strict=True)) for n in (network, back)]
    assert blocks[0] == blocks[1]


def test_standard_output_gets_plain_csv(capsys):
    write_network(Network(range(3), [1], [0]), None)
    assert capsys.readouterr().out == "source,target\n0,1\n2,2\n"
