"""A stirred tank's equations, its estimate, and its choice among several steady states."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StrictInt

from calandria.core import kinds
from calandria.core.algebra import dot, ratio
from calandria.core.declarations import Check
from calandria.core.measures import show
from calandria.unit_models.framework import Declared, Need, Unpriced, evaluate, start, unit_model
from calandria.unit_models.framework.review import Review
from calandria.unit_models.reactors.base import CONVERSION
from calandria.unit_models.reactors.kinetic import FAILURES, KineticOptions, KineticReactorData, Outcome
from calandria.unit_models.reactors.kinetics import blended
from calandria.unit_models.reactors.stirred_reactor.steady_states import (
    CURVE_POINTS,
    Survey,
    after_start_up,
    survey,
    survey_around,
    temperature_after,
)
from calandria.unit_models.reactors.stirred_reactor.tank import Contents, Tank
from calandria.unit_models.reactors.targets import Target

_SIZES = ("volume", "catalyst_mass", "space_time", "residence_time", "mass_holdup", "molar_holdup")
_MOST_STATES = 9
_NEUTRAL = 1e-3
"""An upset must grow faster than this, for each residence time, for a state to be called unstable."""


class StirredReactorOptions(KineticOptions):
    steady_state: Literal["lowest", "middle", "highest"] | Annotated[StrictInt, Field(ge=1, le=_MOST_STATES)] | None = (
        Field(None, description="which to return, in order of conversion; by default the lowest that is stable")
    )


@unit_model("stirred-reactor")
class StirredReactorData(KineticReactorData[StirredReactorOptions]):
    """A perfectly mixed tank, in which each reaction goes at its rate. Give its volume, or a conversion.

    It is adiabatic unless it has a temperature, a duty, or a jacket with a coolant_temperature.
    """

    SYMBOL = "stirred-tank"
    PLOTS = ("heat-curves",)
    QUANTITIES = {
        **KineticReactorData.QUANTITIES,
        "mass_holdup": Declared(kinds.MASS.positive, "of the phase that reacts"),
        "molar_holdup": Declared(kinds.Kind("amount", "mol", "kmol", "lbmol").positive, "of the phase that reacts"),
        "steady_states": Declared(kinds.COUNT, "how many there are for this feed, size and cooling"),
        "state_returned": Declared(kinds.COUNT, "the number of the steady state that this result is"),
        "state_temperature": Declared(kinds.TEMPERATURE, "of each steady state", per="state"),
        "state_conversion": Declared(CONVERSION, "of the first reaction's first reactant", per="state"),
        "state_is_stable": Declared(kinds.COUNT, "1 if a small upset dies away, and 0 if it grows", per="state"),
        "curve_temperature": Declared(kinds.TEMPERATURE, "along the curves of heat", per="point"),
        "heat_generated": Declared(kinds.POWER, "by the reactions, if the tank were at that temperature", per="point"),
        "heat_removed": Declared(kinds.POWER, "by the flow and the jacket, at that temperature", per="point"),
    }

    def build(self) -> None:
        super().build()
        outlet, si = self.stream("outlet"), self.si
        blend = [(weight, getattr(outlet, kind)) for kind, weight in self.weights.items()]
        rates = self.kinetics.rates(blend, outlet.z, si.bed_density)
        steps = zip(self.reactions, self.extents, rates, strict=True)
        self.equations("rate_of_reaction", {r.name: extent == si.volume * rate for r, extent, rate in steps})
        if self.is_cooled:
            self.equations("jacket", si.duty == si.ua * (si.coolant_temperature - outlet.temperature))
            self.derive("area", si.ua / si.heat_transfer_coefficient)

        share = dot(self.weights.values(), [outlet.phases[kind][0] for kind in self.weights])
        self.derive("molar_holdup", si.volume / blended(blend, "molar_volume"))
        self.derive("mass_holdup", si.volume * blended(blend, "density"))
        self.derive("residence_time", ratio(si.molar_holdup, share * outlet.molar_flow))
        for kind, weight in self.weights.items():
            fate, other = ("boil dry", "vapour") if kind == "liquid" else ("hold no vapour", "liquid")
            message = f'the {kind} reacts, but the tank would {fate}. If the {other} reacts, give phase = "{other}"'
            self.require(outlet.phases[kind][0], message, low=1e-12, when=weight * outlet.when_flowing)
        has_a_choice = float(self.options.steady_state is not None)
        self.checks.append(Check(share * (1 - has_a_choice), "", kinds.NUMBER, low=1e-12, severity="audit"))

        for name in ("steady_states", "state_returned"):
            self.publish_after_review(name)
        for name in ("state_temperature", "state_conversion", "state_is_stable"):
            self.publish_after_review(name, range(1, _MOST_STATES + 1))
        for name in ("curve_temperature", "heat_generated", "heat_removed"):
            self.publish_after_review(name, range(1, CURVE_POINTS + 1))

    def needs(self) -> list[Need]:
        return [*super().needs(), Unpriced("agitator")]

    def _tank(self) -> Tank:
        """With the values that the variables have now."""
        feed = self.stream("inlet").point
        flow = max(feed.molar_flow, 1e-12)
        return Tank(
            self.fluid,
            self.kinetics,
            self.kind,
            np.maximum(feed.mole_fraction, 0.0),
            max(feed.pressure - self.pressure_drop.value, 1e-3 * feed.pressure),
            self.volume.value / flow,
            self.bed_density.value if self.has_catalyst else 0.0,
            feed.molar_enthalpy + (0.0 if self.is_cooled else self.duty.value / flow),
            *((self.ua.value / flow, self.coolant_temperature.value) if self.is_cooled else ()),
        )

    # The estimate.

    def phase_of_feed(self, temperature: float | None) -> str:
        """A tank that holds any liquid reacts there."""
        feed, tank = self.stream("inlet").point, self._tank()
        if temperature is None and not self.is_cooled and self.duty.value:
            temperature = temperature_after(tank, np.zeros(len(self.reactions)), feed.temperature)
        state = tank.flash(tank.fed, temperature) if temperature else feed
        return "liquid" if state.vapour_fraction < 1 - 1e-9 else "vapour"

    def given_volume(self, temperature: float | None) -> float | None:
        molar_mass, given = self.stream("inlet").point.molar_mass, self.given
        mass = given.get("mass_holdup", given.get("molar_holdup", 0.0) * molar_mass)
        return mass / self.density_of_feed(temperature) if mass else super().given_volume(temperature)

    def react(self, temperature: float | None) -> Outcome:
        contents = after_start_up(
            self._tank(), temperature or self.stream("inlet").point.temperature, bool(temperature)
        )
        return Outcome(contents.extents, contents.temperature)

    def is_exact(self, outcome: Outcome) -> bool:
        """The estimate leaves out a second liquid."""
        tank = self._tank()
        return not tank.has_layers(
            np.maximum(tank.fed + outcome.extents @ self.stoichiometry, 0.0), outcome.temperature
        )

    def start_reactor(self, temperature: float | None) -> None:
        inlet, tank = self.stream("inlet"), self._tank()
        temperature = temperature or self.outlet_condition(tank.fed, tank.pressure).get("temperature")
        task = tank, temperature or inlet.point.temperature, bool(temperature)
        # Each pass round a recycle asks again, with a feed that is not yet right.
        is_worth_a_survey = inlet.is_feed or temperature or self.options.steady_state
        if not (is_worth_a_survey and (states := (found := survey(*task)).states)):
            self._start_at(after_start_up(*task))
        elif self.options.steady_state or len(states) == 1:
            self._start_at(states[self._choice(len(states))])
        else:
            stable = (state for state in states if found.tank.growth(state, bool(temperature)).real < _NEUTRAL)
            self._start_at(next(stable, states[0]))

    def _start_at(self, contents: Contents) -> None:
        leaving = replace(self._tank(), seeks_layers=True).flash(contents.amounts, contents.temperature)
        self.start_leaving(contents.extents, contents.amounts, leaving)

    def search_cooling(self, target: Target) -> None:
        """At a given temperature the duty follows at once, whether or not that state is stable."""
        if target.kind is not kinds.TEMPERATURE:
            super().search_cooling(target)
            return
        tank, flow = replace(self._tank(), ua=0.0), self.stream("inlet").point.molar_flow
        duty = flow * tank.shortage(after_start_up(tank, target.wanted, is_isothermal=True))
        if "coolant_temperature" not in self.given:
            start(self.coolant_temperature, max(target.wanted + duty / max(self.ua.value, 1e-9), 0.5 * target.wanted))
        elif self.given_ua() is None and (difference := self.coolant_temperature.value - target.wanted) * duty > 0:
            start(self.ua, duty / difference)
        elif self.given_ua() is None:
            task, fault = ("cooling", "colder") if duty < 0 else ("heating", "hotter")
            reason = f"it needs {show(abs(duty), kinds.POWER)} of {task}, and the coolant is no {fault} than the tank"
            self.refuse(reason, is_sure=self.is_fully_known)

    def natural_specifications(self) -> list[str]:
        """One temperature has one steady state, where a duty or a coolant may have three."""
        is_rated = not self.given.keys().isdisjoint(_SIZES)
        if self.is_cooled:
            is_rated = is_rated and "coolant_temperature" in self.given
            return ["volume", "ua", "coolant_temperature" if is_rated else "temperature"]
        return ["volume"] if is_rated and "duty" in self.given else ["volume", "temperature"]

    # Several steady states.

    def _choice(self, count: int) -> int:
        """The place of the chosen state among so many."""
        choice = self.options.steady_state or "lowest"
        if isinstance(choice, int):
            return min(choice, count) - 1
        return {"lowest": 0, "middle": count // 2, "highest": count - 1}[choice]

    def _is_pinned(self, held: Collection[str]) -> bool:
        """Whether a given conversion, or a temperature given beside the duty or the cooling, has picked the state."""
        has_temperature = "temperature" in held and not self.is_isothermal(held)
        return has_temperature or any(path.startswith(("conversion", "extent")) for path in held)

    def _survey(self, held: Collection[str]) -> tuple[Survey, int]:
        """All the steady states, and the place among them of the one that the variables hold."""
        tank, outlet, flow = self._tank(), self.stream("outlet"), self.stream("inlet").point.molar_flow
        temperature, *amounts = evaluate([outlet.temperature, *outlet.component_molar_flow.values()]).tolist()
        equilibrium = replace(tank, seeks_layers=True).flash(np.array(amounts), temperature)
        present = Contents(np.array(amounts) / flow, evaluate(self.extents) / flow, equilibrium, is_split=True)
        is_isothermal = self.is_isothermal(held)
        guess = temperature if is_isothermal else self.stream("inlet").point.temperature
        found = survey_around(tank, present, guess, is_isothermal)
        return found, [state is present for state in found.states].index(True)

    def audit(self, held: Collection[str]) -> bool:
        outlet, kind = self.stream("outlet"), self.kind
        with suppress(*FAILURES):
            if evaluate(outlet.phases[kind][0]) < 1e-12:
                self.choose_phase(self.phase_of_feed(outlet.block.temperature.value if "duty" not in held else None))
                return self.kind != kind
            found, place = self._survey(held)
            if place != (chosen := self._choice(len(found.states))) and not self._is_pinned(held):
                self._start_at(found.states[chosen])
                return True
        return False

    def review(self, held: Collection[str]) -> Review:
        review, feed = super().review(held), self.stream("inlet").point
        if feed.molar_flow <= 0:
            return review
        if len(self.weights) > 1 and self.kind == "vapour" and evaluate(self.stream("outlet").vapour_fraction) < 0.999:
            review.warnings.append('liquid forms, but only the vapour is taken to react; phase = "liquid" changes that')
        try:
            found, place = self._survey(held)
            tank = found.tank
            growths = [tank.growth(state, self.is_isothermal(held)) for state in found.states]
            generated = [tank.heat_released(contents.extents, contents.temperature) for contents in found.curve]
        except FAILURES as error:
            review.warnings.append(f"it could not be found whether there are other steady states: {error}")
            return review
        first = self.reactions[0].first_reactant
        conversions = [1 - state.amounts[first] / max(tank.fed[first], 1e-300) for state in found.states]
        review.values |= {"steady_states": len(found.states), "state_returned": place + 1}
        for number, state, conversion, growth in zip(
            range(1, _MOST_STATES + 1), found.states, conversions, growths, strict=False
        ):
            review.values[f"state_temperature.{number}"] = state.temperature
            review.values[f"state_conversion.{number}"] = conversion if tank.fed[first] else np.nan
            review.values[f"state_is_stable.{number}"] = float(growth.real < _NEUTRAL)
        for number, (contents, heat) in enumerate(zip(found.curve, generated, strict=True), 1):
            review.values[f"curve_temperature.{number}"] = contents.temperature
            review.values[f"heat_generated.{number}"] = feed.molar_flow * heat
            review.values[f"heat_removed.{number}"] = feed.molar_flow * (heat + tank.shortage(contents))
        review.warnings += self._remarks(found.states, conversions, growths, place, held)
        return review

    def _remarks(
        self,
        states: list[Contents],
        conversions: list[float],
        growths: list[complex],
        place: int,
        held: Collection[str],
    ) -> list[str]:
        is_stable = [growth.real < _NEUTRAL for growth in growths]
        remarks = []
        if len(states) > 1:
            listed = "; ".join(
                f"({number}) {show(state.temperature, kinds.TEMPERATURE)}, conversion {conversion:.3g}, "
                f"{'stable' if stable else 'unstable'}"
                for number, (state, conversion, stable) in enumerate(
                    zip(states, conversions, is_stable, strict=True), 1
                )
            )
            advice = (
                ""
                if self.options.steady_state or self._is_pinned(held)
                else '. Choose with steady_state = "lowest", "middle" or "highest"'
            )
            remarks.append(f"there are {len(states)} steady states: {listed}. This is number {place + 1}{advice}")
        if not is_stable[place]:
            fate = "oscillate about it" if abs(growths[place].imag) > _NEUTRAL else "drift away from it"
            remarks.append(f"this steady state is unstable: without control, the tank would {fate}")
        return remarks
