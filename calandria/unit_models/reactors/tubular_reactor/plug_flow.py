"""The balances of a thin slice of a tubular reactor. They serve its equations, and their independent integration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calandria.core.algebra import Num, dot
from calandria.core.publisher import shared
from calandria.correlations.friction import ergun_gradient
from calandria.properties.mixture.phase import MixtureLaws
from calandria.unit_models.reactors.kinetics import Kinetics, blended


@dataclass(frozen=True)
class Packing:
    length: Num
    mass_flux: Num
    particle_diameter: Num


@dataclass(frozen=True)
class Tube:
    """What is the same all along the reactor. Its volume, its duty and its conductance are for one mole of feed."""

    fluid: MixtureLaws
    kinetics: Kinetics
    weights: Mapping[str, Num]
    """For each phase that may flow, one if it does and zero if it does not."""
    reach: Num
    """See `Phase.reach`."""
    volume: Num
    bed_density: Num
    voidage: Num
    duty: Num
    """Spread evenly over the volume."""
    ua: Num = 0.0
    coolant_temperature: Num = 0.0
    packing: Packing | None = None


class Slice:
    """The fluid at one position. Amounts are for one mole of feed, and slopes are over the whole length."""

    def __init__(
        self, tube: Tube, amounts: Sequence[Num], extents: Sequence[Num], temperature: Num, pressure: Num, root: Num
    ) -> None:
        total = shared(sum(amounts))
        self.mole_fraction = x = [shared(amount / total) for amount in amounts]
        blend = [
            (weight, tube.fluid.phase(kind, temperature, pressure, x, root, tube.reach))
            for kind, weight in tube.weights.items()
        ]
        heats = tube.kinetics.heats(tube.weights.get("liquid", 0.0))
        self.enthalpy = shared(total * blended(blend, "molar_enthalpy") + dot(extents, heats))
        self.heating = shared(tube.duty + tube.ua * (tube.coolant_temperature - temperature))
        rates = tube.kinetics.rates(blend, x, tube.bed_density, tube.voidage)
        self.extent_slopes = [shared(tube.volume * rate) for rate in rates]
        self.time_slope = tube.voidage * tube.volume / (total * blended(blend, "molar_volume"))
        if tube.fluid.has_root:
            self.root_residual, self.off_branch = (blended(blend, name) for name in ("root_residual", "off_branch"))
        if bed := tube.packing:
            density, viscosity = (blended(blend, name) for name in ("density", "viscosity"))
            gradient = ergun_gradient(bed.mass_flux, density, viscosity, bed.particle_diameter, tube.voidage)
            self.squared_pressure_slope = shared(-2 * pressure * gradient * bed.length)
            """The square of a gas's pressure falls almost evenly, even where the pressure itself plunges."""
