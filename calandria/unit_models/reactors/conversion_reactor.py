"""A reactor in which each reaction goes as far as it is told to."""

import math
from functools import partial

import numpy as np
from pydantic import Field
from scipy.optimize import least_squares

from calandria.core import kinds
from calandria.core.algebra import Num, exp, log, minimum
from calandria.core.errors import InfeasibleError
from calandria.core.measures import show
from calandria.core.names import join
from calandria.core.roots import find_root
from calandria.properties.reactions.equilibrium import driving_force, ln_overall_coefficients
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.state import PER_TRACE
from calandria.solver.system import Vector
from calandria.unit_models.framework import start, unit_model
from calandria.unit_models.reactors.base import ReactorOptions
from calandria.unit_models.reactors.space_time import SizedReactorData
from calandria.unit_models.reactors.targets import material_targets

_FIRST_CONVERSION = 0.5
_ROUNDING = 1e-9
"""Of the feed's flow. A reactant may be overdrawn by this much."""
_PAST_EQUILIBRIUM = 1e-6
_AS_IRREVERSIBLE = "If it is to go further, give it an equilibrium_constant that allows that, or write it with ->"


class ConversionReactorOptions(ReactorOptions):
    series: bool = Field(False, description="each reaction works on what those before it leave, and not on the feed")


@unit_model("conversion-reactor")
class ConversionReactorData(SizedReactorData[ConversionReactorOptions]):
    """A reactor with a given conversion for each reaction. It is adiabatic unless it has a temperature or a duty."""

    def build(self) -> None:
        super().build()
        outlet = self.stream("outlet")
        self._reversible = [r for r in self.reactions if r.is_reversible and r.has_constant]
        if self._reversible:
            pairs = zip(outlet.z, ln_overall_coefficients(outlet), strict=True)
            ln_fugacities = [log(z + 1e-300) + ln_phi for z, ln_phi in pairs]
        for reaction in self._reversible:
            excess = exp(minimum(-driving_force(reaction, outlet, ln_fugacities), 300.0))
            message = (
                f"'{reaction.name.replace('{', '(')}' would go past its equilibrium: the outlet's quotient is "
                f"{{value}} times the equilibrium constant. {_AS_IRREVERSIBLE}"
            )
            runs = PER_TRACE * self.si.extent[reaction.name] / (outlet.molar_flow + 1e-30)
            self.require(excess, message, high=1 + _PAST_EQUILIBRIUM, when=runs)

    def publish_conversions(self) -> None:
        inlet = self.stream("inlet")
        conversions = self.variable("conversion", [reaction.name for reaction in self.reactions])
        bases = self._bases(list(inlet.component_molar_flow.values()), self.extents)
        pairs = zip(conversions.items(), self.extents, bases, strict=True)
        self.equations("conversion_of_first_reactant", {n: extent == x * base for (n, x), extent, base in pairs})
        self.publish_component_conversions()
        for reaction in () if self.options.series else self.reactions:
            if any(other.coefficients[reaction.first_reactant] > 0 for other in self.reactions):
                reactant = inlet.fluid.components[reaction.first_reactant]
                message = (
                    f"'{reaction.name}' does nothing, as the feed has no {reactant}. "
                    "For it to work on what the reactions before it make, set series = true"
                )
                is_absent = 1 - PER_TRACE * inlet.z[reaction.first_reactant]
                self.warn_unless(conversions[reaction.name], message.replace("{", "("), high=0.0, when=is_absent)

    def _bases(self, fed: list[Num], extents: list[Num]) -> list[Num]:
        """For each reaction, the extent at which its conversion would be one."""
        available, bases = list(fed), []
        for reaction, extent in zip(self.reactions, extents, strict=True):
            bases.append(available[reaction.first_reactant] / -reaction.coefficients[reaction.first_reactant])
            for place, coefficient in reaction.taking_part.items() if self.options.series else ():
                available[place] = available[place] + coefficient * extent
        return bases

    def reactions_before(self, place: int) -> int:
        return place if self.options.series else 0

    def natural_specifications(self) -> list[str]:
        return [*super().natural_specifications(), *(f"conversion.{reaction.name}" for reaction in self.reactions)]

    # The estimate.

    @property
    def _fed(self) -> Vector:
        return self.stream("inlet").point.component_flow

    @property
    def _given_conversions(self) -> list[float | None]:
        return [self.given.get(f"conversion.{reaction.name}") for reaction in self.reactions]

    def _extents_at(self, conversions: Vector) -> Vector:
        extents = np.zeros(len(conversions))
        for place, conversion in enumerate(conversions):
            extents[place] = conversion * self._bases(self._fed.tolist(), extents.tolist())[place]
        return extents

    def _wanted_extents(self) -> Vector:
        """Those that the specifications ask for. A conversion that they leave open is taken as a half."""
        is_open = np.array([conversion is None for conversion in self._given_conversions])
        conversions = np.array([_FIRST_CONVERSION if x is None else x for x in self._given_conversions])
        feed = self.stream("inlet").point
        if is_open.any() and feed.molar_flow > 0 and (targets := material_targets(self)):

            def misses(trial: Vector) -> list[float]:
                conversions[is_open] = trial
                extents = self._extents_at(conversions) / feed.molar_flow
                return [(t.measure(extents, feed.temperature) - t.wanted) / (t.wanted or 1.0) for t in targets]

            conversions[is_open] = least_squares(misses, conversions[is_open], bounds=(0.0, 1.0)).x
        return self._extents_at(conversions)

    def _possible_part(self, extents: Vector) -> tuple[float, int]:
        """The part of these extents that the feed allows, and the place of the reactant that then runs out."""
        fed, used = self._fed, -extents @ self.stoichiometry
        is_short = used > fed + _ROUNDING * fed.sum()
        parts = np.divide(fed, used, out=np.ones(len(fed)), where=is_short)
        return float(parts.min()), int(parts.argmin())

    def estimate(self) -> None:
        super().estimate()
        extents = self._wanted_extents()
        if (part := self._possible_part(extents)[0]) < 1:  # A recycle may yet bring more of what is short.
            extents = 0.9 * part * extents
        bases = np.array(self._bases(self._fed.tolist(), extents.tolist()))
        conversions = np.array([x or 0.0 for x in self._given_conversions])
        start(self.conversion, np.clip(np.divide(extents, bases, out=conversions, where=bases > 0), 0.0, 1.0))
        self.start_outlet(extents)

    # Why a conversion cannot be had.

    def certain_limit(self) -> str | None:
        inlet = self.stream("inlet")
        if (
            not (inlet.is_feed and inlet.composition_is_given and not inlet.is_assumed)
            or None in self._given_conversions
        ):
            return None
        is_exact = len(self.feed_conditions) == 2 and self.pressure_is_given
        has_heat = "duty" in self.given or self.outlet_condition(inlet.point.mole_fraction, inlet.point.pressure)
        return self._shortage() or (self._equilibrium_limit() if is_exact and has_heat else None)

    def why_infeasible(self) -> str | None:
        return self._shortage()

    def _shortage(self) -> str | None:
        extents = self._wanted_extents()
        part, place = self._possible_part(extents)
        if part == 1:
            return None
        name, fed = self.stream("inlet").fluid.components[place], self._fed[place]
        users = [reaction for reaction in self.reactions if reaction.coefficients[place] < 0]
        needed, there = (show(flow, kinds.MOLAR_FLOW) for flow in (-extents @ self.stoichiometry[:, place], fed))
        message = (
            f"{name} is the limiting reactant: {join(repr(r.name) for r in users or self.reactions)} would use "
            f"{needed}, and the feed has {there}"
        )
        if (self.stoichiometry[:, place] > 0).any():
            message = message.replace(needed, f"{needed} more than the other reactions make", 1)
        if len(self.reactions) > 1:
            return message
        (base,) = self._bases(self._fed.tolist(), [0.0])
        return f"{message}. That allows a conversion of at most {part * extents[0] / base:.4g}" if base else message

    def _equilibrium_limit(self) -> str | None:
        """The conversion at which a reaction that is asked to pass its equilibrium would reach it."""
        extents = self._wanted_extents()
        for reaction in self._reversible:
            place = self.reactions.index(reaction)
            if extents[place] > 0 and self._past_equilibrium(reaction, extents, 1.0) > _PAST_EQUILIBRIUM:
                part = find_root(partial(self._past_equilibrium, reaction, extents), 1.0, 0.1, 0.0, 1.0)
                asked = self.given[f"conversion.{reaction.name}"]
                return (
                    f"equilibrium limits the conversion of '{reaction.name}' to {(part or 0.0) * asked:.4g} here, "
                    f"so {asked:g} cannot be reached. {_AS_IRREVERSIBLE}"
                )
        return None

    def _past_equilibrium(self, reaction: Reaction, extents: Vector, part: float) -> float:
        """ln(Q/K), with this one reaction at a part of its extent."""
        scaled = extents * [part if other is reaction else 1.0 for other in self.reactions]
        try:
            _, z, state = self.outlet_after(scaled)
        except InfeasibleError:
            return math.nan
        return -float(driving_force(reaction, state, (np.log(z + 1e-300) + ln_overall_coefficients(state)).tolist()))
