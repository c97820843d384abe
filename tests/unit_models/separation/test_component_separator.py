import math

import pytest
from harness import assert_conserved, assert_sound_model
from one_unit_plants import plant_with

from calandria import InfeasibleError

GASES = ["nitrogen", "oxygen", "argon"]
AIR = {"temperature": "300 K", "pressure": "2 bar", "mole_fraction": {"nitrogen": 0.7, "oxygen": 0.2, "argon": 0.1}}


def separator(outlets=("top", "bottom"), streams=None, **keys):
    unit = {"type": "component-separator", "inlet": "feed", "outlets": list(outlets), **keys}
    return plant_with(GASES, AIR, unit, "raoult", **(streams or {}))


def flows(result, stream):
    return list(result.under(f"{stream}.component_molar_flow").values())


def test_the_last_outlet_with_no_fraction_takes_the_rest():
    fractions = {"a": {"nitrogen": 0.9}, "c": {"oxygen": 0.25}}
    plant = separator("abc", {"b": {"temperature": "350 K"}}, split_fraction=fractions, pressure={"c": "1 bar"})
    result = plant.solve()
    assert flows(result, "a") == pytest.approx([6.3, 0, 0])
    assert flows(result, "b") == pytest.approx([0, 1.5, 0])
    assert flows(result, "c") == pytest.approx([0.7, 0.5, 1])
    assert [result[f"{name}.temperature"] for name in "abc"] == pytest.approx([300, 350, 300])
    assert [result[f"{name}.pressure"] for name in "abc"] == pytest.approx([2e5, 2e5, 1e5])
    assert result["unit.duty"] == pytest.approx(1.5 * 29.5 * 50, rel=0.005)  # oxygen's heat capacity is 29.5 J/mol/K
    assert_conserved(result, ["feed"], list("abc"), result["unit.duty"])
    assert_sound_model(plant)


def test_fractions_are_solved_for_from_a_purity_and_a_flow():
    top = {"mole_fraction": {"oxygen": 0.05}, "molar_flow": "6 mol/s"}
    plant = separator(streams={"top": top}, split_fraction={"top": {"nitrogen": "free"}})
    result = plant.solve()
    assert list(result.under("unit.split_fraction.top").values()) == pytest.approx([5.7 / 7, 0.3 / 2, 0])
    plant.set("top.molar_flow", "9 mol/s")  # there is too little nitrogen for that
    with pytest.raises(InfeasibleError, match=r"top\.molar_flow"):
        plant.solve()


def test_unmixing_takes_the_least_work_and_destroys_no_exergy():
    plant = separator("abc", split_fraction={"a": {"nitrogen": 1}, "b": {"oxygen": 1}})
    plant.add_output("exergy.total_destroyed")
    result = plant.solve()
    work = -10 * 8.314462618 * 300 * sum(x * math.log(x) for x in (0.7, 0.2, 0.1))
    assert result["unit.least_work"] == pytest.approx(work)
    assert result["exergy.total_destroyed"] == pytest.approx(0, abs=1e-6)
    assert not result.warnings


def test_an_outlet_that_takes_nothing_has_the_inlets_composition():
    result = separator().solve()
    assert result["top.molar_flow"] == 0
    assert result["top.mole_fraction.oxygen"] == pytest.approx(0.2)


def test_more_than_all_of_a_component_is_refused():
    with pytest.raises(InfeasibleError, match=r"argon add up to 1\.2"):
        separator("abc", split_fraction={"a": {"argon": 0.6}, "b": {"argon": 0.6}}).solve()
