"""The routes to a section's solution, cheapest first. Each yields its trials, until one of them passes."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from calandria.flowsheets.solving.natural import NaturalProblem, Restarts
from calandria.flowsheets.solving.search import Foothold, Search, Trial
from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.layer_loops import layer_loops
from calandria.flowsheets.solving.start.tearing import Filling
from calandria.flowsheets.solving.unit_by_unit import UnitByUnit
from calandria.flowsheets.solving.verdict import plain_limit
from calandria.solver.continuation import move_targets
from calandria.solver.ipopt import solve_with_ipopt
from calandria.solver.newton import newton
from calandria.solver.steering import Steering
from calandria.solver.strategy import solve_square
from calandria.solver.system import Vector

Route = Callable[[Search], Iterator[Trial]]

_PASSES_TRIED = (1, 2, 4, 8)
_SOLVED_PASSES = 4
_FULL_RECYCLES = (4.0, 12.0)
_LARGER_FEED = 4.0
_RUNAWAY = 100.0
"""A feed that was scaled to this many times its nominal flow has probably run away."""


def _leap(search: Search, x: Vector, start: str, iterations: int = 40) -> Iterator[Trial]:
    """Two routes can arrive at the same start, and it is tried only once."""
    section = search.section
    if any(section.is_same_point(x, earlier, 1e-9) for earlier in search.leapt_from):
        return
    search.leapt_from.append(x.copy())
    attempt = newton(section.problem, x, section.targets, search.clock, iterations=iterations)
    yield Trial(f"Newton's method from {start}", attempt)


def _move_from(search: Search, foothold: Foothold | None) -> Iterator[Trial]:
    """From easier specifications to the case's: in one leap, in small steps, and then by steering."""
    if foothold is None:
        return
    section, natural, x = search.section, foothold.natural, foothold.x
    yield from _leap(search, x, "there", iterations=20)
    spacing = section.compiled.spacing(section.paths, x)
    yield Trial(
        "continuation from there", move_targets(section.problem, x, section.targets, spacing, search.clock), foothold
    )
    spacings = section.compiled.spacing(natural.paths, x), spacing
    steering = Steering(natural.problem, section.problem, section.targets, spacings, search.clock)
    yield Trial("steering from there", steering.descend_from(x), foothold, steering)


def _on_natural_specifications(search: Search, x: Vector, start: str) -> Iterator[Trial]:
    natural = NaturalProblem(search.section)
    attempt = natural.solve(x, search.clock, ipopt=search.section.is_one_machine)
    yield from _move_from(search, search.add_foothold(natural, attempt, f"easy specifications, from {start}"))


def from_the_users_start(search: Search) -> Iterator[Trial]:
    """The case's `[start]`, or a saved result."""
    section = search.section
    guesses = {p: v for p, v in search.specifications.guesses.items() if p.partition(".")[0] in section.owners}
    for x in list(search.estimated(search.estimator(guesses).passes()))[-1:] if guesses else ():
        for path, value in guesses.items():
            quantity = section.model.quantities[path]
            if (position := section.compiled.position(path)) is not None and quantity.handle is quantity.value:
                x[position] = value
        yield from _leap(search, x, "the given start")
        yield from _on_natural_specifications(search, x, "the given start")


def from_the_estimate(search: Search) -> Iterator[Trial]:
    """Newton's method often converges long before a recycle's passes have settled, so it is tried on the way."""
    estimator, section = search.estimator(), search.section
    for x in search.estimated(estimator.passes(), may_refuse=True):
        search.estimates.append(x)
        search.section, search.has_recycle = _with_enthalpies(section, estimator.enthalpies), estimator.has_recycle
        search.sized_feeds = estimator.sized_feeds
        if search.has_recycle and len(search.estimates) in _PASSES_TRIED:
            yield from _leap(search, x, f"pass {len(search.estimates)} of the estimate", iterations=20)
    search.building_up = estimator.building_up
    if search.estimates and not (search.has_recycle and len(search.estimates) in _PASSES_TRIED):
        yield from _leap(search, search.estimates[-1], "the estimate")
    if refusal := plain_limit(search):
        raise refusal


def _with_enthalpies(section: Section, enthalpies: dict[str, float]) -> Section:
    """A pure fluid's temperature does not move while it boils. Its enthalpy fixes the same state, and always moves."""
    compiled = section.compiled
    held: dict[str, float] = {}
    natural = NaturalProblem(section).problem.held if enthalpies else []
    instead = {
        compiled.handle_node[f"{name}.temperature"]: (f"{name}.molar_enthalpy", enthalpy)
        for name, enthalpy in enthalpies.items()
        if f"{name}.molar_enthalpy" in compiled.handle_node and len(section.model.streams[name].z) == 1
    }
    for path, value in section.held.items():
        node = compiled.handle_node[path]
        held.update([instead[node] if node in instead and node not in natural else (path, value)])
    return Section(compiled, section.owners, held)


def from_natural_specifications(search: Search) -> Iterator[Trial]:
    if search.estimates:
        yield from _on_natural_specifications(search, search.estimates[-1], "the estimate")


def unit_by_unit(search: Search) -> Iterator[Trial]:
    """Each unit is solved in turn, on its own specifications, and so round the recycles a few times."""
    section = search.section
    if len(section.units) < 2 or layer_loops(section):  # Round an entrainer, the estimate has solved the columns.
        return
    solver = UnitByUnit(section, search.x, search.clock)
    x, passes = None, search.estimated(search.estimator().passes(refine=solver.solve))
    for turn, x in enumerate(islice(passes, _SOLVED_PASSES), 1):
        yield from _leap(search, x, f"pass {turn} of solving unit by unit", iterations=20)
        if turn == 2:
            yield from _on_units_own_specifications(search, solver, x)
    if x is not None and turn != 2:
        yield from _on_units_own_specifications(search, solver, x)
    if x is not None and solver.swaps:
        yield from _on_natural_specifications(search, x, "solving unit by unit")


def _on_units_own_specifications(search: Search, solver: UnitByUnit, x: Vector) -> Iterator[Trial]:
    natural = NaturalProblem(search.section, solver.swaps)
    attempt = natural.solve(x, search.clock)
    yield from _move_from(search, search.add_foothold(natural, attempt, "each unit on its own specifications"))


def from_other_feed_flows(search: Search) -> Iterator[Trial]:
    """A feed that is scaled to meet a product can end far too small, and boil dry, or grow without end."""
    if not (search.sized_feeds and search.estimates):
        return
    compiled, streams = search.section.compiled, search.section.model.streams
    last, nominal, larger = search.estimates[-1], {}, {}
    for feed, first_flow in search.sized_feeds.items():
        # A fluid with no molar mass, such as a wet solid, is given by another of its flows.
        path = f"{feed}.{streams[feed].natural_specifications()[0]}"
        flow = float(compiled.system.rows([compiled.handle_node[path]]).values(last)[0])
        molar_flow = float(last[compiled.leaf(streams[feed].block.flow_mol)])
        nominal[path], larger[path] = flow * first_flow / molar_flow, _LARGER_FEED * flow
    if all(larger[path] < _RUNAWAY * flow for path, flow in nominal.items()):
        yield from _from_guesses(search, larger, Filling(), "a larger feed")
    else:
        yield from _from_guesses(search, nominal, Filling(), "a nominal feed")


def with_units_held_in_range(search: Search) -> Iterator[Trial]:
    """Each drum is kept boiling, each exchanger on its conductance and each column on its boil-up."""
    section, model = search.section, search.section.model
    for x in search.estimates[:1] + search.estimates[1:][-1:]:
        section.compiled.system.write(x)
        swaps, settings = {}, {}
        for name in section.units:
            for path, (instead, value) in model.units[name].safe_specifications().items():
                swaps[model.full_path(name, path) or path] = f"{name}.{instead}"
                settings[f"{name}.{instead}"] = value
        natural = NaturalProblem(section, swaps)
        if not (swaps and natural.is_square):
            return
        values = np.array(
            [settings.get(p, v) for p, v in zip(natural.paths, natural.problem.held_values(x), strict=True)]
        )
        attempt = natural.solve(x, search.clock, settings=values)
        yield from _move_from(search, search.add_foothold(natural, attempt, "each unit held within its working range"))


def from_other_first_guesses(search: Search) -> Iterator[Trial]:
    """The recycles start full, and what the case leaves open starts well to one side, and then to the other."""
    section = search.section
    for side, ratio in enumerate(_FULL_RECYCLES) if len(section.units) > 1 else ():
        offers = {name: section.model.units[name].other_guesses() for name in section.units}
        guesses = {f"{name}.{path}": values[side] for name, offer in offers.items() for path, values in offer.items()}
        if not (guesses or search.has_recycle):
            return
        yield from _from_guesses(search, guesses, Filling(recycle_ratio=ratio), "other first guesses")


def _from_guesses(search: Search, guesses: dict[str, float], filling: Filling, start: str) -> Iterator[Trial]:
    with search.section.restoring_given(search.section.units):
        estimates = list(islice(search.estimated(search.estimator(guesses).passes(filling)), 3))
    for x in estimates[:1] + estimates[1:][-1:]:
        yield from _leap(search, x, start, iterations=20)
    for x in estimates[-1:]:
        yield from _on_natural_specifications(search, x, start)


def from_empty_recycles(search: Search) -> Iterator[Trial]:
    """The plant starts warm and nearly empty, as it would in a start-up."""
    if search.has_recycle or not search.estimates:
        for x in list(search.estimated(search.estimator().passes(Filling(is_bold=False))))[-1:]:
            yield from _leap(search, x, "empty recycles")
            yield from _on_natural_specifications(search, x, "empty recycles")


def from_other_settings(search: Search) -> Iterator[Trial]:
    """With no foothold so far, the units offer other settings of what the case leaves open."""
    natural = NaturalProblem(search.section)
    if search.estimates and natural.is_square and not search.footholds:
        settings = natural.problem.held_values(search.estimates[-1])
        for attempt in islice(Restarts(natural, search.x).elsewhere(settings, search.clock), 1):
            yield from _move_from(search, search.add_foothold(natural, attempt, "easy specifications, at other values"))


def by_slower_methods(search: Search) -> Iterator[Trial]:
    section = search.section
    if search.estimates and not search.footholds:
        attempt = solve_square(
            section.problem, search.estimates[-1], section.targets, search.clock, section.compiled.holdups
        )
        yield Trial("time steps, residual continuation and Ipopt from the estimate", attempt)


def by_a_wide_search(search: Search) -> Iterator[Trial]:
    """Steering stops at a maximum or on a plateau, so each natural specification is swept for a way past."""
    if not search.steered:
        return
    best = min(search.steered, key=lambda trial: not (trial.foothold and trial.foothold.is_physical))
    assert best.steering and best.foothold
    is_physical = partial(search.section.compiled.is_physical, owners=search.section.owners)
    if attempt := best.steering.search_widely(Restarts(best.foothold.natural, search.x), is_physical):
        yield Trial("a sweep of each easy specification", attempt, best.foothold, best.steering)


def by_ipopt(search: Search) -> Iterator[Trial]:
    paths = [trial for trial in search.trials if trial.foothold]
    if paths and not any(trial.attempt.converged for trial in paths):
        section = search.section
        attempt = solve_with_ipopt(section.problem, paths[0].attempt.x, section.targets, search.clock, iterations=40)
        yield Trial("Ipopt from where continuation ended", attempt)


ROUTES: list[Route] = [
    from_the_users_start,
    from_the_estimate,
    from_other_feed_flows,
    unit_by_unit,
    from_natural_specifications,
    with_units_held_in_range,
    from_other_first_guesses,
    from_empty_recycles,
    from_other_settings,
    by_slower_methods,
    by_a_wide_search,
    by_ipopt,
]
