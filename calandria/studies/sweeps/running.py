"""Runs a sweep, or the rest of one."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from calandria.core.errors import InputError
from calandria.core.files import FilePath, check_destination
from calandria.core.options import located
from calandria.core.version import __version__
from calandria.core.workers.pools import check_workers, start_workers
from calandria.core.written import Written
from calandria.flowsheets.flowsheet import Flowsheet
from calandria.studies.paths import kind_of, output_paths
from calandria.studies.plant_copy import PlantCopy, owners_in
from calandria.studies.solving import check_specifications
from calandria.studies.study import TABLE_EXTENSIONS, listed
from calandria.studies.sweeps.job import Job
from calandria.studies.sweeps.points import Points, read_axis, samples_of
from calandria.studies.sweeps.progress import ShowProgress, progress_bar
from calandria.studies.sweeps.record import Description, Label, Record, describe_kinds, digest
from calandria.studies.sweeps.result import SOLVED, Sweep
from calandria.studies.tables import read_table


@dataclass
class Execution:
    """An execution says where the points are solved and recorded. None of it changes a result."""

    record: FilePath | None
    workers: int
    scheduler: str | None
    progress: ShowProgress

    def __post_init__(self) -> None:
        check_workers(self.workers, self.scheduler)
        if self.record is not None and check_destination(self.record).suffix.lower() in TABLE_EXTENSIONS:
            raise InputError(f"a record is no spreadsheet: name it like 'sweep.jsonl', not '{self.record}'")


def sweep(
    plant: Flowsheet,
    vary: Mapping[str, Written] | None = None,
    of: str | Iterable[str] | None = None,
    *,
    table: Written = None,
    optimise: bool | None = None,
    record: FilePath | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: ShowProgress = False,
) -> Sweep:
    """Solve every combination of the values in `vary`, for every row of `table`, and keep the results `of`.

    A case with `[optimise]` is optimised at each point, unless `optimise` is False. Points are written to the file
    `record` as they come, and a sweep that finds its own record there goes on from it. `time_limit` is for a point.
    """
    execution = Execution(record, workers, scheduler, progress)
    if not isinstance(vary, Mapping | None) or (not vary and table is None):
        raise InputError("there is nothing to sweep: give paths with their values to vary, or a table")
    of, vary = listed(of), {p: list(v) if isinstance(v, Iterator) else v for p, v in (vary or {}).items()}
    scenarios = None if table is None else read_table(table, owners_in(plant))
    copy = PlantCopy(plant, [*of, *vary, *(scenarios.columns if scenarios else ())], time_limit)

    columns, axes = {}, {}
    if scenarios:
        scenarios.check_unknown_inputs()
        for path, cells in scenarios.columns.items():
            with located(scenarios.name):
                found = copy.add_input(path, cells)
            columns[found.path] = scenarios.read(path, found.read)
    for path, written in vary.items():
        with located(path):
            samples = samples_of(written)
        found = copy.add_input(path, samples)
        axes[found.path] = read_axis(found, written)
    copy.set_optimising(copy.goal is not None if optimise is None else optimise)
    labels, notes = (scenarios.labels, scenarios.warnings) if scenarios else ({}, [])
    return run_points(copy, Points(columns, axes), of, execution, labels, notes)


def run_points(
    copy: PlantCopy,
    points: Points,
    of: list[str],
    execution: Execution,
    labels: Mapping[str, list[Label]],
    notes: list[str],
    also: Iterable[str] = (),
) -> Sweep:
    """Solve the points that the record does not have yet. With no record named, a temporary one is used.

    The results `also` are kept beside those `of`, except in a record that was begun without them.
    """
    for varied, values in (points.columns | points.axes).items():
        copy.relax(copy.inputs[varied], values)
    wanted = output_paths(copy.workspace, of) if of else copy.main_outputs()
    outputs = [path for path in wanted if path not in copy.inputs]
    if (extra := [path for path in also if path not in (*outputs, *copy.inputs)]) and execution.record is not None:
        with suppress(InputError):
            extra = [] if list(Record.read(execution.record).outputs) == outputs else extra
    outputs += dict.fromkeys(extra)
    description: Description = {
        "version": __version__,
        "title": copy.title,
        "case": digest(copy.identity),
        "points": digest([points.columns, points.axes, labels]),
        "count": len(points),
        "labels": list(labels),
        "inputs": describe_kinds({path: found.kind for path, found in copy.inputs.items()}),
        "outputs": describe_kinds({path: kind_of(copy.workspace, path) for path in outputs}),
        "outputs_named": bool(of),
    }
    # The first point can stand for all of them only if no row of the table frees a value or leaves one empty.
    if all(isinstance(value, int | float) for values in points.columns.values() for value in values):
        check_specifications(copy, points[0])
    path: FilePath
    if execution.record is not None:
        path = execution.record
    else:
        handle, path = tempfile.mkstemp(".jsonl", "calandria-")
        os.close(handle)
    try:
        with Record.writing(path, description) as record:
            if record.head["version"] != __version__:
                notes = [*notes, f"the record was begun by Calandria {record.head['version']}"]
            _solve_remaining(record, Job(copy, list(record.outputs)), points, labels, execution)
    except BaseException:
        if execution.record is None:
            os.remove(path)
        raise
    if execution.record is None:
        weakref.finalize(record, Path(path).unlink, missing_ok=True)
    return Sweep(record, notes)


def _solve_remaining(
    record: Record, job: Job, points: Points, labels: Mapping[str, list[Label]], execution: Execution
) -> None:
    slow = [path for path in job.plant.inputs if job.plant.rebuilds(path)]
    waiting = ((number, points[number]) for number in points.order(slow) if number not in record)
    left = len(points) - len(record)
    with (
        start_workers(job, left, execution.workers, execution.scheduler) as solve,
        progress_bar(len(points), execution.progress) as show,
    ):
        for outcome in solve(waiting, left):
            row = points.row_of(outcome["point"])
            record.add({**outcome, "labels": [cells[row] for cells in labels.values()]})
            show(len(record), len(record) - sum(record.statuses[status] for status in SOLVED))
