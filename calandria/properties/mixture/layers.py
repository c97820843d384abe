"""Splits many liquids at once, each into the two layers that it may form.

A column's start needs this hundreds of times, and a flash for each stage in turn would be far too slow.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import ON_BRANCH, Phase
from calandria.properties.mixture.three_phase import layered, settle
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.solver.system import Indices, Vector

_SAME = 0.05
"""Two layers are one and the same liquid if no ln K between them is larger than this."""
_NEARLY_FORMS = 0.98
"""A trial drop is followed to the end if its amounts sum to more than this. It forms if they come to more than one."""
_NUDGE = 1e-6
_CONVERGED = 1e-9


def normalised(amounts: Vector) -> Vector:
    return amounts / amounts.sum(axis=1, keepdims=True)


def as_columns(values: list[Vector], rows: int) -> Vector:
    """A column for each value, of which some may be one number for all rows."""
    return np.transpose([np.broadcast_to(value, rows) for value in values]).reshape(rows, len(values))


@dataclass
class Liquids:
    """Some liquids, one in each row. `ln_k` is ln(second layer / first layer), and is zero in a row with one layer."""

    fluid: Mixture
    temperature: Vector
    pressure: Vector
    x: Vector
    ln_k: Vector

    def rows(self, which: Indices, ln_k: Vector | None = None) -> "Liquids":
        ln_k = self.ln_k[which] if ln_k is None else ln_k
        return Liquids(self.fluid, self.temperature[which], self.pressure[which], self.x[which], ln_k)

    @cached_property
    def share(self) -> Vector:
        """The second layer's part of the moles, by Rachford and Rice's equation. It stays between 0 and 1."""
        excess = np.expm1(self.ln_k)
        share = ((self.x * excess).sum(axis=1) > 0).astype(float)
        inside = np.flatnonzero((share > 0) & ((self.x * np.expm1(-self.ln_k)).sum(axis=1) > 0))
        x, excess = self.x[inside], excess[inside]
        low, high, root = np.zeros(len(x)), np.ones(len(x)), np.full(len(x), 0.5)
        for _ in range(60 if len(x) else 0):
            terms = excess / (1 + root[:, None] * excess)
            value = (x * terms).sum(axis=1)
            low, high = np.where(value > 0, root, low), np.where(value > 0, high, root)
            stepped = root + value / (x * terms**2).sum(axis=1)
            last, root = root, np.where((low <= stepped) & (stepped <= high), stepped, (low + high) / 2)
            if np.abs(root - last).max() < 1e-10:
                break
        share[inside] = root
        return share

    @cached_property
    def first(self) -> Vector:
        share = self.share[:, None]
        return normalised(self.x / (1 - share + share * np.exp(self.ln_k)))

    @cached_property
    def second(self) -> Vector:
        return normalised(self.first * np.exp(self.ln_k))

    @cached_property
    def both(self) -> Phase:
        """Every first layer and then every second layer, as one phase of twice as many rows."""
        conditions = np.tile(self.temperature, 2), np.tile(self.pressure, 2)
        return self.fluid.phase("liquid", *conditions, list(np.vstack([self.first, self.second]).T))

    @property
    def phase(self) -> Phase:
        """All the rows as one phase of arrays. Its two layers are in no particular order."""
        conditions = "liquid", self.temperature, self.pressure
        if not self.ln_k.any():
            return self.fluid.phase(*conditions, list(self.x.T))
        first, second = (self.fluid.phase(*conditions, list(x.T)) for x in (self.first, self.second))
        return TwoLiquids(list(self.x.T), first, second, self.share, list(self.ln_k.T))

    def phase_of(self, row: int) -> Phase:
        """One row, as a liquid of one layer or of two."""
        conditions = "liquid", float(self.temperature[row]), float(self.pressure[row])
        if not self.ln_k[row].any():
            return self.fluid.phase(*conditions, self.x[row].tolist())
        first, second = (self.fluid.phase(*conditions, x[row].tolist()) for x in (self.first, self.second))
        return layered(first, second, float(self.share[row]))

    @cached_property
    def ln_phi(self) -> Vector:
        """The fugacity coefficients of the first layers, and of the second."""
        return as_columns(self.both.ln_fugacity_coefficients, 2 * len(self.x)).reshape(2, *self.x.shape)

    @property
    def error(self) -> Vector:
        """The ln K that the layers' fugacities ask for, less the present one."""
        return np.clip(self.ln_phi[0] - self.ln_phi[1], -200, 200) - self.ln_k

    @property
    def energy(self) -> Vector:
        """The Gibbs energy over RT, less that of the ideal gas of the same composition."""
        return np.asarray((self.x * as_columns(self.phase.ln_fugacity_coefficients, len(self.x))).sum(axis=1))

    @property
    def is_split(self) -> NDArray[np.bool_]:
        return (self.share > 0) & (self.share < 1)

    @property
    def is_distinct(self) -> NDArray[np.bool_]:
        """Whether a row has two different liquids, even if one of them is only a first drop that would not form."""
        off_branch = np.broadcast_to(self.both.off_branch, 2 * len(self.x)).reshape(2, -1).max(axis=0)
        return (np.abs(self.ln_k).max(axis=1) > _SAME) & (off_branch < ON_BRANCH)

    def error_and_slopes(self) -> tuple[Vector, Vector]:
        """`error`, and for each row the matrix of its derivatives in ln K."""
        count, n = self.x.shape
        nudges = _NUDGE * np.eye(n + 1, n, k=-1)
        nudged = self.rows(np.repeat(np.arange(count), n + 1), (self.ln_k[:, None] + nudges).reshape(-1, n))
        errors = np.nan_to_num(nudged.error).reshape(count, n + 1, n)
        return errors[:, 0], (errors[:, 1:] - errors[:, :1]).transpose(0, 2, 1) / _NUDGE

    def settled(self, *, always: bool = False) -> "Liquids":
        """The same liquids, each split if it is unstable. A row that has a `ln_k` starts from that.

        A fluid that is held to one liquid is left as it is, unless `always`.
        """
        if not (self.fluid.may_split or always):
            return self
        ln_k = self._converged(self.ln_k)
        if len(single := np.flatnonzero(~ln_k.any(axis=1))):
            rest = self.rows(single)
            ln_k[single] = rest._converged(rest._likeliest_drop())
        return self.rows(np.arange(len(ln_k)), ln_k)

    def _likeliest_drop(self) -> Vector:
        """Michelsen's test, from each partly miscible component: ln K of the drop that comes nearest to forming."""
        (count, n), fluid = self.x.shape, self.fluid
        pure = np.eye(n)[sorted({*fluid.partly_miscible, *fluid.liquefied_gases}) or slice(None)]
        starts = len(pure)
        trials = self.rows(np.repeat(np.arange(count), starts))
        own = self.fluid.phase("liquid", self.temperature, self.pressure, list(self.x.T))
        tangent = np.repeat(as_columns(own.ln_fugacity_coefficients, count), starts, axis=0)
        amounts = np.tile(pure, (count, 1))
        for _ in range(5):
            drop = self.fluid.phase("liquid", trials.temperature, trials.pressure, list(normalised(amounts).T))
            ln_k = np.clip(tangent - as_columns(drop.ln_fugacity_coefficients, count * starts), -200, 200)
            amounts = trials.x * np.exp(ln_k) + 1e-300
        is_real = (np.abs(ln_k).max(axis=1) > _SAME) & (drop.off_branch < ON_BRANCH)
        growth = np.nan_to_num(amounts.sum(axis=1) * is_real).reshape(count, starts)
        best = ln_k.reshape(count, starts, n)[np.arange(count), growth.argmax(axis=1)]
        return np.where(growth.max(axis=1, keepdims=True) > _NEARLY_FORMS, best, 0.0)

    def _converged(self, ln_k: Vector) -> Vector:
        """ln K by Newton's method, from a first guess. It is zero for the rows that turn out not to split."""
        ln_k = ln_k.copy()
        guessed = working = np.flatnonzero(ln_k.any(axis=1))
        for _ in range(15):
            if not len(working):
                break
            error, slopes = self.rows(working, ln_k[working]).error_and_slopes()
            # Where substitution would leave a point, Newton's method would head for it. The shift prevents that.
            growth = np.linalg.eigvals(slopes).real.max(axis=1)
            shift = np.where(growth > -1e-3, 2 * growth + 0.1, 0.0)[:, None, None] * np.eye(ln_k.shape[1])
            step = np.linalg.solve(shift - slopes, error[..., None])[..., 0]
            size = np.abs(step).max(axis=1)
            longest = 0.4 * np.abs(ln_k[working]).max(axis=1)
            ln_k[working] += step * np.minimum(1.0, longest / (size + 1e-300))[:, None]
            working = working[(size**2 > _CONVERGED) & (np.abs(ln_k[working]).max(axis=1) > _SAME)]
        for row in working.tolist():  # Near a plait point the steps can swing across the edge of the gap for ever.
            liquid = settle(self.rows(np.array([row]), 0 * ln_k[:1]).phase_of(0))
            ln_k[row] = liquid.ln_k if isinstance(liquid, TwoLiquids) else 0.0
        if len(guessed):
            found = self.rows(guessed, ln_k[guessed])
            ln_k[guessed[~(found.is_split & found.is_distinct)]] = 0.0
        return ln_k

    def nearby(self, temperature: Vector, x: Vector) -> "Liquids":
        """Copies of these settled liquids at slightly different conditions, with the splits right to first order.

        The arguments hold the rows of one copy after those of another.
        """
        origin = np.arange(len(x)) % len(self.x)
        pressure, ln_k = self.pressure[origin], self.ln_k[origin]
        if len(split := np.flatnonzero(ln_k.any(axis=1))):
            own = np.flatnonzero(self.ln_k.any(axis=1))
            slopes = self.rows(own).error_and_slopes()[1][np.searchsorted(own, origin[split])]
            error = Liquids(self.fluid, temperature, pressure, x, ln_k).rows(split).error
            ln_k[split] -= np.linalg.solve(slopes, error[..., None])[..., 0]
        return Liquids(self.fluid, temperature, pressure, x, ln_k)
