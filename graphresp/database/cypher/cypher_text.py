"""The one place where users' names and text enter Cypher source. Values go as parameters."""

from collections.abc import Iterable

from graphresp.errors import UsageError


def name(text: str) -> str:
    """A label, type or property in backticks.

    Neo4j would decode \\u even there, so no \\ passes.
    """
    if not text or "\\" in text or "\0" in text:
        raise UsageError(
            f"{text!r} cannot be used as a label, type or property: "
            "it must not be empty or hold a backslash or NUL."
        )
    return "`" + text.replace("`", "``") + "`"


def any_of(names: Iterable[str]) -> str:
    """:A|B, or nothing for no names."""
    joined = "|".join(map(name, names))
    return f":{joined}" if joined else ""


def literal(value: str | int) -> str:
    """A value for a query that a person will paste. Browser's links end at & and #."""
    if isinstance(value, int):
        return str(value)
    text = value.replace("\\", "\\\\").replace("'", "\\'")
    unsafe = (char for char in set(text) if char in "&#" or (char < " " or "\x7f" <= char < "\xa0"))
    return "'" + text.translate({ord(char): f"\\u{ord(char):04x}" for char in unsafe}) + "'"
