"""The plots that a unit can name in `PLOTS`. Each is drawn from the paths of a result, and knows no unit's type."""

from calandria.core.errors import InputError
from calandria.core.names import choose, match
from calandria.core.plotting import Plot, plotting
from calandria.flowsheets.case.case import ECONOMICS, EXERGY
from calandria.flowsheets.results.result import Result
from calandria.reports.plots import (
    columns,
    diabatic,
    economics,
    exchangers,
    exergy,
    extractors,
    humid,
    mccabe_thiele,
    reactors,
    search,
    solutions,
    txy,
)
from calandria.reports.plots.subject import Subject, shortened

_TOPICS = (
    *(columns, mccabe_thiele, txy, extractors, exchangers, humid, solutions, diabatic, reactors),
    *(economics, exergy, search),
)
CHARTS = {name: chart for topic in _TOPICS for name, chart in topic.CHARTS.items()}


def _owner(result: Result, name: str) -> str:
    layout = result._layout
    owners = [*layout.types, ECONOMICS, *[EXERGY] * layout.wants_exergy, *[search.OWNER] * bool(result.optimum)]
    if name == EXERGY and not match(name, owners):
        raise InputError('this result has no exergy: add [exergy] to the case, or add_output("exergy.total_destroyed")')
    return choose(name, owners, "unit")


def plot_names(result: Result, owner: str) -> list[str]:
    owner = _owner(result, owner)
    of_plant = {search.OWNER: search.CHARTS, EXERGY: exergy.CHARTS, ECONOMICS: economics.CHARTS}
    declared = {**of_plant, **result._layout.plots}[owner]
    subject = Subject(result, owner)
    return [name for name in declared if name in CHARTS and CHARTS[name].suits(subject)]


def plot(result: Result, owner: str, name: str | None, system: str) -> Plot:
    owner, names = _owner(result, owner), plot_names(result, owner)
    if not names:
        raise InputError(f"{owner} has no plots")
    chart = CHARTS[names[0] if name is None else choose(name, names, f"plot of {owner}")]
    with plotting(f"{shortened(owner, 28)}: {chart.title}", chart.size) as figure:
        chart.draw(Subject(result, owner, system), figure)
    return figure
