"""Reads and checks options: the keys of a case that decide how a model is built, and so cannot be solved for."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Literal, Self, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from calandria.core.errors import InputError
from calandria.core.kinds import Kind
from calandria.core.measures import to_si
from calandria.core.names import match, suggestion
from calandria.core.written import Table, Written


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put the key at fault in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def measured(kind: Kind) -> BeforeValidator:
    """For `Annotated[float, measured(kind)]`: an option written with units and held in SI."""

    def convert(written: Written) -> float:
        try:
            return to_si(written, kind)
        except InputError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(convert)


def choices(annotation: object) -> list[str]:
    """The words that a field's type allows."""
    if get_origin(annotation) is Literal:
        return [word for word in get_args(annotation) if isinstance(word, str)]
    return [word for part in get_args(annotation) for word in choices(part)]


class Options(BaseModel):
    """The base of every table of options. Its validators raise ValueError with a sentence for the user."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def __setstate__(self, state: Table) -> None:
        """Options that an earlier release pickled lack the keys added since, and those take their defaults."""
        fields = type(self).model_fields.items()
        defaults = {
            key: field.get_default(call_default_factory=True) for key, field in fields if not field.is_required()
        }
        added = {key: value for key, value in defaults.items() if key not in state["__dict__"]}
        super().__setstate__(state | {"__dict__": state["__dict__"] | added})

    @model_validator(mode="before")
    @classmethod
    def _accept_other_spellings(cls, table: Written) -> Written:
        if not isinstance(table, Mapping):
            return table
        respelt = {}
        for written, value in table.items():
            key = match(str(written), cls.model_fields)
            if key is None:
                raise ValueError(f"unknown key '{written}'.{suggestion(str(written), cls.model_fields)}")
            if key in respelt:
                raise ValueError(f"'{key}' is given twice")
            annotation = cls.model_fields[key].annotation
            if isinstance(value, bool) and annotation is int:
                raise ValueError(f"'{key}' should be a whole number")
            respelt[key] = (match(value, choices(annotation)) or value) if isinstance(value, str) else value
        return respelt

    @classmethod
    def read(cls, table: Written, where: str) -> Self:
        """Validate a table from a case; `where` is its path, for messages."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            # An option that accepts several types has an error for each. The most helpful is one of our own
            # messages, or else the one from deepest inside the value.
            problem = max(error.errors(), key=lambda item: (item["type"] == "value_error", len(item["loc"])))
            # Pydantic's location counts from 0 and includes the names of types, which mean nothing in a case file.
            parts = [
                str(part + 1) if isinstance(part, int) else part
                for part in problem["loc"]
                if isinstance(part, int) or not ("[" in part or part in ("str", "int", "float"))
            ]
            message = problem["msg"].removeprefix("Value error, ")
            if problem["type"] == "missing":
                message = "is required, and is not given"
            elif problem["type"] != "value_error":
                message = f"{message.removeprefix('Input ')}, not {problem['input']!r:.60}"
            raise InputError(f"{'.'.join(filter(None, [where, *parts]))}: {message}") from None
