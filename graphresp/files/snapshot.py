"""The snapshot: a plain .npz that `scipy.sparse.load_npz` opens too.

`docs/data-model.md` lists its arrays. A change here needs a new format number.
"""

import json
import zipfile
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib.npyio import NpzFile
from scipy import sparse

from graphresp.errors import InputError, UsageError, option
from graphresp.files.output import replacing
from graphresp.graph import title_check
from graphresp.graph.columns import text_buffers
from graphresp.graph.model import Graph, Origin, assemble, require_graph, with_teleport
from graphresp.graph.redirects import Redirects
from graphresp.options import PathLike, Reading, Selection

FORMAT = 2  # written only where format 1 will not do, so that older releases open the rest
_SINCE_2 = ("reverse", "teleport")
MARK = "graphresp_format"


def check_replaceable(path: Path) -> None:
    """Overwrite nothing but a snapshot: `export links.csv` is an easy slip for `load`."""
    if path.is_file() and path.stat().st_size:
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            if f"{MARK}.npy" in archive.namelist():
                return
        raise InputError(f"{path} exists and is no snapshot. Delete it, or choose another path.")


def write_snapshot(graph: Graph, path: PathLike) -> None:
    """Save a graph so that `read_graph` loads it at disk speed. Nothing in it is pickled."""
    require_graph(graph)
    origin = graph.origin
    selection = asdict(origin.selection) if origin.selection else {}
    selection = {k: v for k, v in selection.items() if v or k not in _SINCE_2}
    newer: dict[str, Any] = {} if graph.teleport is None else {"teleport": graph.teleport}
    if graph.redirects:
        newer |= _packed("redirects", graph.redirects.titles)
        newer["redirects_nodes"] = graph.redirects.nodes
    about = {"selection": selection or None, "census": origin.census, "repeats": graph.repeats}
    properties = {"weight": origin.weight, "teleport": origin.teleport}
    arrays = {
        MARK: FORMAT if newer or set(selection) & set(_SINCE_2) else 1,
        **newer,
        "about": json.dumps(about | properties),
        "format": b"csr",
        "_is_array": True,
        **{name: getattr(graph.matrix, name) for name in ("shape", "indptr", "indices", "data")},
        **_packed("keys", graph.keys),
        **({} if graph.captions is None else _packed("captions", graph.captions)),
    }
    with replacing(path) as file:
        np.savez(file, **arrays)


def _packed(name: str, column: pa.Array) -> dict[str, Any]:
    missing = {f"{name}_missing": np.flatnonzero(column.is_null())}
    if pa.types.is_integer(column.type):
        return {name: column.fill_null(0).to_numpy(), **missing}
    text, offsets = text_buffers(column)
    return {name: text, f"{name}_offsets": offsets, **missing}


def _unpacked(name: str, arrays: NpzFile, count: int) -> pa.Array:
    present = np.ones(count, bool)
    present[arrays[f"{name}_missing"]] = False
    if f"{name}_offsets" not in arrays:
        return pa.array(arrays[name], pa.int64(), mask=~present)
    parts = (np.packbits(present, bitorder="little"), arrays[f"{name}_offsets"], arrays[name])
    column = pa.Array.from_buffers(pa.large_string(), count, list(map(pa.py_buffer, parts)))
    column.validate(full=True)
    return column


def _redirects(arrays: NpzFile, count: int) -> Redirects:
    nodes = arrays["redirects_nodes"]
    if not (nodes.dtype.kind == "i" and 0 <= nodes.min() <= nodes.max() < count):
        raise ValueError("a redirect leads to no node")
    return Redirects(_unpacked("redirects", arrays, len(nodes)), nodes)


def read(path: Path, arrays: NpzFile, reading: Reading) -> Graph:
    if (found := int(arrays[MARK])) not in (1, FORMAT):
        raise InputError(
            f"{path} is a snapshot in format {found}, and this graphresp knows up to {FORMAT}. "
            "Upgrade graphresp."
        )
    if reading.nodes or reading.decode_titles or reading.columns:
        raise UsageError(
            f"A snapshot has its own keys: leave out {option('nodes')}, {option('columns')}, "
            f"{option('decode_titles')}."
        )
    about, count = json.loads(arrays["about"].item()), int(arrays["shape"][0])
    keys = _unpacked("keys", arrays, count)
    captions = _unpacked("captions", arrays, count) if "captions" in arrays else None
    redirects = _redirects(arrays, count) if "redirects" in arrays else None
    title_check.nodes_read(keys, captions=captions, redirects=redirects)
    parts = arrays["data"], arrays["indices"], arrays["indptr"]
    matrix = sparse.csr_array(parts, shape=(count, count))
    matrix.check_format(full_check=True)  # the kernels trust the indices
    selection = about["selection"] and Selection(**about["selection"])
    origin = Origin("npz", selection, about["census"] and tuple(about["census"]), about["weight"])
    graph = Graph(keys, matrix, captions, None, about["repeats"], origin, redirects=redirects)
    if "teleport" in arrays:
        jumps = arrays["teleport"].reshape(count).astype(float)
        graph = with_teleport(graph, jumps, about["teleport"])
    if reading.weight and (not graph.weighted or about["weight"] not in (None, reading.weight)):
        has = f"the weights {about['weight']!r}" if graph.weighted else "no weights"
        raise UsageError(
            f"{path} has {has}. Export it again with {option('weight', reading.weight)}."
        )
    undirected = reading.undirected and not (selection and selection.undirected)
    if graph.weighted or undirected or not matrix.has_canonical_format:
        links = matrix.tocoo(copy=False)
        weights = links.data if graph.weighted else None
        checked = assemble(graph.keys, links.row, links.col, weights, undirected=undirected)
        graph = replace(graph, matrix=checked.matrix)
    return graph
