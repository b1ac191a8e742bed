"""The docs' commands and code run, and the reference is complete."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer
import yaml
from support import properties, wikis

import graphresp
from docs import reference
from graphresp.cli.commands.demo import NEXT
from graphresp.cli.main import app
from graphresp.demo import sample as demo_sample

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.S)
INPUT = re.compile(r"<!-- on: (\S+) -->")
EXAMPLE = re.compile(r"^(\$ )?graphresp[ .]|^MATCH", re.M)
OF_THE_EXPLORER = ("explorer.md", "asking.md")  # it never ends by itself, and has tests of its own
PROGRESS = re.compile(r"^.*…$", re.M)  # a step prints its title only if it takes long
SLOW = ("hetionet-part", "fincen")


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def sections():
    """Each part of a page that has examples, with the input that they run on."""
    for page in PAGES:
        parts = ["sample", *INPUT.split(re.sub(r"`<!--.*?-->`", "", text(page)))]
        for name, part in zip(parts[::2], parts[1::2], strict=True):
            blocks = BLOCK.findall(part)
            if page.name not in OF_THE_EXPLORER and any(
                EXAMPLE.search(code) for *_, code in blocks
            ):
                yield pytest.param(name, blocks, id=f"{page.name} on {name}")


def prepare(name, neo, request):
    """Put an input into the database or the working folder."""
    demo = request.getfixturevalue("sample")
    if name == "sample":
        graphresp.load(neo.database, demo)
        shutil.copytree(demo_sample.copy_files(Path()), ".", dirs_exist_ok=True)
    elif name == "dumps":
        wikis.write_sql(Path("dumps"), wikis.tables_of(demo))
    elif name.endswith(".csv"):
        shutil.copy(request.getfixturevalue("data") / name, ".")
    elif name in SLOW and not request.config.getoption("--sweep"):
        pytest.skip("the larger databases are left to `make sweep`")
    else:
        properties.load(neo, request.getfixturevalue("data"), name)


def is_shown(output, shown):
    """Say whether an output is the one shown, apart from its spacing and what … stands for."""
    pattern = (
        re.escape(" ".join(shown.split())).replace("…\\ ", "(?:.* )?").replace("\\ …", "(?: .*)?")
    )
    return bool(re.fullmatch(pattern.replace("…", ".*"), " ".join(output.split())))


def test_a_shown_output_must_have_the_real_figures_in_their_order():
    assert is_shown("Read it.\n 28%  pass A\n 9% pass B", "…\n28% pass A\n…")
    for wrong in ("…27% pass A…", "…pass B…pass A…", "28% pass A…", "…\n8% pass A\n…"):
        assert not is_shown("Read it.\n 28%  pass A\n 9% pass B", wrong)


@pytest.mark.parametrize(("name", "blocks"), list(sections()))
def test_the_examples_run_and_print_what_is_shown(
    neo, name, blocks, request, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for variable, value in neo.env.items():
        monkeypatch.setenv(variable, value)
    prepare(name, neo, request)
    namespace = {}
    for file, language, code in blocks:
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, namespace)
        elif language == "cypher":
            assert neo.cypher(code)
        for command in re.findall(r"^graphresp (.*)", code, re.M):
            assert neo.cli(*shlex.split(command)).output
        for command, shown in re.findall(r"^\$ graphresp (.*)((?:\n(?!\$ ).*)*)", code, re.M):
            output = PROGRESS.sub("", neo.cli(*shlex.split(command)).output)
            assert is_shown(output, shown), f"{command} printed:\n{output}"


def test_the_demo_suggests_what_the_guides_begin_with(tmp_path, monkeypatch):
    monkeypatch.chdir(demo_sample.copy_files(tmp_path))
    guides = "".join(map(text, (ROOT / "docs/guides").iterdir()))
    for command in set(NEXT.values()) - {"explore"}:
        assert f"$ graphresp {command}" in guides
    Path("payments.csv").write_text("edited")
    assert (demo_sample.copy_files(tmp_path) / "payments.csv").read_text() == "edited"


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
def test_the_reference_tables_are_those_that_make_docs_writes(page):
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


def test_the_compose_files_commands_work_and_its_ports_are_on_loopback(neo):
    services = yaml.safe_load(text("docker/compose.yaml"))["services"]
    assert all(port.startswith("127.0.0.1:") for port in services["neo4j"]["ports"])
    for name in ("load", "sync") * 2:
        neo.cli(
            *(word.replace("/data", str(ROOT / "docker")) for word in services[name]["command"])
        )
    assert len(neo.values("gr_subset")) == 8
