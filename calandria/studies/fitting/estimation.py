"""Weighted least squares over converged flowsheets, or over the flashes of a fluid alone."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from calandria.core.deadline import deadline
from calandria.core.errors import CalandriaError, ConvergenceError, InputError
from calandria.core.kinds import Kind
from calandria.core.measures import show
from calandria.core.names import join
from calandria.core.workers.packing import WorkerError
from calandria.core.workers.pools import check_workers, start_workers
from calandria.core.written import Written
from calandria.flowsheets.case.case import Case
from calandria.flowsheets.flowsheet import OPTIMISATION_TIME_LIMIT, Flowsheet, start_clock
from calandria.solver.system import Vector
from calandria.studies.fitting.comparison import Comparison, Runs
from calandria.studies.fitting.confidence import confidence
from calandria.studies.fitting.equilibrium import points, posing
from calandria.studies.fitting.equilibrium.doubts import doubts, false_splits
from calandria.studies.fitting.equilibrium.flashes import FlashRuns
from calandria.studies.fitting.equilibrium.starts import isoactivity_starts, restraints
from calandria.studies.fitting.measurements import read_measurements
from calandria.studies.fitting.parameters import Parameter, bounded, fluids_at, with_pairs_written
from calandria.studies.fitting.result import Fit
from calandria.studies.paths import kind_of, starting_value
from calandria.studies.plant_copy import PlantCopy, owners_in, workspace_of
from calandria.studies.study import listed
from calandria.studies.sweeps.points import samples_of
from calandria.studies.tables import Table, read_table

_MOST_TRIALS = 200
_ON_BOUND = 1e-5
"""A parameter is on its bound if it is within this fraction of its typical size from it."""
_FALSE_SPLIT_PENALTY = 100.0
"""A start that splits a pair which the data do not is passed over, unless its sum of squares is this much lower."""
_WRITTEN_DIGITS = 7


class _Best(NamedTuple):
    """The best values, the typical size of each, and SciPy's result, in which each parameter is scaled by its size."""

    values: Vector
    sizes: Vector
    scaled: OptimizeResult


def fit(
    plant: Flowsheet,
    table: Written,
    estimate: str | Iterable[str] | Mapping[str, Written],
    *,
    of: str | Iterable[str] | None = None,
    errors: Mapping[str, Written] | None = None,
    pressure: Written = None,
    temperature: Written = None,
    workers: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Fit:
    """Find the values of the paths `estimate` that match `table` best, starting from the case's.

    `estimate` may map each path to its bounds, (low, high). A row of the table is a run. Its measurements are the
    columns `of`, or else those that the case solves for; the rest are its conditions. `errors` are standard deviations.
    The runs are shared among `workers`, or on the cluster of `scheduler`, as a sweep's points are.

    A table of phase equilibria is matched by flashes of the fluid alone. Its `pressure` or its `temperature` may be
    given here for all its rows.
    """
    check_workers(workers, scheduler)
    spans = dict(estimate) if isinstance(estimate, Mapping) else dict.fromkeys(listed(estimate))
    if not spans:
        raise InputError("name at least one path to estimate")
    workspace_of(plant)
    plant, spans = with_pairs_written(plant, spans)
    case, constant = plant._workspace.case, {"pressure": pressure, "temperature": temperature}
    constant = {name: value for name, value in constant.items() if value is not None}
    named = posing.fluid_to_fit(case, spans)
    if named and (sheet := posing.read_equilibrium_table(case, table, named[1])):
        flashes = posing.flash_runs(case, named, sheet, spans, listed(of), errors or {}, constant)
        with deadline(start_clock(time_limit, OPTIMISATION_TIME_LIMIT, None).check):
            return _fit_fluid(case, sheet, flashes, workers, scheduler)
    if not case.has_plant:
        raise InputError("the case has only fluids, so what is estimated must belong to one mixture among them")
    if constant:
        raise InputError(f"the {join(constant)} of all rows can be given only for a table of phase equilibria")

    sheet = read_table(table, owners_in(plant), for_fit=True)
    copy = PlantCopy(plant, [*spans, *sheet.columns], time_limit)
    parameters = [_read_parameter(copy, path, span) for path, span in spans.items()]
    data = read_measurements(copy, sheet, listed(of), errors or {})
    copy.set_optimising(False)
    runs = Runs(copy, data, [parameter.input.path for parameter in parameters])
    with start_workers(runs, len(data.places), workers, scheduler) as solve:
        model = Comparison(data, runs.parameters, runs.variable_places, solve)
        best = _search(model, parameters, _checked_start(model, parameters, sheet))
        kinds = {path: kind_of(copy.workspace, path) for path in data.paths}
        return _answer(case, sheet, model, parameters, best, kinds)


def _read_parameter(copy: PlantCopy, written: str, span: Written) -> Parameter:
    found = copy.add_input(written, [] if span is None else samples_of(span))
    if found.is_whole or found.role == "limit":
        raise InputError(f"{found.path} cannot be estimated: sweep it, and compare")
    return bounded(found, starting_value(copy.workspace, copy.base_case, found), span)


def _checked_start(model: Comparison, parameters: Sequence[Parameter], sheet: Table) -> Vector:
    start = np.array([parameter.start for parameter in parameters])
    try:
        model.at(start)
    except WorkerError:
        raise
    except CalandriaError as error:
        raise type(error)(f"at the starting values, {sheet.name}: {error}") from None
    return start


def _fit_fluid(case: Case, sheet: Table, runs: FlashRuns, workers: int, scheduler: str | None) -> Fit:
    equilibria, parameters, data = runs.equilibria, runs.parameters, runs.equilibria.measurements
    with start_workers(runs, len(data.places), workers, scheduler) as solve:
        model = Comparison(data, [parameter.input.path for parameter in parameters], [], solve)

        pulls = restraints(runs)

        def badness(values: Vector) -> float:
            squares = float(
                np.nan_to_num(np.sum(model.residuals(values) ** 2) + np.sum((pulls * values) ** 2), nan=np.inf)
            )
            is_false = squares < np.inf and false_splits(runs.fluid_at(values), equilibria)
            return (1 + squares) * (_FALSE_SPLIT_PENALTY if is_false else 1.0)

        start = _checked_start(model, parameters, sheet)
        if others := list(isoactivity_starts(runs)):
            start = min([start, *others], key=badness)
        best = _search(model, parameters, start, pulls)
        found = _answer(case, sheet, model, parameters, best, {path: points.kind_of(path) for path in data.paths})
    fluid = runs.fluid_at(best.values)
    found.title = found.title or f"{fluid.model} for {join(fluid.components[i] for i in equilibria.places)}"
    found.warnings += doubts(fluid, equilibria, model.at(best.values).values)
    found._equilibria = equilibria
    return found


def _answer(
    case: Case, sheet: Table, model: Comparison, parameters: Sequence[Parameter], best: _Best, kinds: dict[str, Kind]
) -> Fit:
    """`kinds` are those of the measured paths."""
    (values, sizes, scaled), data = best, model.data
    inputs, (low, high) = [parameter.input for parameter in parameters], _bounds(parameters)
    fitted, _, notes = model.at(values)
    measured = slice(data.is_measured.sum())
    found = confidence(model.paths, scaled.jac[measured], scaled.fun[measured], data.are_errors_known)
    found.standard_errors *= sizes
    found.half_widths *= sizes
    notes = [*sheet.warnings, *notes, *found.warnings]
    on_bound = np.minimum(values - low, high - values) < _ON_BOUND * sizes
    notes += [
        f"{parameter.path} ends on its bound, {show(value, parameter.kind)}, where its interval does not hold"
        for parameter, value, is_on_bound in zip(inputs, values, on_bound, strict=True)
        if is_on_bound
    ]
    if _could_improve(scaled.jac[:, ~on_bound], scaled.fun):
        notes.append("the fit stopped short of its least, next to values at which the case has no solution")
    kinds = {parameter.path: parameter.kind for parameter in inputs} | kinds
    estimates = dict(zip(model.paths, values.tolist(), strict=True))
    fluids = fluids_at(case.fluids, inputs, values, _WRITTEN_DIGITS)
    return Fit(case.title, notes, estimates, kinds, found, data, fitted, fluids)


def _bounds(parameters: Sequence[Parameter]) -> tuple[Vector, Vector]:
    return np.array([p.low for p in parameters]), np.array([p.high for p in parameters])


def _search(model: Comparison, parameters: Sequence[Parameter], start: Vector, pulls: Vector | None = None) -> _Best:
    """Each of the `pulls` that is not zero, times its parameter, is one more residual after the measurements."""
    tolerance = 1e-10 if pulls is None else 1e-4 if pulls.any() else 1e-7  # A restrained fit has a long, flat valley.
    extra = np.empty((0, len(start))) if pulls is None else np.diag(pulls)[pulls > 0]
    low, high = _bounds(parameters)
    # A parameter that starts at zero takes as its size the change that moves the residuals by one standard deviation.
    sensitivities = np.linalg.norm(model.jacobian(start, np.where(start != 0, np.abs(start), 1.0)), axis=0)
    sizes = np.where(start != 0, np.abs(start), 1 / np.where(sensitivities > 1e-30, sensitivities, 1.0))

    def values_at(position: np.ndarray) -> np.ndarray:
        return np.clip(start + (position - 1) * sizes, low, high)

    # The scaled parameters start at one, not zero, because SciPy's first step is as long as the starting vector.
    best = least_squares(
        lambda position: np.append(model.residuals(values_at(position)), extra @ values_at(position)),
        np.ones(len(start)),
        lambda position: np.vstack([model.jacobian(values_at(position), sizes), extra]) * sizes,
        bounds=(1 + (low - start) / sizes, 1 + (high - start) / sizes),
        xtol=1e-8,
        ftol=tolerance,
        max_nfev=_MOST_TRIALS,
    )
    if not best.success:
        raise ConvergenceError(
            f"the fit did not settle in {_MOST_TRIALS} trials; start nearer, or bound the parameters"
        )
    return _Best(values_at(best.x), sizes, best)


def _could_improve(jacobian: np.ndarray, residuals: np.ndarray) -> bool:
    """Whether a Gauss-Newton step would still remove more than 1 % of the sum of squares."""
    if not jacobian.size:
        return False
    gain = jacobian @ np.linalg.lstsq(jacobian, residuals, rcond=1e-6)[0]
    return bool(gain @ gain > 1e-2 * residuals @ residuals + 1e-6)
