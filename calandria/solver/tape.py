"""Records Pyomo expressions as one flat list of operations, the tape, and translates that list to CasADi.

One call into CasADi costs ten times as much as recording one operation. So the operations are first only recorded,
with repeated sub-expressions merged. CasADi is then called once for each operator at each depth of the expressions,
so that the same operation on every tray or cell is translated as one vector.
"""

import operator
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np
from pyomo.core import expr as pyomo_expr
from pyomo.core.base.param import ParamData
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr

from calandria.core.algebra import Num
from calandria.core.deadline import check_deadline
from calandria.core.errors import InputError
from calandria.core.templates import Expressions, Template, TemplateExpression, TemplateUse, formal

_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh ceil floor".split()  # noqa: SIM905
_BINARY: dict[str, Callable[[Num, Num], Num]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "less": operator.lt,
    "at_most": operator.le,
    "equal": operator.eq,
}
# Each operation on CasADi symbols, and then on numbers. A "gate" is its value if its condition holds, and otherwise 0.
# A "label" leaves a value as it is, and only gives it a node of its own.
_SYMBOLIC: dict[str, Callable[..., casadi.SX]] = {
    **_BINARY,
    **{name: getattr(casadi, name) for name in _FUNCTIONS},
    "negate": operator.neg,
    "abs": casadi.fabs,
    "max": casadi.fmax,
    "min": casadi.fmin,
    "gate": lambda condition, value: casadi.if_else(condition, value, 0),
    "label": lambda value, label: value,
}
NUMERIC: dict[str, Callable[..., Num]] = {
    **_BINARY,
    **{name: getattr(np, name.replace("a", "arc", 1) if name[0] == "a" else name) for name in _FUNCTIONS},
    "negate": operator.neg,
    "abs": abs,
    "max": max,
    "min": min,
    "gate": lambda condition, value: value if condition else np.float64(0),
    "label": lambda value, label: value,
}
_EXPRESSIONS_BETWEEN_CHECKS = 1024
_NO_OPERAND = -1
"""Stands for the second operand of an operation that has only one."""


class Call(NamedTuple):
    """One result of a template, for one set of arguments."""

    formals: tuple[int, ...]
    """The nodes that stand for the arguments, in the template's own operations."""
    result: int
    """The node of the template's expression, in terms of those."""
    arguments: tuple[int, ...]
    expression: TemplateExpression


class Tape:
    """A numbered list of nodes, from which expressions can be evaluated or compiled.

    Each node is a leaf (a variable or a mutable parameter), a constant, or an operation on earlier nodes.
    """

    def __init__(self, *, calls_templates: bool = False) -> None:
        """With `calls_templates`, a template is recorded once and each use is a `Call`, instead of a copy."""
        self.calls: dict[int, Call] = {}
        """By node. On the tape, the result of a call is an unknown, as a leaf is."""
        self._calls_templates = calls_templates
        self._shapes: dict[Template, tuple[tuple[int, ...], Expressions]] = {}
        self._called: dict[tuple[int, tuple[int, ...]], int] = {}
        self._arguments: dict[TemplateUse, tuple[int, ...]] = {}
        self._operands: dict[int, tuple[str, int, int]] = {}
        self.leaves: list[VarData | ParamData] = []
        self.leaf_position: dict[int, int] = {}
        """For the node of each leaf, its place in `leaves`."""
        self.full_ranges: dict[int, tuple[float, float]] = {}
        """By a leaf's place, the values at which a template's short form does not serve, and `in_full` is needed."""
        self._is_in_full = False
        self._shortened: dict[int, TemplateExpression] = {}
        self._constants: dict[float, int] = {}
        self._operations: dict[tuple[str, int, int], int] = {}
        self._depth: list[int] = []
        self._seen: dict[int, int] = {}
        # Python reuses the id of a freed object, so every expression in `_seen` must be kept alive.
        self._alive: list[object] = []
        self._readers: dict[type, Callable[[Num], int]] = {}
        self._copied: dict[TemplateUse, dict[int, int]] = {}
        self._zero, self._one, self._minus_one = self._constant(0.0), self._constant(1.0), self._constant(-1.0)

    def node(self, expression: Num) -> int:
        """The number of the node for an expression, which is recorded if it is new."""
        kind = expression.__class__
        if kind is float or kind is int:
            return self._constant(expression)
        node = self._seen.get(id(expression))
        if node is None:
            reader = self._readers.get(kind) or self._readers.setdefault(kind, self._reader_for(expression))
            node = self._seen[id(expression)] = reader(expression)
            self._alive.append(expression)
            if not len(self._alive) % _EXPRESSIONS_BETWEEN_CHECKS:
                check_deadline()
        return node

    def _new(self, depth: int) -> int:
        self._depth.append(depth)
        return len(self._depth) - 1

    def _constant(self, value: float) -> int:
        node = self._constants.get(value)
        if node is None:
            node = self._constants[value] = self._new(0)
        return node

    def _leaf(self, leaf: VarData | ParamData) -> int:
        node = self._new(0)
        self.leaf_position[node] = len(self.leaves)
        self.leaves.append(leaf)
        return node

    def apply(self, name: str, a: int, b: int = _NO_OPERAND) -> int:
        """The node for the operation `name` on the nodes `a` and `b`."""
        key = (name, a, b)
        node = self._operations.get(key)
        if node is None:
            depth = self._depth
            node = self._operations[key] = len(depth)
            depth.append(1 + (depth[a] if b == _NO_OPERAND or depth[a] > depth[b] else depth[b]))
        return node

    def _product(self, expression: numeric_expr.ProductExpression) -> int:
        first, second = expression.args
        a, b = self.node(first), self.node(second)
        if a == self._one or b == self._zero:
            return b
        if b == self._one or a == self._zero:
            return a
        return self.apply("negate", b) if a == self._minus_one else self.apply("multiply", a, b)

    def _quotient(self, expression: numeric_expr.DivisionExpression) -> int:
        first, second = expression.args
        a, b = self.node(first), self.node(second)
        return a if b == self._one else self.apply("divide", a, b)

    def _fold(self, name: str, nodes: list[int]) -> int:
        """Combine many nodes with one operation. They are taken in pairs, which keeps the tape shallow."""
        while len(nodes) > 1:
            odd = nodes[-1:] if len(nodes) % 2 else []
            nodes = [self.apply(name, a, b) for a, b in zip(nodes[::2], nodes[1::2], strict=False)] + odd
        return nodes[0] if nodes else self._zero

    def _if_then_else(self, expression: numeric_expr.Expr_ifExpression) -> int:
        condition, then, otherwise = map(self.node, expression.args)
        opposite = self.apply("equal", condition, self._zero)
        return self.apply("add", self.apply("gate", condition, then), self.apply("gate", opposite, otherwise))

    def _inequality(self, expression: pyomo_expr.InequalityExpression | pyomo_expr.RangedExpression) -> int:
        nodes = list(map(self.node, expression.args))
        strict = expression.strict if len(nodes) == 3 else [expression.strict]
        tests = [
            self.apply("less" if s else "at_most", a, b) for s, a, b in zip(strict, nodes, nodes[1:], strict=False)
        ]
        return self._fold("multiply", tests)

    def _template(self, expression: TemplateExpression) -> int:
        use = expression.use
        if expression.is_replaced:
            return self.node(expression.expr)
        if self._calls_templates and not use.template.short_form:
            return self._call(expression)
        if self._is_in_full or not use.template.short_form:
            return self._copy(expression, in_full=True)
        self.full_ranges[self.leaf_position[self.node(use.arguments[0])]] = use.template.full_range
        node = self.apply("label", self._copy(expression, in_full=False), self._constant(float(len(self._shortened))))
        self._shortened[node] = expression
        return node

    def _call(self, expression: TemplateExpression) -> int:
        use = expression.use
        if use.template not in self._shapes:
            placeholders, written = formal(use.template, len(use.arguments), True)
            self._alive += placeholders
            self._seen.update((id(placeholder), self._new(0)) for placeholder in placeholders)
            self._shapes[use.template] = tuple(map(self.node, placeholders)), written
        formals, written = self._shapes[use.template]
        self._calls_templates = False  # A template inside this one becomes part of it.
        try:
            result = self.node(written[expression.key])
        finally:
            self._calls_templates = True
        if (arguments := self._arguments.get(use)) is None:
            arguments = self._arguments[use] = tuple(map(self.node, use.arguments))
        if (node := self._called.get((result, arguments))) is None:
            node = self._called[result, arguments] = self._new(0)
            self.calls[node] = Call(formals, result, arguments, expression)
        return node

    def _copy(self, expression: TemplateExpression, in_full: bool) -> int:
        """Copy the operations of a template's expression from its recording, on to this use's arguments."""
        use = expression.use
        recording = _recording(use.template, len(use.arguments), in_full)
        result, sources, steps = recording.of(expression.key)
        if (nodes := self._copied.get(use)) is None:
            nodes = self._copied[use] = dict(zip(recording.arguments, map(self.node, use.arguments), strict=True))
            nodes[_NO_OPERAND] = _NO_OPERAND
        nodes.update((node, self.node(source)) for node, source in sources.items() if node not in nodes)
        for node, name, a, b in steps:
            if node not in nodes:
                nodes[node] = self.apply(name, nodes[a], nodes[b])
        return nodes[result]

    def written_out(self, in_full: bool) -> tuple["Tape", dict[int, int]]:
        """A tape with the same leaves and no calls, and its node for each node of this one."""
        flat = Tape()
        flat._is_in_full = in_full
        nodes = {node: flat.node(self.leaves[position]) for node, position in self.leaf_position.items()}
        nodes |= {node: flat._constant(constant) for constant, node in self._constants.items()}
        nodes |= {node: flat.node(call.expression) for node, call in self.calls.items()}
        nodes[_NO_OPERAND] = _NO_OPERAND
        for (name, a, b), node in self._operations.items():
            if a in nodes and b in nodes:  # The others are the templates' own.
                expression = self._shortened.get(node)
                nodes[node] = flat.apply(name, nodes[a], nodes[b]) if expression is None else flat.node(expression)
        return flat, nodes

    def unknowns_in(self, results: Iterable[int]) -> list[int]:
        """The leaves, calls and formal arguments that these nodes depend on, in order."""
        if len(self._operands) < len(self._operations):
            self._operands = dict(zip(self._operations.values(), self._operations, strict=True))
        operands, reached = self._operands, set(results)
        latest, ends = reached.copy(), set[int]()
        while latest:
            steps = [operands[node] for node in latest if node in operands]
            ends.update(latest.difference(operands))
            latest = {step[1] for step in steps}.union([step[2] for step in steps]) - reached
            reached |= latest
        return sorted(ends.difference(self._constants.values(), [_NO_OPERAND]))

    def _reader_for(self, sample: Num) -> Callable[[Num], int]:
        """The function that records expressions of the same class as `sample`."""
        node = self.node
        readers: list[tuple[type | tuple[type, ...], Callable[[Num], int]]] = [
            ((int, float, np.number, np.bool_), lambda e: self._constant(float(e))),
            (TemplateExpression, self._template),
            (_PyomoUnit, lambda e: self._one),
            (numeric_expr.ProductExpression, self._product),
            (numeric_expr.SumExpression, lambda e: self._fold("add", list(map(node, e.args)))),
            (numeric_expr.DivisionExpression, self._quotient),
            (numeric_expr.NegationExpression, lambda e: self.apply("negate", node(e.args[0]))),
            (numeric_expr.PowExpression, lambda e: self.apply("power", *map(node, e.args))),
            (numeric_expr.UnaryFunctionExpression, lambda e: self.apply(e.getname(), node(e.args[0]))),
            (numeric_expr.MaxExpression, lambda e: self._fold("max", list(map(node, e.args)))),
            (numeric_expr.MinExpression, lambda e: self._fold("min", list(map(node, e.args)))),
            (numeric_expr.Expr_ifExpression, self._if_then_else),
            (pyomo_expr.EqualityExpression, lambda e: self.apply("equal", *map(node, e.args))),
            ((pyomo_expr.InequalityExpression, pyomo_expr.RangedExpression), self._inequality),
        ]
        for classes, reader in readers:
            if isinstance(sample, classes):
                return reader
        if sample.is_named_expression_type():
            return lambda e: node(e.expr)
        if sample.is_expression_type():
            raise InputError(
                f"the in-process solver takes plain algebra only, not {type(sample).__name__}; "
                "use a solver that reads NL files"
            )
        return lambda e: self._constant(float(e.value)) if e.is_constant() else self._leaf(e)

    def constants(self) -> dict[int, float]:
        return {node: float(constant) for constant, node in self._constants.items()}

    def steps_to(self, results: Iterable[int]) -> list[tuple[int, str, int, int]]:
        """The operations that these nodes need, in order. Each is a node, a name and two operands."""
        needed, steps = set(results), []
        for (name, a, b), node in reversed(self._operations.items()):
            if node in needed:
                needed.update((a, b))
                steps.append((node, name, a, b))
        return steps[::-1]

    def symbols(self) -> tuple[casadi.SX, casadi.SX]:
        """The leaves as a CasADi vector, and a vector with the expression of every node."""
        leaves = casadi.SX.sym("v", len(self.leaves))
        nodes = casadi.SX.zeros(len(self._depth))
        nodes.nz[list(self._constants.values())] = casadi.SX(casadi.DM([float(c) for c in self._constants]))
        if self.leaves:
            nodes.nz[list(self.leaf_position)] = leaves
        if others := [*self.calls, *(node for formals, _ in self._shapes.values() for node in formals)]:
            nodes.nz[others] = casadi.SX.sym("u", len(others))
        batches: dict[tuple[int, str], list[tuple[int, int, int]]] = {}
        for (name, a, b), node in self._operations.items():
            batches.setdefault((self._depth[node], name), []).append((node, a, b))
        for (_, name), batch in sorted(batches.items()):
            check_deadline()
            targets, first, second = map(list, zip(*batch, strict=True))
            operands = [nodes.nz[first]] if second[0] == _NO_OPERAND else [nodes.nz[first], nodes.nz[second]]
            nodes.nz[targets] = casadi.densify(_SYMBOLIC[name](*operands))
        return leaves, nodes

    def numbers(self) -> list[Num]:
        """The value of every node, from the values that the Pyomo variables hold now."""
        values: list[Num] = [None] * len(self._depth)
        for constant, node in self._constants.items():
            values[node] = np.float64(constant)
        for node, position in self.leaf_position.items():
            leaf = self.leaves[position]
            if leaf.value is None:
                raise ValueError(f"{leaf.name} has no value yet")
            values[node] = np.float64(leaf.value)
        if any(low < self.leaves[position].value < high for position, (low, high) in self.full_ranges.items()):
            full, nodes = self.written_out(in_full=True)
            numbers = full.numbers()
            return [numbers[nodes[node]] for node in range(len(values))]
        with np.errstate(all="ignore"):
            for (name, a, b), node in self._operations.items():
                values[node] = NUMERIC[name](values[a]) if b == _NO_OPERAND else NUMERIC[name](values[a], values[b])
        return values


class _Recording:
    """A template on a tape of its own, from which it can be copied."""

    def __init__(self, template: Template, count: int, in_full: bool) -> None:
        self._tape, (placeholders, self._written) = Tape(), formal(template, count, in_full)
        self.arguments = list(map(self._tape.node, placeholders))
        self._parts: dict[str, tuple[int, dict[int, Num], list[tuple[int, str, int, int]]]] = {}

    def of(self, key: str) -> tuple[int, dict[int, Num], list[tuple[int, str, int, int]]]:
        """An expression's node, the constants and leaves that it needs, and its operations in order."""
        if key not in self._parts:
            tape = self._tape
            steps = tape.steps_to([result := tape.node(self._written[key])])
            ends = tape.constants() | {node: tape.leaves[position] for node, position in tape.leaf_position.items()}
            needed = {result, *(operand for _, _, *operands in steps for operand in operands)}
            self._parts[key] = result, {node: ends[node] for node in sorted(needed & ends.keys())}, steps
        return self._parts[key]


_recording = lru_cache(maxsize=64)(_Recording)


def evaluate(expression: Num) -> Num:
    """The present value of an expression, or an array for a list or dict of them.

    Pyomo's `value` visits a shared sub-expression once for each use, which is slow for an equation of state.
    """
    if not isinstance(expression, dict | list | tuple):
        return float(Recorded([expression])()[0])
    return Recorded(expression.values() if isinstance(expression, dict) else expression)()


class Recorded:
    """Expressions that are evaluated again and again. Calling it gives their present values."""

    def __init__(self, expressions: Iterable[Num]) -> None:
        self._tape = Tape()
        self._nodes = [self._tape.node(expression) for expression in expressions]

    def __call__(self) -> Num:
        values = self._tape.numbers()
        return np.array([values[node] for node in self._nodes], dtype=float)
