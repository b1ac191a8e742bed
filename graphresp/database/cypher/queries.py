"""The ready-made queries under `cypher/`."""

import re
from dataclasses import dataclass
from pathlib import Path

from graphresp.database.cypher.cypher_text import literal
from graphresp.errors import UsageError

# The wheel has them inside the package, and a checkout has them beside it.
_PACKAGE = Path(__file__).parents[2]
_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@dataclass(frozen=True)
class Query:
    """One ready-made query: its file's name without the suffix, and that file's text."""

    name: str
    text: str

    @property
    def summary(self) -> str:
        """The first line of its comment, which says what the query finds."""
        return self.text.splitlines()[0].removeprefix("// ")

    @property
    def code(self) -> str:
        """Its Cypher, without comment lines and the final semicolon."""
        return re.sub(r"^ *//.*\n", "", self.text, flags=re.M).strip().removesuffix(";")

    @property
    def parameters(self) -> list[str]:
        """The names of its $parameters, in the order of their first use."""
        return list(dict.fromkeys(re.findall(r"\$(\w+)", self.code)))

    def filled(self, **values: str) -> str:
        """Return the code with its parameters written out, to be run as it stands."""
        return re.sub(r"\$(\w+)", lambda match: literal(values[match[1]]), self.code)


def catalog() -> dict[str, Query]:
    """Read all ready-made queries, by name and in alphabetical order."""
    paths = sorted(_FOLDER.glob("*.cypher"))
    return {path.stem: Query(path.stem, path.read_text(encoding="utf-8")) for path in paths}


def named(name: str) -> Query:
    """Return the query of this name, or refuse the name with a list of those that exist."""
    queries = catalog()
    if name not in queries:
        raise UsageError(f"There is no query {name!r}. Choose from: {', '.join(queries)}.")
    return queries[name]
