"""XML dumps, and the links in their wikitext."""

import bz2
import html
import io
import re
from collections import Counter
from contextlib import suppress
from xml.etree import ElementTree

import mwparserfromhell
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import wikis
from support.graphs import links_of
from support.workbench import cli, complaint

from graphresp import InputError, Reading, read_graph
from graphresp.files.mediawiki import wikitext
from graphresp.files.text import bzip2

TARGETS = [
    "Tea",
    "Green tea",
    "Éclair",
    "R&D",
    "O'Neil",
    "ß",
    "İzmir",
    "A/B",
    "A/B/C",
    "A/D",
    "/dev/null",
]


def linked_from(file, text, **site):
    pages = [
        wikis.page_text(title, text * (title == "A/B") + "[[Help:X]]" * (title == "Tea"))
        for title in TARGETS
    ]
    return {target for _, target in links_of(read_graph(file(wikis.xml_text(pages, **site))))}


def test_shards_give_the_same_graph_as_the_tables(tmp_path, caplog):
    folder = wikis.write_shards(tmp_path)
    (folder / "testwiki-20260101-pages-articles-multistream-index.txt").write_text("1:1:Tea\n")
    for path in (folder, folder / "*.bz2", max(folder.glob("*.bz2"))):
        graph = read_graph(path)
        assert set(graph.keys.to_pylist()) == set(wikis.ARTICLES)
        assert set(links_of(graph)) == wikis.EXPECTED and graph.find("Chay") == graph.find("Tea")
    assert not caplog.get_records("call") or all(r.levelname == "INFO" for r in caplog.records)
    next(folder.glob("*articles2*")).unlink()
    said = cli("analyze", "--file", folder).stderr
    assert "No shard has the pages 5,001 to 10,000" in said and "editors wrote" in said


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[[tea]]s, [[ :green__tea #History| it ]]", {"Tea", "Green tea"}),
        ("[[éclair]] [[R&amp;D]] [[O&#39;Neil#x]] [[ß]]", {"Éclair", "R&D", "O'Neil", "ß"}),
        ("[[E\u0301clair]] [[R%26D]] [[Green&nbsp;tea\u200e]]", {"Éclair", "R&D", "Green tea"}),
        ("[[File:A.png|thumb|A [[tea|cup]] of [[Green tea]]]]", {"Tea", "Green tea"}),
        ("{{Box|a=[[Tea]]}} <ref>[[R&D]]</ref> <gallery>A.png|[[ß]]</gallery>", {"Tea", "R&D", "ß"}),
        ("<!-- [[Tea]] --> <NoWiki>[[R&D]]</nowiki > <pre a=b>[[ß]]</pre> <!-- [[Éclair]]", set()),
        ("<nowiki/>[[Tea]]<nowiki>x</nowiki> <math>[[R&D]] <present>[[ß]]</pre>", {"Tea", "R&D", "ß"}),
        ("[[Te<!-- x -->a]] [[R&D|<!-- [[ -->x]] [[ß#{{x}}]]", {"Tea", "R&D", "ß"}),
        ("[[Tea\n]] [[{{Tea}}]] [[#Tea]] [[Tea] [[[R&D]]] [[ß|a [[Éclair]] [[Tea|", {"Éclair"}),
        ("[[Hilfe:Tea]] [[fr:Tea]] [[:Category:Tea]] [[TEA]] [[izmir]]", set()),
        ("[[/C/]] [[../D]] [[/dev/null]] [[A/B]]", {"A/B/C", "A/D", "/dev/null", "A/B"}),
    ],
)  # fmt: skip
def test_links_are_read_as_mediawiki_reads_them(file, text, expected):
    assert linked_from(file, text) == expected


def test_the_site_says_how_titles_are_capitalised(file):
    assert linked_from(file, "[[tea]] [[R&D]]", case="case-sensitive") == {"R&D"}
    assert linked_from(file, "[[izmir]]", language="tr") == {"İzmir"}


def test_the_latest_revision_and_the_latest_copy_count(file, monkeypatch):
    monkeypatch.setattr("graphresp.files.mediawiki.xml_pages._CHUNK", 40)
    pages = [
        wikis.page_text(
            "A", "[[A]]", "[[B]]", "[[C]]", "[[C]]", times=["2001", "2004", "2003", "2002"]
        ),
        wikis.page_text("B", "[[C]]", times=["2010"]),
        wikis.page_text("B", "[[A]]", leads="A", times=["2005"]),
        wikis.page_text("C", ""),
    ]
    assert set(links_of(read_graph(file(wikis.xml_text(pages))))) == {("A", "B"), ("B", "C")}


def test_the_oldest_schemas_have_no_namespace_and_no_redirect_target(file):
    text = re.sub(r"<ns>\d+</ns>| title=\"[^\"]*\"", "", wikis.xml_text())
    assert {("China", "Tea"), ("Tea", "China")} <= set(links_of(graph := read_graph(file(text))))
    assert graph.keys.to_pylist() == wikis.ARTICLES


def test_a_dump_without_siteinfo_follows_mediawikis_defaults(file):
    pages = [wikis.page_text("Tea", "[[china]] [[Help:Tea]]"), wikis.page_text("China", "[[tea]]")]
    text = re.sub("<siteinfo>.*</siteinfo>", "", wikis.xml_text(pages))
    assert set(links_of(read_graph(file(text)))) == {("Tea", "China"), ("China", "Tea")}


@pytest.mark.parametrize("pointer", ['id="7"', 'bytes="12"', 'bytes="0" location="tt:7"'])
def test_a_stub_dump_is_refused_alone_and_passed_over_beside_a_whole_one(tmp_path, pointer):
    stub = wikis.write_shards(tmp_path) / "testwiki-20260101-stub-articles.xml"
    stub.write_text(re.sub("<text>.*?</text>", f"<text {pointer} />", wikis.xml_text()), "utf-8")
    assert "is a stub dump" in complaint("analyze", "--file", stub)
    assert set(links_of(read_graph(tmp_path))) == wikis.EXPECTED
    assert f"1 stub file, such as {stub.name}" in cli("analyze", "--file", tmp_path).stderr


def test_the_first_shard_alone_gets_a_warning(tmp_path):
    [shard] = wikis.write_shards(tmp_path, count=1).iterdir()
    assert "only one shard" in cli("analyze", "--file", shard).stderr


def test_a_dump_that_cannot_give_the_whole_graph_is_refused(tmp_path, file):
    shard = max(wikis.write_shards(tmp_path / "d").iterdir())
    whole = shard.read_bytes()
    for content, said in [
        (whole[:-20], "cut short"),
        (bz2.compress(bz2.decompress(whole)[:-30]), "cut short"),
        (b"<html>503</html>", "Fetch it again"),
        (wikis.xml_text(wiki="otherwiki").encode(), "different wikis"),
    ]:
        shard.write_bytes(content)
        assert (
            said in (message := complaint("analyze", "--file", tmp_path / "d"))
            and shard.name in message
        )
    shard.write_bytes(whole)
    assert "two different graphs" in complaint("analyze", "--file", wikis.write_sql(tmp_path / "d"))
    for kind in ("mediawiki-sql", "mediawiki-xml"):
        assert read_graph(tmp_path / "d", Reading(format=kind)).origin.format == kind
    bomb = '<!DOCTYPE m [<!ENTITY a "b">]>' + wikis.xml_text()
    assert "no MediaWiki dump" in complaint(
        "analyze", "--file", file(bomb), "--format", "mediawiki-xml"
    )
    assert "no MediaWiki dump" in complaint("analyze", "--file", tmp_path / "*.xml")


def real_pages(path):
    for page in ElementTree.fromstring(bz2.decompress(path.read_bytes())).iterfind("{*}page"):
        if page.findtext("{*}ns") == "0":
            yield page.findtext("{*}title"), page.find("{*}redirect"), page.findtext(".//{*}text")


def normal(target):
    target = " ".join(html.unescape(target).partition("#")[0].replace("_", " ").split()).lstrip(
        ": "
    )
    return target if target.startswith("ß") else target[:1].upper() + target[1:]


@pytest.mark.parametrize(
    "name", ["enwiki-shortened", "enwiki-table-markup", "bgwiki-latest-pages-articles-shortened"]
)
def test_real_links_agree_with_mwparserfromhell(data, name, file):
    pages = list(real_pages(data / f"mediawiki/xml/{name}.xml.bz2"))
    articles = {title: text for title, leads, text in pages if leads is None}
    assert read_graph(data / f"mediawiki/xml/{name}.xml.bz2").keys.to_pylist() == list(articles)

    # The one difference: it does not look into galleries and image maps, where MediaWiki has links.
    theirs, is_link = set(), re.compile(r"(?i)(?!(file|image|файл|картинка):).").match
    for title, text in articles.items():
        code = mwparserfromhell.parse(
            re.sub(r"</?(gallery|imagemap)[^>]*>", "", text), skip_style_tags=True
        )
        targets = (
            normal(link.title.strip_code(normalize=False)) for link in code.filter_wikilinks()
        )
        theirs |= {(title, target) for target in filter(is_link, targets)}
    # The sample has few of the targets, so each gets a page, and so do those that only we find.
    written = set(map(normal, wikitext.targets(list(articles.values()))[0].to_pylist()))
    stubs = {b for _, b in theirs} | set(filter(is_link, written))
    pages = [*articles.items(), *((title, "") for title in sorted(stubs - set(articles)))]
    text = wikis.xml_text([wikis.page_text(*page) for page in pages]).replace("<ns>12<", "<ns>0<")
    assert set(links_of(read_graph(file(text)))) == theirs and len(theirs) > 50


_WORDS = st.sampled_from(
    [*"ab é|#[]<>{}&\n", "[[", "]]", "[[", "]]", "<!--", "-->", "<nowiki>", "</nowiki>"]
)


@given(st.lists(st.lists(_WORDS, max_size=25).map("".join), max_size=4))
def test_the_compiled_search_equals_regular_expressions(texts):
    def plain(text):
        hidden = r"<!--.*?(?:-->|\Z)|(<nowiki>.*?</nowiki>)"
        text = re.sub(hidden, lambda found: "\x01" if found[1] else "\x02", text, flags=re.S)
        link = r"((?:&#|[^][<>{}|#\n\x01])*)(?:(?<!&)#[^][<>|\n\x01]*)?(?:\|.*?)?]]"
        found = (re.match(link, part, re.S) for part in text.split("[[")[1:])
        return [target for each in found if each and (target := each[1].replace("\x02", ""))]

    found, counts = wikitext.targets(texts)
    assert counts.tolist() == [len(plain(text)) for text in texts]
    assert Counter(found.to_pylist()) == Counter(t for text in texts for t in plain(text))


@given(st.data())
def test_whatever_the_xml_holds_the_answer_is_a_sound_graph_or_an_error(tmp_path_factory, data):
    text, path = bytearray(wikis.xml_text().encode()), tmp_path_factory.getbasetemp() / "fuzzed.xml"
    pieces = [
        b"",
        b"<page>",
        b"</page>",
        b"<page/>",
        b"<ns/>",
        b"&#0;",
        b"[[../",
        b"%ff",
        *(bytes([c]) for c in b"<>&[]|\0\xff"),
    ]
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        text[at : at + data.draw(st.integers(0, 3))] = data.draw(st.sampled_from(pieces))
    path.write_bytes(text)
    with suppress(InputError):
        graph = read_graph(path)
        graph.matrix.check_format(full_check=True)
        graph.keys.validate(full=True)


def test_bzip2_in_blocks_gives_the_same_bytes_or_fails(monkeypatch):
    monkeypatch.setattr(bzip2, "_READ", 70_001)
    text = np.random.default_rng(0).integers(97, 107, 700_000, np.uint8).tobytes()
    streams = [bz2.compress(part, 1) for part in (text, b"", b"x", text[:250_000])]
    packed, expected = b"".join(streams), text + b"x" + text[:250_000]
    blocks = list(map(bz2.decompress, bzip2._blocks(io.BytesIO(packed))))
    assert len(blocks) > 10 and b"".join(blocks) == expected

    marks = bzip2._marks
    monkeypatch.setattr(
        bzip2, "_marks", lambda data: np.unique([*marks(data), (400_000, 1)], axis=0)
    )
    assert b"".join(bzip2.chunks(io.BytesIO(packed))) == expected  # a mark that came by chance
    monkeypatch.setattr(bzip2, "_marks", marks)
    for at in (5, 100_000, len(streams[0]) - 8):
        with pytest.raises(OSError):
            list(bzip2.chunks(io.BytesIO(packed[:at] + b"??" + packed[at + 2 :])))
