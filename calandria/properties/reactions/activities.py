"""The measures of a component in a phase on which an equilibrium constant can be written."""

from calandria.core.algebra import Num, exp, log
from calandria.properties.mixture.phase import Phase
from calandria.properties.reactions.formation import STANDARD_PRESSURE
from calandria.properties.reactions.options import Basis


def ln_factors(phase: Phase, basis: Basis) -> list[Num]:
    """For each component, the logarithm of its measure over its mole fraction. The measure is in SI.

    The activity of a gas is its fugacity over 1 bar. That of a liquid is its fugacity over its vapour pressure, which
    is γx in an activity model.
    """
    fluid, count = phase.fluid, len(phase.mole_fraction)
    if basis == "mole_fraction":
        return [0.0] * count
    if basis == "partial_pressure":
        return [log(phase.pressure)] * count
    if basis == "concentration":
        return [-log(phase.molar_volume)] * count
    if basis == "fugacity":
        standard = [-log(phase.pressure)] * count
    elif phase.kind == "vapour":
        standard = [-log(phase.pressure / STANDARD_PRESSURE)] * count
    elif fluid.has_root:
        standard = [c.antoine.ln_pressure(phase.temperature) - log(phase.pressure) for c in fluid.data]
    else:
        standard = fluid.first_ln_k(phase.temperature, phase.pressure)
    return [ln_phi - own for ln_phi, own in zip(phase.ln_fugacity_coefficients, standard, strict=True)]


def activities(phase: Phase, basis: Basis = "activity") -> list[Num]:
    """The activity of each component, or its measure on another basis."""
    return [x * exp(factor) for x, factor in zip(phase.mole_fraction, ln_factors(phase, basis), strict=True)]
