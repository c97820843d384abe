"""Henry's constant of one gas in one solvent, p = H x, as a function of temperature."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from pydantic import BeforeValidator, Field

from calandria.core import kinds
from calandria.core.algebra import GAS_CONSTANT, Num, clip, polynomial
from calandria.core.options import Options, measured
from calandria.core.publisher import shared
from calandria.core.written import Written

_ROOM = 298.15
_DEGREE = 7  # This follows the IAPWS equations to 0.1 %.


@dataclass(frozen=True)
class HenryLaw:
    """ln(H/Pa) as a polynomial in 1/T, from the temperature `low` to `high`, and along its tangents beyond them.

    Every source is put in this one form, whose slope gives the heat of solution exactly.
    """

    terms: tuple[float, ...]
    """In powers of 1000 K/T less its value at 25 °C."""
    source: str
    low: float = 0.0
    high: float = math.inf
    doubt: str = ""
    """Why a result that depends on this constant is not to be trusted, if it is not."""

    @classmethod
    def through(
        cls, ln_constant: Callable[[np.ndarray], np.ndarray], source: str, low: float, high: float, doubt: str = ""
    ) -> "HenryLaw":
        """The polynomial that follows another law over a range."""
        span = [_position(high), _position(low)]
        series = Chebyshev.interpolate(lambda at: ln_constant(1000 / (at + 1000 / _ROOM)), _DEGREE, span)
        return cls(tuple(map(float, series.trim(1e-5).convert(kind=Polynomial).coef)), source, low, high, doubt)

    def _within_range(self, temperature: Num) -> Num:
        return _position(clip(temperature, self.low, self.high)) if len(self.terms) > 2 else 0.0

    def _slope(self, position: Num) -> Num:
        return polynomial([power * term for power, term in enumerate(self.terms)][1:] or [0.0], position)

    def ln_constant(self, temperature: Num) -> Num:
        within = shared(self._within_range(temperature))
        return polynomial(self.terms, within) + self._slope(within) * (_position(temperature) - within)

    def heat_of_solution(self, temperature: Num) -> Num:
        """The enthalpy of the dissolved gas less the ideal gas's, in J/mol. By van 't Hoff, it is R d(ln H)/d(1/T)."""
        return 1000 * GAS_CONSTANT * self._slope(shared(self._within_range(temperature)))


def _position(temperature: Num) -> Num:
    return 1000 / temperature - 1000 / _ROOM


class HenryOptions(Options):
    """The user's own Henry's constant: its value at one temperature, and the heat of solution that carries it on."""

    constant: Annotated[float, measured(kinds.PRESSURE), Field(gt=0, le=1e13)]
    temperature: Annotated[float, measured(kinds.TEMPERATURE), Field(ge=10)] = _ROOM
    heat_of_solution: Annotated[float, measured(kinds.MOLAR_ENERGY), Field(ge=-2e5, le=2e5)] = 0.0
    valid_from: Annotated[float, measured(kinds.TEMPERATURE)] = 0.0
    valid_to: Annotated[float, measured(kinds.TEMPERATURE)] = math.inf

    def law(self) -> HenryLaw:
        slope = self.heat_of_solution / (1000 * GAS_CONSTANT)
        terms = math.log(self.constant) - slope * _position(self.temperature), slope
        return HenryLaw(terms, "your own", self.valid_from, self.valid_to)


def _as_table(written: Written) -> Written:
    return written if isinstance(written, Mapping) else {"constant": written}


WrittenHenry = Annotated[HenryOptions, BeforeValidator(_as_table)]
"""A bare pressure is a constant that holds at every temperature."""
