"""Given flows, fractions and conversions, as linear relations among the streams' component flows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from calandria.properties.fluid import Fluid

FRACTIONS = ("mole_fraction", "mass_fraction")
COMPONENT_FLOWS = ("component_molar_flow", "component_mass_flow")
_FLOWS = ("molar_flow", "mass_flow", *COMPONENT_FLOWS)


class FlowRelation(NamedTuple):
    """The components' molar flows, each times its weight, add up to `total`. No weight is larger than one."""

    weights: np.ndarray
    total: float


class Proportion(NamedTuple):
    """Weights on a unit's molar flows, by stream and component, and on its extents. The weighted sum is zero."""

    flows: Mapping[str, np.ndarray]
    extents: Sequence[float] = ()


def split_proportion(inlet: str, outlet: str, place: int, fraction: float) -> Proportion:
    """That an outlet takes this fraction of one component. The weights of later components are left out."""
    own = np.eye(place + 1)[place]
    return Proportion({inlet: -fraction * own, outlet: own})


def flow_relation(fluid: Fluid, path: str, value: float) -> FlowRelation | None:
    """What it means for a stream's `path` to have this value, or None if the path is no flow and no fraction."""
    family, _, component = path.partition(".")
    amounts = np.array(fluid.molar_masses) if "mass" in family else np.ones(len(fluid.components))
    own = amounts * [other == component for other in fluid.components]
    if family in FRACTIONS:
        return FlowRelation((own - value * amounts) / amounts.max(), 0.0)
    if family in _FLOWS:
        return FlowRelation((own if component else amounts) / amounts.max(), value / amounts.max())
    return None
