"""From a question to its result. `study.py` is the way in.

A `Study` keeps the work that all questions share (`shared.py`), and takes each question through
`stages.py`. Those steps call the mathematics in `google/`, and turn its arrays into tables.
"""
