"""Expressions as numeric functions of one vector, with their sparse derivatives."""

from collections.abc import Sequence
from functools import cached_property

import casadi
import numpy as np
from numpy.typing import NDArray

from calandria.core.deadline import check_deadline

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Pattern = tuple[Indices, Indices]

_DENSE_ROW = 48
"""An expression in more variables than this is differentiated apart from the others."""


class Buffered:
    """A CasADi function called through fixed buffers, which saves most of the cost of a call."""

    def __init__(self, function: casadi.Function, copies: int = 1) -> None:
        """With several `copies`, it takes that many arguments one after another, and gives the results likewise."""
        self._function = function.map(copies) if copies > 1 else function
        self._argument, self._result = np.zeros(self._function.nnz_in(0)), np.zeros(self._function.nnz_out(0))
        self._buffer, self._run = self._function.buffer()
        self._buffer.set_arg(0, self._argument.data)
        self._buffer.set_res(0, self._result.data)

    def __call__(self, x: Vector) -> Vector:
        self._argument[:] = x
        self._run()
        return self._result.copy()


class Compiled(Buffered):
    """An expression as a function of some symbols."""

    def __init__(self, symbols: casadi.SX, expression: casadi.SX) -> None:
        self.function = casadi.Function("f", [symbols], [expression])
        super().__init__(self.function)


def joined(parts: Sequence[Indices]) -> Indices:
    return np.concatenate([np.zeros(0, dtype=int), *parts])


class Rows:
    """Some expressions, with their sparse Jacobian as (row, column, value) triplets."""

    count: int

    @property
    def pattern(self) -> Pattern:
        raise NotImplementedError

    def values(self, x: Vector) -> Vector:
        raise NotImplementedError

    def jacobian(self, x: Vector) -> Vector:
        raise NotImplementedError

    def streamline(self) -> None:
        """Spend some time now, so that `values` is quicker from here on. Its results do not change."""


class PlainRows(Rows):
    """Rows that CasADi evaluates and differentiates whole."""

    def __init__(self, symbols: casadi.SX, expressions: casadi.SX) -> None:
        self.count, self._symbols, self._expressions = expressions.numel(), symbols, expressions
        self.compiled = Compiled(symbols, expressions)

    @cached_property
    def derivatives(self) -> tuple[Pattern, Compiled]:
        # CasADi differentiates many variables in one pass if they share no row, or many rows if they share no variable.
        # A dense row together with a dense column defeats both, so the dense rows are differentiated separately.
        pattern = self.compiled.function.jac_sparsity(0, 0)
        dense = np.bincount(np.array(pattern.row(), dtype=int), minlength=self.count) > _DENSE_ROW
        rows, columns, values = [], [], [casadi.SX(0, 1)]
        for group in (np.flatnonzero(~dense), np.flatnonzero(dense)):
            if len(group):
                check_deadline()
                block = casadi.jacobian(self._expressions[group.tolist()], self._symbols)
                block_rows, block_columns = block.sparsity().get_triplet()
                rows.append(group[block_rows])
                columns.append(np.array(block_columns, dtype=int))
                values.append(casadi.vec(block.nz[:]))
        return (joined(rows), joined(columns)), Compiled(self._symbols, casadi.vertcat(*values))

    @property
    def pattern(self) -> Pattern:
        return self.derivatives[0]

    def values(self, x: Vector) -> Vector:
        return self.compiled(x)

    def jacobian(self, x: Vector) -> Vector:
        return self.derivatives[1](x)


class Stack(Rows):
    """Several sets of rows in the same variables, one below another."""

    def __init__(self, parts: Sequence[Rows]) -> None:
        self.parts = parts
        self.starts = np.cumsum([0, *(part.count for part in parts)])
        self.count = int(self.starts[-1])

    @cached_property
    def pattern(self) -> Pattern:
        rows = [part.pattern[0] + start for part, start in zip(self.parts, self.starts, strict=False)]
        return joined(rows), joined([part.pattern[1] for part in self.parts])

    def values(self, x: Vector) -> Vector:
        return np.concatenate([np.zeros(0), *(part.values(x) for part in self.parts)])

    def jacobian(self, x: Vector) -> Vector:
        return np.concatenate([np.zeros(0), *(part.jacobian(x) for part in self.parts)])


class SparseProduct:
    """The product of two sparse matrices of fixed patterns. The pairs of entries to multiply are found only once."""

    def __init__(self, left: Pattern, right: Pattern) -> None:
        order = np.argsort(right[0], kind="stable")
        first, last = (np.searchsorted(right[0][order], left[1], side) for side in ("left", "right"))
        counts = last - first
        self._left = np.repeat(np.arange(len(counts)), counts)
        self._right = order[np.arange(len(self._left)) + np.repeat(last - np.cumsum(counts), counts)]
        width = int(right[1].max(initial=0)) + 1
        entries, self._entry = np.unique(left[0][self._left] * width + right[1][self._right], return_inverse=True)
        self.pattern: Pattern = entries // width, entries % width

    def __call__(self, left: Vector, right: Vector) -> Vector:
        products = left[self._left] * right[self._right]
        return np.bincount(self._entry, products, len(self.pattern[0])).astype(float, copy=False)
