"""A numerical solution of an extractor's stages at one temperature, from which its equations start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from calandria.core.algebra import Num, positive_part
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase, ln_k_values
from calandria.properties.mixture.two_liquids import TwoLiquids

_ITERATIONS = 150
_SETTLED = 1e-4
_LARGEST_STEP = 0.5  # This is in ln K.
_BALANCED = 0.05  # This is in the logarithm of a stage's ratio of extract to raffinate.
_NEARLY_MERGED = 0.02
"""A stage keeps its K values while its two liquids are this close in every mole fraction."""
_LEAST_PHASE_RATIO = 1e-4


def solvent_excess(
    extract: Sequence[Num], raffinate: Sequence[Num], feed: Sequence[Num], solvent: Sequence[Num]
) -> Num:
    """How much richer one liquid is than another in what the solvent brings. All four are mole fractions.

    It is this that tells the extract from the raffinate, and not which of them is the lighter.
    """
    return sum((y - x) * positive_part(s - f) for y, x, f, s in zip(extract, raffinate, feed, solvent, strict=True))


@dataclass(frozen=True)
class Cascade:
    """Stages in counter-current. The feed enters the first, and the solvent the last."""

    fluid: Mixture
    stages: int
    temperature: float
    pressure: float
    feed: np.ndarray
    """The molar flow of each component, and likewise for `solvent`."""
    solvent: np.ndarray

    def mixed(self) -> TwoLiquids | None:
        """The two liquids that the feed and the solvent form together, or None if they form only one."""
        z = self.fluid.composition((self.feed + self.solvent).tolist())
        found = self.fluid.settle(self.fluid.phase("liquid", self.temperature, self.pressure, z))
        return found if isinstance(found, TwoLiquids) else None

    def liquids(self, flows: np.ndarray) -> Phase:
        """One liquid of every stage at once, from its flows by stage and component."""
        fractions = flows / flows.sum(axis=1, keepdims=True)
        temperature, pressure = (np.full(self.stages, value) for value in (self.temperature, self.pressure))
        return self.fluid.phase("liquid", temperature, pressure, list(fractions.T))

    def extraction_factors(self, mixed: TwoLiquids) -> np.ndarray:
        """By stage and component, the flow in the extract over that in the raffinate, by the method of sum rates.

        Every stage begins as the `mixed` one, whose liquids differ, and so the iteration keeps away from K = 1.
        """
        raffinate, extract, ratio = mixed.light, mixed.heavy, mixed.heavy_share / (1 - mixed.heavy_share)
        feed, solvent = (list(flows / flows.sum()) for flows in (self.feed, self.solvent))
        if solvent_excess(extract.mole_fraction, raffinate.mole_fraction, feed, solvent) < 0:
            raffinate, extract, ratio = extract, raffinate, 1 / ratio
        ln_k = np.tile(ln_k_values(raffinate, extract), (self.stages, 1))
        # The solvent that the raffinate dissolves has to pass through every stage, so the extract starts too large.
        ln_ratios = np.full((self.stages, 1), np.log(ratio + self.solvent.sum() / self.feed.sum()))
        for _ in range(_ITERATIONS):
            down, up = self.flows(np.exp(ln_k + ln_ratios))
            ratios = np.clip(up.sum(axis=1) / down.sum(axis=1), _LEAST_PHASE_RATIO, 1 / _LEAST_PHASE_RATIO)
            ratio_steps = np.log(ratios)[:, None] - ln_ratios
            raffinate, extract = self.liquids(down), self.liquids(up)
            gaps = np.abs(np.array(extract.mole_fraction) - np.array(raffinate.mole_fraction)).max(axis=0)
            # Until a stage's flows agree with its K values, its compositions are no guide to better ones.
            is_guide = (gaps[:, None] > _NEARLY_MERGED) & (np.abs(ratio_steps) < _BALANCED)
            steps = np.where(is_guide, np.transpose(ln_k_values(raffinate, extract)) - ln_k, 0.0)
            if max(np.abs(steps).max(), np.abs(ratio_steps).max()) < _SETTLED:
                break
            ln_k, ln_ratios = ln_k + np.clip(steps, -_LARGEST_STEP, _LARGEST_STEP), ln_ratios + ratio_steps
        return np.asarray(np.exp(ln_k + ln_ratios))

    def flows(self, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The raffinate and the extract that leave each stage, by component, at these extraction factors."""
        down = np.zeros_like(factors)
        for i, own in enumerate(factors.T):
            fed = np.zeros(self.stages)
            fed[0] += self.feed[i]
            fed[-1] += self.solvent[i]
            down[:, i] = solve_banded((1, 1), np.array([-own, 1 + own, -np.ones(self.stages)]), fed)
        down = np.maximum(down, 0.0)
        return down, down * factors
