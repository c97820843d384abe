"""A reactor that finds the least Gibbs energy, and so needs no reactions."""

import numpy as np
from pydantic import Field

from calandria.core import kinds
from calandria.core.algebra import Num
from calandria.core.errors import InputError
from calandria.core.names import choose, join
from calandria.core.options import located
from calandria.properties.components.names import AIR
from calandria.properties.reactions.ideal_equilibrium import null_space
from calandria.properties.reactions.reaction import Reaction, reacting_mixture
from calandria.unit_models.framework import Declared, unit_model
from calandria.unit_models.framework.passage import PassageOptions
from calandria.unit_models.reactors.at_equilibrium import AtEquilibriumData
from calandria.unit_models.reactors.base import CONVERSION, EXTENT


class GibbsReactorOptions(PassageOptions):
    inerts: list[str] = Field([], description="components that take no part")


@unit_model("gibbs-reactor")
class GibbsReactorData(AtEquilibriumData[GibbsReactorOptions]):
    """A reactor in which all components reach equilibrium. It is adiabatic unless it has a temperature or a duty."""

    QUANTITIES = {
        **{name: declared for name, declared in AtEquilibriumData.QUANTITIES.items() if name != "extent"},
        "conversion": Declared(CONVERSION, "the part of what is fed that is used up", per="component", summary=True),
        "temperature_approach": Declared(
            kinds.TEMPERATURE_DIFFERENCE, "the equilibrium is that of the outlet's temperature plus this", default=0.0
        ),
    }

    def choose_reactions(self) -> list[Reaction]:
        """A set of independent reactions that allows every change in which the elements are conserved."""
        with located(self.local_name):
            fluid = reacting_mixture(self.stream("inlet").fluid)
            inerts = [choose(name, fluid.components, "component") for name in self.options.inerts]
            active = [place for place, name in enumerate(fluid.components) if name not in inerts]
            if unknown := [fluid.components[place] for place in active if not fluid.data[place].atoms]:
                raise InputError(
                    f"give {join(unknown)} a formula in the fluid's constants, or a place among the inerts"
                )
            if any(fluid.data[place].identity == AIR for place in active):
                raise InputError(
                    "air is a mixture, and cannot react as one component; list nitrogen and oxygen instead"
                )
            elements = dict.fromkeys(element for place in active for element in fluid.data[place].atoms)
            atoms = np.array([[fluid.data[place].atoms.get(element, 0) for place in active] for element in elements])
            changes = null_space(atoms, range(len(active))) if active else np.zeros((0, 0))
            if not len(changes):
                raise InputError("no reaction is possible among these components; the fluid must list the products too")
            stoichiometry = np.zeros((len(changes), len(fluid.components)))
            stoichiometry[:, active] = changes
            reactions = [
                Reaction.with_coefficients(str(k), row, fluid) for k, row in enumerate(stoichiometry.tolist(), 1)
            ]
            if lacking := dict.fromkeys(name for reaction in reactions for name in reaction.without_formation_data):
                raise InputError(
                    f"there are no formation data for {join(lacking)}. Give a heat_of_formation and a "
                    "gibbs_energy_of_formation in the fluid's constants, or a place among the inerts"
                )
        return reactions

    def make_extents(self) -> list[Num]:
        """They have no paths, because any other set of reactions would do as well."""
        return list(self.unknown("extent", EXTENT, [reaction.name for reaction in self.reactions]).values())

    def make_approaches(self) -> list[Num]:
        return [self.variable("temperature_approach")] * len(self.reactions)

    def publish_conversions(self) -> None:
        self.publish_component_conversions(self._reacting)
