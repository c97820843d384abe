"""A reactor in which the case's reactions reach equilibrium."""

import math

import numpy as np

from calandria.core import kinds
from calandria.core.algebra import Num, exp, minimum
from calandria.core.errors import InputError
from calandria.core.names import join
from calandria.properties.reactions.formation import STANDARD_PRESSURE
from calandria.properties.reactions.ideal_equilibrium import null_space
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.state import PER_TRACE
from calandria.unit_models.framework import Declared, unit_model
from calandria.unit_models.reactors.at_equilibrium import AtEquilibriumData
from calandria.unit_models.reactors.base import ReactorOptions

_LARGEST_LOGARITHM = 700.0  # A float holds no more.


@unit_model("equilibrium-reactor")
class EquilibriumReactorData(AtEquilibriumData[ReactorOptions]):
    """A reactor in which each reaction reaches equilibrium. It is adiabatic unless it has a temperature or a duty."""

    QUANTITIES = {
        **AtEquilibriumData.QUANTITIES,
        "temperature_approach": Declared(
            kinds.TEMPERATURE_DIFFERENCE,
            "the equilibrium is that of the outlet's temperature plus this",
            default=0.0,
            per="reaction",
        ),
        "equilibrium_constant": Declared(
            kinds.RATIO, "from formation data, on fugacities in bar; or your own, in SI", per="reaction"
        ),
    }

    def build(self) -> None:
        super().build()
        for reaction, approach in zip(self.reactions, self.approaches, strict=True):
            self._publish_constant(reaction, self.stream("outlet").temperature + approach)
            self._warn_if_phase_is_in_doubt(reaction)

    def choose_reactions(self) -> list[Reaction]:
        reactions = super().choose_reactions()
        stoichiometry = np.array([reaction.coefficients for reaction in reactions])
        for weights in null_space(stoichiometry.T, range(len(reactions))):
            *others, last = (repr(reactions[place].name) for place in np.flatnonzero(weights))
            raise InputError(
                f"{self.local_name}: the reaction {last} follows from {join(others)}, and so does its equilibrium; "
                "leave one of them out of this reactor's reactions"
            )
        return reactions

    def make_approaches(self) -> list[Num]:
        return list(self.parameter("temperature_approach", [reaction.name for reaction in self.reactions]).values())

    def _publish_constant(self, reaction: Reaction, temperature: Num) -> None:
        ln_constant = reaction.ln_constant(temperature, reaction.phase_of_constant or "vapour")
        if reaction.phase_of_constant is None:
            ln_constant = ln_constant + self.liquid_share * (reaction.ln_constant(temperature, "liquid") - ln_constant)
        if reaction.options.equilibrium_constant is None:
            ln_constant = ln_constant - sum(reaction.coefficients) * math.log(STANDARD_PRESSURE)
        self.publish("equilibrium_constant", {reaction.name: exp(minimum(ln_constant, _LARGEST_LOGARITHM))})

    def _warn_if_phase_is_in_doubt(self, reaction: Reaction) -> None:
        """A constant from formation data holds in every phase, but a user's own is for one of them."""
        if reaction.basis == "fugacity":
            return
        name, fraction = reaction.name.replace("{", "("), self.stream("outlet").vapour_fraction
        if kind := reaction.phase_of_constant:
            share = fraction if kind == "vapour" else 1 - fraction
            message = f"the equilibrium constant of '{name}' is for the {kind}, and the outlet has none"
            self.warn_unless(PER_TRACE * share, message, low=0.5)
        else:
            message = (
                f"the outlet has two phases, and the equilibrium constant of '{name}' is taken to be for the larger; "
                f'give reactions.{name} a phase, "liquid" or "vapour"'
            )
            self.warn_unless(fraction * (1 - fraction), message, high=1e-6)
