"""A Pyomo model compiled once, with every variable and mutable parameter left symbolic."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import casadi
import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import EqualityExpression

from calandria.core.deadline import check_deadline
from calandria.solver.calls import Compiler
from calandria.solver.rows import Indices, PlainRows, Rows, Stack, Vector
from calandria.solver.tape import Tape

__all__ = ["Indices", "SelfScaledVar", "System", "Vector"]

_FEWEST_ROWS, _MOST_ROWS = 600, 4000
"""A large system is compiled in batches of rows. A time limit can then stop it between two batches, and a part of the
system can be evaluated without the rest."""
_SCALE_FLOOR = 1e-2
"""No variable's scale is below this fraction of the largest variable with the same units."""
_USUAL_SIZES = "_usual_sizes"
_LEAST_HEAT = 1.0
"""In J/mol of the largest flow."""
_LARGEST_TEMPERATURE_STEP = 0.06
"""The fraction of itself by which a temperature may change in one step."""


def _batch_starts(ends: Sequence[int], count: int) -> list[int]:
    """A large group of rows is a batch of its own, and small ones are gathered. A small system is one batch."""
    starts = [0]
    for end, following in pairwise(ends) if count > 3 * _FEWEST_ROWS else ():
        if starts[-1] < end < count and max(end - starts[-1], following - end) >= _FEWEST_ROWS:
            starts.append(end)
    return starts


class _ShortenedRows(Rows):
    """Rows in which some templates have their short form. The full form is compiled when a point first needs it."""

    def __init__(self, system: "System", nodes: Sequence[int], short: Rows) -> None:
        self.count, self._system, self._nodes, self._short = short.count, system, nodes, short

    @cached_property
    def _in_full(self) -> Rows:
        return PlainRows(*self._system.expressions(self._nodes, in_full=True))

    @property
    def pattern(self) -> tuple[Indices, Indices]:
        return self._short.pattern

    def streamline(self) -> None:
        self._short.streamline()

    @cached_property
    def _places(self) -> Indices:
        """The place in this pattern of each entry of the full form's Jacobian."""
        place = {entry: i for i, entry in enumerate(zip(*self.pattern, strict=True))}
        return np.array([place[entry] for entry in zip(*self._in_full.pattern, strict=True)], dtype=int)

    def values(self, x: Vector) -> Vector:
        return self._in_full.values(x) if self._system.needs_full_form(x) else self._short.values(x)

    def jacobian(self, x: Vector) -> Vector:
        if not self._system.needs_full_form(x):
            return self._short.jacobian(x)
        entries = np.zeros(len(self.pattern[0]))
        entries[self._places] = self._in_full.jacobian(x)
        return entries


class SelfScaledVar(ScalarVar):
    """A variable that is scaled by its own size alone, as a user's rate constant of 1e-12 must be."""

    usual_size = 1.0


def scale_down_to(variable: VarData, least: float) -> None:
    """Have one member of an indexed variable scaled by its own size, because even this little of it matters."""
    vars(variable.parent_component()).setdefault(_USUAL_SIZES, {})[variable.index()] = least / _SCALE_FLOOR


def _usual_size(leaf: VarData | ParamData) -> float | None:
    """For a leaf that is not scaled with the others of its units."""
    if isinstance(leaf, SelfScaledVar):
        return leaf.usual_size
    sizes: dict[Hashable, float] | None = vars(leaf.parent_component()).get(_USUAL_SIZES)
    return sizes.get(leaf.index()) if sizes else None


class System:
    """Equality constraints, compiled as residuals of one vector `x`.

    That vector holds the value of every leaf of the tape, which means every variable and every mutable parameter.
    """

    def __init__(
        self, constraints: Iterable[ConstraintData], tape: Tape | None = None, ends: Iterable[int] = ()
    ) -> None:
        """Expressions already on `tape` can afterwards be evaluated, differentiated or held, by their node.

        `ends` are the counts of constraints after which a batch may best end, such as those that complete a unit.
        """
        self.tape = tape = tape or Tape()
        self.constraints = list(constraints)
        self.residual_nodes = [self._residual(constraint) for constraint in self.constraints]
        self.leaves = tape.leaves
        self._compiler = Compiler(tape)
        self._flat: dict[bool, tuple[Compiler, dict[int, int]]] = {}
        self._watched = np.array(list(tape.full_ranges), dtype=int)
        self._full_from, self._full_to = np.reshape(list(tape.full_ranges.values()), (-1, 2)).T
        self._rows: dict[tuple[int, ...], Rows] = {}
        starts = _batch_starts(list(ends), len(self.constraints))
        self._batches = [self.rows(self.residual_nodes[a:b]) for a, b in pairwise([*starts, len(self.constraints)])]
        self.equations = Stack(self._batches) if len(starts) > 1 else self._batches[0]

        self.is_variable = np.array([leaf.is_variable_type() for leaf in self.leaves], dtype=bool)
        bounds = [leaf.bounds if leaf.is_variable_type() else (None, None) for leaf in self.leaves]
        self.lower = np.array([-np.inf if low is None else low for low, _ in bounds], dtype=float)
        self.upper = np.array([np.inf if high is None else high for _, high in bounds], dtype=float)
        self._group_by_units()
        self.repair: Callable[[Vector, Indices], Vector | None] | None = None
        """If set, it takes a point and the equations that are far from met there, and may return a better point."""

    def _residual(self, constraint: ConstraintData) -> int:
        relation, tape = constraint.expr, self.tape
        if isinstance(relation, EqualityExpression):
            return tape.apply("subtract", tape.node(relation.args[0]), tape.node(relation.args[1]))
        return tape.apply("subtract", tape.node(constraint.body), tape.node(constraint.upper))

    def _group_by_units(self) -> None:
        """Number the leaves' units of measure, for scaling. Group 0 is the dimensionless one."""
        names: dict[int, str] = {}
        groups: dict[str, int] = {"None": 0, "dimensionless": 0}
        members = []
        own = {place: size for place, leaf in enumerate(self.leaves) if (size := _usual_size(leaf)) is not None}
        self._self_scaled, self._usual_sizes = np.array(list(own), dtype=int), np.array(list(own.values()))
        for leaf in self.leaves:
            units = None if isinstance(leaf, SelfScaledVar) else leaf.parent_component().get_units()
            name = names.get(id(units)) or names.setdefault(id(units), str(units))
            members.append(groups.setdefault(name, len(groups)))
        self._group, self._group_count = np.array(members, dtype=int), len(groups)
        self._powers, self._flows = groups.get("W", 0), groups.get("mol/s", 0)
        is_temperature = (self._group == groups.get("K", -1)) & (self.lower >= 0)
        self._step_limit = np.where(is_temperature, _LARGEST_TEMPERATURE_STEP, np.inf)

    def needs_full_form(self, x: Vector) -> bool:
        """Whether some template's short form does not serve at this point."""
        watched = x[self._watched]
        return bool(((watched > self._full_from) & (watched < self._full_to)).any())

    def written_out(self, nodes: Sequence[int], in_full: bool) -> tuple[Compiler, Sequence[int]]:
        """A compiler of a tape that has no calls, and its numbers for these nodes. Other solvers need that form."""
        if not (in_full or self.tape.calls):
            return self._compiler, nodes
        if in_full not in self._flat:
            with PauseGC():
                tape, renumbered = self.tape.written_out(in_full)
                self._flat[in_full] = Compiler(tape), renumbered
        compiler, renumbered = self._flat[in_full]
        return compiler, [renumbered[node] for node in nodes]

    def expressions(self, nodes: Sequence[int], in_full: bool) -> tuple[casadi.SX, casadi.SX]:
        """The symbols for `x`, and the expressions of these nodes in them."""
        compiler, nodes = self.written_out(nodes, in_full)
        return compiler.symbols, compiler.expressions(nodes)

    def rows(self, nodes: Sequence[int]) -> Rows:
        key = tuple(nodes)
        if key not in self._rows:
            if len(key) > _MOST_ROWS:
                self._rows[key] = Stack([self.rows(key[i : i + _MOST_ROWS]) for i in range(0, len(key), _MOST_ROWS)])
            else:
                check_deadline()
                rows = self._compiler.rows(key)
                self._rows[key] = _ShortenedRows(self, key, rows) if len(self._watched) else rows
        return self._rows[key]

    def equations_round(self, rows: Indices) -> tuple[Rows, Indices]:
        """The fewest batches of equations that include these rows, and the place of each row in those."""
        if len(self._batches) == 1:
            return self.equations, rows
        starts = np.cumsum([0, *(batch.count for batch in self._batches)])
        batch_of = np.searchsorted(starts, rows, "right") - 1
        needed, place = np.unique(batch_of, return_inverse=True)
        stack = Stack([self._batches[i] for i in needed])
        return stack, stack.starts[place] + rows - starts[batch_of]

    def scale(self, x: Vector) -> Vector:
        """Each variable's magnitude. One near zero takes a small fraction of the largest that has the same units."""
        size = np.abs(x)
        typical = np.zeros(self._group_count)
        np.maximum.at(typical, self._group, size)
        if self._powers and self._flows:  # Where no heat passes at all, the largest duty is only rounding error.
            typical[self._powers] = max(typical[self._powers], _LEAST_HEAT * typical[self._flows])
        typical[0] = 1.0
        typical[typical == 0] = 1.0
        by_variable = typical[self._group]
        by_variable[self._self_scaled] = self._usual_sizes
        return np.maximum(size, _SCALE_FLOOR * by_variable)

    def largest_step(self, x: Vector) -> Vector:
        """How far each variable may move in one step. Only temperatures are limited.

        Vapour pressure is exponential in temperature, so a linear step in temperature cannot be trusted far.
        """
        # A temperature counts as at least 380 K, or as at least 80 K if it is cryogenic (150 K or less).
        return self._step_limit * np.maximum(np.abs(x), 300.0 * (np.abs(x) > 150) + 80.0)

    def read(self, positions: Indices | None = None) -> Vector:
        """The values in the Pyomo model, of all leaves or of some. One with no value gets 1, or its nearest bound."""
        chosen = np.arange(len(self.leaves)) if positions is None else positions
        x = np.array([self.leaves[i].value for i in chosen.tolist()], dtype=float)
        return np.where(np.isnan(x), np.clip(1.0, self.lower[chosen], self.upper[chosen]), x)

    def write(self, x: Vector, positions: Indices | None = None) -> None:
        """Put the values of `x` into the Pyomo model: all of them, or those at some positions."""
        chosen = np.arange(len(self.leaves)) if positions is None else positions
        for i, value, is_variable in zip(
            *(a.tolist() for a in (chosen, x[chosen], self.is_variable[chosen])), strict=True
        ):
            if is_variable:
                self.leaves[i].set_value(value, skip_validation=True)
            else:
                self.leaves[i].set_value(value)
