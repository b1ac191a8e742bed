"""Times and amounts in an export, on a real Neo4j."""

import re
import shlex
from dataclasses import replace

import pandas as pd
import pytest
from support import properties

import graphresp
from graphresp import Graph, GraphrespError, Selection, connect
from graphresp.graph.model import described, relationships
from graphresp.graph.source import Node, Step
from graphresp.runtime.arrays import NO_TIME

# The same three moments in every form, on payments from a to b, again, and from b to c.
FORMS = """
CREATE (a:Account {id: 'a'}), (b:Account {id: 'b'}), (c:Account {id: 'c'})
WITH * UNWIND [[a, b, 13], [a, b, 2], [b, c, 7]] AS row
WITH row[0] AS a, row[1] AS b, row[2] AS n,
  datetime({year: 2020, month: 3, day: row[2], hour: row[2], timezone: 'Europe/Oslo'}) AS t
CREATE (a)-[:PAID {
  zoned: t, local: localdatetime(t), day: date(t), hour: localtime(t), offset: time(t), step: n,
  half: n + 0.5, text: n + '/03/2020', unclear: '1/' + (n % 12) + '/2020', lasted: duration({days: n}),
  list: [n], place: point({x: n, y: n}), sum: 10 * n, written: n + '.25', marked: '$' + n, owed: -n,
  gap: CASE WHEN n > 2 THEN n END
}]->(b)
"""
BANK = """
CREATE (a:Account {id: 'a'}), (b:Account {id: 'b'}), (c:Account {id: 'c'}),
  (:Person {id: 'p', born: 1970})-[:OWNS]->(a),
  (a)-[:PAID {date: '13/01/2020', amount: 10, currency: 'USD'}]->(b),
  (a)-[:PAID {date: '2/02/2020', amount: 20.5, currency: 'USD'}]->(b),
  (a)-[:PAID {amount: 30, currency: 'USD'}]->(b),
  (b)-[:PAID {date: '1/02/2020', amount: 5, currency: 'USD'}]->(c),
  (c)-[:PAID {date: '3/03/2020', amount: 7, currency: 'EUR'}]->(a)
"""
CALLS = """
CREATE (a:Phone {id: 'a', created: 2001}), (b:Phone {id: 'b', created: 2003}), (c:Phone {id: 'c'}),
  (a)<-[:CALLER]-(:Call {id: 'x', date: date('2020-01-02'), time: '10:30', cost: 2})-[:CALLED]->(b),
  (b)<-[:CALLER]-(:Call {id: 'y', date: date('2020-01-02'), time: '09:15', cost: 3})-[:CALLED]->(c),
  (c)<-[:CALLER]-(:Call {id: 'z', date: date('2020-01-03'), cost: 'free'})-[:CALLED]->(a)
"""
ALL = {"labels": "*", "rels": "*", "key": "id"}
PAID = {"labels": "Account", "rels": "PAID", "key": "id"}


def rows(graph):
    """List a graph's relationships in order, each as source, target, time and amount."""
    table, keys, clock = relationships(graph), graph.keys.to_pylist(), graph.origin.timing.clock
    times = [None if time == NO_TIME else clock.told(time) for time in table.times]
    amounts = [] if table.amounts is None else [table.amounts.tolist()]
    ends = ([keys[node] for node in nodes] for nodes in (table.sources, table.targets))
    return sorted(zip(*ends, times, *amounts, strict=True), key=lambda row: (row[:2], row[2] or 0))


def refusal(neo, selection, **more):
    with pytest.raises(GraphrespError) as caught:
        neo.database.export(Selection(**selection | more))
    return str(caught.value)


def path(graph, keys, kinds):
    """Make the steps of a path, given the type and the direction of each."""
    table = described(graph, [graph.find(key) for key in keys])
    nodes = [Node(n.key, n.title, n.label, n.element_id) for n in table.itertuples()]
    return [Step(a, b, (kind,)) for a, b, kind in zip(nodes, nodes[1:], kinds, strict=False)]


def exported(neo, file, *options):
    """Run `export`, and return its messages and the graph in its snapshot."""
    return neo.cli("export", file, *options).stderr, graphresp.read_graph(file)


def test_every_kind_of_value_is_read_or_named(neo):
    neo.cypher(FORMS)
    for time, known in {
        "zoned": ["2020-03-02T01:00:00Z", "2020-03-13T12:00:00Z", "2020-03-07T06:00:00Z"],
        "local": ["2020-03-02T02:00:00", "2020-03-13T13:00:00", "2020-03-07T07:00:00"],
        "day,hour": ["2020-03-02T02:00:00", "2020-03-13T13:00:00", "2020-03-07T07:00:00"],
        "day": ["2020-03-02", "2020-03-13", "2020-03-07"],
        "text": ["2020-03-02", "2020-03-13", "2020-03-07"],
        "hour": ["02:00:00", "13:00:00", "07:00:00"],
        "offset": ["02:00:00", "13:00:00", "07:00:00"],
        "half": [2.5, 13.5, 7.5],
        "gap": [13, 7],
    }.items():
        assert [row[2] for row in rows(neo.database.export(Selection(**PAID, time=time)))] == known
    for amount, known in {"sum": [20, 130, 70], "written": [2.25, 13.25, 7.25]}.items():
        graph = neo.database.export(Selection(**PAID, time="step", amount=amount))
        assert [row[3] for row in rows(graph)] == known

    for time in ("lasted", "list", "place"):
        assert refusal(neo, PAID, time=time).startswith(
            "On the PAID relationship from 'a' to 'b', "
        )
    assert "`time_format='%d/%m/%Y'`" in refusal(neo, PAID, time="unclear")
    assert re.search(r"amount '\$\d+' is no plain", refusal(neo, PAID, time="day", amount="marked"))
    assert "negative" in refusal(neo, PAID, time="day", amount="owed")
    assert "Nearest: 'zoned'" in refusal(neo, PAID, time="zone")
    assert "Nearest: 'PAID'" in refusal(neo, PAID, time="PAYD=day")
    assert "No PAID relationship has" in refusal(neo, PAID, time="day", amount="PAID=sun")
    offered = "have: gap, half, lasted, list, marked, owed, place, sum, written."
    assert offered in refusal(neo, PAID, weight="size")
    for weight in ("day", "text"):
        assert "name those with `time`" in refusal(neo, PAID, weight=weight)


def test_payments_beside_links_without_a_time(neo, tmp_path):
    neo.cypher(BANK)
    money = {"time": "date", "amount": "amount"}
    assert "`rel_filter='r.currency = \"USD\"'`" in refusal(neo, PAID | money)
    assert "only for types that" in refusal(neo, ALL, time="PAID=date", without_rels="PAID")
    assert "both ways" in refusal(neo, PAID | money, undirected=True, rel_filter="r.amount <> 7")

    # What graphresp chose reads the same graph again: as printed, and as a snapshot keeps it.
    file, dollars = tmp_path / "bank.npz", ("--rel-filter", "PAID=r.currency = 'USD'")
    said, graph = exported(neo, file, "--time", "date", "--amount", "amount", *dollars)
    paid = [
        ("a", "b", "2020-01-13", 10),
        ("a", "b", "2020-02-02", 20.5),
        ("b", "c", "2020-02-01", 5),
    ]
    assert rows(graph) == [*paid[:2], ("a", "p", None, 0), paid[2], ("p", "a", None, 0)]
    assert graph.origin.timing.lacking == 1 and "Left out 1 relationship without" in said
    [took] = re.findall("Took from the database: (.*)", said)
    assert exported(neo, file, *shlex.split(took))[1].fingerprint == graph.fingerprint
    assert neo.database.export(graph.origin.selection).fingerprint == graph.fingerprint
    assert "stores no times" in neo.complaint("load", file, "--replace", "--yes", status=2)
    assert "stores no times" in neo.complaint("load", "x.csv", "--time", "date", status=2)

    selection = Selection(**PAID | money, rel_filter="r.currency = 'USD'")
    graph = neo.database.export(selection)
    frame = pd.DataFrame(paid, columns=["source", "target", "date", "amount"])
    assert rows(graph) == paid == rows(Graph.from_pandas(frame, **money))
    turned = replace(selection, rels="<PAID", weight="amount", node_filter="n.id < 'c'")
    assert rows(other := neo.database.export(turned)) == [("b", "a", *r[2:]) for r in paid[:2]]
    assert other.matrix.sum() == 30.5
    assert rows(neo.database.export(replace(selection, since="2020-02-01"))) == paid[1:]
    query = (
        "MATCH (source)-[r:PAID {currency: 'USD'}]->(target) "
        "RETURN source, target, r.date AS date, r.amount AS amount"
    )
    assert rows(neo.database.export(Selection(query=query, key="id", **money))) == paid
    assert "Nearest: 'date'" in refusal(neo, {"query": query}, time="data")

    [step] = path(graph, "ab", [("PAID", True)])
    late = step._replace(period=("2020-02-01", "2020-02-02"))
    for each, known in {step: [10, 20.5], late: [20.5]}.items():
        found = graph.origin.source.evidence(["amount"], set(step[:2]), {each}).steps[each]
        assert sorted(values["amount"] for _, values in found) == known

    with connect(neo.server.uri, password=neo.server.password) as database:
        graph = database.export(Selection(**ALL))
        steps = path(graph, "pabc", [("OWNS", True), ("PAID", True), ("PAID", True)])
        dates = graph.origin.source.dates(steps, [])
        days = [sorted(each.astype("M8[us]").astype("M8[D]").astype(str)) for each in dates.steps]
        assert dates.time == ["date"]
        assert days == [["NaT"], ["2020-01-13", "2020-02-02"], ["2020-02-01"]]
        neo.cypher("MATCH (n {id: 'c'}) SET n.id = 'another'")
        assert graph.origin.source.dates(steps, []) is None
    assert graph.origin.source.dates(steps[:2], []) is None


def test_a_call_that_is_a_node(neo):
    neo.cypher(CALLS)
    assert "`rels=['<CALLER', 'CALLED>']`" in refusal(neo, {}, time="date,time")
    arrows = ALL | {"rels": ["<CALLER", "CALLED>"]}
    money = {"time": "Call=date,time", "amount": "cost"}
    assert refusal(neo, arrows | money).startswith("On the Call 'Call z', the amount 'free' is")
    graph = neo.database.export(Selection(**arrows | money, node_filter="n.id <> 'z'"))
    first, second = ("2020-01-02T10:30:00", 2), ("2020-01-02T09:15:00", 3)
    known = [("a", "x", *first), ("b", "y", *second), ("x", "b", *first), ("y", "c", *second)]
    assert rows(graph) == known
    assert neo.database.export(Selection(**arrows, time=money["time"])).origin.timing.lacking == 2

    kinds = [("CALLER", False), ("CALLED", True)] * 2
    steps = [step._replace(period=first[:1] * 2) for step in path(graph, "axbyc", kinds)]
    nodes = {node for step in steps for node in step[:2]}
    assert set(graph.origin.source.evidence(["*"], nodes, set(steps)).steps) == set(steps[:2])

    graph = neo.database.export(Selection(**arrows))
    dates = graph.origin.source.dates(path(graph, "axbyc", kinds), [])
    hours = [str(time)[11:16] for [time] in (each.astype("M8[us]") for each in dates.steps)]
    assert (dates.time, hours) == (["Call=date,time"], ["10:30", "10:30", "09:15", "09:15"])
    assert graph.origin.source.dates(path(graph, "xby", kinds[1:]), []) is None


def test_messages_lead_to_the_money_in_the_fincen_files(request, neo, data, tmp_path):
    if not request.config.getoption("--sweep"):
        pytest.skip("the larger databases are left to `make sweep`")
    properties.load(neo, data, "fincen")
    file, money = tmp_path / "fincen.npz", ("--time", "Filing=begin", "--amount", "Filing=amount")
    advice = neo.complaint("export", file, *money).rpartition(" give ")[2].removesuffix(".")
    graph = exported(neo, file, *money, *shlex.split(advice))[1]
    table, labels = relationships(graph), described(graph, range(graph.nodes)).label.to_numpy()
    total = neo.value("MATCH (f:Filing) RETURN sum(f.amount)")
    for kind, ends in (("ORIGINATOR", ("Entity", "Filing")), ("BENEFITS", ("Filing", "Entity"))):
        own = table.where(table.types == table.type_names.index(kind))
        assert set(zip(labels[own.sources], labels[own.targets], strict=True)) == {ends}
        assert own.amounts.sum() == pytest.approx(total) and len(own) == 4507
