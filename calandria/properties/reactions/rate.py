"""The rate of a reaction, from the user's formula."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Literal

from pyomo.environ import value

from calandria.core import kinds
from calandria.core.algebra import Num, dot, exp, is_numeric, log, positive_part, smallest, sqrt
from calandria.core.errors import InputError
from calandria.core.formulas.dimensions import Dimensions
from calandria.core.formulas.function import Function
from calandria.core.kinds import Kind
from calandria.core.options import located
from calandria.core.publisher import shared
from calandria.properties.mixture.phase import Phase
from calandria.properties.reactions.activities import ln_factors
from calandria.properties.reactions.reaction import Reaction

RateBasis = Literal["volume", "catalyst", "holdup"]
"""A rate is for each m3, for each kg of catalyst, or for each mole that is held."""
Blend = Sequence[tuple[Num, Phase]]
"""Phases of one temperature, each with a weight. A reactor that is built before its phase is known has both."""

TRACE = 1e-10
"""The mole fraction below which a reactant counts as running out."""

_BASIS_OF_UNIT: dict[str, RateBasis] = {
    "mol/m3/s": "volume",
    "kg/m3/s": "volume",
    "mol/kg/s": "catalyst",
    "1/s": "holdup",
}
_OF_THE_PHASE = {
    "temperature": kinds.TEMPERATURE,
    "pressure": kinds.PRESSURE,
    "density": kinds.DENSITY,
    "molar_mass": kinds.MOLAR_MASS,
    "equilibrium_ratio": kinds.RATIO,
}
_OF_A_COMPONENT = {
    "concentration": Kind("concentration", "mol/m3"),
    "partial_pressure": kinds.PRESSURE,
    "mole_fraction": kinds.MOLE_FRACTION,
    "mass_fraction": kinds.MASS_FRACTION,
    "activity": kinds.RATIO,
}


class RateLaw:
    """The net rate of a reaction, in moles of its equation a second for each unit of its `basis`.

    The formula is evaluated with no mole fraction below a trace, so that any order has a value and a slope. The rate is
    then scaled by the true amount of the scarcest reactant over the amount that the formula saw. So a first-order rate
    is exact, and a rate of any order falls to zero with its reactant.
    """

    def __init__(self, reaction: Reaction) -> None:
        self.reaction, components = reaction, reaction.fluid.components
        self._path = f"reactions.{reaction.name}.rate"
        self._measures = {f"{m}.{name}": (m, i) for m in _OF_A_COMPONENT for i, name in enumerate(components)}
        variables = _OF_THE_PHASE | {name: _OF_A_COMPONENT[measure] for name, (measure, _) in self._measures.items()}
        variables["equilibrium_constant"] = Kind("equilibrium constant", reaction.constant_dimensions.unit())
        if reaction.options.rate is None:
            example = _in_a_formula(f"concentration.{components[reaction.first_reactant]}")
            raise InputError(f'reactions.{reaction.name} needs a rate, such as "0.1 [1/s] * {example}"')
        with located(self._path):
            self._formula = formula = Function(reaction.options.rate, variables, reaction.parameters)
            self.basis, self._moles_per_unit = self._read_dimensions()
        self._named = {self._measures[name][1] for name in formula.used if name in self._measures}
        self._by_fugacity = {self._measures[n][1] for n in formula.used if n.startswith(("partial_", "activity"))}
        if "equilibrium_ratio" in formula.used:
            self._named |= reaction.taking_part.keys()
            self._by_fugacity |= reaction.taking_part.keys() if reaction.basis in ("activity", "fugacity") else set()
        self.can_reverse = formula.can_be_negative or "equilibrium_ratio" in formula.used
        self._reactants = [place for place, coefficient in reaction.taking_part.items() if coefficient < 0]
        self._products = [place for place in reaction.taking_part if place not in self._reactants]
        singular = {self._measures[name][1] for name in formula.singular if name in self._measures}
        self._kept_above_a_trace = {*self._reactants, *singular, *(self._products if self.can_reverse else ())}

    def _read_dimensions(self) -> tuple[RateBasis, float]:
        dimensions, reaction = self._formula.dimensions, self.reaction
        for unit, basis in _BASIS_OF_UNIT.items():
            if dimensions == Dimensions.of(unit) or self._formula.is_zero:
                place = reaction.first_reactant
                mass_used = -reaction.coefficients[place] * reaction.fluid.molar_masses[place]
                return basis, 1 / mass_used if unit.startswith("kg") else 1.0
        lacking = Dimensions.of("mol/m3/s").times(dimensions, -1).unit()
        raise InputError(
            f"this is {dimensions}, but a rate is in mol/m3/s, in mol/kg/s of catalyst, in 1/s for each mole held, or "
            f"in kg/m3/s of its first reactant. To be in mol/m3/s, its constant lacks a factor in [{lacking}]"
        )

    @property
    def notes(self) -> list[str]:
        """Warnings about how the rate is written."""
        notes, used = list(self._formula.warnings), self._formula.used
        if self.reaction.is_reversible and not self.can_reverse:
            notes.append(
                "the reaction is reversible, but its rate is never negative, so it does not stop at equilibrium. A "
                "rate is the net rate: subtract the reverse rate, or multiply by (1 - equilibrium_ratio)"
            )
        if self.basis == "holdup" and "molar_mass" not in used and any(n.startswith("mass_fraction") for n in used):
            notes.append(
                "a rate in 1/s is in moles for each mole held. If kilograms for each kilogram held are meant, multiply "
                "it by density"
            )
        return [f"{self._path}: {note}" for note in notes]

    def at(self, phase: Phase) -> Num:
        """For a phase in floats, arrays or expressions. With numbers, the parameters have their present values."""
        return self.in_blend([(1.0, phase)], phase.mole_fraction)

    def in_blend(self, blend: Blend, overall: Sequence[Num]) -> Num:
        """`overall` are the mole fractions of all phases together. They tell when an unnamed reactant has run out."""
        formula, weights = self._formula, [weight for weight, _ in blend]
        readings = [_Reading(self.reaction, phase, self._floors(phase)) for _, phase in blend]

        def blended(each: list[Num]) -> Num:
            return each[0] if all(one is each[0] for one in each) else shared(dot(weights, each))

        def presence(place: int) -> Num:
            if place in self._named:
                return shared(blended([r.phase.mole_fraction[place] / r.fractions[place] for r in readings]))
            return shared(overall[place] / _kept_above(overall[place], TRACE))

        values = {
            name: blended([reading.of(*self._measures.get(name, (name,))) for reading in readings])
            for name in formula.used
        }
        if is_numeric(blend[0][1].temperature):
            values |= {path: value(parameter) for path, parameter in formula.parameters.items()}
        rate, forward = shared(self._moles_per_unit * formula(values)), smallest(map(presence, self._reactants))
        if not self.can_reverse:
            return shared(rate * forward)
        backward = smallest(map(presence, self._products))
        return shared(positive_part(rate) * forward - positive_part(-rate) * backward)

    def _floors(self, phase: Phase) -> dict[int, Num]:
        """A gas that hardly dissolves has its whole pressure over a liquid that holds far less than a trace of it."""
        floors = dict.fromkeys(self._kept_above_a_trace, TRACE)
        for place in self._by_fugacity & floors.keys() if phase.kind == "liquid" else ():
            floors[place] = TRACE / (1 + exp(phase.ln_fugacity_coefficients[place]))
        return floors


class _Reading:
    """What the names in a rate stand for, in one phase."""

    def __init__(self, reaction: Reaction, phase: Phase, floors: Mapping[int, Num]) -> None:
        self.reaction, self.phase = reaction, phase
        self.fractions = [_kept_above(x, floors[i]) if i in floors else x for i, x in enumerate(phase.mole_fraction)]
        self._ln_factors = cache(partial(ln_factors, phase))

    def of(self, name: str, place: int | None = None) -> Num:
        reaction, phase = self.reaction, self.phase
        if place is not None:
            return self.fractions[place] * self._per_mole_fraction(name, place)
        if not name.startswith("equilibrium"):
            return getattr(phase, name)
        ln_constant = reaction.ln_constant(phase.temperature, phase.kind)
        if name == "equilibrium_ratio":
            ln_fractions = {i: log(self.fractions[i]) for i in reaction.taking_part}
            return exp(reaction.ln_quotient(phase, ln_fractions) - ln_constant)
        if reaction.options.equilibrium_constant is None:  # One from formation data is put on a basis of activities.
            ln_constant += reaction.change(self._ln_factors("activity")) - reaction.change(self._ln_factors("fugacity"))
        return exp(ln_constant)

    def _per_mole_fraction(self, measure: str, place: int) -> Num:
        phase = self.phase
        if measure == "concentration":
            return 1 / phase.molar_volume
        if measure == "mass_fraction":
            return phase.fluid.molar_masses[place] / phase.molar_mass
        if measure == "activity":
            return exp(self._ln_factors("activity")[place])
        if measure == "partial_pressure":  # That over a liquid is its fugacity.
            return phase.pressure * (exp(phase.ln_fugacity_coefficients[place]) if phase.kind == "liquid" else 1.0)
        return 1.0


def _kept_above(fraction: Num, floor: Num) -> Num:
    return shared(sqrt(fraction * fraction + floor * floor))


def _in_a_formula(path: str) -> str:
    return f"`{path}`" if " " in path else path
