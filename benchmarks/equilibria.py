"""Seeded Gibbs reactors, each solved cold and compared with Cantera.

Cantera is run twice. On its own NASA data it tests the formation data and the heat capacities. On our Gibbs energies
it tests the solution alone, down to traces of 1e-20.
"""

import sys
import time
from dataclasses import dataclass
from functools import cache

import cantera
import numpy as np

import calandria
from calandria.properties import make_fluid
from calandria.properties.reactions.formation import Formation

LEAST_TRACE = 1e-20
STANDARD_PRESSURE = 1e5
NAMES = {
    "CH4": "methane",
    "O2": "oxygen",
    "N2": "nitrogen",
    "H2O": "water",
    "CO": "carbon monoxide",
    "CO2": "carbon dioxide",
    "H2": "hydrogen",
    "NO": "nitric oxide",
    "NH3": "ammonia",
    "Ar": "argon",
    "CH3OH": "methanol",
}


@dataclass(frozen=True)
class Family:
    """The ranges from which a case is drawn. Amounts are in moles, temperatures in K and pressures in bar."""

    feed: dict[str, tuple[float, float]]
    products: tuple[str, ...]
    temperatures: tuple[float, float]
    pressures: tuple[float, float]
    adiabatic_from: tuple[float, float]


FAMILIES = {
    "combustion": Family(
        {"CH4": (1, 1), "O2": (1.2, 4), "N2": (5, 15)},
        ("H2O", "CO", "CO2", "H2", "NO"),
        (600, 2800),
        (1, 30),
        (300, 800),
    ),
    "ammonia": Family({"N2": (1, 1), "H2": (1, 4), "Ar": (0, 0.5)}, ("NH3",), (550, 900), (20, 300), (550, 750)),
    "methanol": Family(
        {"CO": (0.2, 1), "CO2": (0, 1), "H2": (2, 6)}, ("CH3OH", "H2O"), (530, 650), (20, 80), (480, 550)
    ),
    "shift": Family({"CO": (1, 1), "H2O": (0.5, 4), "N2": (0, 2)}, ("CO2", "H2"), (520, 1200), (1, 30), (520, 700)),
    "reforming": Family(
        {"CH4": (1, 1), "H2O": (1, 5)}, ("CO", "CO2", "H2", "O2", "N2", "NH3"), (700, 1400), (1, 40), (800, 1200)
    ),
}


@dataclass(frozen=True)
class Gaps:
    """How far a result lies from Cantera's."""

    mole_fraction: float
    temperature: float
    on_same_data: float
    """The largest relative gap in any mole fraction above `LEAST_TRACE`."""


@cache
def _nasa_species() -> dict[str, cantera.Species]:
    """Cantera reads its file as being at 1 atm, but the data are at 1 bar."""
    found = {
        species.name: species for species in cantera.Species.list_from_file("nasa_gas.yaml") if species.name in NAMES
    }
    for species in found.values():
        data = species.thermo
        species.thermo = cantera.NasaPoly2(data.min_temp, data.max_temp, STANDARD_PRESSURE, data.coeffs)
    return found


def _our_species(formulas: list[str], temperature: float) -> list[cantera.Species]:
    fluid, found = make_fluid("raoult", components=[NAMES[formula] for formula in formulas]), []
    for place, formula in enumerate(formulas):
        energy = Formation(fluid, place, "vapour").potential(temperature) * cantera.gas_constant * temperature
        found.append(cantera.Species(formula, _nasa_species()[formula].composition))
        found[-1].thermo = cantera.ConstantCp(200, 6000, STANDARD_PRESSURE, [temperature, energy, 0.0, 0.0])
    return found


def _equilibrium(
    species: list[cantera.Species], feed: tuple[float, float, dict[str, float]], held: str
) -> cantera.Solution:
    gas = cantera.Solution(thermo="ideal-gas", species=species)
    gas.TPX = feed
    gas.equilibrate(held, solver="vcs" if held == "TP" else "auto", rtol=1e-12 if held == "TP" else 1e-9)
    return gas


def compare(name: str, seed: int) -> Gaps:
    """An odd seed gives an adiabatic reactor, and an even one a reactor at the temperature of its feed."""
    family, random, is_adiabatic = FAMILIES[name], np.random.default_rng(seed), seed % 2 == 1
    amounts = {formula: random.uniform(*span) for formula, span in family.feed.items()}
    temperature = random.uniform(*(family.adiabatic_from if is_adiabatic else family.temperatures))
    pressure, formulas = 1e5 * random.uniform(*family.pressures), [*family.feed, *family.products]
    components = [NAMES[formula] for formula in formulas]
    feed = {
        "fluid": "gas",
        "component_molar_flow": {NAMES[formula]: f"{amount!r} mol/s" for formula, amount in amounts.items()},
        "temperature": f"{temperature!r} K",
        "pressure": f"{pressure!r} Pa",
    }
    reactor = {"type": "gibbs-reactor", "inlet": "feed", "outlet": "product"}
    result = calandria.Flowsheet(
        fluids={"gas": {"model": "raoult", "components": components}},
        streams={"feed": feed},
        units={"reactor": reactor if is_adiabatic else reactor | {"temperature_rise": "0 K"}},
    ).solve()
    ours, reached = np.array([result[f"product.mole_fraction.{c}"] for c in components]), result["product.temperature"]
    nasa = [_nasa_species()[formula] for formula in formulas]
    theirs = _equilibrium(nasa, (temperature, pressure, amounts), "HP" if is_adiabatic else "TP")
    same = _equilibrium(_our_species(formulas, reached), (reached, pressure, amounts), "TP").X
    counted = np.maximum(same, ours) > LEAST_TRACE
    return Gaps(np.abs(ours - theirs.X).max(), abs(reached - theirs.T), np.abs(ours[counted] / same[counted] - 1).max())


def main(count: int = 40) -> None:
    print("family      solved  mole fraction  temperature (K)  on the same data  CPU (s each)")
    for name in FAMILIES:
        began, found = time.process_time(), []
        for seed in range(count):
            try:
                found.append(compare(name, seed))
            except calandria.CalandriaError as error:
                print(f"  {name} {seed}: {error}")
        x, t, same = (max(getattr(gaps, key) for gaps in found) for key in vars(found[0]))
        each = (time.process_time() - began) / count
        print(f"{name:11} {len(found):3}/{count} {x:13.4f} {t:16.2f} {same:17.1e} {each:13.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
