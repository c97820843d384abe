"""The laws of a liquid under an ideal gas: each component's volatility and latent heat, and how they mix."""

from collections.abc import Mapping
from typing import ClassVar, TypeVar

from calandria.core.algebra import Num, log
from calandria.core.names import choose
from calandria.properties.mixture.activity.excess import Excess, IdealMixing, Mixing
from calandria.properties.mixture.activity.gases.listed import NON_CONDENSABLE_K, Gases, GasOptions
from calandria.properties.mixture.activity.gases.mixing import GasMixing
from calandria.properties.mixture.fluid import Mixture

T = TypeVar("T")


class SolutionLaws(Mixture):
    """What a liquid asks of its fluid. The solvents mix ideally, unless a subclass gives `solvent_mixing`."""

    Options: ClassVar[type[GasOptions]] = GasOptions
    options: GasOptions

    def prepare(self) -> None:
        self.gases = gases = Gases(self.data, self.options)
        self.solvents = gases.solvents
        """The places of the components that condense: all but the dissolved and the non-condensable gases."""
        self.non_condensable = gases.non_condensable
        self.significant_traces = {self.components[i]: 1 / NON_CONDENSABLE_K for i in gases.non_condensable}
        self._antoines = {i: self.data[i].antoine for i in self.solvents}
        self._mixing = self.solvent_mixing()
        if gases.places:
            self._mixing = GasMixing(self._mixing, self.solvents, gases.places, gases.laws, gases.main_solvent)

    def solvent_mixing(self) -> Mixing:
        """Look up the model's parameters for the components in `solvents`, in that order."""
        return IdealMixing()

    def activity(self, temperature: Num) -> Excess:
        """The activity coefficients and the heat of mixing at one temperature, for all the components."""
        return self._mixing.at(temperature)

    @property
    def pair_sources(self) -> dict[tuple[str, str], str]:
        return {
            (self.components[gas], self.components[solvent]): f"Henry's law: {law.source}"
            for gas, laws in self.gases.laws.items()
            for solvent, law in laws.items()
        }

    def by_place(self, table: Mapping[str, T]) -> dict[int, T]:
        """A user's table by component, with each name turned into the component's place in the fluid."""
        return {self.components.index(choose(name, self.components, "component")): table[name] for name in table}

    def first_ln_k(self, temperature: Num, pressure: Num) -> list[Num]:
        ln_pressure = log(pressure)
        return [
            self._antoines[i].ln_pressure(temperature) - ln_pressure
            if i in self._antoines
            else self.gases.ln_k(i, temperature, ln_pressure)
            for i in range(len(self.data))
        ]

    def heats_of_condensation(self, temperature: Num) -> list[Num]:
        """The heat that each component's ideal gas gives out as it condenses, or dissolves in the main solvent."""
        return [
            component.heat_of_condensation(temperature)
            if i in self._antoines
            else -self.gases.heat_of_solution(i, temperature)
            for i, component in enumerate(self.data)
        ]
