"""How a message names an option.

A message calls `option` with the option's name in Python. A front whose users type it another way,
as the command line's do, puts its own function into `spelling`.
"""

from collections.abc import Callable
from contextvars import ContextVar

Spelling = Callable[[str, object], str]


def _in_python(name: str, value: object) -> str:
    """Write an option as a Python caller passes it."""
    if isinstance(value, dict):  # keywords of the caller's choice
        return ", ".join(f"`{key}={each}`" for key, each in value.items())
    return f"`{name}`" if value is None else f"`{name}={value!r}`"


spelling: ContextVar[Spelling] = ContextVar("spelling", default=_in_python)


def option(name: str, value: object = None) -> str:
    """Write an option, and a value if one is advised, as the message's reader would type it."""
    return spelling.get()(name, value)
