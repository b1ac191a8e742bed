"""Draws the docs' pictures from the demo's sample. Run with `make pictures`."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import sync_playwright
from rich.console import Console
from rich.terminal_theme import DEFAULT_TERMINAL_THEME

import graphresp
from graphresp.demo import sample
from graphresp.views import terminal
from graphresp.views.figures import rendered

WIDTH = 1160  # of the explorer's window
# Rich's own frame would fetch a web font.
FRAME = """<svg viewBox="0 0 {terminal_width} {terminal_height}" xmlns="http://www.w3.org/2000/svg">
<style>text {{ font: {char_height}px monospace; }} {styles}</style>
<rect width="100%" height="100%" fill="white"/>{matrix}</svg>
"""

here, analysis = Path(__file__).parent, graphresp.analyze(sample.graph(), sample.QUESTION)
console = Console(file=io.StringIO(), record=True, width=76, color_system="standard")
terminal.summary(console, analysis)
console.print()
console.save_svg(str(here / "demo-table.svg"), theme=DEFAULT_TERMINAL_THEME, code_format=FRAME)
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
