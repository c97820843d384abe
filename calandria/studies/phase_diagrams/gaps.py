"""The gap between the two liquids of a pair of components."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from scipy.special import expit

from calandria.core.deadline import check_deadline
from calandria.properties.mixture.envelope import middle
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.studies.phase_diagrams.curves import LIQUID_LIQUID, Curve
from calandria.studies.phase_diagrams.section import Section, point_of

_SHARES = expit(np.sinh(np.linspace(-2.6, 2.6, 45)))  # These crowd towards both pure components.
_HALVINGS = 7


def two_liquids(fluid: Mixture, z: np.ndarray, temperature: float, pressure: float) -> TwoLiquids | None:
    check_deadline()
    split = fluid.settle(fluid.phase("liquid", temperature, pressure, z.tolist()))
    return split if isinstance(split, TwoLiquids) else None


def pair_gaps(fluid: Mixture, pair: Sequence[int], temperature: float, pressure: float) -> list[TwoLiquids]:
    """The two liquids of a pair, in equal amounts. Some parameters give two such gaps, side by side.

    A pair splits where a component's activity falls as its mole fraction rises.
    """
    trials = np.zeros((len(_SHARES), len(fluid.components)))
    trials[:, pair[0]], trials[:, pair[1]] = _SHARES, 1 - _SHARES
    liquids = fluid.phase("liquid", np.full(len(_SHARES), temperature), pressure, list(trials.T))
    falls = np.diff(np.log(_SHARES) + liquids.ln_fugacity_coefficients[pair[0]]) < 0
    found: list[TwoLiquids] = []
    for is_falling, places in groupby(range(len(falls)), falls.__getitem__):
        z = np.mean([trials[i + end] for i in places for end in (0, 1)], axis=0)
        is_new = not any(layer.mole_fraction[pair[0]] > z[pair[0]] for gap in found for _, layer in gap.layers)
        if is_falling and is_new and (gap := two_liquids(fluid, z, temperature, pressure)):
            found.append(TwoLiquids(middle(gap).tolist(), gap.light, gap.heavy, 0.5, gap.ln_k))
    return found


def gap_curves(section: Section, pair: Sequence[int], values: Sequence[float]) -> list[Curve]:
    """The gaps of a pair at these values of the section's free condition, with more points where one closes."""

    def gaps_at(value: float) -> list[TwoLiquids]:
        return pair_gaps(section.fluid, pair, *section.conditions(value))

    found = {value: gaps_at(value) for value in sorted(values)}
    for low, high in pairwise(list(found)):
        for _ in range(_HALVINGS if len(found[low]) != len(found[high]) else 0):
            between = (low + high) / 2
            found[between] = gaps_at(between)
            low, high = (between, high) if len(found[between]) == len(found[low]) else (low, between)
    runs = groupby((found[value] for value in sorted(found)), len)
    return [Curve(LIQUID_LIQUID, list(map(point_of, gaps))) for _, run in runs for gaps in zip(*run, strict=True)]
