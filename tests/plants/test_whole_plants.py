"""A sample of the plants in benchmarks/plant_convergence.py, and tests of the trial that judges them."""

import copy
import re

import pytest
from plant_convergence import write_cases
from whole_plants import FAMILIES, generator, run
from whole_plants.checks import fault
from whole_plants.trial import solve_cold

import calandria
from calandria.flowsheets.solving import material_limits
from calandria.flowsheets.solving.sections import Section

FEASIBLE = [
    *("refrigerator", "cascade", "steam_cycle", "brayton"),
    *("isomerisation", "column_train", "multi_stage_flash", "vapour_recompression", "dryer_loop"),
]
IMPOSSIBLE = ["condenser_below_coolant", "loop_without_pump", "salt_with_no_way_out"]


def draw(family, seed):
    return FAMILIES[family](generator(family, seed))


@pytest.mark.parametrize("family", FEASIBLE)
def test_a_feasible_plant_solves_cold_on_swapped_specifications(family):
    trial = run(family, 0)
    assert trial.verdict == "solved", str(trial)


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        pytest.param("heat_pump", 2021, id="a blend whose evaporating pressure is open"),
        pytest.param("rated_network", 2013, id="a pinched exchanger that is given its UA"),
        pytest.param("dryer_loop", 5002, id="a wet solid whose flow is to be found"),
        pytest.param("multi_effect", 2013, id="rated effects that are sized by their product"),
    ],
)
def test_a_hard_plant_solves_cold(family, seed):
    trial = run(family, seed)
    assert trial.verdict == "solved", str(trial)


def test_flows_too_large_for_the_linear_programme_prove_nothing(monkeypatch):
    """An estimate that has shrunk to nothing gives the programme a scale that makes every given flow enormous."""
    plant = calandria.load("benzene-toluene")
    plant.solve()
    simulator = plant._workspace.simulator
    section = Section(simulator.compiled, list(simulator.model.owners), simulator.last.specifications.held)
    monkeypatch.setattr(material_limits, "nominal_flow", lambda _: 1e-25)
    assert material_limits.MaterialLimits(section).conflict() is None


def test_a_gas_that_is_cooled_past_its_critical_point_is_not_refused():
    plant = draw("expander_plant", 3004)
    step, _ = solve_cold(plant, plant.given, None)
    assert step.verdict == "solved", step.message


@pytest.mark.parametrize("family", IMPOSSIBLE)
def test_an_impossible_plant_is_refused(family):
    trial = run(family, 0)
    assert trial.verdict not in ("solved", "wrong")
    assert "crashed" not in trial.steps[0].message


def test_a_cross_between_given_temperatures_is_refused_with_both():
    (step,) = run("hotter_than_any_source", 0).steps
    assert step.verdict == "called infeasible"
    assert re.search(r"shell_a4: .* cross: hot_a4 at .* would have to heat cold_a4 at", step.message)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_determines_a_plant_of_5_to_40_units(family):
    plant = draw(family, 1)
    assert plant == draw(family, 1)
    assert 5 <= len(plant.units) <= 40
    assert all(set(swap) <= set(plant.given) for offer in plant.offers for swap in offer)


def test_the_cases_that_are_written_solve_to_one_point(tmp_path):
    trial = run("refrigerator", 0)
    write_cases(tmp_path, "refrigerator", 0, trial)
    first, second = (calandria.load(tmp_path / f"refrigerator-0-step{step}.toml").solve() for step in (1, 2))
    assert first.inputs["streams"] != second.inputs["streams"] or first.inputs["units"] != second.inputs["units"]
    assert second["compressor.power"] == pytest.approx(first["compressor.power"], rel=1e-6)


@pytest.fixture(scope="module")
def solved_cycle():
    plant = draw("organic_rankine", 0)
    return plant, solve_cold(plant, plant.given, None)[1].result


@pytest.mark.parametrize(
    ("path", "factor", "finding"),
    [
        ("live.temperature", 1.001, "live.temperature is"),
        ("turbine.power", 1.001, "turbine: the balance of energy"),
        ("boiler.duty", 1.001, "boiler: the balance of energy"),
        ("brine_out.component_mass_flow.water", 1.001, "boiler: the balance of water"),
        ("brine_out.temperature", 1.001, "a flash gives"),
        ("coolant_out.temperature", 1.5, "condenser: its temperatures cross"),
        ("pumped.pressure", 0.001, "pump: its pressure changes the wrong way"),
    ],
)
def test_a_falsified_result_is_found_wrong(solved_cycle, path, factor, finding):
    plant, result = solved_cycle
    falsified = copy.copy(result)
    vars(falsified).pop("values", None)
    falsified._numbers = result._numbers.copy()
    falsified._numbers[result._layout.paths.place[path]] *= factor
    assert finding in fault(falsified, plant.units, plant.given)
