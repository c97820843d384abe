"""The start of an extractor: a solvent flow that gives two liquids, and the profile of the stages at that flow."""

from dataclasses import replace

import numpy as np

from calandria.core import kinds
from calandria.core.errors import ConvergenceError, InfeasibleError
from calandria.core.measures import show
from calandria.core.roots import find_root
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.properties.state import State
from calandria.unit_models.framework import UnitData, start
from calandria.unit_models.framework.flow_relations import flow_relation
from calandria.unit_models.framework.passage import estimated_pressure
from calandria.unit_models.separation.extractor.cascade import Cascade

_MASS_RATIOS = (1.0, 2.0, 0.5, 4.0, 0.25, 10.0, 0.1, 30.0, 0.03, 100.0, 0.01)
"""The ratios of solvent to feed at which two liquids are looked for, the likeliest first."""
_LESSER_LIQUID = 0.05
"""A ratio is a good start if each liquid has at least this part of the moles."""
_WIDEST_SEARCH = 4.0  # This is in the logarithm of the solvent flow.


class ExtractorEstimate:
    def __init__(self, unit: UnitData, fluid: Mixture, stages: int) -> None:
        self.unit, self.fluid, self.stages = unit, fluid, stages
        self.feed, self.solvent = unit.stream("feed"), unit.stream("solvent")
        self.products = unit.stream("raffinate"), unit.stream("extract")
        lowest = min(
            state.point.pressure for state in (self.feed, self.solvent) if not state.is_guess or self._is_blind
        )
        given = (owner.given.get("pressure") for owner in (unit, *self.products))
        self.pressure = estimated_pressure(lowest, unit.pressure_drop, *given)

    @property
    def _is_blind(self) -> bool:
        return self.feed.is_guess and self.solvent.is_guess

    @property
    def _open_inlet(self) -> State | None:
        """The inlet whose flow is left for the extractor to choose, if there is one."""
        return next((s for s in (self.solvent, self.feed) if s.flow_is_open or s.has_open_flow), None)

    def run(self) -> None:
        if self._open_inlet:
            self._choose_flow(self._open_inlet)
        cascade = self._cascade(self._mass_ratio())
        mixed = cascade.mixed()
        if mixed is None:
            self._refuse_if_sure(cascade)
            # The solvent may be only a recycle's first guess. The stages then divide it as they would a working flow.
            cascade, mixed = self._working_mixture()
        self._start(cascade, cascade.extraction_factors(mixed))

    def _mass_ratio(self) -> float:
        feed, solvent = self.feed.point.mass_flow, self.solvent.point.mass_flow
        return solvent / feed if feed > 0 and solvent > 0 else 1.0

    def _cascade(self, mass_ratio: float) -> Cascade:
        """The stages with one mole of feed, and with this many times its mass of solvent."""
        feed, solvent = self.feed.point, self.solvent.point
        moles = mass_ratio * feed.molar_mass / solvent.molar_mass
        flows = feed.mole_fraction, moles * solvent.mole_fraction
        given = [owner.given["temperature"] for owner in (self.unit, *self.products) if "temperature" in owner.given]
        if given:
            return Cascade(self.fluid, self.stages, given[0], self.pressure, *flows)
        heat = (
            self.unit.given.get("duty", 0.0) / feed.molar_flow if self.unit.inlets_are_feeds and feed.molar_flow else 0
        )
        enthalpy = (feed.molar_enthalpy + moles * solvent.molar_enthalpy + heat) / (1 + moles)
        z = (flows[0] + flows[1]).tolist()
        found = self.fluid.flash(z, phase="liquid", pressure=self.pressure, molar_enthalpy=enthalpy)
        return Cascade(self.fluid, self.stages, found.temperature, self.pressure, *flows)

    def _working_mixture(self) -> tuple[Cascade, TwoLiquids]:
        """The stages at a solvent flow that gives a fair amount of both liquids, or failing that, any of both."""
        found = []
        for cascade in map(self._cascade, _MASS_RATIOS):
            if mixed := cascade.mixed():
                found.append((cascade, mixed))
                if _LESSER_LIQUID < mixed.heavy_share < 1 - _LESSER_LIQUID:
                    return cascade, mixed
        if found:
            return found[0]
        message = (
            f"the feed and the solvent mix to one liquid at every ratio tried, from {min(_MASS_RATIOS):g} to "
            f"{max(_MASS_RATIOS):g} by mass. Choose a solvent that does not dissolve in the feed"
        )
        raise (InfeasibleError if self._states_are_given else ConvergenceError)(message + self._model_note)

    @property
    def _model_note(self) -> str:
        return "" if self.fluid.may_split else f"; no pair in this {self.fluid.model} fluid can form two liquids"

    @property
    def _states_are_given(self) -> bool:
        """Whether the case fixes the inlets' compositions and the temperature, so that a refusal can rest on them."""
        inlets = (self.feed, self.solvent)
        is_fixed = all(s.composition_is_given and len(s.given_conditions(s.point.mole_fraction)) > 1 for s in inlets)
        return is_fixed and bool(self.unit.given.keys() & {"temperature", "duty"})

    def _refuse_if_sure(self, cascade: Cascade) -> None:
        """The mixture lies between the extract and the raffinate, so those exist only if it is inside the gap."""
        has_flows = self._open_inlet is None or "solvent_ratio" in self.unit.given
        if not (self.unit.inlets_are_feeds and self._states_are_given and has_flows):
            return
        ends = () if "temperature" in self.unit.given else (self.feed.point.temperature, self.solvent.point.temperature)
        if any(replace(cascade, temperature=temperature).mixed() for temperature in ends):
            return
        working, _ = self._working_mixture()
        remedy = "more" if working.solvent.sum() > cascade.solvent.sum() else "less"
        temperature = show(cascade.temperature, kinds.TEMPERATURE)
        raise InfeasibleError(
            f"the feed and the solvent mix to one liquid at {temperature}, so there is no extract to separate. "
            f"Two liquids form with {remedy} solvent than {self._mass_ratio():.3g} kg for each kg of feed"
        )

    def _choose_flow(self, inlet: State) -> None:
        ratio = self.unit.given.get("solvent_ratio") or self._ratio_for_products()
        factor = ratio / self._mass_ratio()
        inlet.start_flow(inlet.point.molar_flow * (factor if inlet is self.solvent else 1 / factor))

    def _ratio_for_products(self) -> float:
        """The mass ratio that meets a product's given fraction or a given recovery, or else one that works."""
        working, _ = self._working_mixture()
        first = self.fluid.molar_mass(working.solvent) / self.fluid.molar_mass(working.feed)

        def miss(ln_ratio: float) -> float:
            cascade = self._cascade(float(np.exp(ln_ratio)))
            mixed = cascade.mixed()
            return self._miss(cascade, cascade.extraction_factors(mixed)) if mixed else np.nan

        at = float(np.log(first))
        return float(np.exp(find_root(miss, at, 0.4, at - _WIDEST_SEARCH, at + _WIDEST_SEARCH, 0.02) or at))

    def _miss(self, cascade: Cascade, factors: np.ndarray) -> float:
        """By how much the stages miss the first such specification. It is zero if there is none."""
        down, up = cascade.flows(factors)
        for i, name in enumerate(self.fluid.components):
            if (recovery := self.unit.given.get(f"recovery.{name}")) is not None:
                return float(up[0, i] - recovery * (up[0, i] + down[-1, i]))
        for state, flows, sign in zip(self.products, (down[-1], up[0]), (-1, 1), strict=True):
            for path, value in state.given.items():
                if "_fraction." in path and (relation := flow_relation(self.fluid, path, value)):
                    return float(sign * relation.weights @ flows / flows.sum())
        return 0.0

    def _start(self, cascade: Cascade, factors: np.ndarray) -> None:
        unit, feed, solvent = self.unit, self.feed.point, self.solvent.point
        actual = replace(cascade, feed=feed.component_flow, solvent=solvent.component_flow)
        flows = actual.flows(factors) if feed.molar_flow + solvent.molar_flow > 0 else cascade.flows(factors)
        conditions = {"temperature": cascade.temperature, "pressure": self.pressure}
        start(unit.stage_temperature, cascade.temperature)
        duty = -feed.enthalpy_flow - solvent.enthalpy_flow
        for kind, own, end in zip(("raffinate", "extract"), flows, (-1, 0), strict=True):
            liquids = cascade.liquids(own + 1e-300)
            start(unit.component(f"{kind}_flow"), own.sum(axis=1))
            start(unit.component(f"{kind}_mole_fraction"), np.transpose(liquids.mole_fraction))
            if self.fluid.has_root:
                start(unit.component(f"{kind}_root"), liquids.root)
            z = [fractions[end] for fractions in liquids.mole_fraction]
            duty += unit.stream(kind).start(own[end].sum(), z, **conditions).enthalpy_flow
        start(unit.duty, unit.given.get("duty", duty))
