"""Many questions to one `Study`, and results in a notebook."""

from contextlib import nullcontext
from xml.etree import ElementTree

import pytest

import graphresp
from graphresp import Graph, Question, Settings, Study, progress
from graphresp.demo.sample import QUESTION


def test_it_does_the_shared_work_once_and_no_answer_depends_on_earlier_ones(sample, answer):
    study, stages = Study(sample, Settings()), []
    with progress.shown_by(lambda title, _: nullcontext(stages.append(title) or id)):
        first = study.analyze(Question(link=("Tea", "China")))  # this refines PageRank
        first.scores.loc[:, "cheirank"] = 0.0
        influence, trace = study.influence("Tea", top=3), study.trace("Tea", "Physics", top=4)
        again = study.analyze(QUESTION)
        paths = study.explain(again, "Isaac Newton", "Physics", top=2)
    assert [stages.count(title) for title in ("Indexing links", "PageRank", "CheiRank")] == [
        1,
        1,
        1,
    ]
    assert "pagerank" in first.timings and "pagerank" not in again.timings
    assert again.scores.equals(answer.scores) and again.g_qr.equals(answer.g_qr)
    assert influence.equals(graphresp.influence(sample, "Tea", top=3))
    assert trace.carriers.equals(graphresp.trace(sample, "Tea", "Physics", top=4).carriers)
    assert paths.equals(graphresp.explain(sample, answer, "Isaac Newton", "Physics", top=2))


def test_it_still_answers_after_a_bad_question(sample):
    study = Study(sample)
    with pytest.raises(graphresp.InputError, match="Nearest: 'China'"):
        study.trace("Tea", "Chinna")
    assert study.trace("Tea", "China").chance > 0


def test_results_show_their_tables_and_pictures_in_a_notebook(answer):
    shown = answer._repr_html_()
    assert shown.count("<svg") == 2 and "<script" not in shown
    assert all(title in shown for title in ("Isaac Newton", "Hidden links", "The members"))
    assert answer.trace._repr_html_().count("<svg") == 1

    hostile = graphresp.analyze(
        Graph.from_scipy([[0, 1], [1, 0]], ["<img src=x>", "b"])
    )._repr_html_()
    cells = ElementTree.fromstring(hostile[hostile.index("<table") : hostile.index("</table>") + 8])
    assert "<img src=x>" in cells.itertext()
