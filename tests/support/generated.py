"""Seeded stand-ins for the outside data, in its layout, with answers from the dense definitions."""

import gzip
import heapq
import json
from collections import defaultdict

import numpy as np

from support import dense, graphs

FILMS = "generated-films"
_PEOPLE, _FILMS = 60, 20
_ROLES = {"ACTED_IN": 5, "DIRECTED": 1, "PRODUCED": 1}  # how many people have each in a film


def write(folder):
    """Write two edge lists with closed sets and self-links, and a property graph with an answer."""
    for part in ("generated", "property"):
        (folder / part).mkdir()
    _write_edge_list(graphs.web(700, 5), folder / "generated/crawl.tsv")
    _write_edge_list(graphs.web(700, 4), folder / "generated/weighted-crawl.tsv")
    nodes, relationships = _films()
    with gzip.open(folder / f"property/{FILMS}.jsonl.gz", "wt") as file:
        file.writelines(json.dumps(record) + "\n" for record in (*nodes, *relationships))
    answer = _trace(nodes, relationships, start=0, end=1)
    (folder / "property/expected.json").write_text(json.dumps({FILMS: answer}))
    return folder


def _write_edge_list(matrix, path):
    links = matrix.tocoo()
    columns = {"source": links.row, "target": links.col}
    if matrix.dtype != bool:
        columns["weight"] = links.data
    rows = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def _films():
    """Return the nodes and relationships of people in films, as APOC's JSON records.

    A few people are in many films, some in none, and some have two roles in one.
    """
    random = np.random.default_rng(0)
    described = [("Person", {"name": f"Person {n}", "born": 1940 + n % 40}) for n in range(_PEOPLE)]
    described += [("Movie", {"title": f"Film {n}"}) for n in range(_FILMS)]
    nodes = [
        {"type": "node", "id": str(n), "labels": [label], "properties": properties}
        for n, (label, properties) in enumerate(described)
    ]
    fame = random.permutation(1 / np.arange(3, 3 + _PEOPLE))
    links = [
        (person, role, film)
        for film in range(_PEOPLE, _PEOPLE + _FILMS)
        for role, count in _ROLES.items()
        for person in random.choice(_PEOPLE, count, replace=False, p=fame / fame.sum())
    ]
    links += [(0, "ACTED_IN", _PEOPLE), (1, "ACTED_IN", _PEOPLE + 1), (2, "FOLLOWS", 3)]
    relationships = [
        {"type": "relationship", "label": kind, "properties": {}}
        | {"start": {"id": str(source)}, "end": {"id": str(target)}}
        for source, kind, target in dict.fromkeys(links)
    ]
    return nodes, relationships


def _trace(nodes, relationships, start, end):
    """Return the chance, carriers and patterns of a trace that walks each relationship both ways."""
    titles = [node["properties"].get("name") or node["properties"]["title"] for node in nodes]
    labels, kinds = [node["labels"][0] for node in nodes], defaultdict(set)
    for link in relationships:
        source, target = int(link["start"]["id"]), int(link["end"]["id"])
        kinds[source, target].add((link["label"], True))
        kinds[target, source].add((link["label"], False))
    links = np.zeros((len(nodes),) * 2)
    links[*np.transpose(list(kinds))] = 1
    b = dense.follow_matrix(links)
    chance = dense.trips(b, [start], [end])

    def scaled(node, factor):
        """The chance, if whatever arrives at the node is multiplied by a factor."""
        factors = np.where(np.arange(len(b)) == node, factor, 1)
        return dense.trips(b * factors[:, None], [start], [end])

    between = [node for node in range(len(b)) if node not in (start, end)]
    shares = {node: scaled(node, 1 + 1e-30j).imag / 1e-30 / chance for node in between}
    carriers = [
        {"label": labels[node], "title": titles[node], "share": shares[node]}
        | {"passes": 1 - scaled(node, 0) / chance}
        for node in sorted(between, key=shares.get, reverse=True)[:8]
    ]
    steps = defaultdict(lambda: np.zeros(b.shape))
    for (j, i), each in kinds.items():
        for kind, forward in each:
            steps[kind, forward, labels[i]][i, j] = b[i, j] / len(each)
    patterns = [
        {"steps": [dict(zip(("type", "forward", "label"), s, strict=True)) for s in pattern]}
        | {"share": flow / chance}
        for pattern, flow in _strongest_patterns(steps, start, end, count=5)
    ]
    ends = {"start": titles[start], "end": titles[end]}
    return ends | {"chance": chance, "carriers": carriers, "patterns": patterns}


def _strongest_patterns(steps, start, end, count):
    """Return the sequences of steps that carry most flow to the end, each with that flow.

    `steps` holds the part of B that belongs to each step. The search always extends the beginning
    whose continuations carry most flow together, so whole patterns come out strongest first.
    """
    b = sum(steps.values())
    unit = np.eye(len(b))
    goes_on = 1 - unit[start] - unit[end]
    to_end = np.linalg.solve(unit - b.T * goes_on, b[end])  # the chance to get there from each node
    queue, found = [(-1, (), False, unit[start])], []
    while len(found) < count:
        flow, pattern, is_whole, walkers = heapq.heappop(queue)
        if is_whole:
            found.append((pattern, -flow))
            continue
        for step, matrix in steps.items():
            arrived = matrix @ walkers
            heapq.heappush(queue, (-arrived[end], (*pattern, step), True, None))
            arrived = arrived * goes_on
            heapq.heappush(queue, (-arrived @ to_end, (*pattern, step), False, arrived))
    return found
