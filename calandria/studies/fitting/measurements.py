"""A table of runs, as the conditions of each and what was measured in it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calandria.core.errors import InputError
from calandria.core.kinds import Kind
from calandria.core.names import choose, join
from calandria.core.options import located
from calandria.core.written import Written
from calandria.studies.inputs import InputValue, read_spread
from calandria.studies.paths import describe_input, kind_of, output_paths
from calandria.studies.plant_copy import PlantCopy
from calandria.studies.tables import Table
from calandria.studies.tables.cells import is_error


@dataclass
class Measurements:
    """The measurements are the runs of a table in which anything was measured, in SI."""

    conditions: list[dict[str, InputValue]]
    """The inputs that were set in each run."""
    places: list[str]
    """Where each run is in its table, such as "line 4"."""
    paths: list[str]
    """The paths that were measured."""
    values: np.ndarray
    """A row for each run and a column for each of `paths`; NaN where nothing was measured."""
    errors: np.ndarray
    """The standard deviation of each value."""
    are_errors_known: bool

    @property
    def is_measured(self) -> np.ndarray:
        return np.isfinite(self.values)


def read_measurements(plant: PlantCopy, table: Table, of: list[str], errors: Mapping[str, Written]) -> Measurements:
    """The measured columns are those in `of`, or else those that the case solves for. The rest are conditions."""
    named, given = output_paths(plant.workspace, of), plant.workspace.values_with({})
    defaults = plant.workspace.specifications().given
    conditions, measured, left_out = {}, {}, set()
    for written, cells in table.columns.items():
        with located(table.name):
            found = describe_input(plant.workspace, plant.base_case, written, cells)
        if found.path in plant.inputs:
            raise InputError(f"{found.path} is to be estimated, so it cannot be a column of {table.name} too")
        is_given = found.role != "value" or found.path in defaults or given.get(found.path) is not None
        if found.path in named and is_given:
            raise InputError(f"{found.path} is given in the case, so it cannot be measured; free it")
        if found.path in named or not (named or is_given):
            measured[found.path] = [np.nan if v is None else v for v in table.read(written, found.number)]
            if failed := [row for row, text in table.unknown[written].items() if is_error(text)]:
                table.warnings.append(f"{table.where(failed)}: {found.path} holds an error, and counts as not measured")
        else:
            conditions[found.path] = table.read(written, plant.add_input(written, cells).read)
            plant.relax(found, conditions[found.path])
            left_out |= _runs_with_unknown_condition(table, written)
    if absent := [path for path in of if not set(output_paths(plant.workspace, [path])) & set(measured)]:
        raise InputError(f"{table.name} has no column for {join(absent)}")
    values = np.array(list(measured.values()), dtype=float).reshape(-1, len(table.places)).T
    values[sorted(left_out)] = np.nan
    if left_out and not np.isfinite(values).any():
        raise InputError(f"{table.where(sorted(left_out))}: a condition is not known, and no other run is left to fit")
    rows, columns = (np.flatnonzero(np.isfinite(values).any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        raise InputError(f"{table.name} has no measurements: each column is empty, or is a value that the case gives")
    paths, values = [list(measured)[i] for i in columns], values[np.ix_(rows, columns)]

    stated = {choose(path, measured, "measured path"): error for path, error in errors.items()}
    spreads = [
        _standard_deviations(plant, path, column, stated.get(path))
        for path, column in zip(paths, values.T, strict=True)
    ]
    return Measurements(
        [{path: cells[row] for path, cells in conditions.items()} for row in rows],
        [table.places[row] for row in rows],
        paths,
        values,
        np.array(spreads).T,
        set(paths) <= set(stated),
    )


def _runs_with_unknown_condition(table: Table, path: str) -> set[int]:
    """Such a run cannot be modelled. A cell that is only empty keeps the case's value. Both draw a warning."""
    unknown = table.unknown[path]
    if unknown:
        table.warnings.append(f"{table.where(unknown)}: {path} is not known, so the run is left out")
    if empty := [row for row, cell in enumerate(table.columns[path]) if cell is None and row not in unknown]:
        table.warnings.append(f"{table.where(empty)}: {path} is empty, so the run is fitted at the case's value")
    return set(unknown)


def _standard_deviations(plant: PlantCopy, path: str, values: np.ndarray, stated: Written) -> np.ndarray:
    """If no error is stated, it is 1 K for a temperature, and otherwise 1 % of the column's root mean square."""
    kind = kind_of(plant.workspace, path)
    if stated is None:
        size = float(np.sqrt(np.nanmean(values**2))) or 1.0
        return np.full(len(values), 1.0 if kind.name.startswith("temperature") else 0.01 * size)
    return stated_deviations(path, kind, values, stated)


def stated_deviations(path: str, kind: Kind, values: np.ndarray, stated: Written) -> np.ndarray:
    """The standard deviation of each value, from a difference or a percentage."""
    with located(f"the error of {path}"):
        spread, is_relative = read_spread(stated, kind)
        if is_relative and (kind.name == "temperature" or (values == 0).any()):
            raise InputError("a percentage has no meaning for a temperature, or for a value of zero; give a difference")
    return spread * np.abs(values) if is_relative else np.full(len(values), spread)
