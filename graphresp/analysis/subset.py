"""From a question's titles to nodes, and from a response to members and roots."""

from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from graphresp.analysis.sides import Sides, sides
from graphresp.errors import InputError, option
from graphresp.google import ranking
from graphresp.google.reduced import Reduced
from graphresp.google.response import Response
from graphresp.graph.model import Graph, meaning
from graphresp.graph.sets import Meaning, nodes_of
from graphresp.options import ALL, Question, subset_size, titles_in
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import counted, log

_ROOTS = 5
_NAMED = 10  # pumped nodes in a sentence; more are counted


@dataclass(frozen=True)
class Resolved:
    """A question whose titles have all been found."""

    question: Question
    pump: dict[int, float]
    link: list[int]
    members: list[int]
    roots: list[int]
    groups: dict[int, str]
    sides: Sides = field(repr=False)  # where it injects and absorbs

    @property
    def has_trace(self) -> bool:
        """Whether it both injects and absorbs."""
        return bool(self.question.inject and self.question.absorb)

    @property
    def size(self) -> int:
        """How many members it can have."""
        pumped = len(self.pump) if self.question.include_endpoints else 0
        return (len(self.members) or subset_size(self.question)) + pumped


@dataclass(frozen=True)
class Subset:
    """The members that a question has chosen, with their sides and the roots among them."""

    members: Indices  # in the order of i
    sides: Indices  # −1 or 1, or 0 for a chosen member without a sign
    roots: list[int]  # positions among the members
    tied: dict[int, int]  # by side, the non-members whose response equals its weakest member's


def resolve(graph: Graph, question: Question, known: Meaning | None = None) -> Resolved:
    """Find the nodes that a question names, and refuse a question that cannot be meant.

    `known` finds its titles, where they were looked up together with other questions'.
    """
    meant = known or meaning(graph, titles_in(question))

    def find(titles: Any) -> list[int]:
        return list(nodes_of(map(meant, titles)).tolist())

    inject, absorb = (
        list(map(meant, cast(Any, side))) for side in (question.inject, question.absorb)
    )
    asked = sides(
        graph, inject, absorb, question.each, "injected and absorbed. Put it on one side."
    )
    pump: dict[int, float] = {}
    for sign, (nodes, *_) in ((1, asked.starts), (-1, asked.ends)):
        pump |= {node: sign / len(nodes) for node in nodes.tolist()}
    for title, amount in question.pump.items():
        for node in find([title]):
            pump[node] = pump.get(node, 0.0) + amount
    if pump and not any(pump.values()):
        raise InputError(f"Every {option('pump')} amount is zero, so nothing would respond.")
    if pump and not 1e-300 <= sum(map(abs, pump.values())) <= 1e300:
        raise InputError(
            f"The {option('pump')} amounts are too large or too small for float64. The response "
            "is in proportion to them, so scale them all to near 1."
        )
    _point_out_unused(question)
    if any(meant(title).is_set for title in question.link):
        raise InputError(f"{option('link')} takes two single nodes, and no set.")
    link = [node for title in question.link for node in find([title])]
    members = find(question.members)
    groups = {node: group for key, group in question.groups.items() for node in find([key])}
    if groups:  # each group's members stand together
        order = list(dict.fromkeys(map(groups.get, members)))
        members.sort(key=lambda node: order.index(groups.get(node)))
    return Resolved(question, pump, link, members, find(question.roots), groups, asked)


def _point_out_unused(question: Question) -> None:
    """Warn of options that have no effect on this question."""
    names, reason = ["size"], "the members are chosen"
    if not question.members:
        names = [] if question.perturbs else ["size", "friends", "levels", "component"]
        reason = "without a question or members, only the ranks are computed"
    for name in names:
        if getattr(question, name) != getattr(Question, name):
            log.warning(f"{option(name)} has no effect: {reason}.")
    if question.each is not None and not (question.inject and question.absorb):
        log.warning(f"{option('each', question.each)} has no effect: this question has no trace.")


def sentence(graph: Graph, resolved: Resolved) -> str:
    """Put the question into plain words."""
    if resolved.link:
        return "Strengthen the link {} → {}.".format(*graph.titles_of(resolved.link))
    if not resolved.pump:
        count = counted(len(resolved.members), "chosen member")
        return f"Reduce the graph to {count}." if resolved.members else "Ranks only."
    parts = []
    for verb, side in (("inject", resolved.sides.starts), ("absorb", resolved.sides.ends)):
        amounts = {n: abs(a) for n, a in resolved.pump.items() if (a >= 0) == (verb == "inject")}
        if side.set_ or len(amounts) > _NAMED:
            label = "" if side.set_ in (None, ALL) else f"{side.set_} "
            parts.append(f"{verb} at {counted(len(amounts), f'{label}node')}")
        elif titles := graph.titles_of(list(amounts)):
            if resolved.question.pump:
                titles = [f"{t} ({a:g})" for t, a in zip(titles, amounts.values(), strict=True)]
            parts.append(f"{verb} at {' and '.join(titles)}")
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."


def choose(
    graph: Graph, resolved: Resolved, response: Response | None, rank: Indices, k: Indices
) -> Subset:
    """Choose the members and the roots. `rank` is K_L, or K where there is no response."""
    signs = np.zeros(graph.nodes, np.int8)
    if response:
        signs[response.vector < -response.noise] = -1
        signs[response.vector > response.noise] = 1
    side, tied = {node: int(signs[node]) for node in resolved.members}, {}
    if response and not resolved.members:
        for sign in (-1, 1):
            among = np.flatnonzero(signs == sign)
            strongest = ranking.strongest(among, rank, resolved.question.size)
            side |= dict.fromkeys(strongest.tolist(), sign)
            if len(strongest):
                others = response.vector[np.setdiff1d(among, strongest, assume_unique=True)]
                weakest = response.vector[strongest[-1]]
                tied[sign] = int(np.isclose(others, weakest, ranking.TIE, 0).sum())
    if resolved.question.include_endpoints:
        ends = {node: int(np.sign(amount)) for node, amount in resolved.pump.items()}
        for node, sign in (ends | {node: int(signs[node]) for node in resolved.link}).items():
            side.setdefault(node, sign)
    members = list(side) if resolved.members else sorted(side, key=lambda node: side[node])

    if outside := [node for node in resolved.roots if node not in side]:
        way_in = "" if resolved.members else f"a larger {option('size')}, or choose all with "
        way_in += option("members")
        if outside[0] in (*resolved.pump, *resolved.link):
            way_in = option("include_endpoints", True)
        raise InputError(
            f"The root {graph.titles_of(outside)[0]!r} is not in the subset. Choose a member, "
            f"or bring it in with {way_in}."
        )
    roots = resolved.roots or [node for node in resolved.pump if node in side]
    if resolved.groups and not resolved.roots:
        by_k = sorted(resolved.groups, key=lambda node: k[node], reverse=True)
        roots = sorted({resolved.groups[node]: node for node in by_k}.values(), key=members.index)
    elif not resolved.roots:
        others = sorted((node for node in members if node not in roots), key=lambda n: rank[n])
        roots = roots + others[: max(0, _ROOTS - len(roots))]
    signs_of_members = np.array([side[node] for node in members], int)
    return Subset(
        np.array(members, int), signs_of_members, [members.index(node) for node in roots], tied
    )


def remarks(graph: Graph, resolved: Resolved, subset: Subset, reduced: Reduced) -> list[str]:
    """List notes on whatever in this result a person could otherwise misread."""
    notes, question, size = [], resolved.question, option("size")
    if graph.origin.timing:
        notes.append(
            "PageRank, the response and the reduced matrix cannot respect the order of time, and "
            "count no amounts. Only a trace does."
        )
    pumped = np.array(list(resolved.pump), int)
    dangling = pumped[graph.matrix.indptr[pumped] == graph.matrix.indptr[pumped + 1]]
    subjects = [f"Each of {len(dangling):,} pumped nodes"]
    for title in subjects if len(dangling) > _NAMED else graph.titles_of(dangling):
        notes.append(
            f"{title} has no outgoing links, so what is pumped there goes wherever jumps "
            "land and says nothing about it."
        )
    if len(missing := pumped[~np.isin(pumped, subset.members)]):
        names = (
            [f"{len(missing):,} pumped nodes"]
            if len(missing) > _NAMED
            else graph.titles_of(missing)
        )
        notes.append(
            f"{' and '.join(names)} {'is' if len(missing) == 1 else 'are'} not in the subset. "
            "That is common, as the response peaks one step after a pumped node; "
            f"{option('include_endpoints', True)} adds pumped nodes."
        )
    if resolved.link and not graph.matrix[resolved.link[0], resolved.link[1]]:
        link = " → ".join(graph.titles_of(resolved.link))
        notes.append(f"There is no link {link}, so only its teleport share is being changed.")
    if question.perturbs and not resolved.members:
        for sign, word in ((-1, "negative"), (1, "positive")):
            if (found := int(np.count_nonzero(subset.sides == sign))) < question.size:
                notes.append(
                    f"The {word} side has {counted(found, 'member')}, not {question.size}: "
                    f"no other node has a {word} response that exceeds its error."
                )
            if tied := subset.tied.get(sign):
                notes.append(
                    f"The weakest {word} member ties with {counted(tied, 'other node')}, and only "
                    f"the order of their keys chose among them. A larger {size} takes in more."
                )
    if reduced.unsplit:
        notes.append(
            f"G_R cannot be split into G_pr and G_qr, since {reduced.unsplit}. The rest holds. "
            "Friends are read with all indirect flow, G_R − G_rr, in the place of G_qr."
        )
    if (weights := reduced.weights).get("w_pr", 0) > 1.5:
        notes.append(
            f"W_pr is {weights['w_pr']:.3g}, well above 1: flow outside the subset does not settle "
            "into a common background, as on long chains. G_pr and G_qr then mostly cancel, so "
            f"read friends from G_R, with {option('component', 'r')}."
        )
    return notes
