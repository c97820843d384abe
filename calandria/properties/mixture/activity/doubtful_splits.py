"""Warnings for two liquids that a model gives although they do not exist, or gives with the wrong compositions.

ChemSep's pairs were fitted to boiling points, which say little of mutual solubility, and UNIFAC splits several pairs
that mix. The user's own pairs are trusted.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from calandria.core.algebra import ZERO_CELSIUS, Num
from calandria.core.declarations import Check
from calandria.core.errors import InputError
from calandria.properties.components.component import Component
from calandria.properties.components.miscibility import miscible_up_to
from calandria.properties.mixture.activity.binary import Array, least_slope, two_liquids
from calandria.properties.mixture.activity.excess import Mixing
from calandria.properties.mixture.activity.groups import DORTMUND, ORIGINAL
from calandria.properties.mixture.cautions import Span, spans, warning, within
from calandria.properties.mixture.two_liquids import TRACE, TwoLiquids

_TEMPERATURES = ZERO_CELSIUS + np.linspace(-5.0, 145.0, 16)
_FACTOR, _DIFFERENCE = 3.0, 0.02  # A solubility is far off if it is out by both this factor and this mole fraction.
_MAINLY = 0.9  # A split is due to a pair that makes up this much of the difference between the two liquids.


class DoubtfulSplit(NamedTuple):
    """A pair, by its places in the fluid, whose split is not to be trusted over a span of temperature."""

    pair: tuple[int, int]
    span: Span
    message: str

    def check(self, liquid: TwoLiquids) -> Check:
        layers = zip(liquid.light.mole_fraction, liquid.heavy.mole_fraction, strict=True)
        differences: list[Num] = [abs(light - heavy) for light, heavy in layers]
        is_due_to_pair = sum(differences[i] for i in self.pair) - _MAINLY * sum(differences)
        are_two = liquid.heavy_share * (1 - liquid.heavy_share) - TRACE
        return warning(self.message, liquid, are_two, is_due_to_pair, within(liquid, self.span))


def _solubilities(mixing: Mixing) -> Array:
    """Each component's mole fraction in the other's liquid, by temperature. Both are NaN where the pair mixes."""
    found, splits = np.full((2, len(_TEMPERATURES)), np.nan), least_slope(mixing, _TEMPERATURES) < 0
    lean, rich = two_liquids(mixing, _TEMPERATURES[splits])
    found[:, splits] = lean, 1 - rich
    return found


def _far_from_unifac(mixing: Mixing, pair: Sequence[Component]) -> np.ndarray:
    """By temperature, whether neither UNIFAC comes near the model's solubilities. It is false if neither can tell."""
    own, verdicts = _solubilities(mixing), []
    for table in (ORIGINAL, DORTMUND):
        with suppress(InputError):
            theirs = _solubilities(table.mixing({c.name: table.groups(c, None) for c in pair}))
            is_near = (abs(np.log(own / theirs)) < np.log(_FACTOR)) | (abs(own - theirs) < _DIFFERENCE)
            verdicts.append(~is_near.all(axis=0))
    return np.all(verdicts or [False], axis=0)


@np.errstate(all="ignore")
def doubtful_splits(
    data: Sequence[Component], places: tuple[int, int], mixing: Mixing, source: str
) -> list[DoubtfulSplit]:
    """The doubts about one pair, whose `mixing` alone comes from ChemSep or from UNIFAC, as `source` says."""
    first, second = pair = [data[i] for i in places]
    splits = least_slope(mixing, _TEMPERATURES) < 0
    is_false = splits & (miscible_up_to(first.cas, second.cas) > _TEMPERATURES)
    subject = f"the two liquids of {first.name} and {second.name} at {{value}}"
    doubts = {
        f"{subject} are false: these mix in all proportions, though their parameters ({source}) split them": is_false
    }
    if source == "ChemSep" and (splits & ~is_false).any():
        message = (
            f"{subject} are not reliable: ChemSep's parameters were fitted to boiling points, and their mutual "
            "solubilities are far from UNIFAC's"
        )
        doubts[message] = splits & ~is_false & _far_from_unifac(mixing, pair)
    return [
        DoubtfulSplit(places, span, f"{message}. Give your own in `interaction`, fitted to measurements")
        for message, applies in doubts.items()
        for span in spans(_TEMPERATURES, applies)
    ]
