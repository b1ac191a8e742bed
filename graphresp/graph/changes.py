"""Changed copies of a graph: without some nodes, types or times, turned round, or with jumps.

The matrix and the table of relationships are each changed by themselves. Deriving the one from
the other again would undo a caller's edits of the matrix, and change the last digits of weights.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from graphresp.errors import InputError, UsageError, option
from graphresp.errors.near import near_ones
from graphresp.graph import time_text
from graphresp.graph.labels import are_mixed, with_label
from graphresp.graph.matrices import transposed
from graphresp.graph.origin import Origin, window_in_words
from graphresp.graph.sets import Meant, nodes_of
from graphresp.graph.times import Clock
from graphresp.options import Key, Omissions
from graphresp.runtime.arrays import NO_TIME, Flags, Floats, Indices
from graphresp.runtime.progress import counted, log

if TYPE_CHECKING:
    from graphresp.graph.model import Graph

_BEFORE = "Counted before any type was left out, "


def without(graph: "Graph", meant: Sequence[Meant], names: Sequence[Key]) -> "Graph":
    """Leave out the nodes that the user called `names`, say so, and note it in the origin."""
    nodes, keep = nodes_of(meant), np.ones(graph.nodes, bool)
    keep[nodes] = False
    if not keep.any():
        raise InputError(f"{option('without')} leaves no node. Name fewer.")
    if graph.teleport is not None and not graph.teleport[keep].any():
        raise InputError(f"{option('without')} leaves no node for jumps to land on. Name fewer.")
    rest, singles = among(graph, keep), nodes_of(each for each in meant if not each.is_set)
    titles, labels = graph.titles_of(singles), {e.label: len(e.nodes) for e in meant if e.is_set}
    if graph.labels and are_mixed(graph.labels):
        titles = list(map(with_label, titles, graph.labels.as_shown().of(singles)))
    told = [*titles, *(counted(count, f"{label} node") for label, count in labels.items())]
    links = f", with {counted(graph.links - rest.links, 'link')}" if graph.links else ""
    log.info(f"Left out {' and '.join(told)}{links}.")
    origin, titles = _noting(graph, Omissions(without=names)), titles + [f"{n}:*" for n in labels]
    rows = np.delete(np.arange(graph.nodes + len(origin.gone)), origin.gone)[nodes].tolist()
    origin = replace(origin, without=(*origin.without, *titles), gone=(*origin.gone, *rows))
    return replace(rest, origin=replace(origin, names_left_out=(*origin.names_left_out, *names)))


def without_types(graph: "Graph", types: Sequence[str]) -> "Graph":
    """Leave out the relationships of these types, say so, and note it in the origin."""
    kinds, all_types = graph.kinds, graph.kinds.types if graph.kinds else ()
    check_types(types, all_types)
    assert kinds
    rest, gone = kinds.split(types)
    matrix = _remainder(graph.matrix, rest.links(), gone.links())
    lost = counted(graph.links - matrix.nnz, "link")
    log.info(f"Left out the relationships of {' and '.join(types)}. That removed {lost}.")
    doubts = graph.origin.doubts and _BEFORE + graph.origin.doubts.removeprefix(_BEFORE)
    origin = replace(graph.origin, doubts=doubts)
    return lacking_types(replace(graph, matrix=matrix, kinds=rest, origin=origin), types)


def within(graph: "Graph", since: str | None, until: str | None) -> "Graph":
    """Keep the relationships in this window of time, say so, and note it in the origin."""
    if not (graph.kinds and (timing := graph.origin.timing)):
        raise UsageError(
            f"{option('since' if since else 'until')} needs a graph with times. Read it with "
            f"{option('time')}."
        )
    first, last = time_text.window(timing.clock, since, until)
    kinds = graph.kinds.within(first, last)
    if timing.clock.unit in ("whole", "fraction"):
        for name, text in (("since", since), ("until", until)):
            _refuse_dates(graph.kinds.others["times"], timing.clock, name, text or "")
    origin = replace(_noting(graph, Omissions(since=since, until=until)), since=since, until=until)
    assert kinds.rows is not None and kinds.outside and kinds.outside.rows is not None
    log.info(
        f"The window {window_in_words(origin)} keeps {kinds.rows.nnz:,} of "
        f"{counted(kinds.rows.nnz + kinds.outside.rows.nnz, 'relationship')}."
    )
    return replace(graph, matrix=kinds.links(), kinds=kinds, origin=origin)


def _refuse_dates(times: Indices, clock: Clock, name: str, text: str) -> None:
    """Refuse an end of a window such as 2020, if the times are far larger, as epochs are."""
    if re.fullmatch(r"(19|20)\d\d([01]\d([0-3]\d)?)?", text) and np.any(has := times != NO_TIME):
        first = float(example := clock.told(times[has].min()))
        if first > 50 * int(text):
            raise UsageError(
                f"{option(name, text)} looks like a date, but this graph's times are plain numbers "
                f"such as {example}. Write it like them."
            )


def lacking_types(graph: "Graph", types: Sequence[str]) -> "Graph":
    """Note in the origin that these types are left out, of which the graph has none."""
    origin = _noting(graph, Omissions(without_rels=types))
    return replace(graph, origin=replace(origin, without_rels=(*origin.without_rels, *types)))


def check_types(left_out: Sequence[str], types: Collection[str | None]) -> None:
    """Refuse to leave out a type that is not among the graph's `types`, or all of those."""
    if left_out and not any(types):
        raise InputError(f"This graph's links have no types. Leave out {option('without_rels')}.")
    for kind in left_out:
        if kind not in types:
            near = near_ones(kind, filter(None, types))
            raise InputError(f"No link of the graph has the type {kind!r}. {near}")
    if left_out and set(types) <= set(left_out):
        raise InputError(f"{option('without_rels')} leaves no link. Name fewer types.")


def _remainder(
    matrix: sparse.csr_array, kept: sparse.csr_array, gone: sparse.csr_array
) -> sparse.csr_array:
    """Reduce each link to that part of its relationships which is `kept` and not `gone`."""
    if matrix.dtype == bool:
        return matrix > (gone > kept)
    touched = matrix.multiply(gone != 0)
    return (matrix - touched) + touched.multiply((kept + gone).power(-1)).multiply(kept)


def _noting(graph: "Graph", omissions: Omissions) -> Origin:
    """Return the graph's origin, with these omissions in its selection if it has one."""
    selection = graph.origin.selection
    return replace(graph.origin, selection=selection and omissions.added_to(selection))


def among(graph: "Graph", keep: Flags) -> "Graph":
    """Keep the nodes that are flagged and the links between them. The origin stays as it is."""
    kept = np.flatnonzero(keep)
    matrix = graph.matrix[kept][:, kept]
    matrix.sort_indices()
    return replace(
        graph,
        keys=graph.keys.take(kept),
        matrix=matrix,
        captions=None if graph.captions is None else graph.captions.take(kept),
        ids=None if graph.ids is None else graph.ids[kept],
        teleport=None if graph.teleport is None else graph.teleport[kept],
        redirects=graph.redirects and graph.redirects.among(kept),
        labels=graph.labels and graph.labels.take(kept),
        kinds=graph.kinds and graph.kinds.changed(lambda table: table.among(keep), len(kept)),
    )


def turned_round(graph: "Graph") -> "Graph":
    """Reverse every link. Each relationship still knows which way it is stored."""
    kinds = graph.kinds and graph.kinds.turned_round()
    return replace(graph, matrix=transposed(graph.matrix), kinds=kinds)


def with_teleport(graph: "Graph", values: Floats, name: str) -> "Graph":
    """Have PageRank's jumps land in proportion to `values`, from the property or column `name`.

    NaN stands for a node without a value, on which no jump lands.
    """
    missing, values = int(np.isnan(values).sum()), np.where(np.isnan(values), 0, values)
    if len(bad := np.flatnonzero(~((values >= 0) & (values < 1e290)))):
        raise InputError(
            f"{name!r} is negative or no number on {counted(len(bad), 'node')}, such as "
            f"{graph.titles_of(bad[:1])[0]!r}. Correct that, or leave out {option('teleport')}."
        )
    if not values.any():
        raise InputError(f"No node has a {name!r} above zero. Correct {option('teleport')}.")
    if missing:
        log.info(f"No jump lands on the {counted(missing, 'node')} without a {name!r}.")
    return replace(graph, teleport=values, origin=replace(graph.origin, teleport=name))
