"""The lines between placed units, each the cheapest path on the grid, and a free place for each name."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise, product

from calandria.reports.diagram.geometry import (
    DIRECTIONS,
    GRID,
    RIGHT,
    Box,
    Point,
    Words,
    bounding_box,
    corners,
    grown,
    moved,
    opposite,
    overlap,
    segments,
    step,
)
from calandria.reports.diagram.placement import Placed
from calandria.reports.diagram.poses import STUB, Label, loose_end
from calandria.reports.diagram.sketch import End, Line
from calandria.reports.diagram.symbols import Nozzle
from calandria.reports.diagram.terrain import BEND, CROSSING, cells

# Each cost is the length of plain line, in pixels, that would be as bad.
# Nothing is forbidden, so there is always a route.
_BLOCKED, _CLOSE, _FAR_FROM_LINE, _AMBIGUOUS = 3000, 6, 30, 60
_MARGIN = 8 * GRID
_State = tuple[Point, Point]
"""A point that the search has reached, and the direction in which it arrived."""


@dataclass(frozen=True)
class Route:
    """A route is the path of one line, with its name. A link has no name."""

    path: list[Point]
    label: Label | None


def _points_in(box: Box) -> Iterator[Point]:
    return ((GRID * column, GRID * row) for column, row in product(*cells(box)))


class _Page:
    """The page keeps what has been drawn so far, and what it costs a new line to pass each point."""

    def __init__(self) -> None:
        self.taken: list[Box] = []
        self._stubs: dict[str, list[Box]] = defaultdict(list)
        self.cost = 0.0
        """The cost of the lines and names that have been put on it so far."""
        self._toll: dict[tuple[Point, bool], float] = defaultdict(float)
        """The cost of entering a point, by that point and whether the move is horizontal."""

    def _charge(self, box: Box, horizontal: float, vertical: float) -> None:
        for point in _points_in(box):
            self._toll[point, True] += horizontal
            self._toll[point, False] += vertical

    def block(self, box: Box) -> None:
        self.taken.append(box)
        self._charge(grown(box, 4), _BLOCKED, _BLOCKED)
        self._charge(grown(box, 12), _CLOSE, _CLOSE)

    def draw(self, path: list[Point]) -> None:
        """A line may be crossed, but not followed or touched at a bend."""
        for part in segments(path):
            self.taken.append(grown(part, 1))
            if part[1] == part[3]:
                self._charge(part, horizontal=_BLOCKED, vertical=CROSSING)
                self._charge(grown(part, GRID), horizontal=_CLOSE, vertical=0)
            else:
                self._charge(part, horizontal=CROSSING, vertical=_BLOCKED)
                self._charge(grown(part, GRID), horizontal=0, vertical=_CLOSE)

    def reserve(self, name: str, at: Point, facing: Point) -> None:
        """Keep other lines away from the nozzle of this one."""
        self.draw(stub := [at, step(at, facing, STUB)])
        self._stubs[name] += segments(stub)

    def route(self, start: Point, heading: Point, goal: Point, arrival: Point, bounds: Box) -> list[Point]:
        """Find the cheapest path by an A* search. Costs are queued negated, so that a tie goes to the longer path."""
        queue: list[tuple[float, float, Point, Point, _State | None]] = [(0, 0, start, heading, None)]
        came_from: dict[_State, _State | None] = {}
        while True:
            _, negated_cost, point, heading, before = heapq.heappop(queue)
            if (point, heading) in came_from:
                continue
            came_from[point, heading] = before
            if point == goal and heading != opposite(arrival):
                self.cost -= negated_cost
                break
            for turn in DIRECTIONS:
                x, y = ahead = step(point, turn, GRID)
                is_inside = bounds[0] <= x <= bounds[2] and bounds[1] <= y <= bounds[3]
                if is_inside and turn != opposite(heading) and (ahead, turn) not in came_from:
                    cost = GRID + BEND * (turn != heading) - negated_cost
                    cost += BEND * (turn != arrival) if ahead == goal else self._toll.get((ahead, not turn[1]), 0)
                    estimate = abs(goal[0] - x) + abs(goal[1] - y) + BEND * (turn != arrival and ahead != goal)
                    heapq.heappush(queue, (cost + estimate, -cost, ahead, turn, (point, heading)))
        path = []
        state: _State | None = (point, heading)
        while state:
            path.append(state[0])
            state = came_from[state]
        return path[::-1]

    def label(self, name: str, words: Words, path: list[Point]) -> Label:
        """Put a name beside its line, as near to the middle of a long horizontal stretch as there is room."""
        gap = 4
        own = [grown(part, 1) for part in (*segments(path), *self._stubs[name])]
        while True:
            nearby = [
                box for box in self.taken if overlap(box, grown(bounding_box(segments(path)), words.width + gap + 30))
            ]
            free = (
                p
                for p in sorted(_label_places(words, path, gap))
                if not any(overlap(grown(p[1], 2), o) for o in nearby)
            )
            others = [box for box in nearby if box not in own]
            # A name as near to something else as to its own line could be misread.
            scored = [
                (cost + _AMBIGUOUS * any(overlap(grown(box, 9), o) for o in others), box)
                for cost, box in islice(free, 30)
            ]
            if scored:
                cost, box = min(scored)
                self.block(box)
                self.cost += max(cost, 0) + _FAR_FROM_LINE * (gap - 4)
                return Label(words, box)
            gap += 6


def _label_places(words: Words, path: list[Point], gap: int) -> Iterator[tuple[float, Box]]:
    """Each place for a name along a path, with its cost. The best is above the middle of a long horizontal stretch."""
    for (x0, y0), (x1, y1) in pairwise(path):
        length, is_horizontal = abs(x1 - x0) + abs(y1 - y0), y0 == y1
        overhang = max((words.width if is_horizontal else words.height) + 10 - length, 0)
        for along, side in product(range(0, length + 1, 5), (-1, 1)):
            x, y = x0 + (x1 - x0) * along / length, y0 + (y1 - y0) * along / length
            box = (
                words.box(x, y + gap * side, (0, side))
                if is_horizontal
                else words.box(x + (gap + 2) * side, y, (side, 0))
            )
            awkwardness = 15 * (side > 0) if is_horizontal else 40 + 5 * (side < 0)
            yield abs(along - length / 2 + 3) + awkwardness + 4 * overhang - 0.05 * length, box


def route(units: Mapping[str, Placed], lines: Mapping[str, Line]) -> tuple[float, dict[str, Route]]:
    """Every line's route, and what they cost together."""
    page, routes = _Page(), {}
    nozzles = {end: nozzle for unit in units.values() for end, nozzle in unit.nozzles.items()}
    for unit in units.values():
        for box in unit.obstacles:
            page.block(box)
        for name, (path, label) in unit.pose.loose_ends.items():
            shifted = [step(point, unit.origin, 1) for point in path]
            routes[name] = Route(shifted, Label(label.words, moved(label.box, unit.origin)))
    for (name, _), nozzle in nozzles.items():
        page.reserve(name, *nozzle)
    extent = bounding_box(page.taken or [(0, 0, 0, 0)])

    def distance(name: str) -> tuple[bool, int]:
        (x0, y0), (x1, y1) = nozzles[End(name, False)][0], nozzles[End(name, True)][0]
        return lines[name].is_link, abs(x1 - x0) + abs(y1 - y0)

    # Short streams are routed first, and links last.
    for name in sorted((name for name, is_inlet in nozzles if is_inlet), key=distance):
        (start, leaving), (goal, facing) = nozzles[End(name, False)], nozzles[End(name, True)]
        middle = page.route(
            step(start, leaving, STUB), leaving, step(goal, facing, STUB), opposite(facing), grown(extent, _MARGIN)
        )
        page.draw(path := corners([start, *middle, goal]))
        words = lines[name].label
        routes[name] = Route(path, page.label(name, words, path) if words else None)
    for name, line in lines.items():
        if name not in routes and line.label:  # This stream meets no unit, so it is drawn under everything else.
            left, _, _, bottom = bounding_box(page.taken or [extent])
            path, label = loose_end(line.label, Nozzle((int(left), int(bottom) + 4 * GRID), RIGHT), False)
            page.block(label.box)
            page.draw(path)
            routes[name] = Route(path, label)
    return page.cost, routes
