"""What the page needs to know of a built model in order to make its forms: its owners and their quantities."""

import math
import secrets
from collections import defaultdict

import numpy as np

from calandria.core.kinds import RATIO, Kind
from calandria.core.measures import SI, conversion, fits, show, split_quantity
from calandria.core.sizes import flatten
from calandria.core.written import Written
from calandria.flowsheets.case.case import ECONOMICS
from calandria.flowsheets.case.definitions import is_free
from calandria.flowsheets.changes import written_values
from calandria.flowsheets.results.result import Result
from calandria.flowsheets.workspace import Workspace
from calandria.reports.tables import profile_members
from calandria.workbench.editing import as_toml
from calandria.workbench.lines import Lines
from calandria.workbench.messages import Content

_TEMPERATURE_REACH = 30.0
"""In K. A slider moves a temperature this far each way, and any other value by half of itself."""


def as_typed(value: Written) -> str:
    """A value as a form shows it, which is without quotes."""
    return value if isinstance(value, str) else as_toml(value)


def slider_range(number: float, unit: str, kind: Kind) -> tuple[float, float]:
    """The ends of a slider about a value, in its own unit, within what its kind allows."""
    factor, offset = conversion(unit, kind)
    value = number * factor + offset
    if kind.name == "temperature":
        reach = min(_TEMPERATURE_REACH, value / 2)
    elif kind.high == 1 and 0.9 < value < 1:  # A purity moves by parts of its impurity, and never reaches one.
        return (1 - 5 * (1 - value)) / factor, (1 - (1 - value) / 10) / factor
    else:
        reach = abs(value) / 2 or (1.0 if kind.high == 1 else 10 * factor)
    return (max(value - reach, kind.low) - offset) / factor, (min(value + reach, kind.high) - offset) / factor


def _given(written: Written, kind: Kind) -> Content:
    if is_free(written):
        return {"text": "free"}
    number, unit = split_quantity(written) if isinstance(written, str) else (float(written), "")
    if not unit and kind.si:  # Only a zero may be written with no unit.
        unit = kind.unit()
    # A value may be written on another basis, as a volume flow is in Nm3/h. It then moves as a plain number does.
    low, high = slider_range(number, unit, kind) if fits(unit, kind) else slider_range(number, "", RATIO)
    slider = {"number": number, "unit": unit, "low": low, "high": high, "whole": kind.name == "count"}
    return {"text": as_typed(written), "slider": slider}


class Outline:
    """An outline stays the same while only values change, so it is sent once. Its name tells it from any other."""

    def __init__(self, workspace: Workspace, system: str) -> None:
        self.name, self._workspace = secrets.token_hex(8), workspace
        layout = workspace.layout
        kinds = [declared.kind for declared in layout.declared]
        self._factors, self._offsets = np.reshape([conversion(kind.unit(system), kind) for kind in kinds], (-1, 2)).T
        options = (pair for owner, table in workspace.case.options.items() for pair in flatten(owner, table))
        self._counts = {found: n for path, n in options if type(n) is int and (found := layout.paths.find(path))}
        """The whole-number options that are also quantities, such as a count of trays."""
        names = defaultdict(list)
        for path in layout.paths.all:
            owner, _, name = path.partition(".")
            names[owner].append(name)
        self._owners = list(dict.fromkeys([*layout.types, *layout.topology.streams, *names]))
        owners = [self._owner(owner, names[owner], system) for owner in self._owners]
        goal = workspace.case.goal
        self.content: Content = {
            "name": self.name,
            "owners": owners,
            "fluids": list(layout.case.fluids),
            "reactions": list(layout.case.reactions),
            "goal": goal and _all_as_typed(goal.model_dump(exclude_none=True)),
        }

    def _owner(self, owner: str, names: list[str], system: str) -> Content:
        layout, defaults = self._workspace.layout, self._workspace.model.defaults
        in_profile, quantities = profile_members(layout, owner, names), []
        for name in names:
            index = layout.paths.place[path := f"{owner}.{name}"]
            declared = layout.declared[index]
            is_constant = isinstance(self._workspace.model.quantities[path].handle, float | int)
            quantities.append(
                {
                    "path": path,
                    "index": index,
                    "unit": declared.kind.unit(system),
                    "meaning": declared.description,
                    "main": declared.summary,
                    "default": show(defaults[path], declared.kind, system) if path in defaults else None,
                    "fixed": is_constant and path not in self._counts,
                    "option": path in self._counts,
                    "profile": in_profile.get(name),
                }
            )
        options = {key: as_typed(value) for key, value in layout.case.options.get(owner, {}).items()}
        content: Content = {"name": owner, "role": "section", "type": owner, "options": options}
        if stream := layout.topology.streams.get(owner):
            content |= {"role": "stream", "source": stream.source, "target": stream.target, "fluid": stream.fluid}
            content["type"] = layout.topology.fluids[stream.fluid].model
        elif owner in layout.types:
            content |= {"role": "unit", "type": layout.types[owner]}
        return content | {"quantities": quantities, "unasked": owner == ECONOMICS and not layout.wants_costs}

    def given(self) -> dict[str, Content]:
        """By path, each value as the text has it, with the range of its slider."""
        case, quantities = self._workspace.case, self._workspace.model.quantities
        return {
            path: _given(value, quantities[path].declared.kind)
            for path, value in (self._counts | written_values(case)).items()
            if not isinstance(value, SI)
        }

    def lines(self, lines: Lines) -> dict[str, int | None]:
        """Where each owner's table starts. A stream that has none is found where a unit first names it."""
        return {owner: lines.of_path(owner) or lines.of_word(owner) for owner in self._owners}

    def values(self, result: Result) -> list[float | None]:
        """Every value in the units shown, at its quantity's `index`."""
        shown = (result._numbers - self._offsets) / self._factors
        return [value if math.isfinite(value) else None for value in shown.tolist()]


def _all_as_typed(value: Written) -> Written:
    if isinstance(value, dict):
        return {key: _all_as_typed(member) for key, member in value.items()}
    return [_all_as_typed(member) for member in value] if isinstance(value, list | tuple) else as_typed(value)
