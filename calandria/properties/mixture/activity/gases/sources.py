"""Where Henry's constants come from: IAPWS or two compilations for water, and an estimate for any other solvent."""

import json
import math
from dataclasses import replace
from functools import cache, partial

import numpy as np
from chemicals.iapws import iapws92_Psat

from calandria.core.algebra import log
from calandria.core.errors import InputError
from calandria.properties.components import databank
from calandria.properties.components.component import Component, Constants
from calandria.properties.mixture.activity.gases.henry import HenryLaw
from calandria.properties.mixture.cubic.equation_of_state import CubicOptions
from calandria.properties.mixture.cubic.peng_robinson import PengRobinson

IAPWS = {
    "7440-59-7": (-3.52839, 7.12983, 4.47770, 553.18),  # helium
    "7440-01-9": (-3.18301, 5.31448, 5.43774, 543.36),  # neon
    "7440-37-1": (-8.40954, 4.29587, 10.52779, 568.36),  # argon
    "7439-90-9": (-8.97358, 3.61508, 11.29963, 525.56),  # krypton
    "7440-63-3": (-14.21635, 4.00041, 15.60999, 574.85),  # xenon
    "1333-74-0": (-4.73284, 6.08954, 6.06066, 636.09),  # hydrogen
    "7727-37-9": (-9.67578, 4.72162, 11.70585, 636.46),  # nitrogen
    "7782-44-7": (-9.44833, 4.43822, 11.42005, 616.52),  # oxygen
    "630-08-0": (-10.52862, 5.13259, 12.01421, 588.67),  # carbon monoxide
    "124-38-9": (-8.55445, 4.01195, 9.52345, 642.66),  # carbon dioxide
    "7783-06-4": (-4.51499, 5.23538, 4.42126, 533.09),  # hydrogen sulphide
    "74-82-8": (-10.44708, 4.66491, 12.12986, 633.11),  # methane
    "74-84-0": (-19.67563, 4.51222, 20.62567, 473.46),  # ethane
    "2551-62-4": (-16.56118, 2.15289, 20.35440, 505.55),  # sulphur hexafluoride
}
"""A, B, C and the highest temperature of the data, in K, from the IAPWS guideline G7-04."""
_AIR = "132259-10-0"
_PARTS_OF_AIR = {"7727-37-9": 0.7812, "7782-44-7": 0.2095, "7440-37-1": 0.0093}
_COLDEST = 273.15  # The guideline's data begin between this and 10 K above it.
_HOTTEST = 523.15  # Water boils at 40 bar here, which is far beyond an ideal vapour.
_HOTTEST_COMPILED = 323.15  # Sander's two-term laws are 5 to 15 % from IAPWS's here, and 30 to 50 % at 80 °C.
_AGREEMENT = math.log(1.4)
_REACTING = {"7782-50-5", "7446-09-5", "7647-01-0", "10035-10-6", "7664-39-3", "10102-44-0", "50-00-0"}
"""Chlorine, sulphur dioxide, three hydrogen halides, nitrogen dioxide and formaldehyde all react with water."""


def _ln_iapws(cas: str, temperature: np.ndarray) -> np.ndarray:
    if cas == _AIR:
        return -np.log(sum(share / np.exp(_ln_iapws(part, temperature)) for part, share in _PARTS_OF_AIR.items()))
    (a, b, c, _), reduced = IAPWS[cas], temperature / 647.096
    over_vapour_pressure = (a + b * (1 - reduced) ** 0.355) / reduced + c * reduced**-0.41 * np.exp(1 - reduced)
    return over_vapour_pressure + np.log(np.vectorize(iapws92_Psat)(temperature))


@cache
def _table(*parts: str) -> dict[str, dict[str, float]]:
    path = databank.library_folder("thermo", "Interaction Parameters", *parts)
    return dict(json.loads(path.read_text(encoding="utf-8"))["data"])


def _compiled(cas: str, source: str, *file: str, doubt: str = "") -> HenryLaw | None:
    if (entry := _table(*file).get(f"{cas} {databank.WATER}")) is None:
        return None
    a, b, c, d, e, f = (entry.get(key, 0.0) for key in "ABCDEF")
    return HenryLaw.through(
        lambda t: a + b / t + c * np.log(t) + d * t + e / t**2 + f * t**2, source, _COLDEST, _HOTTEST_COMPILED, doubt
    )


@cache
def in_water(cas: str) -> HenryLaw | None:
    """IAPWS's law, or else one from a compilation that a second table confirms at 25 °C.

    Each compilation has gross errors, such as ChemSep's tenfold one for nitrogen. Sander's table of constants at
    25 °C has the most, and so serves only as a witness.
    """
    if cas in IAPWS or cas == _AIR:
        hottest = min(IAPWS[part][3] for part in (_PARTS_OF_AIR if cas == _AIR else [cas]))
        return HenryLaw.through(partial(_ln_iapws, cas), "IAPWS G7-04", _COLDEST, min(hottest, _HOTTEST))
    doubt = "holds only for the molecules that have not reacted with the water" if cas in _REACTING else ""
    chemsep = _compiled(cas, "ChemSep", "ChemSep", "henry.json", doubt=doubt)
    sander = _compiled(cas, "Sander", "Sander_henry_T_dep.json", doubt=doubt)
    tables = [law for law in (chemsep, sander, _compiled(cas, "", "Sander_henry_const.json")) if law]
    for law in filter(None, (chemsep, sander)):
        if any(other is not law and abs(other.terms[0] - law.terms[0]) < _AGREEMENT for other in tables):
            return law
    return sander and replace(sander, doubt=doubt or "is Sander's, which no second table confirms")


def estimated(gas: Component, solvent: Component) -> HenryLaw:
    """The fugacity over the mole fraction of a trace of the gas in the solvent, by Peng and Robinson's equation."""
    names = "molar_mass", "critical_temperature", "critical_pressure", "acentric_factor"
    constants = {
        c.name: Constants.model_construct(**{name: getattr(c, name) for name in names}) for c in (gas, solvent)
    }
    cubic = PengRobinson(CubicOptions.model_construct(components=list(constants), constants=constants))

    def ln_constant(temperature: np.ndarray) -> np.ndarray:
        pressure = np.maximum(1.1 * np.exp(cubic.first_ln_k(temperature, 1.0)[1]), 1e3)
        return cubic.phase("liquid", temperature, pressure, [0.0, 1.0]).ln_fugacity_coefficients[0] + log(pressure)

    low, high = (part * solvent.critical_temperature for part in (0.3, 0.85))
    doubt = "is estimated from the Peng-Robinson equation, and may be out by a factor of two or more"
    return HenryLaw.through(ln_constant, "estimated by Peng-Robinson", low, high, doubt)


def tabulated_or_estimated(gas: Component, solvent: Component) -> HenryLaw:
    if solvent.cas == databank.WATER:  # A cubic equation is out by orders of magnitude in water.
        found = in_water(gas.cas) if gas.cas else None
    else:
        found = estimated(gas, solvent) if gas.has_critical_constants and solvent.has_critical_constants else None
    if found is None:
        raise InputError(
            f"there is no Henry's constant for {gas.name} in {solvent.name}. Give it, as henry_constants."
            f'"{gas.name}"."{solvent.name}" = "... bar", or list the gas in non_condensable'
        )
    return found
