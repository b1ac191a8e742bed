"""Trips that respect time, and money, against their definitions and on real payments."""

import json
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import timed

import graphresp
from graphresp.graph.labels import Labels
from graphresp.graph.model import assemble
from graphresp.graph.origin import Origin
from graphresp.graph.relationships import Relationships
from graphresp.graph.times import Clock, Timing
from graphresp.runtime.arrays import NO_TIME

NODES = 7
some = settings(max_examples=settings().max_examples // 4)


def graph_of(rows, money=False, labels=None):
    """Make a graph of numbered nodes. Rows without a time have the type OWNS, and others PAYS."""
    sources, targets, times, weights = zip(*rows, strict=True)
    table = Relationships(
        np.array(sources), np.array(targets), None if money else np.array(weights, float),
        np.array([time is None for time in times], int),
        times=np.array([NO_TIME if time is None else time for time in times]),
        amounts=np.array(weights, float) if money else None, type_names=["PAYS", "OWNS"],
    )  # fmt: skip
    origin = Origin(timing=Timing(Clock("whole"), ("time",), ("amount",) if money else ()))
    keys = pa.array(range(max(NODES, *sources, *targets) + 1))
    labels = labels and Labels.parse(pa.array(labels, pa.large_string()), ";")
    return assemble(keys, table, origin=origin, labels=labels)


@st.composite
def questions(draw, money=None):
    """Draw rows with few moments, so that they have cycles, and the arguments of a `timed.Flow`."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    money = draw(st.booleans()) if money is None else money
    times = [*range(random.integers(1, 7))] + [None] * int(not money and random.random() < 0.5)
    rows = [
        (*random.integers(NODES, size=2).tolist(), times[random.integers(len(times))], weight)
        for weight in random.choice([0.1, 0.2, 0.3, 1, 5], random.integers(8, 26)).tolist()
    ]
    starts, ends = [0, 1][: random.integers(1, 3)], [6, 5][: random.integers(1, 3)]
    each = bool(random.integers(2)) and (len(starts) > 1 or not money)
    window = {"since": 1, "until": 4} if random.random() < 0.3 else {}
    return rows, starts, ends, {"money": money, "each": each, **window}


def ask(question, rows, starts, ends, how, **more):
    options = {name: value for name, value in how.items() if name != "money"}
    return question(graph_of(rows, how["money"]), starts, ends, **options, **more)


def test_trips_are_all_the_walks_that_are_in_order():
    random, connected = np.random.default_rng(0), 0
    for _ in range(15):
        links = [pair for pair in random.integers(NODES, size=(24, 2)).tolist() if len({*pair}) > 1]
        rows = [(a, b, time, 1 + time % 3) for time, (a, b) in enumerate(links)]
        found, walks = graphresp.trace(graph_of(rows), 0, 6), timed.walks(rows, [0], [6])
        assert found.chance == pytest.approx(sum(chance for chance, _ in walks), rel=1e-12)
        visited = [(chance / found.chance, [rows[n][1] for n in taken]) for chance, taken in walks]
        for node in found.carriers.itertuples():
            connected += 1
            assert node.share == pytest.approx(sum(p * way.count(node.key) for p, way in visited))
            passing = sum(p for p, way in visited if node.key in way)
            assert node.passes == pytest.approx(passing, abs=1e-5)
    assert connected > 20


@given(questions())
def test_a_trace_agrees_with_the_definitions(question):
    rows, starts, ends, how = question
    found, true = ask(graphresp.trace, *question), timed.Flow(rows, starts, ends, **how)
    if not true.total:
        assert (found.chance, found.steps) == (0, None) and found.no_path
        return
    near = {"rel": 1e-10, "abs": 1e-12}
    assert found.error_bound <= 1e-10
    assert found.steps == pytest.approx(true.share(lambda row: True), **near)
    own = dict(zip(found.starts.key, found.starts.chance, strict=True))
    if how["money"]:
        pooled = timed.Flow(rows, starts, ends, **how | {"each": False})
        assert found.amount == pytest.approx(pooled.total, **near)
        assert found.paid == pytest.approx(sum(true.paid.values()), **near)
        assert found.amount <= found.paid * (1 + 1e-12)
        for start, amount in zip(found.starts.key, found.starts.amount, strict=True):
            alone = timed.Flow(rows, [start], ends, **how | {"each": False})
            assert amount == pytest.approx(alone.total if how["each"] else true.own[start], **near)
    else:
        assert found.chance == pytest.approx(np.mean(list(true.own.values())), **near)
        assert own == pytest.approx({start: true.own[start] for start in own}, **near)
    for node in found.carriers.itertuples():

        def enters(row, node=node):
            return rows[row][1] == node.key

        assert node.share == pytest.approx(true.share(enters), **near)
        assert node.passes == pytest.approx(1 - true.left(enters), abs=1e-4)
    for link in found.links[:4].to_dict("records"):
        own = [n for n, row in enumerate(rows) if row[:2] == (link["source"], link["target"])]
        assert link["share"] == pytest.approx(true.share(own.__contains__), **near)
        assert link["count"] == sum(true.share(n.__eq__) > 1e-14 for n in own)
    for path in found.paths[:4].itertuples():
        share, steps = true.along(path.path)
        times = [[rows[n][2] for n in step if rows[n][2] is not None] for step in steps]
        assert path.share == pytest.approx(share, **near)
        assert path.counts == list(map(len, steps))
        assert path.firsts == [min(each, default=None) for each in times]
        assert path.lasts == [max(each, default=None) for each in times]
    listed = set(map(tuple, found.paths.path))
    floor = found.paths.share.iloc[-1] if len(listed) == 10 else found.paths.share[0] / 1000
    assert {path for share, path in true.simple_paths() if share > floor * 1.000001} <= listed
    nodes = found.drawn_nodes.set_index("rank").key
    drawn = {(nodes[j], nodes[i]) for j, i in found.drawn_links.iloc[:, :2].to_numpy()}
    assert found.inside == pytest.approx(true.left(lambda row: rows[row][:2] not in drawn), **near)
    if found.timeless is not None:
        assert found.timeless == pytest.approx(
            1 - true.left(lambda n: rows[n][2] is None), abs=1e-4
        )


@some
@given(questions(), st.booleans())
def test_a_cut_agrees_with_trying_everything(question, links):
    rows, starts, ends, how = question
    true, free = (timed.Flow(rows, starts, ends, **how | each) for each in ({}, {"each": True}))
    if not true.total:
        return
    found = ask(graphresp.cut, *question, links=links, top=3)
    units = {row[:2] for row in rows} if links else set(range(NODES)) - set(ends)
    units -= set() if how["each"] else set(starts)

    def named(table):
        return list(zip(table.source, table.target, strict=True)) if links else table.key.tolist()

    def is_among(cut):
        return lambda row: (rows[row][:2] if links else rows[row][0]) in cut

    def cut_off(cut):
        kept = [free.arriving(lambda row: not is_among(cut)(row), [start]) for start in starts]
        return sum(
            free.own[start] > 0 and not flow for start, flow in zip(starts, kept, strict=True)
        )

    order = named(found.cuts)
    for n, row in enumerate(found.cuts.itertuples()):
        least = min(true.left(is_among({*order[:n], unit})) for unit in units)
        assert row.left == pytest.approx(true.left(is_among(order[: n + 1])), abs=1e-10)
        assert row.left == pytest.approx(least, abs=1e-6)
        assert row.cut_off == cut_off(order[: n + 1])
    counts = {unit: cut_off([unit]) for unit in units}
    chokes = {u: n for u, n in counts.items() if n > (u in starts and free.own[u] > 0)}
    assert dict(zip(named(found.chokes), found.chokes.cut_off, strict=True)) == chokes
    if found.fewest is None:
        assert true.left(is_among(units)) > 0
        return
    assert true.left(is_among(named(found.fewest))) == 0
    used = [unit for unit in units if true.left(is_among([unit])) < 1 - 1e-13]
    if len(found.fewest) < 4:
        assert all(true.left(is_among(cut)) for cut in combinations(used, len(found.fewest) - 1))


@some
@given(questions(money=False))
def test_equal_times_give_the_usual_trace_with_parallel_links_adding_up(question):
    rows, starts, ends, how = question
    links = pd.DataFrame(rows, columns=["source", "target", "time", "weight"]).assign(time=3)
    usual, found = (
        graphresp.trace(
            graphresp.Graph.from_pandas(links, weight="weight", nodes=range(NODES), **time),
            starts, ends, each=how["each"],
        )
        for time in ({}, {"time": "time"})
    )  # fmt: skip
    for name in ("chance", "steps", "direct", "fewest_steps", "starts_with_path", "ends_with_path"):
        assert (getattr(found, name) or 0) == pytest.approx(getattr(usual, name) or 0, rel=1e-9)
    assert found.shares.to_numpy() == pytest.approx(usual.shares.to_numpy(), abs=1e-9)
    assert found.paths.share.tolist() == pytest.approx(usual.paths.share.tolist(), abs=1e-9)


@some
@given(questions(money=True), st.randoms())
def test_neither_the_order_of_rows_nor_payments_as_nodes_change_the_money(question, random):
    rows, starts, ends, how = question
    found = ask(graphresp.trace, *question)
    shuffled = ask(graphresp.trace, random.sample(rows, len(rows)), starts, ends, how)
    assert (shuffled.amount, shuffled.paths.path.tolist()) == (
        found.amount,
        found.paths.path.tolist(),
    )
    halves = [
        (*half, time, amount)
        for n, (a, b, time, amount) in enumerate(rows, NODES)
        for half in pairwise([a, n, b])
    ]
    assert ask(graphresp.trace, halves, starts, ends, how).amount == pytest.approx(found.amount)


@pytest.mark.parametrize("name", ["amlsim", "fincen"])
@pytest.mark.parametrize("rule", ["walk", "money"])
def test_real_payments_give_the_known_answers(data, name, rule):
    file, time, amount = {
        "amlsim": ("amlsim.csv.xz", "time", "value"),
        "fincen": ("fincen.csv", "begin_date", "amount_transactions"),
    }[name]
    reading = graphresp.Reading(time=time, amount=amount if rule == "money" else None)
    study = graphresp.Study(graphresp.read_graph(data / "timed" / file, reading))
    pairs = json.loads((data / "timed/expected.json").read_text())
    for pair in (pair for pair in pairs if pair["graph"] == name):
        found, known = study.trace(pair["start"], pair["end"]), pair[rule]
        figure = "amount" if rule == "money" else "chance"
        assert getattr(found, figure) == pytest.approx(known[figure], rel=1e-9, abs=0)
        if not known[figure]:
            assert found.no_path == ("money" if pair["walk"]["chance"] else "order")
        for node in known.get("carriers", ()):
            row = found.carriers.set_index("key").loc[node["node"]]
            assert row.share == pytest.approx(node["share"], abs=1e-9)
            assert row.passes == pytest.approx(node["passes"], abs=1e-3)


def test_money_is_mixed_pro_rata():
    rows = [(0, 1, 1, 100), (2, 1, 2, 300), (1, 3, 3, 40), (1, 4, 3, 60)]
    found = graphresp.trace(graph_of(rows, money=True), 0, 3)
    assert (found.amount, found.paid, found.chance) == pytest.approx((10, 100, 0.1))


@pytest.mark.parametrize("amounts", [(0.1, 0.2, 0.3), (0.1 / 3, 0.2 / 3, 0.3 / 3)])
def test_rounding_leaves_no_money_in_an_account_that_was_emptied(amounts):
    rows = [(0, 1, 1, amounts[0]), (0, 1, 2, amounts[1]), (1, 2, 3, amounts[2]), (1, 3, 4, 5)]
    assert graphresp.trace(graph_of(rows, money=True), 0, 3).no_path == "money"


@pytest.mark.parametrize("length", [2, 40])
def test_money_that_goes_round_a_million_times_in_one_moment_still_arrives(length):
    circle = list(range(2, 2 + length))
    rows = [(a, b, 1, 1e8) for a, b in pairwise([*circle, circle[0]])]
    rows += [(0, circle[0], 1, 100), (circle[0], 1, 2, 100)]
    rows += [(50, 51, 1, 7), (51, 50, 1, 7)]  # and this circle, which none enters, is singular
    found = graphresp.trace(graph_of(rows, money=True), 0, 1)
    assert abs(found.amount - 100) <= 100 * found.error_bound < 1e-4
    assert found.paths.path.tolist() == [[0, circle[0], 1], [0, *circle[:length], circle[0], 1]]
    assert found.shares[circle[1]] == pytest.approx(1e6, rel=found.error_bound)
    assert found.carriers.set_index("key").passes[circle[1]] == pytest.approx(1, abs=1e-3)


def test_a_round_trip_is_listed_as_the_path_that_money_took():
    rows = [(0, 1, 1, 9), (1, 2, 2, 9), (2, 1, 3, 9), (1, 3, 4, 9)]
    found = graphresp.trace(graph_of(rows, money=True), 0, 3)
    assert found.paths.path.tolist() == [[0, 1, 2, 1, 3]] and found.paths.firsts[0] == [1, 2, 3, 4]
    assert not found.carriers.dead_end.any() and found.carriers.passes.tolist() == [1, 1]


def test_the_fewest_to_cut_can_be_fewer_than_if_time_is_ignored():
    # Every link is on a path in order, but 0 → 1 → 2 → 6 is not, so 3 alone is enough.
    rows = [(0, 1, 4), (1, 2, 2), (2, 6, 3), (0, 3, 0), (3, 1, 1), (1, 3, 5), (3, 6, 6)]
    found = graphresp.cut(graph_of([(*row, 1) for row in rows]), 0, 6)
    assert found.fewest.key.tolist() == found.chokes.key.tolist() == [3]


def test_patterns_and_groups_respect_time():
    # Of four payments from 0 to 1, one comes after 1 has paid 2, whose owner is 3.
    rows = [(0, n, time, 1) for n, time in ((4, 1), (5, 2), (6, 3), (7, 9))]
    rows += [(n, 1, time, 1) for _, n, time, _ in rows] + [(1, 2, 5, 1), (2, 3, None, 1)]
    found = graphresp.trace(graph_of(rows, labels=[*"AAAB", *["Payment"] * 4]), 0, 3)
    [group], [pattern] = found.groups.to_dict("records"), found.patterns.to_dict("records")
    assert (group["title"][:9], group["keys"], group["passes"]) == (
        "3 Payment",
        [4, 5, 6],
        pytest.approx(1),
    )
    assert [step["type"] for step in pattern["steps"]] == ["PAYS", "PAYS", "PAYS", "OWNS"]
    assert pattern["share"] == pytest.approx(1) and pattern["example"] == [0, 4, 1, 2, 3]
    [path] = found._grouped["paths"].to_dict("records")
    assert (path["firsts"], path["lasts"]) == ([1, 1, 5, None], [3, 3, 5, None])
    assert (found.timeless, found.timeless_types) == (pytest.approx(1), ["OWNS"])


def test_too_many_states_are_refused_before_they_are_built():
    rows = [(n, n + 1, n, 1) for n in range(30_000)]
    rows += [(*ends, None, 1) for n in range(1, 30_000) for ends in ((0, n), (n, 0))]
    with pytest.raises(graphresp.TooLargeError, match=r"relationships of OWNS have no time.*OWNS"):
        graphresp.trace(graph_of(rows), 1, 2, settings=graphresp.Settings(memory=2))


def test_an_edited_matrix_is_not_ignored_in_silence():
    graph = graph_of([(0, 1, 1, 1), (1, 2, 2, 1)])
    graph.matrix[0, 1] = 0
    with pytest.raises(graphresp.InputError, match="matrix was edited"):
        graphresp.trace(graph, 0, 2)
