"""Our changes to how typer reads a command line and prints its help."""

import os
from collections import Counter
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

from graphresp.cli import console
from graphresp.views.text import say

_ASKING = {"inject", "absorb", "pump", "link", "member"}


class _PlainHelp:
    """Keeps the help plain. Newer typers write `<bool>` after a flag, and `{FROM} <str>`."""

    def get_params(self, ctx: Any) -> Any:
        params = super().get_params(ctx)  # type: ignore[misc]
        for param in params:
            if isinstance(param, TyperArgument) or param.is_flag:
                param.display_type_rich = lambda ctx: None
        return params

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = super().collect_usage_pieces(ctx)  # type: ignore[misc]
        return [piece.strip("{}").replace("[[", "[").replace("]]", "]") for piece in pieces]


class Group(_PlainHelp, TyperGroup):
    """A group of commands, with plain help."""


class Command(_PlainHelp, TyperCommand):
    """A command with plain help, which checks what was typed before typer reads it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse a value that cannot be meant, and point out one that another overrules."""
        if not ctx.resilient_parsing:
            values, extra, typed = self.make_parser(ctx).parse_args(list(args))
            if extra and "file" in values and all(map(os.path.isfile, extra)):
                ctx.fail(
                    "Several files are named. For a dump, name its folder, or quote the pattern."
                )
            if len(extra) == 2 and self.name in ("sync", "analyze") and not _ASKING & set(values):
                ctx.fail("Name the pair with options: --inject FROM --absorb TO.")
            parameter: Any
            for parameter, times in Counter(typed).items():
                name = parameter.opts[0] if parameter.opts[0].startswith("-") else parameter.metavar
                if values.get(parameter.name) == "":  # as from a shell variable that is not set
                    ctx.fail(f"{name} is empty. Give it a value, or leave it out.")
                if times > 1 and not (parameter.multiple or parameter.is_flag):
                    say(console.messages, f"Warning: Only the last {name} counts.", "yellow")
        return super().parse_args(ctx, args)
