"""What Neo4j's plan says about a user's query: its columns, and how it computes them.

Neo4j has parsed the query by then. So a plan has no comments, its literals are parameters, and
each expression is spelled in one way.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

NAME = r"(?:\w+|`[^`]+`)"  # a variable or a property, as a plan prints it

_CACHED = re.compile(r"\bcache\w*\[([^.\]]+)\.([^\]]+)\]")  # Neo4j 5 omits backticks there
_CUTTING = ("Limit", "Skip", "Top")  # parts of the names of operators that drop rows


@dataclass(frozen=True, eq=False)
class Definition:
    """One `expression AS alias` of a query."""

    expression: str
    alias: str


class Plan:
    """The answer to EXPLAIN for one query."""

    def __init__(self, columns: Sequence[str], root: Mapping[str, Any]) -> None:
        steps = list(_in_running_order(root))
        self.columns = columns
        self.text = " ".join(map(_details, steps))
        self.definitions = [each for step in steps for each in _definitions(step)]
        self.cuts_rows = any(word in step["operatorType"] for step in steps for word in _CUTTING)

    def origins(self, alias: str, before: int | None = None) -> list[Definition]:
        """List the definitions that compute a column, following back those that only rename.

        A UNION gives one for each branch. Only the first `before` definitions are searched.
        """
        found = []
        for number, each in enumerate(self.definitions[:before]):
            if each.alias == alias:
                renames = re.fullmatch(NAME, each.expression)
                earlier = self.origins(each.expression.strip("`"), number) if renames else []
                found += earlier or [each]
        return found


def properties_read(definitions: Iterable[Definition], known: Iterable[str]) -> list[str]:
    """List those of the `known` property names that the definitions read."""
    text = " ".join(each.expression for each in definitions)
    read = {name.strip("`") for name in re.findall(rf"\.({NAME})", text)}
    return sorted(name for name in read.intersection(known) if "\\" not in name)


def _in_running_order(step: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    for child in step.get("children", []):
        yield from _in_running_order(child)
    yield step


def _details(step: Mapping[str, Any]) -> str:
    """Return what a step does, with `a.name` in the place of `cache[a.name]`."""
    details = step.get("args", {}).get("Details", "")
    return _CACHED.sub(lambda found: ".".join(map(_quoted, found.groups())), details)


def _quoted(name: str) -> str:
    return name if re.fullmatch(NAME, name) else f"`{name}`"


def _definitions(step: Mapping[str, Any]) -> Iterator[Definition]:
    """Yield what a step defines. It lists that with commas, among variables that it passes on."""
    aliases = "|".join(map(re.escape, step["identifiers"]))
    item = rf"(?s)(?:^|, )(?:{NAME}, )*(.*?) AS ({aliases})(?=, |$)"
    for expression, alias in re.findall(item, _details(step)):
        yield Definition(expression, alias.strip("`"))
