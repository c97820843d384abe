"""The parameters of a fit: where each starts, its bounds, and how a fitted fluid is written back into a case."""

import copy
import json
import re
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

from calandria.core.errors import InputError
from calandria.core.measures import from_si
from calandria.core.names import canonical, choose, match
from calandria.core.options import located
from calandria.core.written import Table, Written
from calandria.flowsheets.case.case import FLUIDS
from calandria.flowsheets.case.nesting import find_place
from calandria.flowsheets.flowsheet import Flowsheet
from calandria.properties.fluid import FLUIDS as MODELS
from calandria.properties.fluid import read_fluid
from calandria.properties.mixture.activity.pairs import PairedFluid
from calandria.properties.mixture.cubic.equation_of_state import Cubic
from calandria.studies.inputs import Input
from calandria.studies.sweeps.points import samples_of

_ENERGIES = ("b12", "b21")


class Parameter(NamedTuple):
    """A parameter is an input to estimate, with its starting value and its bounds in SI."""

    input: Input
    start: float
    low: float
    high: float


def bounded(found: Input, start: float, span: Written) -> Parameter:
    low, high = found.kind.low, found.kind.high
    if span is not None:
        ends = samples_of(span)
        if len(ends) != 2 or (isinstance(span, str) and span.count(":") > 1):
            raise InputError(f"{found.path}: write its bounds as LOW:HIGH")
        low, high = max(low, found.number(ends[0])), min(high, found.number(ends[1]))
        if not low < high:
            raise InputError(f"{found.path}: the bounds leave no room")
    return Parameter(found, start if low <= start <= high else (low + high) / 2, low, high)


def fluid_named_in(path: str) -> str | None:
    """The fluid that a path belongs to, as it is spelt there, if it is a path under `fluids`."""
    parts = path.split(".") if isinstance(path, str) else []
    return parts[1] if len(parts) > 2 and canonical(parts[0]) == FLUIDS else None


def pair_named_in(path: str) -> list[str]:
    """The two components in the path of a binary parameter. It is empty for any other path."""
    parts = path.split(".") if fluid_named_in(path) else []
    return parts[3:5] if len(parts) > 4 and canonical(parts[2]) == "interaction" else []


def with_pairs_written(plant: Flowsheet, spans: Mapping[str, Written]) -> tuple[Flowsheet, dict[str, Written]]:
    """A copy of the plant that writes out every binary parameter to be estimated, and the proper path of each.

    One that the case leaves to ChemSep starts from ChemSep's value, and one that has no value at all starts from zero.
    """
    if not any(map(pair_named_in, spans)):
        return plant, dict(spans)
    fluids, proper = copy.deepcopy(plant._workspace.case.fluids), dict[str, Written]()
    for written, span in spans.items():
        with located(written):
            paths = _write_pair(fluids, written) if pair_named_in(written) else [written]
        if twice := [path for path in paths if path in proper]:
            raise InputError(f"{twice[0]} is named twice")
        proper |= dict.fromkeys(paths, span)
    plant = copy.copy(plant)
    plant._workspace.edit(lambda case: case.fluids.update(fluids))
    return plant, proper


def _write_pair(fluids: dict[str, Table], path: str) -> list[str]:
    """Write one parameter into its fluid's table, and return its path. A pair's own path stands for b12 and b21."""
    name = choose(fluid_named_in(path), fluids, "fluid")
    table, key = fluids[name], ".".join(path.split(".")[5:])
    model = MODELS.find(table.get("model"))
    if not issubclass(model, PairedFluid | Cubic):
        raise InputError(f"{model.model} has no binary parameters to estimate; nrtl, uniquac, wilson and the cubics do")
    options = model.Options.read({"components": table.get(match("components", table) or "")}, "")
    components = list(options.model_dump(include={"components"})["components"])
    first, second = (choose(written, components, "component") for written in pair_named_in(path))
    if first == second:
        raise InputError(f"'{first}' is paired with itself")
    pairs = _own_pairs(table, components)
    if first in pairs.get(second, {}) and second not in pairs.get(first, {}):
        if key and issubclass(model, PairedFluid):
            raise InputError(f"the case names this pair in the other order, as interaction.{second}.{first}")
        first, second = second, first
    row, stem = pairs.setdefault(first, {}), f"{FLUIDS}.{name}.interaction.{first}.{second}"
    if issubclass(model, Cubic):
        if canonical(key) not in ("", "kij"):
            raise InputError(f"a pair of {model.model} has only its kij, which is {stem}")
        if second not in row:
            fluid = read_fluid(table, f"{FLUIDS}.{name}")
            assert isinstance(fluid, Cubic)
            row[second] = fluid.interaction[components.index(first)][components.index(second)]
        return [stem]
    fields = model.Parameters.model_fields
    keys = [choose(key, fields, "parameter")] if key else list(_ENERGIES)
    if not isinstance(row.get(second), dict):
        row[second] = _present_pair(table, components, first, second)
    pair = row[second] = {match(own, fields) or own: value for own, value in row[second].items()}
    for wanted in keys:  # A bare zero has no unit to write the estimate in.
        pair[wanted] = (pair.get(wanted) or "0 K") if wanted in _ENERGIES else pair.get(wanted, fields[wanted].default)
    return [f"{stem}.{wanted}" for wanted in keys]


def _own_pairs(table: Table, components: list[str]) -> dict[str, Table]:
    """The fluid's `interaction`, made into a table under the components' own spellings, with the same meaning."""
    written = table.pop(match("interaction", table) or "", {})
    pairs: dict[str, Table] = {}
    if isinstance(written, str) and choose(written, ("chemsep", "none"), "interaction") == "none":
        for first, second in combinations(components, 2):
            pairs.setdefault(first, {})[second] = 0.0
    elif not isinstance(written, str):
        if not (isinstance(written, Mapping) and all(isinstance(row, Mapping) for row in written.values())):
            raise InputError("interaction must be a table of pairs")
        for first, row in written.items():
            own = pairs.setdefault(choose(first, components, "component"), {})
            own |= {choose(second, components, "component"): value for second, value in row.items()}
    table["interaction"] = pairs
    return pairs


def _present_pair(table: Table, components: list[str], first: str, second: str) -> Table:
    """The parameters that the fluid finds for a pair, as a case would write them, or zeros if it finds none."""
    gases = [name for key in ("henry", "non_condensable") for name in table.get(match(key, table) or "") or ()]
    others: dict[str, Table] = {}
    for one, two in combinations([name for name in components if not match(name, map(str, gases))], 2):
        if {one, two} != {first, second} or second in table["interaction"][first]:
            others.setdefault(one, {})[two] = "ideal"
    try:
        fluid = read_fluid(table | {"interaction": others}, "")
    except InputError:  # Any other mistake in the table is reported when the fit builds the fluid.
        fluid = None
    places = components.index(first), components.index(second)
    if not isinstance(fluid, PairedFluid) or (pair := fluid.pair(*places)) == "ideal":
        return dict.fromkeys(_ENERGIES, "0 K")
    values = {key: float(f"{getattr(pair, key):.7g}") for key in fluid.Parameters.model_fields}
    return {key: f"{v!r} K" if key in _ENERGIES else v for key, v in values.items() if v or key in _ENERGIES}


def fluids_at(
    fluids: Mapping[str, Table], inputs: Iterable[Input], values: Iterable[float], digits: int = 17
) -> dict[str, Table]:
    """The tables of the fluids that these inputs belong to, with these values written in."""
    tables: dict[str, Table] = {}
    for found, value in zip(inputs, values, strict=True):
        if name := fluid_named_in(found.path):
            if name not in tables:
                tables[name] = copy.deepcopy(fluids[name])
            holder, key = find_place(tables, found.path)
            number = float(f"{from_si(value, found.unit, found.kind) if found.unit else value:.{digits}g}")
            holder[key] = f"{number!r} {found.unit}" if found.unit else number
    return tables


def as_toml(fluids: Mapping[str, Table]) -> str:
    """The `[fluids]` tables of a case file, with one line for each pair."""
    lines = []
    for name, table in fluids.items():
        lines += ["", f"[{FLUIDS}.{_key(name)}]"]
        for key, value in table.items():
            if key == "interaction" and isinstance(value, Mapping):
                rows = ((first, second, pair) for first, row in value.items() for second, pair in row.items())
                lines += [f"{key}.{_key(first)}.{_key(second)} = {_inline(pair)}" for first, second, pair in rows]
            else:
                lines.append(f"{_key(key)} = {_inline(value)}")
    return "\n".join([*lines[1:], ""])


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _inline(name)


def _inline(value: Written) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_inline(member)}' for key, member in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False)
