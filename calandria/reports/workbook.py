"""A result as a workbook, with every path in it at full precision."""

from collections.abc import Iterable, Iterator, Sequence

from calandria.core.files import Heading, csv_bytes, workbook_bytes
from calandria.core.messages import in_units
from calandria.flowsheets.case.case import ECONOMICS
from calandria.flowsheets.results.result import Result
from calandria.reports import tables
from calandria.reports.equipment import equipment_list
from calandria.reports.exergy import exergy_tables
from calandria.reports.formulas import formula_tables
from calandria.reports.provenance import case_file, versions
from calandria.reports.tables import Table


def _rows(table: Table) -> list[Sequence[object]]:
    return [*([Heading(table.header)] if any(table.header) else []), *table.rows]


def _stacked(parts: Iterable[Table]) -> Iterator[Sequence[object]]:
    """Put several tables on one sheet, each under its title."""
    for table in parts:
        if table.rows:
            yield from (Heading([table.title]), *_rows(table), [])


def workbook(result: Result, system: str) -> bytes:
    about = Table(result.title or "Flowsheet", ["", ""], [["status", result.status], ["units", system]])
    warnings = Table("Warnings", [""], [[in_units(warning, system)] for warning in result.warnings])
    overview = [about, warnings, *tables.optimum(result, system), tables.connections(result._layout)]
    overview += [equipment_list(result, system), tables.components(result), tables.pairs(result), versions(result)]
    first = [("Summary", _stacked(overview)), ("Streams", _rows(tables.streams(result, system)))]
    sheets = []
    for owner in tables.owners(result._layout):
        name = "Economics" if owner == ECONOMICS else owner
        sheets.append((name, _rows(tables.sheet(result, owner, system, full=True))))
        sheets += [
            (f"{name[:20]} by {p.title}", _rows(tables.transposed(p))) for p in tables.profiles(result, owner, system)
        ]
    sheets += [("Exergy", list(_stacked([table]))) for table in exergy_tables(result, system)]
    sheets += [(table.title, _rows(table)) for table in formula_tables(result, system)]
    inputs = [[line] for line in case_file(result).split("\n")]
    return workbook_bytes([*first, *sheets, ("Closure", _rows(tables.closure(result, system))), ("Inputs", inputs)])


def stream_csv(result: Result, system: str) -> bytes:
    """The stream table, rounded to 13 digits so that a conversion of units leaves 122 and not 121.99999999999999."""
    rows = _rows(tables.streams(result, system))
    return csv_bytes([cell if isinstance(cell, str) else float(f"{cell:.13g}") for cell in row] for row in rows)
