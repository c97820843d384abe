"""Fredenslund, Jones and Prausnitz's group-contribution model, under an ideal gas."""

from collections.abc import Sequence
from itertools import combinations
from typing import ClassVar

from pydantic import Field

from calandria.core.options import located
from calandria.properties.mixture.activity.excess import Surfaces
from calandria.properties.mixture.activity.fluid import ActivityFluid
from calandria.properties.mixture.activity.gases.listed import GasOptions
from calandria.properties.mixture.activity.groups import ORIGINAL, GroupTable, WrittenGroups


class UnifacOptions(GasOptions):
    """The keys of a `unifac` or `unifac-dortmund` fluid."""

    groups: dict[str, WrittenGroups] = Field({}, description="your own count of each subgroup, by component")


class Unifac(ActivityFluid):
    """Ideal gas over a liquid predicted from its molecules' groups (original UNIFAC), where pairs have no data."""

    model = "unifac"
    Options = UnifacOptions
    options: UnifacOptions
    table: ClassVar[GroupTable] = ORIGINAL

    @property
    def pair_sources(self) -> dict[tuple[str, str], str]:
        pairs = combinations((self.components[i] for i in self.solvents), 2)
        return dict.fromkeys(pairs, self.table.title) | super().pair_sources

    def solvent_mixing(self) -> Surfaces:
        with located("groups"):
            own = self.by_place(self.options.groups)
            self._groups = {i: self.table.groups(self.data[i], own.get(i)) for i in self.solvents}
        return self._mixing_of(self.solvents)

    def supplied_pair(self, i: int, j: int) -> Surfaces:
        return self._mixing_of((i, j))

    def _mixing_of(self, members: Sequence[int]) -> Surfaces:
        return self.table.mixing({self.components[i]: self._groups[i] for i in members})
