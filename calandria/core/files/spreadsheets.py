"""Tables as .csv and .xlsx files, written so that a spreadsheet never takes a text for a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

from calandria.core.files.writing import printable

Rows = Iterable[Sequence[object]]
"""The rows of a table. A cell is a text, a number or None; NaN and infinity are written as empty cells."""

_FORMULA_SIGNS = ("=", "+", "-", "@")
_SHEET_NAME_LENGTH = 31  # This is the longest that Excel allows.
_NARROWEST_COLUMN, _WIDEST_COLUMN = 11, 60  # In characters.


class Heading(list[object]):
    """A row that a workbook shows in bold. If it heads the columns of a whole sheet, it stays in view."""


def _plain_cell(cell: object) -> str | float | None:
    if isinstance(cell, Real):
        return (cell if isinstance(cell, int) else float(cell)) if math.isfinite(cell) else None
    return None if cell is None else printable(str(cell)) or None


def _csv_cell(cell: object) -> str | float | None:
    plain = _plain_cell(cell)
    return f"'{plain}" if isinstance(plain, str) and plain.lstrip().startswith(_FORMULA_SIGNS) else plain


def csv_bytes(rows: Rows) -> bytes:
    """A .csv file in UTF-8, with the byte-order mark that Excel needs to read °C correctly.

    A text that starts like a formula gets a leading apostrophe.
    """
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _sheet_name(wanted: str, taken: list[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", " ", printable(wanted)).strip() or "Sheet"
    name, count = stem[:_SHEET_NAME_LENGTH], 1
    while name.casefold() in ("history", *map(str.casefold, taken)):  # Excel reserves the name "History".
        count += 1
        name = f"{stem[: _SHEET_NAME_LENGTH - 6]} ({count})"
    return name


def _number_format(value: float) -> str:
    """Show about five digits, with the thousands marked. The cell keeps them all."""
    if value == round(value):
        return "#,##0" if abs(value) < 1e12 else "0.000E+00"
    if abs(value) < 1e-4:
        return "0.00E+00"
    decimals = 4 - math.floor(math.log10(abs(value)))
    if 0.99 < value < 1 - 1e-8:  # A high purity needs enough digits to show its impurity.
        decimals = 3 - math.floor(math.log10(1 - value))
    return "#,##0." + "0" * decimals if decimals > 0 else "#,##0"


def workbook_bytes(sheets: Mapping[str, Rows] | Iterable[tuple[str, Rows]]) -> bytes:
    """An .xlsx file in which numbers are numbers and every text is a text. Sheet names are made legal and distinct."""
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    book, bold, shade = Workbook(), Font(bold=True), PatternFill("solid", fgColor="E8EEF4")
    book.remove(book.active)
    for name, rows in sheets.items() if isinstance(sheets, Mapping) else sheets:
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        widths: dict[int, int] = {}
        for line, row in enumerate(rows, 1):
            heads_columns = isinstance(row, Heading) and len(row) > 1
            if line == 1 and heads_columns:
                sheet.freeze_panes = "C2" if row[1] == "unit" else "B2"
            for column, value in enumerate(map(_plain_cell, row), 1):
                cell = sheet.cell(line, column, value)
                if isinstance(value, str):
                    cell.data_type = "s"
                    cell.quotePrefix = value.startswith(_FORMULA_SIGNS)  # It then stays text when it is edited.
                    length = len(value) if len(row) > 1 else 0
                elif value is not None:
                    cell.number_format, length = _number_format(value), len(f"{min(abs(value), 1e12):,.0f}") + 1
                else:
                    length = 0
                if isinstance(row, Heading):
                    cell.font = bold
                if heads_columns:
                    cell.fill = shade
                widths[column] = max(widths.get(column, _NARROWEST_COLUMN), min(length, _WIDEST_COLUMN))
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = width + 2
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
