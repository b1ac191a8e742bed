"""Each node's labels. The rarest of them is *its* label, which results show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from graphresp.options import OUR_LABELS
from graphresp.runtime.arrays import Indices


@dataclass(frozen=True)
class Labels:
    """Labels stand rarest first in each set, and the sets in the order of their first labels."""

    sets: tuple[tuple[str, ...], ...]
    codes: Indices  # each node's set

    @classmethod
    def alike(cls, labels: Sequence[str], nodes: int) -> "Labels":
        """The same for all nodes, which takes no memory."""
        return cls((tuple(labels),), np.broadcast_to(np.uint8(0), nodes))

    @classmethod
    def parse(
        cls, texts: pa.Array, separator: str, counts: Mapping[str, int] | None = None
    ) -> "Labels":
        """From a text for each node. Without `counts`, these nodes say how rare a label is."""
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
        return cls(sets, np.array([number[labels] for labels in ranked], int)[codes]).compact()

    def compact(self) -> "Labels":
        """Without the sets that no node has."""
        used, codes = np.unique(self.codes, return_inverse=True)
        if len(used) == 1:
            return Labels.alike(self.sets[used[0]], len(codes))
        return Labels(
            tuple(self.sets[n] for n in used), codes.astype(np.min_scalar_type(len(used)))
        )

    def take(self, nodes: Indices) -> "Labels":
        return Labels(self.sets, self.codes[nodes]).compact()

    @property
    def names(self) -> list[str | None]:
        """The labels that nodes go by, rarest first. None is for nodes that have none."""
        return list(dict.fromkeys(map(_first, self.sets)))

    def numbers(self) -> Indices:
        """Each node's label, as its place among the `names`."""
        place = {name: number for number, name in enumerate(self.names)}
        return np.array([place[_first(labels)] for labels in self.sets], np.int32)[self.codes]

    def of(self, nodes: Indices) -> list[str | None]:
        return [_first(self.sets[code]) for code in self.codes[nodes].tolist()]

    def having(self, label: str, nodes: Indices) -> Indices:
        """Those of the nodes that have this label, as their rarest or not."""
        return np.extract(
            np.array([label in labels for labels in self.sets])[self.codes[nodes]], nodes
        )


def _first(labels: tuple[str, ...]) -> str | None:
    return labels[0] if labels else None


def are_mixed(labels: Labels | None) -> bool:
    return labels is not None and len(labels.names) > 1


def with_label(title: str, label: str | None) -> str:
    return title if not label or title.startswith(f"{label} ") else f"{title} ({label})"
