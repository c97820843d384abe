"""Cubic equations of state, P = RT/(V - b) - a/(V² + u b V + w b²), with the quadratic mixing rule.

Each phase is held on its own branch of the isotherm. The limits of the branches lie between the binodal and
the spinodal, so they exclude no stable phase, and the isotherm falls all along each branch, so the root is
unique. A phase that cannot exist stays at its limit, with a Gibbs energy above that of the real one. The two
phases therefore cannot merge into the trivial solution.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from calandria.core.algebra import GAS_CONSTANT, Num, clip, dot, log, maximum, minimum, polynomial, positive_part, sqrt
from calandria.core.errors import InputError
from calandria.core.names import match
from calandria.core.options import located
from calandria.core.publisher import shared
from calandria.core.written import Written
from calandria.correlations.pure_component import wilson_ln_k
from calandria.properties.components import databank
from calandria.properties.mixture.cubic import immiscibility
from calandria.properties.mixture.cubic.lee_kesler import Isotherms
from calandria.properties.mixture.cubic.volume import CorrectedVolume, VolumeConstants
from calandria.properties.mixture.flash import flash_at
from calandria.properties.mixture.fluid import Mixture, MixtureOptions
from calandria.properties.mixture.phase import ON_BRANCH, Phase

_HOT_GAS = (1.05, 1.15)  # Across these reduced temperatures, a dense fluid ceases to count as a liquid.
_LEAST_FREE_VOLUME = 0.2  # Z - B is above this at any pressure, for a gas that is hotter than those.
_COLD_ATTRACTION = 1.5  # This is `attraction` over its critical value, at a reduced temperature near 0.75.
_DENSE = 0.03  # Above this value of B, the two phases of a mixture can lie on one branch.


def _free_volume(is_liquid: bool, limit: float, a: float, b: float, u: float, w: float) -> float:
    """The root Z - B on one branch, by Newton's method inside a bracket, or the branch's limit if it has no root.

    Here `a` and `b` are the dimensionless A = aP/(RT)² and B = bP/RT.
    """
    p, q = (2 + u) * b, (1 + u + w) * b * b
    c2, c1 = p - 1, q - p + a
    at_limit = ((limit + c2) * limit + c1) * limit - q
    if not (at_limit > 0 if is_liquid else at_limit < 0):
        return limit
    low, high, root = (0.0, limit, 0.0) if is_liquid else (limit, 1.0, 1.0)
    for _ in range(100):
        value, slope = ((root + c2) * root + c1) * root - q, (3 * root + 2 * c2) * root + c1
        low, high = (root, high) if value < 0 else (low, root)
        step = value / slope if slope > 0 else math.inf
        if abs(step) <= 1e-14 * root:
            break
        root = root - step if low < root - step < high else 0.5 * (low + high)
    return root


_free_volumes = np.vectorize(_free_volume, otypes=[float])


class CubicPhase(Phase):
    """The liquid or the vapour of a cubic equation of state.

    Its `root` is (V - b)/b for a liquid and Z - B for a vapour. Each is positive, and hardly moves with pressure.
    `reduced_covolume` is B = bP/RT, and `attraction` is a/(bRT), which alone sets the shape of the isotherm.
    """

    fluid: "Cubic"

    def __init__(
        self, fluid: "Cubic", kind: str, temperature: Num, pressure: Num, x: Sequence[Num], root: Num, reach: Num
    ) -> None:
        super().__init__(fluid, kind, temperature, pressure, x)
        self.reach, self._sqrt_t = reach, sqrt(temperature)
        self._sqrt_a = [intercept - slope * self._sqrt_t for intercept, slope in fluid.sqrt_a_lines]
        self._weighted_sqrt_a = [x_i * sqrt_a for x_i, sqrt_a in zip(x, self._sqrt_a, strict=True)]
        self._mixed_sqrt_a = fluid.mix(self._weighted_sqrt_a)
        self._a, self._b = shared(dot(self._weighted_sqrt_a, self._mixed_sqrt_a)), shared(dot(x, fluid.covolumes))
        self._rt = GAS_CONSTANT * temperature
        self.reduced_covolume = self._b * pressure / self._rt
        self.attraction = shared(self._a / (self._b * self._rt))

        big_b, is_liquid = self.reduced_covolume, kind == "liquid"
        # The branches meet at the critical volume, and draw apart as the temperature falls below the critical one.
        depth = sqrt(positive_part(self.attraction / fluid.critical_attraction - 1) + 1e-8) - 1e-4
        widening = 1 / (1 + 2 * depth * (1 + depth)) if is_liquid else 1 + depth * (2 + 5 * depth)
        self._branch_end = shared((fluid.critical_volume - 1) * reach * widening / self._hot_gas_factor())
        if root is None:
            solve = _free_volumes if isinstance(big_b, np.ndarray) else _free_volume
            free = solve(is_liquid, self._branch_end * big_b, self.attraction * big_b, big_b, fluid.u, fluid.w)
            root = free / big_b if is_liquid else free
        self.root = root
        self._z_minus_b, self.expansion = (root * big_b, root) if is_liquid else (root, root / big_b)
        self._v_over_b = 1 + self.expansion

    def _hot_gas_factor(self) -> Num:
        """The divisor that moves the end of the branches ahead of a compressed hot gas, so that it stays a vapour.

        A mixture's critical temperature is estimated by Li's rule, which weights each component by its volume.
        """
        crowding = (self.fluid.critical_volume - 1) / _LEAST_FREE_VOLUME * self.reduced_covolume - 1
        if isinstance(crowding, float) and crowding <= 0:
            return 1.0
        reduced = self.temperature * self._b / dot(self.mole_fraction, self.fluid.covolumes_times_tc)
        return 1 + clip((reduced - _HOT_GAS[0]) / (_HOT_GAS[1] - _HOT_GAS[0]), 0.0, 1.0) * positive_part(crowding)

    @property
    def is_condensed(self) -> bool:
        return bool(self.attraction > self.fluid.critical_attraction and self._v_over_b < self.fluid.critical_volume)

    @property
    def is_cold_liquid(self) -> bool:
        return self.is_condensed and bool(self.attraction > _COLD_ATTRACTION * self.fluid.critical_attraction)

    @cached_property
    def _denominator(self) -> Num:
        """(V² + u b V + w b²)/b², the denominator of the attractive term."""
        return self._v_over_b * (self._v_over_b + self.fluid.u) + self.fluid.w

    @cached_property
    def pressure_excess(self) -> Num:
        return 1 - self._z_minus_b - self.attraction * self.expansion / self._denominator

    @cached_property
    def root_residual(self) -> Num:
        """Zero at the root or, where the branch has none, at the end of the branch."""
        if self.kind == "liquid":
            return minimum(1 - self.expansion / self._branch_end, self.pressure_excess)
        return maximum(self._branch_end * self.reduced_covolume - self._z_minus_b, self.pressure_excess)

    @cached_property
    def off_branch(self) -> Num:
        return abs(self.pressure_excess)

    @cached_property
    def compressibility(self) -> Num:
        return self._z_minus_b + self.reduced_covolume

    @cached_property
    def _integral(self) -> Num:
        """The integral of 1/`_denominator` over V/b, from here to infinity. Every departure function has it."""
        u, sqrt_discriminant = self.fluid.u, self.fluid.sqrt_discriminant
        return (
            log((self._v_over_b + (u + sqrt_discriminant) / 2) / (self._v_over_b + (u - sqrt_discriminant) / 2))
            / sqrt_discriminant
        )

    @cached_property
    def ln_fugacity_coefficients(self) -> list[Num]:
        attractive_term = shared(self.attraction * self._integral)
        by_size = (self.compressibility - 1 + attractive_term) / self._b
        by_attraction = 2 * attractive_term / self._a
        common = log(self._z_minus_b)
        terms = zip(self.fluid.covolumes, self._sqrt_a, self._mixed_sqrt_a, strict=True)
        return [b_i * by_size - sqrt_a * mixed * by_attraction - common for b_i, sqrt_a, mixed in terms]

    @cached_property
    def _weighted_slopes(self) -> list[Num]:
        return [x * slope for x, (_, slope) in zip(self.mole_fraction, self.fluid.sqrt_a_lines, strict=True)]

    @cached_property
    def _da_dt(self) -> Num:
        return -dot(self._weighted_slopes, self._mixed_sqrt_a) / self._sqrt_t

    @cached_property
    def residual_enthalpy(self) -> Num:
        cohesion = (self.temperature * self._da_dt - self._a) / self._b * self._integral
        return self._rt * (self.compressibility - 1) + cohesion

    @cached_property
    def residual_entropy(self) -> Num:
        return GAS_CONSTANT * log(self._z_minus_b) + self._da_dt / self._b * self._integral

    @cached_property
    def residual_heat_capacity(self) -> Num:
        t_d2a_dt2 = 0.5 * (dot(self._weighted_slopes, self.fluid.mix(self._weighted_slopes)) - self._da_dt)
        thermal = 1 / self.expansion - self._da_dt / (self._b * GAS_CONSTANT * self._denominator)
        stiffness = 1 / self.expansion**2 - self.attraction * (2 * self._v_over_b + self.fluid.u) / self._denominator**2
        return t_d2a_dt2 / self._b * self._integral + GAS_CONSTANT * (thermal**2 / stiffness - 1)

    @cached_property
    def volume(self) -> CorrectedVolume:
        return CorrectedVolume(
            self, self.fluid.volume_constants, self._b, self.attraction / self.fluid.critical_attraction
        )

    @cached_property
    def molar_volume(self) -> Num:
        return self.volume.corrected

    def density_doubts(self) -> dict[str, Num]:
        return self.volume.doubts()


class CubicOptions(MixtureOptions):
    """The keys of a cubic equation of state."""

    interaction: Literal["chemsep", "none"] | dict[str, dict[str, Annotated[float, Field(ge=-1, le=1)]]] = Field(
        "chemsep", description="kij: ChemSep's, none, or your own by pair, with ChemSep's for the other pairs"
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_lists_of_gases(cls, table: Written) -> Written:
        for key in table if isinstance(table, Mapping) else ():
            if match(str(key), ("henry", "henry_constants", "non_condensable")):
                raise ValueError(
                    f"'{key}' is for raoult and the activity models. A cubic equation of state finds each gas's "
                    "solubility itself, so leave the key out, and adjust the solubility by the pair's `interaction`"
                )
        return table


class Cubic(Mixture):
    """A cubic equation of state. A subclass gives only the five constants that set it apart."""

    Options = CubicOptions
    options: CubicOptions
    has_root = True

    u: ClassVar[float]
    w: ClassVar[float]
    omega_a: ClassVar[float]
    omega_b: ClassVar[float]
    alpha_slope: ClassVar[tuple[float, ...]]
    """The slope m in √α = 1 + m (1 - √Tr), as a polynomial in the acentric factor."""

    def prepare(self) -> None:
        self.sqrt_discriminant = math.sqrt(self.u**2 - 4 * self.w)
        self.critical_attraction = self.omega_a / self.omega_b
        self.critical_volume = (1 + (1 - self.u) * self.omega_b) / (3 * self.omega_b)
        self.covolumes: list[float] = []
        self.sqrt_a_lines: list[tuple[float, float]] = []
        """For each component, √a falls in a straight line with √T. These are its intercept and its slope."""
        for component in self.data:
            if not component.has_critical_constants:
                raise InputError(
                    f"{self.model} needs the critical constants and acentric factor of '{component.name}'; "
                    "raoult does not"
                )
            tc, pc = component.critical_temperature, component.critical_pressure
            sqrt_critical_a = GAS_CONSTANT * tc * sqrt(self.omega_a / pc)
            slope = polynomial(self.alpha_slope, component.acentric_factor)
            self.covolumes.append(self.omega_b * GAS_CONSTANT * tc / pc)
            self.sqrt_a_lines.append((sqrt_critical_a * (1 + slope), sqrt_critical_a * slope / sqrt(tc)))
        self.interaction = self._read_interaction()
        self._non_zero_kij = [[(j, k) for j, k in enumerate(row) if k] for row in self.interaction]

    @cached_property
    def covolumes_times_tc(self) -> list[float]:
        return [b * component.critical_temperature for b, component in zip(self.covolumes, self.data, strict=True)]

    @cached_property
    def volume_constants(self) -> VolumeConstants:
        isotherms = Isotherms(self.u, self.w, self.omega_a, self.omega_b, self.alpha_slope)
        return VolumeConstants(self, isotherms, self.covolumes)

    @cached_property
    def partly_miscible(self) -> list[int]:
        return immiscibility.partly_miscible(self.data, self.covolumes, self.sqrt_a_lines, self.interaction)

    @cached_property
    def liquefied_gases(self) -> list[int]:
        return immiscibility.liquefied_gases(self.data, self.covolumes)

    def _read_interaction(self) -> list[list[float]]:
        choice = self.options.interaction
        listed = {} if choice == "none" else databank.chemsep_pairs("pr")
        table: dict[frozenset[str | None], float] = {
            frozenset(pair): float(entry["kij"]) for pair, entry in listed.items()
        }
        kij = [[table.get(frozenset((a.cas, b.cas)), 0.0) for b in self.data] for a in self.data]
        with located("interaction"):
            given = self.pairs(choice) if isinstance(choice, dict) else {}
            for (i, j), value in given.items():
                if given.get((j, i), value) != value:
                    raise InputError(f"{self.components[i]} with {self.components[j]} is given two different values")
                kij[i][j] = kij[j][i] = value
        return kij

    def mix(self, amounts: Sequence[Num]) -> list[Num]:
        """Σj (1 - kij) amount_j for each i, written so that only non-zero kij cost anything."""
        total = shared(sum(amounts))
        return [total - sum(k * amounts[j] for j, k in row) if row else total for row in self._non_zero_kij]

    def phase(
        self,
        kind: str,
        temperature: Num,
        pressure: Num,
        mole_fraction: Sequence[Num],
        root: Num = None,
        reach: Num = 1.0,
    ) -> CubicPhase:
        return CubicPhase(self, kind, temperature, pressure, mole_fraction, root, reach)

    def first_ln_k(self, temperature: Num, pressure: Num) -> list[Num]:
        return [
            wilson_ln_k(temperature, pressure, c.critical_temperature, c.critical_pressure, c.acentric_factor)
            for c in self.data
        ]

    def may_hide_split(self, liquid: Phase, vapour: Phase, saturation: Num) -> Num:
        """Near a mixture's critical point both phases can lie on one branch, where the flash cannot find them.

        The signs are a phase at the end of its branch, a high pressure, and a state in or near the two-phase region.
        """
        at_a_limit = liquid.off_branch + vapour.off_branch - ON_BRANCH
        _, lighter = liquid.layers[0]
        dense = lighter.reduced_covolume - _DENSE
        return minimum(minimum(at_a_limit, dense), 0.65 - abs(saturation - 0.5))

    def rebranch(self, liquid: Phase, vapour: Phase) -> tuple[Phase, Phase]:
        """Move the ends of the branches to a volume between the two phases, so that each phase has its own branch."""
        assert isinstance(liquid, CubicPhase) and isinstance(vapour, CubicPhase)
        boundary = sqrt(liquid.expansion * vapour.expansion)
        return self._on_branch(liquid, "liquid", boundary), self._on_branch(vapour, "vapour", boundary)

    def _on_branch(self, phase: CubicPhase, kind: str, boundary: float) -> CubicPhase:
        state = kind, phase.temperature, phase.pressure, phase.mole_fraction
        reach = boundary / self.phase(*state)._branch_end
        if phase.kind == kind:  # Its branch holds it already, and a longer branch might hold a second root.
            reach = min(reach, 1.0) if kind == "liquid" else max(reach, 1.0)
        root = phase.expansion if kind == "liquid" else phase.expansion * phase.reduced_covolume
        return self.phase(*state, root, reach)

    def single_phase(self, kind: str, temperature: float, pressure: float, z: Sequence[float]) -> Phase:
        phase = self.phase(kind, temperature, pressure, z)
        if phase.off_branch < ON_BRANCH:
            return phase
        if phase.attraction <= self.critical_attraction:
            # A supercritical isotherm has only one root, so the branch is lengthened to take it in, whichever its kind.
            return self.phase(kind, temperature, pressure, z, reach=0.02 if kind == "vapour" else 1e3)
        if kind == "vapour" and len(z) > 1 and phase.reduced_covolume > _DENSE:
            # The gas over an oil at high pressure can be as dense as a liquid.
            found = flash_at(self, z, temperature, pressure)
            if found.vapour_fraction > 0.5:
                return found.vapour
        return phase
