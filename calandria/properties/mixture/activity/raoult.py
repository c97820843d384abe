"""Raoult's law: an ideal gas over an ideal solution, with Antoine vapour pressures."""

import math
from collections.abc import Mapping, Sequence

from calandria.core.algebra import Num
from calandria.core.declarations import Check
from calandria.core.errors import CalandriaError, InfeasibleError
from calandria.core.names import join
from calandria.core.written import Table
from calandria.properties.components.component import Component
from calandria.properties.mixture.activity.gases.cautions import gas_checks
from calandria.properties.mixture.activity.gases.listed import NON_CONDENSABLE_K
from calandria.properties.mixture.activity.gases.mixing import without
from calandria.properties.mixture.activity.laws import SolutionLaws
from calandria.properties.mixture.activity.liquids import GasSolution, IdealSolution
from calandria.properties.mixture.flash import TwoPhaseEquilibrium
from calandria.properties.mixture.phase import Phase

_COLDEST = 0.33  # Nearly every solvent is solid below this reduced temperature.


class IdealGas(Phase):
    """A vapour with no departure from the ideal gas."""

    residual_enthalpy = residual_entropy = residual_heat_capacity = 0.0

    @property
    def ln_fugacity_coefficients(self) -> list[Num]:
        return [0.0] * len(self.mole_fraction)


class Raoult(SolutionLaws):
    """Ideal gas and ideal solution, for similar components at low pressure."""

    model = "raoult"
    Liquid: type[Phase] = IdealSolution

    def __setstate__(self, state: Table) -> None:
        """Look the parameters up afresh, since release 1 stored other attributes and had fewer options."""
        Raoult.__init__(self, self.Options.model_construct(**vars(state["options"])))

    def phase(
        self,
        kind: str,
        temperature: Num,
        pressure: Num,
        mole_fraction: Sequence[Num],
        root: Num = None,
        reach: Num = 1.0,
    ) -> Phase:
        liquid = GasSolution if self.gases.places else self.Liquid
        return (liquid if kind == "liquid" else IdealGas)(self, kind, temperature, pressure, mole_fraction)

    def may_leave(self, liquid: Phase) -> list[int]:
        return [i for i in super().may_leave(liquid) if i in self.solvents] if liquid.is_condensed else []

    def drawn_liquid(self, x: Sequence[Num]) -> Sequence[Num]:
        return without(self.non_condensable, x) if self.non_condensable else x

    def boiling(
        self,
        z: Sequence[float],
        vapour_fraction: float,
        *,
        temperature: float | None = None,
        pressure: float | None = None,
    ) -> TwoPhaseEquilibrium | None:
        """Carried far enough down in temperature, Henry's law would dissolve any amount of gas. That is no answer."""
        found = super().boiling(z, vapour_fraction, temperature=temperature, pressure=pressure)
        if found and pressure and any(z[i] for i in self.gases.dissolved):
            solvents = [self.data[i] for i in self.solvents if z[i]]
            return found if any(found.temperature > _COLDEST * c.critical_temperature for c in solvents) else None
        return found

    def refusal(self, z: Sequence[float], given: Mapping[str, float]) -> CalandriaError:
        if (fraction := given.get("vapour_fraction")) is None:
            return super().refusal(z, given)
        if (least := sum(z[i] for i in self.non_condensable)) > fraction + 1 / NON_CONDENSABLE_K:
            held = join(self.components[i] for i in self.non_condensable if z[i])
            reason = f"the {held} in it cannot condense, so its vapour fraction is always above {least:.3g}"
        elif not any(z[i] for i in self.solvents):
            reason = "it is all gas, with nothing to form a liquid"
        elif held := join(self.components[i] for i in self.gases.dissolved if z[i]):
            reason = f"it holds more {held} than can dissolve"
        else:
            return super().refusal(z, given)
        return InfeasibleError(f"this {self.model} fluid has no state with vapour fraction {fraction:g}: {reason}")

    def data_checks(self, phase: Phase, exists: Num = 1.0) -> list[Check]:
        """A gas is never a liquid itself, so the warnings about a pure liquid's data do not apply to it."""
        places = self.solvents if phase.kind == "liquid" else range(len(self.data))
        checks = [
            check for i, cautions in self._cautions.items() if i in places for check in cautions.checks(phase, exists)
        ]
        return [*gas_checks(self.gases, phase, exists), *checks] if phase.kind == "liquid" else checks

    def equilibrium_range(self, component: Component) -> tuple[float, float] | None:
        if self.data.index(component) in self.gases.places:
            return None
        critical = component.critical_temperature if component.has_critical_constants else math.inf
        return component.antoine.low, min(component.antoine.high, critical)
