"""Warnings for a phase that the pure-component data, or the model that uses them, cannot describe.

A warning applies where each of its conditions is positive. Its message names the component and the property, and is
its topic too, so that a result gives it once however many streams and trays set it off.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from calandria.core import kinds
from calandria.core.algebra import ATMOSPHERE, ZERO_CELSIUS, Num, exp, log, smallest
from calandria.core.declarations import Check
from calandria.core.names import join
from calandria.properties.components.component import Component
from calandria.properties.components.melting import melting
from calandria.properties.mixture.phase import MixtureLaws, Phase

Span = tuple[float, float]

_DILUTE = 0.01  # Below this mole fraction in a phase, a component sets off no warning.
_MAJOR = 0.3  # Above this one, a component's error in heat capacity or latent heat is much of the whole.
_HEAT_CAPACITY_ERROR = 0.1
_LATENT_HEAT_ERROR = 0.05
_REACH = 0.15  # A liquid's heat capacity is trusted this far beyond its data, in reduced temperature.
_SUPERCOOLING = 0.5  # K. Melting points differ by about this much from one table to the next.
_HYDROGEN_BONDING = 3.0
"""Hydrogen bonds hold a polar component in solution: water in glycol freezes 12 K lower than it would if ideal.
So such a component is said to freeze only if it would with ln γ as much as this times (1 - x)² below the model's."""


def warning(message: str, phase: Phase, *conditions: Num) -> Check:
    """The message may show the phase's temperature as `{value}`. No temperature is within the check's range."""
    when = 0.5 + smallest(conditions)
    return Check(phase.temperature, message, kinds.TEMPERATURE, high=0.0, severity="warning", when=when, topic=message)


def spans(temperatures: np.ndarray, is_wrong: np.ndarray) -> list[Span]:
    """The ranges of temperature over which `is_wrong` holds."""
    edges = np.concatenate([temperatures[:1], (temperatures[1:] + temperatures[:-1]) / 2, temperatures[-1:]])
    ends = edges[np.flatnonzero(np.diff(np.concatenate([[False], is_wrong, [False]])))].tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def within(phase: Phase, span: Span) -> Num:
    return (phase.temperature - span[0]) * (span[1] - phase.temperature)


class Cautions:
    """The warnings about one component of a fluid, whatever the model."""

    def __init__(self, fluid: MixtureLaws, index: int) -> None:
        self.fluid, self.index = fluid, index
        self.component: Component = fluid.data[index]
        self.name = self.component.name

    def checks(self, phase: Phase, exists: Num) -> Iterator[Check]:
        """The checks on a phase, which is there where `exists` is positive."""
        present = smallest([exists, phase.mole_fraction[self.index] - _DILUTE])
        for message, *conditions in self._of_liquid(phase) if phase.kind == "liquid" else self._of_vapour(phase):
            yield warning(message, phase, present, *conditions)
        if estimated := self._estimated(phase.kind):
            listed = join(f"{name} ({method})" for name, method in estimated.items())
            verb = "is" if len(estimated) == 1 else "are"
            yield warning(f"the {listed} of '{self.name}' {verb} estimated, not tabulated", phase, present)

    def _estimated(self, kind: str) -> dict[str, str]:
        return self.component.estimated_for_sizing(kind)

    def _ln_activity(self, phase: Phase) -> Num:
        """The component's fugacity in a phase over that of its pure liquid, as a logarithm."""
        ideal = self.fluid.first_ln_k(phase.temperature, phase.pressure)[self.index]
        return self._ln_fraction(phase) + phase.ln_fugacity_coefficients[self.index] - ideal

    def _ln_fraction(self, phase: Phase) -> Num:
        return log(abs(phase.mole_fraction[self.index]) + 1e-30)

    def _solid(self, phase: Phase, ln_activity: Num) -> Iterator[tuple[str, Num, Num]]:
        if solid := melting(self.component.cas):
            message = (
                f"{self.name} would freeze at {{value}}, below its melting or triple point of "
                f"{solid.temperature:.1f} K ({solid.temperature - ZERO_CELSIUS:.1f} °C); "
                "the model has no solid phase, so the result is not reliable"
            )
            allowing = phase.temperature + _SUPERCOOLING
            yield message, solid.temperature - allowing, ln_activity - solid.ln_solubility(allowing)

    def _of_liquid(self, liquid: Phase) -> Iterator[tuple[Num, ...]]:
        """Each warning as its message and then its conditions."""
        # A cubic's fugacities are poor so far below the critical point, and so its solution is taken as ideal here.
        ln_activity = self._ln_fraction(liquid) if self.fluid.has_root else self._ln_activity(liquid)
        if self.component.is_polar:
            ln_activity = ln_activity - _HYDROGEN_BONDING * (1 - liquid.mole_fraction[self.index]) ** 2
        yield from self._solid(liquid, ln_activity)

    def _of_vapour(self, vapour: Phase) -> Iterator[tuple[Num, ...]]:
        solid = melting(self.component.cas)
        # A gas such as carbon dioxide, whose triple point is above 1 atm, turns solid with no liquid on the way.
        if solid and self.fluid.first_ln_k(solid.temperature, ATMOSPHERE)[self.index] > 0:
            yield from self._solid(vapour, self._ln_activity(vapour))
        if self.component.associates:
            message = (
                f"{self.name} associates in the vapour, which {self.fluid.model} leaves out, so the vapour's density, "
                "enthalpy and heat capacity, the latent heat and the volatility in a mixture are not reliable"
            )
            yield message, self._ln_activity(vapour) - math.log(_DILUTE)

    def _wrong_heat_capacity(self, coldest: float, hottest: float) -> list[Span]:
        """Where the model's heat capacity of the pure liquid is far from the measured one, between two temperatures."""
        if self.component.liquid_heat_capacity.measured is None or coldest >= hottest:
            return []
        temperatures = np.linspace(coldest, hottest, 80)
        pure = [float(k == self.index) for k in range(len(self.fluid.data))]
        vapour_pressure = np.exp(self.fluid.first_ln_k(temperatures, 1.0)[self.index])
        liquid = self.fluid.phase("liquid", temperatures, 1.05 * vapour_pressure + 1.0, pure)
        error = liquid.heat_capacity * liquid.molar_mass / self.component.liquid_heat_capacity.at(temperatures) - 1
        return spans(temperatures, abs(error) > _HEAT_CAPACITY_ERROR)


class CubicCautions(Cautions):
    """The warnings about one component of a cubic equation of state."""

    def _estimated(self, kind: str) -> dict[str, str]:
        return self.component.estimated_constants | super()._estimated(kind)

    @cached_property
    def _far_from_measured(self) -> list[Span]:
        """Nearer the critical point the heat capacity depends on the pressure, which the data do not cover."""
        measured, critical = self.component.liquid_heat_capacity.measured, self.component.critical_temperature
        if measured is None:
            return []
        coldest = max(measured.low - 0.05 * critical, 0.2 * critical)
        return self._wrong_heat_capacity(coldest, min(measured.high + _REACH * critical, 0.8 * critical))

    def _of_liquid(self, liquid: Phase) -> Iterator[tuple[Num, ...]]:
        yield from super()._of_liquid(liquid)
        fraction, model = liquid.mole_fraction[self.index], self.fluid.model
        if self.component.is_polar:
            polar = join(component.name for component in self.fluid.data if component.is_polar)
            message = (
                f"{model} does not suit a polar liquid, such as one with {polar}: its vapour pressures and "
                "solubilities may be far off. At low pressure use nrtl or unifac, and for water alone use steam"
            )
            # A cubic does describe a liquefied gas such as ammonia, while that is nearly pure.
            is_gas = self.fluid.first_ln_k(ZERO_CELSIUS, ATMOSPHERE)[self.index] > 0
            yield message, 0.9 - fraction if is_gas else 1.0
        message = f"{model} gives a liquid heat capacity of {self.name} over 10 % from the measured one at {{value}}"
        for span in self._far_from_measured:
            yield message, fraction - _MAJOR, within(liquid, span)


class ActivityCautions(Cautions):
    """The warnings about one component of a liquid under an ideal gas."""

    def _estimated(self, kind: str) -> dict[str, str]:
        return (self.component.estimated_heats if kind == "liquid" else {}) | super()._estimated(kind)

    @cached_property
    def _wrong_latent_heat(self) -> list[Span]:
        component = self.component
        temperatures = np.linspace(0.2, 0.98, 79) * component.critical_temperature
        error = component.heat_of_condensation(temperatures) / component.heat_of_vaporisation(temperatures) - 1
        return spans(temperatures, abs(error) > _LATENT_HEAT_ERROR)

    @cached_property
    def _far_from_measured(self) -> list[Span]:
        """The data stop short of the critical point, so a span that reaches their end is carried on to it."""
        critical = self.component.critical_temperature
        wrong = self._wrong_heat_capacity(0.25 * critical, 0.9 * critical)
        return [(low, critical if high > 0.89 * critical else high) for low, high in wrong]

    @cached_property
    def _beyond_heat_capacity_data(self) -> list[Span]:
        measured, critical = self.component.liquid_heat_capacity.measured, self.component.critical_temperature
        if measured is None:
            return []
        beyond = [(0.0, measured.low - _REACH * critical), (min(measured.high + _REACH * critical, critical), critical)]
        return [(low, high) for low, high in beyond if low < high]

    def _of_liquid(self, liquid: Phase) -> Iterator[tuple[Num, ...]]:
        yield from super()._of_liquid(liquid)
        x, model = liquid.mole_fraction, self.fluid.model
        first_bubble = [x_i * exp(ln_k) for x_i, ln_k in zip(x, liquid.ln_fugacity_coefficients, strict=True)]
        # A boiling liquid's duties rest on its latent heat, and a subcooled one's on its heat capacity.
        subcooled, major = 0.98 - sum(first_bubble), x[self.index] - _MAJOR
        message = (
            f"{model} gives a latent heat of {self.name} over 5 % from the tabulated one at {{value}}, "
            "because it keeps the liquid's measured heat capacity and an ideal vapour"
        )
        for span in self._wrong_latent_heat:
            yield message, -subcooled, first_bubble[self.index] - _MAJOR, within(liquid, span)
        message = (
            f"{model} gives a liquid heat capacity of {self.name} over 10 % from the measured one at {{value}}, "
            "which is too far from its normal boiling point for an ideal vapour"
        )
        for span in self._far_from_measured:
            yield message, subcooled, major, within(liquid, span)
        message = f"the liquid heat capacity of {self.name} is estimated at {{value}}, which is far beyond its data"
        for span in self._beyond_heat_capacity_data:
            yield message, subcooled, major, within(liquid, span)
