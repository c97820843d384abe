"""The diagrams of three components, on an equilateral triangle with the first component at the top."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from calandria.core.plotting import BLUE, FAINT, GREEN, GREY, INK, ORANGE, RED, Scale
from calandria.properties.fluid import CONDITIONS
from calandria.studies.phase_diagrams.curves import BOUNDARY, RESIDUE, THREE_PHASE, Basis, Curve, named
from calandria.studies.phase_diagrams.diagram import Diagram

_CORNERS = np.array([[0.5, np.sqrt(3) / 2], [0.0, 0.0], [1.0, 0.0]])
_CENTRE = _CORNERS.mean(axis=0)
_TIE_SPACING = 0.07  # This is in lengths of a side.
_PLAIT_TIE = 0.15  # A region whose last tie line is shorter than this ends in a plait point.
_MARKERS = {"unstable node": ("o", "white"), "saddle": ("D", ORANGE), "stable node": ("o", INK)}


def placed(fractions: np.ndarray) -> np.ndarray:
    """Where compositions lie on the page."""
    return fractions @ _CORNERS


def draw_triangle(axes: Axes, basis: Basis, taken: Sequence[np.ndarray] = ()) -> None:
    """Each side is marked with the fraction of the component at the corner that it runs to, anticlockwise.

    No number is written near the points that are `taken`, which have labels of their own.
    """
    axes.set(aspect=1, xlim=(-0.13, 1.13), ylim=(-0.13, 0.97))
    axes.set_axis_off()
    for corner, name in enumerate(basis.names):
        here, before, after = (_CORNERS[(corner + shift) % 3] for shift in (0, -1, 1))
        outwards = (before - after) / np.linalg.norm(before - after)
        for share in np.arange(1, 10) / 10:
            start, end = share * here + (1 - share) * before, share * here + (1 - share) * after
            axes.plot(*np.transpose([start, end]), color=FAINT, linewidth=0.4, alpha=0.6, zorder=0)
            axes.plot(*np.transpose([start, start + 0.012 * outwards]), color=GREY, linewidth=0.8)
            if round(10 * share) % 2 == 0 and all(np.linalg.norm(start - point) > 0.07 for point in taken):
                x, y = start + 0.042 * outwards
                axes.text(x, y, f"{share:.1f}", size=7, color=GREY, ha="center", va="center")
        axes.plot(*np.transpose([here, before]), color=INK, linewidth=1.0)
        axes.text(here[0], here[1] + (0.06 if corner == 0 else -0.09), name, ha="center", va="bottom", weight="bold")
    axes.text(0.5, -0.1, f"{basis.by} fractions", ha="center", size=8, color=GREY)


def draw_tie_lines(axes: Axes, basis: Basis, regions: Sequence[Curve], label: str, *, lines: bool = True) -> None:
    """The binodal of each region of two liquids, with some of its tie lines."""
    for count, region in enumerate(regions):
        ties = np.stack([placed(basis.along(region, phase)) for phase in ("light", "heavy")], axis=1)
        for i in range(1, len(ties)):  # The lighter liquid may change sides along a region.
            if np.abs(ties[i] - ties[i - 1]).sum() > np.abs(ties[i, ::-1] - ties[i - 1]).sum():
                ties[i] = ties[i, ::-1].copy()
        axes.fill(*np.vstack([ties[:, 0], ties[::-1, 1]]).T, color=GREEN, alpha=0.08, linewidth=0)
        axes.plot(*ties[:, 0].T, color=GREEN, label="" if count else label)
        axes.plot(*ties[:, 1].T, color=GREEN)
        for end in (ties[0], ties[-1]):
            if np.linalg.norm(end[0] - end[1]) < _PLAIT_TIE:
                axes.plot(*end.T, color=GREEN)
        travelled = np.cumsum(np.linalg.norm(np.diff(ties, axis=0), axis=2).max(axis=1))
        for i in (np.flatnonzero(np.diff(travelled // _TIE_SPACING)) + 2).tolist() if lines else ():
            axes.plot(*ties[i].T, color=GREEN, linewidth=0.7, marker="o", markersize=2)


def _draw_with_arrow(axes: Axes, fractions: np.ndarray, colour: str, width: float, label: str) -> None:
    """The arrow goes on the part of the curve that is clear of the sides, where curves run together."""
    points = placed(fractions)
    axes.plot(*points.T, color=colour, linewidth=width, label=label)
    travelled = np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) * (fractions[1:].min(axis=1) > 0.02))
    if len(travelled) and travelled[-1] > 0.05:
        i = int(np.searchsorted(travelled, 0.55 * travelled[-1]))
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "mutation_scale": 8 + 3 * width, "shrinkB": 0}
        axes.annotate("", tuple(points[i + 1]), tuple(points[i]), arrowprops=arrow | {"shrinkA": 0})


def draw_residue_map(axes: Axes, diagram: Diagram, system: str) -> None:
    """The arrows point towards higher boiling points, which is the way that a boiling liquid goes."""
    basis, scale = diagram.basis, Scale(CONDITIONS["temperature"], system)
    draw_triangle(axes, basis, [placed(basis.by_name(found.mole_fraction)) for found in diagram.azeotropes])
    draw_tie_lines(axes, basis, named(diagram.curves, THREE_PHASE), "two boiling liquids", lines=False)
    for name, colour, width in ((RESIDUE, BLUE, 0.9), (BOUNDARY, RED, 2.0)):
        for count, curve in enumerate(named(diagram.curves, name)):
            _draw_with_arrow(axes, basis.along(curve, "liquid"), colour, width, "" if count else name)
    points = [({name: 1.0}, point.temperature, role) for name, (point, role) in diagram.pure.items()]
    for found in diagram.azeotropes:
        points.append((found.mole_fraction, found.temperature, found.stability))
        if len(found.mole_fraction) == 3 and found.liquids:
            ends = placed(np.array([basis.by_name(liquid) for liquid in found.liquids]))
            axes.plot(*ends.T, "--o", color=GREEN, linewidth=1.1, markersize=3, label="liquids of the azeotrope")
    for role, (marker, fill) in _MARKERS.items():
        if places := [placed(basis.by_name(x)) for x, _, stability in points if stability == role]:
            axes.plot(*np.transpose(places), marker, color=INK, markerfacecolor=fill, ms=6.5, label=role, zorder=5)
    for x, temperature, _ in points:
        where = placed(basis.by_name(x))
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
        text = f"{float(scale(temperature)):.1f} {scale.unit}"
        across, up = where + _label_offset(where, len(x))
        axes.text(across, up, text, size=8, ha="center", va="center", bbox=box, zorder=4)


def _label_offset(where: np.ndarray, components: int) -> np.ndarray:
    """A temperature goes outside the triangle, beyond the marks on its side, unless its point is inside."""
    if components == 3:
        return np.array([0.085, 0.025])
    if components == 1:
        return np.array([0.0, 0.038] if where[1] > _CENTRE[1] else [0.0, -0.036])
    return np.array([0.0, -0.036] if where[1] < 1e-9 else [np.sign(where[0] - _CENTRE[0]) * 0.075, 0.012])
