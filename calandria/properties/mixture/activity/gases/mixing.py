"""How dissolved gases join an activity model, which then needs no parameters for them.

The solvents' activity coefficients are those of the liquid without its gases. On that same basis, a gas has
ln H = Σ x ln H over the solvents. Its activity coefficient is this H over the one in the main solvent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from calandria.core.algebra import Num, dot
from calandria.core.publisher import shared
from calandria.properties.mixture.activity.excess import Excess, Mixing
from calandria.properties.mixture.activity.gases.henry import HenryLaw


def without(gases: Sequence[int], x: Sequence[Num]) -> list[Num]:
    """The mole fractions of a liquid once the components at these places are taken out of it, and so are zero.

    To divide by 1 - g, where g is the gases' share, would fail in the first drop of a dry gas. Four terms of its series
    are used instead, and the g⁴ that they leave over is shared equally.
    """
    share = shared(sum(x[i] for i in gases))
    scale, rest = shared((1 + share) * (1 + share**2)), shared(share**4 / (len(x) - len(gases)))
    return [0.0 if i in gases else shared(x_i * scale + rest) for i, x_i in enumerate(x)]


@dataclass(frozen=True)
class GasMixing:
    """The model of the solvents alone, with what extends it to all the components."""

    of_solvents: Mixing
    solvents: Sequence[int]
    gases: Sequence[int]
    """The places of the other components, whether they dissolve or not."""
    laws: Mapping[int, Mapping[int, HenryLaw]]
    """By the places of the gas and then the solvent."""
    main_solvent: int

    def at(self, temperature: Num) -> "GasExcess":
        return GasExcess(self, temperature)


class GasExcess:
    """The equations of `GasMixing` at one temperature."""

    def __init__(self, mixing: GasMixing, temperature: Num) -> None:
        self.mixing, self.temperature = mixing, temperature
        self._of_solvents: Excess = mixing.of_solvents.at(temperature)

    def _beyond_main_solvent(self, law: str) -> dict[int, list[Num]]:
        """For each dissolved gas, a property of its law in each solvent less that in the main one."""
        mixing, found = self.mixing, {}
        for gas, laws in mixing.laws.items() if len(mixing.solvents) > 1 else ():
            values = {i: getattr(laws[i], law)(self.temperature) for i in mixing.solvents}
            main = values[mixing.main_solvent]
            found[gas] = [0.0 if i == mixing.main_solvent else shared(values[i] - main) for i in mixing.solvents]
        return found

    @cached_property
    def _ln_ratios(self) -> dict[int, list[Num]]:
        return self._beyond_main_solvent("ln_constant")

    def _gas_free(self, x: Sequence[Num]) -> list[Num]:
        gas_free = without(self.mixing.gases, x)
        return [gas_free[i] for i in self.mixing.solvents]

    def ln_coefficients(self, x: Sequence[Num]) -> list[Num]:
        gas_free = self._gas_free(x)
        found = dict(zip(self.mixing.solvents, self._of_solvents.ln_coefficients(gas_free), strict=True))
        share = sum(x[gas] for gas in self.mixing.gases)
        for gas, ln_ratios in self._ln_ratios.items():
            found[gas] = shared(dot(gas_free, ln_ratios))
            # By the Gibbs-Duhem equation, a solvent that holds the gas better than the others is itself held by it.
            per_solvent = x[gas] * (1 + share)
            for i, ln_ratio in zip(self.mixing.solvents, ln_ratios, strict=True):
                found[i] = found[i] + per_solvent * (ln_ratio - found[gas])
        return [found.get(i, 0.0) for i in range(len(x))]

    def excess_enthalpy(self, x: Sequence[Num]) -> Num:
        gas_free = self._gas_free(x)
        of_gases = sum(
            x[i] * dot(gas_free, heats) for i, heats in self._beyond_main_solvent("heat_of_solution").items()
        )
        return sum(x[i] for i in self.mixing.solvents) * self._of_solvents.excess_enthalpy(gas_free) + of_gases
