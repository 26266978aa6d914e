"""The planner on networks far too large to enumerate."""

import math
from contextlib import nullcontext
from unittest import mock

import networkx as nx
import numpy as np
import pytest

from sirneo import OutOfReachError
from sirneo.kernels.exact import frontier, plans, subsets
from sirneo.kernels.exact.connection import connection
from sirneo.kernels.exact.divide import divide_and_conquer
from sirneo.kernels.exact.evidence import joint
from sirneo.kernels.exact.frontier_plan import design
from sirneo.kernels.exact.planner import solve
from sirneo.kernels.exact.rooted import rooted
from sirneo.kernels.graph import merged_graph
from sirneo.running import feedback
from sirneo.running.budget import CHEAP, Budget
from tests.references.percolation import graph_of, outbreaks, positions, summary

FIRST = positions([0])


def undirected(nodes, one, other, p):
    tail, head = (np.append(*ends).astype(np.int32) for ends in ((one, other), (other, one)))
    return merged_graph(nodes, tail, head, np.full(len(tail), p))


def as_graph(shape, p):
    shape = nx.convert_node_labels_to_integers(shape)
    return graph_of(len(shape), [(*link, p) for link in shape.edges], shape.is_directed())


def shuffled_risk(shape, case, p, seed, budget=CHEAP):
    number = dict(zip(shape, np.random.default_rng(seed).permutation(len(shape)), strict=True))
    graph = graph_of(len(shape), [(number[u], number[v], p) for u, v in shape.edges], False)
    found = solve(graph, positions([number[case]]), budget)
    return {node: found.risk[place] for node, place in number.items()}, found.sizes


@pytest.mark.parametrize("seed", range(3))
def test_karate_club(seed):
    risk, sizes = shuffled_risk(nx.karate_club_graph(), 0, 0.3, seed)
    assert sum(risk.values()) == pytest.approx(16.845562632657263, abs=1e-11)
    assert risk[33] == pytest.approx(0.6872976321865352, abs=1e-12)
    assert risk[16] == pytest.approx(0.2425828625999999, abs=1e-12)
    assert sizes.sum() == pytest.approx(1, abs=1e-12)
    assert sizes @ np.arange(35) == pytest.approx(16.845562632657263, abs=1e-11)
    assert sizes[1] == pytest.approx(0.7**16, rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("side", "p", "size"),
    [(6, 0.5, 10.672398202736153), (7, 0.3, 2.6975753182510904), (8, 0.3, 2.7125075162274483)],
)
def test_grids_in_any_order(side, p, size, seed):
    risk, _ = shuffled_risk(nx.grid_2d_graph(side, side), (0, 0), p, seed)
    assert sum(risk.values()) == pytest.approx(size, abs=1e-11)
    if side == 6:
        assert risk[5, 5] == pytest.approx(0.12176587129546589, abs=1e-12)


def test_the_ten_by_ten_grid_is_cheap():
    risk, _ = shuffled_risk(nx.grid_2d_graph(10, 10), (0, 0), 0.3, seed=0)
    assert risk[0, 1] == pytest.approx(0.3219071304650403, abs=1e-12)


def test_the_estimate_for_a_planar_piece_is_close():
    piece, budget = rooted(as_graph(nx.grid_2d_graph(9, 9), 0.3), FIRST).piece, Budget(9, 0.01)
    sweep = design(piece, budget)
    parts = frontier.stretches(sweep, Budget(), lambda seconds: None)
    states = sum(part.starts[-1] for part, _ in parts)
    assert states <= sweep.states.sum() <= 1.5 * states
    with pytest.raises(OutOfReachError, match="outgrew"):
        frontier.risks(sweep, Budget(9, 0.001), lambda seconds: None)


def test_a_tiny_risk_keeps_its_digits_in_a_sweep():
    risk, _ = shuffled_risk(nx.grid_2d_graph(6, 6), (0, 0), 1e-12, seed=0)
    assert risk[0, 1] == pytest.approx(1e-12, rel=1e-9, abs=0)
    assert risk[5, 5] == pytest.approx(math.comb(10, 5) * 1e-120, rel=1e-9, abs=0)


def test_a_tiny_risk_keeps_its_digits_in_subsets():
    found = solve(as_graph(nx.complete_graph(13), 1e-12), FIRST, Budget())
    assert found.risk[1:] == pytest.approx(1e-12, rel=1e-9, abs=0)
    # Cayley's count of spanning trees.
    assert found.sizes[13] == pytest.approx(13**11 * 1e-144, rel=1e-9, abs=0)


def test_a_path_of_a_million_nodes():
    steps = np.arange(1_000_000)
    graph = undirected(len(steps), steps[:-1], steps[1:], 0.99999)
    np.testing.assert_allclose(solve(graph, FIRST, CHEAP).risk, 0.99999**steps, rtol=1e-9)


@pytest.mark.parametrize("method", [solve, divide_and_conquer])
def test_a_chain_of_households(method):
    homes, size = 5_000, 4
    shape = nx.disjoint_union_all([nx.complete_graph(size)] * homes)
    shape.add_edges_from((first - 1, first) for first in range(size, size * homes, size))
    home = [(*link, 0.99) for link in nx.complete_graph(size).edges]
    crossing = summary(size, outbreaks(home, [0], False))[0][1]
    risk = method(as_graph(shape, 0.99), FIRST, Budget()).risk
    np.testing.assert_allclose(risk[::size], (crossing * 0.99) ** np.arange(homes), rtol=1e-9)


def test_a_long_ring():
    steps, p = np.arange(20_000), 0.9999
    risk = solve(undirected(len(steps), steps, np.roll(steps, 1), p), FIRST, CHEAP).risk
    np.testing.assert_allclose(risk, p**steps + p ** (len(steps) - steps) - p ** len(steps))


def test_a_tree_with_a_case_at_every_leaf():
    depth, up, down = 13, 0.4, 0.2
    children = range(1, 2 ** (depth + 1) - 1)
    links = [(child, (child - 1) // 2, up) for child in children]
    links += [((child - 1) // 2, child, down) for child in children]
    leaves = positions(range(2**depth - 1, len(children) + 1))
    risk = solve(graph_of(len(children) + 1, links, True), leaves, CHEAP).risk
    from_below = [1.0]
    for _ in range(depth):
        from_below.append(1 - (1 - up * from_below[-1]) ** 2)
    assert risk[0] == pytest.approx(from_below[-1], rel=1e-12)
    from_above = down * up * from_below[-2]
    assert risk[1] == pytest.approx(1 - (1 - from_below[-2]) * (1 - from_above), rel=1e-12)


def test_a_directed_ring_falls_apart_at_its_dominators():
    found = solve(as_graph(nx.cycle_graph(500, nx.DiGraph), 0.9), FIRST, CHEAP)
    np.testing.assert_allclose(found.risk, 0.9 ** np.arange(500))
    np.testing.assert_allclose(found.sizes[1:-1], 0.1 * 0.9 ** np.arange(499))


def test_certain_transmission_is_exact_on_any_network():
    risk = solve(as_graph(nx.barabasi_albert_graph(2_000, 5, seed=1), 1.0), FIRST, CHEAP).risk
    assert (risk == 1).all()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda graph: solve(graph, FIRST, Budget()),
        lambda graph: connection(graph, positions([0, 5]), Budget()),
    ],
)
def test_a_hopeless_network_is_refused_after_a_look_at_a_part(attempt):
    ends = np.random.default_rng(0).integers(200_000, size=(2, 1_000_000))
    graph = undirected(200_000, *ends, 0.1)
    with (
        mock.patch.object(plans, "split", wraps=plans.split) as split,
        pytest.raises(OutOfReachError, match=r"just a part.*--method monte-carlo"),
    ):
        attempt(graph)
    assert max(call.args[0].size for call in split.call_args_list) < 50_000


@pytest.mark.parametrize(
    "attempt",
    [
        lambda graph: solve(graph, FIRST, Budget()),
        lambda graph: divide_and_conquer(graph, FIRST, Budget(0.05)),
        lambda graph: joint(graph, FIRST, positions([1]), positions([2]), Budget()),
        lambda graph: connection(graph, positions([0, 1]), Budget()),
    ],
)
@pytest.mark.parametrize("nodes", [40, 400])
def test_a_dense_network_is_refused(attempt, nodes):
    with pytest.raises(OutOfReachError, match=r"--method monte-carlo.*--max-seconds"):
        attempt(as_graph(nx.gnp_random_graph(nodes, 0.7, seed=1), 0.1))


def test_a_far_terminal_is_reached_past_a_hopeless_part():
    tail = np.arange(100, 100_000)
    clique = np.triu_indices(101, 1)
    graph = undirected(
        100_000, np.append(clique[0], tail[:-1]), np.append(clique[1], tail[1:]), 0.9999
    )
    found = connection(graph, positions([100, 99_999]), Budget())
    assert found == pytest.approx(0.9999**99_899, rel=1e-9)


def test_planning_is_not_begun_without_room_for_it():
    steps = np.arange(20_000)
    with pytest.raises(OutOfReachError, match=r"Just planning.*--max-memory"):
        solve(undirected(len(steps), steps[:-1], steps[1:], 0.5), FIRST, Budget(120, 1e-3))


def test_divide_and_conquer_tries_what_its_worst_case_would_refuse():
    graph = as_graph(nx.cycle_graph(40), 0.8)
    expected = solve(graph, FIRST, CHEAP).risk
    np.testing.assert_allclose(divide_and_conquer(graph, FIRST, Budget()).risk, expected)


@pytest.mark.parametrize("tight", [Budget(1e-3, 4), Budget(120, 1e-4)])
def test_the_budget_decides(tight):
    graph = as_graph(nx.gnp_random_graph(16, 0.8, seed=1, directed=True), 0.1)
    with pytest.raises(OutOfReachError):
        solve(graph, FIRST, tight)
    assert solve(graph, FIRST, Budget()).sizes.sum() == pytest.approx(1, abs=1e-12)


def test_the_default_budget_admits_any_twenty_nodes():
    assert Budget().admits(subsets.seconds(19), subsets.memory(19))


@pytest.mark.parametrize("shape", [nx.complete_graph(18), nx.grid_2d_graph(10, 10)])
def test_long_work_comes_back_to_python_in_small_steps(shape):
    shares = []

    class Watcher(feedback.Listener):
        def progress(self, label, total):
            return nullcontext(lambda amount: shares.append(amount / total))

    with feedback.listening(Watcher()):
        solve(as_graph(shape, 0.3), FIRST, Budget())
    assert max(shares) < 0.3
    assert sum(shares) == pytest.approx(1, abs=0.1)
