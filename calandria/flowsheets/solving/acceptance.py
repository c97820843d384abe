"""The checks that a converged point must pass before it counts as a solution."""

from dataclasses import dataclass

import numpy as np

from calandria.core.errors import CalandriaError, ConvergenceError, InfeasibleError
from calandria.flowsheets.model.compiled import Finding
from calandria.flowsheets.model.reviews import own_paths
from calandria.flowsheets.solving.sections import Section
from calandria.properties.state import State
from calandria.solver.newton import Attempt, Clock, newton
from calandria.solver.system import Vector

_EXACTLY_MET, _ROUGHLY_MET = 1e-8, 1e-3
"""The relative miss of a specification above which the solve goes on, and that above which it is no solution."""
_FURTHER_TESTS = 3  # Once the audits are spent, a point that fails a numeric test is solved again this often at most.


@dataclass(frozen=True)
class Examination:
    """A point that meets the equations and the specifications of a section."""

    x: Vector
    values: Vector
    """The value of every path, in the model's order."""
    warnings: list[Finding]
    imbalances: Vector
    """The relative error of each of the compiled model's `balances`."""
    fault: CalandriaError | None
    """Why it is no solution all the same: a temperature cross, for example."""
    broken: Finding | None = None
    """The check that the fault comes from."""


def examine(section: Section, attempt: Attempt, clock: Clock, audits: int = 3) -> Examination | None:
    """None if the attempt has not converged. A stream in a doubtful phase is flashed again, up to `audits` times."""
    if not attempt.converged:
        return None
    attempt, miss = _sharpened(section, attempt, clock)
    if miss > _ROUGHLY_MET or section.compiled.unmet_equations(attempt.x, section.paths):
        return None
    system = section.compiled.system
    values, findings, imbalances = section.compiled.examine(attempt.x, section.owners)
    applies = section.model.applies
    findings = [f for f in findings if applies(f.owner, f.check, section.paths)]
    if _fails_a_numeric_test(section, attempt.x, findings) or (
        audits > 0 and _start_doubtful_states_again(section, attempt.x, findings)
    ):
        if audits <= -_FURTHER_TESTS:
            return None
        return examine(section, newton(section.problem, system.read(), section.targets, clock), clock, audits - 1)
    fault: CalandriaError | None = None
    broken = None
    for severity, error in (("defect", ConvergenceError), ("error", InfeasibleError)):
        if failed := [f for f in findings if f.check.severity == severity]:
            # Prefer a unit's message to a stream's: it names the cause.
            broken = min(failed, key=lambda finding: finding.owner in section.model.streams)
            fault = error(broken.message)
    warnings = [finding for finding in findings if finding.check.severity == "warning"]
    return Examination(attempt.x, values, warnings, imbalances, fault, broken)


def _fails_a_numeric_test(section: Section, x: Vector, findings: list[Finding]) -> bool:
    """Run the tests that no solution may skip, as for a second liquid. If any fails, the model holds a new start."""
    if not (tests := [finding.check.audit for finding in findings if finding.check.audit]):
        return False
    section.compiled.system.write(x)
    failed = [test() for test in tests]
    return any(failed)


def _start_doubtful_states_again(section: Section, x: Vector, findings: list[Finding]) -> bool:
    """Returns whether any state was wrong. The model then holds a new start."""
    on_states = [(f, f.part) for f in findings if isinstance(f.part, State)]
    suspects = {id(state): state for f, state in on_states if f.check.severity == "audit" and not f.check.audit}
    units = section.model.units
    false = [(units[f.owner], state) for f, state in on_states if f.check.severity == "defect" and f.owner in units]
    if any(f.check.severity == "error" for f in findings):
        false = []  # A stream that is out of its fluid's range takes the states beside it along.
    doubting = [f.owner for f in findings if f.check.severity == "audit" and f.part is units.get(f.owner)]
    if not (suspects or false or doubting):
        return False
    section.compiled.system.write(x)
    were_wrong = [state.audit() for state in suspects.values()]
    were_wrong += [units[name].audit(own_paths(name, section.paths)) for name in doubting]
    return any(unit.avoid_false_state(state) for unit, state in false) or any(were_wrong)


def _sharpened(section: Section, attempt: Attempt, clock: Clock) -> tuple[Attempt, float]:
    """The attempt and its miss. A pinched exchanger's UA is so steep that it needs more digits than usual."""
    if (miss := _largest_miss(section, attempt.x)) <= _EXACTLY_MET:
        return attempt, miss
    closer = newton(section.problem, attempt.x, section.targets, clock, iterations=6, tolerance=0.0)
    closer_miss = _largest_miss(section, closer.x) if closer.converged else miss
    return (closer, closer_miss) if closer_miss < miss else (attempt, miss)


def _largest_miss(section: Section, x: Vector) -> float:
    """Near 0/0 a ratio is so steep that its scaled residual is small whatever its value, so the values are compared."""
    miss, targets = np.abs(section.problem.held_values(x) - section.targets), section.targets
    return float(np.nan_to_num(miss / (np.abs(targets) + 1e-4), nan=np.inf)[targets != 0].max(initial=0.0))
