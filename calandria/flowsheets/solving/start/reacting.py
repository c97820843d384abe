"""How far each reaction would go if a recycle changed the flows into its reactor, as a linear law.

A reaction keeps the conversion of its limiting reactant. A reversible one is first run backwards until a product is
used up, because an equilibrium does not depend on how far the feed has already reacted.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calandria.solver.system import Vector
from calandria.solver.tape import evaluate
from calandria.unit_models.framework import Generation, UnitData

Matrix = NDArray[np.float64]


class ReactingUnit:
    """The reactions of one unit, as its last estimate left them. Every row of flows has a column for each species."""

    def __init__(self, unit: UnitData, generation: Generation, species: Sequence[str], entering: Vector) -> None:
        self.inlets, self.outlets = list(unit.side(True)), list(unit.side(False))
        rows = [[own.get(name, 0.0) for name in species] for own in generation.stoichiometry]
        self.coefficients: Matrix = np.array(rows).reshape(-1, len(species))
        self.extents: Vector = np.nan_to_num(evaluate(list(generation.extents)))
        self._makes = self.coefficients * self.extents[:, None] > 0
        self._reactants = [np.flatnonzero(row < 0) for row in self.coefficients]
        self._products = [np.flatnonzero(row > 0) for row in self.coefficients]
        for r, reaction in enumerate(generation.reactions):
            has_conversion = f"conversion.{reaction.name}" in unit.given
            if has_conversion:
                self._reactants[r] = np.array([species.index(reaction.fluid.species[reaction.first_reactant])])
            if self.extents[r] >= 0 and (has_conversion or not reaction.is_reversible):
                self._products[r] = self._products[r][:0]
        state = np.concatenate([entering, self.extents])
        forward, backward = (self._room(state, side) @ state for side in (self._reactants, self._products))
        room = forward + backward
        self._progress = np.divide(self.extents + backward, room, out=np.zeros_like(room), where=room > 0)

    @property
    def made(self) -> Vector:
        return self.extents @ self.coefficients

    def _room(self, state: Vector, sides: list[NDArray[np.intp]]) -> Matrix:
        """For each reaction, the extent that would use up the scarcest species of one side, as weights on the `state`.

        The state is the flows that enter, and then the extents. What the other reactions make counts as available.
        """
        count = self.coefficients.shape[1]
        weights = np.zeros((len(sides), len(state)))
        for r, side in enumerate(sides):
            by_others = np.where(self._makes, self.coefficients, 0.0) * (np.arange(len(sides)) != r)[:, None]
            available = np.hstack([np.eye(count), by_others.T])[side] / np.abs(self.coefficients[r, side, None])
            if len(side):
                weights[r] = available[np.argmin(available @ state)]
        return weights

    def law(self, entering: Vector, extents: Vector) -> tuple[Matrix, Matrix]:
        """The extents as weights on the flows that enter and on each other, with the reactants that limit here."""
        state, progress = np.concatenate([entering, extents]), self._progress[:, None]
        weights = progress * self._room(state, self._reactants) - (1 - progress) * self._room(state, self._products)
        return weights[:, : len(entering)], weights[:, len(entering) :]
