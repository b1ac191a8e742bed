"""Rewrites the manual's reference tables from the declarations in the code.

Each stands between the comments `<!-- begin NAME -->` and `<!-- end -->`. NAME is a key of
`_PARTS`, or else a panel of `--help`.
"""

import inspect
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

import typer
from pydantic import TypeAdapter

import graphresp
from graphresp.answers.shape import ALWAYS, Shape, answer_to
from graphresp.cli import flags, spreading
from graphresp.cli.main import app
from graphresp.database.cypher import queries
from graphresp.options.declaring import Option
from graphresp.options.questions import QUESTIONS
from graphresp.service.parameters import Parameters

PAGES = [Path(__file__).with_name(f"{n}.md") for n in ("commands", "asking", "results", "api")]
_TABLE = re.compile(r"(<!-- begin (\w+) -->\n).*?(<!-- end -->)", re.S)


def _table(header: str, rows: Iterable[Iterable[str]]) -> list[str]:
    """Write a table. The `header` has bars between its cells."""
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows)
    lines = (f"| {' | '.join(row)} |" for row in cells)
    return [f"| {header} |", "|---" * (header.count("|") + 1) + "|", *lines]


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _commands() -> list[str]:
    def rows(group: typer.core.TyperGroup, before: str) -> Iterable[tuple[str, str]]:
        for name, command in group.commands.items():
            if isinstance(command, typer.core.TyperGroup):
                yield from rows(command, f"{name} ")
                continue
            arguments = (p for p in command.params if p.param_type_name == "argument")
            typed = [before + name, *(p.metavar or p.name.upper() for p in arguments)]
            yield f"`{' '.join(typed)}`", re.sub(r"--[\w-]+|'\S+:\*'", r"`\g<0>`", command.help)

    return _table("Command | Does", rows(typer.main.get_command(app), ""))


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
    rows = []
    for option in sorted(found, key=lambda option: order.index(option.name)):
        typed = " ".join(filter(None, (flags.of_option(option), flags.metavar(option))))
        has_default = type(option.default) in (str, int, float) and not option.repeats
        names_commands = times[option.name] > 1 or len(found[option]) == 1
        sentences = [
            f"For {_names(found[option])}:" if names_commands else "",
            re.sub(r"'(\*|Label:\*|T>|<T)'", r"`\g<0>`", option.help),
            "Repeatable." if option.repeats else "",
            option.manual,
        ]
        default = f"`{option.default}`" if has_default else ""
        rows.append((f"`{typed}`", default, " ".join(sentences)))
    return _table("Option | Default | Means", rows)


def _queries() -> list[str]:
    rows = ((f"`{q.name}`", _names(q.parameters), q.summary) for q in queries.catalog().values())
    return _table("Query | Parameters | Gives", rows)


def _parameters() -> list[str]:
    rows = (
        (f"`api/{q}`", _names(Parameters(q, {}).options), _names(t.name for t in _shape(q).tables))
        for q in QUESTIONS
    )
    return _table("GET | Parameters | Tables", rows)


def _shape(question: str) -> Shape:
    return answer_to(question).shape


def _results() -> list[str]:
    """Make a section for each question, with its values and then each of its tables."""
    lines = []
    for question in QUESTIONS:
        shape = _shape(question)
        lines += [f"## {question}", ""]
        if values := [(_optional(v.name, v.unless is not ALWAYS), v.help) for v in shape.summary]:
            lines += [*_table("Value | Is", values), ""]
        by_row = defaultdict(list)
        for table in (table for table in shape.tables if table.row):
            by_row[table.row].append(table.name)
        for row, names in by_row.items():
            lines += [f"### {_names(names)}", "", *_columns(row), ""]
    return lines[:-1]


def _columns(row: type) -> list[str]:
    """Describe a table's row, and list its columns: first the plain ones, then those with notes."""
    schema = TypeAdapter(row).json_schema()
    described = {
        name: column["description"]
        for base in reversed(row.__mro__[:-2])  # pydantic does not hand descriptions down
        for name, column in TypeAdapter(base).json_schema()["properties"].items()
        if "description" in column
    }
    required = schema.get("required", ())
    notes = {_optional(n, n not in required): described.get(n) for n in schema["properties"]}
    plain = ", ".join(name for name, note in notes.items() if not note)
    noted = (f"- {name}: {' '.join(note.split())}" for name, note in notes.items() if note)
    return [inspect.getdoc(row), "", f"- {plain}", *noted]


def _optional(name: str, is_optional: bool) -> str:
    return f"[`{name}`]" if is_optional else f"`{name}`"


def _fields() -> list[str]:
    classes = (graphresp.Question, graphresp.Settings, graphresp.Selection, graphresp.Reading)
    rows = ((f"`{c.__name__}`", _names(field.name for field in fields(c))) for c in classes)
    return _table("Class | Fields", rows)


def _public() -> list[str]:
    firsts = (inspect.getdoc(getattr(graphresp, n)).partition("\n\n")[0] for n in graphresp.__all__)
    return _table(
        "Name | Is or does", zip(map("`{}`".format, graphresp.__all__), firsts, strict=True)
    )


_PARTS = {
    "commands": _commands,
    "queries": _queries,
    "parameters": _parameters,
    "results": _results,
    "fields": _fields,
    "public": _public,
}


def rewritten(page: str) -> str:
    """Return a page's text with each of its tables made anew."""

    def table(match: re.Match[str]) -> str:
        rows = _PARTS[match[2]]() if match[2] in _PARTS else _options(match[2])
        return match[1] + "\n" + "\n".join(rows) + "\n\n" + match[3]

    return _TABLE.sub(table, page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(rewritten(path.read_text(encoding="utf-8")), encoding="utf-8")
