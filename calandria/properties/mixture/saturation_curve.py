"""The curve of constant vapour fraction of an equation of state, traced by Michelsen's method of continuation.

The volumes of both phases are unknowns, so no root has to be chosen. Their ratio carries the trace through a critical
point, and keeps it off the trivial solution. Parts of a curve can be unstable, and it is for the caller to test that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from calandria.properties.mixture.flash import normalised, split
from calandria.properties.mixture.phase import MixtureLaws, Phase, ln_k_values

# A point is an array of these five, and then each ln K. The gap is ln(second/first) of the two phases' `expansion`,
# and the share is that of the second phase. So the second phase is the vapour wherever the gap is positive.
LN_T, LN_P, _LN_EXPANSION, GAP, _SHARE = range(5)
_LN_K = slice(5, None)

_LONGEST_STEPS = (0.04, 0.7, 0.7, 1.0, 1.0)  # These are in the first five entries of a point.
_CRITICAL_GAP = 0.03  # The trace steps over a critical point from this gap to its negative.
_SINGULAR_GAP = 2e-3  # Below this gap, interpolation is more accurate than Newton's method.
_SHORTEST_STEP = 1e-4
_MOST_STEPS = 600


class Equations:
    """The conditions for two phases of a mixture `z` to be in equilibrium."""

    def __init__(self, fluid: MixtureLaws, z: Sequence[float]) -> None:
        self.fluid, self.z = fluid, z

    @staticmethod
    def point_of(liquid: Phase, vapour: Phase, vapour_fraction: float) -> np.ndarray:
        first, second = math.log(liquid.expansion), math.log(vapour.expansion)
        conditions = math.log(liquid.temperature), math.log(liquid.pressure)
        return np.array(
            [*conditions, (first + second) / 2, second - first, vapour_fraction, *ln_k_values(liquid, vapour)]
        )

    def _split(self, point: np.ndarray) -> tuple[list[Phase], np.ndarray]:
        """Both phases at the volumes that the point gives them, and the error in the Rachford-Rice equation."""
        temperature, pressure = np.exp(point[[LN_T, LN_P]])
        amounts = split(self.z, list(np.exp(point[_LN_K])), point[_SHARE])
        expansions = (np.exp(point[_LN_EXPANSION] + side * point[GAP] / 2) for side in (-1, 1))
        phases = [
            self.fluid.phase("liquid", temperature, pressure, normalised(x), root=expansion)
            for x, expansion in zip(amounts, expansions, strict=True)
        ]
        return phases, np.log(sum(amounts[1]) / sum(amounts[0]))

    def phases(self, point: np.ndarray) -> list[Phase]:
        """The denser phase and then the looser one. Both are built as liquids, whichever branch they lie on."""
        return sorted(self._split(point)[0], key=lambda phase: phase.expansion)

    def _linearised(self, point: np.ndarray, held: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and their Jacobian, by a complex step. The last two equations hold two entries of the point."""
        identity = np.eye(len(point))
        stepped = point[:, None] + 1e-30j * identity
        phases, imbalance = self._split(stepped)
        rows = np.array([*(stepped[_LN_K] - ln_k_values(*phases)), imbalance, *(p.pressure_excess for p in phases)])
        return np.append(rows[:, 0].real, [0.0, 0.0]), np.vstack([rows.imag * 1e30, identity[list(held)]])

    def solve(self, guess: np.ndarray, held: int) -> tuple[np.ndarray, np.ndarray] | None:
        """Newton's method, with the share and one more entry held. It returns the point and the curve's tangent."""
        point, along = guess, np.eye(len(guess))[-1]
        for _ in range(8):
            residuals, jacobian = self._linearised(point, (_SHARE, held))
            try:
                step, tangent = np.linalg.solve(jacobian, np.column_stack([-residuals, along])).T
            except np.linalg.LinAlgError:
                return None
            point, size = point + step, np.abs(step).max()
            if not size < 5:
                return None
            if size < 1e-7 or np.abs(residuals).max() < 1e-14:  # Near a critical point, rounding moves the point.
                return point, tangent
        return None

    def is_retrograde(self, point: np.ndarray, held: int) -> bool:
        """Whether the vapour fraction falls on heating at a `held` LN_P, or on lowering the pressure at a held LN_T."""
        jacobian = self._linearised(point, (held, _SHARE))[1]
        with_share = np.linalg.lstsq(jacobian, np.eye(len(point))[-1], rcond=None)[0]
        return bool((with_share[LN_T] - with_share[LN_P]) * point[GAP] < 0)


@dataclass
class _Arc:
    """One step of a trace. Its entry `held` runs evenly from the first end to the second."""

    equations: Equations
    ends: tuple[np.ndarray, np.ndarray]
    tangents: tuple[np.ndarray, np.ndarray]
    held: int

    def at(self, part: float) -> tuple[np.ndarray, np.ndarray]:
        """The point and the tangent at a part of the way along, from a cubic through the two ends."""
        (start, end), length = self.ends, self.ends[1][self.held] - self.ends[0][self.held]
        first, last = (tangent * length / tangent[self.held] for tangent in self.tangents)
        if part in (0, 1):
            return (end, last) if part else (start, first)
        square, cube = 3 * (end - start) - 2 * first - last, first + last - 2 * (end - start)
        point = start + part * (first + part * (square + part * cube))
        if abs(point[GAP]) > _SINGULAR_GAP and (found := self.equations.solve(point, self.held)):
            return found[0], found[1] * length
        return point, first + part * (2 * square + 3 * part * cube)

    def monotonic_parts(self, entry: int) -> list[float]:
        """The two ends and, between them, any turning point of an entry, such as the cricondenbar."""
        if self.at(0)[1][entry] * self.at(1)[1][entry] >= 0:
            return [0.0, 1.0]
        return [0.0, brentq(lambda part: self.at(part)[1][entry], 0, 1, xtol=1e-5), 1.0]

    def crossings(self, entry: int, value: float) -> Iterator[np.ndarray]:
        def miss(part: float) -> float:
            return float(self.at(part)[0][entry] - value)

        for low, high in pairwise(self.monotonic_parts(entry)):
            if miss(low) * miss(high) <= 0:
                yield self.at(brentq(miss, low, high, xtol=1e-12, disp=False))[0]


class SaturationCurve:
    """The curve through a known point, followed towards higher pressure (`direction` 1) or lower (-1).

    Beyond a critical point the two phases have changed places, so dew points give way to bubble points.
    """

    def __init__(self, equations: Equations, start: np.ndarray, direction: int) -> None:
        self.equations, self.start = equations, start
        self._arcs: list[_Arc] = []
        self.is_complete = self._trace(direction)
        """Whether it was followed to a natural end, and not lost on the way."""

    def crossings(self, entry: int, value: float) -> Iterator[np.ndarray]:
        """Every point at which LN_T or LN_P has a value, in the order of the trace."""
        for arc in self._arcs:
            yield from arc.crossings(entry, value)

    @property
    def points(self) -> list[np.ndarray]:
        return [self.start, *(arc.ends[1] for arc in self._arcs)]

    def close_points(self, each_step: int) -> list[np.ndarray]:
        """Enough points to draw the curve, among them those of highest temperature and pressure."""
        even = np.linspace(0, 1, each_step + 1)[1:].tolist()
        found = [self.start]
        for arc in self._arcs:
            turns = [*arc.monotonic_parts(LN_T)[1:-1], *arc.monotonic_parts(LN_P)[1:-1]]
            found += [arc.at(part)[0] for part in sorted([*even, *turns])]
        return found

    @property
    def critical_points(self) -> list[np.ndarray]:
        return [point for arc in self._arcs if arc.held == GAP for point in arc.crossings(GAP, 0.0)]

    def _trace(self, direction: int) -> bool:
        if not (found := self.equations.solve(self.start, LN_P)):
            return False
        point, tangent, step = found[0], direction * found[1], 0.5
        for _ in range(_MOST_STEPS):
            if step < _SHORTEST_STEP:
                break
            if not (arc := self._advance(point, tangent, step)):
                step /= 3
                continue
            self._arcs.append(arc)
            point, tangent, step = arc.ends[1], arc.tangents[1], min(1.6 * step, 1.0)
            if self._is_an_end(point):
                return True
        # Where both phases have become liquids, the curve no longer holds bubble or dew points.
        return self.equations.phases(point)[1].is_condensed

    def _advance(self, point: np.ndarray, tangent: np.ndarray, step: float) -> _Arc | None:
        """The next arc, for a `step` of at most one. It is None if the curve bends too much for that step."""
        longest = np.append(_LONGEST_STEPS, np.maximum(0.3 * np.abs(point[_LN_K]), 0.3))
        longest[GAP] = min(max(0.5 * abs(point[GAP]), 0.1), longest[GAP])
        speeds = np.abs(tangent) / longest
        held, change = int(speeds.argmax()), step * tangent / speeds.max()
        side, moves = np.sign(point[GAP]), [(held, change)]
        if side * change[GAP] < 0 and side * (point + change)[GAP] < 0.9 * _CRITICAL_GAP:
            ahead = side * _CRITICAL_GAP if abs(point[GAP]) > 1.5 * _CRITICAL_GAP else -point[GAP]
            moves.insert(0, (GAP, tangent * (ahead - point[GAP]) / tangent[GAP]))
        for held, change in moves:
            found = self.equations.solve(point + change, held)
            if found and np.abs((found[0] - point - change) / longest).max() < 0.3 * np.abs(change / longest).max():
                return _Arc(self.equations, (point, found[0]), (tangent, found[1] * np.sign(change[held])), held)
        return None

    def _is_an_end(self, point: np.ndarray) -> bool:
        """Whether the curve has left the fluid's range, lost its vapour, or come down the far side of the envelope."""
        fluid, (temperature, pressure) = self.equations.fluid, np.exp(point[[LN_T, LN_P]])
        (coldest, hottest), (lowest, highest) = fluid.temperature_range, fluid.pressure_range
        has_returned = point[GAP] < 0 and point[LN_P] < self.start[LN_P]
        is_in_range = coldest < temperature < hottest and lowest < pressure < highest
        return has_returned or not is_in_range or self.equations.phases(point)[1].is_cold_liquid
