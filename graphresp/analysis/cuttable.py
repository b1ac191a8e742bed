"""Which nodes or links of a graph may be cut, and the table that names those that are."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy import sparse

from graphresp.analysis import dates, node_table
from graphresp.analysis.sides import Sides
from graphresp.analysis.timelines import Timed
from graphresp.errors import InputError, UsageError, option
from graphresp.errors.near import near_ones
from graphresp.google.swallowing import Rules
from graphresp.graph.directory import in_order
from graphresp.graph.kinds import Kind
from graphresp.graph.model import Graph, by_key, described, directory, meant
from graphresp.graph.sets import nodes_of
from graphresp.runtime.arrays import Flags, Indices

MOST_IN_A_CUT = 1000  # nodes or links that leave no path; a longer list is no plan


class Nodes:
    """The nodes that may be cut: no end, no pooled start, and only those `among` any labels."""

    def __init__(self, graph: Graph, asked: Sides, among: Sequence[str]) -> None:
        for text in (text for text in among if not text.endswith(":*")):
            raise UsageError(
                f"For nodes, {option('among')} takes a label, as in "
                f"{option('among', f'{text}:*')}. For links of that type, add "
                f"{option('links', True)}."
            )
        self._graph, self.flags = graph, np.full(graph.nodes, not among)
        self.flags[nodes_of(meant(graph, among))] = True
        self.flags[asked.ends.nodes] = False
        self.flags[asked.starts.nodes] &= asked.each
        self.rules = Rules(self.flags, key=lambda nodes: by_key(graph, nodes))

    def table(self, nodes: Indices, **figures: object) -> pd.DataFrame:
        """Describe these nodes, with their figures."""
        table = described(self._graph, nodes).assign(**figures)
        return in_order(table.assign(**_told_apart(self._graph, nodes)))


class Links:
    """The links that may be cut: those whose relationships are all `among` any types.

    A link goes together with its reverse if a relationship is walked both ways. Where the graph
    does not know its relationships, that is so if every link has a reverse.
    """

    def __init__(self, graph: Graph, among: Sequence[str], timed: Timed | None) -> None:
        types = list(filter(None, graph.kinds.types if graph.kinds else ()))
        for text in (text for text in among if text not in types):
            advice = f"For nodes, leave out {option('links')}." if text.endswith(":*") else ""
            raise InputError(
                f"No link of the graph has the type {text!r}. {advice or near_ones(text, types)}"
            )
        self._graph, self._among, self._timed = graph, among, timed
        self.rules = Rules(None, self.allow, self.go_both_ways, lambda nodes: by_key(graph, nodes))

    @cached_property
    def fixed(self) -> sparse.csr_array | None:
        """The links that have a relationship of another type, if there can be any."""
        kinds = self._graph.kinds
        if not (self._among and kinds) or set(kinds.types) <= set(self._among):
            return None
        return self._graph.matrix.multiply(kinds.split(self._among)[0].links() != 0) != 0

    def allow(self, sources: Indices, targets: Indices) -> Flags:
        """Say which of these links may be cut."""
        if self.fixed is None or not len(sources):
            return np.ones(len(sources), bool)
        return ~np.asarray(self.fixed[sources, targets])

    def go_both_ways(self, sources: Indices, targets: Indices) -> Flags:
        """Say which of these links go together with their reverse, which may be cut too."""
        graph, kinds = self._graph, self._graph.kinds
        if not len(sources):
            return np.empty(0, bool)
        if kinds and kinds.rows is not None:
            mirrored = kinds.of_each(targets, sources)[:, np.arange(kinds.width) ^ 1] != 0
            shared = (kinds.of_each(sources, targets) != 0).multiply(mirrored).sum(axis=1) > 0
        else:
            shared = kinds.forward is None if kinds else self._is_symmetric
        is_there = graph.matrix[targets, sources] != 0
        return np.asarray(shared & is_there & self.allow(targets, sources) & (sources != targets))

    @cached_property
    def _is_symmetric(self) -> bool:
        links, back = self._graph.matrix, self._graph.backlinks
        return np.array_equal(links.indptr, back.indptr) and np.array_equal(
            links.indices, back.indices
        )

    def table(self, links: Indices, **figures: object) -> pd.DataFrame:
        """Describe these rows of a source and a target, with their figures.

        A link that goes both ways has the relationships of its reverse too.
        """
        graph, (sources, targets) = self._graph, links.reshape(-1, 2).T
        both = self.go_both_ways(sources, targets)
        table = node_table.of_links(graph, sources, targets, np.zeros(len(both)), "both_ways")
        if "relationships" in table:
            back = node_table.relationships(graph, targets, sources)["relationships"]
            rows = zip(table.relationships, back, both, strict=True)
            cells = [_joined(own, others) if is_both else own for own, others, is_both in rows]
            table["relationships"] = pd.Series(cells, dtype=object)
        if self._timed:
            table = table.assign(**dates.of_links(graph, self._timed, sources, targets))
        table = table.assign(both_ways=both, **figures)
        for end, nodes in (("source", sources), ("target", targets)):
            table = table.assign(**{f"{end}_{n}": c for n, c in _told_apart(graph, nodes).items()})
        return in_order(table)


def _told_apart(graph: Graph, nodes: Indices) -> dict[str, pd.Series]:
    """Return the columns that keep a namesake from being cut, if any of these nodes has one.

    `is_twin` says that its key and label do not tell a node from all others. Where there are no
    element ids, `alias` then has another name for it: its id in a table of nodes, or its number.
    """
    names = directory(graph)
    alike = np.flatnonzero(pc.is_in(graph.keys, graph.keys.take(nodes)))
    same = names.described(alike).filter(["key", "label"]).set_axis(alike)
    is_twin = (same.duplicated(keep=False) | same.key.isna())[nodes].reset_index(drop=True)
    if not is_twin.any():
        return {}
    if (numbers := names.numbers()) is None:
        return {"is_twin": is_twin}
    aliases: dict[int, str] = {}
    if others := graph.redirects:
        rows = np.flatnonzero(np.isin(others.nodes, nodes))
        aliases = dict(
            zip(others.nodes[rows].tolist(), others.titles.take(rows).to_pylist(), strict=True)
        )
    cells = [aliases.get(node, f"(node #{numbers[node]})") for node in nodes.tolist()]
    return {"is_twin": is_twin, "alias": pd.Series(cells, dtype=object).where(is_twin, None)}


def _joined(own: list[Kind], of_reverse: list[Kind]) -> list[Kind]:
    """Add to a link's kinds those of its reverse, as seen from this side."""
    mirrored: list[Kind] = [
        {"type": kind["type"], "forward": None if kind["forward"] is None else not kind["forward"]}
        for kind in of_reverse
    ]
    return own + [kind for kind in mirrored if kind not in own]
