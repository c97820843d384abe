"""The palette and the help, which are read from what each unit type and property model declares."""

import inspect
from collections.abc import Mapping
from functools import cache
from typing import get_args, get_origin

from calandria.core.declarations import Declared
from calandria.core.options import Options, choices
from calandria.economics.annual_cost import Economics
from calandria.flowsheets.case.case import ECONOMICS, EXERGY
from calandria.flowsheets.case.definitions import SECTIONS
from calandria.flowsheets.model.exergy import Exergy
from calandria.properties.fluid import FLUIDS
from calandria.properties.reactions.options import ReactionOptions
from calandria.reports.diagram.symbols import symbol
from calandria.reports.reference import FORMULA_REFERENCE, by_family, first_sentence, option_rows, quantity_rows
from calandria.unit_models.framework.connections import port_facts
from calandria.unit_models.framework.unit import UNITS, UnitData
from calandria.workbench.messages import Content


def _shapes(annotation: object) -> set[object]:
    """The outermost types that an option accepts."""
    shape = get_origin(annotation) or annotation
    if shape in (list, tuple, dict) or not get_args(annotation):
        return {shape}
    return {found for part in get_args(annotation) if not isinstance(part, str) for found in _shapes(part)}


def _options(options: type[Options]) -> list[Content]:
    described: list[Content] = []
    for (key, takes, default, meaning), field in zip(option_rows(options), options.model_fields.values(), strict=True):
        facts, shapes = port_facts(field), _shapes(field.annotation) - {type(None)}
        shape = "table" if dict in shapes else "list" if shapes & {list, tuple} else "text" if shapes == {str} else ""
        words = ["true", "false"] if shapes == {bool} else [] if shape else choices(field.annotation)
        described.append(
            {
                "key": key,
                "takes": takes,
                "default": "" if field.is_required() else default,
                "required": field.is_required(),
                "meaning": meaning,
                "port": facts and ("in" if facts["is_inlet"] else "out"),
                "shape": shape,
                "choices": words,
            }
        )
    return described


def _entry(subject: type, quantities: Mapping[str, Declared]) -> Content:
    return {
        "summary": first_sentence(subject),
        "help": inspect.getdoc(subject) or "",
        "options": _options(subject.Options) if hasattr(subject, "Options") else [],
        "quantities": quantity_rows(quantities),
    }


def _unit(unit: type[UnitData]) -> Content:
    shape = symbol(unit.SYMBOL, unit.QUANTITIES, ["hot", "cold"])
    return _entry(unit, unit.QUANTITIES) | {"symbol": {"body": shape.body, "details": shape.details}}


@cache
def catalogue() -> Content:
    formulas: Content = {"help": FORMULA_REFERENCE, "options": [], "quantities": []}
    sections = {ECONOMICS: _entry(Economics, Economics.QUANTITIES), EXERGY: _entry(Exergy, Exergy.QUANTITIES)}
    return {
        "families": {title: list(members) for title, members in by_family(UNITS.all_with_aliases()).items()},
        "unit": {name: _unit(unit) for name, unit in UNITS.all_with_aliases().items()},
        "stream": {name: _entry(fluid, fluid.State.QUANTITIES) for name, fluid in FLUIDS.all().items()},
        "reaction": {"summary": "A chemical reaction, for reactors to name", "options": _options(ReactionOptions)},
        "section": sections | dict.fromkeys(SECTIONS, formulas),
    }
