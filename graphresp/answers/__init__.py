"""How each question is answered and shown, whichever front asks it.

Each question of `options.questions.QUESTIONS` has a module of its name here, with an `ANSWER`: the
call that computes it, and the `Shape` of its result. `shape.py` turns any result into JSON, CSV and
text for a language model, so the fronts need not know which question they serve.
"""
