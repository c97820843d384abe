"""What every activity model shares: an ideal gas over a liquid that has an excess Gibbs energy."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from calandria.core import kinds
from calandria.core.algebra import Num, dot, exp, smallest
from calandria.core.declarations import Check
from calandria.properties.mixture.activity.excess import Excess, Mixing
from calandria.properties.mixture.activity.raoult import IdealSolution, Raoult
from calandria.properties.mixture.flash import normalised
from calandria.properties.mixture.phase import Phase

_STABILITY_STEPS = 3  # The test for a second liquid is an expression, so it takes a fixed number of substitutions.


class ActivitySolution(IdealSolution):
    """A liquid with activity coefficients and a heat of mixing."""

    fluid: "ActivityFluid"

    @cached_property
    def activity(self) -> Excess:
        return self.fluid.activity(self.temperature)

    @cached_property
    def ln_activity_coefficients(self) -> list[Num]:
        return self.activity.ln_coefficients(self.mole_fraction)

    @cached_property
    def ln_fugacity_coefficients(self) -> list[Num]:
        pairs = zip(super().ln_fugacity_coefficients, self.ln_activity_coefficients, strict=True)
        return [ideal + ln_gamma for ideal, ln_gamma in pairs]

    @cached_property
    def _heat_of_condensation(self) -> Num:
        return super()._heat_of_condensation - self.activity.excess_enthalpy(self.mole_fraction)

    def tangent_plane_distance(self, rich_in: int) -> Num:
        """Michelsen's test, from a trial liquid that starts as a pure component. Below zero, a second liquid forms."""
        x, own = self.mole_fraction, self.ln_activity_coefficients
        trial = self.activity.ln_coefficients([float(i == rich_in) for i in range(len(x))])
        for _ in range(_STABILITY_STEPS):
            amounts = [x_i * exp(a - b) for x_i, a, b in zip(x, own, trial, strict=True)]
            before, trial = trial, self.activity.ln_coefficients(normalised(amounts))
        return 1 + dot(amounts, [new - old - 1 for new, old in zip(trial, before, strict=True)])


class ActivityFluid(Raoult):
    """The base of the activity models. A subclass gives `solvent_mixing`."""

    Liquid = ActivitySolution

    def prepare(self) -> None:
        super().prepare()
        self._mixing = self.solvent_mixing()

    def solvent_mixing(self) -> Mixing:
        """Look up the model's parameters for the components in `solvents`, in that order."""
        raise NotImplementedError

    def activity(self, temperature: Num) -> Excess:
        """The activity coefficients and the heat of mixing at one temperature, for all the components."""
        return self._mixing.at(temperature)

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

    def liquid_checks(self, liquids: Sequence[Phase], when: Num = None) -> list[Check]:
        solutions = [liquid for liquid in liquids if isinstance(liquid, ActivitySolution)]
        distances = [liquid.tangent_plane_distance(i) for liquid in solutions for i in self.partly_miscible]
        if not distances:
            return []
        message = (
            f"the liquid would split in two, and {self.model} treats it as one phase, so the result is not reliable"
        )
        return [Check(smallest(distances), message, kinds.NUMBER, -1e-6, severity="warning", when=when, topic=message)]
