"""What reactions make and use up inside a unit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from calandria.core import kinds
from calandria.core.algebra import Num, dot
from calandria.core.declarations import Check
from calandria.properties.mixture.phase import Phase
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.state import State


@dataclass(frozen=True)
class Generation:
    """The reactions in a unit, and how far each goes. The balance checks and the plant's start are drawn from it."""

    reactions: Sequence[Reaction]
    extents: Sequence[Num]
    """In mol/s, over the whole unit."""
    liquid_share: Num = 0.0
    """One where a liquid reacts, and zero where a gas does."""

    @property
    def stoichiometry(self) -> list[dict[str, float]]:
        """For each reaction, the coefficient of each species that takes part."""
        return [
            {reaction.fluid.species[place]: value for place, value in reaction.taking_part.items()}
            for reaction in self.reactions
        ]

    @property
    def flows(self) -> dict[str, Num]:
        """The mol/s made of each species that takes part, negative for one that is used up."""
        made: dict[str, Num] = defaultdict(float)
        for coefficients, extent in zip(self.stoichiometry, self.extents, strict=True):
            for species, coefficient in coefficients.items():
                made[species] = made[species] + coefficient * extent
        return dict(made)

    @property
    def heat(self) -> Num:
        """In W, what the reactions take up beyond the change in the streams' own enthalpies."""
        return dot(self.extents, [reaction.heat(self.liquid_share) for reaction in self.reactions])

    def entropy(self, state: State) -> Num:
        """In W/K, what the reactions make beyond the change in the streams' own entropies, or None if not known.

        It is drawn from their equilibrium constants in `state`, so that one at equilibrium there destroys no exergy.
        """
        if not all(reaction.has_constant and reaction.has_heat for reaction in self.reactions):
            return None
        phases = {kind: phase for kind, (_, phase) in state.phases.items() if isinstance(phase, Phase)}

        def of(reaction: Reaction) -> Num:
            if len(phases) == 1 or reaction.phase_of_constant:
                return reaction.entropy(phases.get(reaction.phase_of_constant or "") or next(iter(phases.values())))
            in_liquid, in_vapour = (reaction.entropy(phases[kind]) for kind in ("liquid", "vapour"))
            return self.liquid_share * in_liquid + (1 - self.liquid_share) * in_vapour

        return dot(self.extents, map(of, self.reactions))

    def warnings(self) -> list[Check]:
        """One for each doubt about the data that the reactions have used. Some hold in only one phase."""
        in_liquid, in_vapour = ([n for r in self.reactions for n in r.notes(kind)] for kind in ("liquid", "vapour"))
        conditions = dict.fromkeys(in_liquid, self.liquid_share)
        conditions |= {note: 1.0 if note in in_liquid else 1 - self.liquid_share for note in in_vapour}
        return [
            Check(1.0, note.replace("{", "("), kinds.NUMBER, high=0.0, severity="warning", when=when, topic=note)
            for note, when in conditions.items()
        ]
