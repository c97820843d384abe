"""Densities of compressed liquids and dense fluids, against CoolProp."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from densities import samples

from calandria import Flowsheet
from calandria.properties import make_fluid

CUBICS = ["peng-robinson", "srk"]


def solved(model, z, temperature, pressure):
    plant = Flowsheet(fluids={"mix": {"model": model, "components": list(z)}})
    state = {"temperature": f"{temperature} K", "pressure": f"{pressure} Pa"}
    plant.add_stream("feed", fluid="mix", molar_flow="1 mol/s", **state, **({"mole_fraction": z} if len(z) > 1 else {}))
    return plant.solve()


@pytest.mark.parametrize("temperature", [293.15, 303.15, 333.15])
def test_dense_carbon_dioxide(temperature):
    result = solved("peng-robinson", {"carbon dioxide": 1}, temperature, 150e5)
    assert result["feed.density"] == pytest.approx(PropsSI("D", "T", temperature, "P", 150e5, "CO2"), rel=0.03)
    assert not result.warnings


@pytest.mark.parametrize("model", CUBICS)
@pytest.mark.parametrize(
    "z",
    [
        {"methane": 1.0},
        {"propane": 1.0},
        {"carbon dioxide": 1.0},
        {"methane": 0.9, "ethane": 0.06, "propane": 0.03, "nitrogen": 0.01},
        {"methane": 0.7, "n-butane": 0.3},
    ],
)
def test_a_density_is_within_three_per_cent_or_has_a_warning(model, z):
    found = list(samples(model, z, (0.7, 0.9, 0.98, 1.05, 1.2, 1.5), (0.8, 1.5, 3, 10)))
    silent = [sample for sample in found if not sample.is_warned]
    assert len(silent) > len(found) / 2 > 5
    assert max(abs(sample.error) for sample in silent) < 0.03


@pytest.mark.parametrize("model", ["raoult", "nrtl", *CUBICS])
def test_a_liquid_shrinks_under_pressure(model):
    fluid = make_fluid(model, components=["n-hexane"])
    for pressure in (2e5, 400e5):  # The density rises by 8 %.
        expected = PropsSI("D", "T", 350, "P", pressure, "n-Hexane")
        assert fluid.flash(temperature=350, pressure=pressure).density == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("model", CUBICS)
@pytest.mark.parametrize(
    ("z", "pressure"),
    [({"carbon dioxide": 1.0}, 120e5), ({"carbon dioxide": 1.0}, 600e5), ({"methane": 0.9, "n-decane": 0.1}, 600e5)],
)
def test_density_falls_smoothly_as_a_liquid_is_heated_into_a_gas(model, z, pressure):
    fluid = make_fluid(model, components=list(z))
    states = [fluid.flash(z, temperature=temperature, pressure=pressure) for temperature in np.arange(250.0, 470, 2)]
    assert (states[0].vapour_fraction, states[-1].vapour_fraction) == (0, 1)
    falls = -np.diff([state.density for state in states])
    assert falls.min() > 0
    assert np.abs(np.diff(np.log(falls))).max() < 0.25  # A jump would make one step stand out from its neighbours.


@pytest.mark.parametrize(
    ("model", "name", "temperature", "pressure", "reason"),
    [
        ("peng-robinson", "carbon dioxide", 307.0, 79e5, "near its critical point"),
        ("srk", "water", 700.0, 500e5, "polar"),
        ("raoult", "water", 570.0, 1000e5, "more compressible"),
        ("raoult", "carbon dioxide", 330.0, 100e5, "taken as ideal"),
    ],
)
def test_a_doubtful_density_has_a_warning(model, name, temperature, pressure, reason):
    warnings = solved(model, {name: 1}, temperature, pressure).warnings
    assert any("density" in warning and reason in warning for warning in warnings)


def test_a_stream_and_a_flash_agree_on_the_density_of_a_live_oil():
    z = {"methane": 0.5, "n-decane": 0.5}
    density = solved("srk", z, 320.0, 300e5)["feed.density"]
    assert density == pytest.approx(PropsSI("D", "T|liquid", 320, "P", 300e5, "Methane[0.5]&n-Decane[0.5]"), rel=0.03)
    assert density == pytest.approx(
        make_fluid("srk", components=list(z)).flash(z, temperature=320, pressure=300e5).density
    )


def test_a_density_that_is_given_holds_at_any_pressure():
    fluid = make_fluid("srk", components=["toluene"], constants={"toluene": {"liquid_density": "870 kg/m3"}})
    assert fluid.flash(temperature=300, pressure=300e5).density == pytest.approx(870)


@pytest.mark.parametrize(
    ("solute", "table"),
    [("glycerol", "MGL"), ("ethylene glycol", "MEG"), ("propylene glycol", "MPG"), ("ethanol", "MEA")],
)
def test_aqueous_solutions_against_melinders_tables(solute, table):
    """Ethanol's table gave the limit on water's contraction, so only the others are independent of the model."""
    fluid = make_fluid("raoult", components=["water", solute])
    for share in (0.2, 0.6):
        x = fluid.composition(np.divide([1 - share, share], fluid.molar_masses).tolist())
        measured = PropsSI("D", "T", 298.15, "P", 1e5, f"INCOMP::{table}[{share}]")
        assert fluid.phase("liquid", 298.15, 1e5, x).density == pytest.approx(measured, rel=0.03)
