"""Choosing the columns that are a link's two ends: by the options, the header or the values."""

import math
import re
from dataclasses import dataclass
from typing import NoReturn

import pyarrow as pa

from graphresp.errors import UnclearEndsError, option
from graphresp.files.building import question
from graphresp.files.building.values import DATES, FRACTIONS, TEXT, WHOLE, Values
from graphresp.files.text import headers
from graphresp.files.text.dialect import count_up
from graphresp.files.text.headers import Pair
from graphresp.files.text.table import Block, Table
from graphresp.options import Reading
from graphresp.runtime.progress import log

UNDIRECTED = ("undirected", "mutual", "false", "0")
DIRECTED = ("directed", "true", "1")
_ARROWS = {"--", "<->", "<-", "↔", "←"}
_ENOUGH_ROWS = 8  # in fewer, values can look like anything
_BETTER = 1.5  # times as well as the first two must another pair share its values, to count
_LISTED = 120  # columns


@dataclass(frozen=True)
class Columns:
    """The columns of a table of links that hold its ends, titles, directions and types."""

    ends: Pair
    titles: Pair | None = None  # beside ids, as in WikiLinkGraphs
    direction: int | None = None  # says of each row whether it goes both ways
    guessed: bool = False  # whether only the values, and no header or option, chose the ends
    types: int | None = None  # has each row's type


def choose(table: Table, first: list[Block], reading: Reading) -> Columns:
    """Choose a table's columns, or raise if its ends are unclear.

    `first` holds the table's first block, if it has any rows.
    """
    header, titles, guessed = table.header or [], None, False
    if table.width < 2:
        raise table.error("it has one column. Separate source and target by a comma or a tab.")
    if reading.columns:
        source, target = (named(table, name, "columns") for name in reading.columns)
        ends = source, target
    elif reading.format == "triples":
        ends = 0, named(table, "3", "format")
    else:
        values = Values(table, first if table.width > 2 else [])
        if found := _by_header(table, values):
            _check_finer(table, values, found)
            ends, titles = found, next(iter(headers.pairs(header, headers.NAMED)), None)
        else:
            guessed = reading.format not in ("csv", "snap")
            ends = _by_values(table, values) if guessed else (0, 1)
    direction = _direction(table)
    types = _type_column(table, ends, guessed or reading.format == "triples")
    nested = {n for b in first for n, each in enumerate(b.columns) if pa.types.is_nested(each.type)}
    if types == direction or types in nested:
        types = None
    if reading.type_column:
        types = named(table, reading.type_column, "type_column")
        if types in ends or types in nested:
            raise table.error(
                f"its column {reading.type_column!r} holds no types. Correct "
                f"{option('type_column')}."
            )
    return Columns(ends, None if titles == ends else titles, direction, guessed, types)


def _type_column(table: Table, ends: Pair, is_triple: bool) -> int | None:
    """Find the column that the header calls a type, or else the relation in a triple."""
    for column, cell in enumerate(table.header or ()):
        if column in ends or not headers.is_type(cell):
            continue
        # An `interaction` may also be a count or a date.
        if "interaction" not in cell.lower() or all(c[0].isalpha() for c in sampled(table, column)):
            return column
    middle = ends[0] + 1
    has_words = any(map(str.isalnum, "".join(sampled(table, middle))))  # and not only arrows
    return middle if is_triple and middle + 1 == ends[1] and has_words else None


def named(table: Table, name: str, option_name: str) -> int:
    """Find the column with this name, or this number from 1. An error names the option given."""
    found = headers.position(table.header or [], [name])
    if found is None and name.isdecimal() and 1 <= int(name) <= table.width:
        found = int(name) - 1
    if found is None:
        has = question.listed(table.header) if table.header else f"1 to {table.width}"
        raise table.error(
            f"it has no column {name!r}. Its columns are {has}. Correct {option(option_name)}."
        )
    return found


def sampled(table: Table, column: int) -> list[str]:
    """List the cells of a column in the table's first rows, without the empty ones."""
    return [row[column] for row in table.sample if column < len(row) and row[column]]


def _by_header(table: Table, values: Values) -> Pair | None:
    """Find the two ends by their names in the header, if it has such a pair.

    A name can deceive: `from` and `to` may bound a period, and a `source` may be a reference.
    """
    header, kinds = table.header or [], values.kinds

    def deceives(pair: Pair) -> bool:
        is_bound = min(pair) > 1 and headers.plain(header[pair[0]]) in ("from", "start")
        rivalled = is_bound and (kinds[:2] == [TEXT] * 2 or {*pair}.isdisjoint(values.best or pair))
        is_reference = pair[0] > pair[1] and TEXT in kinds[: pair[1]] and not values.sharing(pair)
        return is_reference or (rivalled and values.are_a_range(pair))

    if pairs := [pair for pair in headers.pairs(header) if not deceives(pair)]:
        spaces = {re.sub(r".*_ID|\s", "", header[n]) for n in pairs[0] if "_ID(" in header[n]}
        if len(spaces) > 1:
            raise table.error("its two ends are in different id spaces. Give them one space.")
        # A crawler's table has Source, Destination and Target, the last being HTML's attribute.
        rivals = [pair for pair in pairs if set(pair) & set(pairs[0])]
        if len(rivals) > 1 and len(rivals := list(filter(values.sharing, rivals))) != 1:
            _ask(table, values, "its header names more than one pair of ends")
        return rivals[0]
    paired = [p for p in sorted(headers.paired_columns(header)) if kinds[p[0]] in (TEXT, WHOLE)]
    paired = [pair for pair in paired if not deceives(pair)]
    paired = [pair for pair in paired if all(values.are_many(values.distinct[n]) for n in pair)]
    enough = values.fitness(values.best) / 2 if values.best else math.inf
    fit = [p for p in paired if headers.is_id(header[p[0]]) or values.fitness(p) >= enough]
    sure = [p for p in paired if p in headers.ends(header) and not values.are_a_range(p)]
    return next(iter(fit or sure or [p for p in paired if max(p) == 1 and not values.best]), None)


def _check_finer(table: Table, values: Values, ends: Pair) -> None:
    """Doubt the ends beside two columns that name far more, as accounts outnumber their banks.

    It asks if those two are headed as a pair too, and else only warns.
    """
    header, other = table.header or [], values.finer_than(ends)
    if not other:
        return
    ours, theirs = (" and ".join(question.short(header[n]) for n in pair) for pair in (ends, other))
    is_repeated = len({headers.plain(header[n]).rstrip("0123456789") for n in other}) == 1
    is_rival = ends not in headers.pairs(header) and {other, other[::-1]} & {
        *headers.paired_columns(header)
    }
    if is_repeated or is_rival:
        _ask(table, values, f"{ours} have few values, and two other columns share many")
    log.warning(
        f"{theirs} share far more values than {ours}. To take those, add {option('columns')}."
    )


def _direction(table: Table) -> int | None:
    """Find a column whose cells say of each row whether it is directed, as Gephi writes."""
    for column, cell in enumerate(table.header or ()):
        values = {value.lower() for value in sampled(table, column)}
        words = DIRECTED + UNDIRECTED if headers.plain(cell) == "directed" else ()
        if values and values <= {"directed", "undirected", "mutual", *words}:
            return column
    return None


def _by_values(table: Table, values: Values) -> Pair:
    """Take the first two columns after any row numbers, unless their values speak against it."""
    if len(table.sample) == table.width > 4 and TEXT not in values.kinds:
        raise table.error(
            f"it looks like a matrix. Save it as CSV, or name two {option('columns')}."
        )
    one = int(table.width > 2 and _has_row_numbers(table, values))
    if table.width == one + 2:
        return one, one + 1
    two, three = one + 1, one + 2
    seconds, thirds = (set(sampled(table, column)) for column in (two, three))
    if seconds and seconds <= {"<-", "←"}:
        return three, one
    if seconds & _ARROWS:
        both = option("undirected", True)
        _ask(table, values, f"its arrows point different ways. For both ways, add {both}")
    are_apart, is_varied = not values.sharing((one, two)), 2 * len(thirds) > len(seconds)
    is_triple = values.best == (one, three) or (
        table.width == three + 1 and not values.best and 2 * len(seconds) <= len(thirds)
    )
    if are_apart and is_triple and set(values.kinds[one : three + 1]) == {TEXT}:
        return one, three  # a subject, a relation and an object
    if values.best and values.sharing(values.best) > _BETTER * values.sharing((one, two)):
        _ask(table, values, "two other columns share their values better than the first two")
    if DATES in values.kinds[one:three] or (are_apart and FRACTIONS in values.kinds[one:three]):
        _ask(table, values, "one of its first two columns holds dates or fractions")
    if are_apart:  # as films and actors are. Then the rest must look like facts about a link.
        names = (table.header or [])[three:]
        is_named = not any(names) or headers.position(names, headers.WEIGHTS) == 0
        has_weights = values.kinds[three] == DATES or (values.kinds[three] != TEXT and is_named)
        is_star = has_weights and table.width == three + 1  # a few hubs, each with its own leaves
        is_one_id = values.determines(one, two) or (values.determines(two, one) and not is_star)
        if is_one_id and values.rows >= _ENOUGH_ROWS:
            _ask(table, values, "one of its first two columns is constant, or the other's id")
        if not has_weights and (values.kinds[three] != TEXT or is_varied):
            _ask(table, values, "its first two columns have no values in common")
    return one, two


def _has_row_numbers(table: Table, values: Values) -> bool:
    """Say whether the first column only numbers the rows, as pandas and R write it."""
    numbers = sampled(table, 0)
    if table.header and headers.plain(table.header[0]) in ("", "unnamed", "index"):
        return len(set(numbers)) == len(table.sample)
    return count_up(numbers) and values.kinds[1:3] == [TEXT, TEXT] and values.sharing((1, 2)) > 0


def _ask(table: Table, values: Values, cause: str) -> NoReturn:
    """Raise an error that shows the columns, and suggests a pair if one looks like the ends."""
    header = table.header or [""] * table.width
    lines = [f"{table.path}: which columns are the ends of a link? It is unclear, since {cause}."]
    for n, name in enumerate(header[:_LISTED]):
        examples = map(question.short, list(dict.fromkeys(sampled(table, n)))[:3])
        heading = f"{question.short(name)}: " if name else ""
        lines.append(f"{n + 1:>4}  {heading}{', '.join(examples)}")
    names, form = [], option("columns", ["FROM", "TO"])
    advice = f"Name the source and the target, by name or number: {form}"
    if pair := values.best:
        names = [header[n] for n in pair]
        if [headers.position(header, [name]) for name in ",".join(names).split(",")] != list(pair):
            names = [str(n + 1) for n in pair]  # a name is repeated, or holds a comma
        advice = question.by_columns(table.sample, *pair, columns=names)
    raise UnclearEndsError("\n".join([*lines, advice]), ",".join(names) or None)
