"""From the command line to a network, and the keywords of an analysis that takes observations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.request import open_request
from sirneo.cli.options.source import Source
from sirneo.cli.terminal import tell
from sirneo.errors import InputError
from sirneo.options.declaring import flag, given
from sirneo.options.observations import ObservationSource

if TYPE_CHECKING:
    from sirneo.values.network import Network

# The options for reading that serve the files of observations too.
_SHARED = ("encoding", "decimal", "date_format", "time_zone")
# With these, contacts after --until are the future, and must be read too.
_LOOKING_AHEAD = {"forecast", "replay", "budget"}
_CONTACTS = {"relationship", "query"}


@dataclass(frozen=True, kw_only=True)
class _ObservedSource(Source):
    """A source that knows the `options` of its analysis."""

    options: Mapping[str, Any]

    def _extraction(self, period: Mapping[str, Any]) -> dict[str, Any]:
        extraction = {**period, **self.observed}
        if self.observed:
            extraction["results"] = self.options.get("results")
        if self.options.keys() & _LOOKING_AHEAD and not self.nearby:
            extraction.pop("until", None)
        has_others = "together" in self.options or "stays" in self.reading
        if has_others and "label" in self.graph and not self.graph.keys() & _CONTACTS:
            extraction["relationship"] = []
        return extraction


def open_observed(
    source: Source,
    known: CaseOptions | None,
    options: Mapping[str, Any],
    group: type,
    attributes: Sequence[str] = (),
) -> tuple["Network", dict[str, Any]]:
    """As `open_request`, but with the observations read, and their notices printed."""
    source = _ObservedSource(**vars(source), options=options)
    if source.observed:
        if options.get("observations"):
            named = flag(next(iter(source.observed)))
            raise InputError(f"Give --observations or {named}, not both.")
        rest = {name: value for name, value in options.items() if name != "results"}
        network, request = open_request(source, known, rest, group, attributes)
        # They were named, so they count as given, and not as stored.
        return replace(network, observations=None), request | {"observations": network.observations}
    if not options.get("observations"):
        return open_request(source, known, options, group, attributes)
    from sirneo.values.observations import read_observations

    reading = given(source.reading)
    shared = [*_SHARED, "node_id_column", *["separator"] * (source.file is None)]
    network, request = open_request(source.sparing(*_SHARED), known, options, group, attributes)
    how = given(request, ObservationSource)
    hints = {"network": network, "reporting": request.get("reporting")}
    seen = read_observations(
        how["observations"], {name: reading.get(name) for name in shared} | how | hints
    )
    tell(*seen.notices)
    rest = {name: value for name, value in request.items() if name not in how}
    return network, rest | {"observations": replace(seen, notices=())}
