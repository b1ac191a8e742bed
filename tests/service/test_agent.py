"""`graphresp mcp` on a file, with the mcp package's own client. test_asking.py has Neo4j."""

import pytest
from support import services
from support.workbench import PAIR, complaint, spawn

from graphresp.views import story, words


def test_the_tools_give_short_right_answers(on_sample, answer):
    ends = {"from": PAIR[1], "to": PAIR[3]}
    with services.agent(*on_sample[1:]) as (tools, call):
        assert [tool.name for tool in tools] == ["find", "trace", "analyze", "influence", "reload"]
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
        assert "Choose from: find" in call("sync", True)


@pytest.mark.long
def test_a_graph_that_cannot_be_read_ends_it_with_the_message(tmp_path):
    process = spawn("mcp", "--file", tmp_path / "none.csv")
    output, messages = process.communicate(timeout=60)
    assert (process.returncode, output) == (1, "") and "none.csv" in messages
    assert len(messages.splitlines()) == 1


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("graphresp.cli.commands.serve.find_spec", lambda name: None)
    assert "[mcp]" in complaint("mcp")
