"""`sirneo risk`."""

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.observations import open_observed
from sirneo.cli.options.output import Limit, Output
from sirneo.cli.options.report import Reporting
from sirneo.cli.options.source import Source
from sirneo.cli.options.writing import Writing
from sirneo.options.questions import RiskOptions


@command(
    "contacts.csv --cases ann --p 0.3 --report risk.html",
    "--stays wards.csv --initial 0.02 --p uniform:0.002:0.01 --duration gamma:7d:3d",
    common="cases p duration until directed nodes stays together network timeline report output "
    "write settings",
)
def risk(
    source: Source,
    known: CaseOptions,
    options: RiskOptions,
    output: Output,
    limit: Limit,
    writing: Writing,
    reporting: Reporting,
) -> None:
    """Each node's probability of infection, and the expected size and cost."""
    writing.check(source)
    network, request = open_observed(source, known, options, RiskOptions, reporting.attributes)
    reporting.check(network)
    writing.check_network(network, "risk")
    result = sirneo.risk(network, **request)
    with writing.storing(result):
        if reporting.report is not None:
            from sirneo.analyses.risk.curve import with_curve

            reporting.save(with_curve(result, request))
        output.show_result(result, limit, None if result.timeline is None else "timeline")
