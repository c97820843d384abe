"""One chemical component. Each property comes from the user's constants, or else a data table, or else an estimate."""

import math
from collections.abc import Callable
from functools import cached_property

import chemicals

from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, Num, log, minimum, smooth_minimum
from calandria.core.errors import InputError
from calandria.core.names import canonical
from calandria.correlations import pure_component as laws
from calandria.properties.components import databank, errata, fits, names
from calandria.properties.components.antoine import Antoine
from calandria.properties.components.condensation import STEAM_DRIFT, USUAL_DRIFT, HeatOfCondensation
from calandria.properties.components.constants import Constants  # Stored pickles look for it in this module.
from calandria.properties.components.curves import Curve, tabulated
from calandria.properties.components.ideal_gas import BoundedSeries, PowerSeries, tabulated_series
from calandria.properties.components.liquid_heat_capacity import HOTTEST_LIQUID, LiquidHeatCapacity
from calandria.properties.components.transport import NEAR_CRITICAL, tabulated_law

REFERENCE_TEMPERATURE = 298.15
WATER_IDEAL_GAS_ENTHALPY = 45902.6
"""The enthalpy of water as an ideal gas at 298.15 K, in J/mol, from IAPWS-95.
With it, water's enthalpy is zero for the liquid at its triple point in a mixture, as it is in every other fluid."""

_TYPICAL_ATOMS_PER_GRAM = 0.2  # This is in moles of atoms, and is the figure of a typical hydrocarbon.
_STORED = ("name", "_own", "_identity")
_ESTIMATING_METHODS = ("JOBACK", "WILSON_JASPERSON")  # The library falls back on these in silence.
# These form dimers or chains in the vapour: the acids from formic to valeric, isobutyric, acrylic, methacrylic and
# trifluoroacetic acids, hydrogen fluoride, and nitrogen dioxide as NO2 or N2O4.
_ASSOCIATING = (
    *("64-18-6", "64-19-7", "79-09-4", "107-92-6", "109-52-4", "79-31-2", "79-10-7", "79-41-4", "76-05-1"),
    *("7664-39-3", "10102-44-0", "10544-72-6"),
)


class Component:
    """A component's constants, and its properties as functions of temperature.

    Each function takes a temperature in K, as a float, an array or an expression, and returns SI.
    """

    only_phase: str | None = None
    """For a component that never boils, "liquid", and for one that never condenses, "vapour"."""

    def __init__(self, name: str, constants: Constants | None = None) -> None:
        self.name, self._own = name, constants or Constants()
        self._identity = None if self._is_user_defined() else names.identify(name)
        if self._identity is None and not self._is_user_defined():
            raise InputError(
                f"unknown component '{name}'.{databank.suggest_component(name)} To define your own, give "
                f"constants.{name} a molar_mass and, if it is to boil, antoine or critical_temperature, "
                "critical_pressure and acentric_factor."
            )
        self._look_up()

    def _look_up(self) -> None:
        name, own = self.name, self._own
        self.notes: list[str] = []
        """Warnings about this component's data, such as that a property is estimated."""
        self.cas = self._identity.cas if self._identity else None
        self.species = canonical(self._identity.name if self._identity else name)
        molar_mass = own.own_molar_mass or (self._identity.molar_mass if self._identity else None)
        assert molar_mass is not None
        self.molar_mass = molar_mass
        if self._identity and self._identity.note:
            self.notes.append(self._identity.note)
        if self._identity and abs(molar_mass / self._identity.molar_mass - 1) > 0.01:
            self.notes.append(
                f"'{name}' has the library's data for {self._identity.name} ({self._identity.formula}), whose molar "
                "mass is not the one given. For a component of your own, choose another name"
            )
        self._set_critical_constants()
        self._set_heat_capacity()

    @property
    def identity(self) -> databank.Identity | None:
        """The chemical that the name was taken for; None if the user's constants define the component."""
        return self._identity

    @property
    def constants(self) -> Constants:
        """What the user has given."""
        return self._own

    def __getstate__(self) -> dict[str, object]:
        return {key: vars(self)[key] for key in _STORED}

    def __setstate__(self, state: dict[str, object]) -> None:
        """Look the data up afresh. Release 1 stored all the attributes."""
        vars(self).update({key: state[key] for key in _STORED})
        self._look_up()

    def _is_user_defined(self) -> bool:
        """Whether the user's constants define a component of their own, for which the library is not consulted.

        That holds even if the library has a chemical of the same name, unless the molar masses agree within 1 %.
        """
        own = self._own
        if own.own_molar_mass is None or not own.has_volatility:
            return False
        known = names.identify_if_plain(self.name)
        return known is None or abs(known.molar_mass / own.own_molar_mass - 1) > 0.01

    def _set_critical_constants(self) -> None:
        own, cas = self._own, self.cas
        tc = own.critical_temperature or (cas and (errata.CRITICAL_TEMPERATURES.get(cas) or chemicals.Tc(cas)))
        pc = own.critical_pressure or (cas and chemicals.Pc(cas))
        omega = own.acentric_factor if own.acentric_factor is not None or not cas else chemicals.omega(cas)
        self.has_critical_constants = bool(tc and pc and omega is not None)
        if not self.has_critical_constants:
            if own.antoine is None:
                raise InputError(
                    f"there are no critical constants for '{self.name}'; give constants.{self.name} a "
                    "critical_temperature, a critical_pressure and an acentric_factor"
                )
            antoine = own.antoine.in_si()
            tc = tc or 1.5 * antoine.temperature(ATMOSPHERE)  # This is Guldberg's rule.
            if not 0 < tc < 5000:
                raise InputError(
                    f"the Antoine equation of '{self.name}' has no sensible boiling point; check its units"
                )
            pc = pc or math.exp(antoine.ln_pressure(tc))
            if omega is None:  # This is the definition of the acentric factor.
                omega = (math.log(pc) - antoine.ln_pressure(0.7 * tc)) / math.log(10) - 1
            if not self.has_own_heats:
                self.notes.append(f"the critical constants of '{self.name}' are estimated from its Antoine equation")
        assert tc and pc
        self.critical_temperature, self.critical_pressure = float(tc), float(pc)
        self.acentric_factor = float(omega or 0.0)

    def _set_heat_capacity(self) -> None:
        own = self._own.ideal_gas_heat_capacity
        atoms = sum(self.atoms.values()) or _TYPICAL_ATOMS_PER_GRAM * 1000 * self.molar_mass
        gas = tabulated_series(self.cas, atoms) if own is None else PowerSeries.given(own)
        if gas is None:
            per_gram = atoms / (1000 * self.molar_mass)
            estimate = Curve("estimate", lambda t: chemicals.Lastovka_Shaw(t, per_gram) * self.molar_mass, 200, 1000)
            gas = BoundedSeries(estimate, atoms)
            self.notes.append(f"the ideal-gas heat capacity of '{self.name}' is estimated (Lastovka-Shaw)")
        self._use_heat_capacity(gas)

    def _use_heat_capacity(self, gas: PowerSeries | BoundedSeries) -> None:
        self.ideal_gas, self.heat_capacity_range = gas, gas.valid_range
        at_reference = WATER_IDEAL_GAS_ENTHALPY * (self.cas == databank.WATER)
        self._enthalpy_shift = at_reference - gas.enthalpy(REFERENCE_TEMPERATURE)
        self._entropy_shift = -gas.entropy(REFERENCE_TEMPERATURE)

    @cached_property
    def atoms(self) -> dict[str, float]:
        """The count of each element in a molecule. It is empty for a component that has no formula."""
        if self._own.formula:
            return databank.atoms_in(self._own.formula)
        return chemicals.simple_formula_parser(self._identity.formula) if self._identity else {}

    @property
    def formula(self) -> str:
        return self._own.formula or (self._identity.formula if self._identity else "")

    @property
    def is_hydrocarbon(self) -> bool:
        return self.atoms.keys() == {"C", "H"}

    def ideal_gas_heat_capacity(self, temperature: Num) -> Num:
        return self.ideal_gas.heat_capacity(temperature)

    def ideal_gas_enthalpy(self, temperature: Num) -> Num:
        """In J/mol. It is zero at 298.15 K for every component but water."""
        return self.ideal_gas.enthalpy(temperature) + self._enthalpy_shift

    def ideal_gas_entropy(self, temperature: Num) -> Num:
        """In J/(mol K), at 1 atm. It is zero at 298.15 K."""
        return self.ideal_gas.entropy(temperature) + self._entropy_shift

    @cached_property
    def antoine(self) -> Antoine:
        """The vapour pressure. Where there are no Antoine constants, they are fitted to another law."""
        tc, pc = self.critical_temperature, self.critical_pressure
        if self._own.antoine:
            return self._own.antoine.in_si()
        if poling := databank.row("antoine", self.cas, "A", "B", "C", "Tmin", "Tmax"):
            a, b, c, low, high = poling
            return Antoine(a * math.log(10), b * math.log(10), c, low, high).extended_to(tc, pc)
        if curve := next(tabulated("vapour pressure", self.cas), None):
            low = max(0.45 * tc, curve.low)
            fitted = Antoine.through(lambda t: log(curve.law(t)), low, min(max(0.75 * tc, low + 0.15 * tc), curve.high))
        else:
            omega = self.acentric_factor
            fitted = Antoine.through(lambda t: log(chemicals.Ambrose_Walton(t, tc, pc, omega)), 0.45 * tc, 0.75 * tc)
            self.notes.append(f"the vapour pressure of '{self.name}' is estimated (Ambrose-Walton)")
        return fitted.extended_to(tc, pc)

    @cached_property
    def _reduced_boiling_point(self) -> float:
        """The normal boiling point over the critical temperature, by the user's Antoine equation or by Wilson's K."""
        if self._own.antoine:
            return min(self.antoine.temperature(ATMOSPHERE) / self.critical_temperature, 0.95)
        return 1 / (1 + math.log(self.critical_pressure / ATMOSPHERE) / (5.373 * (1 + self.acentric_factor)))

    def _reduced_temperature(self, temperature: Num) -> Num:
        return minimum(temperature / self.critical_temperature, NEAR_CRITICAL)

    @cached_property
    def _latent_heat_terms(self) -> tuple[float, ...] | None:
        if own := self._own.heat_of_vaporisation:
            reduced = (self._own.vaporisation_temperature or 0.0) / self.critical_temperature
            if reduced >= 1:
                raise InputError(f"the vaporisation_temperature of '{self.name}' is above its critical temperature")
            return fits.watson_terms(own, reduced or self._reduced_boiling_point, self.critical_temperature)
        return fits.latent_heat_terms(self.cas, self.critical_temperature)

    def heat_of_vaporisation(self, temperature: Num) -> Num:
        """In J/mol. It levels off near the critical point, so that a liquid's heat capacity stays finite."""
        if self.has_own_heats:
            return self._condensation(temperature)
        tc, *terms = self._latent_heat_terms or (self.critical_temperature,)
        reduced = smooth_minimum(temperature / tc, NEAR_CRITICAL, 0.005)
        return laws.dippr_106(reduced, *terms) if terms else laws.pitzer_latent_heat(reduced, tc, self.acentric_factor)

    @cached_property
    def liquid_heat_capacity(self) -> LiquidHeatCapacity:
        tc = self.critical_temperature
        found = LiquidHeatCapacity(self.ideal_gas_heat_capacity, tc, self.acentric_factor)
        if (own := self._own.liquid_heat_capacity) is not None:
            found.measured = Curve("your own", PowerSeries.given(own).heat_capacity, 0.0, HOTTEST_LIQUID * tc)
        else:
            found.choose(tabulated("liquid heat capacity", self.cas))
        return found

    @property
    def has_own_heats(self) -> bool:
        """Whether the user's latent heat and two heat capacities fix the enthalpy of both phases, with nothing else.

        They do for a component with no critical point, and wherever the latent heat has a temperature of its own.
        """
        own = self._own
        is_complete = None not in (own.heat_of_vaporisation, own.liquid_heat_capacity, own.ideal_gas_heat_capacity)
        return is_complete and bool(own.vaporisation_temperature or not self.has_critical_constants)

    @cached_property
    def _condensation(self) -> Callable[[Num], Num]:
        own = self._own
        if self.has_own_heats and own.liquid_heat_capacity is not None:
            gas, series = self.ideal_gas, PowerSeries.given(own.liquid_heat_capacity)
            at = own.vaporisation_temperature or self._reduced_boiling_point * self.critical_temperature
            shift = own.heat_of_vaporisation - gas.enthalpy(at) + series.enthalpy(at)
            return lambda temperature: shift + gas.enthalpy(temperature) - series.enthalpy(temperature)
        liquid, tc = self.liquid_heat_capacity, self.critical_temperature
        if liquid.measured is None and self.cas is None:  # The user's own constants already fix the heat capacity.
            return self.heat_of_vaporisation
        boiling = self.antoine.temperature(ATMOSPHERE)
        coldest = liquid.measured.low if liquid.measured else 0.4 * tc
        drift = STEAM_DRIFT if self.cas == databank.WATER else USUAL_DRIFT
        return HeatOfCondensation(
            self.heat_of_vaporisation, liquid.excess, coldest, boiling if boiling > 0 else tc, tc, drift
        )

    def heat_of_condensation(self, temperature: Num) -> Num:
        """The ideal gas's enthalpy less the liquid's, in J/mol, such that the liquid has its measured heat capacity."""
        return self._condensation(temperature)

    @cached_property
    def _ppds_density_terms(self) -> tuple[float, ...] | None:
        return fits.density_terms(self.cas, self.critical_temperature, self.molar_mass)

    @property
    def has_fixed_density(self) -> bool:
        """Whether the liquid's density is the user's own, which holds at every temperature and pressure."""
        return bool(self._own.liquid_density)

    def liquid_volume(self, reduced_temperature: Num) -> Num:
        """The molar volume of the saturated liquid, in m3/mol, at a reduced temperature below one."""
        if self._own.liquid_density:
            return self.molar_mass / self._own.liquid_density
        if self.cas != databank.WATER and (perry := databank.row("liquid density", self.cas, "C1", "C2", "C4")):
            return 1 / laws.dippr_105(reduced_temperature, *perry)
        if self._ppds_density_terms:
            return self.molar_mass / laws.ppds_liquid_density(reduced_temperature, *self._ppds_density_terms)
        # With no data, Rackett's equation is used, and its compressibility is estimated from the acentric factor.
        rackett = max(0.29056 - 0.08775 * self.acentric_factor, 0.1)
        critical = self.critical_pressure / (GAS_CONSTANT * self.critical_temperature)
        return 1 / laws.dippr_105(reduced_temperature, critical, rackett, 2 / 7)

    @property
    def _corresponding_states(self) -> tuple[float, float, float]:
        return self.molar_mass, self.critical_temperature, self.critical_pressure

    def lacks(self, name: str) -> bool:
        """Whether there is not even an estimate of its "viscosity", "conductivity" or "surface_tension"."""
        return False

    def liquid_viscosity(self, temperature: Num) -> Num:
        if self._own.liquid_viscosity:
            return self._own.liquid_viscosity
        if law := tabulated_law("liquid viscosity", self.cas):
            return law(temperature)
        reduced = self._reduced_temperature(temperature)
        return laws.letsou_stiel_viscosity(reduced, *self._corresponding_states, max(self.acentric_factor, 0))

    def vapour_viscosity(self, temperature: Num) -> Num:
        if self._own.vapour_viscosity:
            return self._own.vapour_viscosity
        if law := tabulated_law("vapour viscosity", self.cas):
            return law(temperature)
        return laws.yoon_thodos_viscosity(temperature / self.critical_temperature, *self._corresponding_states)

    def liquid_conductivity(self, temperature: Num) -> Num:
        if self._own.liquid_conductivity:
            return self._own.liquid_conductivity
        if law := tabulated_law("liquid conductivity", self.cas):
            return law(temperature)
        return laws.sato_riedel_conductivity(
            self._reduced_temperature(temperature), self.molar_mass, self._reduced_boiling_point
        )

    def vapour_conductivity(self, temperature: Num) -> Num:
        if self._own.vapour_conductivity:
            return self._own.vapour_conductivity
        if law := tabulated_law("vapour conductivity", self.cas):
            return law(temperature)
        heat_capacity = self.ideal_gas_heat_capacity(temperature)
        return laws.eucken_conductivity(self.vapour_viscosity(temperature), heat_capacity, self.molar_mass)

    def surface_tension(self, temperature: Num) -> Num:
        if self._own.surface_tension:
            return self._own.surface_tension
        if law := tabulated_law("surface tension", self.cas):
            return law(temperature)
        critical = self.critical_temperature, self.critical_pressure
        return laws.brock_bird_surface_tension(
            self._reduced_temperature(temperature), *critical, self._reduced_boiling_point
        )

    @property
    def is_polar(self) -> bool:
        """Whether it can form hydrogen bonds: it has hydrogen with oxygen or nitrogen, and is no siloxane, or is HF."""
        elements = set(self.atoms)
        return elements == {"H", "F"} or ("H" in elements and bool(elements & {"O", "N"}) and "Si" not in elements)

    @property
    def associates(self) -> bool:
        return self.cas in _ASSOCIATING

    @cached_property
    def estimated_constants(self) -> dict[str, str]:
        """The critical constants that the library estimated, each with its method."""
        own, cas = self._own, self.cas
        # Every chemical in Perry's table has tabulated constants, and the full search is slow.
        if cas is None or databank.row("vapour pressure", cas, "C1"):
            return {}
        sources = {
            "critical temperature": [] if own.critical_temperature else chemicals.Tc_methods(cas),
            "critical pressure": [] if own.critical_pressure else chemicals.Pc_methods(cas),
        }
        chosen = {name: methods[0] for name, methods in sources.items() if methods}
        return {name: way.title().replace("_", "-") for name, way in chosen.items() if way in _ESTIMATING_METHODS}

    @property
    def estimated_heats(self) -> dict[str, str]:
        """Which of the latent heat and the liquid's heat capacity have no data, each with the method that is used."""
        found = {} if self._latent_heat_terms else {"latent heat": "Pitzer"}
        if self.liquid_heat_capacity.measured is None:
            found["liquid heat capacity"] = "Rowlinson-Poling" if self.cas else "from the latent heat"
        return found

    def estimated_for_sizing(self, kind: str) -> dict[str, str]:
        """The density and transport properties of the "liquid" or "vapour" that have no data, each with its method.

        For a component of the user's own, conductivities and the vapour's viscosity are not listed.
        """
        own, of_liquid = self._own, kind == "liquid"
        methods = {
            "liquid viscosity": of_liquid and not own.liquid_viscosity and "Letsou-Stiel",
            "liquid conductivity": of_liquid and self.cas and not own.liquid_conductivity and "Sato-Riedel",
            "surface tension": of_liquid and not own.surface_tension and "Brock-Bird",
            "vapour viscosity": not of_liquid and self.cas and not own.vapour_viscosity and "Yoon-Thodos",
            "vapour conductivity": not of_liquid and self.cas and not own.vapour_conductivity and "Eucken",
        }
        found = {name: method for name, method in methods.items() if method and not tabulated_law(name, self.cas)}
        has_density = own.liquid_density or databank.row("liquid density", self.cas, "C1") or self._ppds_density_terms
        return found if has_density or not of_liquid else {"liquid density": "Rackett"} | found
