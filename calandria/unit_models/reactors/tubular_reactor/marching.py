"""Integrates a tubular reactor from its inlet. That gives its start and its mesh, and checks its solution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.core.base.var import ScalarVar

from calandria.core.algebra import Num, dot
from calandria.properties.mixture.phase import Phase
from calandria.solver.integration import Integrator, Trajectory
from calandria.solver.system import Vector
from calandria.unit_models.reactors.tubular_reactor.mesh import fitted_boundaries
from calandria.unit_models.reactors.tubular_reactor.plug_flow import Tube

_LEAST_TEMPERATURE_SCALE = 100.0
_MOST_GROWTH = 30.0
_LEAST_PRESSURE = 0.01
"""A bed has used up its pressure at this fraction of the feed's."""
_TEMPERATURE_RANGE = (20.0, 5000.0)


@dataclass(frozen=True)
class States:
    """The fluid at some positions. Amounts and extents have a row each, and are for one mole of feed."""

    amounts: Vector
    extents: Vector
    temperature: Vector
    pressure: Vector
    root: Vector


class Profile:
    """The result of one integration."""

    def __init__(self, trajectory: Trajectory, components: int) -> None:
        self._trajectory, self._components = trajectory, components
        self.end = trajectory.end
        """One, unless the pressure or the temperature left its range before the outlet."""
        self.last = self._named(trajectory.last)

    def _named(self, rows: Vector) -> States:
        return States(rows[: self._components], rows[self._components : -3], *rows[-3:])

    def at(self, positions: Vector) -> States:
        return self._named(self._trajectory.at(np.clip(positions, 0.0, self.end)))

    @cached_property
    def _at_steps(self) -> States:
        return self.at(self._trajectory.steps)

    @property
    def has_run_out_of_pressure(self) -> bool:
        return self.end < 1 and bool(self.last.pressure < 2 * _LEAST_PRESSURE * self._at_steps.pressure[0])

    @cached_property
    def _peaks(self) -> Vector:
        return self._at_steps.amounts.max(axis=1) + 1e-9

    @cached_property
    def _kelvins(self) -> float:
        """An error of this size in a temperature counts as much as one of the whole of a component's flow."""
        return max(float(np.ptp(self._at_steps.temperature)), _LEAST_TEMPERATURE_SCALE)

    def boundaries(self, cells: int) -> Vector:
        """Those of the mesh that suits it."""
        first, last, peaks = self._at_steps.amounts[:, 0], self.last.amounts, self._peaks
        # What is left of a reactant is wanted to its own digits, unless it is all gone. So is a seed that grows.
        least = np.where(last > 1e-8 * peaks, np.maximum(np.minimum(first, last), 1e-6 * peaks), 0.03 * peaks)
        floors = np.where(first > 1e-9, least, np.maximum(last, 0.03 * peaks))
        # An error in the lead-up to an ignition grows as the reaction speeds up.
        steps, moves = self._trajectory.steps, np.abs(np.diff(self._at_steps.amounts)).sum(axis=0)
        speeds = moves / np.diff(steps) + 1e-3 * moves.sum() + 1e-12
        growth = np.minimum(np.maximum.accumulate(speeds[::-1])[::-1] / speeds, _MOST_GROWTH)

        def profiles(positions: Vector) -> tuple[Vector, Vector]:
            states = self.at(positions)
            values = np.vstack([states.amounts, states.temperature, states.pressure**2])
            kelvins = np.full(len(positions), self._kelvins)
            sizes = np.vstack([np.abs(states.amounts) + floors[:, None], kelvins, values[-1]])
            return values, sizes / np.interp(positions, steps[1:], growth)

        return fitted_boundaries(cells, profiles, steps) / self.end

    def error_of(self, positions: Vector, found: States, hot_spot: tuple[float, float]) -> float:
        """The largest relative error of a solution on a mesh: at its outlet, at its hot spot, or on average."""
        true, peaks = self.at(positions), self._peaks
        misses = np.abs(found.amounts - true.amounts)
        degrees = np.abs(found.temperature - true.temperature) / self._kelvins
        at_outlet = misses[:, -1] / (np.abs(true.amounts[:, -1]) + 1e-4 * peaks + 1e-9)
        on_average = np.vstack([misses / peaks[:, None], degrees]) @ np.diff(positions, prepend=0.0)
        hottest = max(self._at_steps.temperature.max(), *self.at(np.array([hot_spot[1]])).temperature)
        at_hot_spot = abs(hot_spot[0] - hottest) / self._kelvins
        in_pressure = abs(found.pressure[-1] / true.pressure[-1] - 1)
        return float(max(*at_outlet, *on_average, degrees[-1], at_hot_spot, in_pressure, 1 - self.end))


class Marcher:
    """It reads the reactor's size and the like from the model's variables, each time that it runs."""

    def __init__(self, tube: Tube, is_isothermal: Num, pressure_drop: Num) -> None:
        self._tube, self._is_isothermal, self._pressure_drop = tube, is_isothermal, pressure_drop
        self._reactions, self._components = tube.kinetics.stoichiometry.shape

    def __getstate__(self) -> dict[str, object]:
        """A copy of the model compiles its own integrator."""
        return {name: value for name, value in vars(self).items() if name != "_integrator"}

    @cached_property
    def _integrator(self) -> Integrator:
        tube, is_isothermal = self._tube, self._is_isothermal
        states = [ScalarVar() for _ in range(self._components + self._reactions + 3)]
        for state in states:
            state.construct()
        # The amounts follow from the extents, but are integrated too, so that a trace keeps its digits.
        *amounts_and_extents, temperature, pressure, root = states
        here = tube.slice(temperature, pressure, root, states[: self._components], states[self._components : -3])
        slopes = [here[f"slope.{j}"] for j in range(self._reactions)]
        made = [dot(column, slopes) for column in tube.kinetics.stoichiometry.T.tolist()]
        is_free = 1 - is_isothermal
        balances = [
            *zip(amounts_and_extents, (*made, *slopes), strict=True),
            (is_isothermal * temperature + is_free * here["enthalpy"], is_free * here["heating"]),
            (pressure**2, here["squared_pressure_slope"]) if tube.packing else (pressure, -self._pressure_drop),
            (here.get("root_residual", root), 0.0),
        ]
        return Integrator(states, *zip(*balances, strict=True))

    def run(self, entering: Phase) -> Profile:
        conditions = [entering.temperature, entering.pressure, entering.root or 1.0]
        first = np.array([*entering.mole_fraction, *[0.0] * self._reactions, *conditions])
        lowest, highest = np.full(len(first), -np.inf), np.full(len(first), np.inf)
        lowest[-3], highest[-3] = _TEMPERATURE_RANGE
        lowest[-2] = _LEAST_PRESSURE * entering.pressure if self._tube.packing else 0.0
        negligible = np.full(len(first), 1e-14)
        negligible[self._components :] = 1e-11
        return Profile(self._integrator.run(first, negligible, lowest, highest), self._components)
