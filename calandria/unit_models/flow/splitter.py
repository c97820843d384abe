"""A tee that divides one stream among several outlets."""

from collections.abc import Mapping

import numpy as np
from pydantic import model_validator

from calandria.core import kinds
from calandria.unit_models.framework import Declared, UnitData, UnitOptions, inlet, outlet, start, unit_model
from calandria.unit_models.framework.connections import SAME
from calandria.unit_models.framework.flow_relations import Proportion, split_proportion


class SplitterOptions(UnitOptions):
    inlet: str = inlet("the stream to divide")
    outlets: list[str] = outlet("its parts", like="inlet", phase=SAME)

    @model_validator(mode="after")
    def _has_an_outlet(self) -> "SplitterOptions":
        if not self.outlets:
            raise ValueError("outlets must name at least one stream")
        return self


@unit_model("splitter")
class SplitterData(UnitData[SplitterOptions]):
    """A splitter divides a stream into parts of the same state. Give a fraction or a flow for every outlet but one."""

    SYMBOL = "splitter"
    QUANTITIES = {"split_fraction": Declared(kinds.FRACTION, "of the inlet's flow", per="outlet", summary=True)}

    def build(self) -> None:
        super().build()
        source, outlets = self.stream("inlet"), self.streams("outlets")
        fraction = self.variable("split_fraction", outlets)
        self.equations("fraction_sum", sum(fraction.values()) == 1)
        self.equations("flow_split", {n: s.molar_flow == fraction[n] * source.molar_flow for n, s in outlets.items()})
        self.equations("same_pressure", {n: s.pressure == source.pressure for n, s in outlets.items()})
        self.equations("same_enthalpy", {n: s.molar_enthalpy == source.molar_enthalpy for n, s in outlets.items()})
        for name, state in outlets.items():
            self.copy_composition(f"same_composition_{name}", source.z, state)

    def estimate(self) -> None:
        entering, outlets = self.stream("inlet").point, self.streams("outlets")
        fractions = np.array([self.given.get(f"split_fraction.{name}", np.nan) for name in outlets])
        for i, state in enumerate(outlets.values()):
            flow = state.given_flow(entering.mole_fraction, entering.density)
            if flow is not None and entering.molar_flow:
                fractions[i] = min(flow / entering.molar_flow, 0.99)
        # The outlets with neither a fraction nor a flow share the remainder equally, and none starts empty.
        is_unknown = np.isnan(fractions)
        fractions[is_unknown] = max(1 - np.nansum(fractions), 1e-3) / max(is_unknown.sum(), 1)
        fractions /= fractions.sum() or 1.0
        start(self.split_fraction, fractions)
        for state, fraction in zip(outlets.values(), fractions, strict=True):
            state.start_at(fraction * entering.molar_flow, entering.mole_fraction, entering.equilibrium)

    def least_pressure_loss(self, port: str, given: Mapping[str, float]) -> float | None:
        return 0.0

    def proportions(self, given: Mapping[str, float]) -> dict[str, list[Proportion]]:
        places = range(len(self.stream("inlet").z))
        return {
            path: [split_proportion(self.options.inlet, name, place, given[path]) for place in places]
            for name in self.options.outlets
            if (path := f"split_fraction.{name}") in given
        }

    def other_guesses(self) -> dict[str, tuple[float, float]]:
        outlets = self.streams("outlets")
        is_open = not (self.given or any(state.flow_is_given for state in outlets.values()))
        return {f"split_fraction.{self.options.outlets[0]}": (0.08, 0.9)} if is_open and len(outlets) > 1 else {}

    def natural_specifications(self) -> list[str]:
        paths = [f"split_fraction.{name}" for name in self.options.outlets]
        left_out = next((path for path in paths if path not in self.given), paths[0])
        return [path for path in paths if path != left_out]
