"""The driver's errors: which may pass, and each in plain words."""

import re
import ssl
from collections.abc import Iterator

from neo4j import exceptions

from sirneo.store.access.addresses import Address, Borrowed, Remote
from sirneo.store.server.local import LocalServer


def is_out_of_memory(error: Exception) -> bool:
    return isinstance(error, exceptions.Neo4jError) and "Memory" in str(error.code)


def was_put_off(error: Exception) -> bool:
    """Whether the server undid the work for a reason that may pass, such as another's lock."""
    return (
        isinstance(error, exceptions.Neo4jError)
        and error.is_retryable()
        # Neo4j calls these transient, but the same work meets them again.
        and not is_out_of_memory(error)
        and "StackOverFlow" not in str(error.code)
    )


def was_cut_off(error: Exception) -> bool:
    """Whether the connection was lost other than during the commit of a transaction."""
    return isinstance(error, exceptions.DriverError) and error.is_retryable()


def lost_a_race(error: Exception) -> bool:
    """Whether another client was making the same index or unique node at that moment."""
    return isinstance(error, exceptions.Neo4jError) and (
        isinstance(error, exceptions.DatabaseError) or ".Schema." in str(error.code)
    )


def explain(error: Exception, where: Address, uri: str | None, reached: bool) -> str:
    server = "Neo4j" if uri is None else f"Neo4j at {uri}"
    if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in str(error):
        return f"{server} refused the user name or password. {_credentials(where)}"
    if isinstance(error, exceptions.Neo4jError):
        return _refusal(error, server)
    if isinstance(error, exceptions.BrokenRecordError):
        return (
            "Neo4j holds a value that cannot be used here, most likely a date outside the years 1 "
            f"to 9999. {error}: {error.__cause__}."
        )
    if isinstance(where, Borrowed) and "Driver closed" in str(error):
        return "Your driver is closed. Keep it open until the scores have been written."
    if reached:
        return (
            f"Lost the connection to {server}. What is stored is whole, as it was before or after "
            "this command; run the command again."
        )
    return f"Cannot reach {server}: {_reason(error, uri or '')}"


def _credentials(where: Address) -> str:
    if isinstance(where, LocalServer):
        return f"Its password must be the one in {where.password_file}."
    if isinstance(where, Remote):
        place = "" if where.env_file is None else f" in {where.env_file}"
        return f"Check NEO4J_USERNAME and NEO4J_PASSWORD{place}."
    return "Check those that your driver was given."


def _refusal(error: exceptions.Neo4jError, server: str) -> str:
    code = str(error.code)
    if code.endswith("DatabaseNotFound"):
        return f"{server} has no such database: {error.message} Name another with --database."
    if code.endswith(("DeadlockDetected", "LockAcquisitionTimeout")):
        return (
            "Another client kept the same nodes locked through every attempt, so Neo4j undid this "
            "change. Try again when that client has finished."
        )
    return f"Neo4j refused the work: {error.message}"


def _reason(error: Exception, uri: str) -> str:
    """With neo4j://, the driver's own message says only that it has no routing information."""
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"its TLS certificate is not trusted ({cause.verify_message.rstrip('.')}). To "
                "trust another authority, set SSL_CERT_FILE to its certificate. With +ssc in "
                "place of +s, the connection is encrypted but the server is not checked."
            )
    if any("Failed to establish encrypted connection" in str(cause) for cause in causes):
        return (
            f"no TLS connection could be made ({_last_line(causes[-1])}). If the server has no "
            "TLS, leave +s or +ssc out of the address."
        )
    reason = _last_line(causes[-1])
    if "+s" not in uri and any("handshake" in str(cause) for cause in causes):
        return f"{reason}. If the server requires TLS, write its address as neo4j+s://host."
    return f"{reason}."


def _causes(error: BaseException) -> Iterator[BaseException]:
    """An error and those behind it, the root last."""
    yield error
    grouped = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
    for cause in filter(None, (*grouped, error.__cause__)):
        yield from _causes(cause)


def _last_line(error: BaseException) -> str:
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return re.sub(r"^\[Errno -?\d+\] | \(_ssl\.c:\d+\)$", "", lines[-1]).rstrip(".")
