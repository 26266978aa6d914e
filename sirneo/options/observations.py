"""The options that bring observations, and say how far they can be trusted."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict

from sirneo.options.declaring import Option, group
from sirneo.options.outbreak import Probability


@group("Observations")
class ObservationColumns(TypedDict, total=False):
    """Needed only where the columns are not found by their names."""

    id_column: Annotated[str | None, Option("NAME")]
    """The column that says who was observed; pen+animal for an id in two."""
    result_column: Annotated[str | Sequence[str] | None, Option("NAMES")]
    """The column of results, or one for each kind of test, as in swab=RAJ,faeces=Fecal."""
    date_column: Annotated[str | None, Option("NAME")]
    """The column that holds the date or time of each test; _ for none."""
    test_column: Annotated[str | None, Option("NAME")]
    """The column that holds the kind of test; _ for none."""
    onset_column: Annotated[str | None, Option("NAME")]
    """The column that holds the onset of symptoms; _ for none."""
    results: Annotated[str | dict[str, str] | None, Option("WORD=MEANING")]
    """What other results mean, as in weak=positive,lost=none; * is all others."""
    observations_sheet: Annotated[str | None, Option("NAME")]
    """The sheet of a workbook that holds the observations."""


@group("Observations")
class ObservationFileOptions(ObservationColumns, total=False):
    """The command line takes these from the options that read the network."""

    separator: Annotated[str | None, Option("SIGN")]
    """What stands between cells: one sign, or tab or space."""
    decimal: Annotated[str | None, Option("MARK")]
    """The decimal mark: point or comma."""
    encoding: Annotated[str | None, Option("NAME")]
    """The encoding of text that is not UTF-8, such as cp1251."""
    date_format: Annotated[str | None, Option("FORM")]
    """dmy, mdy, ymd, unix, unix-ms, excel, number, or a pattern like %d/%m/%Y."""
    time_zone: Annotated[str | None, Option("ZONE")]
    """The zone of times that have none, such as Europe/Paris."""


@group("Observations")
class ObservationSource(ObservationColumns, total=False):
    observations: Annotated[Any, Option("FILE", "files")]
    """Tests and onsets: a line list in any table format. May be given several times."""


@group("Observations")
class ObservationRates(TypedDict, total=False):
    sensitivity: Annotated[
        Probability | Mapping[str, Probability] | None,
        Option("P", "number", says="The chance that a test finds an infection is {}."),
    ]
    """The chance that a test finds an infection: 1 unless told. Also fit, swab=0.8,faeces=fit,
    or curve:0:0.6:0.9 by steps since infection."""
    specificity: Annotated[
        Probability | Mapping[str, Probability] | None,
        Option("P", "number", says="The chance that a test of anyone else is negative is {}."),
    ]
    """The chance that a test of an uninfected node is negative: 1 unless told."""
    reporting: Annotated[
        Probability | None,
        Option("P", "number", says="The chance that an onset is recorded is {}."),
    ]
    """The chance that an onset is recorded: 1 if every case is listed."""
    presymptomatic: Annotated[
        Any,
        Option(
            "LENGTH", "number", says="The time for which a case transmits before symptoms is {}."
        ),
    ]
    """How long a case transmits before its symptoms begin: 0 unless told."""


@group("Observations")
class ObservationOptions(ObservationSource, ObservationRates, total=False):
    """In Python, `observations` is a path, a data frame, `Observations`, or a list of those."""
