"""The SQL tables, in every schema and layout."""

import gzip
import shutil
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import wikis
from support.graphs import links_of
from support.workbench import cli, cli_json, complaint

from graphresp import InputError, Reading, Settings, TooLargeError, read_graph, write_snapshot

PAGELINKS = "testwiki-20260101-pagelinks.sql.gz"


def check(graph):
    assert graph.keys.to_pylist() == wikis.ARTICLES
    assert set(links_of(graph)) == wikis.EXPECTED


def rewrite(path, change):
    path.write_bytes(gzip.compress(change(gzip.decompress(path.read_bytes()))))


@pytest.mark.parametrize("name", ["chwiki-20240501", "chwiki-redumped"])
def test_chamorro_wikipedia_gives_the_known_links(data, name):
    lines = (data / "mediawiki/chwiki-links.tsv").read_text(encoding="utf-8").splitlines()
    graph = read_graph(data / "mediawiki" / name)
    assert graph.nodes == 582 and sorted(map("\t".join, links_of(graph))) == sorted(lines)


@pytest.mark.parametrize("between", [",", ",\n"], ids=["long lines", "a row a line"])
@pytest.mark.parametrize("schema", wikis.SCHEMAS)
@pytest.mark.parametrize("step", [3, 10**9], ids=["dense ids", "sparse ids"])
def test_chains_loops_and_escapes(tmp_path, schema, between, step, monkeypatch):
    monkeypatch.setattr("graphresp.files.mediawiki.sql_table._BLOCK", 50 if step == 3 else 10**6)
    check(read_graph(wikis.write_sql(tmp_path, wikis.tables(schema, step), between=between)))


def test_everything_that_is_left_out_is_counted_by_reason(tmp_path):
    rows = wikis.tables()
    rows["pagelinks"] += [
        {"pl_from": n, "pl_from_namespace": 0, "pl_target_id": 4} for n in (1, 999)
    ]
    said = cli(
        "export", tmp_path / "wiki.npz", "--file", wikis.write_sql(tmp_path / "d", rows)
    ).stderr
    assert (
        "Followed 4 redirects. Left out 1 page of other namespaces. Left out 8 redirects: 2 broken, 4 circular, "
        "1 leading to another wiki, 1 leading to another namespace. Left out 12 links: 3 from other "
        "namespaces or deleted pages, 1 from redirects, 1 to other namespaces, 1 to missing pages, "
        "1 to ids that linktarget lacks, 1 to redirects that are broken, 2 to redirects that are circular, "
        "1 to redirects that are leading to another wiki, 1 to redirects that are leading to another namespace."
    ) in " ".join(said.split())
    assert (
        "SQL tables of testwiki" in said and "rendered pages" in said and "1 repeat merged" in said
    )


def test_columns_and_rows_may_come_in_any_order(tmp_path):
    rows = {
        name: [dict(reversed(row.items())) for row in reversed(table)]
        for name, table in wikis.tables().items()
    }
    assert set(links_of(read_graph(wikis.write_sql(tmp_path, rows)))) == wikis.EXPECTED


@pytest.mark.parametrize(
    "string",
    [
        lambda text: "_binary " + wikis.quoted(text),
        lambda text: f"0x{text.encode().hex().upper()}" if text else "''",
        lambda text: wikis.quoted(text).replace("\\'", "''"),
    ],
)
def test_a_sites_own_dump_of_its_whole_database(file, string):
    rows = wikis.tables() | {"actor": [{"actor_name": "CREATE TABLE `page`"}] * 9000}
    parts = (wikis.table_text(f"mw_{name}", rows[name], string=string) for name in sorted(rows))
    check(read_graph(file("".join(parts).replace("\n", "\r\n"), "backup.sql")))


def test_a_folder_a_pattern_or_any_one_table_names_the_dump(tmp_path):
    folder = wikis.write_sql(tmp_path / "dumps [1]")
    (folder / "md5sums.txt").write_text("0 page\n")
    (folder / "testwiki-20260101-iwlinks.sql").write_text(
        wikis.table_text("iwlinks", [{"iwl_from": 1}])
    )
    for path in (folder, tmp_path / "dumps*/*.sql.gz", *folder.glob("*.sql*")):
        check(read_graph(path))
    for number, path in enumerate(list(folder.glob("*.gz"))):
        path.rename(folder / str(number))
    check(read_graph(folder / "0"))
    assert "quote the pattern" in cli("load", folder / "0", folder / "1", status=2).output


def test_a_table_may_have_no_rows(tmp_path):
    text = wikis.table_text("redirect", [], columns=["rd_from", "rd_namespace", "rd_title"])
    (wikis.write_sql(tmp_path) / "testwiki-20260101-redirect.sql.gz").write_text(text)
    assert set(links_of(read_graph(tmp_path))) == wikis.EXPECTED - {
        ("Tea", "Tea"),
        ("China", "Tea"),
    }


@pytest.mark.parametrize("table", ["page", "redirect", "linktarget", "pagelinks"])
def test_a_missing_table_is_named_before_any_row_is_read(tmp_path, table):
    for path in wikis.write_sql(tmp_path).iterdir():
        rewrite(path, lambda text: text.replace(b"VALUES (", b"VALUES (x"))
    (tmp_path / f"testwiki-20260101-{table}.sql.gz").unlink()
    with pytest.raises(
        InputError, match=rf"lacks the table {table}\. Put testwiki-20260101-{table}\.sql"
    ):
        read_graph(tmp_path)


def test_linktarget_is_needed_only_by_rows_without_a_title(tmp_path):
    for schema in ("2022", "2023"):
        rows = wikis.tables(schema)
        del rows["linktarget"]
        wikis.write_sql(tmp_path / schema, rows)
    check(read_graph(tmp_path / "2022"))
    with pytest.raises(InputError, match="linktarget"):
        read_graph(tmp_path / "2023")


def test_tables_of_different_wikis_or_dumps_are_named(tmp_path):
    wikis.write_sql(tmp_path)
    (tmp_path / "testwiki-20250101-page.sql").write_text(
        wikis.table_text("page", wikis.tables("2022")["page"]), encoding="utf-8"
    )
    assert "two page tables" in complaint("analyze", "--file", tmp_path)
    rewrite(tmp_path / PAGELINKS, lambda text: text.replace(b"testwiki", b"otherwiki"))
    assert f"{PAGELINKS} is of otherwiki" in complaint("analyze", "--file", tmp_path)


def test_published_tables_of_different_wikis_or_dumps_are_named(tmp_path, data):
    folder = shutil.copytree(
        data / "mediawiki/chwiki-redumped", tmp_path / "d", copy_function=shutil.copyfile
    )
    folder.chmod(0o700)
    shutil.copy(data / "mediawiki/chwiki-20240501/chwiki-20240501-page.sql.gz", folder)
    assert "two page tables" in complaint("analyze", "--file", folder)
    shutil.copyfile(
        data / "mediawiki/aawiki-20260101-pagelinks.sql.gz",
        folder / "chwiki-latest-pagelinks.sql.gz",
    )
    assert "chwiki-latest-pagelinks.sql.gz is of aawiki" in complaint("analyze", "--file", folder)


@pytest.mark.parametrize(
    "row", ["(1,0)", "(1,0,5,5)", "(1,0,'5')", "(NULL,0,5)", "(1,0,5.5)", "(1,0,5) ", "1,0,5", f"(1,0,{'9' * 19})"]
)  # fmt: skip
def test_a_row_that_cannot_be_parsed_is_an_error_with_its_place(tmp_path, row):
    path = wikis.write_sql(tmp_path, between=",\n") / PAGELINKS
    lines = gzip.decompress(path.read_bytes()).decode().split("\n")
    path.write_text("\n".join([*lines[:16], f"{row},", *lines[16:]]))
    with pytest.raises(InputError, match=f"{PAGELINKS}, line 17, byte 1: "):
        read_graph(tmp_path)


@pytest.mark.parametrize("pack", [gzip.compress, bytes])
def test_a_table_that_is_cut_anywhere_is_named(tmp_path, pack):
    path = wikis.write_sql(tmp_path, between=",\n") / PAGELINKS
    whole = pack(gzip.decompress(path.read_bytes()))
    for size in range(0, len(whole) - 30 * (pack is bytes), 3):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=PAGELINKS):
            read_graph(tmp_path)


def test_a_redirect_finds_its_article_in_the_dump_and_its_snapshot(tmp_path):
    write_snapshot(read_graph(wikis.write_sql(tmp_path / "d")), tmp_path / "wiki.npz")
    for path in (tmp_path / "d", tmp_path / "wiki.npz"):
        found = cli_json("trace", "Chay", "middle_kingdom", "--file", path)
        assert (found["start"], found["end"]) == (["Tea"], ["China"])
        assert "No node is called 'Loop'" in complaint("trace", "Loop", "Tea", "--file", path)


def test_options_apply_or_are_refused(tmp_path):
    folder = wikis.write_sql(tmp_path)
    turned = {(b, a) for a, b in wikis.EXPECTED}
    assert set(links_of(read_graph(folder, Reading(reverse=True)))) == turned
    assert set(links_of(read_graph(folder, Reading(undirected=True)))) == turned | wikis.EXPECTED
    assert "no weights" in complaint("analyze", "--file", folder, "--weight", "w", status=2)
    with pytest.raises(TooLargeError):
        read_graph(folder, settings=Settings(memory=0.1))


@given(
    st.lists(
        st.text(st.characters(codec="utf-8", exclude_characters="_"), min_size=1),
        min_size=1,
        unique=True,
    )
)
def test_any_titles_survive(tmp_path_factory, titles):
    rows = wikis.tables("2022")
    rows["page"] = [
        rows["page"][0] | {"page_id": n, "page_title": t} for n, t in enumerate(titles, 1)
    ]
    rows["pagelinks"] = [rows["pagelinks"][0] | {"pl_title": title} for title in titles]
    graph = read_graph(wikis.write_sql(tmp_path_factory.getbasetemp() / "titles", rows))
    assert list(links_of(graph)) == [(titles[0], title) for title in titles]


@given(st.sampled_from(list(wikis.tables())), st.data())
def test_whatever_a_table_holds_the_answer_is_a_sound_graph_or_an_error(
    tmp_path_factory, name, data
):
    folder = wikis.write_sql(tmp_path_factory.getbasetemp() / "fuzzed")
    text = bytearray(wikis.table_text(name, wikis.tables()[name]).encode())
    pieces = [
        b"",
        b"NULL",
        b"0x",
        b"9" * 18,
        b"_binary ",
        *(bytes([c]) for c in b"(),;'\\\n\r-0`\0\xff"),
    ]
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        text[at : at + data.draw(st.integers(0, 3))] = data.draw(st.sampled_from(pieces))
    (folder / f"testwiki-20260101-{name}.sql.gz").write_bytes(text)
    with suppress(InputError):
        graph = read_graph(folder)
        graph.matrix.check_format(full_check=True)
        graph.keys.validate(full=True)
        assert graph.links <= len(wikis.tables()["pagelinks"])
