"""Abrams and Prausnitz's universal quasi-chemical model, under an ideal gas."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from pydantic import Field

from calandria.core.errors import InputError
from calandria.core.options import Options, located
from calandria.properties.components import databank
from calandria.properties.components.component import Component
from calandria.properties.mixture.activity.excess import Size, Surfaces
from calandria.properties.mixture.activity.groups import ORIGINAL
from calandria.properties.mixture.activity.pairs import BinaryParameters, PairedFluid, PairOptions, attractions

_HYDROXYL = 14
_BONDI_HYDROXYL = Size(0.53, 0.584)
"""UNIFAC enlarged this one group to fit its data. UNIQUAC's pairs go with Bondi's own size."""
_ROUNDING = 0.006  # ChemSep gives many sizes to only two decimal places.


class SizeOptions(Options):
    """A molecule's relative volume and area."""

    r: float = Field(gt=0, le=1e4)
    q: float = Field(gt=0, le=1e4)


class UniquacOptions(PairOptions):
    """The keys of a `uniquac` fluid."""

    sizes: dict[str, SizeOptions] = Field({}, description="your own r and q, by component")


def _tabulated_size(component: Component) -> Size:
    """ChemSep's size. The sum over the molecule's groups supplies its lost decimals, or stands in for it."""
    listed = databank.chemsep_size(component.cas)
    if groups := ORIGINAL.assigned(component):
        parts = [(n, _BONDI_HYDROXYL if k == _HYDROXYL else ORIGINAL.subgroups[k].size) for k, n in groups.items()]
        summed = Size(sum(n * size.r for n, size in parts), sum(n * size.q for n, size in parts))
        if listed is None or all(math.isclose(*both, abs_tol=_ROUNDING) for both in zip(listed, summed, strict=True)):
            return summed
    if listed is None:
        raise InputError(
            f"there is no UNIQUAC size for '{component.name}'. Give it, as sizes.\"{component.name}\" = "
            "{ r = ..., q = ... }"
        )
    return Size(*listed)


class Uniquac(PairedFluid[BinaryParameters]):
    """Ideal gas over a non-ideal liquid (UNIQUAC), for polar mixtures, unlike sizes and two liquids at low pressure."""

    model, title = "uniquac", "UNIQUAC"
    Options = UniquacOptions
    options: UniquacOptions
    Parameters = BinaryParameters

    @cached_property
    def sizes(self) -> dict[int, Size]:
        """Each solvent's r and q, by its place in the fluid."""
        with located("sizes"):
            own = {i: Size(size.r, size.q) for i, size in self.by_place(self.options.sizes).items()}
            return {i: own.get(i) or _tabulated_size(self.data[i]) for i in self.solvents}

    def mixing(self, members: Sequence[int], pairs: Mapping[tuple[int, int], BinaryParameters]) -> Surfaces:
        """τ12 = exp(a12 + b12/T), which is for component 1 around component 2."""
        areas = [[self.sizes[i].q * (i == j) for j in members] for i in members]
        return Surfaces(areas, list(zip(*attractions(members, pairs), strict=True)), [self.sizes[i] for i in members])
