"""What it costs a line to cross the page, and the cheapest simple route for many pairs of ends at once.

Points are complex numbers here, x + iy in pixels, so that one array holds a family of paths.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from calandria.reports.diagram.geometry import GRID, Box, Words, bounding_box, grown

# Each cost is the length of plain line, in pixels, that would be as bad.
BEND, CROSSING = 45, 600
_INSIDE, _ALONG, _CLOSE, _NO_ROOM_FOR_NAME, _DOUBLING_BACK = 80, 60, 4, 150, 1e4


def cells(box: Box) -> tuple[range, range]:
    """The columns and the rows of the grid's points in a box."""
    left, top, right, bottom = box[0] / GRID, box[1] / GRID, box[2] / GRID, box[3] / GRID
    return range(math.ceil(left), math.floor(right) + 1), range(math.ceil(top), math.floor(bottom) + 1)


class Terrain:
    """A terrain holds the cost, or toll, of passing each point of the grid horizontally and vertically.

    The tolls are summed along the rows and columns, so a straight line of any length takes two look-ups.
    """

    def __init__(self, boxes: Sequence[Box], lines: Sequence[Box], within: Box | None = None) -> None:
        columns, rows = cells(grown(within or bounding_box([*boxes, *lines]), 3 * GRID))
        self._first, self._last = (columns[0], rows[0]), (len(columns) - 1, len(rows) - 1)
        self._tolls = np.zeros((2, len(columns), len(rows)))
        for box in boxes:
            self._tolls[self._at(grown(box, 12))] += _CLOSE
            self._tolls[self._at(grown(box, 4))] += _INSIDE
        for line in lines:
            along = int(line[1] != line[3])  # The first layer of tolls is for horizontal travel.
            self._tolls[self._at(grown(line, GRID))][along] += _CLOSE
            self._tolls[self._at(line)][along] += _ALONG
            self._tolls[self._at(line)][1 - along] += CROSSING
        horizontal, vertical = self._tolls
        self._horizontal, self._vertical = (
            horizontal.cumsum(axis=0) - horizontal / 2,
            vertical.cumsum(axis=1) - vertical / 2,
        )

    def _at(self, box: Box) -> tuple[slice, ...]:
        (columns, rows), (x, y) = cells(box), self._first
        return np.s_[
            :, max(columns.start - x, 0) : max(columns.stop - x, 0), max(rows.start - y, 0) : max(rows.stop - y, 0)
        ]

    def toll(self, paths: np.ndarray) -> np.ndarray:
        """The total toll of each of many paths. The first axis of `paths` runs over the corners."""
        x, y = (
            np.minimum(np.maximum((part * (1 / GRID) + (0.5 - first)).astype(int), 0), last)
            for part, first, last in zip((paths.real, paths.imag), self._first, self._last, strict=True)
        )
        horizontal, vertical = self._horizontal[x, y], self._vertical[x, y]
        return np.where(y[1:] == y[:-1], abs(horizontal[1:] - horizontal[:-1]), abs(vertical[1:] - vertical[:-1])).sum(
            axis=0
        )


def _middle_leg_positions(a: float, b: np.ndarray, reaches: Iterable[int], fixed: Iterable[float]) -> np.ndarray:
    """Where the middle one of three legs might run: halfway between two ends, beyond them, or at a fixed place."""
    beyond = [place for r in reaches for place in (np.minimum(a, b) - r, np.maximum(a, b) + r)]
    return np.array([GRID * ((a + b) // (2 * GRID)), *beyond, *(np.full_like(b, place) for place in fixed)])


def simple_routes(
    start: complex, heading: complex, goals: np.ndarray, arrival: complex, label: Words, page: Box
) -> tuple[np.ndarray, np.ndarray]:
    """Paths of three legs, indexed by corner, shape and goal, and their costs on an empty page.

    Each leaves `start` in the direction `heading`, and reaches its goal in the direction `arrival`.
    """
    xs = _middle_leg_positions(start.real, goals.real, (0, 60), ())
    ys = _middle_leg_positions(
        start.imag, goals.imag, (60,), (GRID * (page[1] // GRID - 2), GRID * (page[3] // GRID + 3))
    )
    paths = np.empty((4, len(xs) + len(ys), len(goals)), dtype=complex)
    paths[0], paths[3] = start, goals
    paths[1] = np.concatenate([xs + 1j * start.imag, start.real + 1j * ys])
    paths[2] = np.concatenate([xs + 1j * goals.imag, goals.real + 1j * ys])
    legs = paths[1:] - paths[:-1]
    widths, heights = abs(legs.real), abs(legs.imag)
    lengths, before = widths + heights, np.full(legs.shape[1:], heading)
    cost = lengths.sum(axis=0)
    for leg in (*(legs / np.maximum(lengths, 1)), np.full_like(before, arrival)):
        after = np.where(leg == 0, before, leg)
        cosine = (before * after.conj()).real
        cost += BEND * (cosine < 0.5) + _DOUBLING_BACK * (cosine < -0.5)
        before = after
    # The stream's name needs a horizontal stretch as wide as itself, or a long enough vertical one.
    stubs = 2 * GRID * (abs(heading.real) + abs(arrival.real)) * np.where(heights.any(axis=0), 0.5, 1)
    has_room = (np.where(heights.any(axis=0), widths.max(axis=0), widths.sum(axis=0)) + stubs >= label.width + 18) | (
        heights.max(axis=0) >= max(40, label.height + 20) - 2 * GRID * abs(heading.imag)
    )
    return paths, cost + _NO_ROOM_FOR_NAME * ~has_room
