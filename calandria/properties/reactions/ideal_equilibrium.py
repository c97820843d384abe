"""The chemical equilibrium of one ideal phase, found with no first guess and with traces as exact as the rest.

Each conserved amount is written in terms of the most plentiful components, so that no trace
is found as a difference of large numbers. Newton's method then works on the logarithm of each balance, in which an
error of many orders of magnitude is mended in one step.
"""

from collections.abc import Iterable

import numpy as np

from calandria.solver.system import Vector

_LN_SEED = -800.0
"""So much of every component is added to the feed. One that cannot form then has a logarithm, but rounds to zero."""
_ROUNDING = 1e-9
_TOLERANCE = 1e-10
_FULL_STEPS, _MOST_STEPS = 15, 80


def row_reduce(matrix: Vector, order: Iterable[int]) -> tuple[Vector, list[int]]:
    """The independent rows of a matrix in reduced form, and their pivots, which are the first possible in `order`."""
    rows = np.array(matrix, dtype=float)
    pivots: list[int] = []
    for column in order:
        if (done := len(pivots)) == len(rows):
            break
        best = done + int(np.abs(rows[done:, column]).argmax())
        if abs(rows[best, column]) > _ROUNDING:
            pivot_row = rows[best] / rows[best, column]
            rows[best] = rows[done]
            rows -= np.outer(rows[:, column], pivot_row)
            rows[done] = pivot_row
            pivots.append(column)
    return np.where(np.abs(rows) > _ROUNDING, rows, 0.0)[: len(pivots)], pivots


def null_space(matrix: Vector, order: Iterable[int]) -> Vector:
    """Rows that the matrix takes to zero. Each has a one in a column of its own, and is otherwise in the pivots."""
    reduced, pivots = row_reduce(matrix, order)
    others = [column for column in range(matrix.shape[1]) if column not in pivots]
    rows = np.eye(matrix.shape[1])[others]
    rows[:, pivots] = -reduced[:, others].T
    return rows + 0.0


def _ln_sum(terms: Vector) -> tuple[Vector, Vector]:
    """For each row of logarithms, the logarithm of the sum, and each term's share of that sum."""
    largest = terms.max(axis=-1, keepdims=True)
    scaled = np.exp(terms - largest)
    total = scaled.sum(axis=-1, keepdims=True)
    return (largest + np.log(total))[..., 0], scaled / total


class IdealEquilibrium:
    """For one feed and one set of reactions. Each solve starts from the last."""

    def __init__(self, stoichiometry: Vector, feed: Vector) -> None:
        """`stoichiometry` has a row for each independent reaction. `feed` holds mole fractions."""
        self._conserved, self._feed = null_space(stoichiometry, range(len(feed))), feed
        self.ln_fractions = np.log(np.maximum(feed, 1e-10))
        self.ln_total = 0.0
        """Of the moles that one mole of feed becomes."""

    def solve(self, ln_constants: Vector) -> Vector:
        """The logarithms of the mole fractions. For each reaction they change by as much as `ln_constants` do."""
        if not self._converge(ln_constants):  # Begin again with every constant at one, and move to the true ones.
            self.ln_fractions, self.ln_total = np.full(len(self._feed), -np.log(len(self._feed))), 0.0
            for part in np.geomspace(1e-3, 1.0, 20):
                self._converge(part * ln_constants)
        return self.ln_fractions

    @np.errstate(all="ignore")
    def _converge(self, ln_constants: Vector) -> bool:
        for count in range(_MOST_STEPS):
            rows, basis = row_reduce(self._conserved, np.argsort(-self.ln_fractions).tolist())
            self.ln_fractions = ln_constants + (self.ln_fractions - ln_constants)[basis] @ rows
            residuals, jacobian = self._balances(rows, self.ln_fractions, self.ln_total)
            if not np.abs(residuals).max() > _TOLERANCE:
                return True
            step = -np.linalg.lstsq(jacobian, residuals, rcond=1e-12)[0]
            # Full steps can go round in a circle among the choices of basis, and shorter ones break it.
            step *= 1.0 if count < _FULL_STEPS or np.abs(step).max() < 0.1 else 1 / (2 + count % 3)
            self.ln_fractions = self.ln_fractions + step[:-1] @ rows
            self.ln_total = float(np.clip(self.ln_total + step[-1], -10.0, 10.0))
        return False

    def _balances(self, rows: Vector, ln_x: Vector, ln_total: float) -> tuple[Vector, Vector]:
        """The errors of the balances and of the sum of the fractions, and their slopes by the basis and the total."""
        fed = rows @ self._feed
        fed[np.abs(fed) < 1e-14 * (np.abs(rows) @ self._feed)] = 0.0  # The feed is in the exact proportions.
        residuals, jacobian = np.zeros(len(rows) + 1), np.zeros((len(rows) + 1,) * 2)
        for sign in (1, -1):  # Each side of a balance is a sum of positive terms.
            seed = _LN_SEED + np.log(np.maximum(-sign * rows.sum(axis=1), 0.0))
            from_feed = np.logaddexp(np.log(np.maximum(-sign * fed, 0.0)), seed)
            terms = np.log(np.maximum(sign * rows, 0.0)) + ln_x + ln_total
            ln_side, shares = _ln_sum(np.column_stack([terms, from_feed]))
            residuals[:-1] += sign * ln_side
            jacobian[:-1, :-1] += sign * shares[:, :-1] @ rows.T
            jacobian[:-1, -1] += sign * (1 - shares[:, -1])
        residuals[-1], fractions = _ln_sum(ln_x)
        jacobian[-1, :-1] = rows @ fractions
        return residuals, jacobian
