"""Finds the solution of a compiled model for a set of specifications: warm if it can, cold if it must."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pyomo.environ import Var

from calandria.core.errors import (
    CalandriaError,
    ConvergenceError,
    InfeasibleError,
    InputError,
    ProvenInfeasibleError,
    TimeLimitError,
)
from calandria.flowsheets.model.building import Model
from calandria.flowsheets.model.compiled import CompiledModel, Finding
from calandria.flowsheets.model.specifications import Specifications
from calandria.flowsheets.solving import explanations
from calandria.flowsheets.solving.acceptance import examine
from calandria.flowsheets.solving.idle import IdleBranches
from calandria.flowsheets.solving.natural import NaturalProblem
from calandria.flowsheets.solving.pressure_loops import refuse_loops_with_no_pump
from calandria.flowsheets.solving.routes import ROUTES
from calandria.flowsheets.solving.search import NUMERIC_FAILURES, Search
from calandria.flowsheets.solving.sections import Section, divide
from calandria.flowsheets.solving.start.estimation import Estimator
from calandria.flowsheets.solving.verdict import is_conclusive, out_of_time, verdict
from calandria.solver.continuation import move_targets
from calandria.solver.diagnosis import dependent_targets, is_singular, structure
from calandria.solver.newton import Attempt, Clock, newton
from calandria.solver.problem import Problem
from calandria.solver.system import Vector

_SOLVES_BEFORE_STREAMLINING = 25


@dataclass(frozen=True)
class Solution:
    """A point that has converged and passed its checks."""

    x: Vector
    """The variables. Here alone, a branch with no flow still has its trickle."""
    values: Vector
    """The value of every path, in the model's order."""
    warnings: list[Finding]
    problem: Problem
    specifications: Specifications
    imbalances: Vector
    """The relative error of each of the compiled model's `balances`."""


class Simulator:
    def __init__(self, model: Model) -> None:
        self.model, self.compiled = model, CompiledModel(model)
        self.last: Solution | None = None
        """The last good solution. A failed or interrupted solve leaves it as it was."""
        self._needed_defaults: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._solves = 0
        self._square: set[tuple[str, ...]] = set()
        self._independent: set[tuple[str, ...]] = set()

    def restore_needed_defaults(self, specifications: Specifications) -> None:
        """A pressure given after a heater may be meant for the pump before it. Its default drop then holds."""
        key = (*specifications.held, *specifications.spare_defaults)
        if key not in self._needed_defaults:
            compiled, held = self.compiled, tuple(specifications.held)
            for path in sorted(specifications.spare_defaults, key=lambda path: "pressure" not in path):
                if compiled.position(path) in structure(compiled.problem(held)).loose_columns:
                    held = (*held, path)
            self._needed_defaults[key] = held[len(specifications.held) :]
        for path in self._needed_defaults[key]:
            specifications.given[path] = specifications.held[path] = specifications.spare_defaults[path]

    def pose(self, specifications: Specifications) -> "Run":
        """Refuse too many or too few specifications."""
        paths = tuple(specifications.held)
        if paths not in self._square:
            refuse_loops_with_no_pump(self.model, specifications.given)
            written = [path for path in paths if specifications.given[path] != self.model.defaults.get(path)]
            explanations.require_square(self.compiled, paths, written)
            self._square.add(paths)
        return Run(self.compiled, specifications)

    def solve(self, specifications: Specifications, clock: Clock) -> Solution:
        self.last = self.allowing_idle_branches(specifications, lambda posed: self._solve(posed, clock))
        return self.last

    def allowing_idle_branches(
        self, specifications: Specifications, solve: Callable[[Specifications], Solution]
    ) -> Solution:
        """Call `solve` with a trickle in any branch that has no flow. If that fails, call it with none."""
        if (idle := IdleBranches(self.compiled, specifications)).changes:
            try:
                found = solve(idle.with_trickles)
                if limit := idle.at_the_limit(found.problem, found.x):
                    return replace(found, values=limit[0], warnings=limit[1], specifications=idle.as_solved)
            except TimeLimitError:
                raise
            except (InfeasibleError, ConvergenceError, InputError):
                pass
        return solve(specifications)

    def _solve(self, specifications: Specifications, clock: Clock) -> Solution:
        run = self.pose(specifications)
        self._solves += 1
        if self._solves == _SOLVES_BEFORE_STREAMLINING:
            self.compiled.streamline()
        solution = run.warm(self.last, clock) if self.last else None
        if solution is None:
            solution = run.cold(clock)
        if run.plant.paths not in self._independent:
            run.require_independent(solution.x)
            self._independent.add(run.plant.paths)
        return solution


class Run:
    """One solve of the whole plant."""

    def __init__(self, compiled: CompiledModel, specifications: Specifications) -> None:
        self.compiled, self.specifications = compiled, specifications
        self.plant = Section(compiled, list(compiled.model.owners), specifications.held)
        self.problem, self.targets = self.plant.problem, self.plant.targets
        self.refusal: CalandriaError | None = None
        """Why the last point that converged was not accepted."""

    def accept(self, attempt: Attempt, clock: Clock, audits: int = 3) -> Solution | None:
        """The solution, if the attempt converged and passes every check."""
        found = examine(self.plant, attempt, clock, audits)
        if found is None or found.fault:
            self.refusal = found.fault if found else self.refusal
            return None
        return Solution(found.x, found.values, found.warnings, self.problem, self.specifications, found.imbalances)

    def warm(self, last: Solution, clock: Clock) -> Solution | None:
        attempt = newton(self.problem, last.x, self.targets, clock, iterations=12, warm=last.problem is self.problem)
        if not attempt.converged:
            spacing = self.compiled.spacing(self.plant.paths, last.x)
            attempt = move_targets(self.problem, last.x, self.targets, spacing, clock)
        return self.accept(attempt, clock)

    def _sections(self) -> list[Section]:
        for variable in self.compiled.model.pyomo.component_data_objects(Var):
            variable.fixed = False  # Another solver may have fixed it, and estimates leave fixed variables alone.
        held, parts = self.plant.held, divide(self.compiled, self.plant.paths)
        return [Section(self.compiled, owners, {path: held[path] for path in paths}) for owners, paths in parts]

    def estimate(self, clock: Clock, *, solved_naturally: bool = False) -> Vector:
        """A start for another solver: the units' estimates, or their solution on natural specifications."""
        x = self.compiled.system.read()
        for section in self._sections():
            x = Estimator(section, x, self.specifications.given, clock).settled()
            if solved_naturally and (attempt := NaturalProblem(section).solve(x, clock)).converged:
                x = attempt.x
        self.compiled.system.write(x)
        return x

    def cold(self, clock: Clock) -> Solution:
        refuse_loops_with_no_pump(self.compiled.model, self.specifications.given)
        x, self.refusal = self.compiled.system.read(), None
        for section in self._sections():
            self.compiled.system.write(x, self.compiled.leaves_of(section.inlets))
            with section.inlets_as_feeds():
                x = _solve_section(Search(section, self.specifications, x, clock))
            self.compiled.system.write(x, self.compiled.leaves_of(section.owners))
        if solution := self.accept(newton(self.problem, x, self.targets, clock), clock, audits=0):
            return solution
        raise self.refusal or ConvergenceError("each section was solved, but the plant as a whole did not converge")

    def require_independent(self, x: Vector) -> None:
        """Dependent specifications can converge, to one of infinitely many answers."""
        if not is_singular(self.problem, x):
            return
        for plain_feeds in (False, True):
            natural = NaturalProblem(self.plant, plain_feeds=plain_feeds)
            tied = dependent_targets(natural.problem, self.problem, x) if natural.is_square else []
            if tied:
                raise explanations.not_independent(self.compiled, [self.plant.paths[i] for i in tied])


def _solve_section(search: Search) -> Vector:
    search.clock.tell(f"Solving {search.section.name}")
    for route in ROUTES:
        try:
            for trial in route(search):
                if found := search.record(trial):
                    return found.x
                if is_conclusive(search, trial):
                    break
        except TimeLimitError as error:
            raise out_of_time(search, error) from None
        except ProvenInfeasibleError:
            raise
        except NUMERIC_FAILURES as error:
            search.note_failure(error)
        if search.trials and is_conclusive(search, search.trials[-1]):
            break
    raise verdict(search)
