"""Everything that sirneo raises on purpose."""


class SirneoError(Exception):
    """The root of sirneo's errors. The message is written for the user."""


class InputError(SirneoError, ValueError):
    """A file, network or option cannot be used as given."""


class OutOfReachError(SirneoError):
    """An exact method would need more time or memory than it is allowed."""


class DatabaseError(SirneoError):
    """Neo4j cannot be started or reached, or refused the work."""
