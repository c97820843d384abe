"""The values that the diagram of a result shows: three by each stream, and more when the pointer rests."""

from calandria.core.measures import from_si, show
from calandria.core.names import canonical
from calandria.flowsheets.results.layout import Layout
from calandria.flowsheets.results.result import Result
from calandria.reports.diagram.svg import Diagram, draw
from calandria.reports.digits import readable

_NO_VALUE = "–"


def _printed_quantities(layout: Layout) -> tuple[str, str, str]:
    """The flow is in moles if the case gives more of its flows that way, and otherwise by mass."""
    given = [canonical(path) for path in layout.case.values]
    by_moles, by_mass = (sum(f"{basis}-flow" in path for path in given) for basis in ("molar", "mass"))
    return "temperature", "pressure", "molar_flow" if by_moles > by_mass else "mass_flow"


def _printed(result: Result, path: str, system: str) -> str:
    if path not in result:
        return _NO_VALUE
    kind = result.declared(path).kind
    value = from_si(result[path], kind.unit(system), kind)
    return f"{readable(round(value, 1)) if path.endswith('.temperature') else readable(value, 4)} {kind.unit(system)}"


def diagram(layout: Layout, result: Result | None = None, system: str = "metric") -> Diagram:
    if result is None:
        return draw(layout, {}, {})
    lines = {name: [name] for name in layout.topology.streams}
    lines |= {name: [f"{name} ({type_name})"] for name, type_name in layout.types.items()}
    for path, value in result.values.items():
        owner, _, name = path.partition(".")
        if (declared := layout.declared[layout.paths.place[path]]).summary and owner in lines:
            lines[owner].append(f"{name}: {show(value, declared.kind, system)}")
    quantities = _printed_quantities(layout)
    values = {name: [_printed(result, f"{name}.{q}", system) for q in quantities] for name in layout.topology.streams}
    return draw(layout, {owner: "\n".join(text) for owner, text in lines.items()}, values)


def blank_diagram(layout: Layout) -> Diagram:
    """An unsolved plant, laid out as its result will be, with a dash in place of each value."""
    return draw(layout, {}, dict.fromkeys(layout.topology.streams, [_NO_VALUE] * len(_printed_quantities(layout))))
