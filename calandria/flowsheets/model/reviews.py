"""Lets each unit study a solution before it is reported, as a stirred tank seeks its other steady states."""

from collections.abc import Iterable

from calandria.flowsheets.model.compiled import CompiledModel
from calandria.solver.system import Vector
from calandria.unit_models.framework.unit import UnitData


def own_paths(owner: str, paths: Iterable[str]) -> set[str]:
    """Those of the paths that belong to one owner, without its name in front."""
    return {rest for first, _, rest in (path.partition(".") for path in paths) if first == owner}


def reviewed(compiled: CompiledModel, x: Vector, values: Vector, held: Iterable[str]) -> tuple[Vector, list[str]]:
    """The value of every path, with those that the reviews fill in, and the reviews' warnings."""
    model = compiled.model
    units = {name: unit for name, unit in model.units.items() if type(unit).review is not UnitData.review}
    if not units:
        return values, []
    compiled.system.write(x)
    values, warnings = values.copy(), []
    for name, unit in units.items():
        review = unit.review(own_paths(name, held))
        warnings += [f"{name}: {warning}" for warning in review.warnings]
        for path, value in review.values.items():
            values[model.paths.place[f"{name}.{path}"]] = value
    return values, warnings
