"""The one place where the driver's errors become messages."""

from neo4j import exceptions
from neo4j._exceptions import BoltError  # a port that speaks something else raises this

from graphresp.errors import DatabaseError

DRIVER_ERRORS = (exceptions.Neo4jError, exceptions.DriverError, BoltError, OSError)
_CANNOT_WRITE = ("Forbidden", "ReadOnly", "AccessMode", "NotALeader")


class OutOfMemoryError(DatabaseError):
    """A transaction outgrew the server's limit. Sending it again unchanged will not help."""


class SignInError(DatabaseError):
    """The server wants other credentials."""


class RefusedQueryError(DatabaseError):
    """Neo4j understood the request and rejects the Cypher in it."""


def translate(error: Exception, where: str) -> DatabaseError:
    code = getattr(error, "code", None) or ""
    text = " ".join(str(getattr(error, "message", None) or error).split())[:400]
    if "OutOfMemory" in code:
        return OutOfMemoryError(
            "Neo4j ran out of transaction memory. Raise dbms.memory.transaction.total.max "
            "and db.memory.transaction.max, or choose a smaller subset."
        )
    if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
        return SignInError(
            f"Neo4j{where} refused the user name or password. Check --user and NEO4J_PASSWORD."
        )
    if "DatabaseNotFound" in code:
        return DatabaseError(
            f"Neo4j{where} has no such database ({text}). Check --database, or leave it out."
        )
    if any(word in code for word in _CANNOT_WRITE):
        return DatabaseError(
            f"This user may not do that here: {text} Use an account that may write, "
            "or `graphresp analyze`, which writes nothing."
        )
    if not isinstance(error, exceptions.Neo4jError):
        return DatabaseError(
            f"Neo4j{where} cannot be reached, or the connection was lost. Check that it runs, and "
            "check the URI: its port, and its scheme (+s for TLS, +ssc if self-signed)."
        )
    kind = RefusedQueryError if ".Statement." in code else DatabaseError
    return kind(f"Neo4j reported: {text} ({code})")
