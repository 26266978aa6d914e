"""Which members of a public class are part of the API."""


def members(names: str) -> tuple[str, ...]:
    """For a class's `__all__`, which adds to its bases'. Other members are internal."""
    return tuple(names.split())
