"""Sampling on dask.distributed. Each worker gets the sampler once, and tasks are small."""

import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from sirneo import __version__
from sirneo.errors import InputError, SirneoError
from sirneo.running.workers import Workers

try:
    import distributed
except ImportError:
    raise SirneoError("--cluster needs Dask: install sirneo with its `cluster` extra.") from None

CONNECT_SECONDS = 5
NO_WORKER_SECONDS = 30


class _Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """A plugin, not scattered data: a worker that joins or restarts gets it too, and keeps it."""

    def __init__(self, sampler: Callable[..., Any]) -> None:
        self.sampler = sampler
        self.version = __version__

    def setup(self, worker: Any) -> None:
        self.stop = np.zeros(1, dtype=np.bool_)

    def teardown(self, worker: Any) -> None:
        self.stop[0] = True


def _run_task(name: str, *arguments: Any) -> Any:
    delivery = distributed.get_worker().plugins[name]
    if delivery.version != __version__:
        raise SirneoError(f"A worker has sirneo {__version__}, and this is {delivery.version}.")
    result = delivery.sampler(*arguments, delivery.stop)
    if delivery.stop[0]:
        # The worker is closing, and this work is cut short.
        raise distributed.Reschedule
    return result


class _Cluster:
    def __init__(self, client: Any, name: str) -> None:
        self.client, self.name = client, name
        self.slots = 2
        self.staffed_at = time.monotonic()
        self.check()

    def submit(self, *arguments: Any) -> Any:
        return self.client.submit(_run_task, self.name, *arguments, pure=False)

    def check(self) -> None:
        if threads := sum(self.client.nthreads().values()):
            # A second task for each thread hides the round trip.
            self.slots, self.staffed_at = 2 * threads, time.monotonic()
        elif time.monotonic() - self.staffed_at > NO_WORKER_SECONDS:
            raise SirneoError(f"The Dask cluster has had no worker for {NO_WORKER_SECONDS} s.")


@contextmanager
def _client(cluster: Any) -> Iterator[Any]:
    if isinstance(cluster, distributed.Client):
        yield cluster
        return
    if not isinstance(cluster, str) or not cluster.strip():
        raise InputError(f"--cluster is {cluster!r}; give a scheduler's address, or a Client.")
    try:
        client = distributed.Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SirneoError(f"Cannot reach the Dask scheduler at {cluster}: {error}") from None
    with client:
        yield client


@contextmanager
def cluster_workers(sampler: Callable[..., Any], cluster: Any) -> Iterator[Workers]:
    name = f"sirneo-{secrets.token_hex(8)}"
    with _client(cluster) as client:
        try:
            client.register_plugin(_Delivery(sampler), name=name)
            yield _Cluster(client, name)
        except (OSError, CancelledError, distributed.KilledWorker) as error:
            raise SirneoError(f"The Dask cluster failed: {error}") from None
        except ImportError as error:
            raise SirneoError(f"The cluster's machines need sirneo too: {error}.") from None
        finally:
            if client.status == "running":
                with suppress(Exception):
                    client.unregister_worker_plugin(name)
