"""A reaction among the components of one fluid."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from pyomo.environ import value

from calandria.core import kinds
from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, Num, is_numeric, log
from calandria.core.errors import InputError
from calandria.core.formulas.dimensions import PLAIN, Dimensions
from calandria.core.formulas.function import Function
from calandria.core.formulas.terms import Term
from calandria.core.names import join
from calandria.core.options import located
from calandria.properties.fluid import Fluid
from calandria.properties.mixture.phase import MixtureLaws, Phase
from calandria.properties.reactions.activities import activities, ln_factors
from calandria.properties.reactions.equation import Equation
from calandria.properties.reactions.formation import STANDARD_PRESSURE, Formation, pure_liquid
from calandria.properties.reactions.options import Basis, ReactionOptions

KINDS = ("vapour", "liquid")
_UNIT_OF_BASIS: dict[Basis, str] = {
    "activity": "",
    "partial_pressure": "Pa",
    "concentration": "mol/m3",
    "fugacity": "Pa",
    "mole_fraction": "",
}
"""A constant with no basis named has the first of these that fits its dimensions."""


def reacting_mixture(fluid: Fluid) -> MixtureLaws:
    if not isinstance(fluid, MixtureLaws):
        raise InputError(f"a {fluid.model} fluid cannot react; use one with a list of components, as peng-robinson has")
    return fluid


class Reaction:
    """A reaction's stoichiometry, heat and equilibrium constant. All are for one mole of the equation as written.

    Its methods take floats, arrays or expressions. Data are looked up when they are first needed, so a reaction
    needs only those that its reactor uses.
    """

    def __init__(
        self,
        name: str,
        options: ReactionOptions,
        fluid: Fluid,
        parameters: Mapping[str, Term] | None = None,
        coefficients: Sequence[float] = (),
    ) -> None:
        """`coefficients` take the place of those in the equation."""
        self.name, self.options, self.fluid = name, options, reacting_mixture(fluid)
        self.parameters = parameters or {}
        equation = Equation.read(options.equation)
        with located(f"reactions.{name}.equation"):
            found = (list(coefficients), coefficients.index(min(coefficients))) if coefficients else None
            self.coefficients, self.first_reactant = found or equation.coefficients(self.fluid.data)
            """The coefficient of each component, negative for a reactant, and the place of the first."""
        self.is_reversible = equation.is_reversible
        self.taking_part = {place: amount for place, amount in enumerate(self.coefficients) if amount}
        """The coefficients that are not zero, by place."""
        self._notes: dict[str, None] = {}
        self._uses_formation_data = False

    @classmethod
    def with_coefficients(cls, name: str, coefficients: Sequence[float], fluid: Fluid) -> "Reaction":
        """A reversible reaction that no user wrote, and whose data are all from formation."""
        return cls(
            name, ReactionOptions.read({"equation": "reactants <=> products"}, name), fluid, coefficients=coefficients
        )

    def notes(self, kind: str) -> list[str]:
        """Warnings about the data that have been used so far, for a reaction in the "liquid" or the "vapour"."""
        formations = self.formations[self.options.phase or kind].values() if self._uses_formation_data else ()
        return [*self._notes, *(note for formation in formations for note in formation.data.notes)]

    def change(self, values: Sequence[Num] | Mapping[int, Num]) -> Num:
        """The sum over the products less that over the reactants, of a value for each component."""
        return sum(coefficient * values[place] for place, coefficient in self.taking_part.items())

    @cached_property
    def formations(self) -> dict[str, dict[int, Formation]]:
        """For the "vapour" and for the "liquid", the formation data of each component that takes part."""
        return {kind: {place: Formation(self.fluid, place, kind) for place in self.taking_part} for kind in KINDS}

    # The heat of reaction.

    @property
    def has_heat(self) -> bool:
        """Whether the heat of reaction is given, or follows from formation data."""
        has_data = all(formation.enthalpy is not None for formation in self.formations["vapour"].values())
        return self.options.heat_of_reaction is not None or has_data

    def heat(self, liquid_share: Num = 0.0) -> Num:
        """In J/mol, on the streams' own zeros: enthalpy out - enthalpy in + extent × heat = duty.

        `liquid_share` is one where a liquid reacts and zero where a gas does. Only a dimerising acid tells them apart.
        """
        in_vapour, in_liquid = self._heats
        if self.options.phase:
            return in_liquid if self.options.phase == "liquid" else in_vapour
        return in_vapour if in_liquid == in_vapour else in_vapour + liquid_share * (in_liquid - in_vapour)

    @cached_property
    def _heats(self) -> list[float]:
        if self.options.heat_of_reaction is not None:
            enthalpies = {place: self._reference_enthalpy(place) for place in self.taking_part}
            return [self.options.heat_of_reaction - self.change(enthalpies)] * len(KINDS)
        if not self.has_heat:
            lacking = [f.component.name for f in self.formations["vapour"].values() if f.enthalpy is None]
            self._notes[
                f"the heat of reaction '{self.name}' is left out, with no heat of formation for {join(lacking)}. "
                f"Give reactions.{self.name} a heat_of_reaction"
            ] = None
            return [0.0] * len(KINDS)
        self._uses_formation_data = True
        return [self.change({i: f.enthalpy for i, f in self.formations[kind].items()}) for kind in KINDS]

    def _reference_enthalpy(self, place: int) -> float:
        """A component's enthalpy in the state for which the user's heat of reaction holds."""
        options, component = self.options, self.fluid.data[place]
        never_boils = any(self.fluid.data[other].only_phase == "liquid" for other in self.taking_part)
        is_liquid = options.reference_phase == "liquid" or (never_boils and not options.reference_phase)
        if is_liquid and options.reference_temperature < component.critical_temperature:
            return float(pure_liquid(self.fluid, place, options.reference_temperature).molar_enthalpy)
        return float(component.ideal_gas_enthalpy(options.reference_temperature))

    # Equilibrium.

    @property
    def has_constant(self) -> bool:
        """Whether the equilibrium constant is given, or follows from formation data."""
        return self.options.equilibrium_constant is not None or not self.without_formation_data

    @property
    def without_formation_data(self) -> list[str]:
        return [f.component.name for f in self.formations["vapour"].values() if not f.is_complete]

    @property
    def phase_of_constant(self) -> str | None:
        """The phase in which to compare the quotient with the constant. None if that is whichever phase reacts."""
        if self.options.phase or self.basis == "partial_pressure":
            return self.options.phase or "vapour"
        in_vapour, in_liquid = ([f.data for f in self.formations[kind].values()] for kind in KINDS)
        is_universal = self.basis == "fugacity" and (self._own_constant is not None or in_vapour == in_liquid)
        return "vapour" if is_universal else None

    @cached_property
    def _own_constant(self) -> Function | None:
        if (text := self.options.equilibrium_constant) is None:
            return None
        with located(f"reactions.{self.name}.equilibrium_constant"):
            constant = Function(str(text), {"temperature": kinds.TEMPERATURE}, self.parameters)
            if not (constant.used or constant.parameters or constant({}) > 0):
                raise InputError("an equilibrium constant must be above 0")
            return constant

    @property
    def constant_dimensions(self) -> Dimensions:
        """Those of the user's equilibrium constant. One from formation data is taken as a plain number."""
        return self._own_constant.dimensions if self._own_constant else PLAIN

    @cached_property
    def basis(self) -> Basis:
        """What the equilibrium constant is a quotient of."""
        if self._own_constant is None:
            return "fugacity"
        named, gain = self.options.equilibrium_basis, sum(self.coefficients)
        needed = {basis: PLAIN.times(Dimensions.of(unit), gain) for basis, unit in _UNIT_OF_BASIS.items()}
        for basis in [named] if named else _UNIT_OF_BASIS:
            if self._own_constant.dimensions == needed[basis]:
                return basis
        examples = {"Pa": f"1 [bar]^({gain:g})", "mol/m3": f"1 [mol/L]^({gain:g})"}
        if named and needed[named] != PLAIN:
            advice = f"on a basis of {named} it needs units, such as a factor of {examples[_UNIT_OF_BASIS[named]]}"
        elif named or abs(gain) < 1e-9:
            advice = "it should be a plain number"
        else:
            advice = f"it should be a plain number, or in the units of {join(examples.values(), 'or')}"
        raise InputError(
            f"reactions.{self.name}.equilibrium_constant: this is {self._own_constant.dimensions}, but {advice}"
        )

    def ln_constant(self, temperature: Num, kind: str = "vapour") -> Num:
        """The logarithm of the equilibrium constant, in SI on its `basis`. `kind` is the phase that reacts."""
        if self._own_constant is not None:
            own = self._own_constant.parameters if is_numeric(temperature) else {}
            present = {path: value(parameter) for path, parameter in own.items()}
            return log(self._own_constant({"temperature": temperature, **present}))
        formations = self.formations[self.options.phase or kind]
        if lacking := self.without_formation_data:
            raise InputError(
                f"reactions.{self.name}: there are no formation data for {join(lacking)}, so give an "
                "equilibrium_constant, or a heat_of_formation and a gibbs_energy_of_formation in the fluid's constants"
            )
        self._uses_formation_data = True
        self._notes |= {f.data.doubt_on_entropy: None for f in formations.values() if f.data.doubt_on_entropy}
        potentials = {place: formation.potential(temperature) for place, formation in formations.items()}
        return sum(self.coefficients) * math.log(STANDARD_PRESSURE) - self.change(potentials)

    def entropy(self, phase: Phase) -> Num:
        """In J/(mol K), what one mole of reaction adds to the streams' entropies, as `heat` does to their enthalpies.

        From formation data alone it is a constant. It is worked out from the Gibbs energy, RT ln(Q/K), so that it
        agrees with a heat or an equilibrium constant of the user's own too.
        """
        t, data, factors = phase.temperature, self.fluid.data, ln_factors(phase, self.basis)
        # The mole fractions cancel between Q and the components' Gibbs energies on the streams' zeros.
        own = {
            i: data[i].ideal_gas_enthalpy(t) / t
            - data[i].ideal_gas_entropy(t)
            + GAS_CONSTANT * (phase.ln_fugacity_coefficients[i] + log(phase.pressure / ATMOSPHERE) - factors[i])
            for i in self.taking_part
        }
        heat = self.heat(float(phase.kind == "liquid"))
        return heat / t + self.change(own) + GAS_CONSTANT * self.ln_constant(t, phase.kind)

    def activities(self, phase: Phase) -> list[Num]:
        """The measure of each component on the `basis`. At equilibrium their quotient is the constant."""
        return activities(phase, self.basis)

    def ln_quotient(self, phase: Phase, ln_mole_fractions: Sequence[Num] | Mapping[int, Num] | None = None) -> Num:
        """It equals `ln_constant` at equilibrium. A caller that has the mole fractions' logarithms passes them."""
        if ln_mole_fractions is None:
            ln_mole_fractions = {place: log(phase.mole_fraction[place] + 1e-300) for place in self.taking_part}
        return self.change(ln_mole_fractions) + self.change(ln_factors(phase, self.basis))
