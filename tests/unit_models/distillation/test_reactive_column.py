"""Columns whose trays react."""

import math

import pytest
from chemicals import Hfg
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, SolverFactory, assert_optimal_termination, value

import calandria
from calandria import InputError
from calandria.properties import PropertyPackage
from calandria.unit_models import Column
from tests.harness import assert_sound_model

RATE = (
    "0.008 [1/s] * exp(-30000 [K] / 1.987 * (1 / temperature - 1 / 366 [K])) * mole_fraction.A * mole_fraction.B"
    " - 0.004 [1/s] * exp(-40000 [K] / 1.987 * (1 / temperature - 1 / 366 [K])) * mole_fraction.C * mole_fraction.D"
)
REACTION = {
    "equation": "A + B <=> C + D",
    "heat_of_reaction": "-10000 cal/mol",
    "equilibrium_constant": "2 * exp(10000 [K] / 1.987 * (1 / temperature - 1 / 366 [K]))",
    "rate": RATE,
}
ANTOINE = {"B": 3862, "C": 0, "pressure_unit": "bar", "temperature_unit": "K", "logarithm": "ln"}
FLUID = {
    "model": "raoult",
    "components": list("ABCD"),
    "constants": {
        name: {
            "molar_mass": "50 g/mol",
            "antoine": {"A": a, **ANTOINE},
            "heat_of_vaporisation": "6944 cal/mol",
            "ideal_gas_heat_capacity": "0 J/mol/K",
            "liquid_heat_capacity": "0 J/mol/K",
        }
        for name, a in zip("ABCD", (12.34, 11.65, 13.04, 10.96), strict=True)
    },
}


def quaternary(reaction=None, **changes):
    """The ideal column of Luyben and Yu, Reactive Distillation Design and Control, chapter 2. They count from below."""
    reaction = {key: written for key, written in (REACTION | (reaction or {})).items() if written}
    plant = calandria.Flowsheet(fluids={"ideal": FLUID}, reactions={"forward": reaction})
    for name in "AB":
        conditions = {"molar_flow": "12.6 mol/s", "pressure": "8 bar", "vapour_fraction": 0}
        plant.add_stream(f"feed_{name}", fluid="ideal", mole_fraction={name: 1}, **conditions)
    column = {"type": "column", "trays": 19, "feeds": {"feed_B": 6, "feed_A": 14}, "top_pressure": "8 bar"}
    column |= {"reactions": ["forward"], "reactive_trays": "6-14", "holdup": "1000 mol", **changes}
    plant.add_unit("column", distillate="top", bottoms="bottom", **{k: v for k, v in column.items() if v is not None})
    plant.set("top.molar_flow", "12.6 mol/s")
    plant.set("top.mole_fraction.C", 0.95)
    return plant


@pytest.fixture(scope="module")
def ideal():
    return quaternary().solve()


def test_luyben_and_yus_column(ideal):
    """The book has a reflux of 33.55 mol/s and a boil-up of 28.91. The rest is from a separate solution in SciPy."""
    flows = {"reflux_flow": 33.550, "boilup_flow": 28.912, "extent.forward": 11.970, "conversion.forward": 0.95}
    assert {path: ideal[f"column.{path}"] for path in flows} == pytest.approx(flows, rel=5e-4)
    upwards = [1.006, 0.962, 1.158, 1.443, 1.678, 1.711, 1.505, 1.242, 1.266]
    assert [ideal[f"column.tray_extent.{j}.forward"] for j in range(14, 5, -1)] == pytest.approx(upwards, abs=1e-3)
    temperatures = {"bottom.temperature": 430.95, "top.temperature": 353.32}
    temperatures |= {f"column.temperature.{j}": t for j, t in ((14, 390.40), (10, 396.24), (6, 388.46))}
    assert {path: ideal[path] for path in temperatures} == pytest.approx(temperatures, abs=0.02)
    assert [*ideal.under("bottom.mole_fraction").values()] == pytest.approx([0.0174, 0.0326, 0, 0.95], abs=1e-4)


def test_the_reaction_on_each_tray_is_plotted(ideal):
    (axes,) = ideal.plot("column", "tray-reactions").axes
    assert sum(bar.get_width() for bar in axes.patches) == pytest.approx(3.6 * 11.970, rel=1e-3)


def test_the_holdup_can_be_solved_for():
    assert quaternary(holdup=None, reflux_flow="33.55 mol/s").solve()["column.holdup"] == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize(
    ("factor", "amount"),
    [("10 [mol/kg]", {"catalyst_mass": "100 kg"}), ("20 [kmol/m3]", {"holdup_volume": "50 L"})],
)
def test_the_dimensions_of_a_rate_choose_the_holdup(ideal, factor, amount):
    result = quaternary({"rate": f"{factor} * ({RATE})"}, holdup=None, **amount).solve()
    assert result["column.reflux_flow"] == pytest.approx(ideal["column.reflux_flow"])


def test_equilibrium_is_the_limit_of_a_large_holdup():
    result = quaternary(holdup=None, at_equilibrium=True).solve()
    for tray in range(6, 15):
        a, b, c, d = result.under(f"column.liquid_mole_fraction.{tray}").values()
        constant = 2 * math.exp(10000 / 1.987 * (1 / result[f"column.temperature.{tray}"] - 1 / 366))
        assert c * d / (a * b) == pytest.approx(constant)
    fast = quaternary(holdup="1e8 mol").solve()
    assert fast["column.reflux_flow"] == pytest.approx(result["column.reflux_flow"], rel=1e-4)


def test_mtbe_is_made_with_its_heat_of_formation():
    """Moles are lost here. The heats of formation are the gases', from the chemicals library."""
    names = {"isobutene": "115-11-7", "methanol": "67-56-1", "MTBE": "1634-04-4", "n-butane": "106-97-8"}
    plant = calandria.Flowsheet(
        fluids={"mixture": {"model": "wilson", "components": list(names), "missing": "unifac"}},
        reactions={"ether": {"equation": "isobutene + methanol <=> MTBE"}},
    )
    common = {"fluid": "mixture", "pressure": "11 bar"}
    c4 = {"isobutene": 0.36, "n-butane": 0.64}
    plant.add_stream("c4", molar_flow="550 mol/s", mole_fraction=c4, vapour_fraction=1, **common)
    plant.add_stream("alcohol", molar_flow="215 mol/s", mole_fraction={"methanol": 1}, temperature="320 K", **common)
    ports = {"feeds": {"alcohol": 4, "c4": 5}, "distillate": "top", "bottoms": "bottom"}
    reacting = {"reactions": ["ether"], "reactive_trays": [2, "3-5"]}
    plant.add_unit("column", type="column", trays=8, top_pressure="11 bar", reflux_ratio=7, **ports, **reacting)
    plant.set("bottom.mole_fraction.MTBE", 0.9)
    result = plant.solve()

    def energy(stream):
        formation = sum(result[f"{stream}.mole_fraction.{name}"] * Hfg(cas) for name, cas in names.items())
        return result[f"{stream}.molar_flow"] * (result[f"{stream}.molar_enthalpy"] + formation)

    gained = energy("top") + energy("bottom") - energy("c4") - energy("alcohol")
    assert result["column.reboiler_duty"] + result["column.condenser_duty"] == pytest.approx(gained, rel=1e-3)
    extent = result["column.extent.ether"]
    assert result["top.molar_flow"] + result["bottom.molar_flow"] == pytest.approx(765 - extent)
    assert result["column.conversion.ether"] == pytest.approx(extent / 198)
    assert result["column.recovery.top.MTBE"] + result["column.recovery.bottom.MTBE"] == pytest.approx(1)


def test_in_a_hand_written_flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = PropertyPackage(**FLUID)
    reacting = {"reaction_package": {"forward": REACTION}, "reactions": ["forward"], "reactive_trays": "6-14"}
    m.fs.column = column = Column(property_package=m.fs.properties, trays=19, feeds={"B": 6, "A": 14}, **reacting)
    for name, port in (("A", column.feeds_A), ("B", column.feeds_B)):
        port.flow_mol.fix(12.6)
        port.pressure.fix(8e5)
        port.enth_mol.fix(m.fs.properties.fluid.flash({name: 1}, pressure=8e5, vapour_fraction=0).molar_enthalpy)
        for other in "ABCD":
            port.mole_frac_comp[0, other].fix(float(other == name))
    column.pressure[1].fix(8e5)
    column.holdup.fix(1000)
    column.distillate.flow_mol.fix(12.6)
    column.distillate.mole_frac_comp[0, "C"].fix(0.95)
    column.default_initializer().initialize(column)
    assert_optimal_termination(SolverFactory("calandria").solve(m))
    assert value(column.reflux_ratio) == pytest.approx(33.55 / 12.6, rel=5e-4)


def test_the_model_is_sound():
    plant = quaternary(trays=3, feeds={"feed_B": 1, "feed_A": 3}, reactive_trays=None)
    plant.set("top.mole_fraction.C", 0.4)
    plant.solve()
    assert_sound_model(plant)


@pytest.mark.parametrize(
    ("reaction", "changes", "message"),
    [
        ({}, {"reactive_trays": "14-6"}, "as the range"),
        ({}, {"reactive_trays": [20]}, "there is no tray 20"),
        ({}, {"reactions": None}, "name the reactions"),
        ({}, {"reactions": ["backward"]}, "backward"),
        ({}, {"holdup": None, "catalyst_mass": "5 kg"}, "call for holdup"),
        ({}, {"holdup": None}, "holdup"),
        ({"phase": "vapour"}, {}, "on a tray the liquid reacts"),
        ({"equation": "A + B -> C + D", "rate": None, "equilibrium_constant": None}, {}, "needs a rate"),
    ],
)
def test_bad_input_is_named(reaction, changes, message):
    with pytest.raises(InputError, match=message):
        quaternary(reaction, **changes).solve()
