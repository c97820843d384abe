"""A stirred tank in numbers: its contents at any temperature, and its stability. All is for one mole of feed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calandria.core.errors import ConvergenceError
from calandria.properties.equilibrium import Equilibrium
from calandria.properties.mixture.flash import flash_at
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.solver.system import Vector
from calandria.unit_models.reactors.kinetics import Kinetics

_TOLERANCE = 1e-8
_NUDGE = 1e-6
_LEAST_AMOUNT = 1e-11


@dataclass(frozen=True)
class Contents:
    """A composition that meets the material balances at some temperature."""

    amounts: Vector
    extents: Vector
    equilibrium: Equilibrium
    is_split: bool
    """Whether the phase that reacts is not the whole of it, so that its rates need a flash."""

    @property
    def temperature(self) -> float:
        return self.equilibrium.temperature

    def is_like(self, other: "Contents") -> bool:
        is_near = np.abs(self.amounts - other.amounts) < 1e-3 * (self.amounts + other.amounts) + 1e-8
        return bool(is_near.all()) and abs(self.temperature - other.temperature) < 0.02


@dataclass(frozen=True)
class Tank:
    fluid: Mixture
    kinetics: Kinetics
    kind: str
    """The phase that reacts."""
    fed: Vector
    pressure: float
    volume: float
    bed_density: float
    enthalpy: float
    """Of the feed, with any fixed duty."""
    ua: float = 0.0
    coolant_temperature: float = 0.0
    seeks_layers: bool = False
    """Whether each flash seeks a second liquid. That is slow, so it is done only where it must be."""

    @cached_property
    def _active(self) -> list[int]:
        """The places of the components that some reaction makes or uses."""
        return np.flatnonzero(self.kinetics.stoichiometry.any(axis=0)).tolist()

    @cached_property
    def heats(self) -> Vector:
        return np.array(self.kinetics.heats(float(self.kind == "liquid")))

    def flash(self, amounts: Vector, temperature: float) -> Equilibrium:
        state = (amounts / amounts.sum()).tolist(), temperature, self.pressure
        return self.fluid.at(*state, None) if self.seeks_layers else flash_at(self.fluid, *state)

    def has_layers(self, amounts: Vector, temperature: float) -> bool:
        found = replace(self, seeks_layers=True).flash(amounts, temperature) if self.fluid.may_split else None
        return found is not None and isinstance(found.liquid, TwoLiquids)

    def one_phase(self, amounts: Vector, temperature: float) -> Phase:
        return self.fluid.single_phase(self.kind, temperature, self.pressure, (amounts / amounts.sum()).tolist())

    def _extents_in(self, phase: Phase, amounts: Vector) -> Vector:
        overall = (amounts / amounts.sum()).tolist()
        return self.volume * np.array(self.kinetics.rates([(1.0, phase)], overall, self.bed_density))

    def extents(self, amounts: Vector, temperature: float, is_split: bool) -> Vector:
        """What the tank's volume would convert at the rates of this composition."""
        phase = getattr(self.flash(amounts, temperature), self.kind) if is_split else None
        return self._extents_in(phase or self.one_phase(amounts, temperature), amounts)

    def _slopes(self, amounts: Vector, temperature: float, is_split: bool, extents: Vector) -> Vector:
        """The derivative of each extent (row) by each amount."""
        slopes = np.zeros((len(extents), len(amounts)))
        for place in self._active:
            nudged = amounts.copy()
            nudged[place] += (nudge := _NUDGE * (amounts[place] + _LEAST_AMOUNT))
            slopes[:, place] = (self.extents(nudged, temperature, is_split) - extents) / nudge
        return slopes

    def _balance(
        self, amounts: Vector, temperature: float, is_split: bool, time_step: float = math.inf
    ) -> tuple[Vector, Vector] | None:
        """The amounts and the extents that meet the material balances, by Newton's method.

        With a finite `time_step`, in residence times, it follows the tank's own approach to them in lengthening steps.
        """
        made, identity = self.kinetics.stoichiometry.T, np.eye(len(amounts))
        slopes, change = None, math.inf
        for _ in range(30 if time_step == math.inf else 150):
            extents = self.extents(amounts, temperature, is_split)
            if slopes is None:
                slopes = self._slopes(amounts, temperature, is_split, extents)
            if not (np.isfinite(extents).all() and np.isfinite(slopes).all()):
                return None
            matrix = identity - made @ slopes
            # While something grows, as a seed of an autocatalyst does, a long step would turn its growth into decay.
            growth = -np.linalg.eigvals(matrix).real.min() if time_step < math.inf else 0.0
            matrix += identity * max(1 / time_step, 1.5 * growth)
            step = np.linalg.lstsq(matrix, self.fed - amounts + made @ extents, rcond=1e-30)[0]
            before, change = change, float(np.abs(step / (amounts + 1e-7)).max())
            if change < _TOLERANCE and time_step > 10:
                return np.maximum(amounts + step, 0.0), extents + slopes @ step
            amounts = np.maximum(amounts + step, 0.02 * amounts)
            time_step *= 2.0
            if change > min(0.1, 0.1 * before):  # The old slopes serve only for as long as the steps shrink fast.
                slopes = None
        return None

    def settled(self, temperature: float, near: Contents | Vector, *, may_wait: bool = True) -> Contents:
        """The contents at this temperature, from a first guess. If it may wait, a poor guess runs to a stable state."""
        amounts, is_split = (near.amounts, near.is_split) if isinstance(near, Contents) else (near, False)
        for _ in range(2):
            found = self._balance(amounts, temperature, is_split)
            if found is None and may_wait:
                found = self._balance(amounts, temperature, is_split, time_step=1e-9)
            if found is None:
                raise ConvergenceError("the material balances of the tank do not converge")
            amounts, extents = found
            equilibrium = self.flash(amounts, temperature)
            has_layers = self.kind == "liquid" and isinstance(equilibrium.liquid, TwoLiquids)
            has_split = has_layers or 0 < equilibrium.vapour_fraction < 1
            if is_split or not has_split:
                break
            is_split = True
        return Contents(amounts, extents, equilibrium, has_split)

    def heat_needed(self, amounts: Vector, extents: Vector, equilibrium: Equilibrium) -> float:
        """The heat, beyond what its feed and its jacket bring, that would keep the tank as it is."""
        from_jacket = self.ua * (self.coolant_temperature - equilibrium.temperature)
        return float(amounts.sum() * equilibrium.molar_enthalpy + extents @ self.heats - self.enthalpy - from_jacket)

    def shortage(self, contents: Contents) -> float:
        """The heat removed less the heat generated."""
        return self.heat_needed(contents.amounts, contents.extents, contents.equilibrium)

    def heat_released(self, extents: Vector, temperature: float) -> float:
        """By these extents at one temperature, with no change of phase."""
        amounts = np.maximum(self.fed + extents @ self.kinetics.stoichiometry, 0.0)
        before, after = (self.one_phase(n, temperature).molar_enthalpy * n.sum() for n in (self.fed, amounts))
        return float(before - after - extents @ self.heats)

    def growth(self, contents: Contents, is_isothermal: bool) -> complex:
        """The exponent, per residence time, of the upset that grows fastest. The tank holds a constant mass."""
        active, made = self._active, self.kinetics.stoichiometry.T

        def holdings_and_gains(state: Vector) -> Vector:
            amounts, temperature = contents.amounts.copy(), float(state[-1])
            amounts[active] = state[:-1]
            extents = self.extents(amounts, temperature, contents.is_split)
            equilibrium = self.flash(amounts, temperature)
            held = [*state[:-1], amounts.sum() * equilibrium.molar_enthalpy]
            gains = [*(self.fed - amounts + made @ extents)[active], -self.heat_needed(amounts, extents, equilibrium)]
            return np.array([held, gains])

        state = np.append(contents.amounts[active], contents.temperature)
        here, nudges = holdings_and_gains(state), _NUDGE * (state + 1e-7)
        columns = [(holdings_and_gains(state + nudge) - here) / nudge.sum() for nudge in np.diag(nudges)]
        held, gains = np.moveaxis(np.array(columns), 0, -1)
        exponents = np.linalg.eigvals(gains[:-1, :-1] if is_isothermal else np.linalg.solve(held, gains))
        return complex(exponents[np.argmax(exponents.real)])
