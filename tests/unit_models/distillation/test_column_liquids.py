"""Columns with two liquids: on their trays, and in a condenser that decants."""

import numpy as np
import pytest
from thermo import UNIFAC
from thermo.unifac import DOUFIP2016, DOUFSG, load_unifac_ip

import calandria
from calandria import InputError
from calandria.properties import make_fluid
from tests.harness import assert_conserved, assert_sound_model

BUTANOL = "1-butanol"


def butanol_column(water, fluid=None, feed=None, bottoms=None, **column):
    fluid = {"model": "uniquac", "components": [BUTANOL, "water"], **(fluid or {})}
    plant = calandria.Flowsheet(fluids={"mixture": fluid})
    conditions = {"pressure": "1 atm", "molar_flow": "100 kmol/h", **(feed or {"vapour_fraction": 0})}
    plant.add_stream("feed", fluid="mixture", mole_fraction={"water": water}, **conditions)
    ports = {"feeds": {"feed": 1}, "distillate": "top", "bottoms": "bottom"}
    plant.add_unit("column", **{"type": "column", "trays": 7, "top_pressure": "1 atm", **ports, **column})
    for name, fraction in (bottoms or {}).items():
        plant.set(f"bottom.mole_fraction.{name}", fraction)
    return plant


def stripper(**fluid):
    """It is fed with the organic layer of a decanter at 70 °C, and its top two trays lie just inside NRTL's gap."""
    fluid, feed = {"model": "nrtl", **fluid}, {"temperature": "343.15 K"}
    return butanol_column(0.6, fluid, feed, {"water": 1e-3}, condenser="none")


def test_trays_inside_the_gap_boil_at_the_heterogeneous_azeotrope():
    """With ChemSep's NRTL, thermo has it at 366.181 K, with butanol 0.23617 over liquids of 0.01793 and 0.41193."""
    result = stripper().solve()
    shares = result.under("column.heavy_liquid_fraction")
    assert [tray for tray, share in shares.items() if share > 0] == ["1", "2"]
    for tray in (1, 2):
        assert result[f"column.temperature.{tray}"] == pytest.approx(366.181, abs=0.1)
        assert result[f"column.vapour_mole_fraction.{tray}.{BUTANOL}"] == pytest.approx(0.23617, abs=2e-3)
        lever = (0.41193 - result[f"column.liquid_mole_fraction.{tray}.{BUTANOL}"]) / (0.41193 - 0.01793)
        assert shares[str(tray)] == pytest.approx(lever, abs=5e-4)
    assert not result.warnings
    assert result.plot("column")


def test_trays_that_are_held_to_one_liquid_are_named():
    warnings = stripper(second_liquid=False).solve().warnings
    assert any("column: the liquid would split in two on 2 of the stages, from tray 1 down" in w for w in warnings)


def test_trays_enter_and_leave_the_gap_in_a_warm_solve():
    plant = stripper()
    counts = []
    for water in (0.3, 0.7, 0.3):
        plant.set("feed.mole_fraction.water", water)
        counts.append(sum(share > 0 for share in plant.solve().under("column.heavy_liquid_fraction").values()))
    assert counts[0] == counts[2] == 0 < counts[1]


@pytest.mark.parametrize(
    ("layer", "water", "bottoms", "drawn"),
    [("light", 0.3, {"water": 1e-3}, 0.00990), ("heavy", 0.995, {BUTANOL: 1e-5}, 0.61920)],
)
def test_either_layer_returns_and_the_other_is_drawn_off(layer, water, bottoms, drawn):
    """At 25 °C thermo's UNIQUAC has layers of 0.00990 and 0.61920 butanol."""
    plant = butanol_column(water, bottoms=bottoms, reflux_layer=layer, subcooled_temperature="25 degC")
    result = plant.solve()
    assert result[f"top.mole_fraction.{BUTANOL}"] == pytest.approx(drawn, abs=1e-4)
    overhead, returned = result[f"column.vapour_mole_fraction.1.{BUTANOL}"], 0.00990 + 0.61920 - drawn
    assert result["column.reflux_ratio"] == pytest.approx((overhead - drawn) / (returned - overhead), rel=2e-3)
    heat = result["column.reboiler_duty"] + result["column.condenser_duty"]
    assert_conserved(result, ["feed"], ["top", "bottom"], heat)


def test_part_of_each_layer_returns():
    parts = {"light": 0.9, "heavy": 0.25}
    plant = butanol_column(
        0.3, trays=2, heavy_liquid="water", reflux_fraction=parts, boilup_ratio=1, subcooled_temperature="25 degC"
    )
    result = plant.solve()
    assert result[f"top.mole_fraction.{BUTANOL}"] == pytest.approx(0.61920, abs=1e-4)
    assert result[f"water.mole_fraction.{BUTANOL}"] == pytest.approx(0.00990, abs=1e-4)
    assert result["column.reflux_flow"] == pytest.approx(9 * result["top.molar_flow"] + result["water.molar_flow"] / 3)
    assert_sound_model(plant)


def test_a_total_condenser_returns_both_of_its_liquids():
    """Thermo's UNIQUAC has the azeotrope at 366.024 K, between liquids of 0.01985 and 0.53609 butanol."""
    result = butanol_column(0.3, feeds={"feed": 4}, reflux_ratio=2, product_fraction={"top": 0.2}).solve()
    assert result["top.temperature"] == pytest.approx(366.024, abs=0.1)
    lever = (0.53609 - result[f"top.mole_fraction.{BUTANOL}"]) / (0.53609 - 0.01985)
    assert result["top.heavy_liquid_fraction"] == pytest.approx(lever, abs=1e-3)


@pytest.mark.parametrize("condenser", [{}, {"condenser": "partial", "liquid_distillate": "naphtha"}])
def test_stripping_steam_leaves_as_free_water(condenser):
    """The liquids of the condenser and of the trays are those that a stream of the same contents settles into."""
    names = ["water", "pentane", "heptane", "decane"]
    plant = calandria.Flowsheet(fluids={"oil": {"model": "peng-robinson", "components": names}})
    feed = {"molar_flow": "100 kmol/h", "mole_fraction": {"pentane": 0.3, "heptane": 0.3, "decane": 0.4}}
    plant.add_stream("feed", fluid="oil", temperature="120 degC", pressure="2 bar", **feed)
    steam = {"molar_flow": "30 kmol/h", "mole_fraction": {"water": 1}}
    plant.add_stream("steam", fluid="oil", temperature="200 degC", pressure="2 bar", **steam)
    ports = {"feeds": {"feed": 3, "steam": "last"}, "distillate": "top", "bottoms": "bottom", "heavy_liquid": "water"}
    plant.add_unit(
        "column", type="column", trays=5, reboiler="none", top_pressure="2 bar", reflux_ratio=1, **ports, **condenser
    )
    if condenser:
        plant.set("top.molar_flow", "2 kmol/h")
    result = plant.solve()
    assert result["water.mole_fraction.water"] > 0.9999
    assert result["water.molar_flow"] > 0.2 * result["steam.molar_flow"]
    outlets = ["top", "bottom", "water", *(["naphtha"] if condenser else [])]
    assert_conserved(result, ["feed", "steam"], outlets, result["column.condenser_duty"])
    oil = make_fluid("peng-robinson", components=names)
    for tray in range(1, 6):
        x, temperature = result.under(f"column.liquid_mole_fraction.{tray}"), result[f"column.temperature.{tray}"]
        found = oil.flash(x, pressure=2e5, vapour_fraction=0.0)
        assert found.temperature == pytest.approx(temperature, abs=1e-4)
        assert found.heavy_liquid_fraction == pytest.approx(result[f"column.heavy_liquid_fraction.{tray}"], abs=1e-6)


@pytest.fixture(scope="module")
def dehydration():
    """The shipped example's plant, with a cooler, a decanter and a mixer in place of its decanting condenser."""
    names = ["ethanol", "water", "cyclohexane"]
    plant = calandria.Flowsheet(fluids={"mixture": {"model": "unifac-dortmund", "components": names}})
    common = {"fluid": "mixture", "pressure": "1 atm"}
    wet = {"ethanol": 0.8, "water": 0.2}
    plant.add_stream("feed", molar_flow="100 kmol/h", mole_fraction=wet, vapour_fraction=0, **common)
    plant.add_stream("make_up", mole_fraction={"cyclohexane": 1}, temperature="25 degC", **common)
    column = {"type": "column", "top_pressure": "1 atm"}
    ports = {"feeds": {"reflux": 1, "feed": 5, "recycle": 5}, "distillate": "overhead", "bottoms": "product"}
    plant.add_unit("azeotropic", trays=18, condenser="none", **ports, **column)
    plant.add_unit("cooler", type="cooler", inlet="overhead", outlet="condensate", temperature="40 degC")
    plant.add_unit("decanter", type="decanter", feed="condensate", light="organic", heavy="aqueous")
    plant.add_unit("mixer", type="mixer", inlets=["organic", "make_up"], outlet="reflux")
    ports = {"feeds": {"aqueous": 5}, "distillate": "recycle", "bottoms": "waste"}
    plant.add_unit("recovery", trays=10, reflux_ratio=0.5, **ports, **column)
    for path, value in {"product.{}.water": 5e-3, "product.{}.cyclohexane": 1e-3, "waste.{}.ethanol": 1e-3}.items():
        plant.set(path.format("mole_fraction"), value)
    return plant.solve()


def test_an_entrainer_goes_round_a_separate_decanter(dehydration):
    product = (80 - 0.1) / (0.994 - 1e-3 * 0.999) / 3.6  # From the balances on ethanol and on all the moles.
    assert dehydration["product.molar_flow"] == pytest.approx(product, rel=1e-6)
    assert dehydration["make_up.molar_flow"] == pytest.approx(1e-3 * product, rel=1e-4)


def test_the_trays_of_an_azeotropic_column_are_in_equilibrium_by_thermo(dehydration):
    """The vapour's partial pressures come from thermo's Dortmund UNIFAC, and from Poling's Antoine constants."""
    load_unifac_ip()
    antoine = np.array([[10.33675, 1648.22, -42.232], [10.11564, 1687.537, -42.98], [8.93002, 1182.774, -52.532]])
    groups, counts = [{1: 1, 2: 1, 14: 1}, {16: 1}, {78: 6}], {True: 0, False: 0}
    for tray in range(1, 19):
        temperature = dehydration[f"azeotropic.temperature.{tray}"]
        x, y = (
            np.array([*dehydration.under(f"azeotropic.{p}_mole_fraction.{tray}").values()])
            for p in ("liquid", "vapour")
        )
        model = UNIFAC.from_subgroups(temperature, list(x), groups, DOUFSG, DOUFIP2016, version=1)
        activities = y * 101325 / 10 ** (antoine[:, 0] - antoine[:, 1] / (temperature + antoine[:, 2]))
        share = dehydration[f"azeotropic.heavy_liquid_fraction.{tray}"]
        counts[share > 0] += 1
        # Each layer is the liquid that has those activities, found from its own side of the gap.
        layers = [np.array([0.05, 0.001, 0.95]), np.array([0.5, 0.45, 0.05])] if share else [x, x]
        for _ in range(200 if share else 1):
            layers = [activities / model.to_T_xs(temperature, list(each / each.sum())).gammas() for each in layers]
        assert (1 - share) * layers[0] + share * layers[1] == pytest.approx(x, abs=1e-3)
    assert all(counts.values())


def test_an_entrainer_in_the_wrong_layer_is_named():
    """The two layers are nearly as dense as each other, and the case returns the aqueous one."""
    plant = calandria.Flowsheet(fluids={"mixture": {"model": "unifac", "components": ["ethanol", "water", "benzene"]}})
    wet = {"ethanol": 0.85, "water": 0.149, "benzene": 0.001}
    plant.add_stream(
        "feed", fluid="mixture", molar_flow="1 mol/s", mole_fraction=wet, pressure="1 atm", vapour_fraction=0
    )
    column = {"type": "column", "trays": 3, "top_pressure": "1 atm", "boilup_ratio": 2}
    plant.add_unit(
        "first", feeds={"feed": 1, "back": 1}, distillate="layer", bottoms="dry", reflux_layer="heavy", **column
    )
    plant.add_unit("second", feeds={"layer": 2}, distillate="back", bottoms="waste", reflux_ratio=1, **column)
    with pytest.raises(calandria.ConvergenceError, match="benzene, settles in the light layer"):
        plant.solve()


def test_a_condensate_of_one_liquid_cannot_be_decanted():
    fluid = {"model": "unifac", "components": [BUTANOL, "water", "ethanol"]}
    plant = butanol_column(0.3, fluid, trays=3, reflux_layer="light", boilup_ratio=1)
    plant.set("feed.mole_fraction.ethanol", 0.6)
    with pytest.raises(calandria.InfeasibleError, match="the condensate is one liquid"):
        plant.solve()


@pytest.mark.parametrize(
    ("fluid", "options", "message"),
    [
        ({"model": "raoult"}, {"reflux_layer": "light"}, "forms only one liquid"),
        ({}, {"reflux_layer": "light", "condenser": "none"}, "no condenser cannot decant"),
        ({}, {"reflux_layer": "light", "condenser": "partial"}, "needs a heavy_liquid"),
        ({}, {"reflux_layer": "organic"}, "'light' or 'heavy'"),
    ],
)
def test_a_condenser_that_cannot_decant_is_refused(fluid, options, message):
    with pytest.raises(InputError, match=message):
        butanol_column(0.3, fluid, boilup_ratio=1, **options).solve()
