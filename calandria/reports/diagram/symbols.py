"""The shape and the nozzles of each `SYMBOL` that a unit can declare. Flow is from left to right."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import permutations, product

from calandria.reports.diagram.geometry import DOWN, LEFT, RIGHT, UP, Box, Point


@dataclass(frozen=True)
class Nozzle:
    """A nozzle is a place on a symbol where a line can join it."""

    at: Point
    facing: Point
    role: str = "in"
    """Either "in" or "out" for a stream, or "link" for an attached unit."""
    words: tuple[str, ...] = ()
    """It takes only a connection whose key or phase has one of these words; with none, it takes any."""


@dataclass(frozen=True)
class Symbol:
    """A symbol is the drawing of one kind of equipment, about its own origin."""

    body: str
    """An SVG path, filled."""
    details: str
    """An SVG path, drawn over the body."""
    solids: tuple[Box, ...]
    """The boxes that no line or text may cross. Connections that find no nozzle join the side walls of the first."""
    arrangements: tuple[tuple[Nozzle, ...], ...]
    """Sets of nozzles to choose from, the most usual first."""


def _circle(radius: int, x: int = 0, y: int = 0) -> str:
    return f"M{x - radius} {y}a{radius} {radius} 0 1 0 {2 * radius} 0a{radius} {radius} 0 1 0 {-2 * radius} 0Z"


def _vessel(half_width: int, half_height: int) -> str:
    w, straight = half_width, half_height - 12
    return f"M{-w} {-straight}a{w} 12 0 0 1 {2 * w} 0V{straight}a{w} 12 0 0 1 {-2 * w} 0Z"


def _centred(half_width: int, half_height: int) -> tuple[Box, ...]:
    return ((-half_width, -half_height, half_width, half_height),)


def _through(reach: int, heading: Point = RIGHT) -> tuple[Nozzle, Nozzle]:
    """An inlet and an outlet opposite each other."""
    x, y = heading
    return Nozzle((-reach * x, -reach * y), (-x, -y)), Nozzle((reach * x, reach * y), heading, "out")


def _in_line(body: str, details: str, half_width: int = 20, half_height: int = 20) -> Symbol:
    return Symbol(body, details, _centred(half_width, half_height), (_through(half_width),))


def _junction(body: str, many: str) -> Symbol:
    """A mixer or a splitter. It has three nozzles on the side `many`, "in" or "out", and one on the other."""
    side, trunk = (LEFT, Nozzle((10, 0), RIGHT, "out")) if many == "in" else (RIGHT, Nozzle((-10, 0), LEFT))
    branches = [Nozzle((10 * x, 10 * y), (x, y), many) for x, y in (side, DOWN, UP)]
    return Symbol(body, "", _centred(10, 10), tuple((trunk, *order) for order in permutations(branches)))


_COIL = "M-20 0h7l7-9l12 18l7-9h7"
_BLADES = "M0 0c-5-7-15-7-15 0s10 7 15 0s15-7 15 0s-10 7-15 0"
_GAS = ("vapour", "air", "gas", "exhaust", "vent")


def _column(quantities: Collection[str]) -> Symbol:
    """A column is drawn with tubes if it has them, or else with trays, and any condenser and reboiler of its own."""
    if "tubes" in quantities:
        details = "M-20-50h40M-20 54h40" + "".join(f"M{x}-50V54" for x in (-12, -4, 4, 12))
        side_vent = Nozzle((20, -40), RIGHT, "out", _GAS)
        return _separator(_vessel(20, 70), details, 20, 70, Nozzle((-20, 40), LEFT), side_vent)
    body, details = _vessel(20, 70), "".join(f"M{-20 + 12 * (k % 2)} {-45 + 15 * k}h28" for k in range(7))
    solids = [*_centred(20, 70)]
    ends: list[list[tuple[Nozzle, ...]]] = []
    for served, key, facing in ((("condenser", "reflux"), "distillate", UP), (("reboiler",), "bottoms", DOWN)):
        sign = facing[1]
        if f"{served[0]}_duty" in quantities:
            body += _circle(11, 50, 80 * sign)
            details += f"M0 {70 * sign}V{80 * sign}H42l4-5l8 10l4-5H61M50 {69 * sign}V{50 * sign}H20m6-3l-6 3l6 3"
            solids.append((0, min(50 * sign, 90 * sign), 60, max(50 * sign, 90 * sign)))
            places = permutations((((60, 80 * sign), RIGHT), ((50, 90 * sign), facing)))
            ends.append([(Nozzle(*a, "out", (key,)), Nozzle(*b, "link", served)) for a, b in places])
        else:
            ends.append([(Nozzle((0, 70 * sign), facing, "out", (key,)),)])
    shell_links = [(Nozzle((-20, -50), LEFT, "link"),), (Nozzle((20, 0), RIGHT, "link"),)]
    return Symbol(body, details, tuple(solids), tuple(sum(choice, ()) for choice in product(shell_links, *ends)))


def _cold_box(inlet_keys: Sequence[str]) -> Symbol:
    """A cold box has a straight passage for each inlet. Hot streams run to the right, and cold ones to the left."""
    sides = [key.partition("_")[0] for key in inlet_keys]
    half_height = 20 * max(len(sides), 1)
    heights = list(range(20 - half_height, half_height, 40))
    details = "".join(f"M-40 {y}h12l4-6l8 12l8-12l8 12l8-12l8 12l8-12l4 6h12" for y in heights)
    # The passages can be stacked in any order. Rotations and their reverses offer a choice that stays small.
    orders = [rows[k:] + rows[:k] for k in range(len(heights)) for rows in (heights, heights[::-1])]

    def ends(side: str, y: int) -> tuple[Nozzle, Nozzle]:
        entry, way_out = (RIGHT, LEFT) if side == "cold" else (LEFT, RIGHT)
        return Nozzle((40 * entry[0], y), entry, "in", (side,)), Nozzle((40 * way_out[0], y), way_out, "out", (side,))

    arrangements = tuple(sum(map(ends, sides, order), ()) for order in orders)
    return Symbol(f"M-40 {-half_height}H40V{half_height}H-40Z", details, _centred(40, half_height), arrangements)


def _separator(body: str, details: str, half_width: int, half_height: int, *others: Nozzle) -> Symbol:
    """Vapour leaves at the top. The heaviest product leaves at the bottom."""
    top = Nozzle((0, -half_height), UP, "out", _GAS)
    bottom = Nozzle((0, half_height), DOWN, "out", ("crystals", "concentrate", "liquid", "product"))
    return Symbol(body, details, _centred(half_width, half_height), ((*others, top, bottom),))


_SHAPES: dict[str, Symbol] = {
    "box": Symbol("M-30-20h60v40h-60Z", "", _centred(30, 20), ((),)),
    "drum": _separator(_vessel(20, 40), "M-20 14h40M-20-24h40M-20-18h40M-20-24l8 6l8-6l8 6l8-6l8 6", 20, 40),
    "decanter": Symbol(
        "M-28-20H28a12 20 0 0 1 0 40H-28a12 20 0 0 1 0-40Z",
        "M-39 4H39M-24-12h6M-10-8h6M4-12h6M18-8h6",
        _centred(40, 20),
        (
            (
                Nozzle((-40, 0), LEFT),
                Nozzle((20, -20), UP, "out", ("light",)),
                Nozzle((20, 20), DOWN, "out", ("heavy",)),
            ),
        ),
    ),
    "separator": Symbol("M-20-30h40v60h-40Z", "M-20 30L20-30", _centred(20, 30), ((),)),
    "extractor": Symbol(
        _vessel(20, 60),
        "M0-60V44" + "".join(f"M-9 {y}h18M-20 {y + 8}h6M14 {y + 8}h6" for y in range(-40, 40, 16)),
        _centred(20, 60),
        (
            (
                Nozzle((-20, -40), LEFT, "in", ("feed",)),
                Nozzle((-20, 40), LEFT, "in", ("solvent",)),
                Nozzle((0, -60), UP, "out", ("extract",)),
                Nozzle((0, 60), DOWN, "out", ("raffinate",)),
            ),
        ),
    ),
    "reactor": _in_line(_vessel(20, 40), "M-20-22h40M-20 22h40M-20-22L20 22M20-22L-20 22", 20, 40),
    "stirred-tank": _in_line(_vessel(20, 30), "M0-30V12M-11 7v10l22-10v10ZM-20-12h40", 20, 30),
    "tube-bundle": _in_line(
        "M-24-14H24a6 14 0 0 1 0 28H-24a6 14 0 0 1 0-28Z", "M-20-14v28M20-14v28M-20-7h40M-20 0h40M-20 7h40", 30, 20
    ),
    "heater": _in_line(_circle(20), _COIL),
    "exchanger": Symbol(
        _circle(20),
        _COIL,
        _centred(20, 20),
        tuple(
            (*first, *second)
            for across in (DOWN, UP)
            for first, second in permutations((_through(20), _through(20, across)))
        ),
    ),
    "mixer": _junction("M-10-10H2L10 0L2 10H-10Z", "in"),
    "splitter": _junction("M10-10H-2L-10 0L-2 10H10Z", "out"),
    "valve": _in_line("M-20-10L20 10V-10L-20 10Z", "M0 0V-14M-7-14a7 5 0 0 1 14 0Z", 20, 20),
    "pump": _in_line("M-12 14L-17 22H17L12 14Z" + _circle(19), "M-7-11L14 0L-7 11Z"),
    "compressor": _in_line("M-20-22L20-10V10L-20 22Z", ""),
    "expander": _in_line("M-20-10L20-22V22L-20 10Z", ""),
    "ejector": Symbol(
        "M-30-10H-10L4-4H10L30-10V10L10 4H4L-10 10H-30Z",
        "M-30-4H-22L-12-1M-30 4H-22L-12 1",
        _centred(30, 10),
        tuple((*_through(30), Nozzle((-20, 10 * side[1]), side, "in", ("suction",))) for side in (DOWN, UP)),
    ),
    "fan": _in_line(_circle(20), _BLADES),
    "pipe": _in_line("M-30-6h60v12h-60Z", "M-30-10v20M30-10v20M-26-10v20M26-10v20", 30, 10),
    "tray": _in_line(
        _circle(20), "M-13-15v30M13-15v30" + "".join(_circle(1, x, y) for x in (-6, 0, 6) for y in (-9, -3, 3, 9))
    ),
    "tank": Symbol("M-30-20L0-30L30-20V30H-30Z", "M-30-8h60", _centred(30, 30), ((),)),
    "air-cooler": Symbol(
        "M-30-10h60v20h-60Z",
        "M-30 0h60M-20-6v12M-10-6v12M0-6v12M10-6v12M20-6v12M-24 10l4 20h40l4-20M0 20" + _BLADES[4:],
        ((-30, -10, 30, 30),),
        ((Nozzle((0, 30), DOWN, "in", _GAS), Nozzle((0, -10), UP, "out", _GAS), *_through(30)),),
    ),
    "evaporator": _separator(
        "M-30-38a30 12 0 0 1 60 0V36L6 50H-6L-30 36Z",
        "M-30-2h60M-30 32h60" + "".join(f"M{x}-2v34" for x in range(-22, 23, 11)),
        30,
        50,
        Nozzle((-30, -20), LEFT, "in", ("feed",)),
        Nozzle((-30, 10), LEFT, "in", ("steam",)),
        Nozzle((30, 20), RIGHT, "out", ("condensate",)),
    ),
    "crystalliser": _separator(
        "M-30-28a30 12 0 0 1 60 0V16L4 40H-4L-30 16Z",
        "M-30-16h60M0-40V8M-11 3v10l22-10v10Z"
        + "".join(f"M{x} {y}l3 3l-3 3l-3-3Z" for x, y in ((-8, 20), (8, 20), (0, 28))),
        30,
        40,
        Nozzle((30, 0), RIGHT, "out", ("liquor",)),
    ),
    "tower": Symbol(
        "M-20-50H20Q20-34 30-20V50H-30V-20Q-20-34-20-50Z",
        "M-30-20h56M-30-8h60M-30 20h60M-30-8l20 28l20-28l20 28M-30 20l20-28l20 28l20-28M-30 40h60M0-39" + _BLADES[4:],
        _centred(30, 50),
        tuple(
            (
                Nozzle((0, -50), UP, "out", _GAS),
                Nozzle((0, 50), DOWN, "out", ("water", "liquid")),
                Nozzle((30 * side[0], 30), side, "in", _GAS),
                Nozzle((-30, -20), LEFT, "in", ("water", "liquid")),
            )
            for side in (LEFT, RIGHT)
        ),
    ),
    "dryer": Symbol(
        "M-30-18L-18-30H18L30-18V30H-30Z",
        "M-30 16h60" + "".join(f"M{x}-16q4 4 0 8t0 8M{x + 7} 9h1M{x - 7} 9h1M{x} 11h1" for x in (-14, 0, 14)),
        _centred(30, 30),
        ((Nozzle((0, 30), DOWN, "in", _GAS), Nozzle((0, -30), UP, "out", _GAS), *_through(30)),),
    ),
}
NAMES = (*_SHAPES, "column", "cold-box")


def symbol(name: str, quantities: Collection[str], inlet_keys: Sequence[str]) -> Symbol:
    """The symbol of a unit that has these quantities and inlets. An unknown name gives a box."""
    if name == "column":
        return _column(quantities)
    return _cold_box(inlet_keys) if name == "cold-box" else _SHAPES.get(name, _SHAPES["box"])
