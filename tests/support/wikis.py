"""A model-written wiki with every awkward case, and writers for each kind of dump."""

import bz2
import gzip
from xml.sax.saxutils import escape, quoteattr

ODD = ['O\'Neil "Tip"', "AC\\DC", "A),(B", "Café; (x)", "NULL", "0x1F", "=1+1"]
ARTICLES = ["Tea", "China", "Lonely", "Star Wars: Andor", *ODD]
REDIRECTS = {
    "Cha": "Tea",
    "Chai": "Cha",
    "Chay": "Chai",
    "Middle Kingdom": "China",
    "Loop": "Pool",
    "Pool": "Loop",
    "Into the loop": "Loop",
    "Itself": "Itself",
    "Broken": "Nowhere",
    "To the broken": "Broken",
    "Help": "Help:Tea",
    "Thé": "fr:Tea",
}
LINKS = {
    "Tea": ["China", "Middle Kingdom", "Chay", "Nowhere", "Help:Tea", *ODD],
    "China": ["China", "Cha", "Into the loop", "Itself", "To the broken", "Help", "Thé"],
    **{title: ["Star Wars: Andor"] for title in ODD},
    "Cha": ["Tea"],
    "Help:Tea": ["Tea", "Lonely"],
}
EXPECTED = {("Tea", t) for t in ["China", "Tea", *ODD]} | {("China", "China"), ("China", "Tea")}
EXPECTED |= {(title, "Star Wars: Andor") for title in ODD}
PAGES = [*ARTICLES, *REDIRECTS, "Help:Tea"]

SCHEMAS = {
    "2022": ["pl_from", "pl_namespace", "pl_title", "pl_from_namespace"],
    "2023": ["pl_from", "pl_namespace", "pl_title", "pl_from_namespace", "pl_target_id"],
    "today": ["pl_from", "pl_from_namespace", "pl_target_id"],
}


def _split(title):
    """Return a title's namespace number, and its name as the SQL tables spell it."""
    namespace, name = (12, title[5:]) if title.startswith("Help:") else (0, title)
    return namespace, name.replace(" ", "_")


def tables(schema="today", step=3):
    """Return each SQL table's rows as dictionaries. `step` is the distance between ids."""
    ids = {title: 1 + step * number for number, title in enumerate(PAGES)}
    named = sorted({title for targets in LINKS.values() for title in targets})
    target_ids = {title: 5 + step * number for number, title in enumerate(named)}
    links = []
    for source, targets in LINKS.items():
        for target in targets:
            known = schema == "today" or len(links) % 3
            row = [
                ids[source],
                *_split(target),
                _split(source)[0],
                target_ids[target] if known else None,
            ]
            if schema == "2023" and len(links) % 3 == 1:
                row[1:3] = 0, ""
            row = dict(zip(SCHEMAS["2023"], row, strict=True))
            links.append({column: row[column] for column in SCHEMAS[schema]})
    page = (
        "page_id page_namespace page_title page_restrictions page_is_redirect page_random page_lang"
    )
    rows = {
        page: [(ids[t], *_split(t), "a\n'),(", int(t in REDIRECTS), 1.5e-07, None) for t in PAGES],
        "rd_from rd_namespace rd_title rd_interwiki": [
            (ids[t], *_split(to.removeprefix("fr:")), "fr" if to.startswith("fr:") else [None, ""][len(t) % 2])
            for t, to in REDIRECTS.items()
        ],
        "lt_id lt_namespace lt_title": [(id_, *_split(t)) for t, id_ in target_ids.items()],
    }  # fmt: skip
    others = [[dict(zip(k.split(), row, strict=True)) for row in v] for k, v in rows.items()]
    return dict(zip(("page", "redirect", "linktarget", "pagelinks"), [*others, links], strict=True))


def tables_of(graph):
    """Return the SQL tables of a wiki that has a graph's nodes and links."""
    titles, some = graph.keys.to_pylist(), tables()
    numbered = list(enumerate((_split(title)[1] for title in titles), 1))
    ends = zip(*graph.matrix.tocoo().coords, strict=True)
    return some | {
        "page": [some["page"][0] | {"page_id": n, "page_title": title} for n, title in numbered],
        "linktarget": [{"lt_id": n, "lt_namespace": 0, "lt_title": title} for n, title in numbered],
        "pagelinks": [{"pl_from": j + 1, "pl_target_id": i + 1} for j, i in ends],
    }


def quoted(text):
    """Return text as an SQL string literal."""
    return "'" + text.translate({ord(c): f"\\{c}" for c in "\\'\""} | {10: "\\n", 13: "\\r"}) + "'"


def table_text(name, rows, between=",", string=quoted, wiki="testwiki", columns=None):
    """Return one table as MariaDB dumps it."""
    columns = columns or list(rows[0])

    def value(cell):
        return "NULL" if cell is None else string(cell) if isinstance(cell, str) else str(cell)

    rows = [f"({','.join(value(row[column]) for column in columns)})" for row in rows]
    start = f"INSERT INTO `{name}` VALUES" + (" " if between == "," else "\n")
    return (
        f"-- MariaDB dump 10.19\n--\n-- Host: db    Database: {wiki}\n\nDROP TABLE IF EXISTS `{name}`;\n"
        f"CREATE TABLE `{name}` (\n"
        + "".join(f"  `{column}` varbinary(255),\n" for column in columns)
        + f"  PRIMARY KEY (`{columns[0]}`)\n) ENGINE=InnoDB;\n\n"
        f"/*!40000 ALTER TABLE `{name}` DISABLE KEYS */;\n"
        + "".join(f"{start}{between.join(rows[at : at + 7])};\n" for at in range(0, len(rows), 7))
        + f"/*!40000 ALTER TABLE `{name}` ENABLE KEYS */;\n\n-- Dump completed\n"
    )


def write_sql(folder, rows=None, **options):
    """Write each table as a compressed SQL dump, and return the folder."""
    folder.mkdir(exist_ok=True)
    for name, table in (rows or tables()).items():
        text = table_text(name, table, **options)
        (folder / f"testwiki-20260101-{name}.sql.gz").write_bytes(gzip.compress(text.encode()))
    return folder


def page_text(title, *texts, leads=None, times=("2026",)):
    """Return a page's XML, with one revision for each text. `leads` makes it a redirect."""
    revisions = (
        f"<revision><timestamp>{time}</timestamp><text>{escape(text)}</text></revision>"
        for text, time in zip(texts, times, strict=True)
    )
    redirect = f"<redirect title={quoteattr(leads)} />" if leads else ""
    return f"<page><title>{escape(title)}</title><ns>{_split(title)[0]}</ns>{redirect}{''.join(revisions)}</page>\n"


def xml_text(pages=None, wiki="testwiki", case="first-letter", language="en"):
    """Return a whole XML dump of some pages, or of the wiki's own."""
    if pages is None:
        pages = xml_pages()
    return (
        f'<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" xml:lang="{language}">\n'
        f'<siteinfo><dbname>{wiki}</dbname><namespaces><namespace key="0" case="{case}" />'
        f'<namespace key="12">Hilfe</namespace></namespaces></siteinfo>\n{"".join(pages)}</mediawiki>\n'
    )


def xml_pages():
    """Return the XML of each of the wiki's pages."""
    return [
        page_text(t, " and ".join(f"[[{to}]]" for to in LINKS.get(t, [])), leads=REDIRECTS.get(t))
        for t in PAGES
    ]


def write_shards(folder, count=3):
    """Write the wiki as a compressed XML dump in several files, and return the folder."""
    folder.mkdir(exist_ok=True)
    for n in range(count):
        name = f"testwiki-20260101-pages-articles{n + 1}.xml-p{5000 * n + 1}p{5000 * n + 5000}.bz2"
        (folder / name).write_bytes(bz2.compress(xml_text(xml_pages()[n::count]).encode()))
    return folder
