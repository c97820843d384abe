"""The Flowsheet: a case that can be changed and solved again and again."""

import math
import os
from collections.abc import Callable, Mapping
from numbers import Real

from pyomo.environ import ConcreteModel

from calandria.core.errors import InputError
from calandria.core.files import FilePath
from calandria.core.measures import SI
from calandria.core.presentation import Picture
from calandria.core.written import Table, Written
from calandria.flowsheets.case.case import Case
from calandria.flowsheets.case.definitions import EQUATIONS, FORMULAS, FREE, PARAMETERS
from calandria.flowsheets.case.goal import Goal
from calandria.flowsheets.case.reading import read_tables
from calandria.flowsheets.optimisation import optimise
from calandria.flowsheets.results.result import Result, presenter
from calandria.flowsheets.results.saved import read_saved_values
from calandria.flowsheets.solving.external import DEFAULT_SOLVER, state_specifications
from calandria.flowsheets.workspace import Workspace
from calandria.solver.nesting import shorten_constraints
from calandria.solver.newton import DEFAULT_TIME_LIMIT, Clock

OPTIMISATION_TIME_LIMIT = 600.0


class Flowsheet:
    """Takes the keywords of a case file: `Flowsheet(fluids={...}, streams={...}, units={...})`."""

    def __init__(self, title: str = "", **tables: Written) -> None:
        self._workspace = Workspace(Case.read({"title": title, **tables}))
        self._model_was_asked_for = False
        self.result: Result | None = None
        """The last good result. A failed or interrupted solve leaves it as it was."""

    def __repr__(self) -> str:
        case = self._workspace.case
        return f"<Flowsheet {case.title!r}: {', '.join(case.types) or 'no units'}>"

    def _repr_html_(self) -> str | None:
        try:
            return presenter().flowsheet_html(self._workspace.layout, self.to_dict())
        except InputError:  # The flowsheet is still being put together.
            return None

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (self._workspace.settled_case(), self._workspace.notes, self._workspace.pinned)

    def add_fluid(self, name: str, /, **keys: Written) -> None:
        self._workspace.edit(lambda case: case.add_fluid(name, keys))

    def add_reaction(self, name: str, /, **keys: Written) -> None:
        """Takes the keys of a `[reactions.NAME]` table, such as `equation="ethane -> ethylene + hydrogen"`."""
        self._workspace.edit(lambda case: case.add_reaction(name, keys))

    def add_stream(self, name: str, /, **keys: Written) -> None:
        self._workspace.edit(lambda case: case.add_stream(name, keys))

    def add_unit(self, name: str, /, **keys: Written) -> None:
        self._workspace.edit(lambda case: case.add_unit(name, keys))

    def add_parameter(self, name: str, value: Written, /) -> None:
        """Name an input, at `parameters.NAME`: a text with units, such as "10 K", or a plain number."""
        self._workspace.edit(lambda case: case.define(PARAMETERS, {name: value}))

    def add_formula(self, name: str, formula: str, /) -> None:
        """Name a result, at `formulas.NAME`, such as "first.power + second.power"."""
        self._workspace.edit(lambda case: case.define(FORMULAS, {name: formula}))

    def add_equation(self, name: str, equation: str, /) -> None:
        """Add an equation, such as "first.duty = second.duty", which takes the place of one specification."""
        self._workspace.edit(lambda case: case.define(EQUATIONS, {name: equation}))

    def add_output(self, *paths: str) -> None:
        """Ask for paths that are built only on demand, such as a stream's `dew_temperature`."""
        self._workspace.want(paths)

    def set(self, path: str, value: Written) -> None:
        """Give a quantity, as a text with units or a number in SI, or change an option such as `column.trays`.

        The path is then fixed, even if the case's `[optimise]` varies it.
        """
        self._workspace.change({path: value if self._workspace.is_option(path) else in_si(value)})

    def free(self, path: str) -> None:
        """Solve for a quantity that was given or has a default."""
        self._workspace.change({path: FREE})

    def start_from(self, result: Result | FilePath | Mapping[str, object], *, time_limit: float | None = None) -> None:
        """Begin the next solve from a similar case's `Result`, or from its `to_dict()` or its JSON file.

        This builds the model, which `time_limit` may stop.
        """
        with self._workspace.timed_by(start_clock(time_limit, math.inf, None)):
            self._workspace.start_from(result.values if isinstance(result, Result) else read_saved_values(result))

    def to_dict(self) -> Table:
        """The case as it now stands, in the keywords of a file."""
        return self._workspace.tables()

    def diagram(self) -> Picture:
        """The flowsheet diagram, which needs no solve. It shows in Jupyter, and `.save(path)` writes it as SVG."""
        return presenter().diagram(self._workspace.layout)

    def solve(
        self,
        *,
        solver: str = DEFAULT_SOLVER,
        time_limit: float | None = None,
        progress: Callable[[str], None] | None = None,
        workers: int = 1,
    ) -> Result:
        """Optimise if the case has `[optimise]`, and otherwise simulate. `time_limit` is in seconds."""
        if self._workspace.case.goal:
            return self.optimise(solver=solver, time_limit=time_limit, progress=progress, workers=workers)
        return self.simulate(solver=solver, time_limit=time_limit, progress=progress)

    def simulate(
        self,
        *,
        solver: str = DEFAULT_SOLVER,
        time_limit: float | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> Result:
        """Solve the design as it stands, which after an optimisation is the optimum."""
        clock = start_clock(time_limit, DEFAULT_TIME_LIMIT, progress)
        return self._keep_result(lambda: self._workspace.result(self._workspace.solve(clock, solver)))

    def optimise(
        self,
        *,
        solver: str = DEFAULT_SOLVER,
        time_limit: float | None = None,
        progress: Callable[[str], None] | None = None,
        workers: int = 1,
        **goal: Written,
    ) -> Result:
        """Optimise on the case's `[optimise]`, or on its keywords: `minimise` or `maximise`, `vary` and `limits`.

        The keywords `starts` and `seed` go with either, and the starts are shared among `workers` processes.
        At the time limit or at Ctrl-C, the best design so far is returned with the status "unproven".
        """
        workspace, is_own_goal = self._workspace, goal.keys() <= {"starts", "seed"}
        if is_own_goal and workspace.case.goal is None:
            raise InputError("there is nothing to optimise: give minimise or maximise, and vary")
        own = workspace.case.goal.model_dump(exclude_none=True) if is_own_goal and workspace.case.goal else {}
        chosen = Goal.read(own | goal, "optimise")
        clock = start_clock(time_limit, OPTIMISATION_TIME_LIMIT, progress)
        fixed = frozenset(workspace.pinned if is_own_goal else ())
        return self._keep_result(
            lambda: optimise(workspace, chosen, fixed, solver, clock, workers=workers, interruptible=True)
        )

    def _keep_result(self, solve: Callable[[], Result]) -> Result:
        try:
            self.result = solve()
            return self.result
        finally:
            if self._model_was_asked_for and self._workspace.has_solution:
                self._bring_model_up_to_date()

    @property
    def model(self) -> ConcreteModel:
        """The Pyomo model, with the IDAES flowsheet at `.fs`, holding the last solution or else the estimate.

        It is square, so any Pyomo solver can take it. Changes made to it are not seen by `solve`.
        """
        self._model_was_asked_for = True
        self._bring_model_up_to_date()
        return self._workspace.model.pyomo

    def _bring_model_up_to_date(self) -> None:
        simulator, specifications = self._workspace.simulator, self._workspace.specifications()
        if simulator.last:
            simulator.compiled.system.write(simulator.last.x)
            specifications = simulator.last.specifications
        else:
            simulator.pose(specifications).estimate(Clock())
        state_specifications(simulator.compiled, specifications.held)
        shorten_constraints(self._workspace.model.pyomo, "specifications")


def in_si(value: Written) -> Written:
    if isinstance(value, Mapping):
        return {key: in_si(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [in_si(member) for member in value]
    return SI(value) if isinstance(value, Real) and not isinstance(value, bool) else value


def start_clock(time_limit: float | None, default: float, progress: Callable[[str], None] | None) -> Clock:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}")
    return Clock(time_limit or default, progress)


def _restore(case: Case, notes: list[str], pinned: set[str]) -> Flowsheet:
    """Stored pickles call this function by its name and module, so neither may change."""
    plant = Flowsheet()
    plant._workspace = Workspace(case, notes)
    plant._workspace.pinned = set(pinned)
    return plant


def open_case(case: str | os.PathLike[str], changes: Mapping[str, Written] | None = None) -> Flowsheet:
    """A case with `changes` as a file would write them. Nothing is built until it is needed."""
    tables, notes = read_tables(case)
    plant = _restore(Case.read(tables), notes, set())
    plant._workspace.change(changes or {}, defer=True)
    return plant


def load(case: str | os.PathLike[str]) -> Flowsheet:
    """Read a case file, or a shipped example by name. Bad input is refused here, unless it has only fluids."""
    plant = open_case(case)
    if plant._workspace.case.has_plant:
        plant._workspace.specifications()
    return plant
