"""One graph that stays in memory, behind a queue and a cache, and the three fronts that ask it.

A front turns its caller's parameters into a `Request` (`parameters.py`). `core.py` answers that in
its turn (`queue.py`), on the graph that was last read (`sources.py`, `loaded.py`), and keeps the
result (`cache.py`). The fronts are `page.py`, `api.py` and `agent.py`, and `web.py` serves the
first two.
"""
