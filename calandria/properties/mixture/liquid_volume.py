"""The molar volume of a liquid mixture, from the measured densities of its components."""

from collections.abc import Sequence
from typing import NamedTuple

from calandria.core.algebra import Num, dot, exp, minimum, smooth_minimum, sqrt
from calandria.core.publisher import shared
from calandria.correlations.dense_fluids import HOTTEST_TAIT, tait_compression
from calandria.correlations.pure_component import wilson_ln_k
from calandria.properties.components.component import Component
from calandria.properties.components.databank import WATER

_HOTTEST = 0.995  # The saturated volumes stop at this reduced temperature.
_HIGHEST_ACENTRIC_FACTOR = 1.0  # The constants of Tait's equation are held beyond this.
_MOST_LOST_WITH_WATER = 4.5e-6
"""In m3/mol, over the two mole fractions. It is what ethanol loses at 60 % by mass, in Melinder's table."""


class ReducedState(NamedTuple):
    """A mixture as one fluid: its reduced temperature and pressure, and its acentric factor."""

    temperature: Num
    pressure: Num
    acentric_factor: Num


class LiquidVolume:
    """The sum of the components' volumes, each as a liquid in the state that corresponds to the mixture's.

    That is exact for a pure liquid at its boiling point, and still defined with a dissolved gas.
    """

    def __init__(
        self, data: Sequence[Component], amounts: Sequence[Num], state: ReducedState, each: Sequence[Num]
    ) -> None:
        """`each` holds the reduced temperature of each component. Those and the mixture's must be below one."""
        acentric = shared(minimum(state.acentric_factor, _HIGHEST_ACENTRIC_FACTOR))
        at_saturation = shared(exp(wilson_ln_k(state.temperature, 1.0, 1.0, 1.0, acentric)))
        within_range = smooth_minimum(state.temperature, HOTTEST_TAIT, 0.03)
        self.compression = shared(tait_compression(within_range, state.pressure, at_saturation, acentric))
        """The part of its saturated volume that the liquid has lost."""
        parts = [(n * c.liquid_volume(t), c.has_fixed_density) for n, c, t in zip(amounts, data, each, strict=True)]
        fixed, others = (sum(part for part, is_fixed in parts if is_fixed == wanted) for wanted in (True, False))
        self.molar_volume = fixed + others * (1 - self.compression)
        self.reduced_temperature = state.temperature
        if any(is_fixed for _, is_fixed in parts):  # A liquid of nearly all fixed density has no critical point.
            self.reduced_temperature = state.temperature * minimum(100 * others / (fixed + others), 1.0)


def _kept_by_water(data: Sequence[Component], sizes: Sequence[float], x: Sequence[Num]) -> Num:
    """The volume that the rules would take from water's pairs, and that they in fact keep.

    The rules let a small molecule fill the gaps between large ones without limit. Water's hydrogen bonds hold it open.
    """
    water = next((i for i, component in enumerate(data) if component.cas == WATER), None)
    if water is None or len(data) == 1:
        return 0.0
    own = sizes[water]
    by_the_rules = [own + size - (own ** (1 / 3) + size ** (1 / 3)) ** 3 / 4 for size in sizes]
    return x[water] * dot(x, [max(loss - _MOST_LOST_WITH_WATER, 0.0) for loss in by_the_rules])


def by_costald_rules(
    data: Sequence[Component], sizes: Sequence[float], x: Sequence[Num], temperature: Num, pressure: Num
) -> LiquidVolume:
    """A liquid whose critical temperature and contraction on mixing follow Hankinson and Thomson's rules.

    `sizes` are the components' molar volumes as cold liquids.
    """
    if all(component.has_fixed_density for component in data):  # The user's own volumes simply add.
        return LiquidVolume(data, x, ReducedState(0.5, 0.0, 0.0), [0.5] * len(data))
    mean, two_thirds, third = (dot(x, [size**power for size in sizes]) for power in (1, 2 / 3, 1 / 3))
    size = shared(0.25 * mean + 0.75 * two_thirds * third)
    critical = dot(x, [sqrt(v * c.critical_temperature) for v, c in zip(sizes, data, strict=True)]) ** 2 / size
    contraction = shared(size / mean)
    tc_over_pc = contraction * dot(x, [c.critical_temperature / c.critical_pressure for c in data])
    reduced = shared(minimum(temperature / critical, _HOTTEST))
    state = ReducedState(reduced, pressure * tc_over_pc / critical, dot(x, [c.acentric_factor for c in data]))
    packing = shared(contraction + _kept_by_water(data, sizes, x) / mean)
    return LiquidVolume(data, [packing * x_i for x_i in x], state, [reduced] * len(data))
