"""Everything that sirneo raises on purpose."""

from sirneo.spelling import for_caller


class SirneoError(Exception):
    """The root of sirneo's errors. The message is written for the user."""

    def __init__(self, *args: object) -> None:
        # Messages are written with flags, and Python's callers are shown keywords.
        self.flagged = str(args[0]) if args else ""
        super().__init__(*(for_caller(a) if isinstance(a, str) else a for a in args))


class InputError(SirneoError, ValueError):
    """A file, network or option cannot be used as given."""


class OutOfReachError(SirneoError):
    """An exact method would need more time or memory than it is allowed."""


class DatabaseError(SirneoError):
    """Neo4j cannot be started or reached, or refused the work."""
