"""Contact diaries, which number the participants and their contacts apart."""

from sirneo.files.layouts.pairs import Pairs
from sirneo.files.text.cells import Table
from sirneo.files.text.names import plain_name
from sirneo.options.reading import ReadOptions


def diary_pairs(table: Table, options: ReadOptions) -> Pairs | None:
    """The tables of socialmixr and socialcontactdata.org, told by `part_id` and `cont_id`."""
    fields = {plain_name(each.name): each for each in table.fields}
    if not {"partid", "contid"} <= fields.keys():
        return None
    own, met = fields["partid"], fields["contid"]
    named = options.get("source_column"), options.get("target_column")
    if named[0] not in (None, own.name) or named[1] not in (None, met.name):
        return None
    target = met.name
    if options.get("layout") is None and met.texts().is_in(own.texts().implode()).any():
        target = f"{own.name}+{met.name}"
        table.notices.append(
            f"Warning: a diary numbers {own.label} and {met.label} apart, so contact 2 of "
            "participant 1 is the node '1-2', who meets nobody else. If they share one numbering, "
            "give --layout pairs."
        )
    return Pairs(table, {**options, "source_column": own.name, "target_column": target})
