import copy
import pickle

import numpy as np
import pytest
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.environ import ConcreteModel, Constraint, Var, value
from scipy import sparse

from calandria.core.algebra import positive_part
from calandria.core.templates import Template, TemplateUse, dormant, templated
from calandria.solver.newton import Clock, newton
from calandria.solver.problem import Problem
from calandria.solver.rows import PlainRows
from calandria.solver.system import System
from calandria.solver.tape import Tape, evaluate


def full(power, x, y):
    return {"curve": x**power + positive_part(x - 10) * y, "other": y}


def short(power, x, y):
    return {"curve": x**power + dormant(y), "other": y}


@pytest.fixture
def model():
    m = ConcreteModel()
    m.x, m.y = Var(initialize=12.0), Var(initialize=5.0)
    use = TemplateUse(Template(full, (2,), short, full_range=(10, np.inf)), m.x, m.y)
    m.relation = Constraint(expr=use["curve"] == 4)
    return m


def test_the_solver_takes_whichever_form_a_point_needs(model):
    system = System([model.relation])
    for x, residual, slopes in [([3.0, 5.0], 5, [6, 0]), ([12.0, 5.0], 150, [29, 2]), ([2.0, 5.0], 0, [4, 0])]:
        assert system.equations.values(np.array(x)).tolist() == [residual]
        assert system.equations.jacobian(np.array(x)).tolist() == slopes
    assert evaluate(model.relation.body) == 154


@pytest.mark.parametrize("duplicate", [lambda m: m, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_pyomo_sees_the_full_expression(model, duplicate, tmp_path):
    m = duplicate(model)
    m.y.value = 6.0
    body = m.relation.body
    assert value(body) == evaluate(body) == 156
    assert {variable.name for variable in identify_variables(body)} == {"x", "y"}
    assert evaluate(replace_expressions(body, {id(m.y): 1.0}, remove_named_expressions=False)) == 146
    m.write(str(tmp_path / "model.nl"))


def test_called_templates_give_the_values_and_slopes_of_the_written_algebra():
    """One template's arguments are another's results, and the other also uses a variable that is no argument."""
    m = ConcreteModel()
    m.x, m.k = Var(range(3), initialize={0: 0.5, 1: 1.5, 2: 2.5}), Var(initialize=3.0)
    inner, outer = templated(lambda a, b: a * b**2), templated(lambda a, b: m.k * a / b)
    m.rows = Constraint(range(2), rule=lambda m, i: m.x[2] * outer(inner(m.x[i], m.x[i + 1]), m.x[0] + 1) == 0)
    system = System(m.rows.values(), Tape(calls_templates=True))
    assert len(system.tape.calls) == 4
    x, order = system.read(), [[id(leaf) for leaf in system.leaves].index(id(v)) for v in (*m.x.values(), m.k)]
    rows = np.array([2.5 * 3 * 0.5 * 1.5**2 / 1.5, 2.5 * 3 * 1.5 * 2.5**2 / 1.5])
    assert system.equations.values(x) == pytest.approx(rows)
    # Each row is a product of powers, so its slopes follow from its logarithm's.
    by_logarithm = [[1 / 0.5 - 1 / 1.5, 2 / 1.5, 1 / 2.5, 1 / 3], [-1 / 1.5, 1 / 1.5, 3 / 2.5, 1 / 3]]
    jacobian = sparse.coo_array((system.equations.jacobian(x), system.equations.pattern)).toarray()[:, order]
    assert jacobian == pytest.approx(rows[:, None] * by_logarithm)
    assert [value(row.body) for row in m.rows.values()] == pytest.approx(rows)
    assert PlainRows(*system.expressions(system.residual_nodes, False)).values(x) == pytest.approx(rows)
    called = system.equations.values(x)
    system.equations.streamline()
    assert system.equations.values(x).tolist() == called.tolist()


def test_a_part_of_a_large_system_evaluates_only_its_own_batch():
    m = ConcreteModel()
    m.x = Var(range(2100), initialize=1.0)
    m.rows = Constraint(range(2100), rule=lambda m, i: m.x[i] ** 2 == i)
    system = System(m.rows.values(), ends=[700, 1400, 2100])
    rows = np.array([800, 1399])
    part = Problem(system, [], rows, rows)
    assert system.equations_round(rows)[0].count == 700
    assert newton(part, system.read(), np.zeros(0), Clock(10)).x[rows] == pytest.approx(np.sqrt(rows))
