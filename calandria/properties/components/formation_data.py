"""A component's enthalpy and entropy of formation at 25 °C and 1 bar, from the tables or from the user."""

import math
from dataclasses import dataclass
from functools import cache
from statistics import median

import chemicals

from calandria.core.algebra import GAS_CONSTANT
from calandria.properties.components import errata
from calandria.properties.components.component import REFERENCE_TEMPERATURE, Component
from calandria.properties.components.curves import chemsep_constant

_CRITICALLY_EVALUATED = ("ATCT_G", "CRC")
_DOUBTFUL_ENTROPY = 8.0  # J/(mol K)
_DIATOMIC = ("H", "N", "O", "F", "Cl", "Br", "I")
_SOLID_ELEMENTS = ("7440-44-0", "7704-34-9")  # These are carbon and sulphur, which the tables give as free atoms.


@dataclass(frozen=True)
class FormationData:
    """In J/mol and J/(mol K), from the elements. Either is None where nothing is known."""

    enthalpy: float | None = None
    entropy: float | None = None
    is_of_liquid: bool = False
    """Whether they are for the liquid. Otherwise they are for the ideal gas."""
    notes: tuple[str, ...] = ()
    doubt_on_entropy: str = ""
    """A warning that only an equilibrium constant needs."""


def _from_chemsep(cas: str, tag: str) -> dict[str, float]:
    value = None if (tag, cas) in errata.WRONG_ROWS else chemsep_constant(cas, tag)
    return {} if value is None else {"ChemSep": value / 1000}


@cache
def _gas_enthalpy(cas: str | None) -> tuple[float | None, bool]:
    """The enthalpy of formation, and whether it is only Joback's estimate, on which the library falls back in silence.

    Each of the lesser tables has errors of tens of kJ/mol, so the value nearest to the median of all is taken.
    """
    if cas is None:
        return None, False
    methods = [m for m in chemicals.Hfg_methods(cas) if m != "TRC" and (m, cas) not in errata.WRONG_ROWS]
    if methods and methods[0] in _CRITICALLY_EVALUATED:
        return chemicals.Hfg(cas, methods[0]), False
    values = _from_chemsep(cas, "HeatOfFormation") | {method: chemicals.Hfg(cas, method) for method in methods}
    if values.keys() <= {"JOBACK"}:
        return values.get("JOBACK"), bool(values)
    middle = median(values.values())
    values.pop("JOBACK", None)
    return min(values.values(), key=lambda value: round(abs(value - middle))), False


@cache
def _gas_entropy(cas: str | None) -> tuple[float | None, float]:
    """The absolute entropy and, if only the lesser tables have one, how far those are apart."""
    if cas is None:
        return None, 0.0
    methods = chemicals.S0g_methods(cas)
    if methods and methods[0] != "YAWS":
        return chemicals.S0g(cas, methods[0]), 0.0
    values = [*_from_chemsep(cas, "AbsEntropy").values(), *(chemicals.S0g(cas, method) for method in methods)]
    return (values[0], max(values) - min(values)) if values else (None, 0.0)


def _of_liquid(cas: str | None) -> tuple[float | None, float | None]:
    """The enthalpy of formation and the absolute entropy."""
    return (chemicals.Hfl(cas), chemicals.S0l(cas)) if cas else (None, None)


def _entropy_of_elements(component: Component) -> float:
    """The periodic table lists the entropies of hydrogen, oxygen and the like by molecule."""
    return sum(
        count * (chemicals.periodic_table[element].S0 or 0.0) / (2 if element in _DIATOMIC else 1)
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
        is_of_liquid = None not in _of_liquid(cas)
        if not is_of_liquid:
            notes.append(
                f"{name} associates in the vapour and has no formation data as a liquid, so the heat and the "
                "equilibrium constant of its reaction in a liquid are not reliable; give your own"
            )
    (enthalpy, is_estimate), (absolute, spread) = _gas_enthalpy(cas), _gas_entropy(cas)
    if is_of_liquid:
        (enthalpy, absolute), is_estimate, spread = _of_liquid(cas), False, 0.0
    if own.heat_of_formation is not None:
        enthalpy = own.heat_of_formation
    elif is_estimate:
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
    doubt = ""
    if spread > _DOUBTFUL_ENTROPY and own.gibbs_energy_of_formation is None and not own.standard_entropy:
        doubt = (
            f"the tables differ by {spread:.0f} J/mol/K on the entropy of '{name}', which is a factor of "
            f"{math.exp(spread / GAS_CONSTANT):.2g} in an equilibrium constant; give constants.{name}.standard_entropy"
        )
    return FormationData(enthalpy, entropy, is_of_liquid, tuple(notes), doubt)
