"""Where the units go: a beam search adds them one at a time, and then each is moved to where it now fits best."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from operator import attrgetter

import numpy as np

from calandria.reports.diagram.geometry import (
    DOWN,
    GRID,
    LEFT,
    RIGHT,
    UP,
    Box,
    Point,
    Words,
    bounding_box,
    corners,
    grown,
    intersection,
    moved,
    overlap,
    ray,
    segments,
    step,
)
from calandria.reports.diagram.poses import LANE, STUB, Pose, poses
from calandria.reports.diagram.sketch import End, Item, Line
from calandria.reports.diagram.terrain import BEND, CROSSING, Terrain, simple_routes

# Each cost is the length of plain line, in pixels, that would be as bad.
_IN_THE_WAY, _TOO_WIDE, _WIDTH, _HEIGHT, _BACKWARDS = 250, 4.0, 0.05, 0.5, 0.3
_NO_ROOM_FOR_VALUES = 400
_PAGE_WIDTH = 1080
_CLEARANCE = 14
_AHEAD = (-200, -140, -80, -40, 0, 40, 60, 80, 100, 130, 170, 220, 300)
_ASIDE = (0, *(sign * distance for distance in (40, 60, 80, 110, 150, 200, 260) for sign in (1, -1)))
_NEAR = np.array([complex(ahead, aside) for ahead, aside in product(_AHEAD, _ASIDE)])
"""The places to try for a unit, in front of and beside a nozzle that it joins. Points are x + iy, as in `terrain`."""
_EFFORT, _MOST_DRAFTS = 100, 12
"""The search keeps the effort divided by the number of units, up to this many drafts, at each step."""
_MOST_POSES = 12
"""A unit with more poses than this is tried in fewer drafts."""
_NEIGHBOURHOOD = 700
"""Obstacles further than this many pixels from the nozzles to be joined are ignored."""
_Pattern = tuple[tuple[int, int, int], ...]
_BY_COST = attrgetter("cost")


@dataclass(frozen=True)
class Placed:
    """This is a unit in one pose, at its place on the page."""

    pose: Pose
    origin: Point

    @cached_property
    def extent(self) -> Box:
        return moved(self.pose.extent, self.origin)

    @cached_property
    def obstacles(self) -> list[Box]:
        return [moved(box, self.origin) for box in self.pose.obstacles]

    @cached_property
    def nozzles(self) -> dict[End, tuple[Point, Point]]:
        """Where each nozzle is, and which way it faces."""
        return {end: (step(self.origin, n.at, 1), n.facing) for end, n in self.pose.nozzles.items()}


@dataclass(frozen=True)
class _Join:
    """A join is a line from the unit being placed to one already placed. `at` and `facing` describe the far nozzle."""

    end: End
    at: complex
    facing: complex
    label: Words


@dataclass(frozen=True)
class _Draft:
    """A draft holds the units placed so far, with rough routes for the lines between them."""

    units: dict[str, Placed]
    routes: dict[str, list[Box]]
    cost: float = 0.0
    labels: dict[str, Box] = field(default_factory=dict)
    """The room that is kept beside each of those lines for its values. A bare name is small enough to need none."""

    def without(self, name: str) -> "_Draft":
        own = {line for line, _ in self.units[name].nozzles}
        units = {other: unit for other, unit in self.units.items() if other != name}
        routes = {line: parts for line, parts in self.routes.items() if line not in own}
        return _Draft(units, routes, labels={line: box for line, box in self.labels.items() if line not in own})

    @cached_property
    def pattern(self) -> _Pattern:
        """Drafts that differ only by small shifts share this. Only the best is kept, to leave room for others."""
        return tuple((id(u.pose), u.origin[0] // 160, (u.origin[1] + 40) // 80) for u in self.units.values())


def _size_cost(left: np.ndarray, top: np.ndarray, right: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return _WIDTH * (right - left) + _HEIGHT * (bottom - top) + _TOO_WIDE * np.maximum(right - left - _PAGE_WIDTH, 0)


def _overlaps(extent: Box, origins: np.ndarray, boxes: Sequence[Box]) -> np.ndarray:
    """How many of the boxes an extent covers, at each origin."""
    left, top, right, bottom = (np.reshape(boxes, (-1, 4)) - (*extent[2:], *extent[:2])).T[:, :, None]
    x, y = origins.real, origins.imag
    return ((left < x) & (x < right) & (top < y) & (y < bottom)).sum(axis=0)


class _Site:
    """A site is a draft made ready for one more unit: what that unit must join, and what it must avoid."""

    def __init__(self, draft: _Draft, item: Item, lines: Mapping[str, Line]) -> None:
        self.draft, self.name = draft, item.name
        units = draft.units.values()
        nozzles = {
            end: nozzle for unit in units for end, nozzle in unit.nozzles.items() if end.line not in draft.routes
        }
        self.joins: list[_Join] = []
        for end in (port.end for port in item.ports):
            if far := nozzles.pop(End(end.line, not end.is_inlet), None):
                self.joins.append(_Join(end, complex(*far[0]), complex(*far[1]), lines[end.line].label or Words(())))
        self.extent = bounding_box(unit.extent for unit in units)
        self.occupied = [grown(unit.extent, _CLEARANCE) for unit in units]
        drawn = [part for parts in draft.routes.values() for part in parts]
        lanes = [ray(at, facing, LANE) for at, facing in nozzles.values()]
        self.lines = [*(grown(line, GRID) for line in (*drawn, *lanes)), *draft.labels.values()]
        if self.joins:
            near = grown(bounding_box((j.at.real, j.at.imag) * 2 for j in self.joins), _NEIGHBOURHOOD)
            within = intersection(near, bounding_box([self.extent, *drawn, *lanes]))
            boxes = [box for unit in units if overlap(unit.extent, within) for box in unit.obstacles]
            boxes += [box for box in draft.labels.values() if overlap(box, within)]
            near_lines = [line for line in (*drawn, *lanes) if overlap(grown(line, 1), within)]
            self.terrain, self._taken = Terrain(boxes, near_lines, within), [*boxes, *near_lines]

    def _origins(self, pose: Pose, present: Sequence[complex]) -> np.ndarray:
        """The free places to try: near or in line with the units that it joins, and below or beside all the units."""
        below = complex((self.extent[0] - pose.extent[0]) // GRID, (self.extent[3] - pose.extent[1]) // GRID + 6)
        beside = (self.extent[2] - pose.extent[0]) // GRID + 6
        found = [np.array([GRID * below, GRID * beside, *present])]
        anchors = [(join.at - complex(*pose.nozzles[join.end].at), join.facing) for join in self.joins[:3]]
        for anchor, facing in anchors:
            found.append(near := anchor + facing * _NEAR)
            xs, ys = np.unique(near.real), np.unique(near.imag)
            found += [places for other, _ in anchors for places in (other.real + 1j * ys, xs + 1j * other.imag)]
        origins = np.concatenate(found)
        return origins[_overlaps(pose.extent, origins, self.occupied) == 0]

    def options(self, pose: Pose, limit: float, present: Sequence[complex]) -> Iterator[_Draft]:
        """The drafts with this pose in each of its few best places, if they cost less than `limit`."""
        origins = self._origins(pose, present)
        edges = np.array([origins.real, origins.imag] * 2) + np.reshape(pose.extent, (4, 1))
        page = np.reshape(self.extent, (4, 1))
        whole = *np.minimum(edges, page)[:2], *np.maximum(edges, page)[2:]
        cost = self.draft.cost + pose.cost + _size_cost(*whole) - _size_cost(*page)
        cost += _IN_THE_WAY * _overlaps(pose.extent, origins, self.lines)
        # Routing is slow, so only the places with the lowest bound on their cost are routed.
        lower_bound = cost.copy()
        for join in self.joins:
            own = pose.nozzles[join.end]
            apart = origins + complex(*step(own.at, own.facing, STUB)) - join.at - STUB * join.facing
            lower_bound += abs(apart.real) + abs(apart.imag) + BEND * ((apart / join.facing).imag != 0)
        likely = np.argsort(lower_bound, kind="stable")[
            : min(30 + 30 * len(self.joins), np.count_nonzero(lower_bound < limit))
        ]
        if not len(likely):
            return
        origins, cost, chosen = origins[likely], cost[likely], []
        for join in self.joins:
            own = pose.nozzles[join.end]
            goals = origins + complex(*step(own.at, own.facing, STUB))
            start, arrival = join.at + STUB * join.facing, -complex(*own.facing)
            paths, prices = simple_routes(start, join.facing, goals, arrival, join.label, self.extent)
            prices += self.terrain.toll(paths) + pose.terrain(tuple(j.end for j in self.joins)).toll(paths - origins)
            cost += prices.min(axis=0)
            chosen.append(paths[:, prices.argmin(axis=0), np.arange(len(origins))])
        if len(self.joins) == 1 and self.joins[0].end.is_inlet:  # Flow should run from left to right.
            cost += _BACKWARDS * np.maximum(self.joins[0].at.real - origins.real, 0)
        for k in np.argsort(cost, kind="stable")[: 20 if any(join.label.value_rows for join in self.joins) else 8]:
            if cost[k] < limit:
                yield self._add(cost[k], pose, origins[k], [paths[:, k] for paths in chosen])

    def _add(self, cost: float, pose: Pose, origin: complex, paths: Sequence[np.ndarray]) -> _Draft:
        unit, routes = Placed(pose, _point(origin)), {}
        for join, path in zip(self.joins, paths, strict=True):
            routes[join.end.line] = segments(corners([*map(_point, (join.at, *path)), unit.nozzles[join.end][0]]))
        for first, second in combinations(routes.values(), 2):
            cost += CROSSING * sum(overlap(grown(a, 1), b) for a, b in product(first, second))
        labels = dict(self.draft.labels)
        for join in (join for join in self.joins if join.label.value_rows):
            new = [*unit.obstacles, *(part for parts in routes.values() for part in parts), *labels.values()]
            if box := _room_beside(routes[join.end.line], join.label, [*new, *self._taken]):
                labels[join.end.line] = box
            else:
                cost += _NO_ROOM_FOR_VALUES
        return _Draft({**self.draft.units, self.name: unit}, self.draft.routes | routes, cost, labels)


def _room_beside(parts: Sequence[Box], words: Words, taken: Sequence[Box]) -> Box | None:
    """A free place for a label, by the middle of one of its line's straight parts. The longest is tried first."""
    for left, top, right, bottom in sorted(parts, key=lambda part: part[0] - part[2] + part[1] - part[3]):
        for side in (UP, DOWN) if top == bottom else (RIGHT, LEFT):
            box = words.box((left + right) / 2 + 6 * side[0], (top + bottom) / 2 + 6 * side[1], side)
            padded = grown(box, 3)
            if not any(overlap(padded, other) for other in taken):
                return box
    return None


def _point(place: complex) -> Point:
    return round(place.real), round(place.imag)


def _cheapest_drafts(
    sites: Iterable[_Site], choices: Sequence[Pose], count: int, present: Sequence[complex] = ()
) -> list[_Draft]:
    kept: dict[_Pattern, _Draft] = {}
    best: list[_Draft] = []
    for site, pose in product(sites, choices):
        for draft in site.options(pose, best[-1].cost if len(best) == count else np.inf, present):
            kept[draft.pattern] = min(kept.get(draft.pattern, draft), draft, key=_BY_COST)
        best = sorted(kept.values(), key=_BY_COST)[:count]
    return best


def _placing_order(items: Sequence[Item], lines: Mapping[str, Line]) -> list[Item]:
    """Go downstream from the first feed, always to a neighbour of a placed unit. Close a loop while there is room."""
    waiting, turn = {item.name: item for item in items}, dict[str, int]()
    neighbours = {
        item.name: [
            (other, port.end.is_inlet)
            for port in item.ports
            if (other := lines[port.end.line].unit_at(not port.end.is_inlet))
        ]
        for item in items
    }

    def priority(name: str) -> tuple[bool, bool, int, bool, int]:
        """Prefer a unit whose neighbours are all placed, then one with many placed, then one fed by the latest."""
        known = [(is_inlet, turn[other]) for other, is_inlet in neighbours[name] if other in turn]
        is_last = len(known) == len(neighbours[name]) > 0
        return bool(known), is_last, len(known), *max(known, default=(False, int(name == first)))

    first = next((line.target for line in lines.values() if line.source is None and line.target), None)
    ordered = []
    while waiting:
        ordered.append(waiting.pop(name := max(waiting, key=priority)))
        turn[name] = len(turn)
    return ordered


def place(items: Sequence[Item], lines: Mapping[str, Line]) -> list[dict[str, Placed]]:
    """Find a few good placements of all the units."""
    if not items:
        return [{}]
    first, *others = ordered = _placing_order(items, lines)
    choices = {item.name: poses(item, lines) for item in items}
    breadth = min(max(_EFFORT // len(items), 1), _MOST_DRAFTS)

    def refined(draft: _Draft) -> _Draft:
        """Take each unit out in turn, and put it back where it now fits best."""
        for item in ordered:
            present = [complex(*draft.units[item.name].origin)]
            (draft,) = _cheapest_drafts([_Site(draft.without(item.name), item, lines)], choices[item.name], 1, present)
        return draft

    beam = sorted(
        (_Draft({first.name: Placed(pose, (0, 0))}, {}, pose.cost) for pose in choices[first.name]), key=_BY_COST
    )
    for item in others:
        affordable = beam[: max(_MOST_POSES * breadth // len(choices[item.name]), 1)]
        beam = _cheapest_drafts((_Site(draft, item, lines) for draft in affordable), choices[item.name], breadth)
    return [(refined(draft) if others else draft).units for draft in beam[: 1 + breadth // 5]]
