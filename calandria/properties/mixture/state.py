"""The flash equations of a mixture's stream."""

from collections.abc import Iterable
from functools import cached_property
from math import isclose
from types import MappingProxyType

from pyomo.environ import Constraint, Param

from calandria.core import kinds
from calandria.core.algebra import Num, clip, exp, log, maximum, minimum
from calandria.core.declarations import Check, Declared
from calandria.core.publisher import Publisher, shared, start
from calandria.properties.equilibrium import Equilibrium, existing
from calandria.properties.mixture.boiling_estimate import BoilingEstimate
from calandria.properties.mixture.boundaries import CLEARLY_DISTINCT, is_true_boundary
from calandria.properties.mixture.flash import (
    DISTINCT,
    SATURATION_SLOPE,
    MixtureEquilibrium,
    TwoPhaseEquilibrium,
    normalised,
    split,
)
from calandria.properties.mixture.liquid_audit import LiquidAudit
from calandria.properties.mixture.liquid_split import LiquidSplit
from calandria.properties.mixture.phase import ON_BRANCH, MixtureLaws, Phase, distinctness, ln_k_values
from calandria.properties.mixture.templated import phase_in_equations
from calandria.properties.mixture.three_phase import layered
from calandria.properties.mixture.two_liquids import TRACE, TwoLiquids
from calandria.properties.state import PER_TRACE, State
from calandria.solver.tape import evaluate

_ON_BOUNDARY = 1e-11  # A state is at its bubble or dew point if `saturation` is this close to 0 or 1.
_HIGH_PRESSURE = 25.0  # Where a vapour's `expansion` is below this, a boundary may be false or retrograde.


class MixtureState(State):
    """A stream of a mixture, whose phases appear and vanish inside the equations.

    One variable, `saturation`, is the vapour fraction between 0 and 1. Beyond those it shifts every ln K
    instead, which holds the absent phase at the composition of its first bubble or drop.
    """

    QUANTITIES = {
        **State.QUANTITIES,
        "heavy_liquid_fraction": Declared(
            kinds.MOLE_FRACTION, "of all the moles, in the denser of two liquids; 0 unless there are two"
        ),
        "light_liquid_mole_fraction": Declared(kinds.MOLE_FRACTION, "if there are two liquids", per="component"),
        "heavy_liquid_mole_fraction": Declared(kinds.MOLE_FRACTION, "if there are two liquids", per="component"),
    }

    fluid: MixtureLaws
    liquid: Phase | None
    vapour: Phase | None
    layers: LiquidSplit | None = None
    """The equations of the liquid's two layers, if the fluid may split."""
    _stability: LiquidAudit | None = None
    _boiled_at: str | None = None
    """The condition that was held, if the state was last started from a vapour fraction."""

    def build(self) -> None:
        if self.phase:
            self.saturation = self.vapour_fraction = float(self.phase == "vapour")
            setattr(self, self.phase, self._phase(self.phase, self.z))
        else:
            self._build_flash()
        self.add_enthalpy_equation()
        self._build_checks()
        if self.liquid and (self.fluid.may_split or self.fluid.partly_miscible or self.fluid.liquefied_gases):
            self._stability = LiquidAudit(self, self.liquid)

    def _phase(self, kind: str, mole_fraction: list[Num]) -> Phase:
        if self.fluid.has_root:
            self.block.add_component(f"{kind}_reach", Param(initialize=1.0, mutable=True))
        if kind == "liquid" and self.fluid.may_split:
            self.layers = LiquidSplit(self, self.block, mole_fraction, lambda layer, x: self._layer(kind, layer, x))
            return self.layers.liquid
        return self._layer(kind, "light", mole_fraction)

    def _layer(self, kind: str, layer: str, mole_fraction: list[Num]) -> Phase:
        if not self.fluid.has_root:
            return phase_in_equations(self.fluid, kind, self.temperature, self.pressure, mole_fraction)
        name = "heavy_liquid" if layer == "heavy" else kind
        root, reach = self.unknown(f"{name}_root", kinds.RATIO), self.block.component(f"{kind}_reach")
        phase = phase_in_equations(self.fluid, kind, self.temperature, self.pressure, mole_fraction, root, reach)
        self.block.add_component(f"{name}_equation_of_state", Constraint(expr=phase.root_residual == 0))
        return phase

    def _build_flash(self) -> None:
        block, names = self.block, self.fluid.components
        self.saturation = self.unknown("saturation")
        self.vapour_fraction = shared(clip(self.saturation, 0.0, 1.0))
        ln_k = self.unknown("ln_k", kinds.NUMBER, names)
        x, y = split(self.z, [exp(value) for value in ln_k.values()], self.vapour_fraction)
        for kind, amounts in (("liquid", x), ("vapour", y)):
            fractions = shared(dict(zip(names, normalised(amounts), strict=True)))
            setattr(self, kind, self._phase(kind, list(fractions.values())))
        shift = SATURATION_SLOPE * (self.saturation - self.vapour_fraction)
        at_equilibrium = dict(zip(names, ln_k_values(existing(self.liquid), existing(self.vapour)), strict=True))
        block.phase_equilibrium = Constraint(names, rule=lambda _, name: ln_k[name] == at_equilibrium[name] - shift)
        block.rachford_rice = Constraint(expr=log(sum(y) / sum(x)) == 0)

    def _build_checks(self) -> None:
        # This is one between the bubble and dew points, and falls steeply outside them.
        two_phase = 1 - 1e6 * abs(self.saturation - self.vapour_fraction)
        self.checks += self.fluid.range_checks(self.temperature, self.z, None if self.phase else two_phase)
        if not self.fluid.has_root:
            return
        off_branch = self.blend("off_branch") * self.when_flowing
        self.checks.append(Check(off_branch, "", kinds.NUMBER, high=ON_BRANCH, severity="audit"))
        self.require(off_branch, "the equation of state has no such phase at these conditions", high=ON_BRANCH)
        # A branch may have been moved for an earlier solution, and no longer suit this one.
        moved = sum(abs(reach - 1) for reach in self._reaches.values())
        self.checks.append(Check(moved, "", kinds.NUMBER, high=0, severity="audit"))
        if self.liquid and self.vapour:
            suspicion = self.fluid.may_hide_split(self.liquid, self.vapour, self.saturation)
            suspicion = maximum(suspicion, CLEARLY_DISTINCT - distinctness(self.liquid, self.vapour))
            self.checks.append(Check(suspicion, "", kinds.NUMBER, high=0, severity="audit"))
            message = "liquid and vapour are identical (every K is 1): the fluid is at or above its critical point"
            # A supercritical fluid close to its critical density lies only just outside the range, and is a true state.
            within = 1 - 1e11 * abs(self.saturation - self.vapour_fraction)
            self.require(distinctness(self.liquid, self.vapour), message, low=DISTINCT, when=within)

    @cached_property
    def heavy_liquid_fraction(self) -> Num:
        if not self.layers:
            return 0.0
        share = self.layers.liquid.heavy_share
        are_two = clip(minimum(share, 1 - share) / TRACE - 1, 0.0, 1.0)
        return (1 - self.vapour_fraction) * share * are_two

    # `publish_paths` gives these their paths, where there can be two liquids.
    light_liquid_mole_fraction = heavy_liquid_mole_fraction = MappingProxyType[str, Num]({})

    def open_paths(self, mentioned: Iterable[str]) -> None:
        super().open_paths(mentioned)
        self.require_boiling(self)

    def require_boiling(self, owner: Publisher, *if_given: str) -> None:
        """Have the state audited and, if need be, refused, whenever it is at a bubble or dew point at high pressure.

        Only a specification puts a state exactly there, so it does not matter which path is given.
        """
        if not (self.fluid.has_root and self.liquid and self.vapour) or self._is_false_boundary is not None:
            return
        self.block.is_false_boundary = is_false = Param(initialize=0.0, mutable=True)
        on_boundary = 1 - 0.5 / _ON_BOUNDARY * abs(abs(self.saturation - 0.5) - 0.5)
        when = minimum(on_boundary, self.when_flowing)
        unreal = self.liquid.off_branch + self.vapour.off_branch + is_false
        self.checks.append(Check(unreal, "", kinds.NUMBER, high=ON_BRANCH, severity="audit", when=when))
        if len(self.z) > 1:
            self.checks.append(
                Check(self.vapour.expansion, "", kinds.NUMBER, _HIGH_PRESSURE, severity="audit", when=when)
            )
        message = "the fluid has no such bubble or dew point: it does not boil there, or is beyond its critical point"
        self.require(unreal, message, high=ON_BRANCH, when=when)

    @property
    def _is_false_boundary(self) -> Param | None:
        """The parameter by which an audit refuses a bubble or dew point. It is one if the point is false."""
        return self.block.component("is_false_boundary")

    def publish_paths(self) -> None:
        """Only a flowsheet's streams warn about data. A state inside a unit, such as a dew point, may never be met."""
        super().publish_paths()
        if self.layers:
            # As with the vapour fraction, a given share of zero puts the stream where the second liquid appears.
            handle = (1 - self.vapour_fraction) * self.layers.layering
            self.publish("heavy_liquid_fraction", self.heavy_liquid_fraction, handle=handle)
            when = dict.fromkeys(self.fluid.components, PER_TRACE * self.heavy_liquid_fraction)
            for name, (_, layer) in zip(("light", "heavy"), self.layers.liquid.layers, strict=True):
                fractions = dict(zip(when, layer.mole_fraction, strict=True))
                self.publish(f"{name}_liquid_mole_fraction", fractions, when=when)
        # A phase counts from its first drop or bubble, since a dew or bubble point depends on it.
        margins = {"liquid": 1 - self.saturation, "vapour": self.saturation}
        for kind in self.phases:
            exists = minimum(margins[kind] + 1e-6, self.when_flowing - 0.5)
            for share, layer in getattr(self, kind).layers:
                self.checks += layer.data_checks(minimum(exists, share - TRACE) if self.layers else exists)
            is_there = minimum(1e6 * margins[kind], self.when_flowing)
            for reason, doubt in getattr(self, kind).density_doubts().items():
                self.warn_unless(doubt, f"the density may be more than 3 % out: {reason}", high=0.0, when=is_there)

    def estimated_boiling_temperature(self, vapour_fraction: float) -> Num | None:
        return None if self.phase else self._boiling_estimate.at(vapour_fraction)

    @cached_property
    def _boiling_estimate(self) -> BoilingEstimate:
        shift = shared(SATURATION_SLOPE * (self.saturation - self.vapour_fraction))
        ln_k = [value + shift for value in self.si.ln_k.values()]
        return BoilingEstimate(self.fluid, self.z, self.temperature, self.pressure, ln_k)

    def start_phases(self, equilibrium: Equilibrium) -> None:
        block = self.block
        if self._stability:
            self._stability.forget()
        # The flash may have been done for another stream, which does not have the same phases as this one.
        if self.phase or not (isinstance(equilibrium, MixtureEquilibrium) and equilibrium.ln_k):
            equilibrium = self.fluid.at(self.present_z(), equilibrium.temperature, equilibrium.pressure, self.phase)
        assert isinstance(equilibrium, MixtureEquilibrium)
        self._boiled_at = equilibrium.boiled_at if isinstance(equilibrium, TwoPhaseEquilibrium) else None
        if self._is_false_boundary is not None:
            self._is_false_boundary.set_value(0.0)
        if not self.phase:
            start(block.saturation, equilibrium.saturation)
            start(block.ln_k, equilibrium.ln_k)
        if self.fluid.has_root:
            for kind, reach in self._reaches.items():
                reach.set_value(getattr(equilibrium, kind).reach)
                start(block.component(f"{kind}_root"), getattr(equilibrium, kind).root)
        if self.layers:
            self.start_layers(existing(equilibrium.liquid), is_present=equilibrium.saturation <= 1)
        elif self.liquid and isinstance(equilibrium.liquid, TwoLiquids):
            self.fluid.lacks_second_liquid = True

    def start_layers(self, liquid: Phase, *, is_present: bool = True) -> None:
        assert self.layers
        light, heavy = self.layers.start(liquid, is_present=is_present)
        if self.fluid.has_root:
            start(self.block.liquid_root, light.root)
            start(self.block.heavy_liquid_root, heavy.root)

    @property
    def _reaches(self) -> dict[str, Param]:
        """For each phase of an equation of state, the parameter that says where its branch of the isotherm ends."""
        return {kind: self.block.component(f"{kind}_reach") for kind in self.phases}

    def present_z(self) -> list[float]:
        return self.fluid.composition([variable.value for variable in self.block.mole_frac_comp.values()])

    def audit(self) -> bool:
        """Flash the solution numerically, and restart from that if it finds another split or needs other branches."""
        block, z = self.block, self.present_z()
        fraction = self.vapour_fraction if self.phase else min(max(block.saturation.value, 0.0), 1.0)
        if self._is_false_boundary is not None and abs(abs(block.saturation.value - 0.5) - 0.5) < _ON_BOUNDARY:
            return self._audit_boundary(z, float(round(fraction)), self._is_false_boundary)
        found = self.fluid.at(z, block.temperature.value, block.pressure.value, self.phase)
        splits_otherwise = 0 < found.vapour_fraction < 1 and abs(found.vapour_fraction - fraction) > 1e-5
        is_moved = [reach.value != 1 for reach in self._reaches.values()]
        branches_differ = is_moved != [getattr(found, kind).reach != 1 for kind in self._reaches]
        # Branches that were moved for another point may give this one the wrong name, or leave it no root.
        is_stale = any(is_moved) and (
            abs(found.vapour_fraction - fraction) > 0.5 or evaluate(self.blend("off_branch")) > ON_BRANCH
        )
        if not (splits_otherwise or branches_differ or is_stale):
            return False
        self.start_at(block.flow_mol.value, z, found)
        return True

    def _audit_boundary(self, z: list[float], fraction: float, is_false: Param) -> bool:
        """Restart from the true bubble or dew point if this one is false, or is the retrograde one of two."""
        conditions = {name: self.block.component(name).value for name in ("pressure", "temperature")}
        liquid, vapour = (self.in_numbers(phase) for phase in liquid_and_vapour(self))
        is_true = is_true_boundary(liquid, vapour, fraction)
        # If it is not known which condition is given, a true point is kept, and a false one may hold either.
        unknown = [] if is_true else list(conditions)
        for held in [self._boiled_at] if self._boiled_at else unknown:
            found = self.fluid.boiling(z, fraction, **{held: conditions[held]})
            is_here = found and all(isclose(getattr(found, name), at, rel_tol=1e-5) for name, at in conditions.items())
            if found and not (is_true and is_here):
                self.start_at(self.block.flow_mol.value, z, found)
                return True
        was_false = is_false.value
        is_false.set_value(float(not is_true))
        return is_false.value != was_false  # The checks must be made again if the verdict has changed.

    def in_numbers(self, phase: Phase) -> Phase:
        """One of this state's phases, at the present values of the variables."""
        if isinstance(phase, TwoLiquids):
            return layered(
                self.in_numbers(phase.light), self.in_numbers(phase.heavy), float(evaluate(phase.heavy_share))
            )
        temperature, pressure, reach, *x = evaluate(
            [self.temperature, self.pressure, phase.reach, *phase.mole_fraction]
        ).tolist()
        return self.fluid.phase(phase.kind, temperature, pressure, x, reach=reach)


def liquid_and_vapour(state: State | Equilibrium) -> tuple[Phase, Phase]:
    """Both phases of a state that the caller knows to be a mixture's, and not held to a single phase."""
    assert isinstance(state.liquid, Phase) and isinstance(state.vapour, Phase)
    return state.liquid, state.vapour
