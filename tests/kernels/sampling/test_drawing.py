"""Drawn lengths, waiting times and lanes, against their definitions."""

from itertools import product

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo.kernels.jit.lanes import LANES, count_lanes, lane_rows, load, splat
from sirneo.kernels.jit.random import stream
from sirneo.kernels.sampling.lengths import LengthTree, alias_table, split_by_length
from sirneo.kernels.sampling.records import first_at_least
from sirneo.kernels.sampling.walk import EvenArcs
from sirneo.kernels.sampling.worlds import lane_of_rank, seed_generators
from sirneo.kernels.sampling.ziggurat import next_wait
from tests.references.outbreak import assert_sampled

weights = st.lists(st.sampled_from([0, 0, 1e-9, 0.1, 1, 1, 2, 3, 7.3]), min_size=1, max_size=40)
tables = weights.filter(any).map(lambda values: np.array(values) / sum(values))


@given(tables)
def test_the_cells_of_an_alias_table_add_up_to_its_chances(table):
    cells = alias_table(table)
    last = np.uint64(len(cells) - 1)
    own = (cells & ~last) / 2.0**64
    chances = (own + np.bincount((cells & last).astype(int), 1 - own, len(cells))) / len(cells)
    table = np.pad(table, (0, len(cells) - len(table)))
    assert chances == pytest.approx(table, abs=1e-13)
    assert not chances[table == 0].any()


@numba.njit
def lengths_drawn(tree, rows, scratch, counts, blocks):
    generators = seed_generators(stream(1, 0), scratch)[1]
    for _ in range(blocks):
        generators, filled = split_by_length(tree, generators, splat(-1), rows)
        for length in range(filled):
            counts[length] += count_lanes(load(rows, length))


@given(tables)
def test_each_world_draws_one_length(table):
    tree, counts, blocks = LengthTree.of(table), np.zeros(len(table), int), 1_000
    lengths_drawn(tree, tree.rows(), lane_rows(4), counts, blocks)
    assert counts.sum() == blocks * LANES
    assert not counts[table == 0].any()
    assert_sampled(counts / counts.sum(), table, counts.sum())


@numba.njit
def waits_by_quantile(counts, draws):
    state = stream(1, 0)
    for _ in range(draws):
        state, wait = next_wait(state)
        counts[int(np.exp(-wait) * (len(counts) - 1e-9))] += 1


def test_waiting_times_are_exponential():
    """The tail is the first 4.5 of 10,000 equally likely parts."""
    counts, draws = np.zeros(10_000, int), 20_000_000
    waits_by_quantile(counts, draws)
    assert_sampled(counts / draws, 1e-4, draws)
    assert_sampled(counts.cumsum() / draws, np.arange(1, 10_001) / 10_000, draws)


@numba.njit
def lanes_in_order(words):
    return [lane_of_rank(words, 1, rank) for rank in range(count_lanes(load(words, 1)))]


@pytest.mark.parametrize("share", [0.005, 0.1, 0.5, 1.0])
def test_lanes_are_found_by_rank(share):
    for flags in np.random.default_rng(1).random((20, LANES)) < share:
        words = np.packbits([~flags, flags], bitorder="little").view(np.uint64)
        assert lanes_in_order(words) == np.flatnonzero(flags).tolist()


@numba.njit
def found_by_search(values, low, high, wanted):
    return first_at_least(values, low, high, wanted)


def test_the_search_by_quarters_finds_what_numpy_does():
    values = np.sort(np.random.default_rng(1).integers(30, size=70))
    for low, high, wanted in product((0, 3), range(3, 71), range(-1, 32)):
        expected = low + np.searchsorted(values[low:high], wanted)
        assert found_by_search(values, low, high, wanted) == expected


@pytest.mark.parametrize("p", [1e-12, 1e-4, 0.05, 0.5, 1.0])
def test_a_listed_skip_is_what_the_logarithm_gives(p):
    arcs, uniform = EvenArcs.of(np.array([p])), np.random.default_rng(1).random(200_000)
    listed = arcs.skips[(uniform * len(arcs.skips)).astype(int)]
    assert ((listed == (-np.log(uniform) * arcs.trials_per_unit).astype(int)) | (listed < 0)).all()
    assert p < 0.05 or (listed >= 0).mean() > 0.95
