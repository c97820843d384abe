"""The `[optimise]` table of a case: an objective, the decisions and the limits."""

from collections.abc import Mapping

from pydantic import Field, model_validator

from calandria.core.names import match
from calandria.core.options import Options
from calandria.core.written import Written
from calandria.flowsheets.case.nesting import join_dotted_keys

MOST_STARTS = 1000


class Limit(Options):
    min: Written = None
    max: Written = None

    @model_validator(mode="after")
    def _is_not_empty(self) -> "Limit":
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        return self


class Goal(Options):
    """The `[optimise]` table."""

    minimise: str | None = None
    maximise: str | None = None
    vary: dict[str, Written]
    limits: dict[str, Limit] = {}
    starts: int | None = Field(None, ge=1, le=MOST_STARTS, strict=True)
    """How many designs the search starts from. If it is not given, there are a few where they are cheap."""
    seed: int | None = Field(None, ge=0, strict=True)

    @model_validator(mode="before")
    @classmethod
    def _accept_dotted_keys(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            return table
        leaves = {"vary": ("choices",), "limits": ("min", "max")}
        return {
            key: join_dotted_keys(v, leaves[known]) if (known := match(str(key), leaves)) else v
            for key, v in table.items()
        }

    @model_validator(mode="after")
    def _is_complete(self) -> "Goal":
        if (self.minimise is None) == (self.maximise is None):
            raise ValueError("give one of minimise and maximise")
        for path, span in self.vary.items():
            is_list = isinstance(span, Mapping) and isinstance(span.get("choices"), list) and len(span) == 1
            if not (span["choices"] if is_list else isinstance(span, list | tuple) and len(span) == 2):
                raise ValueError(f"vary.{path} must be [low, high] or {{ choices = [...] }}")
        return self

    @property
    def objective(self) -> str:
        return self.minimise or self.maximise or ""

    @property
    def sign(self) -> float:
        """The objective times this is a cost, of which less is better."""
        return 1.0 if self.minimise else -1.0
