"""The liquid on each stage of a column, which is two layers wherever it lies inside a miscibility gap."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from pyomo.environ import Param

from calandria.core import kinds
from calandria.core.algebra import Num, largest
from calandria.core.declarations import Check
from calandria.core.publisher import start
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.layers import Liquids
from calandria.properties.mixture.liquid_audit import HELD_AS_ONE
from calandria.properties.mixture.liquid_split import LiquidSplit
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.templated import phase_in_equations
from calandria.properties.mixture.two_liquids import TRACE
from calandria.solver.system import Indices
from calandria.unit_models.framework import UnitData


class StageLiquids:
    """The phases, by stage. Equations cannot prove that a liquid is stable, so every solution is tested for that."""

    def __init__(self, unit: UnitData, fluid: Mixture, x: Mapping[int, list[Num]], places: Mapping[int, str]) -> None:
        """`places` names each stage for a message."""
        self.unit, self.fluid, self.stages = unit, fluid, list(x)
        layers = ("liquid", "heavy_liquid") if fluid.may_split else ("liquid",)
        self._roots = {name: unit.unknown(f"{name}_root", kinds.RATIO, x) for name in layers if fluid.has_root}
        self.splits = {
            j: LiquidSplit(unit, unit, x[j], partial(self._layer, j), f"stage_{j}") for j in x if fluid.may_split
        }
        self.phases: dict[int, Phase] = {
            j: self.splits[j].liquid if self.splits else self._layer(j, "light", x[j]) for j in x
        }
        for k, name in enumerate(self._roots):
            residuals = {j: phase.layers[k][1].root_residual == 0 for j, phase in self.phases.items()}
            unit.equations(f"{name}_equation_of_state", residuals)
        if fluid.may_split or fluid.partly_miscible or fluid.liquefied_gases:
            self._add_checks(x, places)

    def _layer(self, stage: int, layer: str, x: list[Num]) -> Phase:
        si, roots = self.unit.si, self._roots.get("heavy_liquid" if layer == "heavy" else "liquid", {})
        return phase_in_equations(self.fluid, "liquid", si.temperature[stage], si.pressure[stage], x, roots.get(stage))

    def _add_checks(self, x: Mapping[int, list[Num]], places: Mapping[int, str]) -> None:
        unit, fluid, may_be_wrong = self.unit, self.fluid, 1.0
        if not self.splits:
            unit.add_component("hides_a_liquid", hidden := Param(self.stages, initialize=0.0, mutable=True))
            count = sum(hidden.values())
            for j, place in places.items():
                message = f"the liquid would split in two on {{value}} of the stages, from {place} down, {HELD_AS_ONE}"
                unit.warn_unless(count, message, kinds.COUNT, high=0.5, when=hidden[j], topic=f"{unit.name} splits")
            if not fluid.partly_miscible:
                may_be_wrong = count + largest(fluid.rich_in_liquefied_gas(unit.si.temperature[j], x[j]) for j in x)
        unit.checks.append(Check(may_be_wrong, "", kinds.NUMBER, high=0, severity="audit", audit=self._audit))

    def _settled(self) -> Liquids:
        """The liquids at the present values of the variables, each split if it is unstable."""
        temperature, pressure, x = (
            np.array([variable.value for variable in self.unit.component(name).values()], dtype=float)
            for name in ("temperature", "pressure", "liquid_mole_fraction")
        )
        x = np.maximum(x.reshape(len(self.stages), -1), 0.0)
        return Liquids(self.fluid, temperature, pressure, x, np.zeros_like(x)).settled(always=True)

    def start(self) -> None:
        """Start the layers and the densities, once the stages' conditions and compositions have been started."""
        if self.splits:
            self._start_layers(self._settled(), np.arange(len(self.stages)))

    def _start_layers(self, liquids: Liquids, rows: Indices) -> None:
        for row in rows.tolist():
            stage = self.stages[row]
            # A drop that has not formed is not followed. It would cease to exist as a front moved past the stage.
            layers = self.splits[stage].start(liquids.phase_of(row), is_present=False)
            for name, layer in zip(self._roots, layers, strict=False):
                start(self.unit.component(f"{name}_root")[stage], layer.root)

    def _audit(self) -> bool:
        """Split the stages that are unstable. Returns whether the solution must be found, or judged, again."""
        liquids = self._settled()
        is_unstable = np.minimum(liquids.share, 1 - liquids.share) > 10 * TRACE
        for row in np.flatnonzero(is_unstable & self.fluid.has_root).tolist():  # A dense vapour can pass for a liquid.
            is_unstable[row] = all(layer.is_condensed for _, layer in liquids.phase_of(row).layers)
        if not self.splits:
            self.fluid.lacks_second_liquid |= bool(is_unstable.any())
            hidden = self.unit.component("hides_a_liquid")
            was_hidden = [bool(flag.value) for flag in hidden.values()]
            hidden.store_values(dict(zip(self.stages, is_unstable.astype(float).tolist(), strict=True)))
            return bool(was_hidden != is_unstable.tolist())
        solved = np.clip([self.unit.component(f"stage_{j}_layering").value for j in self.stages], 0.0, 1.0)
        # The test does not say which layer is the heavy one, so the smaller shares are compared.
        smaller = np.minimum(solved, 1 - solved)
        miss = np.abs(smaller - np.minimum(liquids.share, 1 - liquids.share))
        wrong = np.flatnonzero(is_unstable & ((smaller == 0) | (miss > 1e-3)))
        self._start_layers(liquids, wrong)
        return bool(len(wrong))
