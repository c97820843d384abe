"""The start of a shortcut column."""

import numpy as np

from calandria.core.errors import InputError
from calandria.core.names import join
from calandria.correlations import shortcut_distillation as shortcut
from calandria.properties.mixture.activity.raoult import Raoult
from calandria.properties.starting import Point
from calandria.solver.system import Vector
from calandria.unit_models.distillation.shortcut_column.equations import NO_REFLUX, ShortcutEquations
from calandria.unit_models.distillation.shortcut_column.options import POINTS, SAMPLED
from calandria.unit_models.distillation.shortcut_column.split import Split
from calandria.unit_models.framework import evaluate, start

_TYPICAL_REFLUX_FACTOR = 1.3
_LOW_REFLUX = 0.1


def _start_points(unit: ShortcutEquations, flows: dict[str, Vector], pressure: float) -> dict[str, Point]:
    return {
        name: unit.points[name].start(flows[key].sum(), flows[key], pressure=pressure, vapour_fraction=fraction)
        for name, (key, fraction) in POINTS.items()
    }


def _refuse_free_gas(unit: ShortcutEquations, feed: Point, pressure: float) -> None:
    fluid, z = unit.stream("feeds").fluid, list(feed.mole_fraction)
    gases = [fluid.components[i] for i in fluid.gases.places if z[i]] if isinstance(fluid, Raoult) else []
    if gases and fluid.boiling(z, 0.0, pressure=pressure) is None:
        raise InputError(
            f"{unit.local_name}: the shortcut needs the feed's bubble point, and with so much {join(gases)} it has "
            "none. Take the gas off in a `flash` first, or use a `column` with a partial condenser"
        )


def estimate(unit: ShortcutEquations) -> None:
    feed, ranking = unit.stream("feeds").point, unit.ranking
    pressure = unit.given.get("top_pressure", feed.pressure)
    flows = dict.fromkeys(("feeds", "distillate", "bottoms"), feed.component_flow)
    _refuse_free_gas(unit, feed, pressure)
    points = _start_points(unit, flows, pressure)
    ln_k = np.array(unit.given_ln_k or points["feed_bubble"].ln_k)
    ranking.choose_keys(ln_k.tolist(), feed.mole_fraction)
    alpha = np.exp(ln_k - ln_k[ranking.heavy])
    Split(unit, alpha, feed.component_flow).refuse_perfection()
    # The volatilities depend on the products, and the products on the volatilities, so the two are updated in turn.
    for _ in range(3):
        stages, split = Split(unit, alpha, feed.component_flow).best()
        for key, sign in (("distillate", 1), ("bottoms", -1)):
            flows[key] = feed.component_flow * shortcut.fenske_recovery(alpha, sign * stages, sign * split)
        points = _start_points(unit, flows, pressure)
        ln_k = np.array(unit.given_ln_k or np.mean([points[name].ln_k for name in SAMPLED], axis=0))
        if ln_k[ranking.light] <= ln_k[ranking.heavy]:  # These products lie beyond an azeotrope.
            break
        alpha = np.exp(ln_k - ln_k[ranking.heavy])
    ranking.set_ranks(alpha)
    for key, point in unit.options.product_points.items():
        unit.stream(key).start(flows[key].sum(), flows[key], temperature=points[point].temperature, pressure=pressure)
    start(unit.top_pressure, pressure)
    start(unit.volatility, alpha)
    start(unit.minimum_stages, stages)
    start(unit.ln_heavy_key_split, split)
    unit.underwood.estimate()
    if unit.curve:
        unit.curve.estimate()
    _start_reflux(unit, evaluate(unit.least_reflux))


def _start_reflux(unit: ShortcutEquations, least: float) -> None:
    given, basis = unit.given, max(least, NO_REFLUX)
    reflux = given.get("reflux_ratio", max(_TYPICAL_REFLUX_FACTOR * least, _LOW_REFLUX))
    factor = max(given.get("reflux_factor", reflux / basis), 1.001)
    start(unit.minimum_reflux_ratio, least)
    start(unit.reflux_factor, factor)
    start(unit.reflux_ratio, factor * basis)
