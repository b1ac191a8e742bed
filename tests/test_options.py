"""What a program can pass for an option, and what must not be misread."""

import pickle
import re
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from support.workbench import cli, complaint

import graphresp
from graphresp import Graph, InputError, Question, Reading, Selection, Settings
from graphresp.cli import flags
from graphresp.cli.main import app
from graphresp.errors import UsageError
from graphresp.options import InfluenceQuestion, TraceQuestion, is_given
from graphresp.options.declaring import options_of

ALIKE = {"12": 1.0, "34": 1.0}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["12", "34"], ALIKE),
        (("12", "34"), ALIKE),
        ({"12", "34"}, ALIKE),
        (np.array(["12", "34"]), ALIKE),
        (pd.Series(["12", "34"]), ALIKE),
        (pd.Index(["12", "34"]), ALIKE),
        ("12", {"12": 1.0}),
        (7, {7: 1.0}),
        (range(2), {0: 1.0, 1: 1.0}),
        ({"12": "2"}, {"12": 2.0}),
        ([("12", 2), ["34", 1]], {"12": 2.0, "34": 1.0}),
        (pd.Series({"12": 2, "34": 1}), {"12": 2.0, "34": 1.0}),
        ((), {}),
    ],
)
def test_nodes_without_amounts_weigh_alike(given, expected):
    assert Settings(seeds=given).seeds == Question(pump=given).pump == expected


@pytest.mark.parametrize(
    ("kind", "field", "given"),
    [
        (Settings, "seeds", ["12", ("34", 2)]),
        (Settings, "seeds", [("a", 1, 2)]),
        (Settings, "seeds", {"a": "much"}),
        (Settings, "seeds", b"12"),
        (Question, "groups", ["ab", "cd"]),
        (Question, "groups", "ab"),
        (Question, "inject", {"a": 3, "b": 1}),
        (Question, "absorb", b"ab"),
        (Question, "link", {"a", "b"}),
        (Question, "include_endpoints", "no"),
        (Selection, "undirected", "false"),
        (Selection, "reverse", "0"),
        (Selection, "weight", True),
        (Selection, "key", ["id", "name"]),
        (Selection, "rels", {"BUYS": 2, "SEES": 1}),
        (Reading, "columns", {"from", "to"}),
        (Reading, "decode_titles", "off"),
        (Reading, "weight", True),
    ],
)
def test_what_would_be_misread_is_refused_by_name(kind, field, given):
    with pytest.raises(UsageError, match=f"`{field}`"):
        kind(**{field: given})


def test_what_has_one_reading_is_accepted():
    groups = pd.Series({"a": "left", "b": "right"})
    assert Question(groups=groups) == Question(groups=[("a", "left"), ("b", "right")])
    assert Question(inject={"a": 1, "b": 1}).inject == ("a", "b")
    assert Question(members={"a": 0.3, "b": 0.1}).members == ("a", "b")
    assert Selection(undirected=np.True_, reverse=1) == Selection(undirected=True, reverse=True)


def test_a_selection_knows_which_of_its_plain_values_were_given():
    def given(selection):
        return [name for name in ("labels", "key", "rels") if is_given(selection, name)]

    usual, typed = Selection(), {"labels": ("Article",), "key": "title", "rels": ("LINKS_TO",)}
    assert usual == Selection(**typed) and asdict(usual) == asdict(Selection(**typed))
    assert [type(getattr(usual, name)) for name in typed] == [tuple, str, tuple]
    assert given(Selection(**typed)) == list(typed)
    assert given(replace(pickle.loads(pickle.dumps(usual)), undirected=True)) == []
    for name, value in typed.items():
        assert given(replace(usual, **{name: value})) == [name]


@pytest.mark.parametrize(
    ("name", "module", "options"),
    [("trace", "tracing", TraceQuestion), ("influence", "effects", InfluenceQuestion)],
)
def test_python_hands_on_each_declared_option_of_a_question(
    name, module, options, sample, monkeypatch
):
    unusual = {
        each.field: "Tea"
        if each.is_argument or each.repeats
        else each.typed((each.default or 0) + 1)
        for each in options_of(options)
    }
    monkeypatch.setattr("graphresp.analysis.study.require_source", lambda source, show: None)
    monkeypatch.setattr("graphresp.analysis.study.with_properties", lambda result, *_: result)
    monkeypatch.setattr(f"graphresp.analysis.{module}.{name}", lambda shared, question: question)
    assert getattr(graphresp, name)(sample, **unusual) == options(**unusual)


def test_a_graphs_names_are_not_taken_apart_or_shuffled():
    links = pd.DataFrame({"source": ["x"], "target": ["y"]})
    assert Graph.from_pandas(links, nodes="abc").keys.to_pylist() == ["abc", "x", "y"]
    with pytest.raises(InputError, match="a set has none"):
        Graph.from_scipy(np.eye(2), {"a", "b"})


def test_an_option_is_named_as_python_has_it_and_as_a_flag_on_the_command_line(sample, on_sample):
    with pytest.raises(UsageError, match=r"^`top` must be 1 or more\.$"):
        graphresp.trace(sample, "Tea", "China", top=0)
    words = ("trace", "Tea", "China", *on_sample[1:], "--top", 0)
    assert complaint(*words, status=2) == "--top must be 1 or more."
    with pytest.raises(UsageError, match="`top`"):  # the command line has left nothing behind
        graphresp.influence(sample, "Tea", top=0)


def test_a_title_that_looks_like_an_option_stays_as_it_is(on_sample):
    assert "called '`top` --top'" in complaint("trace", "`top` --top", "Tea", *on_sample[1:])


def test_every_option_that_a_message_names_is_a_flag_and_no_message_has_a_flag_of_its_own():
    commands = typer.main.get_command(app).commands.values()
    known = {name for command in commands for each in command.params for name in each.opts}
    package, named = Path(graphresp.__file__).parent, set()
    for path in package.rglob("*.py"):
        if "cli" in path.parts or path.name in ("terminal.py", "importer.py"):
            continue
        source = path.read_text(encoding="utf-8")
        named |= set(re.findall(r"""\boption\(['"](\w+)['"]""", source))
        assert known.isdisjoint(re.findall(r"--[a-z-]+", source)), path
    typed = {flags.words(name, None)[0] for name in named - {"existing", "parameters"}}
    assert len(typed) > 30 and typed - known == {"NEO4J_PASSWORD"}


def test_advice_with_values_is_quoted_for_the_shell(file):
    path = file("a,b,net weight\nx,y,2\ny,z,3\nz,x,3\n", "links.csv")
    assert "add --weight 'net weight'." in cli("analyze", "--file", path, "--columns", "a,b").stderr
    assert flags.spelled("columns", ["paid by", "to"]) == "--columns 'paid by,to'"
    assert flags.spelled("labels", ["A", "B"]) == "--label A --label B"
