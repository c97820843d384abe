"""The purities and recoveries that a start-up steers towards, as the controllers of a real column would."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.start.conditions import ColumnConditions


@dataclass(frozen=True)
class Goal:
    """A component's fraction in the distillate or the bottoms, or the part of it that leaves that way."""

    is_at_top: bool
    component: int
    weights: Vector | None
    """What a mole of each component counts for in a fraction. It is None for a recovery."""
    target: float
    sign: float
    """One if the ratio that controls it has to rise while it is too high, and minus one if that has to fall."""


def _written_goals(column: ColumnConditions) -> Iterator[Goal]:
    """Each with its sign for the ratio at its own end. More reflux or boil-up makes the product there purer."""
    options, names = column.unit.options, column.fluid.components
    weights = {"mole_fraction": np.ones(len(names)), "mass_fraction": np.array(column.fluid.molar_masses)}
    for name in (options.distillate, options.bottoms):
        is_at_top = name == options.distillate
        for i, component in enumerate(names):
            for basis, weight in weights.items():
                if 0 < (target := column.products[name].given.get(f"{basis}.{component}", 0.0)) < 1:
                    yield Goal(is_at_top, i, weight, target, 1.0 if target < 0.5 else -1.0)
            if 0 < (target := column.given.get(f"recovery.{name}.{component}", 0.0)) < 1:
                # What is lost of a component is an impurity at the other end.
                yield Goal(is_at_top == (target < 0.5), i, None, min(target, 1 - target), 1.0)


def controlled(column: ColumnConditions, held: set[str], ignored: int | None = None) -> dict[str, Goal]:
    """The goals of the "reboiler" and of the "reflux", for those of the two that are not `held`.

    `held` has "split" if a product's flow is given. Specifications on the `ignored` component are met in another way.
    """
    goals = [goal for goal in _written_goals(column) if goal.component != ignored]
    free = {end: end == "reflux" for end in ("reboiler", "reflux") if end not in held}
    if "split" in held:
        free.pop("reboiler", None)
    found = {end: goal for end, is_at_top in free.items() for goal in goals if goal.is_at_top == is_at_top}
    if len(free) == 1 and len(goals) == 1 and not found:
        # A purer product at one end leaves less pure a one at the other, unless the split is held.
        found = dict.fromkeys(free, goals[0] if "split" in held else replace(goals[0], sign=-goals[0].sign))
    return found
