"""A liquid that has split into two layers, seen from outside as one phase."""

from collections.abc import Sequence
from functools import cached_property

from calandria.core.algebra import Num, dot, exp, log, maximum, minimum
from calandria.properties.components.databank import WATER
from calandria.properties.equilibrium import molar_average
from calandria.properties.mixture.phase import Phase

_NEAREST = 0.01  # Liquids that differ by less than this in mole fraction are at their plait point, and count as one.
TOO_CLOSE_TO_TELL = 0.015
"""The densities of liquid mixtures are no surer than this share."""
TRACE = 1e-7
"""A layer with less than this share of the liquid's moles is rounding error, as in a liquid that is just saturated."""


def difference(first: Phase, second: Phase) -> Num:
    """The square of the distance between two liquids' compositions, over the least at which they count as two."""
    return sum((a - b) ** 2 for a, b in zip(first.mole_fraction, second.mole_fraction, strict=True)) / _NEAREST**2


def is_heavier(first: Phase, second: Phase) -> bool:
    """With numbers: whether the first liquid settles below the second.

    Where their densities are too close to tell, the one with more water does, as it does beside benzene and ethanol.
    """
    water = next((i for i, component in enumerate(first.fluid.data) if component.cas == WATER), None)
    if water is not None and abs(first.density / second.density - 1) < TOO_CLOSE_TO_TELL:
        wetter = first.mole_fraction[water] - second.mole_fraction[water]
        return bool(wetter > 0 if abs(wetter) > _NEAREST else first.density > second.density)
    return bool(first.density > second.density)


class TwoLiquids(Phase):
    """A `light` and a `heavy` liquid in equilibrium, with the composition and the properties of both together.

    Its fugacity coefficients give the true fugacities from the overall mole fractions. So equations that were written
    for one liquid hold for two. In a stream's equations either layer may be absent, with a share of exactly zero.
    """

    def __init__(
        self, mole_fraction: Sequence[Num], light: Phase, heavy: Phase, heavy_share: Num, ln_k: Sequence[Num]
    ) -> None:
        """`ln_k` is the logarithm of each component's mole fraction in the heavy layer over that in the light one."""
        super().__init__(light.fluid, "liquid", light.temperature, light.pressure, mole_fraction)
        self.light, self.heavy, self.heavy_share, self.ln_k = light, heavy, heavy_share, list(ln_k)
        self.root, self.reach = light.root, light.reach

    @property
    def layers(self) -> list[tuple[Num, Phase]]:
        return [(1 - self.heavy_share, self.light), (self.heavy_share, self.heavy)]

    def _blend(self, name: str) -> Num:
        return molar_average(self.layers, name)

    @cached_property
    def ln_fugacity_coefficients(self) -> list[Num]:
        # At equilibrium either layer would give these alone. The blend also holds where one layer is absent.
        share, layers = self.heavy_share, (self.light.ln_fugacity_coefficients, self.heavy.ln_fugacity_coefficients)
        return [
            (1 - share) * light + share * (heavy + ln_k) - log(1 - share + share * exp(ln_k))
            for light, heavy, ln_k in zip(*layers, self.ln_k, strict=True)
        ]

    @cached_property
    def residual_enthalpy(self) -> Num:
        return self._blend("residual_enthalpy")

    @cached_property
    def residual_heat_capacity(self) -> Num:
        """That of the layers as they are. The heat taken as they dissolve into each other on warming is left out."""
        return self._blend("residual_heat_capacity")

    @cached_property
    def molar_entropy(self) -> Num:
        return self._blend("molar_entropy")

    @cached_property
    def molar_volume(self) -> Num:
        return self._blend("molar_volume")

    def _by_volume(self, name: str) -> Num:
        volumes = [share * layer.molar_volume for share, layer in self.layers]
        return dot(volumes, [getattr(self.light, name), getattr(self.heavy, name)]) / self.molar_volume

    @cached_property
    def viscosity(self) -> Num:
        """The mean of the layers' by volume. A fine emulsion can be far more viscous."""
        return self._by_volume("viscosity")

    @cached_property
    def conductivity(self) -> Num:
        return self._by_volume("conductivity")

    @cached_property
    def surface_tension(self) -> Num:
        return self._by_volume("surface_tension")

    @cached_property
    def off_branch(self) -> Num:
        return self._blend("off_branch")

    @cached_property
    def expansion(self) -> Num:
        return self._blend("expansion")

    @property
    def is_cold_liquid(self) -> bool:
        return self.light.is_cold_liquid

    def density_doubts(self) -> dict[str, Num]:
        found: dict[str, Num] = {}
        for share, layer in self.layers:
            for reason, doubt in layer.density_doubts().items():
                found[reason] = maximum(minimum(doubt, share - TRACE), found.get(reason, -1.0))
        return found
