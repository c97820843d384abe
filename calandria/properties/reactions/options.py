"""A `[reactions.NAME]` table, as far as it can be checked with no fluid."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictFloat, StringConstraints, field_validator, model_validator

from calandria.core import kinds
from calandria.core.errors import InputError
from calandria.core.formulas.syntax import parse
from calandria.core.measures import split_quantity
from calandria.core.options import Options, measured
from calandria.core.sizes import MAX_FORMULA_LENGTH
from calandria.properties.components.component import REFERENCE_TEMPERATURE
from calandria.properties.reactions.equation import Equation

Basis = Literal["activity", "fugacity", "partial_pressure", "mole_fraction", "concentration"]


class ReactionOptions(Options):
    """One chemical reaction. Its heat and its equilibrium constant come from formation data unless they are given."""

    equation: Annotated[str, StringConstraints(max_length=MAX_FORMULA_LENGTH)] = Field(
        description='in the names of the components, such as "carbon monoxide + 2 hydrogen <=> methanol"'
    )
    heat_of_reaction: Annotated[float, measured(kinds.MOLAR_ENERGY)] | None = Field(
        None, description="for the equation as written; negative if heat is given out"
    )
    reference_temperature: Annotated[float, measured(kinds.TEMPERATURE)] = Field(
        REFERENCE_TEMPERATURE, description="at which heat_of_reaction holds"
    )
    reference_phase: Literal["ideal-gas", "liquid"] | None = Field(
        None, description="in which heat_of_reaction holds; the ideal gas, unless a component is never a gas"
    )
    equilibrium_constant: StrictFloat | str | None = Field(
        None, description="a number, or a formula in temperature and parameters"
    )
    equilibrium_basis: Basis | None = Field(
        None, description="what equilibrium_constant is a quotient of; by default its dimensions say"
    )
    phase: Literal["liquid", "vapour"] | None = Field(None, description="in which the reaction takes place")
    rate: str | None = Field(None, description="a formula, for the reactors that work from rates")

    @field_validator("equation")
    @classmethod
    def _has_two_sides(cls, text: str) -> str:
        try:
            Equation.read(text)
        except InputError as error:
            raise ValueError(str(error)) from None
        return text

    @field_validator("equilibrium_constant")
    @classmethod
    def _as_formula(cls, written: float | str | None) -> str | None:
        """A number, or a quantity such as "0.5 bar", is the simplest of formulas."""
        if not isinstance(written, str):
            return None if written is None else repr(written)
        try:
            parse(written)
        except InputError as error:
            try:
                number, unit = split_quantity(written)
            except InputError:
                raise ValueError(str(error)) from None
            if "[" in unit or "(" in unit:
                raise ValueError(str(error)) from None
            return f"{number!r} [{unit}]"
        return written

    @model_validator(mode="after")
    def _has_what_it_qualifies(self) -> Self:
        needed = dict.fromkeys(("reference_temperature", "reference_phase"), "heat_of_reaction")
        for key, other in (needed | {"equilibrium_basis": "equilibrium_constant"}).items():
            if key in self.model_fields_set and getattr(self, other) is None:
                raise ValueError(f"{key} says how to read {other}, which is not given")
        return self
