"""Renon and Prausnitz's non-random two-liquid model, under an ideal gas."""

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import Field

from calandria.core.algebra import GAS_CONSTANT, Num, dot, exp
from calandria.properties.mixture.activity.estimation import UnifacTarget
from calandria.properties.mixture.activity.liquids import ActivitySolution
from calandria.properties.mixture.activity.pairs import BinaryParameters, PairedFluid, PairOptions

NrtlSolution = ActivitySolution  # Stored results may name the liquid so.


class Pair(BinaryParameters):
    """The parameters of one pair of components: τ12 = a12 + b12/T, where 1 is the component named first."""

    alpha: float = Field(0.3, ge=-1, le=2)


class NrtlOptions(PairOptions):
    """The keys of an `nrtl` fluid."""

    interaction: Literal["chemsep"] | Mapping[str, Mapping[str, Literal["ideal"] | Pair]] = Field(
        "chemsep",
        description='your own by pair (b12, b21, a12, a21, alpha; or "ideal"), with ChemSep\'s for the others',
    )


class Activity:
    """The NRTL equations at one temperature.

    Row i of each matrix describes the molecules around component i, so entry [i][j] is the usual τ_ji or G_ji.
    """

    def __init__(self, mixing: "NrtlMixing", temperature: Num) -> None:
        self.b, self.alpha = mixing.b, mixing.alpha
        self.tau = [
            [a + b / temperature if b else a for a, b in zip(*rows, strict=True)]
            for rows in zip(mixing.a, self.b, strict=True)
        ]
        self.g = [
            [exp(-alpha * tau) if alpha else 1.0 for alpha, tau in zip(*rows, strict=True)]
            for rows in zip(self.alpha, self.tau, strict=True)
        ]

    def _neighbourhoods(self, x: Sequence[Num]) -> list[tuple[list[Num], Num]]:
        """For each component, the local mole fractions around it over the overall ones, and the local mean of τ."""
        found = []
        for taus, gs in zip(self.tau, self.g, strict=True):
            total = dot(x, gs)
            enrichment = [g / total for g in gs]
            found.append((enrichment, sum(x_j * e * tau for x_j, e, tau in zip(x, enrichment, taus, strict=True))))
        return found

    def ln_coefficients(self, x: Sequence[Num]) -> list[Num]:
        around = self._neighbourhoods(x)
        return [
            own + sum(x[i] * enrichment[j] * (self.tau[i][j] - mean) for i, (enrichment, mean) in enumerate(around))
            for j, (_, own) in enumerate(around)
        ]

    def excess_enthalpy(self, x: Sequence[Num]) -> Num:
        return GAS_CONSTANT * sum(
            x[i] * x[j] * enrichment[j] * b * (1 - self.alpha[i][j] * (self.tau[i][j] - mean))
            for i, (enrichment, mean) in enumerate(self._neighbourhoods(x))
            for j, b in enumerate(self.b[i])
            if b
        )


class NrtlMixing:
    """NRTL's parameters as matrices, in the layout of `Activity`."""

    def __init__(self, members: Sequence[int], pairs: Mapping[tuple[int, int], Pair]) -> None:
        self.a, self.b, self.alpha = ([[0.0] * len(members) for _ in members] for _ in range(3))
        for places, pair in pairs.items():
            i, j = map(members.index, places)
            self.a[j][i], self.a[i][j], self.b[j][i], self.b[i][j] = pair.a12, pair.a21, pair.b12, pair.b21
            self.alpha[i][j] = self.alpha[j][i] = pair.alpha

    def at(self, temperature: Num) -> Activity:
        return Activity(self, temperature)


class Nrtl(PairedFluid[Pair]):
    """Ideal gas over a non-ideal liquid (NRTL), for polar mixtures and azeotropes at low pressure."""

    model, title = "nrtl", "NRTL"
    Options = NrtlOptions
    Parameters = Pair
    repulsion = 0.5

    def fixed_in_estimates(self, target: UnifacTarget) -> list[dict[str, float]]:
        """These are Renon and Prausnitz's usual values. With a higher α, a pair that splits could do so twice."""
        return [{"alpha": alpha} for alpha in ((0.2,) if target.splits.all() else (0.3, 0.47))]

    def mixing(self, members: Sequence[int], pairs: Mapping[tuple[int, int], Pair]) -> NrtlMixing:
        return NrtlMixing(members, pairs)
