"""Long algebra that many states share, written out in Pyomo only if something asks to see it.

Most of the time taken to build and compile a flowsheet goes on creating expression objects and then reading them. A
`Template` stands for the expressions that a function would return. The in-process solver reads and differentiates
those once, and runs the result for each use. To all other Pyomo code, each is an ordinary named expression.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, wraps
from typing import Protocol

from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.var import ScalarVar
from pyomo.environ import Expr_if

from calandria.core.algebra import Num, is_numeric


class Expressions(Protocol):
    """Expressions by name, as in a dict."""

    def __getitem__(self, key: str, /) -> Num: ...


@dataclass(frozen=True)
class Template:
    """A function of some settings and then some numbers, which returns expressions by name.

    The expressions must depend on nothing else, and their form must depend on the settings alone.
    """

    function: Callable[..., Expressions]
    settings: tuple[Hashable, ...] = ()
    short_form: Callable[..., Expressions] | None = None
    """A function with less algebra that serves as well unless the first number, a variable, is within `full_range`.

    The solver compiles `function` only when it meets a point in that range. The two share one sparsity pattern, so
    each short expression must name, through `dormant`, any variable that only the full one uses.
    """
    full_range: tuple[float, float] = (-math.inf, math.inf)

    def write_out(self, arguments: Sequence[Num], in_full: bool = True) -> Expressions:
        function = self.function if in_full or not self.short_form else self.short_form
        return function(*self.settings, *arguments)


@lru_cache(maxsize=64)
def formal(template: Template, count: int, in_full: bool) -> tuple[list[ScalarVar], Expressions]:
    """Variables that stand for a template's arguments, and its expressions in those."""
    placeholders = [ScalarVar() for _ in range(count)]
    for placeholder in placeholders:
        placeholder.construct()
    return placeholders, template.write_out(placeholders, in_full)


def dormant(*variables: Num) -> Num:
    """An expression that is always zero, but has a place in the Jacobian for each of these variables."""
    return Expr_if(variables[0] <= -1e300, sum(variables), 0.0)


class TemplateUse:
    """A template with its arguments. Indexing it by name gives one of its expressions."""

    def __init__(self, template: Template, *arguments: Num) -> None:
        self.template, self.arguments = template, arguments

    def __getitem__(self, key: str) -> Num:
        return TemplateExpression(self, key)

    @cached_property
    def written_out(self) -> Expressions:
        return self.template.write_out(self.arguments)


class TemplateExpression(ExpressionData):
    """One expression of a template. Pyomo's part of it is left unset until Pyomo first looks there."""

    __slots__ = ("is_replaced", "key", "use")

    def __init__(self, use: TemplateUse, key: str) -> None:
        self.use, self.key, self.is_replaced = use, key, False

    def __getattr__(self, name: str) -> object:
        if not hasattr(ExpressionData, name):
            raise AttributeError(name)
        super().__init__(self.use.written_out[self.key])
        return object.__getattribute__(self, name)

    def set_value(self, expr: Num) -> None:
        """Pyomo calls this to replace the contents in place, after which the template no longer describes them."""
        super().__init__(expr)
        self.is_replaced = True

    def create_node_with_local_data(self, values: Sequence[Num], classtype: type | None = None) -> ExpressionData:
        """Pyomo calls this to copy an expression with other contents, which then has no template."""
        return ExpressionData(*values)


def templated(function: Callable[..., Num]) -> Callable[..., Num]:
    """Make a template of a long function of numbers that is used many times, as on every tray."""
    template = Template(lambda *arguments: {"value": function(*arguments)})

    @wraps(function)
    def either(*arguments: Num) -> Num:
        return function(*arguments) if all(map(is_numeric, arguments)) else TemplateUse(template, *arguments)["value"]

    return either
