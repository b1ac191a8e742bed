"""Each node's labels, as a code into a small table of the sets of labels that occur.

The rarest is the one by which a node is keyed and found again. Results show the one that says what
the node is, or else all of them, as in Group:HighValue.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from graphresp.options import OUR_LABELS
from graphresp.runtime.arrays import Indices


@dataclass(frozen=True)
class Labels:
    """All labels of every node of a graph.

    Labels stand rarest first in each set, and the sets in the order of their first labels.
    """

    sets: tuple[tuple[str, ...], ...]
    codes: Indices  # each node's place in `sets`
    shown: tuple[str | None, ...] | None = None  # what to show for each set; None for its rarest

    @classmethod
    def alike(cls, labels: Sequence[str], nodes: int) -> "Labels":
        """Give all nodes the same labels, which takes no memory for each node."""
        return cls((tuple(labels),), np.broadcast_to(np.uint8(0), nodes))

    @classmethod
    def parse(
        cls, texts: pa.Array, separator: str, counts: Mapping[str, int] | None = None,
        keyed: Set[str] = frozenset(),
    ) -> "Labels":  # fmt: skip
        """Read the labels from a text for each node, in which `separator` stands between them.

        `counts` says how many nodes have each label; without it, these nodes are counted. `keyed`
        are the labels that a uniqueness constraint names.
        """
        coded = texts.fill_null("").dictionary_encode()
        codes, kept = coded.indices.to_numpy(), Counter[str]()
        found = [
            set(text.split(separator)) - {"", *OUR_LABELS} for text in coded.dictionary.to_pylist()
        ]
        for labels, nodes in zip(found, np.bincount(codes).tolist(), strict=True):
            kept.update(dict.fromkeys(labels, nodes))
        counts = {**kept, **(counts or {})}
        ranked = [tuple(sorted((counts[label], label) for label in labels)) for labels in found]
        number = {labels: n for n, labels in enumerate(sorted(set(ranked)))}
        sets = tuple(tuple(label for _, label in labels) for labels in number)
        codes = np.array([number[labels] for labels in ranked], int)[codes]
        parts = {label: nodes / len(codes) for label, nodes in kept.items()}
        return cls(sets, codes, _shown(sets, keyed, parts)).compact()

    def compact(self) -> "Labels":
        """Drop the sets that no node has, and store the codes in the smallest type."""
        used, codes = np.unique(self.codes, return_inverse=True)
        sets, shown = tuple(self.sets[n] for n in used), self.shown
        shown = shown and tuple(shown[n] for n in used)
        if len(used) == 1:
            return replace(Labels.alike(sets[0], len(codes)), shown=shown)
        return Labels(sets, codes.astype(np.min_scalar_type(len(used))), shown)

    def as_shown(self) -> "Labels":
        """Put first in each set what results show for it."""
        if not self.shown:
            return self
        pairs = zip(self.shown, self.sets, strict=True)
        sets = (dict.fromkeys(filter(None, (shown, *labels))) for shown, labels in pairs)
        return Labels(tuple(map(tuple, sets)), self.codes)

    def take(self, nodes: Indices) -> "Labels":
        """Return the labels of these nodes alone, in their order."""
        return replace(self, codes=self.codes[nodes]).compact()

    @property
    def names(self) -> list[str | None]:
        """The distinct first labels of the sets, in order. None is for nodes that have none."""
        return list(dict.fromkeys(map(_first, self.sets)))

    def numbers(self) -> Indices:
        """Return each node's first label, as its place among the `names`."""
        place = {name: number for number, name in enumerate(self.names)}
        return np.array([place[_first(labels)] for labels in self.sets], np.int32)[self.codes]

    def of(self, nodes: Indices) -> list[str | None]:
        """Return the first label of each of these nodes, or None for one that has none."""
        return list(map(_first, self.all_of(nodes)))

    def all_of(self, nodes: Indices) -> list[tuple[str, ...]]:
        """Return the whole set of labels of each of these nodes."""
        return [self.sets[code] for code in self.codes[nodes].tolist()]

    def having(self, label: str, nodes: Indices) -> Indices:
        """Pick those of the nodes that have this label, as their first or not."""
        return np.extract(
            np.array([label in labels for labels in self.sets])[self.codes[nodes]], nodes
        )


def _first(labels: tuple[str, ...]) -> str | None:
    return labels[0] if labels else None


def _shown(
    sets: Sequence[tuple[str, ...]], keyed: Set[str], parts: Mapping[str, float]
) -> tuple[str | None, ...] | None:
    """Choose what to show for each set. None stands for the rarest label of each.

    `parts` has each label's part of the nodes. One that most have tells few apart, so its
    constraint does not count where it would hide several others. One that nearly all have, and
    never alone, is left out.
    """
    rarest = tuple(map(_first, sets))
    telling = [[label for label in labels if not _is_bookkeeping(label)] for labels in sets]
    hidden = defaultdict[str, set[str]](set)
    for labels in telling:
        for label in labels[1:]:
            hidden[label].add(labels[0])
    leading = {labels[0] for labels in telling if labels}
    defining = {label for label in keyed if len(hidden[label]) < 2 or parts[label] <= 2 / 3}
    shown = []
    for first, labels in zip(rarest, telling, strict=True):
        labels = [label for label in labels if label in leading or parts[label] < 0.9]
        own = [label for label in labels if label in defining][:1]
        shown.append(":".join(own or reversed(labels)) or first)
    return None if tuple(shown) == rarest or len(set(rarest)) == 1 else tuple(shown)


def _is_bookkeeping(label: str) -> bool:
    """Say whether a tool puts this on nodes of all kinds, as neosemantics and BloodHound do."""
    return label.startswith("_") or label in ("Resource", "Base", "AZBase")


def are_mixed(labels: Labels | None) -> bool:
    """Say whether the nodes differ in their first label."""
    return labels is not None and len(labels.names) > 1


def with_label(title: str, label: str | None) -> str:
    """Write a title as "Ray (Movie)", unless there is no label or the title starts with it."""
    return title if not label or title.startswith(f"{label} ") else f"{title} ({label})"
