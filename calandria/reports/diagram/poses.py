"""The ways that one unit can be drawn: which stream takes which nozzle, which way it faces, and where its name goes."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations, product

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
    grown,
    overlap,
    ray,
    segments,
    step,
)
from calandria.reports.diagram.sketch import End, Item, Line, Port
from calandria.reports.diagram.symbols import Nozzle
from calandria.reports.diagram.terrain import Terrain

STUB = 2 * GRID
"""Every line runs straight for this far from its nozzle."""
LANE = 5 * GRID
"""How far the way is kept clear for a line whose other end has no place yet."""
_PITCH = 3 * GRID
"""The least distance between two nozzles on one wall."""
# Each cost is the length of plain line, in pixels, that would be as bad.
_MIRROR_COST, _ARRANGEMENT_COST, _AWKWARD_END_COST = 20, 2, 25


@dataclass(frozen=True)
class Label:
    """A label is a text with its place."""

    words: Words
    box: Box


@dataclass(frozen=True)
class Pose:
    """A pose is one way to draw a unit about its own origin, with the arrows of its feeds and products."""

    scale: Point
    """The symbol's scale: -1 in x mirrors it, and more than 1 in y makes room for more nozzles."""
    solids: tuple[Box, ...]
    nozzles: dict[End, Nozzle]
    """The nozzles of the lines that lead to other units."""
    loose_ends: dict[str, tuple[list[Point], Label]]
    """The arrow and the name of each stream that enters or leaves the plant here."""
    caption: Label
    cost: float
    _terrains: dict[tuple[End, ...], Terrain] = field(default_factory=dict)

    @cached_property
    def obstacles(self) -> list[Box]:
        ends = (box for path, label in self.loose_ends.values() for box in (label.box, grown(segments(path)[0], 1)))
        return [*self.solids, self.caption.box, *ends]

    @cached_property
    def extent(self) -> Box:
        return bounding_box([*self.obstacles, *self._lanes(self.nozzles)])

    def _lanes(self, joined: Collection[End]) -> list[Box]:
        """The stretch to keep clear in front of each nozzle. It is longer for a line that is not yet `joined`."""
        lengths = {end: STUB - GRID if end in joined else LANE for end in self.nozzles}
        return [ray(n.at, n.facing, lengths[end]) for end, n in self.nozzles.items()]

    def terrain(self, joined: tuple[End, ...]) -> Terrain:
        if joined not in self._terrains:
            self._terrains[joined] = Terrain(self.obstacles, self._lanes(joined))
        return self._terrains[joined]


def _match_nozzles(ports: Sequence[Port], offered: Sequence[Nozzle]) -> dict[End, Nozzle]:
    """Give ports the symbol's own nozzles: first those whose words match, then those that take any connection."""
    free, taken = list(offered), {}

    def take(port: Port, suitable: Sequence[Nozzle]) -> None:
        if suitable and port.end not in taken and port.depth is None:
            taken[port.end] = suitable[0]
            free.remove(suitable[0])

    for rank in range(max((len(port.words) for port in ports), default=0)):
        for port in ports:
            take(port, [n for n in free if n.role == port.role and set(port.words[rank : rank + 1]) & set(n.words)])
    for port in ports:
        take(port, [n for n in free if n.role == port.role and not n.words])
    for port in ports:
        take(port, [n for n in free if port.role == "link" and not n.words])
    return taken


def _fit_nozzles(item: Item, offered: Sequence[Nozzle], stretch: int, draws: Point) -> dict[End, Nozzle] | None:
    """Find a nozzle for every port, adding more to the side walls as needed. None means the walls are too short.

    Inlets join on the left and outlets on the right, but draws from trays on the side `draws`.
    """
    taken = _match_nozzles(item.ports, [replace(n, at=(n.at[0], n.at[1] * stretch)) for n in offered])
    (left, top, right, bottom), *annexes = _scaled(item.symbol.solids, (1, stretch))
    margin = GRID * (1 + (bottom - top > 6 * GRID))
    side = {port.end: LEFT if port.end.is_inlet else RIGHT if port.depth is None else draws for port in item.ports}
    for x, facing in ((int(left), LEFT), (int(right), RIGHT)):
        waiting = [port for port in item.ports if port.end not in taken and side[port.end] == facing]
        heights = [
            y
            for y in range(int(top + margin), int(bottom - margin) + 1, GRID)
            if not any(overlap(grown(annex, 1), ray((x, y), facing, STUB)) for annex in annexes)
        ]
        for place, port in enumerate(sorted(waiting, key=lambda port: port.depth or 0)):
            used = [nozzle.at[1] for nozzle in taken.values() if nozzle.facing == facing]
            room = [y for y in heights if all(abs(y - other) >= _PITCH for other in used)]
            if not room:
                return None
            spread = (top + bottom) / 2 + _PITCH * (place - (len(waiting) - 1) / 2)
            wanted = spread if port.depth is None else top + port.depth * (bottom - top)
            taken[port.end] = Nozzle((x, min(room, key=lambda y: abs(y - wanted))), facing)
    return taken


def _scaled(boxes: Sequence[Box], scale: Point) -> tuple[Box, ...]:
    sx, sy = scale
    return tuple((min(a * sx, c * sx), b * sy, max(a * sx, c * sx), d * sy) for a, b, c, d in boxes)


def loose_end(words: Words, nozzle: Nozzle, is_inlet: bool, solids: Sequence[Box] = ()) -> tuple[list[Point], Label]:
    """The arrow of a feed or a product, with its label at the far end. A bare name goes above a horizontal arrow."""
    dx, dy = nozzle.facing
    is_at_end = bool(dy or words.value_rows)
    length = GRID * (3 if is_at_end else max(4, math.ceil(words.width / GRID + 1.4)))
    while True:
        x, y = tip = step(nozzle.at, nozzle.facing, length)
        box = words.box(x + 3 * dx, y + 3 * dy, nozzle.facing) if is_at_end else words.box(x - 2 * dx, y - 4, (-dx, -1))
        if not any(overlap(box, solid) for solid in solids):
            return ([tip, nozzle.at] if is_inlet else [nozzle.at, tip]), Label(words, box)
        length += GRID


def _caption(item: Item, solids: Sequence[Box], taken: Sequence[Box]) -> Label:
    """Put the unit's name and type below its symbol if there is room, and otherwise in the nearest free place."""
    words = Words(Words.of(item.name).lines, item.type_name * (item.type_name != item.name))
    left, top, right, bottom = solids[0]
    gap = 5
    while True:
        places = [
            (0, bottom + gap, DOWN),
            (0, top - gap, UP),
            (8, bottom + gap, (1, 1)),
            (-8, bottom + gap, (-1, 1)),
            (8, top - gap, (1, -1)),
            (-8, top - gap, (-1, -1)),
            (right + gap, (top + bottom) / 2, RIGHT),
            (left - gap, (top + bottom) / 2, LEFT),
            (left - gap, bottom, (-1, -1)),
        ]
        for x, y, side in places:
            if not any(overlap(grown(words.box(x, y, side), 2), box) for box in taken):
                return Label(words, words.box(x, y, side))
        gap += GRID


def _pose(item: Item, nozzles: Mapping[End, Nozzle], scale: Point, lines: Mapping[str, Line], cost: float) -> Pose:
    solids, joined, loose = _scaled(item.symbol.solids, scale), {}, {}
    taken, filled = list(solids), list(solids)
    for (name, is_inlet), unmirrored in nozzles.items():
        at, facing = ((x * scale[0], y) for x, y in (unmirrored.at, unmirrored.facing))
        nozzle = Nozzle(at, facing)
        if lines[name].unit_at(not is_inlet) or (words := lines[name].label) is None:
            joined[End(name, is_inlet)] = nozzle
            taken.append(grown(ray(at, facing, 4 * STUB), 3))
        else:
            path, label = loose[name] = loose_end(words, nozzle, is_inlet, filled)
            filled.append(label.box)
            taken += [label.box, grown(segments(path)[0], 3)]
            # A feed reads best coming from the left, and a product leaving to the right.
            cost += _AWKWARD_END_COST * {LEFT: 0, RIGHT: 1}.get(facing if is_inlet else (-facing[0], facing[1]), 0.5)
    return Pose(scale, solids, joined, loose, _caption(item, solids, taken), cost)


def _arrangements(item: Item) -> Sequence[Sequence[Nozzle]]:
    """A unit with no streams can be linked from any side."""
    if any(port.role != "link" for port in item.ports):
        return item.symbol.arrangements
    left, top, right, bottom = map(int, item.symbol.solids[0])
    sides = ((left, 0), LEFT), ((right, 0), RIGHT), ((0, top), UP), ((0, bottom), DOWN)
    return list(permutations((Nozzle(*side, "link") for side in sides), min(len(item.ports), 2)))


def poses(item: Item, lines: Mapping[str, Line]) -> list[Pose]:
    """Every distinct way to draw a unit."""
    found: list[Pose] = []
    for rank, (draws, offered) in enumerate(product((RIGHT, LEFT), _arrangements(item))):
        stretch = 1
        while (nozzles := _fit_nozzles(item, offered, stretch, draws)) is None:
            stretch += 1
        for mirror in (1, -1):
            cost = _ARRANGEMENT_COST * rank + _MIRROR_COST * len(item.ports) * (mirror < 0)
            pose = _pose(item, nozzles, (mirror, stretch), lines, cost)
            if not any((pose.nozzles, pose.loose_ends) == (other.nozzles, other.loose_ends) for other in found):
                found.append(pose)
    return found
