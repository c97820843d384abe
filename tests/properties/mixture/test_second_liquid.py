"""Streams with two liquids, against thermo's three-phase flash and against published tie lines."""

import pytest
from three_phases import FAMILIES, SOUND, Stream, oracle

from calandria import ConvergenceError, Flowsheet
from calandria.flowsheets.workspace import Workspace
from calandria.properties import make_fluid

BUTANOL = ["1-butanol", "water"]
# Gmehling et al., Chemical Thermodynamics for Process Simulation, example 5.19.
GMEHLING = {
    "water": {
        "ethanol": {"b12": "-526.02 K", "b21": "318.06 K"},
        "benzene": {"b12": "-309.64 K", "b21": "-1325.1 K"},
    },
    "ethanol": {"benzene": {"b12": "91.532 K", "b21": "-302.57 K"}},
}


def stream(model, fractions, fluid=None, **conditions):
    plant = Flowsheet(fluids={"mix": {"model": model, "components": list(fractions), **(fluid or {})}})
    plant.add_stream("feed", fluid="mix", molar_flow="1 mol/s", mole_fraction=fractions, **conditions)
    return plant


def layers(found):
    return [layer.mole_fraction for _, layer in found.liquid.layers]


# The expected values in this file are thermo's, with the same parameters, unless a test says otherwise.
@pytest.mark.parametrize(
    ("model", "cold", "temperature", "vapour", "boiling"),
    [
        ("nrtl", (0.39915, 0.00553), 366.181, 0.23617, (0.41193, 0.01793)),
        ("uniquac", (0.61920, 0.00990), 366.024, 0.24248, (0.53609, 0.01985)),
        ("unifac", (0.48224, 0.01964), 366.232, 0.24098, (0.45030, 0.03134)),
        ("unifac-dortmund", (0.64450, 0.02919), 365.945, 0.24904, (0.53604, 0.02936)),
    ],
)
def test_butanol_and_water_settle_and_boil(model, cold, temperature, vapour, boiling):
    fluid = make_fluid(model, components=BUTANOL)
    settled = fluid.flash([0.2, 0.8], temperature=298.15, pressure=101325)
    assert [x[0] for x in layers(settled)] == pytest.approx(cold, abs=1e-4)
    for fraction in (0, 0.3):
        found = fluid.flash([0.2, 0.8], vapour_fraction=fraction, pressure=101325)
        assert found.temperature == pytest.approx(temperature, abs=0.1)
        assert found.vapour.mole_fraction[0] == pytest.approx(vapour, abs=0.002)
        assert [x[0] for x in layers(found)] == pytest.approx(boiling, abs=1e-4)
    # Lange's and the CRC handbooks have the azeotrope at 92.4 °C.
    assert found.temperature == pytest.approx(365.55, abs=1.2)


@pytest.mark.parametrize(
    ("z", "aqueous", "organic", "share"),
    [
        ((1, 0.3, 1), (0.81118, 0.17821, 0.01061), (0.01842, 0.07759, 0.90399), 0.47479),
        ((0.4, 0.2, 0.4), (0.71251, 0.26125, 0.02624), (0.03580, 0.12862, 0.83558), 0.46181),
        ((0.35, 0.35, 0.3), (0.49267, 0.39653, 0.11079), (0.10563, 0.27030, 0.62407), 0.36862),
    ],
)
def test_tie_lines_of_water_ethanol_and_benzene(z, aqueous, organic, share):
    fluid = make_fluid("uniquac", components=["water", "ethanol", "benzene"], interaction=GMEHLING)
    found = fluid.flash(z, temperature=298.15, pressure=101325)
    (organic_share, rich), (_, lean) = sorted(found.liquid.layers, key=lambda layer: layer[1].mole_fraction[0])
    assert [*lean.mole_fraction, *rich.mole_fraction, organic_share] == pytest.approx(
        [*aqueous, *organic, share], abs=1e-4
    )


def test_enough_ethanol_makes_one_liquid():
    fractions = {"water": 0.2, "ethanol": 0.6, "benzene": 0.2}
    result = stream("uniquac", fractions, {"interaction": GMEHLING}, temperature="25 degC", pressure="1 atm").solve()
    assert result["feed.heavy_liquid_fraction"] == 0
    assert not result.under("feed.heavy_liquid_mole_fraction")


def test_gas_oil_and_water():
    """thermo and phasepy agree on these to six figures."""
    constants = {
        name: {"critical_temperature": f"{t} K", "critical_pressure": f"{p} kPa", "acentric_factor": w}
        for name, t, p, w in (
            ("water", 647.14, 22048.32, 0.344),
            ("methane", 190.564, 4599, 0.008),
            ("n-octane", 568.7, 2490, 0.394),
        )
    }
    fluid = {"constants": constants, "interaction": {"methane": {"n-octane": 0.0496}}}
    plant = stream("peng-robinson", dict.fromkeys(constants, 1 / 3), fluid, temperature="298.15 K", pressure="1 atm")
    feed = plant.solve().under("feed")
    assert (feed["vapour_fraction"], feed["heavy_liquid_fraction"]) == pytest.approx((0.348169, 0.318299), abs=1e-4)
    oil = [feed[f"light_liquid_mole_fraction.{name}"] for name in constants]
    assert oil == pytest.approx([0.017109, 0.004665, 0.978226], abs=1e-4)
    assert feed["heavy_liquid_mole_fraction.methane"] == pytest.approx(9.011e-7, rel=0.01)


@pytest.mark.parametrize(
    ("fractions", "conditions", "expected"),
    [
        ({"water": 0.5, "hexane": 0.5}, {"temperature": "340 K", "pressure": "1 atm"}, {"vapour_fraction": 0.6628}),
        (
            {"water": 0.2, "methane": 0.2, "propane": 0.1, "isobutane": 0.1, "butane": 0.1, "decane": 0.3},
            {"temperature": "94 degC", "pressure": "25 bar"},
            {"vapour_fraction": 0.2574, "heavy_liquid_fraction": 0.143},
        ),
        (
            {"water": 0.001, "methane": 0.947, "propane": 0.05, "hexane": 0.002},
            {"vapour_fraction": 1, "pressure": "50 bar"},
            {"temperature": 298.05},
        ),
    ],
)
def test_free_water_is_found_without_being_asked_for(fractions, conditions, expected):
    feed = stream("peng-robinson", fractions, **conditions).solve().under("feed")
    for name, value in expected.items():
        assert feed[name] == pytest.approx(value, abs=0.3 if name == "temperature" else 1e-3)


@pytest.mark.parametrize("seed", range(2 * len(FAMILIES)))
def test_seeded_flashes_agree_with_thermo(seed):
    assert Stream(seed).judge_flash() in SOUND


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_any_two_conditions_give_the_same_state(seed):
    assert Stream(seed).judge_equations() == "right"


def test_a_warm_solve_finds_a_second_liquid_and_loses_it():
    plant = stream("uniquac", {"1-butanol": 0.001, "water": 0.999}, temperature="25 degC", pressure="1 atm")
    for butanol, heavy in ((0.001, 0), (0.2, (0.6192 - 0.2) / (0.6192 - 0.0099)), (0.7, 0), (0.5, 0.1192 / 0.6093)):
        plant.set("feed.mole_fraction.1-butanol", butanol)
        assert plant.solve()["feed.heavy_liquid_fraction"] == pytest.approx(heavy, abs=1e-4)


def test_a_liquefied_gas_gets_its_second_liquid_only_when_it_has_one():
    z, conditions = {"nitrogen": 0.6, "ethane": 0.4}, {"temperature": "200 K", "pressure": "30 bar"}
    plant = stream("peng-robinson", z, **conditions)
    plant.solve()
    assert plant.model.fs.feed[0].component("liquid_layering") is None
    plant.set("feed.temperature", "115 K")
    result, theirs = plant.solve(), oracle("peng-robinson", tuple(z)).flash(zs=list(z.values()), T=115.0, P=30e5)
    ours = [result[f"feed.{layer}_liquid_mole_fraction.nitrogen"] for layer in ("light", "heavy")]
    assert sorted(ours) == pytest.approx(sorted(phase.zs[0] for phase in theirs.phases), abs=1e-5)


def test_one_liquid_is_returned_with_a_warning_if_two_cannot_be_solved_for(monkeypatch):
    solve = Workspace._solve

    def fail_with_two(workspace, *arguments):
        if workspace.model.topology.fluids["mix"].may_split:
            raise ConvergenceError("no solution was found")
        return solve(workspace, *arguments)

    monkeypatch.setattr(Workspace, "_solve", fail_with_two)
    plant = stream("peng-robinson", {"nitrogen": 0.6, "ethane": 0.4}, temperature="115 K", pressure="30 bar")
    assert any("would split in two" in warning for warning in plant.solve().warnings)
    assert "second_liquid" not in plant.to_dict()["fluids"]["mix"]


def test_two_cold_liquids_boil_with_the_fugacities_of_their_vapour():
    """thermo's own flash overlooks the second liquid here, so its fugacities are compared instead."""
    names = ("nitrogen", "ethane")
    found = make_fluid("peng-robinson", components=list(names)).flash([0.6, 0.4], temperature=120.0, vapour_fraction=0)
    theirs, at = oracle("peng-robinson", names), {"T": 120.0, "P": found.pressure}
    light, heavy = (theirs.liquids[0].to(zs=x, **at).fugacities() for x in layers(found))
    in_vapour = theirs.gas.to(zs=found.vapour.mole_fraction, **at).fugacities()
    assert [*light, *heavy] == pytest.approx(2 * in_vapour, rel=1e-6)


def test_a_liquid_that_is_held_to_one_phase_is_warned_of():
    fractions, conditions = {"1-butanol": 0.2, "water": 0.8}, {"temperature": "25 degC", "pressure": "1 atm"}
    result = stream("uniquac", fractions, {"second_liquid": False}, **conditions).solve()
    assert result["feed.heavy_liquid_fraction"] == 0
    assert any("would split in two" in warning for warning in result.warnings)


def test_a_third_liquid_is_warned_of():
    """Each of the three pairs is only partly miscible."""
    fractions = dict.fromkeys(("water", "aniline", "hexane"), 1 / 3)
    result = stream("unifac", fractions, temperature="20 degC", pressure="1 atm").solve()
    assert any("third liquid" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("model", "components"),
    [("peng-robinson", ["methane", "propane", "butane", "hexane", "decane"]), ("nrtl", ["ethanol", "water"])],
)
def test_a_fluid_that_cannot_split_has_no_equations_for_it(model, components):
    assert not make_fluid(model, components=components).may_split
