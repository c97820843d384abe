"""The tubular reactor, against published problems, closed forms and an integration that shares none of its code.

The adiabatic acetone cracker is the shipped example `acetone-cracker`.
"""

import math

import numpy as np
import pytest
from fluids import Ergun
from harness import assert_sound_model
from idaes.core import FlowsheetBlock
from kinetic_cases import CONCENTRATION, ISOMERS, REVERSIBLE, SERIES, reaction, reactor, with_recycle
from pyomo.environ import ConcreteModel, value
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from calandria import InfeasibleError
from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT
from calandria.properties import PropertyPackage
from calandria.unit_models.reactors.tubular_reactor.unit import TubularReactor


def gases(**masses_and_heat_capacities):
    constants = {
        name: {
            "molar_mass": f"{mass} g/mol",
            "ideal_gas_heat_capacity": f"{heat_capacity} J/mol/K",
            "vapour_viscosity": "2.78e-5 Pa*s",
        }
        for name, (mass, heat_capacity) in masses_and_heat_capacities.items()
    }
    return {"model": "raoult", "components": list(constants), "constants": constants}


# Fogler, Elements of Chemical Reaction Engineering. The expected values are from separate integrations with SciPy.


def test_acetone_cracker_adiabatic_heated_and_isothermal():
    """Example 12-2 of the 6th edition."""
    rate = "8.2e14 [1/s] * exp(-34222 [K] / temperature) * concentration.A"
    feed = {"molar_flow": "0.0376 mol/s", "mole_fraction": {"A": 1}, "temperature": "1035 K", "pressure": "162 kPa"}
    fluid = gases(A=(58, 163), B=(42, 83), C=(16, 71))
    plant = reactor("tubular", {"r": reaction("A -> B + C", rate, 80.77)}, fluid, feed, volume="1 L")

    def assert_outlet(conversion, temperature):
        result = plant.solve()
        assert result["unit.conversion.r"] == pytest.approx(conversion, abs=0.001)
        assert result["out.temperature"] == pytest.approx(temperature, abs=0.3)
        assert result["unit.mesh_error"] < 1e-4 and not result.warnings

    assert_outlet(0.1998, 943.10)

    # Isothermal, with the moles doubling: k τ = 2 ln(1/(1 - X)) - X.
    plant.set("unit.temperature", "1000 K")
    damkohler = 8.2e14 * math.exp(-34.222) * 1e-3 * 162e3 / (0.0376 * GAS_CONSTANT * 1000)
    assert_outlet(brentq(lambda x: -2 * math.log(1 - x) - x - damkohler, 0, 0.999), 1000)

    plant.free("unit.temperature")
    plant.set("unit.ua_per_volume", "16500 W/m3/K")
    plant.set("unit.coolant_temperature", "1250 K")
    assert_outlet(0.9509, 1114.10)


BED = {"diameter": "40.897 mm", "voidage": 0.45, "temperature": "533.15 K"}
INLET = {"temperature": "533.15 K", "pressure": "10 atm"}


def test_air_through_a_packed_bed_and_a_bed_that_is_too_long():
    """Example 4-4 of the 4th edition, whose air has a density of 6.6156 kg/m3."""
    air = gases(A=(1000 * 6.6156 * GAS_CONSTANT * 533.15 / (10 * ATMOSPHERE), 29))
    feed = {"mass_flow": "0.0131542 kg/s", **INLET}
    plant = reactor("tubular", {}, air, feed, length="3.048 m", particle_diameter="6.35 mm", **BED)
    for step, pressure in enumerate([9.193, 8.309, 7.318, 6.171, 4.754, 2.668], 1):
        plant.set("unit.length", f"{3.048 * step} m")
        assert plant.solve().get("out.pressure", "atm") == pytest.approx(pressure, abs=0.003)
    plant.set("unit.length", "21 m")
    with pytest.raises(InfeasibleError, match=r"too long .* zero at 19\.69 m of its 21 m"):
        plant.solve()


def test_ethylene_oxide_in_a_packed_bed():
    """Example 4-6 of the 4th edition. It takes the inlet's gradient to be air's, so the particles are sized to suit."""
    flows, masses = {"A": 0.136078, "B": 0.068039, "C": 0.0, "D": 0.255902}, {"A": 28, "B": 32, "C": 44, "D": 28}
    mass_flow = sum(flows[name] * masses[name] for name in flows) / 1000
    density = 10 * ATMOSPHERE * mass_flow / sum(flows.values()) / (GAS_CONSTANT * 533.15)
    velocity = mass_flow / density / 1.31365e-3
    size = brentq(lambda size: Ergun(size, 0.45, velocity, density, 2.78e-5) - 25730, 1e-3, 1e-2)
    rate = "3.8654e-8 [mol/kg/s/Pa] * partial_pressure.A^(1/3) * partial_pressure.B^(2/3)"
    fluid = gases(**{name: (mass, 40) for name, mass in masses.items()})
    feed = {"component_molar_flow": {name: f"{flow} mol/s" for name, flow in flows.items()}, **INLET}
    keys = {"particle_diameter": f"{size} m", "bed_density": "1057.2 kg/m3", "conversion": {"r": 0.6}, **BED}
    plant = reactor("tubular", {"r": reaction("A + 0.5 B -> C", rate)}, fluid, feed, **keys)
    result = plant.solve()
    assert [result["unit.catalyst_mass"], result["unit.length"]] == pytest.approx([20.56, 14.80], rel=1e-3)
    assert [axes.get_ylabel()[:8] for axes in result.plot("unit").axes] == ["Conversi", "Mole fra", "Pressure"]

    plant.set("unit.conversion.r", 0.8)
    with pytest.raises(InfeasibleError, match="the bed has used up the feed's pressure"):
        plant.solve()

    plant.free("unit.conversion.r")
    for mass, expected in ((10, [0.3940, 0.8038]), (20, [0.5928, 0.5548])):
        plant.set("unit.catalyst_mass", f"{mass} kg")
        result = plant.solve()
        assert [result["unit.conversion.r"], result.get("out.pressure", "atm") / 10] == pytest.approx(
            expected, rel=1e-3
        )


def integrated_hot_spot(coolant):
    """The conversion and the highest temperature of the tube of the next test."""

    def slopes(volume, state):
        conversion, temperature = state
        reacting = math.exp(12000 * (1 / 300 - 1 / temperature)) * (1 - conversion)
        return [reacting, 120 * reacting + 30 * (coolant - temperature)]

    found = solve_ivp(slopes, (0, 1), [0, 300], "LSODA", rtol=1e-11, atol=1e-13, events=lambda v, y: slopes(v, y)[1])
    return found.y[0, -1], found.y_events[0][0][1]


def test_the_mesh_follows_a_hot_spot_through_runaway_and_an_optimisation():
    rate = "1e-3 [1/s] * exp(12000 [K] * (1 / 300 [K] - 1 / temperature)) * concentration.A"
    keys = {"volume": "1 m3", "ua": "60 kW/K", "coolant_temperature": "300 K"}
    plant = reactor("tubular", {"r": reaction("A -> B", rate, -120)}, **keys)
    for coolant in (298, 301, 302, 310, 299):
        plant.set("unit.coolant_temperature", f"{coolant} K")
        result, (conversion, hottest) = plant.solve(), integrated_hot_spot(coolant)
        assert result["unit.conversion.r"] == pytest.approx(conversion, abs=1e-4)
        assert result["unit.hot_spot_temperature"] == pytest.approx(hottest, abs=0.1)
        assert not result.warnings
    assert integrated_hot_spot(310)[1] > 390

    vary, limits = {"unit.coolant_temperature": ["290 K", "310 K"]}, {"unit.hot_spot_temperature": {"max": "315 K"}}
    best = plant.optimise(maximise="unit.conversion.r", vary=vary, limits=limits, starts=1)
    assert integrated_hot_spot(best["unit.coolant_temperature"])[1] == pytest.approx(315, abs=0.02)


def test_too_few_cells_are_warned_of():
    rate = "1e10 [1/s] * exp(-9000 [K] / temperature) * concentration.A"
    result = reactor("tubular", {"r": reaction("A -> B", rate, -100)}, volume="0.2 m3", cells=2).solve()
    assert "give it more cells than 2" in result.warnings[0]


def test_reactions_in_series_from_slow_to_stiff_to_complete():
    reactions = SERIES | {"second": reaction("B -> C", "parameters.k * concentration.B")}
    plant = reactor("tubular", reactions, parameters={"k": "5e-4 1/s"}, residence_time="1000 s")
    for k, time in ((5e-4, 1e3), (1e3, 1e3), (5e-4, 1e8)):
        plant.set("parameters.k", f"{k} 1/s")
        plant.set("unit.residence_time", f"{time} s")
        result = plant.solve()
        a, b = math.exp(-1e-3 * time), 1e-3 / (k - 1e-3) * (math.exp(-1e-3 * time) - math.exp(-k * time))
        found = [result[f"out.mole_fraction.{name}"] / 0.2 for name in "AB"]
        assert found == pytest.approx([a, b], rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("order", [0, 0.5])
def test_a_reactant_of_low_order_runs_out_inside_the_tube(order):
    rate = f"{CONCENTRATION} [mol/m3] / 1000 [s] * (concentration.A / {CONCENTRATION} [mol/m3])^{order}"
    plant = reactor("tubular", {"r": reaction("A -> B", rate)}, volume="1 m3")
    for volume in (5, 0.5, 1000):
        plant.set("unit.volume", f"{volume} m3")
        left = max(1 - (1 - order) * volume, 0) ** (1 / (1 - order))
        assert plant.solve()["unit.conversion.r"] == pytest.approx(1 - left, abs=1e-8)


def test_a_reversible_reaction_stops_at_equilibrium():
    plant = reactor("tubular", REVERSIBLE, conversion={"first": 0.7})
    assert plant.solve()["unit.space_time"] == pytest.approx(0.75 * math.log(0.75 / 0.05), rel=1e-6)
    plant.set("unit.conversion.first", 0.8)
    with pytest.raises(InfeasibleError, match=r"0\.75, which is the equilibrium"):
        plant.solve()
    plant.free("unit.conversion.first")
    plant.set("unit.volume", "1000 m3")
    assert plant.solve()["unit.conversion.first"] == pytest.approx(0.75)


def test_a_liquid_that_would_boil_is_warned_of_and_tubes_are_costed():
    fluid = {"model": "peng-robinson", "components": ["n-butane", "isobutane"]}
    feed = {"molar_flow": "10 mol/s", "mole_fraction": {"n-butane": 1}, "temperature": "320 K", "pressure": "5 bar"}
    reactions = {"r": {"equation": "n-butane -> isobutane", "rate": "1e-3 [1/s] * concentration.n-butane"}}
    shape = {"volume": "0.5 m3", "length": "5 m", "diameter": "50 mm", "cells": 3}
    plant = reactor("tubular", reactions, fluid, feed, **shape)
    for path in ("exergy.total_destroyed", "economics.capital_cost"):
        plant.add_output(path)
    result = plant.solve()
    assert result["unit.tubes"] == pytest.approx(0.5 / (5 * np.pi * 0.025**2))
    assert any("would boil" in warning for warning in result.warnings)
    assert result["exergy.destroyed.unit"] > 0 and result["economics.equipment_cost.unit.vessel"] > 0


def test_in_a_recycle():
    # All of the feed reacts, so 1 mol/s = F (1 - exp(-k C V / F)), with C = 10,000 mol/m3.
    plant = with_recycle("tubular", volume="0.15 m3", cells=4)
    expected = brentq(lambda flow: flow * (1 - math.exp(-1.5 / flow)) - 1, 1, 100)
    assert plant.solve()["mixed.molar_flow"] == pytest.approx(expected, rel=1e-6)
    assert_sound_model(plant)


def test_in_a_hand_written_flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = PropertyPackage(**ISOMERS)
    m.fs.tube = unit = TubularReactor(property_package=m.fs.properties, reaction_package=SERIES, cells=6)
    unit.inlet.flow_mol.fix(10)
    unit.inlet.pressure.fix(1e5)
    unit.inlet_state[0].temperature.fix(300)
    for name in "ABCS":
        unit.inlet.mole_frac_comp[0, name].fix(float(name == "A"))
    unit.outlet.mole_frac_comp[0, "A"].fix(0.1)
    unit.default_initializer().initialize(unit)
    assert value(unit.volume) == pytest.approx(math.log(10), rel=1e-5)
