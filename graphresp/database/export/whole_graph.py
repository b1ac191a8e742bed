"""From a database to a `Graph`.

Neo4j gives no snapshot across transactions, so an export checks afterwards what changed.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.analysis import footprint
from graphresp.database.connection.transactions import Bookmarks, Connection
from graphresp.database.cypher.filter_text import condition
from graphresp.database.export import (
    doubts,
    filters,
    key_check,
    labelling,
    merges,
    survey,
    times,
    user_query,
    wrong_types,
)
from graphresp.database.export.evidence import DatabaseSource
from graphresp.database.export.links import Links, read_links
from graphresp.database.export.nodes import Positions, id_prefix
from graphresp.database.export.scope import Scope
from graphresp.errors import DatabaseError, GraphrespError, InputError
from graphresp.graph import titles
from graphresp.graph.changes import among, lacking_types, turned_round, with_teleport
from graphresp.graph.labels import are_mixed
from graphresp.graph.model import Graph, assemble, meant, omitting, without_links
from graphresp.graph.origin import Origin
from graphresp.graph.redirects import Redirects
from graphresp.graph.relationships import Relationships
from graphresp.graph.remarks import announce
from graphresp.graph.times import Timing
from graphresp.graph.title_check import NodeCheck, no_check
from graphresp.options import Omissions, Settings, predicates, weight_text
from graphresp.runtime import heap
from graphresp.runtime.arrays import Flags, Floats
from graphresp.runtime.progress import counted, log


def export(
    connection: Connection,
    scope: Scope,
    settings: Settings,
    members: int = 0,
    check: NodeCheck = no_check,
) -> Graph:
    """Read a settled scope, once its counts show that it fits in memory with so many `members`."""
    selection = scope.selection
    mark, census = connection.last_commit(), survey.census(connection, scope)
    if not selection.query:
        held = census[1] * max(map(sum, scope.ways.values()))
        mixed = len(scope.ways) > 1 or len(scope.labels) > 1
        weighted, timed = bool(selection.weight), bool(selection.time)
        footprint.Job(census[0], held, weighted, members, mixed=mixed, timed=timed).blocks(settings)
    origin = replace(
        _origin(connection, scope),
        census=census,
        filters=filters.in_words(connection, scope),
        source=DatabaseSource(connection, scope, mark),
    )
    origin = replace(origin, doubts=doubts.about_links(connection, scope))
    with connection.persevering():
        graph = _read(connection, scope, settings.sessions, mark, origin, check)
    announce(graph, "Exported")
    present = graph.kinds.types if graph.kinds else ()
    graph = lacking_types(graph, [kind for kind in selection.without_rels if kind not in present])
    graph = omitting(graph, Omissions.of(selection))
    heap.give_back()
    return graph


def nodes_alone(connection: Connection, scope: Scope, sessions: int) -> Graph:
    """Read the nodes of a scope as a graph without links, which is enough to find names."""
    graph, _ = _nodes(connection, scope, sessions, _origin(connection, scope))
    return graph.without(scope.selection.without)


def _origin(connection: Connection, scope: Scope) -> Origin:
    """Describe where the graph comes from, before any node is left out."""
    return Origin(
        "neo4j",
        replace(scope.selection, **vars(Omissions())),
        weight=weight_text(scope.selection.weight),
        id_prefix=id_prefix(connection),
        is_chosen=scope.is_chosen,
        chose_both_ways=scope.chose_both_ways,
    )


def _read(
    connection: Connection,
    scope: Scope,
    sessions: int,
    mark: Bookmarks,
    origin: Origin,
    check: NodeCheck,
) -> Graph:
    """Read the nodes and links, and drop the nodes that changed meanwhile.

    `mark` is the database's last commit before the export began.
    """
    selection = scope.selection
    weighted = bool(selection.query) and user_query.is_weighted(connection, selection)
    if scope.is_of_keys:
        keys, links = user_query.between_keys(connection, selection, weighted)
        key_check.check(connection, scope, keys, sessions)
        merges.check(connection, selection, keys, sessions)
        nodes, jumps, lost = without_links(keys, origin=origin), None, False
    else:
        nodes, jumps = _nodes(connection, scope, sessions, origin)
        assert nodes.ids is not None
        if selection.query:
            links, keep = user_query.between_nodes(connection, selection, weighted, nodes.ids)
        else:
            check(nodes)
            meant(nodes, selection.without)
            links, keep = _links(connection, scope, nodes, sessions), np.ones(nodes.nodes, bool)
        intact = keep
        if connection.last_commit() != mark:
            intact = keep & _unchanged(nodes, _nodes(connection, scope, sessions, origin)[0])
        lost = not intact[keep].all()
        if not intact.all():
            links = links.where(intact[links.table.sources] & intact[links.table.targets])
            nodes, links = among(nodes, intact), links._replace(table=links.table.among(intact))
            jumps = None if jumps is None else jumps[intact]
    if lost or survey.census(connection, scope) != origin.census:
        log.warning(
            "The graph changed during the export. What was read is consistent: nodes that went "
            "are left out with their links, and new ones may be missing. Rerun when it is quiet."
        )

    table, both = _directed(scope, links.table)
    if selection.time:
        table, both, timing, _ = times.timed(
            connection, scope, nodes, table, both, links.cells, sessions
        )
        origin = _with_timing(connection, scope, mark, origin, timing)
    del links
    about = {name: getattr(nodes, name) for name in ("captions", "ids", "redirects", "labels")}
    try:
        graph = assemble(nodes.keys, table, undirected=both, origin=origin, **about)
    except InputError as error:
        if table.weights is None:
            raise
        raise wrong_types.of_weights(connection, scope, error) from None
    if selection.teleport and jumps is not None:
        graph = with_teleport(graph, jumps, selection.teleport)
    return turned_round(graph) if selection.reverse else graph


def _directed(scope: Scope, links: Relationships) -> tuple[Relationships, bool | Flags]:
    """Turn each type's links the way that the scope says, and flag those that also go back."""
    if scope.selection.query:
        return links, scope.selection.undirected

    def by_row(by_type: Flags) -> bool | Flags:
        return by_type[links.types] if len(set(by_type)) > 1 else bool(by_type[0])

    along, against = np.array(list(scope.ways.values())).T
    return links.turned_round(by_row(~along)), by_row(along & against)


def _with_timing(
    connection: Connection, scope: Scope, mark: Bookmarks, origin: Origin, timing: Timing
) -> Origin:
    """Note how the times were read.

    The selection keeps their format, since the few dates behind an answer may not show it.
    """
    assert origin.selection
    format_ = scope.selection.time_format or timing.clock.format
    scope = replace(scope, selection=replace(scope.selection, time_format=format_))
    selection = replace(origin.selection, time_format=format_)
    source = DatabaseSource(connection, scope, mark)
    return replace(origin, selection=selection, timing=timing, source=source)


def _numbers(column: pa.Array) -> np.ndarray:
    """Read a column as floats: NaN for no value, and −1, which is refused, for a non-number."""
    texts = titles.as_text(column)
    plain = pc.match_substring_regex(texts, r"^-?[0-9]+(\.[0-9]+)?(E-?[0-9]+)?$")
    return np.asarray(pc.if_else(plain, texts, "-1").cast(pa.float64()).to_numpy(False))


def _nodes(
    connection: Connection, scope: Scope, sessions: int, origin: Origin
) -> tuple[Graph, Floats | None]:
    """Read a graph without links, and each node's value for `teleport` if that was asked for."""
    selection = scope.selection
    properties = [selection.key, *filter(None, [selection.teleport])]
    where = condition("n", predicates(selection.node_filter))
    nodes, labels = labelling.scanned(
        connection, scope.labels, properties, sessions, selection, where
    )
    if len(nodes.ids) == 0:
        raise _nothing_left("node", origin)
    graph = without_links(
        nodes.columns[0],
        captions=nodes.columns[-1] if selection.caption else None,
        ids=nodes.ids,
        origin=origin,
        redirects=None if nodes.redirects is None else Redirects.from_lists(nodes.redirects),
        labels=labels,
    )
    return graph, _numbers(nodes.columns[1]) if selection.teleport else None


def _links(connection: Connection, scope: Scope, nodes: Graph, sessions: int) -> Links:
    """Read the relationships among these nodes, and say how many others were left out."""
    assert nodes.ids is not None
    links = read_links(connection, scope, nodes.ids, sessions)
    if len(links.table) == 0:
        raise _nothing_left("link", nodes.origin)
    if links.leaving and not scope.selection.node_filter:
        log.info(f"Left out {counted(links.leaving, 'link')} to nodes outside the selection.")
    return links


def _nothing_left(noun: str, origin: Origin) -> GraphrespError:
    """Make the error for a selection that had nodes and links when it was checked."""
    if origin.filters:
        return InputError(f"{' '.join(origin.filters)} No {noun} is left. Loosen a filter.")
    return DatabaseError(f"All selected {noun}s were deleted during the export. Run it again.")


def _unchanged(before: Graph, after: Graph) -> np.ndarray:
    """Flag the nodes that still have their id and key.

    Neo4j reuses ids, so the links read for any other node could be those of a new one.
    """
    assert before.ids is not None and after.ids is not None
    now = Positions(after.ids)(before.ids)
    old, new = (titles.as_text(nodes.keys).fill_null("") for nodes in (before, after))
    same = np.asarray(pc.equal(old, new.take(now.clip(0)))) & (now >= 0)
    # A node of another label may have the same key.
    if before.labels and after.labels and are_mixed(before.labels):
        was, has = (
            np.array(each.names, object)[each.numbers()] for each in (before.labels, after.labels)
        )
        same &= was == has[now]
    return np.asarray(same)
