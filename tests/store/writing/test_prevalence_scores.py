from pytest import approx


def test_prevalence_reads_a_stored_network_and_writes_its_values(cli, cypher, write):
    contacts = write("path.csv", "source,target\na,b\nb,c\n")
    wards = write("wards.csv", "id,ward\na,east\nb,west\nc,west\n")
    assert cli("load", contacts, "--nodes", wards, "--network", "path").code == 0
    request = ("prevalence", "--network", "path", "--cases", "a", "--beta", 1, "--until", 1)
    stored = "MATCH (n {id: 'c'}) RETURN n.infected, n.infected_low, n.infected_high"

    document = cli(*request, "--partition", "ward", "--write", "--format", "json").json()
    assert [group["group"] for group in document["groups"]] == ["east", "west"]
    assert cypher(stored) == [approx([0.111456] * 3, abs=1e-6)]

    assert cli(*request, "--partition", "degree", "--method", "nimfa", "--write").code == 0
    [[value, low, high]] = cypher(stored)
    assert (low, high) == (None, None)
    assert value > 0.14
