"""The one place where users' names and text enter Cypher source. Values go as parameters."""

from collections.abc import Iterable

from graphresp.errors import UsageError


def name(text: str) -> str:
    """Put a label, type or property in backticks.

    A name with a backslash is refused, since Neo4j decodes Unicode escapes even there.
    """
    if not text or "\\" in text or "\0" in text:
        raise UsageError(
            f"{text!r} cannot be used as a label, type or property: "
            "it must not be empty or hold a backslash or NUL."
        )
    return "`" + text.replace("`", "``") + "`"


def any_of(names: Iterable[str]) -> str:
    """Write :`A`|`B` for a pattern that matches any of the names, or nothing if there are none."""
    joined = "|".join(map(name, names))
    return f":{joined}" if joined else ""


def literal(value: str | int) -> str:
    """Write a value for a query that a person will paste.

    & and # are escaped too, since Browser cuts a linked query off at them.
    """
    if isinstance(value, int):
        return str(value)
    text = value.replace("\\", "\\\\").replace("'", "\\'")
    unsafe = (char for char in set(text) if char in "&#" or (char < " " or "\x7f" <= char < "\xa0"))
    return "'" + text.translate({ord(char): f"\\u{ord(char):04x}" for char in unsafe}) + "'"
