"""The size of a reactor that has no rates from which to work it out."""

from typing_extensions import TypeVar

from calandria.core import kinds
from calandria.core.algebra import ATMOSPHERE, GAS_CONSTANT, ZERO_CELSIUS, ratio
from calandria.unit_models.framework import Declared, Need, Unpriced, start
from calandria.unit_models.framework.passage import PassageOptions
from calandria.unit_models.reactors.base import ReactorData

_SPACE_VELOCITY = kinds.Kind("space velocity", "1/s", "1/h").positive
_NORMAL_MOLAR_VOLUME = GAS_CONSTANT * ZERO_CELSIUS / ATMOSPHERE
_OTHER_SIZES = ("volume", "space_velocity", "gas_space_velocity")

OptionsT = TypeVar("OptionsT", bound=PassageOptions, covariant=True)


class SizedReactorData(ReactorData[OptionsT]):
    """A reactor whose volume bears on its cost, and not on what it makes."""

    QUANTITIES = {
        **ReactorData.QUANTITIES,
        "residence_time": Declared(
            kinds.Kind("time", "s").positive,
            "the volume over the feed's volume flow; the default suits a gas",
            default=10.0,
            yields_to=_OTHER_SIZES,
        ),
        "space_velocity": Declared(_SPACE_VELOCITY, "the feed's volume flow over the volume"),
        "gas_space_velocity": Declared(_SPACE_VELOCITY, "the same, with the feed as an ideal gas at 0 °C and 1 atm"),
        "volume": Declared(kinds.VOLUME.positive, "of the vessel"),
    }

    def build(self) -> None:
        super().build()
        inlet, time = self.stream("inlet"), self.variable("residence_time")
        self.derive("volume", time * inlet.volume_flow)
        self.derive("space_velocity", ratio(1.0, time))
        self.derive("gas_space_velocity", ratio(_NORMAL_MOLAR_VOLUME, time * inlet.molar_volume))

    def estimate(self) -> None:
        """A subclass goes on to start the extents and the outlet."""
        given, feed = self.given, self.stream("inlet").point
        molar_volume = feed.molar_mass / feed.density
        if "volume" in given and feed.molar_flow > 0:
            start(self.residence_time, given["volume"] / feed.molar_flow / molar_volume)
        elif "space_velocity" in given:
            start(self.residence_time, 1 / given["space_velocity"])
        elif "gas_space_velocity" in given:
            start(self.residence_time, _NORMAL_MOLAR_VOLUME / molar_volume / given["gas_space_velocity"])

    def needs(self) -> list[Need]:
        """A liquid may need minutes or hours, so the default does not price its vessel."""
        is_sized = any(map(self.mentions, ("residence_time", *_OTHER_SIZES)))
        return [*super().needs(), *([] if is_sized else [Unpriced("liquid_holdup", when=self.liquid_share)])]
