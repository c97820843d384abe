"""A tubular reactor's equations, and the upkeep of its mesh."""

import math
from collections.abc import Collection
from contextlib import suppress

import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import Param

from calandria.core import kinds
from calandria.core.algebra import Num, dot, ratio
from calandria.core.declarations import Check
from calandria.core.errors import InputError
from calandria.core.measures import show
from calandria.properties.mixture.flash import ON_BRANCH
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.state import PER_TRACE
from calandria.solver.system import Vector
from calandria.solver.tape import Recorded
from calandria.unit_models.framework import Equipment, Need, evaluate, shared, start, unit_model
from calandria.unit_models.framework.channel import circle
from calandria.unit_models.framework.review import Review
from calandria.unit_models.reactors.kinetic import FAILURES, KineticReactorData, Outcome
from calandria.unit_models.reactors.targets import Nearest
from calandria.unit_models.reactors.tubular_reactor.marching import Marcher, Profile, States
from calandria.unit_models.reactors.tubular_reactor.mesh import Mesh
from calandria.unit_models.reactors.tubular_reactor.options import (
    CELLS,
    CELLS_IF_COOLED,
    QUANTITIES,
    TubularReactorOptions,
)
from calandria.unit_models.reactors.tubular_reactor.plug_flow import Packing, Tube

_WORTH_A_NEW_MESH, _WORTH_A_WARNING = 1e-5, 1e-3
"""Errors against the independent integration."""
_SMALL_CHANGE = 0.2
_TRACE_OF_A_PHASE = 1e-3
_USUAL_DIAMETERS = 50.0
"""The length, in diameters, from which a tube of open shape starts."""
_AGAINST_PRESSURE_DROP = "Use more or wider tubes, larger particles or a higher pressure"


@unit_model("tubular-reactor")
class TubularReactorData(KineticReactorData[TubularReactorOptions]):
    """Plug flow of a gas or a liquid through tubes, empty or packed. Give its size in any form, or a conversion.

    It is adiabatic, unless it has a temperature to keep all along it, a duty, or a coolant_temperature.
    """

    SYMBOL = "tube-bundle"
    PLOTS = ("reactor-profiles",)
    QUANTITIES = QUANTITIES

    def choose_reactions(self) -> list[Reaction]:
        is_bare = self.options.reactions == [] or not (self.options.reactions or self.config.reaction_package)
        return [] if is_bare and self.mentions("particle_diameter") else super().choose_reactions()

    def build(self) -> None:
        super().build()
        self.is_packed = self.mentions("particle_diameter")
        self.has_shape = self.is_packed or self.mentions_any("length", "diameter", "tubes", "velocity")
        self.mesh = Mesh(self, self.options.cells or (CELLS_IF_COOLED if self.is_cooled else CELLS))
        self.tube = self._add_tube()
        self._add_profiles()
        self._marcher = Marcher(self.tube, self.is_kept_isothermal, self.si.pressure_drop)
        self._audited: tuple[list[float], Vector] | None = None
        self.checks.append(Check(1.0, "", kinds.NUMBER, high=0.0, severity="audit"))
        self.publish_after_review("mesh_error")

    def _add_tube(self) -> Tube:
        inlet, si, packing = self.stream("inlet"), self.si, None
        if self.has_shape:
            section = self.variable("tubes") * circle(self.variable("diameter"))
            self.equations("shape", si.volume == section * self.variable("length"))
            self.derive("velocity", inlet.volume_flow / section)
        if self.is_packed:
            self.drop_default("pressure_drop")
            inlet.rely_on("viscosity")
            packing = Packing(si.length, shared(inlet.mass_flow / section), self.variable("particle_diameter"))
        voidage = self.variable("voidage") if self.is_packed or self.has_catalyst or self.mentions("voidage") else 1.0
        self.branch_reach = Param(initialize=1.0, mutable=True)
        flow = inlet.molar_flow + 1e-20
        heating = shared(si.duty / flow), 0.0, 0.0
        self.is_kept_isothermal: Num = 0.0 if self.is_cooled else Param(initialize=0.0, mutable=True)
        if self.is_cooled:
            self._add_wall()
            heating = 0.0, shared(si.ua / flow), si.coolant_temperature
        contents = self.fluid, self.kinetics, self.weights, self.branch_reach
        return Tube(*contents, shared(si.volume / flow), si.bed_density, voidage, *heating, packing=packing)

    def _add_wall(self) -> None:
        si = self.si
        self.derive("ua_per_volume", si.ua / si.volume)
        if not self.has_shape:
            self.derive("area", si.ua / si.heat_transfer_coefficient)
            return
        if not self.mentions_any("heat_transfer_coefficient", "ua", "ua_per_volume"):
            raise InputError(f"{self.local_name}: with a coolant, it needs a heat_transfer_coefficient or a ua")
        area = self.derive("area", si.tubes * math.pi * si.diameter * si.length)
        self.equations("conductance", si.ua == si.heat_transfer_coefficient * area)

    def _add_profiles(self) -> None:
        """Each profile runs from the inlet at point 0, through the nodes of the mesh."""
        inlet, outlet, si, mesh = self.stream("inlet"), self.stream("outlet"), self.si, self.mesh
        nodes, last, isothermal = mesh.nodes, mesh.nodes[-1], self.is_kept_isothermal
        names = [reaction.name for reaction in self.reactions]
        unknown = self.unknown("node_extent", kinds.NUMBER, names, nodes) if names else {}
        extents = [{0: 0.0} | {k: unknown[name, k] for k in nodes} for name in names]
        temperature = {0: isothermal * outlet.temperature + (1 - isothermal) * inlet.temperature}
        temperature |= self.unknown("node_temperature", kinds.TEMPERATURE, nodes)
        pressure = {k: inlet.pressure - si.pressure_drop * position for k, position in mesh.positions.items()}
        if self.is_packed:
            pressure |= self.unknown("node_pressure", kinds.PRESSURE, nodes)
        roots = self.unknown("node_root", kinds.RATIO, nodes) if self.fluid.has_root else dict.fromkeys(nodes, 1.0)
        slices, fractions, columns = {}, {0: inlet.z}, self.stoichiometry.T.tolist()
        for k in nodes:
            own = [extent[k] for extent in extents]
            amounts = [shared(fed + dot(column, own)) for fed, column in zip(inlet.z, columns, strict=True)]
            slices[k] = self.tube.slice(temperature[k], pressure[k], roots[k], amounts, own)
            total = shared(sum(amounts))
            fractions[k] = [amount / total for amount in amounts]

        def along(name: str) -> dict[int, Num]:
            return {k: here[name] for k, here in slices.items()}

        progress: dict[tuple[str, int], Num] = {}
        for j, (name, extent) in enumerate(zip(names, extents, strict=True)):
            relations = mesh.collocate(extent, along(f"slope.{j}"))
            progress |= {(name, k): relation for k, relation in relations.items()}
        self.equations("node_material_balance", progress)
        finals = self.kinetics.within_feed(inlet.z, [extent[last] for extent in extents])
        totals = zip(names, self.extents, finals, strict=True)
        self.equations("total_extent", {name: total == inlet.molar_flow * final for name, total, final in totals})
        enthalpy, energy = {0: inlet.molar_enthalpy} | along("enthalpy"), {}
        for k, first, gain in mesh.gains(along("heating")):
            imbalance = enthalpy[k] - enthalpy[first] - gain
            energy[k] = isothermal * (temperature[k] - outlet.temperature) + (1 - isothermal) * imbalance == 0
        self.equations("node_energy_balance", energy)
        if self.is_cooled:
            self.equations("heat_transfer", si.duty == inlet.molar_flow * mesh.mean(along("heating")))
        if self.is_packed:
            squares = {k: value**2 for k, value in pressure.items()}
            self.equations("node_ergun", mesh.collocate(squares, along("squared_pressure_slope")))
            self.equations("outlet_pressure_of_bed", outlet.pressure == pressure[last])
        if self.fluid.has_root:
            self.equations("node_equation_of_state", {k: miss == 0 for k, miss in along("root_residual").items()})
            message = "the fluid would boil or condense on the way, and this reactor holds only one phase"
            self.require(sum(along("off_branch").values()), message, high=len(nodes) * ON_BRANCH)
        self.equations("mesh_anchoring", mesh.anchor_to(extents))

        self._temperatures, self._pressures = temperature, pressure
        self.derive("residence_time", mesh.mean(along("time_slope")))
        for name, value in zip(("hot_spot_temperature", "hot_spot_position"), mesh.peak(temperature), strict=True):
            self.derive(name, value)
        self._read_profiles = Recorded(
            [si.hot_spot_temperature, si.hot_spot_position, *(p[k] for p in (temperature, pressure) for k in nodes)]
        )
        self._publish_profiles(extents, fractions)

    def _publish_profiles(self, extents: list[dict[int, Num]], fractions: dict[int, list[Num]]) -> None:
        """Their points count from 1, as those of other units do."""
        fed, components = self.stream("inlet").z, self.fluid.components
        plain = ("position", self.mesh.positions), ("profile_temperature", self._temperatures)
        for name, profile in (*plain, ("profile_pressure", self._pressures)):
            self.publish(name, {k + 1: value for k, value in profile.items()})
        for k, x in fractions.items():
            self.publish("profile_mole_fraction", {(k + 1, name): own for name, own in zip(components, x, strict=True)})
            for reaction, extent in zip(self.reactions, extents, strict=True):
                first, key = reaction.first_reactant, (k + 1, reaction.name)
                conversion = ratio(-reaction.coefficients[first] * extent[k], fed[first])
                self.publish("profile_conversion", {key: conversion}, when={key: PER_TRACE * fed[first]})

    def mean_temperature(self) -> Num:
        return 1 / self.mesh.mean({k: 1 / self._temperatures[k] for k in self.mesh.nodes})

    def vessel(self) -> Need:
        """Many tubes are bought as a shell-and-tube exchanger, and a single one as a vessel."""
        si, pressure = self.si, self.stream("inlet").pressure
        if self.mentions("tubes"):
            area = si.tubes * math.pi * si.diameter * si.length
            return Equipment("vessel", "shell-and-tube", {"area": area}, pressure=pressure)
        if self.has_shape:
            sizes = {"diameter": si.diameter, "height": si.length}
            return Equipment("vessel", "vessel", sizes, count=si.tubes, pressure=pressure)
        return super().vessel()

    # The estimate.

    def phase_of_feed(self, temperature: float | None) -> str:
        feed = self.stream("inlet").point
        state = self.fluid.at(feed.mole_fraction.tolist(), temperature, feed.pressure, None) if temperature else feed
        return "liquid" if state.vapour_fraction < 0.5 else "vapour"

    def given_volume(self, temperature: float | None) -> float | None:
        given, volume = self.given, super().given_volume(temperature)
        if volume is not None:
            return volume / given.get("voidage", 1.0) if "residence_time" in given else volume
        section = self._given_section()
        return section * given["length"] if section and "length" in given else None

    def _given_section(self) -> float | None:
        given, feed = self.given, self.stream("inlet").point
        if "velocity" in given:
            return feed.mass_flow / feed.density / given["velocity"]
        return given["tubes"] * circle(given["diameter"]) if {"tubes", "diameter"} <= given.keys() else None

    def start_size(self, volume: float) -> None:
        if self.has_shape:
            given = self.given
            tubes, diameter, length = given.get("tubes", 1.0), given.get("diameter"), given.get("length")
            length = length or _USUAL_DIAMETERS * (
                diameter or (volume / tubes / circle(1) / _USUAL_DIAMETERS) ** (1 / 3)
            )
            section = self._given_section() or volume / length
            start(self.length, volume / section)
            start(self.diameter, diameter or math.sqrt(section / tubes / circle(1)))
            start(self.tubes, section / circle(self.diameter.value))
        super().start_size(volume)

    def given_ua(self) -> float | None:
        given = self.given
        if "ua_per_volume" in given:
            return given["ua_per_volume"] * self.volume.value
        if self.has_shape and "ua" not in given and "heat_transfer_coefficient" in given:
            return given["heat_transfer_coefficient"] * evaluate(self.si.area)
        return super().given_ua()

    def _march(self, temperature: float | None) -> Profile:
        """With a `temperature`, the reactor is made isothermal."""
        feed = self.stream("inlet").point
        z, pressure = np.maximum(feed.mole_fraction, 0.0).tolist(), feed.pressure
        if not self.is_cooled:
            self.is_kept_isothermal.set_value(float(temperature is not None))
        if temperature is None and feed.vapour_fraction != float(self.kind == "vapour"):
            one_phase = self.fluid.flash(z, phase=self.kind, pressure=pressure, molar_enthalpy=feed.molar_enthalpy)
            temperature = one_phase.temperature
        entering = self.fluid.single_phase(self.kind, temperature or feed.temperature, pressure, z)
        self.branch_reach.set_value(entering.reach)
        return self._marcher.run(entering)

    def react(self, temperature: float | None) -> Outcome:
        profile = self._march(temperature)
        if profile.end < 1 and not profile.has_run_out_of_pressure:
            raise ArithmeticError("the integration did not reach the outlet")
        return Outcome(profile.last.extents, float(profile.last.temperature), profile.end)

    def why_no_further(self, outcome: Outcome, found: Nearest) -> str:
        if outcome.end < 1:
            return f"where the bed has used up the feed's pressure. {_AGAINST_PRESSURE_DROP}"
        return super().why_no_further(outcome, found)

    def start_reactor(self, temperature: float | None) -> None:
        for _ in range(5):
            if (profile := self._march(temperature)).end == 1:
                break
            if profile.has_run_out_of_pressure:
                self._refuse_long_bed(profile)
            self.start_size(0.8 * profile.end * self.volume.value)
        if self.is_cooled and self.has_shape and "heat_transfer_coefficient" not in self.given:
            start(self.heat_transfer_coefficient, self.ua.value / evaluate(self.si.area))
        self._start_on(profile)

    def _refuse_long_bed(self, profile: Profile) -> None:
        length, longest = (show(part * self.length.value, kinds.LENGTH, digits=4) for part in (1.0, profile.end))
        reason = (
            f"the bed is too long for this flow: by Ergun's equation the pressure falls to zero at {longest} of its "
            f"{length}. {_AGAINST_PRESSURE_DROP}, or shorten it"
        )
        is_rated = (
            self.given_volume(None) and self._given_section() and {"particle_diameter", "voidage"} <= self.given.keys()
        )
        self.refuse(reason, is_sure=bool(is_rated) and self.is_fully_known and self.is_heating_known)

    def _start_on(self, profile: Profile) -> None:
        """Fit the mesh to an integration, and start every variable from it."""
        boundaries = profile.boundaries(self.mesh.cells)
        self.mesh.move(boundaries, profile.at(boundaries * profile.end).extents)
        states = profile.at(self.mesh.present_positions()[1:] * profile.end)
        values = {"extent": states.extents, "temperature": states.temperature, "pressure": states.pressure}
        for name, value in (values | {"root": states.root}).items():
            if (variable := self.component(f"node_{name}")) is not None:
                start(variable, value)
        amounts, last = np.maximum(profile.last.amounts, 0.0), profile.last
        z, temperature, pressure = (amounts / amounts.sum()).tolist(), float(last.temperature), float(last.pressure)
        leaving = self.fluid.at(z, temperature, pressure, None)
        if leaving.vapour_fraction != float(self.kind == "vapour") and not evaluate(self.is_kept_isothermal):
            enthalpy = self.fluid.single_phase(self.kind, temperature, pressure, z).molar_enthalpy
            leaving = self.fluid.flash(z, near=leaving, pressure=pressure, molar_enthalpy=enthalpy)
        self.start_leaving(last.extents, amounts, leaving)

    def natural_specifications(self) -> list[str]:
        paths = [path for path in super().natural_specifications() if path != "ua" or not self.has_shape]
        return [*paths, *["diameter"] * self.has_shape, *["particle_diameter"] * self.is_packed]

    # The upkeep of the mesh.

    def _march_again(self, is_isothermal: bool) -> Profile:
        """From the values that the variables have now."""
        temperature = self.stream("outlet").block.temperature.value if is_isothermal else None
        self.choose_phase(self.phase_of_feed(temperature))
        return self._march(temperature)

    def has_profile(self, equation: ConstraintData) -> bool:
        return equation.parent_block() is self and equation.parent_component().local_name.startswith(("node_", "mesh_"))

    def restart_profile(self) -> None:
        profile = self._march_again(bool(evaluate(self.is_kept_isothermal)))
        if profile.end == 1:
            self._start_on(profile)

    def _present_states(self) -> States:
        nodes, fed = self.mesh.nodes, self.stream("inlet").point.mole_fraction
        extents = np.array([[self.node_extent[r.name, k].value for k in nodes] for r in self.reactions])
        extents = extents.reshape(-1, len(nodes))
        temperature, pressure = self._read_profiles()[2:].reshape(2, -1)
        return States(fed[:, None] + self.stoichiometry.T @ extents, extents, temperature, pressure, np.zeros(0))

    def _error(self, profile: Profile) -> float:
        temperature, position = self._read_profiles()[:2].tolist()
        return profile.error_of(self.mesh.present_positions()[1:], self._present_states(), (temperature, position))

    def _outline(self, held: Collection[str]) -> tuple[list[float], Vector]:
        """The ways in which the reactor works, and how much each profile changes from each node to the next."""
        phases = evaluate([self.stream(key).vapour_fraction for key in ("inlet", "outlet")]).round().tolist()
        modes = [self.is_isothermal(held), evaluate(self.is_kept_isothermal), self.kind == "liquid", *phases]
        variables = (self.component(f"node_{name}") for name in ("extent", "temperature", "pressure"))
        values = [member.value for variable in variables if variable is not None for member in variable.values()]
        return modes, np.diff(np.reshape(values, (-1, len(self.mesh.nodes))))

    def _is_much_as_audited(self, held: Collection[str]) -> bool:
        """Then the error is much the same too. Most of an optimiser's steps are so small."""
        if self._audited is None:
            return False
        (modes, changes), (old_modes, old) = self._outline(held), self._audited
        slack = _SMALL_CHANGE * (np.abs(old) + 0.01 * np.abs(old).mean(axis=1, keepdims=True)) + 1e-10
        return modes == old_modes and bool((np.abs(changes - old) <= slack).all())

    def audit(self, held: Collection[str]) -> bool:
        """Move the mesh if the profile has moved away from it, or if the phase or the way of heating has changed."""
        if self._is_much_as_audited(held):
            return False
        self._audited = None
        before = self.kind, evaluate(self.is_kept_isothermal), self.branch_reach.value
        with suppress(*FAILURES):
            profile = self._march_again(self.is_isothermal(held))
            if before == (self.kind, evaluate(self.is_kept_isothermal), self.branch_reach.value):
                error = self._error(profile)
                if error < _WORTH_A_NEW_MESH or self.mesh.is_like(profile.boundaries(self.mesh.cells)):
                    self._audited = self._outline(held)
                    return False
            self._start_on(profile)
            return True
        return False

    def depends_on_bed_density(self, held: Collection[str]) -> bool:
        return super().depends_on_bed_density(held) or self.is_packed or "length" in held

    def review(self, held: Collection[str]) -> Review:
        review = super().review(held)
        if self.stream("inlet").point.molar_flow <= 0:
            return review
        states = self._present_states()
        try:
            review.warnings += self._second_phase(states)
            error = review.values["mesh_error"] = self._error(self._march_again(self.is_isothermal(held)))
        except FAILURES as failure:
            review.warnings.append(f"its profile could not be checked: {failure}")
            return review
        if not error < _WORTH_A_WARNING:
            review.warnings.append(
                f"its profile differs from an independent integration by {100 * error:.2g} %; "
                f"give it more cells than {self.mesh.cells}"
            )
        return review

    def _second_phase(self, states: States) -> list[str]:
        """It is sought at the two ends, and at the hottest and the coldest node."""
        for k in dict.fromkeys((0, -1, int(states.temperature.argmax()), int(states.temperature.argmin()))):
            amounts, temperature = np.maximum(states.amounts[:, k], 0.0), float(states.temperature[k])
            found = self.fluid.at((amounts / amounts.sum()).tolist(), temperature, float(states.pressure[k]), None)
            if (share := abs(found.vapour_fraction - float(self.kind == "vapour"))) > _TRACE_OF_A_PHASE:
                change = f"{100 * share:.3g} % of it would {'boil' if self.kind == 'liquid' else 'condense'}"
            elif self.kind == "liquid" and isinstance(found.liquid, TwoLiquids):
                change = "it would split into two"
            else:
                continue
            where = show(temperature, kinds.TEMPERATURE)
            return [f"it is taken to hold one {self.kind}, but at {where} {change}. A stirred-reactor allows for that"]
        return []
