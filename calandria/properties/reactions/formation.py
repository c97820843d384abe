"""Ties a component's enthalpy and entropy in a fluid to those of its elements.

Streams keep their own zeros, at which each component is counted apart. A reaction needs one zero for all of them.
"""

import math
from functools import cached_property

import numpy as np

from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, Num, dot, log
from calandria.properties.components.component import REFERENCE_TEMPERATURE
from calandria.properties.components.formation_data import formation_data
from calandria.properties.mixture.phase import MixtureLaws, Phase

STANDARD_PRESSURE = 1e5
"""In Pa. The tables of formation data are at 1 bar, and the components' own entropies are at 1 atm."""

_LIQUID_TEMPERATURES = np.array([REFERENCE_TEMPERATURE, 350.0, 400.0])


def pure_liquid(fluid: MixtureLaws, place: int, temperature: float) -> Phase:
    """One component as a liquid, at 1 atm. An equation of state may need more pressure to have a liquid at all."""
    ln_k = fluid.first_ln_k(temperature, ATMOSPHERE)[place]
    pressure = ATMOSPHERE * math.exp(ln_k) if fluid.has_root and ln_k > 0 else ATMOSPHERE
    return fluid.phase("liquid", temperature, pressure, [float(i == place) for i in range(len(fluid.data))])


class Formation:
    """One component's formation data, on the zeros of a fluid's streams."""

    def __init__(self, fluid: MixtureLaws, place: int, kind: str) -> None:
        """`kind` is the phase that reacts."""
        self._fluid, self._place, self.component = fluid, place, fluid.data[place]
        self.data = formation_data(self.component, kind)

    @cached_property
    def enthalpy(self) -> float | None:
        """In J/mol, what to add to a stream's enthalpy to count it from the elements. None if there are no data."""
        if self.data.enthalpy is None:
            return None
        if self.data.is_of_liquid:
            return self.data.enthalpy - pure_liquid(self._fluid, self._place, REFERENCE_TEMPERATURE).molar_enthalpy
        return self.data.enthalpy - self.component.ideal_gas_enthalpy(REFERENCE_TEMPERATURE)

    @property
    def is_complete(self) -> bool:
        return self.data.enthalpy is not None and self.data.entropy is not None

    def potential(self, temperature: Num) -> Num:
        """The Gibbs energy at a fugacity of 1 bar, over RT. The data must be complete."""
        component = self.component
        if self.data.is_of_liquid and not component.only_phase:
            return dot(self._liquid_terms, (1.0, 1 / temperature, log(temperature)))
        enthalpy = self.enthalpy + component.ideal_gas_enthalpy(temperature)
        entropy = self.data.entropy + component.ideal_gas_entropy(temperature)
        potential = (enthalpy / temperature - entropy) / GAS_CONSTANT
        if component.only_phase == "liquid":  # That was the liquid's, whose fugacity is its token vapour pressure.
            return potential - component.antoine.a + math.log(STANDARD_PRESSURE)
        return potential

    @cached_property
    def _liquid_terms(self) -> list[float]:
        """Of a + b/T + c ln T, such that the fluid's own fugacity gives the liquid the Gibbs energy of its data."""
        t = _LIQUID_TEMPERATURES
        liquids = [pure_liquid(self._fluid, self._place, at) for at in t.tolist()]
        ln_fugacities = [
            liquid.ln_fugacity_coefficients[self._place] + math.log(liquid.pressure / STANDARD_PRESSURE)
            for liquid in liquids
        ]
        heat_capacity = self.component.liquid_heat_capacity.at(t[:2]).mean()
        enthalpy = self.data.enthalpy + heat_capacity * (t - REFERENCE_TEMPERATURE)
        entropy = self.data.entropy + heat_capacity * np.log(t / REFERENCE_TEMPERATURE)
        potentials = (enthalpy / t - entropy) / GAS_CONSTANT - ln_fugacities
        return list(map(float, np.linalg.solve(np.column_stack([np.ones(3), 1 / t, np.log(t)]), potentials)))
