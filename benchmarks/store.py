"""The whole path through the local Neo4j, and its reading and writing beside the plain driver.

`python -m benchmarks.store [NODES]` starts a server of its own with the default settings. It needs
about three minutes; with a million nodes, a quarter of an hour and 3 GB of disk.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import neo4j
import numpy as np
import polars as pl

import sirneo
from benchmarks.measure import print_table, seconds, side_by_side
from sirneo.cli.terminal import Terminal
from sirneo.running import feedback
from sirneo.store.server.local import DATABASE, USERNAME, LocalServer

CONTACTS_PER_NODE = 10
SINGLE_WRITES = 1_000


def write_contacts(folder, nodes):
    """Random pairs with text ids, in no order, each with its own p."""
    random, rows = np.random.default_rng(1), nodes * CONTACTS_PER_NODE
    source = random.integers(nodes, size=rows)
    target = (source + random.integers(1, nodes, size=rows)) % nodes
    frame = pl.DataFrame({"source": source, "target": target, "p": random.random(rows) * 0.2})
    frame = frame.with_columns(pl.format("n{}", end).alias(end) for end in ("source", "target"))
    frame.write_csv(path := folder / f"{nodes}.csv", float_precision=4)
    return path


def risk(network, rng_seed=1):
    cases = [f"n{node}" for node in range(10)]
    return sirneo.risk(network, cases=cases, runs=1000, rng_seed=rng_seed)


def timed(work, *arguments):
    began = time.perf_counter()
    value = work(*arguments)
    return value, time.perf_counter() - began


def loading(path):
    return {"load": timed(sirneo.load, path, path.stem)[1]}


def analysing(path):
    times = {}
    network, times["extract"] = timed(sirneo.Network.from_neo4j, path.stem)
    result, times["1,000 runs"] = timed(risk, network)
    times["write back"] = timed(sirneo.write_back, result)[1]
    times["write back new values"] = timed(sirneo.write_back, risk(network, 2))[1]
    times["top"] = seconds(lambda: sirneo.top(path.stem))
    return times


def with_peak(stage, path):
    with feedback.listening(Terminal()):
        times = stage(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
    return times | {f"client's peak in GB, {stage.__name__}": gigabytes}


def apart(work, *arguments):
    """Run in a process of its own, as a command does."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def whole_path(folder, nodes):
    path = apart(write_contacts, folder, nodes)
    return apart(with_peak, loading, path) | apart(with_peak, analysing, path)


def beside_the_plain_driver(server, name):
    driver = neo4j.GraphDatabase.driver(
        server.status().uri, auth=(USERNAME, server.password), telemetry_disabled=True
    )
    with driver, driver.session(database=DATABASE) as session:

        def record_by_record():
            query = "MATCH (a:SirneoNode {network: $n})-[c:CONTACT]->(b) RETURN a.id, b.id, c.p"
            return [tuple(record) for record in session.run(query, n=name)]

        plain, ours = side_by_side(
            record_by_record, lambda: sirneo.Network.from_neo4j(name), repeats=2
        )
        yield "extraction", f"{plain:.1f} s", f"{ours:.1f} s", f"{plain / ours:.1f}×"

        network = sirneo.Network.from_neo4j(name)
        results = [risk(network, rng_seed) for rng_seed in (3, 4)]
        # Each write changes the values, since Neo4j skips one that does not.
        ours = min(timed(sirneo.write_back, result)[1] for result in results)
        nodes = results[0].to_dict()["nodes"][:SINGLE_WRITES]

        def node_by_node():
            for node in nodes:
                session.run(
                    "MATCH (n:SirneoNode {network: $name, id: $id}) "
                    "SET n.risk = $risk, n.risk_low = $low, n.risk_high = $high",
                    node,
                    name=name,
                ).consume()

        plain = seconds(node_by_node, 1) * network.nodes / len(nodes)
        yield "write-back", f"{plain:.0f} s", f"{ours:.1f} s", f"{plain / ours:.1f}×"


def comparisons(server, name):
    return list(beside_the_plain_driver(server, name))


def main(nodes=200_000):
    tenth, environment = nodes // 10, os.environ.copy()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("NEO4J_URI", None)
        os.environ["SIRNEO_HOME"] = folder
        server = LocalServer.at_home()
        try:
            # Java compiles as it goes, and Numba at first use: a cold start would flatter growth.
            whole_path(Path(folder), tenth + 1)
            small = whole_path(Path(folder), tenth)
            print_table(
                f"Beside the plain driver: {tenth:,} nodes, {nodes:,} contacts",
                ["work", "plain driver", "sirneo", "ratio"],
                apart(comparisons, server, str(tenth)),
            )
            large = whole_path(Path(folder), nodes)
        finally:
            server.stop()
            os.environ.clear()
            os.environ.update(environment)
    print_table(
        f"Through Neo4j, in seconds: {CONTACTS_PER_NODE} contacts for each node",
        ["stage", f"{tenth:,} nodes", f"{nodes:,} nodes", "growth"],
        (
            [
                stage,
                f"{small[stage]:.2f}",
                f"{large[stage]:.2f}",
                f"{large[stage] / small[stage]:.1f}×",
            ]
            for stage in small
        ),
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
