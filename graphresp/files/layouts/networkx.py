"""NetworkX's edge lists: two names and a Python dict on each line."""

import ast
import re
from typing import Any

from graphresp.files.building.records import Records
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_LINE = re.compile(r"""([^{]*[^{\s])(\s|[,;|])(\{(?:\s*['"].*)?\})\s*""")
_NUMPY = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def recognises(file: TextFile) -> bool:
    """Say whether each of the first lines, comments aside, ends in a Python dict."""
    lines = [line for _, line in dialect.uncommented(file.head)]
    return bool(lines) and all(map(_LINE.fullmatch, lines))


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read a NetworkX edge list, and return the graph and a phrase on how it was read."""
    records = Records(file, reading)
    for number, line in dialect.uncommented(file.lines()):
        if not (match := _LINE.fullmatch(line)):
            raise file.error("it does not end in a dict of attributes. Add {}.", number)
        names = [name.strip() for name in match[1].split(None if match[2] == " " else match[2])]
        if len(names) != 2 or not all(names):
            raise file.error(
                f"it has {len(names)} names before the attributes, not 2, as when a name has a "
                "space. Write the file again with delimiter='\\t'.",
                number,
            )
        records.link(names[0], names[1], _attributes(file, number, match[3]))
    return records.graph("a NetworkX edge list")


def _attributes(file: TextFile, number: int, text: str) -> dict[str, Any]:
    """Parse a line's dict as a literal, in which np.float64(1.5) stands for 1.5."""
    try:
        return {str(k): v for k, v in ast.literal_eval(_NUMPY.sub(r"\1", text)).items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise file.error(
            "its attributes are not plain values. Write it again with data=['weight'].", number
        ) from None
