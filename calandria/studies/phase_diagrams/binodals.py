"""The regions in which three components form two liquids, at one temperature or as they boil."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from calandria.core.deadline import check_deadline
from calandria.properties.mixture.envelope import middle
from calandria.properties.mixture.following import liquids_near
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.three_phase import is_stable
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.studies.phase_diagrams.curves import LIQUID_LIQUID, THREE_PHASE, Curve
from calandria.studies.phase_diagrams.gaps import pair_gaps, two_liquids
from calandria.studies.phase_diagrams.section import Section, point_of, triangle_grid

# These are all in mole fraction.
_LONGEST_STEP, _SHORTEST_STEP = 0.025, 2e-4
_SHORTEST_TIE = 0.04
_BESIDE = 0.04
_MOST_STEPS = 300


class TieLine(NamedTuple):
    """Two liquids, and the vapour over them if they boil."""

    liquids: TwoLiquids
    vapour: Phase | None

    @property
    def ends(self) -> np.ndarray:
        return np.array([self.liquids.light.mole_fraction, self.liquids.heavy.mole_fraction])

    def apart_from(self, other: "TieLine") -> float:
        """The distance between two tie lines, whichever of their liquids is the lighter."""
        return min(np.abs(self.ends - other.ends).max(), np.abs(self.ends - other.ends[::-1]).max())


class Binodals:
    """Every region of two liquids in a triangle, each followed from one tie line to the next.

    The liquids are at a `temperature` and the isobar's pressure or, with no temperature, at their boiling points.
    """

    def __init__(self, isobar: Section, places: Sequence[int], temperature: float | None = None) -> None:
        self.isobar, self.fluid, self.places, self.temperature = isobar, isobar.fluid, list(places), temperature
        self.has_three_liquids = False
        """Whether a region ended because a third liquid forms, which no fluid describes."""
        self.regions: list[list[TieLine]] = []
        self._ties: list[TieLine] = []
        self._ends = np.empty((0, 2, len(self.fluid.components)))
        for seed in self._seeds() if self.fluid.may_split else ():
            if all(seed.apart_from(tie) > _BESIDE for tie in self._ties) and self._is_stable(seed):
                self.regions.append([*reversed([*self._ties_after(seed, -1)]), seed, *self._ties_after(seed, 1)])
                self._ties += self.regions[-1]
                self._ends = np.array([tie.ends for tie in self._ties])

    @property
    def curves(self) -> list[Curve]:
        name = LIQUID_LIQUID if self.temperature else THREE_PHASE
        return [Curve(name, [point_of(*tie) for tie in region]) for region in self.regions]

    def beside(self, z: np.ndarray) -> TieLine | None:
        """The tie line nearest to a composition, unless all are so far from it that it must be one liquid."""
        if not self._ties:
            return None
        offsets, spans = z - self._ends[:, 0], self._ends[:, 1] - self._ends[:, 0]
        shares = np.clip((offsets * spans).sum(axis=1) / (spans**2).sum(axis=1), 0, 1)
        distances = np.abs(offsets - shares[:, None] * spans).max(axis=1)
        return self._ties[distances.argmin()] if distances.min() < _BESIDE else None

    def _seeds(self) -> Iterator[TieLine]:
        """The tie lines of the pairs, and then any inside the triangle that belong to no region found so far."""
        isobar, fluid, temperature = self.isobar, self.fluid, self.temperature
        for pair in combinations(self.places, 2):
            if temperature:
                yield from (TieLine(gap, None) for gap in pair_gaps(fluid, pair, temperature, isobar.value))
            else:
                yield from _split_among(tie for series in isobar.binary(*pair) for tie in series)
        for z in triangle_grid(fluid, self.places, 8):
            if self.beside(z):
                continue
            if not temperature:
                yield from _split_among([isobar.bubble(z)])
            elif gap := two_liquids(fluid, z, temperature, isobar.value):
                yield TieLine(gap, None)

    def _is_stable(self, tie: TieLine) -> bool:
        found = is_stable(tie.liquids, margin=1e-6)
        self.has_three_liquids |= not found
        return found

    def _through(self, z: np.ndarray, near: TieLine) -> TieLine | None:
        check_deadline()
        if near.vapour:
            return next(_split_among([self.isobar.bubble_near(z, (near.liquids, near.vapour))]), None)
        liquid = liquids_near(self.fluid, near.liquids, z.tolist(), near.liquids.temperature, near.liquids.pressure)
        return TieLine(liquid, None) if isinstance(liquid, TwoLiquids) else None

    def _across(self, tie: TieLine) -> np.ndarray:
        """The direction in the triangle that is square to a tie line."""
        light, heavy = tie.ends
        direction = np.zeros(len(light))
        direction[self.places] = np.cross((heavy - light)[self.places], np.ones(3))
        return direction / np.abs(direction).max()

    def _ties_after(self, tie: TieLine, side: int) -> Iterator[TieLine]:
        step, direction = _LONGEST_STEP / 4, side * self._across(tie)
        for _ in range(_MOST_STEPS):
            centre, falls = middle(tie.liquids), direction < -1e-9
            room = (centre[falls] / -direction[falls]).min()
            if room < 1e-9 or step < _SHORTEST_STEP or np.ptp(tie.ends, axis=0).max() < _SHORTEST_TIE:
                return
            ahead = self._through(np.maximum(centre + min(step, room) * direction, 0.0), tie)
            if ahead and (moved := tie.apart_from(ahead)) < 1.3 * _LONGEST_STEP and self._is_stable(ahead):
                across = self._across(ahead)
                step, direction = step * min(_LONGEST_STEP / moved, 1.5), across * np.sign(across @ direction)
                yield (tie := ahead)
            else:
                step /= 2.5


def _split_among(ties: Iterable[tuple[Phase, Phase] | None]) -> Iterator[TieLine]:
    return (TieLine(liquid, vapour) for liquid, vapour in filter(None, ties) if isinstance(liquid, TwoLiquids))
