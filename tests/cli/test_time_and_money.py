"""A trace in time as people, programs and models get it."""

import datetime

import pytest
from support import services
from support.workbench import cli, cli_json, complaint

import graphresp
from graphresp.answers.trace import SHAPE
from graphresp.service.showing import Showing

# Of Bob's 400, a quarter is Ann's. He pays all of it out before he pays Gus with his own money.
PAYMENTS = """source,target,date,amount
Bob,Old,2020-01-01,5
Ann,Bob,2020-02-01,60
Ann,Bob,2020-02-10,40
Cy,Bob,2020-03-01,300
Bob,Di,2020-04-01,40
Bob,Eve,2020-04-01,360
Bob,Gus,2020-05-01,70
Ann,Bob,2020-06-01,1000
Hal,Ivy,2020-01-01,1
"""
TIME, MONEY = ("--time", "date"), ("--time", "date", "--amount", "amount")


@pytest.fixture
def payments(file):
    return "--file", file(PAYMENTS, "payments.csv")


def said(*arguments):
    return " ".join(cli(*arguments).stdout.split())


def test_the_money_is_named_with_its_rule_and_each_step_with_its_dates(payments, tmp_path):
    saving = "--report", tmp_path / "r.html", "--tables", tmp_path, "--no-open"
    text = said("trace", "Ann", "Di", *payments, *MONEY, "--show", "amount", "--quick", *saving)
    assert text.startswith(
        "10 of the 1,100 that Ann paid reached Di (0.91%). Of that, 100% passed Bob. That is by "
        "the pro rata rule"
    )
    assert "when: 2020-02-01 to 2020-02-10 (2), then 2020-04-01" in text
    assert "Ann → Bob · amount: 100 (sum of 2" in text  # and not the payment that came too late
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "trip" not in text + report.partition("<script")[0] and "100% of money" in report
    assert "2020-02-01,2020-02-10,2" in (tmp_path / "trace-links.csv").read_text().replace('"', "")


def test_a_window_keeps_earlier_payments_for_the_balances(payments):
    found = cli_json("trace", "Ann", "Di", *payments, *MONEY, "--since", "2020-02-10")
    assert (found["amount"], found["paid"], found["since"]) == (
        pytest.approx(4),
        1040,
        "2020-02-10",
    )
    graph = graphresp.read_graph(payments[1], graphresp.Reading(time="date", amount="amount"))
    window = {"since": datetime.date(2020, 2, 10), "until": "2020-04-01", "without": "Cy"}
    assert graphresp.trace(graph, "Ann", "Di", **window).amount == pytest.approx(40 * 40 / 400)


@pytest.mark.parametrize(
    ("rows", "options", "has", "lacks"),
    [
        ("A,B,1,100 B,D,,40", (), "along the relationships that were kept", "No chain"),
        ("A,B,1,100 B,B,2,500 B,D,3,100", (), "a circle within one moment", "B → B → B"),
        ("A,B,1,9 B,C,2,90 C,B,2,90 B,D,3,9", (), "A → B → C → B → D", "C → B → C"),
        ("A,B,1,9 B,C,2,9 C,B,3,9 B,D,4,9", (), "A → B → C → B → D", "circle"),
        ("A,A,1,900 A,D,2,100", (), "includes 900 that the start paid to itself", "circle"),
        ("A,B,1,100 A,D,2,5", ("--without", "B"), "count neither as paid nor for the", "105"),
        ("A,B,1,9 B,C,2,9 C,D,3,9", ("--from", "B", "--each"), "arrives only once", "itself"),
        ("A,B,25012020,9 B,D,01032020,9", (), "add --time-format", "reached"),
        ("B,A,1,9 D,B,2,9", ("--reverse",), "but not time", "--time-format"),
    ],
)
def test_what_a_reader_would_not_expect_is_said(file, rows, options, has, lacks):
    path = file("\n".join(["source,target,date,amount", *rows.split()]), "ledger.csv")
    text = " ".join(cli("trace", "A", "D", "--file", path, *MONEY, *options).output.split())
    assert has in text and lacks not in text


def test_what_would_be_misread_is_refused_or_warned_of(file):
    def asked(more, first, second, *options):
        rows = f"source,target,date,amount,{more}\nA,B,{first}\nB,D,{second}\n"
        return "trace", "A", "D", "--file", file(rows, "ledger.csv"), *options

    days = "note", "20200101,9,x", "20200315,9,y"
    for end in ("2021", "202003"):
        assert "looks like a date" in complaint(*asked(*days, *MONEY, "--since", end), status=2)
    assert "9 of the 9" in said(*asked(*days, *MONEY, "--since", "20200101"))
    assert "2 currencies" in complaint(*asked("cur", "1,9,USD", "2,9,JPY", *MONEY))
    hours = "hour", "2020-01-01,9,15:00", "2020-01-01,9,09:00"
    assert "give --time date,hour" in cli(*asked(*hours, *MONEY)).stderr
    paid = "--type-column", "type", "--time", "PAID=date", "--amount", "PAID=amount"
    text = said(*asked("type", "1,9,PAID\nC,B,1,9,WIRE", "2,9,PAID", *paid))
    assert "No amount with a time was read for WIRE" in text


@pytest.mark.parametrize(
    ("end", "options", "kind", "words"),
    [
        ("Ivy", TIME, "none", "No path leads from Ann to Ivy, even if time is ignored."),
        ("Ivy", (*MONEY, "--until", "2020-03-01"), "none", "No path leads from Ann to Ivy, even"),
        ("Old", TIME, "order", "No path from Ann to Old is in order. There are paths, but"),
        ("Old", (*MONEY, "--since", "2020-02-01"), "order", "No path from Ann to Old is in order."),
        ("Di", (*TIME, "--until", "2020-03-31"), "window", "in order within the window"),
        ("Di", (*MONEY, "--since", "2021-01-01"), "window", "Ann paid nothing then. A wider"),
        ("Gus", MONEY, "money", "No money from Ann reached Gus. There are paths in order, but"),
    ],
)
def test_no_path_says_which_kind_it_is(payments, end, options, kind, words):
    assert cli_json("trace", "Ann", end, *payments, *options)["no_path"] == kind
    assert words in said("cut", "Ann", end, *payments, *options)


def test_a_trace_that_ignores_dates_to_its_cost_says_so(payments):
    line = "The strongest path, Ann → Bob → Old, goes back in time at Bob."
    text = said("trace", "Ann", "Old", *payments, "--without", "Cy")
    assert f"{line} For paths in order, read the graph with --time date." in text
    assert line in said("cut", "Ann", "Old", *payments)
    assert "time" not in said("trace", "Ann", "Di", *payments)


def test_dates_that_cannot_be_checked_are_named_all_the_same(file):
    path = file("source,target,date\na,b,02/03/2020\nb,c,01/04/2020\n", "days.csv")
    assert "which these paths may go against" in said("trace", "a", "c", "--file", path)


def test_a_payment_that_weighs_nothing_is_not_lost_in_silence(file):
    path = file("source,target,date,amount,fee\na,b,1,5,0\nb,c,2,5,1\n", "fees.csv")
    assert "weighs 0" in complaint("trace", "a", "c", "--file", path, *MONEY, "--weight", "fee")


def test_each_start_has_its_own_money_and_the_total_counts_it_once(payments):
    question = "trace", "Ann", "Di", "--from", "Bob", *payments, *MONEY
    found = cli_json(*question, "--each")
    assert [(row["title"], row["amount"]) for row in found["starts"]] == [
        ("Bob", pytest.approx(40)),
        ("Ann", pytest.approx(10)),
    ]
    assert found["amount"] == pytest.approx(40) == cli_json(*question)["amount"]
    assert "Most of the money is from Bob (40) and Ann (10)." in said(*question, "--each")


def test_a_cut_stops_money(payments):
    text = said("cut", "Ann", "Di", *payments, *MONEY, "--links")
    assert text.startswith("Cutting Ann → Bob stops 100% of the money from Ann to Di.")
    assert "2020-02-01 to 2020-06-01 (3)" in text and "trip" not in text


def test_an_analysis_uses_the_window_and_says_what_ignores_the_order(payments):
    options = "--inject", "Ann", "--absorb", "Di", *payments, *MONEY, "--until", "2020-04-01"
    found = cli_json("analyze", *options)
    assert (found["links"], found["trace"]["amount"]) == (6, pytest.approx(10))
    assert "cannot respect the order of time" in found["notes"][0]
    assert found["asked"].endswith("Only what happened until 2020-04-01 counts.")


def test_a_window_or_an_amount_needs_times(payments):
    assert "--until needs a graph with times" in complaint(
        "trace", "Ann", "Di", *payments, "--until", "2020", status=2
    )
    assert "--amount goes with --time" in complaint(
        "trace", "Ann", "Di", *payments, "--amount", "amount", status=2
    )


def test_http_and_models_get_the_same_answer(payments):
    graph = graphresp.read_graph(payments[1], graphresp.Reading(time="date", amount="amount"))
    pair = {"from": "Ann", "to": "Di", "since": "2020-02-10"}
    with services.serving(services.of_graph(graph), showing=Showing()) as caller:
        found = caller.ask("trace", pair)
        assert found["amount"] == pytest.approx(4) and found["paths"][0]["counts"] == [1, 1]
        assert caller.ask("trace", pair | {"since": "2020"})["amount"] == pytest.approx(10)
        assert caller.ask("trace", pair | {"to": "Gus"})["no_path"] == "money"
        assert caller.ask("cut", pair | {"links": "true"})["fewest"][0]["first"] >= "2020-02-10"
        assert "4 of the 1,040" in caller.ask("trace/summary.csv", pair)
        assert "soon" in caller.refusal("trace", pair | {"since": "soon"})
    text = SHAPE.as_text(graphresp.trace(graph, "Ann", "Di"))
    assert "100% Ann → Bob → Di · when: 2020-02-01 to 2020-02-10 (2), then 2020-04-01" in text


def test_the_money_of_a_bank_in_the_fincen_files(data):
    options = "--time", "begin_date", "--amount", "amount_transactions"
    text = said("trace", "LTB Bank", "Rosbank", "--file", data / "timed/fincen.csv", *options)
    assert text.startswith("2.95 million of the 575 million that LTB Bank paid reached Rosbank")
    assert "43% passed Credit Suisse AG" in text and "Left out: 6 relationships" in text


def test_a_cut_says_100_per_cent_only_of_all_and_counts_only_paths_with_money(file):
    rows = "source,target,date,amount\nA,B,1,1\nB,D,2,1\nA,D,1,99999\n"
    asked = "cut", "A", "D", "--file", file(rows, "ledger.csv"), *MONEY
    assert "That leaves over 99.9% of it." in said(*asked)
    text = said(*asked, "--links")
    assert "stops over 99.9%" in text and "leave no path that carried money." in text
