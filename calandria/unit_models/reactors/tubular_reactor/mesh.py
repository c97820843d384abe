"""The cells along a tubular reactor, which are fitted to its profile.

Each cell holds three nodes of the Radau IIA method. That is of fifth order, and brings a reaction to its end within
one cell, however fast it is. The widths are parameters, so moving them compiles nothing again.

An ignition can be far narrower than the error in its position, and would then slip out of the cells made for it. So
one boundary between cells is an unknown, which is tied to the middle of such a front and carries the mesh along.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate

import numpy as np
from pyomo.core.expr.relational_expr import EqualityExpression
from pyomo.environ import Expr_if, Param

from calandria.core.algebra import Num, clip, dot, polynomial, positive_part, sqrt
from calandria.core.publisher import shared, start
from calandria.solver.system import Vector
from calandria.solver.tape import Recorded
from calandria.unit_models.framework import UnitData

_NODES = np.array([(4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
_POWERS = np.arange(1, 4)
_WEIGHTS = (_NODES[:, None] ** _POWERS / _POWERS @ np.linalg.inv(np.vander(_NODES, increasing=True))).tolist()
"""Row j integrates the parabola through the three nodes, from the start of the cell to node j."""
_POINTS = np.array([0.0, *_NODES])
_TO_CUBIC = np.linalg.inv(np.vander(_POINTS, increasing=True))
"""Turns the values at a cell's start and at its nodes into the coefficients of the cubic through them."""
_BETWEEN = np.array([0.06, 0.4, 0.86])
_AT_BETWEEN = np.vander(_BETWEEN, 4, increasing=True) @ _TO_CUBIC

_FITTING_PASSES = 16
_NEGLIGIBLE_ERROR = 1e-9
_NARROW_FRONT = 15.0
"""A front is followed if it lies this many of its own widths from the inlet."""


class Mesh:
    """Positions run from 0 to 1. Point 0 is the inlet, and the `nodes` count from 1 to the outlet."""

    def __init__(self, unit: UnitData, cells: int) -> None:
        self.cells, self.nodes = cells, range(1, 3 * cells + 1)
        self._home = (unit,)
        self._anchor = unit.unknown("mesh_anchor", bounds=(0.0, 1.0))
        start(self._anchor, 0.5)
        self._before, self._after = (self._param(f"mesh_{side}_anchor", cells, 1 / cells) for side in ("to", "from"))
        shares = zip(self._before.values(), self._after.values(), strict=True)
        self._widths = [shared(before * self._anchor + after * (1 - self._anchor)) for before, after in shares]
        self._starts = list(accumulate(self._widths[:-1], lambda a, b: shared(a + b), initial=0.0))
        inside = [at + c * width for at, width in zip(self._starts, self._widths, strict=True) for c in _NODES.tolist()]
        self.positions: dict[int, Num] = shared(dict(enumerate([0.0, *inside[:-1], 1.0])))
        self.present_positions = Recorded(self.positions.values())

    def _param(self, name: str, count: int, value: float) -> Param:
        self._home[0].add_component(name, param := Param(range(count), initialize=value, mutable=True))
        return param

    def anchor_to(self, progress: Sequence[Mapping[int, Num]]) -> EqualityExpression:
        """The equation of the anchor. It holds one of these profiles at one boundary, or else the anchor itself."""
        self._candidates = [self._anchor, *(profile[node] for profile in progress for node in self.nodes[2:-1:3])]
        self._is_held = self._param("mesh_holds", len(self._candidates), 0.0)
        self._is_held[0] = 1.0
        self._held_at = self._param("mesh_held_at", 1, 0.5)
        return dot(self._is_held.values(), self._candidates) == self._held_at[0]

    def _cells(self) -> Iterator[tuple[range, Num]]:
        return ((self.nodes[3 * k : 3 * k + 3], width) for k, width in enumerate(self._widths))

    def gains(self, slope: Mapping[int, Num]) -> Iterator[tuple[int, int, Num]]:
        """Each node, the point at which its cell starts, and the integral of `slope` between the two."""
        for nodes, width in self._cells():
            for node, weights in zip(nodes, _WEIGHTS, strict=True):
                yield node, nodes[0] - 1, width * dot(weights, [slope[k] for k in nodes])

    def collocate(self, value: Mapping[int, Num], slope: Mapping[int, Num]) -> dict[int, EqualityExpression]:
        """One equation for each node, for a `value` that is known at the inlet and grows at `slope`."""
        return {node: value[node] - value[first] == gain for node, first, gain in self.gains(slope)}

    def mean(self, value: Mapping[int, Num]) -> Num:
        return sum(width * dot(_WEIGHTS[-1], [value[k] for k in nodes]) for nodes, width in self._cells())

    def peak(self, value: Mapping[int, Num]) -> tuple[Num, Num]:
        """The highest value of a profile, between the nodes as well as at them, and its position."""
        peaks = [(value[point], self.positions[point]) for point in (0, *self.nodes[2::3])]
        for (nodes, width), first in zip(self._cells(), self._starts, strict=True):
            cubic = [shared(dot(row, [value[k] for k in (nodes[0] - 1, *nodes)])) for row in _TO_CUBIC.tolist()]
            _, a, b, c = cubic
            # This is the root of the slope at which the cubic bends down. If it has none, any place will do.
            divisor = shared(sqrt(positive_part(b * b - 3 * a * c) + 1e-24) - b)
            top = shared(clip(a * divisor / (divisor**2 + 1e-20), 0.0, 1.0))
            peaks.append((shared(polynomial(cubic, top)), first + top * width))
        while len(peaks) > 1:
            peaks = [_higher(*pair) for pair in zip(peaks[::2], peaks[1::2], strict=False)] + peaks[len(peaks) & ~1 :]
        return peaks[0]

    # The rest works in numbers.

    def is_like(self, boundaries: Vector) -> bool:
        """Whether so little would change that it is not worth moving to these boundaries."""
        present, widths = self.present_positions()[::3], np.diff(boundaries)
        return bool((np.abs(present - boundaries)[1:-1] < 0.3 * np.minimum(widths[1:], widths[:-1])).all())

    def move(self, boundaries: Vector, progress: Vector) -> None:
        """`progress` has a row for each of the profiles of `anchor_to`, with its value at each boundary."""
        widths, inner = np.diff(boundaries), boundaries[1:-1]
        before, after, anchor, held, target = widths, widths, 0.5, 0, 0.5
        if progress.size and len(inner):
            spans = np.ptp(progress, axis=1, keepdims=True)
            slopes = np.diff(progress) / widths / (spans + 1e-3 * spans.max() + 1e-300)
            steepness = np.minimum(slopes[:, 1:], slopes[:, :-1]) * inner
            profile, place = np.unravel_index(np.argmax(steepness), steepness.shape)
            if steepness[profile, place] > _NARROW_FRONT:
                anchor, held, target = inner[place], int(1 + profile * len(inner) + place), progress[profile, place + 1]
                is_before = np.arange(self.cells) <= place
                before, after = is_before * widths / anchor, ~is_before * widths / (1 - anchor)
        start(self._anchor, anchor)
        self._held_at[0] = float(target)
        is_held = np.arange(len(self._is_held)) == held
        for param, values in ((self._before, before), (self._after, after), (self._is_held, is_held)):
            param.store_values(dict(enumerate(values.astype(float).tolist())))


def _higher(one: tuple[Num, Num], other: tuple[Num, Num]) -> tuple[Num, Num]:
    # Rounding error must not decide where a flat profile has its peak.
    is_first = other[0] - one[0] <= 1e-9
    value, position = (shared(Expr_if(is_first, a, b)) for a, b in zip(one, other, strict=True))
    return value, position


def fitted_boundaries(cells: int, profiles: Callable[[Vector], tuple[Vector, Vector]], steps: Vector) -> Vector:
    """The boundaries of cells in each of which a cubic follows the profiles equally well.

    `profiles` takes some positions. It gives a row of values for each profile, and the size against which an error in
    each value is measured. `steps` are those of an integrator, which show where to look.
    """
    places = np.arange(len(steps), dtype=float)
    marks = np.linspace(0.0, places[-1], cells + 1)  # The boundaries, counted in the integrator's steps.
    for _ in range(_FITTING_PASSES):
        ends = np.interp(marks, places, steps)
        samples = ends[:-1, None] + np.diff(ends)[:, None] * np.append(_POINTS, _BETWEEN)
        values, sizes = (rows.reshape(-1, *samples.shape) for rows in profiles(samples.ravel()))
        misses = np.abs(values[..., :4] @ _AT_BETWEEN.T - values[..., 4:])
        errors = (misses.max(axis=2) / sizes.max(axis=2)).max(axis=0)
        # The error goes as the fourth power of a cell's width. Half of each move is made, or the passes would swing.
        needs = np.append(0.0, np.cumsum((errors + _NEGLIGIBLE_ERROR) ** 0.25))
        marks = 0.5 * (marks + np.interp(np.linspace(0.0, needs[-1], cells + 1), needs, marks))
    return np.interp(marks, places, steps)
