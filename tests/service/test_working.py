"""Working in the explorer, in Chromium: its widths, its five jobs, and the keyboard alone."""

import re
from contextlib import contextmanager
from datetime import date

import pytest
from playwright.sync_api import expect
from support import chromium, services

from graphresp import Reading, read_graph
from graphresp.service import sources
from graphresp.service.showing import Showing

pytestmark = pytest.mark.long

LONG = "The Assassination of Jesse James by the Coward Robert Ford, with a commentary"
TOKYO = "東京大学大学院情報理工学系研究科コンピュータ科学専攻"
NODES = f"""id,name,label,city
1,Ann,User,Oslo
2,Bob,User,Rome
3,Cy,User,
4,Staff,Group,
5,"{LONG}",Group,
6,{TOKYO},Host,Tokyo
7,Gate,Host,Paris
8,Vault,Data,
9,Sam,User,Lima
10,Sam,User,Bern
11,Attic,Data,
"""
LINKS = """source,target,type,date,ticket
1,4,IN,2020-01-01,T-1
1,5,IN,2021-01-01,T-2
2,4,IN,2020-02-01,T-3
4,7,OPENS,2020-03-01,T-4
4,7,OPENS,2020-04-01,T-5
5,6,OPENS,2021-02-01,T-6
7,8,HOLDS,2022-01-01,T-7
6,8,MIRRORS,2022-02-01,T-8
9,4,IN,2020-01-01,T-9
10,5,IN,2020-01-01,T-10
3,11,OWNS,2020-01-01,T-11
"""
PAIR = "from=Ann&to=Vault"
# The sizes of all visible text as it is on the screen, and the words that a line's end has split.
TEXT = """() => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), sizes = [], split = [];
  for (let text; (text = walker.nextNode()); ) {
    const parent = text.parentElement, range = new Range();
    if (!text.data.trim() || !parent.checkVisibility() || parent.closest("sub")) continue;
    sizes.push(parseFloat(getComputedStyle(parent).fontSize) * (parent.getScreenCTM?.().a ?? 1));
    for (const word of text.data.matchAll(/[A-Za-z']+/g)) {
      range.setStart(text, word.index);
      range.setEnd(text, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) split.push(word[0]);
    }
  }
  return [sizes, split];
}"""
OVERFLOWING = """() => [...document.querySelectorAll("[id^=node-flow-] text")].filter((text) => {
  const [inner, outer] = [text, text.parentElement.firstChild].map((e) => e.getBoundingClientRect());
  return inner.left < outer.left || inner.right > outer.right || inner.bottom > outer.bottom;
}).map((text) => text.textContent)"""


@contextmanager
def company(folder, **more):
    """Serve a small graph with labels, types, namesakes, and long and Japanese titles."""
    paths = [folder / "links.csv", folder / "nodes.csv"]
    for path, text in zip(paths, (LINKS, NODES), strict=True):
        path.write_text(text, encoding="utf-8")
    reading = Reading(
        nodes=paths[1], caption="name", type_column="type", label_column="label", **more
    )
    source = sources.of_files(paths, lambda: read_graph(paths[0], reading))
    with services.serving(source, showing=Showing(is_limited=False)) as site:
        yield site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with company(tmp_path_factory.mktemp("company")) as served:
        yield served


@pytest.fixture(scope="module")
def violations(tmp_path_factory):
    return chromium.accessibility_checker(tmp_path_factory.mktemp("axe"))


@pytest.fixture
def page():
    with chromium.page() as (opened, outside):
        yield opened
        assert not outside


def answered(page):
    """Wait until the page has all of its answer, and return the first sentence."""
    page.wait_for_selector("#status:not(.busy)", state="attached", timeout=120_000)
    return page.inner_text(".lead")


def ask(page, site, question):
    page.goto(f"{site.url}/?{question}")
    return answered(page)


@contextmanager
def asking(page):
    """Wait for the answer to the question that the `with` block leads to."""
    with page.expect_navigation():
        yield
    answered(page)


def drawn(page, selector=""):
    """Give the titles of the picture's nodes that fit a selector."""
    nodes = page.locator(f"[id^=node-flow-]{selector}")
    return set(nodes.evaluate_all("nodes => nodes.map(node => node.dataset.title)"))


def check_that_it_can_be_read(page):
    for width in (360, 768, 1440):
        page.set_viewport_size({"width": width, "height": 800})
        sizes, split = page.evaluate(TEXT)
        assert min(sizes) >= 11.99 and not split and not page.evaluate(OVERFLOWING)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(
    "question", ["", PAIR, f"{PAIR}&ask=cut", "from=User:*&to=Vault", "from=Sam&to=Vault"]
)
def test_each_state_can_be_read_at_each_width_and_is_accessible(page, site, violations, question):
    page.goto(f"{site.url}/?{question}")
    if question:
        answered(page)
    page.evaluate("document.querySelectorAll('#trace details').forEach(each => each.open = true)")
    check_that_it_can_be_read(page)
    assert not violations(page)
    if question == PAIR:
        page.set_viewport_size({"width": 360, "height": 800})
        assert not violations(page)
        page.click("g[data-name=Gate]")
        expect(page.locator("#behind")).to_contain_text("Paris")
        assert not violations(page)


def test_hidden_links_and_the_report_can_be_read_at_each_width(page, sample, violations):
    with services.serving(services.of_graph(sample)) as site:
        ask(page, site, "from=University of Cambridge&to=Harvard University")
        assert page.locator("#links .paths").count() > 8
        check_that_it_can_be_read(page)
        with page.expect_download() as download:
            page.click("#download")
        assert download.value.suggested_filename == (
            f"University-of-Cambridge-to-Harvard-University-{date.today()}.html"
        )
        download.value.save_as(path := download.value.path().with_suffix(".html"))
        page.click("#more-figures summary")
        page.locator("#cells-effective").hover(timeout=120_000)
        expect(page.locator("#tip")).to_contain_text("→")
    page.goto(path.as_uri())
    assert f"Made on {date.today()}. The graph was read from a test on" in page.inner_text("main")
    assert not violations(page)
    page.evaluate("document.querySelectorAll('svg:not([role])').forEach(chart => chart.remove())")
    check_that_it_can_be_read(page)


def test_the_empty_page_says_what_the_graph_holds_and_its_questions_work(page, site):
    page.goto(site.url + "/")
    assert re.search(r"User 5.*Data 2.*HOLDS.*MIRRORS", page.inner_text(".holds"), re.S)
    questions = page.locator(".choices a").evaluate_all("links => links.map(a => a.search)")
    assert len(questions) >= 3
    for question in questions:
        ask(page, site, question[1:])
        assert drawn(page)


def test_several_nodes_or_a_label_go_into_a_box(page, site):
    page.goto(f"{site.url}/?to=Vault")
    page.fill("#from", "Ann")
    page.get_by_label("Add another start").click()
    page.keyboard.type("Bo")
    page.get_by_role("option", name="Bob").click()
    with asking(page):
        page.keyboard.press("Enter")
    assert page.url.endswith("?from=Ann&from=Bob&to=Vault") and {"Ann", "Bob"} < drawn(page)
    page.get_by_label("Remove Ann").click()
    page.fill("#from", "use")
    with asking(page):
        page.get_by_role("option", name="All User nodes").click()
    assert answered(page).startswith("4 of 5 User nodes have a path to Vault.")
    starts = page.get_by_role("group", name="starts")
    assert sorted(starts.locator(".node").all_inner_texts()) == ["Ann", "Bob", "Sam", "Sam"]


def test_the_legend_steers_and_back_returns_to_the_same_place(page, site):
    def colour():
        return page.get_attribute(f"g[data-title='{TOKYO}'] rect", "fill")

    ask(page, site, PAIR)
    everything, before = drawn(page), colour()
    page.get_by_role("switch", name="HOLDS").focus()
    with asking(page):
        page.keyboard.press(" ")
    assert drawn(page) == everything - {"Staff", "Gate"} and colour() == before
    expect(page.get_by_role("switch", name="HOLDS", checked=False)).to_be_focused()
    with asking(page):
        page.get_by_role("switch", name="Group").click()
    assert answered(page).startswith("No path") and not page.inner_text("#response")
    page.fill("#from", "Staf")
    expect(page.locator(".suggestions").first).to_have_text("No node fits “Staf”.")
    with asking(page):
        page.get_by_text("Bring back Group nodes").click()
    page.reload()
    assert answered(page) and drawn(page) == everything - {"Staff", "Gate"}

    page.locator("#members [data-name=Staff]").click()
    top = page.evaluate("scrollY")
    with asking(page):
        page.click("#leave-out")
    page.fill("#from", "Staf")
    expect(page.locator(".suggestions").first).to_have_text("No node fits “Staf”.")
    page.go_back()
    answered(page)
    assert page.evaluate("scrollY") == top > 500 and page.input_value("#from") == "Ann"


def test_a_window_is_chosen_and_a_link_shows_its_relationships(page, tmp_path):
    with company(tmp_path, time="date") as site:
        ask(page, site, PAIR)
        page.locator("#trace g[data-title='Staff → Gate']").click()
        expect(page.locator("#behind")).to_contain_text(re.compile("2 rel.*T-4.*T-5", re.S))
        page.keyboard.press("Escape")
        page.get_by_label("Since").fill("2021")
        with asking(page):
            page.keyboard.press("Enter")
        assert drawn(page) == {"Ann", LONG, TOKYO, "Vault"} and "since=2021" in page.url
        page.get_by_label("Until").fill("2021")
        with asking(page):
            page.keyboard.press("Enter")
        with asking(page):
            page.get_by_text("Ask about all times").click()
        assert "Gate" in drawn(page)


def test_the_keyboard_alone_checks_a_node_and_asks_on_from_the_pages_question(page, site):
    ask(page, site, PAIR)
    page.fill("#to", "half typed")
    page.get_by_role("group", name="The picture of the flow").focus()
    gate = page.locator("g[data-name=Gate]").first
    for _ in drawn(page):
        if not gate.evaluate("node => node === document.activeElement"):
            page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator("#behind")).to_contain_text(re.compile("Host.*city.*Paris", re.S))
    page.keyboard.press("Escape")
    expect(gate).to_be_focused()
    for place in ("#trace td", "#links svg", "#links li", "#response"):
        page.locator(f"{place} [data-name]").first.press("Enter")
        expect(page.locator("#ask-from")).to_be_focused()
        page.keyboard.press("Escape")
    gate.press(" ")
    with asking(page):
        page.keyboard.press("Enter")
    assert page.url.endswith("?from=Gate&to=Vault")


def test_a_path_or_a_pattern_lights_up(page, site):
    ask(page, site, PAIR)
    page.get_by_role("group", name="Paths").locator("tr", has_text="Gate").hover()
    assert drawn(page, ".lit") == {"Ann", "Staff", "Gate", "Vault"}
    assert page.locator("[id^=flow-].lit").count() == 3
    page.get_by_role("group", name="Patterns").locator("tr", has_text="MIRRORS").focus()
    assert drawn(page, ".lit") == {"Ann", LONG, TOKYO, "Vault"}


def test_cuts_are_marked_with_what_is_left(page, site):
    ask(page, site, "from=User:*&to=Vault")
    with asking(page):
        page.get_by_text("Nodes to cut").click()
    marks = page.locator("#trace svg text", has_text="cut ").all_text_contents()
    # Half of Ann's trips, and all of Bob's and one Sam's, pass Staff and Gate.
    assert sorted(marks) == ["cut 1: 38% left", "cut 2: 0% left"]
    ask(page, site, f"{PAIR}&ask=cut&links=true&top=1")
    bands = page.locator("[id^=flow-] > path:first-child")
    strong = bands.evaluate_all("all => all.filter(band => band.getAttribute('opacity') > 0.5)")
    assert len(strong) == 3 and "50% left" in page.text_content("#trace svg")


def test_namesakes_are_told_apart_and_chosen(page, site):
    assert ask(page, site, "from=Sam&to=Vault") == "2 nodes are called “Sam”. Which is meant?"
    with asking(page):
        page.locator(".choices li", has_text="linked with Staff").get_by_role("link").click()
    assert drawn(page) == {"Sam", "Staff", "Gate", "Vault"}
    page.fill("#from", "Sam")
    expect(page.get_by_role("option")).to_have_text([re.compile("Staff"), re.compile("Jesse")])


def test_a_download_after_another_tabs_reload_says_why_it_fails(site):
    with chromium.page(refusals=[400]) as (page, _):
        ask(page, site, PAIR)
        site.ask("reload", method="POST")
        page.click("#download")
        expect(page.locator("#dialog")).to_contain_text("read again after this page was opened")
