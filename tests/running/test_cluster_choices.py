"""Decisions on a real scheduler, on loopback."""

import pytest
from distributed import Client

import sirneo
from tests.references.decisions import random_request
from tests.running.test_cluster import local_cluster

pytestmark = pytest.mark.xdist_group("dask")


def test_the_choices_are_the_local_ones():
    with local_cluster(1) as scheduler, Client(scheduler, set_as_default=False) as client:
        for observed in (False, True):
            network, options = random_request(1, observed=observed)
            asked = options | {"outside": 0.1, "cost": None, "budget": 1, "runs": 500}
            asked |= {"method": "monte-carlo", "rng_seed": 2}
            for analysis in (sirneo.protect, sirneo.watch):
                remote = analysis(network, cluster=client, **asked)
                assert remote.to_dict() == analysis(network, **asked).to_dict()
