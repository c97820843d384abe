"""Numeric flashes of a mixture by successive substitution. They solve the same equations as a stream does."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scipy.optimize import brentq, root

from calandria.core.algebra import Num, dot
from calandria.properties.equilibrium import Equilibrium, molar_average
from calandria.properties.mixture.phase import ON_BRANCH, MixtureLaws, Phase, distinctness, ln_k_values
from calandria.properties.mixture.stability import UNSTABLE, TangentPlane
from calandria.properties.mixture.two_liquids import TwoLiquids

SATURATION_SLOPE = 4.0
"""Outside the two-phase region every ln K is shifted alike, by this much for each unit of `saturation`.
The value makes enthalpy rise with `saturation` at about the same rate on both sides of a phase boundary."""
DISTINCT = 1e-3
"""The least `distinctness` at which a liquid and a vapour count as two phases."""
_TOLERANCE = 1e-11  # A flash has converged when no ln K changes by more than this.


@dataclass(kw_only=True)
class MixtureEquilibrium(Equilibrium):
    """The result of a mixture's flash, with what a stream's equations need in order to start from it."""

    liquid: Phase | None
    vapour: Phase | None
    saturation: float
    ln_k: list[float]
    """These include the shift that holds an absent phase at its first drop or bubble. Empty if a phase was named."""
    converged: bool = True

    @property
    def heavy_liquid_fraction(self) -> float:
        """The share of all the moles that is in the denser of two liquids. It is zero if there are not two."""
        return (1 - self.vapour_fraction) * self.liquid.heavy_share if isinstance(self.liquid, TwoLiquids) else 0.0


@dataclass(kw_only=True)
class TwoPhaseEquilibrium(MixtureEquilibrium):
    """A result that has both phases, though one of them may be only the first drop or bubble."""

    liquid: Phase
    vapour: Phase
    boiled_at: str | None = None
    """If this state was found from its vapour fraction, the other condition: "temperature" or "pressure"."""


def split(z: Sequence[Num], k: Sequence[Num], vapour_fraction: Num) -> tuple[list[Num], list[Num]]:
    """The mole fractions x and y that the component balances give. Each set sums to one only at a solution."""
    x = [z_i / (1 - vapour_fraction + vapour_fraction * k_i) for z_i, k_i in zip(z, k, strict=True)]
    return x, [x_i * k_i for x_i, k_i in zip(x, k, strict=True)]


def normalised(amounts: Sequence[Num]) -> list[Num]:
    total = sum(amounts)
    return [amount / total for amount in amounts]


def k_values(ln_k: Sequence[float]) -> list[float]:
    """The K values, limited so that they do not overflow."""
    return [math.exp(min(max(value, -300.0), 300.0)) for value in ln_k]


def imbalance(z: Sequence[float], k: Sequence[float], vapour_fraction: float) -> float:
    """ln(Σy/Σx). It is zero where the K values give this vapour fraction, and positive where they give a higher one."""
    x, y = split(z, k, vapour_fraction)
    return math.log(sum(y) / sum(x))


def saturation_from(z: Sequence[float], k: Sequence[float]) -> float:
    """The vapour fraction that the K values give, extended below 0 and above 1 as `State.saturation` is."""
    if (at_bubble := imbalance(z, k, 0.0)) <= 0:
        return at_bubble / SATURATION_SLOPE
    if (at_dew := imbalance(z, k, 1.0)) >= 0:
        return 1 + at_dew / SATURATION_SLOPE
    # The Rachford-Rice equation has the same root as `imbalance`, and is quicker to evaluate.
    terms = [(z_i * (k_i - 1), k_i) for z_i, k_i in zip(z, k, strict=True)]
    try:
        return float(brentq(lambda v: sum([term / (1 - v + v * k_i) for term, k_i in terms]), 0.0, 1.0, xtol=1e-14))
    except ValueError:  # At a bubble or dew point, the two forms can round to opposite signs.
        return 0.0 if at_bubble < -at_dew else 1.0


class Flash:
    """The iteration on the K values of a mixture `z`. It holds the latest K values, phases and `saturation`.

    `make` builds each phase. It is `fluid.phase`, unless the phases must be on other branches of the isotherm.
    """

    def __init__(
        self, fluid: MixtureLaws, z: Sequence[float], ln_k: Sequence[float], make: Callable[..., Phase] | None = None
    ) -> None:
        self.fluid, self.z, self.ln_k, self.make = fluid, z, list(ln_k), make or fluid.phase

    def converge(self, temperature: float, pressure: float, vapour_fraction: float | None = None) -> None:
        """Converge the K values at a given vapour fraction or, if none is given, at the one that they imply.

        Substitution is very slow near a critical point, so Newton's method takes over if it has not converged.
        """

        def change_from(ln_k: Sequence[float]) -> list[float]:
            self.ln_k = self._next_ln_k(k_values(ln_k), temperature, pressure, vapour_fraction)
            change = [new - old for new, old in zip(self.ln_k, ln_k, strict=True)]
            self.converged = not max(map(abs, change)) > _TOLERANCE
            return change

        for iterations in (30, 90):
            self._substitute(change_from, iterations)
            if self.converged:
                return
            before, options = self.ln_k, {"maxfev": 10 * (len(self.ln_k) + 3), "xtol": 1e-13}
            change_from(root(lambda ln_k: change_from(ln_k.tolist()), before, options=options).x.tolist())
            if self.converged:
                return
            change_from(before)

    def _next_ln_k(self, k: list[float], temperature: float, pressure: float, fraction: float | None) -> list[float]:
        """Make the phases that these K values give, and return the K values of those phases."""
        self.saturation = saturation_from(self.z, k) if fraction is None else fraction
        x, y = map(normalised, split(self.z, k, min(max(self.saturation, 0.0), 1.0)))
        self.liquid = self.make("liquid", temperature, pressure, x)
        self.vapour = self.make("vapour", temperature, pressure, y)
        return ln_k_values(self.liquid, self.vapour)

    def _substitute(self, change_from: Callable[[list[float]], list[float]], iterations: int) -> None:
        last, damping = [0.0] * len(self.ln_k), 1.0
        for iteration in range(1, iterations):
            change = change_from(self.ln_k)
            if self.converged:
                return
            rate = dot(change, last) / (dot(last, last) or 1.0)
            if rate < -0.5:  # Damp the steps: a phase at the end of its branch can swing about its answer.
                damping = max(damping / 2, 0.05)
            extra_step = damping - 1
            if iteration % 6 == 0 and 0.3 < rate < 1:  # Accelerate by the dominant eigenvalue method.
                extra_step += min(damping * rate / (1 - rate), 0.5 / max(map(abs, change)))
            self.ln_k = [value + extra_step * step for value, step in zip(self.ln_k, change, strict=True)]
            last = change

    @property
    def is_real_split(self) -> bool:
        """Whether it has converged on two phases that both exist and that differ."""
        real = self.converged and max(self.liquid.off_branch, self.vapour.off_branch) < ON_BRANCH
        return 0 <= self.saturation <= 1 and real and distinctness(self.liquid, self.vapour) > DISTINCT

    @property
    def is_one_real_phase(self) -> bool:
        """Whether it has converged outside the two-phase region, on a phase that exists."""
        present = self.liquid if self.saturation < 0 else self.vapour
        return self.converged and not 0 <= self.saturation <= 1 and present.off_branch < ON_BRANCH

    def equilibrium(self) -> TwoPhaseEquilibrium:
        return two_phase_equilibrium(self.liquid, self.vapour, self.saturation, converged=self.converged)


def two_phase_equilibrium(
    liquid: Phase, vapour: Phase, saturation: float, *, converged: bool = True
) -> TwoPhaseEquilibrium:
    """The state that two phases make up. Two results of `stable_phase` are first put on branches of their own."""
    fraction = min(max(saturation, 0.0), 1.0)
    ln_k = [value - SATURATION_SLOPE * (saturation - fraction) for value in ln_k_values(liquid, vapour)]
    if (liquid.kind, vapour.kind) != ("liquid", "vapour"):
        liquid, vapour = liquid.fluid.rebranch(liquid, vapour)
    bulk = _bulk_properties(fraction, liquid, vapour)
    return TwoPhaseEquilibrium(
        *bulk, liquid=liquid, vapour=vapour, saturation=saturation, ln_k=ln_k, converged=converged
    )


def _bulk_properties(
    vapour_fraction: float, liquid: Phase | None, vapour: Phase | None
) -> tuple[float, float, float, float, float, float]:
    """The numbers that every `Equilibrium` has, in its order."""
    shares = ((1 - vapour_fraction, liquid), (vapour_fraction, vapour))
    present = [(share, phase) for share, phase in shares if share > 0 and phase]
    enthalpy, entropy, mass, volume = (
        molar_average(present, name) for name in ("molar_enthalpy", "molar_entropy", "molar_mass", "molar_volume")
    )
    first = present[0][1]
    return first.temperature, first.pressure, vapour_fraction, enthalpy, entropy, mass / volume


def one_phase_equilibrium(phase: Phase) -> MixtureEquilibrium:
    """The state of a fluid that is known to be all in one phase."""
    fraction, liquid, vapour = (0.0, phase, None) if phase.kind == "liquid" else (1.0, None, phase)
    bulk = _bulk_properties(fraction, liquid, vapour)
    return MixtureEquilibrium(*bulk, liquid=liquid, vapour=vapour, saturation=fraction, ln_k=[])


def flash_at(
    fluid: MixtureLaws, z: Sequence[float], temperature: float, pressure: float, near: MixtureEquilibrium | None = None
) -> TwoPhaseEquilibrium:
    """The state at a temperature and a pressure. A doubtful answer from a cubic is tested for stability."""
    if near and near.ln_k and 0 < near.vapour_fraction < 1 and abs(near.temperature / temperature - 1) < 0.01:
        flash = Flash(fluid, z, near.ln_k)
        flash.converge(temperature, pressure)
        if flash.is_real_split:
            return flash.equilibrium()
    flash = Flash(fluid, z, fluid.first_ln_k(temperature, pressure))
    flash.converge(temperature, pressure)
    if flash.is_real_split or not fluid.has_root:
        return flash.equilibrium()
    is_suspect = not flash.is_one_real_phase or fluid.may_hide_split(flash.liquid, flash.vapour, flash.saturation) > 0
    if is_suspect and (found := _by_stability_test(flash, temperature, pressure)):
        return found.equilibrium()
    return (
        flash if flash.is_one_real_phase else _force_one_phase(fluid, z, temperature, pressure) or flash
    ).equilibrium()


def _by_stability_test(doubtful: Flash, temperature: float, pressure: float) -> Flash | None:
    """The flash that a stability test leads to, or None if the test has nothing better to offer.

    A stable fluid close to a phase boundary is named by the phase that is about to form. So it is a vapour just outside
    its dew point and a liquid just outside its bubble point, on whichever branch of the isotherm it lies.
    """
    fluid, z = doubtful.fluid, doubtful.z
    whole = fluid.stable_phase("liquid", temperature, pressure, z)
    plane = TangentPlane(whole)
    if not (trials := plane.trials()):
        return None
    distance, other = trials[0]
    phases = plane.split_towards(other) if distance < UNSTABLE else [whole, other]
    liquid, vapour = sorted(phases, key=lambda phase: phase.expansion)
    if distance >= UNSTABLE and doubtful.is_one_real_phase and (doubtful.saturation < 0) == (liquid is whole):
        return None
    found = Flash(fluid, z, ln_k_values(liquid, vapour), fluid.stable_phase)
    found.converge(temperature, pressure)
    is_named = distance >= UNSTABLE and found.is_one_real_phase and distinctness(found.liquid, found.vapour) > DISTINCT
    return found if found.is_real_split or is_named else None


def _force_one_phase(fluid: MixtureLaws, z: Sequence[float], temperature: float, pressure: float) -> Flash | None:
    """The flash of a fluid that is known to be one phase. The other phase's branch is shortened until it is absent."""
    present = fluid.stable_phase("liquid", temperature, pressure, z).kind
    for cut in (1.3, 2.0, 4.0):

        def make(kind: str, temperature: float, pressure: float, x: Sequence[float], cut: float = cut) -> Phase:
            reach_if_absent = cut if kind == "vapour" else 1 / cut
            return fluid.phase(kind, temperature, pressure, x, reach=1.0 if kind == present else reach_if_absent)

        flash = Flash(fluid, z, fluid.first_ln_k(temperature, pressure), make)
        flash.converge(temperature, pressure)
        if flash.is_one_real_phase:
            return flash
    return None
