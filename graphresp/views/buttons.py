"""Making the nodes and links of an answer into buttons, for the explorer's script."""

from collections.abc import Callable, Sequence
from urllib.parse import urlencode

from graphresp.result import Row, Trace
from graphresp.views import ways
from graphresp.views.links import is_hidden
from graphresp.views.pictures.scene import Part
from graphresp.views.text import printable

Attributes = dict[str, str | None]


class Buttons:
    """Gives the attributes of a node or a link that can be clicked, and none for any other.

    `name_of` says what to type for a node. Without it, as in a report, nothing is a button.
    `data-about` is the address of what a click shows, to which the script adds the question.
    """

    def __init__(self, name_of: Callable[[Row], str | None] | None, trace: Trace | None) -> None:
        self._name_of, self._names = name_of, dict[object, str | None]()
        self._groups = set() if trace is None or trace.groups is None else set(trace.groups.title)

    def _named(self, node: Row, end: str) -> dict[str, str]:
        """Return the parameter that stands for a node or a group as this end of a link."""
        if not self._name_of:
            return {}
        if node["title"] in self._groups:
            return {f"{end}_group": node["title"]}
        if (identity := ways.identity(node)) not in self._names:
            self._names[identity] = self._name_of(node)
        return {end: name} if (name := self._names[identity]) else {}

    def node(self, node: Row) -> Attributes:
        """Return a node's attributes. A group has no name, since no question can be about it."""
        if not (named := self._named(node, "a")):
            return {}
        about, title = f"details?{urlencode(named)}", printable(node["title"])
        return {"data-about": about, "data-title": title, "data-name": named.get("a")}

    def link(self, ends: Sequence[Row], link: Row) -> Attributes:
        """Return a link's attributes. A hidden link opens the paths behind it."""
        first, second = (self._named(node, end) for node, end in zip(ends, "ab", strict=True))
        about = {"data-title": ways.way([node["title"] for node in ends])}
        if self._name_of and "hidden" in link and is_hidden(link):
            return {"data-about": f"paths?j={link['source_i']}&i={link['target_i']}", **about}
        if not (first and second and link.get("linked", True)):
            return {}
        period = {name: link[name] for name in ("first", "last") if link.get(name) is not None}
        return {"data-about": f"details?{urlencode(first | second | period)}", **about}

    def part(self, part: Part) -> Attributes:
        """Return the attributes of a part of a picture. The script lets keys move among them."""
        if not part.nodes:
            return {}
        own = self.link(part.nodes, part.link) if part.link else self.node(part.nodes[0])
        label = part.tip.replace("\n", ", ") if part.link else None  # a node has its own text
        return own and {**own, "role": "button", "tabindex": "-1", "aria-label": label}
