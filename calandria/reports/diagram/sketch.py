"""What there is to draw: the units, and the streams and attachments that join them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from calandria.core.names import match
from calandria.core.options import Options
from calandria.flowsheets.results.layout import Layout
from calandria.reports.diagram.attachments import CONDENSER, DRUM, PUMP, REBOILER, Part, with_parts
from calandria.reports.diagram.geometry import Words
from calandria.reports.diagram.symbols import Symbol, symbol

_ENDS = {CONDENSER: CONDENSER, "reflux": CONDENSER, REBOILER: REBOILER}
"""The end of a column that each word names."""


class End(NamedTuple):
    """This is one end of a line. The inlet end is the one at the unit that the line flows into."""

    line: str
    is_inlet: bool


@dataclass(frozen=True)
class Line:
    """A line is a stream, or the link to an attached unit. A feed has no source, and a product no target."""

    source: str | None
    target: str | None
    label: Words | None = None
    """A link has none."""

    @property
    def is_link(self) -> bool:
        return self.label is None

    def unit_at(self, is_inlet: bool) -> str | None:
        return self.target if is_inlet else self.source


@dataclass(frozen=True)
class Port:
    """A port is the end of a line at a unit, before it has been given a nozzle."""

    end: End
    role: str
    """Either "in" or "out" for a stream, or "link" for an attached unit."""
    words: tuple[str, ...]
    """The words that choose its nozzle, such as "vapour" or "feed", with the most important first."""
    depth: float | None = None
    """From 0 at the top to 1 at the bottom, for a stream or a link that is placed on a tray."""


@dataclass(frozen=True)
class Item:
    """An item is a unit to be drawn."""

    name: str
    type_name: str
    symbol: Symbol
    ports: tuple[Port, ...]
    parts: tuple[Part, ...] = ()


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall("[a-z]+", text.lower()))


def _depth(options: Options, key: str, stream: str) -> float | None:
    """How far down its column a feed or a draw is, or None if the stream is not on a tray."""
    places = getattr(options, key, None)
    return _tray_depth(options, places[stream]) if isinstance(places, Mapping) else None


def _tray_depth(options: Options, tray: int | str) -> float | None:
    if not (count := getattr(options, "trays", None)):
        return None
    return min((tray - 0.5) / count, 1.0) if isinstance(tray, int) else 1.0


def _place_on(layout: Layout, name: str, host: str) -> str | int:
    """The tray that an attached unit serves, or else words that say which part of its host it serves."""
    return layout.topology.options[name].attached_at(host) or layout.types[name]


def _attached_to_columns(layout: Layout) -> dict[str, dict[str, str]]:
    """By column and role, the units that are its condenser, its reflux drum, its reflux pump and its reboiler."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for name, options in layout.topology.options.items():
        for other in options.attached_to():
            host, words = match(other, layout.types) or other, _words(str(_place_on(layout, name, other)))
            on_reflux = (PUMP if layout.symbols[name] == "pump" else DRUM) if "reflux" in words else None
            role = next((end for end in (CONDENSER, REBOILER) if end in words), on_reflux)
            if role and layout.symbols[host] == "column":
                found[host].setdefault(role, name)
    return found


def _symbols(layout: Layout) -> dict[str, tuple[Symbol, tuple[Part, ...]]]:
    """The symbol of each unit that stands alone, with the units that are drawn as its parts."""
    topology, quantities = layout.topology, defaultdict(set)
    for owner, quantity, *_ in (path.split(".") for path in layout.paths.all):
        quantities[owner].add(quantity)
    inlets = {name: [c.key for c in own if c.is_inlet] for name, own in topology.connections.items()}
    symbols: dict[str, tuple[Symbol, tuple[Part, ...]]] = {
        name: (symbol(shape, quantities[name], inlets[name]), ()) for name, shape in layout.symbols.items()
    }
    for host, attached in _attached_to_columns(layout).items():
        # An exchanger with streams of its own, or between two columns, stands apart. Either way it is drawn only once.
        members = {
            role: (name, symbols[name][0])
            for role, name in attached.items()
            if not topology.connections[name] and len(topology.options[name].attached_to()) == 1
        }
        if CONDENSER not in attached and members.keys() & {DRUM, PUMP}:
            members[CONDENSER] = "", symbol("heater", (), ())
        drawn_elsewhere = {f"{role}_duty" for role in (*attached, *members)}
        symbols[host] = with_parts(symbol("column", quantities[host] - drawn_elsewhere, inlets[host]), members)
    parts = {part.name for _, own in symbols.values() for part in own}
    return {name: drawn for name, drawn in symbols.items() if name not in parts}


def sketch(layout: Layout, value_rows: int = 0) -> tuple[list[Item], dict[str, Line]]:
    """Each stream's label has room for `value_rows` values under its name."""
    topology, symbols = layout.topology, _symbols(layout)
    lines = {name: Line(s.source, s.target, Words.of(name, value_rows)) for name, s in topology.streams.items()}
    ports: dict[str, list[Port]] = {name: [] for name in symbols}
    holder = {part.name: name for name, (_, parts) in symbols.items() for part in parts}
    end_of_chain: dict[tuple[str, str], str] = {}
    for name in (name for name in topology.options if name in symbols):
        options = topology.options[name]
        for c in topology.connections[name]:
            role, words = "in" if c.is_inlet else "out", _words(f"{c.key} {c.phase or ''}")
            ports[name].append(Port(End(c.stream, c.is_inlet), role, words, _depth(options, c.key, c.stream)))
        for other in options.attached_to():
            host, place = match(other, layout.types) or other, _place_on(layout, name, other)
            words = _words(place) if isinstance(place, str) else ()
            depth = _tray_depth(topology.options[host], place) if isinstance(place, int) else None
            link, host = f"{name}.{host}", holder.get(host, host)  # No stream has a dot in its name.
            if end := next((_ENDS[word] for word in words if word in _ENDS), None):
                served = host, end
                if served not in end_of_chain and not any(end in n.words for n in symbols[host][0].arrangements[0]):
                    depth = float(end == REBOILER)
                # Units that serve the same end of their host, as a condenser and its drum do, are linked in a chain.
                host, end_of_chain[served] = end_of_chain.get(served, host), name
            lines[link] = Line(host, name)
            ports[host].append(Port(End(link, False), "link", words, depth))
            ports[name].append(Port(End(link, True), "link", ()))
    items = [
        Item(name, layout.types[name], shape, tuple(ports[name]), parts) for name, (shape, parts) in symbols.items()
    ]
    return items, lines
