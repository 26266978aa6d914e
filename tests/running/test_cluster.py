"""A real scheduler and worker processes, on loopback."""

import socket
import threading

import networkx as nx
import psutil
import pytest
from distributed import Client, LocalCluster

import sirneo
from sirneo.running import cluster, feedback

pytestmark = pytest.mark.xdist_group("dask")

NETWORK = sirneo.Network.from_networkx(nx.barabasi_albert_graph(2_000, 4, seed=1))
REQUEST = {"cases": [50], "p": 0.2, "method": "monte-carlo", "rng_seed": 3}


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as scheduler, Client(scheduler, set_as_default=False) as connected:
        yield connected


@pytest.mark.parametrize("more", [{"runs": 20_001}, {"tolerance": 0.02, "timeline": True}])
def test_the_answer_is_the_local_one(client, more):
    local = sirneo.risk(NETWORK, **REQUEST, **more).to_dict()
    assert sirneo.risk(NETWORK, **REQUEST, **more, cluster=client).to_dict() == local
    assert not any("sirneo" in name for name in client.cluster.scheduler.worker_plugins)


def test_commands_take_an_address(client, cli, tmp_path):
    (tmp_path / "ring.txt").write_text("a b\nb c\nc d\nd a\n")
    shared = [
        tmp_path / "ring.txt",
        "--cases=a",
        "--method=monte-carlo",
        "--rng-seed=1",
        "--format=json",
    ]
    for command in (
        ["risk", *shared, "--p=0.5"],
        ["protect", *shared, "--p=0.5", "--budget=1"],
        ["prevalence", *shared, "--beta=1", "--delta=1", "--until=1"],
    ):
        assert cli(*command, "--cluster", client.scheduler.address).json() == cli(*command).json()


def test_chains_give_the_local_answer(client):
    karate = sirneo.Network.from_networkx(nx.karate_club_graph())
    request = {"positive": [33, 5], "negative": [16], "p": "fit", "runs": 400, "rng_seed": 1}
    local = sirneo.infer(karate, [0], **request).to_dict()
    assert local["method"] == "mcmc"
    assert sirneo.infer(karate, [0], **request, cluster=client).to_dict() == local


def test_a_worker_killed_midway_changes_nothing(client):
    runs, victims = 400_000, [next(iter(client.cluster.workers.values())).pid]

    class Killer(feedback.Listener):
        done = 0

        def progress(self, label, total):
            return feedback.nullcontext(self.advance)

        def advance(self, amount):
            self.done += amount
            if victims and runs // 10 < self.done < runs:
                psutil.Process(victims.pop()).kill()

    with feedback.listening(Killer()):
        remote = sirneo.risk(NETWORK, **REQUEST, runs=runs, cluster=client)
    assert not victims
    assert remote.to_dict() == sirneo.risk(NETWORK, **REQUEST, runs=runs).to_dict()


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(sirneo.SirneoError, match="Cannot reach the Dask scheduler"):
            sirneo.risk(NETWORK, **REQUEST, cluster=address)


def test_a_cluster_without_workers(monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 1)
    with local_cluster(0) as empty, pytest.raises(sirneo.SirneoError, match="no worker"):
        sirneo.risk(NETWORK, **REQUEST, cluster=empty.scheduler_address)


def test_a_scheduler_that_goes_away(monkeypatch):
    with local_cluster(0) as doomed:
        closer = threading.Timer(2, doomed.close)
        closer.start()
        with pytest.raises(sirneo.SirneoError, match="Dask cluster"):
            sirneo.risk(NETWORK, **REQUEST, cluster=doomed.scheduler_address)
        closer.join()
