"""A fluid held at one pressure or one temperature, and the flashes that its diagrams are made from."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from calandria.core.deadline import check_deadline
from calandria.core.errors import ConvergenceError, InfeasibleError
from calandria.core.measures import show
from calandria.properties.fluid import CONDITIONS
from calandria.properties.mixture import following
from calandria.properties.mixture.envelope import DRAWING_STEP, Held, Tie, binary_envelope, boiling_at, tie_near
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.three_phase import is_stable
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.studies.phase_diagrams.curves import Point

_TRIAL_FRACTIONS = (0.5, 0.25, 0.75, 0.1, 0.9)


def blend(fluid: Mixture, places: Sequence[int], amounts: Sequence[float] | np.ndarray) -> np.ndarray:
    """The mole fractions of all the fluid's components, from amounts of those at `places`."""
    z = np.zeros(len(fluid.components))
    z[list(places)] = amounts
    return z / z.sum()


def triangle_grid(fluid: Mixture, places: Sequence[int], divisions: int) -> list[np.ndarray]:
    """Evenly spread compositions inside the triangle of three components."""
    counts = [(i, j, divisions - i - j) for i in range(1, divisions) for j in range(1, divisions - i)]
    return [blend(fluid, places, amounts) for amounts in counts]


def point_of(liquid: Phase, vapour: Phase | None = None) -> Point:
    """The plain numbers of a liquid, which may be two, and of any vapour over it."""
    layers = [liquid.light, liquid.heavy] if isinstance(liquid, TwoLiquids) else []
    fractions = [tuple(map(float, phase.mole_fraction)) if phase else None for phase in (liquid, vapour, *layers)]
    return Point(float(liquid.temperature), float(liquid.pressure), *fractions)


@dataclass
class Section:
    """A section through a fluid's phase behaviour, on which the `held` condition has one `value`."""

    fluid: Mixture
    held: Held
    value: float
    step: float = DRAWING_STEP
    """The longest step in mole fraction along the curve of a pair."""
    _binaries: dict[tuple[int, int], list[list[Tie]]] = field(default_factory=dict)

    def __str__(self) -> str:
        return show(self.value, CONDITIONS[self.held])

    @property
    def free(self) -> Held:
        """The condition that follows from the composition."""
        return "temperature" if self.held == "pressure" else "pressure"

    def conditions(self, free: float) -> tuple[float, float]:
        """The temperature and the pressure, from the one of them that is not held."""
        return (free, self.value) if self.held == "pressure" else (self.value, free)

    def bubble(self, x: np.ndarray, near: Tie | None = None) -> Tie | None:
        """The bubble point of a liquid, which may be two, or None if none is found."""
        check_deadline()
        if near and (tie := self.bubble_near(x, near)) and (not self.fluid.may_split or is_stable(tie[0])):
            return tie
        try:
            state = self.fluid.flash(x.tolist(), vapour_fraction=0.0, phase=None, near=None, **{self.held: self.value})
        except (ConvergenceError, InfeasibleError):
            return None
        return (state.liquid, state.vapour) if state.liquid and state.vapour else None

    def bubble_near(self, x: np.ndarray, near: Tie) -> Tie | None:
        """The bubble point with no more liquids than a nearby one has, which may not be stable."""
        if not isinstance(near[0], TwoLiquids):
            return tie_near(self.fluid, near, x, 0.0, self.held, self.value)
        return following.bubble_near(near[0], near[1], boiling_at(self.fluid, x, 0.0, self.held, self.value))

    def pure(self, place: int) -> Tie | None:
        """The boiling point of a component."""
        return self.bubble(blend(self.fluid, [place], [1.0]))

    def binary(self, first: int, second: int) -> list[list[Tie]]:
        """The tie lines of a pair, in one series, or in two if critical points part them."""
        if (first, second) not in self._binaries:
            self._binaries[first, second] = self._trace(first, second)
        return self._binaries[first, second]

    def _trace(self, first: int, second: int) -> list[list[Tie]]:
        pair, series = (second, first), list[list[Tie]]()
        for place in pair:
            is_reached = series and series[0][-1][0].mole_fraction[place] > 1 - 1e-9
            if not is_reached and (known := self.pure(place)):
                series.append(binary_envelope(self.fluid, known, pair, self.held, self.step))
        if series:
            return series
        # Mixtures can boil above the critical pressures of both components.
        trials = (self.bubble(blend(self.fluid, pair, [x, 1 - x])) for x in _TRIAL_FRACTIONS)
        known = next(filter(None, trials), None)
        return [binary_envelope(self.fluid, known, pair, self.held, self.step)] if known else []
