"""The residuals between the model and the measurements, as a function of the parameters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calandria.core.errors import CalandriaError, ConvergenceError, InfeasibleError, TimeLimitError
from calandria.core.workers.packing import WorkerError
from calandria.core.workers.pools import Solve
from calandria.flowsheets.solving.derivatives import derivatives
from calandria.studies.fitting.measurements import Measurements
from calandria.studies.inputs import Point
from calandria.studies.plant_copy import PlantCopy
from calandria.studies.solving import overrides, simulate_point

_OPTION_STEP = 1e-5
"""The relative step of the finite difference for a parameter that is an option."""


class Prediction(NamedTuple):
    """A prediction is what the model gives for the measured paths, in one run or with a row for each run."""

    values: np.ndarray
    slopes: np.ndarray
    """The derivative of each value with respect to each parameter. It is left at zero for an option."""
    warnings: list[str]


@dataclass
class Runs:
    """This job solves any one run of the table, in any process."""

    plant: PlantCopy
    data: Measurements
    parameters: list[str]

    @property
    def variable_places(self) -> list[int]:
        """The places of the parameters that are variables of the model."""
        return [i for i, path in enumerate(self.parameters) if self.plant.inputs[path].role == "value"]

    def solve(self, number: int, point: Point) -> tuple[int, Prediction]:
        plant, data = self.plant, self.data
        present = np.flatnonzero(data.is_measured[number]).tolist()
        of, to = [data.paths[i] for i in present], [self.parameters[i] for i in self.variable_places]
        try:
            solution = simulate_point(plant, point)
            result = plant.workspace.result(solution)
            if absent := [path for path in of if path not in result]:
                raise InfeasibleError(f"{absent[0]} has no value")
        except CalandriaError as error:
            raise type(error)(f"{data.places[number]}: {error}") from None
        slopes = np.zeros((len(data.paths), len(self.parameters)))
        slopes[np.ix_(present, self.variable_places)] = derivatives(
            plant.workspace, solution, of, to, overrides(plant, point)
        )
        values = np.array([result[path] if path in of else np.nan for path in data.paths])
        return number, Prediction(values, slopes, result.warnings)


class Comparison:
    """A comparison solves every run at trial values of the parameters, and remembers what each trial gave."""

    def __init__(
        self,
        data: Measurements,
        paths: list[str],
        variable_places: list[int],
        solve: Solve[Point, tuple[int, Prediction]],
    ) -> None:
        """`solve` gives the derivatives for the parameters at `variable_places`. The rest take finite differences."""
        self.data, self.paths, self._variable_places, self._solve_runs = data, paths, variable_places, solve
        self._predictions: dict[bytes, Prediction] = {}

    def at(self, values: np.ndarray) -> Prediction:
        """The prediction for every run, at these values of the parameters."""
        if (key := values.tobytes()) not in self._predictions:
            self._predictions[key] = self._solve(dict(zip(self.paths, values.tolist(), strict=True)))
        return self._predictions[key]

    def _solve(self, parameters: dict[str, float]) -> Prediction:
        points = (conditions | parameters for conditions in self.data.conditions)
        by_number = dict(self._solve_runs(enumerate(points), len(self.data.places)))
        runs = [by_number[number] for number in sorted(by_number)]
        warnings = list(dict.fromkeys(warning for run in runs for warning in run.warnings))
        return Prediction(np.array([run.values for run in runs]), np.array([run.slopes for run in runs]), warnings)

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """Model less measurement, in standard deviations. If a run fails all are NaN, and the search steps back."""
        try:
            return ((self.at(values).values - self.data.values) / self.data.errors)[self.data.is_measured]
        except (TimeLimitError, WorkerError):
            raise
        except CalandriaError:
            return np.full(self.data.is_measured.sum(), np.nan)

    def jacobian(self, values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The derivatives of the residuals. `sizes` are typical values of the parameters."""
        slopes = (self.at(values).slopes / self.data.errors[..., None])[self.data.is_measured]
        for i in sorted(set(range(len(values))) - set(self._variable_places)):
            # An option is not a variable of the model, so it needs a forward difference, or else a backward one.
            for step in _OPTION_STEP * max(sizes[i], abs(values[i])) * np.array([1, -1]):
                slopes[:, i] = (self.residuals(values + step * np.eye(len(values))[i]) - self.residuals(values)) / step
                if np.isfinite(slopes[:, i]).all():
                    break
            else:
                raise ConvergenceError(f"there is no solution on either side of {self.paths[i]} = {values[i]:g}")
        return slopes
