"""Asking, and what the command line says back. No database is involved."""

import csv
import inspect
import subprocess
import sys

import numpy as np
import pytest
from support.workbench import PAIR, cli, cli_json, complaint

import graphresp


def test_the_sample_is_a_few_hundred_topics_that_all_have_links(sample):
    assert 300 < sample.nodes < 500
    assert np.diff(sample.matrix.indptr).min() >= 3


def test_the_terminal_shows_the_papers_table(on_sample, answer):
    lines = cli(*on_sample, *PAIR).stdout.splitlines()
    assert ["i", "K_L", "K", "P1", "title"] in [line.split() for line in lines]
    first = answer.subset.loc[1]
    assert f"1 {first.kl} {first.k} {first.p1:.6f} {first.title}" in [
        " ".join(x.split()) for x in lines
    ]
    assert any(line.startswith("Weights: W_rr") for line in lines)
    assert any("Isaac Newton" in line and "Classical mechanics" in line for line in lines)


def test_a_pair_without_its_options_is_told_them(on_sample):
    assert "--inject FROM" in cli(*on_sample, "Tea", "China", status=2).stderr


def test_json_and_csv_hold_the_whole_answer(on_sample, answer, tmp_path):
    result = cli_json(*on_sample, *PAIR, "--csv", tmp_path / "all.csv")
    assert (result["nodes"], result["links"]) == (answer.nodes, answer.links)
    assert {"pagerank", "response", "reduce"} <= set(result["timings"])
    assert [member["key"] for member in result["subset"]] == answer.subset.key.tolist()
    assert result["matrices"]["g_qr"] == answer.g_qr.to_numpy().tolist()
    assert result["followers"][0]["weight"] == answer.followers.weight[0]
    rows = list(csv.DictReader((tmp_path / "all.csv").open(encoding="utf-8")))
    assert list(rows[0]) == ["key", "pagerank", "k", "cheirank", "kstar", "p1", "kl", "subset"]
    assert {row["key"]: float(row["p1"]) for row in rows} == answer.scores.p1.to_dict()
    assert sorted(int(row["subset"]) for row in rows if row["subset"]) == list(range(1, 41))


def test_each_side_of_a_group_shares_one(on_sample):
    group = cli_json(
        *on_sample, "--inject", "Physics", "--inject", "Chemistry", "--absorb", "Music"
    )
    pump = cli_json(
        *on_sample, "--pump", "Physics=.5", "--pump", "Chemistry=.5", "--pump", "Music=-1"
    )
    assert group["subset"] == pump["subset"]


def test_an_unknown_title_gets_the_nearest(on_sample):
    assert "Nearest: 'Isaac Newton'" in complaint(*on_sample, "--inject", "Isac Neuton")
    assert "'Harvard University'" in complaint(*on_sample, "--inject", "Harvard")


def test_chosen_members_keep_their_order_and_roots_go_by_k(on_sample, tmp_path):
    titles = ["Hamlet", "Europe", "Chess", "Physics", "Tea", "England", "Mathematics"]
    (tmp_path / "members.txt").write_text("\n".join(titles[1:]))
    subset = cli_json(*on_sample, "--member", "Hamlet", "--members", tmp_path / "members.txt")[
        "subset"
    ]
    assert [member["key"] for member in subset] == titles
    assert [m["root"] for m in sorted(subset, key=lambda m: m["k"])] == [True] * 5 + [False] * 2


def test_roots_friends_and_levels_shape_the_network(on_sample):
    friends = cli_json(*on_sample, *PAIR, "--root", "Boston", "--friends", 2, "--levels", 3)[
        "friends"
    ]
    assert [link["source"] for link in friends if link["level"] == 1] == ["Boston"] * 2
    assert {link["level"] for link in friends} == {1, 2, 3}
    assert "'Tea' is not in the subset" in complaint(*on_sample, *PAIR, "--root", "Tea")


@pytest.mark.parametrize(
    "options",
    [
        ("--alpha", 1),
        ("--tolerance", 1e-20),
        ("--size", 0),
        ("--threads", 0),
        ("--component", "pr"),
        ("--pump", "Physics"),
        ("--pump", "Physics=nan"),
        ("--inject", "Physics", "--link", "Tea", "China"),
        ("--format", "dot"),
    ],
)
def test_wrong_usage_exits_2_and_names_the_option(on_sample, options):
    assert options[0] in complaint(*on_sample, *options, status=2)


def test_a_job_that_cannot_fit_says_so_before_it_starts(on_sample):
    assert "about 0.3" in complaint(*on_sample, *PAIR, "--memory", 0.1)


def test_a_bad_output_path_is_refused_before_the_work(on_sample, tmp_path):
    result = cli(*on_sample, "--csv", tmp_path, status=1)
    assert result.stderr.startswith("Cannot write") and not result.stdout


def test_no_output_replaces_an_input(tmp_path):
    (links := tmp_path / "links.csv").write_text("a,b\n")
    assert "also an input" in complaint("analyze", "--file", links, "--csv", links)
    assert "no snapshot" in complaint("export", links, "--file", links)
    assert links.read_text() == "a,b\n"
    for _ in range(2):
        cli("export", tmp_path / "snapshot", "--file", links)


def test_explain_and_influence_need_no_database(on_sample):
    paths = cli_json("explain", "Isaac Newton", "Physics", *on_sample[1:], *PAIR)
    assert paths["paths"][0]["path"] == ["Isaac Newton", "Classical mechanics", "Physics"]
    assert sum(path["share"] for path in paths["paths"]) + paths["remaining"] == pytest.approx(1)
    sizes = [
        abs(x["sensitivity"]) for x in cli_json("influence", "Tea", *on_sample[1:])["influences"]
    ]
    assert len(sizes) == 20 and sizes == sorted(sizes, reverse=True)


def test_without_a_database_the_advice_downloads_nothing(tmp_path):
    env = {"GRAPHRESP_HOME": str(tmp_path / "home"), "GRAPHRESP_CACHE": str(tmp_path / "cache")}
    assert "graphresp load" in complaint("sync", env=env)
    assert "not set up" in cli("server", "status", env=env).stdout
    assert not list(tmp_path.iterdir())


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "graphresp", "sync", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "--inject" in run.stdout and "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "numba", "neo4j", "pyarrow", "matplotlib"}


def test_version_and_completion():
    assert cli("--version").stdout.startswith("graphresp 0.")
    env = {"_MAIN_COMPLETE": "complete_bash", "COMP_WORDS": "main sy", "COMP_CWORD": "1"}
    assert cli(env=env, prog_name="main").stdout.split() == ["sync"]


def test_every_public_name_exists_and_is_documented():
    assert all(inspect.getdoc(getattr(graphresp, name)) for name in graphresp.__all__)
