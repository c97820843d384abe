"""The test that a solved stream has the liquids that it should have. Its equations alone cannot prove that."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.environ import Param

from calandria.core import kinds
from calandria.core.algebra import Num, minimum
from calandria.core.declarations import Check
from calandria.core.errors import CalandriaError
from calandria.properties.equilibrium import Equilibrium, existing
from calandria.properties.mixture.flash import SATURATION_SLOPE, MixtureEquilibrium
from calandria.properties.mixture.liquid_split import LiquidSplit
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.three_phase import have_same_fugacities, is_stable
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.properties.starting import Point

HELD_AS_ONE = "but is treated as one phase, so the result is not reliable; give the fluid `second_liquid = true`"
"""This ends the warning about a liquid that would split, and has no equations for that."""
_THIRD_LIQUID = "a third liquid would form, and a stream holds only two, so the result is not reliable"
_MARGIN = 1e-6  # A saturated liquid from a decanter is stable only to the accuracy of the solve.


class Audited(Protocol):
    """What the test asks of a mixture's stream."""

    block: BlockData
    phase: str | None
    layers: LiquidSplit | None
    saturation: Num
    checks: list[Check]
    given: dict[str, float]

    @property
    def when_flowing(self) -> Num: ...
    def present_z(self) -> list[float]: ...
    def in_numbers(self, phase: Phase) -> Phase: ...
    def start_layers(self, liquid: Phase) -> None: ...
    def start_at(self, molar_flow: float, mole_fraction: Sequence[float], found: Equilibrium) -> Point: ...


class LiquidAudit:
    """Adds two checks to a stream: the numeric test, and a warning of a liquid that its equations cannot hold."""

    def __init__(self, state: Audited, liquid: Phase) -> None:
        self.state, self.liquid, self.fluid = state, liquid, liquid.fluid
        self._passed_at: np.ndarray | None = None
        state.block.hides_a_liquid = self._hides = Param(initialize=0.0, mutable=True)
        is_doubtful: Num = 1.0
        if not (state.layers or self.fluid.partly_miscible):
            is_rich = self.fluid.rich_in_liquefied_gas(liquid.temperature, liquid.mole_fraction)
            is_doubtful = minimum(is_rich, 1.01 - state.saturation) + 1e3 * self._hides
        message = _THIRD_LIQUID if state.layers else f"the liquid would split in two, {HELD_AS_ONE}"
        state.checks += [
            Check(is_doubtful, "", kinds.NUMBER, high=0, severity="audit", audit=self.run),
            Check(
                self._hides, message, kinds.NUMBER, high=0.5, severity="warning", when=state.when_flowing, topic=message
            ),
        ]

    def forget(self) -> None:
        """The stream has been started afresh."""
        self._passed_at = None

    def run(self) -> bool:
        """Start again if another liquid would form, or the layers are the wrong way up. True if anything changed."""
        state, block = self.state, self.state.block
        saturation = state.saturation if state.phase else block.saturation.value
        here = np.array([block.temperature.value, block.pressure.value, saturation, *state.present_z()])
        if self._passed_at is not None and np.allclose(here, self._passed_at, rtol=1e-9, atol=0):
            return False
        liquid, is_hidden = state.in_numbers(self.liquid), False
        # A superheated vapour is stable unless some drop is nearer to forming than its superheat allows.
        if not is_stable(liquid, _MARGIN + SATURATION_SLOPE * max(saturation - 1, 0.0)):
            if self._restart(liquid):
                return True
            is_hidden = True
        elif state.layers and saturation <= 1 and state.layers.is_upside_down(liquid):
            state.start_layers(liquid)
            return True
        self._passed_at, was_hidden = here, bool(self._hides.value)
        self._hides.set_value(float(is_hidden))
        return is_hidden != was_hidden

    def _restart(self, unstable: Phase) -> bool:
        """Returns False if the stream's equations can hold no state that is more stable."""
        state, block, z = self.state, self.state.block, self.state.present_z()
        found = self.fluid.at(z, block.temperature.value, block.pressure.value, state.phase)
        assert isinstance(found, MixtureEquilibrium)
        if not state.layers and isinstance(found.liquid, TwoLiquids):
            self.fluid.lacks_second_liquid = True
            return False
        if have_same_fugacities(unstable, existing(found.liquid)):
            return False
        # Unless the temperature is what was given, the enthalpy is the better guide to where the solution lies.
        if "temperature" not in state.given:
            with suppress(CalandriaError):
                conditions = {"pressure": block.pressure.value, "molar_enthalpy": block.enth_mol.value}
                found = self.fluid.flash(z, phase=state.phase, near=found, **conditions)
        state.start_at(block.flow_mol.value, z, found)
        return True
