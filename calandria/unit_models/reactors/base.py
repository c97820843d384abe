"""What all reactors share: the extents of their reactions, and their balances."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from pydantic import Field
from typing_extensions import TypeVar

from calandria.core import kinds
from calandria.core.algebra import Num, dot, minimum, ratio
from calandria.core.errors import InfeasibleError
from calandria.core.names import match
from calandria.properties.equilibrium import Equilibrium
from calandria.properties.reactions.equilibrium import liquid_share
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.starting import Point
from calandria.properties.state import PER_TRACE
from calandria.solver.system import Vector
from calandria.unit_models.framework import Declared, Equipment, Generation, HeatService, Need, UnitData, shared, start
from calandria.unit_models.framework.flow_relations import Proportion
from calandria.unit_models.framework.passage import (
    PassageOptions,
    estimated_pressure,
    pressure_drop,
    thermal_condition,
)

EXTENT = kinds.MOLAR_FLOW.between(-math.inf)
CONVERSION = kinds.Kind("fraction", low=0, high=1)
_HEIGHT_OVER_DIAMETER = 3.0


class ReactorOptions(PassageOptions):
    reactions: list[str] | None = Field(None, min_length=1, description="by name; all those of the case by default")


OptionsT = TypeVar("OptionsT", bound=PassageOptions, default=ReactorOptions, covariant=True)


class ReactorData(UnitData[OptionsT]):
    """The base of every reactor. A subclass adds one equation for each `extent`, and the quantity `volume`."""

    SYMBOL = "reactor"
    QUANTITIES = {
        "temperature": Declared(kinds.TEMPERATURE, "of the outlet", summary=True),
        "duty": Declared(
            kinds.POWER,
            "heat into the reactor",
            default=0.0,
            yields_to=(
                "temperature",
                "temperature_rise",
                "vapour_fraction",
                "free temperature",
                "outlet.temperature",
                "outlet.vapour_fraction",
            ),
            summary=True,
        ),
        "conversion": Declared(
            CONVERSION,
            "the part of its first reactant's feed that a reaction uses; by component, what all of them use",
            per="reaction",
            summary=True,
        ),
        "extent": Declared(EXTENT, "moles of the equation as written", per="reaction"),
        "temperature_rise": Declared(kinds.TEMPERATURE_DIFFERENCE, "from inlet to outlet; 0 for an isothermal reactor"),
        "vapour_fraction": Declared(kinds.MOLE_FRACTION, "of the outlet"),
        "pressure": Declared(kinds.PRESSURE, "of the outlet"),
        "pressure_drop": pressure_drop("pressure", "outlet.pressure"),
        "heat_transfer_coefficient": Declared(kinds.HEAT_TRANSFER_COEFFICIENT, "against the utility", default=500.0),
    }

    def build(self) -> None:
        super().build()
        inlet, outlet = self.stream("inlet"), self.stream("outlet")
        self.reactions = self.choose_reactions()
        self.stoichiometry = np.array([r.coefficients for r in self.reactions]).reshape(-1, len(inlet.z))
        """The coefficient of each component (column) in each reaction (row)."""
        self.liquid_share = shared(liquid_share(outlet.vapour_fraction))
        """One if most of the outlet is liquid, and zero if most is vapour."""
        self.extents = self.make_extents()
        self.add_material_balance()
        heat_taken = outlet.enthalpy_flow - inlet.enthalpy_flow + self.generation().heat
        self.equations("energy_balance", self.variable("duty") == heat_taken)
        self.equations("pressure_balance", outlet.pressure == inlet.pressure - self.variable("pressure_drop"))
        self.variable("heat_transfer_coefficient")
        self.publish_conversions()
        self.derive("temperature_rise", outlet.temperature - inlet.temperature)
        self.publish("temperature", outlet.temperature)
        self.publish("pressure", outlet.pressure)
        self.publish("vapour_fraction", outlet.vapour_fraction, handle=outlet.saturation)
        outlet.require_boiling(self, "vapour_fraction")

    def choose_reactions(self) -> list[Reaction]:
        assert isinstance(self.options, ReactorOptions)
        return self.bind_reactions(self.options.reactions, self.stream("inlet").fluid)

    def make_extents(self) -> list[Num]:
        """In mol/s, in the order of `reactions`."""
        return list(self.variable("extent", [reaction.name for reaction in self.reactions]).values())

    def made(self, place: int) -> Num:
        """The mol/s that the reactions make of one component."""
        pairs = zip(self.reactions, self.extents, strict=True)
        return sum((r.coefficients[place] * extent for r, extent in pairs if place in r.taking_part), 0.0)

    def add_material_balance(self) -> None:
        fed, leaving = (self.stream(key).component_molar_flow for key in ("inlet", "outlet"))
        self.equations("material_balance", {c: leaving[c] == fed[c] + self.made(i) for i, c in enumerate(fed)})

    def publish_conversions(self) -> None:
        """A conversion has a path only where its reactant is fed."""
        inlet = self.stream("inlet")
        for reaction, extent in zip(self.reactions, self.extents, strict=True):
            place = reaction.first_reactant
            conversion = ratio(-reaction.coefficients[place] * extent, inlet.molar_flow * inlet.z[place])
            self.publish("conversion", {reaction.name: conversion}, when={reaction.name: PER_TRACE * inlet.z[place]})
        self.publish_component_conversions()

    def publish_component_conversions(self, always: Collection[int] = ()) -> None:
        """Those not `always` wanted are built on demand, as they would often repeat the reactions' own."""
        inlet = self.stream("inlet")
        for place, (name, fed) in enumerate(inlet.component_molar_flow.items()):
            path = f"conversion.{name}"
            if (place in always or self.mentions(path)) and not match(path, self.quantities):
                conversion = ratio(-self.made(place), fed)
                # A component that is made has no conversion, unless the case asks for it.
                is_used = 1.0 if self.mentions(path) else 1 + PER_TRACE * conversion
                self.publish(
                    "conversion", {name: conversion}, when={name: minimum(is_used, PER_TRACE * inlet.z[place])}
                )

    def generation(self) -> Generation:
        return Generation(self.reactions, self.extents, self.liquid_share)

    def energy_input(self) -> Num:
        return self.si.duty

    def proportions(self, given: Mapping[str, float]) -> dict[str, list[Proportion]]:
        components, found = self.stream("inlet").fluid.components, {}
        fed, own = np.eye(len(components)), np.eye(len(self.reactions))
        for place, name in enumerate(components):
            if (path := f"conversion.{name}") in given:
                found[path] = Proportion(
                    {self.options.inlet: given[path] * fed[place]}, [*self.stoichiometry[:, place]]
                )
        for r, reaction in enumerate(self.reactions):
            if (path := f"conversion.{reaction.name}") in given:
                first, earlier = reaction.first_reactant, own[: self.reactions_before(r)].sum(axis=0)
                extents = self.stoichiometry[:, first] * (own[r] + given[path] * earlier)
                found[path] = Proportion({self.options.inlet: given[path] * fed[first]}, [*extents])
        return {path: [proportion] for path, proportion in found.items()}

    def reactions_before(self, place: int) -> int:
        """How many reactions have worked on the feed of which this one's conversion is a part."""
        return 0

    # The estimate.

    def outlet_pressure(self) -> float:
        """An estimate of it. The pressure drop is started to match."""
        given = self.given.get("pressure"), self.stream("outlet").given.get("pressure")
        return estimated_pressure(self.stream("inlet").point.pressure, self.pressure_drop, *given)

    def outlet_condition(self, z: Vector, pressure: float) -> dict[str, float]:
        """The outlet's temperature or the like, if the case gives one. The result has one entry, or none."""
        if "temperature_rise" in self.given:
            return {"temperature": self.stream("inlet").point.temperature + self.given["temperature_rise"]}
        return thermal_condition(self.given, self.stream("outlet"), z, pressure)

    def heat_of_reactions(self, extents: Sequence[float] | Vector, vapour_fraction: float) -> float:
        """In W, for these extents."""
        return float(dot(extents, [reaction.heat(liquid_share(vapour_fraction)) for reaction in self.reactions]))

    def outlet_after(
        self, extents: Sequence[float] | Vector, flows: Vector | None = None, **condition: float
    ) -> tuple[float, Vector, Equilibrium]:
        """The outlet's flow, mole fractions and state. `flows` are its components', if they are known more exactly.

        It is at `condition`, such as a temperature, or else where the case or the duty puts it.
        """
        entering, outlet, pressure = self.stream("inlet").point, self.stream("outlet"), self.outlet_pressure()
        if flows is None:
            flows = np.maximum(entering.component_flow + np.asarray(extents) @ self.stoichiometry, 0.0)
        total = float(flows.sum())
        z = flows / total if total > 0 else entering.mole_fraction
        condition = condition or self.outlet_condition(z, pressure)
        if condition or total == 0:
            condition = condition or {"temperature": entering.temperature}
            return total, z, outlet.fluid.flash(list(z), phase=None, near=None, pressure=pressure, **condition)
        supplied, state = entering.enthalpy_flow + self.given.get("duty", 0.0), entering.equilibrium
        heat = self.heat_of_reactions(extents, state.vapour_fraction)
        return (
            total,
            z,
            outlet.fluid.flash(list(z), near=state, pressure=pressure, molar_enthalpy=(supplied - heat) / total),
        )

    def start_outlet(self, extents: Sequence[float] | Vector, flows: Vector | None = None, **condition: float) -> Point:
        """Start the extents, the duty, the pressure drop and the outlet, which is as `outlet_after` finds it."""
        try:
            found = self.outlet_after(extents, flows, **condition)
        except InfeasibleError:  # The inlet may be only a guess, so this proves nothing yet.
            found = self.outlet_after(extents, flows, temperature=self.stream("inlet").point.temperature)
        leaving = self.stream("outlet").start_at(*found)
        if (variable := self.component("extent")) is not None:
            start(variable, np.asarray(extents))
        self.start_duty(extents, leaving)
        return leaving

    def start_duty(self, extents: Sequence[float] | Vector, leaving: Point) -> None:
        heat = self.heat_of_reactions(extents, leaving.vapour_fraction)
        start(self.duty, leaving.enthalpy_flow - self.stream("inlet").point.enthalpy_flow + heat)

    @property
    def feed_conditions(self) -> dict[str, float]:
        """Those that are given, if the inlet is a feed of given flow and composition, and otherwise none."""
        inlet = self.stream("inlet")
        has_composition = inlet.composition_is_given or len(inlet.z) == 1
        is_given = inlet.is_feed and inlet.flow_is_given and has_composition and not inlet.is_assumed
        return inlet.given_conditions(inlet.point.mole_fraction) if is_given else {}

    @property
    def pressure_is_given(self) -> bool:
        """Whether the outlet's follows from the feed's."""
        return "pressure" in self.stream("outlet").given or not {"pressure", "pressure_drop"}.isdisjoint(self.given)

    def natural_specifications(self) -> list[str]:
        """A subclass adds those that fix its extents."""
        return [] if "duty" in self.given else ["temperature"]

    # Costs.

    def vessel(self) -> Need:
        """A vertical vessel of the reactor's `volume`, three diameters tall."""
        diameter = (4 / math.pi * self.si.volume / _HEIGHT_OVER_DIAMETER + 1e-18) ** (1 / 3)
        sizes = {"diameter": diameter, "height": _HEIGHT_OVER_DIAMETER * diameter}
        return Equipment("vessel", "vessel", sizes, pressure=self.stream("inlet").pressure)

    def needs(self) -> list[Need]:
        """The utility has to serve the reactor at its outlet's temperature, whatever that of the feed."""
        outlet, coefficient = self.stream("outlet"), self.si.heat_transfer_coefficient
        temperatures = outlet.temperature, outlet.temperature
        service = HeatService(
            "exchanger", self.si.duty, temperatures, coefficient, is_optional=True, pressure=outlet.pressure
        )
        return [self.vessel(), service]
