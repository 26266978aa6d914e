"""Runs a sampler on threads or on a cluster, with one answer for one rng seed."""

import math
import os
import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Integral, Real
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.running.workers import Counts, Sampler, Workers, add_counts

DEFAULT_RUNS = 10_000
MAX_RUNS = 10**10
MAX_THREADS = 1_024
_FIRST_ROUND = 1_024
_TASK_SECONDS = 0.1


class Sampled(NamedTuple):
    counts: Counts
    runs: int


def whole_number(value: object, option: str, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(
            f"{option} is {value!r}; it must be a whole number from {least:,} to {most:,}."
        )
    return int(value)


@dataclass(frozen=True)
class Sampling:
    """The options that every sampled analysis takes. `seed` is `rng_seed`, or a fresh one."""

    runs: int | None = None
    tolerance: float | None = None
    rng_seed: int | None = None
    threads: int | None = None
    cluster: Any = None
    seed: int = field(init=False)

    def __post_init__(self) -> None:
        if self.runs is not None and self.tolerance is not None:
            raise InputError("Give --runs or --tolerance, not both.")
        if self.threads is not None and self.cluster is not None:
            raise InputError("Give --threads or --cluster, not both: workers set their threads.")
        if self.runs is not None:
            whole_number(self.runs, "--runs", 1, MAX_RUNS)
        if self.threads is not None:
            whole_number(self.threads, "--threads", 1, MAX_THREADS)
        if self.tolerance is not None and not (
            isinstance(self.tolerance, Real) and 1e-5 <= self.tolerance < 1
        ):
            raise InputError(
                f"--tolerance is {self.tolerance!r}; it must be at least 0.00001 and below 1."
            )
        seed = secrets.randbits(32) if self.rng_seed is None else self.rng_seed
        object.__setattr__(self, "seed", whole_number(seed, "--rng-seed", 0, 2**63 - 1))

    def given(self) -> list[str]:
        """The options given that only sampling can honour, as flags."""
        names = ("runs", "tolerance", "rng_seed", "cluster")
        return ["--" + name.replace("_", "-") for name in names if getattr(self, name) is not None]


def sample(
    sampler: Sampler,
    options: Sampling,
    half_width: Callable[[Sampled], float] | None = None,
    *,
    first: int = 0,
    default_runs: int = DEFAULT_RUNS,
) -> Sampled:
    """Make `options.runs` runs, or enough that `half_width` is within `options.tolerance`.

    Runs are numbered from `first`, a multiple of the block. Ranges that do not overlap are
    independent.
    """
    counts: Counts = {}
    with _workers(sampler, options) as workers:
        if options.tolerance is None or half_width is None:
            runs = int(options.runs or default_runs)
            _run(workers, sampler.block, options.seed, range(first, first + runs), counts)
            return Sampled(counts, runs)
        done, wanted = 0, float(_FIRST_ROUND)
        while True:
            goal = math.ceil(wanted / sampler.block) * sampler.block
            _run(workers, sampler.block, options.seed, range(first + done, first + goal), counts)
            done = goal
            excess = half_width(Sampled(counts, done)) / options.tolerance
            if excess <= 1:
                return Sampled(counts, done)
            if done >= MAX_RUNS:
                raise InputError(f"--tolerance was not met in {done:,} runs; ask for a wider one.")
            wanted = min(done * min(excess * excess * 1.05, 8), MAX_RUNS)


def _run(workers: Workers, block: int, seed: int, runs: range, counts: Counts) -> None:
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, tuple[int, float]] = {}
    start, size = runs.start, block
    with feedback.progress("Sampling", len(runs)) as advance:
        while start < runs.stop or running:
            while start < runs.stop and len(running) < workers.slots:
                share = math.ceil((runs.stop - start) / workers.slots / block) * block
                length = min(size, share, runs.stop - start)
                future = workers.submit(seed, start, length)
                running[future] = length, time.perf_counter()
                future.add_done_callback(finished.put)
                start += length
            try:
                future = finished.get(timeout=0.2)
            except Empty:
                workers.check()
                continue
            length, began = running.pop(future)
            # The clock only sizes the tasks, which cannot change their sum.
            if length == size and time.perf_counter() - began < _TASK_SECONDS:
                size *= 4
            add_counts(counts, future.result())
            advance(length)


class _Threads:
    def __init__(self, sampler: Sampler, threads: int) -> None:
        self.slots = threads
        self.sampler = sampler
        self.stop = np.zeros(1, dtype=np.bool_)
        self.pool = ThreadPoolExecutor(threads)

    def submit(self, seed: int, first: int, runs: int) -> Any:
        return self.pool.submit(self.sampler, seed, first, runs, self.stop)

    def check(self) -> None:
        pass


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _workers(sampler: Sampler, options: Sampling) -> Iterator[Workers]:
    if options.cluster is not None:
        from sirneo.running.cluster import cluster_workers

        with cluster_workers(sampler, options.cluster) as workers:
            yield workers
        return
    threads = _Threads(sampler, options.threads or available_cores())
    try:
        yield threads
    finally:
        threads.stop[0] = True
        threads.pool.shutdown(wait=False, cancel_futures=True)
