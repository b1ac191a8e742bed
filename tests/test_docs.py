"""The docs' commands and code run, and the reference is complete."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest
import typer
import yaml
from support import wikis
from support.workbench import PAIR

import graphresp
from docs import reference
from graphresp.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.S)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def has_examples(page):
    example = re.compile(r"^graphresp[ .](?!explore)", re.M)  # that one never ends by itself
    return any(example.search(code) for *_, code in BLOCK.findall(text(page)))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_commands_and_code_run(loaded, sample, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in loaded.env.items():
        monkeypatch.setenv(name, value)
    if page.name == "wikipedia.md":
        loaded.wipe()
        wikis.write_sql(Path("dumps"), wikis.tables_of(sample))
    namespace, ran = {}, 0
    for file, language, code in BLOCK.findall(text(page)):
        commands = [
            shlex.split(line)[1:] for line in code.splitlines() if line.startswith("graphresp ")
        ]
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, namespace)
        elif language == "cypher":
            assert loaded.cypher(code)
        for words in commands:
            assert loaded.cli(*words).output
        ran += len(commands) + (language == "python")
    assert ran


def test_the_reference_has_every_command_option_and_public_name():
    def walk(command, path=""):
        yield from (
            name for option in command.params for name in option.opts if name.startswith("--")
        )
        for name, child in getattr(command, "commands", {}).items():
            yield f"`{path}{name}"
            yield from walk(child, f"{name} ")

    commands = text("docs/commands.md") + "--show-completion"
    assert [name for name in walk(typer.main.get_command(app)) if name not in commands] == []
    assert [name for name in graphresp.__all__ if name not in text("docs/api.md")] == []


@pytest.mark.parametrize("page", reference.PAGES, ids=lambda page: page.name)
def test_the_tables_of_options_are_those_that_make_docs_writes(page):
    assert "<!-- begin" in text(page) and reference.rewritten(text(page)) == text(page)


def examples_of(name):
    public = getattr(graphresp, name)
    return [test for test in doctest.DocTestFinder().find(public, name) if test.examples]


def needs_neo4j(name):
    code = "".join(example.source for test in examples_of(name) for example in test.examples)
    return re.search(r"\bdb\b|NEO4J", code)


def run_examples(name, **names):
    runner, failures = doctest.DocTestRunner(), []
    for test in examples_of(name):
        test.globs = {"graphresp": graphresp, **names}
        runner.run(test, out=failures.append)
    assert runner.tries and not failures, "".join(failures)


@pytest.mark.parametrize("name", [name for name in graphresp.__all__ if not needs_neo4j(name)])
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(name)


@pytest.mark.parametrize("name", list(filter(needs_neo4j, graphresp.__all__)))
def test_a_public_name_has_an_example_that_runs_on_neo4j(name, loaded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable, value in ({"NEO4J_USERNAME": "neo4j"} | loaded.env).items():
        monkeypatch.setenv(variable, value)
    run_examples(name, db=loaded.database)


def test_a_public_function_describes_each_of_its_arguments():
    functions = filter(inspect.isfunction, (getattr(graphresp, name) for name in graphresp.__all__))
    missing = [
        (function.__name__, name)
        for function in functions
        for name in inspect.signature(function).parameters
        if f" {name}: " not in function.__doc__
    ]
    assert missing == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', BLOCK.sub("", text(page)))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", text(target), re.M) if anchor else []
        slugs = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
        assert not anchor or anchor in slugs


def test_the_walkthroughs_table_is_the_demos(answer):
    picture = text("docs/demo-table.svg")
    assert all(f"{p1:.6f}" in picture for p1 in answer.subset.p1)
    assert shlex.join(PAIR).replace("'", '"') in text("README.md")


def test_the_compose_files_commands_work_and_its_ports_are_on_loopback(neo):
    services = yaml.safe_load(text("docker/compose.yaml"))["services"]
    assert all(port.startswith("127.0.0.1:") for port in services["neo4j"]["ports"])
    for name in ("load", "sync") * 2:
        neo.cli(
            *(word.replace("/data", str(ROOT / "docker")) for word in services[name]["command"])
        )
    assert len(neo.values("gr_subset")) == 8
