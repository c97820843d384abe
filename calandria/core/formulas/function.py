"""A formula that is checked once and then evaluated at many states, as the rate of a reaction is."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from calandria.core.algebra import Num
from calandria.core.errors import InputError
from calandria.core.formulas.arithmetic import calculate
from calandria.core.formulas.building import build
from calandria.core.formulas.syntax import Name, Node, Number, Operation, parse
from calandria.core.formulas.terms import Term
from calandria.core.kinds import Kind
from calandria.core.names import join, match, suggestion

_Evaluator = Callable[[Mapping[str, Num]], Num]


class Function:
    """A formula over some named variables and the case's parameters. It takes floats, arrays or expressions, in SI."""

    def __init__(self, text: str, variables: Mapping[str, Kind], parameters: Mapping[str, Term]) -> None:
        self._variables, self._parameters = variables, parameters
        self._spelling: dict[str, str] = {}
        self.warnings: list[str] = []
        """What is allowed in the formula, but doubtful."""
        formula = parse(text)
        term = build(formula, self._look_up, self.warnings.append)
        self.dimensions, self.is_zero = term.dimensions, term.fits_any
        names = dict.fromkeys(self._spelling.values())
        self.used = [name for name in names if name in variables]
        """The variables that it needs."""
        self.parameters = {name: parameters[name].value for name in names if name not in variables}
        """The expression of each parameter that it uses, by path."""
        self.singular = set(self._singular_names(formula.root, False))
        """The names at whose zero it may have no value or no slope: those in a divisor, a logarithm or a root."""
        self.can_be_negative = _can_be_negative(formula.root)
        """Whether its form allows that, if every name stands for a positive value."""
        self._evaluate = self._compile(formula.root)

    def __call__(self, values: Mapping[str, Num]) -> Num:
        """`values` holds each of the variables `used`. A parameter that it does not hold stays an expression."""
        return self._evaluate({**self.parameters, **values})

    def _look_up(self, written: str) -> Term:
        known = [*self._variables, *self._parameters]
        if not (name := match(written, known)):
            raise InputError(f"unknown name.{self._advice(written, known)}")
        self._spelling[written] = name
        # Only the dimensions are checked here, so any number serves for the value.
        if name in self._variables:
            return Term.of(name, 1.0, self._variables[name])
        return replace(self._parameters[name], value=1.0)

    def _advice(self, written: str, known: list[str]) -> str:
        family = written.partition(".")[0]
        if found := match(f"parameters.{written}", known):
            return f" Did you mean '{found}'?"
        if match(written.partition("-")[0], known):
            return " A hyphen belongs to a name, so a subtraction needs spaces round its sign."
        if members := [name.partition(".")[2] for name in known if name.startswith(f"{family}.")]:
            return f" After '{family}.' comes {join(members[:12], 'or')}."
        if family == "parameters":
            return " The case has no [parameters]."
        families = dict.fromkeys(f"{name.partition('.')[0]}.X" if "." in name else name for name in self._variables)
        close = suggestion(written, known) if "." in written else ""
        return close if "mean" in close else f" This formula can use {join([*families, 'parameters.NAME'])}."

    def _compile(self, node: Node) -> _Evaluator:
        if isinstance(node, Number):
            number = Term.written("", node.value, node.unit).value
            return lambda values: number
        if isinstance(node, Name):
            name = self._spelling[node.name]
            return lambda values: values[name]
        operator, operands = node.operator, [self._compile(operand) for operand in node.operands]
        return lambda values: calculate(operator, *(operand(values) for operand in operands))

    def _singular_names(self, node: Node, is_inside: bool) -> Iterator[str]:
        if isinstance(node, Name) and is_inside:
            yield self._spelling[node.name]
        if isinstance(node, Operation):
            for place, operand in enumerate(node.operands):
                yield from self._singular_names(operand, is_inside or _is_singular_in(node, place))


def _is_singular_in(node: Operation, place: int) -> bool:
    if node.operator == "^":
        power = node.operands[1]
        return not (isinstance(power, Number) and power.value >= 0 and power.value.is_integer())
    return node.operator in ("log", "log10", "sqrt") or (node.operator == "/" and place == 1)


def _can_be_negative(node: Node) -> bool:
    if not isinstance(node, Operation):
        return isinstance(node, Number) and node.value < 0 and not node.unit.lstrip().startswith(("deg", "°"))
    if node.operator in ("exp", "sqrt", "abs"):
        return False
    operands = node.operands[:1] if node.operator == "^" else node.operands
    return node.operator in ("-", "log", "log10") or any(map(_can_be_negative, operands))
