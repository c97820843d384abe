"""The plain numbers that a phase diagram is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calandria.properties.mixture.fluid import Mixture

PHASES = ("liquid", "vapour", "light", "heavy")
Stability = Literal["unstable node", "stable node", "saddle"]

# These are the names of the curves.
VAPOUR_LIQUID, THREE_PHASE, LIQUID_LIQUID = "vapour-liquid", "three-phase", "liquid-liquid"
RESIDUE, BOUNDARY = "residue curve", "distillation boundary"
BUBBLE, DEW = "bubble point", "dew point"
OTHER_BUBBLE, OTHER_DEW = "bubble point of two liquids", "dew point of another liquid"
UNSTABLE = "not stable"


@dataclass(frozen=True)
class Point:
    """Phases in equilibrium, each as its mole fractions of all the fluid's components, or None if it is absent."""

    temperature: float
    pressure: float
    liquid: Sequence[float] | None = None
    """Both liquids together, if there are two."""
    vapour: Sequence[float] | None = None
    light: Sequence[float] | None = None
    heavy: Sequence[float] | None = None


@dataclass(frozen=True)
class Curve:
    """An unbroken series of points. A diagram may have several curves of one name."""

    name: str
    points: list[Point]

    def along(self, condition: str) -> np.ndarray:
        """The "temperature" or the "pressure" of each point."""
        return np.array([getattr(point, condition) for point in self.points])


def named(curves: Sequence[Curve], name: str) -> list[Curve]:
    return [curve for curve in curves if curve.name == name]


@dataclass(frozen=True)
class Azeotrope:
    """A liquid, or a pair of liquids, that boils to a vapour of its own composition."""

    temperature: float
    pressure: float
    mole_fraction: dict[str, float]
    """Of the components that it holds."""
    mass_fraction: dict[str, float]
    liquids: list[dict[str, float]]
    """The mole fractions of the light and the heavy liquid. It is empty for a homogeneous azeotrope."""
    boiling: Literal["minimum", "maximum", "intermediate"]
    """Its boiling point, beside those of nearby mixtures of its own components."""
    stability: Stability
    """Whether residue curves start at it, end at it or pass it by, among all the components of the diagram."""

    @property
    def is_heterogeneous(self) -> bool:
        return bool(self.liquids)


class Basis:
    """The components that a diagram shows, and whether it shows them by "mole" or by "mass"."""

    def __init__(self, fluid: Mixture, places: Sequence[int], by: str = "mole") -> None:
        self.places, self.by, self._all_names = list(places), by, fluid.components
        self.names = [fluid.components[i] for i in places]
        self._weights = np.array([fluid.molar_masses[i] if by == "mass" else 1.0 for i in places])

    def __call__(self, mole_fractions: Sequence[float] | np.ndarray) -> np.ndarray:
        """The fractions to show, for one composition of the fluid or for a row of them."""
        amounts = np.asarray(mole_fractions)[..., self.places] * self._weights
        return amounts / amounts.sum(axis=-1, keepdims=True)

    def by_name(self, mole_fraction: dict[str, float]) -> np.ndarray:
        return self([mole_fraction.get(name, 0.0) for name in self._all_names])

    def along(self, curve: Curve, phase: str) -> np.ndarray:
        """The fractions in one of `PHASES`, with a row for each point of a curve."""
        return self(np.array([getattr(point, phase) for point in curve.points]))

    def label(self, name: str) -> str:
        return f"{self.by.capitalize()} fraction of {name}"
