"""Reads a table's values, and leaves out the titles, notes and totals that its file also holds."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TypeVar

from calandria.core.errors import InputError
from calandria.core.names import join
from calandria.core.options import located
from calandria.core.written import Written
from calandria.studies.tables.cells import Cell, NumberReader, Row, is_error, is_unknown
from calandria.studies.tables.grids import Grid, read_grid
from calandria.studies.tables.header import HeaderFinder, units_in
from calandria.studies.tables.summaries import Entry, Summary, find_summaries

_MOST_LISTED = 5
_Value = TypeVar("_Value")


@dataclass
class Table:
    """A table holds the scenarios of a sweep or the runs of a fit, one in each row."""

    name: str
    columns: dict[str, list[Written]]
    """By path: texts with units, words, numbers in SI (from Python only), and None where a cell is empty."""
    labels: dict[str, list[Cell]]
    """The columns whose headings are not paths."""
    places: list[str]
    """Where each row is, such as "line 4", for messages."""
    warnings: list[str]
    unknown: dict[str, dict[int, str]]
    """By path and by row: the cells that are None because they say that the value is not known, as #N/A does."""

    def where(self, rows: Iterable[int]) -> str:
        """The table's name and the places of some rows, to begin a message."""
        return f"{self.name}: {some_of([self.places[row] for row in rows])}"

    def check_unknown_inputs(self) -> None:
        """In a sweep, a value that is not known keeps the case's, with a warning. A failed formula is refused."""
        for path, cells in self.unknown.items():
            for row, text in cells.items():
                if is_error(text):
                    raise InputError(f"{self.where([row])}, {path}: the cell holds the error {text}; mend or clear it")
            if cells:
                self.warnings.append(f"{self.where(cells)}: {path} is not known, so it keeps the case's value")

    def read(self, path: str, convert: Callable[[Written], _Value]) -> list[_Value | None]:
        """A column's cells, converted; an error names the row."""
        values = []
        for place, cell in zip(self.places, self.columns[path], strict=True):
            try:
                values.append(None if cell is None else convert(cell))
            except InputError as error:
                advice = f", or a header such as '{path} [unit]'" * ("needs a unit" in str(error))
                raise InputError(f"{self.name}: {place}, {error}{advice}") from None
        return values


def read_table(source: Written, owners: Collection[str] | HeaderFinder, *, for_fit: bool = False) -> Table:
    """Read a .csv or .xlsx file, or anything that pandas takes as a DataFrame. A path starts with one of `owners`."""
    header = owners if isinstance(owners, HeaderFinder) else HeaderFinder(owners)
    if not isinstance(source, str | os.PathLike):
        with located("the table"):
            return _from_frame(source, header, for_fit)
    name = os.fspath(source)
    with located(name):
        grid = read_grid(source, header.score)
        try:
            return _from_grid(name, grid, header, for_fit)
        except InputError as error:  # If the encoding had to be assumed, that may be the cause.
            raise type(error)(f"{error} ({grid.warnings[0]})" if grid.warnings else str(error)) from None


def _from_grid(name: str, grid: Grid, header: HeaderFinder, for_fit: bool) -> Table:
    rows = [(line, cells) for line, cells in grid.rows if any(cell != "" for cell in cells)]
    (_, heads), *rows = rows[header.place(rows) :]
    paths, labels = header.columns(heads)
    if rows and not any(unit for _, unit in paths.values()):
        # A heading that is merged down over the row of units is repeated in it.
        under = [cell if cell != head else "" for cell, head in zip(rows[0][1], heads, strict=False)]
        if units := units_in(under, paths):
            paths, rows = {i: (path, units.get(i, "")) for i, (path, _) in paths.items()}, rows[1:]
    warnings = list(grid.warnings)
    kept = _rows_of_values(rows, heads, paths.keys(), grid.delimiter, warnings)
    blank = {line for line, cells in grid.rows if all(cell == "" for cell in cells)}
    apart = {f"line {line}" for line, _ in kept if line - 1 in blank}
    lines = {f"line {line}": cells for line, cells in kept}
    entries = _entries(lines, paths.keys(), apart if len(apart) == 1 else (), grid.delimiter)
    lines = _without(lines, find_summaries(entries, trust_words=True), for_fit, warnings)
    numbers = NumberReader((cells[i] for cells in lines.values() for i in paths), grid.delimiter)
    columns: dict[str, list[Written]] = {path: [] for path, _ in paths.values()}
    for place, cells in lines.items():
        for i, (path, unit) in paths.items():
            with located(f"{place}, {path}"):
                columns[path].append(numbers.read(cells[i], unit))
    texts = {label: [cells[i] for cells in lines.values()] for i, label in labels.items()}
    warnings += [*numbers.warnings.values(), *_numeric_label_warnings(texts), *_unseen_warnings(grid, lines, paths)]
    return Table(name, columns, texts, list(lines), [f"{name}: {text}" for text in warnings], _unknown(lines, paths))


def some_of(places: list[str]) -> str:
    rest = len(places) - _MOST_LISTED
    return join(places if rest <= 0 else [*places[:_MOST_LISTED], f"{rest:,} more"])


def _unknown(rows: Mapping[str, list[Cell]], paths: Mapping[int, tuple[str, str]]) -> dict[str, dict[int, str]]:
    return {
        path: {row: str(cells[i]) for row, cells in enumerate(rows.values()) if is_unknown(cells[i])}
        for i, (path, _) in paths.items()
    }


def _unseen_warnings(grid: Grid, used: Collection[str], paths: Mapping[int, tuple[str, str]]) -> list[str]:
    """Someone who hides or strikes out a part of a sheet may think that it is then left out."""
    unseen = {
        "hidden": [f"line {line}" for line in sorted(grid.hidden_lines) if f"line {line}" in used]
        + [path for i, (path, _) in paths.items() if any(i in span for span in grid.hidden_columns)],
        "struck through": [f"line {line}" for line in sorted(grid.struck_lines) if f"line {line}" in used],
    }
    return [
        f"{some_of(parts)}: {how}, but used; delete what is to be left out" for how, parts in unseen.items() if parts
    ]


def _entries(
    rows: Mapping[str, list[Cell]], paths: Collection[int], apart: Collection[str], delimiter: str
) -> list[Entry]:
    """`apart` are the places of the rows that follow a blank one."""
    numbers = NumberReader((cells[i] for cells in rows.values() for i in paths), delimiter)
    return [
        Entry(
            next((str(cell) for cell in cells if cell != ""), ""),
            [str(cell) for i, cell in enumerate(cells) if i not in paths],
            [numbers.number(cells[i]) for i in paths],
            place in apart,
        )
        for place, cells in rows.items()
    ]


def _without(
    rows: Mapping[str, list[Cell]], summaries: Iterable[Summary], for_fit: bool, warnings: list[str]
) -> dict[str, list[Cell]]:
    """The rows less the summaries. A false run spoils a fit, but is only one more point in a sweep."""
    places, kept = list(rows), dict(rows)
    for index, sureness, evidence in summaries:
        if sureness == "certain" or (for_fit and sureness == "likely"):
            del kept[places[index]]
            warnings.append(f"{places[index]} is taken to sum up the other rows, and is left out: {evidence}")
        else:
            warnings.append(f"{places[index]} is used, but may only sum up the other rows: {evidence}")
    return kept


def _rows_of_values(
    rows: list[Row], heads: list[Cell], paths: Collection[int], delimiter: str, warnings: list[str]
) -> list[Row]:
    """The rows, each padded to the header's width, without comments, notes and repeats of the header."""
    named = [i for i, head in enumerate(heads) if head != ""]
    width = named[-1] + 1
    kept: list[Row] = []
    for line, cells in rows:
        first, *others = (str(cell) for cell in cells if cell != "")
        if cells == heads:
            continue
        if re.match(r"#(\s|$)", first):
            if any(re.match(r"[-+]?\d", cell) for cell in others):
                warnings.append(f"line {line} starts with '#', and is left out")
            continue
        if delimiter and any(cell != "" for cell in cells[width:]):
            advice = "; with decimal commas, put semicolons between the columns" * (delimiter == ",")
            raise InputError(f"line {line} has more cells than the header has columns{advice}")
        is_short, cells = delimiter and len(cells) < width, cells[:width] + [""] * (width - len(cells))
        if all(cells[i] == "" for i in (paths if is_short else named)):
            warnings.append(f"line {line} has no values, and is left out")
        elif is_short and not others and " " in first and first[0].isalpha():
            warnings.append(f"line {line} is taken for a note, and is left out")
        else:
            kept.append((line, cells))
            if is_short:
                warnings.append(f"line {line} has fewer cells than the header, and the last are taken as empty")
    if not kept:
        raise InputError("there are no rows of values under the header")
    return kept


def _numeric_label_warnings(labels: Mapping[str, list[Cell]]) -> list[str]:
    """A column of numbers under a name that is no path may be meant as an input."""
    # A column that only counts the rows from 1 is plainly a label.
    numeric = [
        repr(label)
        for label, cells in labels.items()
        if all(re.fullmatch(r"[-+\d.,eE ]*", str(cell)) for cell in cells)
        and any(cell != "" for cell in cells)
        and [str(cell) for cell in cells] != [str(i + 1) for i in range(len(cells))]
    ]
    return [f"no path heads the numbers under {join(numeric)}, so they are only labels"] if numeric else []


def _from_frame(source: Written, header: HeaderFinder, for_fit: bool) -> Table:
    import pandas as pd

    try:
        frame = pd.DataFrame(source)
    except (ValueError, TypeError) as error:
        raise InputError(f"expected a file's name or a DataFrame ({error})") from None
    heads = [str(name) for name in frame.columns]
    header.place([(0, [*heads])])  # This refuses a frame in which no column names a path.
    if frame.empty:
        raise InputError("there are no rows of values under the header")
    paths, labels = header.columns(heads)
    whole = frame.astype(object).where(frame.notna(), "")
    # The index is one more label here, because `frame.loc["mean"] = frame.mean()` names its row there.
    listed = zip(whole.to_numpy().tolist(), frame.index, strict=True)
    rows = {f"row {i}": [*cells, name if isinstance(name, str) else ""] for i, (cells, name) in enumerate(listed, 1)}
    warnings: list[str] = []
    rows = _without(rows, find_summaries(_entries(rows, paths.keys(), (), ""), trust_words=False), for_fit, warnings)
    cells = [[row[i] for row in rows.values()] for i in range(len(heads))]
    numbers = NumberReader((cell for i in paths for cell in cells[i]), "")

    def value(cell: Written, unit: str) -> Written:
        needs_reading = isinstance(cell, str) or (unit and isinstance(cell, Real))
        return numbers.read(cell, unit) if needs_reading else cell

    columns = {path: [value(cell, unit) for cell in cells[i]] for i, (path, unit) in paths.items()}
    texts = {label: [c if isinstance(c, int | float) else str(c) for c in cells[i]] for i, label in labels.items()}
    warnings += [*numbers.warnings.values(), *_numeric_label_warnings(texts)]
    return Table("the table", columns, texts, list(rows), warnings, _unknown(rows, paths))
