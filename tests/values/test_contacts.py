from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo import InputError, Network
from sirneo.values.contacts import neighbourhood, tidy, within_window
from sirneo.values.order import canonical
from tests.references.files import account, rows, tidied, unordered

nodes = st.integers(0, 4)
contacts = st.lists(st.tuples(nodes, nodes, st.sampled_from([0.0, 0.5, 1.0]), st.integers(0, 2)))


def network_of(listed, columns=("p", "time"), size=5, **keywords):
    table = np.array(listed, dtype=float).reshape(-1, 2 + len(columns)).T
    values = dict(zip(columns, table[2:], strict=True))
    return Network(range(size), *table[:2].astype(int), **values, **keywords)


@given(contacts, st.booleans(), st.booleans(), st.booleans(), st.sampled_from(["combine", "once"]))
def test_tidy_follows_the_literal_rules(listed, directed, timed, mirror, repeats):
    listed = [row[: 3 + timed] for row in listed]
    if mirror:
        listed += [(target, source, *rest) for source, target, *rest in listed]
    network = tidy(network_of(listed, ("p", "time")[: 1 + timed], directed=directed), repeats)
    assert unordered(rows(network), directed) == tidied(listed, directed, repeats)
    assert network.nodes == 5


@given(contacts, st.booleans())
def test_the_notice_counts_repeated_rows(listed, directed):
    network = tidy(network_of(listed, directed=directed))
    kept = [(source, target, time) for source, target, _, time in rows(network)]
    repeated = len(kept) - len(unordered(kept, directed))
    assert (f"Found {repeated} repeated" if repeated else "") in account(network)
    assert ("repeated" in account(network)) == bool(repeated)


@given(contacts, st.booleans(), st.sampled_from(["combine", "once"]), st.booleans())
def test_many_rows_are_treated_as_few_are(listed, directed, repeats, in_order):
    listed = sorted(listed, key=lambda row: row[3] * in_order)

    def result():
        network = canonical(tidy(network_of(listed, directed=directed), repeats))
        return rows(network), network.notices

    few = result()
    with (
        patch("sirneo.values.contacts._BLOCK", 2),
        patch("sirneo.values.contacts.MANY_ROWS", 1),
        patch("sirneo.values.network.MANY_ROWS", 1),
        patch("sirneo.basics.sorting.MANY_ROWS", 1),
    ):
        assert result() == few


def test_rows_that_differ_in_p_are_not_mirror_images():
    assert tidy(network_of([(0, 1, 0.5), (1, 0, 0.25)], ["p"])).contacts == 2


def test_an_unknown_rule_for_repeats_is_refused():
    with pytest.raises(InputError, match="--repeats is 'twice'"):
        tidy(network_of([]), "twice")


@given(contacts, st.booleans(), st.permutations(range(5)), st.randoms())
def test_the_canonical_form_ignores_the_order_of_nodes_and_rows(listed, directed, order, random):
    names = ["10", "9", "b", "007", "a"]

    def named(listed, order):
        moved = network_of(
            [(order.index(u), order.index(v), *rest) for u, v, *rest in listed], directed=directed
        )
        ids = [names[node] for node in order]
        values = {"p": moved.p, "time": moved.time, "attributes": {"name": ids}}
        return canonical(Network(ids, moved.source, moved.target, directed=directed, **values))

    turned = [r if directed or random.random() < 0.5 else (r[1], r[0], *r[2:]) for r in listed]
    first, second = named(listed, list(range(5))), named(random.sample(turned, len(turned)), order)
    assert first.ids == second.ids == ("9", "a", "b", "10", "007")
    assert list(second.attributes["name"]) == list(second.ids)
    assert rows(first) == rows(second)
    real = [(names[u], names[v], *rest) for u, v, *rest in listed if u != v]
    assert unordered(rows(first), directed) == unordered(real, directed)
    assert (np.diff(first.time) >= 0).all()


def test_an_id_on_two_nodes_is_refused():
    with pytest.raises(InputError, match="'a' belongs to more than one"):
        canonical(Network(["a", "b", "a"], [0], [1]))


def test_a_window_includes_both_its_ends():
    network = network_of([(0, 1, time) for time in range(6)], ["time"])
    assert within_window(network, 2, "4").time.tolist() == [2, 3, 4]
    with pytest.raises(InputError, match="later than"):
        within_window(network, 4, 2)


def test_a_window_clips_contacts_that_began_before_it():
    network = network_of([(0, 1, 0, 2), (1, 2, 0, 5), (2, 3, 2, 2), (3, 4, 7, 9)], ["time", "end"])
    assert rows(within_window(network, 2, 6)) == [(1, 2, 2, 5), (2, 3, 2, 2)]


def test_until_a_date_takes_in_that_whole_day():
    network = network_of([(0, 1, 86_399), (0, 1, 86_400)], ["time"], clock="datetime")
    assert within_window(network, None, "1970-01-01").time.tolist() == [86_399]


def test_since_needs_times():
    with pytest.raises(InputError, match="--since needs"):
        within_window(network_of([(0, 1)], []), 1, None)


@given(st.lists(st.tuples(nodes, nodes), max_size=7), st.booleans(), st.integers(0, 4))
def test_a_neighbourhood_is_what_a_search_finds(pairs, directed, hops):
    graph = (nx.DiGraph if directed else nx.Graph)(pairs)
    graph.add_node(0)
    distance = nx.single_source_shortest_path_length(graph, 0)
    near = {node for node, steps in distance.items() if steps <= hops}
    found = neighbourhood(network_of(pairs, [], directed=directed), [0], hops)
    assert set(found.ids) == near
    assert rows(found) == [pair for pair in pairs if near.issuperset(pair)]
    assert found.partial == (len(near) < len(distance))
