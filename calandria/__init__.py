"""Calandria, an equation-oriented process simulator.

Names are imported on first use, so that the command line starts without loading IDAES.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from calandria.core import moved, presentation
from calandria.core.importing import quick_imports
from calandria.core.version import __version__ as __version__

if TYPE_CHECKING:
    from calandria.flowsheets.results.result import Presenter

_HOMES = {
    "load": "flowsheets.flowsheet",
    "Flowsheet": "flowsheets.flowsheet",
    "Result": "flowsheets.results.result",
    "pairwise_ranking": "economics.decision",
    "decision_matrix": "economics.decision",
    "sensitivity": "studies.sensitivities",
    "sweep": "studies.sweeps.running",
    "read_sweep": "studies.sweeps.result",
    "uncertainty": "studies.uncertainties",
    "fit": "studies.fitting.estimation",
    "phase_diagram": "studies.phase_diagrams.request",
    "pinch": "studies.pinching.targets",
    "gains": "studies.control.gain_matrix",
    "control_tray": "studies.control.tray_choice",
    "pareto": "studies.trade_offs.tracing",
    "CalandriaError": "core.errors",
    "InputError": "core.errors",
    "InfeasibleError": "core.errors",
    "ConvergenceError": "core.errors",
}
__all__ = list(_HOMES)


def _load_reports() -> "Presenter":
    from calandria.reports import api

    return api


presentation.load = _load_reports
moved.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'calandria' has no attribute {name!r}")
    with quick_imports():
        return getattr(import_module(f"calandria.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
