"""From the command line to a network and the keywords of an analysis of an outbreak."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.parsing import keywords, named_attributes
from sirneo.cli.options.source import Source
from sirneo.errors import InputError
from sirneo.options.declaring import given
from sirneo.options.outbreak import MODEL_ATTRIBUTES, Period

if TYPE_CHECKING:
    from sirneo.values.network import Network


def open_request(
    source: Source,
    known: CaseOptions | None,
    options: Mapping[str, Any],
    group: type,
    attributes: Sequence[str] = (),
) -> tuple["Network", dict[str, Any]]:
    """`group` declares the `options`; `attributes` are further ones that a database must bring."""
    if source.nearby and "together" in options:
        raise InputError("--hops follows contacts and stays, not the groups of --together.")
    wanted = [*MODEL_ATTRIBUTES, *named_attributes(options, group), *attributes]
    # --hops cannot count from cases that may arise anywhere.
    anywhere = known is None or options.keys() & {"random_case", "initial", "outside"}
    if known is not None:
        source = known.sharing(source)
    network = source.open(
        around=[] if anywhere or known is None else known.around,
        attributes=wanted + ([] if known is None else known.attributes),
        period=given(options, Period),
    )
    cases = {} if known is None else {"cases": known.resolve(network) or None}
    return network, cases | keywords(options, group, network)
