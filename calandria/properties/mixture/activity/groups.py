"""UNIFAC's tables, as the `thermo` library ships them: the groups of each molecule, and how the groups interact."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import permutations
from typing import Annotated, NamedTuple

from pydantic import Field
from thermo import unifac

from calandria.core.errors import InputError
from calandria.core.names import join, suggestion
from calandria.properties.components import databank
from calandria.properties.components.component import Component
from calandria.properties.mixture.activity.excess import Attraction, Size, Surfaces
from calandria.properties.mixture.activity.gases.cautions import advice_on_gases

WrittenGroups = Annotated[dict[str | int, Annotated[float, Field(gt=0, le=1e4)]], Field(min_length=1)]
"""A molecule as the user writes it: the count of each subgroup, by its name or its number."""

_ADDED: dict[str, dict[int, float]] = {
    "75-52-5": {54: 1},  # nitromethane
    "79-24-3": {1: 1, 55: 1},  # nitroethane
    "56-81-5": {2: 2, 3: 1, 14: 2, 81: 1},  # glycerol, in Dortmund's numbers
}
"""Common solvents that the Dortmund Data Bank's list lacks for one version or both."""


class Subgroup(NamedTuple):
    name: str
    main: int
    main_name: str
    size: Size


class GroupTable:
    """One version of UNIFAC."""

    def __init__(self, title: str, *, is_dortmund: bool) -> None:
        self.title, self._is_dortmund = title, is_dortmund
        self.subgroups = {
            number: Subgroup(group.group, group.main_group_id, group.main_group, Size(group.R, group.Q))
            for number, group in (unifac.DOUFSG if is_dortmund else unifac.UFSG).items()
        }

    @cached_property
    def _attractions(self) -> dict[tuple[int, int], Attraction]:
        """Ψ_mk = exp(-(a + b T + c T²)/T), by the main groups m and k. The library would load all its eleven tables."""
        version = "modified Dortmund" if self._is_dortmund else "original"
        path = databank.library_folder("thermo", "Phase Change", f"UNIFAC {version} interaction parameters.tsv")
        found = {}
        for line in path.read_text(encoding="utf-8").splitlines():
            m, k, a, b, c, *_ = *map(float, line.split("\t")), 0.0, 0.0
            found[int(m), int(k)] = Attraction(-b, -a, -c)
        return found

    def assigned(self, component: Component) -> dict[int, float]:
        """The count of each subgroup in the Dortmund Data Bank's list. It is empty if the list has no such molecule."""
        if component.cas is None:
            return {}
        found = unifac.UNIFAC_group_assignment_DDBST(
            component.cas, "MODIFIED_UNIFAC" if self._is_dortmund else "UNIFAC"
        )
        found = found or _ADDED.get(component.cas, {})
        return found if found.keys() <= self.subgroups.keys() else {}

    def _number(self, written: str | int) -> int:
        text = str(written).strip().upper()
        found = [number for number, group in self.subgroups.items() if text in (str(number), group.name.upper())]
        if len(found) > 1:
            meanings = join((f"{k} (main group {self.subgroups[k].main_name})" for k in found), "or")
            raise InputError(f"'{written}' may be subgroup {meanings}; give its number")
        if not found:
            names = [group.name for group in self.subgroups.values()]
            raise InputError(f"{self.title} has no subgroup '{written}'.{suggestion(text, names)}")
        return found[0]

    def groups(self, component: Component, own: Mapping[str | int, float] | None) -> dict[int, float]:
        """The count of each subgroup in a molecule: the user's own, or else the list's."""
        found = {self._number(name): count for name, count in own.items()} if own else self.assigned(component)
        if own and len(found) < len(own):
            raise InputError(f"a subgroup of '{component.name}' is given twice")
        if not found:
            raise InputError(
                f"{self.title} has no groups for '{component.name}'. Give the count of each subgroup, as "
                f'groups."{component.name}" = {{ CH3 = 2, CH2 = 4 }}{advice_on_gases([component])}'
            )
        if not any(self.subgroups[number].size.q for number in found):
            raise InputError(f"the groups of '{component.name}' have no surface area")
        return found

    def mixing(self, molecules: Mapping[str, Mapping[int, float]]) -> Surfaces:
        """The model for these molecules, by name. Subgroups of one main group attract alike, and so are merged."""
        areas: dict[str, dict[int, float]] = {name: defaultdict(float) for name in molecules}
        sizes = []
        for name, groups in molecules.items():
            for number, count in groups.items():
                areas[name][self.subgroups[number].main] += count * self.subgroups[number].size.q
            volume = sum(count * self.subgroups[number].size.r for number, count in groups.items())
            sizes.append(Size(volume, sum(areas[name].values())))
        mains = sorted({main for own in areas.values() for main, area in own.items() if area})
        self._require_attractions(mains, areas)
        return Surfaces(
            [[own[main] for main in mains] for own in areas.values()],
            [[Attraction() if m == k else self._attractions[m, k] for m in mains] for k in mains],
            sizes,
            0.75 if self._is_dortmund else 1.0,
        )

    def _require_attractions(self, mains: Sequence[int], areas: Mapping[str, Mapping[int, float]]) -> None:
        names = {group.main: group.main_name for group in self.subgroups.values()}
        held = {k: f"{names[k]} (in {join(name for name, own in areas.items() if own[k])})" for k in mains}
        absent = {tuple(sorted(pair)) for pair in permutations(mains, 2) if pair not in self._attractions}
        if absent:
            listed = join(f"{held[m]} with {held[k]}" for m, k in sorted(absent)[:4])
            raise InputError(f"{self.title} has no published interaction for the groups {listed}")


ORIGINAL = GroupTable("UNIFAC", is_dortmund=False)
DORTMUND = GroupTable("Dortmund UNIFAC", is_dortmund=True)
