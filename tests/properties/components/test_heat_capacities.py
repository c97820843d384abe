"""Heat capacities and latent heats, against CoolProp, measured tables and the identities of thermodynamics."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from chemicals import heat_capacity
from CoolProp.CoolProp import PropsSI
from pure_components import COMMON_LIQUIDS, Chemical
from scipy.integrate import quad

from calandria import Flowsheet
from calandria.properties import make_fluid
from calandria.properties.components.component import Component, Constants
from calandria.properties.components.curves import tabulated
from calandria.properties.components.ideal_gas import extended

SOLVENTS = ["water", "methanol", "ethanol", "acetone", "benzene", "toluene", "CycloHexane", "n-Heptane"]


def heated(model, component, flow, start, end):
    plant = Flowsheet(fluids={"f": {"model": model, "components": [component]}})
    plant.add_stream("feed", fluid="f", molar_flow=flow, temperature=start, pressure="1 atm")
    plant.add_unit("heater", type="heater", inlet="feed", outlet="product", temperature=end)
    return plant.solve()


def test_the_duty_to_warm_methanol():
    result = heated("nrtl", "methanol", "100 kmol/h", "20 degC", "60 degC")
    assert result["heater.duty"] == pytest.approx(93.9e3, rel=0.005)  # CoolProp
    assert not result.warnings


def test_the_duty_to_cool_nitrogen_from_a_furnace():
    result = heated("peng-robinson", "nitrogen", "1000 mol/s", "1600 degC", "1200 degC")
    assert (result["heater.duty"], result["feed.heat_capacity"]) == pytest.approx(
        (-14118e3, 1276), rel=0.005
    )  # CoolProp
    assert not result.warnings


@pytest.mark.parametrize("name", SOLVENTS)
def test_a_solvent_has_both_its_heat_capacity_and_its_latent_heat_up_to_boiling(name):
    ours = Chemical(name)
    for t in np.linspace(293.15, PropsSI("T", "P", 101325, "Q", 0, name), 5):
        liquid, vapour = (PropsSI("Hmolar", "T", t, "Q", quality, name) for quality in (0, 1))
        assert ours.liquid_heat_capacity(t) == pytest.approx(PropsSI("Cpmolar", "T", t, "Q", 0, name), rel=0.02)
        assert ours.latent_heat(t) == pytest.approx(vapour - liquid, rel=0.03)


@pytest.mark.parametrize("name", ["water", "benzene", "propane", "ammonia"])
@pytest.mark.parametrize("pressure", [3e5, 10e5, 20e5])
def test_the_latent_heat_holds_under_pressure(name, pressure):
    liquid, vapour = (PropsSI("Hmolar", "P", pressure, "Q", quality, name) for quality in (0, 1))
    boiling = PropsSI("T", "P", pressure, "Q", 0, name)
    assert Chemical(name).latent_heat(boiling) == pytest.approx(vapour - liquid, rel=0.04)


def test_few_common_liquids_are_far_from_the_crc_handbook():
    table, errors = heat_capacity.CRC_standard_data["Cpl"].dropna(), []
    for chemical in map(Chemical, COMMON_LIQUIDS):
        if chemical.cas in table:
            errors.append(abs(chemical.liquid_heat_capacity(298.15) / table[chemical.cas] - 1))
    assert len(errors) >= 100
    assert np.mean(np.array(errors) > 0.1) <= 0.04


@pytest.mark.parametrize("name", ["water", "methanol", "acetic acid", "hydrogen fluoride", "methane", "glycerol"])
def test_a_liquids_enthalpy_rises_smoothly_from_the_cold_to_far_above_its_critical_point(name):
    temperatures = np.geomspace(10.0, 3000.0, 20000)
    liquid = make_fluid("raoult", components=[name]).phase("liquid", temperatures, 1e5, [1.0])
    slope = np.diff(liquid.molar_enthalpy) / np.diff(temperatures)
    assert slope.min() > 15
    assert abs(np.diff(np.log(slope))).max() < 0.1


@pytest.mark.parametrize("name", SOLVENTS)
def test_the_entropy_agrees_with_the_enthalpy(name):
    """It does so exactly on boiling. On warming, the ideal vapour leaves the gap that the manual states."""
    fluid = make_fluid("raoult", components=[name])
    liquid, vapour = (fluid.flash(pressure=101325, vapour_fraction=part) for part in (0, 1))
    latent = vapour.molar_enthalpy - liquid.molar_enthalpy
    assert vapour.molar_entropy - liquid.molar_entropy == pytest.approx(latent / liquid.temperature, rel=1e-4)
    gained = liquid.molar_entropy - fluid.flash(pressure=101325, temperature=293.15).molar_entropy
    ours = Chemical(name)
    expected = quad(lambda t: ours.liquid_heat_capacity(t) / t, 293.15, liquid.temperature)[0]
    assert gained == pytest.approx(expected, abs=1.0)


@pytest.mark.parametrize("name", ["nitrogen", "oxygen", "hydrogen", "CO2", "water", "methane", "argon", "helium"])
def test_an_ideal_gas_holds_from_its_triple_point_to_3000_k(name):
    """Above 1,300 K, CoolProp's water is an extrapolation."""
    component = Component(name)
    for t in np.geomspace(PropsSI("Tmin", name) + 1, 3000, 15):
        expected = PropsSI("Cp0molar", "T", t, "Dmolar", 1e-9, name)
        assert component.ideal_gas_heat_capacity(t) == pytest.approx(expected, rel=0.03 if name == "water" else 0.015)


@pytest.mark.parametrize(("name", "atoms"), [("methanol", 6), ("ethane", 8), ("propane", 11)])
def test_data_that_end_at_1000_k_are_carried_on_to_meet_those_that_go_further(name, atoms):
    whole = next(tabulated("ideal-gas heat capacity", Component(name).cas))
    temperatures = np.linspace(1000.0, whole.high, 9)
    assert whole.high >= 1500
    assert extended(replace(whole, high=1000.0), atoms, temperatures) == pytest.approx(whole.at(temperatures), rel=0.03)


@pytest.mark.parametrize("own", [None, [20.0, 0.2, -5e-5]])
@pytest.mark.parametrize("temperature", [30.0, 700.0, 3000.0])
def test_an_ideal_gass_enthalpy_and_entropy_are_integrals_from_25_degrees(own, temperature):
    gas = Component("propane", Constants(ideal_gas_heat_capacity=own))
    law = np.polynomial.Polynomial(own) if own else gas.ideal_gas_heat_capacity
    assert gas.ideal_gas_enthalpy(temperature) == pytest.approx(quad(law, 298.15, temperature)[0])
    assert gas.ideal_gas_entropy(temperature) == pytest.approx(quad(lambda t: law(t) / t, 298.15, temperature)[0])


def test_a_flash_finds_a_flame_temperature():
    fluid = make_fluid("srk", components=["nitrogen"])
    rise = np.diff([PropsSI("Hmolar", "T", t, "P", 100, "nitrogen") for t in (298.15, 2900)])[0]
    assert fluid.flash(pressure=100, molar_enthalpy=rise).temperature == pytest.approx(2900, rel=0.003)


def test_the_users_own_liquid_heat_capacity_is_used():
    fluid = make_fluid("raoult", components=["toluene"], constants={"toluene": {"liquid_heat_capacity": "170 J/mol/K"}})
    cold, warm = (fluid.flash(temperature=t, pressure=1e5).molar_enthalpy for t in (300, 360))
    assert warm - cold == pytest.approx(170 * 60, rel=0.003)


def test_a_component_opens_from_a_pickle_of_this_release_or_the_first():
    own = Constants(ideal_gas_heat_capacity=[20.0, 0.2])
    assert pickle.loads(pickle.dumps(Component("toluene", own))).ideal_gas_heat_capacity(400.0) == pytest.approx(100)
    del vars(own)["liquid_heat_capacity"]
    old = Component.__new__(Component)
    old.__setstate__(
        {
            "name": "toluene",
            "_own": pickle.loads(pickle.dumps(own)),
            "_identity": Component("toluene").identity,
            "_heat_capacity_coefficients": [20.0, 0.2],
        }
    )
    assert old.ideal_gas_heat_capacity(400.0) == pytest.approx(100)
    assert old.heat_of_condensation(383.8) == pytest.approx(33180, rel=0.01)  # CRC Handbook
