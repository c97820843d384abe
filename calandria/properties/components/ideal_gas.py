"""The heat capacity of an ideal gas, with its enthalpy and entropy in closed form."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyfit

from calandria.core.algebra import GAS_CONSTANT, Num, log, polynomial
from calandria.properties.components.curves import Curve, tabulated

HOTTEST = 3000.0
"""The temperature, in K, up to which a heat capacity holds if its data reach 1,000 K."""
_TEMPERATURES = np.geomspace(5.0, 8000.0, 120)
_TOLERANCE = 0.003  # The degree of a fit is raised until its relative error is below this.
_LEAST_HEAT_CAPACITY = 0.01  # J/(mol K)
_RIGID_MOLECULE = 4 * GAS_CONSTANT  # This is the heat capacity of a molecule that moves and turns but cannot vibrate.


class PowerSeries:
    """A user's own heat capacity, a polynomial in T. The enthalpy and the entropy have arbitrary zeros."""

    source, valid_range = "your own", (0.0, math.inf)

    def __init__(self, coefficients: Sequence[float]) -> None:
        self._coefficients = list(coefficients)

    @classmethod
    def given(cls, heat_capacity: float | Sequence[float]) -> "PowerSeries":
        """From a constant or a list of coefficients. One of zero is raised a little, so that h still fixes T."""
        terms = heat_capacity if isinstance(heat_capacity, Sequence) else [heat_capacity]
        return cls(terms if any(terms) else [_LEAST_HEAT_CAPACITY])

    def heat_capacity(self, temperature: Num) -> Num:
        return polynomial(self._coefficients, temperature)

    def enthalpy(self, temperature: Num) -> Num:
        return temperature * polynomial([a / (power + 1) for power, a in enumerate(self._coefficients)], temperature)

    def entropy(self, temperature: Num) -> Num:
        terms = [0.0] + [a / power for power, a in enumerate(self._coefficients) if power]
        return self._coefficients[0] * log(temperature) + polynomial(terms, temperature)


class BoundedSeries:
    """A heat capacity fitted as a polynomial in w = (B - T)/(B + T), with the same methods as `PowerSeries`.

    As T goes from zero to infinity, w goes only from 1 to -1. So the curve levels off at both ends, as a real heat
    capacity does, where a polynomial in T would run away. B is the `middle` temperature.
    """

    def __init__(self, data: Curve, atoms: float) -> None:
        self.source = data.source
        is_rigid_when_cold = data.law(data.low) < 1.1 * _RIGID_MOLECULE
        self.valid_range = (
            0.0 if is_rigid_when_cold else float(round(0.65 * data.low)),
            max(data.high, HOTTEST) if data.high >= 1000 else float(round(1.5 * data.high)),
        )
        self._middle, series = _fit(extended(data, atoms, _TEMPERATURES), data, atoms)
        self._cold, self._hot = float(series(1)), float(series(-1))
        # With dT = -2B dw/(1 + w)² and dT/T = -2 dw/(1 - w²), each integral is a polynomial and some logarithms.
        one_plus_w = Polynomial([1, 1])
        self._log_factor = 2 * self._middle * float(series.deriv()(-1))
        self._heat_capacity = series.coef.tolist()
        self._enthalpy = (-2 * self._middle * (series // one_plus_w**2).integ()).coef.tolist()
        self._entropy = (-2 * (series // Polynomial([1, 0, -1])).integ()).coef.tolist()

    def _series(self, coefficients: Sequence[Num], temperature: Num) -> Num:
        return polynomial(coefficients, 2 * self._middle / (temperature + self._middle) - 1)

    def heat_capacity(self, temperature: Num) -> Num:
        return self._series(self._heat_capacity, temperature)

    def enthalpy(self, temperature: Num) -> Num:
        logarithm = self._log_factor * log(temperature + self._middle)
        return self._hot * temperature + logarithm + self._series(self._enthalpy, temperature)

    def entropy(self, temperature: Num) -> Num:
        logarithms = self._cold * log(temperature) + (self._hot - self._cold) * log(temperature + self._middle)
        return logarithms + self._series(self._entropy, temperature)


def extended(data: Curve, atoms: float, temperatures: np.ndarray) -> np.ndarray:
    """A tabulated heat capacity, carried on from each end of its data with the slope that it has there.

    Downwards it tends to that of a rigid molecule. Upwards it tends to the classical limit, (3N - 2)R for N atoms,
    at which every vibration is fully excited. What it lacks of that limit falls in the end as 1/T².
    """

    def gap_and_power(end: float, inward: float, limit: float) -> tuple[float, float]:
        gap, inner_gap = (data.law(t) - limit for t in (end, end * inward))
        return gap, abs(math.log(inner_gap / gap) / math.log(inward)) if gap * inner_gap > 0 else 0.0

    values = data.at(temperatures)
    cold, hot = temperatures < data.low, temperatures > data.high
    gap, power = gap_and_power(data.low, 1.05, _RIGID_MOLECULE)
    if gap > 0:
        values[cold] = _RIGID_MOLECULE + gap * (temperatures[cold] / data.low) ** min(max(power, 1.0), 6.0)
    classical = (3 * atoms - 2) * GAS_CONSTANT
    gap, power = gap_and_power(data.high, 0.95, classical)
    if gap < 0:
        values[hot] = classical + gap / (1 + min(power / 2, 1.0) * ((temperatures[hot] / data.high) ** 2 - 1))
    return values


def _fit(values: np.ndarray, data: Curve, atoms: float) -> tuple[float, Polynomial]:
    """The middle temperature and the shortest series that meet the values.

    The fit is closest where the data are, and where the gas is likely to be met. Only small molecules are met cold.
    """

    def between(low: float, high: float) -> np.ndarray:
        return (low <= _TEMPERATURES) & (high >= _TEMPERATURES)

    coldest = min(15.0 * atoms, 250.0)
    usual, possible = between(max(data.low, coldest), min(data.high, 1500.0)), between(0.6 * coldest, HOTTEST)
    weights = np.select([usual, possible], [1.0, 0.3], 0.03)

    def attempt(degree: int, middle: float) -> tuple[float, float, list[float]]:
        w = (middle - _TEMPERATURES) / (middle + _TEMPERATURES)
        terms = polyfit(w, values, degree, w=weights / values).tolist()
        return float(np.max(weights * abs(polynomial(terms, w) / values - 1))), middle, terms

    for degree in (2, 6, 8, 10, 12):
        error, middle, terms = min(attempt(degree, middle) for middle in (200.0, 400.0, 700.0, 1200.0))
        if error < _TOLERANCE:
            break
    return middle, Polynomial(terms)


@cache
def tabulated_series(cas: str | None, atoms: float) -> BoundedSeries | None:
    data = next(tabulated("ideal-gas heat capacity", cas), None)
    return BoundedSeries(data, atoms) if data else None
