"""The stirred reactor, against two published problems and closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from harness import assert_sound_model
from idaes.core import FlowsheetBlock
from kinetic_cases import ISOMERS, LIQUID_FEED, REVERSIBLE, SERIES, liquid, reaction, reactor, with_recycle
from pyomo.environ import ConcreteModel, value

import calandria
from calandria import InfeasibleError
from calandria.properties import PropertyPackage
from calandria.unit_models.reactors.stirred_reactor.unit import StirredReactor

# Fogler's propylene glycol reactor (Elements of Chemical Reaction Engineering, 5th ed., example 12-3). The expected
# values are from a separate solution with SciPy.
FLOWS = {"oxide": 5.42295, "aqua": 101.1511, "diol": 0.0, "solvent": 9.05547}
MASSES = {"oxide": 58, "aqua": 18, "diol": 76, "solvent": 32}
HEAT_CAPACITIES = {"oxide": 146.538, "aqua": 75.362, "diol": 192.593, "solvent": 81.643}
VOLUME = "1.135506 m3"
JACKET = {"ua": "2110.1 W/K", "coolant_temperature": "302.778 K"}
THREE_STATES = [(304.622, 0.2022), (316.567, 0.4377), (333.644, 0.7710)]


def glycol(feed_temperature, **keys):
    density = sum(FLOWS[name] * MASSES[name] for name in FLOWS) / 1000 / 2.566608e-3
    rate = "4.7111e9 [1/s] * exp(-9058.88 [K] / temperature) * concentration.oxide"
    hydrolysis = reaction("oxide + aqua -> diol", rate, -84.666, reference_temperature="293.333 K")
    flows = {name: f"{flow} mol/s" for name, flow in FLOWS.items()}
    feed = {"component_molar_flow": flows, "temperature": f"{feed_temperature} K", "pressure": "1 atm"}
    return reactor("stirred", {"r": hydrolysis}, liquid(MASSES, HEAT_CAPACITIES, density), feed, **keys)


def assert_state(result, temperature, conversion):
    assert result["out.temperature"] == pytest.approx(temperature, abs=0.05)
    assert result["unit.conversion.r"] == pytest.approx(conversion, abs=0.001)


@pytest.mark.parametrize(
    ("feed", "keys", "expected"),
    [(297.222, {}, (340.919, 0.8574)), (293.333, {}, (300.724, 0.1470)), (297.222, JACKET, (313.170, 0.3633))],
)
def test_glycol_reactor_with_one_steady_state(feed, keys, expected):
    result = glycol(feed, volume=VOLUME, **keys).solve()
    assert_state(result, *expected)
    assert result["unit.residence_time"] == pytest.approx(442.415, rel=1e-5)
    assert (result["unit.steady_states"], result.warnings) == (1, [])


def test_three_steady_states_are_listed_and_drawn():
    plant = glycol(294.444, volume=VOLUME)
    result = plant.solve()
    assert_state(result, *THREE_STATES[0])
    temperatures = list(result.under("unit.state_temperature").values())
    assert temperatures == pytest.approx([state[0] for state in THREE_STATES], abs=0.05)
    assert list(result.under("unit.state_is_stable").values()) == [1, 0, 1]
    assert "there are 3 steady states" in result.warnings[0] and "This is number 1" in result.warnings[0]
    assert len(result.plot("unit").axes[0].get_lines()) == 5
    # Three states exist only for feeds of 293.52 to 294.97 K.
    for feed, count in ((294.95, 3), (294.99, 1), (293.54, 3), (293.5, 1)):
        plant.set("feed.temperature", f"{feed} K")
        assert plant.solve()["unit.steady_states"] == count


@pytest.mark.parametrize(("choice", "place"), [("middle", 1), ("highest", 2)])
def test_the_chosen_state_is_returned_whatever_was_solved_before(choice, place):
    plant = glycol(293.0, volume=VOLUME, steady_state=choice)
    plant.solve()
    plant.set("feed.temperature", "294.444 K")
    result = plant.solve()
    assert_state(result, *THREE_STATES[place])
    assert any("unstable: without control" in warning for warning in result.warnings) == (choice == "middle")


def test_a_conversion_on_the_unstable_branch_gives_the_volume():
    assert glycol(294.444, conversion={"r": 0.4377}).solve()["unit.volume"] == pytest.approx(1.135506, rel=1e-3)


def test_a_temperature_gives_the_jackets_area_unless_the_coolant_is_too_warm():
    held = glycol(297.222, volume=VOLUME, **JACKET).solve()["out.temperature"]
    plant = glycol(297.222, volume=VOLUME, temperature=f"{held} K", coolant_temperature="302.778 K")
    assert plant.solve()["unit.area"] == pytest.approx(2110.1 / 500)
    plant.set("unit.coolant_temperature", "320 K")
    with pytest.raises(InfeasibleError, match="the coolant is no colder"):
        plant.solve()


def test_a_lone_state_that_oscillates_is_warned_of():
    # With x = 0.75 and the temperature rise θ in units of RT²/E, the linearised balances have the matrix
    # [[-1/(1 - x), x], [-B x/(1 - x), B x - 1 - β]]. For B = 16 and β = 5 its trace is 2, and its determinant 12.
    rate = "3e-3 [1/s] * exp(12000 [K] * (1 / 300 [K] - 1 / temperature)) * concentration.A"
    keys = {"volume": "1 m3", "ua": "10 kW/K", "temperature": "300 K"}
    result = reactor("stirred", {"r": reaction("A -> B", rate, -120)}, **keys).solve()
    assert result["unit.conversion.r"] == pytest.approx(0.75)
    assert "the tank would oscillate" in result.warnings[-1]


def test_an_autocatalyst_has_several_states_at_one_temperature():
    # With no seed, 1 = 8 x (1 - x) besides x = 0.
    rate = "2e-9 [m6/mol2/s] * concentration.A * concentration.B^2"
    result = reactor("stirred", {"r": reaction("A + 2 B -> 3 B", rate)}, volume="1 m3", temperature="300 K").solve()
    expected = [0, (1 - math.sqrt(0.5)) / 2, (1 + math.sqrt(0.5)) / 2]
    assert list(result.under("unit.state_conversion").values()) == pytest.approx(expected, abs=1e-5)


def test_williams_otto_reactor_at_its_optimum():
    # Forbes and Marlin (1996) give 4.78765 kg/s and 89.703 °C. The expected values are from a separate solution.
    steps = {"A + B -> C": (1.6599e6, 6666.7), "B + C -> P + E": (7.2117e8, 8333.3), "C + P -> G": (2.6745e12, 11111)}
    reactions = {
        f"r{number}": reaction(
            equation,
            f"{k} [1/s] * exp(-{e} [K] / temperature) * mass_fraction.{equation[0]} * mass_fraction.{equation[4]}"
            " * density",
        )
        for number, (equation, (k, e)) in enumerate(steps.items(), 1)
    }
    flows = dict.fromkeys("CEPG", "0 kg/s") | {"A": "1.8275 kg/s", "B": "4 kg/s"}
    feed = {"component_mass_flow": flows, "temperature": "300 K", "pressure": "1 atm"}
    fluid = liquid({"A": 100, "B": 100, "C": 200, "E": 200, "P": 100, "G": 300})
    plant = reactor("stirred", reactions, fluid, feed, mass_holdup="2105 kg", temperature="80 degC")
    prices = {"out.component_mass_flow.P": 1143.38, "out.component_mass_flow.E": 25.92}
    prices |= {"feed.component_mass_flow.A": -76.23, "feed.component_mass_flow.B": -114.34}
    plant.add_formula("profit", " + ".join(f"{price} [s/kg] * {path}" for path, price in prices.items()))
    vary = {"feed.component_mass_flow.B": ["3 kg/s", "6 kg/s"], "unit.temperature": ["70 degC", "100 degC"]}
    result = plant.optimise(maximise="formulas.profit", vary=vary, starts=1)
    found = [result[path] for path in ("formulas.profit", *vary, "out.mass_fraction.P", "out.mass_fraction.G")]
    assert found == pytest.approx([190.980, 4.7874, 362.854, 0.10946, 0.10754], rel=1e-4)


def test_a_rates_constants_are_fitted():
    temperatures = np.array([300.0, 315.0, 330.0])
    damkohler = 1000 * 3e7 * np.exp(-62000 / 8.314462618 / temperatures)
    table = pd.DataFrame({"unit.temperature [K]": temperatures, "unit.conversion.r": damkohler / (1 + damkohler)})
    rate = "parameters.k0 * exp(-parameters.E / 8.314462618 [J/mol/K] / temperature) * concentration.A"
    first = {"k0": "1e7 1/s", "E": "58 kJ/mol"}
    plant = reactor("stirred", {"r": reaction("A -> B", rate)}, parameters=first, volume="1 m3", temperature="300 K")
    found = calandria.fit(plant, table, ["parameters.k0", "parameters.E"])
    assert found.estimates == pytest.approx({"parameters.k0": 3e7, "parameters.E": 62000}, rel=1e-4)


def test_a_purity_gives_the_temperature():
    rate = "1e10 [1/s] * exp(-10000 [K] / temperature) * concentration.A"
    keys = {"outlet": {"mole_fraction": {"B": 0.18}}, "residence_time": "1000 s", "temperature": "free"}
    result = reactor("stirred", {"r": reaction("A -> B", rate, -30)}, **keys).solve()
    assert result["out.temperature"] == pytest.approx(10000 / math.log(1e13 / 9))


@pytest.mark.parametrize(
    ("reactions", "keys", "reason"),
    [
        (REVERSIBLE, {"conversion": {"first": 0.8}}, r"0\.75, which is the equilibrium"),
        (SERIES, {"outlet": {"mole_fraction": {"B": 0.1}}}, r"0\.0686\d*, which is reached in 1\.41"),
        (SERIES, {"conversion": {"first": 1}}, "cannot be exactly 1"),
        (
            {"r": reaction("S + A -> B + C", "1e-3 [1/s] * concentration.A")},
            {"conversion": {"r": 0.5}},
            r"at most 0\.25, because A runs out",
        ),
    ],
)
def test_a_target_out_of_reach_is_refused_with_its_limit(reactions, keys, reason):
    with pytest.raises(InfeasibleError, match=reason):
        reactor("stirred", reactions, **keys).solve()


def test_a_boiling_tank_reacts_in_its_liquid_and_is_costed():
    fluid = {"model": "raoult", "components": ["n-butane", "isobutane"]}
    feed = {**LIQUID_FEED, "mole_fraction": {"n-butane": 1}, "temperature": "320 K"}
    reactions = {"r": {"equation": "n-butane -> isobutane", "rate": "1e-3 [1/s] * mole_fraction.n-butane"}}
    plant = reactor("stirred", reactions, fluid, feed, molar_holdup="5 kmol", duty="50 kW")
    for path in ("exergy.total_destroyed", "economics.capital_cost"):
        plant.add_output(path)
    result = plant.solve()
    (liquid_there,) = plant.model.fs.out[0].state.point.liquid.mole_fraction[:1]
    assert 0 < result["out.vapour_fraction"] < 1
    assert result["unit.extent.r"] == pytest.approx(1e-3 * 5000 * liquid_there)
    assert result["exergy.destroyed.unit"] > 0 and result["economics.equipment_cost.unit.vessel"] > 0
    assert_sound_model(plant)


def test_in_a_recycle():
    # All of the feed reacts, so 1 mol/s = k C x V, with C = 10,000 mol/m3.
    assert with_recycle("stirred", volume="0.4 m3").solve()["out.mole_fraction.A"] == pytest.approx(0.25)


def test_in_a_hand_written_flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = PropertyPackage(**ISOMERS)
    m.fs.tank = unit = StirredReactor(property_package=m.fs.properties, reaction_package=SERIES)
    unit.inlet.flow_mol.fix(10)
    unit.inlet.pressure.fix(1e5)
    unit.inlet_state[0].temperature.fix(300)
    for name in "ABCS":
        unit.inlet.mole_frac_comp[0, name].fix(float(name == "A"))
    unit.volume.fix(1)
    unit.default_initializer().initialize(unit)
    assert value(unit.outlet.mole_frac_comp[0, "B"]) == pytest.approx(1 / (2 * 1.5))
