"""What a model declares about itself. Paths, checks, reports and studies are all derived from these."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from calandria.core.algebra import Num
from calandria.core.kinds import Kind


@dataclass(frozen=True)
class Declared:
    """A quantity that a type of unit or stream has, known before anything is built."""

    kind: Kind
    description: str
    _: KW_ONLY
    default: float | None = None
    """The SI value at which the quantity is fixed, unless the case gives, frees or varies it."""
    yields_to: tuple[str, ...] = ()
    """The specifications that replace the default: when the case gives one of them, this quantity is solved for.

    Each is a quantity's name or `port.quantity`. The form `this with that` applies only when both are given.
    The form `free this` applies when the case frees it, and has a specification to spare.
    """
    other_basis: str = ""
    """The owner's quantity that takes a value written in that one's units, as a molar flow takes a volume in Nm3/h."""
    per: str = ""
    """What indexes it, such as "tray" or "component"."""
    summary: bool = False
    """Whether it is shown in the unit's summary."""


@dataclass(frozen=True)
class Quantity:
    """A quantity of a built model, which a path such as `column.reflux_ratio` names."""

    declared: Declared
    value: Num
    handle: Num
    """The expression that is held at its target when this path is specified. It is nearly always `value` itself."""
    when: Num = None
    """A condition, true above one half. If there is one, a result has this path only where it is true."""
    drop_below_zero: float = 0.0
    """How far the handle lies below the value where that is negative."""


@dataclass(frozen=True)
class Check:
    """A range that a value must lie in after every solve.

    The severity says what follows when it does not. An `error` refuses the result as infeasible, and a `warning` is
    reported with the result. A `defect` is the solver's fault, such as a balance that does not close. An `audit` makes
    the stream that owns the check examine its own state numerically.
    """

    value: Num
    message: str
    """May hold `{value}`, `{low}` and `{high}`, which are shown in the kind's units."""
    kind: Kind
    low: float = -math.inf
    high: float = math.inf
    severity: Literal["error", "warning", "defect", "audit"] = "error"
    when: Num = None
    """A condition, true above one half. If there is one, the check applies only where it is true."""
    if_given: tuple[str, ...] = ()
    """If not empty, the check applies only while one of these paths, or one under it, is given or at its default."""
    topic: str = ""
    """Of the warnings that share a topic, a result gives only the first."""
    balance: str = ""
    """The species, or "energy", if the value is the relative error of a unit's overall balance."""
    limits_search: bool = False
    """Whether an optimum must pass this check, although a simulation that does not is only warned."""
    audit: Callable[[], bool] | None = None
    """A numeric test that every solution must pass, for an `audit` to run in place of the stream's own examination.

    It reads the variables. If they are wrong, it starts them again and returns True.
    """
