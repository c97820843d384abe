"""The measured points of a table of phase equilibria, over the diagram of the fitted fluid."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from calandria.core.plotting import BLUE, GREEN, INK, RED, Plot, Scale, plotting
from calandria.properties.fluid import CONDITIONS
from calandria.properties.mixture.envelope import Held
from calandria.properties.mixture.fluid import Mixture
from calandria.studies.fitting.equilibrium.flashes import predicted_split
from calandria.studies.fitting.equilibrium.points import EquilibriumData, Observation, levels
from calandria.studies.panels import add_panels
from calandria.studies.phase_diagrams.binary_plots import draw_boiling, draw_gaps, draw_xy
from calandria.studies.phase_diagrams.binodals import Binodals
from calandria.studies.phase_diagrams.curves import Basis
from calandria.studies.phase_diagrams.diagram import Diagram, gases_of, vapour_liquid
from calandria.studies.phase_diagrams.gaps import gap_curves
from calandria.studies.phase_diagrams.section import Section
from calandria.studies.phase_diagrams.triangle import draw_tie_lines, draw_triangle, placed

_MOST_PANELS = 6
_BEYOND_DATA = 15.0  # A gap is drawn this many kelvin beyond the measured ones.


def _mark(axes: Axes, x: ArrayLike, y: ArrayLike, style: str, colour: str, label: str) -> None:
    axes.plot(x, y, style, color=colour, mfc="white", ms=4.5, lw=0.8, label=label, clip_on=False, zorder=5)


class FittedDiagrams:
    """A panel for each isobar or isotherm of a pair, for its solubilities, or for each isotherm of tie lines."""

    def __init__(self, fluid: Mixture, data: EquilibriumData, system: str) -> None:
        self.fluid, self.data, self.system = fluid, data, system
        self.basis = Basis(fluid, data.places, data.by)

    def plot(self, title: str) -> Plot | None:
        """None if the table suits no diagram, as with the boiling points of three components."""
        if not 0 < len(panels := list(self._panels())) <= _MOST_PANELS:
            return None
        columns = min(len(panels), 2 if len(panels) == 4 else 3)
        size = (6.6, 5.4) if len(panels) == 1 else (5.4 * columns, 4.6 * np.ceil(len(panels) / columns))
        with plotting(title, size) as figure:
            for axes, draw in zip(add_panels(figure, len(panels), columns), panels, strict=True):
                draw(axes)
                axes.legend(loc="best" if axes.axison else "upper right")
        return figure

    def _panels(self) -> Iterator[Callable[[Axes], None]]:
        data, count = self.data, len(self.data.places)
        tie_lines = [seen for seen in data.observations if seen.sort == "tie line"]
        boiling = [seen for seen in data.observations if seen.sort != "tie line"]
        other: Held = "temperature" if data.held == "pressure" else "pressure"
        held = other if 0 < len(_grouped(boiling, other)) < len(_grouped(boiling, data.held)) else data.held
        has_gas = set(gases_of(self.fluid)) & set(data.places)
        groups = _grouped(boiling, held) if count == 2 and not has_gas else []
        for value, rows in groups if len(groups) <= _MOST_PANELS else []:
            diagram = vapour_liquid(Section(self.fluid, held, value), self.basis)
            if has_height := any(np.isfinite(getattr(seen, diagram.free)) for seen in rows):
                yield partial(self._draw_boiling, diagram, value, rows)
            if not has_height or (len(groups) == 1 and any(len(seen.phases) == 2 for seen in rows)):
                yield partial(self._draw_xy, diagram, value, rows)
        if tie_lines and count == 2:
            yield partial(self._draw_solubilities, tie_lines)
        for value, rows in _grouped(tie_lines, "temperature") if count == 3 else []:
            yield partial(self._draw_triangle, value, rows)

    def _title(self, condition: str, value: float) -> str:
        scale = Scale(CONDITIONS[condition], self.system)
        return f"At {float(scale(value)):.5g} {scale.unit}"

    def _first(self, rows: list[Observation], phase: str) -> list[float]:
        return [self.basis(seen.phases[phase])[0] if phase in seen.phases else np.nan for seen in rows]

    def _draw_boiling(self, diagram: Diagram, value: float, rows: list[Observation], axes: Axes) -> None:
        draw_boiling(axes, diagram, self.system)
        heights = Scale(CONDITIONS[diagram.free], self.system)([getattr(seen, diagram.free) for seen in rows])
        for phase, marker, colour in (("liquid", "o", BLUE), ("vapour", "s", RED)):
            if np.isfinite(x := self._first(rows, phase)).any():
                _mark(axes, x, heights, marker, colour, f"measured {phase}")
        axes.set_title(self._title(diagram.held, value))

    def _draw_xy(self, diagram: Diagram, value: float, rows: list[Observation], axes: Axes) -> None:
        draw_xy(axes, diagram)
        x, y = self._first(rows, "liquid"), self._first(rows, "vapour")
        _mark(axes, x, y, "o", INK, "measured")
        axes.set_title(self._title(diagram.held, value))

    def _draw_solubilities(self, rows: list[Observation], axes: Axes) -> None:
        isobar, known = Section(self.fluid, "pressure", rows[0].pressure), [seen.temperature for seen in rows]
        temperatures = np.linspace(min(known) - _BEYOND_DATA, max(known) + _BEYOND_DATA, 25).tolist()
        draw_gaps(axes, Diagram(self.basis, curves=gap_curves(isobar, self.data.places, temperatures)), self.system)
        x = [fraction for layer in self.data.layers for fraction in self._first(rows, layer)]
        heights = Scale(CONDITIONS["temperature"], self.system)(known * len(self.data.layers))
        _mark(axes, x, heights, "o", INK, "measured")

    def _draw_triangle(self, temperature: float, rows: list[Observation], axes: Axes) -> None:
        draw_triangle(axes, self.basis)
        regions = Binodals(Section(self.fluid, "pressure", rows[0].pressure), self.data.places, temperature).curves
        draw_tie_lines(axes, self.basis, regions, "fitted binodal", lines=False)
        for count, seen in enumerate(rows):
            ends = placed(self.basis(np.array([seen.phases[layer] for layer in self.data.layers])))
            _mark(axes, ends[:, 0], ends[:, 1], "o--", INK, "" if count else "measured")
            if split := predicted_split(self.fluid, self.data, seen):
                ends = placed(self.basis(np.array([split.light.mole_fraction, split.heavy.mole_fraction])))
                axes.plot(*ends.T, marker="o", ms=2.5, color=GREEN, lw=0.9, label="" if count else "fitted tie lines")
        axes.set_title(self._title("temperature", temperature))


def _grouped(rows: list[Observation], condition: str) -> list[tuple[float, list[Observation]]]:
    """The rows that share each value of a condition, with its mean."""
    values = np.array([getattr(seen, condition) for seen in rows])
    return [(float(values[group].mean()), [rows[i] for i in group]) for group in levels(condition, values)]
