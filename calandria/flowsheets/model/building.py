"""A case built as a Pyomo model, with every path and check that its parts declare."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from idaes.core import FlowsheetBlock, StateBlockData
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.environ import Block, ConcreteModel, units
from scipy.linalg import qr

from calandria.core.declarations import Check, Quantity
from calandria.core.errors import InputError, quiet
from calandria.core.names import canonical, match
from calandria.core.publisher import Publisher
from calandria.economics.annual_cost import Economics
from calandria.flowsheets.case.case import ECONOMICS, EXERGY, Case
from calandria.flowsheets.case.definitions import EQUATIONS, SECTIONS
from calandria.flowsheets.model.case_units import in_case_units, read_case_units
from calandria.flowsheets.model.exergy import Exergy
from calandria.flowsheets.model.formulas import DefinedQuantities, FormulaBuilder
from calandria.flowsheets.model.paths import Paths
from calandria.flowsheets.model.readings import Readings, paths_to_build
from calandria.flowsheets.model.topology import Topology
from calandria.properties.package import PropertyPackage
from calandria.properties.state import State
from calandria.unit_models.framework.unit import UnitData

Ranges = Mapping[str, tuple[int, int]]


class Model:
    """The streams, units, economics and tables of formulas of a case, which are called the owners of its paths.

    The units at the two ends of a stream share one state block, because an arc would flash the stream twice.
    """

    def __init__(self, case: Case, relaxed: Ranges) -> None:
        """`relaxed` are whole-number options to build as variables, with their ranges."""
        self.relaxed = dict(relaxed)
        self.topology = Topology(case)
        self.taken_over = [path for unit in self.topology.options.values() for path in unit.takes_over()]
        """Paths whose defaults no longer hold, because an attached unit's equations now decide them."""
        self._mentioned: dict[str, list[str]] = defaultdict(list)
        for path in [*case.mentions(), *paths_to_build(case), *self.taken_over]:
            owner, _, rest = path.partition(".")
            self._mentioned[canonical(owner)].append(rest)
        self.wants_costs = case.has_economics or ECONOMICS in self._mentioned

        with PauseGC(), quiet():
            self.pyomo = ConcreteModel(case.title or "flowsheet")
            self.pyomo.fs = FlowsheetBlock(dynamic=False, time_units=units.s)
            self.streams = self._build_streams()
            economics_options = Economics.Options.read(case.options[ECONOMICS], ECONOMICS)
            self.case_units = read_case_units(case, economics_options)
            self.defined = self._open_definitions(case)
            """Those of `parameters`, `formulas` and `equations` that the case has."""
            formulas = FormulaBuilder(case.definitions, self.defined, self.case_units.exchange_rates)
            self.parameters = formulas.parameters
            self.units = self._build_units(case)
            self.loop_starts = self._open_closed_loops()
            """For each closed loop with no tank, the stream whose balance is left out, with the components kept."""
            traded = {n: self.streams[n] for n, s in self.topology.streams.items() if not (s.source and s.target)}
            self.economics = Economics(
                self._add(ECONOMICS, Block()), economics_options, self.units, traded, self._mentioned[ECONOMICS]
            )

        self.owners: dict[str, Publisher] = {**self.streams, **self.units, ECONOMICS: self.economics}
        self.wants_exergy = EXERGY in self._mentioned and not match(EXERGY, self.owners)
        """False also where a stream or a unit has that name, and so keeps its own paths."""
        if self.wants_exergy:
            self.owners[EXERGY] = Exergy(self._add(EXERGY, Block()), self.units, self._mentioned[EXERGY])
        if self.defined or self.economics.equipment.laws:
            formulas.run(Readings(case, self.owners, {**self.topology.options, ECONOMICS: self.economics.options}))
            formulas.fill_cost_laws(self.economics)
        self.owners |= self.defined
        self.quantities: dict[str, Quantity] = {
            f"{name}.{path}": quantity
            for name, owner in self.owners.items()
            for path, quantity in _in_declared_order(owner)
        }
        self.quantities |= in_case_units(self.quantities, self.case_units)
        self.defaults = {
            f"{n}.{path}": value for n, owner in self.owners.items() for path, value in owner.defaults.items()
        }
        self.equations = [f"{EQUATIONS}.{name}" for name in case.definitions.get(EQUATIONS, ())]
        """The paths of the case's own equations. Each is left less right, and is held at zero unless freed."""
        self.paths = Paths(list(self.quantities))
        families = tuple(path[:-1] for path in self.taken_over if path.endswith(".*"))
        self.taken_over += [path for path in self.defaults if path.startswith(families)]

    def _add(self, name: str, block: Block) -> Block:
        """Add a block to the IDAES flowsheet. A name that Pyomo already uses there gets an underscore."""
        while hasattr(self.pyomo.fs, name):
            name += "_"
        self.pyomo.fs.add_component(name, block)
        return block

    def _build_streams(self) -> dict[str, State]:
        packages = {
            name: self._add(f"{name}_properties", PropertyPackage(fluid=fluid))
            for name, fluid in self.topology.fluids.items()
        }
        states = {}
        for name, stream in self.topology.streams.items():
            block = self._add(name, packages[stream.fluid].build_state_block(self.pyomo.fs.time, phase=stream.phase))
            state = states[name] = block[0].state
            state.is_feed = stream.source is None
            state.open_paths(self._mentioned[canonical(name)])
            if state.is_feed and stream.target is None:
                state.stand_alone()
        for name, following in self.topology.material_graph.edges:
            states[name].next_streams.append(states[following])
        return states

    def _build_units(self, case: Case) -> dict[str, UnitData]:
        built: dict[str, UnitData] = {}
        for name in (name for stage in self.topology.stages for name in stage.units):
            block = case.types[name].block_class(
                states={c.stream: self.streams[c.stream] for c in self.topology.connections[name]},
                siblings={other: built[other] for other in self.topology.options[name].attached_to()},
                mentioned=self._mentioned[canonical(name)],
                relaxed={p.partition(".")[2]: span for p, span in self.relaxed.items() if p.startswith(f"{name}.")},
                reaction_package=case.reactions,
                case_parameters=self.parameters,
                **case.options[name],
            )
            built[name] = self._add(name, block)
        return built

    def _open_definitions(self, case: Case) -> dict[str, DefinedQuantities]:
        defined = {}
        for section in (section for section in SECTIONS if section in case.definitions):
            if clash := next(
                (name for name in (*self.streams, *self.topology.options) if match(name, [section])), None
            ):
                raise InputError(f"a case with {section} cannot also have a stream or a unit called '{clash}'")
            defined[section] = DefinedQuantities(self._add(section, Block()))
        return defined

    def _open_closed_loops(self) -> dict[str, list[str]]:
        """Round a closed loop the last material balance repeats the others, so one unit leaves its own out.

        With reactions, only the balances of what they conserve are repeated. The unit keeps one for each reaction.
        """
        starts = {}
        for loop in self.topology.closed_loops():
            makers = {name: stream.source for name, stream in self.topology.streams.items() if name in loop}
            if not any(self.topology.options[unit].omits_material_balance() for unit in makers.values() if unit):
                for name, unit in makers.items():
                    kept = _set_by_reactions(self.streams[name], (self.units[u] for u in makers.values() if u))
                    if unit and self.units[unit].leave_out_material_balance(self.streams[name], kept):
                        starts[name] = kept
                        break
        return starts

    def block_of(self, owner: str) -> BlockData:
        return self.streams[owner].block if owner in self.streams else self.owners[owner]._home[0]

    def checks(self) -> Iterator[tuple[str, Publisher, Check]]:
        """Each check, with the name of the stream or unit that it is about and the object that declared it."""
        for name, owner in self.owners.items():
            if name == ECONOMICS and not self.wants_costs:
                continue
            inside = self.block_of(name).component_data_objects(Block, descend_into=True)
            for part in (owner, *(block.state for block in inside if isinstance(block, StateBlockData))):
                yield from ((name, part, check) for check in part.checks)
            if isinstance(owner, UnitData):
                general = owner.balance_checks() + owner.pressure_checks() + owner.reaction_checks()
                yield from ((name, owner, check) for check in general)

    def full_path(self, owner: str, path: str) -> str | None:
        """The path that a unit means by one of its own names or by `port.quantity`; None if it has no such port."""
        if f"{owner}.{path}" in self.quantities or owner not in self.units:
            return f"{owner}.{path}"
        key, _, rest = path.partition(".")
        return next((f"{c.stream}.{rest}" for c in self.topology.connections[owner] if key in (c.key, c.port)), None)

    def applies(self, owner: str, check: Check, held: Iterable[str]) -> bool:
        """Whether one of an owner's checks applies while the paths in `held` are specified. See `Check.if_given`."""
        stems = tuple(f"{self.full_path(owner, name)}." for name in check.if_given)
        return not stems or any(f"{path}.".startswith(stems) for path in held)

    def natural_specifications(self, owner: str) -> list[str]:
        """The paths that fix one feed or unit for given inlets, its defaults included."""
        paths = list(self.owners[owner].defaults)
        if owner in self.units:
            paths = self.units[owner].easy_specifications()
        elif owner in self.streams and self.streams[owner].is_feed:
            paths = self.streams[owner].natural_specifications() + paths
        elif owner in self.loop_starts:
            own = self.streams[owner].natural_specifications()
            fractions = [path for path in own if "fraction" in path]
            paths = [path for path in own if "flow" in path] + fractions[len(self.loop_starts[owner]) :]
        relaxed = [path for path in self.relaxed if path.startswith(f"{owner}.")]
        return [*filter(None, (self.full_path(owner, path) for path in paths)), *relaxed]


def _set_by_reactions(state: State, units: Iterable[UnitData]) -> list[str]:
    """One of a stream's components for each independent reaction in these units, from which all the extents follow."""
    reactions = [reaction for unit in units if (found := unit.generation()) for reaction in found.stoichiometry]
    if not reactions:
        return []
    matrix = np.array([[reaction.get(species, 0.0) for species in state.fluid.species] for reaction in reactions])
    pivots = qr(matrix, pivoting=True)[2][: np.linalg.matrix_rank(matrix)]
    return [state.fluid.components[place] for place in pivots]


def _in_declared_order(owner: Publisher) -> list[tuple[str, Quantity]]:
    """An owner's quantities in the order in which it declares them, which is the order that reports show."""
    place = {name: i for i, name in enumerate(owner.QUANTITIES)}
    return sorted(owner.quantities.items(), key=lambda item: place.get(item[0].split(".")[0], 0))
