"""Which parts of a trace's picture a row of a table stands for, so that they can light up."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from graphresp.result import Row, Trace, records
from graphresp.views import ways


def node_id(rank: int) -> str:
    """Return the id of a node's box in the picture."""
    return f"node-flow-{rank}"


def link_id(number: int) -> str:
    """Return the id of a link's band, by its place among the drawn links."""
    return f"flow-{number}"


class Lights:
    """The ids in the picture of a trace `as_shown`. What is not drawn has none."""

    def __init__(self, trace: Trace) -> None:
        self._nodes = {node["rank"]: node for node in records(trace.drawn_nodes)}
        alike = Counter(map(ways.identity, self._nodes.values()))  # a file's namesakes can be
        identities = {ways.identity(node): rank for rank, node in self._nodes.items()}
        self._ranks = {each: rank for each, rank in identities.items() if alike[each] == 1}
        self._links = {
            (link["source_rank"], link["target_rank"]): link | {"id": link_id(number)}
            for number, link in enumerate(records(trace.drawn_links))
        }

    def along(self, nodes: Sequence[Row]) -> list[str]:
        """List the ids of some nodes, and of the links from each to the next."""
        ranks = [self._ranks.get(ways.identity(node), 0) for node in nodes]
        links = (self._links[pair]["id"] for pair in pairwise(ranks) if pair in self._links)
        return [*map(node_id, filter(None, ranks)), *links]

    def of_pattern(self, steps: Sequence[Row]) -> list[str]:
        """List the ids on all drawn ways that follow a pattern. A step without a type fits any."""
        roles = {rank: node["role"] for rank, node in self._nodes.items()}
        here, layers = {rank for rank in roles if roles[rank] == "start"}, []
        for step in steps:
            layers.append(
                [pair for pair in self._links if pair[0] in here and self._fits(pair, step)]
            )
            here = {target for _, target in layers[-1]}
        here, found = {rank for rank in here if roles[rank] == "end"}, []
        for layer in reversed(layers):
            found += (pairs := [pair for pair in layer if pair[1] in here])
            here = {source for source, _ in pairs}
        ids = ([*map(node_id, pair), self._links[pair]["id"]] for pair in found)
        return list(dict.fromkeys(id_ for each in ids for id_ in each))

    def left_by(self, cut: Collection[str]) -> set[str]:
        """Return the ids of the links on drawn ways from a start to an end that avoid these ids."""
        pairs = [
            pair
            for pair, link in self._links.items()
            if not any(id_ in cut for id_ in (link["id"], *map(node_id, pair)))
        ]
        reached, reaching = (
            self._reached("start", pairs),
            self._reached("end", [p[::-1] for p in pairs]),
        )
        return {self._links[j, i]["id"] for j, i in pairs if j in reached and i in reaching}

    def _reached(self, role: str, pairs: Sequence[tuple[int, ...]]) -> set[int]:
        """Return the ranks to which these pairs lead from the nodes with a role."""
        found = {rank for rank, node in self._nodes.items() if node["role"] == role}
        while more := {other for one, other in pairs if one in found} - found:
            found |= more
        return found

    def _fits(self, pair: tuple[int, int], step: Row) -> bool:
        kind = {name: step[name] for name in ("type", "forward")}
        has_kind = step["type"] is None or kind in self._links[pair].get("relationships", ())
        return has_kind and self._nodes[pair[1]].get("label") == step["label"]
