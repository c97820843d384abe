"""The rates of a reactor's reactions together, and the limits that their stoichiometry sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from calandria.core.algebra import Num, dot, positive_part, ratio
from calandria.core.publisher import shared
from calandria.properties.reactions.rate import Blend, RateLaw
from calandria.properties.reactions.reaction import Reaction
from calandria.solver.system import Vector

_LONGEST_CHAIN = 3
_MOST_CYCLES = 10.0
"""Reactions that undo each other can go round without end. No extent is taken above this many moles a mole of feed."""


class Furthest(NamedTuple):
    extents: Vector
    limiting: list[int]
    """The places of the components that run out there."""


class Kinetics:
    def __init__(self, reactions: Sequence[Reaction], stoichiometry: Vector) -> None:
        self.laws, self.stoichiometry = [RateLaw(reaction) for reaction in reactions], stoichiometry
        self.bases = {law.basis for law in self.laws}

    def rates(self, blend: Blend, overall: Sequence[Num], bed_density: Num, voidage: Num = 1.0) -> list[Num]:
        """In mol/s for each m3 of the reactor. `RateLaw.in_blend` explains the first two arguments."""
        in_a_volume = {"volume": 1.0, "catalyst": bed_density}
        if "holdup" in self.bases:
            in_a_volume["holdup"] = voidage / blended(blend, "molar_volume")
        return [law.in_blend(blend, overall) * in_a_volume[law.basis] for law in self.laws]

    def heats(self, liquid_share: Num) -> list[Num]:
        return [law.reaction.heat(liquid_share) for law in self.laws]

    def within_feed(self, fed: Sequence[Num], extents: Sequence[Num]) -> list[Num]:
        """These extents, cut back where they would use more of a component than there is.

        Where a reactant runs out, a mesh's error can leave a little less than none of it.
        """
        extents = list(extents)
        columns = [(own, column) for own, column in zip(fed, self.stoichiometry.T.tolist(), strict=True) if any(column)]
        # To cut one reaction back can leave too little of an intermediate for the next.
        for own, column in columns * min(len(extents), _LONGEST_CHAIN):
            uses = {j: shared(positive_part(-amount * extents[j])) for j, amount in enumerate(column) if amount}
            overdrawn = shared(ratio(positive_part(-own - dot(column, extents)), sum(uses.values()), 1e-20))
            for j, use in uses.items():
                extents[j] = shared(extents[j] + overdrawn * use / column[j])
        return extents

    def furthest(self, fed: Vector, worth: Vector) -> Furthest:
        """The extents, for one mole of feed, whose total `worth` is the greatest that its components allow."""
        bounds = [(-_MOST_CYCLES * law.can_reverse, _MOST_CYCLES) for law in self.laws]
        found = linprog(-worth / (np.abs(worth).max() or 1.0), -self.stoichiometry.T, np.maximum(fed, 0), bounds=bounds)
        return Furthest(found.x, np.flatnonzero(found.ineqlin.marginals < -1e-9).tolist())


def blended(blend: Blend, name: str) -> Num:
    """A property of whichever phase reacts."""
    return dot([weight for weight, _ in blend], [getattr(phase, name) for _, phase in blend])
