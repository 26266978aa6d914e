import pytest

import sirneo


def contacts(network):
    ids = list(map(str, network.ids))
    ends = zip(network.source, network.target, strict=True)
    return set(ids), sorted((ids[source], ids[target]) for source, target in ends)


def test_a_file_reads_back_with_its_direction_and_isolated_nodes(cli, tmp_path):
    path = tmp_path / "sparse.csv"
    shape = "--nodes", 40, "--degree", 0.5, "--directed", "--p", 0.2, "--rng-seed", 7
    assert cli("generate", "random", *shape, "--output", path).code == 0
    read = sirneo.Network.from_file(path)
    made = sirneo.generate("random", nodes=40, degree=0.5, directed=True, rng_seed=7)
    assert contacts(read) == contacts(made)
    assert read.directed and set(read.p) == {0.2}


def test_the_network_alone_goes_to_standard_output(cli):
    done = cli("generate", "grid", "--rows", 1, "--columns", 3)
    assert done.out == "source,target\n0,1\n1,2\n"
    assert "3 nodes and 2 contacts" in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--replace"], "add --network"), (["--output", "grid.gml"], "writes CSV")],
)
def test_options_that_cannot_be_honoured(cli, options, message):
    done = cli("generate", "grid", "--rows", 2, *options)
    assert (done.code, done.out) == (1, "")
    assert message in done.err
