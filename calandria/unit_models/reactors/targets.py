"""What a case asks of a reactor in place of a size or a temperature, and the search for what meets it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from calandria.core import kinds
from calandria.core.kinds import Kind
from calandria.core.measures import show
from calandria.solver.system import Vector
from calandria.unit_models.framework.flow_relations import COMPONENT_FLOWS, FRACTIONS
from calandria.unit_models.framework.passage import PassageOptions
from calandria.unit_models.reactors.base import ReactorData

_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Target:
    name: str
    wanted: float
    kind: Kind
    measure: Callable[[Vector, float], float]
    """Its value, from the extents for each mole of feed and the outlet's temperature."""
    weights: Vector | None = None
    """If it is a sum of the extents, the weight of each."""

    def out_of_reach(self, extents: Vector, temperature: float, varied: str) -> str:
        wanted, best = (show(value, self.kind) for value in (self.wanted, self.measure(extents, temperature)))
        return f"{self.name} cannot be {wanted}: the nearest at any {varied} is {best}"


def material_targets(unit: ReactorData[PassageOptions]) -> list[Target]:
    """The conversions, extents, outlet fractions and outlet flows that are given."""
    inlet, outlet, stoichiometry = unit.stream("inlet"), unit.stream("outlet"), unit.stoichiometry
    feed, components = inlet.point, inlet.fluid.components
    fed, found = np.maximum(feed.mole_fraction, 1e-300), []
    sums = {f"conversion.{name}": -stoichiometry[:, place] / fed[place] for place, name in enumerate(components)}
    for alone, reaction in zip(np.eye(len(unit.reactions)), unit.reactions, strict=True):
        first = reaction.first_reactant
        sums[f"conversion.{reaction.name}"] = -alone * reaction.coefficients[first] / fed[first]
        sums[f"extent.{reaction.name}"] = alone * feed.molar_flow
    for path in (path for path in sums if path in unit.given):
        kind = unit.quantities[path].declared.kind
        found.append(Target(path, unit.given[path], kind, _weighted_sum(sums[path]), sums[path]))

    for path, wanted in outlet.given.items():
        family, _, name = path.partition(".")
        # A flow that is given after a feed of open size is there to size that feed.
        if family in FRACTIONS or (family in COMPONENT_FLOWS and not (inlet.has_open_flow or inlet.flow_is_open)):
            place, kind = components.index(name), outlet.QUANTITIES[family].kind
            sizes = np.array(inlet.fluid.molar_masses) if "mass" in family else np.ones(len(components))
            flow = None if family in FRACTIONS else feed.molar_flow
            if stoichiometry.size and (flow is None or stoichiometry[:, place].any()):
                measure = _in_outlet(fed * sizes, stoichiometry * sizes, place, flow)
                found.append(Target(f"the outlet's {path}", wanted, kind, measure))
    return found


def temperature_target(wanted: float) -> Target:
    return Target("the outlet's temperature", wanted, kinds.TEMPERATURE, lambda extents, temperature: temperature)


def halfway_target(unit: ReactorData) -> Target:
    """With nothing else to go by, half of the scarcest reactant of the first reaction is to be used."""
    fed, coefficients = unit.stream("inlet").point.mole_fraction, unit.stoichiometry[0]
    most = min(fed[coefficients < 0] / -coefficients[coefficients < 0])
    return Target("half conversion", 0.5 * most, kinds.NUMBER, lambda extents, temperature: float(extents[0]))


def _weighted_sum(weights: Vector) -> Callable[[Vector, float], float]:
    return lambda extents, temperature: float(weights @ extents)


def _in_outlet(fed: Vector, made: Vector, place: int, flow: float | None) -> Callable[[Vector, float], float]:
    def measure(extents: Vector, temperature: float) -> float:
        amounts = fed + extents @ made
        return float(amounts[place] * (1 / amounts.sum() if flow is None else flow))

    return measure


@dataclass(frozen=True)
class Nearest:
    setting: float
    shortfall: float
    """Zero if the target is met there."""
    is_a_peak: bool = False
    """Whether the target is clearly further off on both sides."""


def nearest(shortfall: Callable[[float], float], first: float, step: float, low: float, high: float) -> Nearest:
    """Step away from `first` until the shortfall changes sign, first in the direction that usually cures it.

    It is positive where too little has reacted, and NaN where there is no answer. If it never changes sign, the result
    is where it is least.
    """
    seen = {first: shortfall(first)}

    def root(a: float, b: float) -> Nearest:
        try:
            return Nearest(brentq(lambda x: seen[x] if x in seen else shortfall(x), a, b, xtol=_TOLERANCE * step), 0.0)
        except ValueError:  # There is no answer somewhere between the two.
            return Nearest(a, 0.0)

    for stride in (-step, step) if seen[first] < 0 else (step, -step):
        here = first
        while low <= (there := here + stride) <= high:
            seen[there] = shortfall(there)
            if seen[here] * seen[there] <= 0:
                return root(here, there)
            if math.isnan(seen[there]) and not math.isnan(seen[here]):
                break
            here = there
    misses = {x: abs(miss) for x, miss in sorted(seen.items()) if math.isfinite(miss)}
    if not misses:
        return Nearest(first, math.nan)
    least, settings = min(misses.values()), list(misses)
    slack = 1e-6 * (max(misses.values()) - least)
    best = next(x for x in settings if misses[x] <= least + slack)
    if best == settings[0] or misses[settings[-1]] <= least + slack:
        return Nearest(best, seen[best])
    sign, bounds = math.copysign(1.0, seen[best]), (best - step, best + step)
    peak = minimize_scalar(lambda x: sign * shortfall(x), bounds=bounds, options={"xatol": 1e-3 * step})
    if peak.fun <= 0:
        return root(best - step, peak.x)
    return Nearest(peak.x, sign * peak.fun, True) if peak.fun < least else Nearest(best, seen[best], True)
