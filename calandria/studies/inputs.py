"""What a study can change, and the values that it may be given."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

from calandria.core import kinds
from calandria.core.errors import InputError
from calandria.core.kinds import Kind
from calandria.core.measures import SI, from_si, measure, split_quantity, to_si, unit_of
from calandria.core.options import located
from calandria.core.written import Table, Written
from calandria.flowsheets.case.definitions import FREE, is_free

LIMIT_PATH = re.compile(r"optimi[sz]e\.limits\.(?P<path>.+)\.(?P<side>min|max)")
_PAIR_ENERGY = re.compile(r"fluids\..*\.b(12|21)")
_ENERGY_OVER_R = Kind("temperature difference", "K")
"""A pair's b12 is in kelvin, but it is no temperature to be shown in °C."""

Role = Literal["value", "option", "limit"]
"""An input is the value of a model variable, an option of a unit or a fluid, or a limit of the optimisation."""
InputValue = float | str | bool | list[Written] | Table | None
"""A number in SI, an option's setting, "free", or None for the case's own value."""
Point = Mapping[str, InputValue]
"""The values of a study's inputs for one solve, by path."""


@dataclass(frozen=True)
class Input:
    """An input is a path that a study varies. It reads the values that the user writes for that path."""

    path: str
    role: Role
    kind: Kind
    unit: str = ""
    """The unit of measure in which an option is written back into the case."""

    @property
    def is_whole(self) -> bool:
        return self.kind.name == "count"

    def number(self, written: Written) -> float:
        """The value in SI, which a bare Python number is taken to be. Its range is checked later, at its own point."""
        with located(self.path):
            return read_number(written, self.kind)

    def read(self, written: Written) -> InputValue:
        """A value as a point holds it."""
        if written is None:
            return None
        if self.role == "value" and is_free(written):
            return FREE
        if self.role == "option" and not self.is_whole:
            if isinstance(written, bool | dict | list):
                return written
            if isinstance(written, str) and not is_quantity(written):
                return {"true": True, "false": False}.get(written.lower(), written)
        if self.role == "option" and isinstance(written, str) and not is_quantity(written):
            return written
        number = self.number(written)
        return int(number) if self.role == "option" and not self.unit and number.is_integer() else number

    def written(self, value: InputValue) -> InputValue:
        """An option's value as a case would have it."""
        if self.unit and isinstance(value, float):
            return f"{from_si(value, self.unit, self.kind)!r} {self.unit}"
        return value


def read_number(written: Written, kind: Kind) -> float:
    """A quantity in SI, with no check of its range."""
    is_number = isinstance(written, Real) and not isinstance(written, bool)
    return float(to_si(SI(written) if is_number else written, kind.between(-math.inf)))


def is_quantity(text: str) -> bool:
    """Whether a text is a number, with or without a unit of measure."""
    try:
        measure(split_quantity(text)[1])
    except InputError:
        return False
    return True


def option_input(path: str, samples: list[Written], is_whole: bool) -> Input:
    """An option declares no kind, so its kind comes from the first of `samples` that has a unit of measure."""
    units = (split_quantity(sample)[1] for sample in samples if isinstance(sample, str) and is_quantity(sample))
    unit = next((unit for unit in units if unit and measure(unit).dimensions), "")
    if not unit:
        return Input(path, "option", kinds.COUNT if is_whole else kinds.NUMBER)
    if _PAIR_ENERGY.fullmatch(path) and measure(unit).dimensions == measure("K").dimensions:
        return Input(path, "option", _ENERGY_OVER_R, unit)
    known = (kind for kind in vars(kinds).values() if isinstance(kind, Kind))
    kind = next((k for k in known if measure(k.si).dimensions == measure(unit).dimensions), Kind("quantity", unit))
    return Input(path, "option", kind.between(-math.inf), unit)


def split_list(text: str) -> list[str]:
    """Split a list at its commas, or at its semicolons if it has any, which allows decimal commas."""
    if ";" in text:
        return [part.strip() for part in text.split(";") if part.strip()]
    if re.search(r"\d,\d", text) and re.search(r",\s", text):
        raise InputError(f"the commas in '{text}' are ambiguous; with decimal commas, put ';' between the values")
    return [part.strip() for part in text.split(",") if part.strip()]


def share_unit(parts: list[str]) -> list[str]:
    """If only the last value has a unit, give that unit to all of them: "40, 50, 60 degC"."""
    if not parts or not all(map(is_quantity, parts)):
        return parts
    *units, last = (split_quantity(part)[1] for part in parts)
    return parts if any(units) or not last else [*(f"{part} {last}" for part in parts[:-1]), parts[-1]]


def read_spread(written: Written, kind: Kind, what: str = "a standard deviation") -> tuple[float, bool]:
    """A standard deviation, and whether it is relative to the value, as a percentage is."""
    is_relative = unit_of(written) == "%"
    # A deviation takes no offset from °C or gauge pressure.
    difference = replace(kind, absolute=False, may_be_absolute=False)
    spread = read_number(written, kinds.NUMBER if is_relative else difference)
    if spread <= 0:
        raise InputError(f"{what} must be above zero, not {written}")
    return spread, is_relative


def read_change(written: Written, kind: Kind, value: float) -> float:
    """The size of a change in `value`, in SI. It may be written as a percentage of that value."""
    size, is_relative = read_spread(written, kind, "a change")
    if is_relative and not value:
        raise InputError("there is no value here to take a percentage of; give the change itself")
    return size * abs(value) if is_relative else size
