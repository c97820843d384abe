"""The decanter, and the flash drum with an outlet for a heavy liquid."""

import pytest
from harness import assert_conserved, assert_sound_model
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, SolverFactory, value

from calandria import Flowsheet, InfeasibleError, InputError
from calandria.properties import PropertyPackage
from calandria.unit_models import Decanter

# The butanol in each layer at 25 °C, by thermo's UNIQUAC with ChemSep's pair.
ORGANIC, AQUEOUS = 0.61920, 0.00990
COLD = {"temperature": "25 degC"}


def plant(butanol=0.2, feed=COLD, model="uniquac", **unit):
    made = Flowsheet(fluids={"mix": {"model": model, "components": ["1-butanol", "water"]}})
    fractions = {"water": 1 - butanol}
    made.add_stream("feed", fluid="mix", molar_flow="10 mol/s", mole_fraction=fractions, pressure="1 atm", **feed)
    made.add_unit(
        "vessel",
        **(unit if "type" in unit else {"type": "decanter", "light": "organic", "heavy": "aqueous", **unit}),
        feed="feed",
    )
    return made


def test_the_layers_leave_apart():
    made = plant()
    result = made.solve()
    assert result["organic.mole_fraction.1-butanol"] == pytest.approx(ORGANIC, abs=1e-4)
    assert result["aqueous.mole_fraction.1-butanol"] == pytest.approx(AQUEOUS, abs=1e-4)
    assert result["feed.heavy_liquid_fraction"] == pytest.approx((ORGANIC - 0.2) / (ORGANIC - AQUEOUS), abs=1e-4)
    assert result["organic.heavy_liquid_fraction"] == result["aqueous.heavy_liquid_fraction"] == 0
    assert result["vessel.volume"] == pytest.approx(600 * result["feed.volume_flow"])
    assert not result.warnings
    assert_conserved(result, ["feed"], ["organic", "aqueous"])
    assert_sound_model(made)


def test_the_organic_layer_is_the_heavy_one_if_it_is_denser():
    made = Flowsheet(fluids={"mix": {"model": "unifac", "components": ["chloroform", "water"]}})
    made.add_stream("feed", fluid="mix", molar_flow="1 mol/s", mole_fraction={"water": 0.7}, pressure="1 atm", **COLD)
    made.add_unit("vessel", type="decanter", feed="feed", light="top", heavy="bottom")
    assert made.solve()["bottom.mole_fraction.chloroform"] > 0.99


def test_a_purity_can_set_the_temperature():
    """thermo has 0.56379 of butanol in the organic layer at 70 °C."""
    made = plant(duty="free")
    made.set("organic.mole_fraction.1-butanol", 0.56379)
    result = made.solve()
    assert result["vessel.temperature"] == pytest.approx(343.15, abs=0.02)
    assert_conserved(result, ["feed"], ["organic", "aqueous"], result["vessel.duty"])


@pytest.mark.parametrize(("butanol", "key", "outlet"), [(0.001, "heavy", "aqueous"), (0.9, "light", "organic")])
def test_one_liquid_leaves_by_the_outlet_of_its_kind(butanol, key, outlet):
    result = plant(butanol).solve()
    assert result[f"{outlet}.molar_flow"] == pytest.approx(10)
    assert any(f"all leaves as `{key}`" in warning for warning in result.warnings)


@pytest.mark.parametrize("case", [{"feed": {"vapour_fraction": 0.3}}, {"temperature": "99 degC"}])
def test_a_boiling_feed_is_refused(case):
    with pytest.raises(InfeasibleError, match="no outlet for vapour"):
        plant(**case).solve()


def test_a_model_that_cannot_split_is_refused():
    with pytest.raises(InputError, match="Wilson's equation never split"):
        plant(model="wilson").solve()


def test_a_flash_drum_keeps_both_liquids_together_unless_it_has_a_third_outlet():
    """At the azeotrope, thermo has 0.53609 and 0.01985 of butanol in the layers, and 0.24248 in the vapour."""
    drum = {"type": "flash", "vapour": "gas", "liquid": "oil", "vapour_fraction": 0.25}
    together, apart = plant(**drum).solve(), plant(**drum, heavy_liquid="water").solve()
    butanol = [apart[f"{name}.mole_fraction.1-butanol"] for name in ("oil", "water", "gas")]
    assert butanol == pytest.approx([0.53609, 0.01985, 0.24248], abs=1e-4)
    assert_conserved(apart, ["feed"], ["gas", "oil", "water"], apart["vessel.duty"])
    assert together["oil.molar_flow"] == pytest.approx(7.5)
    assert 7.5 * together["oil.heavy_liquid_fraction"] == pytest.approx(apart["water.molar_flow"])


def test_in_a_hand_written_flowsheet():
    model = ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.mix = PropertyPackage(model="uniquac", components=["1-butanol", "water"])
    model.fs.vessel = vessel = Decanter(property_package=model.fs.mix)
    feed = vessel.feed_state[0]
    for variable, number in ((feed.flow_mol, 10), (feed.temperature, 298.15), (feed.pressure, 101325)):
        variable.fix(number)
    feed.mole_frac_comp["1-butanol"].fix(0.2)
    feed.mole_frac_comp["water"].fix(0.8)
    vessel.default_initializer().initialize(vessel)
    SolverFactory("calandria").solve(model)
    assert value(vessel.light.mole_frac_comp[0, "1-butanol"]) == pytest.approx(ORGANIC, abs=1e-4)


def test_energy_is_conserved_where_a_third_liquid_would_form():
    fractions = dict.fromkeys(("water", "aniline", "hexane"), 1 / 3)
    made = Flowsheet(fluids={"mix": {"model": "unifac", "components": list(fractions)}})
    made.add_stream("feed", fluid="mix", molar_flow="1 mol/s", mole_fraction=fractions, pressure="1 atm", **COLD)
    made.add_unit("vessel", type="decanter", feed="feed", light="top", heavy="bottom")
    result = made.solve()
    assert any("third liquid" in warning for warning in result.warnings)
    assert_conserved(result, ["feed"], ["top", "bottom"])
