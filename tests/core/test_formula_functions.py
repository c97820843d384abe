"""Formulas that are checked once and evaluated at many states."""

import math

import numpy as np
import pytest
from pyomo.environ import ConcreteModel, Var, value

from calandria.core import kinds
from calandria.core.errors import InputError
from calandria.core.formulas.dimensions import Dimensions
from calandria.core.formulas.function import Function
from calandria.core.formulas.terms import Term

VARIABLES = {"temperature": kinds.TEMPERATURE, "mole_fraction.a": kinds.FRACTION, "mole_fraction.b": kinds.FRACTION}
PARAMETERS = {"parameters.k": Term.written("parameters.k", 120.0, "1/min")}


def test_floats_arrays_and_expressions_give_the_same_value():
    rate = Function("parameters.k * exp(-600 [K] / Temperature)", VARIABLES, PARAMETERS)
    model = ConcreteModel()
    model.temperature = Var(initialize=300.0)
    assert (rate.dimensions, rate.used) == (Dimensions.of("1/s"), ["temperature"])
    assert rate({"temperature": 300.0}) == pytest.approx(2 * math.exp(-2))
    assert rate({"temperature": np.array([300.0, 600.0])}) == pytest.approx(2 * np.exp([-2, -1]))
    assert value(rate({"temperature": model.temperature})) == pytest.approx(2 * math.exp(-2))
    assert rate({"temperature": 300.0, "parameters.k": 1.0}) == pytest.approx(math.exp(-2))


@pytest.mark.parametrize(
    ("text", "singular", "can_be_negative"),
    [
        ("mole_fraction.a^2 * mole_fraction.b^0.5", {"mole_fraction.b"}, False),
        ("mole_fraction.a - mole_fraction.b", set(), True),
        ("exp(-mole_fraction.a) / (1 + mole_fraction.b)", {"mole_fraction.b"}, False),
    ],
)
def test_its_form_tells_where_it_is_singular_and_whether_it_changes_sign(text, singular, can_be_negative):
    function = Function(text, VARIABLES, {})
    assert (function.singular, function.can_be_negative) == (singular, can_be_negative)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("k", "Did you mean 'parameters.k'"),
        ("mole_fraction.c", "comes a or b"),
        ("mole_fraction.a-mole_fraction.b", "spaces round its sign"),
        ("T", "can use temperature, mole_fraction.X and parameters.NAME"),
    ],
)
def test_an_unknown_name_gets_advice(text, advice):
    with pytest.raises(InputError, match=advice):
        Function(text, VARIABLES, PARAMETERS)
