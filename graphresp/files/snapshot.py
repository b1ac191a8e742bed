"""Writing and reading a snapshot: a plain .npz that `scipy.sparse.load_npz` opens too.

`docs/data-model.md` lists its arrays. A change here needs a new format number.
"""

import json
import zipfile
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pyarrow as pa
from numpy.lib.npyio import NpzFile
from scipy import sparse

from graphresp.errors import InputError, UsageError, option
from graphresp.files.output import replacing
from graphresp.graph import packed
from graphresp.graph.changes import with_teleport
from graphresp.graph.columns import text_buffers
from graphresp.graph.labels import Labels, are_mixed
from graphresp.graph.model import Graph, assemble, relationships, require_graph, without_links
from graphresp.graph.origin import Origin
from graphresp.graph.packed import PackedRelationships
from graphresp.graph.redirects import Redirects
from graphresp.graph.relationships import Relationships
from graphresp.graph.times import Clock, Timing, Unit
from graphresp.graph.title_check import NodeCheck
from graphresp.options import PathLike, Reading, Selection, as_texts, has_several_sources, has_signs
from graphresp.options.selection import WINDOW

# The newest format. The lowest that will do is written, so that older releases open what they can.
FORMAT = max(5, *Relationships.formats().values())
_KINDS = "kinds_"  # stands before the name of each array of the table of relationships
# The first format that has each array, each entry of `about` and each field of the selection.
_SINCE = {
    "reverse": 2,
    "teleport": 2,
    "redirects": 2,
    "without": 3,
    "labels_codes": 3,
    **dict.fromkeys(("without_rels", "node_filter", "rel_filter", "filters"), 5),
    **dict.fromkeys(("time", "amount", "time_format", "timing", *WINDOW), 6),
    f"{_KINDS}indptr": 3,
    **{_KINDS + column: since for column, since in Relationships.formats().items()},
}
_LACKS = ("without", "without_rels", "filters")  # fields of `Origin` that are lists of texts
_CSR = ("data", "indices", "indptr")
MARK = "graphresp_format"


def check_replaceable(path: Path) -> None:
    """Raise if writing here would overwrite anything but a snapshot or an empty file.

    `export links.csv` is an easy slip for `load`.
    """
    if path.is_file() and path.stat().st_size:
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            if f"{MARK}.npy" in archive.namelist():
                return
        raise InputError(f"{path} exists and is no snapshot. Delete it, or choose another path.")


def write_snapshot(graph: Graph, path: PathLike) -> None:
    """Save a graph so that `read_graph` loads it at disk speed.

    Keys, captions, labels, types, weights, times and amounts are kept, but not Neo4j's ids.
    Nothing is pickled.

    Args:
        graph: The graph to save.
        path: The file to write. One that exists is replaced once the new one is whole.

    Raises:
        InputError: If `graph` is not a valid `Graph`, or the file cannot be written.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1], [1, 0]], ["a", "b"])
        >>> graphresp.write_snapshot(graph, "graph.npz")
        >>> graphresp.read_graph("graph.npz").fingerprint == graph.fingerprint
        True
    """
    require_graph(graph)
    origin = graph.origin
    selection = asdict(origin.selection) if origin.selection else {}
    selection = {k: v for k, v in selection.items() if v or k not in _SINCE}
    newer: dict[str, Any] = {} if graph.teleport is None else {"teleport": graph.teleport}
    if graph.redirects:
        newer |= _packed("redirects", graph.redirects.titles)
        newer["redirects_nodes"] = graph.redirects.nodes
    about: dict[str, object] = {
        "selection": selection or None,
        "census": origin.census,
        "repeats": graph.repeats,
    }
    if graph.labels:
        about["labels"] = graph.labels.sets
        about |= {"shown": graph.labels.shown} if graph.labels.shown else {}
        newer |= {"labels_codes": graph.labels.codes} if len(graph.labels.sets) > 1 else {}
    if graph.kinds:
        about |= {"types": graph.kinds.types, "forward": graph.kinds.forward}
        newer |= {_KINDS + name: array for name, array in graph.kinds.arrays.items()}
    about |= {name: texts for name in _LACKS if (texts := getattr(origin, name))}
    about |= {"chose_both_ways": True} if origin.chose_both_ways else {}
    about |= {"doubts": origin.doubts} if origin.doubts else {}
    about |= {"timing": asdict(origin.timing)} if origin.timing else {}
    about |= {end: time for end in WINDOW if (time := getattr(origin, end))}
    needs = [_SINCE.get(name, 1) for name in (*newer, *selection, *about)]
    needs += [3] if origin.selection and has_signs(origin.selection) else []
    needs += [4] if origin.selection and has_several_sources(origin.selection) else []
    properties = {"weight": origin.weight, "teleport": origin.teleport}
    arrays = {
        MARK: max(needs),
        **newer,
        "about": json.dumps(about | properties),
        "format": b"csr",
        "_is_array": True,
        **{name: getattr(graph.matrix, name) for name in ("shape", *_CSR)},
        **_packed("keys", graph.keys),
        **({} if graph.captions is None else _packed("captions", graph.captions)),
    }
    with replacing(path) as file:
        np.savez(file, **arrays)


def _packed(name: str, column: pa.Array) -> dict[str, Any]:
    """Turn a column of integers or texts into the NumPy arrays that hold it under this name."""
    missing = {f"{name}_missing": np.flatnonzero(column.is_null())}
    if pa.types.is_integer(column.type):
        return {name: column.fill_null(0).to_numpy(), **missing}
    text, offsets = text_buffers(column)
    return {name: text, f"{name}_offsets": offsets, **missing}


def _unpacked(name: str, arrays: NpzFile, count: int) -> pa.Array:
    """Rebuild a column of `count` values from the arrays that `_packed` made."""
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


def _labels(arrays: NpzFile, sets: list[list[str]], shown: list[str | None], count: int) -> Labels:
    if not all(isinstance(label, str) for label in chain(*sets, filter(None, shown))):
        raise ValueError("a label is no text")
    if len(shown) not in (0, len(sets)):
        raise ValueError("the labels to show are not one for each set")
    if "labels_codes" not in arrays:
        return replace(Labels.alike(sets[0], count), shown=tuple(shown[:1]) or None)
    codes = arrays["labels_codes"].reshape(count)
    if codes.dtype.kind != "u" or codes.max() >= len(sets):
        raise ValueError("a node's labels are not among those listed")
    return Labels(tuple(map(tuple, sets)), codes, tuple(shown) or None)


def _kinds(
    arrays: NpzFile, types: list[str | None], forward: bool | None, count: int
) -> PackedRelationships:
    if not (types and all(isinstance(kind, str | None) for kind in types)):
        raise ValueError("a type is no text")
    own = {name.removeprefix(_KINDS): arrays[name] for name in arrays if name.startswith(_KINDS)}
    if "indptr" not in own:
        return PackedRelationships(tuple(types), forward=forward)
    return PackedRelationships.from_arrays(types, count, own)


def _timing(kept: dict[str, Any] | None) -> Timing | None:
    if kept is None:
        return None
    clock = Clock(**kept["clock"])
    if clock.unit not in get_args(Unit) or not isinstance(clock.format, str | None):
        raise ValueError("its times have no known unit")
    time, amount = (tuple(map(str, kept[name])) for name in ("time", "amount"))
    return Timing(clock, time, amount, int(kept["lacking"]))


def _check_times(kinds: PackedRelationships | None, origin: Origin) -> None:
    """Raise ValueError unless the times, amounts and window are as the origin describes them."""
    if not origin.timing:
        return
    parts = list(filter(None, (kinds, kinds and kinds.outside)))
    ends = list(filter(None, (origin.since, origin.until)))
    if len(parts) != (2 if ends else 1) or not all(isinstance(end, str) for end in ends):
        raise ValueError("its times, or its window of time, are not whole")
    due = {"times": "int64"} | ({"amounts": "float64"} if origin.timing.amount else {})
    for part in parts:
        if {name: column.dtype.name for name, column in part.others.items()} != due:
            raise ValueError("its times or amounts are missing, or of another type")
        amounts = part.others.get("amounts", 0)
        if not np.all((amounts >= 0) & (amounts < np.inf)):
            raise ValueError("an amount is negative or no number")


def _refuse_other_times(path: Path, origin: Origin, reading: Reading) -> None:
    """Refuse a `time`, `amount` or `time_format` other than the snapshot was exported with."""
    for name in ("time", "amount"):
        given, own = as_texts(getattr(reading, name)), getattr(origin.timing, name, ())
        typed = as_texts(getattr(origin.selection, name, None))
        if given and set(given) not in (set(own), set(typed)):
            has = f"the {name}s {' and '.join(map(repr, own))}" if own else f"no {name}s"
            raise UsageError(f"{path} has {has}. Export it again with {option(name, given)}.")
    own = origin.timing and origin.timing.clock.format
    if own and reading.time_format not in (None, own):
        raise UsageError(
            f"The dates in {path} were read as {own}. Export it again with "
            f"{option('time_format', reading.time_format)}."
        )


def _must_turn(path: Path, kinds: PackedRelationships, timing: Timing) -> bool:
    """Say whether `undirected` must add the ways back to relationships with times.

    These count one by one, so that none may get a second way back.
    """
    undirected = option("undirected", True)
    if timing.amount:
        raise UsageError(
            f"{path} has amounts, and money cannot go both ways. Leave out {undirected}."
        )
    there, back = np.bincount(kinds.whole().kinds, minlength=kinds.width).reshape(-1, 2).T
    if not np.any((there > 0) & (back > 0)):
        return True
    if np.array_equal(there, back):
        return False
    raise UsageError(
        f"Some links in {path} go both ways already. Export it again with {undirected}."
    )


def read(path: Path, arrays: NpzFile, reading: Reading, check: NodeCheck) -> Graph:
    """Read the graph of an open snapshot, with links both ways if the reading asks for that.

    Damaged arrays raise ValueError and the like, which the caller turns into a message.
    """
    if (found := int(arrays[MARK])) not in range(1, FORMAT + 1):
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
    sets, shown = about.get("labels"), about.get("shown", [])
    labels = None if sets is None else _labels(arrays, sets, shown, count)
    selection = about["selection"] and Selection(**about["selection"])
    census = about["census"] and tuple(about["census"])
    lacks: dict[str, Any] = {name: tuple(map(str, about.get(name, ()))) for name in _LACKS}
    origin = Origin(
        "npz", selection, census, about["weight"], **lacks,
        chose_both_ways=bool(about.get("chose_both_ways")), doubts=about.get("doubts"),
        timing=_timing(about.get("timing")), since=about.get("since"), until=about.get("until"),
    )  # fmt: skip
    nodes = without_links(
        keys, captions=captions, redirects=redirects, labels=labels, origin=origin
    )
    _refuse_other_times(path, origin, reading)
    check(nodes)
    matrix = sparse.csr_array(tuple(arrays[name] for name in _CSR), shape=(count, count))
    matrix.check_format(full_check=True)  # the kernels trust the indices
    kinds = _kinds(arrays, about["types"], about["forward"], count) if "types" in about else None
    _check_times(kinds, origin)
    graph = replace(nodes, matrix=matrix, repeats=about["repeats"], kinds=kinds)
    if "teleport" in arrays:
        jumps = arrays["teleport"].reshape(count).astype(float)
        graph = with_teleport(graph, jumps, about["teleport"])
    if reading.weight and (not graph.weighted or about["weight"] not in (None, reading.weight)):
        has = f"the weights {about['weight']!r}" if graph.weighted else "no weights"
        raise UsageError(
            f"{path} has {has}. Export it again with {option('weight', reading.weight)}."
        )
    undirected = reading.undirected and not (selection and selection.undirected)
    if undirected and kinds and origin.timing:
        undirected = _must_turn(path, kinds, origin.timing)
        kinds = kinds.changed(Relationships.both_ways, count) if undirected else kinds
    elif undirected and kinds and kinds.forward is not None:
        kinds = packed.for_graph(relationships(graph), count, True, are_mixed(labels))
    if graph.weighted or undirected or not matrix.has_canonical_format:
        matrix = assemble(keys, Relationships.of_matrix(matrix), undirected=undirected).matrix
    return replace(graph, matrix=matrix, kinds=kinds)
