"""A sweep as one HTML page, with a slider for each input. It holds its points, so it needs only a browser."""

import base64
import hashlib
from importlib.resources import files

from calandria.core.errors import InputError
from calandria.reports.page import render
from calandria.studies.sweeps.result import Sweep

MOST_VALUES = 2_000_000
"""The points times the inputs and results. This many make a page of about 20 MB."""


def _rounded(cell: object) -> object:
    """Ten digits keep the page small, and turn 121.99999999999999 into 122."""
    return float(f"{cell:.10g}") if isinstance(cell, float) else cell


def sweep_page(sweep: Sweep, system: str) -> str:
    paths = [*sweep.inputs, *sweep.outputs]
    if len(sweep) * len(paths) > MOST_VALUES:
        raise InputError(f"a sweep's page holds at most {MOST_VALUES:,} values; keep fewer results, or write a .csv")
    _, *rows = sweep._rows(system, sweep.outputs)
    columns = [{"path": name, "unit": ""} for name in sweep._labels]
    columns += [{"path": path, "unit": sweep._kinds[path].unit(system)} for path in paths]
    content = {
        "columns": columns,
        "labels": len(sweep._labels),
        "inputs": len(sweep.inputs),
        "points": [{"cells": list(map(_rounded, row[1:-3])), "failure": row[-2], "warnings": row[-1]} for row in rows],
    }
    folder = files("calandria.reports") / "templates"
    script = "".join((folder / name).read_text(encoding="utf-8") for name in ("chart.js", "sweep.js"))
    # The page allows this one script to run, and knows it by its digest.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return render("sweep", sweep=sweep, content=content, script=script, digest=digest)
