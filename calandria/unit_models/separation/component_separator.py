"""A separator that is described only by where each component goes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from pydantic import model_validator
from scipy.optimize import lsq_linear

from calandria.core import kinds
from calandria.core.algebra import Num, dot, log_mean, maximum, positive_part, sqrt
from calandria.properties.starting import Point
from calandria.properties.state import State
from calandria.unit_models.framework import (
    Declared,
    EnergyFlow,
    Equipment,
    Heat,
    HeatService,
    Need,
    UnitData,
    UnitOptions,
    Unpriced,
    Work,
    inlet,
    outlet,
    shared,
    start,
    unit_model,
)
from calandria.unit_models.framework.flow_relations import (
    COMPONENT_FLOWS,
    FRACTIONS,
    Proportion,
    flow_relation,
    split_proportion,
)
from calandria.unit_models.framework.passage import estimated_pressure, thermal_condition

_HEIGHT_OVER_DIAMETER = 3.0
_EMPTY = 1e-12
"""An outlet that takes less than this part of the inlet is given the inlet's composition."""
_OUTLET_CONDITIONS = ("temperature", "vapour_fraction", "molar_enthalpy", "subcooling", "superheat")


class ComponentSeparatorOptions(UnitOptions):
    inlet: str = inlet("the stream to separate")
    outlets: list[str] = outlet("its products; the last takes whatever is not sent to another", like="inlet")

    @model_validator(mode="after")
    def _has_two_outlets(self) -> "ComponentSeparatorOptions":
        if len(self.outlets) < 2:
            raise ValueError("outlets must name at least two streams")
        return self


@unit_model("component-separator")
class ComponentSeparatorData(UnitData[ComponentSeparatorOptions]):
    """A component separator sends a chosen part of each component to each outlet.

    Give `split_fraction.OUTLET.COMPONENT`. What is not listed leaves by the last outlet. The outlets are at the inlet's
    temperature and pressure unless told otherwise.
    """

    SYMBOL = "separator"
    QUANTITIES = {
        "split_fraction": Declared(
            kinds.FRACTION, "of a component's flow; zero unless given", per="outlet and component", summary=True
        ),
        "duty": Declared(kinds.POWER, "heat into the separator", summary=True),
        "temperature": Declared(kinds.TEMPERATURE, "of an outlet", per="outlet"),
        "vapour_fraction": Declared(kinds.MOLE_FRACTION, "of an outlet", per="outlet"),
        "pressure": Declared(kinds.PRESSURE, "of an outlet", per="outlet"),
        "temperature_rise": Declared(kinds.TEMPERATURE_DIFFERENCE, "from the inlet", default=0.0, per="outlet"),
        "pressure_drop": Declared(kinds.PRESSURE_DIFFERENCE, "from the inlet", default=0.0, per="outlet"),
        "least_work": Declared(kinds.POWER, "that the second law asks for this separation"),
        "heat_transfer_coefficient": Declared(kinds.HEAT_TRANSFER_COEFFICIENT, "against the utility", default=500.0),
        "residence_time": Declared(kinds.TIME, "of the inlet's liquid, with the vessel half full", default=300.0),
        "vapour_velocity": Declared(kinds.VELOCITY.positive, "allowed for the inlet's vapour", default=0.5),
        "diameter": Declared(kinds.LENGTH, "of a vertical vessel three diameters tall"),
    }

    def build(self) -> None:
        super().build()
        source, outlets = self.stream("inlet"), self.streams("outlets")
        self._divide_components(source, outlets)
        self._set_conditions(source, outlets)
        leaving = sum(state.enthalpy_flow for state in outlets.values())
        self.equations("energy_balance", self.variable("duty") == leaving - source.enthalpy_flow)
        self.variable("heat_transfer_coefficient")
        gain = sum(s.molar_flow * (s.molar_entropy - source.molar_entropy) for s in outlets.values())
        least_work = positive_part(self.si.duty - log_mean(*self._temperatures) * gain)
        self.derive("least_work", least_work, when=source.has_entropy)
        self._size_vessel(source)

    def _divide_components(self, source: State, outlets: dict[str, State]) -> None:
        components, names = source.fluid.components, list(outlets)
        fraction = self.variable("split_fraction", names, components)
        self.equations("fraction_sum", {c: sum(fraction[name, c] for name in names) == 1 for c in components})
        self._shares: dict[str, Num] = {}
        for name, state in outlets.items():
            own = [fraction[name, component] for component in components]
            share = self._shares[name] = shared(dot(own, source.z))
            self.equations(f"flow_{name}", state.molar_flow == share * source.molar_flow)
            filler = shared(positive_part(_EMPTY - share))
            composition = ((part + filler) * z / (share + filler) for part, z in zip(own, source.z, strict=True))
            self.copy_composition(f"composition_{name}", composition, state)
        for place, name in enumerate(names[:-1]):
            for component in components:
                # An outlet takes the rest of a component if every later outlet is given its part.
                later = " with ".join(f"split_fraction.{other}.{component}" for other in names[place + 1 :])
                # A flow or a purity of the component is met by the outlet that has it, or else by the last but one.
                decided = [name, names[-1]] if name == names[-2] else [name]
                on_streams = [
                    f"outlets_{n}.{kind}.{component}" for n in decided for kind in FRACTIONS + COMPONENT_FLOWS
                ]
                self.split_fraction[name, component].fix(0.0)
                self.defaults[path := f"split_fraction.{name}.{component}"] = 0.0
                self._let_default_yield(path, [later, *on_streams])

    def _set_conditions(self, source: State, outlets: dict[str, State]) -> None:
        rise, drop = self.variable("temperature_rise", outlets), self.variable("pressure_drop", outlets)
        self.equations("warming", {n: s.temperature == source.temperature + rise[n] for n, s in outlets.items()})
        self.equations("pressure_balance", {n: s.pressure == source.pressure - drop[n] for n, s in outlets.items()})
        self.publish("temperature", {name: state.temperature for name, state in outlets.items()})
        self.publish("pressure", {name: state.pressure for name, state in outlets.items()})
        self.publish("vapour_fraction", {name: state.vapour_fraction for name, state in outlets.items()})
        for name, state in outlets.items():
            path = f"vapour_fraction.{name}"
            self.quantities[path] = replace(self.quantities[path], handle=state.saturation)
            state.require_boiling(self, path)
            on_stream = [f"outlets_{name}.{condition}" for condition in _OUTLET_CONDITIONS]
            self._let_default_yield(f"temperature_rise.{name}", [f"temperature.{name}", path, *on_stream])
            self._let_default_yield(f"pressure_drop.{name}", [f"pressure.{name}", f"outlets_{name}.pressure"])

    def _let_default_yield(self, path: str, rivals: Iterable[str]) -> None:
        quantity = self.quantities[path]
        self.quantities[path] = replace(quantity, declared=replace(quantity.declared, yields_to=tuple(rivals)))

    @property
    def _temperatures(self) -> tuple[Num, Num]:
        """The inlet's temperature, and the mean of the outlets' by moles."""
        entering = self.stream("inlet").temperature
        return entering, entering + dot(self._shares.values(), self.si.temperature_rise.values())

    def _size_vessel(self, source: State) -> None:
        of_vapour = source.vapour_fraction * source.vapour.molar_volume if source.vapour else 0.0
        of_liquid = (1 - source.vapour_fraction) * source.liquid.molar_volume if source.liquid else 0.0
        for_vapour = sqrt(4 / math.pi * source.molar_flow * of_vapour / self.variable("vapour_velocity") + 1e-12)
        volume = 2 * self.variable("residence_time") * source.molar_flow * of_liquid
        for_liquid = (4 / math.pi * volume / _HEIGHT_OVER_DIAMETER + 1e-18) ** (1 / 3)
        self.derive("diameter", maximum(for_vapour, for_liquid))

    def estimate(self) -> None:
        entering, outlets = self.stream("inlet").point, self.streams("outlets")
        fractions = self._estimate_fractions(entering)
        start(self.split_fraction, fractions)
        duty = -entering.enthalpy_flow
        for (name, state), own in zip(outlets.items(), fractions, strict=True):
            share = float(own @ entering.mole_fraction)
            z = own * entering.mole_fraction / share if share > _EMPTY else entering.mole_fraction
            pressures = self.given.get(f"pressure.{name}"), state.given.get("pressure")
            pressure = estimated_pressure(entering.pressure, self.pressure_drop[name], *pressures)
            given = {key: self.given[path] for key in _OUTLET_CONDITIONS if (path := f"{key}.{name}") in self.given}
            warmed = {"temperature": entering.temperature + self.given.get(f"temperature_rise.{name}", 0.0)}
            origin = replace(entering, molar_flow=share * entering.molar_flow, mole_fraction=z)
            condition = thermal_condition(given, state, z, pressure) or warmed
            leaving = state.start_towards(origin, pressure=pressure, **condition)
            start(self.temperature_rise[name], leaving.temperature - entering.temperature)
            duty += leaving.enthalpy_flow
        start(self.duty, duty)

    def _estimate_fractions(self, entering: Point) -> np.ndarray:
        """By outlet and component. Those that are not given come as near as they can to the outlets' specifications."""
        outlets, fluid = self.streams("outlets"), self.stream("inlet").fluid
        fractions = np.array(
            [[self.given.get(f"split_fraction.{name}.{c}", np.nan) for c in fluid.components] for name in outlets]
        )
        is_open = np.isnan(fractions)
        rest = np.maximum(1 - np.nansum(fractions, axis=0), 0.0)
        fractions = np.where(is_open, rest / np.maximum(is_open.sum(axis=0), 1), fractions)
        if is_open.sum(axis=0).max() > 1 and entering.molar_flow > 0:
            # Each row is a weighted sum of the fractions, with its target. The sums to one count most, and the even
            # shares least.
            rows = [1e3 * np.tile(row, len(outlets)) for row in np.eye(len(rest))] + [*1e-4 * np.eye(fractions.size)]
            targets = [1e3] * len(rest) + [*1e-4 * fractions.ravel()]
            for place, state in enumerate(outlets.values()):
                for relation in filter(None, (flow_relation(fluid, *item) for item in state.given.items())):
                    rows.append(np.kron(np.eye(len(outlets))[place], relation.weights * entering.mole_fraction))
                    targets.append(relation.total / entering.molar_flow)
            matrix, free = np.array(rows), is_open.ravel()
            wanted = np.array(targets) - matrix[:, ~free] @ fractions[~is_open]
            fractions[is_open] = lsq_linear(matrix[:, free], wanted, (0.0, 1.0), method="bvls").x
        total = fractions.sum(axis=0)
        return np.divide(fractions, total, out=np.full_like(fractions, 1 / len(outlets)), where=total > 0)

    def natural_specifications(self) -> list[str]:
        """An outlet that is given its vapour fraction may be pure, and a temperature would not then fix its state."""
        return [
            f"vapour_fraction.{name}"
            for name, state in self.streams("outlets").items()
            if f"vapour_fraction.{name}" in self.given or "vapour_fraction" in state.given
        ]

    def certain_limit(self) -> str | None:
        for component in self.stream("inlet").fluid.components:
            total = sum(self.given.get(f"split_fraction.{name}.{component}", 0.0) for name in self.options.outlets)
            if total > 1 + 1e-9:
                return f"the split fractions of {component} add up to {total:.6g}, which is more than all of it"
        return None

    def proportions(self, given: Mapping[str, float]) -> dict[str, list[Proportion]]:
        return {
            path: [split_proportion(self.options.inlet, name, place, given[path])]
            for name in self.options.outlets
            for place, component in enumerate(self.stream("inlet").fluid.components)
            if (path := f"split_fraction.{name}.{component}") in given
        }

    def least_pressure_loss(self, port: str, given: Mapping[str, float]) -> float | None:
        drops = [given.get(f"pressure_drop.{name}") for name in self.options.outlets]
        return None if None in drops else min(drop or 0.0 for drop in drops)

    def energy_input(self) -> Num:
        return self.si.duty

    def energy_flows(self) -> list[EnergyFlow]:
        """Heat alone cannot unmix a stream, so the separator is taken to get the least work that can."""
        work = self.si.least_work
        return [Work(work), Heat("exchanger", self.si.duty - work, log_mean(*self._temperatures))]

    def needs(self) -> list[Need]:
        pressure, coefficient = self.stream("inlet").pressure, self.si.heat_transfer_coefficient
        sizes = {"diameter": self.si.diameter, "height": _HEIGHT_OVER_DIAMETER * self.si.diameter}
        return [
            Equipment("vessel", "vessel", sizes, pressure=pressure),
            HeatService(
                "exchanger", self.si.duty, self._temperatures, coefficient, is_optional=True, pressure=pressure
            ),
            Unpriced("means_of_separation"),
        ]
