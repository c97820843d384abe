"""The base of every model that takes a list of components."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Annotated, ClassVar, TypeVar

from pydantic import Field, StringConstraints

from calandria.core import kinds
from calandria.core.algebra import Num, minimum
from calandria.core.declarations import Check
from calandria.core.errors import CalandriaError, ConvergenceError, InputError
from calandria.core.names import choose
from calandria.core.options import Options, located
from calandria.core.roots import find_root
from calandria.core.sizes import MAX_COMPONENTS
from calandria.properties.components.component import Component, Constants
from calandria.properties.components.databank import Identity
from calandria.properties.components.one_phase import assumption_notes, make_component
from calandria.properties.equilibrium import Equilibrium
from calandria.properties.fluid import meets_target
from calandria.properties.mixture.boiling import Boiling
from calandria.properties.mixture.boundaries import BoundarySearch
from calandria.properties.mixture.cautions import ActivityCautions, Cautions, CubicCautions
from calandria.properties.mixture.flash import MixtureEquilibrium, TwoPhaseEquilibrium, flash_at, one_phase_equilibrium
from calandria.properties.mixture.phase import MixtureLaws, Phase
from calandria.properties.mixture.state import MixtureState
from calandria.properties.mixture.three_phase import boiling_with_liquids, flash_with_liquids, settle
from calandria.properties.mixture.two_liquids import TwoLiquids

T = TypeVar("T")

_BEGUN = 0.01  # A vapour fraction that is small enough, as a rule, to leave both liquids.
_FAR_ENTHALPY = 5e4  # J/mol. This is far more than any heat of mixing.
_COLD = 0.55  # The reduced temperature of `cold_volumes`.


# Each pass round a recycle asks for the same boiling points, and it is slow to find that one does not exist.
@lru_cache(maxsize=64)
def _boiling(problem: Boiling, holds_one_liquid: bool) -> TwoPhaseEquilibrium | None:
    def with_one_liquid() -> TwoPhaseEquilibrium | None:
        if problem.fluid.has_root:
            return BoundarySearch(problem).solve()
        return flash.equilibrium() if (flash := problem.by_substitution()) else None

    found = with_one_liquid() if holds_one_liquid else boiling_with_liquids(problem, with_one_liquid)
    return replace(found, boiled_at="temperature" if problem.temperature else "pressure") if found else None


class MixtureOptions(Options):
    """The keys that every mixture has."""

    components: list[Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]] = Field(
        min_length=1, max_length=MAX_COMPONENTS, description="names, synonyms, formulas or CAS numbers"
    )
    constants: dict[str, Constants] = Field({}, description="your own data, by component")
    second_liquid: bool | None = Field(
        None, description="false holds the liquid to one phase, and warns where it would split; by default it may split"
    )


class Mixture(MixtureLaws):
    """A fluid of any list of components. It looks up their data, and runs the flashes on a subclass's laws."""

    Options: ClassVar[type[MixtureOptions]] = MixtureOptions
    options: MixtureOptions
    State = MixtureState
    has_boiling_points = True
    temperature_range = (10.0, 3500.0)

    def __init__(self, options: MixtureOptions) -> None:
        super().__init__(options)
        self.components = list(options.components)
        with located("constants"):
            constants = {choose(name, self.components, "component"): own for name, own in options.constants.items()}
        self.data = []
        for name in self.components:
            component = make_component(name, constants.get(name))
            for other in self.data:
                if other.name == name or (other.cas and other.cas == component.cas):
                    raise InputError(f"components: '{other.name}' and '{name}' are the same component")
            self.data.append(component)
        self.molar_masses = [component.molar_mass for component in self.data]
        self.cold_volumes = [component.liquid_volume(_COLD) for component in self.data]
        self.prepare()
        self.notes += [note for component in self.data for note in component.notes] + assumption_notes(self.data)

    @property
    def species(self) -> list[str]:
        return [component.species for component in self.data]

    @property
    def identities(self) -> dict[str, Identity | None]:
        return {component.name: component.identity for component in self.data}

    @cached_property
    def may_split(self) -> bool:
        asked = self.options.second_liquid
        return bool(self.partly_miscible) if asked is None else asked and len(self.data) > 1

    @property
    def _holds_one_liquid(self) -> bool:
        return self.options.second_liquid is False

    def lacks(self, name: str) -> bool:
        return any(component.lacks(name) for component in self.data)

    def prepare(self) -> None:
        """Look up the model's own parameters."""

    def pairs(self, table: Mapping[str, Mapping[str, T]]) -> dict[tuple[int, int], T]:
        """A user's table of binary parameters, with each pair of names turned into a pair of component indices."""
        found = {}
        for first, row in table.items():
            for second, value in row.items():
                i, j = (self.components.index(choose(name, self.components, "component")) for name in (first, second))
                if i == j:
                    raise InputError(f"'{first}' is paired with itself")
                found[i, j] = value
        return found

    def single_phase(self, kind: str, temperature: float, pressure: float, z: Sequence[float]) -> Phase:
        """The whole fluid as one phase, where a unit guarantees that it is of this kind."""
        return self.phase(kind, temperature, pressure, z)

    def flash(
        self,
        mole_fraction: Mapping[str, float] | Sequence[float] | None = None,
        *,
        phase: str | None = None,
        near: Equilibrium | None = None,
        **conditions: float,
    ) -> MixtureEquilibrium:
        found = super().flash(mole_fraction, phase=phase, near=near, **conditions)
        assert isinstance(found, MixtureEquilibrium)
        if not found.converged:
            raise ConvergenceError(f"the {self.model} flash does not converge at these conditions")
        return found

    def _flash(
        self, z: Sequence[float], phase: str | None, near: Equilibrium | None, given: dict[str, float]
    ) -> Equilibrium | None:
        if given.keys() == {"pressure", "molar_enthalpy"} and self._is_out_of_reach(z, near, *given.values()):
            return None
        if self.may_split and phase is None:
            near = near if isinstance(near, MixtureEquilibrium) else None
            is_far = near and abs(near.saturation - 0.5) > 0.55
            found = None if is_far else self._on_three_phase_line(z, given)
            if found := found or self._if_still_one_liquid(z, near, given):
                return found
        return super()._flash(z, phase, near, given)

    def _is_out_of_reach(self, z: Sequence[float], near: Equilibrium | None, pressure: float, enthalpy: float) -> bool:
        """A wild step of Newton's method can ask for an enthalpy that no state has. A search is slow to show that."""
        if near is None or abs(enthalpy - near.molar_enthalpy) < _FAR_ENTHALPY:
            return False
        coldest, hottest = (
            self.phase(kind, temperature, pressure, z).molar_enthalpy
            for kind, temperature in zip(("liquid", "vapour"), self.temperature_range, strict=True)
        )
        return bool(enthalpy < coldest - _FAR_ENTHALPY or enthalpy > hottest + _FAR_ENTHALPY)

    def _if_still_one_liquid(
        self, z: Sequence[float], near: MixtureEquilibrium | None, given: Mapping[str, float]
    ) -> Equilibrium | None:
        """Where a similar state had one liquid, only the last of the trial temperatures is tested for a second."""
        (first, pressure), (second, target) = given.items()
        if near is None or isinstance(near.liquid, TwoLiquids) or first != "pressure" or not second.startswith("molar"):
            return None

        def excess(temperature: float) -> float:
            nonlocal near
            near = flash_at(self, z, temperature, pressure, near)
            return getattr(near, second) - target if near.converged else math.nan

        temperature = find_root(excess, near.temperature, 5.0, *self.temperature_range)
        found = None if temperature is None else self.at(z, temperature, pressure, None, near)
        return found if found and meets_target(found, second, target) else None

    def _on_three_phase_line(self, z: Sequence[float], given: Mapping[str, float]) -> Equilibrium | None:
        """Two liquids of two components boil at one temperature, so the lever rule is far quicker than a search."""
        (first, held), (second, target) = given.items()
        if sum(x > 0 for x in z) != 2 or first not in ("pressure", "temperature") or not second.startswith("molar"):
            return None
        bubble = self.boiling(z, 0.0, **{first: held})
        if not (bubble and bubble.heavy_liquid_fraction and (begun := self.boiling(z, _BEGUN, **{first: held}))):
            return None
        fraction = _BEGUN * (target - getattr(bubble, second)) / (getattr(begun, second) - getattr(bubble, second))
        found = self.boiling(z, max(fraction, 0.0), **{first: held}) if -1e-9 < fraction < 1 else None
        return found if found and meets_target(found, second, target) else None

    def refusal(self, z: Sequence[float], given: Mapping[str, float]) -> CalandriaError:
        temperature, pressure = given.get("temperature"), given.get("pressure")
        if self.has_root and "vapour_fraction" in given and (temperature or pressure):
            return BoundarySearch(Boiling(self, z, given["vapour_fraction"], temperature, pressure)).refusal()
        return super().refusal(z, given)

    def at(
        self,
        z: Sequence[float],
        temperature: float,
        pressure: float,
        phase: str | None,
        near: Equilibrium | None = None,
    ) -> MixtureEquilibrium:
        if phase is None:
            near = near if isinstance(near, MixtureEquilibrium) else None
            return (flash_at if self._holds_one_liquid else flash_with_liquids)(self, z, temperature, pressure, near)
        whole = self.single_phase(phase, temperature, pressure, z)
        return one_phase_equilibrium(self.settle(whole) if phase == "liquid" else whole)

    def settle(self, liquid: Phase) -> Phase:
        """The same liquid if it is stable, and otherwise the `TwoLiquids` into which it splits."""
        return liquid if self._holds_one_liquid else settle(liquid)

    def boiling(
        self,
        z: Sequence[float],
        vapour_fraction: float,
        *,
        temperature: float | None = None,
        pressure: float | None = None,
    ) -> TwoPhaseEquilibrium | None:
        return _boiling(Boiling(self, tuple(z), vapour_fraction, temperature, pressure), self._holds_one_liquid)

    def equilibrium_range(self, component: Component) -> tuple[float, float] | None:
        """The temperatures over which a component's volatility is backed by data."""
        return None

    @cached_property
    def _cautions(self) -> dict[int, Cautions]:
        cautions = CubicCautions if self.has_root else ActivityCautions
        return {i: cautions(self, i) for i, component in enumerate(self.data) if not component.only_phase}

    def data_checks(self, phase: Phase, exists: Num = 1.0) -> list[Check]:
        return [check for cautions in self._cautions.values() for check in cautions.checks(phase, exists)]

    def range_checks(self, temperature: Num, z: Sequence[Num], in_equilibrium: Num = None) -> list[Check]:
        checks = []
        for component, fraction in zip(self.data, z, strict=True):
            present = 1e4 * fraction  # A check applies above one half, so a component below 50 ppm is ignored.
            # An error in a heat capacity counts only in proportion, so there the component must exceed 5 %.
            laws = [("ideal-gas heat capacity", component.heat_capacity_range, 10 * fraction)]
            if in_equilibrium is not None and (span := self.equilibrium_range(component)):
                laws.append(("vapour pressure", span, minimum(present, in_equilibrium)))
            for law, (low, high), when in laws:
                message = (
                    f"the {law} of {component.name} is used at {{value}}, outside its range of {{low}} to {{high}}"
                )
                checks.append(Check(temperature, message, kinds.TEMPERATURE, low, high, "warning", when, topic=message))
        return checks
