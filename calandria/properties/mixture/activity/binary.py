"""What an activity model says of one pair alone, at many temperatures at once."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from calandria.properties.mixture.activity.excess import Mixing

Array = NDArray[np.float64]

_FINE = expit(np.linspace(-7.0, 7.0, 57))[:, None]


def binary_ln_coefficients(mixing: Mixing, temperatures: Array, x: Array) -> Array:
    """Of both components, with a column for each temperature. `x` is the first component's mole fraction."""
    found = mixing.at(temperatures).ln_coefficients([x, 1 - x])
    return np.array(np.broadcast_arrays(*found, x, temperatures)[:2])


def least_slope(mixing: Mixing, temperatures: Array) -> Array:
    """At each temperature, the least d(ln a)/d(ln x) of any composition. It is negative if the pair splits."""
    ln_coefficient = binary_ln_coefficients(mixing, temperatures, _FINE)[0]
    return np.asarray(1 + (np.diff(ln_coefficient, axis=0) / np.diff(np.log(_FINE), axis=0)).min(axis=0))


def two_liquids(mixing: Mixing, temperatures: Array) -> Array:
    """The first component's mole fraction in each liquid, by substitution from the two pure components."""
    x = np.array([np.zeros_like(temperatures), np.ones_like(temperatures)])
    for _ in range(100):
        ln_coefficients = binary_ln_coefficients(mixing, temperatures, x)
        first, second = np.exp(ln_coefficients[:, 0] - ln_coefficients[:, 1])
        lean = (1 - second) / (first - second)
        last, x = x, np.array([lean, first * lean])
        if np.allclose(x, last, rtol=1e-4, atol=0.0):
            break
    return x
