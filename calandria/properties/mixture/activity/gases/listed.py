"""The gases that a fluid lists in `henry` and `non_condensable`, with their constants."""

import math
from collections.abc import Mapping, Sequence

from pydantic import Field

from calandria.core.algebra import Num
from calandria.core.errors import InputError
from calandria.core.names import choose
from calandria.core.options import located
from calandria.properties.components.component import Component
from calandria.properties.components.databank import WATER
from calandria.properties.mixture.activity.gases.henry import HenryLaw, WrittenHenry
from calandria.properties.mixture.activity.gases.sources import tabulated_or_estimated
from calandria.properties.mixture.fluid import MixtureOptions

NON_CONDENSABLE_K = 1e9
"""An infinite K would leave the equations without a slope where the vapour vanishes. This one keeps a part in 10⁹."""


class GasOptions(MixtureOptions):
    """The keys of every fluid that has an ideal vapour."""

    henry: list[str] = Field([], description="the components that are gases, and dissolve by Henry's law")
    non_condensable: list[str] = Field([], description="the components that stay out of the liquid")
    henry_constants: dict[str, dict[str, WrittenHenry]] = Field(
        {}, description="your own, by gas and solvent: a pressure, or constant, temperature and heat_of_solution"
    )


class Gases:
    """A fluid's components, sorted into solvents, dissolved gases and non-condensable ones, each by its place."""

    def __init__(self, data: Sequence[Component], options: GasOptions) -> None:
        self.data, self._names = data, [component.name for component in data]
        with located("henry"):
            self.dissolved = sorted(set(map(self._place, options.henry)))
        with located("non_condensable"):
            self.non_condensable = sorted(set(map(self._place, options.non_condensable)))
        if both := [self._names[i] for i in self.dissolved if i in self.non_condensable]:
            raise InputError(f"'{both[0]}' is in both henry and non_condensable; list it in only one")
        self._add_gases_of_the_users_own()
        self.places = sorted(self.dissolved + self.non_condensable)
        self.solvents = [i for i in range(len(data)) if i not in self.places]
        if not self.solvents:
            raise InputError(
                "henry and non_condensable leave no component to form the liquid. A fluid of gases alone needs neither"
            )
        self.main_solvent = next((i for i in self.solvents if data[i].cas == WATER), self.solvents[0])
        with located("henry_constants"):
            own = self._own_laws(options.henry_constants)
        with located("henry"):
            self.laws = {
                gas: {i: own.get((gas, i)) or tabulated_or_estimated(data[gas], data[i]) for i in self.solvents}
                for gas in self.dissolved
            }

    def _place(self, name: str) -> int:
        return self._names.index(choose(name, self._names, "component"))

    def _add_gases_of_the_users_own(self) -> None:
        """A component that is defined as a vapour alone is non-condensable, if there is a liquid to stay out of."""
        listed = self.dissolved + self.non_condensable
        if liquids := [self._names[i] for i in listed if self.data[i].only_phase == "liquid"]:
            raise InputError(f"'{liquids[0]}' is listed as a gas, so give its constants phase = \"vapour\"")
        others = [i for i in range(len(self.data)) if i not in listed]
        if len(vapours := [i for i in others if self.data[i].only_phase == "vapour"]) < len(others):
            self.non_condensable = sorted(self.non_condensable + vapours)

    def _own_laws(self, written: Mapping[str, Mapping[str, WrittenHenry]]) -> dict[tuple[int, int], HenryLaw]:
        found = {}
        for gas, row in written.items():
            if self._place(gas) not in self.dissolved:
                raise InputError(f"'{gas}' is not listed in henry. Write the gas first, and then the solvent")
            for solvent, constants in row.items():
                if self._place(solvent) not in self.solvents:
                    raise InputError(f"'{solvent}' is listed as a gas, and so cannot be a solvent")
                found[self._place(gas), self._place(solvent)] = constants.law()
        return found

    def ln_k(self, gas: int, temperature: Num, ln_pressure: Num) -> Num:
        """Over the main solvent."""
        if gas in self.laws:
            return self.laws[gas][self.main_solvent].ln_constant(temperature) - ln_pressure
        return math.log(NON_CONDENSABLE_K) + 0.0 * temperature  # An array of temperatures must give an array.

    def heat_of_solution(self, gas: int, temperature: Num) -> Num:
        """In the main solvent."""
        return self.laws[gas][self.main_solvent].heat_of_solution(temperature) if gas in self.laws else 0.0
