import pytest

from sirneo import Network
from tests.references.store import contents


def through_the_store(cli, file, request):
    """Load, analyse and rank a file; gives the result, which must be that of the file itself."""
    request = [*request, "--rng-seed", 1, "--format", "json"]
    loaded = cli("load", file, "--network", "n", "--format", "json").json()
    assert contents(Network.from_neo4j("n")) == contents(Network.from_file(file))
    result = cli("risk", "--network", "n", "--write", *request).json()
    assert result == cli("risk", file, *request).json()
    ranking = cli("top", "--network", "n", "--limit", 30, "--format", "json").json()
    assert (ranking["kind"], ranking["rng_seed"]) == ("estimate", 1)
    for stored, computed in zip(ranking["nodes"], result["nodes"][:30], strict=True):
        assert all(stored[key] == computed[key] for key in ("id", "risk", "low", "high"))
    return loaded, result


def test_the_collaboration_network(db, cli, data):
    request = ["--cases", 3466, "--p", 0.2, "--runs", 40_000]
    loaded, result = through_the_store(cli, data / "CA-GrQc.txt", request)
    assert (loaded["nodes"], loaded["contacts"]) == (5242, 14484)
    assert result["expected_size"] == pytest.approx(461.4, abs=10)


def test_the_hospital_with_its_times(db, cli, data):
    request = ["--cases", 1157, "--p", 0.003, "--runs", 20_000]
    loaded, result = through_the_store(cli, data / "hospital_lyon_contacts.dat.gz", request)
    assert (loaded["nodes"], loaded["contacts"]) == (75, 32424)
    assert result["expected_size"] == pytest.approx(29.277, abs=0.4)


def test_pig_movements_with_their_dates(db, cli, data):
    columns = ["--source-column", "departure_cph", "--target-column", "dest_cph"]
    columns += ["--time-column", "departure_date", "--directed"]
    file = data / "movenet_example_movement_data.csv"
    assert "to 2019-12-28" in cli("load", file, "--network", "pigs", *columns).out
    request = ["risk", "--network", "pigs", "--cases", "95/216/1100", "--p", 1, "--format", "json"]
    assert cli(*request).json()["expected_size"] == 473
    assert cli(*request, "--until", "2019-04-01", "--hops", 9).json()["expected_size"] == 6
