"""The numeric side of a stream: what its specifications say, and the start that they give its variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pyomo.core.base.block import BlockData

from calandria.core.algebra import ATMOSPHERE, dot
from calandria.core.errors import InfeasibleError
from calandria.core.publisher import Publisher, start
from calandria.properties.equilibrium import Equilibrium, PhaseProperties
from calandria.properties.fluid import CONDITIONS, Fluid

_AMBIENT = {"pressure": ATMOSPHERE, "temperature": 298.15}
_SUREST_FIRST = ("pressure", "molar_enthalpy", "vapour_fraction", "temperature", "molar_entropy")


class BoilingEnd(NamedTuple):
    """The bubble point or the dew point, with the names of its temperature and of the distance beyond it."""

    vapour_fraction: float
    temperature: str
    beyond: str
    sign: float


BOILING_ENDS = (
    BoilingEnd(0.0, "bubble_temperature", "subcooling", -1.0),
    BoilingEnd(1.0, "dew_temperature", "superheat", 1.0),
)


@dataclass
class Point:
    """The numbers that a stream holds at present, in SI. A unit's estimate works from these."""

    molar_flow: float
    mole_fraction: np.ndarray
    molar_mass: float
    equilibrium: Equilibrium

    def __getattr__(self, name: str) -> float:
        """Any number of its `Equilibrium`, such as `temperature`, `pressure`, `molar_enthalpy` or `humidity`."""
        return getattr(vars(self).get("equilibrium"), name)

    @property
    def liquid(self) -> PhaseProperties | None:
        return self.equilibrium.liquid

    @property
    def vapour(self) -> PhaseProperties | None:
        return self.equilibrium.vapour

    @property
    def mass_flow(self) -> float:
        return self.molar_flow * self.molar_mass

    @property
    def component_flow(self) -> np.ndarray:
        return self.molar_flow * self.mole_fraction

    @property
    def enthalpy_flow(self) -> float:
        return self.molar_flow * self.molar_enthalpy


class Startable(Publisher):
    """The half of `State` that reads specifications and sets starting values. It writes no equation."""

    def __init__(self, block: BlockData, fluid: Fluid, phase: str | None) -> None:
        self._open(block)
        self.block, self.fluid, self.phase = block, fluid, phase
        self.is_feed = False
        self.next_streams: list[Self] = []
        """In a flowsheet, the outlets that its material reaches in the unit that it enters."""
        self.forget_estimate()
        self._point: Point | None = None
        self._boiling_points: dict[float, Self] = {}

    def forget_estimate(self) -> None:
        self.is_guess = False
        """Whether it holds only a guess, because it closes a loop and the unit upstream has not been estimated yet."""
        self.is_known = False
        """Whether the specifications fix all but its flow, so that its `point` is right from the outset."""
        self.is_assumed = False
        """Whether something in `given` is only a unit's assumption."""
        self.goes_on = False
        """Whether it enters another unit of the section that is being estimated."""
        self.has_open_flow = False
        """Whether nothing in its circuit gives its flow. A unit that can work out the flow should then start it."""

    def start_phases(self, equilibrium: Equilibrium) -> None:
        """Start the variables that `build` added."""

    @property
    def point(self) -> Point:
        """The numbers that the variables hold now. The flash is repeated only if they have changed."""
        block, known = self.block, self._point
        z = np.array([variable.value for variable in block.mole_frac_comp.values()], dtype=float)
        pressure, enthalpy = block.pressure.value, block.enth_mol.value
        if (
            known
            and (known.pressure, known.molar_enthalpy) == (pressure, enthalpy)
            and (known.mole_fraction == z).all()
        ):
            equilibrium = known.equilibrium
        else:
            near = known.equilibrium if known else None
            equilibrium = self.fluid.flash(
                list(z), phase=self.phase, near=near, pressure=pressure, molar_enthalpy=enthalpy
            )
        self._point = Point(block.flow_mol.value, z, self.fluid.molar_mass(z), equilibrium)
        return self._point

    def start(self, molar_flow: float, mole_fraction: Sequence[float] | np.ndarray, **conditions: float) -> Point:
        """Start every variable from a numeric flash at two conditions, named as for `Fluid.flash`."""
        near = self._point.equilibrium if self._point else None
        if self.phase == "liquid":
            mole_fraction = self.fluid.drawn_liquid(list(mole_fraction))
        found = self.fluid.flash(list(mole_fraction), phase=self.phase, near=near, **conditions)
        return self.start_at(molar_flow, mole_fraction, found)

    def start_towards(self, origin: Point, **conditions: float) -> Point:
        """Start with the flow and composition of `origin`, at two new conditions.

        If no state has those conditions, keep the temperature of `origin` and take only the new pressure. An estimate
        may be working from guesses, so a state that does not exist is no proof yet that the case is infeasible.
        """
        try:
            return self.start(origin.molar_flow, origin.mole_fraction, **conditions)
        except InfeasibleError:
            pressure = conditions.get("pressure", origin.pressure)
            return self.start(
                origin.molar_flow, origin.mole_fraction, pressure=pressure, temperature=origin.temperature
            )

    def start_at(self, molar_flow: float, mole_fraction: Sequence[float] | np.ndarray, found: Equilibrium) -> Point:
        """Start from a flash that is already done."""
        block, z = self.block, np.array(self.fluid.composition(list(mole_fraction)))
        start(block.flow_mol, max(molar_flow, 0.0))
        start(block.mole_frac_comp, z)
        start(block.pressure, found.pressure)
        start(block.enth_mol, found.molar_enthalpy)
        start(block.temperature, found.temperature)
        self.start_phases(found)
        for fraction, state in self._boiling_points.items():
            state.start(molar_flow, z, pressure=found.pressure, vapour_fraction=fraction)
        self.is_guess = False
        self._point = Point(max(float(molar_flow), 0.0), z, self.fluid.molar_mass(z), found)
        return self._point

    def known(self, condition: str) -> float | None:
        """The temperature or the pressure, if it is known before the units are estimated."""
        return getattr(self.point, condition) if self.is_known else self.given.get(condition)

    def flash_again(self) -> None:
        """Start the temperature and the phases from the present composition, pressure and enthalpy."""
        point = self.point
        self.start_at(point.molar_flow, point.mole_fraction, point.equilibrium)

    @property
    def flow_is_open(self) -> bool:
        """Whether this is a feed whose flow is left to be solved for."""
        return self.is_feed and not self.flow_is_given

    @property
    def flow_is_given(self) -> bool:
        """Whether any flow is given, on any basis, of the whole stream or of one component."""
        return any("flow" in path for path in self.given)

    def start_flow(self, molar_flow: float) -> None:
        """Start the flow alone. A unit calls this when it can estimate how much of a utility stream it needs."""
        start(self.block.flow_mol, molar_flow)

    def given_composition(self) -> np.ndarray | None:
        """Mole fractions from this stream's specifications. Components with none share the remainder equally."""
        masses = np.array(self.fluid.molar_masses)
        for family, amount_per_mole in (("mole_fraction", 1.0), ("mass_fraction", masses)):
            fractions = np.array([self.given.get(f"{family}.{name}", np.nan) for name in self.fluid.components])
            if (not_given := np.isnan(fractions)).all():
                continue
            fractions[not_given] = max(1 - np.nansum(fractions), 0.0) / max(not_given.sum(), 1)
            return fractions / amount_per_mole / (fractions / amount_per_mole).sum()
        flows = self._given_component_flows()
        if not np.nansum(flows) > 0:
            return None
        # A feed's open flow is guessed to be like its others. At zero, a reactant would start with no effect.
        flows = np.nan_to_num(flows, nan=np.nanmax(flows) if self.is_feed else 0.0)
        return flows / flows.sum()

    def _given_component_flows(self) -> np.ndarray:
        """The molar flow of each component, or NaN where it is not given."""
        get = self.given.get
        return np.array(
            [
                get(f"component_molar_flow.{name}", get(f"component_mass_flow.{name}", np.nan) / mass)
                for name, mass in zip(self.fluid.components, self.fluid.molar_masses, strict=True)
            ]
        )

    @property
    def composition_is_given(self) -> bool:
        """Whether `given_composition` is the whole composition, with nothing shared out."""
        families = ("mole_fraction.", "mass_fraction.", "component_")
        by_mole, by_mass, flows = (sum(path.startswith(family) for path in self.given) for family in families)
        if by_mole or by_mass or flows:
            count = len(self.fluid.components)
            return (by_mole or by_mass) >= count - 1 or (flows >= count and not (by_mole or by_mass))
        return self.given_composition() is not None

    def given_conditions(self, z: Sequence[float] | np.ndarray) -> dict[str, float]:
        """This stream's specifications as conditions that a flash can take. Of more than two, the surest pair."""
        conditions = {name: self.given[name] for name in CONDITIONS if name in self.given}
        if "specific_enthalpy" in self.given:
            conditions["molar_enthalpy"] = self.given["specific_enthalpy"] * dot(z, self.fluid.molar_masses)
        if self.fluid.has_boiling_points:
            for end in BOILING_ENDS:
                conditions = self._with_boiling_end(list(z), end, conditions)
        if len(conditions) > 2:
            # Pressure and temperature do not fix a pure fluid that is boiling, so they are the last choice.
            kept = [name for name in _SUREST_FIRST if name in conditions][:2]
            conditions = {name: conditions[name] for name in CONDITIONS if name in kept}
        return conditions

    def _with_boiling_end(self, z: list[float], end: BoilingEnd, conditions: dict[str, float]) -> dict[str, float]:
        """A bubble or dew temperature stands for a pressure, and subcooling or superheat for a temperature."""
        given, beyond = self.given, self.given.get(end.beyond)
        boiling = given.get(end.temperature, given.get("saturation_temperature"))
        if boiling is None and beyond is not None and "temperature" in conditions:
            boiling = conditions["temperature"] - end.sign * beyond
        if "pressure" not in conditions and boiling is not None:
            found = self.fluid.boiling(z, end.vapour_fraction, temperature=boiling)
            conditions = {"pressure": found.pressure, **conditions} if found else conditions
        if beyond == 0:
            return {**conditions, "vapour_fraction": end.vapour_fraction}
        if beyond is not None and "pressure" in conditions and "temperature" not in conditions:
            found = self.fluid.boiling(z, end.vapour_fraction, pressure=conditions["pressure"])
            return {**conditions, "temperature": found.temperature + end.sign * beyond} if found else conditions
        return conditions

    def conditions_at(self, z: Sequence[float] | np.ndarray, pressure: float) -> dict[str, float]:
        """As `given_conditions`, with an estimate of the pressure in case none is given."""
        own = self.given
        try:
            self.given = {"pressure": pressure, **own}
            return self.given_conditions(z)
        finally:
            self.given = own

    def given_flow(self, z: np.ndarray, density: float | None = None) -> float | None:
        """The molar flow that this stream's specifications imply at a composition, if they imply one."""
        given, molar_mass = self.given, dot(z, self.fluid.molar_masses)
        if "molar_flow" in given:
            return given["molar_flow"]
        if "mass_flow" in given:
            return given["mass_flow"] / molar_mass
        if "volume_flow" in given and density:
            return given["volume_flow"] * density / molar_mass
        flows = self._given_component_flows()
        share = z[~np.isnan(flows)].sum()
        return np.nansum(flows) / share if share > 0 else None

    def start_as_feed(self) -> Point:
        """Start from the specifications, with guesses for whatever is left to be solved for."""
        z = self.given_composition()
        if z is None:
            z = np.array(self.fluid.composition([1.0] * len(self.fluid.components)))
        given = self.given_conditions(z)
        ambient = [(name, value) for name, value in _AMBIENT.items() if name not in given]
        conditions = dict([*given.items(), *ambient][:2])  # Ambient conditions make up the two that a flash needs.
        try:
            found = self.fluid.flash(list(z), phase=self.phase, near=None, **conditions)
        except InfeasibleError:
            if len(given) >= 2:
                raise
            found = self.fluid.flash(list(z), phase=self.phase, near=None, **_AMBIENT)
        flow = self.given_flow(z, found.density)
        return self.start_at(1.0 if flow is None else flow, z, found)
