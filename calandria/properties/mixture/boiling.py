"""The temperature or pressure at which a mixture has a given vapour fraction, as at its bubble or dew point."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import root

from calandria.core.roots import find_root
from calandria.properties.mixture.flash import Flash, imbalance, k_values, normalised, split
from calandria.properties.mixture.phase import MixtureLaws, Phase, ln_k_values

_NEAR_IN_LN_T, _NEAR_IN_LN_P = 0.4, 5.0


@dataclass(frozen=True)
class Boiling:
    """The search for the state of a mixture `z` at a vapour `fraction` and either a `temperature` or a `pressure`.

    The unknown is called the position. It is ln T or -ln P, so that in both cases the K values rise with it.
    """

    fluid: MixtureLaws
    z: Sequence[float]
    fraction: float
    temperature: float | None
    pressure: float | None

    def conditions(self, position: float) -> tuple[float, float]:
        if self.temperature:
            return self.temperature, math.exp(-position)
        return math.exp(position), self.pressure or 0.0

    def position(self, phase: Phase) -> float:
        return -math.log(phase.pressure) if self.temperature else math.log(phase.temperature)

    def _position_limits(self) -> list[float]:
        if self.temperature:
            return [-math.log(limit) for limit in reversed(self.fluid.pressure_range)]
        return [math.log(limit) for limit in self.fluid.temperature_range]

    def rough_position(self) -> float | None:
        """The position that the first estimates of K give."""
        low, high = self._position_limits()

        def first_imbalance(at: float) -> float:
            return imbalance(self.z, k_values(self.fluid.first_ln_k(*self.conditions(at))), self.fraction)

        rough = find_root(first_imbalance, (low + high) / 2, 1.0, low, high, 1e-4)
        return math.log(300.0) if rough is None and not self.temperature else rough

    def by_substitution(self) -> Flash | None:
        """Find the position roughly from the first estimates of K, and then with K converged at each trial.

        With an equation of state this can miss an answer, or find a false one. `BoundarySearch` makes sure.
        """
        if (position := self.rough_position()) is None:
            return None
        flash = Flash(self.fluid, self.z, self.fluid.first_ln_k(*self.conditions(position)))
        return flash if self.converge(flash, position) else None

    def converge(self, flash: Flash, position: float, *, is_near: bool = False) -> bool:
        """Move a flash from a position to the answer. Returns whether it got there.

        If the answer `is_near` or nowhere, the search gives up at a flash that does not converge.
        """

        def converged_imbalance(at: float) -> float:
            flash.converge(*self.conditions(at), self.fraction)
            if is_near and not flash.converged:
                return math.nan
            return imbalance(self.z, k_values(ln_k_values(flash.liquid, flash.vapour)), self.fraction)

        found = self.search(converged_imbalance, position, is_near=is_near)
        # A large residual means that the search has found a jump, where a phase ceases to exist, and not a root.
        if found is None or not abs(converged_imbalance(found)) <= 0.01:
            return False
        low, high = self._position_limits()
        found = find_root(converged_imbalance, found, 2e-5, low, high, 1e-13)
        return found is not None and abs(converged_imbalance(found)) < 1e-7 and flash.is_real_split

    def search(self, excess: Callable[[float], float], position: float, *, is_near: bool = False) -> float | None:
        """Roughly, the nearest position at which a function that rises with it changes sign."""
        low, high = self._position_limits()
        if is_near:
            reach = _NEAR_IN_LN_P if self.temperature else _NEAR_IN_LN_T
            low, high = max(low, position - reach), min(high, position + reach)
        return find_root(excess, position, 0.2 if self.temperature else 0.01, low, high, 1e-5)

    def near(self, liquid: Phase, vapour: Phase, make: Callable[..., Phase]) -> Flash | None:
        """Solve by Newton's method from a nearby answer. Where no two phases exist, this fails quickly."""
        fluid, (low, high) = self.fluid, self._position_limits()

        def conditions(unknowns: np.ndarray) -> tuple[float, float]:
            return self.conditions(min(max(float(unknowns[0]), low), high))

        def residuals(unknowns: np.ndarray) -> list[float]:
            k = k_values(unknowns[1:].tolist())
            x, y = map(normalised, split(self.z, k, self.fraction))
            phases = make("liquid", *conditions(unknowns), x), make("vapour", *conditions(unknowns), y)
            return [imbalance(self.z, k, self.fraction), *(unknowns[1:] - ln_k_values(*phases))]

        options = {"maxfev": 10 * (len(self.z) + 3), "factor": 0.1, "xtol": 1e-12}
        try:
            found = root(residuals, [self.position(liquid), *ln_k_values(liquid, vapour)], options=options)
        except (ArithmeticError, ValueError):
            return None
        if not np.abs(found.fun).max() < 1e-10:
            return None
        flash = Flash(fluid, self.z, found.x[1:].tolist(), make)
        flash.converge(*conditions(found.x), self.fraction)
        return flash if flash.is_real_split else None
