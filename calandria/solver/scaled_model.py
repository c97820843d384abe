"""A programme written out as a new Pyomo model, in which every variable and constraint has a size near one.

Few solvers take scaling factors from Pyomo, and none can guess them as well as the compiled system can.
"""

import operator
from collections import Counter
from collections.abc import Callable

import numpy as np
from pyomo.core import expr
from pyomo.environ import ConcreteModel, ConstraintList, Objective, Var

from calandria.core.algebra import Num, is_numeric, maximum, minimum
from calandria.core.publisher import shared
from calandria.solver.ipopt import Programme, Scales
from calandria.solver.system import Vector
from calandria.solver.tape import NUMERIC


def _gate(condition: Num, value: Num) -> Num:
    if is_numeric(condition):  # Pyomo writes a wrong NL file for a condition that is a constant.
        return value if condition else 0.0
    return expr.Expr_if(condition >= 0.5, value, 0.0)


_IN_PYOMO: dict[str, Callable[..., Num]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negate": operator.neg,
    "abs": abs,
    "max": maximum,
    "min": minimum,
    "less": lambda a, b: expr.Expr_if(a < b, 1.0, 0.0),
    "at_most": lambda a, b: expr.Expr_if(a <= b, 1.0, 0.0),
    "equal": lambda a, b: expr.Expr_if(a == b, 1.0, 0.0),
    "gate": _gate,
    "label": lambda value, label: value,
}


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


class ScaledModel:
    """`pyomo` is the model, which starts at the point `x`. The variables that are not free are numbers in it."""

    def __init__(self, programme: Programme, x: Vector, scales: Scales) -> None:
        self._programme, self._x, self._sizes = programme, x, scales.variables
        self.pyomo = model = ConcreteModel()
        model.scaled = Var(range(len(programme.free)))
        leaves: list[Num] = x.tolist()
        for i, (leaf, size) in enumerate(zip(programme.free.tolist(), scales.variables.tolist(), strict=True)):
            model.scaled[i].bounds = _finite(programme.lower[i] / size), _finite(programme.upper[i] / size)
            model.scaled[i].set_value(leaves[leaf] / size, skip_validation=True)
            leaves[leaf] = size * model.scaled[i]
        objective = [] if programme.objective is None else [programme.objective]
        written = self._write([*objective, *(node for node, _, _ in programme.rows)], leaves)
        model.objective = Objective(expr=written.pop(0) * programme.sign / scales.objective if objective else 0.0)
        model.rows = ConstraintList()
        for body, (_, low, high), size in zip(written, programme.rows, scales.rows.tolist(), strict=True):
            if not is_numeric(body):
                ends = _finite(low / size), _finite(high / size)
                model.rows.add(body / size == ends[0] if low == high else (ends[0], body / size, ends[1]))

    @np.errstate(all="ignore")
    def _write(self, nodes: list[int], leaves: list[Num]) -> list[Num]:
        """The Pyomo expression of each node. A part that is used several times is written once."""
        system = self._programme.system
        tape = system.tape
        if (in_full := system.needs_full_form(self._x)) or tape.calls:
            tape, renumbered = tape.written_out(in_full)
            nodes = [renumbered[node] for node in nodes]
        values = tape.constants() | {node: leaves[position] for node, position in tape.leaf_position.items()}
        steps = tape.steps_to(nodes)
        uses = Counter(operand for _, _, *operands in steps for operand in operands)
        for node, name, *operands in steps:
            arguments = [values[operand] for operand in operands if operand >= 0]
            if all(map(is_numeric, arguments)):
                values[node] = float(NUMERIC[name](*map(np.float64, arguments)))
            else:
                value = (_IN_PYOMO.get(name) or getattr(expr, name))(*arguments)
                values[node] = shared(value) if uses[node] > 1 else value
        return [values[node] for node in nodes]

    def point(self) -> Vector:
        """The system's variables, from the values that the model now holds."""
        programme, x = self._programme, self._x.copy()
        scaled = np.array([variable.value for variable in self.pyomo.scaled.values()], dtype=float)
        x[programme.free] = np.clip(scaled * self._sizes, programme.lower, programme.upper)
        return x
