"""The estimates of a fit, and how well they match each measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from calandria.core.files import Heading, Rows
from calandria.core.kinds import Kind
from calandria.core.written import Table
from calandria.studies.fitting.confidence import Confidence
from calandria.studies.fitting.equilibrium.flashes import mixture_from
from calandria.studies.fitting.equilibrium.points import EquilibriumData
from calandria.studies.fitting.measurements import Measurements
from calandria.studies.fitting.parameters import as_toml
from calandria.studies.study import Study, shown, shown_change

if TYPE_CHECKING:
    import pandas as pd

    from calandria.core.plotting import Plot

_MOST_SHOWN = 30


@dataclass(repr=False)
class Fit(Study):
    """A fit holds the estimated parameters, their confidence intervals and the residual of each measurement."""

    title: str
    warnings: list[str]
    estimates: dict[str, float]
    """In SI, by path."""
    _kinds: dict[str, Kind]
    _confidence: Confidence
    _data: Measurements
    _fitted: np.ndarray
    _fluids: dict[str, Table] | None = None
    """The table of each fluid that has an estimated parameter, with the estimates written in."""
    _equilibria: EquilibriumData | None = None

    @property
    def toml(self) -> str:
        """The fitted fluids' tables, to paste into the case in place of its own. It is empty if no fluid was fitted."""
        return as_toml(self._fluids or {})

    def _parameters(self) -> dict[str, dict[str, float]]:
        found = self._confidence
        rows = zip(self.estimates.items(), found.standard_errors.tolist(), found.half_widths.tolist(), strict=True)
        return {
            path: {"estimate": value, "standard_error": error, "low": value - half, "high": value + half}
            for (path, value), error, half in rows
        }

    def _comparisons(self) -> list[dict[str, str | float]]:
        data = self._data
        return [
            {
                "run": data.places[row],
                "path": data.paths[column],
                "measured": float(data.values[row, column]),
                "fitted": float(self._fitted[row, column]),
                "residual": float(data.values[row, column] - self._fitted[row, column]),
            }
            for row, column in np.argwhere(data.is_measured)
        ]

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each parameter: its estimate, its standard error, and the ends of its 95 % interval."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._parameters(), orient="index")

    @property
    def residuals(self) -> "pd.DataFrame":
        """A row for each measurement; the residual is measured less fitted."""
        import pandas as pd

        return pd.DataFrame(self._comparisons())

    @property
    def correlations(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._confidence.correlations, list(self.estimates), list(self.estimates))

    def plot(self, *, units: str = "metric") -> "Plot":
        """Phase equilibria over the fitted diagram, or else fitted against measured values for each measured path."""
        from calandria.studies.fitting.equilibrium.plot import FittedDiagrams
        from calandria.studies.fitting.plot import parity_plot

        if self._equilibria and self._fluids:
            diagrams = FittedDiagrams(mixture_from(self._fluids), self._equilibria, units)
            if figure := diagrams.plot(self.title):
                return figure
        return parity_plot(self.title, self._data, self._fitted, self._kinds, units)

    def _content(self) -> dict[str, object]:
        rows = zip(self.estimates, self._confidence.correlations.tolist(), strict=True)
        return {
            "values": self.estimates,
            "units": {path: kind.si for path, kind in self._kinds.items()},
            "parameters": self._parameters(),
            "correlations": {path: dict(zip(self.estimates, row, strict=True)) for path, row in rows},
            "residuals": self._comparisons(),
            "toml": self.toml,
        }

    def _cells(self, path: str, row: Mapping[str, str | float], system: str) -> list[str | float]:
        kind, numbers = self._kinds[path], {key: value for key, value in row.items() if isinstance(value, float)}
        differences = ("standard_error", "residual")
        cells = [(shown_change if key in differences else shown)(value, kind, system) for key, value in numbers.items()]
        return [path, kind.unit(system), *cells]

    def _sheets(self, system: str) -> dict[str, Rows]:
        return {
            "Estimates": [
                Heading(["path", "unit", "estimate", "standard error", "95 % from", "to"]),
                *(self._cells(path, row, system) for path, row in self._parameters().items()),
            ],
            "Measurements": [
                Heading(["run", "path", "unit", "measured", "fitted", "residual"]),
                *([row["run"], *self._cells(str(row["path"]), row, system)] for row in self._comparisons()),
            ],
        }

    def _highlights(self, system: str) -> dict[str, Rows]:
        sheets = self._sheets(system)
        if self._data.is_measured.sum() > _MOST_SHOWN:
            del sheets["Measurements"]
        return sheets | ({"Agreement": self._agreement(system)} if self._equilibria else {})

    def _agreement(self, system: str) -> Rows:
        rows: list[Sequence[object]] = [
            Heading(["path", "unit", "points", "root mean square of the residuals", "largest"])
        ]
        for path, residuals in zip(self._data.paths, np.abs(self._data.values - self._fitted).T, strict=True):
            kind, misses = self._kinds[path], residuals[np.isfinite(residuals)]
            sizes = shown_change(np.array([np.sqrt(np.mean(misses**2)), misses.max()]), kind, system)
            rows.append([path, "K" if kind.unit(system) == "°C" else kind.unit(system), len(misses), *sizes.tolist()])
        return rows

    def _afterword(self) -> str:
        return self.toml and f"Paste this into the case, in place of the fluid's table:\n\n{self.toml}"
