"""What the stirred and the tubular reactor share: their rates, their size, their cooling and their first estimate."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field
from pyomo.environ import Param
from typing_extensions import TypeVar

from calandria.core import kinds
from calandria.core.algebra import Num, ratio
from calandria.core.errors import ConvergenceError, InfeasibleError, InputError
from calandria.core.kinds import Kind
from calandria.core.measures import show
from calandria.core.names import join
from calandria.properties.equilibrium import Equilibrium
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.reactions.reaction import KINDS, reacting_mixture
from calandria.solver.system import Vector
from calandria.unit_models.framework import Declared, EnergyFlow, Heat, Need, Unpriced, start
from calandria.unit_models.framework.review import Review
from calandria.unit_models.reactors.base import ReactorData, ReactorOptions
from calandria.unit_models.reactors.kinetics import Kinetics
from calandria.unit_models.reactors.targets import (
    Nearest,
    Target,
    halfway_target,
    material_targets,
    nearest,
    temperature_target,
)

SECONDS = Kind("time", "s", "s", "s", low=0)
FAILURES = (ConvergenceError, InfeasibleError, ArithmeticError, ValueError)
"""What a trial can raise, where the fluid has no state."""
_VOLUME_STEP, _TEMPERATURE_STEP = math.log(4.0), 0.05
_MOST_OBSTACLES = 50
_LARGEST_VOLUME = 1e9
"""The search for a size ends at this many times the volume in which the feed's own rate would use it up."""


class KineticOptions(ReactorOptions):
    phase: Literal["liquid", "vapour"] | None = Field(
        None, description="in which the reactions take place; by default, that of the feed"
    )


OptionsT = TypeVar("OptionsT", bound=KineticOptions, default=KineticOptions, covariant=True)


@dataclass(frozen=True)
class Outcome:
    """What a reactor of the present size makes of its feed, worked out in numbers."""

    extents: Vector
    """For each mole of feed."""
    temperature: float
    end: float = 1.0
    """The part of the reactor that the fluid gets through, before its pressure is used up."""


class KineticReactorData(ReactorData[OptionsT]):
    """The base of the reactors that work from rates. Their variables are all intensive, apart from their size."""

    QUANTITIES = {
        "volume": Declared(kinds.VOLUME.positive, "in which the reactions take place", summary=True),
        **ReactorData.QUANTITIES,
        "residence_time": Declared(SECONDS.positive, "the mean time for which the fluid stays", summary=True),
        "space_time": Declared(SECONDS.positive, "the volume over the feed's volume flow"),
        "catalyst_mass": Declared(kinds.MASS.positive, "on demand, or if a rate is for each kg", summary=True),
        "bed_density": Declared(
            kinds.DENSITY,
            "the mass of catalyst in each m3 of the volume",
            default=1000.0,
            yields_to=("catalyst_mass with volume",),
        ),
        "coolant_temperature": Declared(kinds.TEMPERATURE, "beyond the wall; naming it adds the cooling", summary=True),
        "ua": Declared(kinds.CONDUCTANCE, "between the contents and the coolant", summary=True),
        "area": Declared(kinds.AREA, "between the contents and the coolant"),
        "heat_transfer_coefficient": Declared(
            kinds.HEAT_TRANSFER_COEFFICIENT,
            "against the coolant or the utility",
            default=500.0,
            yields_to=("ua with area",),
        ),
    }

    def build(self) -> None:
        super().build()
        inlet = self.stream("inlet")
        fluid = reacting_mixture(inlet.fluid)
        assert isinstance(fluid, Mixture)
        self.fluid = fluid
        self.kinetics = Kinetics(self.reactions, self.stoichiometry)
        for note in (note for law in self.kinetics.laws for note in law.notes):
            self.warn_unless(1.0, note.replace("{", "("), high=0.0, topic=note)
        self._obstacles: list[tuple[dict[str, float], str]] = []
        self._add_choice_of_phase()
        volume = self.variable("volume")
        self.derive("space_time", ratio(volume, inlet.volume_flow))
        self.has_catalyst = "catalyst" in self.kinetics.bases or self.mentions_any("catalyst_mass", "bed_density")
        self.si.bed_density = 0.0
        if self.has_catalyst:
            self.derive("catalyst_mass", self.variable("bed_density") * volume)
        self.is_cooled = self.mentions_any("coolant_temperature", "ua", "ua_per_volume", "area")
        if self.is_cooled:
            self.variable("coolant_temperature")
            self.variable("ua")
            self.drop_default("duty")

    def mentions_any(self, *paths: str) -> bool:
        return any(map(self.mentions, paths))

    def drop_default(self, name: str) -> None:
        """An equation of the reactor's own now decides this quantity."""
        del self.defaults[name]
        self.component(name).unfix()

    def _add_choice_of_phase(self) -> None:
        """Unless the case names the phase, it is not known until the feed is, so the equations are written for both."""
        named = {self.options.phase} - {None} or {reaction.options.phase for reaction in self.reactions} - {None}
        if len(named) > 1:
            raise InputError(f"{self.local_name}: its reactions name different phases, and it can hold only one")
        self.weights: dict[str, Num] = {kind: 1.0 for kind in KINDS if kind in named}
        """For each phase that may react, one if it does and zero if it does not."""
        if not named:
            self.is_liquid = Param(initialize=0.0, mutable=True)
            self.weights = {"liquid": self.is_liquid, "vapour": 1 - self.is_liquid}

    @property
    def kind(self) -> str:
        """The phase that reacts at present."""
        return next(iter(self.weights)) if len(self.weights) == 1 else KINDS[round(self.is_liquid.value)]

    def choose_phase(self, kind: str) -> None:
        if len(self.weights) > 1:
            self.is_liquid.set_value(float(kind == "liquid"))

    def is_isothermal(self, held: Collection[str]) -> bool:
        """A reactor whose duty is solved for is taken to be kept at one temperature."""
        return not self.is_cooled and "duty" not in held

    def review(self, held: Collection[str]) -> Review:
        review = Review()
        is_by_default = "bed_density" in held and not self.mentions("bed_density")
        if is_by_default and "catalyst" in self.kinetics.bases and self.depends_on_bed_density(held):
            density = show(self.bed_density.value, kinds.DENSITY)
            review.warnings.append(f"the answer depends on bed_density, which is not given and is taken as {density}")
        return review

    def depends_on_bed_density(self, held: Collection[str]) -> bool:
        return len(self.kinetics.bases) > 1 or not {"volume", "residence_time", "space_time"}.isdisjoint(held)

    def needs(self) -> list[Need]:
        return [*super().needs(), *[Unpriced("catalyst")] * self.has_catalyst]

    def energy_flows(self) -> list[EnergyFlow]:
        temperature = self.si.coolant_temperature if self.is_cooled else self.mean_temperature()
        return [Heat("exchanger", self.si.duty, temperature)]

    def mean_temperature(self) -> Num:
        """The temperature at which a duty enters."""
        return self.stream("outlet").temperature

    # The estimate. A subclass works out its outcome in numbers, from the values that the variables have.

    def react(self, temperature: float | None) -> Outcome:
        """With a `temperature` the reactor is held there. Otherwise its duty or its coolant decides."""
        raise NotImplementedError

    def is_exact(self, outcome: Outcome) -> bool:
        """Whether the reactor's equations would give the same."""
        return True

    def start_reactor(self, temperature: float | None) -> None:
        """Start all that `react` does not read."""
        raise NotImplementedError

    def given_volume(self, temperature: float | None) -> float | None:
        """The volume that the case gives in one form or another, or an estimate of it."""
        given, feed = self.given, self.stream("inlet").point
        if "volume" in given:
            return given["volume"]
        if "catalyst_mass" in given:
            return given["catalyst_mass"] / self.bed_density.value
        if "space_time" in given:
            return given["space_time"] * feed.mass_flow / feed.density
        if "residence_time" in given:
            return given["residence_time"] * feed.mass_flow / self.density_of_feed(temperature)
        return None

    def density_of_feed(self, temperature: float | None) -> float:
        """In the phase that reacts, at the reactor's temperature if that is known."""
        feed = self.stream("inlet").point
        state = temperature or feed.temperature, feed.pressure, feed.mole_fraction.tolist()
        return float(self.fluid.single_phase(self.kind, *state).density)

    def start_size(self, volume: float) -> None:
        """Start the volume, and what follows from it."""
        start(self.volume, volume)
        if self.is_cooled and (ua := self.given_ua()) is not None:
            start(self.ua, ua)

    def given_ua(self) -> float | None:
        given = self.given
        if "ua" in given or "area" not in given:
            return given.get("ua")
        return given["area"] * given["heat_transfer_coefficient"] if "heat_transfer_coefficient" in given else None

    def phase_of_feed(self, temperature: float | None) -> str:
        """The phase in which the feed is taken to react, at the reactor's temperature if that is known."""
        raise NotImplementedError

    def estimate(self) -> None:
        feed, given = self.stream("inlet").point, self.given
        condition = self.outlet_condition(feed.mole_fraction, self.outlet_pressure())
        outlet_temperature = condition.get("temperature")
        if "vapour_fraction" in condition and "duty" not in given:
            outlet_temperature = (
                self.stream("outlet").start_towards(feed, pressure=feed.pressure, **condition).temperature
            )
        is_isothermal = self.is_isothermal(given)
        temperature = (outlet_temperature or feed.temperature) if is_isothermal else None
        start(self.duty, given.get("duty", 0.0))
        start(self.volume, 1.0)
        if self.has_catalyst and {"catalyst_mass", "volume"} <= given.keys():
            start(self.bed_density, given["catalyst_mass"] / given["volume"])
        if self.is_cooled:
            start(self.coolant_temperature, given.get("coolant_temperature", outlet_temperature or feed.temperature))
            start(self.ua, given.get("ua", 100.0 * feed.molar_flow))
        self.choose_phase(self.phase_of_feed(temperature))

        targets = material_targets(self)
        if outlet_temperature and not is_isothermal:
            targets.append(temperature_target(outlet_temperature))
        self._check_against_the_feed(targets)
        if (volume := self.given_volume(outlet_temperature)) is None:
            self._search_volume(targets, temperature)
        else:
            self.start_size(volume)
            if is_isothermal and not outlet_temperature and self.reactions:
                temperature = self._search_temperature(targets)
            elif self.is_cooled and targets:
                self.search_cooling(targets[-1])
        self.start_reactor(temperature)

    @property
    def is_fully_known(self) -> bool:
        """Whether the feed is exact and nothing downstream has a say, so that an estimate's limit is a true one."""
        has_pressure = self.pressure_is_given or "pressure_drop" not in self.defaults
        return len(self.feed_conditions) == 2 and has_pressure and not self.stream("outlet").goes_on

    @property
    def is_heating_known(self) -> bool:
        """Whether the duty, the temperature or the cooling is given, and not left to meet a target."""
        if self.is_cooled:
            return "coolant_temperature" in self.given and self.given_ua() is not None
        feed = self.stream("inlet").point
        return "duty" in self.given or "temperature" in self.outlet_condition(feed.mole_fraction, feed.pressure)

    def start_leaving(self, extents: Vector, amounts: Vector, leaving: Equilibrium) -> None:
        """Start the outlet and the balances' own variables. The extents and the amounts are for one mole of feed."""
        feed = self.stream("inlet").point
        point = self.stream("outlet").start_at(feed.molar_flow * amounts.sum(), amounts, leaving)
        start(self.extent, feed.molar_flow * extents)
        heat = self.heat_of_reactions(feed.molar_flow * extents, leaving.vapour_fraction)
        start(self.duty, point.enthalpy_flow - feed.enthalpy_flow + heat)
        start(self.pressure_drop, feed.pressure - leaving.pressure)

    def refuse(self, reason: str, *, is_sure: bool) -> None:
        """A reason that is not sure is kept, in case the solve fails."""
        if is_sure:
            raise InfeasibleError(reason)
        self._obstacles = [*self._obstacles[-_MOST_OBSTACLES:], (dict(self.given), reason)]

    def why_infeasible(self) -> str | None:
        """The solver also estimates the reactor on specifications of its own, and their obstacles are no reason."""
        return next((reason for given, reason in self._obstacles[::-1] if self.given.items() <= given.items()), None)

    def _check_against_the_feed(self, targets: list[Target]) -> None:
        inlet = self.stream("inlet")
        is_sure = inlet.is_feed and inlet.composition_is_given
        for target in (t for t in targets if t.weights is not None and t.name.startswith("conversion")):
            assert target.weights is not None
            extents, limiting = self.kinetics.furthest(inlet.point.mole_fraction, target.weights)
            most, names = float(target.weights @ extents), [self.fluid.components[place] for place in limiting]
            if names and target.wanted > most + 1e-12:
                reason = f"the feed allows at most {most:.4g}, because {join(names)} runs out"
                self.refuse(f"{target.name} cannot be {target.wanted:.6g}: {reason}", is_sure=is_sure)
            elif target.wanted == 1:
                reason = "a rate falls to zero as its reactant runs out, so no one size gives that. Try 0.999"
                self.refuse(f"{target.name} cannot be exactly 1: {reason}", is_sure=True)

    def _search(
        self,
        target: Target,
        outcome_at: Callable[[float], Outcome],
        first: float,
        step: float,
        span: tuple[float, float],
    ) -> Nearest:
        feed = self.stream("inlet").point
        sign = math.copysign(1.0, target.wanted - target.measure(np.zeros(len(self.reactions)), feed.temperature))

        def shortfall(setting: float) -> float:
            try:
                outcome = outcome_at(setting)
            except FAILURES:
                return math.nan
            return sign * (target.wanted - target.measure(outcome.extents, outcome.temperature))

        return nearest(shortfall, first, step, *span)

    def _usual_volume(self, temperature: float | None) -> float:
        """The volume in which the fastest reaction, at its rate in the feed, would use up half of its reactants."""
        feed = self.stream("inlet").point
        z = feed.mole_fraction.tolist()
        phase = self.fluid.single_phase(self.kind, temperature or feed.temperature, feed.pressure, z)
        rates = self.kinetics.rates([(1.0, phase)], z, self.bed_density.value if self.has_catalyst else 0.0)
        made = np.array(rates) @ self.stoichiometry
        speeds = [-rate / fed for rate, fed in zip(made.tolist(), z, strict=True) if rate < 0 < fed]
        seconds = 0.5 / max(speeds) / phase.molar_volume if speeds else 1.0
        return float(min(max(seconds, 1e-6), 1e7) * max(feed.molar_flow, 1e-12) * phase.molar_volume)

    def _search_volume(self, targets: list[Target], temperature: float | None) -> None:
        usual = self._usual_volume(temperature)
        if not targets:
            self.start_size(usual)
            return

        def outcome_at(ln_volume: float) -> Outcome:
            self.start_size(math.exp(ln_volume))
            return self.react(temperature)

        target, middle, reach = targets[0], math.log(usual), math.log(_LARGEST_VOLUME)
        found = self._search(target, outcome_at, middle - _VOLUME_STEP, _VOLUME_STEP, (middle - reach, middle + reach))
        if found.shortfall > 0 and self.is_exact(outcome := outcome_at(found.setting)):
            miss = target.out_of_reach(outcome.extents, outcome.temperature, "size")
            reason = f"{miss}, {self.why_no_further(outcome, found)}"
            self.refuse(reason, is_sure=self.is_fully_known and self.is_heating_known and len(targets) == 1)
        self.start_size(math.exp(found.setting) if found.shortfall == 0 else min(math.exp(found.setting), 10 * usual))

    def why_no_further(self, outcome: Outcome, found: Nearest) -> str:
        """What stops the reactions at the nearest that they come to a target. The variables hold that size."""
        fed = self.stream("inlet").point.mole_fraction
        left, temperature = fed + outcome.extents @ self.stoichiometry, show(outcome.temperature, kinds.TEMPERATURE)
        if found.is_a_peak:
            return f"which is reached in {show(self.volume.value, kinds.VOLUME)}; a larger one gives less"
        if used_up := [name for name, a, b in zip(self.fluid.components, left, fed, strict=True) if a < 1e-5 * b > 0]:
            return f"where {join(used_up)} runs out"
        if any(law.can_reverse for law in self.kinetics.laws):
            return f"which is the equilibrium at {temperature}"
        return f"of those up to {self.volume.value:.2g} m3, where the reaction has all but stopped at {temperature}"

    def _search_temperature(self, targets: list[Target]) -> float:
        """The temperature at which an isothermal reactor of the present size comes nearest to its target."""
        target = targets[0] if targets else halfway_target(self)

        def outcome_at(ln_temperature: float) -> Outcome:
            self.choose_phase(self.phase_of_feed(math.exp(ln_temperature)))
            return self.react(math.exp(ln_temperature))

        first = math.log(self.stream("inlet").point.temperature)
        found = self._search(target, outcome_at, first, _TEMPERATURE_STEP, (first - 0.7, math.log(2500.0)))
        setting = found.setting if targets or found.shortfall == 0 or found.is_a_peak else first
        outcome = outcome_at(setting)
        if found.shortfall > 0 and targets and self.is_exact(outcome):
            reason = target.out_of_reach(outcome.extents, outcome.temperature, "temperature")
            where = show(outcome.temperature, kinds.TEMPERATURE)
            self.refuse(f"{reason}, at {where}", is_sure=found.is_a_peak and self.is_fully_known and len(targets) == 1)
        return outcome.temperature

    def search_cooling(self, target: Target) -> None:
        """Start whichever of the coolant's temperature and the conductance is left open."""
        if "coolant_temperature" not in self.given:
            variable, step, reach = self.coolant_temperature, _TEMPERATURE_STEP / 2, 1.0
        elif self.given_ua() is None:
            variable, step, reach = self.ua, _VOLUME_STEP, 12.0
        else:
            return

        def outcome_at(logarithm: float) -> Outcome:
            start(variable, math.exp(logarithm))
            return self.react(None)

        first = math.log(variable.value)
        found = self._search(target, outcome_at, first, step, (first - reach, first + reach))
        start(variable, math.exp(found.setting if found.shortfall == 0 else first))

    def natural_specifications(self) -> list[str]:
        return ["volume", *(["coolant_temperature", "ua"] if self.is_cooled else super().natural_specifications())]
