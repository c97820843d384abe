"""A reactor in which each reaction goes as far as it is told to."""

import numpy as np
from pydantic import Field

from calandria.core import kinds
from calandria.unit_models.framework import Declared, start, unit_model
from calandria.unit_models.reactors.base import ReactorData, ReactorOptions


class ConversionReactorOptions(ReactorOptions):
    series: bool = Field(False, description="each reaction works on what those before it leave, and not on the feed")


@unit_model("conversion-reactor")
class ConversionReactorData(ReactorData[ConversionReactorOptions]):
    """A reactor with a given conversion for each reaction. It is adiabatic unless it has a temperature or a duty."""

    QUANTITIES = {
        **ReactorData.QUANTITIES,
        "residence_time": Declared(kinds.TIME.positive, "the volume over the feed's volume flow", default=10.0),
        "volume": Declared(kinds.VOLUME, "of the vessel"),
    }

    def build(self) -> None:
        super().build()
        self.derive("volume", self.variable("residence_time") * self.stream("inlet").volume_flow)

    def publish_conversions(self) -> None:
        conversions = self.variable("conversion", [reaction.name for reaction in self.reactions])
        available, relations = list(self.stream("inlet").component_molar_flow.values()), {}
        for reaction, extent in zip(self.reactions, self.extents, strict=True):
            first = reaction.first_reactant
            used = -reaction.coefficients[first] * extent
            relations[reaction.name] = used == conversions[reaction.name] * available[first]
            for place, coefficient in reaction.taking_part.items() if self.options.series else ():
                available[place] = available[place] + coefficient * extent
        self.equations("conversion_of_first_reactant", relations)
        self.publish_component_conversions()

    def estimate(self) -> None:
        available, extents = self.stream("inlet").point.component_flow, []
        for reaction in self.reactions:
            conversion, first = self.given.get(f"conversion.{reaction.name}", 0.5), reaction.first_reactant
            start(self.conversion[reaction.name], conversion)
            extents.append(conversion * available[first] / -reaction.coefficients[first])
            available = available + self.options.series * extents[-1] * np.array(reaction.coefficients)
        self.start_outlet(extents)

    def natural_specifications(self) -> list[str]:
        return [*super().natural_specifications(), *(f"conversion.{reaction.name}" for reaction in self.reactions)]
