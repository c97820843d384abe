"""One phase of a mixture, and the laws that make it. The same code gives numbers to a flash and equations to a unit."""

from collections.abc import Sequence
from functools import cached_property

from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, Num, dot, exp, largest, log, maximum, minimum, sqrt
from calandria.core.declarations import Check
from calandria.correlations.dense_fluids import HOTTEST_TAIT, lee_kesler_compressibility
from calandria.properties.components.component import Component
from calandria.properties.components.databank import WATER
from calandria.properties.equilibrium import PhaseProperties
from calandria.properties.fluid import Fluid
from calandria.properties.mixture.liquid_volume import LiquidVolume, by_costald_rules

DENSITY_ERROR = 0.03
"""A density has a warning where its relative error is known to pass this."""
ON_BRANCH = 1e-7
"""The most `off_branch` at which a phase counts as real."""
QUANTUM_GAS = -0.1
"""Only hydrogen and helium have acentric factors below this."""
_PLENTIFUL = 0.1  # Below this mole fraction in a liquid, a liquefied gas stays dissolved.
_DENSE_PRESSURE = 0.5  # Above this reduced pressure, a vapour counts as dense.


class Phase(PhaseProperties):
    """The liquid or the vapour of a mixture, with the mixing rules that all models share.

    A model's subclass gives the fugacity coefficients and the departures from the ideal gas.
    """

    root: Num = None
    """For an equation of state, the positive variable that fixes the density. `root_residual` is its equation."""
    root_residual: Num = None
    reach: Num = 1.0
    """For an equation of state, a factor on the free volume at which this phase's branch of the isotherm ends."""
    off_branch: Num = 0.0
    """Zero for a real phase. It is positive for one that cannot exist, and so is held at the end of its branch."""
    expansion: Num
    """For an equation of state, the free volume over the covolume, (V - b)/b."""
    reduced_covolume: Num
    """For an equation of state, B = bP/RT."""
    pressure_excess: Num
    """For an equation of state, the isotherm's pressure less the actual one, times (V - b)/RT."""

    def __init__(
        self, fluid: "MixtureLaws", kind: str, temperature: Num, pressure: Num, mole_fraction: Sequence[Num]
    ) -> None:
        self.fluid, self.kind = fluid, kind
        self.temperature, self.pressure, self.mole_fraction = temperature, pressure, list(mole_fraction)

    @property
    def ln_fugacity_coefficients(self) -> list[Num]:
        raise NotImplementedError

    @property
    def residual_enthalpy(self) -> Num:
        raise NotImplementedError

    @property
    def residual_entropy(self) -> Num:
        raise NotImplementedError

    @property
    def residual_heat_capacity(self) -> Num:
        raise NotImplementedError

    @property
    def compressibility(self) -> Num:
        return 1.0

    @property
    def is_condensed(self) -> bool:
        """With numbers: whether this is a true liquid, which would boil if its pressure fell, and not a dense gas."""
        return self.kind == "liquid"

    @property
    def is_cold_liquid(self) -> bool:
        """With numbers: whether this is a liquid so far below its critical point that it cannot stand for a vapour."""
        return self.is_condensed

    @property
    def layers(self) -> "list[tuple[Num, Phase]]":
        """The one or two phases that this consists of, lighter first, each with its share of the moles."""
        return [(1.0, self)]

    def _of_each_component(self, law: str) -> list[Num]:
        return [getattr(component, law)(self.temperature) for component in self.fluid.data]

    def _average(self, law: str) -> Num:
        return dot(self.mole_fraction, self._of_each_component(law))

    @cached_property
    def molar_mass(self) -> Num:
        return self.fluid.molar_mass(self.mole_fraction)

    @cached_property
    def molar_enthalpy(self) -> Num:
        return self._average("ideal_gas_enthalpy") + self.residual_enthalpy

    @cached_property
    def molar_entropy(self) -> Num:
        mixing = sum(x * log(abs(x) + 1e-30) for x in self.mole_fraction) + log(self.pressure / ATMOSPHERE)
        return self._average("ideal_gas_entropy") - GAS_CONSTANT * mixing + self.residual_entropy

    @cached_property
    def heat_capacity(self) -> Num:
        return (self._average("ideal_gas_heat_capacity") + self.residual_heat_capacity) / self.molar_mass

    @cached_property
    def _as_liquid(self) -> LiquidVolume:
        fluid = self.fluid
        return by_costald_rules(fluid.data, fluid.cold_volumes, self.mole_fraction, self.temperature, self.pressure)

    @cached_property
    def molar_volume(self) -> Num:
        if self.kind == "vapour":
            return self.compressibility * GAS_CONSTANT * self.temperature / self.pressure
        return self._as_liquid.molar_volume

    def density_doubts(self) -> dict[str, Num]:
        """Each reason why the density may be over 3 % out, with a value that is positive where that reason applies."""
        if self.kind == "liquid":
            reduced, compression = self._as_liquid.reduced_temperature, self._as_liquid.compression
            too_hot = maximum(minimum(reduced - HOTTEST_TAIT, compression - DENSITY_ERROR), reduced - 0.99)
            return {
                "the liquid is near or above its critical temperature": too_hot,
                **compression_doubt(self, compression),
            }
        temperature = self.temperature / self._mean("critical_temperature")
        pressure = self.pressure / self._mean("critical_pressure")
        real = lee_kesler_compressibility(temperature, pressure / temperature, self._mean("acentric_factor"))
        is_dense = minimum(pressure - _DENSE_PRESSURE, abs(real - 1) - DENSITY_ERROR)
        return {"a dense gas is taken as ideal; use peng-robinson or srk": is_dense}

    def data_checks(self, exists: Num = 1.0) -> list[Check]:
        """Warnings where the components' data do not describe this phase, which is there if `exists` is positive."""
        return self.fluid.data_checks(self, exists)

    def _mean(self, constant: str) -> Num:
        return dot(self.mole_fraction, [getattr(component, constant) for component in self.fluid.data])

    @cached_property
    def density(self) -> Num:
        return self.molar_mass / self.molar_volume

    def _weighted_by_molar_mass(self, law: str, power: float) -> Num:
        weights = [x * mass**power for x, mass in zip(self.mole_fraction, self.fluid.molar_masses, strict=True)]
        return dot(weights, self._of_each_component(law)) / sum(weights)

    @cached_property
    def viscosity(self) -> Num:
        """A liquid's is the mean of the logarithms. A vapour is taken as dilute, and follows Herning and Zipperer."""
        if self.kind == "vapour":
            return self._weighted_by_molar_mass("vapour_viscosity", 1 / 2)
        return exp(dot(self.mole_fraction, map(log, self._of_each_component("liquid_viscosity"))))

    @cached_property
    def conductivity(self) -> Num:
        """A liquid averages 1/k² by mass. A vapour is taken as dilute, and weighted by cube roots of molar mass."""
        if self.kind == "vapour":
            return self._weighted_by_molar_mass("vapour_conductivity", 1 / 3)
        terms = [
            mass / k**2
            for mass, k in zip(self.fluid.molar_masses, self._of_each_component("liquid_conductivity"), strict=True)
        ]
        return sqrt(self.molar_mass / dot(self.mole_fraction, terms))

    @cached_property
    def surface_tension(self) -> Num:
        return self._average("surface_tension")


class MixtureLaws(Fluid):
    """What the flashes and a stream's equations ask of a mixture's model, which implements `phase` and `first_ln_k`."""

    data: list[Component]
    cold_volumes: list[float]
    """The molar volume of each component as a liquid well below its critical point."""
    has_root = False
    """Whether each phase needs a variable for its density, as it does with an equation of state."""
    lacks_second_liquid = False
    """Set when a stream that has no equations for a second liquid is found to have one."""

    @property
    def partly_miscible(self) -> Sequence[int]:
        """The places of the components that belong to a pair which can form two liquids."""
        return ()

    @property
    def liquefied_gases(self) -> Sequence[int]:
        """The places of the gases that form a second liquid only where they are cold and plentiful."""
        return ()

    @property
    def may_split(self) -> bool:
        """Whether its streams have equations for a second liquid."""
        return False

    def rich_in_liquefied_gas(self, temperature: Num, x: Sequence[Num]) -> Num:
        """Positive where a liquid of this composition must be tested for a split that one of those gases causes."""
        return largest(
            minimum(minimum(x[i] - _PLENTIFUL, 1 - 1e-6 - x[i]), 1.1 - temperature / self.data[i].critical_temperature)
            for i in self.liquefied_gases
        )

    def may_leave(self, liquid: Phase) -> list[int]:
        """With numbers: the components from which to look for another liquid beside this one, if any."""
        layers = (layer.mole_fraction for _, layer in liquid.layers)
        is_rich = self.liquefied_gases and any(self.rich_in_liquefied_gas(liquid.temperature, x) > 0 for x in layers)
        is_asked_for = self.may_split and not self.partly_miscible
        return list(range(len(self.data)) if is_rich or is_asked_for else self.partly_miscible)

    def phase(
        self,
        kind: str,
        temperature: Num,
        pressure: Num,
        mole_fraction: Sequence[Num],
        root: Num = None,
        reach: Num = 1.0,
    ) -> Phase:
        """The "liquid" or "vapour" at these conditions. With numbers, the root is found if it is not given."""
        raise NotImplementedError

    def first_ln_k(self, temperature: Num, pressure: Num) -> list[Num]:
        """A first estimate of each ln K, which needs no composition."""
        raise NotImplementedError

    def stable_phase(self, kind: str, temperature: float, pressure: float, x: Sequence[float]) -> Phase:
        """The phase of least Gibbs energy. It takes the place of `phase`, but ignores `kind`."""
        both = [self.phase(branch, temperature, pressure, x) for branch in ("liquid", "vapour")]
        return min(both, key=lambda phase: dot(x, phase.ln_fugacity_coefficients))

    def rebranch(self, liquid: Phase, vapour: Phase) -> tuple[Phase, Phase]:
        """Only if `has_root`: two results of `stable_phase`, which may be of one kind, as a liquid and a vapour."""
        raise NotImplementedError

    def may_hide_split(self, liquid: Phase, vapour: Phase, saturation: Num) -> Num:
        """Positive where a one-phase answer may be wrong, and so needs a full stability test."""
        return 0.0

    def split_checks(self, liquid: Phase) -> list[Check]:
        """Warnings for a liquid of two layers, where the model is known to split it wrongly."""
        return []

    def data_checks(self, phase: Phase, exists: Num = 1.0) -> list[Check]:
        """Warnings where the components' data do not describe a phase, which is there if `exists` is positive."""
        raise NotImplementedError

    def range_checks(self, temperature: Num, z: Sequence[Num], in_equilibrium: Num = None) -> list[Check]:
        """Warnings for data used out of range. Volatilities count only where `in_equilibrium` is above one half."""
        raise NotImplementedError


def _is_hydrogen_bonded(component: Component) -> bool:
    """Other than water, such a molecule shows itself by an acentric factor that is far too high for its size."""
    return component.cas == WATER or (component.acentric_factor > 0.5 and component.molar_mass < 0.1)


def compression_doubt(liquid: Phase, compression: Num) -> dict[str, Num]:
    """Tait's general constants give water, alcohols, hydrogen and helium only about half of their true compression."""
    soft = [float(_is_hydrogen_bonded(c) or c.acentric_factor < QUANTUM_GAS) for c in liquid.fluid.data]
    if not any(soft):
        return {}
    volumes = [x * size for x, size in zip(liquid.mole_fraction, liquid.fluid.cold_volumes, strict=True)]
    error = dot(soft, volumes) / sum(volumes) * compression
    return {"the liquid is more compressible than its estimate allows": error - DENSITY_ERROR}


def ln_k_values(liquid: Phase, vapour: Phase) -> list[Num]:
    return [a - b for a, b in zip(liquid.ln_fugacity_coefficients, vapour.ln_fugacity_coefficients, strict=True)]


def distinctness(liquid: Phase, vapour: Phase) -> Num:
    """How far two phases differ in density. It is zero at an equation of state's trivial solution, with every K = 1."""
    return 1 - (1 + liquid.expansion) / (1 + vapour.expansion) if liquid.fluid.has_root else 1.0
