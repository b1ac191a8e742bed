"""Reading a Neo4j URI so that no part of it is ignored."""

import re
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import SplitResult, parse_qs, unquote, urlsplit

from graphresp.errors import UsageError, option

_SCHEME = re.compile(r"(neo4j|bolt)(\+s|\+ssc)?")
_ROUTING = re.compile(r"(policy|region)=[^&;=]+")
_HOST = re.compile(r"([\w.-]+|\[[0-9a-fA-F:.]+(%\w+)?\])(:[0-9]+)?")


class Address(NamedTuple):
    """A URI that the driver takes as it is, and the name of the database if one was given."""

    uri: str  # without its path, which the driver would drop in silence
    database: str | None


def parse(uri: str, database: str | None) -> Address:
    """Check a URI, and split off its path, which names the database as in other Neo4j clients."""
    if "@" in uri:
        raise UsageError(
            "Leave the user and password out of the URI: give them as "
            f"{option('user')} and {option('password')}."
        )
    parts = _split(uri)
    server = f"{parts.scheme}://{parts.netloc}"
    routing = parts.scheme.startswith("neo4j") and _ROUTING.fullmatch(parts.query)
    named = unquote(parts.path.removeprefix("/").removesuffix("/"))
    if parts.fragment or (parts.query and not routing) or re.search("[/;]", named):
        raise UsageError(
            "The URI has a part after its address that Neo4j would ignore. "
            f"Name a database with {option('database')}, and try {option('uri', server)}"
        )
    if named and database and named.lower() != database.lower():
        raise UsageError(
            f"The URI names the database {named!r}, and {option('database')} or NEO4J_DATABASE "
            f"names {database!r}. Leave one out."
        )
    return Address(server + (f"?{parts.query}" if routing else ""), named or database)


def _split(uri: str) -> SplitResult:
    """Split a URI, or refuse it with the one that was probably meant."""
    with suppress(ValueError):
        parts = urlsplit(uri if "://" in uri else f"//{uri}")
        if _HOST.fullmatch(parts.netloc) and parts.port != 0:
            if _SCHEME.fullmatch(parts.scheme):
                return parts
            if parts.scheme in ("http", "https"):
                raise UsageError(browser_advice(parts))
            advice = option("uri", f"neo4j://{parts.netloc}")
            raise UsageError(f"The URI must start with neo4j:// or bolt://. Try {advice}")
    raise UsageError("That is no Neo4j URI. One looks like neo4j://host:7687.")


def browser_advice(page: SplitResult) -> str:
    """Write the message for a web address that was given in the place of a Bolt address."""
    advice = option("uri", _bolt(page))
    return f"{page.netloc} is a web address, such as Browser's, not Bolt's. Try {advice}"


def _bolt(page: SplitResult) -> str:
    """Guess the Bolt address that belongs to a web address.

    That is the one in a link to Browser, or else has the port that the page names, or the usual
    one.
    """
    import requests

    given = parse_qs(page.query)
    for linked in (*given.get("dbms", ()), *given.get("connectURL", ())):
        return re.sub("//.*@", "//", linked)
    port = 7687
    with suppress(requests.RequestException, ValueError, LookupError, TypeError, AttributeError):
        reply = requests.get(
            f"{page.scheme}://{page.netloc}/",
            headers={"Accept": "application/json"},
            timeout=3,
            allow_redirects=False,
        )
        port = urlsplit(reply.json()["bolt_direct"]).port or port
    host = re.sub(r":[0-9]+$", "", page.netloc)
    return f"{'neo4j+s' if page.scheme == 'https' else 'bolt'}://{host}:{port}"
