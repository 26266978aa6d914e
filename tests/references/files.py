"""Networks as plain rows, and the rules for tidying them, written out literally."""

from collections import Counter


def rows(network):
    """Each contact as (source, target, then p, weight, time and end where it has them)."""
    columns = [network.p, network.weight, network.time, network.end]
    values = [column.tolist() for column in columns if column is not None]
    ends = ([network.ids[node] for node in end] for end in (network.source, network.target))
    return list(zip(*ends, *values, strict=True))


def unordered(contacts, directed=False):
    """Contacts without regard to their order or, unless directed, to that of their ends."""
    return Counter(row if directed else (*sorted(row[:2]), *row[2:]) for row in contacts)


def account(network):
    return " ".join(network.notices)


def tidied(contacts, directed, repeats):
    """Rows of (source, target, p) or (source, target, p, time) after the reading rules."""
    contacts = [row for row in contacts if row[0] != row[1]]
    mirrors = [(target, source, *rest) for source, target, *rest in contacts]
    if not directed and Counter(contacts) == Counter(mirrors):
        contacts = [row for row in contacts if row[0] < row[1]]
    if repeats == "once":
        strongest = {}
        for row in sorted(unordered(contacts, directed), key=lambda row: row[2]):
            strongest[row[:2] + row[3:]] = row
        contacts = strongest.values()
    return unordered(contacts, directed)


def warnings(network):
    return " ".join(each for each in network.notices if each.startswith("Warning:"))


def links(network):
    """The contacts as `a-b b-c`, or `a>b b>c` if directed, in order and without their values."""
    pairs = [tuple(map(str, row[:2])) for row in rows(network)]
    if network.directed:
        return " ".join(sorted(map(">".join, pairs)))
    return " ".join(sorted("-".join(sorted(pair)) for pair in pairs))
