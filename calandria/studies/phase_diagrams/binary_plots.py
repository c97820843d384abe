"""The diagrams of two components, each drawn on axes that it is given."""

import numpy as np
from matplotlib.axes import Axes

from calandria.core.plotting import BLUE, GREEN, GREY, INK, RED, Scale
from calandria.properties.fluid import CONDITIONS
from calandria.studies.phase_diagrams.curves import LIQUID_LIQUID, THREE_PHASE, VAPOUR_LIQUID, Curve, named
from calandria.studies.phase_diagrams.diagram import Diagram

_SHADE = 0.08
_CLOSED_GAP = 0.12  # A gap that has narrowed to this in mole fraction is drawn closed, at its critical point.


def _first(diagram: Diagram, curve: Curve, phase: str) -> np.ndarray:
    return diagram.basis.along(curve, phase)[:, 0]


def draw_gaps(axes: Axes, diagram: Diagram, system: str) -> None:
    """The gap between two liquids, against the diagram's free condition."""
    scale = Scale(CONDITIONS[diagram.free], system)
    for count, curve in enumerate(named(diagram.curves, LIQUID_LIQUID)):
        heights = scale(curve.along(diagram.free))
        left, right = np.sort([_first(diagram, curve, "light"), _first(diagram, curve, "heavy")], axis=0)
        axes.fill_betweenx(heights, left, right, color=GREEN, alpha=_SHADE, linewidth=0)
        axes.plot(left, heights, color=GREEN, label=None if count else "two liquids")
        axes.plot(right, heights, color=GREEN)
        for end in (0, -1):
            if np.abs(np.subtract(curve.points[end].light or (), curve.points[end].heavy or ())).max() < _CLOSED_GAP:
                axes.plot([left[end], right[end]], [heights[end]] * 2, color=GREEN)
    axes.set(xlabel=diagram.basis.label(diagram.basis.names[0]), xlim=(0, 1))
    axes.set_ylabel(scale.label(diagram.free.capitalize()))


def draw_boiling(axes: Axes, diagram: Diagram, system: str, down_to: float = np.inf) -> None:
    """A T-x-y or a P-x-y diagram. A gap between two liquids is shown at least `down_to` a temperature."""
    scale, curves = Scale(CONDITIONS[diagram.free], system), named(diagram.curves, VAPOUR_LIQUID)
    for count, curve in enumerate(curves):
        heights, x, y = scale(curve.along(diagram.free)), *(_first(diagram, curve, p) for p in ("liquid", "vapour"))
        axes.fill([*x, *y[::-1]], [*heights, *heights[::-1]], color=BLUE, alpha=_SHADE, linewidth=0)
        axes.plot(x, heights, color=BLUE, label=None if count else "bubble point", clip_on=False)
        axes.plot(y, heights, color=RED, label=None if count else "dew point", clip_on=False)
        for end in (0, -1):
            if 0 < abs(x[end] - y[end]) < _CLOSED_GAP / 3:
                axes.plot([x[end], y[end]], [heights[end]] * 2, color=BLUE)
    lines = named(diagram.curves, THREE_PHASE)
    for count, line in enumerate(lines):
        ends = sorted(_first(diagram, line, phase)[0] for phase in ("light", "heavy", "vapour"))
        height = scale(line.along(diagram.free)[0])
        axes.plot(ends, [height] * 3, color=INK, marker="o", markersize=3, label=None if count else "three phases")
    draw_gaps(axes, diagram, system)
    if lines and diagram.free == "temperature":
        # The gap goes on far below the boiling points, which would be squeezed if all of it were shown.
        boiling = scale(np.concatenate([curve.along("temperature") for curve in curves]))
        span = max(np.ptp(boiling), 5.0)
        bottom = min(max(boiling.min() - 0.6 * span, axes.dataLim.y0), scale(down_to) - 0.1 * span)
        axes.set_ylim(bottom, boiling.max() + 0.08 * span)


def mark_azeotropes(axes: Axes, diagram: Diagram, system: str, *, on_diagonal: bool = False) -> None:
    scale = Scale(CONDITIONS[diagram.free], system)
    for found in diagram.azeotropes:
        x, height = diagram.basis.by_name(found.mole_fraction)[0], float(scale(getattr(found, diagram.free)))
        label = f"azeotrope: {x:.3f}, {height:.{1 if height > 10 else 3}f} {scale.unit}"
        axes.plot(x, x if on_diagonal else height, "o", color=INK, markersize=7, markerfacecolor="white", label=label)


def draw_xy(axes: Axes, diagram: Diagram) -> None:
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    for count, curve in enumerate(named(diagram.curves, VAPOUR_LIQUID)):
        x, y = (_first(diagram, curve, phase) for phase in ("liquid", "vapour"))
        axes.plot(x, y, color=BLUE, label=None if count else "equilibrium", clip_on=False)
    for count, line in enumerate(named(diagram.curves, THREE_PHASE)):
        light, heavy, y = (_first(diagram, line, phase)[0] for phase in ("light", "heavy", "vapour"))
        axes.plot(
            [light, heavy], [y, y], color=GREEN, marker="o", linewidth=2.2, label=None if count else "two liquids"
        )
    label = diagram.basis.label(diagram.basis.names[0])
    axes.set(xlabel=f"{label} in the liquid", ylabel=f"{label} in the vapour", xlim=(0, 1), ylim=(0, 1), aspect=1)
