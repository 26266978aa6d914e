"""The options for reading contacts."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, Literal, TypedDict

from sirneo.options.declaring import Option, group

Location = str | PathLike[str]
TEXT_OPTIONS = ("separator", "encoding", "comments")
NODE_OPTIONS = ("node_id_column", "node_columns", "node_sheet")
STAY_OPTIONS = ("stay_columns", "stay_sheet")


@group("Reading")
class ContactRules(TypedDict, total=False):
    """What holds for contacts from a file and from Neo4j alike."""

    directed: Annotated[bool, Option()]
    """Contacts pass one way only."""
    repeats: Annotated[Literal["combine", "once"] | None, Option()]
    """Repeated rows are separate chances, or count once."""


@group("Reading")
class ReadOptions(ContactRules, total=False):
    source_column: Annotated[str | None, Option("NAME")]
    """The column that holds the first id; h1+m1 joins two."""
    target_column: Annotated[str | None, Option("NAME")]
    """The column that holds the second id."""
    time_column: Annotated[str | None, Option("NAME")]
    """The column that holds the time, or the start; day+hour joins two; _ for none."""
    end_column: Annotated[str | None, Option("NAME")]
    """The column that holds the end of each contact."""
    p_column: Annotated[str | None, Option("NAME")]
    """The column that holds the probability."""
    weight_column: Annotated[str | None, Option("NAME")]
    """The column that holds the units of exposure."""
    type_column: Annotated[str | None, Option("NAME")]
    """The column that holds the type of contact, such as home or work."""
    columns: Annotated[str | Sequence[str] | None, Option("NAMES")]
    """Columns by position, such as time,source,target; _ skips one."""
    layout: Annotated[Literal["pairs", "matrix", "adjacency"] | None, Option()]
    """A row is one contact, a row of a matrix, or a node and then its contacts."""
    nobody: Annotated[str | Sequence[str | int] | None, Option("VALUES")]
    """Ids that mean nobody, such as NA,-1, as do blanks then. The other node is kept."""
    nodes: Annotated[Location | Any | None, Option("FILE", "file")]
    """A table of node attributes."""
    node_id_column: Annotated[str | None, Option("NAME")]
    """The column of --nodes that holds the ids; house+member joins two."""
    node_columns: Annotated[str | Sequence[str] | None, Option("NAMES")]
    """The columns of --nodes by position, such as id,ward."""
    node_sheet: Annotated[str | None, Option("NAME")]
    """The sheet of --nodes."""
    stays: Annotated[Location | Any | None, Option("FILE", "file")]
    """A table of who was in which place, from when to when."""
    stay_columns: Annotated[str | Sequence[str] | Mapping[str, str] | None, Option("NAMES")]
    """The columns of --stays: id=patient,place=bay,start=in,end=out,type=kind, or by position."""
    stay_sheet: Annotated[str | None, Option("NAME")]
    """The sheet of --stays."""
    header: Annotated[bool | None, Option()]
    """Whether the first row names the columns."""
    comments: Annotated[bool | None, Option()]
    """Whether a row like #a,b is a comment."""
    separator: Annotated[str | None, Option("SIGN")]
    """What stands between cells: one sign, or tab or space."""
    decimal: Annotated[str | None, Option("MARK")]
    """The decimal mark: point or comma."""
    encoding: Annotated[str | None, Option("NAME")]
    """The encoding of text that is not UTF-8, such as cp1251."""
    sheet: Annotated[str | None, Option("NAME")]
    """The sheet of a workbook."""
    date_format: Annotated[str | None, Option("FORM")]
    """dmy, mdy, ymd, unix, unix-ms, excel, number, or a pattern like %d/%m/%Y."""
    time_zone: Annotated[str | None, Option("ZONE")]
    """The zone of times that have none, such as Europe/Paris."""


def listed(names: str | Sequence[object]) -> list[str]:
    """`a,b` or a list, as a list."""
    return [str(name).strip() for name in (names.split(",") if isinstance(names, str) else names)]
