"""A trace in sentences, which every view words alike."""

from collections import Counter

from graphresp.errors import option
from graphresp.google.passes import BOUND
from graphresp.graph.labels import with_label
from graphresp.graph.origin import without_in_words
from graphresp.options import ALL
from graphresp.result import Row, Trace, records
from graphresp.runtime.progress import counted
from graphresp.views import patterns
from graphresp.views.text import printable
from graphresp.views.ways import path, way
from graphresp.views.words import names, percent, times


def answer(trace: Trace) -> list[str]:
    """Give the first lines: the headline, a word on arrows, the main pattern, and `notes`."""
    headline = _no_path(trace) if trace.steps is None else _headline(trace)
    headline = f"Estimate: {headline}" if trace.estimate else headline
    lines = headline, _on_arrows(trace), patterns.sentence(trace), notes(trace)
    return list(filter(None, lines))


def notes(trace: Trace) -> str:
    """Give the line on names that could mean another node, which views set less prominently."""
    return printable(" ".join(trace.notes))


def lengths(trace: Trace) -> str:
    """Say how long the shortest path is, what a trip is, and how long that is."""
    (start, end), fewest = _ends(trace), trace.fewest_steps
    sentences = [
        f"The shortest path has {counted(fewest, 'step')}." if fewest else "",
        f"A trip is a walk along random links that gets from {start} to {end} before it jumps or "
        f"comes back. It takes {trace.steps:.1f} steps on average.",
        printable(without_in_words(trace.without)),
    ]
    return " ".join(filter(None, sentences))


def strongest_path(trace: Trace) -> str:
    """Word the sentence that names the strongest path and its share of the trips."""
    best = records(trace.paths)[0]
    share = percent(best["share"])
    return f"The strongest single path is {path(trace.mixed, best)} ({share} of trips)."


def chance(trace: Trace) -> str:
    """Give the chance of a trip, and say what it is good for."""
    if trace.chance >= 0.1:
        odds = percent(trace.chance)
    elif trace.chance < 1e-9:
        odds = f"{trace.chance:.1e}"
    elif trace.estimate:
        odds = f"about 1 in {float(f'{1 / trace.chance:.2g}'):,.0f}"
    else:
        odds = f"1 in {1 / trace.chance:,.0f}"
    return (
        f"The chance that a random walk makes a trip is {odds}. That is for comparing pairs in "
        "this graph: it does not say how hard the way is for someone who chooses each step."
    )


def picture_part(trace: Trace) -> str:
    """Word how large a part of the flow the picture is, as in "the ways of 80% of the trips"."""
    whole = "all" if trace.inside >= 1 - BOUND else f"{percent(trace.inside)} of the"
    return f"the ways of {whole} trips"


def _no_path(trace: Trace) -> str:
    """Word the answer where no path leads to the end, and what is known of other ways."""
    start, end = _ends(trace)
    back = "There is one the other way." if trace.way_back else "Nor does one lead back."
    sentences = [f"No path leads from {start} to {end}.", back]
    if trace.way_undirected:
        arrows = f" and no arrows in {option('rels')}" if trace.has_arrows else ""
        sentences.append(
            f"With {option('undirected', True)}{arrows}, one would go against the direction of "
            f"some links. That would show how the two are related, not that {start} reaches {end}."
        )
    elif trace.way_undirected is not None:
        sentences.append("No chain of links joins them, whatever their direction.")
    return " ".join([*sentences, printable(without_in_words(trace.without))]).rstrip()


def _on_arrows(trace: Trace) -> str:
    """Say whether a path follows the arrows, if graphresp chose to let links go both ways."""
    if not trace.chose_both_ways or trace.along_arrows is None:
        return ""
    finding = "No path follows the arrows: every trip goes against some."
    if steps := trace.steps_along_arrows:
        finding = (
            f"A path of {counted(steps, 'step')} follows the arrows, but trips may also go against "
            "them."
        )
    return f"{finding} For arrows alone, read the database with {option('rels', [ALL])}."


def _ends(trace: Trace) -> tuple[str, str]:
    """Name the start and the end. Where they have one title, their labels tell them apart."""
    drawn = {node["role"]: node for node in records(trace.drawn_nodes)}
    if trace.mixed and drawn and trace.start == trace.end and len(trace.start) == 1:
        start, end = (
            with_label(drawn[role]["title"], drawn[role].get("label")) for role in ("start", "end")
        )
        return printable(start), printable(end)
    return names(trace.start), names(trace.end)


def _headline(trace: Trace) -> str:
    """Word the first sentence: up to three nodes or direct links that many trips take.

    It calls no node the most passed, since `passes` is known only for the most visited.
    """
    drawn = [node for node in records(trace.drawn_nodes) if node["role"] == "carrier"]
    ends, first = "from {} to {}".format(*_ends(trace)), (carriers(trace) or drawn)[:3]
    shown = Counter([*trace.start, *trace.end, *(node["title"] for node in first)])
    for node in first:
        if trace.mixed and shown[node["title"]] > 1:
            node["title"] = with_label(node["title"], node.get("label"))
    if first and not has_passes(trace):
        visits = [f"{times(node['share'])} visits to {printable(node['title'])}" for node in first]
        return f"On average, a trip {ends} pays {_listed(visits)}."
    parts = [(node["passes"], f"pass {printable(node['title'])}") for node in first]
    for row in records(trace.paths):
        if len(row["titles"]) == 2:
            is_pair = len(trace.start + trace.end) == 2
            which = "direct link" if is_pair else f"link {way(row['titles'])}"
            if trace.chose_both_ways and not any(k["forward"] for k in row["relationships"][0]):
                which += " against its arrow"
            parts.append((row["share"], f"take the {which}"))
    parts = sorted(parts, key=lambda part: -part[0])[:3]
    return f"Of the trips {ends}, {_listed([f'{percent(share)} {do}' for share, do in parts])}."


def _listed(parts: list[str]) -> str:
    """Join phrases as in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def has_passes(trace: Trace) -> bool:
    """Say whether the trace knows how many trips pass each node.

    One that was stored in format 2 has only visits.
    """
    return "passes" in trace.drawn_nodes


def carriers(trace: Trace) -> list[Row]:
    """List the nodes that carry the trips, without dead ends, the most passed first."""
    rows = [node for node in records(trace.carriers) if not node.get("dead_end")]
    return sorted(rows, key=lambda node: -node["passes"]) if has_passes(trace) else rows


def links(trace: Trace) -> list[Row]:
    """List the strongest links, but for those to and from dead ends."""
    return [link for link in records(trace.links) if not link.get("dead_end")]


def part_of_visits(trace: Trace, nodes: list[Row]) -> float:
    """Compute these carriers' part of all visits between start and end."""
    visits = sum(node["share"] for node in nodes)
    return visits and visits / max(visits, (trace.steps or 0) - 1)


def carriers_legend(trace: Trace) -> str:
    """Explain the columns of the table of carriers, and which nodes it leaves out."""
    sentences = ["Passes is the share of trips that come by at all."] if has_passes(trace) else []
    sentences += [
        "Visits is how often a trip comes by, on average.",
        "Carriers are chosen by their visits.",
    ]
    if "dead_end" not in trace.carriers:
        sentences.append("An earlier release stored this trace, so it may list dead ends.")
    elif dead := int(trace.carriers.dead_end.sum()):
        sentences.append(
            f"Not listed: {counted(dead, 'dead end')}, which trips can only leave as they came."
        )
    return " ".join(sentences)


def accuracy(trace: Trace) -> str:
    """State the trace's error bound, or the standard error if it is an estimate."""
    if trace.standard_error is not None:
        return (
            "This is an estimate from random walks, and nothing is proven. Its standard error is "
            f"up to {100 * trace.standard_error:.1f} percentage points, and "
            f"{trace.standard_error:.1%} of the chance."
        )
    bound = f"at most {trace.error_bound:.1e}"
    if has_passes(trace) and len(trace.carriers):
        return f"The error is {bound}, and for passes {100 * BOUND:g} percentage points."
    return f"The error is {bound}."
