"""The cache of compiled kernels, on a small package of the test's own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import sirneo
from sirneo.kernels.jit.compiling import helper

HELPER = """
from sirneo.kernels.jit.compiling import helper
from toy.constants import STEP

@helper
def bump(value):
    return value {sign} STEP
"""
KERNEL = """
from sirneo.kernels.jit.compiling import hot_kernel
from toy import helpers

@hot_kernel
def run(value):
    return helpers.bump(value)
"""
PROGRAM = """
from sirneo.kernels.jit import internals
internals.TESTED_VERSIONS = {versions}
from toy.kernels import run
print(run(10), len(run.stats.cache_hits))
"""


@pytest.mark.parametrize("versions", [("",), ()], ids=["internals", "fallback"])
def test_a_change_to_any_source_recompiles_and_nothing_else_does(tmp_path, versions):
    def run(**sources):
        for name, text in sources.items():
            (tmp_path / "toy" / f"{name}.py").write_text(text)
        command = [sys.executable, "-B", "-c", PROGRAM.format(versions=versions)]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    (tmp_path / "toy").mkdir()
    first = {"constants": "STEP = 1", "helpers": HELPER.format(sign="+"), "kernels": KERNEL}
    assert run(**first) == "11 0"
    assert run(unrelated="") == "11 1"
    assert run(helpers=HELPER.format(sign="-")) == "9 0"
    assert run(constants="STEP = 2") == "8 0"


RENAMED = """
from typing import NamedTuple
from sirneo.kernels.jit.compiling import hot_kernel

class {name}(NamedTuple):
    value: int

@hot_kernel
def run(pair):
    return pair.value + 1
"""


def test_code_for_a_class_that_is_gone_is_replaced(tmp_path):
    for name, hits in [("Before", 0), ("After", 0), ("After", 1)]:
        (tmp_path / "toy.py").write_text(RENAMED.format(name=name))
        program = f"from toy import *; print(run({name}(1)), len(run.stats.cache_hits))"
        command = [sys.executable, "-B", "-c", program]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        assert printed.split() == ["2", str(hits)]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_the_fallback_runs_the_real_kernels(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    request = "risk(generate('grid', rows=3), [0], p=0.5, method='monte-carlo', rng_seed=1)"
    program = (
        "from sirneo.kernels.jit import internals; internals.TESTED_VERSIONS = ()\n"
        f"from sirneo import generate, risk; print({request}.expected_size)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert (
        float(printed)
        == eval(request, {"risk": sirneo.risk, "generate": sirneo.generate}).expected_size
    )


def indexes_and_compares(flat, table, flags, index, number):
    table[index, -1] = flat[np.uint64(1)] + number
    table[-1, index] += flags[index] + table[0][index]
    flags[index], flat[::2][1] = number, max(flat[index], 2)
    return min(index, number), max(flat[index], index), int(number), int(flags[0]), min(3, index, 1)


@pytest.mark.parametrize("index", [-3, -1, 0, 2])
@pytest.mark.parametrize("number", [0.0, -2.5, 7.25])
def test_a_helper_indexes_and_compares_as_python_does(index, number):
    def outcome(function):
        arrays = np.arange(5, dtype=np.int32), np.arange(12.0).reshape(4, 3), np.arange(3) > 0
        return function(*arrays, index, number), [each.tolist() for each in arrays]

    assert outcome(through_a_helper) == outcome(indexes_and_compares)


as_a_helper = helper(indexes_and_compares)


@numba.njit
def through_a_helper(flat, table, flags, index, number):
    return as_a_helper(flat, table, flags, index, number)


def test_one_module_knows_numbas_internals():
    inner = re.compile(r"numba\.(core|cpython|np)\b|_nrt|\._cache\b")
    sources = Path(sirneo.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if inner.search(path.read_text())] == ["internals.py"]


def test_tiny_exact_requests_compile_nothing_and_give_what_machine_code_gives(
    tmp_path, monkeypatch
):
    program = """
import networkx as nx, sirneo
networks = [nx.gnp_random_graph(5, 0.6, seed, directed=seed % 2) for seed in range(6)]
found = [sirneo.risk(sirneo.Network.from_networkx(each), [0], p=0.3).to_dict() for each in networks]
"""
    compiled = {}
    exec(program, compiled)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-W", "error", "-c", f"{program}print(found)"]
    assert subprocess.check_output(command, text=True).strip() == str(compiled["found"])
    assert not list(tmp_path.rglob("*.nbc"))
