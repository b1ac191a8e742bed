"""Which columns of a table are a link's two ends: by the options, the header or the values."""

import re
from dataclasses import dataclass
from itertools import combinations

from graphresp.files.building.question import ask, by_columns, listed
from graphresp.files.text import headers
from graphresp.files.text.dialect import is_number
from graphresp.files.text.table import Table
from graphresp.options import Reading

UNDIRECTED = ("undirected", "mutual", "false", "0")
DIRECTED = ("directed", "true", "1")
_ARROWS = {"--", "<->", "<-", "↔", "←"}
_DATE = re.compile(r"(1[5-9]|20)\d\d([-/]\d\d?[-/]\d\d?([T ].*)?)?|\d\d?[./]\d\d?[./]\d{4}")
_FIGURE = re.compile(r"[-+\d.,:/eET ]+")
_LOOKED_AT = 6  # columns
_ENOUGH_ROWS = 8  # in fewer, numbers can look like anything


@dataclass(frozen=True)
class Columns:
    ends: tuple[int, int]
    titles: tuple[int, int] | None = None  # beside ids, as in WikiLinkGraphs
    direction: int | None = None  # says of each row whether it goes both ways
    guessed: bool = False


def choose(table: Table, reading: Reading) -> Columns:
    header, titles, guessed = table.header or [], None, False
    if table.width < 2:
        raise table.error(
            "it has one column, and a link needs two. Separate source and target by a comma or tab."
        )
    if reading.columns:
        source, target = (named(table, name, "--columns") for name in reading.columns)
        ends = source, target
    elif reading.format == "triples":
        ends = 0, named(table, "3", "--format")
    elif pairs := headers.pairs(header):
        ends, titles = _among(table, pairs), headers.title_ends(header)
    elif reading.format in ("csv", "snap"):
        ends = 0, 1
    else:
        ends, guessed = _by_values(table), True
    return Columns(ends, None if titles == ends else titles, _direction(table), guessed)


def named(table: Table, name: str, option: str) -> int:
    found = headers.position(table.header or [], [name])
    if found is None and name.isdecimal() and 1 <= int(name) <= table.width:
        found = int(name) - 1
    if found is None:
        has = listed(table.header) if table.header else f"numbered 1 to {table.width}"
        raise table.error(f"it has no column {name!r}. Its columns are {has}. Correct {option}.")
    return found


def sampled(table: Table, column: int) -> list[str]:
    return [row[column] for row in table.sample if column < len(row) and row[column]]


def meet(table: Table, one: int, other: int) -> bool:
    """Whether two columns name some of the same things, as sources and targets do."""
    return not set(sampled(table, one)).isdisjoint(sampled(table, other))


def _among(table: Table, pairs: list[tuple[int, int]]) -> tuple[int, int]:
    """A crawler's table has Source, Destination and Target, the last being HTML's attribute."""
    header, first = table.header or [], pairs[0]
    spaces = {re.sub(r".*_ID|\s", "", header[end]) for end in first if "_ID(" in header[end]}
    if len(spaces) > 1:
        raise table.error("its two ends are in different id spaces. Give them one space.")
    if stranger := _better_than_named(table, first):
        cause = (
            f"its columns {header[first[0]]} and {header[first[1]]} do not look like a link's ends."
        )
        raise ask(
            table.error, cause, *(by_columns(table.sample, *pair) for pair in (stranger, first))
        )
    rivals = [pair for pair in pairs if set(pair) & set(first)]
    fitting = [pair for pair in rivals if meet(table, *pair)]
    if len(rivals) == 1 or len(fitting) == 1:
        return (fitting or rivals)[0]
    options = (by_columns(table.sample, *pair) for pair in fitting or rivals)
    raise ask(table.error, "its header names more than one pair of ends.", *options)


def _better_than_named(table: Table, pair: tuple[int, int]) -> tuple[int, int] | None:
    """`from` and `to` can be dates, and a `source` after the target is often a provenance."""
    source, target = pair
    words = [
        column
        for column in range(min(table.width, _LOOKED_AT))
        if column not in pair and not all(map(_FIGURE.fullmatch, sampled(table, column)))
    ]
    values = [value for end in pair for value in sampled(table, end)]
    if words[:2] == [0, 1] and values and all(map(_DATE.fullmatch, values)):
        return 0, 1
    before = [column for column in words if column < target]
    if before and target < source and not meet(table, *pair):
        return before[-1], target
    return None


def _direction(table: Table) -> int | None:
    for column, cell in enumerate(table.header or ()):
        values = {value.lower() for value in sampled(table, column)}
        words = DIRECTED + UNDIRECTED if headers.plain(cell) == "directed" else ()
        if values and values <= {"directed", "undirected", "mutual", *words}:
            return column
    return None


def _by_values(table: Table) -> tuple[int, int]:
    first = int(_has_row_numbers(table))
    if len(table.sample) == table.width > 4 and all(is_number(c) for r in table.sample for c in r):
        raise table.error("it looks like a matrix. Save it as CSV, or name two --columns.")
    if table.width - first == 2:
        return first, first + 1
    source, second, third = first, first + 1, first + 2
    seconds, thirds = sampled(table, second), sampled(table, third)
    if set(seconds) <= {"<-", "←"}:
        return third, source
    if set(seconds) & _ARROWS:
        raise ask(
            table.error,
            "its arrows do not all point from left to right. Turn those rows round, or add "
            "--undirected as well if every link goes both ways.",
            by_columns(table.sample, source, third),
        )
    if all(map(is_number, thirds)):
        return _before_numbers(table, first)
    # A third column of words is an attribute of the link, or else the object of a triple.
    others = range(first, min(table.width, _LOOKED_AT))
    meeting = [
        pair for pair in combinations(others, 2) if meet(table, *pair) and _alike(table, pair)
    ]
    if meeting[:1] == [(source, second)] and (source, third) not in meeting:
        return source, second
    if meeting == [(source, third)] and not all(map(is_number, seconds)):
        return source, third
    if not meeting and 2 * len(set(thirds)) <= len(set(seconds)):
        return source, second
    if not meeting and 2 * len(set(seconds)) <= len(set(thirds)) and table.width - first == 3:
        return source, third
    pairs = dict.fromkeys([(source, second), *meeting[:2], (source, third)])
    options = [by_columns(table.sample, *pair) for pair in pairs]
    raise ask(table.error, "which columns are the source and target?", *options)


def _alike(table: Table, pair: tuple[int, int]) -> bool:
    """Whether they could be ends at all, and not two columns of figures."""
    return pair[0] == 0 or not all(is_number(v) for column in pair for v in sampled(table, column))


def _before_numbers(table: Table, first: int) -> tuple[int, int]:
    """The two columns before one that looks like weights, unless their own values object."""
    source, target, third = first, first + 1, first + 2
    rival, header = None, table.header or []
    kinds = [all(map(is_number, sampled(table, column))) for column in (source, target)]
    whole = all(value.isdecimal() for value in sampled(table, third))
    if whole and kinds == [True, False] and meet(table, source, third):
        rival = source, third
    elif whole and all(kinds) and _starts_with_figure(table, first):
        rival = target, third
    elif any(header[third:]) and headers.position(header, headers.WEIGHTS) != third:
        rival = None if headers.are_a_pair(header[source], header[target]) else (target, third)
    if rival:
        options = (by_columns(table.sample, *pair) for pair in ((source, target), rival))
        raise ask(table.error, "which columns are the source and target?", *options)
    return source, target


def _starts_with_figure(table: Table, first: int) -> bool:
    """Whether a time, a weight or a row number stands before the two ends."""
    one, two, three = (set(sampled(table, first + n)) for n in range(3))
    if not two & three:
        return False
    times = min(map(len, one), default=0) >= 9 > max(map(len, two | three))
    fractions = any("." in value.rstrip("0").rstrip(".") and "e" not in value for value in one)
    shared = [len(two & other) / len(two | other) for other in (one, three)]
    alike = len(three) >= _ENOUGH_ROWS and shared[1] > max(
        0.3, shared[0] * (2 - _counts_rows(table))
    )
    return times or alike or (fractions and all(map(str.isdecimal, two)))


def _counts_rows(table: Table) -> bool:
    numbers = sampled(table, 0)
    return any(numbers == [str(n) for n in range(s, s + len(table.sample))] for s in (0, 1))


def _has_row_numbers(table: Table) -> bool:
    """As pandas and R write them."""
    if table.width < 3:
        return False
    if table.header and headers.plain(table.header[0]) in ("", "unnamed", "index"):
        return len(set(sampled(table, 0))) == len(table.sample)
    words = not any(all(map(is_number, sampled(table, column))) for column in (1, 2))
    return words and _counts_rows(table) and meet(table, 1, 2)
