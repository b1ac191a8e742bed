"""The HTTP API against the command line, and against its own OpenAPI description."""

import csv
import io
import logging
import socket
from urllib.parse import urlsplit

import openapi_spec_validator
import pytest
from support import properties, services
from support.workbench import PAIR, cli, cli_json, complaint

from graphresp import Settings, read_graph
from graphresp.answers.shape import answer_to
from graphresp.cli.option_groups import Asking
from graphresp.cli.spreading import options_in
from graphresp.options.questions import QUESTIONS
from graphresp.service import sources

ENDS = {"from": PAIR[1], "to": PAIR[3]}
PUMPED = {"inject": PAIR[1], "absorb": PAIR[3]}


@pytest.fixture(scope="module")
def api(sample):
    with services.serving(services.of_graph(sample)) as caller:
        yield caller


def typed(name, parameters):
    """The same question as a command line."""
    words = [name]
    for key, value in parameters.items():
        values, flag = value if isinstance(value, list) else [value], f"--{key.replace('_', '-')}"
        if key in ("from", "to", "node", "text"):
            words += values
        elif key == "link":
            words += [flag, *values]
        else:
            words += [flag] if value is True else [word for v in values for word in (flag, v)]
    return words


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("trace", ENDS),
        ("trace", ENDS | {"top": 3, "without": ["Isaac Newton", "United States"]}),
        ("trace", ENDS | {"quick": True}),
        ("analyze", {}),
        ("analyze", PUMPED),
        ("analyze", {"inject": ["Physics", "Tea"], "size": 3, "include_endpoints": True}),
        ("analyze", {"pump": ["Physics=2", "Music=-1"], "friends": 2, "levels": 10**9}),
        ("analyze", {"link": ["Tea", "China"], "component": "qr", "without": "Physics"}),
        ("analyze", {"member": ["France", "Germany", "Italy"], "root": "Italy"}),
        ("influence", {"node": "Tea", "top": 5}),
        ("find", {"text": "univ cambr"}),
        ("find", {"text": "no such title at all"}),
    ],
)
def test_a_reply_is_the_commands_json_and_has_every_table(
    api, on_sample, name, parameters, monkeypatch
):
    monkeypatch.setattr("graphresp.google.estimates._WORTHWHILE", 0)
    reply, printed = api.ask(name, parameters), cli_json(*typed(name, parameters), *on_sample[1:])
    if "notes" in printed:
        printed["notes"] = list(map(services.as_parameters, printed["notes"]))
    assert reply | {"timings": None} == printed | {"timings": None}
    listed = api.described["paths"][f"/{name}/{{table}}.csv"]["get"]["parameters"][0]
    for table in set(listed["schema"]["enum"]) - {"relationships"}:
        found = rows(api.ask(f"{name}/{table}.csv", parameters))
        assert all(("estimate" in row) == ("quick" in parameters) for row in found)
        if table == "matrices":
            assert len(found) == len(reply["subset"]) ** 2
            for row in found:
                j, i = int(row["source_i"]) - 1, int(row["target_i"]) - 1
                assert float(row["g_r"]) == reply["matrices"]["g_r"][i][j]
                assert row["source_title"] == reply["subset"][j]["title"]
            continue
        expected = [reply] if table == "summary" else reply[table]
        for row, right in zip(found, expected, strict=True):
            numbers = [key for key in row if isinstance(right.get(key), float)]
            assert [float(row[key]) for key in numbers] == [right[key] for key in numbers]
            assert row.get("title") == right.get("title")


def test_the_description_is_openapi_and_has_each_option_of_a_question(api):
    openapi_spec_validator.validate(api.described)
    assert {path.split("/")[1] for path in api.described["paths"]} == {*QUESTIONS, "reload"}
    named = {each["name"] for each in api.described["paths"]["/analyze"]["get"]["parameters"]}
    assert {option.name for option in options_in(Asking)} - named == {"members"}  # that is a file


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("trace", ENDS | {"to": "Harvrad"}),
        ("trace", ENDS | {"to": ENDS["from"]}),
        ("trace", ENDS | {"top": 0}),
        ("analyze", PUMPED | {"size": -1}),
        ("analyze", PUMPED | {"pump": "Tea=1"}),
        ("analyze", PUMPED | {"root": "Tea"}),
        ("analyze", {"include_endpoints": True}),
        ("analyze", {"root": "Tea"}),
        ("analyze", {"pump": "Tea"}),
        ("analyze", {"pump": ["Tea=1e308", "Chess=1e308"]}),
        ("analyze", {"pump": "Tea=1e-320"}),
        ("influence", {"node": "\x1b[2J"}),
    ],
)
def test_a_bad_question_gets_the_commands_message_which_the_terminal_shows_too(
    api, on_sample, name, parameters, caplog
):
    message = services.as_parameters(
        complaint(*typed(name, parameters), *on_sample[1:], status=(1, 2))
    )
    table = answer_to(name).shape.tables[0].name
    for address in (name, f"{name}/{table}.csv"):
        caplog.clear()
        with caplog.at_level(logging.INFO, "graphresp"):
            assert api.refusal(address, parameters) == message
        assert caplog.messages == [f"Refused: {message}"]


@pytest.mark.parametrize(
    ("address", "parameters", "message"),
    [
        ("trace", {"from": "Tea"}, "trace needs the parameter to."),
        ("trace", ENDS | {"alpha": 0.5}, "trace has no parameter 'alpha'. It takes "),
        ("trace", ENDS | {"top": [1, 2]}, "top takes one value, and is given 2."),
        ("trace", ENDS | {"from": ""}, "from is empty."),
        ("trace", ENDS | {"top": "many"}, "top cannot be 'many'."),
        ("trace", ENDS | {"top": 10**30}, "top cannot be"),
        ("trace", ENDS | {"quick": "perhaps"}, "quick cannot be 'perhaps'."),
        ("trace", {"from_id": "Tea", "to": "Music"}, "This graph has no element ids"),
        ("trace/relationships.csv", ENDS, "This graph's links are not relationships in Neo4j"),
        ("find", {"text": "Tea", "node_id": 1}, "find has no parameter 'node_id'."),
    ],
)
def test_a_parameter_that_cannot_be_meant_is_refused(api, address, parameters, message):
    assert api.refusal(address, parameters).startswith(message)


def test_a_wrong_address_lists_the_right_ones(api):
    assert "Choose from: summary, carriers" in api.refusal("trace/nodes.csv", ENDS, 404)
    assert "Choose from: find, trace" in api.request("api/sync").json()["error"]
    assert "carriers.csv" in api.request("api/trace/carriers").json()["error"]
    assert "POST" in api.request("api/reload").json()["error"]


def test_options_of_the_start_are_defaults_and_too_large_a_question_is_refused(sample):
    with services.serving(services.of_graph(sample), Settings(memory=0.4), size=3) as api:
        assert len(api.ask("analyze", PUMPED)["subset"]) == 6
        assert len(api.ask("analyze", PUMPED | {"size": 4})["subset"]) == 8
        described = api.described["paths"]["/analyze"]["get"]["parameters"]
        assert [each["schema"]["default"] for each in described if each["name"] == "size"] == [3]
        assert "--memory allows 0.40 GB" in api.refusal("analyze", PUMPED | {"size": 150})


def test_an_option_of_the_start_holds_only_where_it_has_a_meaning(sample):
    with services.serving(services.of_graph(sample), include_endpoints=True, friends=1) as api:
        assert api.ask("analyze")["asked"] == "Ranks only."
        chosen = api.ask("analyze", {"member": ["Tea", "China", "India"]})
        assert len({link["source"] for link in chosen["friends"]}) == len(chosen["friends"])
        assert PAIR[1] in [member["title"] for member in api.ask("analyze", PUMPED)["subset"]]


def test_a_table_is_the_same_in_a_file_and_over_http(api, on_sample, tmp_path):
    cli(*on_sample, *PAIR, "--tables", tmp_path)
    addresses = {f"trace-{name}": f"trace/{name}" for name in ("carriers", "links", "paths")}
    addresses |= {name: f"analyze/{name}" for name in ("friends", "followers")}
    for name, address in (addresses | {"table": "analyze/subset"}).items():
        sent = api.ask(f"{address}.csv", ENDS if "trace" in name else PUMPED)
        assert (tmp_path / f"{name}.csv").read_text(encoding="utf-8") == sent


def test_an_address_that_is_not_encoded_gets_its_answer_or_the_reason(file, caplog):
    graph = read_graph(file("source,target\nZürich,New York\n", "links.csv"))

    def sent(line):
        with socket.create_connection((url.hostname, url.port)) as connection:
            connection.sendall(line + b"\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            return connection.makefile("rb").read().decode()

    with services.serving(services.of_graph(graph)) as api, caplog.at_level("INFO", "graphresp"):
        url = urlsplit(api.url)
        line = f"GET {url.path}/api/trace/paths.csv?from=Zürich&to=New York HTTP/1.1"
        assert "Zürich → New York" in sent(line.encode())
        assert "No node is called" in sent(line.encode("latin-1"))
        assert " 400 " in sent(b"get /") and "not valid HTTP" in caplog.messages[-1]


def test_a_changed_file_is_told_of_and_read_again_and_a_broken_one_costs_nothing(file):
    path, ends = file("source,target\n=a,b\nb,c\n", "links.csv"), {"from": "=a", "to": "c"}
    with services.serving(sources.of_files([path], lambda: read_graph(path))) as api:
        first = api.ask("trace", ends)
        assert "stale" not in first and first["chance"] == pytest.approx(0.85**2)
        assert rows(api.ask("trace/links.csv", ends))[0]["source"] == "'=a"
        path.write_bytes(b"")
        assert "empty" in api.refusal("reload", method="POST")
        old = api.ask("trace", ends)
        assert old.pop("stale").startswith("The file has changed") and old == first
        path.write_text("source,target\n=a,c\nc,d\n")
        assert "The file has changed" in api.refusal("trace", ends | {"to": "d"})
        assert api.ask("reload", method="POST")["links"] == 2
        new = api.ask("trace", ends)
        assert "stale" not in new and new["chance"] == pytest.approx(0.85)
        assert rows(api.ask("trace/summary.csv", {"from": "d", "to": "c"}))[0]["answer"].startswith(
            "No path leads from d to c."
        )


@pytest.mark.parametrize("name", ["movies", "hetionet-part"])
@pytest.mark.long
def test_real_databases_get_their_known_answers(data, name, tmp_path):
    path, known = (
        properties.write_apoc(data, name, tmp_path / "all.csv"),
        properties.expected(data, name),
    )
    cli("export", tmp_path / "all.npz", "--file", path, "--undirected")
    with services.serving(services.of_graph(read_graph(tmp_path / "all.npz"))) as api:
        ends = {"from": known["start"], "to": known["end"]}
        properties.assert_matches(api.ask("trace", ends), known)
        assert api.ask("analyze", {"inject": ends["from"], "absorb": ends["to"]})["friends"]
