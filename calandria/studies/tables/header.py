"""Finds a table's header row, and reads the path and the unit of each column from it."""

import re
from collections.abc import Collection, Sequence

from calandria.core.errors import InputError
from calandria.core.measures import measure
from calandria.core.names import canonical
from calandria.core.options import located
from calandria.studies.tables.cells import Cell, Row, is_missing

_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|\s/\s(.*))", re.DOTALL)
"""A heading such as "path [unit]", "path (unit)" or "path / unit"."""
_LIKE_A_PATH = re.compile(r"[^\W\d][\w-]+\.[^\W\d][\w.-]+")
_MOST_TITLE_ROWS = 100
_LONGEST_HEADING = 500


def path_and_unit(cell: Cell) -> tuple[str, str]:
    text = str(cell).strip().lstrip("#").strip()
    parts = _WITH_UNIT.fullmatch(text[:_LONGEST_HEADING])
    return (parts[1], next(filter(None, parts.groups()[1:]), "").strip()) if parts else (text, "")


class NoHeaderError(InputError):
    """No row of a table is a header of the sort that was looked for."""


class HeaderFinder:
    """This recognises a header as the row that names the most paths of one case."""

    NO_HEADER = (
        "no row names a path of this case; head each column with a path and its unit, such as 'feed.temperature [degC]'"
    )

    def __init__(self, owners: Collection[str]) -> None:
        self._owners = {canonical(owner) for owner in owners}

    def heading(self, cell: Cell) -> tuple[str, str]:
        """The path and the unit that a cell of the header names."""
        return path_and_unit(cell)

    def is_known(self, cell: Cell) -> bool:
        owner, _, rest = path_and_unit(cell)[0].partition(".")
        return bool(rest[:1].strip()) and canonical(owner) in self._owners

    def _row_score(self, cells: Sequence[Cell]) -> tuple[int, int]:
        """How many cells name a path, and, to break a tie, how many are filled."""
        return sum(map(self.is_known, cells)), sum(cell != "" for cell in cells)

    def score(self, rows: list[Row]) -> tuple[int, int]:
        """The score of the best header among the first rows."""
        return max((self._row_score(cells) for _, cells in rows[:_MOST_TITLE_ROWS]), default=(0, 0))

    def place(self, rows: list[Row]) -> int:
        """The index of the header among the rows."""
        best = self.score(rows)
        if not best[0]:
            raise NoHeaderError(f"{self.NO_HEADER}, with commas, semicolons or tabs between the columns")
        return next(i for i, (_, cells) in enumerate(rows) if self._row_score(cells) == best)

    def columns(self, cells: Sequence[Cell]) -> tuple[dict[int, tuple[str, str]], dict[int, str]]:
        """The path and unit of each column that has them, and the label of every other, by index.

        A path with a misspelt owner still counts as a path, so that it is refused and not taken for a label.
        """
        named = {i: self.heading(cell) for i, cell in enumerate(cells) if cell != ""}
        paths = {i: pair for i, pair in named.items() if self.is_known(cells[i]) or _LIKE_A_PATH.fullmatch(pair[0])}
        forms = [canonical(path) for path, _ in paths.values()]
        if twice := [path for path, _ in paths.values() if forms.count(canonical(path)) > 1]:
            raise InputError(f"{twice[0]} heads two columns")
        for path, unit in paths.values():
            with located(path):
                measure(unit)
        return paths, {i: str(cells[i]) for i in named if i not in paths}


def units_in(cells: Sequence[Cell], places: Collection[int]) -> dict[int, str]:
    """The units in the row under the header, if that row holds nothing but units in the columns `places`."""
    units = {i: str(cells[i]) for i in places if i < len(cells) and not is_missing(cells[i])}
    units = {i: unit[1:-1] if unit[0] + unit[-1] in ("[]", "()") else unit for i, unit in units.items()}
    try:
        return units if all(not unit[:1].isdigit() and measure(unit) for unit in units.values()) else {}
    except InputError:
        return {}
