"""What happened in an observed outbreak?"""

from typing import Unpack

from sirneo.analyses.common.understood import time_notices
from sirneo.analyses.infer.cautions import cautions
from sirneo.analyses.infer.check import check
from sirneo.analyses.infer.fitting import fit
from sirneo.analyses.infer.forecast import forecast
from sirneo.analyses.infer.result import InferResult
from sirneo.errors import InputError
from sirneo.options.declaring import given, refuse_options
from sirneo.options.infer import InferOptions
from sirneo.options.keywords import keywords
from sirneo.options.methods import Kind, check_method
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.options.work import SamplingOptions
from sirneo.outbreak.general import build_outbreak
from sirneo.outbreak.naming import require_network
from sirneo.outbreak.scenario import as_parameters
from sirneo.running.budget import CHEAP, Budget
from sirneo.running.sampling import Sampling
from sirneo.values.network import Network


@keywords(InferOptions, Cases)
def infer(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[InferOptions]
) -> InferResult:
    """Who is infected, who infected whom and how transmissible it is, from tests and onsets.

    Any probability may be "fit", or a prior such as "beta:0.2:0.05", and is then learnt.
    `max_seconds` is also the budget of the chains.

    >>> import networkx
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(3))
    >>> result = sirneo.infer(path, cases=[0], negative=[2], p=0.5)
    >>> result.kind, round(result.risk[1], 3)
    ('exact', 0.333)
    """
    require_network(network)
    method = options.get("method", "auto")
    check_method(method, ("exact", "mcmc"))
    if method == "exact":
        refuse_options(options, ("runs", "tolerance", "cluster"), "--method exact")
    results = {name: options.get(name) for name in ("positive", "negative")}
    if options.get("observations") is None and not network.observations and not given(results):
        raise InputError(
            "There is nothing to learn from: give --observations FILE, with tests or onsets, or "
            "--positive and --negative. `sirneo risk` answers without them."
        )
    if options.get("forecast") is None:
        refuse_options(options, ["replay"], "a request without --forecast")
    sampling = Sampling(**given(options, SamplingOptions))
    limits = options.get("max_seconds"), options.get("max_memory")
    budget = None if limits == (None, None) else Budget.of(*limits)
    outbreak = build_outbreak(
        network,
        options,
        cases=cases,
        random_case=options.get("random_case"),
        positive=options.get("positive"),
        negative=options.get("negative"),
        inferring=True,
    )
    model, notices = outbreak.model, [*outbreak.notices, *time_notices(outbreak, options)]
    future = None
    if options.get("forecast") is not None:
        future = outbreak.future(options.get("forecast"), options.get("replay"), notices)

    found = fit(outbreak, method, sampling, budget)
    chains = found.diagnostics
    kind: Kind = "exact" if chains is None else "estimate" if chains.converged else "approximation"
    if chains is None and (unused := [f for f in sampling.given() if f != "--rng-seed"]):
        notices.append(f"An exact answer was cheap, so it needs no {', '.join(unused)}.")
    ahead = None
    if future is not None:
        allowed = budget or (Budget() if method == "exact" else CHEAP)
        ahead = forecast(model, future, found, kind, sampling.seed, allowed)
    return InferResult(
        network=outbreak.network,
        method="exact" if chains is None else "mcmc",
        kind=kind,
        parameters=as_parameters({"cases": cases, **options}),
        runs=None if chains is None else chains.chains * chains.draws,
        rng_seed=sampling.seed,
        notices=(*dict.fromkeys(notices + cautions(model, found)),),
        outbreak=outbreak,
        posterior=found,
        ahead=ahead,
        model_check=check(model, found, sampling.seed),
    )
