"""A case and the model built from it, kept in step: a new value costs nothing, and only a new option rebuilds."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Real

from pyomo.common.gc_manager import PauseGC

from calandria.core.deadline import deadline
from calandria.core.errors import ConvergenceError, InfeasibleError, InputError, TimeLimitError
from calandria.core.measures import SI
from calandria.core.names import canonical
from calandria.core.sizes import flatten
from calandria.core.written import Table, Written
from calandria.flowsheets.case.case import Case
from calandria.flowsheets.case.definitions import is_free
from calandria.flowsheets.case.goal import Goal
from calandria.flowsheets.model.building import Model
from calandria.flowsheets.model.case_units import OPERATING_TIME
from calandria.flowsheets.model.doubts import doubtful_goal, doubtful_values
from calandria.flowsheets.model.guesses import read_guesses
from calandria.flowsheets.model.relaxation import check_relaxed_options, relaxable_ranges, start_relaxed_options
from calandria.flowsheets.model.reviews import reviewed
from calandria.flowsheets.model.specifications import Specifications, Values, pure_feeds, rebalanced, specifications
from calandria.flowsheets.model.values import parse_value, path_for_unit, read_values
from calandria.flowsheets.results.inputs import Inputs, with_units
from calandria.flowsheets.results.layout import Layout
from calandria.flowsheets.results.optimum import Optimum
from calandria.flowsheets.results.result import Result
from calandria.flowsheets.solving.external import DEFAULT_SOLVER, solve_externally
from calandria.flowsheets.solving.simulator import Simulator, Solution
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.liquid_audit import HELD_AS_ONE
from calandria.solver.diagnosis import structure
from calandria.solver.newton import Clock


class Workspace:
    """What a `Flowsheet`, an optimisation or a study works on. The model is built when it is first needed."""

    def __init__(self, case: Case, notes: Iterable[str] = ()) -> None:
        self.case, self.notes = case, list(notes)
        self.pinned: set[str] = set()
        """The canonical paths that the user has set, which an optimisation must leave alone."""
        self.relaxed: dict[str, tuple[int, int]] = {}
        """The whole-number options that are built as variables, with their ranges."""
        self._model: Model | None = None
        self._simulator: Simulator | None = None
        self._layout: Layout | None = None
        self._solver = DEFAULT_SOLVER
        self._values: dict[str, float | None] = {}
        self._guesses: dict[str, float] = {}
        self._saved_values: Mapping[str, float] = {}
        """The values of an earlier result, from which cold solves begin."""
        self._earlier_fractions: Table = {}
        """For each fraction set since the last solve, its earlier value. The other fractions are scaled from these."""
        self.build_time_limit: float | None = None
        """In seconds, for a model that is built outside any solve, as a study's is."""
        self._clock: Clock | None = None
        if case.goal:
            self.relax_for(case.goal.vary)

    def __getstate__(self) -> dict[str, object]:
        """Another process receives the case alone, and builds its own model."""
        return vars(self) | dict.fromkeys(("_model", "_simulator", "_layout", "_clock"))

    # The model.

    def relax_for(self, spans: Table) -> None:
        """Build as variables the whole-number options among `spans`, where their units allow it."""
        for path, (low, high) in relaxable_ranges(self.case, spans):
            if (built := self.relaxed.get(path)) is None or not built[0] <= low <= high <= built[1]:
                self.relaxed[path] = (low, high)
                self._model = None

    @contextmanager
    def timed_by(self, clock: Clock) -> Iterator[None]:
        """Any model that is built or compiled inside this counts against the clock, and stops when its time is up."""
        before, self._clock = self._clock, clock
        try:
            yield
        finally:
            self._clock = before

    @contextmanager
    def _building(self) -> Iterator[None]:
        clock = self._clock or (Clock(self.build_time_limit) if self.build_time_limit else None)
        try:
            with deadline(clock.check if clock else None):
                yield
        except TimeLimitError as error:
            raise TimeLimitError(
                f"{error}. The model was still being built; fewer units, trays, cells or components build faster."
            ) from None

    @property
    def model(self) -> Model:
        if self._model is None:
            start_relaxed_options(self.case, self.relaxed)
            with self._building():
                model = Model(self.case, self.relaxed)
            self.case.values, self._values = read_values(self.case, model)
            self._guesses = read_guesses(self.case, model, self._saved_values)
            self._model, self._simulator, self._layout = model, None, Layout(self.case, model)
        return self._model

    @property
    def simulator(self) -> Simulator:
        model = self.model
        if self._simulator is None:
            with self._building():
                self._simulator = Simulator(model)
        return self._simulator

    @property
    def layout(self) -> Layout:
        _ = self.model
        assert self._layout is not None
        return self._layout

    @property
    def is_built(self) -> bool:
        return self._model is not None

    @property
    def has_solution(self) -> bool:
        return bool(self._model and self._simulator and self._simulator.last)

    # Changes.

    def edit(self, change: Callable[[Case], None]) -> None:
        """Change the case in a way that needs a new model; if that fails, nothing has changed."""
        case = self.case.copy()
        change(case)
        self.case, self._model = case, None

    def checkpoint(self) -> Callable[[], None]:
        """A function that restores the present case, model and solution. It may be called once."""
        kept = {name: copy.copy(part) if isinstance(part, dict | set) else part for name, part in vars(self).items()}
        kept["case"] = self.case.copy()
        last = self._simulator.last if self._simulator else None

        def go_back() -> None:
            vars(self).update(kept)
            if self._simulator:
                self._simulator.last = last

        return go_back

    @contextmanager
    def undone_on_failure(self) -> Iterator[None]:
        """On any error or interruption inside, nothing has changed."""
        go_back = self.checkpoint()
        try:
            yield
        except BaseException:
            go_back()
            raise

    def _rebuild_with(self, change: Callable[[Case], None]) -> None:
        """As `edit`, but built at once, and undone if the new model refuses it."""
        with self.undone_on_failure():
            self.edit(change)
            _ = self.model

    def check_options(self, changes: Mapping[str, Written]) -> None:
        """Refuse relaxed options that do not fit together. Changing one rebuilds nothing, so no build checks it."""
        check_relaxed_options(self.case, self.relaxed, changes)

    def start_from(self, values: Mapping[str, float]) -> None:
        """Begin the next solve from these values of an earlier result, and not from the last solution."""
        if not any(map(self.model.paths.find, values)):
            raise InputError("the result to start from has none of this case's paths")
        self._saved_values, self._guesses = values, read_guesses(self.case, self.model, values)
        self.simulator.last = None

    def want(self, paths: Iterable[str]) -> None:
        """Make sure that these paths are built."""
        missing = [path for path in paths if not (self._model and self._model.paths.find(path))]
        if missing:
            self._rebuild_with(lambda case: case.add_outputs(missing))

    def adopt_goal(self, goal: Goal) -> Goal:
        """The goal with paths alone. If it has formulas that the case lacks, the case gains them."""
        case = self.case.copy()
        goal = case.adopt_goal(goal)
        if case.definitions != self.case.definitions:
            self.case, self._model = case, None
            _ = self.model
        return goal

    def is_option(self, path: str) -> bool:
        if not isinstance(path, str):
            raise InputError(f"a path is a text such as 'column.reflux_ratio', not {path!r:.60}")
        return path not in self.case.values and self.case.option_path(path) is not None

    def change(self, changes: Mapping[str, Written], *, defer: bool = False, pin: bool = True) -> None:
        """Set options and values, as a file would write them. With `defer`, the next build checks them."""
        for path, value in changes.items():
            if self.is_option(path):
                self._change_option(self.case.option_path(path) or path, value)
            else:
                self._change_values(path, dict(flatten(path, value)), defer)
            if pin and canonical(path) == canonical(OPERATING_TIME):
                self._model = None  # It is the year of every flow that is written by the year.
            if pin:
                (self.pinned.discard if is_free(value) else self.pinned.add)(canonical(path))

    def rewrite_values(self, written: Table) -> None:
        """Replace values as editing the file would, so with no composition rebalanced. The model is kept."""
        model, case = self.model, copy.copy(self.case)
        case.values = case.values | {model.paths.resolve(path): value for path, value in written.items()}
        self.case.values, self._values = read_values(case, model)

    def _change_option(self, path: str, value: Written) -> None:
        if is_free(value):
            raise InputError(f"{path} is an option, and cannot be solved for; [optimise] can vary it")
        if isinstance(value, Real) and not isinstance(value, bool | int) and float(value).is_integer():
            value = int(value) if not isinstance(value, SI) else value  # type: ignore[call-overload]
        low, high = self.relaxed.get(path, (1, 0))
        if self._model and type(value) is int and low <= value <= high:
            self.case.set_option(path, value)
            self._values[path] = float(value)
        elif self.case.option(path) != value or type(self.case.option(path)) is not type(value):
            self.edit(lambda case: case.set_option(path, value))

    def _change_values(self, root: str, written: Table, defer: bool) -> None:
        model, values = self._model, self.case.values
        paths = [model.paths.find(path) for path in written] if model else [None]
        is_whole_table = list(written) != [root]
        for path in written:
            if "_fraction." in path and not is_whole_table:
                self._earlier_fractions.setdefault(
                    canonical(path), next((v for p, v in values.items() if canonical(p) == canonical(path)), None)
                )
        path = (paths[0] if paths else None) or root
        if model and all(paths) and not is_whole_table and not self._on_other_basis(path, written[root]):
            self._values[path] = parse_value(model, path, written[root])
            values[path] = written[root]
            return

        def replace(case: Case) -> None:
            form = canonical(root)
            case.values = {
                p: v for p, v in case.values.items() if not f"{canonical(p)}.".startswith(f"{form}.")
            } | written

        if model and not defer:
            self._rebuild_with(replace)
        else:
            self.edit(replace)

    def _on_other_basis(self, path: str, new: Written) -> bool:
        """Whether the old or the new value belongs to another path, so that all values must be read again."""
        return any(path_for_unit(self.model, path, value) != path for value in (new, self.case.values.get(path)))

    # Solving.

    def values_with(self, overrides: Values) -> dict[str, float | None]:
        """The SI values of the case with some replaced, and the rest of each touched composition rebalanced."""
        model = self.model
        values = self._values | dict(overrides)
        for path in overrides:
            if (taker := path_for_unit(model, path, self.case.values.get(path))) not in overrides:
                del values[taker]
        if self._earlier_fractions or any("_fraction." in path for path in overrides):
            recent = {
                path: self._earlier_fractions[form]
                for path in values
                if (form := canonical(path)) in self._earlier_fractions
            }
            before = self._values | {p: None if v is None else parse_value(model, p, v) for p, v in recent.items()}
            values |= rebalanced(model, values, {*recent, *overrides}, before)
        return values

    def _settle_compositions(self) -> None:
        if self._earlier_fractions:
            values = self.values_with({})
            specifications(self.model, values)
            self.case.values |= {path: SI(v) for path, v in values.items() if v is not None and v != self._values[path]}
            self._values, self._earlier_fractions = values, {}

    def settled_case(self) -> Case:
        self._settle_compositions()
        return self.case

    def specifications(self, overrides: Values | None = None) -> Specifications:
        """What a solve holds; `overrides` are SI values for this solve alone."""
        values = self.values_with(overrides or {})
        found = specifications(self.model, values)
        # The other components of such a feed are absent, unless the case says enough to solve for them.
        if (pure := pure_feeds(self.model, values)) and not self._is_square(found):
            completed = specifications(self.model, values | pure)
            if completed.spare_defaults:
                self.simulator.restore_needed_defaults(completed)
            found = completed if self._is_square(completed) else found
        found.guesses = self._guesses
        if found.spare_defaults:
            self.simulator.restore_needed_defaults(found)
        return found

    def _is_square(self, found: Specifications) -> bool:
        parts = structure(self.simulator.compiled.problem(tuple(found.held)))
        return not (parts.missing or parts.excess)

    def solve(self, clock: Clock, solver: str = DEFAULT_SOLVER) -> Solution:
        try:
            solution = self._solve(clock, solver)
            if not any(HELD_AS_ONE in finding.check.message for finding in solution.warnings):
                return solution
        except (ConvergenceError, InfeasibleError) as error:
            with self.undone_on_failure():
                if isinstance(error, TimeLimitError) or not self._allow_second_liquids():
                    raise
                try:
                    return self._solve(clock, solver)
                except TimeLimitError as late:
                    raise TimeLimitError(f"{late} With only one liquid allowed, the outcome was: {error}") from None
        # If two liquids cannot be solved for, the answer with one still stands, with its warning.
        with suppress(ConvergenceError), self.undone_on_failure():
            if self._allow_second_liquids():
                return self._solve(clock, solver)
        return solution

    def _allow_second_liquids(self) -> bool:
        """Give the equations of a second liquid to each fluid that has proved to need them. Returns whether any did."""
        mixtures = {name: fluid for name, fluid in self.model.topology.fluids.items() if isinstance(fluid, Mixture)}
        lacking = [name for name, f in mixtures.items() if f.lacks_second_liquid and f.options.second_liquid is None]
        for name in lacking:
            self._change_option(f"fluids.{name}.second_liquid", True)
        return bool(lacking)

    def _solve(self, clock: Clock, solver: str) -> Solution:
        clock.tell("Building the model")
        with self.timed_by(clock), PauseGC():
            self._settle_compositions()
            simulator, self._solver = self.simulator, solver
        self.check_options({})
        if solver == DEFAULT_SOLVER:
            return simulator.solve(self.specifications(), clock)
        return solve_externally(simulator, self.specifications(), solver, clock)

    def result(
        self, solution: Solution, optimum: Optimum | None = None, notes: Iterable[str] = (), goal: Goal | None = None
    ) -> Result:
        data_warnings = [note for fluid in self.model.topology.fluids.values() for note in fluid.notes]
        given = solution.specifications.given
        doubts = [*doubtful_values(self.model, self.case.values, given, solution.values)]
        doubts += doubtful_goal(self.model, goal, given) if goal else []
        by_topic: dict[str, str] = {}
        for finding in solution.warnings:
            by_topic.setdefault(finding.check.topic or finding.message, finding.message)
        warnings = [*self.notes, *doubts, *solution.specifications.warnings, *data_warnings, *by_topic.values(), *notes]
        values, remarks = reviewed(self.simulator.compiled, solution.x, solution.values, given)
        warnings += remarks
        counts = {path: round(self._values[path] or 0) for path in self.relaxed}
        inputs = Inputs(dict(self.case.values), counts, goal, self._solver)
        closure = self.simulator.compiled.balances, solution.imbalances
        return Result(self.layout, values, list(dict.fromkeys(warnings)), inputs, closure, optimum)

    def tables(self) -> Table:
        """The case in a file's keywords, with values that were set in SI given their units."""
        case = self.settled_case().copy()
        case.values = with_units(
            case.values, case, lambda path: self.model.quantities[self.model.paths.resolve(path)].declared
        )
        return case.tables()
