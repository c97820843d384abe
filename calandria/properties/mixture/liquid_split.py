"""The equations by which a liquid splits into two, for a stream or for a tray or drum inside a unit."""

from collections.abc import Callable, Sequence

from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint, Param

from calandria.core import kinds
from calandria.core.algebra import Num, clip, exp, log, positive_part
from calandria.core.publisher import Publisher, shared, start
from calandria.properties.mixture.flash import SATURATION_SLOPE, normalised, split
from calandria.properties.mixture.phase import Phase, ln_k_values
from calandria.properties.mixture.three_phase import next_liquid
from calandria.properties.mixture.two_liquids import TwoLiquids, difference, is_heavier

_NEAR = 1.0  # An absent liquid is followed in the equations if its tangent-plane distance is less than this.
_AS_LIGHT, _AS_HEAVY = -1.0, 2.0


class LiquidSplit:
    """The two layers of a liquid, either of which may appear and vanish inside the equations.

    As with a vapour, one variable, `layering`, is the heavy layer's share between 0 and 1. Beyond those it shifts every
    ln K instead, which holds the absent layer at the composition of its first drop.

    Far from the gap there is no such drop, and the two compositions are the same. A term that acts only there then
    draws `layering` to one side, so that the equations stay regular. They cannot leave that state by themselves, so
    whoever uses them must test a solution for stability, and `start` them again if it fails.
    """

    def __init__(
        self,
        owner: Publisher,
        block: BlockData,
        mole_fraction: Sequence[Num],
        make: Callable[[str, list[Num]], Phase],
        name: str = "liquid",
    ) -> None:
        """`make` builds the "light" or the "heavy" layer from its mole fractions. `name` begins each new name."""
        places = range(len(mole_fraction))
        self.layering = owner.unknown(f"{name}_layering")
        ln_k = owner.unknown(f"{name}_ln_k", kinds.NUMBER, places)
        block.add_component(f"{name}_side", side := Param(initialize=_AS_LIGHT, mutable=True))
        self._variables = block.component(f"{name}_layering"), block.component(f"{name}_ln_k"), side

        share = shared(clip(self.layering, 0.0, 1.0))
        amounts = split(mole_fraction, [exp(value) for value in ln_k.values()], share)
        light, heavy = (
            make(layer, [shared(x) for x in normalised(own)])
            for layer, own in zip(("light", "heavy"), amounts, strict=True)
        )
        self.liquid = TwoLiquids(mole_fraction, light, heavy, share, list(ln_k.values()))
        owner.checks += light.fluid.split_checks(self.liquid)
        self.is_merged = shared(positive_part(1 - difference(light, heavy)))
        """One where the layers have the same composition, and zero once they differ."""

        shift, at_equilibrium = SATURATION_SLOPE * (self.layering - share), ln_k_values(light, heavy)
        equilibrium = Constraint(places, rule=lambda _, i: ln_k[i] == at_equilibrium[i] - shift)
        block.add_component(f"{name}_equilibrium", equilibrium)
        balance = log(sum(amounts[1]) / sum(amounts[0])) == self.is_merged * (self.layering - side)
        block.add_component(f"{name}_rachford_rice", Constraint(expr=balance))

    def start(self, liquid: Phase, *, is_present: bool = True) -> tuple[Phase, Phase]:
        """Start from a liquid in numbers, of one layer or two. Returns the light and the heavy layer."""
        light, heavy, layering = layers_of(liquid, is_present=is_present)
        shift = SATURATION_SLOPE * (layering - min(max(layering, 0.0), 1.0))
        start(self._variables[0], layering)
        start(self._variables[1], [value - shift for value in ln_k_values(light, heavy)])
        self._variables[2].set_value(_AS_HEAVY if layering > 0.5 else _AS_LIGHT)
        return light, heavy

    def is_upside_down(self, liquid: Phase) -> bool:
        """Whether the variables name as light the liquid that is heavy. `liquid` is their own liquid, in numbers."""
        present, proper = (min(max(value, 0.0), 1.0) for value in (self._variables[0].value, layers_of(liquid)[2]))
        return bool(abs(present - proper) > abs(1 - present - proper) + 1e-3)


def layers_of(liquid: Phase, *, is_present: bool = True) -> tuple[Phase, Phase, float]:
    """With numbers: the light layer, the heavy layer and the `layering` that solve a liquid's `LiquidSplit`."""
    if isinstance(liquid, TwoLiquids):
        return liquid.light, liquid.heavy, liquid.heavy_share
    trial = next_liquid(liquid) if is_present else None
    if trial and trial.distance < _NEAR and difference(liquid, trial.phase) > 1:
        beyond = trial.distance / SATURATION_SLOPE
        return (liquid, trial.phase, -beyond) if is_heavier(trial.phase, liquid) else (trial.phase, liquid, 1 + beyond)
    beyond = 1 / (1 + SATURATION_SLOPE)
    is_heavy = is_heavier(liquid, trial.phase) if trial else _is_like_a_heavy_layer(liquid)
    return liquid, liquid, 1 + beyond if is_heavy else -beyond


def _is_like_a_heavy_layer(liquid: Phase) -> bool:
    """Whether a lone liquid is more like the densest of the partly miscible components than the least dense."""
    fluid, temperature = liquid.fluid, liquid.temperature
    pure = [fluid.data[i] for i in fluid.partly_miscible if temperature < 0.9 * fluid.data[i].critical_temperature]
    densities = [c.molar_mass / c.liquid_volume(temperature / c.critical_temperature) for c in pure]
    return bool(densities) and bool(liquid.density > 0.49 * (min(densities) + max(densities)))
