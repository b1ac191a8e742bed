"""The one place where the driver's errors become messages."""

from urllib.parse import urlsplit

from neo4j import exceptions
from neo4j._exceptions import BoltError  # a port that speaks something else raises this

from graphresp.database.connection.address import browser_advice
from graphresp.errors import DatabaseError, option

DRIVER_ERRORS = (exceptions.Neo4jError, exceptions.DriverError, BoltError, OSError)
_OLD_PROTOCOL = ("not supported for the Bolt Protocol", "does not support communication with")
_CANNOT_WRITE = ("Forbidden", "ReadOnly", "AccessMode")


class TooMuchError(DatabaseError):
    """A transaction outgrew a limit of the server. A smaller one may not."""


class OutOfMemoryError(TooMuchError):
    """A transaction needed more memory than the server allows."""


class TimedOutError(TooMuchError):
    """A transaction took longer than the server allows."""


class SignInError(DatabaseError):
    """The server wants other credentials."""


class NotAllowedError(DatabaseError):
    """The account or the database does not permit this."""


class RefusedQueryError(DatabaseError):
    """Neo4j understood the request and rejects the Cypher in it."""


def translate(error: Exception, uri: str | None) -> DatabaseError:
    """Turn an error of the driver into one of ours, which names the cause and the fix.

    `uri` is None where the caller brought a driver of its own.
    """
    code = getattr(error, "code", None) or ""
    text = " ".join(str(getattr(error, "message", None) or error).split())[:400]
    address = urlsplit(uri or "neo4j://HOST:PORT")
    server = f"Neo4j at {address.netloc}" if uri else "Neo4j"
    if "OutOfMemory" in code:
        return OutOfMemoryError(
            "Neo4j ran out of transaction memory. Raise dbms.memory.transaction.total.max "
            "and db.memory.transaction.max, or choose a smaller subset."
        )
    if "TransactionTimedOut" in code or ("LockClientStopped" in code and "time" in text):
        return TimedOutError(
            f"{server} ended a transaction that cannot be made smaller, because it took too long. "
            "Raise the server's db.transaction.timeout."
        )
    if "CredentialsExpired" in code:
        return DatabaseError(
            f"The password for {server} has expired. Sign in to Browser to change it, or run this "
            "on the database `system`: ALTER CURRENT USER SET PASSWORD FROM 'old' TO 'new'"
        )
    if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
        return SignInError(
            f"{server} refused the user name or password. Check {option('user')} and "
            f"{option('password')}."
        )
    if "DatabaseNotFound" in code:
        return DatabaseError(
            f"{server} has no such database ({text}). Check {option('database')}, NEO4J_DATABASE "
            "and the URI's path, or leave them out."
        )
    if "NotALeader" in code and address.scheme.startswith("bolt"):
        return DatabaseError(
            f"{server} is a member of a cluster, and another one takes the writes. "
            f"Let the driver find it: {option('uri', address.geturl().replace('bolt', 'neo4j', 1))}"
        )
    if "NotALeader" in code:
        return DatabaseError(
            f"{server} reaches no leader to take the writes. Connect by neo4j://, not bolt://, "
            "and check the cluster with SHOW DATABASES."
        )
    if any(word in code for word in _CANNOT_WRITE):
        return NotAllowedError(
            f"This user may not do that here: {text} Use an account that may write, "
            "or `graphresp analyze`, which writes nothing."
        )
    if uri and "looks like HTTP" in str(error):
        return DatabaseError(browser_advice(address._replace(scheme="http")))
    if any(words in f"{error} {error.__cause__}" for words in _OLD_PROTOCOL):
        return DatabaseError(f"{server} is too old. graphresp needs 5.26 or later: upgrade it.")
    if not isinstance(error, exceptions.Neo4jError):
        return DatabaseError(
            f"{server} cannot be reached, or the connection was lost. Check that it runs, and "
            "check the URI: its port, and its scheme (+s for TLS, +ssc if self-signed)."
        )
    kind = RefusedQueryError if ".Statement." in code else DatabaseError
    return kind(f"Neo4j reported: {text} ({code})")
