"""Options as they are typed on the command line, for its help and for the library's messages."""

import shlex

from graphresp.options import Question, Selection, Settings
from graphresp.options.declaring import Option, options_of

_OPTIONS = {o.field: o for group in (Question, Selection, Settings) for o in options_of(group)}
# What stands on the command line for the other things that the library's messages name.
_OTHERS = {"password": "NEO4J_PASSWORD", "write_tables": "--tables", "docs/graphs.md": "--help"}


def of_name(name: str) -> str:
    """Return the flag of the option that users know by this name."""
    return f"--{name.replace('_', '-')}"


def of_option(option: Option) -> str:
    """Return an option's flag, and after a slash the one that says the opposite."""
    return "/".join(map(of_name, filter(None, (option.name, option.opposite))))


def metavar(option: Option) -> str | None:
    """Return what stands for an option's value in the help. A switch has nothing there."""
    if option.metavar or not (option.is_argument or option.choices):
        return option.metavar
    return option.name.upper() if option.is_argument else "|".join(option.choices)


def words(name: str, value: object) -> list[str]:
    """Return the words that give this value to the option that Python calls `name`."""
    flag = _OTHERS.get(name) or of_name(_OPTIONS[name].name if name in _OPTIONS else name)
    if value is False and name in _OPTIONS and _OPTIONS[name].opposite:
        return [of_name(_OPTIONS[name].opposite)]
    if name == "existing":
        return [f"--{value}"]
    if value is None or value is True:
        return [flag]
    values = list(map(str, value if isinstance(value, list) else [value]))
    if name == "columns":
        return [flag, ",".join(values)]
    return [word for each in values for word in (flag, each)]


def spelled(name: str, value: object) -> str:
    """Write an option for a message as the command line has it, quoted for the shell."""
    if isinstance(value, dict):
        return " ".join(f"--param {key}={each}" for key, each in value.items())
    return shlex.join(words(name, value))
