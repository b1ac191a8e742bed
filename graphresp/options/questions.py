"""The questions that graphresp answers, each with its options. `QUESTIONS` lists them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from graphresp.errors import UsageError, option
from graphresp.options.checks import as_mapping, as_text_tuples, as_tuples, require, without_amounts
from graphresp.options.declaring import REQUIRED, check_declared, declare, documented
from graphresp.options.selection import (
    Omissions,
    declare_since,
    declare_until,
    declare_without,
    declare_without_rels,
)
from graphresp.options.values import Component, Key, Moment

_question = partial(declare, panel="Question")
_friends = partial(declare, panel="Friends")
_nodes = partial(_question, (), metavar="TITLE", typed=list[str], names_nodes=True)
_argument = partial(declare, REQUIRED, typed=str, is_argument=True)
_top = partial(declare, metavar="N", panel="Output", minimum=1)
_side = partial(_argument, typed=list[str], names_nodes=True)
_each = partial(
    _question,
    None,
    "Follow each start by itself, or pool them as one place. A label or a query means each, "
    "and a list pooled.",
    opposite="pooled",
    manual="See [asking about sets](questions.md#many-starts-or-ends).",
)
_show = partial(
    declare,
    (),
    "A property or column to give with the nodes and steps of the answer, or '*' for all.",
    "[LABEL=|TYPE=]PROPERTY",
    panel="Output",
    typed=list[str],
    manual="See [evidence](questions.md#the-evidence).",
)


def _amounts(texts: Sequence[str]) -> dict[Key, float]:
    """Read the amounts of `pump` from texts such as Physics=-0.5."""
    amounts: dict[Key, float] = {}
    for text in texts:
        title, _, amount = text.rpartition("=")
        try:
            amounts[title] = amounts.get(title, 0) + float(amount if title else "")
        except ValueError:
            raise UsageError(
                f"{option('pump')} takes TITLE=AMOUNT, such as Physics=-0.5, not {text!r}."
            ) from None
    return amounts


@documented
@dataclass(frozen=True, kw_only=True)
class Question:
    """What an analysis perturbs, which nodes it reduces the graph to, and their friend network.

    Nodes are named by key or caption, and "Label:*" names all that have the label. A field that
    takes several also takes one. `pump` maps nodes to amounts. With no perturbation and no members,
    only the ranks are computed.

    Raises:
        InputError: A value is out of range, or two options contradict each other.

    Example:
        >>> question = graphresp.Question(inject="Physics", absorb=["Music", "Tea"], size=5)
        >>> question.inject, question.perturbs
        (('Physics',), True)
    """

    inject: Key | Sequence[Key] = _nodes(
        "Where probability goes in. Several nodes share it, as do all of 'Label:*'."
    )
    absorb: Key | Sequence[Key] = _nodes(
        "Where it comes out.", manual="If you give both, you get the trace too."
    )
    pump: Mapping[Key, float] = _question(
        dict,
        "Instead of those two, amounts of your own, typed as TITLE=AMOUNT. Negative ones come out.",
        "TITLE=AMOUNT",
        typed=list[str],
        parse=_amounts,
        names_nodes=True,
        manual="They need not add up to 0.",
    )
    link: Sequence[Key] = _nodes(
        "Instead of pumping, strengthen the link from the first of these two nodes to the second.",
        metavar="FROM TO",
        typed=tuple[str, str],
        manual="If FROM has no link to TO, that strengthens only the chance of jumping there.",
    )
    size: int = _question(
        20, "How many members to take from those that gain most, and that lose most.", "N",
        minimum=1,
    )  # fmt: skip
    include_endpoints: bool = _question(
        False, "Make the pumped nodes members too.", needs=("inject", "absorb", "pump", "link")
    )
    members: Sequence[Key] = _nodes("Choose the members yourself, in this order.", name="member")
    roots: Sequence[Key] = _nodes(
        "The members that the friend network starts from.",
        name="root",
        panel="Friends",
        manual="[Reading the results](reading.md#friends-followers-and-hidden-links) has the "
        "default. If nothing is pumped, it is the five members with the highest PageRank.",
    )
    friends: int = _friends(4, "How many friends and followers each member gets.", "N", minimum=1)
    levels: int = _friends(
        2, "How many steps the friend network goes out from its roots.", "N", minimum=1
    )
    component: Component = _friends(
        "rr+qrnd", "The part of the reduced matrix in which friends are sought."
    )
    groups: Mapping[Key, str] = declare(
        dict, "The group of each of these nodes, which are members too.", is_python_only=True
    )
    each: bool | None = _each()
    show: Sequence[str] = _show()
    # The command line and a service have these four for every question.
    without: Sequence[Key] = declare_without(is_python_only=True)
    without_rels: Sequence[str] = declare_without_rels(is_python_only=True)
    since: Moment | None = declare_since(is_python_only=True)
    until: Moment | None = declare_until(is_python_only=True)

    def __post_init__(self) -> None:
        vars(self).update(vars(Omissions.of(self)))
        as_text_tuples(self, "show")
        without_amounts(self, "inject", "absorb")
        as_tuples(self, "inject", "absorb", "members", "roots")
        as_tuples(self, "link", ordered=True)
        as_mapping(self, "pump", float, each=1.0)
        as_mapping(self, "groups", str)
        check_declared(self)
        grouped = [key for key in self.groups if key not in self.members]
        object.__setattr__(self, "members", (*self.members, *grouped))
        require(
            bool(self.inject or self.absorb) + bool(self.pump) + bool(self.link) <= 1,
            f"Ask one question at a time: {option('inject')} with {option('absorb')}, or "
            f"{option('pump')}, or {option('link')}.",
        )
        require(len(self.link) in (0, 2), f"{option('link')} takes two nodes: FROM and TO.")
        require(
            all(map(math.isfinite, self.pump.values())),
            f"Each {option('pump')} amount must be a number.",
        )
        require(
            self.perturbs or bool(self.members) or not self.roots,
            f"{option('roots')} needs a subset: ask a question, or choose members with "
            f"{option('members')}.",
        )

    @property
    def perturbs(self) -> bool:
        """Whether it pumps probability or strengthens a link, and so has a response."""
        return bool(self.inject or self.absorb or self.pump or self.link)


def subset_size(question: Question) -> int:
    """Return how many members a question asks for."""
    return len(question.members) or (2 * question.size if question.perturbs else 0)


@dataclass(frozen=True, kw_only=True)
class FlowQuestion:
    """The options of any question about the flow from starts to ends."""

    start: Key | Sequence[Key] = _side(
        "Where the flow starts: one node or several, or all of a label as 'Label:*'.", name="from"
    )
    end: Key | Sequence[Key] = _side("Where it ends, named in the same way.", name="to")
    each: bool | None = _each()
    show: Sequence[str] = _show()

    def __post_init__(self) -> None:
        without_amounts(self, "start", "end")
        as_tuples(self, "start", "end")
        as_text_tuples(self, "show")
        check_declared(self)


@dataclass(frozen=True, kw_only=True)
class TraceQuestion(FlowQuestion):
    """The options of a trace."""

    top: int = _top(20, "How many carriers and links.")
    quick: bool = declare(
        False,
        "Estimate it from the two ends. A graph below 8 million links is solved all the same.",
        panel="Output",
        manual="On a graph like Wikipedia, [that](reading.md#a-quick-trace) takes a few seconds "
        "once the graph is read.",
    )


@dataclass(frozen=True, kw_only=True)
class CutQuestion(FlowQuestion):
    """The options of a search for what to remove."""

    top: int = _top(5, "How many to put in order.")
    links: bool = _question(False, "Cut links, and not nodes.")
    among: Sequence[str] = _question(
        (),
        "Cut only nodes with this label, written 'Label:*', or only links of this type.",
        "'Label:*'|TYPE",
        typed=list[str],
        manual="See [what to cut](cutting.md).",
    )

    def __post_init__(self) -> None:
        as_text_tuples(self, "among")
        super().__post_init__()


@dataclass(frozen=True, kw_only=True)
class InfluenceQuestion:
    """The options of a search for the links that move one node's PageRank most."""

    node: Key = _argument("The node whose PageRank is meant.", names_nodes=True)
    top: int = _top(20, "How many links.")

    def __post_init__(self) -> None:
        check_declared(self)


@dataclass(frozen=True, kw_only=True)
class FindQuestion:
    """The options of a search among the titles."""

    text: str = _argument("A title, or some of it. `Label:text` searches one label.")
    top: int = _top(10, "How many nodes.")

    def __post_init__(self) -> None:
        check_declared(self)


class Declaration(NamedTuple):
    """A question as users meet it. `graphresp.answers` has a module of the same name for each."""

    options: type
    summary: str  # for the list of commands
    details: str  # the rest of what OpenAPI and a language model get to read
    uses_links: bool = True  # if so, it waits for its turn, and nodes can be left out of it
    uses_jumps: bool = True  # if so, its command takes seeds
    saves: tuple[str, ...] = ()  # the fields of `cli.option_groups.Reporting` that its command has


QUESTIONS = {
    "find": Declaration(
        FindQuestion,
        "Look up nodes by their title, or by a part or a misspelling of it.",
        "Use it to learn a node's exact title or element id, which the other questions need.",
        uses_links=False,
    ),
    "trace": Declaration(
        TraceQuestion,
        "How one node leads to another, through the whole graph and not by one shortest path.",
        "It weighs all walks between the two, and gives the strongest paths with their "
        "relationship types, the nodes that carry the flow, and the share of each. Start here to "
        "learn how two things are related. With 'Label:*' for a side, it tells which of those can "
        "reach the other, or are reached most. A share tells how the graph joins them, and is no "
        "evidence of a cause. It writes nothing to the database.",
        uses_jumps=False,
        saves=("figures", "figure_format", "tables", "report", "no_open"),
    ),
    "cut": Declaration(
        CutQuestion,
        "What to remove so that one node or set no longer leads to another.",
        "It gives the nodes or links that stop most of the flow soonest, the choke points that "
        "every path from some start needs, and the fewest that leave no path at all. Only the "
        "last is sure to separate the two. It only reads, and removes nothing.",
        uses_jumps=False,
        saves=("figures", "figure_format", "tables", "report", "no_open"),
    ),
    "analyze": Declaration(
        Question,
        "What else changes when more flows into some nodes and out of others.",
        "It gives the members, which are the nodes whose PageRank gains and loses most (P1), and "
        "the effective links among them, including hidden ones that run through other nodes. "
        "Usually give `inject` and `absorb`. With no parameter, it gives the nodes with the "
        "highest PageRank. It takes several times as long as a trace.",
    ),
    "influence": Declaration(
        InfluenceQuestion,
        "The links, out of all, that raise and lower one node's PageRank most.",
        "Use it to learn why a node is important. Making a link 1% stronger changes that PageRank "
        "by `sensitivity` per cent.",
    ),
}


def check_top(top: int) -> None:
    """Refuse a number of rows below 1, where a function takes it by itself."""
    require(top >= 1, f"{option('top')} must be 1 or more.")
