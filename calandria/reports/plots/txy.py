"""The T-x-y diagram of a binary mixture at a unit's pressure, with the unit's streams marked on it."""

import numpy as np

from calandria.core import kinds
from calandria.core.plotting import COLOURS, Plot
from calandria.properties.mixture.activity.raoult import Raoult
from calandria.properties.mixture.boundaries import CLEARLY_DISTINCT
from calandria.properties.mixture.envelope import Tie, binary_envelope
from calandria.properties.mixture.flash import flash_at
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import distinctness
from calandria.reports.plots.subject import Chart, Subject, legend, shortened
from calandria.studies.phase_diagrams.binary_plots import draw_boiling
from calandria.studies.phase_diagrams.curves import Basis
from calandria.studies.phase_diagrams.diagram import Diagram, add_boiling_curves
from calandria.studies.phase_diagrams.section import Section


def _outlet(unit: Subject) -> Subject:
    """The first stream that leaves the unit."""
    return next(unit.other(c.stream) for c in unit.connections if not c.is_inlet)


def _light_and_heavy(unit: Subject) -> list[int]:
    outlet = _outlet(unit)
    volatility = outlet.mixture.first_ln_k(outlet.values["temperature"], outlet.values["pressure"])
    return sorted(unit.components_leaving, key=lambda i: -volatility[i])


def _starting_tie_line(unit: Subject) -> Tie | None:
    """Any liquid and vapour that coexist at the unit's pressure, if it holds a binary mixture."""
    outlet = _outlet(unit)
    fluid, pressure = outlet.fluid, outlet.values["pressure"]
    if not isinstance(fluid, Mixture) or len(unit.components_leaving) != 2:
        return None
    if isinstance(fluid, Raoult) and set(unit.components_leaving) & set(fluid.gases.places):
        return None  # A listed gas never boils, so the diagram would have no second end.
    heavy = np.eye(len(fluid.components))[_light_and_heavy(unit)[1]]
    if state := fluid.boiling(heavy.tolist(), 0.0, pressure=pressure):
        return state.liquid, state.vapour
    # Above its critical pressure the heavy component cannot boil, so look for a stream that has two phases.
    for stream in (unit.other(c.stream) for c in unit.connections):
        state = flash_at(fluid, stream.composition.tolist(), stream.values["temperature"], pressure)
        if abs(state.saturation - 0.5) < 0.501 and distinctness(state.liquid, state.vapour) > CLEARLY_DISTINCT:
            return state.liquid, state.vapour
    return None


def draw_txy(unit: Subject, figure: Plot) -> None:
    axes, degrees = figure.subplots(), unit.scale(kinds.TEMPERATURE)
    known, (light, heavy) = _starting_tie_line(unit), _light_and_heavy(unit)
    fluid, pressure = _outlet(unit).mixture, _outlet(unit).values["pressure"]
    assert known
    diagram = Diagram(Basis(fluid, (light, heavy)))
    add_boiling_curves(diagram, Section(fluid, "pressure", pressure), [binary_envelope(fluid, known, (heavy, light))])
    streams = [unit.other(connection.stream) for connection in unit.connections]
    draw_boiling(axes, diagram, degrees.system, down_to=min(stream.values["temperature"] for stream in streams))
    for k, stream in enumerate(streams):
        is_elsewhere = not np.isclose(stream.values["pressure"], pressure, rtol=0.01)
        offset = f" ({unit.show(stream.values['pressure'], kinds.PRESSURE)})" if is_elsewhere else ""
        point = stream.composition[light], degrees(stream.values["temperature"])
        label, marker, colour = shortened(stream.name, 24) + offset, "osD^v"[k % 5], COLOURS[3 + k % 5]
        axes.plot(*point, label=label, marker=marker, markersize=6, linestyle="", color=colour, clip_on=False)
    where = f"Mole fraction of {shortened(fluid.components[light], 24)}, at {unit.show(pressure, kinds.PRESSURE)}"
    axes.set(xlabel=where, ylabel=degrees.label("Temperature"), xlim=(0, 1))
    legend(axes)


CHARTS = {"txy": Chart("T-x-y diagram", draw_txy, suits=lambda unit: _starting_tie_line(unit) is not None)}
