"""The true bubble points, dew points and other states of given vapour fraction of an equation of state.

Its equations also have false roots, inside the two-phase region, so each root must pass a stability test. Of two true
ones, the ordinary one is chosen: there, more vapour forms on heating or on lowering the pressure.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from calandria.core import kinds
from calandria.core.errors import CalandriaError, ConvergenceError, InfeasibleError
from calandria.core.measures import show
from calandria.properties.mixture.boiling import Boiling
from calandria.properties.mixture.flash import (
    DISTINCT,
    TwoPhaseEquilibrium,
    two_phase_equilibrium,
)
from calandria.properties.mixture.phase import ON_BRANCH, MixtureLaws, Phase, distinctness
from calandria.properties.mixture.saturation_curve import GAP, LN_P, LN_T, Equations, SaturationCurve
from calandria.properties.mixture.stability import TangentPlane

CLEARLY_DISTINCT = 0.1
"""Below this `distinctness`, a root may be one of those that lie close to the trivial solution."""
_UNSTABLE = -1e-8  # The phase in equilibrium is itself at a distance of zero, give or take the root's own error.
_STARTING_PRESSURES = (1e5, 5e5, 1e3)  # A trace starts at the first of these at which the mixture boils.


def _lower_phase(liquid: Phase, vapour: Phase, vapour_fraction: float) -> Phase | None:
    """A phase that would form before these two, or None if they are stable.

    A second liquid does not count where there is a liquid already, because a stream holds only one.
    """
    plane = TangentPlane(vapour if vapour_fraction == 1 else liquid)
    lower = [trial for trial in plane.trials(from_pure_components=True) if trial.distance < _UNSTABLE]
    if vapour_fraction < 1 and not vapour.is_condensed and distinctness(liquid, vapour) > CLEARLY_DISTINCT:
        lower = [trial for trial in lower if not trial.phase.is_condensed]
    return lower[0].phase if lower else None


def is_true_boundary(liquid: Phase, vapour: Phase, vapour_fraction: float) -> bool:
    """Whether two phases with equal fugacities both exist, differ, and are stable."""
    are_real = max(liquid.off_branch, vapour.off_branch) < ON_BRANCH and distinctness(liquid, vapour) > DISTINCT
    return are_real and not vapour.is_cold_liquid and _lower_phase(liquid, vapour, vapour_fraction) is None


@lru_cache(maxsize=32)
def curve_from_low_pressure(
    fluid: MixtureLaws, z: tuple[float, ...], fraction: float, direction: int
) -> SaturationCurve | None:
    """The curve of a vapour fraction from a low pressure, or None if the mixture has no such state at low pressure."""
    for pressure in _STARTING_PRESSURES:
        if (flash := Boiling(fluid, z, fraction, None, pressure).by_substitution()) and not flash.vapour.is_condensed:
            equations = Equations(fluid, z)
            return SaturationCurve(equations, equations.point_of(flash.liquid, flash.vapour, fraction), direction)
    return None


class BoundarySearch:
    """The search for the true answer to a `Boiling` problem. The quick ways come first, and the whole curve last."""

    def __init__(self, problem: Boiling) -> None:
        self.problem, self.fluid, self.z = problem, problem.fluid, tuple(problem.z)
        self.equations = Equations(self.fluid, self.z)
        self.held, self.value = (LN_T, problem.temperature) if problem.temperature else (LN_P, problem.pressure or 0.0)
        self.pure = self.fluid.data[int(np.argmax(self.z))] if max(self.z) > 1 - 1e-9 else None

    @np.errstate(all="ignore")
    def solve(self) -> TwoPhaseEquilibrium | None:
        if self.pure:
            flash = self.problem.by_substitution()
            return flash.equilibrium() if flash else None
        retrograde, fraction = None, self.problem.fraction
        for liquid, vapour in self._true_roots():
            found = two_phase_equilibrium(liquid, vapour, fraction)
            if not self.equations.is_retrograde(self.equations.point_of(liquid, vapour, fraction), self.held):
                return found
            retrograde = retrograde or found
        return retrograde

    def _true_roots(self) -> Iterator[tuple[Phase, Phase]]:
        fraction, flash = self.problem.fraction, self.problem.by_substitution()
        if flash and distinctness(flash.liquid, flash.vapour) > CLEARLY_DISTINCT:
            yield from self._verified(flash.liquid, flash.vapour)
        for curve, side in self._curves():
            for point in curve.crossings(self.held, math.log(self.value)) if curve else ():
                if (side * point[GAP] > 0 or fraction == 0.5) and (phases := self._on_branches(point)):
                    yield from self._verified(*phases)

    def _verified(self, liquid: Phase, vapour: Phase) -> Iterator[tuple[Phase, Phase]]:
        """This root if it is true. If another phase forms first, as water may from a wet gas, that phase's root."""
        fraction = self.problem.fraction
        if is_true_boundary(liquid, vapour, fraction):
            yield liquid, vapour
        elif fraction in (0, 1) and (lower := _lower_phase(liquid, vapour, fraction)):
            pair = (lower, vapour) if fraction else (liquid, lower)
            flash = self.problem.near(*pair, self.fluid.phase)
            is_clear = flash and distinctness(flash.liquid, flash.vapour) > CLEARLY_DISTINCT
            if flash and is_clear and is_true_boundary(flash.liquid, flash.vapour, fraction):
                yield flash.liquid, flash.vapour

    def _curves(self) -> Iterator[tuple[SaturationCurve | None, int]]:
        """Each curve that may hold the answer, with the sign of the gap along the part of it that does."""
        fraction = self.problem.fraction
        yield (upwards := curve_from_low_pressure(self.fluid, self.z, fraction, 1)), 1
        if fraction != 0.5:
            yield curve_from_low_pressure(self.fluid, self.z, 1 - fraction, 1), -1
        if upwards and math.log(self.value) < upwards.start[self.held]:
            yield curve_from_low_pressure(self.fluid, self.z, fraction, -1), 1

    def _on_branches(self, point: np.ndarray) -> tuple[Phase, Phase] | None:
        """The liquid and the vapour at a point of a curve, or None if either is not the stable root of its isotherm."""
        temperature = self.problem.temperature or math.exp(point[LN_T])
        pressure = self.problem.pressure or math.exp(point[LN_P])
        found = []
        for traced in self.equations.phases(point):
            x = [float(fraction) for fraction in traced.mole_fraction]
            both = (self.fluid.phase(kind, temperature, pressure, x) for kind in ("liquid", "vapour"))
            real = (phase for phase in both if phase.off_branch < ON_BRANCH)
            found += [phase for phase in real if abs(phase.expansion / traced.expansion - 1) < 1e-4][:1]
        return (found[0], found[1]) if len(found) == 2 else None

    @np.errstate(all="ignore")
    def refusal(self) -> CalandriaError:
        """Why `solve` found nothing. The state is said not to exist only if its curves were followed to their ends."""
        model, fraction = self.fluid.model, self.problem.fraction
        name = {0.0: "bubble point", 1.0: "dew point"}.get(fraction, f"state with vapour fraction {fraction:g}")
        where = f"{name} at {show(self.value, kinds.TEMPERATURE if self.held == LN_T else kinds.PRESSURE)}"
        if self.pure:
            critical = [(self.pure.critical_temperature, self.pure.critical_pressure)]
        else:
            curves = [curve for curve, _ in self._curves() if curve]
            if not (curves and all(curve.is_complete for curve in curves)):
                return ConvergenceError(
                    f"no {where} was found for this {model} fluid, which may have two liquids there"
                )
            critical = [tuple(np.exp(point[[LN_T, LN_P]])) for curve in curves for point in curve.critical_points]
        reason = "it does not boil there"
        if fraction in (0, 1) and BoundarySearch(replace(self.problem, fraction=1 - fraction)).solve():
            reason = f"it has only a {'bubble' if fraction else 'dew'} point there (vapour_fraction = {1 - fraction:g})"
        if critical:
            temperature, pressure = show(critical[0][0], kinds.TEMPERATURE), show(critical[0][1], kinds.PRESSURE)
            reason += f". Its critical point is at {temperature} and {pressure}"
        return InfeasibleError(f"this {model} fluid has no {where}: {reason}")
