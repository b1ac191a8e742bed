"""Tables with many columns give the right graph, or show their columns. The rows are made up."""

import csv
import io
import logging
import os
import random
import re
import subprocess
import sys

import pandas as pd
import pytest
from support.files import answers
from support.graphs import links_of
from support.workbench import cli, cli_json

from graphresp import InputError, Reading, read_graph

_random = random.Random(0)
LINKS = [tuple(_random.sample(range(15), 2)) for _ in range(60)]
# What a column holds in row n, for the link a → b.
CELLS = {
    "a": lambda n, a, b: f"node {a}", "b": lambda n, a, b: f"node {b}",
    "a#": lambda n, a, b: 100 + a, "b#": lambda n, a, b: 100 + b,
    "a kind": lambda n, a, b: ("gene", "drug")[a % 2], "b kind": lambda n, a, b: ("gene", "drug")[b % 2],
    "a alias": lambda n, a, b: f"node {a}" if a % 3 else f"other {a}",
    "hash": lambda n, a, b: f"0x{n * 7919:x}", "row": lambda n, a, b: n, "same": lambda n, a, b: "C",
    "group": lambda n, a, b: f"g{n % 4}", "group#": lambda n, a, b: 400 + n % 4,
    "count": lambda n, a, b: 1000 + n * 37 % 41, "flag": lambda n, a, b: n % 2, "p": lambda n, a, b: n / 61,
    "step": lambda n, a, b: n // 2, "later": lambda n, a, b: n // 2 + n % 3,
    "day": lambda n, a, b: f"2026-01-{n % 20 + 1:02}", "end day": lambda n, a, b: f"2026-01-{n % 23 + 1:02}",
    "json": lambda n, a, b: f'{{"id": {n}}}', "none": lambda n, a, b: "",
}  # fmt: skip


def table(columns, header=None, delimiter=","):
    rows = [[CELLS[kind](n, *link) for kind in columns.split(",")] for n, link in enumerate(LINKS)]
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerows([header.split(","), *rows] if header else rows)
    return text.getvalue()


def is_right(graph):
    found = {
        tuple(int(re.sub(r"\D", "", str(end))) % 100 for end in link) for link in links_of(graph)
    }
    return found == set(LINKS)


@pytest.mark.parametrize("delimiter", ",\t;")
@pytest.mark.parametrize(
    ("columns", "header"),
    [
        ("a,b,json,json", "source,target,attributes,evidence"),
        ("hash,count,step,a,b,p", "hash,nonce,block,from_address,to_address,value"),
        ("a#,a,a kind,b#,b,b kind,group", "x_id,x_name,x_type,y_id,y_name,y_type,relation"),
        ("a kind,b kind,a,b", "source_kind,target_kind,source_gene,target_gene"),
        ("day,end day,b,a", "start_time,end_time,end_station,start_station"),
        ("b,a,count", "dst_ip,src_ip,bytes"),
        ("count,flag,a#,b#", "size,flag,from_user,to_user"),
        ("hash,a,b,hash", "note,gene1,gene2,remark"),
        ("a,a kind,a#,b,b kind,b#", "ENTITYA,TYPEA,IDA,ENTITYB,TYPEB,IDB"),
        ("a,b,a kind,b kind,flag,flag", None),
        ("a#,b#,flag,flag,p", None),
        ("a,b,day,end day", "who,whom,from,to"),
    ],
)
def test_ends_that_are_named_or_that_come_first_need_no_option(file, columns, header, delimiter):
    assert is_right(read_graph(file(table(columns, header, delimiter))))


@pytest.mark.parametrize("notes", ["", "Made in 2026\n\nA licence, of some length\n" * 5])
@pytest.mark.parametrize(
    ("columns", "header", "option"),
    [
        ("group#,group,a,a kind,b,b kind,flag", "pathway_id,pathway,regulator,kind,regulated,class,up", "regulator,regulated"),
        ("same,same,a#,a,same,b#,b,count", "type,freq,reporterCode,reporter ISO,flow,partnerCode,partner ISO,value", "reporter ISO,partner ISO"),
        ("row,a#,b#,group,step,later", "TXN_ID,ACCOUNT_ID,OTHER_ACCOUNT,TYPE,start,end", "ACCOUNT_ID,OTHER_ACCOUNT"),
        ("a,a alias,same,count,b,flag", "GENE,KINASE,ORGANISM,SITE,SUBSTRATE,VIVO", "GENE,SUBSTRATE"),
        ("group,none,a,b,count", "id,note,giver,taker,size", "giver,taker"),
        ("day,group,a,group,b,count", "Date,Bank,Account,Bank,Account,Paid", "3,5"),
    ],
)  # fmt: skip
def test_otherwise_the_columns_are_shown_and_the_one_suggestion_is_right(
    file, columns, header, option, notes
):
    with pytest.raises(InputError) as refusal:
        read_graph(path := file(notes + table(columns, header)))
    _, *shown, advice = str(refusal.value).splitlines()
    assert [re.match(r" *\d+  (.*?):", line)[1] for line in shown] == header.split(",")
    assert advice.endswith(f"add `columns={option.split(',')}`.")
    assert [is_right(read_graph(path, reading)) for reading in answers(refusal.value)] == [True]


def test_the_suggestion_is_by_number_without_a_header_and_by_name_in_parquet(file, tmp_path):
    text = table("group,group#,a,a#,b,b#,none,flag")
    with pytest.raises(
        InputError, match=r"   3  node .*\n(.*\n)*.*`columns=\['3', '5'\]`\.$"
    ) as refusal:
        read_graph(path := file(text))
    assert is_right(read_graph(path, next(answers(refusal.value))))
    pd.read_csv(path, names=list("pqrstefg")).to_parquet(tmp_path / "t")
    with pytest.raises(InputError, match=r"`columns=\['r', 't'\]`"):
        read_graph(tmp_path / "t")


@pytest.mark.parametrize(
    "columns", ["hash,count,group,p", "a#,a,a kind,count", "same,a,count,p", "day,a,count", "p,a kind,b kind,count"]
)  # fmt: skip
def test_where_no_two_columns_share_their_values_none_is_suggested(file, columns):
    with pytest.raises(InputError, match=r"`columns=\['FROM', 'TO'\]`$") as refusal:
        read_graph(file(table(columns)))
    assert not list(answers(refusal.value))


def test_named_ends_may_always_ascend(file):
    rows = "".join(f"{n % 3},{n % 5},{min(link)},{max(link)}\n" for n, link in enumerate(LINKS))
    graph = read_graph(file("layer,time,from,to\n" + rows))
    assert set(links_of(graph)) == {tuple(sorted(link)) for link in LINKS}


def test_a_title_above_a_table_without_a_header_is_not_called_an_adjacency_list(file):
    with pytest.raises(InputError, match="line 1: it has 1 field, not 4") as refusal:
        read_graph(file("Our routes\n" + table("group,a,b,flag")))
    assert not list(answers(refusal.value))


@pytest.mark.parametrize(
    "first", ["Account 1,Account 2,g0,5,5", "new,node 3,g0,NA,NA", "node 3,node 4,rare,odd,5"]
)
def test_an_unusual_first_link_is_no_header(file, first):
    rest = table("a,b,group,count,count") + "Account 2,Account 1,g0,1,1\nAccount 2,node 1,g0,1,1\n"
    assert tuple(first.split(",")[:2]) in links_of(read_graph(file(f"{first}\n{rest}")))


def test_a_first_link_that_reads_like_a_usual_header_is_not_dropped_in_silence(file):
    with pytest.raises(InputError, match="those names are nodes too"):
        read_graph(file("node 1,node 2,5\n" + table("a,b,count")))


def test_bare_names_come_before_longer_ones(file):
    path = file("source_id,target_id,source,target\n1,2,a,b\n")
    assert set(links_of(read_graph(path))) == {("a", "b")}


def test_a_sorted_table_may_begin_with_one_source_alone(file):
    rows = [f"hub\tg{n}\tup\t{n}" for n in range(900)] + [
        f"g{n}\tg{n * 7 % 900}\tdown\t{n}" for n in range(1, 99)
    ]
    assert read_graph(file("\n".join(rows))).links == 998


@pytest.mark.parametrize("columns", ["a,b,group,count", "a,b,group", "a,b"])
def test_a_header_is_no_link_though_a_node_has_its_name(file, columns):
    header = ",".join(["TF", "Target", "Regulation", "Reference"][: columns.count(",") + 1])
    path = file(table(columns, header).replace("node 3,", "TF,").replace("node 3\r", "TF\r"))
    try:
        graph = read_graph(path)
    except InputError as error:
        graph = read_graph(path, next(answers(error)))
    assert (graph.nodes, graph.links) == (15, len(set(LINKS)))


def test_a_row_with_an_empty_end_is_left_out_and_counted_where_the_ends_are_named(file, caplog):
    rows = "a,b,1\nb,,none\n,c,2\nb,a,3\n"
    for text, columns in (("from,to,w\n" + rows, ()), (rows, ("1", "2"))):
        graph = read_graph(file(text), Reading(columns=columns, weight="3"))
        assert links_of(graph) == {("a", "b"): 1, ("b", "a"): 3} and graph.nodes == 2
    assert caplog.text.count("Left out 2 rows with an empty source or target") == 2


def test_the_hint_lists_each_column_that_works_as_weights(file, caplog):
    header = "source,target,partnerCode,refYear,net weight,note,flag,value"
    with caplog.at_level(logging.INFO):
        read_graph(path := file(table("a,b,b#,step,p,hash,flag,count", header)))
    assert "add `weight='value'` or `weight='net weight'` or `weight='flag'`." in caplog.text
    for name in ("value", "net weight", "flag"):
        total = read_graph(path, Reading(weight=name)).matrix.sum()
        assert total == pytest.approx(pd.read_csv(path)[name].sum())


def test_without_a_terminal_the_command_names_the_option_to_add(file):
    path = file(table("same,group,a,count,b", "type,team,who,size,whom"))
    assert cli("analyze", "--file", path, status=1).stderr.endswith("add --columns who,whom.\n")
    assert cli_json("analyze", "--file", path, "--columns", "who,whom")["links"] == len(set(LINKS))


@pytest.mark.skipif(os.name != "posix", reason="Windows has no pseudo-terminals")
@pytest.mark.parametrize(("typed", "option"), [("\n", "who,whom"), ("who\n3,5\n", "3,5")])
def test_on_a_terminal_the_user_chooses_there_and_then(file, typed, option):
    path = file(table("same,group,a,count,b", "type,team,who,size,whom"))
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "graphresp", "export", f"{path}.npz", "--file", path]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.write(ours, typed.encode())
        assert process.wait(300) == 0
    said = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    assert "5  whom: node" in said and f"Next time, add --columns {option}" in said
    assert is_right(read_graph(f"{path}.npz"))


@pytest.mark.parametrize(
    ("name", "option", "counts"),
    [
        ("json-cells.tsv", None, (18, 40)), ("payments.csv", None, (24, 40)),
        ("header-is-a-name.tsv", None, (19, 40)), ("knowledge.csv", None, (12, 30)),
        ("signalling.tsv", "regulator,regulated", (18, 40)), ("routes.dat", "3,5", (10, 40)),
        ("trade.csv", "reporterISO,partnerISO", (10, 40)), ("input-output.csv", None, (5, 25)),
    ],
)  # fmt: skip
def test_the_wide_reference_tables(data, name, option, counts):
    command = ("analyze", "--file", data / "wide" / name)
    assert not option or cli(*command, status=1).stderr.endswith(f"add --columns {option}.\n")
    result = cli_json(*command, *(("--columns", option) if option else ()))
    assert (result["nodes"], result["links"]) == counts
