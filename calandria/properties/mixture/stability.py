"""Michelsen's tangent-plane test of whether a phase splits, and the split that has the least Gibbs energy.

Each step lowers the Gibbs energy, so neither search can end on the trivial solution, however near the critical point.
The test asks a model only for fugacities, and a trial phase may be a liquid or a vapour.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from calandria.properties.mixture.phase import ON_BRANCH, Phase

UNSTABLE = -1e-10
"""A tangent-plane distance below this, in units of RT, is more than rounding error, and so shows a split."""
_SAME = 1e-3  # A trial has come back to the tested phase if no mole fraction differs by this much in its logarithm.
_NEARLY_PURE = 0.9
_TINY = 1e-300  # This keeps an amount above zero, so that it has a logarithm.


class Trial(NamedTuple):
    """A phase at a local minimum of the distance from a tangent plane. It would form if the distance is negative."""

    distance: float
    phase: Phase


class TangentPlane:
    """The Gibbs energy as a function of composition, measured from its tangent plane at one phase.

    It is at that phase's temperature and pressure, and leaves out any component that the phase does not have.
    Phases in equilibrium share one plane, so a test of any of them is a test of them all.
    """

    def __init__(self, tested: Phase) -> None:
        self.fluid, self.conditions = tested.fluid, (tested.temperature, tested.pressure)
        self.present = np.array(tested.mole_fraction) > 0
        self.z = np.array(tested.mole_fraction)[self.present]
        self.tangent = np.log(self.z) + np.array(tested.ln_fugacity_coefficients)[self.present]
        self.own = [np.array(layer.mole_fraction)[self.present] + _TINY for _, layer in tested.layers]

    @np.errstate(all="ignore")
    def trials(self, *, from_pure_components: bool = False) -> list[Trial]:
        """The minima other than the tested phase itself, lowest first.

        The search starts from a lighter and a heavier phase. A phase that differs in kind and not in volatility, such
        as water beside a hydrocarbon, may be found only `from_pure_components`.
        """
        k = np.exp(np.clip(self.fluid.first_ln_k(*self.conditions), -50, 50))[self.present]
        return self._minima([self.z * k, self.z / k, *(np.eye(len(k)) + _TINY if from_pure_components else ())])

    def _minima(self, starts: Iterable[np.ndarray]) -> list[Trial]:
        known, found = list(self.own), []
        for start in starts:
            if (x := self._lowest_from(start, known)) is not None:
                known.append(x)
                found.append(Trial(float(x @ self.potentials(x)), self.phase(x)))
        return sorted(found, key=lambda trial: trial.distance)

    def phase(self, amounts: np.ndarray) -> Phase:
        return self.fluid.stable_phase("liquid", *self.conditions, self._fractions(amounts))

    def _fractions(self, amounts: np.ndarray) -> list[float]:
        fractions = np.zeros(len(self.present))
        fractions[self.present] = amounts / amounts.sum()
        return list(fractions.tolist())

    def ln_fugacity_coefficients(self, amounts: np.ndarray) -> np.ndarray:
        return np.array(self.phase(amounts).ln_fugacity_coefficients)[self.present]

    def potentials(self, amounts: np.ndarray) -> np.ndarray:
        """Each component's chemical potential less that in the tested phase, in units of RT."""
        return np.log(amounts / amounts.sum() + _TINY) + self.ln_fugacity_coefficients(amounts) - self.tangent

    def _lowest_from(self, trial: np.ndarray, known: list[np.ndarray]) -> np.ndarray | None:
        """The composition near a trial one that has the least tangent-plane distance; None if it is known already."""

        def is_known(amounts: np.ndarray) -> bool:
            return any(np.abs(np.log(amounts / amounts.sum() / x)).max() <= _SAME for x in known)

        for _ in range(10):  # Most trials settle by substitution alone.
            last, trial = trial, np.exp(np.clip(self.tangent - self.ln_fugacity_coefficients(trial), -300, 300))
            if is_known(trial) or np.abs(np.log(trial / last)).max() < 1e-7:
                break
        else:
            trial = minimize(self._distance, 2 * np.sqrt(trial), jac=True, options={"gtol": 1e-7}).x ** 2 / 4
        return None if is_known(trial) else trial / trial.sum()

    def _distance(self, roots: np.ndarray) -> tuple[float, np.ndarray]:
        """The tangent-plane distance and its gradient. In Michelsen's variables, 2√n, its curvature is near one."""
        amounts = roots**2 / 4 + _TINY
        potentials = self.potentials(amounts) + np.log(amounts.sum())
        return float(1 + amounts @ (potentials - 1)), roots / 2 * potentials

    def _energy(self, odds: np.ndarray) -> tuple[float, np.ndarray]:
        """The Gibbs energy of a split, and its gradient. `odds` is ln(first/second) of each component's amounts."""
        first, second = self.z * expit(odds) + _TINY, self.z * expit(-odds) + _TINY
        in_first, in_second = self.potentials(first), self.potentials(second)
        return float(first @ in_first + second @ in_second), (in_first - in_second) * first * second / self.z

    @np.errstate(all="ignore")
    def split_towards(self, lower: Phase) -> list[Phase]:
        """The two phases of least energy, from a trial phase that lies below the tangent."""
        trial = np.array(lower.mole_fraction)[self.present]
        most = float((self.z / (trial + _TINY)).min())
        shares = (part * most * trial / self.z + _TINY for part in (1e-4, 1e-2, 0.1, 0.3, 0.6))
        odds = min((np.log(share / (1 - share)) for share in shares), key=lambda odds: self._energy(odds)[0])
        odds = minimize(self._energy, odds, jac=True, options={"gtol": 1e-11}).x
        return [self.phase(self.z * expit(sign * odds) + _TINY) for sign in (1, -1)]


class LiquidPlane(TangentPlane):
    """The same test among liquids alone. It starts from each component that can form a second liquid."""

    def __init__(self, tested: Phase) -> None:
        super().__init__(tested)
        self.leaving = self.fluid.may_leave(tested)

    def phase(self, amounts: np.ndarray) -> Phase:
        return self.fluid.phase("liquid", *self.conditions, self._fractions(amounts))

    @np.errstate(all="ignore")
    def other_liquids(self) -> list[Trial]:
        """The liquids that are nearest to forming, lowest first."""
        pure = np.eye(len(self.present))[self.leaving][:, self.present]
        # A start from the main component of a liquid that is there would only lead back to that liquid.
        starts = [x + _TINY for x in pure if x.any() and all(x @ own < _NEARLY_PURE for own in self.own)]
        trials = self._minima(starts if len(self.z) > 1 else [])
        return [trial for trial in trials if trial.phase.is_condensed and trial.phase.off_branch < ON_BRANCH]
