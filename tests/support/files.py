"""Following the advice of a refusal."""

import re
import shlex

from graphresp import Reading


def answers(error):
    """Each option that a refusal names, as a `Reading`."""
    for words in map(shlex.split, re.findall(r"add (--\w+ (?:'.*?'|\S+))\.(?= For|$)", str(error))):
        yield Reading(**{words[0][2:]: words[1].split(",") if "columns" in words[0] else words[1]})
