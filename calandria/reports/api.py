"""The functions that `Result` and `Flowsheet` call to draw themselves and to write reports."""

from collections.abc import Callable

from pyomo.common.gc_manager import PauseGC

from calandria.core.files import FilePath, check_destination, write_file
from calandria.flowsheets.results.result import Result
from calandria.reports import EXTENSIONS
from calandria.reports.diagram import diagram
from calandria.reports.page import flowsheet_html, page, result_html
from calandria.reports.plots import plot, plot_names
from calandria.reports.sweep_page import sweep_page
from calandria.reports.workbook import stream_csv, workbook

__all__ = ["diagram", "flowsheet_html", "plot", "plot_names", "result_html", "sweep_page", "write_report"]

WRITERS: dict[str, Callable[[Result, str], str | bytes]] = {
    ".html": page,
    ".xlsx": workbook,
    ".csv": stream_csv,
    ".svg": lambda result, system: diagram(result._layout, result, system).svg,
}


def write_report(result: Result, path: FilePath, system: str) -> None:
    writer = WRITERS[check_destination(path, EXTENSIONS).suffix.lower()]
    # Drawing makes many small objects, and each garbage collection would walk through the whole model.
    with PauseGC():
        write_file(path, writer(result, system))
