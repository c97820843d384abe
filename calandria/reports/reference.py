"""The options and quantities of a unit type or a fluid model, for `calandria describe` and the workbench."""

import inspect
import sys
from collections.abc import Mapping
from typing import get_args, get_origin

from calandria.core.declarations import Declared
from calandria.core.formulas.syntax import FUNCTIONS
from calandria.core.measures import show
from calandria.core.names import join
from calandria.core.options import Options, choices
from calandria.core.sizes import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from calandria.unit_models.framework.connections import port_facts

Row = tuple[str, str, str, str]
_TYPE_NAMES = {int: "whole number", float: "number", str: "text", bool: "true or false", list: "list", dict: "table"}

FORMULA_REFERENCE = f"""\
[parameters]  Named inputs, at parameters.NAME. They can be set, freed, varied, swept and fitted.
approach = "10 K"
ratio = {{ start = 3, value = "free" }}

[formulas]  Named results, at formulas.NAME. They serve wherever a path does.
total_power = "first.power + second.power"
total_duty = {{ formula = "first.duty + second.duty", value = "700 kW" }}

[equations]  Each takes the place of one specification. Free equations.NAME to switch it off.
cooled = "outlet.temperature = 30 [degC] + parameters.approach"

Operators: + - * / ^ (or **). Functions: {", ".join(FUNCTIONS)}.
A number's unit follows it in brackets. Each is turned to SI, and dimensions are checked; a bare 0 fits any.
A hyphen belongs to a name, so a subtraction has spaces round it. A path with a space goes in `backticks`.
A formula may have {MAX_FORMULA_LENGTH:,} characters, and be nested {MAX_FORMULA_DEPTH} levels deep."""


def by_family(units: Mapping[str, type]) -> dict[str, dict[str, type]]:
    """The unit types by family. A family's title is its folder's docstring, up to the colon."""
    families: dict[str, dict[str, type]] = {}
    for name, unit in units.items():
        title = "Your own units"
        if unit.__module__.startswith("calandria.unit_models."):
            title = (sys.modules[".".join(unit.__module__.split(".")[:3])].__doc__ or "").partition(":")[0]
        families.setdefault(title, {})[name] = unit
    return dict(sorted(families.items()))


def first_sentence(subject: type) -> str:
    return (inspect.getdoc(subject) or "").split(". ")[0].split("\n")[0].rstrip(".")


def _accepted_types(annotation: object) -> list[str]:
    """Say in words what an option with this type annotation accepts."""
    shape = get_origin(annotation) or annotation
    if isinstance(shape, type) and shape in _TYPE_NAMES:
        return [_TYPE_NAMES[shape]]
    if isinstance(shape, type) and issubclass(shape, Options):
        return [f"table of {', '.join(shape.model_fields)}"]
    return [word for part in get_args(annotation) for word in _accepted_types(part)]


def option_rows(options: type[Options]) -> list[Row]:
    """The name, the accepted values, the default and the description of each option."""
    rows = []
    for key, field in options.model_fields.items():
        takes = [*choices(field.annotation), *_accepted_types(field.annotation)]
        if facts := port_facts(field):
            side = "inlet" if facts["is_inlet"] else "outlet"
            takes = [f"{side} stream" if takes[0] == "text" else f"{takes[0]} of {side}s"]
        default = field.get_default(call_default_factory=True)
        shown = "required" if field.is_required() else "" if default in (None, {}, []) else str(default).lower()
        rows.append((key, " | ".join(dict.fromkeys(takes)), shown, field.description or ""))
    return rows


def quantity_rows(quantities: Mapping[str, Declared]) -> list[Row]:
    """The path, the unit of measure, the default and the description of each quantity."""
    rows = []
    for name, declared in quantities.items():
        default = "" if declared.default is None else show(declared.default, declared.kind)
        freed = f"; the default gives way to {join(declared.yields_to, 'or')}" if declared.yields_to else ""
        path = f"{name}.{declared.per.upper()}" if declared.per else name
        rows.append((path, declared.kind.unit(), default, declared.description + freed))
    return rows
