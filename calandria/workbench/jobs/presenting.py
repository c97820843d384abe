"""Makes tables, plots and files from a result that the server has kept."""

import base64
import pickle
from functools import lru_cache
from pathlib import Path

from calandria.core.errors import InputError
from calandria.flowsheets.results.result import Result
from calandria.reports import tables
from calandria.reports.api import WRITERS
from calandria.reports.digits import readable
from calandria.reports.equipment import equipment_list, tray_tables
from calandria.reports.exergy import exergy_tables
from calandria.reports.formulas import formula_tables
from calandria.reports.plots import CHARTS
from calandria.studies.sweeps.result import read_sweep
from calandria.workbench.messages import Answer, Content, Job, Show

_ROOM = 10_000
"""In characters. The page scrolls a wide table, so none is split."""


@lru_cache(maxsize=2)
def _result(stored: bytes) -> Result:
    """These bytes come from another worker, by way of the server. The page can never supply them."""
    return pickle.loads(stored)


def table_content(table: tables.Table) -> Content:
    rows = [[cell if isinstance(cell, str) else readable(cell) for cell in row] for row in table.rows]
    return {"title": table.title, "header": list(table.header), "rows": rows, "numbers": table.number_columns}


def _tables(result: Result, system: str) -> list[Content]:
    layout = result._layout
    found = [*tables.streams_by_fluid(result, system, _ROOM), equipment_list(result, system)]
    found += [*formula_tables(result, system), *exergy_tables(result, system)]
    found += [table for unit in layout.types for table in tray_tables(result, unit, system, _ROOM)]
    return [table_content(table) for table in (*found, tables.components(result), tables.pairs(result)) if table.rows]


def _plots(result: Result, owner: str, system: str) -> list[Content]:
    """A stream appears in the plots of the units at its two ends."""
    stream = result._layout.topology.streams.get(owner)
    drawn: list[Content] = []
    for unit in dict.fromkeys(filter(None, (stream.source, stream.target))) if stream else [owner]:
        try:
            names = result.plots(unit)
        except InputError:  # This has no plots, or is newer than the last good result.
            continue
        for name in names:
            image = base64.b64encode(result.plot(unit, name, units=system).render("svg")).decode()
            drawn.append({"title": f"{unit}: {CHARTS[name].title}", "image": f"data:image/svg+xml;base64,{image}"})
    return drawn


def _sweep_file(record: Path, extension: str, system: str) -> bytes:
    if not len(sweep := read_sweep(record)):
        raise InputError("the sweep has no points yet")
    sweep.save(file := record.with_suffix(f".{extension}"), units=system)
    content = file.read_bytes()
    file.unlink()
    return content


def show(job: Job, request: Show) -> Answer:
    if job.record:
        return Answer(stored=_sweep_file(job.record, request.extension, request.system))
    result = _result(job.stored)
    if job.name == "tables":
        return Answer({"tables": _tables(result, request.system)})
    if job.name == "plots":
        return Answer({"plots": _plots(result, request.owner, request.system)})
    content = WRITERS[f".{request.extension}"](result, request.system)
    return Answer(stored=content.encode(errors="replace") if isinstance(content, str) else content)
