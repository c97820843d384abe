"""Numeric flashes of a mixture that may have a second liquid.

Each is first done with one liquid. A stability test then looks for another, and if it finds one the flash goes on with
both. Either may vanish again, as when the first drop from a wet gas turns out to be water and not oil.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from scipy.optimize import brentq

from calandria.core.algebra import dot
from calandria.properties.mixture.boiling import Boiling
from calandria.properties.mixture.flash import (
    Flash,
    MixtureEquilibrium,
    TwoPhaseEquilibrium,
    flash_at,
    imbalance,
    k_values,
    normalised,
    saturation_from,
    split,
)
from calandria.properties.mixture.phase import ON_BRANCH, MixtureLaws, Phase, ln_k_values
from calandria.properties.mixture.stability import LiquidPlane, TangentPlane, Trial
from calandria.properties.mixture.two_liquids import TwoLiquids, difference, is_heavier

SPLITS = -1e-8
"""A liquid forms if its tangent-plane distance is below this. One that is just saturated is at zero, give or take."""
_DENSE_GAS = 6.0  # Below this `expansion`, a gas is within about twice its critical volume.
_FROZEN = 0.25  # Below this reduced temperature, even the lowest-melting solvents are solid.
_PLENTY = 0.01  # A trace of ice does not stop a liquefied gas from splitting.
_ROUNDS = 3  # A flash is repeated with other liquids at most this often.


def layered(first: Phase, second: Phase, second_share: float) -> Phase:
    """The liquid that two in equilibrium make up: one of them, if the other is absent or is the same."""
    if not (0 < second_share < 1 and difference(first, second) > 1):
        return second if second_share >= 1 else first
    pairs = zip(first.mole_fraction, second.mole_fraction, strict=True)
    overall = [(1 - second_share) * a + second_share * b for a, b in pairs]
    if is_heavier(first, second):
        first, second, second_share = second, first, 1 - second_share
    return TwoLiquids(overall, first, second, second_share, ln_k_values(first, second))


@lru_cache(maxsize=16)  # A flash asks, and then the stream that starts from that flash.
def next_liquid(liquid: Phase) -> Trial | None:
    """The other liquid that is nearest to forming, if there is any."""
    fluid = liquid.fluid
    if not fluid.may_leave(liquid) or _is_frozen(fluid, liquid.mole_fraction, liquid.temperature):
        return None
    return next(iter(LiquidPlane(liquid).other_liquids()), None)


def _pairs_to_try(liquid: Phase) -> Iterator[tuple[Phase, Phase]]:
    """Starts for two liquids of less Gibbs energy than this one. There are none if it is stable."""
    if (trial := next_liquid(liquid)) and trial.distance < SPLITS:
        yield from ((layer, trial.phase) for _, layer in liquid.layers)
        # Near a plait point the iteration may fall back to one liquid. This start is slower to find, but surer.
        first, second = LiquidPlane(liquid).split_towards(trial.phase)
        yield first, second


def is_stable(liquid: Phase, margin: float = 0.0) -> bool:
    """Whether no other liquid lies more than `margin` below this one's tangent plane."""
    return (trial := next_liquid(liquid)) is None or trial.distance >= SPLITS - margin


def _energy(phase: Phase) -> float:
    """The Gibbs energy over RT, less that of the ideal gas of the same composition."""
    return float(dot(phase.mole_fraction, phase.ln_fugacity_coefficients))


def settle(liquid: Phase) -> Phase:
    """The same liquid if it is stable, and otherwise the two layers into which it splits."""
    fluid, z, conditions = liquid.fluid, liquid.mole_fraction, (liquid.temperature, liquid.pressure)

    def as_liquid(kind: str, temperature: float, pressure: float, x: Sequence[float]) -> Phase:
        return fluid.phase("liquid", temperature, pressure, x)

    def improved(present: Phase) -> Phase | None:
        for pair in _pairs_to_try(present):
            flash = Flash(fluid, z, ln_k_values(*pair), as_liquid)
            flash.converge(*conditions)
            found = layered(flash.liquid, flash.vapour, flash.saturation)
            is_split = flash.converged and isinstance(found, TwoLiquids) and found.off_branch < ON_BRANCH
            if is_split and (present is liquid or _energy(found) < _energy(present) + SPLITS):
                return found
        return None

    best = liquid
    for _ in range(_ROUNDS):
        if (better := improved(best)) is None:
            break
        best = better
    return best


class ThreePhaseFlash(Flash):
    """The iteration on a vapour and two liquids. `ln_k` holds the vapour's K values, and then the second liquid's.

    Both sets are relative to the first liquid.
    """

    def __init__(
        self, z: Sequence[float], liquids: tuple[Phase, Phase], vapour: Phase, make: Callable[..., Phase] | None = None
    ) -> None:
        super().__init__(vapour.fluid, z, ln_k_values(liquids[0], vapour) + ln_k_values(*liquids), make)

    def _second_share(self, k: list[float], fraction: float) -> float:
        """The second liquid's share of the liquid, by Rachford and Rice's equation, at a vapour fraction."""
        terms = [
            (z * (between - 1), between, own) for z, own, between in zip(self.z, k, k[len(self.z) :], strict=False)
        ]

        def excess(share: float) -> float:
            return sum([t / ((1 - fraction) * (1 - share + share * b) + fraction * own) for t, b, own in terms])

        return 0.0 if excess(0.0) <= 0 else 1.0 if excess(1.0) >= 0 else float(brentq(excess, 0.0, 1.0, xtol=1e-15))

    def _overall_k(self, k: list[float], fraction: float) -> list[float]:
        """The vapour's K values relative to both liquids together."""
        share = self._second_share(k, fraction)
        return [own / (1 - share + share * between) for own, between in zip(k, k[len(self.z) :], strict=False)]

    def _saturation(self, k: list[float]) -> float:
        def excess(fraction: float) -> float:
            return imbalance(self.z, self._overall_k(k, fraction), fraction)

        if excess(0.0) <= 0:
            return saturation_from(self.z, self._overall_k(k, 0.0))
        if excess(1.0) >= 0:
            return saturation_from(self.z, self._overall_k(k, 1.0))
        return float(brentq(excess, 0.0, 1.0, xtol=1e-15, disp=False))

    def _next_ln_k(self, k: list[float], temperature: float, pressure: float, fraction: float | None) -> list[float]:
        self.saturation = self._saturation(k) if fraction is None else fraction
        fraction = min(max(self.saturation, 0.0), 1.0)
        self._share = self._second_share(k, fraction)
        x, y = map(normalised, split(self.z, self._overall_k(k, fraction), fraction))
        first, second = map(normalised, split(x, k[len(self.z) :], self._share))
        self._liquids = [self.make("liquid", temperature, pressure, layer) for layer in (first, second)]
        self.vapour = self.make("vapour", temperature, pressure, y)
        return ln_k_values(self._liquids[0], self.vapour) + ln_k_values(*self._liquids)

    def converge(self, temperature: float, pressure: float, vapour_fraction: float | None = None) -> None:
        super().converge(temperature, pressure, vapour_fraction)
        liquids = self._liquids
        if self.vapour.kind != "vapour" or any(liquid.kind != "liquid" for liquid in liquids):
            # These are results of `stable_phase`, which must be put on branches of their own.
            lighter = max(liquids, key=lambda liquid: liquid.expansion)
            moved, self.vapour = self.fluid.rebranch(lighter, self.vapour)
            liquids = [moved if liquid is lighter else liquid for liquid in liquids]
        self.liquid = layered(liquids[0], liquids[1], self._share)

    @property
    def is_real(self) -> bool:
        return self.is_real_split or self.is_one_real_phase


def _starts(found: TwoPhaseEquilibrium, z: Sequence[float]) -> Iterator[ThreePhaseFlash]:
    """Flashes that may lead to a more stable state than this one."""
    liquid, vapour, fluid = found.liquid, found.vapour, found.liquid.fluid
    conditions = found.temperature, found.pressure
    if not fluid.may_leave(liquid) or _is_frozen(fluid, z, found.temperature):
        return
    if fluid.has_root and found.vapour_fraction > 0 and vapour.is_condensed and len(liquid.layers) == 1:
        # With one liquid allowed, a cubic's flash gives the second the name of vapour.
        yield ThreePhaseFlash(z, (liquid, vapour), fluid.phase("vapour", *conditions, vapour.mole_fraction))
    for pair in _pairs_to_try(liquid):
        yield ThreePhaseFlash(z, pair, vapour)
    present = [layer for _, layer in liquid.layers] + ([vapour] if found.vapour_fraction > 0 else [])
    if fluid.has_root and len(present) == 2 and found.vapour_fraction < 1 and _may_share_a_branch(found):
        for distance, other in TangentPlane(liquid).trials(from_pure_components=True)[:1]:
            if distance < SPLITS:
                first, second, lightest = sorted([*present, other], key=lambda phase: phase.expansion)
                yield ThreePhaseFlash(z, (first, second), lightest, fluid.stable_phase)


def _may_share_a_branch(found: TwoPhaseEquilibrium) -> bool:
    """At high pressure, a gas and an oil beside free water can both lie on one branch of the isotherm."""
    liquid, vapour = found.liquid, found.vapour
    return bool(
        vapour.reach != 1 or vapour.expansion < _DENSE_GAS or liquid.fluid.may_hide_split(liquid, vapour, 0.5) > 0
    )


def _stabilised(
    found: TwoPhaseEquilibrium, z: Sequence[float], converge: Callable[[ThreePhaseFlash], bool]
) -> TwoPhaseEquilibrium | None:
    """The stable state to which `converge` leads from this one, or None if it is unstable and nothing better is found.

    A state of two liquids is kept even if a third would form, and a stream then warns.
    """
    seen = [found]
    for _ in range(_ROUNDS):
        is_unstable = False
        for flash in _starts(found, z):
            is_unstable = True
            if converge(flash) and not any(have_same_fugacities(flash.liquid, other.liquid) for other in seen):
                seen.append(found := flash.equilibrium())
                break
        else:
            if not is_unstable:
                return found
            break
    return min((state for state in seen if isinstance(state.liquid, TwoLiquids)), key=_total_energy, default=None)


def have_same_fugacities(first: Phase, second: Phase) -> bool:
    """Whether two liquids at one temperature and pressure are, in effect, the same answer."""
    pairs = zip(first.ln_fugacity_coefficients, second.ln_fugacity_coefficients, strict=True)
    return max(abs(a - b) for a, b in pairs) < 1e-6


def _total_energy(state: TwoPhaseEquilibrium) -> float:
    return state.molar_enthalpy - state.temperature * state.molar_entropy


def flash_with_liquids(
    fluid: MixtureLaws, z: Sequence[float], temperature: float, pressure: float, near: MixtureEquilibrium | None = None
) -> TwoPhaseEquilibrium:
    """The state at a temperature and a pressure, with one liquid or two."""

    def converge(flash: ThreePhaseFlash) -> bool:
        flash.converge(temperature, pressure)
        return flash.is_real

    if near and near.vapour and isinstance(near.liquid, TwoLiquids) and abs(near.temperature / temperature - 1) < 0.1:
        flash = ThreePhaseFlash(z, (near.liquid.light, near.liquid.heavy), near.vapour)
        if converge(flash) and (found := _stabilised(flash.equilibrium(), z, converge)):
            return found
    first = flash_at(fluid, z, temperature, pressure, near)
    return _stabilised(first, z, converge) or replace(first, converged=False)


def boiling_with_liquids(
    problem: Boiling, with_one_liquid: Callable[[], TwoPhaseEquilibrium | None]
) -> TwoPhaseEquilibrium | None:
    """The state at a vapour fraction, with one liquid or two. `with_one_liquid` is the search that knows only one."""
    fluid, z, fraction = problem.fluid, problem.z, problem.fraction

    def from_state(state: TwoPhaseEquilibrium | None) -> TwoPhaseEquilibrium | None:
        if state is None:
            return None
        return _stabilised(
            state, z, lambda flash: problem.converge(flash, problem.position(state.liquid), is_near=True)
        )

    def from_two_layers(position: float) -> TwoPhaseEquilibrium | None:
        conditions = problem.conditions(position)
        if fraction == 1 or not isinstance(liquid := settle(fluid.phase("liquid", *conditions, z)), TwoLiquids):
            return None
        _, first_bubble = split(z, k_values(liquid.ln_fugacity_coefficients), 0.0)
        vapour = fluid.phase("vapour", *conditions, normalised(first_bubble))
        flash = ThreePhaseFlash(z, (liquid.light, liquid.heavy), vapour)
        return from_state(flash.equilibrium()) if problem.converge(flash, position, is_near=True) else None

    rough = problem.rough_position() if fluid.may_split or fluid.liquefied_gases else None
    if rough is None or _is_frozen(fluid, z, problem.conditions(rough)[0]):
        return from_state(with_one_liquid())
    # As one liquid, oil and water would boil at no sensible temperature, so two layers are tried first.
    found = from_two_layers(rough) or from_state(with_one_liquid())
    return found or (from_state(_by_flashes(problem, rough)) if fluid.may_split else None)


def _is_frozen(fluid: MixtureLaws, z: Sequence[float], temperature: float) -> bool:
    """Whether any second liquid would long since be solid, as at the bubble point of a gas rich in hydrogen."""
    return any(
        z[i] > _PLENTY and temperature < _FROZEN * fluid.data[i].critical_temperature for i in fluid.partly_miscible
    )


def _by_flashes(problem: Boiling, position: float) -> TwoPhaseEquilibrium | None:
    """Close in on the vapour fraction by flashes at trial conditions, and converge it from the last of those."""
    latest: TwoPhaseEquilibrium | None = None

    def excess(at: float) -> float:
        nonlocal latest
        latest = flash_with_liquids(problem.fluid, problem.z, *problem.conditions(at), latest)
        return latest.saturation - problem.fraction if latest.converged else math.nan

    if (found := problem.search(excess, position, is_near=True)) is None:
        return None
    # Two liquids of two components boil at one temperature, so only the colder side of the root has both.
    for side in (-2e-5, 2e-5):
        state = flash_with_liquids(problem.fluid, problem.z, *problem.conditions(found + side), latest)
        layers = [layer for _, layer in state.liquid.layers]
        flash = ThreePhaseFlash(problem.z, (layers[0], layers[-1]), state.vapour)
        if problem.converge(flash, found, is_near=True):
            return flash.equilibrium()
    return None
