"""Series of bubble points for phase diagrams. Each starts from the last, and fails quickly where the phases merge."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from calandria.properties.mixture.boiling import Boiling
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.following import bubble_near
from calandria.properties.mixture.phase import MixtureLaws, Phase, distinctness
from calandria.properties.mixture.two_liquids import TwoLiquids

Tie = tuple[Phase, Phase]
"""A liquid and the vapour in equilibrium with it."""
Held = Literal["temperature", "pressure"]
"""The condition that is the same all over a diagram."""

DRAWING_STEP = 0.02
"""A step in mole fraction that is short enough to draw a smooth curve."""
_SHORTEST_STEP = 1e-5
_MOST_STEPS = 1000
CRITICAL = 0.015
"""A walk ends at this `distinctness`, short of the false roots beside a critical point."""
_NEAR_CRITICAL = 0.5  # Below this `distinctness`, both phases may lie on one branch of the isotherm.


def boiling_at(fluid: MixtureLaws, z: np.ndarray, vapour_fraction: float, held: Held, value: float) -> Boiling:
    temperature, pressure = (value, None) if held == "temperature" else (None, value)
    return Boiling(fluid, z.tolist(), vapour_fraction, temperature, pressure)


def tie_near(
    fluid: MixtureLaws, near: Tie, z: np.ndarray, vapour_fraction: float, held: Held, value: float
) -> Tie | None:
    """The bubble or dew point of `z` with one liquid, which may not be stable, from a tie line close to it."""
    problem = boiling_at(fluid, z, vapour_fraction, held, value)
    flash = problem.near(*near, fluid.phase)
    if not flash and fluid.has_root and distinctness(*near) < _NEAR_CRITICAL:
        flash = problem.near(*near, fluid.stable_phase)
    return (flash.liquid, flash.vapour) if flash else None


def ties_along(near: Tie, liquids: Iterable[np.ndarray], pressures: Iterable[float]) -> Iterator[Tie]:
    """The tie line of each liquid that has a bubble point. `near` is a known tie line close to the first of them."""
    for x, pressure in zip(liquids, pressures, strict=True):
        if tie := tie_near(near[0].fluid, near, x, 0.0, "pressure", float(pressure)):
            yield (near := tie)


def middle(split: TwoLiquids) -> np.ndarray:
    """The composition halfway between two liquids."""
    return np.add(split.light.mole_fraction, split.heavy.mole_fraction) / 2


class _Walk:
    """A walk along the tie lines of a binary mixture, from the side of one component to that of another."""

    def __init__(self, fluid: Mixture, origin: int, goal: int, held: Held, value: float, step: float) -> None:
        self.longest_step = step
        self.fluid, self.origin, self.goal, self.held, self.value = fluid, origin, goal, held, value
        self.pure = np.eye(len(fluid.components))[goal]
        others = set(fluid.partly_miscible) - {origin, goal}
        self.may_split = not others or {origin, goal} <= {*fluid.partly_miscible} or bool(fluid.liquefied_gases)
        """False spares the stability tests, where only other pairs of the fluid can split."""
        self.heading = np.ones(2)
        """How the goal's fractions in the liquid and the vapour changed in the last step."""

    def ties_after(self, tie: Tie) -> Iterator[Tie]:
        step = self.longest_step
        if isinstance(tie[0], TwoLiquids):
            yield (tie := (self._in_order(tie[0])[1], tie[1]))
        for _ in range(_MOST_STEPS):
            if max(phase.mole_fraction[self.origin] for phase in tie) < 1e-12 or step < _SHORTEST_STEP:
                return
            # The phase that moved more in the last step leads the next. A liquid may hardly move at all.
            leader = int(np.abs(self.heading).argmax())
            if not (ahead := self._step(tie, leader, step) or self._step(tie, 1 - leader, step)):
                step /= 4
            elif self.may_split and isinstance(split := self.fluid.settle(ahead[0]), TwoLiquids):
                liquids, vapour = self._three_phases(split, ahead[1]) or ahead
                if not isinstance(liquids, TwoLiquids):
                    return
                self.heading, (nearer, further) = np.ones(2), self._in_order(liquids)
                yield from [(nearer, vapour), (liquids, vapour), tie := (further, vapour)]
            else:
                step, self.heading = min(1.5 * step, self.longest_step), self._change(tie, ahead)
                yield (tie := ahead)

    def _three_phases(self, split: TwoLiquids, vapour: Phase) -> Tie | None:
        problem = boiling_at(self.fluid, middle(split), 0.0, self.held, self.value)
        if (tie := bubble_near(split, vapour, problem)) and isinstance(tie[0], TwoLiquids):
            return tie
        state = self.fluid.boiling(problem.z, 0.0, temperature=problem.temperature, pressure=problem.pressure)
        return (state.liquid, state.vapour) if state else None

    def _in_order(self, split: TwoLiquids) -> list[Phase]:
        return sorted([split.light, split.heavy], key=lambda liquid: liquid.mole_fraction[self.goal])

    def _step(self, tie: Tie, leader: int, step: float) -> Tie | None:
        """The tie line at which the liquid (0) or the vapour (1) has moved by a step, if it continues the curve."""
        z = np.array(tie[leader].mole_fraction)
        share = step / max(z[self.origin], step)
        ahead = tie_near(self.fluid, tie, (1 - share) * z + share * self.pure, float(leader), self.held, self.value)
        return ahead if ahead and self._continues(tie, ahead) else None

    def _change(self, tie: Tie, ahead: Tie) -> np.ndarray:
        pairs = zip(tie, ahead, strict=True)
        return np.array([new.mole_fraction[self.goal] - old.mole_fraction[self.goal] for old, new in pairs])

    def _continues(self, tie: Tie, ahead: Tie) -> bool:
        """Whether a step goes the way of the last one, and is short enough for a smooth curve."""
        change = self._change(tie, ahead)
        temperature, pressure = tie[0].temperature / ahead[0].temperature, tie[0].pressure / ahead[0].pressure
        is_short = max(np.abs(change).max() / 1.5, 2 * abs(temperature - 1), abs(pressure - 1) / 10) < self.longest_step
        return bool(is_short and change @ self.heading > 0 and distinctness(*ahead) > CRITICAL)


def binary_envelope(
    fluid: Mixture, known: Tie, pair: Sequence[int], held: Held = "pressure", step: float = DRAWING_STEP
) -> list[Tie]:
    """The tie lines at the pressure or the temperature of a known one, from the pair's first component to its second.

    They stop short of a pure component if the two phases merge before it. A three-phase line is three ties with one
    vapour: that of one liquid, that of `TwoLiquids`, and that of the other liquid.
    """
    value = getattr(known[0], held)
    back, forth = (_Walk(fluid, origin, goal, held, value, step) for origin, goal in (pair[::-1], pair))
    return [*reversed([*back.ties_after(known)]), known, *forth.ties_after(known)]
