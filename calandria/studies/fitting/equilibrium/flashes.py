"""What a fluid predicts for each row of a table of phase equilibria, at trial values of its parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from calandria.core.errors import CalandriaError
from calandria.core.written import Table
from calandria.properties.fluid import CONDITIONS, read_fluid
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.following import liquids_near
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.studies.fitting.comparison import Prediction
from calandria.studies.fitting.equilibrium.points import EquilibriumData, Observation, parts_of
from calandria.studies.fitting.parameters import Parameter, fluids_at
from calandria.studies.inputs import Point
from calandria.studies.phase_diagrams.curves import Basis
from calandria.studies.phase_diagrams.gaps import pair_gaps, two_liquids
from calandria.studies.phase_diagrams.section import Section, blend

_TINY_STEP = 1e-4


def mixture_from(fluids: dict[str, Table]) -> Mixture:
    """The one fluid in these tables."""
    ((name, table),) = fluids.items()
    fluid = read_fluid(table, f"fluids.{name}")
    assert isinstance(fluid, Mixture)
    return fluid


def both_liquids(fluid: Mixture, data: EquilibriumData, seen: Observation) -> list[np.ndarray]:
    """The ends of a measured tie line. If a solubility gives only one, the other is guessed from the other rows."""
    ends = [seen.phases[layer] for layer in data.layers if layer in seen.phases]
    if len(ends) == 2:
        return ends
    absent = [layer for layer in data.layers if layer not in seen.phases]
    others = [other.phases[layer] for other in data.observations for layer in absent if layer in other.phases]
    opposite = blend(fluid, data.places, np.where(ends[0][data.places] < 0.5, 0.9, 0.1))
    guess = np.mean(others, axis=0) if others else opposite
    return [guess, ends[0]] if absent and absent[0] == data.layers[0] else [ends[0], guess]


def predicted_split(fluid: Mixture, data: EquilibriumData, seen: Observation) -> TwoLiquids | None:
    """The tie line through the middle of a measured one or, for a pair, its only tie line."""
    centre, conditions = np.mean(both_liquids(fluid, data, seen), axis=0), (seen.temperature, seen.pressure)
    present, split = np.flatnonzero(centre).tolist(), two_liquids(fluid, centre, *conditions)
    return next(iter(pair_gaps(fluid, present, *conditions)), None) if not split and len(present) == 2 else split


def _in_table_order(split: Phase | None, ends: list[np.ndarray]) -> list[np.ndarray]:
    """The predicted liquids, in the order of the measured ones. Where the fluid stays one liquid, both are that."""
    if not isinstance(split, TwoLiquids):
        return [(ends[0] + ends[1]) / 2] * 2
    light, heavy = np.array(split.light.mole_fraction), np.array(split.heavy.mole_fraction)
    return [light, heavy] if (light - heavy) @ (ends[0] - ends[1]) > 0 else [heavy, light]


class _Answer(NamedTuple):
    """What a flash gave for one row: the two liquids of a tie line, if there are two, or a liquid and its vapour."""

    liquid: Phase | None
    vapour: Phase | None = None


@dataclass
class FlashRuns:
    """This job predicts any one row of the table, in any process."""

    fluids: dict[str, Table]
    equilibria: EquilibriumData
    parameters: list[Parameter]
    _latest: dict[tuple[float, ...], Mixture] = field(default_factory=dict)
    _flashed: dict[int, tuple[list[float], _Answer]] = field(default_factory=dict)
    """For each row, the parameters of its last full flash, and the answer."""

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_latest": {}, "_flashed": {}}

    def fluid_at(self, values: Sequence[float] | np.ndarray) -> Mixture:
        if (key := tuple(values)) not in self._latest:
            self._latest = {key: mixture_from(fluids_at(self.fluids, (p.input for p in self.parameters), values))}
        return self._latest[key]

    def _flash(self, fluid: Mixture, seen: Observation) -> _Answer:
        if seen.sort == "tie line":
            return _Answer(predicted_split(fluid, self.equilibria, seen))
        z, fraction = (seen.phases["liquid"], 0.0) if seen.sort == "bubble" else (seen.phases["vapour"], 1.0)
        given = {self.equilibria.held: getattr(seen, self.equilibria.held), "vapour_fraction": fraction}
        state = fluid.flash(z.tolist(), phase=None, near=None, **given)
        return _Answer(state.liquid, state.vapour)

    def _follow(self, fluid: Mixture, seen: Observation, near: _Answer) -> _Answer | None:
        """The tiny step of a finite difference keeps the same phases, so it needs no search for others."""
        (liquid, vapour), held = near, self.equilibria.held
        if seen.sort == "tie line" and isinstance(liquid, TwoLiquids):
            split = liquids_near(fluid, liquid, list(liquid.mole_fraction), seen.temperature, seen.pressure)
            return _Answer(split) if split else None
        if seen.sort == "bubble" and liquid and vapour:
            tie = Section(fluid, held, getattr(seen, held)).bubble_near(seen.phases["liquid"], (liquid, vapour))
            return _Answer(*tie) if tie else None
        return None

    def _answer(self, number: int, values: list[float]) -> _Answer:
        fluid, seen = self.fluid_at(values), self.equilibria.observations[number]
        before, near = self._flashed.get(number, (values, _Answer(None)))
        if np.allclose(values, before, _TINY_STEP, _TINY_STEP) and (followed := self._follow(fluid, seen, near)):
            return followed
        try:
            self._flashed[number] = values, self._flash(fluid, seen)
        except CalandriaError as error:
            raise type(error)(f"{self.equilibria.measurements.places[number]}: {error}") from None
        return self._flashed[number][1]

    def solve(self, number: int, point: Point) -> tuple[int, Prediction]:
        values = [parameter.input.number(point[parameter.input.path]) for parameter in self.parameters]
        fluid, data, (liquid, vapour) = self.fluid_at(values), self.equilibria, self._answer(number, values)
        if vapour:
            phases = {"vapour": np.array(vapour.mole_fraction)}
        else:
            ends = _in_table_order(liquid, both_liquids(fluid, data, data.observations[number]))
            phases = dict(zip(data.layers, ends, strict=False))

        def value_of(path: str) -> float:
            if path in CONDITIONS:
                return getattr(vapour, path) if vapour else np.nan
            phase, by, component = parts_of(path)
            basis = Basis(fluid, data.places, by)
            return float(basis(phases[phase])[basis.names.index(component)]) if phase in phases else np.nan

        paths = data.measurements.paths
        slopes = np.zeros((len(paths), len(self.parameters)))
        return number, Prediction(np.array([value_of(path) for path in paths]), slopes, fluid.notes)
