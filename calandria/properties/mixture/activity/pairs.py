"""The activity models that have parameters for each pair of components, and where those parameters come from."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, ClassVar, Generic, Literal, TypeVar

from pydantic import BeforeValidator, Field

from calandria.core import kinds
from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, clip
from calandria.core.errors import InputError
from calandria.core.measures import to_si
from calandria.core.names import join
from calandria.core.options import Options, located
from calandria.core.written import Written
from calandria.properties.components import databank, errata
from calandria.properties.components.miscibility import miscible_up_to
from calandria.properties.mixture.activity.estimation import UnifacTarget, estimate
from calandria.properties.mixture.activity.excess import Attraction, Mixing
from calandria.properties.mixture.activity.fluid import ActivityFluid
from calandria.properties.mixture.activity.gases.cautions import advice_on_gases
from calandria.properties.mixture.activity.gases.listed import GasOptions
from calandria.properties.mixture.activity.groups import DORTMUND, ORIGINAL, GroupTable, WrittenGroups

_ESTIMATORS = {"unifac": ORIGINAL, "unifac-dortmund": DORTMUND}
_HOTTEST_FITTED = (328.15, 423.15)  # An estimate reaches the pair's mean boiling point, within these limits in K.


def _in_kelvin(written: Written) -> float:
    for kind, divisor in ((kinds.TEMPERATURE_DIFFERENCE, 1.0), (kinds.MOLAR_ENERGY, GAS_CONSTANT)):
        try:
            return to_si(written, kind) / divisor
        except InputError:
            continue
    raise ValueError(f'write a temperature or a molar energy, such as "625 K" or "1242 cal/mol", not {written!r:.40}')


Energy = Annotated[float, BeforeValidator(_in_kelvin), Field(ge=-5e4, le=5e4)]


class BinaryParameters(Options):
    """The parameters of one pair, for the terms a12 + b12/T and a21 + b21/T. Component 1 is the one named first."""

    b12: Energy
    b21: Energy
    a12: float = Field(0.0, ge=-100, le=100)
    a21: float = Field(0.0, ge=-100, le=100)


class PairOptions(GasOptions):
    """The keys of a fluid that has parameters for each pair."""

    interaction: Literal["chemsep"] | Mapping[str, Mapping[str, Literal["ideal"] | BinaryParameters]] = Field(
        "chemsep", description='your own by pair (b12, b21, a12, a21; or "ideal"), with ChemSep\'s for the others'
    )
    missing: Literal["error", "unifac", "unifac-dortmund"] = Field(
        "error", description="what to do for a pair that neither you nor ChemSep give: refuse it, or estimate it"
    )
    groups: dict[str, WrittenGroups] = Field({}, description="for `missing`: your own subgroups, by component")


P = TypeVar("P", bound=BinaryParameters)


def attractions(members: Sequence[int], pairs: Mapping[tuple[int, int], BinaryParameters]) -> list[list[Attraction]]:
    """The matrix whose entry [i][j] holds a_ij and b_ij, for the components at these places in the fluid."""
    found = {}
    for (i, j), pair in pairs.items():
        found[i, j], found[j, i] = Attraction(pair.a12, pair.b12), Attraction(pair.a21, pair.b21)
    return [[found.get((i, j), Attraction()) for j in members] for i in members]


class PairedFluid(ActivityFluid, Generic[P]):
    """An activity model whose pairs come from the user, from ChemSep or from UNIFAC. A subclass gives `mixing`."""

    Options: ClassVar[type[PairOptions]] = PairOptions
    options: PairOptions
    Parameters: type[P]
    title: ClassVar[str]
    """The model's name in a sentence."""
    can_split: ClassVar[bool] = True
    """Whether any parameters at all can give two liquids."""
    repulsion: ClassVar[float] = -0.3
    """A value of a + b/T that gives mildly positive deviations from Raoult's law. An estimate starts from it."""
    parameters: dict[tuple[int, int], P]
    """By the places of components 1 and 2 in the fluid. An ideal pair is left out."""

    def mixing(self, members: Sequence[int], pairs: Mapping[tuple[int, int], P]) -> Mixing:
        """The model for the components at these places in the fluid, with any parameters for their pairs."""
        raise NotImplementedError

    def pair(self, i: int, j: int) -> P | Literal["ideal"]:
        """The parameters that the fluid uses for the components at two places, with the first as component 1."""
        if pair := self.parameters.get((j, i)):
            return pair.model_copy(update={"b12": pair.b21, "b21": pair.b12, "a12": pair.a21, "a21": pair.a12})
        return self.parameters.get((i, j)) or "ideal"

    @property
    def pair_sources(self) -> dict[tuple[str, str], str]:
        own = {(self.components[i], self.components[j]): source for (i, j), source in self._sources.items()}
        return own | super().pair_sources

    def supplied_pair(self, i: int, j: int) -> Mixing | None:
        if self._sources[i, j] in ("ideal", "your own"):
            return None
        return self.mixing((i, j), {(i, j): self.parameters[i, j]})

    def solvent_mixing(self) -> Mixing:
        with located("groups"):
            self._own_groups = self.by_place(self.options.groups)
        with located("interaction"):
            self._find_parameters()
        return self.mixing(self.solvents, self.parameters)

    def _find_parameters(self) -> None:
        written = self.options.interaction
        own = {} if isinstance(written, str) else self.pairs(written)
        if gases := [self.components[i] for places in own for i in places if i not in self.solvents]:
            raise InputError(f"'{gases[0]}' is listed as a gas, and so has no pairs. Give it henry_constants instead")
        self.parameters = {places: pair for places, pair in own.items() if isinstance(pair, self.Parameters)}
        self._sources: dict[tuple[int, int], str] = {}
        missing = []
        for i, j in combinations(self.solvents, 2):
            if (i, j) in own and (j, i) in own:
                raise InputError(f"the pair {self.components[i]} and {self.components[j]} is given twice")
            if given := own.get((i, j)) or own.get((j, i)):
                self._sources[i, j] = "ideal" if given == "ideal" else "your own"
            elif tabulated := self._tabulated(i, j):
                self.parameters[i, j], self._sources[i, j] = tabulated, "ChemSep"
            elif table := _ESTIMATORS.get(self.options.missing):
                self.parameters[i, j], self._sources[i, j] = self._estimated(i, j, table), f"estimated by {table.title}"
            else:
                missing.append((i, j))
        if missing:
            raise self._missing(missing)

    def _missing(self, pairs: Sequence[tuple[int, int]]) -> InputError:
        names = [(self.components[i], self.components[j]) for i, j in pairs]
        key = 'interaction."{}"."{}"'.format(*names[0])
        return InputError(
            f"ChemSep has no {self.title} parameters for {join(f'{a} with {b}' for a, b in names[:6])}. Write "
            f'missing = "unifac" to have them estimated, or give them, as {key} = {{ b12 = "... K", b21 = "... K" }}, '
            f'or write "ideal" in their place{advice_on_gases(self.data[i] for pair in pairs for i in pair)}'
        )

    def _estimated(self, i: int, j: int, table: GroupTable) -> P:
        first, second = self.data[i], self.data[j]
        with located(f"{first.name} with {second.name} cannot be estimated"):
            molecules = {self.components[k]: table.groups(self.data[k], self._own_groups.get(k)) for k in (i, j)}
            unifac = table.mixing(molecules)
        boiling = sum(component.antoine.temperature(ATMOSPHERE) for component in (first, second)) / 2
        target = UnifacTarget(unifac, clip(boiling, *_HOTTEST_FITTED), can_split=self.can_split)
        if target.unifac_splits and not (self.can_split or miscible_up_to(first.cas, second.cas)):
            self.notes.append(
                f"{table.title} predicts that {first.name} and {second.name} form two liquids, which {self.model} "
                "cannot. Unless they stay dilute or a third component mixes them, use nrtl or uniquac"
            )

        def model(values: dict[str, float]) -> Mixing:
            return self.mixing((i, j), {(i, j): self.Parameters.model_construct(None, **values)})

        trials = [estimate(target, model, fixed, self.repulsion) for fixed in self.fixed_in_estimates(target)]
        return self.Parameters.model_construct(None, **min(trials, key=lambda trial: trial[0])[1])

    def fixed_in_estimates(self, target: UnifacTarget) -> list[dict[str, float]]:
        """The values to try for any parameters other than a and b."""
        return [{}]

    def _tabulated(self, i: int, j: int) -> P | None:
        table, first, second = databank.chemsep_pairs(self.model), self.data[i], self.data[j]
        forth, back = (table.get((one.cas or "", two.cas or "")) for one, two in [(first, second), (second, first)])
        if not (forth and back):
            return None
        if {first.cas, second.cas} in errata.DOUBTFUL_PAIRS.get(self.model, ()):
            self.notes.append(
                f"ChemSep's {self.title} parameters for {first.name} with {second.name} are doubtful: their "
                "activity coefficients are far from those of similar pairs. Give your own in `interaction`"
            )
        values = {"b12": forth["bij"], "b21": back["bij"], "a12": forth.get("aij", 0.0), "a21": back.get("aij", 0.0)}
        return self.Parameters.model_construct(None, **values, alpha=forth.get("alphaij"))
