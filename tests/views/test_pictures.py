"""Figures, tables and the report."""

import csv
import itertools
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import Circle, PathPatch
from support import chromium
from support.workbench import cli

import graphresp
from graphresp import Graph, Question, analyze
from graphresp.analysis.stages import _curve
from graphresp.views.links import hidden_links

HOSTILE = [
    "<script>document.title='run'</script>",
    "</script><img src=x onerror=alert(1)>",
    "[bold]x[/bold] [/]",
    "=1+1",
    "$\\frac$ & #1 'a' \"b\"",
    "東京",
    "\x1b[2J",
]


@pytest.fixture(scope="module")
def hostile():
    links = np.roll(np.eye(7), 1, axis=1) + np.roll(np.eye(7), 3, axis=1)
    return Graph.from_scipy(links, HOSTILE)


@pytest.mark.parametrize(
    "pair",
    [
        ("University of Cambridge", "Princeton University"),
        ("Napoleon I of France", "Catherine II of Russia"),
    ],
)
def test_titles_in_the_networks_overlap_nothing(wikispeedia, pair):
    check_that_titles_overlap_nothing(
        analyze(wikispeedia, Question(inject=pair[0], absorb=pair[1]))
    )


def test_a_network_spreads_out_until_long_titles_fit(sample):
    titles = [f"A rather long title of three lines, number {n}" for n in range(sample.nodes)]
    graph = Graph.from_scipy(sample.matrix, titles)
    check_that_titles_overlap_nothing(
        analyze(graph, Question(inject=titles[3], absorb=titles[200]))
    )


def check_that_titles_overlap_nothing(analysis):
    figures = graphresp.figures(analysis)
    for kind in ("friends", "followers"):
        FigureCanvasAgg(figure := figures[kind]).draw()
        titles = [text for text in figure.axes[0].texts if text.get_gid()]
        links = getattr(analysis, kind).query("linked or routed")
        assert {t.get_text().replace("\n", " ") for t in titles} == {*links.source, *links.target}
        boxes = [artist.get_window_extent() for artist in (*titles, *figure.findobj(Circle))]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize(
    "pair", [("Tea", "Jazz"), ("Isaac Newton", "Chess"), ("France", "Germany")]
)
def test_the_trace_runs_from_left_to_right_with_widths_by_share_and_titles_in_their_boxes(
    sample, pair
):
    found = graphresp.trace(sample, *pair)
    FigureCanvasAgg(figure := graphresp.figures(found)["trace"]).draw()
    extents = {each.get_gid(): each.get_window_extent() for each in figure.axes[0].get_children()}
    boxes, titles = (
        [extents[f"{kind}-flow-{rank}"] for rank in found.drawn_nodes["rank"]]
        for kind in ("node", "title")
    )
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    for box, title in zip(boxes, titles, strict=True):
        assert all(box.contains(*corner) for corner in title.corners())
    bands = {band.get_gid(): band.get_linewidth() for band in figure.axes[0].findobj(PathPatch)}
    ratios = []
    for number, (j, i, share) in enumerate(found.drawn_links.itertuples(index=False)):
        assert boxes[j - 1].x1 < boxes[i - 1].x0
        ratios += [bands[f"flow-{number}"] / share] * (share > 0.02)
    assert np.ptp(ratios) < 1e-9


def test_heat_maps_follow_the_papers_colour_scale(answer):
    g = answer.g_qr.to_numpy()
    [image] = graphresp.figures(answer)["components"].axes[3].images
    assert np.allclose(image.get_array(), np.sign(g) * (np.abs(g) / np.abs(g).max()) ** 0.25)


def test_figures_and_tables_are_saved(answer, tmp_path):
    pdfs = graphresp.write_figures(answer, tmp_path, "pdf")
    assert [path.stem for path in pdfs] == [
        "trace",
        "response",
        "components",
        "effective",
        "friends",
        "followers",
    ]
    assert all(path.read_bytes().startswith(b"%PDF") for path in pdfs)
    graphresp.write_tables(answer, tmp_path)
    header, *rows = csv.reader((tmp_path / "g_qr.csv").open(encoding="utf-8"))
    assert header[1:] == [row[0] for row in rows] == answer.subset.title.tolist()
    assert np.array([row[1:] for row in rows], float).tolist() == answer.g_qr.to_numpy().tolist()
    friends = list(csv.DictReader((tmp_path / "friends.csv").open(encoding="utf-8")))
    assert [float(link["weight"]) for link in friends] == answer.friends.weight.tolist()


@pytest.mark.parametrize(
    "question",
    [
        Question(),
        Question(members=["Tea"]),
        Question(members=["Tea", "China", "India"]),
        Question(link=("Tea", "China"), size=2, levels=1),
    ],
)
def test_every_kind_of_question_has_a_report_and_tables(sample, question, tmp_path):
    analysis = analyze(sample, question)
    graphresp.write_report(analysis, tmp_path / "report.html")
    graphresp.write_tables(analysis, tmp_path)
    expected = "Tea" if len(analysis.subset) else "United States"
    assert expected in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_report_for_five_million_nodes_stays_small(answer, tmp_path):
    kl = np.arange(1, 5_000_001)
    curve = _curve({"p1": (-1.0) ** kl / kl, "kl": kl})
    assert curve.kl.iloc[-1] == 5_000_000
    graphresp.write_report(replace(answer, curve=curve, nodes=5_000_000), tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 2e6


def test_titles_stay_text_in_the_terminal_csv_and_svg(hostile, tmp_path):
    graphresp.write_snapshot(hostile, tmp_path / "graph")
    saving = ("--csv", tmp_path / "all.csv", "--tables", tmp_path, "--figures", tmp_path)
    result = cli("analyze", "--file", tmp_path / "graph", "--pump", "=1+1=1", *saving)
    assert "[bold]x[/bold] [/]" in result.stdout and "\x1b" not in result.output
    for name in ("all.csv", "table.csv", "g_r.csv", "friends.csv"):
        cells = [
            cell for row in csv.reader((tmp_path / name).open(encoding="utf-8")) for cell in row
        ]
        assert "'=1+1" in cells and not any(cell.startswith("=") for cell in cells)
    svg = ElementTree.parse(tmp_path / "effective.svg")
    assert any(HOSTILE[4] in text for text in svg.getroot().itertext())
    assert not svg.findall(".//{*}script")


@pytest.mark.long
def test_the_report_works_offline_and_explains_what_is_pointed_at(answer, hostile, tmp_path):
    graphresp.write_report(answer, tmp_path / "report.html")
    graphresp.write_report(
        analyze(hostile, Question(members=HOSTILE[:6], inject=HOSTILE[0], absorb=HOSTILE[5])),
        tmp_path / "hostile.html",
    )
    with chromium.page() as (page, outside):
        page.goto((tmp_path / "report.html").as_uri())
        assert page.locator("figure svg").count() == 6
        assert hidden_links(answer).via[0][1] in page.text_content("body")
        assert answer.trace.carriers.title[0] in page.inner_text(".lead")

        cells = page.locator("#cells-g_qr")
        size = cells.bounding_box()["width"] / 40
        cells.hover(position={"x": 2.5 * size, "y": 30.5 * size})
        titles, value = answer.subset.title, answer.g_qr.iloc[30, 2]
        shown = page.inner_text("#tip").split("\n")
        assert shown[0] == f"{titles[3]} → {titles[31]}"
        assert float(shown[1]) == pytest.approx(value, rel=1e-3)

        page.locator("#friends-0").scroll_into_view_if_needed()
        middle = page.evaluate(
            """() => { const path = document.querySelector('#friends-0 path');
              const at = path.getPointAtLength(path.getTotalLength() / 2).matrixTransform(path.getScreenCTM());
              return [at.x, at.y]; }"""
        )
        page.mouse.move(*middle)
        link = answer.friends.iloc[0]
        assert f"{link.source} → {link.target}\nweight {link.weight:.4g}" in page.inner_text("#tip")

        page.goto((tmp_path / "hostile.html").as_uri())
        assert all(title in page.inner_text("body") for title in HOSTILE[:6])
        assert page.title() != "run" and page.locator("img").count() == 0
        assert outside == []


def test_drawing_leaves_no_glyphs_to_pile_up_in_a_long_lived_process(answer, tmp_path):
    graphresp.write_report(answer, tmp_path / "report.html")
    formulas = get_font(findfont(FontProperties(family="DejaVu Sans", style="italic")))
    assert formulas.get_num_glyphs() == 0
