"""Two liquids found from two that are close to them. This is far quicker than a flash, as it tests no stability."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import root

from calandria.properties.mixture.boiling import Boiling
from calandria.properties.mixture.flash import DISTINCT, k_values, normalised, saturation_from, split
from calandria.properties.mixture.phase import ON_BRANCH, MixtureLaws, Phase, distinctness, ln_k_values
from calandria.properties.mixture.three_phase import layered
from calandria.properties.mixture.two_liquids import TwoLiquids

_TOLERANCE = 1e-9


class _Layers:
    """The two liquids that trial values of their ln K make of `z`. One may be only its first drop."""

    def __init__(
        self, fluid: MixtureLaws, z: list[float], ln_k: np.ndarray, temperature: float, pressure: float
    ) -> None:
        k = k_values(ln_k.tolist())
        self.share = min(max(saturation_from(z, k), 0.0), 1.0)
        amounts = split(z, k, self.share)
        self.first, self.second = (fluid.phase("liquid", temperature, pressure, normalised(x)) for x in amounts)
        self.errors = (ln_k - ln_k_values(self.first, self.second)).tolist()

    @property
    def liquid(self) -> Phase:
        return layered(self.first, self.second, self.share)


def _solved(residuals: Callable[[np.ndarray], list[float]], start: list[float]) -> np.ndarray | None:
    try:
        found = root(residuals, start, options={"maxfev": 10 * len(start) + 20, "factor": 1.0, "xtol": 1e-11})
    except (ArithmeticError, ValueError):
        return None
    return found.x if np.abs(found.fun).max() < _TOLERANCE else None


def liquids_near(
    fluid: MixtureLaws, near: TwoLiquids, z: list[float], temperature: float, pressure: float
) -> Phase | None:
    """The liquid of composition `z`, which is one if `z` lies outside the gap. None if the search fails."""
    ln_k = _solved(lambda ln_k: _Layers(fluid, z, ln_k, temperature, pressure).errors, near.ln_k)
    liquid = None if ln_k is None else _Layers(fluid, z, ln_k, temperature, pressure).liquid
    return liquid if liquid and liquid.off_branch < ON_BRANCH else None


def bubble_near(near: TwoLiquids, vapour: Phase, problem: Boiling) -> tuple[Phase, Phase] | None:
    """The same at a bubble point, from two boiling liquids and their vapour."""
    fluid, z, count = problem.fluid, list(problem.z), len(problem.z)

    def phases(unknowns: np.ndarray) -> tuple[_Layers, Phase, list[float]]:
        conditions = problem.conditions(float(unknowns[0]))
        layers = _Layers(fluid, z, unknowns[1 : count + 1], *conditions)
        present = layers.second if layers.share == 1 else layers.first
        ln_phi = unknowns[count + 1 :] if fluid.has_root else np.zeros(count)
        amounts = np.multiply(present.mole_fraction, k_values((present.ln_fugacity_coefficients - ln_phi).tolist()))
        above = fluid.phase("vapour", *conditions, normalised(amounts.tolist()))
        errors = (ln_phi - above.ln_fugacity_coefficients).tolist() if fluid.has_root else []
        return layers, above, [math.log(amounts.sum()), *layers.errors, *errors]

    start = [problem.position(near), *near.ln_k, *(vapour.ln_fugacity_coefficients if fluid.has_root else ())]
    if (found := _solved(lambda unknowns: phases(unknowns)[2], start)) is None:
        return None
    layers, above, _ = phases(found)
    return (liquid, above) if are_real(liquid := layers.liquid, above) else None


def are_real(liquid: Phase, vapour: Phase) -> bool:
    """Whether both phases exist, and differ. An equation of state also has roots at which they do not."""
    return bool(max(liquid.off_branch, vapour.off_branch) < ON_BRANCH and distinctness(liquid, vapour) > DISTINCT)
