"""The conversion reactor, and what all reactors share."""

import json
import pickle

import pytest
from harness import assert_sound_model
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, value
from reacting_plants import AMMONIA, SYNTHESIS, SYNTHESIS_FEED, ideal_gases, reactor

import calandria
from calandria import Flowsheet, InfeasibleError
from calandria.properties import PropertyPackage
from calandria.unit_models import ConversionReactor

GASES = ideal_gases(A=100, B=100, C=50)
CHAIN = {
    "first": {"equation": "A -> B", "heat_of_reaction": "-10 kJ/mol"},
    "second": {"equation": "B -> 2 C", "heat_of_reaction": "4 kJ/mol"},
}


def chain(**keys):
    return reactor("conversion", GASES, {"A": 2}, None, CHAIN, conversion={"first": 0.5, "second": 0.25}, **keys)


def test_reactions_in_series_with_their_heats_and_a_size():
    plant = chain(series=True, space_velocity="360 1/h")
    result = plant.solve()
    assert list(result.under("product.component_molar_flow").values()) == pytest.approx([1, 0.75, 0.5])
    assert result["product.temperature"] == pytest.approx(300 + (10e3 - 0.25 * 4e3) / 200)
    assert result["reactor.volume"] == pytest.approx(10 * 2 * 8.314462618 * 300 / 1e5)
    assert max(result.closure["reactor"].values()) < 1e-10
    assert "total mass" in result.closure["reactor"]
    assert_sound_model(plant)


def test_reactions_in_parallel_work_on_the_feed():
    result = chain().solve()
    assert result["reactor.extent.second"] == 0
    assert "set series = true" in result.warnings[0]


def test_burning_methane_gives_its_lower_heating_value():
    """From the heats of formation in `chemicals`: -393474 - 2 × 241822 + 74534 J/mol."""
    fluid = {"model": "raoult", "components": ["methane", "oxygen", "carbon dioxide", "water"]}
    feed, reactions = (
        {"temperature": "25 degC", "pressure": "1 kPa"},
        {"burning": {"equation": "CH4 + 2 O2 -> CO2 + 2 H2O"}},
    )
    keys = {"conversion": {"burning": 1}, "temperature_rise": "0 K", "tables": {"economics": {}}}
    result = reactor("conversion", fluid, {"methane": 1, "oxygen": 2}, feed, reactions, **keys).solve()
    assert result["reactor.duty"] == pytest.approx(-802584)
    assert {"element C", "element H", "element O"} < result.closure["reactor"].keys()
    assert result["economics.equipment_cost.reactor.vessel"] > 0
    assert result["economics.utility_cost.cooling_water"] > 0


def test_a_purity_gives_the_conversion():
    flows, product = {"nitrogen": 1, "hydrogen": 3}, {"mole_fraction": {"ammonia": 0.05}}
    result = reactor("conversion", AMMONIA, flows, SYNTHESIS_FEED, SYNTHESIS, product).solve()
    assert result["reactor.conversion.synthesis"] == pytest.approx(4 * 0.05 / 2.1)


def test_a_conversion_that_the_feed_does_not_allow_is_refused():
    plant = reactor(
        "conversion", AMMONIA, {"nitrogen": 1, "hydrogen": 1}, None, SYNTHESIS, conversion={"synthesis": 0.5}
    )
    with pytest.raises(InfeasibleError, match=r"hydrogen is the limiting reactant.* at most 0\.3333"):
        plant.solve()


def test_a_conversion_past_equilibrium_is_refused_cold_and_warm():
    reactions = {"turning": {"equation": "A <=> B", "heat_of_reaction": "0 J/mol", "equilibrium_constant": 3}}
    plant = reactor("conversion", GASES, {"A": 1}, None, reactions, conversion={"turning": 0.8})
    for _ in range(2):
        with pytest.raises(InfeasibleError, match=r"equilibrium.* (0\.75 here|1\.333\d* times)"):
            plant.solve()
        plant.set("reactor.conversion.turning", 0.7)
        assert plant.solve()["product.mole_fraction.B"] == pytest.approx(0.7)
        plant.set("reactor.conversion.turning", 0.8)


def test_exergy_is_left_out_where_the_data_do_not_give_it():
    result = chain(series=True, tables={"exergy": {}}).solve()
    assert "exergy.destroyed.reactor" not in result
    assert "the totals leave out reactor" in result.warnings[0]


def test_a_case_with_reactions_is_stored_and_changed():
    plant = Flowsheet(**{key: table for key, table in chain(series=True).to_dict().items() if key != "reactions"})
    for name, table in CHAIN.items():
        plant.add_reaction(name, **table)
    result = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(plant)).solve()))
    assert json.loads(json.dumps(result.inputs))["reactions"] == CHAIN
    table = calandria.sweep(
        plant, {"reactions.first.heat_of_reaction": ["-1 kJ/mol", "-21 kJ/mol"]}, ["product.temperature"]
    )
    assert list(table.table["product.temperature"]) == pytest.approx([300, 400])


def test_in_a_hand_written_flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = PropertyPackage(**GASES)
    m.fs.reactor = unit = ConversionReactor(
        property_package=m.fs.properties, reaction_package=CHAIN, reactions=["first"]
    )
    unit.inlet.flow_mol.fix(2)
    unit.inlet.pressure.fix(1e5)
    unit.inlet_state[0].temperature.fix(300)
    for name in "ABC":
        unit.inlet.mole_frac_comp[0, name].fix(float(name == "A"))
    unit.conversion["first"].fix(0.5)
    unit.default_initializer().initialize(unit)
    assert value(unit.outlet_state[0].temperature) == pytest.approx(350)
