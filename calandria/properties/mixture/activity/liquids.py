"""The liquids under an ideal gas: ideal, with activity coefficients, or with gases dissolved in it."""

from functools import cached_property

from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, Num, dot
from calandria.properties.mixture.activity.excess import Excess
from calandria.properties.mixture.activity.gases.mixing import without
from calandria.properties.mixture.activity.laws import SolutionLaws
from calandria.properties.mixture.phase import Phase

_LARGELY_GAS = 0.3


class IdealSolution(Phase):
    """A liquid in which each component's fugacity is its mole fraction times its vapour pressure."""

    fluid: SolutionLaws

    @cached_property
    def ln_fugacity_coefficients(self) -> list[Num]:
        return self.fluid.first_ln_k(self.temperature, self.pressure)

    @cached_property
    def _heat_of_condensation(self) -> Num:
        """The heat given out when one mole of the ideal gas condenses to this liquid."""
        return dot(self.mole_fraction, self.fluid.heats_of_condensation(self.temperature))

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


class ActivitySolution(IdealSolution):
    """A liquid with activity coefficients and a heat of mixing."""

    @cached_property
    def activity(self) -> Excess:
        return self.fluid.activity(self.temperature)

    @cached_property
    def ln_activity_coefficients(self) -> list[Num]:
        return self.activity.ln_coefficients(self.mole_fraction)

    @cached_property
    def ln_fugacity_coefficients(self) -> list[Num]:
        pairs = zip(super().ln_fugacity_coefficients, self.ln_activity_coefficients, strict=True)
        return [ideal + ln_gamma for ideal, ln_gamma in pairs]

    @cached_property
    def _heat_of_condensation(self) -> Num:
        return super()._heat_of_condensation - self.activity.excess_enthalpy(self.mole_fraction)


class GasSolution(ActivitySolution):
    """A liquid with gases in it. They add their volumes as cold liquids, and leave its transport properties alone."""

    @property
    def is_condensed(self) -> bool:
        """Far above its dew point, a gas's first drop is itself largely gas. That is no true liquid."""
        return bool(sum(self.mole_fraction[i] for i in self.fluid.gases.places) < _LARGELY_GAS)

    @cached_property
    def _solvent(self) -> Phase:
        gas_free = without(self.fluid.gases.places, self.mole_fraction)
        return Phase(self.fluid, self.kind, self.temperature, self.pressure, gas_free)

    @cached_property
    def molar_volume(self) -> Num:
        x, fluid = self.mole_fraction, self.fluid
        of_gases = sum(x[i] * fluid.cold_volumes[i] for i in fluid.gases.places)
        return sum(x[i] for i in fluid.solvents) * self._solvent.molar_volume + of_gases

    def density_doubts(self) -> dict[str, Num]:
        return self._solvent.density_doubts()

    @cached_property
    def viscosity(self) -> Num:
        return self._solvent.viscosity

    @cached_property
    def conductivity(self) -> Num:
        return self._solvent.conductivity

    @cached_property
    def surface_tension(self) -> Num:
        return self._solvent.surface_tension
