"""The `calandria` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import sys
from collections.abc import Sequence

import click

from calandria.cli.check import check
from calandria.cli.describe import describe
from calandria.cli.examples import examples
from calandria.cli.run import run
from calandria.cli.serve import serve
from calandria.cli.shared import EXIT_INTERRUPTED, fail
from calandria.cli.studies import STUDIES
from calandria.core.errors import CalandriaError, InputError
from calandria.core.names import canonical
from calandria.core.version import __version__


@click.group(
    commands=[run, serve, check, examples, describe, *STUDIES],
    context_settings={"help_option_names": ["-h", "--help"], "token_normalize_func": canonical},
)
@click.version_option(__version__, prog_name="calandria")
def cli() -> None:
    """Simulate and optimise process flowsheets.

    CASE is a TOML file or the name of an example. Exit status: 0 solved, 1 no solution, 2 bad input,
    3 a design that is not proven to be an optimum.

    Start with: calandria run benzene-toluene-optimum
    """


def _collect_garbage_seldom() -> None:
    """The libraries leave a great many objects that live as long as the process. Each collection would visit them."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    as_json = "--json" in words
    if arguments is None:
        _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console that cannot show °C must still print the result.
            stream.reconfigure(errors="replace")
    try:
        sys.exit(cli.main(words, "calandria", standalone_mode=False) or 0)
    except CalandriaError as error:
        fail(error, as_json)
    except click.ClickException as error:
        if as_json:
            fail(InputError(error.format_message()), as_json)
        error.show()
        sys.exit(2)
    except click.Abort:
        fail(CalandriaError("interrupted"), as_json, exit_code=EXIT_INTERRUPTED)
    except Exception as error:
        if not as_json:
            raise
        fail(CalandriaError(f"internal error ({error!r}); run without --json for the traceback"), as_json)
