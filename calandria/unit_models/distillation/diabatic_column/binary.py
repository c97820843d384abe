"""A boiling binary mixture, in numbers or in expressions.

A composition is held as its log odds, ln(x₁/x₂). Either component can then fall to a trace over many
decades and stay positive.
"""

import re
from collections.abc import Sequence
from functools import cached_property

import chemicals
import numpy as np

from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, Num, dot, exp, log, log_mean
from calandria.core.publisher import shared
from calandria.correlations.diffusion import fuller_diffusivity, fuller_volume, tyn_calus_diffusivity
from calandria.properties.components.component import Component
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase, ln_k_values
from calandria.properties.mixture.templated import phase_in_equations

Pair = Sequence[Num]
"""The mole fractions of the two components."""


def fractions(odds: Num) -> Pair:
    return [shared(1 / (1 + exp(-odds))), shared(1 / (1 + exp(odds)))]


def log_odds(pair: Pair) -> Num:
    return log(pair[0] / pair[1])


def excess(pair: Pair, other: Pair) -> Num:
    """The difference in the first fraction, in a form that stays exact where either component is a trace."""
    return pair[0] * other[1] - pair[1] * other[0]


def mean_odds(upper: Pair, lower: Pair) -> Num:
    """The log odds of a cell's mean composition. The logarithmic mean is exact for a trace that decays along it."""
    return log_odds([log_mean(a, b) for a, b in zip(upper, lower, strict=True)])


class Saturation:
    """A liquid and a vapour at one temperature and pressure. They are in equilibrium where `residuals` are zero."""

    def __init__(self, fluid: Mixture, temperature: Num, pressure: Num, x: Pair, y: Pair, roots: Pair) -> None:
        self.temperature, self.pressure, self.x, self.y = temperature, pressure, x, y
        self.liquid = phase_in_equations(fluid, "liquid", temperature, pressure, x, roots[0])
        self.vapour = phase_in_equations(fluid, "vapour", temperature, pressure, y, roots[1])

    @cached_property
    def ln_k(self) -> list[Num]:
        return [shared(value) for value in ln_k_values(self.liquid, self.vapour)]

    @property
    def residuals(self) -> list[Num]:
        return [ln_k - log(y / x) for ln_k, x, y in zip(self.ln_k, self.x, self.y, strict=True)]

    @cached_property
    def latent_heat(self) -> Num:
        """In J/mol."""
        return shared(self.vapour.residual_enthalpy - self.liquid.residual_enthalpy)

    @cached_property
    def kelvin_per_ln_k(self) -> Num:
        """The rise in temperature that raises ln K by one, from van 't Hoff's equation."""
        return GAS_CONSTANT * self.temperature**2 / self.latent_heat

    def glide(self, kind: str) -> Num:
        """The dew point less the bubble point of the "liquid" or the "vapour", at this relative volatility."""
        own, other = (self.x, self.y) if kind == "liquid" else (self.y, self.x)
        return self.kelvin_per_ln_k * log(sum(a * a / b for a, b in zip(own, other, strict=True)))


class Binary:
    """What the rate equations need of a two-component fluid beyond its phases."""

    def __init__(self, fluid: Mixture) -> None:
        self.fluid = fluid
        boiling = [min(c.antoine.temperature(ATMOSPHERE), 0.95 * c.critical_temperature) for c in fluid.data]
        volumes = [c.liquid_volume(t / c.critical_temperature) for c, t in zip(fluid.data, boiling, strict=True)]
        self.heavy = int(np.argmax(boiling))
        self._liquid_volumes = volumes[1 - self.heavy], volumes[self.heavy]
        # Where there is no formula, the liquid's volume in cm3/mol is close for all but the smallest molecules.
        self._gas_volumes = [_diffusion_volume(c) or 1e6 * v for c, v in zip(fluid.data, volumes, strict=True)]

    def liquid_diffusivity(self, liquid: Phase) -> Num:
        return tyn_calus_diffusivity(liquid.temperature, liquid.viscosity, *self._liquid_volumes)

    def vapour_diffusivity(self, vapour: Phase) -> Num:
        return fuller_diffusivity(vapour.temperature, vapour.pressure, self.fluid.molar_masses, self._gas_volumes)

    def critical_pressure(self, x: Pair) -> Num:
        return dot(x, [component.critical_pressure for component in self.fluid.data])


def _diffusion_volume(component: Component) -> float | None:
    """Fuller's diffusion volume, if the component's formula is known."""
    if not component.cas:
        return None
    found = chemicals.identifiers.search_chemical(component.cas)
    # Fuller corrects for aromatic and heterocyclic rings. In SMILES, each ring is marked by a pair of digits.
    skeleton = re.sub(r"\[.*?\]", "", found.smiles or "")
    is_aromatic_or_hetero = re.search(r"\d=|[NOS]\d", skeleton)
    rings = len(re.findall(r"\d", skeleton)) // 2 if is_aromatic_or_hetero else 0
    return fuller_volume(found.formula, chemicals.simple_formula_parser(found.formula), rings)
