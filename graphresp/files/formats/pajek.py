"""Pajek: *Vertices, then *Arcs, which are directed, and *Edges, which are not.

NetworkX's reader merges vertices with one label, and gives a file with both kinds one direction.
"""

import re
from dataclasses import replace

from graphresp.files.building.records import Records
from graphresp.files.limits import afford, check_claim
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_ASIDE = ("", "*partition", "*vector", "*cluster", "*permutation")  # prose, and vertices' values


def recognises(file: TextFile) -> bool:
    """Say whether one of the first lines is *Vertices with a count."""
    return any(re.match(r"\s*\*vertices\s+\d", line, re.I) for _, line in file.head)


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read one Pajek network, and return the graph and the format's name for messages."""
    records = Records(file, replace(reading, weight=reading.weight and "weight"))
    section, count, first_mode, row = "", 0, 0, 0

    def vertex(cell: str) -> int:
        if not 1 <= abs(int(cell)) <= count:
            raise ValueError
        return abs(int(cell))

    for number, line in file.lines():
        cells = [quoted or plain for quoted, plain in _CELL.findall(line)]
        try:
            if (start := line.strip().lower()).startswith("%"):
                continue
            if start.startswith("*"):
                if section in _ASIDE[1:] and start.startswith("*vertices") and not row:
                    row = 1  # the length of that list
                    continue
                section, row = start.split()[0], 0
                if section == "*vertices" and not count:
                    count, first_mode = int(cells[1]), int([*cells, 0][2])
                    check_claim(f"{file.path}, line {number}", count, 0)
                    afford(file.path, count, more=350 * count)
                    for node in range(1, count + 1):
                        records.node(node)
                elif section not in (*_LINKS, *_ASIDE) and (count or section != "*network"):
                    raise file.error(
                        f"{cells[0]} is not read here. Save one network by itself.", number
                    )
            elif section in _ASIDE:
                continue
            elif section == "*vertices":
                records.node(vertex(cells[0]), {"label": [*cells, None][1]})
            elif section == "*matrix":
                if len(cells) != count - first_mode:
                    raise ValueError
                source = vertex(str(row := row + 1))
                for target, cell in enumerate(cells, first_mode + 1):
                    if float(cell):
                        records.link(source, target, {"weight": cell}, bool(first_mode))
            elif section.endswith("list"):
                for cell in cells[1:]:
                    records.link(vertex(cells[0]), vertex(cell), {"weight": 1}, "edges" in section)
            else:
                weight = cells[2] if len(cells) > 2 and not cells[2].isalpha() else 1
                source, target = map(vertex, cells[:2])
                records.link(source, target, {"weight": weight}, "edges" in section)
        except (ValueError, IndexError):
            raise file.error(
                f"this does not fit {section or 'Pajek'} with {count:,} vertices. Correct it.",
                number,
            ) from None
    return records.graph("Pajek")
