"""A result as HTML: one page that needs no network, or a fragment for Jupyter."""

import base64
from dataclasses import dataclass
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from calandria.core import written
from calandria.core.files import printable
from calandria.core.messages import in_units
from calandria.core.sizes import flatten
from calandria.flowsheets.case.case import ECONOMICS, EXERGY
from calandria.flowsheets.results.layout import Layout
from calandria.flowsheets.results.result import Result
from calandria.reports import tables
from calandria.reports.diagram import diagram
from calandria.reports.digits import readable
from calandria.reports.equipment import equipment_list, tray_tables
from calandria.reports.exergy import exergy_tables
from calandria.reports.formulas import formula_tables
from calandria.reports.plots import CHARTS, plot, plot_names, search
from calandria.reports.plots.subject import WIDE
from calandria.reports.provenance import case_file, versions
from calandria.reports.tables import Table
from calandria.unit_models.framework.balances import BALANCE_TOLERANCE

_PAGE_WIDTH = 118
"""The number of characters that fit across a printed page."""
_SYSTEM_NAMES = {"si": "SI", "metric": "metric engineering", "us": "US customary"}


@dataclass(frozen=True)
class _Section:
    """A section is the part of the page that shows one unit, or the economics."""

    name: str
    type_name: str
    options: list[tuple[str, str]]
    sheet: Table
    profiles: list[Table]
    plots: list[tuple[str, bytes, bool]]
    """Each plot's description, its SVG, and whether it takes the whole width of the page."""


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("calandria.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["cell"] = lambda cell: cell if isinstance(cell, str) else readable(cell)
    environment.filters["breakable"] = lambda name: Markup("_<wbr>").join(name.split("_"))
    environment.filters["image"] = lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return environment


def render(template: str, **content: object) -> str:
    return printable(_templates().get_template(f"{template}.html.jinja").render(content))


def _plots(result: Result, owner: str, system: str) -> list[tuple[str, bytes, bool]]:
    return [
        (
            f"{owner}: {CHARTS[name].title}",
            plot(result, owner, name, system).render("svg"),
            CHARTS[name].size[0] == WIDE[0],
        )
        for name in plot_names(result, owner)
    ]


def _section(result: Result, owner: str, system: str) -> _Section:
    layout, sheet = result._layout, tables.sheet(result, owner, system)
    profiles = tables.profiles(result, owner, system)
    if owner == ECONOMICS:
        profiles = [tables.transposed(profile) for profile in profiles]
    elif trays := list(tray_tables(result, owner, system)):
        profiles = trays
    else:  # A longer profile, or the points of a curve, is shown only as a plot.
        profiles = [p for p in profiles if len(p.header) - 2 <= tables.PLACES_ACROSS and p.title != "point"]
    options = [pair for pair in tables.options(layout, owner).items() if f"{owner}.{pair[0]}" not in result]
    if owner == ECONOMICS and (left_out := tables.not_priced(result)):
        options.append(("Not priced", left_out))
    return _Section(owner, layout.types.get(owner, ""), options, sheet, profiles, _plots(result, owner, system))


def page(result: Result, system: str) -> str:
    layout = result._layout
    return render(
        "report",
        result=result,
        description=layout.case.description,
        warnings=[in_units(warning, system) for warning in result.warnings],
        system=_SYSTEM_NAMES[system],
        diagram=diagram(layout, result, system).svg,
        optimum=tables.optimum(result, system),
        search={"plots": _plots(result, search.OWNER, system) if result.optimum else [], "profiles": []},
        streams=tables.streams_by_fluid(result, system, _PAGE_WIDTH),
        components=[tables.components(result), tables.pairs(result)],
        equipment_list=equipment_list(result, system),
        units=[_section(result, name, system) for name in layout.types],
        economics=_section(result, ECONOMICS, system) if layout.wants_costs else None,
        exergy=[
            _Section(EXERGY, "", [], table, [], _plots(result, EXERGY, system))
            for table in exergy_tables(result, system)
        ],
        formulas=formula_tables(result, system),
        closure=tables.closure(result, system),
        tolerance=BALANCE_TOLERANCE,
        case_file=case_file(result),
        solver=result._inputs.solver,
        versions=versions(result),
    )


def result_html(result: Result) -> str:
    layout = result._layout
    summaries = [
        part for owner in tables.owners(layout) for part in tables.summary(result, owner, "metric", _PAGE_WIDTH)
    ]
    return render(
        "notebook",
        title=f"{result.title or 'Flowsheet'}: {result.status}",
        diagram=diagram(layout, result).svg.encode(),
        warnings=result.warnings,
        tables=[
            *tables.optimum(result, "metric"),
            *tables.streams_by_fluid(result, "metric", _PAGE_WIDTH),
            *summaries,
            *exergy_tables(result, "metric"),
            *formula_tables(result, "metric"),
            tables.components(result),
            tables.pairs(result),
        ],
    )


def flowsheet_html(layout: Layout, case: written.Table) -> str:
    """Show a flowsheet that has not been solved: its diagram, its connections and the values that it is given."""
    owners = {**case.get("streams", {}), **case.get("units", {}), ECONOMICS: case.get(ECONOMICS, {})}
    owners |= {section: case[section] for section in layout.case.definitions}
    ports = {f"{name}.{c.key}" for name, own in layout.topology.connections.items() for c in own}
    given = (pair for name, table in owners.items() for pair in flatten(name, table))
    rows: list[list[tables.Cell]] = [
        [path, str(value)] for path, value in given if path not in ports and not path.endswith(".type")
    ]
    return render(
        "notebook",
        title=layout.case.title or "Flowsheet",
        diagram=diagram(layout).svg.encode(),
        warnings=[],
        tables=[tables.connections(layout), Table("Given", ["", ""], rows)],
    )
