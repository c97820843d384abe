"""One implicit time step of a column's balances, on properties that are straight lines about the present state."""

from dataclasses import dataclass, field

import casadi
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from calandria.properties.mixture.layers import Liquids
from calandria.solver.rows import Compiled, Vector
from calandria.unit_models.distillation.column.start.cascade import Cascade
from calandria.unit_models.distillation.column.start.goals import Goal
from calandria.unit_models.distillation.column.start.stage_laws import Reacting

BOILUPS = ("boilup_ratio", "boilup_flow", "reboiler_duty")
"""The specifications that a start-up can hold at the reboiler as they are."""
_RESET_TIME = 200.0
"""In residence times. A controller takes this long to change its ratio by as much as its goal is missed."""
_LARGEST_MISS = 2.0


@dataclass
class Drum:
    """What becomes of the condensate. Whatever comes in pairs is for the light layer and then the heavy one."""

    reflux: tuple[float | None, float | None] = (None, None)
    """The part of each layer that returns directly to the top tray. None stands for the one that is solved for."""
    temperature: float | None = None
    subcooling: float = 0.0
    """It counts only if no `temperature` is given."""
    marker: tuple[int, float] | None = None
    """If the drum decants: a component of which the heavy layer has more, and the fraction that tells them apart."""
    is_partial: bool = False
    counts_heavy: bool = True
    """Whether a heavy layer that is drawn off counts as distillate, in a reflux ratio or a split."""
    returns: Vector = field(default_factory=lambda: np.zeros((2, 1, 1, 1)))
    """What other units bring back: by layer, stage and component, for each mole of each component that is drawn off."""
    enthalpies: Vector = field(default_factory=lambda: np.zeros((1, 1)))
    """By stage and component: the molar enthalpy with which it comes back."""

    def temperature_at(self, bubble_point: float) -> float:
        return min(self.temperature or bubble_point - self.subcooling, bubble_point)

    def heavy_layers(self, liquids: Liquids) -> tuple[bool, bool]:
        """Whether the first layer of the last of these liquids is heavy, and whether its second is."""
        if self.marker is None:
            return False, False
        place, dividing = self.marker
        first, second = liquids.first[-1, place], liquids.second[-1, place]
        return (first > second, first <= second) if liquids.ln_k[-1].any() else (first > dividing,) * 2


def _on_lines(name: str, changes: casadi.SX, values: int) -> tuple[list[casadi.SX], casadi.SX]:
    """Symbols for an array from `tangents`, and the values that it gives after these changes of its arguments."""
    symbols = [casadi.SX.sym(name, values, changes.size1()) for _ in range(changes.size2() + 1)]
    return symbols, symbols[0].T + sum(slope.T * changes[:, k] for k, slope in enumerate(symbols[1:]))


def _from_above(rows: casadi.SX) -> casadi.SX:
    return casadi.vertcat(casadi.SX(1, rows.size2()), rows[: rows.size1() - 1, :])


def _from_below(rows: casadi.SX) -> casadi.SX:
    return casadi.vertcat(rows[1:, :] if rows.size1() > 1 else casadi.SX(0, rows.size2()), casadi.SX(1, rows.size2()))


class TimeStep:
    """The state has a row for each stage: x, y, the temperature, and the flows of liquid and vapour that go on.

    The liquid flow of a condenser is all of its condensate. One more unknown is the part of that which is reflux.
    """

    def __init__(
        self,
        cascade: Cascade,
        drum: Drum | None,
        held: dict[str, float],
        goals: dict[str, Goal],
        reacting: Reacting | None,
    ) -> None:
        """`held` has the specifications, one for the reboiler and one for a free reflux, unless those have `goals`."""
        self.cascade, self.drum, self.held, self.goals, self.reacting = cascade, drum, held, goals, reacting
        stages, n = cascade.x.shape
        state, change = (casadi.SX.sym(name, 2 * n + 3, stages) for name in ("state", "change"))
        part, part_change, inertia = (casadi.SX.sym(name) for name in ("part", "part_change", "inertia"))
        self._turns, self._inertia = {end: casadi.SX.sym(end) for end in goals}, inertia
        self._unknowns = unknowns = casadi.vertcat(casadi.vec(change), part_change, *self._turns.values())
        new, moved = (state + change).T, change.T
        self.x, self.y, self.liquid, self.vapour = new[:, :n], new[:, n : 2 * n], new[:, -2], new[:, -1]
        dx, dy, warming = moved[:, :n], moved[:, n : 2 * n], moved[:, 2 * n]
        count = len(reacting.heats) if reacting else 0
        of_liquid, self.in_liquid = _on_lines("liquid", casadi.horzcat(dx, warming), n + 1 + count)
        of_vapour, self.in_vapour = _on_lines("vapour", casadi.horzcat(dy, warming), n + 1)
        drum_warming = warming[0] * (drum is None or drum.temperature is None)
        of_layers, self.in_layers = _on_lines("layers", casadi.horzcat(dx[0, :], drum_warming), n + 2)
        # What accumulates on a stage takes its enthalpy along. The heat that warms the stage is left out.
        stored_heat = sum(of_liquid[1 + i][n, :].T * dx[:, i] for i in range(n))
        stored = casadi.horzcat(dx, stored_heat) * (inertia * (state[-2, :] + state[-1, :]).T)

        residuals = self._residuals(stored, part + part_change)
        jacobian = casadi.jacobian(residuals, unknowns)
        self._pattern = jacobian.sparsity().get_triplet()
        known = map(casadi.vec, (state, part, inertia, *of_liquid, *of_vapour, *of_layers))
        self._linearised = Compiled(
            casadi.vertcat(unknowns, *known), casadi.densify(casadi.vertcat(residuals, casadi.vec(jacobian.nz[:])))
        )

    def __call__(self, state: Vector, part: float, time_step: float, tangents: list[Vector]) -> tuple[Vector, Vector]:
        """The change of the state; then those of the reflux's part, and of the logarithm of each controlled ratio.

        Time is counted in the stages' residence times.
        """
        size = self._unknowns.numel()
        known = [np.zeros(size), state.ravel(), np.array([part, 1 / time_step]), *(each.ravel() for each in tangents)]
        residuals, entries = np.split(np.nan_to_num(self._linearised(np.concatenate(known))), [size])
        try:
            change = -splu(sparse.csc_array((entries, self._pattern), shape=(size, size))).solve(residuals)
        except RuntimeError:
            change = np.full(size, np.nan)
        return change[: state.size].reshape(state.shape), change[state.size :]

    def _residuals(self, stored: casadi.SX, part: casadi.SX) -> casadi.SX:
        cascade, n = self.cascade, self.x.size2()
        # Each of these has a column for every component, and a last one for enthalpy.
        in_liquid = casadi.horzcat(self.x, self.in_liquid[:, n])
        in_vapour = casadi.horzcat(self.y, self.in_vapour[:, n])
        falling, rising = in_liquid * self.liquid, in_vapour * self.vapour
        entering = casadi.DM(np.column_stack([cascade.fed, cascade.heat_fed])) + _from_below(rising)
        is_tray = np.arange(len(cascade.x)) >= bool(self.drum)
        leaving = falling + rising + in_liquid * (cascade.liquid_drawn * is_tray)
        leaving += in_vapour * (cascade.vapour_drawn * is_tray)
        measures = {"distillate": rising[0, :n], "top_vapour": self.vapour[int(bool(self.drum))]}
        if self.drum:
            falling[0, :], returned = self._decant(self.drum, part, measures)
            entering += returned
        entering += _from_above(falling)
        if self.reacting:
            entering += self.in_liquid[:, n + 1 :] @ np.column_stack([self.reacting.coefficients, -self.reacting.heats])
        balances = leaving + stored - entering

        ideal = self.in_liquid[:, :n] / casadi.exp(self.in_vapour[:, :n])
        efficiency = np.append(cascade.efficiency[:-1], 1.0)
        murphree = self.y - ideal * efficiency - _from_below(self.y) * (1 - efficiency)
        summations = casadi.horzcat(casadi.sum2(self.x) - 1, casadi.log(casadi.sum2(ideal)))

        misses, turns = self._misses(measures, balances[-1, n], part)
        if "reboiler" in misses:
            balances[-1, n] = misses["reboiler"]
        if self.drum:
            balances[0, n] = misses["reflux"]
        return casadi.vertcat(
            casadi.vec(casadi.horzcat(balances, murphree, summations).T), misses["condensate"], *turns
        )

    def _decant(self, drum: Drum, part: casadi.SX, measures: dict[str, casadi.SX]) -> tuple[casadi.SX, casadi.SX]:
        """What the reflux carries, and what other units bring back to each stage. It adds to the `measures` too."""
        stages, n = self.x.shape
        whole = casadi.horzcat(self.x[0, :], self.in_layers[n + 1]) * self.liquid[0]
        heavy = self.in_layers[: n + 1] * self.liquid[0]
        layers, parts = [whole - heavy, heavy], [part if given is None else given for given in drum.reflux]
        reflux = layers[0] * parts[0] + layers[1] * parts[1]
        drawn = [layer[:n] * (1 - share) for layer, share in zip(layers, parts, strict=True)]
        returns = np.broadcast_to(drum.returns, (2, stages, n, n))
        returned = casadi.SX(stages, n)
        for flows, back in zip(drawn, returns, strict=True):
            returned += sum(casadi.sparsify(casadi.DM(back[:, :, i])) * flows[i] for i in range(n))
        heat = casadi.sum2(returned * np.broadcast_to(drum.enthalpies, (stages, n)))
        measures["free_product"] = sum(
            casadi.sum2(f) for f, given in zip(drawn, drum.reflux, strict=True) if given is None
        )
        measures["distillate"] = measures["distillate"] + drawn[0] + drum.counts_heavy * drawn[1]
        measures["reflux_flow"] = casadi.sum2(reflux[:n])
        return reflux, casadi.horzcat(returned, heat)

    def _misses(
        self, measures: dict[str, casadi.SX], duty: casadi.SX, part: casadi.SX
    ) -> tuple[dict[str, casadi.SX], list[casadi.SX]]:
        """The equations of the "reboiler", the "reflux" and the "condensate", and then those of the controllers."""
        boilup, bottoms, distillate = self.vapour[-1], self.liquid[-1], casadi.sum2(measures["distillate"])
        reflux = measures.get("reflux_flow", 0.0)
        ratios = {
            "boilup_ratio": ("reboiler", boilup, bottoms),
            "boilup_flow": ("reboiler", boilup, 1.0),
            "reboiler_duty": ("reboiler", duty, 1.0),
            "bottoms_share": ("reboiler", bottoms, bottoms + distillate),
            "bottoms_flow": ("reboiler", bottoms, 1.0),
            "distillate_flow": ("reboiler", distillate, 1.0),
            "top_vapour": ("reboiler", measures["top_vapour"], 1.0),
            "reflux_ratio": ("reflux", reflux, distillate),
        }
        misses = {end: a - self.held[name] * per for name, (end, a, per) in ratios.items() if name in self.held}
        controllers = []
        for end, goal in self.goals.items():
            _, amount, per = ratios["reflux_ratio" if end == "reflux" else "boilup_ratio"]
            misses[end] = self._change_of(casadi.log(amount / per)) - self._turns[end]
            error = self._error(goal, measures["distillate"], bottoms * self.x[-1, :])
            change = self._change_of(error)
            felt = change + casadi.fmin(casadi.fmax(error - change, -_LARGEST_MISS), _LARGEST_MISS)
            controllers.append(_RESET_TIME * self._inertia * self._turns[end] - goal.sign * felt)
        misses["condensate"] = part - 1
        if self.drum:
            is_free = None in self.drum.reflux
            if not self.drum.is_partial:
                misses |= {"reflux": self.vapour[0], **({"condensate": misses["reflux"]} if is_free else {})}
            elif is_free:
                misses["condensate"] = measures["free_product"] - self.cascade.liquid_drawn[0]
        return misses, controllers

    def _change_of(self, value: casadi.SX) -> casadi.SX:
        return value - casadi.substitute(value, self._unknowns, casadi.SX.zeros(self._unknowns.shape))

    @staticmethod
    def _error(goal: Goal, top: casadi.SX, bottom: casadi.SX) -> casadi.SX:
        """How far the products' component flows are above a goal, in log odds."""
        own, other = (top, bottom) if goal.is_at_top else (bottom, top)
        i = goal.component
        if goal.weights is None:
            amount, rest = own[i], other[i]
        else:
            amount, rest = own[i] * goal.weights[i], own @ (goal.weights * (np.arange(len(goal.weights)) != i))
        return casadi.log((amount + 1e-200) / (rest + 1e-200)) - np.log(goal.target / (1 - goal.target))
