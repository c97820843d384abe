"""The excess Gibbs energy of a liquid, from which its activity coefficients and its heat of mixing follow.

Wilson, UNIQUAC and UNIFAC share one set of equations, in which surfaces of several kinds attract each other.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from calandria.core.algebra import GAS_CONSTANT, Num, exp, log
from calandria.core.publisher import shared

_HALF_COORDINATION = 5.0  # Each segment of a molecule has ten neighbours.


class Excess(Protocol):
    """An activity model's equations at one temperature, which serve for any mole fractions `x`."""

    def ln_coefficients(self, x: Sequence[Num]) -> list[Num]:
        """The logarithm of each activity coefficient."""

    def excess_enthalpy(self, x: Sequence[Num]) -> Num:
        """The heat of mixing, in J/mol, by the Gibbs-Helmholtz equation: R d(gE/RT)/d(1/T)."""


class Mixing(Protocol):
    """An activity model with its parameters for a list of components."""

    def at(self, temperature: Num) -> Excess: ...


class IdealMixing:
    """A liquid with no excess Gibbs energy at any temperature."""

    def at(self, temperature: Num) -> "IdealMixing":
        return self

    def ln_coefficients(self, x: Sequence[Num]) -> list[Num]:
        return [0.0] * len(x)

    def excess_enthalpy(self, x: Sequence[Num]) -> Num:
        return 0.0


class Attraction(NamedTuple):
    """How one kind of surface gathers round another: its Boltzmann factor is exp(a + b/T + c T)."""

    a: float = 0.0
    b: float = 0.0
    c: float = 0.0

    def factor(self, temperature: Num) -> Num:
        exponent = self.a + _weighted((self.b, self.c), (1 / temperature, temperature))
        return shared(exp(exponent))

    def energy(self, temperature: Num) -> Num:
        """The slope of the factor's logarithm against 1/T, in K."""
        return self.b - self.c * temperature**2 if self.c else self.b


class Size(NamedTuple):
    """A molecule's or a group's volume and surface area, relative to those of a standard segment."""

    r: float
    q: float


def _weighted(weights: Iterable[float], values: Iterable[Num]) -> Num:
    """A dot product that leaves out the terms of zero weight, to keep expressions small."""
    return sum((v if w == 1 else w * v for w, v in zip(weights, values, strict=True) if w), 0.0)


@dataclass(frozen=True)
class Surfaces:
    """The parameters of Wilson's equation, UNIQUAC or UNIFAC.

    A kind of surface is a whole component in the first two, and a main group in UNIFAC.
    """

    areas: Sequence[Sequence[float]]
    """Entry [i][k] is the area of kind k on a molecule of component i."""
    attractions: Sequence[Sequence[Attraction]]
    """Entry [k][m] is for kind m around kind k: UNIQUAC's τ_mk, UNIFAC's Ψ_mk or Wilson's Λ_km."""
    sizes: Sequence[Size] = ()
    """Of the molecules, for the combinatorial part. Wilson's equation has none."""
    volume_exponent: float = 1.0

    def at(self, temperature: Num) -> "SurfaceExcess":
        return SurfaceExcess(self, temperature)

    def combinatorial(self, x: Sequence[Num]) -> list[Num]:
        """The part of each ln γ that comes from differences in size and shape, after Staverman and Guggenheim."""
        if not self.sizes:
            return [0.0] * len(x)
        volume, area = (shared(_weighted(column, x)) for column in zip(*self.sizes, strict=True))
        scaled = [size.r**self.volume_exponent for size in self.sizes]
        scaled_volume = volume if self.volume_exponent == 1 else shared(_weighted(scaled, x))
        shape = shared(area / volume)
        ln_volume, ln_shape = shared(log(scaled_volume)), shared(log(shape))
        return [
            (1 + log(own) - own / scaled_volume - ln_volume)
            - _HALF_COORDINATION * q * (1 + log(r / q) - r / q * shape + ln_shape)
            for own, (r, q) in zip(scaled, self.sizes, strict=True)
        ]


class SurfaceExcess:
    """The equations of `Surfaces` at one temperature. What depends on the temperature alone is worked out once."""

    def __init__(self, surfaces: Surfaces, temperature: Num) -> None:
        self.surfaces, self.areas, self.temperature = surfaces, surfaces.areas, temperature
        self.factors = [[each.factor(temperature) for each in row] for row in surfaces.attractions]

    def _around(self, areas: Sequence[Num]) -> list[Num]:
        """For each kind, the sum of all the areas, each weighted by its Boltzmann factor around that kind."""
        return [shared(sum(area * factor for area, factor in zip(areas, row, strict=True))) for row in self.factors]

    def _mixed_areas(self, x: Sequence[Num]) -> list[Num]:
        return [shared(_weighted(column, x)) for column in zip(*self.areas, strict=True)]

    @cached_property
    def _ln_pure(self) -> list[Num]:
        """What the residual part would come to for each pure component. It is taken off, so that γ is one there."""
        return [
            shared(
                -sum(
                    area * log(_weighted(own, row) / sum(own))
                    for area, row in zip(own, self.factors, strict=True)
                    if 0 < area < sum(own)
                )
            )
            for own in self.areas
        ]

    def ln_coefficients(self, x: Sequence[Num]) -> list[Num]:
        areas = self._mixed_areas(x)
        around, total = self._around(areas), shared(sum(areas))
        shares = [shared(area / weighted) for area, weighted in zip(areas, around, strict=True)]
        by_kind = [
            shared(1 - log(weighted / total) - sum(s * row[k] for s, row in zip(shares, self.factors, strict=True)))
            for k, weighted in enumerate(around)
        ]
        parts = zip(self.surfaces.combinatorial(x), self.areas, self._ln_pure, strict=True)
        return [by_size + _weighted(own, by_kind) - pure for by_size, own, pure in parts]

    def excess_enthalpy(self, x: Sequence[Num]) -> Num:
        slopes = [
            [shared(factor * each.energy(self.temperature)) for factor, each in zip(*rows, strict=True)]
            for rows in zip(self.factors, self.surfaces.attractions, strict=True)
        ]
        areas = self._mixed_areas(x)
        mixed = sum(
            area * sum(other * slope for other, slope in zip(areas, row, strict=True)) / weighted
            for area, row, weighted in zip(areas, slopes, self._around(areas), strict=True)
        )
        pure = sum(
            x_i * area * _weighted(own, row) / _weighted(own, factors)
            for x_i, own in zip(x, self.areas, strict=True)
            for area, row, factors in zip(own, slopes, self.factors, strict=True)
            if 0 < area < sum(own)
        )
        return GAS_CONSTANT * (pure - mixed)
