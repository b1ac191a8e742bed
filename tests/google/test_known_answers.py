"""Published data against answers computed by others."""

import numpy as np
import pandas as pd
import pytest
from support.workbench import cli_json

import graphresp
from graphresp import Question, Reading, analyze, read_graph


@pytest.fixture(scope="module")
def vectors(data):
    path = data / "wikispeedia/expected-vectors.tsv"
    return pd.read_csv(path, sep="\t", index_col=0, keep_default_na=False, quoting=3)


def test_wikispeedia_ranks_and_an_unbalanced_pump(wikispeedia, vectors):
    scores = analyze(wikispeedia, Question(pump={"Physics": 2, "Chemistry": 1, "Music": -1})).scores
    scores = scores.loc[vectors.index]
    assert (scores.pagerank.to_numpy() - vectors.pagerank).abs().sum() < 1e-10
    assert (scores.cheirank.to_numpy() - vectors.cheirank).abs().sum() < 1e-10
    expected = vectors.p1_physics2_chemistry1_music_minus1
    assert (scores.p1.to_numpy() - expected).abs().sum() < 1e-10 * expected.abs().sum()


def test_wikispeedia_sensitivity_to_france_germany(wikispeedia, vectors):
    scores = analyze(wikispeedia, Question(link=("France", "Germany"))).scores.loc[vectors.index]
    assert (
        scores.sensitivity.to_numpy() - vectors.sensitivity_france_to_germany
    ).abs().max() < 1e-10


def test_influence_gives_each_link_the_figure_of_link(wikispeedia):
    links = graphresp.influence(wikispeedia, "Germany", top=200)
    for link in links.iloc[[0, 1, links.sensitivity.argmin()]].itertuples():
        scores = analyze(wikispeedia, Question(link=(link.source, link.target), size=1)).scores
        assert link.sensitivity == pytest.approx(scores.sensitivity["Germany"], rel=1e-8)


def test_the_reference_programs_matrices(data):
    folder = data / "regomax-testnet"
    files = ("--file", folder / "testnet.dat_reduce", "--members", folder / "testgroup.nodes")
    result = cli_json("analyze", *files)
    assert result["lambda_c"] == pytest.approx(0.927498235506231, abs=1e-11)
    for ours, theirs in (("g_r", "GR"), ("g_rr", "Grr"), ("g_pr", "Gpr"), ("g_qr", "Gqr")):
        expected = np.loadtxt(folder / f"{theirs}_testnet_testgroup_40.mat")[2:].reshape(40, 40)
        assert np.abs(result["matrices"][ours] - expected).sum(axis=0).max() < 1e-10


def test_the_maritime_authors_weighted_pagerank(data):
    reading = Reading(weight="weight", nodes=data / "maritime/maritime-1stON.titles")
    scores = analyze(read_graph(data / "maritime/maritime-1stON.txt", reading)).scores
    expected = pd.read_csv(data / "maritime/maritime-1stON-1stON-PR-085.dat", sep="\t")
    assert scores.pagerank[expected.Item].to_numpy() == pytest.approx(expected.PR, abs=1e-10)
