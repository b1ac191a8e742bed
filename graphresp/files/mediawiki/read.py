"""From a dump's files to a `Graph`."""

from graphresp.errors import InputError, UsageError, option
from graphresp.files.mediawiki import sql, xml
from graphresp.files.mediawiki.dump import SQL, XML, SqlDump, XmlDump
from graphresp.files.text.compression import check_end
from graphresp.graph.model import Graph
from graphresp.graph.title_check import NodeCheck
from graphresp.options import Reading
from graphresp.runtime.progress import counted, stage


def read(
    dump: SqlDump | XmlDump, reading: Reading, check: NodeCheck
) -> tuple[str, tuple[Graph, str]]:
    """Return the name of the dump's format, and its graph with a phrase on how it was read."""
    has_table = reading.nodes and not reading.teleport
    if has_table or reading.weight or reading.columns or reading.decode_titles:
        raise UsageError(
            "A wiki's dump has its own titles, and no weights: "
            f"leave out {option('nodes')}, {option('columns')}, {option('decode_titles')} and "
            f"{option('weight')}."
        )
    for path in dump.paths:
        check_end(path)
    wiki, files = dump.name or "a wiki", counted(len(set(dump.paths)), "file")
    with stage(f"Reading {wiki}", sum(path.stat().st_size for path in dump.paths)) as advance:
        reader: sql.Reader | xml.Reader
        if isinstance(dump, SqlDump):
            format_, reader = SQL, sql.Reader(dump.tables, advance, check)
            understood = (
                f"the SQL tables of {wiki} ({files}), with every link on the rendered pages"
            )
        else:
            format_, reader = XML, xml.Reader(dump.paths, dump.site, advance)
            understood = f"the XML of {wiki} ({files}), with the links that editors wrote"
        pages, links = reader.read()
    pages.report(reader.other_pages, links.lost)
    keys, redirects = pages.keys, pages.redirects
    del pages, reader
    if not len(keys):
        raise InputError(f"The dump of {wiki} has no articles. Check that it is the right one.")
    matrix, repeats = links.matrix()
    matrix = matrix + matrix.T if reading.undirected else matrix
    return format_, (Graph(keys, matrix, repeats=repeats, redirects=redirects), understood)
