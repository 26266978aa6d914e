"""Each engine by itself, whether or not the planner would choose it."""

from contextlib import contextmanager
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo.kernels.exact import batches, blocks, frontier, sizes, subsets
from sirneo.kernels.exact.divide import divide_and_conquer
from sirneo.kernels.exact.dominators import entangled
from sirneo.kernels.exact.evidence import joint
from sirneo.kernels.exact.frontier_plan import design
from sirneo.kernels.exact.pieces import split
from sirneo.kernels.exact.planner import solve
from sirneo.kernels.exact.rooted import rooted
from sirneo.running.budget import Budget
from tests.references.percolation import graph_of, outbreaks, positions, small_networks, summary

SEEDS = st.integers(0, 2**32 - 1)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-300)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def unwatched(amount):
    pass


@contextmanager
def always_batched():
    with (
        mock.patch.object(batches, "_WORTH_COMPILING", 1),
        mock.patch.object(sizes, "affordable", return_value=None),
    ):
        yield


def random_pieces(seed, directed, nodes=14):
    """Pieces too large to enumerate, for comparing the engines with subsets."""
    rng = np.random.default_rng(seed)
    shape = nx.random_labeled_tree(nodes, seed=seed)
    shape.add_edges_from(rng.integers(nodes, size=(rng.integers(1, 25), 2)).tolist())
    pairs = list((shape.to_directed() if directed else shape).edges)
    links = [(*pair, rng.choice([1e-5, 0.2, 0.5, 0.9, 1.0, 0.0])) for pair in pairs]
    cases = positions(rng.choice(nodes, rng.integers(1, 5), replace=False))
    pieces = split(rooted(graph_of(nodes, links, directed), cases).piece)
    return [pieces.piece(index) for index in np.flatnonzero(pieces.sizes > 1)]


@given(small_networks())
def test_the_planner_agrees_with_enumeration(network):
    nodes, links, directed, cases = network
    risk, distribution = summary(nodes, outbreaks(links, cases, directed))
    graph = graph_of(nodes, links, directed)
    found = solve(graph, positions(cases), Budget())
    assert_close(found.risk, risk)
    assert_close(found.sizes, distribution)
    with always_batched():
        assert_close(solve(graph, positions(cases), Budget()).risk, risk)


@given(small_networks())
def test_divide_and_conquer_agrees_with_enumeration(network):
    nodes, links, directed, cases = network
    found = divide_and_conquer(graph_of(nodes, links, directed), positions(cases), Budget())
    assert_close(found.risk, summary(nodes, outbreaks(links, cases, directed))[0])


@given(small_networks())
def test_the_sweep_agrees_with_enumeration(network):
    nodes, links, _, cases = network
    part = rooted(graph_of(nodes, links, False), positions(cases))
    pieces, risk = split(part.piece), np.zeros(part.piece.size + 1)
    for index in range(len(pieces.roots)):
        piece = pieces.piece(index)
        risk[pieces.nodes(index)] = (
            frontier.risks(design(piece, Budget()), Budget(), unwatched)
            if piece.size > 1
            else piece.p
        )
    expected = summary(nodes, outbreaks(links, cases, False))[0]
    assert_close(pieces.unconditional(risk)[1:], expected[part.members])


@given(small_networks(), st.randoms(use_true_random=True))
def test_evidence_agrees_with_enumeration(network, rng):
    nodes, links, directed, cases = network
    positive, negative = (set(rng.sample(range(nodes), rng.randint(0, 2))) for _ in range(2))
    fitting = {
        infected: chance
        for infected, chance in outbreaks(links, cases, directed).items()
        if infected >= positive and not infected & negative
    }
    graph = graph_of(nodes, links, directed)
    found = joint(graph, *map(positions, (cases, positive, negative)), Budget())
    risk, distribution = summary(nodes, fitting)
    assert_close(found.risk, risk)
    assert_close(found.sizes, distribution)


def test_unlikely_evidence_keeps_its_digits():
    graph = graph_of(102, [(case, 100, 0.5) for case in range(100)] + [(100, 101, 0.5)], False)
    found = joint(graph, positions(range(100)), positions([]), positions([101]), Budget())
    assert found.sizes[100] == pytest.approx(0.5**100, rel=1e-12, abs=0)


@given(SEEDS)
def test_sweeps_agree_with_subsets(seed):
    rng = np.random.default_rng(seed)
    for piece in random_pieces(seed, directed=False):
        chances = subsets.outbreaks(piece, unwatched)
        with mock.patch.object(frontier, "_SHORTEST_STRETCH", 16):
            sweep = design(piece, Budget())
            assert_close(frontier.risks(sweep, Budget(), unwatched), subsets.member_risks(chances))

        required = rng.random(piece.size) < rng.choice([0.3, 1])
        sweep = design(piece, Budget(), np.append(False, ~required))
        expected = subsets.holding(chances, required).sum()
        assert_close(frontier.success(sweep, Budget(), unwatched), expected)

        below = [np.append(0, rng.dirichlet(np.ones(n))) for n in rng.integers(1, 4, piece.size)]
        sweep = design(piece, Budget(), np.ones(piece.size + 1, bool))
        expected = sizes.from_outbreaks(chances, below)
        assert_close(sizes.from_sweep(sweep, below, Budget(), unwatched), expected)


@given(SEEDS, st.booleans())
def test_block_trees_agree_with_subsets(seed, directed):
    for piece in random_pieces(seed, directed):
        expected = subsets.member_risks(subsets.outbreaks(piece, unwatched))
        assert_close(blocks.risks(blocks.block_tree(piece), unwatched), expected)


@given(SEEDS)
def test_the_bound_on_states_holds(seed):
    for piece in random_pieces(seed, directed=False):
        for guessed in (None, np.ones(piece.size + 1, bool)):
            sweep = design(piece, Budget(), guessed)
            for stretch, _ in frontier.stretches(sweep, Budget(), unwatched):
                for step, children in stretch.levels():
                    assert children.max() < sweep.states[step] * (1 + 1e-9)


def test_a_piece_that_is_not_symmetric_is_not_swept():
    links = [(0, 1, 0.5), (0, 2, 0.5), (1, 2, 0.5), (2, 1, 0.5000001)]
    assert design(rooted(graph_of(3, links, True), positions([0])).piece, Budget()) is None


@given(SEEDS, st.integers(40, 110))
def test_dominators_agree_with_networkx(seed, arcs):
    shape = nx.gnm_random_graph(40, arcs, seed=seed, directed=True)
    start = max(shape, key=lambda node: len(nx.descendants(shape, node)))
    part = rooted(graph_of(40, [(*arc, 0.5) for arc in shape.edges], True), positions([start]))
    original = np.append(start, part.members)
    found = dict(zip(part.members, original[entangled(part.piece)[0][1:]], strict=True))
    expected = nx.immediate_dominators(shape, start)
    assert found == {node: above for node, above in expected.items() if node != start}


@given(SEEDS)
def test_undirected_pieces_are_the_blocks(seed):
    shape = nx.random_labeled_tree(40, seed=seed)
    shape.add_edges_from(nx.gnm_random_graph(40, 4, seed=seed).edges)
    part = rooted(graph_of(40, [(*link, 0.5) for link in shape.edges], False), positions([0]))
    pieces, original = split(part.piece), np.append(0, part.members)
    found = {frozenset(original[[root, *pieces.nodes(i)]]) for i, root in enumerate(pieces.roots)}
    assert found == set(map(frozenset, nx.biconnected_components(shape)))


@given(SEEDS)
def test_splitting_a_directed_network_changes_no_risk(seed):
    shape = nx.gn_graph(13, seed=seed).reverse()
    shape.add_edges_from(nx.gnm_random_graph(13, seed % 12, seed=seed, directed=True).edges)
    graph, cases = graph_of(13, [(*arc, 0.4) for arc in shape.edges], True), positions([0])
    whole = joint(graph, cases, cases[:0], cases[:0], Budget())
    found = solve(graph, cases, Budget())
    assert_close(found.risk, whole.risk)
    assert_close(found.sizes, whole.sizes)
    assert_close(divide_and_conquer(graph, cases, Budget()).risk, whole.risk)
