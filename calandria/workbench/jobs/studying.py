"""Optimises or sweeps the text, on a model of its own."""

import pickle
from collections.abc import Mapping
from pathlib import Path

from calandria.core.errors import InputError
from calandria.core.measures import fits, from_si, unit_of
from calandria.core.messages import in_units
from calandria.core.names import match
from calandria.core.written import Written
from calandria.flowsheets.case.goal import Goal
from calandria.flowsheets.case.reading import parse_tables
from calandria.flowsheets.flowsheet import OPTIMISATION_TIME_LIMIT, Flowsheet
from calandria.flowsheets.optimisation import optimise
from calandria.flowsheets.results.result import Result
from calandria.flowsheets.solving.external import DEFAULT_SOLVER
from calandria.reports import tables
from calandria.studies.sweeps.running import sweep
from calandria.workbench.jobs.channel import Channel, StoppableClock
from calandria.workbench.jobs.live_case import start_decisions
from calandria.workbench.jobs.presenting import table_content
from calandria.workbench.messages import Answer, Optimise, Sweep


def _as_written(result: Result, goal: Goal, path: str, value: Written, system: str) -> Written:
    """A decision as the text should have it, in the unit of its range."""
    if not isinstance(value, float) or path not in result:
        return value
    span, kind = goal.vary.get(match(path, goal.vary) or "", [None]), result.declared(path).kind
    unit = unit_of((span["choices"] if isinstance(span, Mapping) else span)[0])
    unit = unit if unit and fits(unit, kind) else kind.unit(system)
    number = float(f"{from_si(value, unit, kind):.7g}")
    return f"{number:.7g} {unit}" if unit else number


def optimise_text(request: Optimise, channel: Channel) -> Answer:
    workspace, system = Flowsheet(**parse_tables(request.text, "the text"))._workspace, request.system
    if (goal := workspace.case.goal) is None:
        raise InputError("there is nothing to optimise: give an objective, and something to vary")
    clock = StoppableClock(OPTIMISATION_TIME_LIMIT, channel)
    result = optimise(workspace, goal, frozenset(), DEFAULT_SOLVER, clock, interruptible=True)
    assert result.optimum
    decisions = result.optimum.decisions.items()
    content = {
        "status": result.status,
        "message": result.optimum.doubt,
        "warnings": [in_units(warning, system) for warning in result.warnings if warning != result.optimum.doubt],
        "tables": [table_content(table) for table in tables.optimum(result, system)],
        "edits": [{"path": path, "value": _as_written(result, goal, path, value, system)} for path, value in decisions],
    }
    return Answer(dict(content), pickle.dumps(result))


def sweep_text(request: Sweep, record: Path | None, channel: Channel) -> Answer:
    def tell(done: int, total: int) -> None:
        channel.progress(f"{done:,} of {total:,} points", share=done / total)
        channel.check()

    plant = Flowsheet(**parse_tables(request.text, "the text"))
    if not request.optimise:
        start_decisions(plant._workspace)
    done = sweep(plant, request.vary, request.of, optimise=request.optimise, record=record, progress=tell)
    return Answer({"status": done.status, "message": done.message, "points": len(done), "failed": done.failed})
