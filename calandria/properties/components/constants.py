"""The data that a user can give for a component, under a fluid's `constants`."""

from typing import Annotated, Literal, Self

import chemicals
from pydantic import Field, StringConstraints, field_validator, model_validator

from calandria.core import kinds
from calandria.core.options import Options, measured
from calandria.properties.components import databank, names
from calandria.properties.components.antoine import AntoineOptions

_HeatCapacity = (
    Annotated[float, measured(kinds.MOLAR_ENTROPY.non_negative)] | Annotated[list[float], Field(min_length=1)]
)


class Constants(Options):
    """The user's own data for a component. Each replaces the library's."""

    molar_mass: Annotated[float, measured(kinds.MOLAR_MASS)] | None = None
    formula: Annotated[str, StringConstraints(max_length=100)] | None = None
    phase: Literal["liquid", "vapour"] | None = None
    """The only phase of a component that never boils, or never condenses."""
    critical_temperature: Annotated[float, measured(kinds.TEMPERATURE)] | None = None
    critical_pressure: Annotated[float, measured(kinds.PRESSURE)] | None = None
    acentric_factor: float | None = None
    antoine: AntoineOptions | None = None
    ideal_gas_heat_capacity: _HeatCapacity | None = None
    liquid_heat_capacity: _HeatCapacity | None = None
    heat_of_vaporisation: Annotated[float, measured(kinds.MOLAR_ENERGY.positive)] | None = None
    vaporisation_temperature: Annotated[float, measured(kinds.TEMPERATURE)] | None = None
    """That at which `heat_of_vaporisation` holds, if it is not the normal boiling point."""
    liquid_density: Annotated[float, measured(kinds.DENSITY)] | None = None
    liquid_viscosity: Annotated[float, measured(kinds.VISCOSITY)] | None = None
    vapour_viscosity: Annotated[float, measured(kinds.VISCOSITY)] | None = None
    liquid_conductivity: Annotated[float, measured(kinds.CONDUCTIVITY)] | None = None
    vapour_conductivity: Annotated[float, measured(kinds.CONDUCTIVITY)] | None = None
    surface_tension: Annotated[float, measured(kinds.SURFACE_TENSION)] | None = None
    heat_of_formation: Annotated[float, measured(kinds.MOLAR_ENERGY)] | None = None
    gibbs_energy_of_formation: Annotated[float, measured(kinds.MOLAR_ENERGY)] | None = None
    standard_entropy: Annotated[float, measured(kinds.MOLAR_ENTROPY.positive)] | None = None
    formation_phase: Literal["ideal-gas", "liquid"] | None = None
    """That of the three values above, which are at 25 °C and 1 bar."""

    @field_validator("formula")
    @classmethod
    def _is_a_formula(cls, formula: str | None) -> str | None:
        if formula is not None and not databank.atoms_in(formula):
            raise ValueError(f"'{formula}' is not a chemical formula, such as C3H6O or CH1.8O0.5")
        return formula

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.phase and (self.antoine or self.critical_temperature or self.critical_pressure):
            raise ValueError("with a phase it never boils or condenses, so it takes no antoine or critical constants")
        if self.gibbs_energy_of_formation is not None and self.standard_entropy:
            raise ValueError("give gibbs_energy_of_formation or standard_entropy, but not both")
        if self.vaporisation_temperature and not self.heat_of_vaporisation:
            raise ValueError("vaporisation_temperature is that of heat_of_vaporisation, which is not given")
        if self.formula and self.molar_mass and abs(self.molar_mass / (mass := _mass_of(self.formula)) - 1) > 0.01:
            raise ValueError(f"the molar mass of {self.formula} is {1000 * mass:.5g} g/mol; leave molar_mass out")
        return self

    @property
    def own_molar_mass(self) -> float | None:
        return self.molar_mass or (_mass_of(self.formula) if self.formula else None)

    @property
    def has_volatility(self) -> bool:
        return bool(self.antoine) or None not in (
            self.critical_temperature,
            self.critical_pressure,
            self.acentric_factor,
        )

    def may_describe(self, known: databank.Identity) -> bool:
        """Whether these may be corrections to a chemical that the library has data for, and not another of its name."""
        is_same_formula = not self.formula or databank.atoms_in(self.formula) == databank.atoms_in(known.formula)
        return is_same_formula and bool(known is names.AIR or chemicals.Tc(known.cas))


def _mass_of(formula: str) -> float:
    return float(chemicals.molecular_weight(databank.atoms_in(formula))) / 1000
