"""A component's enthalpy and entropy of formation at 25 °C and 1 bar, from the tables or from the user."""

from dataclasses import dataclass
from functools import cache

import chemicals
from chemicals.elements import homonuclear_elements

from calandria.properties.components.component import REFERENCE_TEMPERATURE, Component

_SOLID_ELEMENTS = ("7440-44-0", "7704-34-9")  # These are carbon and sulphur, which the tables give as free atoms.


@dataclass(frozen=True)
class FormationData:
    """In J/mol and J/(mol K), from the elements. Either is None where nothing is known."""

    enthalpy: float | None = None
    entropy: float | None = None
    is_of_liquid: bool = False
    """Whether they are for the liquid. Otherwise they are for the ideal gas."""
    notes: tuple[str, ...] = ()


@cache
def _tabulated(cas: str | None, is_of_liquid: bool) -> tuple[float | None, float | None]:
    """The enthalpy of formation and the absolute entropy."""
    if cas is None:
        return None, None
    return (chemicals.Hfl(cas), chemicals.S0l(cas)) if is_of_liquid else (chemicals.Hfg(cas), chemicals.S0g(cas))


@cache
def _is_estimate(cas: str | None) -> bool:
    """The library falls back on Joback's method in silence."""
    return cas is not None and chemicals.Hfg_methods(cas) == ["JOBACK"]


def _entropy_of_elements(component: Component) -> float:
    """The periodic table lists the entropies of hydrogen, oxygen and the like by molecule."""
    return sum(
        count * (chemicals.periodic_table[element].S0 or 0.0) / (2 if element in homonuclear_elements else 1)
        for element, count in component.atoms.items()
    )


def formation_data(component: Component, kind: str) -> FormationData:
    """The data for a reaction in the "liquid" or the "vapour".

    They are the ideal gas's, as a rule. But the vapour over a light acid holds dimers, so its latent heat and vapour
    pressure do not lead from the ideal gas to the liquid. A reaction in the liquid then takes the liquid's own data.
    """
    own, name, cas = component.constants, component.name, component.cas
    is_own = (own.heat_of_formation, own.gibbs_energy_of_formation, own.standard_entropy) != (None, None, None)
    is_of_liquid = (own.formation_phase or component.only_phase) == "liquid"
    notes = []
    if component.associates and kind == "liquid" and not (is_own or own.formation_phase):
        is_of_liquid = None not in _tabulated(cas, True)
        if not is_of_liquid:
            notes.append(
                f"{name} associates in the vapour and has no formation data as a liquid, so the heat and the "
                "equilibrium constant of its reaction in a liquid are not reliable; give your own"
            )
    enthalpy, absolute = _tabulated(cas, is_of_liquid)
    if own.heat_of_formation is not None:
        enthalpy = own.heat_of_formation
    elif _is_estimate(cas) and not is_of_liquid:
        notes.append(
            f"the heat of formation of '{name}' is estimated (Joback), and may be 10 kJ/mol or more out; "
            f"give constants.{name}.heat_of_formation"
        )
    elif cas in _SOLID_ELEMENTS:
        notes.append(
            f"'{name}' is taken as a gas of single atoms, since a mixture has no solid phase. For the solid, define "
            'a component of your own with phase = "liquid"'
        )
    absolute = own.standard_entropy or absolute
    entropy = absolute - _entropy_of_elements(component) if absolute and component.atoms else None
    if own.gibbs_energy_of_formation is not None and enthalpy is not None:
        entropy = (enthalpy - own.gibbs_energy_of_formation) / REFERENCE_TEMPERATURE
    return FormationData(enthalpy, entropy, is_of_liquid, tuple(notes))
