"""Prints a study in the terminal."""

from rich.console import Console

from calandria.core.messages import in_units
from calandria.reports.tables import Cell, Table
from calandria.reports.text import print_tables
from calandria.studies.study import Study


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value)


def _wrapped_heading(head: str) -> str:
    """A path is far wider than the numbers under it, so it breaks after its owner and before its unit."""
    return head.replace(".", ".\n", 1).replace(" [", "\n[")


def print_study(study: Study, console: Console, system: str = "metric") -> None:
    tables = [
        Table(title, [_wrapped_heading(str(head)) for head in heading], [list(map(_cell, row)) for row in rows])
        for title, (heading, *rows) in study._highlights(system).items()
    ]
    print_tables(console, study.title, study.status, tables, [in_units(text, system) for text in study.warnings])
    if afterword := study._afterword():
        console.print()
        console.print(afterword, soft_wrap=True, end="")
