"""The list of equipment with its sizes and costs, and the table of a column's trays."""

import math
from collections.abc import Iterator

from calandria.core.measures import from_si
from calandria.flowsheets.case.case import ECONOMICS
from calandria.flowsheets.results.result import Result
from calandria.reports import tables
from calandria.reports.digits import aligned, readable
from calandria.reports.tables import Cell, Table

_SIZE_UNITS = ("m", "m2", "m3", "W/K", "W")
"""The SI units of the quantities that say how large an item is, in the order in which they are listed."""
_MOST_SIZES = 4
_ALWAYS_LISTED = ("diameter", "height", "area", "volume", "duty", "power", "condenser_area", "reboiler_area")
_COST = f"{ECONOMICS}.equipment_cost"
_TRAY_QUANTITIES = ("temperature", "pressure", "liquid_flow", "vapour_flow")
_TRAY_FRACTIONS = "liquid_mole_fraction."


def _sizes(result: Result, unit: str, system: str) -> dict[str, str]:
    """The unit's main sizes and duties, as texts by name."""
    values = {name: value for name, value in result.under(unit).items() if value}
    found = {"trays": readable(values["trays"])} if "trays" in values else {}
    for si in _SIZE_UNITS:
        for name, value in values.items():
            declared = result.declared(f"{unit}.{name}")
            is_main = declared.summary or name in _ALWAYS_LISTED
            if declared.kind.si == si and is_main:
                shown = declared.kind.unit(system)
                found[name] = f"{readable(from_si(value, shown, declared.kind), 4)} {shown}"
    return found


def _take_sizes(sizes: dict[str, str], item: str) -> dict[str, str]:
    """Remove the sizes of one item, as `reboiler_duty` is of `reboiler` and `area.2` is of `effect_2`."""
    prefix, suffix = f"{item}_", f".{item.rpartition('_')[2]}"
    own = [name for name in sizes if name.endswith(suffix) or (name.startswith(prefix) and "." not in name)]
    return {name.removeprefix(prefix).removesuffix(suffix): sizes.pop(name) for name in own}


def _listed(sizes: dict[str, str]) -> str:
    return "; ".join(f"{name.replace('_', ' ')} {text}" for name, text in list(sizes.items())[:_MOST_SIZES])


def equipment_list(result: Result, system: str) -> Table:
    """A row for each item that is priced, and for each other unit that has a size. Costs need `[economics]`."""
    layout = result._layout
    costs = {item: cost for item, cost in result.under(_COST).items() if cost} if layout.wants_costs else {}
    kind = result.declared(f"{_COST}.{next(iter(costs))}").kind if costs else None
    costs = {item: from_si(cost, kind.unit(system), kind) for item, cost in costs.items()} if kind else {}
    rows: list[list[Cell]] = []
    for unit, type_name in layout.types.items():
        sizes = _sizes(result, unit, system)
        items = [item for item in costs if item.partition(".")[0] == unit]
        own = {item: _take_sizes(sizes, item.partition(".")[2]) for item in items}
        sizes = {name: text for name, text in sizes.items() if "." not in name}
        if len(items) > 1:
            # The sizes that no item is named for go to the first item that has none.
            own[next((item for item in items if not own[item]), items[0])] |= sizes
            rows += [[item, type_name, _listed(own[item]), costs[item]] for item in items]
        elif items:
            rows.append([unit, type_name, _listed(own[items[0]] | sizes), costs[items[0]]])
        elif sizes:
            rows.append([unit, type_name, _listed(sizes), math.nan])
    if kind is None:
        return Table("Equipment list", ["item", "type", "size"], [row[:3] for row in rows])
    rows += [[item, "", "", cost] for item, cost in costs.items() if item.partition(".")[0] not in layout.types]
    rows.append(["total", "", "", sum(costs.values())])
    for row, cost in zip(rows, aligned([float(row[3]) for row in rows], digits=3), strict=True):
        row[3] = cost
    return Table("Equipment list", ["item", "type", "size", f"cost ({kind.unit(system)})"], rows)


def tray_tables(result: Result, unit: str, system: str, most_columns: int = 10) -> Iterator[Table]:
    """The state of each tray from the top, with its liquid's composition. Many components take further tables."""
    for profile in tables.profiles(result, unit, system):
        rows = {str(name): (str(shown), values) for name, shown, *values in profile.rows}
        if profile.title == "tray" and set(_TRAY_QUANTITIES) <= rows.keys():
            names = [*_TRAY_QUANTITIES, *(name for name in rows if name.startswith(_TRAY_FRACTIONS))]
            for first in range(0, len(names), most_columns):
                part = names[first : first + most_columns]
                header = [f"{name} ({rows[name][0]})" if rows[name][0] else name for name in part]
                header = [head.replace(_TRAY_FRACTIONS, "x ") for head in header]
                columns = [aligned([float(value) for value in rows[name][1]]) for name in part]
                cells = zip(map(int, profile.header[2:]), *columns, strict=True)
                yield Table(f"Trays of {unit}", ["tray", *header], [list(row) for row in cells])
