"""Groups of members, the inverted network, and the matrix of sensitivities."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import Circle
from support import dense
from support.workbench import PAIR, cli, cli_json, complaint

import graphresp
from graphresp import Question, analyze

GROUPS = {"Physics": "science", "France": "<b>$a$", "Chemistry": "science", "Germany": "<b>$a$", "Tea": "drinks"}  # fmt: skip


@pytest.mark.parametrize("form", ["{0},{1}", "{1};{0}"])
def test_groups_stand_together_with_their_best_as_roots(on_sample, sample, file, tmp_path, form):
    rows = [("title", "Group"), *GROUPS.items()]
    asked = (*on_sample, "--members", file("\n".join(form.format(*row) for row in rows)))
    result = cli_json(*asked)
    members = {member["key"]: member for member in result["subset"]}
    assert list(members) == ["Physics", "Chemistry", "France", "Germany", "Tea"]
    for key, member in members.items():
        assert member["group"] == GROUPS[key]
        assert member["root"] == (
            member["k"] == min(m["k"] for m in members.values() if m["group"] == GROUPS[key])
        )
    _, g_rr, _, g_qr, _ = dense.reduced(
        dense.google(sample.matrix.toarray()), list(map(sample.find, members))
    )
    e, links = g_rr + g_qr, result["groups"]["links"]
    assert [links[1][0], links[0][0]] == pytest.approx([e[2:4, :2].mean(), (e[0, 1] + e[1, 0]) / 2])
    assert links[2][2] is None
    assert (
        "between groups"
        in cli(*asked, "--report", tmp_path / "r.html", "--tables", tmp_path).stdout
    )
    assert "<b>$a$" not in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (tmp_path / "groups.csv").exists()


def test_a_member_cannot_be_in_two_groups(on_sample, file):
    assert "two groups" in complaint(*on_sample, "--members", file("title,group\nTea,a\nTea,b\n"))


def test_figures_colour_by_group_and_show_the_blocks(sample):
    figures = graphresp.figures(analyze(sample, Question(groups=GROUPS)))
    circles = figures["friends"].findobj(Circle)
    colours = [to_hex(circle.get_facecolor()) for circle in circles if circle.get_gid()]
    assert sorted(map(colours.count, set(colours))) == [1, 2, 2]
    borders = [line.get_xdata()[0] for line in figures["components"].axes[0].lines[1::2]]
    assert borders == [2.5, 4.5]


def test_reverse_gives_the_inverted_network(on_sample, sample):
    result = cli_json(*on_sample, *PAIR, "--reverse")
    members = [sample.find(member["key"]) for member in result["subset"]]
    expected = dense.reduced(dense.google(sample.matrix.toarray().T), members)[0]
    assert np.abs(result["matrices"]["g_r"] - expected).max() < 1e-10


def test_the_matrix_of_sensitivities_has_each_links_own_figure(sample):
    result = analyze(sample, Question(members=list(GROUPS)))
    g_r, found = result.g_r.to_numpy(), graphresp.sensitivity(result)
    for i, j in np.ndindex(g_r.shape):
        expected = dense.link_response(g_r, j, i)[i] / dense.pagerank(g_r)[i]
        assert found.iloc[i, j] == pytest.approx(expected, abs=1e-10)
