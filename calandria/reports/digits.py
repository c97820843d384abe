"""Numbers as a page shows them: with few enough digits to read, and with their thousands marked."""

import math
from collections.abc import Sequence

_MOST_DECIMALS = 5


class Rounded(float):
    """A number that is shown with a fixed count of decimals, so that the points in its column line up."""

    decimals: int


def readable(value: float, digits: int = 5) -> str:
    """Such as 2,172.3, 0.97 or 1.23e-7. A fraction near one keeps enough digits to show what it lacks."""
    if not math.isfinite(value):
        return ""
    if isinstance(value, Rounded):
        return f"{value:z,.{value.decimals}f}"
    if 0.99 < value < 1 - 1e-8:
        digits -= int(math.log10(1 - value))
    if 10**digits - 0.5 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:z,.{3 if abs(value) < 1e-4 else digits}g}".replace("e-0", "e-")


def aligned(column: Sequence[float], digits: int = 5) -> list[Rounded]:
    """The numbers of one column, each with the decimals that give the largest so many digits."""
    largest = max((abs(value) for value in column if math.isfinite(value)), default=0.0)
    decimals = digits - 1 - math.floor(math.log10(largest)) if largest else 0
    cells = [Rounded(value) for value in column]
    for cell in cells:
        cell.decimals = min(max(decimals, 0), _MOST_DECIMALS)
    return cells
