"""Prints a result in the terminal."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from calandria.core.messages import in_units
from calandria.flowsheets.results.result import Result
from calandria.reports import tables
from calandria.reports.exergy import exergy_tables
from calandria.reports.formulas import formula_tables


def table(title: str, *headers: str, numbers: range | tuple[int, ...] = ()) -> Table:
    """Columns at the places `numbers` align right. Users' text goes in as `Text`, so it is never read as markup."""
    built = Table(
        title=Text(title, "bold") if title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        show_header=any(headers),
        min_width=len(title),
    )
    for place, header in enumerate(headers):
        built.add_column(Text(header), justify="right" if place in numbers else "left", overflow="fold")
    return built


def add_row(built: Table, *cells: str) -> None:
    built.add_row(*map(Text, cells))


def _for_terminal(content: tables.Table) -> Table:
    built = table(content.title, *content.header, numbers=content.number_columns)
    for row in content.rows:
        add_row(built, *map(tables.text_of, row))
    return built


def print_tables(console: Console, title: str, status: str, shown: Iterable[tables.Table], warnings: list[str]) -> None:
    console.print(Text(f"{title}: {status}" if title else status.capitalize(), "bold"))
    for content in shown:
        if content.rows:
            console.print()
            console.print(_for_terminal(content))
    if warnings:
        console.print()
    for warning in warnings:
        console.print(Text(f"Warning: {warning}", "yellow"), soft_wrap=True)


def print_result(result: Result, console: Console, system: str = "metric") -> None:
    room, owners = console.width, tables.owners(result._layout)
    summaries = (part for owner in owners for part in tables.summary(result, owner, system, room))
    formulas = [*exergy_tables(result, system), *formula_tables(result, system)]
    streams = tables.streams_by_fluid(result, system, room)
    fluids = tables.components(result), tables.pairs(result)
    shown = (*fluids, *streams, *summaries, *formulas, *tables.optimum(result, system))
    print_tables(console, result.title, result.status, shown, [in_units(text, system) for text in result.warnings])
