"""Points, boxes and blocks of text on the diagram's grid, in pixels with y downwards."""

import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

GRID = 10
LINE_HEIGHT = 13
LINE_LENGTH = 20
VALUE_HEIGHT, VALUE_WIDTH = 11, 66
"""The room for one of a stream's values. It is fixed, so that the drawing does not move when the values change."""

Point = tuple[int, int]
Box = tuple[float, float, float, float]
"""Left, top, right, bottom."""

RIGHT, DOWN, LEFT, UP = DIRECTIONS = (1, 0), (0, 1), (-1, 0), (0, -1)


def step(point: Point, direction: Point, distance: int) -> Point:
    """The point that lies `distance` away in a direction."""
    return point[0] + direction[0] * distance, point[1] + direction[1] * distance


def opposite(direction: Point) -> Point:
    return -direction[0], -direction[1]


def moved(box: Box, by: Point) -> Box:
    return box[0] + by[0], box[1] + by[1], box[2] + by[0], box[3] + by[1]


def grown(box: Box, margin: float) -> Box:
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def overlap(a: Box, b: Box) -> bool:
    """Boxes that only touch do not overlap. A line is a box of no thickness, so this finds crossings too."""
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def bounding_box(boxes: Iterable[Box]) -> Box:
    left, top, right, bottom = zip(*boxes, strict=True)
    return min(left), min(top), max(right), max(bottom)


def segments(path: Sequence[Point]) -> list[Box]:
    """Each straight part of a path, as a box of no thickness."""
    return [(min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1])) for a, b in pairwise(path)]


def ray(start: Point, direction: Point, length: int) -> Box:
    return segments([start, step(start, direction, length)])[0]


def intersection(a: Box, b: Box) -> Box:
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])


def nearest_point(box: Box, x: float, y: float) -> tuple[float, float]:
    """The point of a box, or of a straight line, that is nearest to a place."""
    return min(max(x, box[0]), box[2]), min(max(y, box[1]), box[3])


def corners(path: Sequence[Point]) -> list[Point]:
    """Reduce a path of horizontal and vertical steps to its ends and its bends."""
    kept = list(path[:1])
    for point in path[1:]:
        if len(kept) > 1 and (kept[-2][0] == kept[-1][0] == point[0] or kept[-2][1] == kept[-1][1] == point[1]):
            kept[-1] = point
        elif point != kept[-1]:
            kept.append(point)
    return kept


def _character_width(character: str) -> float:
    """The width in a 12 px font. It is a generous estimate, because the viewer chooses the font."""
    if character in "mwMW@%" or unicodedata.east_asian_width(character) in "WF":
        return 12.0
    if character in " fijlrt.,:;'!|()-I":
        return 4.6
    return 9.0 if character.isupper() else 7.3


@dataclass(frozen=True)
class Words:
    """This is a name set in at most two lines, perhaps with a note or some values under it in smaller type."""

    lines: tuple[str, ...]
    note: str = ""
    value_rows: int = 0

    @classmethod
    def of(cls, text: str, value_rows: int = 0) -> "Words":
        # A tab after each underscore lets the name break there.
        pieces = textwrap.wrap(text.replace("_", "_\t"), LINE_LENGTH, expand_tabs=False, replace_whitespace=False)
        lines = [piece.replace("\t", "") for piece in pieces] or [""]
        kept = (lines[0], lines[1][: LINE_LENGTH - 1] + "…") if len(lines) > 2 else tuple(lines)
        return cls(kept, value_rows=value_rows)

    @cached_property
    def width(self) -> float:
        *widths, of_note = (sum(map(_character_width, line)) for line in (*self.lines, self.note))
        return max(*widths, 0.8 * of_note, VALUE_WIDTH * bool(self.value_rows))

    @property
    def height(self) -> float:
        return LINE_HEIGHT * (len(self.lines) + bool(self.note)) + VALUE_HEIGHT * self.value_rows

    def box(self, x: float, y: float, side: Point = (0, 0)) -> Box:
        """The box that the text fills when it lies on one `side` of a point, or is centred on it."""
        left, top = x + (side[0] - 1) * self.width / 2, y + (side[1] - 1) * self.height / 2
        return left, top, left + self.width, top + self.height
