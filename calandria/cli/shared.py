"""What all the commands share: their common options, and how they show progress and failure."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, NoReturn

import click

from calandria.core.errors import CalandriaError, InputError, outcome
from calandria.core.importing import quick_imports
from calandria.core.kinds import UNIT_SYSTEMS
from calandria.core.sizes import check_size
from calandria.core.written import read_value

if TYPE_CHECKING:
    from rich.console import Console

    from calandria.flowsheets.flowsheet import Flowsheet

CommandFunction = Callable[..., int | None]
"""The function behind a command. It returns the exit code, or None for success."""

EXIT_UNPROVEN, EXIT_INTERRUPTED = 3, 130
_SECONDS_BETWEEN_LINES = 5

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, in SI, and nothing else.")
units_option = click.option(
    "--units",
    "system",
    type=click.Choice(UNIT_SYSTEMS, case_sensitive=False),
    default="metric",
    help="Units for people.",
)
solver_option = click.option("--solver", default="calandria", metavar="NAME", help="Any Pyomo solver.")
time_limit_option = click.option("--time-limit", type=float, metavar="SECONDS", help="Give up a solve after this long.")


def case_options(command: CommandFunction) -> CommandFunction:
    """Give a command the argument CASE and the options --set and --free, which `open_plant` takes."""
    free = click.option("--free", "freed", multiple=True, metavar="PATH", help="Solve for a path that is given.")
    set_ = click.option("--set", "settings", multiple=True, metavar="PATH=VALUE", help="Give a value, with its unit.")
    return click.argument("case")(set_(free(command)))


def split_setting(setting: str, flag: str) -> tuple[str, str]:
    path, equals, text = setting.partition("=")
    if not equals or not path.strip() or not text.strip():
        raise InputError(f"{flag} takes PATH=VALUE, not '{setting}'")
    return path.strip(), text


def open_plant(case: str, settings: Sequence[str], freed: Sequence[str]) -> "Flowsheet":
    from calandria.flowsheets.case.reading import read_tables

    changes = {path.strip(): "free" for path in freed}
    changes |= {path: read_value(text) for path, text in (split_setting(setting, "--set") for setting in settings)}
    read_tables(case)  # A bad file or an oversized value is refused before the slow imports.
    for path, value in changes.items():
        check_size(path, value)
    with quick_imports():
        from calandria.flowsheets.flowsheet import open_case

    return open_case(case, changes)


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, highlight=False, markup=False, emoji=False, width=None if is_terminal else 120)


@contextmanager
def working(verbose: bool = False) -> Iterator[Callable[[str], None]]:
    """Show progress on standard error, and keep what libraries print off standard output."""
    import time

    from rich.text import Text

    errors, next_line = console(stderr=True), time.monotonic() + _SECONDS_BETWEEN_LINES

    def as_lines(message: str) -> None:
        nonlocal next_line
        if time.monotonic() > next_line:
            next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
            errors.print(f"{message}...")

    with redirect_stdout(sys.stderr):
        if verbose:
            began = time.monotonic()
            yield lambda message: errors.print(f"{time.monotonic() - began:6.1f} s  {message}", soft_wrap=True)
        elif errors.is_terminal:
            with errors.status("Loading") as status:
                yield lambda message: status.update(Text(message))
        else:
            yield as_lines


def print_json(content: Mapping[str, object]) -> None:
    click.echo(json.dumps(content, allow_nan=False))


def print_failure(error: CalandriaError, as_json: bool) -> None:
    if as_json:
        print_json(outcome(error.status, str(error), []))
    else:
        click.echo(f"{error.status.capitalize()}: {error}", err=True)


def fail(error: CalandriaError, as_json: bool, exit_code: int | None = None) -> NoReturn:
    print_failure(error, as_json)
    sys.exit(exit_code or error.exit_code)
