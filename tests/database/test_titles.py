"""Finding titles in a database, without its links."""

import pytest
from support.workbench import cli_json

from graphresp import write_snapshot


def test_find_gives_what_it_gives_from_a_file(loaded, sample, tmp_path):
    write_snapshot(sample, path := tmp_path / "sample.npz")
    for words in (["un"], ["Isac Neuton"], ["college", "--top", 3], ["un", "--reverse"]):
        ours, theirs = loaded.json("find", *words), cli_json("find", *words, "--file", path)
        described = [
            [(row["match"], row["links_in"]) for row in found["matches"]]
            for found in (ours, theirs)
        ]
        assert (
            described[0] == described[1]
            and ours["matches"][0]["title"] == theirs["matches"][0]["title"]
        )


def test_every_command_reports_a_wrong_title_before_it_reads_a_link(loaded, file, monkeypatch):
    loaded.cli("sync", "--member", "Tea", "--member", "China")
    monkeypatch.setattr(
        "graphresp.database.export.whole_graph.read_links", lambda *_: pytest.fail("links")
    )
    for command in (
        ("trace", "Tea", "Chinna"),
        ("analyze", "--members", file("Tea\nChinna\n")),
        ("sync", "--inject", "Chinna"),
        ("sync", "--seed", "Chinna"),
        ("influence", "Chinna"),
        ("explain", "Tea", "Chinna"),
        ("batch", file("name,inject,absorb\na,Tea,Chinna\n", "pairs.csv")),
    ):
        assert "Nearest: 'China'" in loaded.complaint(*command)
