"""The search for every azeotrope of some components, and the way that residue curves run near each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import root
from scipy.special import softmax

from calandria.core.deadline import check_deadline
from calandria.core.errors import ConvergenceError
from calandria.core.names import join
from calandria.properties.mixture.envelope import CRITICAL, Tie
from calandria.properties.mixture.following import are_real, liquids_near
from calandria.properties.mixture.phase import Phase, distinctness, ln_k_values
from calandria.properties.mixture.three_phase import is_stable
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.studies.phase_diagrams.curves import Azeotrope, Basis, Stability
from calandria.studies.phase_diagrams.section import Section, blend, triangle_grid

_SAME = 1e-4  # Two roots that differ by less than this in every mole fraction are one azeotrope.
_ADDED = 0.15  # A search starts from a smaller azeotrope, with this mole fraction of one more component.


@dataclass
class SingularPoint:
    """A pure component or an azeotrope. Near it, a residue curve dx/dξ = x - y is linear in x."""

    tie: Tie
    places: tuple[int, ...]
    rates: np.ndarray
    """The eigenvalues among its own components. A curve leaves it along a direction whose rate is positive."""
    directions: np.ndarray
    """The eigenvector of each of `rates`, as a row of changes in mole fraction."""

    @property
    def x(self) -> np.ndarray:
        return np.array(self.tie[1].mole_fraction)

    def rate_towards(self, absent: int) -> float:
        """The eigenvalue for a trace of another component, 1 - K."""
        return float(1 - np.exp(min(ln_k_values(*self.tie)[absent], 300.0)))

    def leaving(self, among: Iterable[int]) -> list[bool]:
        """For each direction among these components, whether the boiling point rises along it."""
        return [rate > 0 for rate in [*self.rates, *(self.rate_towards(i) for i in among if i not in self.places)]]

    def stability(self, among: Iterable[int]) -> Stability:
        leaving = self.leaving(among)
        return "unstable node" if all(leaving) else "saddle" if any(leaving) else "stable node"

    def is_saddle(self, among: Iterable[int]) -> bool:
        return self.stability(among) == "saddle"


class AzeotropeSearch:
    """A pair's azeotropes are read off its whole curve. Larger ones are sought by Newton's method from smaller ones."""

    def __init__(self, section: Section, places: Sequence[int]) -> None:
        self.section, self.fluid, self.places = section, section.fluid, tuple(places)
        self.warnings: list[str] = []
        ties = {i: section.pure(i) for i in places}
        self.pure = {i: SingularPoint(tie, (i,), np.empty(0), np.empty(0)) for i, tie in ties.items() if tie}
        self._found: dict[tuple[int, ...], list[SingularPoint]] = {}
        for pair in combinations(self.places, 2):
            self._found[pair] = self._distinct(pair, self._of_pair(*pair))
        groups = [pair for pair, found in self._found.items() if found]
        while groups:
            larger = {tuple(i for i in places if i in (*group, new)) for group in groups for new in places}
            for group in sorted(larger - self._found.keys()):
                self._found[group] = self._of_group(group)
            groups = [group for group in larger if len(group) > len(groups[0]) and self._found[group]]

    @property
    def points(self) -> list[SingularPoint]:
        """The azeotropes, with the most volatile first."""
        found = [point for points in self._found.values() for point in points]
        return sorted(found, key=lambda point: (point.tie[1].temperature, -point.tie[1].pressure))

    @property
    def azeotropes(self) -> list[Azeotrope]:
        return [self._described(point) for point in self.points]

    def _names(self, places: Iterable[int]) -> str:
        return join(self.fluid.components[i] for i in places)

    def _of_pair(self, first: int, second: int) -> Iterator[Tie | None]:
        """The relative volatility passes through one at an azeotrope, or jumps across it at a heterogeneous one."""

        def ln_volatility(tie: Tie) -> float:
            ln_k = ln_k_values(*tie)
            return ln_k[first] - ln_k[second]

        pair, all_series = (first, second), self.section.binary(first, second)
        ends = [series[end] for series in all_series for end in (0, -1)]
        if any(max(tie[0].mole_fraction) < 1 - 1e-9 and distinctness(*tie) > 10 * CRITICAL for tie in ends):
            self.warnings.append(f"the boiling curve of {self._names(pair)} stops short, and may hide an azeotrope")
        for series in all_series:
            for before, after in pairwise(tie for tie in series if not isinstance(tie[0], TwoLiquids)):
                here, there = ln_volatility(before), ln_volatility(after)
                if here * there >= 0:
                    continue
                if before[1] is after[1]:
                    found = self.section.bubble(np.array(before[1].mole_fraction))
                else:
                    x = np.multiply(there, before[0].mole_fraction) - np.multiply(here, after[0].mole_fraction)
                    found = self._solve(pair, x / (there - here), before[0])
                if not found:
                    self.warnings.append(f"{self._names(pair)} have an azeotrope that could not be located")
                yield found

    def _of_group(self, group: tuple[int, ...]) -> list[SingularPoint]:
        centre = blend(self.fluid, group, np.ones(len(group)))
        starts = [centre]
        for added in group:
            for smaller in self._found.get(tuple(i for i in group if i != added), []):
                starts.append((1 - _ADDED) * smaller.x + _ADDED * blend(self.fluid, [added], [1.0]))
        found = self._distinct(group, self._roots(group, starts))
        if len(group) == 3 and not self._obeys_topology(group, found):
            found = self._distinct(group, self._roots(group, [*starts, *triangle_grid(self.fluid, group, 7)]))
            if not self._obeys_topology(group, found):
                self.warnings.append(
                    f"the azeotropes of {self._names(group)} do not obey the rule of nodes and saddles, "
                    "so one may have been missed"
                )
        return found

    def _roots(self, group: tuple[int, ...], starts: Iterable[np.ndarray]) -> Iterator[Tie | None]:
        """A root with one liquid is quick to find. If that liquid splits, it is a good start for a root with two."""
        tried: list[np.ndarray] = []
        for x in starts:
            if not (tie := self.section.bubble(x)):
                continue
            liquids = [tie[0]]
            plain = self._solve(group, x, tie[0].layers[0][1])
            if plain and all(np.abs(other - plain[0].mole_fraction).max() > _SAME for other in tried):
                tried.append(np.array(plain[0].mole_fraction))
                liquids.append(self.fluid.settle(plain[0]))
                yield plain if liquids[-1] is plain[0] else None
            for liquid in (liquid for liquid in liquids if isinstance(liquid, TwoLiquids)):
                split = self._solve(group, np.array(liquid.mole_fraction), liquid)
                yield split if split and is_stable(split[0], margin=1e-6) else None

    def _solve(self, group: tuple[int, ...], x: np.ndarray, near: Phase) -> Tie | None:
        """Newton's method on ln K = 0, for the free condition and the logarithms of the ratios of mole fractions.

        The liquid may split only if the one that it is `near` has.
        """
        fluid, section, free = self.fluid, self.section, getattr(near, self.section.free)
        scale = 0.05 if section.free == "temperature" else 1.0  # This is about the change that multiplies K by e.
        start = np.append(np.log(x[list(group[1:])] / x[group[0]]), 0.0)

        def phases(position: np.ndarray) -> Tie:
            check_deadline()
            unknowns = start + np.clip(position - 1, -12, 12)
            z = blend(fluid, group, softmax([0.0, *unknowns[:-1]])).tolist()
            conditions = section.conditions(free * float(np.exp(scale * unknowns[-1])))
            split = liquids_near(fluid, near, z, *conditions) if isinstance(near, TwoLiquids) else None
            return split or fluid.phase("liquid", *conditions, z), fluid.phase("vapour", *conditions, z)

        def residuals(position: np.ndarray) -> np.ndarray:
            return np.array(ln_k_values(*phases(position)))[list(group)]

        options = {"maxfev": 12 * (len(group) + 1), "factor": 0.5, "xtol": 1e-10, "eps": 1e-10}
        try:
            found = root(residuals, np.ones(len(group)), options=options)
        except (ArithmeticError, ValueError, ConvergenceError):
            return None
        if not np.abs(found.fun).max() < 1e-7:
            return None
        return tie if are_real(*(tie := phases(found.x))) else None

    def _distinct(self, group: tuple[int, ...], ties: Iterable[Tie | None]) -> list[SingularPoint]:
        found: list[SingularPoint] = []
        for tie in filter(None, ties):
            if all(np.abs(point.x - tie[1].mole_fraction).max() > _SAME for point in found):
                found.append(self._linearised(group, tie))
        return found

    def _linearised(self, group: tuple[int, ...], tie: Tie) -> SingularPoint:
        x, (*moved, last) = np.array(tie[1].mole_fraction), group
        step, identity = 1e-3 * x[list(group)].min(), np.eye(len(x))
        moves = identity[moved] - identity[last]
        slopes = []
        for move in moves:
            if not (beside := self.section.bubble(x + step * move, tie)):
                raise ConvergenceError(f"no bubble point was found beside the azeotrope of {self._names(group)}")
            slopes.append((x + step * move - beside[1].mole_fraction)[moved] / step)
        rates, vectors = np.linalg.eig(np.transpose(slopes))
        return SingularPoint(tie, group, rates.real, vectors.real.T @ moves)

    def _obeys_topology(self, group: tuple[int, ...], inside: list[SingularPoint]) -> bool:
        """Zharov and Serafimov's rule for a triangle: 4 (N3 - S3) + 2 (N2 - S2) + (N1 - S1) = 1.

        N and S count the nodes and saddles of three, two and one components. It holds only if all three can boil.
        """
        if not all(i in self.pure for i in group):
            return True
        edges = [point for pair in combinations(group, 2) for point in self._found[pair]]
        points = [*(self.pure[i] for i in group), *edges, *inside]
        return sum(2 ** (len(p.places) - 1) * (-1 if p.is_saddle(group) else 1) for p in points) == 1

    def _described(self, point: SingularPoint) -> Azeotrope:
        def fractions(phase: Phase, by: str = "mole") -> dict[str, float]:
            basis = Basis(self.fluid, point.places, by)
            return dict(zip(basis.names, basis(phase.mole_fraction).tolist(), strict=True))

        liquid, vapour = point.tie
        own = point.leaving(())
        return Azeotrope(
            float(vapour.temperature),
            float(vapour.pressure),
            fractions(vapour),
            fractions(vapour, "mass"),
            [fractions(liquid.light), fractions(liquid.heavy)] if isinstance(liquid, TwoLiquids) else [],
            "minimum" if all(own) else "intermediate" if any(own) else "maximum",
            point.stability(self.places),
        )
