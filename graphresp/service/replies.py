"""The shapes of the JSON replies, for OpenAPI. Nothing is built from these classes.

A field with a default is there only at times, such as `label` in a graph that has labels.
"""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Key = str | int | None
Matrix = list[list[float | None]]


class _Shape(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class _Reply(_Shape):
    stale: str | None = None
    """Why the answer may no longer hold: its source has changed since the graph was read."""


class Relationship(_Shape):
    type: str | None
    forward: bool | None
    """Whether the link goes the way that the relationship is stored."""


class _Node(_Shape):
    key: Key
    title: str
    label: str | None = None
    element_id: str | None = None


class _Link(_Shape):
    source: Key
    target: Key
    source_title: str
    target_title: str
    source_label: str | None = None
    target_label: str | None = None
    source_element_id: str | None = None
    target_element_id: str | None = None
    relationships: list[Relationship] | None = None


class Match(_Node):
    match: Literal["exact", "prefix", "word", "misspelt"]
    redirect: str | None
    links_in: int


class Matches(_Reply):
    matches: list[Match]


class Influence(_Link):
    sensitivity: float
    """By how many per cent the PageRank changes if this link is made 1% stronger."""


class Influences(_Reply):
    influences: list[Influence]


class _Passed(_Node):
    share: float
    """How often a trip visits it, on average. This can exceed 1."""
    passes: float
    """The share of trips that come by at all."""


class Carrier(_Passed):
    dead_end: bool
    """Whether a trip can only leave it the way that it came, so that it connects nothing."""


class Flow(_Link):
    share: float
    """How often a trip takes it, on average."""
    dead_end: bool
    """Whether it leads to or from a dead end."""


class Path(_Shape):
    path: list[Key]
    titles: list[str]
    share: float
    labels: list[str | None] | None = None
    element_ids: list[str] | None = None
    relationships: list[list[Relationship]] | None = None


class Step(Relationship):
    label: str | None


class Pattern(_Shape):
    steps: list[Step]
    share: float
    example: list[Key] | None
    """The keys of such a path on which no node repeats. Null if trips only step aside and back."""
    example_titles: list[str] | None


class DrawnNode(_Passed):
    rank: int
    role: Literal["start", "end", "carrier"]
    row: int


class DrawnLink(_Shape):
    source_rank: int
    target_rank: int
    share: float
    relationships: list[Relationship] | None = None


class Trace(_Reply):
    """A trip is a random walk that gets from start to end before it jumps or comes back."""

    start: list[str]
    end: list[str]
    chance: float
    """That of a trip. It is 0 if no path leads to the end."""
    steps: float | None
    """The mean length of a trip."""
    error_bound: float | None
    """It is proven. An estimate has none."""
    inside: float
    """The share of trips that take only drawn links."""
    way_back: bool | None
    """If no path leads to the end: whether one leads the other way."""
    way_undirected: bool | None = None
    fewest_steps: int | None = None
    """The length of the shortest path."""
    along_arrows: bool | None = None
    """If all links go both ways: whether some path follows the relationships as they are stored."""
    steps_along_arrows: int | None = None
    """The length of the shortest that does."""
    notes: list[str] | None = None
    """Sentences on names in the answer that could mean another node."""
    doubts: str | None = None
    """A sentence on relationships that count, though they say that they have ended or are false."""
    unlisted: float | None = None
    """No pattern that is not listed has a larger share."""
    without: list[str] | None = None
    estimate: bool | None = None
    standard_error: float | None = None
    carriers: list[Carrier]
    links: list[Flow]
    paths: list[Path]
    patterns: list[Pattern]
    drawn_nodes: list[DrawnNode]
    drawn_links: list[DrawnLink]
    query: str | None = None
    """Cypher that draws the real relationships."""


class Ranked(_Node):
    pagerank: float
    k: int
    cheirank: float
    kstar: int


class Member(Ranked):
    i: int
    p1: float | None
    """The rate of change of its PageRank."""
    kl: int | None
    """Its rank by the size of P1."""
    sensitivity: float | None = None
    side: Literal[-1, 0, 1]
    root: bool


class Friend(_Shape):
    source: Key
    target: Key
    source_i: int
    target_i: int
    level: int
    weight: float
    direct: float
    indirect: float
    linked: bool
    routed: bool
    hidden: bool
    """Whether only a path through non-members lies behind it. `via` is the strongest."""
    via: list[Key] | None
    via_titles: list[str] | None
    via_labels: list[str | None] | None = None
    via_relationships: list[list[Relationship]] | None = None
    relationships: list[Relationship] | None = None


class Matrices(_Shape):
    """Lists of rows, in the order of the members. Column j holds what leaves member j."""

    g_r: Matrix
    g_rr: Matrix
    g_pr: Matrix
    g_qr: Matrix


class Analysis(_Reply):
    """`name`, `written`, `outdated` and `groups` are always empty here."""

    name: None
    asked: str
    nodes: int
    links: int
    alpha: float
    error_bound: float
    timings: dict[str, float]
    lambda_c: float | None
    weights: dict[str, float]
    notes: list[str]
    written: dict[str, int]
    outdated: None
    trace: Trace | None
    groups: None
    leaders: list[Ranked]
    subset: list[Member]
    matrices: Matrices
    friends: list[Friend]
    followers: list[Friend]


class Reloaded(_Shape):
    nodes: int
    links: int
    time: str
    """When the reading began, by ISO 8601."""


class Refusal(_Shape):
    error: str
    """The cause, and the fix. It spells parameters as the command line does."""
