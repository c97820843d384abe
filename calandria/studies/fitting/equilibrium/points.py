"""The rows of a table of phase equilibria, as boiling points and tie lines, with what was measured in each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from calandria.core import kinds
from calandria.core.algebra import ATMOSPHERE
from calandria.core.errors import InputError
from calandria.core.kinds import Kind
from calandria.core.measures import to_si
from calandria.core.names import choose, join
from calandria.core.options import located
from calandria.core.written import Written
from calandria.flowsheets.flowsheet import in_si
from calandria.properties.fluid import CONDITIONS
from calandria.properties.mixture.envelope import Held
from calandria.properties.mixture.fluid import Mixture
from calandria.studies.fitting.equilibrium.headings import LAYERS, EquilibriumHeader, is_equilibrium_path
from calandria.studies.fitting.measurements import Measurements, stated_deviations
from calandria.studies.tables import Table

# These are the standard deviations of ordinary published data, for the columns that have none stated.
_TEMPERATURE_ERROR, _RELATIVE_PRESSURE_ERROR, _FRACTION_ERROR = 0.1, 0.005, 0.005
_RELATIVE_TRACE_ERROR = 0.1  # This is of the column's root mean square, if that gives less than the above.
_SUM_ERROR = 0.02


@dataclass
class Observation:
    """One row of the table. Its compositions are mole fractions of all the fluid's components."""

    sort: Literal["bubble", "dew", "tie line"]
    temperature: float
    pressure: float
    """Either condition is NaN where the table lacks it."""
    phases: dict[str, np.ndarray]
    """Those whose whole composition is known, by the table's names for them."""


@dataclass
class EquilibriumData:
    """An observation for each run of the measurements."""

    observations: list[Observation]
    measurements: Measurements
    held: Held
    """The condition at which boiling points are predicted. The other is compared with the table."""
    places: list[int]
    """The components that the table holds."""
    layers: list[str]
    """The table's names for its two liquids."""
    by: str
    """Whether its first column of fractions is by "mole" or by "mass"."""


def kind_of(path: str) -> Kind:
    return CONDITIONS.get(path) or (kinds.MASS_FRACTION if ".mass_fraction." in path else kinds.MOLE_FRACTION)


def parts_of(path: str) -> tuple[str, str, str]:
    """The phase, the basis and the component of a column of fractions."""
    phase, quantity, component = path.split(".", 2)
    return phase, quantity.removesuffix("_fraction"), component


class EquilibriumTable:
    """This turns a table's columns into `EquilibriumData`."""

    def __init__(self, table: Table, fluid: Mixture, fitted: Sequence[str], constant: Mapping[str, Written]) -> None:
        """`fitted` are the components of the pairs being estimated. `constant` are conditions given for all rows."""
        self.table, self.fluid, self.rows = table, fluid, range(len(table.places))
        self.columns = {path: self._column(path) for path in table.columns}
        self.by_phase: dict[str, list[str]] = {}
        for path in self.columns:
            if path not in CONDITIONS:
                self.by_phase.setdefault(parts_of(path)[0], []).append(path)
        self.layers = [phase for phase in self.by_phase if phase in LAYERS]
        with located(table.name):
            self._check_phases()
            self.places = self._components(fitted)
        self.constant = list(constant)
        for path, written in constant.items():
            if path in self.columns:
                raise InputError(f"{table.name} has a column for the {path}, so it cannot be given for all rows too")
            with located(path):
                self.columns[path] = np.full(len(self.rows), _in_si(CONDITIONS[path], written))

    def _column(self, path: str) -> np.ndarray:
        with located(f"{self.table.name}: {path}"):
            if not is_equilibrium_path(path):
                raise InputError(
                    "is no temperature, pressure or fraction in a phase, such as liquid.mole_fraction.NAME"
                )
            if path not in CONDITIONS:
                choose(parts_of(path)[2], self.fluid.components, "component")

        def number(written: Written) -> float:
            with located(path):
                return _in_si(kind_of(path), written)

        return np.array([np.nan if value is None else value for value in self.table.read(path, number)])

    def _check_phases(self) -> None:
        if not self.by_phase:
            raise InputError("no column holds a composition; head one liquid.mole_fraction.NAME, or x1")
        if len(self.layers) > 2:
            raise InputError(f"a tie line has two liquids, not {join(self.layers)}")
        for phase, paths in self.by_phase.items():
            if len({parts_of(path)[1] for path in paths}) > 1:
                raise InputError(f"{phase} has both mole and mass fractions; keep one sort")

    def _components(self, fitted: Sequence[str]) -> list[int]:
        """Those that the columns name and, if their fractions do not add up to one, the one that makes up the rest."""
        everyone = self.fluid.components
        named = {parts_of(path)[2] for paths in self.by_phase.values() for path in paths}
        wholes = [paths for paths in self.by_phase.values() if len(paths) == len(named)]
        totals = np.array([sum(self.columns[path] for path in paths) for paths in wholes])
        if len(named) == 1 or (wholes and not (totals > 1 - _SUM_ERROR).sum() > (totals < 1 - _SUM_ERROR).sum()):
            rest = [name for name in everyone if name not in named]
            likely = [name for name in rest if name in fitted] or rest
            if len(likely) > 1:
                raise InputError(f"the rest of each phase could be {join(likely, 'or')}; add a column for it")
            named |= set(likely)
        return [i for i, name in enumerate(everyone) if name in named]

    def _composition(self, phase: str, row: int) -> np.ndarray | None:
        """The mole fractions of a phase in one row, or None if more than one of them is missing."""
        paths, names = self.by_phase[phase], self.fluid.components
        given = {names.index(parts_of(p)[2]): self.columns[p][row] for p in paths if np.isfinite(self.columns[p][row])}
        total, missing = sum(given.values()), [i for i in self.places if i not in given]
        if len(missing) > 1:
            return None
        if total > 1 + _SUM_ERROR or (not missing and total < 1 - _SUM_ERROR):
            raise InputError(f"{self.table.where([row])}: the fractions of {phase} add up to {total:g}, not to 1")
        amounts = np.zeros(len(names))
        amounts[[*given, *missing]] = [*given.values(), *[max(1 - total, 0.0)] * len(missing)]
        if parts_of(paths[0])[1] == "mass":
            amounts /= self.fluid.molar_masses
        return amounts / amounts.sum()

    def _condition(self, name: str, row: int) -> float:
        return float(self.columns[name][row]) if name in self.columns else np.nan

    def _observation(self, row: int) -> Observation | None:
        phases = {phase: x for phase in self.by_phase if (x := self._composition(phase, row)) is not None}
        temperature, pressure = (self._condition(name, row) for name in ("temperature", "pressure"))
        layers = [phase for phase in phases if phase in LAYERS]
        if len(layers) == 2 or (layers and len(self.places) == 2):
            return Observation("tie line", temperature, ATMOSPHERE if np.isnan(pressure) else pressure, phases)
        if "liquid" in phases or "vapour" in phases:
            return Observation("bubble" if "liquid" in phases else "dew", temperature, pressure, phases)
        return None

    def _held(self, boiling: list[int], chosen: Sequence[str]) -> Held:
        """The condition that the experimenter set is the one that is not `chosen`, or else has the fewer values."""
        if not boiling:
            return "pressure"
        if "temperature" not in self.columns and "pressure" not in self.columns:
            raise InputError(f"{self.table.name} has no temperature and no pressure; add a column, or give --pressure")
        for held, free in (("pressure", "temperature"), ("temperature", "pressure")):
            if held not in self.columns and len(set(self.columns[free][boiling])) > max(1, len(boiling) // 2):
                raise InputError(f"{self.table.name} has no {held}; add a column for it, or give --{held}")

        def doubt(name: str) -> tuple[bool, bool, bool, int]:
            values = self.columns[name][boiling] if name in self.columns else np.array([])
            return not np.isfinite(values).any(), name not in self.constant, name in chosen, len(levels(name, values))

        return "temperature" if doubt("temperature") < doubt("pressure") else "pressure"

    def data(self, of: Sequence[str], errors: Mapping[str, Written]) -> EquilibriumData:
        table, proper = self.table, partial(EquilibriumHeader(self.fluid.components).proper, columns=self.columns)
        named = [path for written in of for path in proper(written)]
        stated = {path: error for written, error in errors.items() for path in proper(written)}
        found = {row: seen for row in self.rows if (seen := self._observation(row))}
        if incomplete := [row for row in self.rows if row not in found]:
            table.warnings.append(f"{table.where(incomplete)}: a composition is not complete, so the row is left out")
        held = self._held([row for row, seen in found.items() if seen.sort != "tie line"], named or list(stated))
        needs = {row: "temperature" if seen.sort == "tie line" else held for row, seen in found.items()}
        for name in ("temperature", "pressure"):
            if lacking := [row for row in needs if needs[row] == name and np.isnan(getattr(found[row], name))]:
                if name not in self.columns:
                    raise InputError(f"{table.name} has no {name}; add a column for it, or give --{name}")
                table.warnings.append(f"{table.where(lacking)}: the {name} is not known, so the row is left out")
        values = {
            row: measured
            for row, seen in found.items()
            if np.isfinite(getattr(seen, needs[row])) and (measured := self._measured(row, seen, held, named))
        }
        paths = [path for path in self.columns if any(path in measured for measured in values.values())]
        if not paths:
            raise InputError(f"{table.name} has no measurements: it needs T, P and x, or y, or the two liquids")
        if unused := [path for path in named if path not in paths]:
            raise InputError(f"{unused[0]} is a condition of each row, so it cannot be measured")
        matrix = np.array([[measured.get(path, np.nan) for path in paths] for measured in values.values()])
        spreads = [
            stated_deviations(path, kind_of(path), column, stated[path]) if path in stated else _usual(path, column)
            for path, column in zip(paths, matrix.T, strict=True)
        ]
        places, are_known = [table.places[row] for row in values], set(paths) <= set(stated)
        measurements = Measurements([{} for _ in values], places, paths, matrix, np.transpose(spreads), are_known)
        by = parts_of(next(iter(self.by_phase.values()))[0])[1]
        return EquilibriumData([found[row] for row in values], measurements, held, self.places, self.layers, by)

    def _measured(self, row: int, seen: Observation, held: Held, named: Sequence[str]) -> dict[str, float]:
        """A phase's fractions add up to one, so if all are given the largest is no further measurement."""
        paths = [] if seen.sort == "tie line" else ["temperature" if held == "pressure" else "pressure"]
        for phase in {"tie line": self.layers, "bubble": ["vapour"], "dew": []}[seen.sort]:
            given = [path for path in self.by_phase.get(phase, []) if np.isfinite(self.columns[path][row])]
            given = [path for path in given if path in named or not named]
            if len(given) == len(self.places):
                given.remove(max(given, key=lambda path: np.nanmean(self.columns[path])))
            is_pure = seen.sort == "bubble" and seen.phases["liquid"].max() == 1
            paths += [] if is_pure else given
        kept = (path for path in paths if path in self.columns and (path in named or not named))
        return {path: self.columns[path][row] for path in kept if np.isfinite(self.columns[path][row])}


def _in_si(kind: Kind, written: Written) -> float:
    return to_si(in_si(written), kind)


def levels(condition: str, values: np.ndarray) -> list[list[int]]:
    """The places of the values at each level of a condition. Those within 0.3 K or 2 % of each other are at one."""
    positions, groups = values / 0.3 if condition == "temperature" else np.log(values) / 0.02, list[list[int]]()
    for place in np.argsort(positions)[: np.isfinite(positions).sum()].tolist():
        if not groups or positions[place] - positions[groups[-1][0]] > 1:
            groups.append([])
        groups[-1].append(place)
    return groups


def _usual(path: str, values: np.ndarray) -> np.ndarray:
    if path == "pressure":
        return _RELATIVE_PRESSURE_ERROR * values
    if path == "temperature":
        return np.full(len(values), _TEMPERATURE_ERROR)
    trace = float(np.sqrt(np.nanmean(np.minimum(values, 1 - values) ** 2))) or 1.0
    return np.full(len(values), min(_FRACTION_ERROR, _RELATIVE_TRACE_ERROR * trace))
