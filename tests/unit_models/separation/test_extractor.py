import numpy as np
import pytest
from harness import assert_conserved, assert_sound_model
from thermo.unifac import UFIP, UFSG, UNIFAC

import calandria
from calandria import Flowsheet, InfeasibleError

ACID = "mass_fraction.acetic acid"


def extractor(model, names, solute, solvent_flow, pressure="2 bar", warm="298 K", fluid=None, **keys):
    """The components are the solute, its carrier and the solvent."""
    common, z = {"fluid": "liquids", "pressure": pressure}, {names[0]: solute, names[1]: 1 - solute}
    ports = {port: port for port in ("feed", "solvent", "extract", "raffinate")}
    return Flowsheet(
        fluids={"liquids": {"model": model, "components": names, **(fluid or {})}},
        streams={
            "feed": {**common, "molar_flow": "10 mol/s", "temperature": warm, "mole_fraction": z},
            "solvent": {**common, "molar_flow": solvent_flow, "temperature": "298 K", "mole_fraction": {names[2]: 1}},
        },
        units={"unit": {"type": "extractor", "stages": 3, **ports, **keys}},
        outputs=["exergy.total_destroyed"],
    )


@pytest.mark.parametrize(
    ("stages", "raffinate", "left", "extract", "taken"),
    [(4, 5405.5, 0.05483, 22594.5, 0.09310), (7, 5198.7, 0.02653, 22801.3, 0.09921)],
)
def test_treybals_extraction_matches_a_separate_solution(stages, raffinate, left, extract, taken):
    """The solvent's flow is found from the raffinate's acid. The example itself has the values for eight stages."""
    plant = calandria.load("extraction")
    plant.set("extractor.stages", stages)
    plant.free("ether.mass_flow")
    plant.set(f"raffinate.{ACID}", left)
    result = plant.solve()
    flows = [result.get(f"{name}.mass_flow", "kg/h") for name in ("ether", "raffinate", "extract")]
    assert flows == pytest.approx([20000, raffinate, extract], rel=1e-3)
    assert result[f"extract.{ACID}"] == pytest.approx(taken, rel=1e-3)
    assert not result.warnings


def test_a_heavy_solvent_gives_adiabatic_stages_at_equilibrium_by_thermo():
    plant = extractor("unifac", ["acetone", "water", "chloroform"], 0.1, "0.5 mol/s", warm="320 K")
    result = plant.solve()
    for stage in (1, 2, 3):
        activities = []
        for kind in ("raffinate", "extract"):
            x = list(result.under(f"unit.{kind}_mole_fraction.{stage}").values())
            groups, temperature = [{1: 1, 18: 1}, {16: 1}, {50: 1}], result[f"unit.stage_temperature.{stage}"]
            model = UNIFAC.from_subgroups(temperature, x, groups, version=0, interaction_data=UFIP, subgroups=UFSG)
            activities.append(np.array(x) * model.gammas())
        assert activities[0] == pytest.approx(activities[1], rel=1e-6)
    assert result["extract.density"] > result["raffinate.density"]
    assert result["extract.mole_fraction.chloroform"] > 100 * result["raffinate.mole_fraction.chloroform"]
    assert result["extract.temperature"] > result["raffinate.temperature"]
    assert result["exergy.total_destroyed"] > 0
    assert result.plot("unit").axes
    assert_conserved(result, ["feed", "solvent"], ["extract", "raffinate"])
    assert_sound_model(plant)


def test_a_trace_follows_kremsers_equation_in_a_cubic():
    immiscible = {"interaction": {"hexane": {"water": 0.5}}}  # so that both flows are the same on every stage
    names = ["methanol", "hexane", "water"]
    result = extractor("peng-robinson", names, 1e-6, "2 mol/s", fluid=immiscible, temperature="298 K").solve()
    extract, raffinate = (
        result[f"unit.{kind}_flow.2"] * result[f"unit.{kind}_mole_fraction.2.methanol"]
        for kind in ("extract", "raffinate")
    )
    factor = extract / raffinate
    assert 1 - result["unit.recovery.methanol"] == pytest.approx((factor - 1) / (factor**4 - 1), rel=0.01)


@pytest.mark.parametrize(
    ("names", "flow", "pressure", "reason"),
    [
        (["ethanol", "water", "methanol"], "5 mol/s", "2 bar", "one liquid at every ratio"),
        (["ethanol", "water", "1-butanol"], "0.05 mol/s", "2 bar", "Two liquids form with more solvent"),
        (["ethanol", "water", "hexane"], "2 mol/s", "0.22 bar", "would boil; raise the pressure"),
    ],
)
def test_it_is_refused_where_there_are_not_two_liquids(names, flow, pressure, reason):
    with pytest.raises(InfeasibleError, match=reason):
        extractor("unifac", names, 0.05, flow, pressure).solve()
