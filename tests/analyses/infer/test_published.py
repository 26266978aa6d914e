"""Published fits, through the command, on the public files as they are.

The values are posterior means and standard deviations under uniform priors, found without sirneo:
by quadrature for the households, from the closed-form likelihood for Hagelloch, and by maximum
likelihood over all 256 states of each pen for the cattle (Touloupou et al. 2020).
"""

import csv

import pytest

import sirneo


def rows(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def households(path, study):
    """A person for each member of each household, and whether they were infected."""
    people = [
        (f"{line}-{home}", member < int(row["infected"]))
        for line, row in enumerate(rows(path))
        if row["study"].startswith(study)
        for home in range(int(row["households"]))
        for member in range(int(row["susceptibles"]))
    ]
    return "id,household,result\n" + "".join(
        f"{number},{home},{int(ill)}\n" for number, (home, ill) in enumerate(people)
    )


@pytest.mark.parametrize(
    ("study", "homes", "initial", "p"),
    [
        ("haber", 278, (0.1415, 0.0150), (0.1583, 0.0342)),
        ("longini_koopman_table1", 42, (0.1215, 0.0304), (0.1831, 0.0781)),
    ],
)
def test_final_sizes_in_households(cli, data, tmp_path, study, homes, initial, p):
    people = tmp_path / "people.csv"
    people.write_text(households(data / "outbreaks/household_final_sizes.csv", study))
    assert len({row["household"] for row in rows(people)}) == homes
    found = cli(
        *("infer", "--nodes", people, "--observations", people, "--together", "household"),
        *("--p", "fit", "--format", "json"),
    ).json()
    assert found["kind"] == "exact"
    for name, published in {"initial": initial, "p": p}.items():
        fitted = found["fitted"][name]
        assert (fitted["mean"], fitted["sd"]) == pytest.approx(published, abs=1e-4)


def test_measles_in_hagelloch(cli, data):
    children = data / "outbreaks/hagelloch_measles.csv"
    groups = ["house", "first_class", "second_class", "village"]
    found = cli(
        *("infer", "--nodes", children, "--observations", children, "--together", ",".join(groups)),
        *("--p", ",".join(f"{group}=fit" for group in groups), "--latency", "gamma:9:2"),
        *("--presymptomatic", 1, "--duration", 8, "--reporting", 1, "--since", "1861-10-01"),
        *("--rng-seed", 1, "--format", "json"),
    ).json()
    assert found["kind"] == "estimate"
    for name, (mean, sd) in {
        "p.house": (0.243, 0.039),
        "p.first_class": (0.147, 0.030),
        "p.second_class": (0.0166, 0.0042),
        "p.village": (0.00197, 0.00038),
        "outside": (0.00063, 0.00031),
    }.items():
        assert found["fitted"][name]["mean"] == pytest.approx(mean, abs=0.2 * sd)
        assert found["fitted"][name]["sd"] == pytest.approx(sd, rel=0.15)
    # Oesterle named an infector for 184 children; the likeliest one is his for 49% of them.
    named = {row["id"]: row["putative_infector"] for row in rows(children)}
    named = {child: source for child, source in named.items() if source in named}
    agreed = sum(named.get(node["id"], "") == node["likeliest_source"] for node in found["nodes"])
    assert len(named) == 184
    assert agreed / 184 == pytest.approx(0.49, abs=0.05)


def test_carriage_in_cattle(cli, data):
    cattle = data / "outbreaks/cattle_ecoli.csv"
    found = cli(
        *(
            "infer",
            "--nodes",
            cattle,
            "--node-id-column",
            "Group+Individual",
            "--together",
            "Group",
        ),
        *("--observations", cattle, "--results", "*=positive", "--model", "sis", "--since", 1),
        *("--p", "fit", "--outside", "fit", "--initial", "fit", "--recovery", "fit"),
        *("--sensitivity", "RAJ_PFGE=fit,Fecal_PFGE=fit", "--rng-seed", 1, "--format", "json"),
    ).json()
    assert found["kind"] == "estimate"
    for name, (best, low, high) in {
        "outside": (0.0087, 0.0064, 0.0118),
        "p": (0.0105, 0.0078, 0.0141),
        "recovery": (1 / 9.42, 1 / 11.0, 1 / 8.1),
        "sensitivity.RAJ_PFGE": (0.777, 0.73, 0.82),
        "sensitivity.Fecal_PFGE": (0.465, 0.42, 0.51),
        "initial": (0.094, 0.056, 0.156),
    }.items():
        fitted = [found["fitted"][name][part] for part in ("mean", "low", "high")]
        assert fitted == pytest.approx([best, low, high], abs=0.15 * (high - low)), name


def test_the_spreadsheet_of_vo_runs_unedited(cli, data):
    book = data / "outbreaks/vo_covid.xlsx"
    found = cli(
        *("infer", "--nodes", book, "--observations", book, "--together", "household_id"),
        *("--p", "fit", "--duration", "gamma:10d:4d", "--sensitivity", 0.9),
        *("--since", "2020-02-21", "--initial", "fit", "--outside", "fit"),
        *("--rng-seed", 1, "--format", "json"),
    ).json()
    assert (found["kind"], len(found["nodes"])) == ("estimate", 2_900)
    assert found["known_cases"] < found["expected_size"] < 300
    # Lavezzo et al. found far more infections among a case's housemates than in the town.
    assert found["fitted"]["p"]["low"] > 3 * found["fitted"]["outside"]["high"]
    # Their first survey found 2.6% infected.
    assert found["fitted"]["initial"]["low"] < 0.026 < found["fitted"]["initial"]["high"]


def test_a_simulated_ward_against_its_true_sources(data):
    stays = data / "outbreaks/bitrugs_stays.csv"
    result = sirneo.infer(
        sirneo.Network.from_file(stays=stays),
        observations=data / "outbreaks/bitrugs_swabs.csv",
        **dict.fromkeys(["p", "initial", "sensitivity"], "fit"),
        rng_seed=1,
    )
    # A source of -1 is colonisation before admission.
    truth = {
        row["patient"]: None if row["true_source"] == "-1" else row["true_source"]
        for row in rows(stays)
        if row["true_colonised"] != "0"
    }
    found = result.to_dict()
    assert result.kind == "estimate"
    assert found["size_range"][0] <= len(truth) <= found["size_range"][1]
    chance = {(row["target"], row["source"]): row["probability"] for row in result.transmissions}
    # In bitrugs a contact infects on its own day, and here on the next. So 42, positive on the day
    # on which its source arrived, needs another; and 72 was negative on the day of its infection.
    assert {case for case, source in truth.items() if (case, source) not in chance} <= {"42", "72"}
    likeliest = {node["id"]: node["likeliest_source"] for node in found["nodes"]}
    assert sum(likeliest[case] == source for case, source in truth.items()) > len(truth) / 2
    # On average the true source gets several times what a guess among those present would.
    assert sum(chance.get(link, 0) for link in truth.items()) / len(truth) > 0.4
