"""Finding and checking the files that make up a dump, mostly from their first bytes alone."""

import glob
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

from graphresp.errors import InputError, option
from graphresp.files.mediawiki import sql, sql_table, xml_pages
from graphresp.files.mediawiki.site import Site
from graphresp.files.mediawiki.sql_table import Table
from graphresp.files.text.compression import unpacked
from graphresp.runtime.progress import counted, log, stage

SQL, XML = "mediawiki-sql", "mediawiki-xml"

_HEAD = 1 << 16  # bytes
_IS_XML = re.compile(  # with no DOCTYPE, and so no entities
    rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(\s|<\?[^>]*\?>|<!--[^>]*-->)*<mediawiki[\s>]"
)
_IS_SQL = re.compile(rb"^(-- (MySQL|MariaDB) dump|CREATE TABLE )", re.M)
# The names under which Wikimedia publishes. They group files, and show which ones must be whole.
_NAMED = re.compile(r"(?P<wiki>\w+)-(?P<date>latest|\d{4}-?\d\d-?\d\d)-(?P<rest>.+)")
_WANTED = re.compile(
    rf"({'|'.join(sql.NEEDED)})\.sql(\.\w+)?"
    r"|(pages-(articles|meta)(?!.*index)[\w-]*|p\d+p\d+)\.xml(-p\d+p\d+)?(\.\w+)?"
)
_ELSEWHERE = re.compile(rb'<text [^>]*\b(id="|location="|bytes="[1-9])[^>]*/>')
_SHARD = re.compile(r"-pages-[a-z-]+\d+\.xml")
_RANGE = re.compile(r"p(\d+)p(\d+)")
_ONE_DUMP = "Keep one dump to a folder, or choose one with a pattern."
_TWO_SCRIPTS = ("zh", "gan", "wuu", "sr", "sh", "kk", "uz", "ku", "tg", "crh", "iu", "shi", "ban")
_GAP = 1000  # page ids; fewer between two shards may simply be deleted pages


@dataclass(frozen=True)
class SqlDump:
    """A wiki's SQL dump: its name, and the tables that are needed, by their usual names."""

    name: str | None
    tables: dict[str, Table]

    @property
    def paths(self) -> list[Path]:
        """The file of each table, so that a file with several tables comes several times."""
        return [table.path for table in self.tables.values()]


@dataclass(frozen=True)
class XmlDump:
    """A wiki's XML dump: its rules for titles, and its files."""

    site: Site
    paths: list[Path]

    @property
    def name(self) -> str | None:
        """The wiki's name, if the dump gives one."""
        return self.site.name


def find(path: Path, format_: str | None) -> SqlDump | XmlDump | None:
    """Return the dump that a folder, a pattern or one file stands for, or None for another file.

    It raises `InputError` if the dump is incomplete or ambiguous, or a folder or pattern has none.
    """
    is_many = path.is_dir() or (not path.exists() and glob.has_magic(str(path)))
    if is_many:
        pattern = str(Path(glob.escape(str(path))) / "*" if path.is_dir() else path)
        paths = [Path(name) for name in glob.glob(pattern)]  # noqa: PTH207 - it may be absolute
    elif format_ in (SQL, XML) or (not format_ and _kind(_head(path, named=True))):
        paths = _with_siblings(path)
    else:
        return None
    heads = {each: _head(each) for each in sorted(paths, key=_naturally) if each.is_file()}
    sqls, xmls = ({p: h for p, h in heads.items() if _kind(h) == kind} for kind in (SQL, XML))
    stubs = [each for each, head in xmls.items() if _is_stub(head)]
    xmls = {each: head for each, head in xmls.items() if each not in stubs}
    tables = [] if format_ == XML else _tables(sqls)
    if tables and xmls and format_ != SQL:
        raise InputError(
            f"{path} has SQL tables and XML, which give two different graphs. Choose every link on "
            f"the rendered pages with {option('format', SQL)}, or those that editors wrote "
            f"with {XML}."
        )
    if tables:
        return _sql_dump(path, tables, sqls)
    if xmls and format_ != SQL:
        if stubs:
            log.info(f"Passed over {counted(len(stubs), 'stub file')}, such as {stubs[0].name}.")
        return _xml_dump(xmls)
    if any(
        re.search(rb"(?s)\A-- M\w+ dump.*\nCREATE TABLE \w+ \(", head) for head in sqls.values()
    ):
        raise InputError(f"{path} was dumped with --skip-quote-names. Dump it again without that.")
    if stubs:
        raise InputError(
            f"{stubs[0]} is a stub dump, which lists the pages without their text, and so without "
            "their links. Get pages-articles instead."
        )
    if is_many or format_:
        raise InputError(
            f"{path} has no MediaWiki dump: neither the tables {', '.join(sql.NEEDED)} in SQL, nor "
            "pages in XML. For a graph in another format, name its one file."
        )
    return None


def _head(path: Path, named: bool = False) -> bytes:
    """Return a file's first bytes, decompressed, or none if it cannot be read.

    That is an error instead if the user `named` the file, or if its name is that of a dump's part.
    """
    parts = _NAMED.fullmatch(path.name)
    is_wanted = parts and _WANTED.fullmatch(parts["rest"])
    try:
        with unpacked(path) as stream:
            head = stream.read(_HEAD)
    except InputError:
        if named or is_wanted:
            raise
        return b""
    if is_wanted and not _kind(head):
        raise InputError(
            f"{path} is named like a part of a dump, but holds neither SQL nor MediaWiki's XML. "
            "Fetch it again as .gz or .bz2, or move it away."
        )
    return head


def _kind(head: bytes) -> str | None:
    """Tell `XML` or `SQL` from a file's first bytes, or return None if it is neither."""
    if _IS_XML.match(head[:2000].replace(b"\0", b"")):
        return XML
    return SQL if _IS_SQL.search(head[:4000]) else None


def _is_stub(head: bytes) -> bool:
    """Say whether this is a stub dump, whose revisions only say where their text is kept."""
    return b"</text>" not in head and _ELSEWHERE.search(head) is not None


def _naturally(path: Path) -> list[str]:
    """Return a sort key by which part 2 comes before part 10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


def _with_siblings(path: Path) -> list[Path]:
    """List a file together with the other tables or shards of its dump that lie beside it."""
    head, is_named = _head(path, named=True), _NAMED.fullmatch(path.name)
    is_sql, tables = _kind(head) == SQL, list(sql_table.tables_in(path, head))
    is_one_table = [bool(_role(table)) for table in tables] == [True]
    if not (is_named or (is_sql and is_one_table)):
        return [path]

    def series(other: Path) -> tuple[str, ...] | None:
        parts = _NAMED.fullmatch(other.name)
        shard = "" if is_sql or not parts else re.sub(r"\d+", "0", parts["rest"])
        return parts and (parts["wiki"], parts["date"], shard)

    def complements(other: Path) -> bool:
        """Say whether a file is part of this dump. One that starts with the same table is not."""
        start = _head(other)
        names = {table.name for table in islice(sql_table.tables_in(other, start), 1)}
        return _kind(start) == _kind(head) and names.isdisjoint(table.name for table in tables)

    alike = (other for other in path.parent.glob("*") if series(other) == series(path))
    return [other for other in alike if other == path or (other.is_file() and complements(other))]


def _role(table: Table) -> str | None:
    """Return which of the needed tables this is, going by its columns, or None."""
    roles = (role for role, needed in sql.NEEDED.items() if set(needed) <= set(table.columns))
    return next(roles, None)


def _tables(heads: dict[Path, bytes]) -> list[Table]:
    """List the needed tables that these files define.

    A file that is alone, and not named for one table, may hold the whole database, and is read
    whole.
    """
    found: Iterable[Table] = (t for each in heads.items() for t in sql_table.tables_in(*each))
    if len(heads) == 1:
        [path], found = heads, list(found)
        if not any(re.match(rf"(.*-)?{re.escape(t.name)}\.sql", path.name) for t in found):
            with stage("Looking for the tables", path.stat().st_size) as advance:
                found = sql_table.all_tables(path, advance)
    return [table for table in found if _role(table)]


def _one_wiki(names: dict[Path, str | None]) -> str | None:
    """Return the wiki's name that the files give, and refuse files of different wikis."""
    wikis = {name: path for path, name in names.items() if name}
    if len(wikis) > 1:
        listed = ", ".join(f"{path.name} is of {name}" for name, path in wikis.items())
        raise InputError(
            f"These files are of different wikis: {listed}. Keep one wiki to a folder."
        )
    return next(iter(wikis), None)


def _dates(paths: Iterable[Path]) -> list[str]:
    return sorted({parts["date"] for path in paths if (parts := _NAMED.fullmatch(path.name))})


def _sql_dump(where: Path, found: list[Table], heads: dict[Path, bytes]) -> SqlDump:
    """Assemble the tables into a dump, and refuse doubled or missing ones or an unknown schema."""

    def wiki(path: Path) -> str | None:
        said = re.search(rb"Database: (\S+)", heads[path][:4000])
        parts = _NAMED.fullmatch(path.name)
        return said[1].decode(errors="replace") if said else parts and parts["wiki"]

    name = _one_wiki({table.path: wiki(table.path) for table in found})
    tables: dict[str, Table] = {}
    for table in found:
        if (first := tables.setdefault(str(_role(table)), table)) != table:
            places, fix = f"{first.path} and {table.path}", _ONE_DUMP
            if first.path == table.path:
                places, fix = str(first.path), "It holds two wikis. Dump one of them by itself."
            raise InputError(f"There are two {_role(table)} tables, in {places}. {fix}")
    columns = set(tables["pagelinks"].columns if "pagelinks" in tables else ["pl_target_id"])
    has_titles = {"pl_namespace", "pl_title"} <= columns
    if not has_titles and ("pl_target_id" not in columns or "pl_title" in columns):
        raise InputError(
            f"{tables['pagelinks'].path} has the columns {', '.join(sorted(columns))}, and "
            "graphresp knows no such schema. Upgrade it, or use the XML dump."
        )
    needed = [role for role in sql.NEEDED if not (role == "linktarget" and has_titles)]
    if missing := [role for role in needed if role not in tables]:
        start = f"{name or 'WIKI'}-{next(iter(_dates(heads)), 'DATE')}"
        plural = "s" if len(missing) > 1 else ""
        raise InputError(
            f"The dump at {where} lacks the table{plural} {', '.join(missing)}. "
            f"Put {', '.join(f'{start}-{role}.sql.gz' for role in missing)} beside the others."
        )
    if "pl_target_id" not in columns:
        tables.pop("linktarget", None)
    if len(dates := _dates(table.path for table in tables.values())) > 1:
        log.warning(
            f"The tables are of different dates, {' and '.join(dates)}, so ids may not fit."
        )
    return SqlDump(name, tables)


def _xml_dump(heads: dict[Path, bytes]) -> XmlDump:
    """Assemble the files into a dump, refuse a mixture of dumps, and warn of missing shards."""
    sites = {path: xml_pages.site_of(path, head) for path, head in heads.items()}
    _one_wiki({path: site.name for path, site in sites.items()})
    if len(dates := _dates(heads)) > 1:
        raise InputError(f"These files are of different dumps, {' and '.join(dates)}. {_ONE_DUMP}")
    ranges = sorted((int(m[1]), int(m[2])) for path in heads if (m := _RANGE.search(path.name)))
    for (_, end), (start, _) in pairwise([(0, 0), *ranges]):
        if start - end > _GAP:
            log.warning(f"No shard has the pages {end + 1:,} to {start - 1:,}. Is one missing?")
    if len(heads) == 1 and _SHARD.search(name := next(iter(heads)).name):
        log.warning(f"{name} is only one shard of its dump. Put the others beside it.")
    site = max(sites.values(), key=lambda site: len(site.namespaces))
    if site.language.partition("-")[0] in _TWO_SCRIPTS:
        log.warning("Links in this wiki's other script count as missing. Its SQL dump has them.")
    return XmlDump(site, list(heads))
