"""From the command line to a network, and the keywords of an analysis that takes observations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.request import open_request
from sirneo.cli.options.source import Source
from sirneo.cli.terminal import tell
from sirneo.options.declaring import given
from sirneo.options.observations import ObservationSource
from sirneo.options.reading import ReadOptions

if TYPE_CHECKING:
    from sirneo.values.network import Network

# The options for reading that serve the files of observations too.
_SHARED = ("encoding", "decimal", "date_format", "time_zone")


def open_observed(
    source: Source,
    known: CaseOptions | None,
    options: Mapping[str, Any],
    group: type,
    attributes: Sequence[str] = (),
) -> tuple["Network", dict[str, Any]]:
    """As `open_request`, but with the observations read, and their notices printed."""
    if not options.get("observations"):
        return open_request(source, known, options, group, attributes)
    from sirneo.values.observations import read_observations

    reading = given(source.reading)
    shared = [*_SHARED, "node_id_column", *["separator"] * (source.file is None)]
    if source.file is None and "stays" not in reading:
        unused = _SHARED[2:] if "nodes" in reading else _SHARED
        kept = {name: value for name, value in reading.items() if name not in unused}
        source = replace(source, reading=cast(ReadOptions, kept))
    network, request = open_request(source, known, options, group, attributes)
    how = given(request, ObservationSource)
    hints = {"network": network, "reporting": request.get("reporting")}
    seen = read_observations(
        how["observations"], {name: reading.get(name) for name in shared} | how | hints
    )
    tell(*seen.notices)
    rest = {name: value for name, value in request.items() if name not in how}
    return network, rest | {"observations": replace(seen, notices=())}
