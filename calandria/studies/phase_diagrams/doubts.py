"""Warnings where a diagram rests on a model or on data that do not hold there."""

from collections.abc import Iterator, Sequence

from calandria.core import kinds
from calandria.core.declarations import Check
from calandria.core.measures import show
from calandria.core.messages import with_numbers
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.three_phase import is_stable, layered
from calandria.studies.phase_diagrams.curves import Point
from calandria.studies.phase_diagrams.diagram import Diagram

_HIGHEST_IDEAL_GAS = 1.001e6  # This is in Pa.
_BEYOND_RANGE = 0.01  # This is in K, and allows for a curve that ends at the end of a range.
_IN_VAPOUR = 0.05  # A vapour pressure counts where the vapour has this mole fraction of the component.
_MOST_TESTS = 30


def doubts(fluid: Mixture, diagram: Diagram) -> list[str]:
    points = [point for curve in diagram.curves for point in curve.points]
    boiling = [point for point in points if point.vapour] + [point for point, _ in diagram.pure.values()]
    found = [*_of_vapour(fluid, diagram.basis.places, boiling), *_of_splits(fluid, diagram, points)]
    return list(dict.fromkeys([*fluid.notes, *diagram.warnings, *found]))


def _of_vapour(fluid: Mixture, places: list[int], boiling: list[Point]) -> Iterator[str]:
    if not fluid.has_root and any(point.pressure > _HIGHEST_IDEAL_GAS for point in boiling):
        yield f"{fluid.model} takes the vapour as an ideal gas, which is poor above 10 bar"
    for i in places:
        used = [point.temperature for point in boiling if point.vapour and point.vapour[i] > _IN_VAPOUR]
        span = fluid.equilibrium_range(fluid.data[i])
        if span and used and not span[0] - _BEYOND_RANGE < min(used) <= max(used) < span[1] + _BEYOND_RANGE:
            low, high = (show(end, kinds.TEMPERATURE) for end in span)
            yield f"the vapour pressure of {fluid.components[i]} is used outside its range of {low} to {high}"


def _of_splits(fluid: Mixture, diagram: Diagram, points: list[Point]) -> Iterator[str]:
    """The same warnings that a stream would have, of a split that is known to be wrong or that is held back."""

    def liquid(point: Point, x: Sequence[float] | None) -> Phase:
        return fluid.phase("liquid", point.temperature, point.pressure, x or ())

    for found in diagram.azeotropes:
        phases = ([x.get(name, 0.0) for name in fluid.components] for x in (found.mole_fraction, *found.liquids))
        points = [*points, Point(found.temperature, found.pressure, next(phases), None, *phases)]
    failed: dict[str, Check] = {}
    for point in (point for point in points if point.light):
        for check in fluid.split_checks(layered(liquid(point, point.light), liquid(point, point.heavy), 0.5)):
            if (check.when is None or check.when > 0.5) and not check.low <= check.value <= check.high:
                failed.setdefault(check.message, check)
    for check in failed.values():
        yield with_numbers(check.message, check.kind, value=check.value, low=check.low, high=check.high)
    tested = points[::-1][:: 1 + len(points) // _MOST_TESTS] if fluid.options.second_liquid is False else []
    if not all(is_stable(liquid(point, point.liquid)) for point in tested):
        yield "the liquid would split in two in a part of the diagram, but second_liquid = false holds it to one"
