"""Failures put into the user's own paths."""

from collections.abc import Collection

import numpy as np

from calandria.core.errors import InputError
from calandria.core.measures import show
from calandria.flowsheets.model.compiled import CompiledModel
from calandria.flowsheets.solving.sections import Section
from calandria.solver.diagnosis import structure, worst_rows
from calandria.solver.system import Indices, Vector

_MOST_LISTED = 14


def _count(number: int) -> str:
    return "1 specification" if number == 1 else f"{number} specifications"


def _listed(paths: list[str]) -> str:
    more = f", and {len(paths) - _MOST_LISTED} more" if len(paths) > _MOST_LISTED else ""
    return ", ".join(paths[:_MOST_LISTED]) + more


def likeliest_first(compiled: CompiledModel, paths: Collection[str]) -> list[str]:
    """A feed is seldom the mistake, and a unit's pressure seldom is."""
    streams = compiled.model.streams

    def rank(path: str) -> tuple[bool, bool]:
        owner = path.partition(".")[0]
        return owner in streams and streams[owner].is_feed, path.endswith("pressure")

    return sorted(paths, key=rank)


def require_square(compiled: CompiledModel, paths: tuple[str, ...], written: Collection[str]) -> None:
    """Refuse specifications that leave part of the flowsheet over- or under-determined."""
    found = structure(compiled.problem(paths))
    sentences = []
    if found.excess:
        surplus = likeliest_first(compiled, [paths[i] for i in found.surplus_held])
        own, defaults = [p for p in surplus if p in written], [p for p in surplus if p not in written]
        remedies = [f"Drop {found.excess} of: {_listed(own)}."] if own else []
        if defaults:
            remedies.append(
                f'{"Or free" if own else "Free"} a default (give it the value "free"): {_listed(defaults)}.'
            )
        if compiled.model.topology.closed_loops() and any("pressure" in path for path in surplus):
            remedies.append("In a closed loop, the losses set the pump's rise.")
        sentences.append(f"{_count(found.excess)} too many. {' '.join(remedies)}")
    if found.missing:
        candidates = paths_to_add(compiled, found.loose_columns, paths)
        sentences.append(f"{_count(found.missing)} too few. Add {found.missing} of: {_listed(candidates)}.")
        if unlisted := _unlisted_component_flows(compiled, paths):
            sentences[-1] += f" A component's flow that is left out is solved for, so give 0 for: {_listed(unlisted)}."
    if sentences:
        raise InputError("the case has " + " It also has ".join(sentences))


def _unlisted_component_flows(compiled: CompiledModel, held: Collection[str]) -> list[str]:
    """Of the feeds that give some flows by component, but not all."""
    unlisted = []
    for name, state in compiled.model.streams.items():
        for basis in ("molar", "mass") if state.is_feed else ():
            every = [f"{name}.component_{basis}_flow.{component}" for component in state.fluid.components]
            left_out = [path for path in every if path not in held]
            unlisted += left_out if len(left_out) < len(every) else []
    return unlisted


def paths_to_add(compiled: CompiledModel, loose: Indices, held: Collection[str]) -> list[str]:
    """Paths that depend on the undetermined variables, from upstream down: those are the likeliest to be missing."""
    model = compiled.model
    order = [name for name, state in model.streams.items() if state.is_feed]
    order += [*model.units, *model.streams, *model.owners]
    natural = dict.fromkeys(path for name in model.units for path in model.natural_specifications(name))
    rank, held = {owner: i for i, owner in enumerate(dict.fromkeys(order))}, set(held)
    offered = [
        path
        for path, quantity in model.quantities.items()
        if path not in held and not isinstance(quantity.handle, float | int)
        if path in natural or path in model.defaults or (quantity.declared.summary and not _is_a_cost(path))
    ]
    offered.sort(key=lambda path: rank[path.partition(".")[0]])
    rows, columns = compiled.system.rows([compiled.handle_node[path] for path in offered]).pattern
    dependent = [offered[i] for i in np.unique(rows[np.isin(columns, loose)])]
    products = [path for path in dependent if path.partition(".")[0] in model.streams and ".mole_fraction." in path]
    from_feeds = [path for path in dependent if getattr(model.owners[path.partition(".")[0]], "is_feed", False)]
    return list(dict.fromkeys([*from_feeds, *(p for p in natural if p in dependent), *products[:4], *dependent]))


def _is_a_cost(path: str) -> bool:
    return path.startswith("economics.")


def not_independent(compiled: CompiledModel, paths: list[str]) -> InputError:
    return InputError(
        f"these specifications are not independent, because the balances tie them together: "
        f"{_listed(likeliest_first(compiled, paths))}. Replace one of them with another kind of specification."
    )


def misses(section: Section, nearest: Vector) -> list[str]:
    """The specifications that the nearest solution misses, the worst first, each with the value that it reaches."""
    problem, found = section.problem, []
    reached, rows = problem.held_values(nearest), slice(len(problem.rows), None)
    scaled = np.abs(problem.residuals(nearest, section.targets) * problem.scaled_jacobian(nearest)[1])[rows]
    unmet = section.compiled.unmet_equations(nearest, section.paths)
    for (path, target), value, residual in zip(section.held.items(), reached.tolist(), scaled, strict=True):
        kind = section.model.quantities[path].declared.kind
        room = (min(abs(target), abs(1 - target)) or 1e-4) if kind.name == "fraction" else abs(target)
        value = min(max(value, kind.low), kind.high)
        value, residual = (unmet[path], 1.0) if path in unmet else (value, residual)
        # A target of zero has no size of its own, so its miss is measured beside the terms that make it up.
        if (miss := abs(value - target) / room if room else residual * (value != target)) > 1e-5:
            found.append((miss, f"{path} = {show(target, kind)} (the nearest reached is {show(value, kind)})"))
    return [text for _, text in sorted(found, reverse=True)][:4]


def furthest_equations(section: Section, x: Vector) -> list[str]:
    problem, names = section.problem, []
    for row in worst_rows(problem, x, section.targets):
        if row >= len(problem.rows):
            names.append(f"the specification {section.paths[row - len(problem.rows)]}")
        else:
            name = problem.system.constraints[problem.rows[row]].name
            names.append(name.removeprefix("fs.").replace("[0.0]", ""))
    return names
