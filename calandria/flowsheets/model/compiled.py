"""A model's equations, paths and checks as numeric functions of one vector."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.var import VarData
from pyomo.environ import Constraint

from calandria.core.declarations import Check
from calandria.core.messages import with_numbers
from calandria.core.publisher import Publisher
from calandria.flowsheets.model.building import Model
from calandria.flowsheets.model.reflashing import Reflasher
from calandria.solver.continuation import Spacing
from calandria.solver.problem import Problem
from calandria.solver.system import Indices, System, Vector
from calandria.solver.tape import Tape

_SMALL_SIZES = {"molar energy": 1e4, "specific energy": 2e5, "temperature difference": 1.0, "pressure difference": 1e3}
"""For kinds of quantity that can pass through zero, a size in SI below which the steps need be no finer."""
_SMALL_HEAT = 10.0  # J/mol, of the largest flow


@dataclass(frozen=True)
class Finding:
    """A check that a solution does not pass."""

    owner: str
    part: Publisher
    """The unit or the state that declared the check."""
    check: Check
    value: float

    @property
    def message(self) -> str:
        check = self.check
        return with_numbers(
            f"{self.owner}: {check.message}", check.kind, value=self.value, low=check.low, high=check.high
        )


class CompiledModel:
    """Each path has two nodes on the tape: its value, and the expression that a specification on it holds."""

    def __init__(self, model: Model) -> None:
        self.model = model
        with PauseGC():
            tape = Tape(calls_templates=True)
            constraints = {
                name: list(model.block_of(name).component_data_objects(Constraint, active=True))
                for name in model.owners
            }
            quantities = model.quantities.values()
            self.checks = list(model.checks())
            self.value_node = {path: tape.node(quantity.value) for path, quantity in model.quantities.items()}
            self.handle_node = {path: tape.node(quantity.handle) for path, quantity in model.quantities.items()}
            outputs = [*self.value_node.values(), *(tape.node(check.value) for *_, check in self.checks)]
            conditions = [quantity.when for quantity in quantities] + [check.when for *_, check in self.checks]
            self._conditional = np.flatnonzero([when is not None for when in conditions])
            outputs += [tape.node(conditions[i]) for i in self._conditional]
            ends = accumulate(map(len, constraints.values()))
            self.system = System((c for owned in constraints.values() for c in owned), tape, ends)
            self._outputs = self.system.rows(outputs)
            _ = self.system.equations.pattern  # Differentiating is slow, so it is done while the build is being timed.
        self.row_owners = np.repeat(list(constraints), [len(owned) for owned in constraints.values()])
        self.system.repair = self._reflasher = Reflasher(model, self.system, self.row_owners.tolist())
        self._low = np.array([check.low for *_, check in self.checks], dtype=float)
        self._high = np.array([check.high for *_, check in self.checks], dtype=float)
        self._is_advice = np.array([check.severity in ("warning", "audit") for *_, check in self.checks], dtype=bool)
        self._balances = np.flatnonzero([bool(check.balance) for *_, check in self.checks])
        self.balances = [(owner, check.balance) for owner, _, check in self.checks if check.balance]
        self._problems: dict[tuple[tuple[str, ...], ...], Problem] = {}

    def streamline(self) -> None:
        """This pays only if the model is solved again and again. A plant of several batches is left as it is."""
        self.system.equations.streamline()
        self._outputs.streamline()

    def position(self, path: str) -> int | None:
        """The place in `x` of the variable that a path holds; None if it holds an expression."""
        return self.system.tape.leaf_position.get(self.handle_node[path])

    def leaf(self, variable: VarData) -> int:
        """The place of a variable in `x`."""
        return self.system.tape.leaf_position[self.system.tape.node(variable)]

    @cached_property
    def _leaves(self) -> dict[str, Indices]:
        return {name: self._reflasher.leaves_in(self.model.block_of(name)) for name in self.model.owners}

    def leaves_of(self, owners: Collection[str]) -> Indices:
        """The places in `x` of some owners' variables and parameters."""
        return np.unique(np.concatenate([np.zeros(0, dtype=int), *(self._leaves[name] for name in owners)]))

    @cached_property
    def leaf_owners(self) -> NDArray[np.object_]:
        owners = np.empty(len(self.system.leaves), dtype=object)
        for name, places in self._leaves.items():
            owners[places] = name
        return owners

    def problem(self, paths: tuple[str, ...]) -> Problem:
        """All of the equations, with these paths held."""
        if (paths,) not in self._problems:
            self._problems[paths,] = Problem(self.system, [self.handle_node[path] for path in paths])
        return self._problems[paths,]

    def part(self, owners: Collection[str], paths: tuple[str, ...]) -> Problem:
        """The equations of some owners alone, with every other variable left as it is."""
        if len(owners) == len(self.model.owners):
            return self.problem(paths)
        if (key := (paths, tuple(owners))) not in self._problems:
            leaves, rows = self.leaves_of(owners), np.flatnonzero(np.isin(self.row_owners, list(owners)))
            nodes, columns = [self.handle_node[path] for path in paths], leaves[self.system.is_variable[leaves]]
            self._problems[key] = Problem(self.system, nodes, rows, columns)
        return self._problems[key]

    def spacing(self, paths: Sequence[str], x: Vector) -> Spacing:
        """How to move these paths in even steps, in a plant of the size that `x` has."""
        kinds = [self.model.quantities[path].declared.kind for path in paths]
        flows = [x[self.leaf(state.block.flow_mol)] for state in self.model.streams.values()]
        small = _SMALL_SIZES | {"power": _SMALL_HEAT * max(flows, default=1.0)}
        sizes = [small.get(k.name, 0.0) if k.low < 0 or k.name.endswith("difference") else 0.0 for k in kinds]
        return Spacing([i for i, kind in enumerate(kinds) if kind.name == "fraction"], np.array(sizes))

    @cached_property
    def holdups(self) -> list[tuple[int, int]]:
        """The row and the column of each balance that the solver may run to a steady state."""
        row = {id(constraint): i for i, constraint in enumerate(self.system.constraints)}
        pairs = (pair for unit in self.model.units.values() for pair in unit.holdups())
        return [(row[id(balance)], self.leaf(variable)) for balance, variable in pairs]

    def is_physical(self, x: Vector, owners: Collection[str]) -> bool:
        """Whether these owners pass the checks that hold whatever is specified."""
        return not any(f.check.severity == "error" and not f.check.if_given for f in self.examine(x, owners)[1])

    def unmet_equations(self, x: Vector, held: Collection[str]) -> dict[str, float]:
        """The miss of each of the case's own equations that is held, but is not met at `x`.

        Near zero a logarithm or a ratio is so steep that the solver's scaled residual is small whatever the miss. So
        the miss is compared here with the equation's terms, taking each variable at its own size.
        """
        paths = [path for path in self.model.equations if path in held]
        if not paths:
            return {}
        rows = self.system.rows([self.value_node[path] for path in paths])
        (row, column), misses = rows.pattern, rows.values(x)
        terms = np.abs(np.nan_to_num(rows.jacobian(x), posinf=0.0, neginf=0.0) * x[column])
        is_met = np.abs(misses) <= 1e-5 * np.bincount(row, terms, len(paths)) + 1e-6
        return {paths[i]: float(misses[i]) for i in np.flatnonzero(~is_met)}

    def examine(self, x: Vector, owners: Collection[str] | None = None) -> tuple[Vector, list[Finding], Vector]:
        """The value of every path, NaN where it does not exist at `x`; the checks that fail; the balances' errors.

        If some `owners` are named, the checks are theirs alone.
        """
        paths, checks = len(self.value_node), len(self.checks)
        outputs = self._outputs.values(x)
        applies = np.ones(paths + checks, dtype=bool)
        applies[self._conditional] = outputs[paths + checks :] > 0.5
        measured = outputs[paths : paths + checks]
        outside = (measured < self._low) | (measured > self._high) | (np.isnan(measured) & ~self._is_advice)
        failed = (i for i in np.flatnonzero(outside & applies[paths:]) if not owners or self.checks[i][0] in owners)
        findings = [Finding(*self.checks[i], float(measured[i])) for i in failed]
        return np.where(applies[:paths], outputs[:paths], np.nan), findings, measured[self._balances]
