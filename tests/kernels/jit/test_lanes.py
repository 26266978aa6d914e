import json
import os
import platform
import subprocess
import sys

import numba
import numpy as np
import pytest

from sirneo.kernels.jit.lanes import count_lanes, lane_rows, splat, store
from sirneo.kernels.jit.random import stream
from sirneo.kernels.sampling.records import bin_range, spread_bin
from sirneo.kernels.sampling.worlds import seed_generators, thin
from tests.references.outbreak import assert_sampled

SCRIPT = """
import json, networkx, sirneo
from sirneo.kernels.sampling.packed import packed_runs
network = sirneo.Network.from_networkx(networkx.karate_club_graph())
result = sirneo.risk(network, [0], p=0.6, method="monte-carlo", rng_seed=1)
print(json.dumps([result.expected_size, packed_runs.inspect_asm(packed_runs.signatures[0])]))
"""


@numba.njit
def kept_worlds(p, draws, spare):
    generators, total = seed_generators(stream(1, 0), spare)[1], 0
    for _ in range(draws):
        generators, kept = thin(generators, splat(-1), p)
        total += count_lanes(kept)
        store(spare, 0, kept)
    return total


@pytest.mark.parametrize("p", [0.0, 1e-9, 1e-6, 0.2, 0.5, 1 - 1e-6, 1.0])
def test_thinning_keeps_each_world_with_chance_p(p):
    draws = 2_000_000
    assert_sampled(kept_worlds(p, draws, lane_rows(4)) / (512 * draws), p, 512 * draws)


def test_histogram_bins_hold_their_counts_closely():
    counts = np.arange(200_000)
    least, most = bin_range(spread_bin(counts))
    assert ((least <= counts) & (counts <= most) & (most - least <= counts / 64)).all()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 registers")
def test_a_processor_without_avx_gets_vector_code_and_the_same_answer(tmp_path):
    def compiled_for(name, **settings):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / name), **settings}
        return json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment))

    size, code = compiled_for("this")
    plain_size, plain_code = compiled_for("plain", NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="")
    assert plain_size == size
    assert "paddq" in plain_code and "%ymm" not in plain_code and "%zmm" not in plain_code
    assert "paddq" in code
