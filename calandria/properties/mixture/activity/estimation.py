"""A pair's parameters from UNIFAC: those with which the model comes closest to UNIFAC's activity coefficients.

Where UNIFAC gives two liquids, only the stable compositions are fitted, and the model is made to split alike.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import least_squares

from calandria.properties.mixture.activity.binary import Array, binary_ln_coefficients, least_slope, two_liquids
from calandria.properties.mixture.activity.excess import Mixing

ROOM_TEMPERATURE = 298.15
_MISCIBLE = np.array([0.0, 0.03, 0.1, 0.25, 0.42, 0.58, 0.75, 0.9, 0.97, 1.0])  # The mole fractions that are fitted.
_UP_TO_THE_GAP = np.linspace(0.0, 1.0, len(_MISCIBLE) // 2)
_SPLIT_WEIGHT = 10.0  # Equal activities in the two liquids count this much more than an activity coefficient.
_FLATTEST = 0.02  # A miscible pair keeps d(ln a)/d(ln x) above this, unless UNIFAC's own slope is less.
_RESTRAINT = 0.02  # This keeps the two pairs of terms from growing large only to cancel each other.


class UnifacTarget:
    """What UNIFAC says of a pair from 25 °C to the temperature `hottest`. Each column is for one temperature."""

    def __init__(self, unifac: Mixing, hottest: float, *, can_split: bool) -> None:
        self.temperatures = np.linspace(ROOM_TEMPERATURE, hottest, 3)
        slopes = least_slope(unifac, self.temperatures)
        self.unifac_splits, self.splits = bool(slopes.min() < 0), (slopes < 0) & can_split
        self._flattest = np.where(slopes < 0, -np.inf, np.minimum(slopes, _FLATTEST))
        self.x = np.repeat(_MISCIBLE[:, None], len(self.temperatures), axis=1)
        lean, rich = two_liquids(unifac, self.temperatures[self.splits])
        self.x[:, self.splits] = np.vstack(
            [np.outer(_UP_TO_THE_GAP, lean), 1 - np.outer(_UP_TO_THE_GAP[::-1], 1 - rich)]
        )
        self.ln_coefficients = binary_ln_coefficients(unifac, self.temperatures, self.x)

    def errors(self, mixing: Mixing) -> Array:
        error = binary_ln_coefficients(mixing, self.temperatures, self.x) - self.ln_coefficients
        across_the_gap = np.diff(error, axis=1)[:, len(_UP_TO_THE_GAP) - 1, self.splits]
        false_split = np.maximum(self._flattest - least_slope(mixing, self.temperatures), 0.0)
        return np.concatenate([error.ravel(), _SPLIT_WEIGHT * across_the_gap.ravel(), _SPLIT_WEIGHT * false_split])


def estimate(
    target: UnifacTarget, model: Callable[[dict[str, float]], Mixing], fixed: dict[str, float], start: float
) -> tuple[float, dict[str, float]]:
    """The sum of the squared errors, and the parameters, of a `model` that has the `fixed` ones besides."""
    middle = float(target.temperatures[1])

    def parameters(unknowns: Sequence[float]) -> dict[str, float]:
        """The unknowns are a + b/T at the middle temperature, and then a, for each direction."""
        first, second, a12, a21 = map(float, unknowns)
        return {"b12": (first - a12) * middle, "b21": (second - a21) * middle, "a12": a12, "a21": a21, **fixed}

    def errors(unknowns: Sequence[float]) -> Array:
        return np.append(target.errors(model(parameters(unknowns))), _RESTRAINT * np.asarray(unknowns))

    with np.errstate(all="ignore"):
        found = least_squares(errors, [start, start, 0.0, 0.0], ftol=1e-5, xtol=1e-6, max_nfev=60)
    return 2 * found.cost, parameters(found.x)
