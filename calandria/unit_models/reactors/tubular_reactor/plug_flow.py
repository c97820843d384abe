"""The balances of a thin slice of a tubular reactor. They serve its equations, and their independent integration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calandria.core.algebra import Num, dot
from calandria.core.publisher import shared
from calandria.correlations.friction import ergun_gradient
from calandria.properties.mixture.phase import MixtureLaws
from calandria.properties.mixture.templated import phase_in_equations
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

    def slice(
        self, temperature: Num, pressure: Num, root: Num, amounts: Sequence[Num], extents: Sequence[Num]
    ) -> dict[str, Num]:
        """The terms of the balances at one position, for one mole of feed. Slopes are over the whole length.

        They are named `enthalpy`, `heating`, `time_slope` and `slope.N` for the Nth extent. An equation of state adds
        `root_residual` and `off_branch`. A packing adds `squared_pressure_slope`, because the square of a gas's
        pressure falls almost evenly, even where the pressure itself plunges.
        """
        fluid = self.fluid
        total = shared(sum(amounts))
        x = [shared(amount / total) for amount in amounts]
        state = temperature, pressure, x, root if fluid.has_root else None, self.reach
        blend = [(weight, phase_in_equations(fluid, kind, *state)) for kind, weight in self.weights.items()]
        heats = self.kinetics.heats(self.weights.get("liquid", 0.0))
        rates = self.kinetics.rates(blend, x, self.bed_density, self.voidage)
        terms = {
            "enthalpy": total * blended(blend, "molar_enthalpy") + dot(extents, heats),
            "heating": self.duty + self.ua * (self.coolant_temperature - temperature),
            "time_slope": self.voidage * self.volume / (total * blended(blend, "molar_volume")),
            **{f"slope.{j}": self.volume * rate for j, rate in enumerate(rates)},
        }
        if fluid.has_root:
            terms |= {name: blended(blend, name) for name in ("root_residual", "off_branch")}
        if bed := self.packing:
            density, viscosity = (blended(blend, name) for name in ("density", "viscosity"))
            gradient = ergun_gradient(bed.mass_flux, density, viscosity, bed.particle_diameter, self.voidage)
            terms["squared_pressure_slope"] = -2 * pressure * gradient * bed.length
        return shared(terms)
