"""Telling apart twins, the nodes that share a name: what to type for each, and the errors."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.graph.directory import Directory
from graphresp.graph.labels import are_mixed
from graphresp.graph.titles import as_text
from graphresp.options import Key
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import log

Node = Mapping[Any, Any]  # a row with the columns of `Directory.described`
SUGGESTIONS = 5
_LISTED = 8


def typed(directory: Directory, nodes: Sequence[Node]) -> list[str | None]:
    """Return the plainest name that finds each node alone, or None where no name does."""
    choices, found = [_choices(directory, node) for node in nodes], dict[int, str]()
    for turn in zip(*choices, strict=True):
        tried = {n: name for n, name in enumerate(turn) if name and n not in found}
        fits = directory.fitting(tried.values()) if tried else {}
        for n, name in tried.items():
            if name in fits and len(fits[name].nodes) == 1:
                other = directory.cells(fits[name].nodes)
                if all(nodes[n][column] == other[column][0] for column in other.keys() - {"title"}):
                    found[n] = name
    return [found.get(n) for n in range(len(nodes))]


def _choices(directory: Directory, node: Node) -> list[str | None]:
    """List the names to try, plainest first. Of Person:Actor, the last label will mostly do."""
    label = node["label"] if are_mixed(directory.labels) else None
    befores = [f"{label.rpartition(':')[2]}:", f"{label}:"] if label else ["", ""]
    title, key = node["title"], node["key"]
    is_titled = key is not None or "(no key, #" not in title
    titles = [before + title if is_titled else None for before in ("", *befores)]
    keys = [None if key is None else f"{before}{key}" for before in befores]
    return [*titles, *keys, node.get("element_id")]


def namer(directory: Directory) -> Callable[[Node], str | None]:
    """Return a function that does what `typed` does, for one node after another.

    It is quick because it searches only among the nodes that have a twin.
    """
    if directory.captions is None and not are_mixed(directory.labels):
        return lambda node: node.get("element_id") if node["key"] is None else str(node["title"])
    keys, captions = as_text(directory.keys), as_text(directory.columns[-1])
    others = captions.filter(pc.not_equal(keys, captions).fill_null(True))
    counts = pc.value_counts(pa.concat_arrays([keys, others]))
    shared = counts.field(0).filter(pc.greater(counts.field(1), 1)).drop_null()
    is_twin = pc.or_(pc.or_(pc.is_in(keys, shared), pc.is_in(captions, shared)), keys.is_null())
    twins, texts = directory.take(np.flatnonzero(is_twin)), set(shared.to_pylist())

    redirects = directory.redirects if directory.own_keys is not None else None
    clashing = redirects and redirects.titles.filter(
        pc.is_in(redirects.titles, pa.concat_arrays([keys, others]))
    )
    also_redirects = set(clashing.to_pylist() if clashing else ())

    def name(node: Node) -> str | None:
        if node["title"] in also_redirects:
            return typed(directory, [node])[0]
        is_alone = node["key"] is not None and texts.isdisjoint({str(node["key"]), node["title"]})
        return str(node["title"]) if is_alone else typed(twins, [node])[0]

    return name


def finder(
    directory: Directory,
    wanted: Iterable[Key],
    facts: Callable[[int], list[str]],
    nearest: Callable[[str], Indices],
    among: str = "node",
    advice: str = "",
) -> Callable[[Key], int]:
    """Return a function that finds the one node for each of `wanted`, or raises InputError.

    For the messages, `facts` gives what helps to choose among twins, and `nearest` the nodes to
    suggest for a name that fits none. `among` is the noun for a node, and `advice` is added where
    none fits.
    """
    fits = directory.fitting(wanted)

    def find(name: Key) -> int:
        if (fit := fits.get(str(name))) is None:
            heading, some = "Nearest", nearest(str(name))
            if not len(some):
                heading = "Titles here look like"
                some = np.argsort(directory.columns[-1].is_null(), kind="stable")[:3]
            shown = ", ".join(map(repr, dict.fromkeys(names(directory, some))))
            raise InputError(f"No {among} is called {name!r}. {heading}: {shown}. {advice}".strip())
        if len(fit.nodes) > 1:
            listed = _listed(directory, fit.nodes[:_LISTED], facts)
            more = "; …" if len(fit.nodes) > _LISTED else ""
            raise InputError(
                f"{name!r} could be any of {len(fit.nodes):,} {among}s: {'; '.join(listed)}"
                f"{more}. Type one as it stands in quotes."
            )
        if fit.is_redirect:
            title = directory.titles(fit.nodes)[0]
            log.info(f"{name!r} redirects to {title!r}.", extra={"once": True})
        return int(fit.nodes[0])

    return find


def names(directory: Directory, nodes: Indices) -> list[str]:
    """Return what to type for each of these nodes. A node's number is the last resort."""
    cells = directory.cells(nodes)
    found = typed(directory, [{name: cells[name][n] for name in cells} for n in range(len(nodes))])
    numbers = None if all(found) else directory.numbers()
    last = directory.titles(nodes) if numbers is None else [f"(node #{n})" for n in numbers[nodes]]
    return [name or other for name, other in zip(found, last, strict=True)]


def _listed(directory: Directory, nodes: Indices, facts: Callable[[int], list[str]]) -> list[str]:
    """Describe each twin for a message: what to type for it, and what sets it apart."""
    rows, parts = directory.described(nodes).to_dict("records"), []
    for node, row, name in zip(nodes.tolist(), rows, names(directory, nodes), strict=True):
        label = row["label"] if are_mixed(directory.labels) else None
        told = [text for text in (label, row["title"]) if text and text not in name] + facts(node)
        parts.append(f"{name!r} ({', '.join(told)})" if told else repr(name))
    return parts
