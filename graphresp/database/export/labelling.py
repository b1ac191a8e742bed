"""Reading the labels of nodes. Where all nodes have the same, they are not read one by one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from graphresp.database.connection.transactions import Connection
from graphresp.database.export import survey
from graphresp.database.export.nodes import BETWEEN_LABELS, Nodes, scan, with_any
from graphresp.database.export.scope import labels_in
from graphresp.graph.labels import Labels
from graphresp.options import OUR_LABELS, PerName, Selection


def overview(connection: Connection, labels: Sequence[str]) -> tuple[Labels, dict[str, int]]:
    """Return the sets of labels on the nodes with any of `labels`, and how common each is.

    The counts are by label, and empty if the database has only one.
    """
    if len(labels) == 1 and labels_in(connection) == list(labels):  # no other label exists
        return Labels.alike(labels, 1), {}
    rows = connection.read(f"MATCH (n{with_any(labels)}) RETURN labels(n), count(*)")
    counts = Counter[str]()
    sets = [set(found) - set(OUR_LABELS) for found, _ in rows]
    for found, (_, nodes) in zip(sets, rows, strict=True):
        counts.update(dict.fromkeys(found, nodes))
    # Which of a node's labels is the rarest goes by the whole database.
    for label in {label for found in sets if labels and len(found) > 1 for label in found}:
        counts[label] = survey.count_label(connection, label)
    texts = pa.array(map(BETWEEN_LABELS.join, sets or [set()]), pa.string())
    return Labels.parse(texts, BETWEEN_LABELS, counts), counts


def scanned(
    connection: Connection, labels: Sequence[str], properties: Sequence[PerName] = (),
    sessions: int = 1, names: Selection | None = None, where: str = "true",
) -> tuple[Nodes, Labels]:  # fmt: skip
    """Read nodes as `scan` does, and also return the labels of each."""
    found, counts = overview(connection, labels)
    differ = len(found.sets) > 1
    nodes = scan(connection, labels, properties, where, sessions, differ, names)
    if not differ:
        return nodes, Labels.alike(found.sets[0], len(nodes.ids))
    *columns, texts = nodes.columns
    has_several = any(len(each) > 1 for each in found.sets)
    keyed = {label for label, _ in survey.constraints(connection)} if has_several else set()
    parsed = Labels.parse(texts.cast(pa.large_string()), BETWEEN_LABELS, counts, keyed)
    return replace(nodes, columns=columns), parsed
