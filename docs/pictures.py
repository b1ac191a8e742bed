"""Draws the README's pictures from the demo's sample. Run with `make pictures`."""

import io
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import DEFAULT_TERMINAL_THEME

import graphresp
from graphresp.demo import sample
from graphresp.views import terminal
from graphresp.views.figures import rendered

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
