from collections import Counter

import networkx as nx
import numpy as np
import pytest

from sirneo import InputError, Network
from sirneo.values.order import pair_keys
from tests.references.files import account, rows, unordered

MOVEMENTS = {
    "source_column": "departure_cph",
    "target_column": "dest_cph",
    "time_column": "departure_date",
    "directed": True,
}
TIJ = {"columns": "time,source,target"}


@pytest.mark.parametrize(
    ("name", "options", "counts", "span"),
    [
        ("hospital_lyon_contacts.dat.gz", {}, (75, 32_424, 1_139), (140, 347_640)),
        ("hospital_lyon_contacts.dat.gz", TIJ, (75, 32_424, 1_139), (140, 347_640)),
        (
            "HighSchool2013_proximity_net.csv.gz",
            {},
            (327, 188_508, 5_818),
            (1385982020, 1386345580),
        ),
        ("workplace_InVS15_tij.dat.gz", TIJ, (217, 78_249, 4_274), (28_840, 1_022_380)),
        ("out.sociopatterns-infectious", {}, (410, 17_298, 2_765), (1247652139, 1247680559)),
        (
            "movenet_example_movement_data.csv",
            MOVEMENTS,
            (500, 4_992, 4_945),
            (1546300800, 1577491200),
        ),
        ("sp_school_day1.gexf.gz", {}, (236, 5_899, 5_899), None),
        ("CA-GrQc.txt", {}, (5_242, 14_484, 14_484), None),
    ],
)
def test_public_files_have_their_published_counts(data, name, options, counts, span):
    network = Network.from_file(data / name, **options)
    assert (network.nodes, network.contacts, len(np.unique(pair_keys(network)))) == counts
    assert network.directed == ("directed" in options)
    assert span == (None if network.time is None else (network.time.min(), network.time.max()))


@pytest.mark.parametrize("name", ["workplace_InVS15_tij.dat.gz", "salathe2010_addThenChop.txt"])
def test_three_columns_of_integers_are_ambiguous(data, name):
    with pytest.raises(InputError, match="--columns"):
        Network.from_file(data / name)


def test_published_weights(data):
    school = Network.from_file(data / "salathe2010_addThenChop.txt", columns="source,target,weight")
    assert (school.nodes, school.contacts, school.weight.sum()) == (788, 118_291, 2_140_058)
    primary = Network.from_file(data / "sp_school_day1.gexf.gz", weight_column="duration")
    assert (primary.weight.min(), primary.weight.max()) == (20, 9_300)
    assert primary.attributes["gender"].count("Unknown") == 14


def test_published_groups(data):
    roles = Network.from_file(data / "hospital_lyon_contacts.dat.gz").attributes["group"]
    assert Counter(roles) == {"PAT": 29, "NUR": 27, "MED": 11, "ADM": 8}
    office = Network.from_file(
        data / "workplace_InVS15_tij.dat.gz", nodes=data / "workplace_InVS15_metadata.txt", **TIJ
    )
    assert (office.nodes, len(set(office.attributes["group"]))) == (232, 12)


def test_the_three_dolphin_files_give_one_network(data):
    names = ("dolphins.gml", "dolphins.net", "soc-dolphins.mtx")
    gml, pajek, matrix = (Network.from_file(data / name) for name in names)
    assert (gml.nodes, gml.contacts) == (62, 159)
    assert gml.ids == pajek.ids
    numbered = [(gml.ids[int(u) - 1], gml.ids[int(v) - 1]) for u, v in rows(matrix)]
    by_networkx = unordered(nx.read_gml(data / "dolphins.gml").edges())
    assert unordered(rows(gml)) == unordered(rows(pajek)) == unordered(numbered) == by_networkx
    assert not (gml.directed or pajek.directed or matrix.directed)


def test_konect_gives_direction_times_and_sides(read, refusal):
    network = read("% asym positive\n% 2 2 2\n1 2 3 10\n2 1 4 20\n", weight_column="weight")
    assert (network.directed, rows(network)) == (True, [("1", "2", 3, 10), ("2", "1", 4, 20)])
    assert rows(read("% bip unweighted\n1 1\n")) == [("left1", "right1")]
    assert "cut short" in account(read("% sym unweighted\n% 5 2 2\n1 2\n"))
    assert "dynamic" in refusal("% sym dynamic\n1 2 -1 5\n")
    assert "--directed" in refusal("% sym unweighted\n1 2\n", directed=True)


def test_snap_is_directed_unless_it_lists_both_ways(read):
    top = "# Directed graph: votes\n# FromNodeId\tToNodeId\n"
    assert read(top + "1\t2\n2\t3\n").directed
    both_ways = read(top + "1\t2\n2 1\n3\t3\n")
    assert (both_ways.directed, both_ways.contacts) == (False, 1)


def test_five_columns_are_sociopatterns_only_if_all_fits(read, refusal):
    lines = [f"{20 * row} 1 {2 + row} A B\n" for row in range(12)]
    assert read("".join(lines)).time[-1] == 220
    for odd in ("245 1 2 A B\n", "240 1 2 B B\n", "0 1 2 A B\n"):
        assert "--columns" in refusal("".join(lines) + odd)
