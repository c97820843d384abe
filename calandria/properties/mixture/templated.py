"""A mixture's phase in a model's equations. Its properties are a template, written and compiled only once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from calandria.core.algebra import Num, is_numeric, minimum
from calandria.core.declarations import Check
from calandria.core.templates import Template, TemplateUse, formal
from calandria.properties.mixture.phase import MixtureLaws, Phase

_LN_PHI, _DOUBT, _CHECK = "ln_fugacity_coefficients.", "doubt.", "check."


class _Properties:
    """A phase's properties by name, each worked out when it is first asked for."""

    def __init__(self, fluid: MixtureLaws, kind: str, _count: int, *arguments: Num) -> None:
        """The arguments are T, P, the mole fractions, and any root and reach. Each count is another template."""
        end = 2 + len(fluid.components)
        self.phase = fluid.phase(kind, arguments[0], arguments[1], arguments[2:end], *arguments[end:])

    @cached_property
    def doubts(self) -> dict[str, Num]:
        return self.phase.density_doubts()

    @cached_property
    def checks(self) -> list[Check]:
        return self.phase.fluid.data_checks(self.phase)

    def __getitem__(self, key: str) -> Num:
        if key.startswith(_CHECK):
            place, field = key.removeprefix(_CHECK).split(".")
            return getattr(self.checks[int(place)], field)
        if key.startswith(_LN_PHI):
            return self._ln_phi[int(key.removeprefix(_LN_PHI))]
        return self.doubts[key.removeprefix(_DOUBT)] if key.startswith(_DOUBT) else getattr(self.phase, key)

    @cached_property
    def _ln_phi(self) -> list[Num]:
        return self.phase.ln_fugacity_coefficients


def _templated(name: str) -> Num:
    return cached_property(lambda phase: phase.expression(name))


class TemplatedPhase(Phase):
    """It stands for `fluid.phase(...)` on the same variables, and has the same expressions."""

    def __init__(
        self, fluid: MixtureLaws, kind: str, temperature: Num, pressure: Num, x: Sequence[Num], root: Num, reach: Num
    ) -> None:
        super().__init__(fluid, kind, temperature, pressure, x)
        self.root, self.reach = root, reach
        arguments = [temperature, pressure, *x]
        if fluid.has_root:
            arguments += [root] if is_numeric(reach) and reach == 1 else [root, reach]
        self._use = TemplateUse(Template(_Properties, (fluid, kind, len(arguments))), *arguments)
        general = formal(self._use.template, len(arguments), True)[1]
        assert isinstance(general, _Properties)
        self._general = general

    def expression(self, key: str) -> Num:
        general = self._general[key]
        return general if general is None or is_numeric(general) else self._use[key]

    @cached_property
    def ln_fugacity_coefficients(self) -> list[Num]:
        return [self.expression(f"{_LN_PHI}{i}") for i in range(len(self.mole_fraction))]

    def density_doubts(self) -> dict[str, Num]:
        return {reason: self.expression(_DOUBT + reason) for reason in self._general.doubts}

    def data_checks(self, exists: Num = 1.0) -> list[Check]:
        is_there = 0.5 + exists
        return [
            replace(
                check,
                value=self.expression(f"{_CHECK}{place}.value"),
                when=minimum(self.expression(f"{_CHECK}{place}.when"), is_there),
            )
            for place, check in enumerate(self._general.checks)
        ]

    molar_mass = _templated("molar_mass")
    molar_enthalpy = _templated("molar_enthalpy")
    molar_entropy = _templated("molar_entropy")
    molar_volume = _templated("molar_volume")
    density = _templated("density")
    heat_capacity = _templated("heat_capacity")
    viscosity = _templated("viscosity")
    conductivity = _templated("conductivity")
    surface_tension = _templated("surface_tension")
    compressibility = _templated("compressibility")
    residual_enthalpy = _templated("residual_enthalpy")
    residual_entropy = _templated("residual_entropy")
    residual_heat_capacity = _templated("residual_heat_capacity")
    root_residual = _templated("root_residual")
    off_branch = _templated("off_branch")
    expansion = _templated("expansion")
    reduced_covolume = _templated("reduced_covolume")

    def __getattr__(self, name: str) -> Num:
        """Anything that only some model's phase has is written out for this use."""
        if name.startswith("_") or not isinstance(own := self._use.written_out, _Properties):
            raise AttributeError(name)
        return getattr(own.phase, name)


def phase_in_equations(
    fluid: MixtureLaws, kind: str, temperature: Num, pressure: Num, x: Sequence[Num], root: Num = None, reach: Num = 1.0
) -> Phase:
    """As `fluid.phase`, but far quicker to build and to compile where the conditions are Pyomo expressions."""
    if all(map(is_numeric, (temperature, pressure, *x))):
        return fluid.phase(kind, temperature, pressure, x, root, reach)
    return TemplatedPhase(fluid, kind, temperature, pressure, x, root, reach)
