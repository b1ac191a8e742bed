"""Telling the layout of text that does not say what it is.

Where two layouts remain possible, the error shows what each would read and which option picks it.
"""

from graphresp.errors import option
from graphresp.files.building import edge_list
from graphresp.files.building.question import ask, by_columns, reading
from graphresp.files.layouts import adjlist, browser, counted, matrix, networkx, sif
from graphresp.files.text import dialect, headers
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.options import Format, Reading

Rows = list[list[str]]
_WIDE = 5  # columns; an edge list with so many has far more rows


def layout(file: TextFile, options: Reading) -> Format:
    """Name the layout of a text file, or raise `InputError` if the evidence does not settle it."""
    if networkx.recognises(file):
        return "networkx"
    if adjlist.by_networkx(file):
        return _networkx_adjacency(file)
    if browser.recognises(file):
        return "browser"
    table = edge_list.as_table(file, options)
    if headers.ends(table.header or []):
        _check_header(table)
        return "csv"
    if adjlist.is_headed(file):
        return "adjlist"
    if sif.recognises(file):
        return "sif"
    rows = dialect.sample(file)[1]
    if (square := matrix.sample(file)) and _is_matrix(file, square):
        return "matrix"
    if counted.lists_nodes_too(file, rows):
        raise table.error(
            "its first row counts nodes and links, and it lists both. Save the links as a file of "
            f"their own, and give the nodes with {option('nodes')}."
        )
    if counted.could_be(file, rows):
        others = [by_columns(rows, 0, 1, format="csv")] if len(rows[0]) == table.width else []
        if len(rows[0]) == 1:
            others.append(adjlist.offer(rows))
        raise ask(
            table.error, "its first row seems to count the others.", counted.offer(rows), *others
        )
    return "adjlist" if not table.header and _is_adjacency(file, table) else "csv"


def _check_header(table: Delimited) -> None:
    """Refuse a header such as `u,v` that could be a link, because its names come again below."""
    assert table.header
    ends = headers.ends(table.header)[0]
    names = [table.header[end] for end in ends]
    later = [[row[end] for end in ends] for row in table.sample if len(row) > max(ends)]
    recurring = {name for pair in later if pair != names for name in pair} & set(names)
    tolerated = 1 if table.width > 2 else 0
    if len(recurring) > tolerated and not headers.is_unmistakable(names[0]):
        raise ask(
            table.error,
            "its first row is a usual header, but those names are nodes too. "
            "If it is a link, put the row source,target above it.",
            reading("a header", ((a, b) for a, b in later), columns=names),
        )


def _networkx_adjacency(file: TextFile) -> Format:
    """Return "adjlist" for an adjacency list by NetworkX, unless it is of a kind that misleads."""
    rows = adjlist.sample(file)
    if any(cell.startswith("{") for row in rows for cell in row[1:]):
        raise file.error(
            "it is NetworkX's multi-line adjacency list, which graphresp does not read. "
            "Write it with write_edgelist or write_graphml."
        )
    heads = [row[0] for row in rows]
    strangers = file.is_short and {name for row in rows for name in row} - set(heads)
    if strangers or len(set(heads)) < len(heads):
        raise ask(
            file.error,
            "NetworkX gives each node one line, so some names here seem to hold spaces. "
            "Write it again with delimiter='\\t'.",
            adjlist.offer(rows),
        )
    return "adjlist"


def _is_matrix(file: TextFile, rows: Rows) -> bool:
    """Say whether the rows are an adjacency matrix, and raise `InputError` if they only may be."""
    around = matrix.frame(rows, file.is_short)
    if around is None:
        width = len(rows[-1])
        is_grid = all(dialect.is_number(cell) for row in rows[1:] or rows for cell in row[1:])
        is_grid &= width > 2 and all(len(row) == width for row in rows[1:])
        if is_grid and len(rows) > 1 and not rows[0][0] and not dialect.is_number(rows[-1][0]):
            named = matrix.offer(rows, matrix.Frame(rows[0][1 - width :], True))
            raise ask(file.error, "its rows and columns have different names.", named)
        if is_grid and width >= _WIDE and width > len(rows):
            cause = f"it has {width:,} columns of numbers and is not square. Write one link a row."
            raise ask(file.error, cause, by_columns(rows, 0, 1, format="csv"))
        return False
    size = len(around.columns or rows[0])
    if around.names_rows and not (dialect.is_number(rows[1][0]) and rows[0][-1].isdecimal()):
        return True
    likely = matrix.looks_like_matrix(rows, around)
    if likely and size >= _WIDE:
        return True
    if (size == 2 and not around.names_rows) or (size < _WIDE and not likely):
        return False
    first, others = int(around.names_rows), []
    are_distinct = len({row[0] for row in rows}) == len(rows)
    if not first and are_distinct and all(cell.isdecimal() for row in rows for cell in row):
        others.append(adjlist.offer(rows))
    others.append(by_columns(rows[first:], first, first + 1, **{} if first else {"format": "csv"}))
    raise ask(file.error, "it is a square of numbers.", matrix.offer(rows, around), *others)


def _is_adjacency(file: TextFile, table: Delimited) -> bool:
    """Say whether a table without a header is an adjacency list, and not a list of links.

    It raises `InputError` if it could be either, or if a row has an odd length.
    """
    rows = [filled for row in table.sample if (filled := list(filter(None, row)))]
    lengths = [dialect.filled(row) for row in table.sample]
    heads = [row[0] for row in rows]
    padded = len({len(row) for row in table.sample}) == 1
    if len(set(lengths)) > 1 and adjlist.is_certain(rows, file.is_short):
        return True
    further = [name for row in rows for name in row[2:]]
    ends_are_words = not any(dialect.is_number(name) for row in rows for name in row[:2])
    are_links = 2 <= min(lengths) <= max(lengths) <= table.width
    if ends_are_words and are_links and all(map(dialect.is_number, further)):
        return False  # weights, which some rows lack
    like_nodes = len(set(heads)) == len(heads) and further and set(further) <= set(heads)
    if len(set(lengths)) == 1 or (padded and min(lengths) > 1):
        # Weights can pass for node numbers, but not in every one of many rows.
        varied = len(rows) >= 8 and 2 * len(set(further)) >= len(rows)
        words = not all(map(dialect.is_number, further))
        relation = set(heads).isdisjoint(row[1] for row in rows if len(row) > 1)
        if not like_nodes or relation or not (varied or words or len(set(lengths)) > 1):
            return False
        cause = "every cell names a node."
    else:
        usual = max(set(lengths), key=lambda length: (lengths.count(length), length > 1, -length))
        odd = next(n for n, length in enumerate(lengths) if length != usual)
        fields = f"{lengths[odd]} field{'s' if lengths[odd] > 1 else ''}"
        cause = (
            f"line {table.sample_lines[odd]:,}: it has {fields}, not {usual}. If that is a slip, "
            f"correct it; a title with {table.separator} needs double quotes."
        )
    as_links = [by_columns(rows, 0, 1, format="csv")] if are_links else []
    if set(lengths) == {3} and all(map(str.isdecimal, heads)):  # or the first numbers the rows
        as_links.append(by_columns(rows, 1, 2))
    as_lists = [adjlist.offer(rows)] if 2 * len(set(heads)) > len(heads) else []
    raise ask(table.error, cause, *as_lists, *as_links)
