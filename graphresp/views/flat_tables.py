"""Results as tables whose rows stand by themselves, since Cypher cannot parse JSON."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from graphresp.errors import InputError
from graphresp.result import MATRICES, Analysis, Trace, describing, frame, records
from graphresp.views import browser, patterns, story, ways
from graphresp.views.tables import marked


def alone(name: str) -> dict[str, Callable[[pd.DataFrame], pd.DataFrame]]:
    """For a result that is one table."""
    return {name: lambda table: table}


def _trace_summary(trace: Trace) -> pd.DataFrame:
    answer = " ".join(filter(None, [*story.answer(trace), trace.doubts]))
    bound = None if trace.estimate else trace.error_bound
    row = {"answer": answer, "chance": trace.chance, "steps": trace.steps, "error_bound": bound}
    row |= {"fewest_steps": trace.fewest_steps, "along_arrows": trace.along_arrows}
    return frame([row], row)


def _carriers(trace: Trace) -> pd.DataFrame:
    return trace.carriers.assign(together=story.part_of_visits(trace, story.carriers(trace)))


def _links(trace: Trace) -> pd.DataFrame:
    uses = sum(link["share"] for link in story.links(trace))
    return trace.links.assign(together=uses / (trace.steps or 1))


def _paths(trace: Trace) -> pd.DataFrame:
    texts = [ways.path(trace.mixed, row) for row in records(trace.paths)]
    return trace.paths.assign(text=texts, together=trace.paths.share.sum())


def _patterns(trace: Trace) -> pd.DataFrame:
    assert trace.patterns is not None  # only a stored trace can lack them
    texts = [patterns.text(trace, steps) for steps in trace.patterns.steps]
    return trace.patterns.assign(text=texts, together=trace.patterns.share.sum())


def _relationships(trace: Trace) -> pd.DataFrame:
    if not ("element_id" in trace.drawn_nodes and "relationships" in trace.drawn_links):
        raise InputError(
            "This graph's links are not relationships in Neo4j, since it was read from a file or "
            "by a query. Ask for the table links."
        )
    columns = ["start_title", "type", "end_title", "share", "start_element_id", "end_element_id"]
    rows = [
        (a["title"], kind, b["title"], share, a["element_id"], b["element_id"])
        for a, kind, b, share in browser.drawn_relationships(trace)
    ]
    return pd.DataFrame(rows, columns=columns).assign(inside=trace.inside)


def _of_trace(table: Callable[[Trace], pd.DataFrame]) -> Callable[[Trace], pd.DataFrame]:
    return lambda trace: marked(table(trace), trace)


OF_TRACE = {
    "summary": _of_trace(_trace_summary),
    "carriers": _of_trace(_carriers),
    "links": _of_trace(_links),
    "paths": _of_trace(_paths),
    "patterns": _of_trace(_patterns),
    "drawn_nodes": _of_trace(lambda trace: trace.drawn_nodes.assign(inside=trace.inside)),
    "drawn_links": _of_trace(lambda trace: trace.drawn_links.assign(inside=trace.inside)),
    "relationships": _of_trace(_relationships),
}


def _analysis_summary(analysis: Analysis) -> pd.DataFrame:
    row = {name: getattr(analysis, name) for name in ("asked", "error_bound", "lambda_c")}
    row |= analysis.weights | {"notes": " ".join(analysis.notes)}
    return frame([row], row)


def _with_ends(links: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """Links between members, with all that says which nodes their ends are."""
    members = describing(analysis)
    for end in ("source", "target"):
        for name, column in members.loc[links[f"{end}_i"]].items():
            title = end if name == "key" else f"{end}_{name}"
            links = links.assign(**{title: column.set_axis(links.index)})
    return links


def _network(name: str, analysis: Analysis) -> pd.DataFrame:
    return _with_ends(getattr(analysis, name), analysis)


def _matrices(analysis: Analysis) -> pd.DataFrame:
    """A row for each pair of members."""
    j, i = np.indices(analysis.g_r.shape).reshape(2, -1)
    ends = _with_ends(pd.DataFrame({"source_i": j + 1, "target_i": i + 1}), analysis)
    names = (*MATRICES, "linked", "routed")
    return ends.assign(**{name: getattr(analysis, name).to_numpy()[i, j] for name in names})


OF_ANALYSIS: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "summary": _analysis_summary,
    "subset": lambda analysis: analysis.subset.reset_index(),
    "friends": partial(_network, "friends"),
    "followers": partial(_network, "followers"),
    "matrices": _matrices,
    "leaders": lambda analysis: analysis.leaders,
}
