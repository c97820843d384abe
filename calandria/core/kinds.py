"""Kinds of quantity: the unit that the model works in, the units that people read, and the values that make sense."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

UNIT_SYSTEMS = ("si", "metric", "us")
CALENDAR_YEAR = 8766 * 3600.0
"""In seconds."""

Basis = Literal["", "mass", "moles", "angle"]
"""What a number with no dimensions counts."""
ExchangeRates = tuple[tuple[str, float], ...]
"""The code of each currency, with the worth of one unit of it in USD."""


@dataclass(frozen=True)
class CaseUnits:
    """The units of measure whose size only a case can say."""

    exchange_rates: ExchangeRates = ()
    shown_currency: str = "USD"
    running_year: float = CALENDAR_YEAR
    """The seconds of running in which a flow written by the year, such as 100 kt/yr, passes."""


@dataclass(frozen=True)
class Kind:
    """A kind of quantity, such as a pressure, with its unit in each system and the range that a case may give."""

    name: str
    si: str = ""
    metric: str = ""
    us: str = ""
    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    """Whether the lower limit itself is excluded from the range."""
    absolute: bool = False
    """Whether it is a level and not a difference, so that °C, °F and gauge pressures convert with their offset."""
    may_be_absolute: bool = False
    """Whether it is not known to be one or the other, as for some formulas. A unit with an offset is then refused."""
    basis: Basis = ""
    """For a fraction: what it counts, so that a mole fraction refuses wt%."""
    is_yearly_total: bool = False
    """Whether it is an amount in one year, so that "8000 h" may also be written "8000 h/yr"."""
    likely_percentage: float = math.inf
    """A bare number of this size or more draws a warning, because it was probably meant as a percentage."""
    case_units: CaseUnits = field(default=CaseUnits(), compare=False, repr=False)

    @property
    def is_money(self) -> bool:
        return "USD" in self.si

    @property
    def is_flow(self) -> bool:
        """Whether it is a flow of matter or of energy."""
        return self.si in ("kg/s", "mol/s", "m3/s", "W")

    @property
    def counts_running_year(self) -> bool:
        """Whether a year in its unit is one of running, as in 100 kt/yr, or in 80 USD/kW/yr for a price of heat."""
        return self.is_flow or self.si == "USD/J"

    def in_case(self, units: CaseUnits) -> "Kind":
        """The same kind, read and shown with a case's own currencies and year."""
        if self.is_money and units.shown_currency != "USD":
            metric, us = (self.unit(system).replace("USD", units.shown_currency) for system in ("metric", "us"))
            return replace(self, metric=metric, us=us, case_units=units)
        return replace(self, case_units=units) if self.is_money or self.is_flow else self

    def unit(self, system: str = "metric") -> str:
        return getattr(self, system) or self.metric or self.si

    def between(self, low: float, high: float = math.inf, *, open_low: bool = False) -> "Kind":
        """The same kind, with other limits on what may be given."""
        return replace(self, low=low, high=high, open_low=open_low)

    @property
    def positive(self) -> "Kind":
        return self.between(0.0, self.high, open_low=True)

    @property
    def non_negative(self) -> "Kind":
        return self.between(0.0, self.high)


NUMBER = Kind("number")
RATIO = Kind("ratio", low=0)
FRACTION = Kind("fraction", low=0, high=1)
MOLE_FRACTION = replace(FRACTION, basis="moles")
MASS_FRACTION = replace(FRACTION, basis="mass")
EFFICIENCY = FRACTION.positive
COUNT = Kind("count", low=0)

TEMPERATURE = Kind("temperature", "K", "°C", "°F", low=0, open_low=True, absolute=True)
TEMPERATURE_DIFFERENCE = Kind("temperature difference", "K", "K", "°F")
PRESSURE = Kind("pressure", "Pa", "kPa", "psia", low=0, open_low=True, absolute=True)
PRESSURE_DIFFERENCE = Kind("pressure difference", "Pa", "kPa", "psi")
PRESSURE_GRADIENT = Kind("pressure gradient", "Pa/m", "Pa/m", "psi/ft")
MOLAR_FLOW = Kind("molar flow", "mol/s", "kmol/h", "lbmol/h", low=0)
MASS_FLOW = Kind("mass flow", "kg/s", "kg/h", "lb/h", low=0)
VOLUME_FLOW = Kind("volume flow", "m3/s", "m3/h", "ft3/min", low=0)
MASS_FLUX = Kind("mass flux", "kg/m2/s", "kg/m2/s", "lb/ft2/h")
POWER = Kind("power", "W", "kW", "Btu/h")
SHAFT_POWER = replace(POWER, us="hp")
ELECTRIC_POWER = replace(POWER, us="kW")
ENERGY = Kind("energy", "J", "kJ", "Btu")
HEAT_FLUX = Kind("heat flux", "W/m2", "kW/m2", "Btu/h/ft2")
CONDUCTANCE = Kind("thermal conductance", "W/K", "kW/K", "Btu/h/°F", low=0)
HEAT_TRANSFER_COEFFICIENT = Kind("heat-transfer coefficient", "W/m2/K", "W/m2/K", "Btu/h/ft2/°F").positive
MOLAR_ENERGY = Kind("molar energy", "J/mol", "kJ/kmol", "Btu/lbmol")
MOLAR_ENTROPY = Kind("molar entropy", "J/mol/K", "kJ/kmol/K", "Btu/lbmol/°F")
SPECIFIC_ENERGY = Kind("specific energy", "J/kg", "kJ/kg", "Btu/lb")
SPECIFIC_HEAT = Kind("specific heat", "J/kg/K", "kJ/kg/K", "Btu/lb/°F")
MOLAR_MASS = Kind("molar mass", "kg/mol", "kg/kmol", "lb/lbmol").positive
MOLAR_VOLUME = Kind("molar volume", "m3/mol", "m3/kmol", "ft3/lbmol").positive
DENSITY = Kind("density", "kg/m3", "kg/m3", "lb/ft3").positive
VISCOSITY = Kind("viscosity", "Pa*s", "cP", "cP").positive
CONDUCTIVITY = Kind("thermal conductivity", "W/m/K", "W/m/K", "Btu/h/ft/°F").positive
SURFACE_TENSION = Kind("surface tension", "N/m", "mN/m", "dyn/cm").positive
LENGTH = Kind("length", "m", "m", "ft", low=0)
SMALL_LENGTH = Kind("length", "m", "mm", "in", low=0)
AREA = Kind("area", "m2", "m2", "ft2", low=0)
VOLUME = Kind("volume", "m3", "m3", "ft3", low=0)
AMOUNT = Kind("amount", "mol", "kmol", "lbmol", low=0)
MASS = Kind("mass", "kg", "kg", "lb", low=0)
VELOCITY = Kind("velocity", "m/s", "m/s", "ft/s", low=0)
TIME = Kind("time", "s", "h", "h", low=0)

MONEY = Kind("sum of money", "USD")
ANNUAL_COST = Kind("annual cost", "USD/yr")
MASS_PRICE = Kind("price by mass", "USD/kg", "USD/t", "USD/lb")
VOLUME_PRICE = Kind("price by volume", "USD/m3", "USD/m3", "USD/kgal")
ENERGY_PRICE = Kind("price by energy", "USD/J", "USD/kWh", "USD/kWh")
