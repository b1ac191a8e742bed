"""Names that stand for many nodes: all of a label, as in User:*, or those that a query returns."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.errors.near import near_ones
from graphresp.graph.directory import Directory
from graphresp.graph.origin import Origin, lacks_in_words
from graphresp.options import ALL, Key, NodeQuery
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import counted, log

Name = Key | NodeQuery
_EVERY = f":{ALL}"


class Meant(NamedTuple):
    """The nodes that one name stands for."""

    nodes: Indices
    is_set: bool = False  # as opposed to one node that is named by itself
    label: str | None = None  # by which a set was named


Meaning = Callable[[Name], Meant]


def meaning(
    directory: Directory, origin: Origin, wanted: Iterable[Name],
    finder: Callable[[list[Key]], Callable[[Key], int]],
) -> Meaning:  # fmt: skip
    """Return a function that gives the nodes for each of `wanted`, or raises InputError.

    `finder` makes the function for the names of single nodes. A node that is really called
    Label:* keeps its name.
    """
    keys = [name for name in wanted if not isinstance(name, NodeQuery)]
    starred = [name for name in keys if isinstance(name, str) and name.endswith(_EVERY)]
    real = directory.fitting(starred) if starred and _has_starred_name(directory) else {}
    labels = {name: name.removesuffix(_EVERY) for name in starred if name not in real}
    find = finder([name for name in keys if name not in labels])

    def meant(name: Name) -> Meant:
        if isinstance(name, NodeQuery):
            return Meant(_returned(directory, origin, name.cypher), True)
        if isinstance(name, str) and name in labels:
            return _of_label(directory, origin, labels[name])
        return Meant(np.array([find(name)]))

    return meant


def _has_starred_name(directory: Directory) -> bool:
    """Say whether any name ends in *, which is far quicker to tell than whether one fits."""
    columns = [*directory.columns, *([directory.redirects.titles] if directory.redirects else [])]
    texts = (each for each in columns if not pa.types.is_integer(each.type))
    return any(pc.ends_with(each, ALL).true_count for each in texts)


def most_nodes(directory: Directory, names: Iterable[Name]) -> int:
    """Say how many nodes these names can stand for at most, without looking any of them up."""
    count, labels = 0, directory.labels
    for name in names:
        if labels and isinstance(name, str) and name.endswith(_EVERY):
            wanted = name.removesuffix(_EVERY).lower()
            fits = np.array([wanted in map(str.lower, each) for each in labels.sets])
            count += max(1, int(np.count_nonzero(fits[labels.codes])))
        else:
            count += 1
    return count


def nodes_of(found: Iterable[Meant]) -> Indices:
    """List the nodes of several names in their order, each once."""
    nodes = np.concatenate([np.empty(0, int), *(each.nodes for each in found)])
    return np.asarray(pd.unique(nodes))


def _of_label(directory: Directory, origin: Origin, text: str) -> Meant:
    """Find the nodes that have a label, as it is stored or as results show it."""
    known = set(chain(*directory.labels.sets)) if directory.labels else set()
    if not (directory.labels and known):
        raise InputError(
            f"{text + _EVERY!r} means all nodes with a label, and this graph has no labels. "
            "Name the nodes one by one."
        )
    label = text if text in known else _but_for_case(text, known)
    if label is None:
        cause = f"No node of the graph has the label {text!r}. {near_ones(text, known)}"
        raise InputError(f"{cause} {lacks_in_words(origin)}".strip())
    return Meant(directory.labels.having(label, np.arange(len(directory.keys))), True, label)


def _but_for_case(text: str, known: Iterable[str]) -> str | None:
    alike = [each for each in known if each.lower() == text.lower()]
    return alike[0] if len(alike) == 1 else None


def _returned(directory: Directory, origin: Origin, cypher: str) -> Indices:
    """Find the nodes that a query returns, and remark on those that are outside the graph."""
    ids: Sequence[str] | None = None
    if origin.source and directory.has_element_ids:
        ids = origin.source.returned(cypher)
    if ids is None:
        raise InputError(
            "A query can choose nodes only where the graph is read as nodes from Neo4j. "
            "Name them, or all of a label as 'Label:*'."
        )
    if not ids:
        raise InputError(f"The query {cypher!r} returns no node. Try it in Neo4j Browser.")
    nodes = directory.by_element_ids(ids)
    outside = int(np.count_nonzero(nodes < 0))
    if outside == len(ids):
        cause = f"The query {cypher!r} returns {counted(outside, 'node')}, and the graph has none "
        advice = lacks_in_words(origin) or "Select their labels too."
        raise InputError(f"{cause}of them. {advice}")
    if outside:
        log.warning(
            f"The graph lacks {outside:,} of the {len(ids):,} nodes that {cypher!r} returns, so "
            "the answer is about the others.",
            extra={"once": True},
        )
    return np.sort(nodes[nodes >= 0])
