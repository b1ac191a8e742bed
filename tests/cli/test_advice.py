"""Nothing typed is ignored in silence, and what a message suggests works."""

import re

import pytest
import typer
from support.workbench import PAIR, cli, cli_json, complaint

from graphresp.cli.main import app


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--size", 5), "--size"),
        (("--component", "r", "--levels", 3), "--component"),
        (("--member", "Tea", "--size", 5), "--size"),
        (("--label", "Page"), "--label"),
        (("--uri", "bolt://127.0.0.1:1", "--database", "wiki"), "--uri, --database"),
        (("--figure-format", "pdf"), "--figure-format"),
        (("--alpha", 0.5, "--alpha", 0.6), "last --alpha"),
    ],
)
def test_an_option_without_effect_is_pointed_out(on_sample, options, named):
    assert re.search(f"Warning: .*{named}", cli(*on_sample, *options).stderr)
    assert "Warning" not in cli(*on_sample, *PAIR, "--size", 3).stderr


@pytest.mark.parametrize("option", ["--uri", "--database", "--weight", "--key", "--query", "--csv"])
def test_an_empty_value_is_not_taken_for_none(option):
    assert f"{option} is empty" in cli("sync", option, "", status=2).output


def test_explain_on_a_non_member_says_how_to_make_it_one(on_sample):
    asked = ("explain", "Tea", "Jazz", *on_sample[1:])
    message = complaint(*asked, *PAIR)
    assert "name both with --member" in message and "--key" not in message
    chosen = ("--member", "Tea", "--member", "Jazz")
    assert cli_json("explain", "Tea", "Jazz", *on_sample[1:], *chosen)["paths"]


def test_the_memory_that_is_given_for_suffices(on_sample):
    enough = re.search(r"Raise it to ([\d.]+)", complaint(*on_sample, *PAIR, "--memory", 0.1))[1]
    assert len(cli_json(*on_sample, *PAIR, "--memory", enough)["subset"]) == 40


@pytest.mark.parametrize(
    ("question", "root", "way_in"),
    [
        (
            ("--inject", "Bill Gates", "--absorb", "Hamlet", "--size", 2),
            "Hamlet",
            ("--include-endpoints",),
        ),
        (PAIR, "Tea", ("--size", 400)),
        (("--member", "Jazz"), "Tea", ("--member", "Tea")),
    ],
)
def test_a_root_can_be_brought_in_as_advised(on_sample, question, root, way_in):
    asked = (*on_sample, *question, "--root", root)
    assert way_in[0] in complaint(*asked)
    assert cli_json(*asked, *way_in)["friends"][0]["source"] == root


def test_help_reads_cleanly():
    names = [(name,) for name in typer.main.get_command(app).commands]
    for words in [(), ("server", "reset"), *names]:
        text = cli(*words, "--help").output
        assert "Usage" in text and not re.search(r"<\w+>|[{}]|\[\[", text)
    assert re.search(r"\[OPTIONS\] FROM TO\s", cli("explain", "--help").output)
