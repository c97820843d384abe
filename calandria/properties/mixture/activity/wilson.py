"""Wilson's equation, under an ideal gas."""

from collections.abc import Mapping, Sequence

from calandria.properties.mixture.activity.excess import Surfaces
from calandria.properties.mixture.activity.pairs import BinaryParameters, PairedFluid, attractions


class Wilson(PairedFluid[BinaryParameters]):
    """Ideal gas over a non-ideal liquid (Wilson), for polar mixtures that never form two liquids."""

    model, title = "wilson", "Wilson"
    Parameters = BinaryParameters
    can_split = False

    def mixing(self, members: Sequence[int], pairs: Mapping[tuple[int, int], BinaryParameters]) -> Surfaces:
        """Λ12 = exp(a12 + b12/T), and every molecule has the same area."""
        return Surfaces([[float(i == j) for j in members] for i in members], attractions(members, pairs))
