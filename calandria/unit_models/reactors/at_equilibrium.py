"""What the equilibrium reactor and the Gibbs reactor share. They differ only in where their reactions come from."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import Param
from typing_extensions import TypeVar

from calandria.core import kinds
from calandria.core.algebra import Num, clip, exp, largest, log, smallest
from calandria.core.declarations import Check
from calandria.core.errors import InfeasibleError
from calandria.core.measures import show
from calandria.core.roots import find_root
from calandria.properties.reactions.equilibrium import (
    ChemicalEquilibrium,
    Reacted,
    driving_force,
    ln_overall_coefficients,
)
from calandria.unit_models.framework import evaluate, shared, start
from calandria.unit_models.framework.flow_relations import COMPONENT_FLOWS, FRACTIONS
from calandria.unit_models.framework.passage import PassageOptions
from calandria.unit_models.reactors.space_time import SizedReactorData
from calandria.unit_models.reactors.targets import Target, material_targets, nearest

_TETHER = 1e-13
"""A balance may be out by this part of the feed for each unit that a logarithm has moved from its estimate.

Where an element is absent, or the feed is in exact proportions, the balances say nothing of some traces, because those
are lost in rounding. The tether holds them, so that the equations are never singular.
"""
_LEAST_TRACE = 1e-30
_SEARCHED = (223.15, 3273.15)
"""The temperatures, in K, between which one that meets a conversion or a purity is looked for."""
_STEPS = 18

OptionsT = TypeVar("OptionsT", bound=PassageOptions, covariant=True)


class AtEquilibriumData(SizedReactorData[OptionsT]):
    """A reactor whose outlet is at chemical equilibrium. Its unknowns are logarithms, so a trace keeps its digits."""

    def build(self) -> None:
        super().build()
        outlet = self.stream("outlet")
        self.approaches = self.make_approaches()
        ln_phi = ln_overall_coefficients(outlet)
        ln_fugacities = {place: shared(ln_z + ln_phi[place]) for place, ln_z in self._ln_z.items()}
        forces = {
            reaction.name: driving_force(reaction, outlet, ln_fugacities, approach) == 0
            for reaction, approach in zip(self.reactions, self.approaches, strict=True)
        }
        self.equations("chemical_equilibrium", forces)
        self._free_duty_for_targets()
        self._check_traces()
        self._warn_of_rich_flame()
        self._out_of_reach: str | None = None

    def make_approaches(self) -> list[Num]:
        """For each reaction, how far above the outlet's temperature its equilibrium constant is taken."""
        raise NotImplementedError

    def add_material_balance(self) -> None:
        inlet, outlet = self.stream("inlet"), self.stream("outlet")
        names = inlet.fluid.components
        self._reacting = np.flatnonzero(self.stoichiometry.any(axis=0)).tolist()
        reacting = [names[place] for place in self._reacting]
        ln_z = self.unknown("ln_mole_fraction", kinds.NUMBER, reacting, bounds=(None, 1.0))
        self._ln_z = dict(zip(self._reacting, ln_z.values(), strict=True))
        self.ln_estimate = Param(reacting, initialize=0.0, mutable=True)
        self.equations("mole_fraction_of_outlet", {c: outlet.mole_fraction[c] == exp(ln_z[c]) for c in reacting})
        leaving = dict(outlet.component_molar_flow)
        for name in reacting:
            leaving[name] = outlet.molar_flow * (exp(ln_z[name]) + _TETHER * (ln_z[name] - self.ln_estimate[name]))
        fed = inlet.component_molar_flow
        self.equations("material_balance", {c: leaving[c] == fed[c] + self.made(i) for i, c in enumerate(names)})

    def _free_duty_for_targets(self) -> None:
        """A conversion or a purity is met by the temperature, unless the case leaves something else free for it."""
        own = [path for path in self.quantities if path.startswith(("conversion.", "extent."))]
        components = self.stream("outlet").fluid.components
        own += [f"outlet.{family}.{name}" for family in (*FRACTIONS, *COMPONENT_FLOWS) for name in components]
        duty = self.quantities["duty"]
        declared = replace(duty.declared, yields_to=(*duty.declared.yields_to, *own))
        self.quantities["duty"] = replace(duty, declared=declared)

    def _warn_of_rich_flame(self) -> None:
        """An adiabatic flame has a given temperature at two ratios of air to fuel. With steam fed, rich is meant."""
        inlet, outlet = self.stream("inlet"), self.stream("outlet")
        fed, left = (dict(zip(inlet.fluid.species, state.z, strict=True)) for state in (inlet, outlet))
        if "oxygen" in fed:
            message = (
                "the oxygen is used up, so this is the fuel-rich way to reach the given temperature. "
                "For the lean one, give the air's flow a first guess in [start]"
            )
            when = 0.5 + smallest([fed["oxygen"] - 0.01, 0.1 - fed.get("water", 0.0), 1e-3 - abs(self.si.duty)])
            self.warn_unless(
                left["oxygen"], message, low=1e-6, when=when, if_given=("temperature", "outlet.temperature")
            )

    def _check_traces(self) -> None:
        """The solver takes no heed of an error in a trace, so one that has been moved far is found afresh."""
        z, estimates = self.stream("outlet").z, self.ln_estimate.values()
        errors = [abs(log((z[i] + _LEAST_TRACE) / (exp(ln_z) + _LEAST_TRACE))) for i, ln_z in self._ln_z.items()]
        moves = [abs(ln_z - estimate) for ln_z, estimate in zip(self._ln_z.values(), estimates, strict=True)]
        for values, most in ((errors, 1e-6), (moves, 3.0)):
            self.checks.append(Check(largest(values), "", kinds.NUMBER, high=most, severity="audit"))

    def audit(self, held: Collection[str]) -> bool:
        self.restart_profile()
        return True

    # The estimate.

    def _equilibrium(self, pressure: float) -> ChemicalEquilibrium:
        approaches = evaluate(self.approaches).tolist()
        return ChemicalEquilibrium(self.reactions, self.stream("inlet").point.mole_fraction, pressure, approaches)

    def estimate(self) -> None:
        super().estimate()
        feed, pressure = self.stream("inlet").point, self.outlet_pressure()
        equilibrium, self._out_of_reach = self._equilibrium(pressure), None
        condition = self.outlet_condition(feed.mole_fraction, pressure)
        target = None if condition else next(iter(material_targets(self)), None)
        if not condition and "duty" not in self.given:
            condition = {"temperature": self._temperature_for(target, equilibrium) if target else feed.temperature}
        elif target and self.feed_conditions.keys() == {"pressure"}:
            self._start_feed_for(target, equilibrium)
            feed = self.stream("inlet").point
        temperature = condition.get("temperature")
        if temperature is None:
            excess = self._excess(condition)
            span = self.stream("outlet").fluid.temperature_range
            temperature = find_root(lambda t: excess(equilibrium.at(t)), feed.temperature, 100.0, *span, 1e-4)
        reacted = equilibrium.at(temperature or feed.temperature)
        self._start_logarithms(reacted)
        self.start_outlet(feed.molar_flow * reacted.extents, reacted.amounts * feed.molar_flow, **condition)

    def _start_logarithms(self, reacted: Reacted) -> None:
        values = reacted.ln_fractions[self._reacting]
        start(self.ln_mole_fraction, values)
        for parameter, value in zip(self.ln_estimate.values(), values.tolist(), strict=True):
            parameter.set_value(value)

    def _excess(self, condition: dict[str, float]) -> Callable[[Reacted], float]:
        """How far an outlet is above this condition or, with none, above the enthalpy that the duty gives it."""
        feed = self.stream("inlet").point
        supplied = feed.molar_enthalpy + (self.given.get("duty", 0.0) / feed.molar_flow if feed.molar_flow else 0.0)

        def excess(reacted: Reacted) -> float:
            for name, value in condition.items():
                return float(getattr(reacted.state, "saturation" if name == "vapour_fraction" else name) - value)
            heat = self.heat_of_reactions(reacted.extents, reacted.state.vapour_fraction)
            return reacted.moles * reacted.state.molar_enthalpy + heat - supplied

        return excess

    def _temperature_for(self, target: Target, equilibrium: ChemicalEquilibrium) -> float:
        """A temperature at which the target is met, or else that at which it is nearest."""

        def shortfall(ln_temperature: float) -> float:
            temperature = math.exp(ln_temperature)
            return target.wanted - target.measure(equilibrium.at(temperature).extents, temperature)

        low, high = map(math.log, _SEARCHED)
        step = (high - low) / _STEPS
        first = low + step * round(clip((math.log(self.stream("inlet").point.temperature) - low) / step, 0, _STEPS))
        found = nearest(shortfall, first, step, low - step / 2, high + step / 2)
        if abs(found.shortfall) > 1e-9 * abs(target.wanted):
            coldest, hottest, there = (show(t, kinds.TEMPERATURE) for t in (*_SEARCHED, math.exp(found.setting)))
            self._out_of_reach = (
                f"{target.name} cannot be {show(target.wanted, target.kind)}. At this pressure, and from {coldest} to "
                f"{hottest}, equilibrium allows no {'more' if found.shortfall > 0 else 'less'} than "
                f"{show(target.wanted - found.shortfall, target.kind)}, which it gives at {there}"
            )
        return math.exp(found.setting)

    def _start_feed_for(self, target: Target, equilibrium: ChemicalEquilibrium) -> None:
        """With the duty given, the feed's temperature is what meets the target."""
        inlet, temperature = self.stream("inlet"), self._temperature_for(target, equilibrium)
        feed = inlet.point
        enthalpy = feed.molar_enthalpy + self._excess({})(equilibrium.at(temperature))
        try:
            inlet.start(feed.molar_flow, feed.mole_fraction, pressure=feed.pressure, molar_enthalpy=enthalpy)
        except InfeasibleError:
            self._out_of_reach = self._out_of_reach or (
                f"for {target.name} to be {show(target.wanted, target.kind)}, equilibrium needs an outlet at "
                f"{show(temperature, kinds.TEMPERATURE)}, and with this duty no feed is "
                f"{'cold' if enthalpy < feed.molar_enthalpy else 'hot'} enough to give that"
            )

    def certain_limit(self) -> str | None:
        has_approaches = all(path in self.given for path in self.quantities if path.startswith("temperature_approach"))
        return (
            self._out_of_reach
            if "pressure" in self.feed_conditions and self.pressure_is_given and has_approaches
            else None
        )

    def has_profile(self, equation: ConstraintData) -> bool:
        return any(
            equation.parent_component() is own
            for own in (self.material_balance, self.chemical_equilibrium, self.mole_fraction_of_outlet)
        )

    def restart_profile(self) -> None:
        """A step is a poor guide to logarithms, so the equilibrium is found afresh at the outlet's new temperature."""
        feed, outlet = self.stream("inlet").point, self.stream("outlet")
        temperature, pressure = evaluate([outlet.temperature, outlet.pressure]).tolist()
        reacted = self._equilibrium(pressure).at(temperature)
        self._start_logarithms(reacted)
        start(self.extent, feed.molar_flow * reacted.extents)
        leaving = outlet.start_at(feed.molar_flow * reacted.moles, np.exp(reacted.ln_fractions), reacted.state)
        self.start_duty(feed.molar_flow * reacted.extents, leaving)
