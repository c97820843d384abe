"""Residue curves of three components: the path of a liquid that boils away in an open still, dx/dξ = x - y."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from calandria.core.deadline import check_deadline
from calandria.properties.mixture.envelope import Tie
from calandria.properties.mixture.phase import ln_k_values
from calandria.studies.phase_diagrams.azeotropes import AzeotropeSearch
from calandria.studies.phase_diagrams.binodals import Binodals
from calandria.studies.phase_diagrams.curves import BOUNDARY, RESIDUE, Curve
from calandria.studies.phase_diagrams.section import blend, point_of, triangle_grid

# These are all in mole fraction.
_LONGEST_STEP, _STEP_ERROR = 0.04, 1e-3
_ARRIVED = 0.008
_OFF_SADDLE = 0.004
_SPACING, _NEAR_NODE = 0.055, (0.35, 0.09)
_MOST_CURVES, _MOST_STEPS = 11, 400


class ResidueMap:
    """The distillation boundaries of a triangle, and residue curves spread evenly between them."""

    def __init__(self, search: AzeotropeSearch, boiling: Binodals) -> None:
        self.boiling = boiling
        self.search, self.section, self.places = search, search.section, list(search.places)
        self._nodes = [p for p in [*search.pure.values(), *search.points] if not p.is_saddle(self.places)]
        self.is_complete = True
        """Whether every curve was followed to its nodes."""

    def curves(self) -> list[Curve]:
        """The points of each curve run from low boiling to high."""
        boundaries, curves = list(self._boundaries()), list[list[Tie]]()
        seeds = np.array(triangle_grid(self.section.fluid, self.places, 24))
        from_edges = 1.5 * seeds[:, self.places].min(axis=1)  # The edges are residue curves too.
        room = np.min([from_edges, *(_distances(seeds, ties) for ties in boundaries)], axis=0)

        def add_curve(among: np.ndarray) -> None:
            """Add the curve through the one of these seeds that has most room."""
            best = np.where(among, room, -1.0).argmax()
            room[best] = 0.0
            if start := self._bubble(seeds[best], None):
                curves.append([*reversed([*self._follow(start, -1)]), start, *self._follow(start, 1)])
                np.minimum(room, _distances(seeds, curves[-1]), out=room)

        for reach, node in product(_NEAR_NODE, self._nodes):  # Even a narrow distillation region gets a curve.
            if not any(node.tie in (ties[0], ties[-1]) for ties in curves):
                add_curve(_distances(seeds, [node.tie]) < reach)
        for _ in range(_MOST_CURVES - len(curves)):
            if room.max() > _SPACING:
                add_curve(room > 0)
        found = ((BOUNDARY, boundaries), (RESIDUE, curves))
        return [Curve(name, [point_of(*tie) for tie in ties]) for name, members in found for ties in members]

    def _boundaries(self) -> Iterator[list[Tie]]:
        """A boundary is a residue curve that starts or ends at a saddle, and lies inside the triangle."""
        for saddle in (point for point in self.search.points if point.is_saddle(self.places)):
            absent = [i for i in self.places if i not in saddle.places]
            ways = [(saddle.rate_towards(i), blend(self.section.fluid, [i], [1.0]) - saddle.x) for i in absent]
            for rate, way in () if absent else zip(saddle.rates, saddle.directions, strict=True):
                ways += [(rate, way), (rate, -way)]
            for rate, way in ways:
                x = np.abs(saddle.x + _OFF_SADDLE * way)
                if start := self.section.bubble(x / x.sum(), saddle.tie):
                    sense = 1 if rate > 0 else -1
                    yield [saddle.tie, start, *self._follow(start, sense)][::sense]

    def _bubble(self, x: np.ndarray, near: Tie | None) -> Tie | None:
        """The regions of two liquids are known, so no liquid needs a stability test."""
        check_deadline()
        if (beside := self.boiling.beside(x)) and beside.vapour:
            near = beside.liquids, beside.vapour
        return (near and self.section.bubble_near(x, near)) or self.section.bubble(x)

    def _follow(self, tie: Tie, sense: int) -> Iterator[Tie]:
        """The curve from a tie line towards higher boiling points (`sense` 1) or lower ones (-1).

        It takes Heun's steps in ln x, so that no mole fraction turns negative.
        """

        def slopes(tie: Tie) -> np.ndarray:
            return sense * (1 - np.exp(np.minimum(ln_k_values(*tie), 50.0)))

        def moved(change: np.ndarray) -> np.ndarray:
            amounts = x[self.places] * np.exp(np.clip(change[self.places], -3, 3))
            return blend(self.section.fluid, self.places, np.maximum(amounts, 1e-30))

        ends = [node for node in self._nodes if node.leaving(self.places)[0] == (sense < 0)]
        x, slope = np.array(tie[0].mole_fraction), slopes(tie)
        step = _LONGEST_STEP / max(np.abs(x * slope).max(), 0.01) / 2
        for _ in range(_MOST_STEPS):
            if end := next((node for node in ends if np.abs(node.x - x).max() < _ARRIVED), None):
                yield end.tie
                return
            while np.abs((predicted := moved(step * slope)) - x).max() > _LONGEST_STEP:
                step *= 0.8
            if not (ahead := self._bubble(predicted, tie)):
                break
            corrected = moved(step * (slope + slopes(ahead)) / 2)
            error = np.abs(corrected - predicted).max() / _STEP_ERROR
            if error < 1:
                x, slope = corrected, slopes(ahead)
                yield (tie := ahead)
            step *= np.clip(0.8 / np.sqrt(error + 1e-9), 0.2, 2.0)
        self.is_complete = False


def _distances(seeds: np.ndarray, ties: list[Tie]) -> np.ndarray:
    """How far each seed is from the nearest liquid of a curve."""
    liquids = np.array([liquid.mole_fraction for liquid, _ in ties])
    return np.abs(seeds[:, None] - liquids).max(axis=2).min(axis=1)
