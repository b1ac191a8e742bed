"""Reading .npz files: snapshots, `scipy.sparse.save_npz`, or arrays `source` and `target`."""

import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib.npyio import NpzFile
from scipy import sparse

from graphresp.errors import InputError
from graphresp.files import snapshot
from graphresp.files.building import numbered
from graphresp.files.limits import afford, check_claim
from graphresp.graph.model import Graph
from graphresp.graph.title_check import NodeCheck
from graphresp.options import Reading

MAGIC = b"\x93NUMPY"
_DAMAGED = (
    *(ValueError, KeyError, TypeError, IndexError, OverflowError, MemoryError, RuntimeError),
    *(OSError, EOFError, zipfile.BadZipFile, zlib.error, TokenError, SyntaxError),
)


def read(path: Path, reading: Reading, check: NodeCheck) -> tuple[Graph, str]:
    """Read the graph in a NumPy archive, and say what was understood."""
    if not zipfile.is_zipfile(path):
        raise InputError(
            f"{path} is a single NumPy array, a compressed .npz or a damaged one. Save the graph "
            "with scipy.sparse.save_npz, or as numpy.savez(file, source=…, target=…)."
        )
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            size = sum(member.file_size for member in arrays.zip.infolist())
            afford(path, more=size * (1.2 if snapshot.MARK in arrays else 3))
            if "shape" in arrays:
                check_claim(path, int(arrays["shape"].max()), 0)
            if snapshot.MARK in arrays:
                return snapshot.read(path, arrays, reading, check), "a graphresp snapshot"
            links = _scipy(path) if "format" in arrays else _pairs(path, arrays)
    except _DAMAGED as error:
        raise InputError(
            f"{path} is damaged, or is no .npz of a graph ({error}). Write it again with "
            "`graphresp export` or scipy.sparse.save_npz."
        ) from None
    graph, arrow = numbered.of_matrix(path, links, 0, reading)
    return graph, f"NumPy arrays, row {arrow} column"


def _scipy(path: Path) -> sparse.coo_array:
    """Load a matrix that `scipy.sparse.save_npz` wrote, and check its indices."""
    links = sparse.load_npz(path)
    if hasattr(links, "check_format"):
        links.check_format(full_check=True)  # converting would trust the indices
    return sparse.coo_array(links)


def _pairs(path: Path, arrays: NpzFile) -> sparse.coo_array:
    """Make a matrix of the arrays `source` and `target`, with `weight` and `nodes` if present."""
    if not {"source", "target"} <= set(arrays):
        raise ValueError("it has no arrays called source and target")
    source, target = arrays["source"], arrays["target"]
    if source.dtype.kind not in "iu" or target.dtype.kind not in "iu":
        raise ValueError("source and target must be integers")
    nodes = int(arrays["nodes"] if "nodes" in arrays else max(source.max(), target.max()) + 1)
    check_claim(path, nodes, len(source))
    values = arrays["weight"] if "weight" in arrays else np.ones(len(source), bool)
    return sparse.coo_array((values, (source, target)), shape=(nodes, nodes))
