"""Integrates a few differential equations that are written as Pyomo expressions, with control of the error."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import casadi
import numpy as np
from pyomo.core.base.var import VarData
from scipy.integrate import BDF, LSODA

from calandria.core.algebra import Num
from calandria.solver.rows import Compiled, Vector
from calandria.solver.tape import Tape

_RELATIVE_ERROR = 1e-9
_MOST_STEPS = 6000
_SAMPLES = 0.5 - 0.5 * np.cos(np.linspace(0.0, np.pi, 6))
"""Each step is sampled at these parts of its length, and is kept as the polynomial through them."""
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_SAMPLES)).T


@dataclass(frozen=True)
class Trajectory:
    """The states from position 0 to `end`, which is 1 unless they could be followed no further."""

    steps: Vector
    """The positions at which the integrator stopped. They crowd where the states change fast."""
    samples: Vector
    """By step, state and sample."""

    @property
    def last(self) -> Vector:
        return self.samples[-1, :, -1]

    def at(self, positions: Vector) -> Vector:
        """A row of values for each state."""
        step = np.clip(np.searchsorted(self.steps, positions) - 1, 0, len(self.samples) - 1)
        part = (positions - self.steps[step]) / (self.steps[step + 1] - self.steps[step])
        first = self.samples[step, :, :1]
        rises = (self.samples[step] - first) @ _TO_POLYNOMIAL @ np.vander(part, len(_SAMPLES))[:, :, None]
        return (first + rises)[:, :, 0].T

    @property
    def end(self) -> float:
        return float(self.steps[-1])


def _eliminated(matrix: casadi.SX, right_side: casadi.SX) -> casadi.SX:
    """The solution of linear equations, with pivots on the diagonal. CasADi's own method loses half of the digits."""
    rows: list[dict[int, casadi.SX]] = [{} for _ in range(matrix.size1())]
    for place, (i, j) in enumerate(zip(*matrix.sparsity().get_triplet(), strict=True)):
        rows[i][j] = matrix.nz[place]
    values = casadi.vertsplit(right_side)
    for k, pivot_row in enumerate(rows):
        for i in (i for i, row in enumerate(rows) if i != k and k in row):
            factor = rows[i].pop(k) / pivot_row[k]
            rows[i] |= {j: rows[i].get(j, 0) - factor * entry for j, entry in pivot_row.items() if j != k}
            values[i] = values[i] - factor * values[k]
    return casadi.densify(casadi.vertcat(*(value / rows[k][k] for k, value in enumerate(values))))


class Integrator:
    """Solves d(conserved)/ds = slopes for the states, from s = 0 to 1.

    Each thing that is conserved depends on the state in the same place, as enthalpy does on temperature, and may depend
    on the others. An algebraic equation is a residual with a slope of zero. All other variables in the expressions keep
    the values that they have in the model.
    """

    def __init__(self, states: Sequence[VarData], conserved: Sequence[Num], slopes: Sequence[Num]) -> None:
        tape = Tape()
        nodes = [[tape.node(expression) for expression in group] for group in (states, conserved, slopes)]
        symbols, every = tape.symbols()
        self._count, self._others = len(states), tape.leaves[len(states) :]
        y, held, rising = symbols[: self._count], every[nodes[1]], every[nodes[2]]
        derivatives = _eliminated(casadi.jacobian(held, y), rising)
        self._derivatives = Compiled(symbols, derivatives)
        self._jacobian = Compiled(symbols, casadi.vec(casadi.densify(casadi.jacobian(derivatives, y)).T))
        self._last: tuple[Vector, Trajectory] | None = None
        """One solution is often checked more than once."""

    def run(self, first: Vector, negligible: Vector, lowest: Vector, highest: Vector) -> Trajectory:
        """Errors in the states below `negligible` do not count. It ends early where a state leaves its range."""
        x = np.concatenate([first, [leaf.value for leaf in self._others]]).astype(float)
        if self._last is None or not np.allclose(x, self._last[0], rtol=1e-12, atol=0.0):
            self._last = x, self._integrate(x.copy(), negligible, lowest, highest)
        return self._last[1]

    def _integrate(self, x: Vector, negligible: Vector, lowest: Vector, highest: Vector) -> Trajectory:
        count, first = self._count, x[: self._count].copy()

        def derivatives(position: float, y: Vector) -> Vector:
            x[:count] = y
            return self._derivatives(x)

        def jacobian(position: float, y: Vector) -> Vector:
            x[:count] = y
            return np.nan_to_num(self._jacobian(x)).reshape(count, count)

        found = []
        for method in (LSODA, BDF):  # The first is much the faster, and the second recovers better from a bad step.
            steps, pieces, last, is_out = [0.0], [], first, False
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                solver = method(derivatives, 0.0, first, 1.0, rtol=_RELATIVE_ERROR, atol=negligible, jac=jacobian)
                for _ in range(_MOST_STEPS):
                    solver.step()
                    if solver.status == "failed" or not np.isfinite(solver.y).all():
                        break
                    if solver.t > steps[-1]:
                        pieces.append(solver.dense_output()(steps[-1] + (solver.t - steps[-1]) * _SAMPLES))
                        steps.append(solver.t)
                        last = solver.y
                    if (is_out := bool(((last < lowest) | (last > highest)).any())) or solver.status == "finished":
                        break
            if pieces:
                found.append(Trajectory(np.array(steps), np.array(pieces)))
            if is_out or steps[-1] == 1:
                break
        if not found:
            raise ArithmeticError("the equations have no value at the start of the integration")
        return max(found, key=lambda trajectory: trajectory.end)
