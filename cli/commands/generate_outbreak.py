"""`sirneo generate outbreak`."""

import sys
from pathlib import Path
from typing import Annotated

import sirneo
from sirneo.cli.options.binding import command
from sirneo.cli.options.cases import CaseOptions
from sirneo.cli.options.request import open_request
from sirneo.cli.options.source import Source
from sirneo.cli.terminal import tell
from sirneo.errors import InputError
from sirneo.files.writing.atomic import check_writable, replacing
from sirneo.options.declaring import Option
from sirneo.options.generate import SimulatedOutbreakOptions


@command(
    "--stays stays.csv --p 0.02 --initial 0.03 --test-every 7d --output swabs.csv --truth who.csv",
    "contacts.csv --cases ann --p 0.1 --duration 5 --until 30 --reporting 0.6",
    common="stays nodes together cases p duration initial outside until test_share test_every "
    "sensitivity reporting output truth settings",
)
def outbreak(
    source: Source,
    known: CaseOptions,
    options: SimulatedOutbreakOptions,
    output: Annotated[
        Path | None,
        Option("FILE", "file", help="Write the line list here, as CSV.", heading="Output"),
    ],
    truth: Annotated[
        Path | None,
        Option("FILE", "file", help="Write who was infected, when and by whom.", heading="Output"),
    ],
) -> None:
    """Simulate an outbreak on any network, and write its line list and its hidden truth."""
    from sirneo.files.writing.results import as_csv, line_list

    if truth is not None and output is not None and truth.resolve() == output.resolve():
        raise InputError("--output and --truth must be two files.")
    for wanted in filter(None, (output, truth)):
        check_writable(wanted)
    network, request = open_request(source, known, options, SimulatedOutbreakOptions)
    made = sirneo.generate_outbreak(network, **request)
    tell(*made.notices)
    seen = as_csv(line_list(made.observations))
    for path, text in ((output, seen), (truth, as_csv(made.infections))):
        if path is not None:
            with replacing(path) as stream:
                stream.write(text.encode(errors="backslashreplace"))
    if output is None:
        sys.stdout.write(seen)
