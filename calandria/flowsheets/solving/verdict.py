"""Says why a section was not solved, from the record of what was tried.

A case is called infeasible only on evidence: a limit that a unit knows for its true inlets, or a path of converged
solutions that ends at a bound, at a turning point or at an unphysical answer. All else is a failure of the solver.
"""

import math

import numpy as np

from calandria.core import kinds
from calandria.core.errors import (
    CalandriaError,
    ConvergenceError,
    InfeasibleError,
    InputError,
    ProvenInfeasibleError,
    TimeLimitError,
)
from calandria.core.measures import show
from calandria.core.names import join
from calandria.flowsheets.solving import explanations
from calandria.flowsheets.solving.material_limits import MaterialLimits
from calandria.flowsheets.solving.search import Search, Trial
from calandria.solver.diagnosis import dependent_targets
from calandria.solver.system import Vector

_WHAT_TO_TRY = (
    "This does not show that there is none. Run with --verbose to see what was tried; then solve a nearby case and "
    "begin from its result with --start, or give first guesses in [start]."
)
_SIZES_AND_STATES = ("molar flow", "mass flow", "volume flow", "power", "temperature", "pressure", "molar energy")
_DRY = 1e-4
"""A flow is at its bound at this fraction of what it was. A still's trays can fall to a thousandth and recover."""
_FLAT_KINDS = ("temperature", "temperature difference")


def verdict(search: Search) -> CalandriaError:
    found = _dependent(search) or _unphysical(search) or _out_of_reach(search) or _unsolved(search)
    # A lone unit's balances have not been tried yet, because its search usually gives the better reason.
    if isinstance(found, ConvergenceError) and search.section.is_one_machine and not search.has_recycle:
        conflict = MaterialLimits(search.section).conflict()
        return InfeasibleError(conflict) if conflict else found
    return found


def plain_limit(search: Search) -> ProvenInfeasibleError | None:
    """A balance or a thermodynamic limit that rules the section out, and needs no search to find."""
    section = search.section
    for name in section.units if search.estimates else ():
        if reason := section.model.units[name].certain_limit():
            return ProvenInfeasibleError(f"{name}: {reason}")
    # A lone unit goes on to its search, which ends with the nearest value that it can reach.
    if section.is_one_machine and not search.has_recycle:
        return None
    conflict = _given_cross(search) or MaterialLimits(section).conflict()
    return ProvenInfeasibleError(conflict) if conflict else None


def _given_cross(search: Search) -> str | None:
    """A temperature cross between two streams whose temperatures are both given, or solved already."""
    section = search.section
    known = {name: section.model.streams[name].point.temperature for name in section.inlets}
    given = search.specifications.given
    known |= {name: given[path] for name in section.streams if (path := f"{name}.temperature") in given}
    for unit in section.units:
        for hot, cold in section.model.units[unit].facing_streams():
            if known.get(hot, math.inf) < known.get(cold, 0.0) - 1e-6:
                first, second = (f"{name} at {show(known[name], kinds.TEMPERATURE)}" for name in (hot, cold))
                return f"{unit}: there is a temperature cross: {first} would have to heat {second}"
    return None


def out_of_time(search: Search, error: TimeLimitError) -> TimeLimitError:
    steered = search.steered
    misses = explanations.misses(search.as_written, steered[-1].attempt.x) if steered else []
    reached = f" It had not yet reached {join(misses)}." if misses else ""
    cause = f" A likely cause is this. {reason}." if (reason := _build_up(search)) else ""
    return TimeLimitError(f"{error}. The solve was at {search.section.name}.{reached}{cause}")


def _build_up(search: Search) -> str | None:
    """What gathered in a recycle during the estimate. That is a likely cause of a failure, but it is no proof."""
    if not search.building_up:
        return None
    limits = MaterialLimits(search.section)
    # Whatever gathers dilutes the reactants, so those gather too, and are the cause only if nothing else does.
    if others := [limits.names[species] for species in search.building_up if species not in limits.reactants]:
        return f"The recycle fills with {join(others)}, with no way out or too narrow a one; add a purge"
    return (
        f"The recycle fills with {join(limits.names[species] for species in search.building_up)}, of which more is fed "
        "than reacts or leaves; add a purge, or let more of it react"
    )


def _dependent(search: Search) -> InputError | None:
    """Specifications that a balance ties together are so at every solution of the equations, not just at some."""
    section, ties = search.section, []
    for trial in search.steered:
        assert trial.foothold and trial.steering
        for x in (trial.foothold.x, trial.attempt.x, *trial.steering.visited):
            ties.append(dependent_targets(trial.foothold.natural.problem, section.problem, x))
    # A single insensitive specification is a flat spot, not a dependency. So is a temperature where a fluid boils.
    if not ties or any(len(tied) < 2 for tied in ties):
        return None
    paths = [section.paths[i] for i in ties[0]]
    kinds = [section.model.quantities[path].declared.kind.name for path in paths]
    if set(kinds) & set(_FLAT_KINDS) and "power" not in kinds:
        return None
    return explanations.not_independent(section.compiled, paths)


def is_conclusive(search: Search, trial: Trial) -> bool:
    """Whether this trial has found that the one point which meets the equations is unphysical."""
    if not (trial.examination and isinstance(trial.examination.fault, InfeasibleError) and trial.foothold):
        return False  # A leap, which has no foothold, can land on a spurious root.
    section, natural = search.section, trial.foothold.natural.problem.held
    if section.is_one_machine:
        return trial.steering is not None
    # Flows, duties and states decide a plant one way only. An approach, a surface or a purity can be met in several
    # ways, and so can anything that a column's profile must give.
    goals = [path for path in section.paths if section.compiled.handle_node[path] not in natural]
    has_profiles = any(section.model.units[name].holdups() for name in section.units)
    is_plain = all(_is_a_size_or_a_state(search, path) for path in goals)
    # If the routes that converged ended at different points, there may be a third root, and a physical one.
    is_the_only_root = all(section.is_same_point(trial.attempt.x, t.attempt.x) for t in search.trials if t.examination)
    return is_plain and not (goals and has_profiles) and is_the_only_root


def _is_a_size_or_a_state(search: Search, path: str) -> bool:
    model = search.section.model
    is_a_streams_state = path.partition(".")[0] in model.streams and "_fraction." not in path
    is_a_units_state = path.endswith((".vapour_fraction", "_moisture"))
    return is_a_streams_state or is_a_units_state or model.quantities[path].declared.kind.name in _SIZES_AND_STATES


def _unphysical(search: Search) -> CalandriaError | None:
    """The equations are met, but at a point that cannot be, such as one with a temperature cross."""
    met = [trial for trial in search.trials if trial.examination]
    on_a_path = [trial for trial in met if trial.foothold]
    if not on_a_path and (not met or search.footholds):
        return None
    examination = (on_a_path or met)[0].examination
    assert examination and examination.fault
    is_proven = any(is_conclusive(search, trial) for trial in on_a_path) or _is_searched_through(search, on_a_path)
    if search.section.is_one_machine or is_proven:
        return examination.fault
    return ConvergenceError(
        f"no physical solution was found. Where the equations were met, {examination.fault}. {_WHAT_TO_TRY}"
    )


def _is_searched_through(search: Search, on_a_path: list[Trial]) -> bool:
    """Whether each easy specification was swept through its range, and every root on the way breaks the same limit.

    That says nothing of a plant with a recycle, which can have steady states that no sweep leads to.
    """
    broken = (trial.examination.broken for trial in on_a_path if trial.examination)
    limits = {(finding.owner, id(finding.check)) for finding in broken if finding}
    is_swept = any(trial.steering and trial.steering.visited for trial in search.trials)
    return is_swept and len(limits) == 1 and not search.has_recycle


def _out_of_reach(search: Search) -> CalandriaError | None:
    section = search.section
    steered = [trial for trial in search.steered if not trial.attempt.converged]
    if not steered:
        return None
    nearest = steered[-1]
    assert nearest.steering and nearest.foothold
    reason = _units_reason(search, nearest.attempt.x, is_solution=True)
    misses = explanations.misses(search.as_written, nearest.attempt.x)
    misses = misses or ["the specifications together"]
    # With one knob, the solutions lie on one curve, and the search has followed it both ways.
    is_at_a_limit = nearest.steering.is_at_a_limit or (reason and _ran_dry(search, nearest))
    is_whole_curve = len(nearest.steering.knobs) == 1 and is_at_a_limit and nearest.foothold.is_physical
    if is_whole_curve or (section.is_one_machine and reason):
        advice = reason or "Relax it, or change the design so that it can be reached"
        return InfeasibleError(f"cannot meet {join(misses)}. {advice}")
    knobs = join([nearest.foothold.natural.paths[i] for i in nearest.steering.knobs][:6] or ["other values"])
    return ConvergenceError(
        f"no solution was found for {section.name}. It was solved with {knobs} given instead, but from there the "
        f"search did not reach {join(misses)}."
        f"{f' A likely cause is this. {reason}.' if reason else ''} {_WHAT_TO_TRY}"
    )


def _ran_dry(search: Search, trial: Trial) -> bool:
    """Whether some flow all but vanished on the way, so that the path ended at a bound."""
    assert trial.foothold
    compiled, model = search.section.compiled, search.section.model
    paths = [path for path, quantity in model.quantities.items() if quantity.declared.kind.name == "molar flow"]
    places = [compiled.position(path) for path in paths if path.partition(".")[0] in search.section.owners]
    return any(trial.attempt.x[i] < _DRY * trial.foothold.x[i] for i in places if i is not None)


def _unsolved(search: Search) -> CalandriaError:
    section = search.section
    if not (search.estimates and search.trials):
        return ConvergenceError(f"{search.start_failure}. Check its inlets and its specifications. {_WHAT_TO_TRY}")
    reason = _units_reason(search, search.estimates[-1], is_solution=False)
    if reason and section.is_one_machine and not search.has_recycle:
        return InfeasibleError(reason)
    furthest = explanations.furthest_equations(section, search.trials[-1].attempt.x)
    hint = (
        f"A likely cause is this. {cause}."
        if (cause := _build_up(search) or reason)
        else (
            "Check that each unit's feed can give the phases that it needs"
            f"{', and that every recycle has a way out for every component' if search.has_recycle else ''}."
        )
    )
    return ConvergenceError(
        f"no solution was found for {section.name}, even on the easiest specifications. "
        f"Furthest from being met: {join(furthest)}. {hint} {_WHAT_TO_TRY}"
    )


def _units_reason(search: Search, x: Vector, is_solution: bool) -> str | None:
    section = search.section
    search.estimator().hand_out_specifications()
    section.compiled.system.write(x)
    # An attached unit is asked first, because the limit that it sets can look like a fault of its column.
    for name in sorted(section.units, key=lambda name: not section.model.topology.options[name].attached_to()):
        unit = section.model.units[name]
        unit.holds_a_solution = is_solution
        try:
            with np.errstate(all="ignore"):
                reason = unit.why_infeasible()
        except (ArithmeticError, ValueError, InfeasibleError, InputError):  # The point may be far from physical.
            continue
        if reason:
            return f"{name}: {reason}"
    return None
