"""Matrix Market, through SciPy's reader. Nodes are numbered from 1, as in the file."""

import io
import re

import scipy
from scipy import sparse

from graphresp.files.building import numbered
from graphresp.files.limits import afford, check_claim
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_AS_SCIPY_READS = bytes.maketrans(b",dD", b".ee")  # it would read 0,5 as 0, and 1.5D+02 as 1.5


def recognises(file: TextFile) -> bool:
    """Say whether the first line is the banner %%MatrixMarket matrix."""
    return bool(re.match(r"\s*%+\s*matrixmarket\s+matrix", file.head[0][1], re.I))


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read a square matrix, and return its graph and a phrase on how it was read."""
    number, line = next(((n, text) for n, text in file.head if text.strip()[0] != "%"), (1, ""))
    if not recognises(file) or not re.fullmatch(r"(\s*[0-9]{1,30}\b){2,3}\s*", line):
        raise file.error("a Matrix Market banner and a line of sizes should come first.", number)
    rows, columns, *entries = map(int, line.split())
    is_dense = "array" in file.head[0][1].lower()
    claimed = rows * columns // 2 if is_dense else sum(entries)
    check_claim(f"{file.path}, line {number}", max(rows, columns), claimed, file.size)
    if rows != columns:
        raise file.error(f"a graph's matrix must be square, not {rows} by {columns}.", number)

    afford(file.path, rows, 2 * claimed, True, file.size)
    banner = re.sub(r"^[\s%]+", "", file.head[0][1]).lower().split()
    content = io.BytesIO()
    content.write(" ".join(["%%MatrixMarket", *banner[1:]]).encode() + b"\n%" * (number - 2))
    content.write(f"\n{line.strip()}\n".encode())
    with file.open(number) as text:
        while block := text.read(1 << 24):
            content.write(block.encode().translate(_AS_SCIPY_READS))
    content.write(b"\n")
    content.seek(0)
    try:
        links = sparse.coo_array(scipy.io.mmread(content))
    except (ValueError, OverflowError, RuntimeError, TypeError) as error:
        raise file.error(f"{error} Correct the file, or fetch it again.") from None
    graph, arrow = numbered.of_matrix(file.path, links, 1, reading)
    return graph, f"Matrix Market ({banner[-1]}), row {arrow} column"
