"""The base of every unit model, in a Calandria flowsheet or a hand-written IDAES one."""

import sys
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, ClassVar, Generic, cast, get_args

from idaes.core import UnitModelBlockData, declare_process_block_class
from idaes.core.base.process_block import ProcessBlock
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.common.config import ConfigValue
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.environ import Constraint, Expression
from typing_extensions import TypeVar

from calandria.core import kinds
from calandria.core.algebra import Num, is_numeric, largest, positive_part
from calandria.core.declarations import Check
from calandria.core.errors import InputError
from calandria.core.formulas.terms import Term
from calandria.core.names import canonical, choose
from calandria.core.options import located
from calandria.core.publisher import Publisher, as_expression, with_units
from calandria.core.registry import Registry
from calandria.core.written import Table
from calandria.properties.fluid import Fluid
from calandria.properties.reactions.options import ReactionOptions
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.state import State
from calandria.solver.scaling import AutomaticScaler
from calandria.solver.tape import evaluate
from calandria.unit_models.framework.balances import balance_checks
from calandria.unit_models.framework.connections import (
    Connection,
    UnitOptions,
    check_fluids,
    port_facts,
    source_fluid,
)
from calandria.unit_models.framework.energy import EnergyFlow, Heat, Work
from calandria.unit_models.framework.flow_relations import Proportion
from calandria.unit_models.framework.generation import Generation
from calandria.unit_models.framework.initialiser import UnitInitializer
from calandria.unit_models.framework.needs import Consumption, HeatLoad, HeatService, Need
from calandria.unit_models.framework.review import Review
from calandria.unit_models.framework.surroundings import Surroundings

if TYPE_CHECKING:
    import pandas as pd

OptionsT = TypeVar("OptionsT", bound=UnitOptions, default=UnitOptions, covariant=True)


class UnitData(Publisher, UnitModelBlockData, Generic[OptionsT]):
    """The base of every unit model.

    A unit names its options class, as in `class ValveData(UnitData[ValveOptions])`, and sets `QUANTITIES`.
    It implements `build`, `estimate` and `natural_specifications`.
    """

    type_name: ClassVar[str]
    block_class: ClassVar[type[ProcessBlock]]
    Options: ClassVar[type[UnitOptions]] = UnitOptions
    """Taken from the type argument of the base class, unless the unit sets it."""
    options: OptionsT

    SYMBOL: ClassVar[str] = "box"
    """Its shape in the flowsheet diagram."""
    PLOTS: tuple[str, ...] = ()
    """The plots that its result offers. A unit may add to them as it is built."""

    ASSUMPTION_RANK: ClassVar[int] = 1
    """Units of a lower rank have surer `assumptions`, which are taken first."""

    IS_BATCH: ClassVar[bool] = False
    """Whether it describes one batch, and so has no steady flows of energy."""

    holds_a_solution = False
    """Whether the variables solve the equations, or are only an estimate. It is set before `why_infeasible` runs."""

    default_initializer = UnitInitializer
    default_scaler = AutomaticScaler

    CONFIG = UnitModelBlockData.CONFIG()
    CONFIG.declare("property_package", ConfigValue(description="One for all streams, or a dict by port key"))
    CONFIG.declare("reaction_package", ConfigValue(description="Reactions by name, each a table as in a case"))
    CONFIG.declare(
        "mentioned", ConfigValue(default=(), description="Quantities on demand to build, such as tray_duty.5")
    )
    CONFIG.declare("relaxed", ConfigValue(description="Whole-number options to build as variables, with their ranges"))
    CONFIG.declare("case_parameters", ConfigValue(description="Set by a Flowsheet: its [parameters], by path"))
    CONFIG.declare("siblings", ConfigValue(description="The units that this one is attached to, by name"))
    CONFIG.declare("states", ConfigValue(description="Set by a Flowsheet: the streams' states, shared between units"))

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for base in () if "Options" in vars(cls) else vars(cls).get("__orig_bases__", ()):
            for argument in get_args(base):
                named = getattr(argument, "__bound__", argument)  # A base that is still generic names a type variable.
                if isinstance(named, type) and issubclass(named, cls.Options):
                    cls.Options = named

    def build(self) -> None:
        super().build()
        self._open(self, self.config.mentioned)
        self.relaxed: Mapping[str, tuple[int, int]] = self.config.relaxed or {}
        self.parameters: Mapping[str, Term] = self.config.case_parameters or {}
        self.options = cast(OptionsT, self.Options.read(self._option_table(), self.local_name))
        self.connections: list[Connection] = self.options.connections()
        self._carried: dict[int, tuple[str, State]] = {}
        self._states: dict[str, State] = dict(self.config.states or self._build_states())
        with located(self.local_name):
            check_fluids(self.connections, {name: state.fluid for name, state in self._states.items()})
        for connection in self.connections:
            self.add_port(connection.port, self._states[connection.stream].block.parent_component())

    def _option_table(self) -> Table:
        fields = self.Options.model_fields
        table = {key: self.config[key] for key in fields if self.config[key] is not None}
        if self.config.states is None:  # In a hand-written IDAES flowsheet, a port's stream need not be named.
            single_ports = (key for key, field in fields.items() if port_facts(field) and field.annotation is str)
            table = {**{key: key for key in single_ports}, **table}
        return table

    def _build_states(self) -> dict[str, State]:
        """Give each port a state block of its own, as a hand-written IDAES flowsheet needs."""
        packages = self.config.property_package
        by_key = (
            packages if isinstance(packages, Mapping) else {c.key: packages for c in self.connections if c.is_inlet}
        )
        states: dict[str, State] = {}
        for connection in sorted(self.connections, key=lambda c: not c.is_inlet):
            package = by_key.get(connection.key)
            if package is None and not connection.is_inlet:
                inlets = [(c, states[c.stream].fluid) for c in self.connections if c.is_inlet]
                fluid = source_fluid(connection, inlets)
                package = next((other for other in by_key.values() if other.fluid is fluid), None)
            if package is None:
                raise InputError(f"{self.local_name}: property_package has no entry for '{connection.key}'")
            phase = connection.phase if connection.phase in package.fluid.PHASES else None
            block = package.build_state_block(self.flowsheet().time, defined_state=connection.is_inlet, phase=phase)
            self.add_component(f"{connection.port}_state", block)
            states[connection.stream] = block[self.flowsheet().time.first()].state
        return states

    # Methods that a unit model calls.

    def streams(self, key: str) -> dict[str, State]:
        """The streams that an option names, by name; none for an optional port left out."""
        return {c.stream: self._states[c.stream] for c in self.connections if c.key == key}

    def stream(self, key: str) -> State:
        (state,) = self.streams(key).values()
        return state

    def side(self, is_inlet: bool) -> dict[str, State]:
        """All the inlet streams, or all the outlet streams, by name."""
        return {c.stream: self._states[c.stream] for c in self.connections if c.is_inlet == is_inlet}

    def sibling(self, name: str) -> "UnitData":
        """A unit that this one is attached to."""
        return self.config.siblings[name]

    def bind_reactions(self, names: Iterable[str] | None, fluid: Fluid) -> list[Reaction]:
        """The case's reactions of these names, or all of them, among the components of a fluid."""
        tables = self.config.reaction_package
        with located(self.local_name.strip("'")):
            if not tables:
                where = "[reactions.NAME] table" if self.config.states else "reaction_package"
                raise InputError(f"there are no reactions; add a {where} with an equation")
            chosen = [choose(name, tables, "reaction") for name in names or tables]
            if repeated := [name for name in chosen if chosen.count(name) > 1]:
                raise InputError(f"the reaction '{repeated[0]}' is listed twice")
            return [
                Reaction(name, ReactionOptions.read(tables[name], f"reactions.{name}"), fluid, self.parameters)
                for name in chosen
            ]

    def inner_state(self, name: str, like: State, phase: str | None = None) -> State:
        """A state inside the unit, of the same fluid as `like`. The unit must determine every mole fraction."""
        self.add_component(name, like.block.params.build_state_block(defined_state=True, phase=phase))
        return self.component(name).state

    def equations(self, name: str, relations: Num) -> None:
        """Add a constraint named for its law: one relation, or a dict of them by index."""
        if isinstance(relations, Mapping):
            self.add_component(name, Constraint(list(relations), rule=dict(relations)) if relations else Constraint([]))
        else:
            self.add_component(name, Constraint(expr=relations))

    def copy_composition(self, name: str, source: Iterable[Num], target: State) -> None:
        """Make a state's mole fractions equal to others that already sum to one."""
        target.drop_summation()
        pairs = zip(target.mole_fraction.items(), source, strict=True)
        self.equations(name, {component: own == other for (component, own), other in pairs})

    def carry_material(self, name: str, source: State, target: State) -> None:
        """Add the material balance of a passage with one inlet and one outlet."""
        self.equations(f"{name}_balance", target.molar_flow == source.molar_flow)
        self.copy_composition(f"{name}_composition", source.z, target)
        self._carried[id(target)] = name, source

    def passages(self) -> list[tuple[str, str]]:
        """Each inlet whose material leaves whole by one outlet, with that outlet."""
        inlets, outlets = self.side(True), self.side(False)
        carried = [(self._carried[id(state)][1], name) for name, state in outlets.items() if id(state) in self._carried]
        return [(inlet, outlet) for source, outlet in carried for inlet, state in inlets.items() if state is source]

    def leave_out_material_balance(self, outlet: State, kept: Iterable[str] = ()) -> bool:
        """Drop the balance that makes this outlet, because a closed loop's other balances imply it.

        The components that are `kept` still have theirs. Returns False if the unit mixes or divides there, and so has
        no such balance to drop.
        """
        if id(outlet) not in self._carried:
            return False
        name, source = self._carried[id(outlet)]
        self.del_component(f"{name}_balance")
        self.del_component(f"{name}_composition")
        outlet.add_summation()
        if balances := {c: outlet.component_molar_flow[c] == source.component_molar_flow[c] for c in kept}:
            self.equations(f"{name}_balance", balances)
        return True

    def publish_after_review(self, name: str, keys: Iterable[Hashable] | None = None) -> None:
        """Give a path to a quantity whose value comes from `review`. It can be reported, but not given or limited."""
        absent = 0.0 if keys is None else dict.fromkeys(keys, 0.0)
        self.publish(name, absent, when=absent)

    @property
    def inlets_are_feeds(self) -> bool:
        """Whether every inlet is a feed to the flowsheet.

        Only fully specified feeds are exact during an estimate, so only with those may it raise InfeasibleError.
        """
        return all(state.is_feed for state in self.side(True).values())

    # Methods that a unit model implements.

    def estimate(self) -> None:
        """Start every variable of this unit and its outlets, from the inlets' `point` and from what is `given`."""
        raise NotImplementedError

    def anticipate(self, sibling: "UnitData") -> None:
        """Start the quantities that this unit determines in `sibling`, just before that unit is estimated."""

    def natural_specifications(self) -> list[str]:
        """The specifications, besides the defaults, with which the unit solves most reliably for given inlets.

        Each is one of the unit's own paths, or `port.quantity`.
        """
        return []

    def safe_specifications(self) -> dict[str, tuple[str, float]]:
        """For a natural specification or a default, another path and its value that keep the unit in its working range.

        They are held while a stubborn recycle is closed. The unit's variables hold its estimate.
        """
        return {}

    def has_profile(self, equation: ConstraintData) -> bool:
        """Whether this equation of the unit is one that `restart_profile` meets."""
        return False

    def avoid_false_state(self, state: State) -> bool:
        """One of the unit's inner states has converged to no true state. Returns whether it was started another way."""
        return False

    def restart_profile(self) -> None:
        """Start the states inside the unit again, from the present values of its inlets and outlets."""

    def audit(self, held: Collection[str]) -> bool:
        """Examine a solution that set off one of the unit's `audit` checks. To improve on it, restart and return True.

        The variables hold the solution, and `held` are those of the unit's paths that are specified.
        """
        return False

    def review(self, held: Collection[str]) -> Review:
        """Study a solution numerically before it is reported. An optimiser's trials are not reviewed."""
        return Review()

    def assumptions(self) -> dict[str, float]:
        """Reasonable values, by path, for what the case leaves open on its streams. They shape the start."""
        return {}

    def stage_ports(self) -> tuple[str, str] | None:
        """If such units are put in series to share a change of pressure: the ports by which one follows another."""
        return None

    def first_stage_pressure(self, port: str) -> float | None:
        """The pressure from which such a series starts at this unit, if it is known."""
        return self.stream(port).known("pressure")

    def make_up(self) -> tuple[str, str] | None:
        """If the unit does nothing but add one feed to other streams: that feed, and the stream that results."""
        return None

    def layers(self) -> tuple[str | None, str | None] | None:
        """If the unit decants: the streams by which the light layer and the heavy one leave it."""
        return None

    def overhead(self) -> str | None:
        """For a column that may be refluxed with a layer of its condensate: the stream that leaves its top."""
        return None

    def close_recycles(self, surroundings: Surroundings) -> None:
        """Called before each estimate of a unit whose `overhead` is decanted, by itself or in a recycle."""

    def least_pressure_loss(self, port: str, given: Mapping[str, float]) -> float | None:
        """What a stream entering at this port is sure to lose, from the unit's specifications; None if it may gain."""
        side = port.partition("_")[0]
        return given.get(f"{side}_pressure_drop", given.get("pressure_drop"))

    def proportions(self, given: Mapping[str, float]) -> dict[str, list[Proportion]]:
        """By path, what the unit's given split fractions or conversions say of its flows, whatever else happens."""
        return {}

    def other_guesses(self) -> dict[str, tuple[float, float]]:
        """A low and a high guess for each of its paths that the case leaves open, and that its estimate cannot tell."""
        return {}

    def other_settings(self) -> list[dict[str, float]]:
        """Other values of the natural specifications to start from, if the solver fails from the estimate."""
        return []

    def energy_input(self) -> Num:
        """Heat and work into the unit, in W, for the check of its energy balance."""
        return 0.0

    def generation(self) -> Generation | None:
        """The reactions in the unit, if it has any, with their extents."""
        return None

    def downstream_pressures(self, inlet: Connection) -> list[Num]:
        """The pressures into which an inlet has to flow unaided. The result warns if one is above the inlet's own.

        By default they are those of the outlets that take its material. A unit that has a `power` is a machine, and
        solids are conveyed, so neither has any.
        """
        if "power" in self.QUANTITIES or self._states[inlet.stream].phases.keys() == {"solid"}:
            return []
        outlets = (c for c in self.connections if not c.is_inlet and c.like in ("", inlet.key))
        return [self._states[outlet.stream].pressure for outlet in outlets]

    def needs(self) -> list[Need]:
        """The equipment and utilities that the economics should price."""
        return []

    def heat_loads(self) -> list[HeatLoad]:
        """The unit's heating and cooling loads, for pinch analysis. By default they are its heat services."""
        services = (need for need in self.needs() if isinstance(need, HeatService))
        return [HeatLoad(service.name, service.duty, service.temperatures, service.states) for service in services]

    def energy_flows(self) -> list[EnergyFlow]:
        """The heat and work that enter or leave the unit, for its exergy balance.

        Any energy that is lost and is not listed goes to the surroundings, and its exergy counts as destroyed.
        """
        entering = self.energy_input()
        if "power" in self.QUANTITIES:
            return [Work(entering)]
        needs = self.needs()
        heats = [Heat.of(need) for need in needs if isinstance(need, HeatService)]
        if self.connections and not (heats or is_numeric(entering)):
            # Nothing says how hot the source is, so it is taken to be as hot as the hottest stream.
            hottest = largest(state.temperature for state in self._states.values())
            heats = [Heat("heat", positive_part(entering), hottest)]
        return [*heats, *(Work(n.rate) for n in needs if isinstance(n, Consumption) and n.utility == "electricity")]

    def holdups(self) -> list[tuple[ConstraintData, VarData]]:
        """The balances that the solver may give a holdup, to reach the steady state by pseudo-transient steps.

        Each is paired with the variable that flows out of it.
        """
        return []

    def certain_limit(self) -> str | None:
        """With the estimate loaded: a limit that the case passes, whatever its unsolved inlets turn out to be."""
        return None

    def facing_streams(self) -> list[tuple[str, str]]:
        """Pairs of streams that meet across a wall, of which the first cannot be the colder."""
        return []

    def why_infeasible(self) -> str | None:
        """The physical reason why a solve failed, if the unit can tell it. The nearest solution is loaded first."""
        return None

    # Methods that follow from those above.

    def easy_specifications(self) -> list[str]:
        """The natural specifications, together with the defaults that they do not replace."""
        natural = self.natural_specifications()
        return natural + [
            path for path in self.defaults if not set(self.quantities[path].declared.yields_to) & set(natural)
        ]

    def balance_checks(self) -> list[Check]:
        """Checks of the overall balances. They use only the ports, so they are independent of the unit's equations."""
        ports = [(1 if c.is_inlet else -1, self._states[c.stream]) for c in self.connections]
        return balance_checks(ports, self.energy_input(), self.generation())

    def reaction_checks(self) -> list[Check]:
        """A warning for each doubt about the data that the unit's reactions have used."""
        generation = self.generation()
        return generation.warnings() if generation else []

    def pressure_checks(self) -> list[Check]:
        """A warning for each inlet that would have to flow into a higher pressure than its own."""
        checks = []
        for inlet in (c for c in self.connections if c.is_inlet):
            if pressures := self.downstream_pressures(inlet):
                state = self._states[inlet.stream]
                message = (
                    f"'{inlet.stream}' would have to gain {{value}}, "
                    "and only a pump or a compressor can raise a pressure"
                )
                rise, kind = largest(pressures) - state.pressure, kinds.PRESSURE_DIFFERENCE
                checks.append(Check(rise, message, kind, high=1.0, severity="warning", when=state.when_flowing))
        return checks

    def __getattr__(self, name: str) -> Expression:
        """A quantity that is not a variable of this block becomes a Pyomo Expression, with units, on first use."""
        value = getattr(vars(self).get("si"), name, None) if name in self.QUANTITIES else None
        if value is None and name in vars(self).get("quantities", ()):
            value = self.quantities[name].value
        if value is None:
            raise AttributeError(f"{type(self).__name__} has no attribute '{name}'")
        component = as_expression(value, self.QUANTITIES[name].kind)
        self.add_component(name, component)
        return component

    # IDAES calls these two for a unit's `report()`.

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, dict[str, Num]]:
        shown = {path: quantity for path, quantity in self.quantities.items() if quantity.declared.summary}
        values = evaluate([quantity.value for quantity in shown.values()]).tolist()
        return {
            "exprs": {path: with_units(v, q.declared.kind) for (path, q), v in zip(shown.items(), values, strict=True)}
        }

    def _get_stream_table_contents(self, time_point: float = 0) -> "pd.DataFrame":
        return create_stream_table_dataframe(
            {c.port: self.component(c.port) for c in self.connections}, time_point=time_point
        )


UNITS: Registry[type[UnitData]] = Registry(
    "calandria.unit_models", "unit type", aliases={"cooler": "heater", "turbine": "expander"}
)
UnitClass = TypeVar("UnitClass", bound=type[UnitData])


def unit_model(type_name: str) -> Callable[[UnitClass], UnitClass]:
    """Register `SomeNameData` as the case-file type `type_name`, and declare its IDAES block class `SomeName`."""

    def register(data_class: UnitClass) -> UnitClass:
        data_class.CONFIG = UnitData.CONFIG()
        for key, field in data_class.Options.model_fields.items():
            data_class.CONFIG.declare(key, ConfigValue(description=field.description))
        class_name = data_class.__name__.removesuffix("Data")
        declare_process_block_class(class_name)(data_class)
        data_class.type_name = type_name
        # IDAES has just put the block class in the module of the data class.
        data_class.block_class = getattr(sys.modules[data_class.__module__], class_name)
        UNITS.add(canonical(type_name), data_class)
        return data_class

    return register
