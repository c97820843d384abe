"""Runs a column in time, from any filling to its steady state, with true properties and energy balances.

The cascade's own methods let K lag behind the composition. That fails where a liquid splits in two, where an entrainer
is trapped in the column, and where the trays react. Those columns are started up instead, as a real one would be.
"""

import numpy as np

from calandria.core.deadline import check_deadline
from calandria.properties.mixture.layers import Liquids, normalised
from calandria.properties.mixture.two_liquids import is_heavier
from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.start.cascade import Cascade
from calandria.unit_models.distillation.column.start.goals import Goal
from calandria.unit_models.distillation.column.start.stage_laws import (
    Reacting,
    bubble_points,
    liquid_tangents,
    vapour_tangents,
)
from calandria.unit_models.distillation.column.start.time_step import Drum, TimeStep

_LARGEST_CHANGE, _AIMED_CHANGE = 0.4, 0.18
"""A time step that changes a mole fraction by the first is rejected. The next step is sized to give the second."""
_TURN = 0.4
"""A change of one in the logarithm of a controlled ratio counts as this change of a mole fraction."""
_RUNAWAY = 6.0
"""A goal is given up once the logarithm of its ratio has changed by this much."""
_SHORTEST_STEP, _WARM_STEP, _STEADY_STEP, _LONGEST_STEP = 1e-2, 1e3, 1e6, 1e9
_SETTLED = 5e-2
"""The column has settled when no mole fraction or flow changes by this part of itself, in a steady time step."""
_TRACE = 1e-6
_MOST_STEPS = 120
_FIRST_EXTENT = 0.1
"""Reactions are slowed at first, until all the trays together convert no more than this part of the feed."""


class StartUp:
    """One run of a column to its steady state."""

    state: Vector
    """A row for each stage, as `TimeStep` has it."""
    part: float
    """The part of the condensate, or of the layer whose reflux is free, that returns to the top tray."""
    _ln_k: Vector
    """Between the two layers of each stage, and then of the cooled condensate."""

    def __init__(self, cascade: Cascade, drum: Drum | None, reacting: Reacting | None) -> None:
        """The cascade gives the feeds, the draws and the first filling. `run` writes the steady state back into it."""
        self.cascade, self.drum, self.reacting = cascade, drum, reacting
        self._n = cascade.x.shape[1]
        self._flows = np.column_stack([cascade.liquid, cascade.vapour])
        if drum:
            self._flows[0] += cascade.liquid_drawn[0], cascade.vapour_drawn[0]
        self.is_steady = False

    def run(self, held: dict[str, float], goals: dict[str, Goal], earlier: "StartUp | None") -> None:
        """The `goals` take the place of what is `held` at their ends, if they can be reached.

        The run goes on from an earlier one of the same column, if that became steady.
        """
        step = TimeStep(self.cascade, self.drum, held, goals, self.reacting)
        if earlier and earlier.is_steady:
            self.state, self.part, self._ln_k = earlier.state.copy(), earlier.part, earlier._ln_k
            self.state[:, -2:] *= self.cascade.fed.sum() / earlier.cascade.fed.sum()
            self._integrate(step, _WARM_STEP, 1.0, _MOST_STEPS // 3)
        if not self.is_steady:
            self._fill()
            self._integrate(step, 1.0, 0.0, _MOST_STEPS)
        if goals and not self.is_steady:
            self.run(held, {}, None)
        else:
            self._write_back()

    def _fill(self) -> None:
        cascade = self.cascade
        liquids, y = bubble_points(cascade.as_one_liquid(), cascade.y, 3)
        self._ln_k = np.vstack([liquids.ln_k, liquids.ln_k[0]])
        self.state = np.column_stack([cascade.x, y, liquids.temperature, self._flows])
        self.part = float(cascade.liquid[0] / self._flows[0, 0])

    def _integrate(self, step: TimeStep, time_step: float, strength: float, steps: int) -> None:
        """The reactions run at `strength` times their true rates, and at last at those. With 0, they begin slowly."""
        n, self.is_steady, turned = self._n, False, 0.0
        for count in range(steps + 1):
            check_deadline()
            tangents = self._tangents()
            extents = tangents[0][..., n + 1 :]
            strength = strength or min(1.0, _FIRST_EXTENT * self.cascade.fed.sum() / (abs(extents[0]).sum() + 1e-300))
            extents *= strength
            self.extents = extents[0]
            if self.is_steady or count == steps:
                return
            while True:
                change, (part_change, *turns) = step(self.state, self.part, time_step, tangents)
                size = float(np.nan_to_num(np.abs([*change[:, :n].flat, *(_TURN * np.array(turns))]).max(), nan=1.0))
                if size < _LARGEST_CHANGE or time_step < _SHORTEST_STEP:
                    break
                time_step *= 0.25
            turned += np.array(turns)
            if size >= 1 or np.any(np.abs(turned) > _RUNAWAY):
                return
            relative = self._move(change, part_change)
            self.is_steady = relative < _SETTLED and time_step >= _STEADY_STEP and strength == 1
            growth = float(np.clip(_AIMED_CHANGE / (size + 1e-300), 0.3, 4.0 if relative > _SETTLED else 100.0))
            time_step = min(time_step * growth, _LONGEST_STEP if strength == 1 else 30.0)
            strength = min(1.0, strength * float(np.clip(growth, 1.0, 3.0)))

    def _tangents(self) -> list[Vector]:
        cascade, n, drum = self.cascade, self._n, self.drum
        x, y, temperature = self.state[:, :n], self.state[:, n : 2 * n], self.state[:, 2 * n]
        rows = np.append(np.arange(len(x)), 0)
        with_drum = np.append(temperature, drum.temperature_at(temperature[0]) if drum else temperature[0])
        liquids = Liquids(cascade.fluid, with_drum, cascade.pressure[rows], x[rows], self._ln_k).settled()
        self._ln_k, self.liquids = liquids.ln_k, liquids.rows(np.arange(len(x)))
        is_heavy = drum.heavy_layers(liquids) if drum else (False, False)
        of_liquid, self._layers = liquid_tangents(liquids, self.reacting, is_heavy)
        return [of_liquid, vapour_tangents(cascade.fluid, temperature, cascade.pressure, y), self._layers]

    def _move(self, change: Vector, part_change: float) -> float:
        """Take a step, keeping every amount positive. Returns the largest relative change."""
        n, old = self._n, self.state
        new = np.maximum(old + change, 0.1 * old)
        new[:, :n], new[:, n : 2 * n] = normalised(new[:, :n]), normalised(new[:, n : 2 * n])
        new[:, 2 * n] = np.clip(new[:, 2 * n], 0.95 * old[:, 2 * n], 1.05 * old[:, 2 * n])
        new[:, -2:] = np.clip(new[:, -2:], 0.3 * old[:, -2:], old[:, -2:] + old[:, -2:].max())
        self.state, self.part = new, float(np.clip(self.part + part_change, 0.1 * self.part, 0.9 + 0.1 * self.part))
        return float(np.abs(change / (old + _TRACE)).max())

    def layers(self) -> tuple[Vector, Vector]:
        """The component flows of the light and the heavy layer: those that are reflux, and those drawn off."""
        assert self.drum
        heavy = self._layers[0, 0, : self._n]
        flows = self.state[0, -2] * np.maximum([self.state[0, : self._n] - heavy, heavy], 0.0)
        parts = np.array([[self.part if given is None else given] for given in self.drum.reflux])
        return flows * parts, flows * (1 - parts)

    @property
    def are_layers_inverted(self) -> bool:
        """Whether the layer that has been taken as the heavy one has become the less dense."""
        assert self.drum
        conditions = "liquid", self.drum.temperature_at(self.state[0, 2 * self._n]), self.cascade.pressure[0]
        flows = np.add(*self.layers())
        light, heavy = (self.cascade.fluid.phase(*conditions, x.tolist()) for x in normalised(flows + 1e-300))
        return bool(flows.sum(axis=1).all() and is_heavier(light, heavy))

    def _write_back(self) -> None:
        cascade, n, state = self.cascade, self._n, self.state.copy()
        cascade.x, cascade.y = state[:, :n], state[:, n : 2 * n]
        cascade.temperature, cascade.liquid, cascade.vapour = state[:, 2 * n :].T
        if self.drum:
            cascade.liquid[0], cascade.liquid_drawn[0] = (flows.sum() for flows in self.layers())
            cascade.vapour_drawn[0], cascade.vapour[0] = cascade.vapour[0], 0.0
