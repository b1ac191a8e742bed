"""The types of the options' values, and the names that graphresp keeps for its results."""

import datetime
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from graphresp.options.checks import require

Key = str | int
Moment = str | float | datetime.date  # one end of a window of time
PathLike = str | os.PathLike[str]
Component = Literal["rr+qrnd", "r", "rr", "qr"]
Existing = Literal["refuse", "append", "replace"]
FigureFormat = Literal["svg", "pdf"]
Format = Literal[
    "csv", "triples", "sif", "adjlist", "matrix", "counted", "networkx", "browser", "xlsx",
    "parquet", "snap", "konect", "mtx", "npz", "apoc", "quantware", "graphml", "gexf", "gml",
    "pajek", "mediawiki-sql", "mediawiki-xml",
]  # fmt: skip

# Where a node's name comes from: the first entry that it has, whose properties are joined.
Sources = tuple[tuple[str, ...], ...]
# One property for all labels or types, or one for each: by name, or as texts such as "Person=name".
PerName = str | Mapping[str, str | float | Sequence[str | Sequence[str]]] | Sequence[str]
# Cypher predicates: for all, or by label or type in a mapping or as texts such as "User=n.active".
Filters = str | Mapping[str, str | Sequence[str]] | Sequence[str]


@dataclass(frozen=True)
class NodeQuery:
    """Cypher that stands among the names of nodes, for those that it returns."""

    cypher: str


DEFAULT_NAME = "default"
OUR_LABELS = ("GrAnalysis", "GrMember", "GrPositive", "GrNegative", "GrRoot")
OUR_TYPES = ("GR_MEMBER", "GR_FRIEND", "GR_FOLLOWS", "GR_CARRIER", "GR_FLOW")


def check_name(name: str) -> str:
    """Return the name of an analysis, or refuse one that cannot be part of a property's name."""
    require(
        re.fullmatch(r"[a-z0-9_]{1,60}", name) is not None,
        f"{name!r} cannot name an analysis. Use up to 60 lower-case letters, digits and _.",
    )
    return name
