"""Cypher for the times and amounts of relationships and nodes, which leave the server as text."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.options import ALL

Properties = Mapping[str, Sequence[str]]  # those to join, by type or label; "*" stands for all

BETWEEN = "\x1f"  # stands between a date and its hour


def text_of(values: Sequence[str]) -> str:
    """Write these expressions as one text, which is null if one of them is."""
    texts = (
        f"CASE WHEN {each} IS NOT NULL THEN coalesce(toStringOrNull({each}), '[a list]') END"
        for each in values
    )
    return f" + '\\u{ord(BETWEEN):04x}' + ".join(texts)


def cell_of(variable: str, properties: Properties) -> str:
    """Write the text that a relationship or a node has in the properties for its type or label."""

    def text(joined: Sequence[str]) -> str:
        return text_of([f"{variable}.{name(each)}" for each in joined])

    if ALL in properties:
        return text(properties[ALL])
    cases = [
        f"WHEN {variable}{any_of(owners)} THEN {text(joined)}"
        for joined, owners in groupby(properties, properties.__getitem__)
    ]
    return f"CASE {' '.join(cases)} END" if cases else "null"
