"""`calandria run --watch`, which solves a case again each time that its file is saved."""

import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from calandria.cli import shared
from calandria.core.errors import CalandriaError, InputError

if TYPE_CHECKING:
    from calandria.flowsheets.case.case import Case
    from calandria.flowsheets.flowsheet import Flowsheet

_SECONDS_BETWEEN_LOOKS = 0.05


def saves(path: Path) -> Iterator[None]:
    """Yields at once, and then each time that the file has changed and come to rest."""

    def stamp() -> tuple[int, int, int] | None:
        try:
            status = os.stat(path)
        except OSError:  # Some editors remove the file for a moment as they save it.
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    last = stamp()
    while True:
        yield
        earlier, now = last, stamp()
        while now is None or now == last or now != earlier:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            earlier, now = now, stamp()
        last = now


class KeptPlant:
    """Gives the flowsheet of each new reading of a case. Where only values have changed, that is the last one, warm."""

    def __init__(self) -> None:
        self._last: tuple[Case, Flowsheet] | None = None

    def following(self, fresh: "Flowsheet") -> "Flowsheet":
        from calandria.flowsheets.changes import follow

        case, plant = fresh._workspace.case.copy(), fresh
        # An optimisation leaves its optimum in the case, and a saved file should give what a new run would.
        if self._last and not case.goal and follow(self._last[1]._workspace, self._last[0], case):
            plant = self._last[1]
            plant._workspace.notes = fresh._workspace.notes
        self._last = case, plant
        return plant


def watch(case: str, as_json: bool, solve: Callable[[KeptPlant], object]) -> int:
    """Runs until Ctrl-C. A case that is wrong or has no solution is reported, and the watch goes on."""
    if not os.path.isfile(case):
        raise InputError(
            f"--watch needs a case file, and '{case}' is none. `calandria examples NAME` prints an example"
        )
    kept = KeptPlant()
    for _ in saves(Path(case)):
        began = time.monotonic()
        try:
            solve(kept)
        except CalandriaError as error:
            shared.print_failure(error, as_json)
        click.echo(f"That took {time.monotonic() - began:.2f} s. Save {case} to run again; Ctrl-C stops.", err=True)
    return 0
