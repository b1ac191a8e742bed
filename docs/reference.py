"""Rewrites the manual's tables of options and parameters from their declarations.

Each table stands between the comments `<!-- begin NAME -->` and `<!-- end -->`. NAME is a panel
of `--help`, or `parameters`.
"""

import inspect
import re
from collections import Counter, defaultdict
from pathlib import Path

from graphresp.cli import flags, spreading
from graphresp.cli.main import app
from graphresp.options.declaring import Option
from graphresp.options.questions import QUESTIONS
from graphresp.service.parameters import Parameters

PAGES = [Path(__file__).with_name(name) for name in ("commands.md", "asking.md")]
_TABLE = re.compile(r"(<!-- begin (\w+) -->\n).*?(<!-- end -->)", re.S)


def _commands_by_option() -> dict[Option, list[str]]:
    found = defaultdict(list)
    for command in app.registered_commands:
        for option in spreading.options_in(inspect.unwrap(command.callback)):
            found[option].append(command.name)
    return found


def _options(panel: str) -> list[str]:
    """Make a row for each flag. One that differs between commands, or is rare, names them."""
    found = {
        option: commands
        for option, commands in _commands_by_option().items()
        if (option.panel or "Other") == panel and not option.is_argument
    }
    order, times = [option.name for option in found], Counter(option.name for option in found)
    rows = ["| Option | Default | Means |", "|---|---|---|"]
    for option in sorted(found, key=lambda option: order.index(option.name)):
        typed = " ".join(filter(None, (flags.of_option(option), flags.metavar(option))))
        has_default = type(option.default) in (str, int, float) and not option.repeats
        names_commands = times[option.name] > 1 or len(found[option]) == 1
        sentences = [
            f"For `{'`, `'.join(found[option])}`:" if names_commands else "",
            re.sub(r"'(\*|Label:\*|T>|<T)'", r"`\g<0>`", option.help),
            "Repeatable." if option.repeats else "",
            option.manual,
        ]
        cells = (
            f"`{typed}`",
            f"`{option.default}`" if has_default else "",
            " ".join(filter(None, sentences)),
        )
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return rows


def _parameters() -> list[str]:
    rows = (f"| `api/{q}` | `{'`, `'.join(Parameters(q, {}).options)}` |" for q in QUESTIONS)
    return ["| GET | Parameters |", "|---|---|", *rows]


def rewritten(page: str) -> str:
    """Return a page's text with each of its tables made anew."""

    def table(match: re.Match[str]) -> str:
        rows = _parameters() if match[2] == "parameters" else _options(match[2])
        return match[1] + "\n" + "\n".join(rows) + "\n\n" + match[3]

    return _TABLE.sub(table, page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(rewritten(path.read_text(encoding="utf-8")), encoding="utf-8")
