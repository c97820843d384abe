"""The equations of one stream, and the paths that it has."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import ClassVar

from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint

from calandria.core import kinds
from calandria.core.algebra import Num, minimum
from calandria.core.declarations import Declared, Quantity
from calandria.core.publisher import Publisher
from calandria.properties.equilibrium import PhaseProperties, molar_average
from calandria.properties.fluid import Fluid
from calandria.properties.starting import BOILING_ENDS, BoilingEnd, Startable
from calandria.solver.system import scale_down_to

BOILING_PATHS = tuple(name for end in BOILING_ENDS for name in (end.temperature, end.beyond))

_TRANSPORT = ("viscosity", "conductivity", "surface_tension")

_BOILING_SPAN = 100.0
"""While a pure fluid boils, its superheat stays at zero. A specification on it holds this many kelvins less for each
unit of vapour fraction that is missing, so that the solver has a slope to follow. Subcooling is held likewise."""

PER_TRACE = 1e9
"""A check or a path applies where its `when` is above one half. A fraction times this is so for the least trace."""


class State(Startable):
    """A stream as a unit model sees it. Every property is a plain expression in SI.

    The state variables are molar flow, mole fractions, pressure and molar enthalpy. Enthalpy is used because
    temperature does not fix a pure fluid that is boiling. Fractions keep the composition defined at zero flow.

    Each property model has a subclass. Its `build` writes the equations that tie temperature to the state variables,
    and sets `vapour_fraction`, `saturation` and the phases `liquid` and `vapour`.
    """

    QUANTITIES: ClassVar[Mapping[str, Declared]] = {
        "temperature": Declared(kinds.TEMPERATURE, "temperature", summary=True),
        "pressure": Declared(kinds.PRESSURE, "pressure", summary=True),
        "vapour_fraction": Declared(kinds.MOLE_FRACTION, "molar; 0 or 1 is the bubble or dew point", summary=True),
        "molar_flow": Declared(kinds.MOLAR_FLOW, "total molar flow", summary=True),
        "mass_flow": Declared(kinds.MASS_FLOW, "total mass flow", summary=True),
        "volume_flow": Declared(kinds.VOLUME_FLOW, "at the stream's own conditions", other_basis="molar_flow"),
        "mole_fraction": Declared(kinds.MOLE_FRACTION, "mole fraction", per="component", summary=True),
        "mass_fraction": Declared(kinds.MASS_FRACTION, "mass fraction", per="component"),
        "component_molar_flow": Declared(kinds.MOLAR_FLOW, "one component's molar flow", per="component"),
        "component_mass_flow": Declared(kinds.MASS_FLOW, "one component's mass flow", per="component"),
        "molar_mass": Declared(kinds.MOLAR_MASS, "mean molar mass"),
        "molar_enthalpy": Declared(kinds.MOLAR_ENERGY, "enthalpy per mole"),
        "specific_enthalpy": Declared(kinds.SPECIFIC_ENERGY, "enthalpy per unit mass"),
        "molar_entropy": Declared(kinds.MOLAR_ENTROPY, "entropy per mole"),
        "density": Declared(kinds.DENSITY, "of all phases together"),
        "heat_capacity": Declared(kinds.SPECIFIC_HEAT, "of a single phase, at constant pressure"),
        "viscosity": Declared(kinds.VISCOSITY, "of a single phase"),
        "conductivity": Declared(kinds.CONDUCTIVITY, "of a single phase"),
        "surface_tension": Declared(kinds.SURFACE_TENSION, "of the liquid, if there is one"),
        "bubble_temperature": Declared(kinds.TEMPERATURE, "at the stream's pressure; on demand"),
        "dew_temperature": Declared(kinds.TEMPERATURE, "at the stream's pressure; on demand"),
        "subcooling": Declared(kinds.TEMPERATURE_DIFFERENCE.non_negative, "below bubble_temperature; on demand"),
        "superheat": Declared(kinds.TEMPERATURE_DIFFERENCE.non_negative, "above dew_temperature; on demand"),
    }

    vapour_fraction: Num
    saturation: Num
    """The vapour fraction, extended below 0 for a subcooled liquid and above 1 for a superheated vapour.
    To put a state at its bubble or dew point, specify this: `vapour_fraction` is also 0 or 1 beyond those points."""
    liquid: PhaseProperties | None = None
    """None if the stream can never hold any, and likewise for `vapour`."""
    vapour: PhaseProperties | None = None
    boils: Num = None
    """One below the critical pressure and zero above it, for a model that knows that pressure without a flash."""

    def __init__(self, block: BlockData, fluid: Fluid, phase: str | None, summed: bool) -> None:
        """`summed` adds the equation that the mole fractions sum to one.

        `phase` names the only phase, where the unit that makes the stream guarantees it. No flash is then built.
        """
        super().__init__(block, fluid, phase)
        self.molar_flow = self.unknown("flow_mol", kinds.MOLAR_FLOW)
        self.mole_fraction = self.unknown("mole_frac_comp", kinds.FRACTION, fluid.components, bounds=(0, None))
        self.pressure = self.unknown("pressure", kinds.PRESSURE)
        self.molar_enthalpy = self.unknown("enth_mol", kinds.MOLAR_ENERGY)
        self.temperature = self.unknown("temperature", kinds.TEMPERATURE)
        for name, trace in fluid.significant_traces.items():
            scale_down_to(block.mole_frac_comp[name], trace)
        self.z = list(self.mole_fraction.values())
        if summed:
            self.add_summation()
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def add_enthalpy_equation(self) -> None:
        """The stream's enthalpy is that of its phases. This is the equation that fixes the temperature."""
        self.block.enthalpy_of_phases = Constraint(expr=self.molar_enthalpy == self.blend("molar_enthalpy"))

    @property
    def when_flowing(self) -> Num:
        """One if the stream has any flow and zero if it has none, for the `when` of a check."""
        return minimum(1e12 * self.molar_flow, 1.0)

    @property
    def has_entropy(self) -> Num:
        """One if the stream's `molar_entropy` is its true entropy, and zero if the model has none for it."""
        return 1.0

    def audit(self) -> bool:
        """Examine a solution that set off an `audit` check. If it is wrong, restart this state and return True."""
        return False

    def require_boiling(self, owner: Publisher, *if_given: str) -> None:
        """Have `owner` refuse a solution in which this state cannot boil, while any of its paths `if_given` is given.

        A model needs this only if its equations have a solution with `saturation` between 0 and 1 even there.
        """

    def rely_on(self, name: str) -> None:
        """Note that a unit or the case uses this property, so that a model can warn where its value is doubtful."""

    def add_summation(self) -> None:
        self.block.mole_fraction_sum = Constraint(expr=sum(self.z) == 1)

    def drop_summation(self) -> None:
        """Remove the sum of the mole fractions, which is redundant once a unit has an equation for each of them."""
        self.block.del_component("mole_fraction_sum")

    @property
    def phases(self) -> dict[str, tuple[Num, PhaseProperties]]:
        """Each phase's share of the moles, and its properties."""
        shares = {"liquid": 1 - self.vapour_fraction, "vapour": self.vapour_fraction}
        return {name: (share, getattr(self, name)) for name, share in shares.items() if getattr(self, name)}

    def blend(self, name: str) -> Num:
        """A property of the phases, averaged by their shares of the moles."""
        return molar_average(self.phases.values(), name)

    @cached_property
    def molar_mass(self) -> Num:
        return self.fluid.molar_mass(self.z)

    @cached_property
    def mass_flow(self) -> Num:
        return self.molar_flow * self.molar_mass

    @cached_property
    def mass_fraction(self) -> dict[str, Num]:
        masses = zip(self.mole_fraction.items(), self.fluid.molar_masses, strict=True)
        return {name: fraction * mass / self.molar_mass for (name, fraction), mass in masses}

    @cached_property
    def component_molar_flow(self) -> dict[str, Num]:
        return {name: self.molar_flow * fraction for name, fraction in self.mole_fraction.items()}

    @cached_property
    def component_mass_flow(self) -> dict[str, Num]:
        flows = zip(self.component_molar_flow.items(), self.fluid.molar_masses, strict=True)
        return {name: flow * mass for (name, flow), mass in flows}

    @cached_property
    def enthalpy_flow(self) -> Num:
        return self.molar_flow * self.molar_enthalpy

    @cached_property
    def specific_enthalpy(self) -> Num:
        return self.molar_enthalpy / self.molar_mass

    @cached_property
    def molar_entropy(self) -> Num:
        return self.blend("molar_entropy")

    @cached_property
    def molar_volume(self) -> Num:
        return self.blend("molar_volume")

    @cached_property
    def volume_flow(self) -> Num:
        return self.molar_flow * self.molar_volume

    @cached_property
    def density(self) -> Num:
        return self.molar_mass / self.molar_volume

    @cached_property
    def heat_capacity(self) -> Num:
        return self.blend("heat_capacity")

    @cached_property
    def viscosity(self) -> Num:
        return self.blend("viscosity")

    @cached_property
    def conductivity(self) -> Num:
        return self.blend("conductivity")

    def open_paths(self, mentioned: Iterable[str]) -> None:
        """Make this state a stream of a flowsheet. States inside a unit have no paths."""
        self.expect_paths(mentioned)
        self.publish_paths()

    def stand_alone(self) -> None:
        """Called on a feed that enters no unit, and so is there only for its properties."""

    def publish_paths(self) -> None:
        """Give a path to the attribute of each name in QUANTITIES. A model leaves out those with no meaning for it."""
        single_phase = 1 - PER_TRACE * self.vapour_fraction * (1 - self.vapour_fraction)
        for name in self.QUANTITIES:
            if name in _TRANSPORT and self.fluid.lacks(name) and not self.mentions(name):
                continue
            if name == "vapour_fraction":
                self.publish(name, self.vapour_fraction, handle=self.saturation)
            elif name == "surface_tension":
                if self.liquid:
                    self.publish(name, self.liquid.surface_tension, when=PER_TRACE * (1 - self.vapour_fraction))
            elif end := next((end for end in BOILING_ENDS if name in (end.temperature, end.beyond)), None):
                if self.mentions(name) or self.always_knows_boiling_point(name):
                    self._publish_boiling(name, end)
            else:
                when = single_phase if name in ("heat_capacity", "viscosity", "conductivity") else None
                self.publish(name, getattr(self, name), when=when)
                if self.mentions(name):
                    self.rely_on(name)

    def always_knows_boiling_point(self, name: str) -> bool:
        """Whether this path needs no flash of its own, and so is published without being asked for."""
        return False

    def boiling_temperature(self, vapour_fraction: float) -> Num:
        """The bubble temperature (0) or the dew temperature (1) at the stream's pressure."""
        return self.boiling_point(vapour_fraction).temperature

    def estimated_boiling_temperature(self, vapour_fraction: float) -> Num | None:
        """Close to `boiling_temperature`, but with no equations of its own. None if this state cannot tell."""
        return None

    def _publish_boiling(self, name: str, end: BoilingEnd) -> None:
        boiling = self.boiling_temperature(end.vapour_fraction)
        if name == end.temperature:
            self.publish(name, boiling)
            return
        beyond = end.sign * (self.temperature - boiling)
        short_of_it = end.sign * (end.vapour_fraction - self.vapour_fraction)
        handle = beyond - _BOILING_SPAN * short_of_it
        self.quantities[name] = Quantity(self.QUANTITIES[name], beyond, handle, drop_below_zero=_BOILING_SPAN)

    def boiling_point(self, vapour_fraction: float) -> "State":
        """This stream at its own pressure, heated or cooled to its bubble point (0) or dew point (1)."""
        if vapour_fraction not in self._boiling_points:
            name = "dew_point" if vapour_fraction else "bubble_point"
            self.block.add_component(name, self.block.params.build_state_block(defined_state=True))
            point = self._boiling_points[vapour_fraction] = self.block.component(name).state
            pairs = [*zip(point.z, self.z, strict=True), (point.pressure, self.pressure)]
            pairs += [(point.molar_flow, self.molar_flow), (point.saturation, vapour_fraction)]
            point.block.same_fluid = Constraint(range(len(pairs)), rule=lambda _, i: pairs[i][0] == pairs[i][1])
            point.require_boiling(point)
        return self._boiling_points[vapour_fraction]

    def natural_specifications(self) -> list[str]:
        """The paths that define a feed whether it is liquid, boiling or vapour."""
        fractions = "mole_fraction" if "mole_fraction" in self.QUANTITIES else "mass_fraction"
        flow = "molar_flow" if "molar_flow" in self.QUANTITIES else "mass_flow"
        enthalpy = "molar_enthalpy" if "molar_enthalpy" in self.QUANTITIES else "specific_enthalpy"
        return [flow, "pressure", enthalpy, *(f"{fractions}.{name}" for name in self.fluid.components[1:])]
