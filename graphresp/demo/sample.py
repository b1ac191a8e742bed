"""Setting out the demo's samples: one in the bundled server, and the others as files."""

import shutil
from pathlib import Path

import pandas as pd

from graphresp.database.client import Database, connection_of
from graphresp.database.export import survey
from graphresp.database.export.links import read_links
from graphresp.database.export.nodes import match_keys, scan
from graphresp.database.export.scope import interpreted
from graphresp.errors import DatabaseError
from graphresp.graph.model import Graph
from graphresp.options import Question, Selection
from graphresp.workflows.load import load

QUESTION = Question(inject="University of Cambridge", absorb="Harvard University")
DISCLAIMER = "The sample is a model-written illustration, not data from any encyclopedia."


def graph() -> Graph:
    """Read the sample, a small model-written encyclopedia, from its text file."""
    lines = Path(__file__).with_name("encyclopedia.txt").read_text(encoding="utf-8").splitlines()
    articles = [line.split(": ") for line in lines if line and not line.startswith("#")]
    links = [(title, target) for title, targets in articles for target in targets.split(" | ")]
    return Graph.from_pandas(pd.DataFrame(links, columns=["source", "target"]))


def copy_files(home: Path) -> Path:
    """Copy the samples that are files to a folder under `home`, and return that.

    One that is there already is kept, since the user may have edited it.
    """
    folder = home / "samples"
    folder.mkdir(exist_ok=True)
    for path in Path(__file__).with_name("samples").iterdir():
        if not (folder / path.name).exists():
            shutil.copyfile(path, folder / path.name)
    return folder


def install(database: Database) -> None:
    """Load what is missing of the sample, so that an interrupted demo can be run again.

    A database that holds anything else is refused.
    """
    connection, sample = connection_of(database), graph()
    everything = survey.everything(connection)
    if everything != (0, 0) and not _is_part_of(sample, database, everything):
        raise DatabaseError(
            "The bundled server holds your own data, which the demo will not touch. Give the demo "
            "another folder with GRAPHRESP_HOME, or delete that data with `graphresp server reset`."
        )
    if everything != (sample.nodes, sample.links):
        load(database, sample, existing="append")


def _is_part_of(sample: Graph, database: Database, everything: tuple[int, int]) -> bool:
    """Say whether all nodes and relationships of the database belong to the sample."""
    connection = connection_of(database)
    scope = interpreted(connection, selection := Selection())
    if everything != survey.census(connection, scope) or everything[1] > sample.links:
        return False
    nodes = scan(connection, selection.labels, [selection.key])
    position = match_keys(nodes.columns[0], sample.keys)
    if (position < 0).any():
        return False
    links = read_links(connection, scope, nodes.ids, sessions=1).table
    return bool(sample.matrix.toarray()[position[links.sources], position[links.targets]].all())
