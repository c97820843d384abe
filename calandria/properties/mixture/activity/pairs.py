"""The activity models that have parameters for each pair of components, and where those parameters come from."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, ClassVar, Generic, Literal, TypeVar

from pydantic import BeforeValidator, Field

from calandria.core import kinds
from calandria.core.algebra import GAS_CONSTANT
from calandria.core.errors import InputError
from calandria.core.measures import to_si
from calandria.core.names import join
from calandria.core.options import Options, located
from calandria.core.written import Written
from calandria.properties.components import databank, errata
from calandria.properties.mixture.activity.excess import Attraction, Mixing
from calandria.properties.mixture.activity.fluid import ActivityFluid
from calandria.properties.mixture.fluid import MixtureOptions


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


class PairOptions(MixtureOptions):
    """The keys of a fluid that has parameters for each pair."""

    interaction: Literal["chemsep"] | Mapping[str, Mapping[str, Literal["ideal"] | BinaryParameters]] = Field(
        "chemsep", description='your own by pair (b12, b21, a12, a21; or "ideal"), with ChemSep\'s for the others'
    )


P = TypeVar("P", bound=BinaryParameters)


def attractions(members: Sequence[int], pairs: Mapping[tuple[int, int], BinaryParameters]) -> list[list[Attraction]]:
    """The matrix whose entry [i][j] holds a_ij and b_ij, for the components at these places in the fluid."""
    found = {}
    for (i, j), pair in pairs.items():
        found[i, j], found[j, i] = Attraction(pair.a12, pair.b12), Attraction(pair.a21, pair.b21)
    return [[found.get((i, j), Attraction()) for j in members] for i in members]


class PairedFluid(ActivityFluid, Generic[P]):
    """An activity model whose pairs come from the user, or else from ChemSep. A subclass gives `mixing`."""

    Options: ClassVar[type[PairOptions]] = PairOptions
    options: PairOptions
    Parameters: type[P]
    title: ClassVar[str]
    """The model's name in a sentence."""
    parameters: dict[tuple[int, int], P]
    """By the places of components 1 and 2 in the fluid. An ideal pair is left out."""

    def mixing(self, members: Sequence[int], pairs: Mapping[tuple[int, int], P]) -> Mixing:
        """The model for the components at these places in the fluid, with any parameters for their pairs."""
        raise NotImplementedError

    def solvent_mixing(self) -> Mixing:
        with located("interaction"):
            self._find_parameters()
        return self.mixing(self.solvents, self.parameters)

    def _find_parameters(self) -> None:
        written = self.options.interaction
        own = {} if isinstance(written, str) else self.pairs(written)
        self.parameters = {places: pair for places, pair in own.items() if isinstance(pair, self.Parameters)}
        missing = []
        for i, j in combinations(self.solvents, 2):
            names = self.components[i], self.components[j]
            if (i, j) in own and (j, i) in own:
                raise InputError(f"the pair {join(names)} is given twice")
            if (i, j) in own or (j, i) in own:
                continue
            if tabulated := self._tabulated(i, j):
                self.parameters[i, j] = tabulated
            else:
                missing.append(names)
        if missing:
            key = 'interaction."{}"."{}"'.format(*missing[0])
            raise InputError(
                f"ChemSep has no {self.title} parameters for {join(f'{a} with {b}' for a, b in missing[:6])}. Give "
                f'them, as {key} = {{ b12 = "... K", b21 = "... K" }}, or write "ideal" in their place'
            )

    def _tabulated(self, i: int, j: int) -> P | None:
        table, first, second = databank.chemsep_pairs(self.model), self.data[i], self.data[j]
        forth, back = (table.get((one.cas or "", two.cas or "")) for one, two in [(first, second), (second, first)])
        if not (forth and back):
            return None
        if self.model == "nrtl" and {first.cas, second.cas} in errata.DOUBTFUL_NRTL_PAIRS:
            self.notes.append(
                f"ChemSep's {self.title} parameters for {first.name} with {second.name} are doubtful: their "
                "activity coefficients are far from those of similar pairs. Give your own in `interaction`"
            )
        values = {"b12": forth["bij"], "b21": back["bij"], "a12": forth.get("aij", 0.0), "a21": back.get("aij", 0.0)}
        return self.Parameters.model_construct(None, **values, alpha=forth.get("alphaij"))
