"""One graph that stays in memory, behind a queue, and the three fronts that ask it.

`questions.py` describes each question once. `core.py` answers them in turn (`queue.py`), on the
graph that was last read (`sources.py`, `edition.py`). The fronts are `page.py`, `api.py` and
`agent.py`, and `web.py` serves the first two.
"""
