"""A column's feeds, pressures and volatilities as plain numbers, before anything is solved."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calandria.core.errors import InfeasibleError
from calandria.core.roots import find_root
from calandria.properties.mixture.phase import Phase, ln_k_values
from calandria.properties.state import State
from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.equations import ColumnEquations
from calandria.unit_models.distillation.column.start.shortcut import Separation
from calandria.unit_models.framework import evaluate, start

_LEAST_LATENT_HEAT = 500.0  # J/mol
_TYPICAL_LATENT_HEAT = 1e4  # J/mol
_TYPICAL_HEAT_CAPACITY = 2.5e3  # J/(kg K), of a hot organic liquid
_NARROW_BOILING = 30.0
"""Up to this many kelvin between the feed and the bottoms, the molar overflow is taken as constant."""
_MOST_SUPERHEAT, _MOST_SUBCOOLING = 0.3, 0.6
"""The largest sensible heats that a feed is credited with, as fractions of the latent heat."""


class Reference(NamedTuple):
    """The one state at which the start takes its properties: the combined feed, half boiled at the mean pressure."""

    temperature: float
    ln_k_correction: Vector
    """The model's ln K, less its composition-free first guess."""
    latent_heat: float


class ColumnConditions:
    """What is known of a column before it is solved. Arrays have one row for each stage, from the top.

    `fed` holds the component flows fed to each stage. `total` and `z` are the flow and composition of all the feeds.
    If the overhead is condensed outside and returned, the column is seen as having a total condenser. The reflux is
    then not a feed, and the distillate is what leaves the loop.
    """

    def __init__(self, unit: ColumnEquations) -> None:
        self.unit, self.fluid, self.given, self.layout = unit, unit.fluid, unit.given, unit.layout
        options, self.stages = unit.options, list(unit.layout.stages)
        self.has_condenser, self.has_reboiler = options.condenser != "none", options.reboiler != "none"
        self.is_total, outlets, feeds = options.condenser == "total", unit.side(False), dict(unit.feed_streams)
        self.loop = unit.returned_overhead
        self.is_condensed_outside = bool(self.loop or (unit.surroundings and not self.has_condenser))
        if self.is_condensed_outside:
            self.has_condenser, self.is_total, self.stages = True, True, [0, *self.stages]
        if self.loop:
            outlets[options.distillate] = self.loop.product
            del feeds[self.loop.reflux]
            # These count the reflux as a feed, so they say nothing about the net products.
            self.given = {p: v for p, v in self.given.items() if not p.startswith(("recovery.", "product_fraction."))}
        sides = [name for name in outlets if name not in (options.distillate, options.bottoms)]
        self.products: dict[str, State] = {
            name: outlets[name] for name in (options.distillate, *sides, options.bottoms)
        }
        self.draws = {*options.liquid_draws, *options.vapour_draws}
        self.shares = {name: self._by_stage(self.layout.present_shares(name), 0.0) for name in self.layout.shares}
        if self.loop:
            self.shares[options.distillate] = self._by_stage({0: 1.0}, 0.0)
        self.active = self._by_stage(dict(zip(self.layout.active, evaluate(self.layout.active), strict=True)), 1.0)
        self.efficiency = self.active * self.parameter("murphree_efficiency", 1.0)
        self.points = {name: state.point for name, state in feeds.items()}
        self._feed(np.sum([np.outer(self.shares[n], point.component_flow) for n, point in self.points.items()], axis=0))
        self.pressure = self._pressures()

    def _feed(self, fed: Vector) -> None:
        self.fed = fed
        self.total = float(self.fed.sum())
        if not self.total > 0:
            raise InfeasibleError("its feeds have no flow")
        self.z = self.fed.sum(axis=0) / self.total

    def as_if_fed(self, fed: Vector) -> "ColumnConditions":
        """The same column with other component flows to its stages, and with no heavy layer to draw off.

        The shortcut knows neither reactions nor free water. It is shown the feed as reacted already, and as dry.
        """
        other = copy(self)
        vars(other).pop("reference", None)
        other._feed(fed)
        other.products = {name: s for name, s in self.products.items() if name != self.unit.options.heavy_liquid}
        return other

    def _by_stage(self, values: dict[int, float], otherwise: float) -> Vector:
        return np.array([values.get(j, otherwise) for j in self.stages], dtype=float)

    def parameter(self, name: str, otherwise: float) -> Vector:
        """The present values of a quantity of the trays, with `otherwise` on the stages that do not have it."""
        values = getattr(self.unit.si, name)
        return self._by_stage(dict(zip(values, evaluate(values), strict=True)), otherwise)

    def _pressures(self) -> Vector:
        """A pressure profile through the given pressures. It also starts the pressure drops that are not given."""
        unit, given, top = self.unit, dict(self.given), int(self.has_condenser)
        ends = {
            "condenser" if top and not self.is_condensed_outside else "top": unit.stream("distillate"),
            "reboiler" if self.has_reboiler else "bottom": unit.stream("bottoms"),
        }
        given = {f"{end}_pressure": s.given["pressure"] for end, s in ends.items() if "pressure" in s.given} | given
        bottom = len(self.stages) - 1 - self.has_reboiler
        places = {"top_pressure": top, "condenser_pressure": 0, "bottom_pressure": bottom, "reboiler_pressure": -1}
        known = {places[name]: given[name] for name in places if name in given}
        known |= {self.stages.index(j): given[f"pressure.{j}"] for j in self.layout.trays if f"pressure.{j}" in given}
        # The profile is built outwards from the first known pressure, or else from the lowest of the feeds'.
        anchor, anchor_pressure = next(iter(known.items()), (top, min(p.pressure for p in self.points.values())))

        def profile() -> Vector:
            rises = np.append(0.0, self.parameter("tray_pressure_drop", 0.0)[:-1]) * self.active
            if self.has_condenser and not self.is_condensed_outside:
                rises[1] = unit.condenser_pressure_drop.value
            if self.has_reboiler:
                rises[-1] = unit.reboiler_pressure_drop.value
            return np.cumsum(rises) - np.cumsum(rises)[anchor] + anchor_pressure

        for name, place, sign in (("condenser", 0, -1), ("tray", bottom, 1), ("reboiler", -1, 1)):
            drop = unit.component(f"{name}_pressure_drop")
            if drop is not None and f"{name}_pressure_drop" not in given and place in known and place != anchor:
                steps = self.active[top + 1 : bottom + 1].sum() if name == "tray" else 1
                start(drop, drop.value + sign * (known[place] - profile()[place]) / max(steps, 1))
        return np.maximum(profile(), 1e-3 * anchor_pressure)

    @cached_property
    def reference(self) -> Reference:
        pressure = float(self.pressure.mean())
        if found := self.fluid.boiling(list(self.z), 0.5, pressure=pressure):
            correction = np.subtract(
                ln_k_values(found.liquid, found.vapour), self.fluid.first_ln_k(found.temperature, pressure)
            )
            as_liquid = self.fluid.phase("liquid", found.temperature, pressure, found.liquid.mole_fraction)
            latent = found.vapour.residual_enthalpy - as_liquid.residual_enthalpy
            return Reference(found.temperature, correction, max(latent, _LEAST_LATENT_HEAT))
        # The combined feed does not boil at this pressure, as may happen in an absorber.
        temperature = float(np.mean([point.temperature for point in self.points.values()]))
        return Reference(temperature, np.zeros(len(self.z)), _TYPICAL_LATENT_HEAT)

    def saturation_temperature(self, composition: Vector, pressure: float, is_vapour: bool) -> float:
        """A rough bubble point of a liquid, or dew point of a vapour, with K values that ignore the composition."""
        temperature, correction, _ = self.reference
        sign = -1 if is_vapour else 1

        def excess(t: float) -> float:
            ln_k = np.clip(np.array(self.fluid.first_ln_k(t, pressure)) + correction, -200, 200)
            return sign * float(np.log(composition @ np.exp(sign * ln_k)))

        low, high = self.fluid.temperature_range
        return find_root(excess, temperature, 20.0, low, high, 1e-8) or temperature

    @cached_property
    def vapour_made(self) -> Vector:
        """What the feeds and the tray duties add to the vapour on each stage, at constant molar overflow."""
        latent = self.reference.latent_heat
        made = self.tray_duties / latent
        for name, point in self.points.items():
            pressure, z = float(self.shares[name] @ self.pressure), list(point.mole_fraction)
            found = point.equilibrium
            if abs(pressure / point.pressure - 1) > 0.01 and (point.vapour_fraction or pressure < point.pressure):
                found = self.fluid.flash(z, near=found, pressure=pressure, molar_enthalpy=point.molar_enthalpy)
            part = found.vapour_fraction
            if part in (0, 1) and (self.has_condenser or self.has_reboiler):
                # A superheated feed boils some of the liquid on its tray, and a subcooled one condenses some vapour.
                saturated = self.saturation_temperature(point.mole_fraction, pressure, bool(part))
                phase = found.vapour if part else found.liquid
                assert isinstance(phase, Phase)
                sensible = phase.heat_capacity * phase.molar_mass * (found.temperature - saturated) / latent
                part += float(
                    np.clip(sensible, 0, _MOST_SUPERHEAT) if part else np.clip(sensible, -_MOST_SUBCOOLING, 0)
                )
            made = made + self.shares[name] * point.component_flow[self.z > 0].sum() * part
        return made

    def vapour_to_warm(self, bottoms: Vector) -> float:
        """The boil-up that condenses on its way up, in warming a bottoms of these component flows.

        Constant molar overflow leaves it out. In a still that strips gas from an oil, it is most of the boil-up.
        """
        boiling_point = self.saturation_temperature(bottoms / bottoms.sum(), float(self.pressure[-1]), False)
        rise = max(boiling_point - self._feed_temperature - _NARROW_BOILING, 0.0)
        return float(bottoms @ self.fluid.molar_masses) * _TYPICAL_HEAT_CAPACITY * rise / self.reference.latent_heat

    @cached_property
    def _feed_temperature(self) -> float:
        """That of the liquid which leaves the feed trays. A subcooled feed is warmed to its bubble point there."""
        mixed = sum(point.molar_flow * point.temperature for point in self.points.values()) / self.total
        return max(mixed, self.saturation_temperature(self.z, float(self.pressure.mean()), False))

    @cached_property
    def heights(self) -> Vector:
        """The fraction of the column's theoretical stages that lie below each stage: 1 at the top, 0 at the bottom."""
        above_bottom = np.cumsum(self.efficiency[::-1])[::-1] - self.efficiency[-1] / 2
        return above_bottom / above_bottom[0]

    @cached_property
    def separation(self) -> Separation:
        temperature, correction, latent = self.reference
        ln_k = np.array(self.fluid.first_ln_k(temperature, float(self.pressure.mean()))) + correction
        heights = np.array([self.shares[name] @ self.heights for name in self.products])
        heights[0], heights[-1] = 1.0, 0.0
        vapour_drawn = np.array([float(name in self.unit.options.vapour_draws) for name in self.products])
        stages = max(float(self.efficiency.sum()) - self.is_total, 0.5)
        ends = self.has_condenser, self.has_reboiler, self.is_total
        return Separation(
            self.total * self.z, self.vapour_made.sum(), ln_k, latent, stages, heights, vapour_drawn, *ends
        )

    def given_flows(self) -> dict[int, float]:
        """The product flows that are given outright, by their index in `products`."""
        flows = {}
        for k, (name, state) in enumerate(self.products.items()):
            if "molar_flow" in state.given:
                flows[k] = state.given["molar_flow"]
            elif f"product_fraction.{name}" in self.given:
                flows[k] = self.given[f"product_fraction.{name}"] * self.total
        return flows

    @property
    def tray_duties(self) -> Vector:
        return self.active * self.parameter("tray_duty", 0.0)

    @cached_property
    def heat_fed(self) -> Vector:
        """Enthalpy into each stage, from feeds and tray duties."""
        from_feeds = sum(self.shares[name] * point.enthalpy_flow for name, point in self.points.items())
        return self.tray_duties + from_feeds
