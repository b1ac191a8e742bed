"""A trace in sentences, which every view words alike."""

from collections import Counter
from dataclasses import replace

from graphresp.errors import option
from graphresp.google.passes import BOUND
from graphresp.graph.labels import with_label
from graphresp.graph.origin import lacks_in_words
from graphresp.options import ALL
from graphresp.result import Row, Trace, as_shown, records
from graphresp.runtime.progress import counted
from graphresp.views import patterns, sides, timing
from graphresp.views.text import printable
from graphresp.views.ways import path, way
from graphresp.views.words import flow, in_sentence, is_group, listed, odds, percent, times


def answer(trace: Trace) -> list[str]:
    """Give the first lines: the headline, a word on arrows, the main pattern, and `notes`.

    If the question is about sets, which of their nodes have a path comes before all that.
    """
    trace = as_shown(trace)
    if trace.steps is None:
        lines = [_no_path(trace)]
    elif trace.amount is not None:
        lines = [timing.arrived(trace, ends(trace)[1]), _headline(trace), *sides.sentences(trace)]
    elif sides.is_about_sets(trace):
        lines = [*sides.sentences(trace), on_arrows(trace), _headline(trace)]
    else:
        lines = [_headline(trace), on_arrows(trace), *sides.sentences(trace)]
    lines[0] = f"Estimate: {lines[0]}" if trace.estimate else lines[0]
    lines += [timing.order(trace) if trace.steps else "", printable(" ".join(trace.time_notes))]
    return list(filter(None, (*lines, patterns.sentence(trace), notes(trace))))


def notes(trace: Trace) -> str:
    """Give the line on namesakes and missing properties, which views set less prominently."""
    return printable(" ".join([*trace.notes, *trace.property_notes]))


def lengths(trace: Trace) -> str:
    """Say how long the shortest path is, what a trip is, and how long that is."""
    (start, end), fewest = ends(trace), trace.fewest_steps
    shortest = f"The shortest path has {counted(fewest, 'step')}." if fewest else ""
    if trace.amount is not None:
        lacks = printable(lacks_in_words(replace(trace, since=None, until=None)))
        return f"{shortest} The money takes {trace.steps:.1f} steps on average. {lacks}".strip()
    sentences = [
        shortest,
        f"A trip is a walk along random links that gets from {start} to {end} before it jumps"
        f"{'' if trace.each else ' or comes back'}. It takes {trace.steps:.1f} steps on average.",
        "Each start that has a path counts equally. Its own trips do not count as passing it."
        if trace.each and len(trace.start) > 1
        else "",
        printable(lacks_in_words(trace)),
    ]
    return " ".join(filter(None, sentences))


def strongest_path(trace: Trace) -> str:
    """Word the sentence that names the strongest path and its share of the trips."""
    best = records(trace.paths)[0]
    share, whole = percent(best["share"]), "trips" if trace.amount is None else "the money"
    return f"The strongest single path is {path(trace.mixed, best)} ({share} of {whole})."


def chance(trace: Trace) -> str:
    """Give the chance of a trip, and say what it is good for. Money has none."""
    if trace.amount is not None:
        return ""
    whose = " from a random start" if len(trace.start) > 1 else ""
    return (
        f"The chance that a random walk{whose} makes a trip is "
        f"{odds(trace.chance, trace.estimate)}. That is for comparing pairs in "
        "this graph: it does not say how hard the way is for someone who chooses each step."
    )


def picture_part(trace: Trace) -> str:
    """Word how large a part of the flow the picture is, as in "the ways of 80% of the trips"."""
    every = "all" if trace.amount is None else "all the"
    whole = every if trace.inside >= 1 - BOUND else f"{percent(trace.inside)} of the"
    return f"the ways of {whole} {flow(trace)}"


def _no_path(trace: Trace) -> str:
    """Word the answer where no path leads to the end, and what is known of other ways."""
    start, end = ends(trace)
    if trace.no_path not in (None, "none"):
        lacks = lacks_in_words(
            trace if trace.no_path != "window" else replace(trace, since=None, until=None)
        )
        return f"{timing.no_path(trace, start, end)} {printable(lacks)}".rstrip()
    ever = " along the relationships that were kept" if trace.time and trace.time_notes else ""
    ever += ", even if time is ignored" if trace.time else ""
    sentences = [f"No path leads from {start} to {end}{ever}."]
    if trace.way_back is not None:
        back = "There is one the other way." if trace.way_back else "Nor does one lead back."
        sentences.append(back)
    if trace.way_undirected:
        arrows = f" and no arrows in {option('rels')}" if trace.has_arrows else ""
        sentences.append(
            f"With {option('undirected', True)}{arrows}, one would go against the direction of "
            f"some links. That would show how the two are related, not that {start} reaches {end}."
        )
    elif trace.way_undirected is not None:
        sentences.append("No chain of links joins them, whatever their direction.")
    return " ".join([*sentences, printable(lacks_in_words(trace))]).rstrip()


def on_arrows(trace: Trace) -> str:
    """Say whether a path follows the arrows, if graphresp chose to let links go both ways."""
    if not trace.chose_both_ways or trace.along_arrows is None:
        return ""
    finding = "No path follows the arrows: every trip goes against some."
    if trace.starts_along_arrows and len(trace.start) + len(trace.end) > 2:
        finding = sides.along_arrows(trace)
    elif steps := trace.steps_along_arrows:
        finding = (
            f"A path of {counted(steps, 'step')} follows the arrows, but trips may also go against "
            "them."
        )
    return f"{finding} For arrows alone, read the database with {option('rels', [ALL])}."


def ends(trace: Trace) -> tuple[str, str]:
    """Name the start and the end. Where they have one title, their labels tell them apart."""
    drawn = {node["role"]: node for node in records(trace.drawn_nodes)}
    if trace.mixed and drawn and trace.start == trace.end and len(trace.start) == 1:
        start, end = (
            with_label(drawn[role]["title"], drawn[role].get("label")) for role in ("start", "end")
        )
        return printable(start), printable(end)
    return sides.name(trace, "start"), sides.name(trace, "end")


def _headline(trace: Trace) -> str:
    """Word the first sentence: up to three nodes or direct links that many trips take.

    It calls no node the most passed, since `passes` is known only for the most visited.
    """
    drawn = [node for node in records(trace.drawn_nodes) if node["role"] == "carrier"]
    between, first = "from {} to {}".format(*ends(trace)), (carriers(trace) or drawn)[:3]
    shown = Counter([*trace.start[:3], *trace.end[:3], *(node["title"] for node in first)])
    for node in first:
        if trace.mixed and shown[node["title"]] > 1 and not is_group(trace, node):
            node["title"] = with_label(node["title"], node.get("label"))
    if first and not has_passes(trace):
        visits = [f"{times(node['share'])} visits to {printable(node['title'])}" for node in first]
        return f"On average, a trip {between} pays {listed(visits)}."
    pass_, take = ("pass", "take") if trace.amount is None else ("passed", "took")
    parts = [(node["passes"], f"{pass_} {in_sentence(trace, node)}") for node in first]
    if (is_about_sets := sides.is_about_sets(trace)) and trace.direct:
        parts.append((trace.direct, f"{take} a direct link"))
    for row in () if is_about_sets else records(trace.paths):
        if len(row["titles"]) == 2:
            is_pair = len(trace.start + trace.end) == 2
            which = "direct link" if is_pair else f"link {way(row['titles'])}"
            if trace.chose_both_ways and not any(k["forward"] for k in row["relationships"][0]):
                which += " against its arrow"
            parts.append((row["share"], f"{take} the {which}"))
    parts = sorted(parts, key=lambda part: -part[0])[:3]
    whole = f"Of the trips {between}"
    if trace.amount is not None:
        whole = "Counted for each start that paid it" if trace.each else "Of that"
    return f"{whole}, {listed([f'{percent(share)} {do}' for share, do in parts])}."


def has_passes(trace: Trace) -> bool:
    """Say whether the trace knows how many trips pass each node.

    One that was stored in format 2 has only visits.
    """
    return "passes" in trace.drawn_nodes


def carriers(trace: Trace) -> list[Row]:
    """List the nodes that carry the trips, without dead ends, the most passed first."""
    rows = [node for node in records(trace.carriers) if not node.get("dead_end")]
    return sorted(rows, key=lambda node: -round(node["passes"], 4)) if has_passes(trace) else rows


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
    sentences.append("Visits is how often a trip comes by, on average.")
    if trace.amount is not None:
        sentences = ["Passes is the part of the money that came by. Visits counts each time."]
    sentences.append("Carriers are chosen by their visits.")
    if trace.groups is not None and len(trace.groups):
        sentences.append(
            "Nodes of one label that only pass the flow between the same two others are one row."
        )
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
