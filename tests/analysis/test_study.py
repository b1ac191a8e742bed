"""Many questions to one `Study`, and results in a notebook."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from xml.etree import ElementTree

import pytest
from support.workbench import before_stage

import graphresp
from graphresp import Graph, GraphrespError, Question, Settings, Study
from graphresp.demo.sample import QUESTION
from graphresp.runtime import progress


def test_it_does_the_shared_work_once_and_no_answer_depends_on_earlier_ones(sample, answer):
    study, stages = Study(sample, Settings()), []
    with titles_of_stages(stages):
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


def titles_of_stages(into):
    return progress.shown_by(lambda title, _: nullcontext(into.append(title) or id))


def test_each_stage_does_only_what_it_needs_and_does_it_once(sample, answer):
    stages, done = Study(sample).stages(QUESTION), []
    with titles_of_stages(done):
        assert stages.trace().carriers.equals(answer.trace.carriers)
        assert done == ["Indexing links", "Tracing the flow"]
        assert stages.subset().equals(answer.subset) and "Reduced matrix" not in done
        assert stages.analysis().g_qr.equals(answer.g_qr)
        assert stages.analysis().trace is stages.trace() and len(done) == len(set(done))
    by_key = graphresp.explain(sample, answer, *answer.subset.key[[3, 25]])
    assert len(by_key) and stages.explain(3, 25).equals(by_key)


def test_only_the_last_stage_needs_the_cluster(sample):
    stages = Study(sample, Settings(scheduler="nothing://")).stages(QUESTION)
    assert stages.trace().chance > 0 and len(stages.subset()) == 40
    with pytest.raises(GraphrespError, match="No Dask scheduler"):
        stages.analysis()


def test_threads_share_a_study_and_each_gets_its_own_answer(sample):
    study, done, keys = Study(sample), [], sample.keys.to_pylist()
    questions = [Question(inject=keys[n], absorb=keys[n + 9], size=4) for n in range(4)]
    questions += [Question(link=keys[n : n + 2], size=4) for n in range(4)]
    together = threading.Barrier(len(questions))

    def ask(question):
        together.wait()
        with titles_of_stages(done):
            return study.analyze(question)

    with ThreadPoolExecutor(len(questions)) as pool:
        answers = list(pool.map(ask, questions))
    for question, shared in zip(questions, answers, strict=True):
        alone = graphresp.analyze(sample, question)
        assert shared.scores.equals(alone.scores) and shared.g_qr.equals(alone.g_qr)
        assert shared.friends.equals(alone.friends)
    assert done.count("PageRank") == sum("pagerank" in each.timings for each in answers) == 1


def test_cancelling_one_question_in_the_shared_work_spoils_no_other(sample, answer):
    study = Study(sample)
    stages = study.stages(QUESTION)
    with before_stage("CheiRank", stages.cancel), pytest.raises(GraphrespError, match="cancelled"):
        stages.analysis()
    assert study.analyze(QUESTION).scores.equals(answer.scores)


@pytest.mark.filterwarnings("ignore:Changing the sparsity")
def test_an_edit_that_is_undone_leaves_no_stale_index(sample):
    graph = Graph.from_scipy(sample.matrix.copy(), sample.keys.to_pylist())
    study, link = Study(graph), (graph.find("Tea"), graph.find("China"))
    before = study.trace("Tea", "Physics")
    graph.matrix[link] = False
    graph.search("Tea")  # this closes the gap in the arrays that the study has indexed
    graph.matrix[link] = True
    assert study.trace("Tea", "Physics").shares.equals(before.shares)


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
