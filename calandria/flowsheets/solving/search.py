"""What the routes through a section share: its estimates, its easier solutions and the record of what was tried."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from calandria.core.errors import (
    ConvergenceError,
    InfeasibleError,
    ProvenInfeasibleError,
    TimeLimitError,
)
from calandria.flowsheets.model.specifications import Specifications
from calandria.flowsheets.solving.acceptance import Examination, examine
from calandria.flowsheets.solving.natural import NaturalProblem
from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.estimation import Estimator
from calandria.solver.newton import Attempt, Clock
from calandria.solver.steering import Steering
from calandria.solver.system import Vector

NUMERIC_FAILURES = (ConvergenceError, InfeasibleError, ArithmeticError, ValueError)
"""What a route can raise where its trial points have gone astray, as when a flash finds no state."""


@dataclass(frozen=True)
class Foothold:
    """A solution of the section's equations on easier specifications, from which to move to the case's own."""

    natural: NaturalProblem
    x: Vector
    is_physical: bool


@dataclass
class Trial:
    """One try at the case's own specifications."""

    method: str
    attempt: Attempt
    foothold: Foothold | None = None
    """Set if a path of solutions leads from there to the attempt's point. A leap of Newton's method has none."""
    steering: Steering | None = None
    """Set if the path was steered, so that it ends at the nearest solution that could be found."""
    examination: Examination | None = None
    """Set if the attempt converged."""


@dataclass
class Search:
    section: Section
    specifications: Specifications
    x: Vector
    """The solution of the earlier sections."""
    clock: Clock
    estimates: list[Vector] = field(default_factory=list)
    """The estimate after each pass round the section's recycles."""
    has_recycle: bool = False
    sized_feeds: dict[str, float] = field(default_factory=dict)
    """The nominal flow of each feed that the estimate scaled to meet a product, a duty or a surface."""
    building_up: list[str] = field(default_factory=list)
    """The species that gathered in a recycle for as long as the estimate went round it."""
    footholds: list[Foothold] = field(default_factory=list)
    trials: list[Trial] = field(default_factory=list)
    leapt_from: list[Vector] = field(default_factory=list)
    start_failure: Exception | None = None
    """Why the first estimate that failed did so."""

    def __post_init__(self) -> None:
        self.as_written = self.section
        """The section on the case's own paths, for messages. A route may hold an equivalent path instead."""

    @property
    def steered(self) -> list[Trial]:
        """The trials that were steered. Each of them began at a foothold."""
        return [trial for trial in self.trials if trial.steering]

    def estimator(self, guesses: Mapping[str, float] | None = None) -> Estimator:
        """Guesses stand in for what the case gives. A guessed fraction replaces all of its stream's given ones."""
        guessed = tuple(
            f"{path.partition('.')[0]}."
            for path in guesses or ()
            if ".mole_fraction." in path or ".mass_fraction." in path
        )
        given = {
            p: v for p, v in self.specifications.given.items() if not ("_fraction." in p and p.startswith(guessed))
        }
        return Estimator(self.section, self.x, given | dict(guesses or {}), self.clock)

    def estimated(self, passes: Iterator[Vector], *, may_refuse: bool = False) -> Iterator[Vector]:
        """The estimates, for as long as they can be made. With `may_refuse`, a unit's refusal ends the search."""
        try:
            yield from passes
        except NUMERIC_FAILURES as error:
            if isinstance(error, TimeLimitError) or (may_refuse and isinstance(error, ProvenInfeasibleError)):
                raise
            self.note_failure(error)

    def note_failure(self, error: Exception) -> None:
        self.start_failure = self.start_failure or error
        self.clock.tell(f"{self.section.name}: given up, because of this: {error}")

    def record(self, trial: Trial) -> Examination | None:
        """Examine a trial and report it. Returns the examination only if the trial is a solution."""
        found = trial.examination = examine(self.section, trial.attempt, self.clock)
        trial.attempt = Attempt(trial.attempt.x, found is not None)
        self.trials.append(trial)
        outcome = "did not converge" if found is None else f"converged, but {found.fault}" if found.fault else "solved"
        self.clock.tell(f"{self.section.name}: {trial.method}: {outcome}")
        return found if found and not found.fault else None

    def add_foothold(self, natural: NaturalProblem, attempt: Attempt, how: str) -> Foothold | None:
        self.clock.tell(f"{self.section.name}: {how}: {'solved' if attempt.converged else 'did not converge'}")
        if not attempt.converged:
            return None
        if any(f.natural.paths == natural.paths and self.section.is_same_point(f.x, attempt.x) for f in self.footholds):
            return None  # Every path from there has been followed already.
        self.footholds.append(
            Foothold(natural, attempt.x, self.section.compiled.is_physical(attempt.x, self.section.owners))
        )
        return self.footholds[-1]
