"""The private copy of a plant that a study changes, so that the user's flowsheet stays as it was."""

import copy
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property

from calandria.core.errors import InputError
from calandria.core.names import canonical, match
from calandria.core.written import Table, Written
from calandria.flowsheets.case.case import ECONOMICS, EXERGY, FLUIDS, REACTIONS, Case
from calandria.flowsheets.case.definitions import EQUATIONS
from calandria.flowsheets.case.goal import Goal
from calandria.flowsheets.flowsheet import OPTIMISATION_TIME_LIMIT, Flowsheet, start_clock
from calandria.flowsheets.model.case_units import OPERATING_TIME
from calandria.flowsheets.model.doubts import other_years
from calandria.flowsheets.workspace import Workspace
from calandria.solver.newton import DEFAULT_TIME_LIMIT, Clock
from calandria.studies.inputs import LIMIT_PATH, Input, InputValue
from calandria.studies.paths import describe_input


def workspace_of(plant: Flowsheet) -> Workspace:
    if not isinstance(plant, Flowsheet):
        raise InputError(f"a study takes a Flowsheet, as calandria.load gives, not {plant!r:.60}")
    return plant._workspace


def owners_in(plant: Flowsheet) -> list[str]:
    """The names that a path can start with."""
    return [*workspace_of(plant).model.owners, EXERGY, FLUIDS, REACTIONS, "optimise"]


class PlantCopy:
    """A study's own copy of a case and its model, with the inputs that the study varies."""

    def __init__(self, plant: Flowsheet, paths: Iterable[str], time_limit: float | None = None) -> None:
        """`paths` are all those that the study names, because the model builds some paths only on request."""
        source = workspace_of(plant)
        case = source.settled_case().copy()
        for path in paths:
            if not source.is_option(path):
                _request_path(case, limit["path"] if (limit := LIMIT_PATH.fullmatch(path)) else path)
        self.workspace = Workspace(case, source.notes)
        self.workspace.pinned = set(source.pinned)
        self.title, self.time_limit = case.title, time_limit
        self.inputs: dict[str, Input] = {}
        self.optimises = False
        """Whether each point is optimised, rather than only simulated."""
        self.base_case = case.copy()
        """The case that every point is a change from."""
        self._changed_options: Table = {}
        """The options in which the workspace differs from the base case at present."""
        self.workspace.build_time_limit = self.clock().seconds  # A bad limit is refused before any work is done.

    def __getstate__(self) -> dict[str, object]:
        """Another process receives the base case alone, and builds its own model."""
        unbuilt = Workspace(self.base_case.copy(), self.workspace.notes)
        unbuilt.pinned, unbuilt.relaxed = self.workspace.pinned, self.workspace.relaxed
        unbuilt.build_time_limit = self.workspace.build_time_limit
        return vars(self) | {"workspace": unbuilt, "_changed_options": {}}

    def clock(self, optimising: bool = False) -> Clock:
        return start_clock(self.time_limit, OPTIMISATION_TIME_LIMIT if optimising else DEFAULT_TIME_LIMIT, None)

    @property
    def goal(self) -> Goal | None:
        return self.base_case.goal

    @cached_property
    def identity(self) -> list[object]:
        """All of the case that a result depends on, as it stood before any optimisation.

        A sweep's record stores a digest of this, so any change here stops stored sweeps from resuming.
        """
        _ = self.workspace.model  # Building the model gives every path in the case its standard spelling.
        tables = {k: v for k, v in self.workspace.tables().items() if k not in ("title", "description", "expect")}
        decisions = {canonical(path) for path in self.goal.vary} if self.goal else set()
        return [tables, sorted(self.workspace.pinned & decisions), self.optimises]

    def set_optimising(self, optimises: bool) -> None:
        if optimises and self.goal is None:
            raise InputError("there is nothing to optimise: the case has no [optimise]")
        if not optimises and (limits := [path for path, found in self.inputs.items() if found.role == "limit"]):
            raise InputError(f"{limits[0]} has an effect only where each point is optimised")
        self.optimises = optimises

    def add_input(self, written: str, samples: Sequence[Written] = ()) -> Input:
        """Make a path an input of the study. `samples` are values that it will be given."""
        found = describe_input(self.workspace, self.base_case, written, samples)
        if found.path in self.inputs:
            raise InputError(f"{found.path} is named twice")
        self.inputs[found.path] = found
        if found.role == "value":
            model, given = self.workspace.model, self.workspace.values_with({})
            hours = given.get(OPERATING_TIME, model.defaults[OPERATING_TIME])
            self.workspace.notes += other_years(model, found.path, samples, hours)
        return found

    def relax(self, found: Input, values: Iterable[InputValue]) -> None:
        """Build a whole-number option as a variable if its unit allows it, so that no new value rebuilds the model."""
        counts = set[int]()
        for value in values:
            if type(value) is int and value > 0:
                counts.add(value)
        if found.role == "option" and len(counts) > 1:
            # If the range is refused, each point is built on its own, and only the bad ones are refused.
            with suppress(InputError):
                self.workspace.relax_for({found.path: [min(counts), max(counts)]})

    def rebuilds(self, path: str) -> bool:
        """Whether a new value of this input needs a new model."""
        return self.inputs[path].role == "option" and path not in self.workspace.relaxed

    def main_outputs(self) -> list[str]:
        """The objective and the decisions, the parameters and formulas, and then what the summaries show."""
        model, case = self.workspace.model, self.workspace.case
        named = [self.goal.objective, *self.goal.vary, *self.goal.limits] if self.goal and self.optimises else []
        first = [model.paths.find(path) or case.option_path(path) or path for path in [*named, *case.outputs]]
        owners = [
            *(name for name in model.defined if name != EQUATIONS),
            *[ECONOMICS] * model.wants_costs,
            *[EXERGY] * model.wants_exergy,
            *model.units,
            *model.streams,
        ]
        shown = [path for path, quantity in model.quantities.items() if quantity.declared.summary]
        return list(dict.fromkeys([*first, *(p for owner in owners for p in shown if p.startswith(f"{owner}."))]))

    def set_options(self, options: Table) -> None:
        """Give these options their values, and return every other option to its value in the base case."""
        if options == self._changed_options:
            return
        workspace = self.workspace

        def rewrite(case: Case) -> None:
            case.fluids, case.options = copy.deepcopy((self.base_case.fluids, self.base_case.options))
            for path, value in options.items():
                case.set_option(path, value)

        changes = {path: value for path, value in options.items() if value != self._changed_options.get(path)}
        with workspace.undone_on_failure():
            if self._changed_options.keys() - options.keys():
                workspace.edit(rewrite)
            else:
                workspace.change(changes, pin=False)
            if not self.optimises:  # An optimisation moves its own whole numbers until they fit together.
                workspace.check_options({})
            _ = workspace.model  # Build now, so that a refused option is undone.
        self._changed_options = options


def _request_path(case: Case, path: str) -> None:
    """Have a path built. If it names one tray, that tray keeps the value that the case gives to all of them."""
    case.wishes.append(path)
    family = match(path.rpartition(".")[0], case.values)
    if family and not match(path, case.values):
        case.values[path] = case.values[family]
