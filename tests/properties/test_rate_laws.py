"""Rate formulas, against closed forms for an ideal gas and an ideal solution."""

import math

import numpy as np
import pytest

from calandria.core.algebra import GAS_CONSTANT
from calandria.core.errors import InputError
from calandria.properties.mixture.activity.raoult import Raoult
from calandria.properties.reactions.options import ReactionOptions
from calandria.properties.reactions.rate import RateLaw
from calandria.properties.reactions.reaction import Reaction

FLUID = Raoult(Raoult.Options(components=["ethylene", "hydrogen", "ethane"]))
T, P = 500.0, 2e5
C = P / (GAS_CONSTANT * T)


def law(rate, arrow="->", **options):
    table = {"equation": f"ethylene + hydrogen {arrow} ethane", "rate": rate, **options}
    return RateLaw(Reaction("r", ReactionOptions.read(table, "r"), FLUID))


def gas(*y):
    return FLUID.phase("vapour", T, P, y)


@pytest.mark.parametrize(
    ("rate", "basis", "expected"),
    [
        ("6 [1/min] * concentration.ethylene", "volume", 0.1 * 0.2 * C),
        ("2 [mol/kg/s/bar^1.5] * partial_pressure.ethylene * sqrt(partial_pressure.hydrogen)", "catalyst", 0.8),
        ("3 [1/s] * mole_fraction.ethylene * activity.hydrogen", "holdup", 0.6),
        ("2 [1/s] * mass_fraction.ethylene * density", "volume", 2 * 0.2 * C),
        ("5 [mol/m3/s] * exp(-1000 [K] / temperature) * pressure / 1 [bar]", "volume", 10 * math.exp(-2)),
    ],
)
def test_the_dimensions_say_what_a_rate_is_for(rate, basis, expected):
    found = law(rate)
    assert (found.basis, found.at(gas(0.2, 0.5, 0.3))) == (basis, pytest.approx(expected, rel=1e-12))
    assert found.notes == []


@pytest.mark.parametrize("order", [0, 0.5, 1, 2])
def test_a_rate_of_any_order_stops_when_either_reactant_runs_out(order):
    y = np.array([[0.3, 0.0, 0.3, -1e-6], [0.7, 0.7, 0.0, 0.7], [0.0, 0.3, 0.7, 0.3]])
    rates = law(f"1 [1/s] * mole_fraction.ethylene^{order}").at(FLUID.phase("vapour", np.full(4, T), P, y))
    assert rates[:3] == pytest.approx([0.3**order, 0, 0], abs=1e-15)
    assert rates[3] < 0  # An overshoot of the solver is drawn back.


def test_a_net_rate_may_use_the_equilibrium_constant_or_the_ratio_to_it():
    forward = "1 [mol/m3/s/bar2] * partial_pressure.ethylene * partial_pressure.hydrogen"
    backward = "1 [mol/m3/s/bar2] * partial_pressure.ethane / equilibrium_constant"
    for rate in (f"{forward} - {backward}", f"{forward} * (1 - equilibrium_ratio)"):
        net = law(rate, "<=>", equilibrium_constant="4 [1/bar]")
        assert net.at(gas(0.2, 0.5, 0.3)) == pytest.approx(0.4 * 1.0 - 0.6 / 4)
        assert net.at(gas(0.0, 0.5, 0.5)) == pytest.approx(-1.0 / 4)


def test_a_constant_from_formation_data_is_one_of_activities():
    rate = "1 [1/s] * (activity.ethylene * activity.hydrogen - activity.ethane / equilibrium_constant)"
    by_ratio = "1 [1/s] * activity.ethylene * activity.hydrogen * (1 - equilibrium_ratio)"
    hot = FLUID.phase("vapour", 1200.0, P, [0.2, 0.5, 0.3])
    assert law(rate, "<=>").at(hot) == pytest.approx(law(by_ratio, "<=>").at(hot), rel=1e-9)
    assert law(rate, "<=>").at(hot) < 0  # Ethane cracks at this temperature.


def test_likely_slips_are_warned_of():
    assert "never negative" in law("1 [1/s] * concentration.ethylene", "<=>").notes[0]
    assert "multiply it by density" in law("1 [1/s] * mass_fraction.ethylene").notes[0]


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        (None, r"reactions.r needs a rate"),
        ("0.1 * concentration.ethylene", r"reactions.r.rate: this is in mol/m3, .* lacks a factor in \[1/s\]"),
        ("1 [1/s] * exp(-500 / temperature) * concentration.ethylene", "exp takes a plain number"),
        ("1 [1/s] * concentration.propane", "comes ethylene, hydrogen or ethane"),
    ],
)
def test_a_wrong_rate_is_refused_with_its_cause(rate, message):
    with pytest.raises(InputError, match=message):
        law(rate)
