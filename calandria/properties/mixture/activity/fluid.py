"""What every activity model shares: an ideal gas over a liquid that has an excess Gibbs energy."""

from functools import cached_property
from itertools import combinations

import numpy as np

from calandria.core.declarations import Check
from calandria.properties.mixture.activity.doubtful_splits import DoubtfulSplit, doubtful_splits
from calandria.properties.mixture.activity.excess import Mixing
from calandria.properties.mixture.activity.liquids import ActivitySolution
from calandria.properties.mixture.activity.raoult import Raoult
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.two_liquids import TwoLiquids


class ActivityFluid(Raoult):
    """The base of the activity models. A subclass gives `solvent_mixing` and `supplied_pair`."""

    Liquid = ActivitySolution

    def supplied_pair(self, i: int, j: int) -> Mixing | None:
        """The model of the components at two places alone, or None if its parameters are the user's own."""
        raise NotImplementedError

    @cached_property
    def _doubtful_splits(self) -> list[DoubtfulSplit]:
        return [
            doubt
            for i, j in combinations(self.partly_miscible, 2)
            if (mixing := self.supplied_pair(i, j))
            for doubt in doubtful_splits(
                self.data, (i, j), mixing, self.pair_sources[self.components[i], self.components[j]]
            )
        ]

    def split_checks(self, liquid: Phase) -> list[Check]:
        return [doubt.check(liquid) for doubt in self._doubtful_splits] if isinstance(liquid, TwoLiquids) else []

    @cached_property
    def partly_miscible(self) -> list[int]:
        """The components of every pair that forms two liquids at some temperature.

        A pair does so where a component's activity falls as its mole fraction rises.
        """
        share, found = np.linspace(0.002, 0.998, 100)[:, None], set()
        for i, j in combinations(self.solvents, 2):
            hottest = max(self.data[k].critical_temperature for k in (i, j))
            x = [share if k == i else 1 - share if k == j else 0.0 for k in range(len(self.data))]
            ln_gamma = self.activity(np.linspace(0.4, 0.9, 11) * hottest).ln_coefficients(x)[i]
            if np.diff(np.log(share) + ln_gamma, axis=0).min() < 0:
                found |= {i, j}
        return sorted(found)
