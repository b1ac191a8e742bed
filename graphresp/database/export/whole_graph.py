"""From a database to a `Graph`.

Neo4j gives no snapshot across transactions, so an export checks afterwards what changed.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp import footprint
from graphresp.database.connection.transactions import Connection
from graphresp.database.export import key_check, merges, survey, user_query, wrong_types
from graphresp.database.export.links import Links, read_links
from graphresp.database.export.nodes import REDIRECTS, Nodes, Positions, scan
from graphresp.database.export.survey import Census
from graphresp.errors import DatabaseError, InputError, UsageError, option
from graphresp.graph import model, title_check, titles
from graphresp.graph.model import Graph, Origin, announce, assemble, turned_round, with_teleport
from graphresp.graph.redirects import Redirects
from graphresp.options import Selection, Settings
from graphresp.progress import counted, log
from graphresp.runtime import heap


def export(
    connection: Connection, selection: Selection, settings: Settings, members: int = 0
) -> Graph:
    """Read the graph, once its counts show that it fits in memory with a subset of `members`."""
    mark, census = connection.last_commit(), survey.checked_census(connection, selection)
    if not selection.query:
        links_held = census[1] * (1 + selection.undirected)
        footprint.Job(census[0], links_held, bool(selection.weight), members).blocks(settings)
    with connection.persevering():
        graph = _read(connection, selection, settings.sessions, mark, census)
    announce(graph, "Exported")
    heap.give_back()
    return graph


def _read(
    connection: Connection, selection: Selection, sessions: int, mark: object, census: Census
) -> Graph:
    returns = user_query.check(connection, selection) if selection.query else None
    weighted = bool(returns and returns.weights)
    if returns and not returns.nodes:
        if selection.caption or selection.teleport:
            raise UsageError(
                f"For {option('caption')} or {option('teleport')}, the {option('query')} must "
                "return nodes, not their keys."
            )
        keys, links = user_query.between_keys(connection, selection, weighted)
        key_check.check(connection, selection, keys, sessions)
        merges.check(connection, selection, keys, sessions)
        about, jumps, lost = dict[str, Any](), None, False
    else:
        nodes = _nodes(connection, selection, sessions)
        if returns:
            links, keep = user_query.between_nodes(connection, selection, weighted, nodes.ids)
        else:
            title_check.nodes_read(nodes.columns[0], **_about(nodes, selection))
            links = _links(connection, selection, nodes, sessions)
            keep = np.ones(len(nodes.ids), bool)
        intact = keep
        if connection.last_commit() != mark:
            intact = keep & _unchanged(nodes, _nodes(connection, selection, sessions))
        lost = not intact[keep].all()
        nodes, links = _only(nodes, links, intact)
        keys, about = nodes.columns[0], _about(nodes, selection)
        jumps = nodes.columns[1 + bool(selection.caption)] if selection.teleport else None
    if lost or survey.census(connection, selection) != census:
        log.warning(
            "The graph changed during the export. What was read is consistent: nodes that went "
            "are left out with their links, and new ones may be missing. Rerun when it is quiet."
        )
    origin = Origin("neo4j", selection, census, selection.weight)
    try:
        graph = assemble(keys, *links, undirected=selection.undirected, origin=origin, **about)
    except InputError as error:
        if links.weights is None:
            raise
        raise wrong_types.of_weights(connection, selection, error) from None
    if selection.teleport and jumps is not None:
        graph = with_teleport(graph, _numbers(jumps), selection.teleport)
    return turned_round(graph) if selection.reverse else graph


def nodes_alone(connection: Connection, selection: Selection, sessions: int) -> Graph:
    nodes = _nodes(connection, selection, sessions)
    return model.without_links(nodes.columns[0], **_about(nodes, selection))


def _about(nodes: Nodes, selection: Selection) -> dict[str, Any]:
    has_lists = pa.types.is_large_list(nodes.columns[-1].type)
    return {
        "ids": nodes.ids,
        "captions": nodes.columns[1] if selection.caption else None,
        "redirects": Redirects.from_lists(nodes.columns[-1]) if has_lists else None,
    }


def _numbers(column: pa.Array) -> np.ndarray:
    """NaN where there is no value, and −1, which is refused, for one that is no number."""
    texts = titles.as_text(column)
    plain = pc.match_substring_regex(texts, r"^-?[0-9]+(\.[0-9]+)?(E-?[0-9]+)?$")
    return np.asarray(pc.if_else(plain, texts, "-1").cast(pa.float64()).to_numpy(False))


def _nodes(connection: Connection, selection: Selection, sessions: int) -> Nodes:
    properties = [selection.key, *filter(None, [selection.caption, selection.teleport])]
    redirects = REDIRECTS in connection.column("CALL db.propertyKeys()")
    nodes = scan(connection, selection.labels, properties, sessions=sessions, redirects=redirects)
    if len(nodes.ids) == 0:
        raise DatabaseError("All selected nodes were deleted during the export. Run it again.")
    for property_, column in zip(properties, nodes.columns, strict=False):
        if column.null_count == len(column):
            cause = wrong_types.of_nodes(connection, selection, property_)
            raise survey.mismatch(connection, selection, cause)
    return nodes


def _links(connection: Connection, selection: Selection, nodes: Nodes, sessions: int) -> Links:
    links, leaving = read_links(connection, selection, nodes.ids, sessions)
    if len(links.sources) == 0:
        cause = f"No {' or '.join(selection.rels)} relationship joins two selected nodes."
        raise survey.mismatch(connection, selection, cause)
    if leaving:
        log.info(f"Left out {counted(leaving, 'link')} to nodes outside the selection.")
    return links


def _unchanged(before: Nodes, after: Nodes) -> np.ndarray:
    """Which nodes still have their id and key, so that no link can be a successor's."""
    now = Positions(after.ids)(before.ids)
    old, new = (titles.as_text(nodes.columns[0]).fill_null("") for nodes in (before, after))
    return np.asarray((now >= 0) & np.asarray(pc.equal(old, new.take(np.maximum(now, 0)))))


def _only(nodes: Nodes, links: Links, keep: np.ndarray) -> tuple[Nodes, Links]:
    if keep.all():
        return nodes, links
    number = (np.cumsum(keep) - 1).astype(np.int32)
    links = links.where(keep[links.sources] & keep[links.targets])
    kept = Nodes(nodes.ids[keep], [column.filter(pa.array(keep)) for column in nodes.columns])
    return kept, Links(number[links.sources], number[links.targets], links.weights)
