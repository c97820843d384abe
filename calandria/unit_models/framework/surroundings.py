"""What the rest of a plant does for a column whose overhead is decanted, as far as its start can tell."""

from dataclasses import dataclass

from calandria.properties.state import State
from calandria.solver.system import Vector


@dataclass
class Surroundings:
    """Each array has a row for each inlet of the column, a last row for the decanter, and a column for each component.

    With these the column closes its recycles as it estimates itself. Passes could not: an entrainer goes round
    thousands of times before it leaves, and the least error in one pass would empty the column of it, or flood it.
    """

    fresh: Vector
    """The flows that arrive without having been through the decanter. They leave out the `open_feeds`."""
    open_feeds: list[tuple[State, Vector]]
    """Each feed of the plant whose flow is to be solved for, with the part of it that arrives."""
    returns: Vector
    """For the light layer and for the heavy one, the part of it that comes back."""
    is_guess: bool
    """Whether the units that the layers pass are yet to be estimated. All that could come back is then taken to."""
    is_decanted_outside: bool
    temperature: float | None
    """That of a decanter outside the column, if it is known."""
