"""Raoult's law: an ideal gas over an ideal solution, with Antoine vapour pressures."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TypeVar

from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, Num, dot, log
from calandria.core.names import choose
from calandria.core.written import Table
from calandria.properties.components.component import Component
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase

T = TypeVar("T")


class IdealGas(Phase):
    """A vapour with no departure from the ideal gas."""

    residual_enthalpy = residual_entropy = residual_heat_capacity = 0.0

    @property
    def ln_fugacity_coefficients(self) -> list[Num]:
        return [0.0] * len(self.mole_fraction)


class IdealSolution(Phase):
    """A liquid in which each component's fugacity is its mole fraction times its vapour pressure."""

    @cached_property
    def ln_fugacity_coefficients(self) -> list[Num]:
        return self.fluid.first_ln_k(self.temperature, self.pressure)

    @cached_property
    def _heat_of_condensation(self) -> Num:
        """The heat given out when one mole of the ideal gas condenses to this liquid."""
        return self._average("heat_of_condensation")

    @cached_property
    def residual_enthalpy(self) -> Num:
        # The flow work lets a pump raise the pressure without heating the liquid. It is left out where the user's
        # heats define a liquid with no density, because an estimated one would then change its latent heat.
        pairs = zip(self.fluid.cold_volumes, self.fluid.data, strict=True)
        volumes = [0.0 if c.has_own_heats and not (c.cas or c.has_fixed_density) else volume for volume, c in pairs]
        return dot(self.mole_fraction, volumes) * (self.pressure - ATMOSPHERE) - self._heat_of_condensation

    @cached_property
    def residual_entropy(self) -> Num:
        ln_phi = dot(self.mole_fraction, self.ln_fugacity_coefficients)
        return -self._heat_of_condensation / self.temperature - GAS_CONSTANT * ln_phi

    @cached_property
    def residual_heat_capacity(self) -> Num:
        """By a central difference over 0.1 K."""
        colder, warmer = (
            type(self)(self.fluid, self.kind, self.temperature + step, self.pressure, self.mole_fraction)
            for step in (-0.05, 0.05)
        )
        return (colder._heat_of_condensation - warmer._heat_of_condensation) / 0.1


class Raoult(Mixture):
    """Ideal gas and ideal solution, for similar components at low pressure."""

    model = "raoult"
    Liquid: type[Phase] = IdealSolution

    def __setstate__(self, state: Table) -> None:
        """Look the parameters up afresh, since release 1 stored other attributes and had fewer options."""
        Raoult.__init__(self, self.Options.model_construct(**vars(state["options"])))

    def prepare(self) -> None:
        self.solvents = list(range(len(self.data)))
        """The places of the components that condense: all but the dissolved and the non-condensable gases."""
        self._antoines = [component.antoine for component in self.data]

    def by_place(self, table: Mapping[str, T]) -> dict[int, T]:
        """A user's table by component, with each name turned into the component's place in the fluid."""
        return {self.components.index(choose(name, self.components, "component")): table[name] for name in table}

    def phase(
        self,
        kind: str,
        temperature: Num,
        pressure: Num,
        mole_fraction: Sequence[Num],
        root: Num = None,
        reach: Num = 1.0,
    ) -> Phase:
        return (self.Liquid if kind == "liquid" else IdealGas)(self, kind, temperature, pressure, mole_fraction)

    def first_ln_k(self, temperature: Num, pressure: Num) -> list[Num]:
        ln_pressure = log(pressure)
        return [antoine.ln_pressure(temperature) - ln_pressure for antoine in self._antoines]

    def equilibrium_range(self, component: Component) -> tuple[float, float]:
        critical = component.critical_temperature if component.has_critical_constants else math.inf
        return component.antoine.low, min(component.antoine.high, critical)
