"""The labels that Browser colours by. They mark one analysis's members at a time.

Each GR_MEMBER records the labels that it put on its node, so one that was there already,
and is therefore the user's, is never taken off.
"""

from graphresp.database.connection.transactions import Transaction
from graphresp.database.store import stored_form
from graphresp.database.store.stored_form import OURS

LABELS = {
    "GrMember": "true",
    "GrPositive": "m.side > 0",
    "GrNegative": "m.side < 0",
    "GrRoot": "m.root",
}


def lock_all(tx: Transaction) -> None:
    """Lock every analysis node. All analyses share the labels, so only one may move them."""
    tx.run(f"{OURS} WITH a ORDER BY a.name SET a.name = a.name").consume()


def remove(tx: Transaction) -> None:
    """Take our labels off the members of whichever analysis is highlighted."""
    steps = " ".join(
        f"FOREACH (_ IN [l IN m.labels WHERE l = '{label}'] | REMOVE n:{label})" for label in LABELS
    )
    tx.run(
        "MATCH (a:GrAnalysis {highlighted: true}) REMOVE a.highlighted "
        f"WITH a MATCH (a)-[m:GR_MEMBER]->(n) {steps} REMOVE m.labels"
    ).consume()


def put(tx: Transaction, name: str) -> None:
    """Put our labels on this analysis's members, and mark it as the highlighted one."""
    missing = ", ".join(
        f"CASE WHEN {when} AND NOT n:{label} THEN '{label}' END" for label, when in LABELS.items()
    )
    steps = " ".join(
        f"FOREACH (_ IN [l IN missing WHERE l = '{label}'] | SET n:{label})" for label in LABELS
    )
    tx.run(
        "MATCH (a:GrAnalysis {name: $name}) SET a.highlighted = true "
        "WITH a MATCH (a)-[m:GR_MEMBER]->(n) "
        f"WITH m, n, [l IN [{missing}] WHERE l IS NOT NULL] AS missing "
        f"SET m.labels = missing {steps}",
        name=name,
    ).consume()


def move(tx: Transaction, name: str) -> None:
    """Highlight this complete analysis in the place of any other."""
    lock_all(tx)
    stored_form.require(tx, name)
    remove(tx)
    put(tx, name)


def current(tx: Transaction) -> str | None:
    """Return the name of the highlighted analysis, if there is one."""
    names = tx.run("MATCH (a:GrAnalysis {highlighted: true}) RETURN a.name").value()
    return names[0] if names else None


def member_labels(tx: Transaction, name: str) -> dict[str, list[str]]:
    """Return the user's labels on an analysis's nodes, each with the properties found there.

    A Browser style must name them all. Those that nodes go by come last, since later rules win.
    """
    rows = tx.run(
        "MATCH (:GrAnalysis {name: $name})-[:GR_MEMBER|GR_CARRIER]->(n) UNWIND labels(n) AS label "
        "UNWIND keys(n) + '' AS key RETURN label, collect(DISTINCT key) ORDER BY label",
        name=name,
    )
    found = {label: keys for label, keys in rows if label not in LABELS}
    own = stored_form.existing(tx, name).get("node_labels", [])
    order = sorted(found, key=lambda label: -own.index(label) if label in own else -len(own))
    return {label: found[label] for label in order}
