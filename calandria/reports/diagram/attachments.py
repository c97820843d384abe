"""A column drawn as one piece with the units that are its condenser, reflux drum, reflux pump and reboiler."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from calandria.reports.diagram.geometry import DOWN, GRID, RIGHT, UP, Box, Point, Words
from calandria.reports.diagram.symbols import Nozzle, Symbol

CONDENSER, DRUM, PUMP, REBOILER = "condenser", "drum", "pump", "reboiler"
PART_SCALE = 0.6
"""A part is drawn smaller than a unit that stands alone."""
_SHELL_END, _RETURN = 70, 50
"""The distances from the middle of the shell to its ends, and to where the reflux and the boil-up return."""


@dataclass(frozen=True)
class Part:
    """A part is a unit that is drawn inside its column's symbol. Its places are about that symbol's origin."""

    name: str
    symbol: Symbol
    at: Point
    caption: Box


@dataclass(frozen=True)
class _Circuit:
    """The piping at one end of a column, with the parts on it."""

    piping: str
    solid: Box
    parts: tuple[Part, ...]
    nozzles: tuple[Nozzle, Nozzle]
    """For the product, and for the link to any further unit."""


Members = Mapping[str, tuple[str, Symbol]]
"""The name and the symbol of the unit that plays each role. The name is empty for the column's own condenser."""


def _on_grid(distance: float) -> int:
    return GRID * math.ceil(distance / GRID)


def _part(member: tuple[str, Symbol], at: Point, side: Point) -> Part:
    """The name goes above or below the symbol, or above it and to its right."""
    name, symbol = member
    _, top, _, bottom = symbol.solids[0]
    y = at[1] + (PART_SCALE * bottom + 4 if side == DOWN else PART_SCALE * top - 3)
    return Part(name, symbol, at, Words.of(name).box(at[0] + 5 * side[0], y, side))


def _return_line(x: int, y: int) -> str:
    return f"L{x} {y}H20m6-3l-6 3l6 3"


def _overhead(members: Members) -> _Circuit:
    """Vapour passes over the top through the condenser, falls through the drum, and is pumped back as reflux."""
    width = max(40, *(Words.of(members[role][0]).width for role in (CONDENSER, PUMP) if role in members))
    middle = _on_grid(25 + width / 2)
    x, top = _on_grid(middle + width / 2 + 15), -130 if members.keys() & {DRUM, PUMP} else -90
    level = (top - _RETURN) // 2
    places = {CONDENSER: ((middle, top), UP), DRUM: ((x, level), (1, -1)), PUMP: ((middle, -_RETURN), UP)}
    parts = tuple(_part(members[role], *place) for role, place in places.items() if role in members)
    piping = f"M0 {-_SHELL_END}V{top}H{x}{_return_line(x, -_RETURN)}M{x} {level}h20"
    product_out = Nozzle((x + 20, level), RIGHT, "out", ("distillate",))
    link = Nozzle((0, top - 10), UP, "link", ("condenser", "reflux"))
    return _Circuit(piping, (0, top - 10, x + 20, 10 * (PUMP in members) - _RETURN), parts, (product_out, link))


def _base(member: tuple[str, Symbol]) -> _Circuit:
    """Liquid runs into the reboiler, whose vapour returns to the shell and whose liquid is the bottoms."""
    x, y = _on_grid(max(55, 10 + Words.of(member[0]).width / 2)), 90
    piping = f"M0 {_SHELL_END}V{y}H{x + 20}M{x} {y}{_return_line(x, _RETURN)}"
    nozzles = Nozzle((x + 20, y), RIGHT, "out", ("bottoms",)), Nozzle((0, y + 10), DOWN, "link", ("reboiler",))
    return _Circuit(piping, (0, _RETURN, x + 20, y + 10), (_part(member, (x, y), DOWN),), nozzles)


def with_parts(shell: Symbol, members: Members) -> tuple[Symbol, tuple[Part, ...]]:
    """Add the members' circuits to a column whose symbol has no condenser or reboiler of its own at those ends."""
    circuits = [_overhead(members)] if CONDENSER in members else []
    circuits += [_base(members[REBOILER])] if REBOILER in members else []
    parts = tuple(part for circuit in circuits for part in circuit.parts)
    added = tuple(nozzle for circuit in circuits for nozzle in circuit.nozzles)
    taken_over = {nozzle.words for nozzle in added}
    kept = dict.fromkeys(tuple(n for n in offered if n.words not in taken_over) for offered in shell.arrangements)
    whole = replace(
        shell,
        details=shell.details + "".join(circuit.piping for circuit in circuits),
        solids=(*shell.solids, *(circuit.solid for circuit in circuits), *(p.caption for p in parts if p.name)),
        arrangements=tuple(offered + added for offered in kept),
    )
    return whole, parts
