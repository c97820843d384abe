"""The equilibrium reactor and the Gibbs reactor."""

import math

import equilibria
import pytest
from harness import assert_sound_model
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, value
from reacting_plants import AMMONIA, SYNTHESIS, SYNTHESIS_FEED, ideal_gases, reactor

from calandria import InfeasibleError, InputError
from calandria.core.algebra import GAS_CONSTANT
from calandria.properties import PropertyPackage
from calandria.unit_models import GibbsReactor

SYNGAS = ["methane", "water", "carbon monoxide", "carbon dioxide", "hydrogen"]
REFORMING = {
    "reforming": {"equation": "methane + water <=> carbon monoxide + 3 hydrogen"},
    "shift": {"equation": "carbon monoxide + water <=> carbon dioxide + hydrogen"},
}
FLUIDS = {
    "ideal": {"model": "raoult", "components": SYNGAS},
    "peng-robinson": {"model": "peng-robinson", "components": SYNGAS, "interaction": "none"},
}
# Each row is the flow in mol/s, the mole fractions and the duty in kW. The first of a pair is from Cantera 3.2, and the
# second from a separate solver on the tables of `chemicals` and the equation of state of `thermo`.
REFORMED = {
    "ideal": [
        (5.6016, [0.03557, 0.33702, 0.08737, 0.05559, 0.48446], 237.87),
        (5.6082, [0.03493, 0.33599, 0.08782, 0.05556, 0.48570], 238.57),
    ],
    "peng-robinson": [
        (5.5982, [0.03589, 0.33766, 0.08726, 0.05549, 0.48371], 238.93),
        (5.6049, [0.03525, 0.33663, 0.08771, 0.05546, 0.48496], 239.64),
    ],
}


def reformer(kind="gibbs", fluid=FLUIDS["ideal"], water=3, **keys):
    feed = {"temperature": "773.15 K", "pressure": "25 bar"}
    return reactor(kind, fluid, {"methane": 1, "water": water}, feed, REFORMING, **keys)


@pytest.mark.parametrize(("kind", "fluid"), [("gibbs", "ideal"), ("equilibrium", "peng-robinson")])
def test_steam_reforming(kind, fluid):
    result = reformer(kind, FLUIDS[fluid], temperature="1123.15 K").solve()
    for (flow, fractions, duty), within in zip(REFORMED[fluid], (0.002, 0.0005), strict=True):
        assert result["product.molar_flow"] == pytest.approx(flow, rel=within)
        assert list(result.under("product.mole_fraction").values()) == pytest.approx(fractions, abs=within)
        assert result.get("reactor.duty", "kW") == pytest.approx(duty, rel=3 * within)
    assert not result.warnings


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("family", equilibria.FAMILIES)
def test_against_cantera(family, seed):
    """The two tables differ most for ammonia, by 0.4 kJ/mol, and for methanol."""
    gaps = equilibria.compare(family, seed)
    assert gaps.on_same_data < 1e-5
    assert gaps.mole_fraction < {"ammonia": 0.012, "methanol": 0.005}.get(family, 0.002)
    assert gaps.temperature < 4


@pytest.mark.parametrize(
    "keys",
    [
        {"duty": "238.57 kW"},
        {"conversion": {"methane": 1 - 5.6082 * 0.03493}},
        {"product": {"mole_fraction": {"hydrogen": 0.48570}}},
    ],
    ids=["duty", "conversion", "purity"],
)
def test_another_quantity_gives_the_temperature(keys):
    assert reformer(**keys).solve()["product.temperature"] == pytest.approx(1123.15, abs=0.3)


def test_a_conversion_gives_the_steam():
    result = reformer(water="free", temperature="1123.15 K", conversion={"methane": 1 - 5.6082 * 0.03493}).solve()
    assert result["feed.component_molar_flow.water"] == pytest.approx(3, rel=2e-3)


def test_a_conversion_that_no_temperature_gives_is_refused():
    flows, conversion = {"nitrogen": 1, "hydrogen": 1}, {"synthesis": 0.5}
    with pytest.raises(InfeasibleError, match=r"equilibrium allows no more than 0\.3333"):
        reactor("equilibrium", AMMONIA, flows, SYNTHESIS_FEED, SYNTHESIS, conversion=conversion).solve()


@pytest.mark.parametrize(
    ("keys", "on_fractions"),
    [
        ({"equilibrium_constant": 0.5}, 0.5 / 4),
        ({"equilibrium_constant": "50 kPa"}, 0.5 / 4),
        ({"equilibrium_constant": 0.5, "equilibrium_basis": "mole fraction"}, 0.5),
        ({"equilibrium_constant": "0.1 [mol/L]"}, 100 * GAS_CONSTANT * 400 / 4e5),
        ({"equilibrium_constant": "exp(2 - parameters.slope / temperature)"}, math.exp(2 - 1000 / 380) / 4),
    ],
)
def test_a_constant_on_each_basis_with_an_approach(keys, on_fractions):
    """For A <=> 2 B, the constant on mole fractions is 4X²/(1 - X²)."""
    reactions = {"split": {"equation": "A <=> 2 B", "heat_of_reaction": "10 kJ/mol", **keys}}
    feed, tables = {"temperature": "400 K", "pressure": "4 bar"}, {"parameters": {"slope": "1000 K"}}
    unit = {"temperature": "400 K", "temperature_approach": "-20 K", "tables": tables}
    result = reactor("equilibrium", ideal_gases(A=100, B=50), {"A": 1}, feed, reactions, **unit).solve()
    assert result["reactor.conversion.split"] == pytest.approx(math.sqrt(on_fractions / (4 + on_fractions)))


def test_the_exergy_destroyed_is_the_gibbs_energy_lost():
    """At the dead state's temperature, A <=> B with K = 3 loses RT ln(1 + K)."""
    reactions = {"turning": {"equation": "A <=> B", "heat_of_reaction": "-10 kJ/mol", "equilibrium_constant": 3}}
    unit = {"temperature": "300 K", "tables": {"exergy": {"dead_state_temperature": "300 K"}}}
    plant = reactor("equilibrium", ideal_gases(A=100, B=100), {"A": 1}, None, reactions, **unit)
    assert plant.solve()["exergy.destroyed.reactor"] == pytest.approx(GAS_CONSTANT * 300 * math.log(4))
    assert_sound_model(plant)


def test_two_phases_meet_the_constant_in_the_one_that_is_named():
    """With Raoult's law, a boiling binary at equilibrium has K = x₂/x₁, and so a fixed temperature."""
    antoine = {"B": 3862, "C": 0, "pressure_unit": "bar", "temperature_unit": "K", "logarithm": "ln"}
    constants = {name: {"molar_mass": "50 g/mol", "antoine": {"A": a, **antoine}} for name, a in (("A", 11), ("B", 12))}
    fluid = {"model": "raoult", "components": ["A", "B"], "constants": constants}
    keys = {"heat_of_reaction": "0 J/mol", "equilibrium_constant": 3, "phase": "liquid"}
    reactions = {"turning": {"equation": "A <=> B", **keys}}
    result = reactor("equilibrium", fluid, {"A": 1}, None, reactions, vapour_fraction=0.4).solve()
    assert result["product.temperature"] == pytest.approx(3862 / math.log(0.25 * math.exp(11) + 0.75 * math.exp(12)))
    assert result["reactor.conversion.turning"] == pytest.approx(0.6 * 0.75 + 0.4 * 3 * math.e / (1 + 3 * math.e))


def test_traces_follow_a_feed_through_the_exact_proportions_and_an_absent_element():
    fluid = {"model": "raoult", "components": ["hydrogen", "oxygen", "water", "nitrogen", "nitric oxide"]}
    plant = reactor("gibbs", fluid, {"hydrogen": 2, "oxygen": 1}, temperature="700 K")
    quotients = []
    for oxygen in (1, 0.9, 1.2):
        plant.set("feed.component_molar_flow.oxygen", oxygen)
        y = plant.solve().under("product.mole_fraction")
        assert y["nitrogen"] == y["nitric oxide"] == 0
        assert oxygen != 1 or y["hydrogen"] == pytest.approx(2 * y["oxygen"], rel=1e-6, abs=0)
        quotients.append(y["hydrogen"] * math.sqrt(y["oxygen"]) / y["water"])
    assert quotients == pytest.approx([quotients[0]] * 3, rel=1e-5, abs=0)
    assert quotients[0] < 1e-15


def test_isomers_turn_into_each_other_and_inerts_do_not():
    fluid = {"model": "raoult", "components": ["n-butane", "isobutane", "n-pentane", "isopentane"]}
    flows, feed = {"n-butane": 1, "n-pentane": 1}, {"temperature": "500 K", "pressure": "1 bar"}
    reactions = {"turning": {"equation": "n-butane <=> isobutane"}}
    by_gibbs = reactor("gibbs", fluid, flows, feed, inerts=["n-pentane", "isopentane"]).solve()
    by_reaction = reactor("equilibrium", fluid, flows, feed, reactions).solve()
    assert by_gibbs.under("product.mole_fraction") == pytest.approx(by_reaction.under("product.mole_fraction"))
    assert by_gibbs["product.mole_fraction.n-pentane"] == pytest.approx(0.5)


def test_what_cannot_reach_an_equilibrium_is_refused():
    twice = SYNTHESIS | {"cracking": {"equation": "ammonia <=> 0.5 nitrogen + 1.5 hydrogen"}}
    with pytest.raises(InputError, match="'cracking' follows from 'synthesis'"):
        reactor("equilibrium", AMMONIA, {"ammonia": 1}, None, twice).solve()
    with pytest.raises(InputError, match="must list the products too"):
        reactor("gibbs", AMMONIA, {"nitrogen": 1}, inerts=["ammonia"]).solve()
    with pytest.raises(InputError, match="give A and B a formula"):
        reactor("gibbs", ideal_gases(A=100, B=50), {"A": 1}).solve()


def test_in_a_hand_written_flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = PropertyPackage(**FLUIDS["ideal"])
    m.fs.reactor = unit = GibbsReactor(property_package=m.fs.properties)
    unit.inlet.flow_mol.fix(4)
    unit.inlet.pressure.fix(25e5)
    unit.inlet_state[0].temperature.fix(773.15)
    for name in SYNGAS:
        unit.inlet.mole_frac_comp[0, name].fix({"methane": 0.25, "water": 0.75}.get(name, 0.0))
    unit.duty.unfix()
    unit.outlet_state[0].temperature.fix(1123.15)
    unit.default_initializer().initialize(unit)
    assert value(unit.duty) == pytest.approx(238.57e3, rel=1e-3)


def test_an_adiabatic_reactor_finds_the_feed_for_a_conversion():
    """With K = exp(2000/T - 4), half is converted at 500 K, and that heats the gas by 50 K."""
    keys = {"heat_of_reaction": "-10 kJ/mol", "equilibrium_constant": "exp(2000 [K] / temperature - 4)"}
    reactions, gases = {"turning": {"equation": "A <=> B", **keys}}, ideal_gases(A=100, B=100)
    plant = reactor("equilibrium", gases, {"A": 1}, {"pressure": "1 bar"}, reactions, conversion={"turning": 0.5})
    assert plant.solve()["feed.temperature"] == pytest.approx(450)
    plant.set("reactions.turning.heat_of_reaction", "-200 kJ/mol")
    with pytest.raises(InfeasibleError, match="no feed is cold enough"):
        plant.solve()


def test_the_rich_one_of_two_flames_is_named():
    fluid = {"model": "raoult", "components": ["hydrogen", "oxygen", "water"]}
    for guess, is_rich in (("0.1 mol/s", True), ("5 mol/s", False)):
        keys = {
            "temperature": "1500 K",
            "duty": "0 W",
            "tables": {"start": {"feed.component_molar_flow.oxygen": guess}},
        }
        result = reactor("gibbs", fluid, {"hydrogen": 1, "oxygen": "free"}, **keys).solve()
        assert (result["feed.component_molar_flow.oxygen"] < 0.5) == is_rich
        assert any("fuel-rich" in warning for warning in result.warnings) == is_rich
