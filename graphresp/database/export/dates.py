"""Noticing the times along a path, in a graph that was exported without them."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.time_cells import BETWEEN
from graphresp.database.export import survey
from graphresp.database.export.scope import Scope
from graphresp.database.export.times import read_times
from graphresp.errors import InputError
from graphresp.graph.source import Dates
from graphresp.graph.time_text import is_time_name
from graphresp.graph.times import Clock
from graphresp.options import OUR_LABELS
from graphresp.runtime.arrays import NO_TIME, Indices

Texts = Mapping[str, str]  # of one node or relationship, by property

_SAMPLED = 12  # types and labels; to plan a query for more takes longer than it saves
_MADE = re.compile(r"creat|regist|join|open|found|add|insert|import|load|publish|start", re.I)


class Holder(NamedTuple):
    """A relationship or a node, with those of its properties that read as times."""

    owner: str | None  # its type or label
    texts: Texts


def time_names(connection: Connection, scope: Scope) -> list[str]:
    """List the properties that read as an event's time and that selected types or labels may have.

    No outage is waited out.
    """
    [(known, labels)] = connection.peek(
        "RETURN COLLECT { CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey }, "
        "COLLECT { CALL db.labels() YIELD label RETURN label }"
    ).rows
    names = [each for each in known if is_time_name(each) and not each.startswith("gr_")]
    labels = scope.labels or [each for each in labels if each not in OUR_LABELS]
    owners = [("()-[x:{}]->()", kind) for kind in scope.ways] + [("(x:{})", x) for x in labels]
    if not names or len(owners) > _SAMPLED or any("\\" in owner for _, owner in owners):
        return names
    samples = (
        f"MATCH {pattern.format(name(owner))} WITH x LIMIT {survey.SAMPLE} "
        "UNWIND [k IN $names WHERE x[k] IS NOT NULL] AS k RETURN DISTINCT k"
        for pattern, owner in owners
    )
    return [each for (each,) in connection.peek(" UNION ".join(samples), names=names).rows]


def along(nodes: Sequence[Holder], steps: Sequence[Sequence[Holder]]) -> Dates | None:
    """Return the times of a path's steps: their relationships' own, or else those of its events.

    An event is a node in between with a time that its neighbours lack, and that does not say when
    the node was made.
    """
    events = [Holder(None, {})] * len(nodes)
    for n, (before, node, after) in enumerate(zip(nodes, nodes[1:], nodes[2:], strict=False), 1):
        own = set(node.texts) - {*before.texts, *after.texts}
        events[n] = Holder(node.owner, {k: node.texts[k] for k in own if not _MADE.search(k)})
    for holders in (steps, [events[n : n + 2] for n in range(len(steps))]):
        if chosen := _chosen([each for step in holders for each in step]):
            return _dates(holders, chosen, is_of_types=holders is steps)
    return None


def _chosen(holders: Sequence[Holder]) -> dict[str, tuple[str, ...]]:
    """Choose the property with the times for each type or label, or a date and its hour."""
    chosen: dict[str, tuple[str, ...]] = {}
    for owner in sorted({each.owner for each in holders if each.owner and each.texts}):
        own, units = [each.texts for each in holders if each.owner == owner], dict[str, str]()
        for each in sorted({key for texts in own for key in texts}):
            with suppress(InputError):
                units.setdefault(_read([texts.get(each) for texts in own])[1].unit, each)
        if {"date", "daytime"} <= set(units):
            chosen[owner] = (units["date"], units["daytime"])
        elif best := [
            units[u] for u in ("zoned", "local", "date", "whole", "fraction") if u in units
        ]:
            chosen[owner] = (best[0],)
    return chosen


def _dates(
    steps: Sequence[Sequence[Holder]], chosen: Mapping[str, tuple[str, ...]], is_of_types: bool
) -> Dates:
    """Read the chosen properties of each step's holders."""
    texts, places = list[str](), list[int]()
    is_always = [False] * len(steps)
    for place, step in enumerate(steps):
        for owner, found in step:
            if (joined := chosen.get(owner or "")) and all(each in found for each in joined):
                texts.append(BETWEEN.join(found[each] for each in joined))
                places.append(place)
            is_always[place] |= is_of_types and not joined
    times = _read(texts)[0]
    by_step = [times[np.equal(places, place)] for place in range(len(steps))]
    by_step = [
        np.append(own, NO_TIME) if always or not len(own) else own
        for own, always in zip(by_step, is_always, strict=True)
    ]
    values = {",".join(joined) for joined in chosen.values()}
    if is_of_types and len(values) == 1:
        return Dates(list(values), by_step)
    return Dates([f"{owner}={','.join(joined)}" for owner, joined in chosen.items()], by_step)


def _read(texts: Sequence[str | None]) -> tuple[Indices, Clock]:
    column = pa.array(texts, pa.large_string())
    return read_times(column, None, lambda _, problem: InputError(problem))
