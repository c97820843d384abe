"""A sweep's progress, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ShowProgress = bool | Callable[[int, int], None]
"""Whether to show a bar, or a function to call in its place with the counts of finished points and of all points."""


@contextmanager
def progress_bar(total: int, is_wanted: ShowProgress) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the counts of finished and failed points.

    It draws a bar on a terminal or in Jupyter, and otherwise prints a line every few seconds.
    """
    if callable(is_wanted) or not is_wanted:
        yield lambda done, failed: is_wanted(done, total) if callable(is_wanted) else None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True, highlight=False)
    is_live = console.is_terminal or console.is_jupyter
    columns = BarColumn(), MofNCompleteColumn(), "{task.description}", TimeRemainingColumn()
    # With no thread of its own, the bar leaves the process safe to fork.
    bar = Progress(*columns, console=console, auto_refresh=False, transient=True, disable=not is_live)
    task, pause = bar.add_task("points", total=total), 0.1 if is_live else 5.0
    due = time.monotonic() + (0.0 if is_live else pause)

    def update(done: int, failed: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due, text = time.monotonic() + pause, f"points, {failed:,} failed" if failed else "points"
            if is_live:
                bar.update(task, completed=done, description=text, refresh=True)
            else:
                console.print(f"{done:,} of {total:,} {text}...")

    if is_live:
        with bar:
            yield update
    else:
        yield update
