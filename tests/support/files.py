"""Following the advice of a refusal."""

import ast
import re

from graphresp import Reading


def answers(error):
    """Yield each option that a refusal advises, as a `Reading`."""
    for name, value in re.findall(r"add `(\w+)=(.*?)`\.(?= For|$)", str(error)):
        yield Reading(**{name: ast.literal_eval(value)})
