"""Fredenslund, Jones and Prausnitz's group-contribution model, under an ideal gas."""

from typing import ClassVar

from pydantic import Field

from calandria.core.options import located
from calandria.properties.mixture.activity.excess import Surfaces
from calandria.properties.mixture.activity.fluid import ActivityFluid
from calandria.properties.mixture.activity.groups import ORIGINAL, GroupTable, WrittenGroups
from calandria.properties.mixture.fluid import MixtureOptions


class UnifacOptions(MixtureOptions):
    """The keys of a `unifac` or `unifac-dortmund` fluid."""

    groups: dict[str, WrittenGroups] = Field({}, description="your own count of each subgroup, by component")


class Unifac(ActivityFluid):
    """Ideal gas over a liquid predicted from its molecules' groups (original UNIFAC), where pairs have no data."""

    model = "unifac"
    Options = UnifacOptions
    options: UnifacOptions
    table: ClassVar[GroupTable] = ORIGINAL

    def solvent_mixing(self) -> Surfaces:
        with located("groups"):
            own = self.by_place(self.options.groups)
            molecules = {self.components[i]: self.table.groups(self.data[i], own.get(i)) for i in self.solvents}
        return self.table.mixing(molecules)
