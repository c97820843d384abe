"""The figure of each kind of phase diagram."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from calandria.core import kinds
from calandria.core.plotting import BLUE, GREEN, GREY, INK, RED, SKY, Plot, Scale, plotting
from calandria.properties.fluid import CONDITIONS
from calandria.studies.phase_diagrams.binary_plots import draw_boiling, draw_gaps, draw_xy, mark_azeotropes
from calandria.studies.phase_diagrams.curves import BUBBLE, DEW, LIQUID_LIQUID, OTHER_BUBBLE, OTHER_DEW, UNSTABLE, named
from calandria.studies.phase_diagrams.diagram import Diagram
from calandria.studies.phase_diagrams.triangle import draw_residue_map, draw_tie_lines, draw_triangle

_ENVELOPE_LINES = {
    BUBBLE: (BLUE, "-"),
    DEW: (RED, "-"),
    OTHER_BUBBLE: (GREEN, "-"),
    OTHER_DEW: (SKY, "-"),
    UNSTABLE: (GREY, ":"),
}
_LANDMARKS = {"critical_point": "o", "cricondenbar": "^", "cricondentherm": ">"}
_TITLE_LETTERS = 11.5  # About this many letters of a title fit in an inch.


def plot_diagram(title: str, kind: str, diagram: Diagram, system: str) -> Plot:
    regions, is_triangle = named(diagram.curves, LIQUID_LIQUID), len(diagram.basis.names) == 3
    size = {
        "xy": (5.6, 5.6),
        "ternary": (12.0 if regions else 6.6, 6.0),
        "liquid-liquid": (6.6, 6.0) if is_triangle else (6.6, 4.8),
        "azeotropes": (9.0, 1.4 + 0.3 * (len(diagram.pure) + len(diagram.azeotropes))),
    }.get(kind, (6.6, 4.8))
    if len(title) > _TITLE_LETTERS * size[0]:
        title = textwrap.fill(title, len(title) // 2 + 12)
    with plotting(title, size) as figure:
        axes = figure.add_subplot(1, 2 if kind == "ternary" and regions else 1, 1)
        if kind == "envelope":
            _draw_envelope(axes, diagram, system)
        elif kind == "azeotropes":
            _draw_boiling_order(axes, diagram, system)
        elif is_triangle:
            if kind == "ternary":
                draw_residue_map(axes, diagram, system)
            if regions or kind != "ternary":
                _draw_liquids(figure.add_subplot(1, 2, 2) if kind == "ternary" else axes, diagram, system)
        elif kind == "liquid-liquid":
            draw_gaps(axes, diagram, system)
        else:
            draw_xy(axes, diagram) if kind == "xy" else draw_boiling(axes, diagram, system)
            mark_azeotropes(axes, diagram, system, on_diagonal=kind == "xy")
        if kind == "liquid-liquid" and not regions:
            axes.text(0.5, 0.4, "one liquid in all proportions", ha="center", transform=axes.transAxes)
        for panel in figure.axes:
            if panel.get_legend_handles_labels()[0]:
                panel.legend(loc="best" if panel.axison else "upper right")
    return figure


def _draw_liquids(axes: Axes, diagram: Diagram, system: str) -> None:
    regions, scale = named(diagram.curves, LIQUID_LIQUID), Scale(kinds.TEMPERATURE, system)
    draw_triangle(axes, diagram.basis)
    if regions:
        label = f"two liquids at {float(scale(regions[0].points[0].temperature)):.4g} {scale.unit}"
        draw_tie_lines(axes, diagram.basis, regions, label)


def _draw_envelope(axes: Axes, diagram: Diagram, system: str) -> None:
    degrees, pressures = Scale(kinds.TEMPERATURE, system), Scale(kinds.PRESSURE, system)
    is_pure, labelled = len(diagram.basis.names) == 1, set()
    for curve in diagram.curves:
        t, p = degrees(curve.along("temperature")), pressures(curve.along("pressure"))
        if curve.name in _ENVELOPE_LINES:
            (colour, style), label = _ENVELOPE_LINES[curve.name], "vapour pressure" if is_pure else curve.name
            axes.plot(t, p, style, color=colour, label="" if label in labelled else label)
        else:
            label, fraction = "vapour fraction", float(curve.name.split()[-1])
            axes.plot(t, p, color=GREY, linewidth=0.7, zorder=1, label="" if label in labelled else label)
            at = int(np.argmax(p > (0.9 - 0.8 * fraction) * p.max()))
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
            axes.text(t[at], p[at], f"{fraction:g}", size=7, color=GREY, va="top", bbox=box, zorder=1)
        labelled.add(label)
    for name, point in diagram.landmarks.items():
        t, p = float(degrees(point.temperature)), float(pressures(point.pressure))
        label = f"{name.replace('_', ' ')}: {t:.1f} {degrees.unit}, {p:,.0f} {pressures.unit}"
        fill = "white" if name == "critical_point" else INK
        axes.plot(t, p, _LANDMARKS[name], color=INK, markerfacecolor=fill, ms=6, label=label, zorder=4 + (fill != INK))
    axes.set(xlabel=degrees.label("Temperature"), ylabel=pressures.label("Pressure"))
    axes.set_ylim(bottom=0)


def _draw_boiling_order(axes: Axes, diagram: Diagram, system: str) -> None:
    """The components and their azeotropes, from the most volatile down."""
    scale = Scale(CONDITIONS[diagram.free], system)
    entries = [(getattr(point, diagram.free), name, "component") for name, (point, _) in diagram.pure.items()]
    for found in diagram.azeotropes:
        fractions = dict(zip(diagram.basis.names, diagram.basis.by_name(found.mole_fraction), strict=True))
        name = " + ".join(f"{fractions[name]:.3f} {name}" for name in found.mole_fraction)
        entries.append((getattr(found, diagram.free), name, "heterogeneous" if found.liquids else "homogeneous"))
    entries.sort(reverse=diagram.free == "pressure")
    for sort, colour in (("component", INK), ("homogeneous", BLUE), ("heterogeneous", GREEN)):
        if rows := [row for row, entry in enumerate(entries) if entry[2] == sort]:
            label = sort if sort == "component" else f"{sort} azeotrope"
            axes.plot(scale([entries[row][0] for row in rows]), rows, "o", color=colour, markersize=6, label=label)
    axes.set_yticks(range(len(entries)), [name for _, name, _ in entries])
    axes.set(xlabel=scale.label(f"Boiling {diagram.free}"), ylim=(len(entries) - 0.5, -0.5))
