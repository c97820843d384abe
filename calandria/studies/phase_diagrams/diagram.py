"""Everything that one diagram shows, worked out for each kind of diagram."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from calandria.core import kinds
from calandria.core.errors import ConvergenceError
from calandria.core.measures import show
from calandria.core.names import join
from calandria.properties.mixture.activity.laws import SolutionLaws
from calandria.properties.mixture.envelope import Held, Tie
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.studies.phase_diagrams.azeotropes import AzeotropeSearch
from calandria.studies.phase_diagrams.binodals import Binodals
from calandria.studies.phase_diagrams.curves import (
    THREE_PHASE,
    VAPOUR_LIQUID,
    Azeotrope,
    Basis,
    Curve,
    Point,
    Stability,
    named,
)
from calandria.studies.phase_diagrams.envelope import envelope_of
from calandria.studies.phase_diagrams.gaps import gap_curves
from calandria.studies.phase_diagrams.residue_curves import ResidueMap
from calandria.studies.phase_diagrams.section import Section, point_of

ROOM_TEMPERATURE = 298.15
_COLDEST_GAP = 0.78  # A gap is sought down to this part of the lowest boiling point: 12 °C for one of 93 °C.
_THREE_LIQUIDS = "the model forms three liquids in a part of the triangle, where the diagram does not hold"


@dataclass
class Diagram:
    """The curves and the special points of some components, in SI and by moles."""

    basis: Basis
    held: Held = "pressure"
    curves: list[Curve] = field(default_factory=list)
    azeotropes: list[Azeotrope] = field(default_factory=list)
    pure: dict[str, tuple[Point, Stability]] = field(default_factory=dict)
    """The boiling point of each component that has one, and whether it is a node or a saddle."""
    landmarks: dict[str, Point] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def free(self) -> Held:
        return "temperature" if self.held == "pressure" else "pressure"


def gases_of(fluid: Mixture) -> list[int]:
    """The places of the dissolved and the non-condensable gases, which have no liquid of their own to draw."""
    return list(fluid.gases.places) if isinstance(fluid, SolutionLaws) else []


def _from_search(search: AzeotropeSearch, basis: Basis) -> Diagram:
    names, section = search.fluid.components, search.section
    pure = {names[i]: (point_of(*point.tie), point.stability(basis.places)) for i, point in search.pure.items()}
    warnings = list(search.warnings)
    if gases := [name for name in basis.names if name not in pure]:
        warnings.append(f"{join(gases)} {'has' if len(gases) == 1 else 'have'} no boiling point at {section}")
    return Diagram(basis, section.held, [], search.azeotropes, pure, {}, warnings)


def azeotrope_list(section: Section, basis: Basis) -> Diagram:
    return _from_search(AzeotropeSearch(section, basis.places), basis)


def vapour_liquid(section: Section, basis: Basis) -> Diagram:
    """The bubble and dew curves of a pair, its three-phase line, and the gap between its liquids."""
    diagram, all_series = azeotrope_list(section, basis), section.binary(*basis.places)
    if not all_series:
        raise ConvergenceError(
            f"no mixture of {join(basis.names)} was found to boil at {section}, which may be above every critical point"
        )
    add_boiling_curves(diagram, section, all_series)
    return diagram


def add_boiling_curves(diagram: Diagram, section: Section, all_series: list[list[Tie]]) -> None:
    for series in all_series:
        points = [point_of(*tie) for tie in series if not isinstance(tie[0], TwoLiquids)]
        diagram.curves.append(Curve(VAPOUR_LIQUID, points))
        diagram.curves += [Curve(THREE_PHASE, [point_of(*tie)]) for tie in series if isinstance(tie[0], TwoLiquids)]
    boiling = np.concatenate([curve.along(section.free) for curve in diagram.curves])
    lines = [curve.along(section.free)[0] for curve in named(diagram.curves, THREE_PHASE)]
    if section.free == "temperature":
        coldest = _COLDEST_GAP * boiling.min()
        values = _with_room_temperature(np.linspace(coldest, max(lines, default=boiling.min()), 20))
    else:
        values = np.linspace(min(lines), 1.15 * boiling.max(), 6).tolist() if lines else []
    diagram.curves += gap_curves(section, diagram.basis.places, values)


def _with_room_temperature(temperatures: np.ndarray) -> list[float]:
    return [*temperatures.tolist(), *[ROOM_TEMPERATURE] * int(temperatures[0] < ROOM_TEMPERATURE < temperatures[-1])]


def residue_map(section: Section, basis: Basis) -> Diagram:
    """The residue curves of three components, and the tie lines of the liquids that are two as they boil."""
    search = AzeotropeSearch(section, basis.places)
    diagram, boiling = _from_search(search, basis), Binodals(section, basis.places)
    curves = ResidueMap(search, boiling)
    diagram.curves = [*curves.curves(), *boiling.curves]
    diagram.warnings += [_THREE_LIQUIDS] * boiling.has_three_liquids
    if not curves.is_complete:
        diagram.warnings.append("some residue curves stop short of a node, where no bubble point was found")
    return diagram


def add_tie_lines(diagram: Diagram, isobar: Section, temperature: float) -> None:
    """Add the regions in which three components form two liquids at a temperature."""
    cold = Binodals(isobar, diagram.basis.places, temperature)
    diagram.curves += cold.curves
    diagram.warnings += [_THREE_LIQUIDS] * cold.has_three_liquids
    liquids = (tie.liquids for region in cold.regions for tie in region)
    if any(_would_boil(liquid) for liquid in liquids):
        diagram.warnings.append(
            f"some of the liquids at {show(temperature, kinds.TEMPERATURE)} would boil at {isobar}; raise the pressure"
        )


def _would_boil(liquid: Phase) -> bool:
    """Whether the fugacities add up to more than the pressure, as they do under a vapour that is nearly ideal."""
    return bool(np.exp(liquid.ln_fugacity_coefficients) @ liquid.mole_fraction > 1)


def liquid_liquid(isobar: Section, basis: Basis, temperature: float) -> Diagram:
    """The tie lines of three components at a temperature, or those of a pair from below it to its boiling point."""
    diagram = Diagram(basis)
    if len(basis.places) == 3:
        add_tie_lines(diagram, isobar, temperature)
        return diagram
    ties = [tie for series in isobar.binary(*basis.places) for tie in series]
    lines = [liquid.temperature for liquid, _ in ties if isinstance(liquid, TwoLiquids)]
    boiling = max(lines) if lines else min((liquid.temperature for liquid, _ in ties), default=1.3 * temperature)
    temperatures = np.linspace(min(_COLDEST_GAP * boiling, temperature), boiling, 25).tolist()
    diagram.curves = gap_curves(isobar, basis.places, [*temperatures, min(temperature, boiling)])
    if temperature > boiling:
        diagram.warnings.append(f"the liquid boils at {show(boiling, kinds.TEMPERATURE)}; raise the pressure")
    return diagram


def envelope(fluid: Mixture, basis: Basis, z: Sequence[float]) -> Diagram:
    found = envelope_of(fluid, z)
    return Diagram(basis, curves=found.curves, landmarks=found.landmarks, warnings=found.warnings)
