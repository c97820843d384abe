"""A result as tables of texts and numbers, which the terminal, the page and the workbook each lay out."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from calandria.core import kinds
from calandria.core.kinds import Kind
from calandria.core.measures import conversion, format_number, from_si, show
from calandria.core.messages import in_units
from calandria.core.sizes import flatten
from calandria.flowsheets.case.case import ECONOMICS
from calandria.flowsheets.case.definitions import is_free
from calandria.flowsheets.results.layout import Layout
from calandria.flowsheets.results.optimum import ActiveLimit, Optimum
from calandria.flowsheets.results.result import Result

Cell = str | float
PLACES_ACROSS = 8
"""The most trays, effects or other places that the page tabulates. Longer profiles go to the plots and the workbook."""
_COLUMN_GAP = 3
_NAMED_INDICES = ("component", "stream", "product", "name", "side")
"""These indices run over names, so they make no profile, even if a name happens to be a number."""
_MOST_OPTIMA = 6


@dataclass(frozen=True)
class Table:
    """A table has a title, a header and rows of cells, and no formatting."""

    title: str
    header: Sequence[str]
    rows: list[list[Cell]]

    @property
    def number_columns(self) -> tuple[int, ...]:
        return tuple(k for k in range(len(self.header)) if any(not isinstance(row[k], str) for row in self.rows))

    def in_parts(self, labels: int, room: int) -> Iterator["Table"]:
        """Split into the fewest even parts that fit in `room` characters. Each repeats the first `labels` columns."""
        widths = [
            _COLUMN_GAP + max(len(text_of(cell)) for cell in column)
            for column in zip(self.header, *self.rows, strict=True)
        ]
        count = len(self.header) - labels
        for across in (math.ceil(count / parts) for parts in range(1, count + 1)):
            spans = [slice(first, first + across) for first in range(labels, len(self.header), across)]
            if across == 1 or sum(widths[:labels]) + max(sum(widths[span]) for span in spans) <= room:
                for span in spans:
                    rows = [[*row[:labels], *row[span]] for row in self.rows if any(map(text_of, row[span]))]
                    title = self.title if span.start == labels else ""
                    yield Table(title, [*self.header[:labels], *self.header[span]], rows)
                return


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if 0.99 < cell < 1 - 1e-8:  # This may be a purity, which needs more digits the nearer it is to one.
        return show(cell, kinds.FRACTION)
    return format_number(cell, 3 if abs(cell) < 1e-4 else 5) if math.isfinite(cell) else ""


def _value_and_unit(result: Result, path: str, system: str) -> list[Cell]:
    kind = result.declared(path).kind
    return [from_si(result[path], kind.unit(system), kind), kind.unit(system)]


def streams(result: Result, system: str) -> Table:
    """Every quantity of every stream."""
    frame = result.stream_table(system, full=True)
    rows = [[*labels, *values] for labels, values in zip(frame.index, frame.to_numpy().tolist(), strict=True)]
    return Table("Streams", ["quantity", "unit", *frame.columns], rows)


def _stream_row(result: Result, names: Sequence[str], quantity: str, kind: Kind, system: str) -> list[Cell]:
    unit, paths = kind.unit(system), [f"{name}.{quantity}" for name in names]
    return [quantity, unit, *(result.get(path, unit) if path in result else math.nan for path in paths)]


def streams_by_fluid(result: Result, system: str, room: int) -> Iterator[Table]:
    """The main quantities, in tables of at most `room` characters. Fluids differ in their rows, so each has its own."""
    frame, topology = result.stream_table(system), result._layout.topology
    members = defaultdict(list)
    for name, stream in topology.streams.items():
        members[stream.fluid].append(name)
    for fluid, names in members.items():
        is_pure = len(topology.fluids[fluid].species) == 1
        rows = [
            [*labels, *values]
            for labels, values in zip(frame.index, frame[names].to_numpy().tolist(), strict=True)
            if not (is_pure and labels[0].startswith(("mole_fraction.", "mass_fraction.")))
        ]
        if not any("enthalpy" in row[0] and any(map(text_of, row[2:])) for row in rows):
            after_flows = max((k + 1 for k, row in enumerate(rows) if row[0] == "mass_flow"), default=len(rows))
            rows.insert(after_flows, _stream_row(result, names, "specific_enthalpy", kinds.SPECIFIC_ENERGY, system))
        if layered := [name for name in names if result.values.get(f"{name}.heavy_liquid_fraction", 0) > 0]:
            layers = [q for q in result.under(layered[0]) if q.startswith(("light_liquid_", "heavy_liquid_"))]
            rows += [_stream_row(result, names, quantity, kinds.FRACTION, system) for quantity in layers]
        title = f"Streams of {fluid}" if len(members) > 1 else "Streams"
        yield from Table(title, ["", "", *names], rows).in_parts(2, room)


def components(result: Result) -> Table:
    """The chemical that each name was taken for."""
    rows: list[list[Cell]] = [
        [fluid, written, found["name"] or "defined by the case", found["formula"], found["cas"]]
        for fluid, members in result.components.items()
        for written, found in members.items()
    ]
    return Table("Components", ["fluid", "written", "chemical", "formula", "CAS"], rows)


def pairs(result: Result) -> Table:
    """The source of each pair's parameters. A component's partners that have the same source share a row."""
    rows: list[list[Cell]] = [
        [fluid, first, ", ".join(second for second, own in sources.items() if own == source), source]
        for fluid, members in result.pairs.items()
        for first, sources in members.items()
        for source in dict.fromkeys(sources.values())
    ]
    return Table("Pairs", ["fluid", "component", "with", "source"], rows)


def heading(layout: Layout, owner: str) -> str:
    if owner == ECONOMICS:
        return "Economics"
    return owner if owner == layout.types[owner] else f"{owner} ({layout.types[owner]})"


def owners(layout: Layout) -> list[str]:
    """The units, and the economics if the case asks for it."""
    return [*layout.types, *[ECONOMICS] * layout.wants_costs]


def not_priced(result: Result) -> str:
    """The feeds, units and items that the costs leave out."""
    return ", ".join(result.under(f"{ECONOMICS}.unpriced"))


def summary(result: Result, owner: str, system: str, room: int) -> Iterator[Table]:
    """The main values, and then the main profiles in tables of at most `room` characters."""
    main = [name for name in result.under(owner) if result.declared(f"{owner}.{name}").summary]
    places = _profile_members(result, owner)
    rows = [
        [name, *_value_and_unit(result, f"{owner}.{name}", system)]
        for name in main
        if name not in places and (result[f"{owner}.{name}"] or owner != ECONOMICS)
    ]
    yield Table(heading(result._layout, owner), ["", "", ""], rows)
    if owner == ECONOMICS and (left_out := not_priced(result)):
        yield Table("Not priced", [""], [[line] for line in textwrap.wrap(left_out, min(room, 100) - 4)])
    for profile in profiles(result, owner, system, only=main):
        yield from replace(profile, title="").in_parts(2, room)


def _profile_members(result: Result, owner: str) -> dict[str, tuple[str, str, str]]:
    return profile_members(result._layout, owner, result.under(owner))


def profile_members(layout: Layout, owner: str, names: Iterable[str]) -> dict[str, tuple[str, str, str]]:
    """Find which of the owner's quantities belong to a profile.

    Each gets the name of its index, its place and the rest of its name: `temperature.3` of a column gives
    ("tray", "3", "temperature").
    """
    found, unlabelled = {}, defaultdict(list)
    for name in names:
        parts, per = name.split("."), layout.declared[layout.paths.place[f"{owner}.{name}"]].per
        counted = [k for k, part in enumerate(parts) if part.isdecimal()]
        words = [word for word in per.split(".") if word.lower() not in _NAMED_INDICES]
        if counted and words and per != "unit.item":
            place = parts.pop(counted[-1])
            if per:
                found[name] = words[-1], place, ".".join(parts)
            else:
                unlabelled[".".join(parts)].append((name, place))
    # A parameter that takes either one value or one for each place, as a tray efficiency does, declares no index.
    # A long list of such values joins the unit's first profile.
    counter = next((counter for counter, _, _ in found.values()), "place")
    for rest, members in unlabelled.items():
        if len(members) > PLACES_ACROSS:
            found |= {name: (counter, place, rest) for name, place in members}
    return found


def _origin(result: Result, path: str) -> str:
    """Whether a value was "optimised", "given" or a "default". A calculated value gets an empty text."""
    if result.optimum and path in result.optimum.decisions:
        return "optimised"
    if path in result._inputs.values:
        return "" if is_free(result._inputs.values[path]) else "given"
    owner, _, name = path.partition(".")
    if name in options(result._layout, owner):
        return "given"
    default = result.declared(path).default
    return "default" if default is not None and math.isclose(result[path], default, rel_tol=1e-9, abs_tol=1e-9) else ""


def options(layout: Layout, owner: str) -> dict[str, str]:
    """The owner's options as the case wrote them, by path. A list becomes one text."""
    members = defaultdict(list)
    for key, written in layout.case.options[owner].items():
        for path, value in flatten(key, written):
            stem, _, last = path.rpartition(".")
            is_listed = last.isdecimal() and last not in (written if isinstance(written, dict) else ())
            members[stem if is_listed else path].append(str(value).lower() if isinstance(value, bool) else str(value))
    return {path: ", ".join(values) for path, values in members.items()}


def sheet(result: Result, owner: str, system: str, *, full: bool = False) -> Table:
    """The owner's data sheet, without its profiles. Only a `full` one has unused zeros and minor indexed quantities."""
    rows, places = [], _profile_members(result, owner)
    for name, value in result.under(owner).items():
        declared = result.declared(path := f"{owner}.{name}")
        if name not in places:
            origin = _origin(result, path)
            is_unused = not value and (origin == "default" or owner == ECONOMICS)
            is_minor = declared.per and not declared.summary
            if full or origin in ("given", "optimised") or not (is_unused or is_minor):
                rows.append([name, *_value_and_unit(result, path, system), origin, declared.description])
    return Table(heading(result._layout, owner), ["quantity", "value", "unit", "origin", "meaning"], rows)


def profiles(result: Result, owner: str, system: str, only: Collection[str] | None = None) -> list[Table]:
    """A table for each index, such as "tray" or "year", with a row for each quantity and a column for each place."""
    groups: dict[str, dict[tuple[str, Cell], dict[str, Cell]]] = defaultdict(lambda: defaultdict(dict))
    for name, (counter, place, rest) in _profile_members(result, owner).items():
        if only is None or name in only:
            value, unit = _value_and_unit(result, f"{owner}.{name}", system)
            groups[counter][rest, unit][place] = value
    tables = []
    for counter, rows in groups.items():
        places = sorted({place for values in rows.values() for place in values}, key=int)
        cells = [[*labels, *(values.get(place, math.nan) for place in places)] for labels, values in rows.items()]
        tables.append(Table(counter, [counter, "", *places], cells))
    return tables


def transposed(profile: Table) -> Table:
    """The same profile, with a row for each place and a column for each quantity."""
    header = [profile.title, *(f"{name} ({unit})" if unit else str(name) for name, unit, *_ in profile.rows)]
    columns = zip(map(int, profile.header[2:]), *(row[2:] for row in profile.rows), strict=True)
    return Table(profile.title, header, [list(column) for column in columns])


def shadow_price_text(limit: ActiveLimit, objective: Kind, kind: Kind, system: str) -> str:
    if limit.shadow_price is None:
        return ""
    per, of = kind.unit(system), objective.unit(system)
    price = limit.shadow_price * conversion(per, kind)[0] / conversion(of, objective)[0]
    return f"{format_number(price, 4)} {of} per {per or 'unit'}"


def optimum(result: Result, system: str) -> list[Table]:
    """The objective with the decisions, the limits that the optimum lies on, and the other optima found."""
    if (best := result.optimum) is None:
        return []
    aim = "maximised" if result._inputs.goal and result._inputs.goal.maximise else "minimised"
    rows = [[best.objective, *_value_and_unit(result, best.objective, system), aim]]
    for path in [*best.decisions, *best.pinned]:
        written = str(best.decisions[path] if path in best.decisions else result._layout.case.option(path) or "")
        cells = _value_and_unit(result, path, system) if path in result else [written, ""]
        rows.append([path, *cells, "varied" if path in best.decisions else "pinned"])
    limits: list[list[Cell]] = []
    for limit in best.active_limits:
        kind = result.declared(limit.path).kind
        price = shadow_price_text(limit, result.declared(best.objective).kind, kind, system)
        limits.append([limit.path, f"{limit.side} {show(limit.value, kind, system)}", price])
    tables = (
        Table("Best design found, not proven to be an optimum" if best.doubt else "Optimum", [""] * 4, rows),
        Table("Active limits", ["path", "limit", "shadow price"], limits),
        Table(
            "Held back by the model, since beyond this design", [""], [[in_units(m, system)] for m in best.model_limits]
        ),
        _optima(result, best, system),
    )
    return [table for table in tables if table.rows]


def _optima(result: Result, best: Optimum, system: str) -> Table:
    """A column for each of the best few optima that the starts led to. One alone needs only its count of starts."""
    shown = best.optima[:_MOST_OPTIMA] if best.starts > 1 else []
    rows: list[list[Cell]] = [["starts that led to it", "", *(found.starts for found in shown)]] if shown else []
    for path in [best.objective, *best.decisions] if len(shown) > 1 else []:
        values = [{best.objective: found.value, **found.decisions}[path] for found in shown]
        if path in result:
            kind = result.declared(path).kind
            rows.append([path, kind.unit(system), *(from_si(value, kind.unit(system), kind) for value in values)])
    count = len(best.optima)
    title = f"{count} {'optimum' if count == 1 else 'optima'} from {best.starts} starts"
    return Table(title + f", of which the best {len(shown)}" * (count > len(shown)), [""] * (2 + len(shown)), rows)


def closure(result: Result, system: str) -> Table:
    """The mass entering and leaving each unit, and the relative errors of its balances."""
    unit, rows = kinds.MASS_FLOW.unit(system), []
    for name, errors in result.closure.items():
        connections = result._layout.topology.connections[name]
        flows = [
            sum(result.get(f"{c.stream}.mass_flow", unit) for c in connections if c.is_inlet == side)
            for side in (True, False)
        ]
        energy = errors.pop("energy")
        rows.append([name, *flows, *(float(f"{error:.1e}") for error in (max(errors.values()), energy))])
    header = ["unit", f"mass in ({unit})", f"mass out ({unit})", "worst component error", "energy error"]
    return Table("Balance closure", header, rows)


def connections(layout: Layout) -> Table:
    """Each unit's type, and the streams that enter and leave it."""
    rows: list[list[Cell]] = []
    for name, type_name in layout.types.items():
        own = layout.topology.connections[name]
        inlets, outlets = (", ".join(c.stream for c in own if c.is_inlet == side) for side in (True, False))
        rows.append([name, type_name, inlets, outlets])
    return Table("Units", ["unit", "type", "in", "out"], rows)
