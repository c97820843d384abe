"""A component's enthalpy and entropy of formation at 25 °C and 1 bar, from the tables or from the user."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import chemicals
from chemicals.elements import homonuclear_elements


@dataclass(frozen=True)
class FormationData:
    """In J/mol and J/(mol K), from the elements. Either is None where nothing is known."""

    enthalpy: float | None = None
    entropy: float | None = None
    is_of_liquid: bool = False
    """Whether they are for the liquid. Otherwise they are for the ideal gas."""
    notes: tuple[str, ...] = ()


def entropy_of_formation(standard_entropy: float, atoms: Mapping[str, float]) -> float:
    """An absolute entropy, less that of the elements. The table lists hydrogen, oxygen and the like by molecule."""
    return standard_entropy - sum(
        count * (chemicals.periodic_table[element].S0 or 0.0) / (2 if element in homonuclear_elements else 1)
        for element, count in atoms.items()
    )


@cache
def tabulated(cas: str, is_of_liquid: bool) -> tuple[float | None, float | None, bool]:
    """The enthalpy of formation, the absolute entropy, and whether the first is only Joback's estimate."""
    if is_of_liquid:
        return chemicals.Hfl(cas), chemicals.S0l(cas), False
    return chemicals.Hfg(cas), chemicals.S0g(cas), chemicals.Hfg_methods(cas) == ["JOBACK"]
