"""Chemical equilibrium in a fluid of one phase or two: its condition, and its solution in numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from calandria.core.algebra import Num, exp, log, smooth_step
from calandria.core.roots import find_root
from calandria.properties.equilibrium import Equilibrium
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.state import liquid_and_vapour
from calandria.properties.reactions.ideal_equilibrium import IdealEquilibrium
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.state import State
from calandria.solver.system import Vector

_TOLERANCE = 1e-7
_UNDAMPED_PASSES, _MOST_PASSES = 8, 40
_FURTHEST_LOGIT = 36.0
"""Beyond this, a vapour fraction cannot be told from zero or one."""

Logarithms = Sequence[Num] | Mapping[int, Num]


def liquid_share(vapour_fraction: Num) -> Num:
    """One if most of a fluid is liquid, and zero if most is vapour. It changes smoothly between 45 and 55 %."""
    return smooth_step(5.5 - 10 * vapour_fraction)


def ln_overall_coefficients(state: State | Equilibrium) -> list[Num]:
    """For each component, ln(f/zP), where z is its mole fraction in both phases together."""
    liquid, vapour = liquid_and_vapour(state)
    pairs = zip(liquid.ln_fugacity_coefficients, vapour.ln_fugacity_coefficients, strict=True)
    return [-log((1 - state.vapour_fraction) * exp(-a) + state.vapour_fraction * exp(-b)) for a, b in pairs]


def driving_force(
    reaction: Reaction, state: State | Equilibrium, ln_fugacities: Logarithms, approach: Num = 0.0
) -> Num:
    """ln(K/Q), which is zero at equilibrium. `ln_fugacities` are each over the pressure.

    The constant is taken at `approach` above the state's temperature. If its value depends on the phase that reacts,
    and the reaction names none, that is the phase that holds most of the moles.
    """

    def in_phase(phase: Phase) -> Num:
        ln_x = {i: ln_fugacities[i] - phase.ln_fugacity_coefficients[i] for i in reaction.taking_part}
        return reaction.ln_constant(state.temperature + approach, phase.kind) - reaction.ln_quotient(phase, ln_x)

    liquid, vapour = liquid_and_vapour(state)
    if kind := reaction.phase_of_constant:
        return in_phase(liquid if kind == "liquid" else vapour)
    share = liquid_share(state.vapour_fraction)
    return share * in_phase(liquid) + (1 - share) * in_phase(vapour)


@dataclass(frozen=True)
class Reacted:
    """What one mole of feed becomes."""

    extents: Vector
    moles: float
    ln_fractions: Vector
    state: Equilibrium

    @property
    def amounts(self) -> Vector:
        return self.moles * np.exp(self.ln_fractions)


class ChemicalEquilibrium:
    """The equilibrium of independent reactions, from one feed and at one pressure.

    With the fugacity coefficients of both phases held, the problem is an ideal one for each vapour fraction. A flash of
    its answer gives new coefficients, until they settle.
    """

    def __init__(
        self, reactions: Sequence[Reaction], feed: Vector, pressure: float, approaches: Sequence[float]
    ) -> None:
        self._reactions, self._feed, self._pressure, self._approaches = reactions, feed, pressure, approaches
        self._fluid = reactions[0].fluid
        stoichiometry = np.array([reaction.coefficients for reaction in reactions])
        self._inverse = np.linalg.pinv(stoichiometry)
        self._ideal = IdealEquilibrium(stoichiometry, feed)
        self._z, self._logit = feed, 0.0

    def at(self, temperature: float) -> Reacted:
        state = self._fluid.at(self._z.tolist(), temperature, self._pressure, None)
        held = self._coefficients(state)
        for count in range(_MOST_PASSES):
            ln_z = self._with_coefficients(held, state.vapour_fraction)
            before, self._z = self._z, np.exp(ln_z) / np.exp(ln_z).sum()
            state = self._fluid.at(self._z.tolist(), temperature, self._pressure, None, state)
            if count and np.abs(self._z - before).max() < _TOLERANCE:
                break
            held += (self._coefficients(state) - held) * (1.0 if count < _UNDAMPED_PASSES else 0.5)
        moles = math.exp(self._ideal.ln_total)
        return Reacted((moles * self._z - self._feed) @ self._inverse, moles, ln_z, state)

    def _coefficients(self, state: Equilibrium) -> Vector:
        """In rows: ln φ of the liquid, ln φ of the vapour, and values of ln(f/P) that meet every constant."""
        at_unity = [0.0] * len(self._feed)
        pairs = zip(self._reactions, self._approaches, strict=True)
        forces = [driving_force(reaction, state, at_unity, approach) for reaction, approach in pairs]
        if not np.isfinite(forces).all():
            raise ValueError(f"an equilibrium constant is not a positive number at {state.temperature:.5g} K")
        return np.array([*(p.ln_fugacity_coefficients for p in liquid_and_vapour(state)), self._inverse @ forces])

    def _with_coefficients(self, held: Vector, last_fraction: float) -> Vector:
        """The logarithms of the overall mole fractions, at the vapour fraction that balances the phases."""
        in_liquid, in_vapour, ln_fugacities = held

        def excess_of_liquid(logit: float) -> float:
            """ln(Σx/Σy), which rises with the vapour fraction."""
            with np.errstate(divide="ignore"):
                overall = np.logaddexp(np.log(expit(-logit)) - in_liquid, np.log(expit(logit)) - in_vapour)
            ln_f = self._ideal.solve(ln_fugacities + overall) - overall
            return float(np.logaddexp.reduce(ln_f - in_liquid) - np.logaddexp.reduce(ln_f - in_vapour))

        is_one_phase = any(
            sign * excess_of_liquid(sign * math.inf) <= 0 for sign in ((1, -1) if last_fraction else (-1, 1))
        )
        if not is_one_phase:
            found = find_root(excess_of_liquid, self._logit, 0.5, -_FURTHEST_LOGIT, _FURTHEST_LOGIT, 1e-9)
            self._logit = self._logit if found is None else found
        return self._ideal.ln_fractions
