"""The pressure-temperature envelope of one composition: its bubble points, its dew points and its critical point."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby

import numpy as np

from calandria.core.deadline import check_deadline
from calandria.core.errors import ConvergenceError, InfeasibleError
from calandria.properties.mixture.boundaries import curve_from_low_pressure
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.saturation_curve import GAP, LN_P, LN_T, SaturationCurve
from calandria.properties.mixture.stability import TangentPlane
from calandria.studies.phase_diagrams.curves import BUBBLE, DEW, OTHER_BUBBLE, OTHER_DEW, UNSTABLE, Curve, Point, named
from calandria.studies.phase_diagrams.section import point_of

INNER_FRACTIONS = (0.25, 0.5, 0.75)
"""The vapour fractions of the curves inside an envelope."""
_LOW_PRESSURES = np.geomspace(5e3, 1e6, 40)  # An activity model is drawn over these, in Pa.
_LOWEST_CEILING = 3e7  # This is in Pa.
_EACH_STEP = 3
_CLEARLY_UNSTABLE = -1e-6  # This allows for the points that are interpolated near a critical point.


def inner_name(vapour_fraction: float) -> str:
    return f"vapour fraction {vapour_fraction:g}"


@dataclass
class Envelope:
    curves: list[Curve] = field(default_factory=list)
    landmarks: dict[str, Point] = field(default_factory=dict)
    """The critical point, the cricondenbar and the cricondentherm, where they exist."""
    warnings: list[str] = field(default_factory=list)


def envelope_of(fluid: Mixture, z: Sequence[float]) -> Envelope:
    if max(z) > 1 - 1e-9:
        return _vapour_pressure(fluid, z)
    found = _traced(fluid, tuple(z)) if fluid.has_root else _at_low_pressure(fluid, z)
    if not found.curves:
        raise ConvergenceError(f"no bubble or dew point was found for this composition of the {fluid.model} fluid")
    return found


def _flashed(fluid: Mixture, z: Sequence[float], name: str, conditions: Iterable[dict[str, float]]) -> list[Curve]:
    points = []
    for given in conditions:
        check_deadline()
        with suppress(ConvergenceError, InfeasibleError):
            state = fluid.flash(z, phase=None, near=None, **given)
            if state.liquid and state.vapour:
                points.append(point_of(state.liquid, state.vapour))
    return [Curve(name, points)] if points else []


def _vapour_pressure(fluid: Mixture, z: Sequence[float]) -> Envelope:
    component = fluid.data[int(np.argmax(z))]
    critical = Point(component.critical_temperature, component.critical_pressure, z, z)
    low, high = fluid.equilibrium_range(component) or (0.45 * critical.temperature, 0.998 * critical.temperature)
    conditions = ({"temperature": t, "vapour_fraction": 0.0} for t in np.linspace(low, high, 60))
    return Envelope(_flashed(fluid, z, BUBBLE, conditions), {"critical_point": critical})


def _at_low_pressure(fluid: Mixture, z: Sequence[float]) -> Envelope:
    found = Envelope()
    for name, fraction in ((BUBBLE, 0.0), (DEW, 1.0)):
        found.curves += _flashed(fluid, z, name, ({"pressure": p, "vapour_fraction": fraction} for p in _LOW_PRESSURES))
    found.warnings.append(
        f"{fluid.model} has an ideal gas and no critical point, so its envelope stops at 10 bar; "
        "peng-robinson and srk give a whole one"
    )
    return found


def _traced(fluid: Mixture, z: tuple[float, ...]) -> Envelope:
    """The dew curve is followed up from low pressure, and past the critical point it goes on as the bubble curve."""
    found = Envelope()
    traces = [trace] if (trace := curve_from_low_pressure(fluid, z, 1.0, 1)) else []
    if trace:
        found.curves += _pieces(trace, DEW, BUBBLE)
    if not (trace and trace.critical_points) and (trace := curve_from_low_pressure(fluid, z, 0.0, 1)):
        traces.append(trace)
        found.curves += _pieces(trace, BUBBLE, DEW)
    if not all(trace.is_complete for trace in traces):
        found.warnings.append("the envelope was lost before its end, so a part of it is missing")
    for trace in traces:
        for point in trace.critical_points[:1]:
            if _is_stable(trace.equations.phases(point)[0]):
                found.landmarks["critical_point"] = Point(math.exp(point[LN_T]), math.exp(point[LN_P]), z, z)
    found.curves = _cut_open_ends(found)
    _add_extremes(found)
    if any(curve.name == UNSTABLE for curve in found.curves):
        _add_true_boundaries(found, fluid, z)
    elif found.landmarks.get("critical_point"):
        found.curves += _inner_curves(fluid, z)
    return found


def _is_stable(phase: Phase) -> bool:
    check_deadline()
    whole = phase.fluid.stable_phase("liquid", float(phase.temperature), float(phase.pressure), _floats(phase))
    return all(trial.distance > _CLEARLY_UNSTABLE for trial in TangentPlane(whole).trials(from_pure_components=True))


def _floats(phase: Phase) -> list[float]:
    return [float(x) for x in phase.mole_fraction]


def _pieces(trace: SaturationCurve, before: str, beyond: str) -> list[Curve]:
    """A trace in pieces, named `before` or `beyond` the critical point, or as unstable."""
    points = trace.close_points(_EACH_STEP)
    names = [before if point[GAP] > 0 else beyond for point in points]
    ties = [trace.equations.phases(point) for point in points]

    @cache
    def is_stable(place: int) -> bool:
        """Only the ends of each step are tested, unless they differ."""
        if before not in (DEW, BUBBLE):
            return True
        first = place - place % _EACH_STEP
        if place == first or first + _EACH_STEP >= len(ties) or is_stable(first) != is_stable(first + _EACH_STEP):
            return _is_stable(ties[place][names[place] == DEW])
        return is_stable(first)

    marked = [(names[i] if is_stable(i) else UNSTABLE, point_of(*tie)) for i, tie in enumerate(ties)]
    return [Curve(name, [point for _, point in run]) for name, run in groupby(marked, lambda pair: pair[0])]


def _inner_curves(fluid: Mixture, z: tuple[float, ...]) -> list[Curve]:
    traces = {inner_name(fraction): curve_from_low_pressure(fluid, z, fraction, 1) for fraction in INNER_FRACTIONS}
    return [_pieces(trace, name, "")[0] for name, trace in traces.items() if trace]


def _add_extremes(found: Envelope) -> None:
    """A highest pressure or temperature counts only if the curve turns there, and does not merely end."""
    points = [(curve.name, point) for curve in found.curves for point in curve.points]
    for landmark, condition in (("cricondenbar", "pressure"), ("cricondentherm", "temperature")):
        values = [getattr(point, condition) if name != UNSTABLE else np.nan for name, point in points]
        if np.isfinite(values).any():
            top = int(np.nanargmax(values))
            beside = [point for _, point in points[max(top - 1, 0) : top + 2]]
            is_unbroken = len(beside) == 3 and np.ptp(np.log([point.pressure for point in beside])) < 1
            if is_unbroken and np.isfinite(values[top - 1 : top + 2]).all():
                found.landmarks[landmark] = points[top][1]


def _add_true_boundaries(found: Envelope, fluid: Mixture, z: tuple[float, ...]) -> None:
    """Where a traced point is not stable there is another liquid, as there is water in a wet gas."""
    found.warnings.append("another phase forms first along the part of the envelope that is marked as not stable")
    unstable = [point for curve in named(found.curves, UNSTABLE) for point in curve.points]
    for traced, name, phase, fraction in ((DEW, OTHER_DEW, "vapour", 1.0), (BUBBLE, OTHER_BUBBLE, "liquid", 0.0)):
        if pressures := [point.pressure for point in unstable if np.allclose(getattr(point, phase), z)]:
            known = [curve.along("pressure") for curve in named(found.curves, traced)]
            spread = np.linspace(np.sqrt(min(pressures)), np.sqrt(max(pressures)), 16) ** 2
            wanted = [p for p in spread if not any(0.8 * along.min() < p < along.max() for along in known)]
            found.curves += _flashed(fluid, z, name, ({"pressure": p, "vapour_fraction": fraction} for p in wanted))


def _cut_open_ends(found: Envelope) -> list[Curve]:
    """A curve may rise without end, as that of water or of hydrogen does. It is cut a little above all the others."""
    curves = found.curves
    tops = [along.max() for curve in curves if (along := curve.along("pressure")).max() > max(along[0], along[-1])]
    tops += [point.pressure for point in found.landmarks.values()]
    ceiling = max([_LOWEST_CEILING, *(1.3 * top for top in tops)])
    runs = ((curve.name, groupby(curve.points, lambda point: point.pressure < ceiling)) for curve in curves)
    return [Curve(name, list(points)) for name, run in runs for is_below, points in run if is_below]
