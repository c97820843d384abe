"""The liquid on each stage of a column, which is two layers wherever it lies inside a miscibility gap."""

from collections.abc import Mapping
from dataclasses import replace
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
from calandria.solver.system import Indices, Vector
from calandria.unit_models.framework import UnitData

_LEAST_LAYER = 1e-6
_HELD_AS_ONE = "the liquid would split in two on {}, " + HELD_AS_ONE
_THIRD_LIQUID = "a third liquid would form on {}, and a stage holds only two, so the result is not reliable"


class StageLiquids:
    """The phases, by stage. Equations cannot prove that a liquid is stable, so every solution is tested for that."""

    def __init__(self, unit: UnitData, fluid: Mixture, x: Mapping[int, list[Num]], places: Mapping[int, str]) -> None:
        """`places` names each stage for a message."""
        self.unit, self.fluid, self.stages = unit, fluid, list(x)
        self._tried: set[int] = set()
        """The stages that have been given another pair of layers, which did not help if they are still unstable."""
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
        unit, fluid = self.unit, self.fluid
        unit.add_component("hides_a_liquid", hidden := Param(self.stages, initialize=0.0, mutable=True))
        count = sum(hidden.values())
        for j, place in places.items():
            message = (_THIRD_LIQUID if self.splits else _HELD_AS_ONE).format(
                f"{{value}} of the stages, from {place} down"
            )
            unit.warn_unless(count, message, kinds.COUNT, high=0.5, when=hidden[j], topic=f"{unit.name} splits")
        may_be_wrong: Num = 1.0
        if not (self.splits or fluid.partly_miscible):
            may_be_wrong = count + largest(fluid.rich_in_liquefied_gas(unit.si.temperature[j], x[j]) for j in x)
        unit.checks.append(Check(may_be_wrong, "", kinds.NUMBER, high=0, severity="audit", audit=self._audit))

    def start(self, liquids: Liquids) -> None:
        """Start the layers and their densities, from a row for each stage."""
        self._start_layers(liquids, np.arange(len(self.splits)))

    def restart(self) -> None:
        """Start the layers again from the stages' present compositions and temperatures."""
        self.start(self._solved().settled())

    def _start_layers(self, liquids: Liquids, rows: Indices) -> None:
        for row in rows.tolist():
            stage = self.stages[row]
            # A drop that has not formed is not followed. It would cease to exist as a front moved past the stage.
            layers = self.splits[stage].start(liquids.phase_of(row), is_present=False)
            for name, layer in zip(self._roots, layers, strict=False):
                start(self.unit.component(f"{name}_root")[stage], layer.root)

    def _values(self, name: str) -> Vector:
        return np.array([variable.value for variable in self.unit.component(name).values()], dtype=float)

    def _solved(self) -> Liquids:
        """The liquids as the variables have them now."""
        x = np.maximum(self._values("liquid_mole_fraction").reshape(len(self.stages), -1), 0.0)
        ln_k = np.zeros_like(x)
        for row, stage in enumerate(self.splits):
            if 0 < self._values(f"stage_{stage}_layering")[0] < 1:
                ln_k[row] = self._values(f"stage_{stage}_ln_k")
        return Liquids(self.fluid, self._values("temperature"), self._values("pressure"), x, ln_k)

    def _audit(self) -> bool:
        """Split the stages that are unstable, or warn of them. Returns whether the solution must be examined again."""
        solved = self._solved()
        # Layers in equilibrium share one tangent plane, so a test of one is a test of both.
        tested = replace(solved, x=solved.first, ln_k=0 * solved.x).settled(always=True)
        is_unstable = np.asarray(np.minimum(tested.share, 1 - tested.share) > _LEAST_LAYER)
        for row in np.flatnonzero(is_unstable & self.fluid.has_root).tolist():  # A dense vapour can pass for a liquid.
            is_unstable[row] = all(layer.is_condensed for _, layer in tested.phase_of(row).layers)
        if not self.splits:
            self.fluid.lacks_second_liquid |= bool(is_unstable.any()) and self.fluid.options.second_liquid is None
        elif is_unstable.any():
            afresh = replace(solved, ln_k=0 * solved.x).settled()
            is_better = (afresh.energy < solved.energy - 1e-9) & ~np.isin(self.stages, list(self._tried))
            is_single = np.asarray(~solved.ln_k.any(axis=1))
            if len(wrong := np.flatnonzero(is_unstable & (is_single | is_better))):
                self._tried.update(self.stages[row] for row in wrong if not is_single[row])
                self._start_layers(afresh, wrong)
                return True
        else:
            self._tried.clear()
        was_hidden = self._values("hides_a_liquid") > 0
        self.unit.component("hides_a_liquid").store_values(dict(zip(self.stages, 1.0 * is_unstable, strict=True)))
        return bool((was_hidden != is_unstable).any())
