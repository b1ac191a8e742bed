"""Which database the user means: options beat --env-file, which beats the environment."""

import os
import re
from collections.abc import Mapping
from typing import NamedTuple

from graphresp.cli import option_groups
from graphresp.errors import UsageError
from graphresp.files.lists import read_env
from graphresp.runtime.progress import log

# What follows NEO4J_ in each variable: ours first, then what other tools call the same thing.
_NAMES = {
    "uri": ("URI", "URL"),
    "user": ("USERNAME", "USER"),
    "password": ("PASSWORD", "PASS"),
    "database": ("DATABASE", "DB", "DATABASE_NAME", "DB_NAME", "DBNAME"),
}
_LIKE_AN_ADDRESS = re.compile(
    r"NEO4J_([A-Z_]*_)?(UR[IL]|HOST|HOSTNAME|ADDRESS|BOLT|SERVER|ENDPOINT)"
)


class Login(NamedTuple):
    """Where to connect and as whom. A part that was not given is None."""

    uri: str | None  # None for the bundled server
    user: str | None
    password: str | None
    database: str | None


def login(options: option_groups.Connection) -> Login:
    """Work out the login from the options, the --env-file and the environment, in that order."""
    sources: list[Mapping[str, str]] = [os.environ]
    if options.env_file:
        sources.insert(0, read_env(options.env_file))
        if not (options.uri or any(f"NEO4J_{name}" in sources[0] for name in _NAMES["uri"])):
            raise UsageError(f"{options.env_file} has no NEO4J_URI. Add it, or give --uri.")
    found = Login(
        *(getattr(options, part, None) or _lookup(sources, _NAMES[part]) for part in _NAMES)
    )
    if found.uri:
        return found
    if others := addresses():
        raise UsageError(
            f"{others[0]} is set, but the address is read from NEO4J_URI or --uri. Give one of "
            f"those, or unset {others[0]} to use the bundled server."
        )
    if options.user:
        raise UsageError("--user is for a server of your own. Add --uri, or leave it out.")
    if found.user or found.password:
        log.warning("Neo4j's user or password is set without NEO4J_URI, and so is not used.")
    return found


def addresses() -> list[str]:
    """List the environment variables that seem to name a server."""
    return sorted(n for n, value in os.environ.items() if value and _LIKE_AN_ADDRESS.fullmatch(n))


def _lookup(sources: list[Mapping[str, str]], names: tuple[str, ...]) -> str | None:
    """Return the first value that one of these names has in the first source that has any."""
    for source in sources:
        if given := [full for name in names if source.get(full := f"NEO4J_{name}")]:
            for other in (name for name in given if source[name] != source[given[0]]):
                log.warning(f"{given[0]} and {other} differ. {given[0]} is used.")
            return source[given[0]]
    return None
