"""A phase diagram as tables, as plain data and as a plot."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from calandria.core import kinds
from calandria.core.files import Heading, Rows
from calandria.core.messages import in_units
from calandria.core.names import join
from calandria.properties.fluid import CONDITIONS
from calandria.studies.phase_diagrams.curves import (
    LIQUID_LIQUID,
    PHASES,
    THREE_PHASE,
    VAPOUR_LIQUID,
    Azeotrope,
    Point,
    named,
)
from calandria.studies.phase_diagrams.diagram import Diagram
from calandria.studies.study import Study, header, shown

if TYPE_CHECKING:
    import pandas as pd

    from calandria.core.plotting import Plot

_STATE = ("temperature", "pressure")
_MOST_PRINTED = 11


@dataclass(repr=False)
class PhaseDiagram(Study):
    """A phase diagram holds its curves, its azeotropes and its special points."""

    title: str
    warnings: list[str]
    kind: str
    _diagram: Diagram
    _liquid_temperature: float
    _sources: dict[tuple[str, str], str]

    @property
    def components(self) -> list[str]:
        return list(self._diagram.basis.names)

    @property
    def azeotropes(self) -> list[Azeotrope]:
        """From the most volatile to the least. An envelope and a liquid-liquid diagram do not look for any."""
        return list(self._diagram.azeotropes)

    @property
    def values(self) -> dict[str, float]:
        """The special points by path, such as `critical_point.pressure` and `boiling_point.water.temperature`."""
        points = {f"boiling_point.{name}": point for name, (point, _) in self._diagram.pure.items()}
        points |= self._diagram.landmarks
        return {f"{name}.{key}": getattr(point, key) for name, point in points.items() for key in _STATE}

    def _numbers(self, point: Point, phases: Iterable[str] = PHASES) -> dict[str, float]:
        basis = self._diagram.basis
        numbers = {key: getattr(point, key) for key in _STATE}
        for phase in phases:
            if fractions := getattr(point, phase):
                paths = (f"{phase}.{basis.by}_fraction.{name}" for name in basis.names)
                numbers |= zip(paths, basis(fractions).tolist(), strict=True)
        return numbers

    def _curve_rows(self) -> list[dict[str, str | float]]:
        rows, seen = list[dict[str, str | float]](), Counter[str]()
        for curve in self._diagram.curves:
            seen[curve.name] += 1
            rows += [{"curve": curve.name, "number": seen[curve.name], **self._numbers(p)} for p in curve.points]
        return rows

    def _azeotrope_rows(self) -> list[dict[str, str | float]]:
        basis, rows = self._diagram.basis, list[dict[str, str | float]]()
        for found in self.azeotropes:
            row: dict[str, str | float] = {key: getattr(found, key) for key in _STATE}
            row |= {"liquids": len(found.liquids) or 1, "boiling": found.boiling, "stability": found.stability}
            for phase, fractions in zip(PHASES[1:], [found.mole_fraction, *found.liquids], strict=False):
                paths = (f"{phase}.{basis.by}_fraction.{name}" for name in basis.names)
                row |= zip(paths, basis.by_name(fractions).tolist(), strict=True)
            rows.append(row)
        return rows

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each point of each curve or, in a list of azeotropes, for each azeotrope."""
        import pandas as pd

        return pd.DataFrame(self._azeotrope_rows() if self.kind == "azeotropes" else self._curve_rows())

    def plot(self, *, units: str = "metric") -> "Plot":
        from calandria.studies.phase_diagrams.plots import plot_diagram

        return plot_diagram(in_units(self.title, units), self.kind, self._diagram, units)

    def _content(self) -> dict[str, object]:
        return {
            "values": self.values,
            "units": {path: CONDITIONS[path.rpartition(".")[2]].si for path in self.values},
            "kind": self.kind,
            "components": self.components,
            "pairs": [{"components": list(pair), "source": source} for pair, source in self._sources.items()],
            "azeotropes": [asdict(found) for found in self.azeotropes],
            "curves": [
                {"name": curve.name, "points": [self._numbers(point) for point in curve.points]}
                for curve in self._diagram.curves
            ],
        }

    def _sheets(self, system: str) -> dict[str, Rows]:
        sheets = {"Azeotropes": _sheet(self._azeotrope_rows(), system)}
        if self.kind != "azeotropes":
            sheets = {"Curves": _sheet(self._curve_rows(), system), **sheets}
        return sheets | self._special_points(system) | self._pairs()

    def _pairs(self) -> dict[str, Rows]:
        rows = [[join(pair), source] for pair, source in self._sources.items()]
        return {"Parameters": [Heading(["pair", "source"]), *rows]} if rows else {}

    def _special_points(self, system: str) -> dict[str, Rows]:
        rows: list[dict[str, str | float]] = [
            {"": name.replace("_", " "), **self._numbers(point, ())} for name, point in self._diagram.landmarks.items()
        ]
        return {"Special points": _sheet(rows, system)} if rows else {}

    def _highlights(self, system: str) -> dict[str, Rows]:
        diagram, tables = self._diagram, self._special_points(system)
        if self.kind == "envelope":
            outline = (curve for curve in diagram.curves if "point" in curve.name)
            rows: list[dict[str, str | float]] = [
                {"curve": c.name, **self._numbers(point, ())} for c in outline for point in _spread(c.points, 7)
            ]
            return tables | {"Envelope": _sheet(rows, system)}
        if self.kind != "liquid-liquid":
            title = "Boiling points and azeotropes" if self.azeotropes else "Boiling points; there is no azeotrope"
            tables[f"{title} ({diagram.basis.by} fractions)"] = self._boiling_points(system)
        boiling = [point for curve in named(diagram.curves, VAPOUR_LIQUID) for point in _spread(curve.points)]
        cold = [point for curve in named(diagram.curves, LIQUID_LIQUID) for point in _spread(curve.points, 7)]
        if len(self.components) == 2:
            gap = (point for curve in named(diagram.curves, LIQUID_LIQUID) for point in curve.points)
            asked = [
                point for point in gap if diagram.held == "pressure" and point.temperature == self._liquid_temperature
            ]
            cold = sorted({*cold, *asked}, key=lambda point: getattr(point, diagram.free))
            lines = [curve.points[0] for curve in named(diagram.curves, THREE_PHASE)]
            tables["Three-phase line"] = self._printed(lines, PHASES[1:], system)
        tables["Bubble and dew points"] = self._printed(boiling, PHASES[:2], system)
        tables["Two liquids"] = self._printed(cold, PHASES[2:], system)
        if self.kind == "liquid-liquid" and not cold:
            tables["Two liquids"] = [Heading([""]), ["none: these components mix in all proportions"]]
        return tables | self._pairs()

    def _printed(self, points: list[Point], phases: Sequence[str], system: str) -> Rows:
        """A pair is shown by the fraction of its first component alone."""
        basis, free = self._diagram.basis, self._diagram.free
        names = basis.names[:1] if len(basis.names) == 2 else basis.names
        heads = [f"{phase}\n{name}" for phase in phases for name in names]
        rows: list[Sequence[object]] = [Heading([header(free, CONDITIONS[free], system), *heads])]
        for point in points:
            fractions = [x for phase in phases for x in basis(getattr(point, phase))[: len(names)].tolist()]
            rows.append([shown(getattr(point, free), CONDITIONS[free], system), *fractions])
        return rows

    def _boiling_points(self, system: str) -> Rows:
        basis, free = self._diagram.basis, self._diagram.free

        def listing(mole_fraction: dict[str, float], lead: str = "") -> str:
            fractions = dict(zip(basis.names, basis.by_name(mole_fraction), strict=True))
            parts = [f"{name} {fractions[name]:.4g}" for name in mole_fraction]
            lines = (", ".join(parts[first : first + 2]) for first in range(0, len(parts), 2))
            return lead + f",\n{' ' * len(lead)}".join(lines)

        entries = [(getattr(point, free), name, "pure", role) for name, (point, role) in self._diagram.pure.items()]
        for found in self.azeotropes:
            layers = (listing(x, f"  {name}: ") for name, x in zip(PHASES[2:], found.liquids, strict=False))
            sort = f"{'heterogeneous' if found.liquids else 'homogeneous'}, {found.boiling}-boiling"
            entries.append(
                (getattr(found, free), "\n".join([listing(found.mole_fraction), *layers]), sort, found.stability)
            )
        entries.sort(reverse=free == "pressure")
        heading = Heading([header(free, CONDITIONS[free], system), "composition", "type", "residue curves"])
        return [heading, *([shown(value, CONDITIONS[free], system), *words] for value, *words in entries)]


def _spread(points: list[Point], most: int = _MOST_PRINTED) -> list[Point]:
    return [points[i] for i in np.unique(np.linspace(0, len(points) - 1, most).round().astype(int))]


def _sheet(rows: Sequence[dict[str, str | float]], system: str) -> Rows:
    columns = {key: CONDITIONS.get(key, kinds.NUMBER) for row in rows for key in row} or {"none": kinds.NUMBER}
    heading = Heading([header(key, kind, system) for key, kind in columns.items()])
    return [heading, *([shown(row.get(key, ""), kind, system) for key, kind in columns.items()] for row in rows)]
