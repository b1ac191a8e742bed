"""Turning a function into a command, which reports its failures as messages."""

import functools
import inspect
import shlex
import sys
from collections.abc import Callable, Mapping
from typing import NoReturn

import typer

from graphresp.cli import console, flags, spreading
from graphresp.errors import GraphrespError, SelectionError, UsageError, with_notes
from graphresp.errors.spelling import spelling
from graphresp.runtime.context import holding
from graphresp.views.text import say

_INTERRUPTED = 130


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Wrap a function for typer: spread its options into flags, and catch its failures."""

    @functools.wraps(function)
    def run(**values: object) -> None:
        try:
            with console.reporting(), holding(spelling, flags.spelled):
                spreading.call(function, values)
        except KeyboardInterrupt as interrupt:
            state = "" if hasattr(interrupt, "__notes__") else " No write was under way."
            _fail(interrupt, f"Interrupted.{state}", _INTERRUPTED)
        except SelectionError as error:
            advice = f" Try: {_corrected(error.options)}" if error.options else ""
            _fail(error, error.cause + advice)
        except GraphrespError as error:
            _fail(error, str(error), 2 if isinstance(error, UsageError) else 1)
        except MemoryError as error:
            _fail(error, "This machine ran out of memory. Free some, or set a lower --memory.")
        except UnicodeEncodeError as error:
            advice = "Set your terminal and locale to UTF-8."
            _fail(error, f"{error.object[:80]!a} is not valid text. {advice}", 2)
        except BrokenPipeError:
            raise  # typer ends quietly, as for `| head`
        except OSError as error:
            _fail(error, f"{error}. Check the path, its permissions and the free disk space.")

    parameters = list(map(spreading.as_parameter, spreading.options_in(function)))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _fail(error: BaseException, message: str, status: int = 1) -> NoReturn:
    say(console.messages, with_notes(message, error), "red")
    raise typer.Exit(status)


def _corrected(advised: Mapping[str, object]) -> str:
    """Return the command as it was typed, with these options in place of their namesakes."""
    options = [word for each in advised.items() for word in flags.words(*each)]
    replaced = {flags.words(name, None)[0] for name in advised} - {"--undirected"}
    if "query" in advised:
        replaced |= {"--rel", "--weight"}
    elif "key" in advised:
        replaced.add("--caption")
    options = [word for word in options if word != "--undirected" or word not in sys.argv]
    kept, words = [], iter(sys.argv[1:])
    for word in words:
        if word in replaced:
            next(words, None)
        elif word.partition("=")[0] not in replaced:
            kept.append(word)
    return shlex.join(["graphresp", *kept, *options])
