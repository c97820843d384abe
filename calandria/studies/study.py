"""What the result of every study offers."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from calandria.core.errors import outcome
from calandria.core.files import FilePath, Heading, Rows, check_destination, csv_bytes, workbook_bytes, write_file
from calandria.core.kinds import Kind
from calandria.core.measures import conversion, from_si, unit_system

if TYPE_CHECKING:
    import pandas as pd

    from calandria.core.plotting import Plot

TABLE_EXTENSIONS = (".csv", ".xlsx")
_Cell = TypeVar("_Cell")
_Change = TypeVar("_Change", float, np.ndarray)


class Study:
    """The result of a study can be shown as a table or a plot, and saved to a file."""

    title: str
    warnings: list[str]
    status, message = "solved", ""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.title!r}: {self.status}, {len(self.warnings)} warnings>"

    @property
    def table(self) -> "pd.DataFrame":
        """The main result, in SI."""
        raise NotImplementedError

    def plot(self, *, units: str = "metric") -> "Plot":
        """A matplotlib figure, in "si", "metric" or "us" units."""
        raise NotImplementedError

    def save(self, path: FilePath, *, units: str = "metric") -> None:
        """Write the main table to a .csv file, or every table to an .xlsx file."""
        is_csv = check_destination(path, TABLE_EXTENSIONS).suffix.lower() == ".csv"
        sheets = self._sheets(unit_system(units))
        if self.warnings:
            sheets["Warnings"] = [Heading(["warning"]), *([warning] for warning in self.warnings)]
        write_file(path, csv_bytes(next(iter(sheets.values()))) if is_csv else workbook_bytes(sheets))

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        content = {**outcome(self.status, self.message, self.warnings), **self._content()}
        return {key: _without_non_finite(member) for key, member in content.items()}

    def _content(self) -> dict[str, object]:
        """The keys that this study adds to the JSON answer."""
        raise NotImplementedError

    def _sheets(self, system: str) -> dict[str, Rows]:
        """The tables to save, by title, in the chosen units. Each starts with a heading row. The main one is first."""
        raise NotImplementedError

    def _highlights(self, system: str) -> dict[str, Rows]:
        """The part of the sheets that is printed in a terminal."""
        return self._sheets(system)

    def _afterword(self) -> str:
        """Any text that is printed as it stands, after the tables and the warnings."""
        return ""


def _without_non_finite(content: object) -> object:
    """Replace NaN and infinity with None, because JSON has neither."""
    if isinstance(content, dict):
        return {key: _without_non_finite(member) for key, member in content.items()}
    if isinstance(content, list | tuple):
        return [_without_non_finite(member) for member in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content


def shown(value: _Cell, kind: Kind, system: str) -> _Cell | float:
    """Convert an SI number to the chosen system of units. Anything else is returned as it is."""
    return from_si(value, kind.unit(system), kind) if isinstance(value, float) else value


def shown_change(change: _Change, kind: Kind, system: str) -> _Change:
    """Convert a difference from SI. Unlike a temperature or a gauge pressure, it takes no offset."""
    return change / conversion(kind.unit(system), kind)[0]


def shown_slope(slope: _Change, of: Kind, to: Kind, system: str) -> _Change:
    """Convert a derivative from SI."""
    return shown_change(slope, of, system) / shown_change(1.0, to, system)


def slope_unit(of: Kind, to: Kind, system: str) -> str:
    above, below = of.unit(system), to.unit(system)
    return f"{above} per {below}".strip() if below else above


def header(path: str, kind: Kind, system: str) -> str:
    return f"{path} [{unit}]" if (unit := kind.unit(system)) else path


def listed(paths: str | Iterable[str] | None) -> list[str]:
    """Accept one path, several or none."""
    return [paths] if isinstance(paths, str) else list(paths if paths is not None else ())
