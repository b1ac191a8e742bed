"""Draws the docs' pictures from the demo's sample. Run with `make pictures`."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import sync_playwright

import graphresp
from graphresp.demo import sample
from graphresp.views.figures import rendered

WIDTH = 1160  # of the explorer's window

here, analysis = Path(__file__).parent, graphresp.analyze(sample.graph(), sample.QUESTION)
figures = graphresp.figures(analysis)
for name in ("trace", "friends"):
    (here / f"demo-{name}.svg").write_bytes(rendered(figures[name], "svg"))

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    graphresp.write_snapshot(sample.graph(), Path(folder) / "sample.npz")
    command = [sys.executable, "-m", "graphresp", "explore", "--no-open", "--file", "sample.npz"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as explorer:
        try:
            pair = {"from": sample.QUESTION.inject[0], "to": sample.QUESTION.absorb[0]}
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": WIDTH, "height": 800})
            page.goto(f"{explorer.stdout.readline().split()[1]}?{urlencode(pair)}")
            page.wait_for_selector("#actions", timeout=120_000)
            bottom = page.locator("#trace .table + *").first.bounding_box()["y"]
            clip = {"x": 0, "y": 0, "width": WIDTH, "height": bottom}
            page.screenshot(path=here / "explorer.png", clip=clip, full_page=True)
        finally:
            explorer.terminate()
