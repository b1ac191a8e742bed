"""`graphresp mcp` on a file, with the mcp package's own client. test_asking.py has Neo4j."""

import gc
import json
import os
import threading

import anyio
import pytest
from mcp import Client, MCPError
from support import services
from support.workbench import PAIR, complaint, spawn

from graphresp import Settings, Study
from graphresp.runtime.cancelling import checkpoint
from graphresp.service import agent
from graphresp.service.core import Service
from graphresp.views import story, words


def test_the_tools_give_short_right_answers(on_sample, answer):
    ends = {"from": PAIR[1], "to": PAIR[3]}
    with services.agent(*on_sample[1:]) as (tools, call):
        assert [tool.name for tool in tools] == [
            "find",
            "trace",
            "cut",
            "analyze",
            "influence",
            "reload",
        ]
        for tool in tools:
            assert tool.annotations.read_only_hint and len(tool.description) > 80
            assert all(each["description"] for each in tool.input_schema["properties"].values())
        assert call("find", text="univ cambr").endswith(f"links in: {PAIR[1]}")
        trace = call("trace", **ends)
        assert trace.startswith(story.answer(answer.trace)[0]) and len(trace) < 2500
        for carrier in answer.trace.carriers.itertuples():
            assert f"- {words.percent(carrier.passes)} {carrier.title}\n" in trace
        long = call("trace", **ends, top=300)
        assert "more are not shown" in long and len(long) < 4000
        analysis = call("analyze", inject=[PAIR[1]], absorb=PAIR[3])
        gains, loses = analysis.split("That lose")
        for member in answer.subset.itertuples():
            assert f"- {member.p1:.3g} {member.title}\n" in (gains if member.p1 > 0 else loses)
        assert "Hidden links between" in loses and len(analysis) < 4000
        assert "→ Tea" in call("influence", node="tea", top=2)
        assert "363 nodes" in call("reload")
        assert "Nearest: 'Harvard University'" in call(
            "trace", True, **ends | {"to": "Harvrad Univ"}
        )
        assert call("trace", True, **ends, top=[1, 2]) == "top takes one value, and is given 2."
        assert call("trace", True, **ends, top=0) == "`top` must be 1 or more."
        assert call("trace", True, end="Tea").startswith("trace needs the parameter start.")
        assert "`include_endpoints=true` adds" in call("analyze", inject=["Tea", "Jazz"], size=1)
        assert tools[1].input_schema["required"] == ["start", "end"]
        assert call("trace", start=PAIR[1], end=PAIR[3]) == trace
        assert call("analyze", inject=json.dumps([PAIR[1]]), absorb=PAIR[3]) == analysis
        assert "No node is called '[1]'" in call("influence", True, node="[1]")
        with pytest.raises(MCPError, match="Choose from: find"):
            call("sync")


def test_a_long_question_reports_progress_and_a_repeat_picks_it_up(sample, monkeypatch):
    begun, opened, reports, trace = [], threading.Event(), [], Study.trace

    def held(study, start, end, **options):
        begun.append(start[0])
        while start != ("Tea",) and not opened.wait(0.01):
            checkpoint()
        return trace(study, start, end, **options)

    async def reported(progress, total, message):
        reports.append(progress)
        if len(reports) == 2:
            opened.set()

    async def converse():
        async with Client(agent._server(service)) as client:
            for start in ("Rowing", "Tea", "Physics", "Physics"):
                with anyio.move_on_after(60 if start == "Tea" else 0.3):
                    await client.call_tool("trace", {"start": start, "end": "Music"})
            ends = {"from": "Physics", "to": "Music"}
            return await client.call_tool("trace", ends, progress_callback=reported)

    monkeypatch.setattr(Study, "trace", held)
    monkeypatch.setattr(agent, "_BETWEEN_REPORTS", 0.05)
    service = Service(services.of_graph(sample), Settings(), {})
    try:
        service.read()
        assert anyio.run(converse).content[0].text.startswith("Of the trips from Physics")
    finally:
        service.close()
        gc.unfreeze()
    assert begun == ["Rowing", "Tea", "Physics"] and 0 < reports[0] < reports[1]


@pytest.mark.long
def test_it_ends_with_its_input_even_while_the_graph_is_read(tmp_path):
    os.mkfifo(endless := tmp_path / "links.csv")
    process = spawn("mcp", "--file", endless)
    try:
        assert process.communicate(timeout=60) == ("", "") and process.returncode == 0
    finally:
        process.kill()


@pytest.mark.long
def test_a_graph_that_cannot_be_read_ends_it_with_the_message(tmp_path):
    process = spawn("mcp", "--file", tmp_path / "none.csv")
    output, messages = process.communicate(timeout=60)
    assert (process.returncode, output) == (1, "") and "none.csv" in messages
    assert len(messages.splitlines()) == 1


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("graphresp.cli.commands.serve.find_spec", lambda name: None)
    assert "[mcp]" in complaint("mcp")
