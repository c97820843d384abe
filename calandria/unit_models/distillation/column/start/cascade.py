"""Starting profiles for a column, from its component balances at given flows."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from calandria.core.roots import find_root
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.layers import Liquids
from calandria.properties.mixture.phase import Phase, ln_k_values
from calandria.solver.system import Indices, Vector

_SHORT = 40
"""A column of up to this many stages is settled directly. A longer one starts from the profiles of a shorter one."""
_LARGEST_CHANGE, _AIMED_CHANGE = 0.6, 0.25
"""A time step that changes a mole fraction by the first is rejected. The next step is sized to give the second."""
_SETTLED, _STEADY_TIME_STEP = 1e-2, 2e3
"""The profiles have settled when they change by less than the first, in a time step longer than the second."""
_LEAST_LATENT_HEAT = 300.0  # J/mol


@dataclass
class Cascade:
    """A column's stages in plain numbers.

    Each array has a row for each stage, from the top, and where it needs them a column for each component. `liquid`
    and `vapour` are the molar flows that go on to the next stage.
    """

    fluid: Mixture
    pressure: Vector
    efficiency: Vector
    fed: Vector
    liquid_drawn: Vector
    vapour_drawn: Vector
    liquid: Vector
    vapour: Vector
    temperature: Vector
    correction: Vector
    """The model's ln K less its composition-free first guess."""
    x: Vector
    y: Vector
    heat_fed: Vector
    is_settled: bool = False

    def k_values(self, temperature: Vector) -> Vector:
        return np.exp(
            np.clip(np.transpose(self.fluid.first_ln_k(temperature, self.pressure)) + self.correction, -60, 60)
        )

    def phases(self) -> tuple[Phase, Phase]:
        return (
            self.fluid.phase("liquid", self.temperature, self.pressure, list(self.x.T)),
            self.fluid.phase("vapour", self.temperature, self.pressure, list(self.y.T)),
        )

    def as_one_liquid(self) -> Liquids:
        return Liquids(self.fluid, self.temperature, self.pressure, self.x, np.zeros_like(self.x))

    def correct(self, phases: tuple[Phase, Phase], part: float) -> float:
        """Move the K values `part` of the way to the model's own.

        Returns the largest error in ln K, weighted by mole fraction so that traces do not count.
        """
        exact = np.transpose(np.broadcast_arrays(*ln_k_values(*phases), self.temperature)[:-1])
        wanted = exact - np.transpose(self.fluid.first_ln_k(self.temperature, self.pressure))
        error = np.clip(np.nan_to_num(wanted - self.correction), -1.5, 1.5)
        self.correction = self.correction + part * error
        return float(np.abs(error * (self.x + self.y)).max())

    def distribute(self, k: Vector) -> tuple[Vector, Vector]:
        """The unnormalised x and y that satisfy every balance and Murphree relation at these K values and flows."""
        stages, components = k.shape
        efficiency = self.efficiency[:, None]
        # The unknowns are x and y of each stage in turn, one component after another, so the matrix is banded.
        bands = np.zeros((6, components, stages, 2))
        # The component balances: (L + U) x + (V + W) y - L x from above - V y from below = feed.
        bands[3, :, :, 0] = self.liquid + self.liquid_drawn
        bands[2, :, :, 1] = self.vapour + self.vapour_drawn
        bands[5, :, :-1, 0] = -self.liquid[:-1]
        bands[0, :, 1:, 1] = -self.vapour[1:]
        # Murphree's relation: y - E K x - (1 - E) y from below = 0. The last stage is ideal.
        bands[3, :, :, 1] = 1.0
        bands[4, :, :, 0] = -(efficiency * k).T
        bands[1, :, 1:, 1] = self.efficiency[:-1] - 1
        bands[4, :, -1, 0] = -k[-1]
        sources = np.zeros((components, stages, 2))
        sources[:, :, 0] = self.fed.T
        solved = np.abs(solve_banded((2, 3), bands.reshape(6, -1), sources.ravel())).reshape(components, stages, 2)
        return solved[:, :, 0].T, solved[:, :, 1].T

    def _hold_overall_split(self, x: Vector, y: Vector) -> Vector:
        """Holland's theta method: the factor on each component that makes the bottoms add up to their flow."""
        bottoms, feed = self.liquid[-1] * x[-1], self.fed.sum(axis=0)
        others = self.liquid_drawn @ x + self.vapour_drawn @ y + self.vapour[0] * y[0]

        def excess(ln_theta: float) -> float:
            theta = np.exp(ln_theta)
            return float(np.sum(feed * theta * bottoms / (others + theta * bottoms + 1e-300)) - self.liquid[-1])

        theta = np.exp(find_root(excess, 0.0, 1.0, -200.0, 200.0, 1e-6) or 0.0)
        return feed / (others + theta * bottoms + 1e-300)

    def sweep_bubble_points(self, sweeps: int, damping: float) -> None:
        """The bubble-point method at constant flows: for anything that boils at the bottom or condenses at the top."""
        for _ in range(sweeps):
            x, y = self.distribute(self.k_values(self.temperature))
            factor = self._hold_overall_split(x, y)
            self.x, self.y = _normalised(x * factor), _normalised(y * factor)
            change = self._bubble_points() - self.temperature
            self.temperature = self.temperature + damping * change
            if np.abs(change).max() < 0.02:
                break
        self.temperature = self.temperature + (1 - damping) * change

    def _equilibrate(self) -> tuple[Vector, Vector]:
        """Bring temperature and vapour into line with the liquid. Returns K and the component balances' residuals."""
        self.temperature = self._bubble_points()
        k, efficiency = self.k_values(self.temperature), np.append(self.efficiency[:-1], 1.0)
        murphree = np.array([np.append(0.0, efficiency[:-1] - 1), np.ones_like(efficiency)])
        self.y = solve_banded((0, 1), murphree, efficiency[:, None] * _normalised(k * self.x))
        liquid, vapour = self.liquid[:, None] * self.x, self.vapour[:, None] * self.y
        excess = liquid + vapour + self.liquid_drawn[:, None] * self.x + self.vapour_drawn[:, None] * self.y - self.fed
        excess[1:] -= liquid[:-1]
        excess[:-1] -= vapour[1:]
        return k, excess

    def _implicit_step(self, k: Vector, excess: Vector, time_step: float) -> Vector:
        """The change of x in one implicit Euler step of the stages' dynamics. Time is counted in residence times.

        The unknowns are every x and then every y of each stage in turn, so the matrix is banded as in `distribute`.
        """
        stages, n = k.shape
        # `shift` is each component's share of the rise in Σ K x when a stage warms.
        warming = self.x * (self.k_values(self.temperature * 1.0001) - k)
        shift = warming / np.maximum(warming.sum(axis=1, keepdims=True), 5e-5)
        efficiency = np.append(self.efficiency[:-1], 1.0)[:, None]
        bands, middle = np.zeros((5 * n + 1, stages, 2, n)), 3 * n
        throughput = (self.liquid + self.vapour)[:, None]
        bands[middle, :, 0] = (self.liquid + self.liquid_drawn)[:, None] + throughput / time_step
        bands[middle - n, :, 1] = (self.vapour + self.vapour_drawn)[:, None]
        bands[middle + 2 * n, :-1, 0] = -self.liquid[:-1, None]
        bands[0, 1:, 1] = -self.vapour[1:, None]
        bands[middle, :, 1] = 1.0
        bands[middle - 2 * n, 1:, 1] = efficiency[:-1] - 1
        # More of component j raises its own y, and lowers the others by moving the bubble point.
        for j in range(n):
            bands[middle + n - j : middle + 2 * n - j, :, 0, j] = (
                efficiency * k[:, j, None] * (shift - np.eye(n)[j])
            ).T
        right_side = np.stack([-excess, np.zeros_like(excess)], axis=1).ravel()
        solved = solve_banded((2 * n, 3 * n), bands.reshape(5 * n + 1, -1), right_side, check_finite=False)
        return solved.reshape(stages, 2, n)[:, 0]

    def settle(self, adjust_flows: Callable[["Cascade", float], None], time_step: float = 30.0) -> None:
        """Integrate the stages in time until they are steady. Unlike substitution, this suits wide-boiling mixtures.

        The K values and the flows lag one step behind the compositions. `adjust_flows` is called after each energy
        balance, with the fraction of its full correction that it should make.
        """
        for step in range(80):
            change = self._implicit_step(*self._equilibrate(), time_step)
            size = float(np.abs(change).max())
            if size < _LARGEST_CHANGE:
                self.x = _normalised(np.maximum(self.x + change, 0.05 * self.x))
                self._equilibrate()
                phases, before = self.phases(), self.vapour.copy()
                error = self.correct(phases, 0.7)
                # Lagging flows can oscillate for ever, so their corrections shrink as the steps go by.
                damping = min(1.0, (10 / (step + 1)) ** 1.5)
                self._balance_energy(phases, 0.6 * damping)
                adjust_flows(self, damping)
                error = max(error, float(np.abs(self.vapour - before).max() / before.max()))
                if max(size, error) < _SETTLED and time_step > _STEADY_TIME_STEP:
                    self.is_settled = True
                    break
            growth = 0.1 if np.isnan(size) else float(np.clip(_AIMED_CHANGE / size, 0.2, 6.0))
            time_step = min(time_step * growth, 1e6)
        self._equilibrate()

    def settle_from_short(self, adjust_flows: Callable[["Cascade", float], None]) -> None:
        """Settle the column, starting a long one from a copy with every other stage left out.

        A composition front moves about one stage in each step, so a long column is slow to settle directly. The copy
        keeps the junctions: the stages at the ends, and those with a feed or a draw.
        """
        stages = len(self.pressure)
        is_junction = self.fed.any(axis=1) | (self.liquid_drawn > 0) | (self.vapour_drawn > 0)
        is_junction[[0, 1, -1]] = True
        kept = np.flatnonzero(is_junction | (np.arange(stages) % 2 == 0))
        if stages <= _SHORT or len(kept) > 0.8 * stages:
            self.sweep_bubble_points(8, 0.7)
        else:
            short = copy(self)
            vars(short).update({name: rows[kept] for name, rows in vars(self).items() if isinstance(rows, np.ndarray)})
            short.heat_fed = np.add.reduceat(self.heat_fed, kept)
            short.liquid[:-1] = self.liquid[kept[1:] - 1] - self.vapour[kept[1:]] + short.vapour[1:]
            short.settle_from_short(adjust_flows)
            source = short._stretched(kept, np.flatnonzero(is_junction[kept]))
            self.adopt(short, source)
            self.liquid_drawn[0], self.vapour_drawn[0] = short.liquid_drawn[0], short.vapour_drawn[0]
            net = np.append(short.liquid[:-1] - short.vapour[1:], short.liquid[-1])[source]
            self.vapour = np.append(short.vapour[0], short.vapour[source[:-1] + 1])
            self.liquid = net + np.append(self.vapour[1:], 0.0)
        self.settle(adjust_flows)

    def _stretched(self, kept: Indices, junctions: Indices) -> Indices:
        """For each stage of the long column, the stage of this short one that it copies.

        The extra stages go where the profiles are flat, since that is where a longer column pinches.
        """
        flatness = 1 / (np.abs(np.diff(self.x, axis=0)).max(axis=1) + 1e-4) ** 2
        source = [np.array([junctions[-1]])]
        for first, last in zip(junctions[-2::-1], junctions[:0:-1], strict=True):
            share = np.cumsum(flatness[first:last]) / flatness[first:last].sum()
            extra = np.diff(np.round(share * (kept[last] - kept[first] - (last - first))), prepend=0).astype(int)
            source.append(np.repeat(np.arange(first, last), 1 + extra))
        return np.concatenate(source[::-1])

    def adopt(self, other: "Cascade", source: Indices) -> None:
        """Take the temperatures and compositions of another cascade. `source` names the stage that each one copies."""
        self.temperature, self.correction = other.temperature[source], other.correction[source]
        self.x, self.y = other.x[source], other.y[source]

    def _balance_energy(self, phases: tuple[Phase, Phase], part: float) -> None:
        """Move the flows towards those that balance energy on every tray. The top tray's vapour stays as it is."""
        liquid, vapour = (np.array(phase.molar_enthalpy) for phase in phases)
        top = int(self.vapour[0] == 0)  # No vapour rises from a condenser, so the top tray is then row 1.
        net = self.liquid[:-1] - self.vapour[1:]
        gains = self.heat_fed - self.liquid_drawn * liquid - self.vapour_drawn * vapour
        gains[top] += (self.liquid[0] * liquid[0] if top else 0.0) - self.vapour[top] * vapour[top]
        downward = np.cumsum(gains[top:-1])
        latent_heat = np.maximum(vapour[top + 1 :] - liquid[top:-1], _LEAST_LATENT_HEAT)
        rising = (net[top:] * liquid[top:-1] - downward) / latent_heat
        old = self.vapour[top + 1 :]
        least = np.maximum(0.3 * old, old - 0.7 * self.liquid[top:-1])
        self.vapour[top + 1 :] = old + part * (np.clip(np.nan_to_num(rising), least, 3 * old) - old)
        self.liquid[:-1] = net + self.vapour[1:]

    def _bubble_points(self) -> Vector:
        """The bubble point of each stage's liquid, by Newton's method on ln Σ K x against 1/T."""
        temperature = self.temperature
        for _ in range(8):
            here, warmer = (np.log((self.k_values(t) * self.x).sum(axis=1)) for t in (temperature, temperature * 1.001))
            temperature = temperature / (1 + np.clip(here / np.maximum((warmer - here) * 1000, 0.5), -0.1, 0.1))
            if np.abs(here).max() < 1e-3:
                break
        return np.clip(temperature, *self.fluid.temperature_range)

    def sweep_sum_rates(self, sweeps: int) -> None:
        """The sum-rates method at constant temperatures: for absorbers, whose flows the solubility sets."""
        k, total = self.k_values(self.temperature), self.fed.sum()
        net_above = np.cumsum(self.fed.sum(axis=1) - self.liquid_drawn - self.vapour_drawn)
        for _ in range(sweeps):
            x, y = self.distribute(k)
            self.x, self.y = _normalised(x), _normalised(y)
            self.liquid = np.maximum(self.liquid * np.clip(x.sum(axis=1), 0.5, 2), 1e-3 * total)
            self.liquid[-1] = min(self.liquid[-1], 0.999 * net_above[-1])
            top = net_above[-1] - self.liquid[-1]
            self.vapour = np.maximum(np.append(top, self.liquid[:-1] - net_above[:-1] + top), 1e-3 * total)


def _normalised(amounts: Vector) -> Vector:
    return amounts / amounts.sum(axis=1, keepdims=True)
