"""A placed and routed flowsheet as SVG. Styles are attributes, so that it looks the same wherever it is put."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle
from xml.etree.ElementTree import Element, SubElement, tostring

from calandria.core.files import FilePath, check_destination, printable, write_file
from calandria.core.plotting import COLOURS, GREY, INK
from calandria.flowsheets.model.topology import Topology
from calandria.flowsheets.results.layout import Layout
from calandria.reports.diagram.attachments import PART_SCALE
from calandria.reports.diagram.geometry import (
    LINE_HEIGHT,
    VALUE_HEIGHT,
    Box,
    Point,
    Words,
    bounding_box,
    grown,
    moved,
    nearest_point,
    segments,
    step,
)
from calandria.reports.diagram.placement import Placed, place
from calandria.reports.diagram.poses import Label
from calandria.reports.diagram.routing import Route, route
from calandria.reports.diagram.sketch import Item, Line, sketch
from calandria.reports.diagram.symbols import Symbol

_FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_EQUIPMENT_FILL, _NOTE_COLOUR = "#eef2f6", "#5f6b76"
_VALUE_COLOUR = "#3e4c59"
_NEAR_ITS_LINE = 14

_LINK = {"stroke": GREY, "stroke_width": 1.4, "stroke_dasharray": "5 3"}
_Arrangement = tuple[list[Item], dict[str, Placed], dict[str, Route]]


@dataclass(frozen=True, repr=False)
class Diagram:
    """A diagram is the drawing of a flowsheet, which shows itself in Jupyter."""

    svg: str

    def __repr__(self) -> str:
        return "<Diagram: .svg is its text, and .save(path) writes it>"

    def _repr_svg_(self) -> str:
        return self.svg

    def save(self, path: FilePath) -> None:
        write_file(check_destination(path, (".svg",)), self.svg + "\n")


def _add(parent: Element, tag: str, text: str | None = None, **attributes: object) -> Element:
    written = {key.replace("_", "-"): f"{v:g}" if isinstance(v, float) else str(v) for key, v in attributes.items()}
    element = SubElement(parent, tag, written)
    element.text = text and printable(text)
    return element


def _write(parent: Element, label: Label, values: Sequence[str] = (), **style: object) -> None:
    x, y = round((label.box[0] + label.box[2]) / 2, 1), label.box[1] + 10.0
    for k, line in enumerate(label.words.lines):
        _add(parent, "text", line, x=x, y=y + LINE_HEIGHT * k, **style)
    for k, value in enumerate(values, 1 - len(values)):
        _add(parent, "text", value, x=x, y=label.box[3] - 2.0 + VALUE_HEIGHT * k, font_size=10, fill=_VALUE_COLOUR)
    if label.words.note:
        _add(parent, "text", label.words.note, x=x, y=label.box[3] - 4.0, font_size=10, fill=_NOTE_COLOUR)


def _draw_line(parent: Element, path: list[Point], colour: str | None) -> None:
    """Draw a stream as an arrow in its colour. With no colour, draw the dashed link to an attached unit."""

    def through(points: list[Point]) -> str:
        return "M" + "L".join(f"{x} {y}" for x, y in points)

    (x0, y0), (x1, y1) = path[-2:]
    heading = ((x1 > x0) - (x1 < x0), (y1 > y0) - (y1 < y0))
    base = step(path[-1], heading, -9)
    if len(path) > 2 or abs(x1 - x0) + abs(y1 - y0) > 20:
        # A wide white line underneath leaves a gap in any line that this one crosses.
        _add(parent, "path", d=through(path), fill="none", stroke="white", stroke_width=7)
    if colour is None:
        _add(parent, "path", None, d=through(path), fill="none", **_LINK)
    else:
        _add(parent, "path", d=through([*path[:-1], base]), fill="none", stroke=colour, stroke_width=1.6)
        arrowhead = [path[-1], *(step(base, heading[::-1], side) for side in (3, -3))]
        _add(parent, "path", d=through(arrowhead) + "Z", fill=colour)


def _draw_leader(parent: Element, path: list[Point], box: Box) -> None:
    """Tie a label to its line, if there was no room for it close by."""
    middle = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    on_line = min((nearest_point(part, *middle) for part in segments(path)), key=lambda at: math.dist(at, middle))
    if math.dist(on_line, on_label := nearest_point(box, *on_line)) > _NEAR_ITS_LINE:
        _add(parent, "path", d="M{:g} {:g}L{:g} {:g}".format(*on_line, *on_label), stroke=GREY, stroke_width=0.7)


def _draw_symbol(parent: Element, symbol: Symbol, at: tuple[float, float], scale: tuple[float, float]) -> None:
    pen = {"stroke": INK, "stroke_linejoin": "round", "vector_effect": "non-scaling-stroke"}
    shape = _add(parent, "g", transform="translate({} {}) scale({} {})".format(*at, *scale))
    _add(shape, "path", d=symbol.body, fill=_EQUIPMENT_FILL, stroke_width=1.4, **pen)
    if symbol.details:
        _add(shape, "path", d=symbol.details, fill="none", stroke_width=1, **pen)


def _group(parent: Element, name: str, notes: Mapping[str, str]) -> Element:
    """The group that holds one stream or unit. Its `data-name` lets a page tell which was clicked."""
    group = _add(parent, "g", data_name=printable(name))
    _add(group, "title", notes.get(name, name))
    return group


def _draw_unit(parent: Element, item: Item, placed: Placed, notes: Mapping[str, str]) -> None:
    group, (mirror, stretch) = _group(parent, item.name, notes), placed.pose.scale
    _draw_symbol(group, item.symbol, placed.origin, placed.pose.scale)
    _write(group, Label(placed.pose.caption.words, moved(placed.pose.caption.box, placed.origin)), font_weight="bold")

    def on_page(x: float, y: float) -> tuple[float, float]:
        return placed.origin[0] + mirror * x, placed.origin[1] + stretch * y

    for part in item.parts:
        own, words = _group(parent, part.name, notes) if part.name else group, Words.of(part.name)
        _draw_symbol(own, part.symbol, on_page(*part.at), (mirror * PART_SCALE, PART_SCALE))
        left, top, right, bottom = part.caption
        _write(own, Label(words, words.box(*on_page((left + right) / 2, (top + bottom) / 2))), font_weight="bold")


def _draw_key(parent: Element, pens: Mapping[str, Mapping[str, object]], extent: Box) -> Box:
    """Draw the key to the kinds of line under the drawing, and return the extent of the two together."""
    x, y, boxes = extent[0], extent[3] + 30, [extent]
    for name, pen in pens.items():
        words = Words.of(name)
        if x > extent[0] and x + words.width > extent[2]:
            x, y = extent[0], y + 30
        _add(parent, "path", None, d=f"M{x:g} {y:g}h21", **pen)
        boxes.append(words.box(x + 24, y, (1, 0)))
        _write(parent, Label(words, boxes[-1]), fill=_NOTE_COLOUR)
        x += words.width + 44
    return bounding_box(boxes)


def _colours(topology: Topology) -> dict[str, str]:
    """The colour of each fluid. Water comes first, so that it is the blue one."""
    used = dict.fromkeys(stream.fluid for stream in topology.streams.values())
    return dict(zip(sorted(used, key=lambda name: topology.fluids[name].species != ["water"]), cycle(COLOURS)))


def _boxes(found: Route) -> list[Box]:
    return [*segments(found.path), *([found.label.box] if found.label else [])]


@lru_cache(maxsize=32)
def _arranged(items: tuple[Item, ...], named_lines: tuple[tuple[str, Line], ...]) -> _Arrangement:
    lines = dict(named_lines)
    (_, routes), units = min(((route(units, lines), units) for units in place(items, lines)), key=lambda c: c[0][0])
    return list(items), units, routes


def arrange(layout: Layout, value_rows: int = 0) -> _Arrangement:
    """Route the lines of a few placements, and keep the cheapest. Plants with the same sketch share the work."""
    items, lines = sketch(layout, value_rows)
    return _arranged(tuple(items), tuple(lines.items()))


def draw(layout: Layout, notes: Mapping[str, str], values: Mapping[str, Sequence[str]]) -> Diagram:
    """`notes`, by stream or unit, are shown when the pointer rests on one. `values` are printed by their streams."""
    items, units, routes = arrange(layout, max(map(len, values.values()), default=0))
    streams, colours = layout.topology.streams, _colours(layout.topology)

    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img"})
    _add(root, "title", layout.case.title or "Flowsheet")
    paper = _add(root, "rect", fill="white")
    page = _add(root, "g", font_family=_FONT, font_size=12, text_anchor="middle", fill=INK)
    for name, found in routes.items():
        if found.label:
            _draw_line(group := _group(page, name, notes), found.path, colours[streams[name].fluid])
            _draw_leader(group, found.path, found.label.box)
            _write(group, found.label, values.get(name, ()))
        else:
            _draw_line(page, found.path, None)
    for item in items:
        _draw_unit(page, item, units[item.name], notes)

    extent = bounding_box([*(unit.extent for unit in units.values()), *(b for r in routes.values() for b in _boxes(r))])
    pens = {name: {"stroke": colour, "stroke_width": 3} for name, colour in colours.items() if len(colours) > 1}
    pens |= {"attached unit": _LINK} if routes.keys() - streams.keys() else {}
    left, top, right, bottom = map(round, grown(_draw_key(page, pens, extent), 12))
    size = {"width": str(right - left), "height": str(bottom - top)}
    paper.attrib.update(size, x=str(left), y=str(top))
    root.attrib.update(size, viewBox=f"{left} {top} {right - left} {bottom - top}", style="max-width:100%;height:auto")
    return Diagram(tostring(root, encoding="unicode"))
