"""Limits on the size of a case. They are far above what real use needs.

The models enforce these limits. They are also checked here on the case's tables as they were read, so that the
command line can refuse an oversized case before it has imported any model.
"""

import re
from collections.abc import Iterator, Mapping

from calandria.core.errors import InputError
from calandria.core.names import canonical
from calandria.core.written import Written

MAX_CASE_BYTES = 1_000_000
MAX_UNITS, MAX_STREAMS, MAX_REACTIONS = 500, 2000, 200
MAX_COMPONENTS, MAX_TRAYS, MAX_CELLS = 50, 2000, 1000
MAX_QUANTITY_LENGTH, MAX_PATH_LENGTH = 100, 300
MAX_FORMULA_LENGTH, MAX_FORMULA_DEPTH, MAX_EXPONENT = 5000, 100, 1000
MAX_FORMULA_TERMS = 100_000
"""The numbers and paths in one formula, with the formulas that it uses written out."""
MAX_DEFINITIONS, MAX_FORMULA_TEXT = 1000, 100_000
"""The entries and the characters in each of `[parameters]`, `[formulas]` and `[equations]`."""

_MAX_BY_OPTION = {"trays": MAX_TRAYS, "cells": MAX_CELLS}
_MAX_BY_SECTION = {"units": MAX_UNITS, "streams": MAX_STREAMS, "reactions": MAX_REACTIONS}


def flatten(path: str, value: Written) -> Iterator[tuple[str, Written]]:
    """Each single value in nested tables and lists, with its full path. The items of a list are numbered from 1."""
    if len(path) > MAX_PATH_LENGTH:
        raise InputError(f"{path[:60]}...: a path may have at most {MAX_PATH_LENGTH} characters")
    if isinstance(value, Mapping):
        for key, member in value.items():
            yield from flatten(f"{path}.{key}", member)
    elif isinstance(value, list | tuple):
        for place, member in enumerate(value, 1):
            yield from flatten(f"{path}.{place}", member)
    else:
        yield path, value


def check_count(section: str, count: int) -> None:
    """Refuse a case with too many "units", "streams" or "reactions"."""
    if count > (most := _MAX_BY_SECTION[section]):
        raise InputError(f"{section}: a case may have at most {most} {section}, and this one has {count} or more")


def _listed_names(units: Mapping[str, Written]) -> Iterator[str]:
    """The streams that units name in lists, as a splitter does its outlets. No `[streams]` table need mention them."""
    for unit in units.values():
        for option in unit.values() if isinstance(unit, Mapping) else ():
            if isinstance(option, list | tuple):
                yield from (name for name in option if isinstance(name, str) and name[:1].isalpha())


def check_size(path: str, value: Written) -> None:
    """Refuse a value, or a table or list of values, that is past a limit."""
    for leaf, member in flatten(path, value):
        parts = leaf.split(".", 4)
        is_quantity = isinstance(member, str) and list(map(canonical, parts[:2])) != ["economics", "cost"]
        if is_quantity and len(member) > MAX_QUANTITY_LENGTH and re.match(r"\s*[-+.]*\d", member):
            raise InputError(f"{leaf}: a quantity may have at most {MAX_QUANTITY_LENGTH} characters")
        if canonical(parts[0]) == "fluids":
            if [part.lower() for part in parts[2:4]] == ["components", str(MAX_COMPONENTS + 1)]:
                raise InputError(f"{'.'.join(parts[:3])}: a fluid may have at most {MAX_COMPONENTS} components")
        elif len(parts) > 1 and isinstance(member, int | float) and canonical(parts[0]) != "parameters":
            key = parts[1].lower()
            if key in _MAX_BY_OPTION and member > _MAX_BY_OPTION[key]:
                raise InputError(f"{parts[0]}.{key}: a unit may have at most {_MAX_BY_OPTION[key]} {key}")


def check_sizes(tables: Mapping[str, Written]) -> None:
    """Refuse a case with anything past a limit. Any other mistake is left to the readers that know its keys."""
    for written, table in tables.items():
        section = canonical(written)
        if not isinstance(table, Mapping) or section in ("formulas", "equations"):  # These have limits of their own.
            continue
        if section in _MAX_BY_SECTION:
            check_count(section, len(table))
        if section == "reactions":  # An equation or a rate may start with a number, and has a limit of its own.
            continue
        if section == "units":
            check_count("streams", len(set(_listed_names(table))))
        if section == "optimise":
            by_path = table.get("vary")
        else:  # The path of a unit or a stream starts with its own name, and any other with that of its section.
            by_path = table if section in _MAX_BY_SECTION else {written: table}
        for path, value in by_path.items() if isinstance(by_path, Mapping) else ():
            check_size(str(path), value)
