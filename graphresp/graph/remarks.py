"""Saying what graph was read, and what may be wrong with its keys."""

from collections import Counter

import numpy as np
import pyarrow.compute as pc

from graphresp.errors import option
from graphresp.graph.labels import are_mixed
from graphresp.graph.model import Graph, is_mixed
from graphresp.graph.times import Timing
from graphresp.runtime.arrays import NO_TIME
from graphresp.runtime.progress import counted, log

_NEARLY_ALL = 0.9
_FEW = 4  # labels and types; more are a schema, and no accident


def announce(graph: Graph, opening: str) -> None:
    """Log what graph was read, and warn of doubtful links and of missing or repeated keys."""
    self_links = int(np.count_nonzero(graph.matrix.diagonal()))
    # With times, parallel relationships count apart, and the next line says what weighs them.
    fate, plain = ("kept apart", "") if graph.origin.timing else ("merged", ", unweighted")
    log.info(
        f"{opening}: {counted(graph.nodes, 'node')}, {counted(graph.links, 'link')} "
        f"({counted(graph.repeats, 'repeat')} {fate}, {counted(self_links, 'self-link')})"
        f"{', weighted' if graph.weighted else plain}{_variety(graph)}."
    )
    if graph.origin.timing:
        log.info(_times(graph, graph.origin.timing))
        _warn_of_years_last(graph, graph.origin.timing)
    for sentence in graph.origin.filters:
        log.info(sentence)
    if (
        graph.origin.chose_both_ways
        and not graph.origin.timing
        and (cause := _why_both_ways(graph))
    ):
        log.info(f"Links go both ways only because {cause}.")
    if graph.origin.doubts:
        log.warning(graph.origin.doubts, extra={"once": True})
    missing = graph.keys.null_count
    repeated = int(np.count_nonzero(shares_key(graph, within_label=True)))
    if missing or repeated:
        odd = [f"{counted(missing, 'node')} without a key"] if missing else []
        odd += [f"{counted(repeated, 'node')} with a repeated key"] if repeated else []
        log.warning(
            f"The graph keeps {' and '.join(odd)}, since dropping any would change every score."
        )


def _warn_of_years_last(graph: Graph, timing: Timing) -> None:
    """Warn if the times were read as numbers, but look like 25032015 or 03252015."""
    times = graph.kinds.others["times"][:10_000] if graph.kinds else np.empty(0, int)
    front, year = np.divmod(times[times != NO_TIME], 10_000)
    are_dates = (front > 100) & (front <= 3112) & (year >= 1900) & (year < 2100)
    if timing.clock.unit == "whole" and len(front) and are_dates.all():
        log.warning(
            "The times were read as plain numbers, which puts dates that end in their year out of "
            f"order. For those, add {option('time_format', '%d%m%Y')} or the like."
        )


def _times(graph: Graph, timing: Timing) -> str:
    """Say which times and amounts were read. Their range shows a misreading at a glance."""
    times = graph.kinds.others["times"] if graph.kinds else np.empty(0, int)
    sentence = f"Times are from {' and '.join(timing.time)}"
    if np.any(has := times != NO_TIME):
        last = times.max()
        first = times.min(where=has, initial=last)
        sentence += f" ({timing.clock.told(first)} to {timing.clock.told(last)})"
    return sentence + (
        f", and amounts from {' and '.join(timing.amount)}." if timing.amount else "."
    )


def _why_both_ways(graph: Graph) -> str:
    """Name the rarer labels and types of a graph in which nearly all links are of one type."""
    if not (graph.labels and graph.kinds and graph.kinds.rows is not None):
        return ""
    if len(graph.kinds.types) - 1 > _FEW:  # too many causes, whatever their counts
        return ""
    types, labels = graph.kinds.counts(), Counter[str | None]()
    if max(types.values()) < _NEARLY_ALL * sum(types.values()):
        return ""
    for each, nodes in zip(graph.labels.sets, np.bincount(graph.labels.codes), strict=True):
        labels.update(dict.fromkeys(each or [None], int(nodes)))
    causes = [
        f"{counted(count, noun)} {'has' if count == 1 else 'have'} "
        + (f"the {what} {name}" if name else f"no {what}")
        for noun, what, counts in (("node", "label", labels), ("relationship", "type", types))
        for name, count in Counter(counts).most_common()[1:]
        if what == "type" or count < graph.nodes
    ]
    return " and ".join(causes) if len(causes) <= _FEW else ""


def _variety(graph: Graph) -> str:
    """Count the labels and types of a mixed graph, as the end of the announcing sentence."""
    if not is_mixed(graph):
        return ""
    labels = [counted(sum(map(bool, graph.labels.names)), "label")] if graph.labels else []
    types = [counted(sum(map(bool, graph.kinds.types)), "type")] if graph.kinds else []
    return f", {' and '.join(labels + types)}"


def shares_key(graph: Graph, within_label: bool = False) -> np.ndarray:
    """Flag the nodes whose key another has too, or with `within_label` another of their label."""
    order = np.empty(graph.nodes, np.int32)
    order[graph.key_order] = np.arange(graph.nodes)
    numbers = None
    if within_label and graph.labels and are_mixed(graph.labels):
        numbers = graph.labels.numbers()
        order = order[np.argsort(numbers[order], kind="stable")]
    ordered = graph.keys.take(order)
    same = np.array(pc.fill_null(pc.equal(ordered[1:], ordered[:-1]), False), bool)
    if numbers is not None:
        same &= np.diff(numbers[order]) == 0
    shared = np.empty(graph.nodes, bool)
    shared[order] = np.r_[False, same] | np.r_[same, False]
    return shared
