"""The start of a drum that condenses part of a gas, at a temperature that follows from a purity or a flow."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from calandria.core.errors import ConvergenceError, InfeasibleError
from calandria.properties.equilibrium import Equilibrium, existing
from calandria.properties.fluid import Fluid
from calandria.properties.mixture.phase import MixtureLaws
from calandria.properties.starting import Point
from calandria.unit_models.framework.flow_relations import FlowRelation

_STEP = 0.93
_STEPS = 20
"""A gas is cooled by that ratio of temperatures, at most this many times."""
_PERMANENT = 0.5
"""A component counts as a permanent gas if its critical temperature is below this part of the highest in the feed."""


def holds_permanent_gas(fluid: Fluid, feed: Point) -> bool:
    """Whether over half of the feed is permanent gas. To condense half of it would then be absurd, or impossible."""
    if not isinstance(fluid, MixtureLaws):
        return False
    critical = np.array([component.critical_temperature for component in fluid.data])
    return bool(feed.mole_fraction @ (critical < _PERMANENT * critical[feed.mole_fraction > 0].max()) > 0.5)


def condensing_temperature(fluid: Fluid, feed: Point, wanted: Mapping[str, FlowRelation]) -> float | None:
    """Where a gas, as it is cooled, first meets what is `wanted` of its "vapour" or its "liquid".

    If it never does, this is the warmest temperature tried that gives a liquid, or None if none does.
    """
    kind, relation = next(iter(wanted.items()), ("", None))

    def flashed(temperature: float) -> Equilibrium:
        return fluid.flash(list(feed.mole_fraction), temperature=temperature, pressure=feed.pressure)

    def miss(state: Equilibrium) -> float:
        if relation is None:
            return 1.0
        share = state.vapour_fraction if kind == "vapour" else 1 - state.vapour_fraction
        amount = float(relation.weights @ existing(getattr(state, kind)).mole_fraction)
        return amount * share * feed.molar_flow - relation.total if relation.total else amount

    warmest = None
    with suppress(ConvergenceError, InfeasibleError):
        for warmer, colder in pairwise(map(flashed, feed.temperature * _STEP ** np.arange(_STEPS))):
            if colder.vapour_fraction == 1:
                continue
            warmest = warmest or colder.temperature
            if miss(warmer) * miss(colder) < 0:
                found = float(brentq(lambda t: miss(flashed(t)), colder.temperature, warmer.temperature, xtol=0.05))
                if flashed(found).vapour_fraction < 1:
                    return found
    return warmest
