"""A square problem: a system's equations, and one more row for each quantity that is held at a target."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from calandria.solver.system import Indices, System, Vector

_REGULARISATION = 1e-13


@dataclass
class Factors:
    """The LU factors of the scaled Jacobian at some point."""

    lu: SuperLU
    row_scale: Vector
    column_scale: Vector
    singular: bool = False
    """Whether the Jacobian is singular. `lu` then factorises the regularised least-squares system instead."""

    def scaled_solve(self, scaled: Vector) -> Vector:
        if not self.singular:
            return self.lu.solve(scaled)
        return self.lu.solve(np.concatenate([scaled, np.zeros_like(scaled)]))[len(scaled) :]

    def solve(self, right_side: Vector) -> Vector:
        """J⁻¹ times a vector, or times each column of a matrix."""
        return (self.scaled_solve((right_side.T * self.row_scale).T).T * self.column_scale).T


class Problem:
    """A system's equations, followed by a row `quantity - target = 0` for each specification.

    Because a specification is only one more row, changing its target or swapping it for another compiles nothing again.
    """

    def __init__(
        self, system: System, held: Sequence[int], rows: Indices | None = None, columns: Indices | None = None
    ) -> None:
        """`held` are the tape's nodes for the specified quantities.

        `rows` and `columns` select a part of the system to solve. The other variables keep their values.
        """
        self.system, self.held = system, list(held)
        self.rows = np.arange(len(system.constraints)) if rows is None else rows
        self.columns = np.flatnonzero(system.is_variable) if columns is None else columns
        self._equations, self._places = system.equations_round(self.rows)
        self._latest: tuple[Vector, Vector] = np.full(1, np.nan), np.zeros(0)
        self.size = len(self.rows) + len(self.held)
        self.factors: Factors | None = None

        position = np.array([system.tape.leaf_position.get(node, -1) for node in self.held], dtype=int)
        self.direct = np.flatnonzero(position >= 0)
        """The places in `held` of the specifications that are on a variable itself, and not on an expression."""
        self._derived = np.flatnonzero(position < 0)
        self.pinned = position[self.direct]
        """The places in the system's vector of those variables, in the same order."""
        self._formulas = system.rows([self.held[i] for i in self._derived])
        self.lower, self.upper = system.lower.copy(), system.upper.copy()
        self.lower[self.pinned], self.upper[self.pinned] = -np.inf, np.inf

    @cached_property
    def _layout(self) -> tuple[sparse.csc_array, Indices]:
        """The Jacobian's sparsity pattern, and the place of each of its entries among the compiled derivatives."""
        system, offset = self.system, len(self.rows)
        row_of, column_of = np.full(self._equations.count, -1), np.full(len(system.leaves), -1)
        row_of[self._places], column_of[self.columns] = np.arange(offset), np.arange(len(self.columns))
        equation_rows, equation_columns = self._equations.pattern
        formula_rows, formula_columns = self._formulas.pattern
        rows = np.concatenate([row_of[equation_rows], offset + self._derived[formula_rows], offset + self.direct])
        columns = column_of[np.concatenate([equation_columns, formula_columns, self.pinned])]
        kept = np.flatnonzero((rows >= 0) & (columns >= 0))
        # Each entry holds its own place, plus one so that none is zero, and carries it through SciPy's reordering.
        matrix = sparse.csc_array((kept + 1.0, (rows[kept], columns[kept])), shape=(self.size, len(self.columns)))
        matrix.sort_indices()
        return matrix, matrix.data.astype(int) - 1

    @property
    def pattern(self) -> sparse.csc_array:
        return self._layout[0]

    @cached_property
    def _entry_columns(self) -> Indices:
        return np.repeat(np.arange(len(self.columns)), np.diff(self.pattern.indptr))

    def entries(self, pairs: Sequence[tuple[int, int]]) -> Indices:
        """The places in the Jacobian's data of these (row, column) pairs of the system. Absent ones are left out."""
        width = len(self.system.leaves)
        in_equation = self.pattern.indices < len(self.rows)
        rows = self.rows[np.where(in_equation, self.pattern.indices, 0)]
        codes = np.where(in_equation, rows * width + self.columns[self._entry_columns], -1)
        return np.flatnonzero(np.isin(codes, [row * width + column for row, column in pairs]))

    def held_values(self, x: Vector) -> Vector:
        values = np.empty(len(self.held))
        values[self.direct] = x[self.pinned]
        if len(self._derived):
            values[self._derived] = self._formulas.values(x)
        return values

    def residuals(self, x: Vector, targets: Vector) -> Vector:
        if not np.array_equal(x, self._latest[0]):  # A warm solve begins where the last one ended.
            self._latest = x.copy(), self._equations.values(x)[self._places]
        return np.concatenate([self._latest[1], self.held_values(x) - targets])

    def scaled_jacobian(self, x: Vector) -> tuple[sparse.csc_array, Vector, Vector]:
        """The scaled Jacobian, its row scales and its column scales.

        Each column is multiplied by the size of its variable, and each row is then scaled to a largest entry of one.
        """
        pattern, source = self._layout
        raw = np.concatenate([self._equations.jacobian(x), self._formulas.jacobian(x), np.ones(len(self.direct))])
        column_scale = self.system.scale(x)[self.columns]
        # An infinite slope, as of a square root at zero, says nothing about where to go.
        data = np.nan_to_num(raw[source] * column_scale[self._entry_columns], nan=0.0, posinf=0.0, neginf=0.0)
        row_size = np.zeros(self.size)
        np.maximum.at(row_size, pattern.indices, np.abs(data))
        row_scale = 1 / np.where(row_size > 1e-200, row_size, 1.0)
        data *= row_scale[pattern.indices]
        return sparse.csc_array((data, pattern.indices, pattern.indptr), shape=pattern.shape), row_scale, column_scale

    def factorise(self, x: Vector, stiffened: Indices | None = None, stiffness: float = 0.0) -> Factors:
        """Factorise the Jacobian at `x`, with the entries `stiffened` first multiplied by 1 + `stiffness`."""
        matrix, row_scale, column_scale = self.scaled_jacobian(x)
        if stiffened is not None:
            matrix.data[stiffened] *= 1 + stiffness
        if lu := _regular_factors(matrix):
            self.factors = Factors(lu, row_scale, column_scale)
        else:  # Steps will be the shortest that fit in least squares.
            identity = sparse.eye_array(self.size)
            augmented = sparse.block_array([[identity, matrix], [matrix.T, -_REGULARISATION * identity]], format="csc")
            self.factors = Factors(splu(augmented), row_scale, column_scale, singular=True)
        return self.factors

    def tangents(self, x: Vector, which: Sequence[int]) -> Vector:
        """The derivative of every variable (rows) with respect to the targets `which` (columns), at the solution."""
        right_sides = np.zeros((self.size, len(which)))
        right_sides[len(self.rows) + np.array(which, dtype=int), np.arange(len(which))] = 1.0
        moves = np.zeros((len(x), len(which)))
        moves[self.columns] = self.factorise(x).solve(right_sides)
        return moves

    def derivatives(self, x: Vector, nodes: Sequence[int], which: Sequence[int]) -> Vector:
        """Exact derivatives of the expressions `nodes` (rows) with respect to the targets `which` (columns)."""
        outputs = self.system.rows(nodes)
        slopes = np.nan_to_num(outputs.jacobian(x), nan=0.0, posinf=0.0, neginf=0.0)
        return sparse.csr_array((slopes, outputs.pattern), shape=(len(nodes), len(x))) @ self.tangents(x, which)


def _regular_factors(matrix: sparse.csc_array) -> SuperLU | None:
    """None if the matrix is singular."""
    # SuperLU carries on past a zero pivot, and the BLAS then prints errors. An empty row or column is the usual cause.
    if not matrix.data.all():
        present = matrix.data != 0
        in_rows = np.bincount(matrix.indices[present], minlength=matrix.shape[0])
        in_columns = np.diff(np.append(0, np.cumsum(present))[matrix.indptr])
        if not (in_rows.all() and in_columns.all()):
            return None
    try:
        return splu(matrix)
    except RuntimeError:
        return None
