"""Warnings for a liquid whose gases are beyond Henry's law or its constants, or are not listed as gases at all."""

from collections.abc import Iterable, Iterator

from calandria.core.algebra import GAS_CONSTANT, Num, exp, maximum
from calandria.core.declarations import Check
from calandria.core.names import join
from calandria.properties.components.component import Component
from calandria.properties.mixture.activity.gases.listed import Gases
from calandria.properties.mixture.cautions import warning
from calandria.properties.mixture.phase import Phase

_TRACE = 1e-9  # A gas below this mole fraction in the liquid sets off no warning.
_MINOR_SOLVENT = 0.05  # Below this mole fraction, a constant that is out by a factor of two moves H by under 4 %.
_DILUTE = 0.1
_LARGEST_CORRECTION = 0.1
_HOTTEST_GAS = 375.0  # Hydrogen sulphide's critical temperature, in K, is just below this.
_AMMONIA, _ACID_GASES = "7664-41-7", ("124-38-9", "7783-06-4", "7446-09-5", "7647-01-0")


def advice_on_gases(components: Iterable[Component]) -> str:
    """A sentence to end an error about missing parameters, if any of these components may be meant as a gas."""
    names = dict.fromkeys(c.name for c in components if c.critical_temperature < _HOTTEST_GAS)
    return f". A gas such as {join(names)} needs none if it is listed in henry or non_condensable" if names else ""


def _pressure_correction(gas: Component, volume: float, liquid: Phase) -> Num:
    """What ln(p/x) leaves out: Poynting's factor, and the fugacity coefficient by Abbott's virial equation."""
    virial = 0.083 - 0.422 * (liquid.temperature / gas.critical_temperature) ** -1.6
    excess_volume = volume - virial * GAS_CONSTANT * gas.critical_temperature / gas.critical_pressure
    return excess_volume * liquid.pressure / (GAS_CONSTANT * liquid.temperature)


def _of_dissolved_gas(gases: Gases, gas: int, liquid: Phase) -> Iterator[tuple[Num, ...]]:
    """Each warning as its message and then the conditions, which are positive where it applies."""
    component, x, temperature = gases.data[gas], liquid.mole_fraction, liquid.temperature
    for doubt in dict.fromkeys(law.doubt for law in gases.laws[gas].values() if law.doubt):
        solvents = [i for i, law in gases.laws[gas].items() if law.doubt == doubt]
        subject = f"Henry's constant of {component.name} in {join(gases.data[i].name for i in solvents)}"
        yield f"{subject} {doubt}. Give your own in henry_constants", sum(x[i] for i in solvents) - _MINOR_SOLVENT
    for solvent, law in gases.laws[gas].items():
        subject = f"Henry's constant of {component.name} in {gases.data[solvent].name}"
        matters = x[solvent] - _MINOR_SOLVENT
        if law.low > 0:
            yield (
                f"{subject} is used at {{value}}, below its range from {law.low:.0f} K",
                matters,
                law.low - temperature,
            )
        if law.high < liquid.fluid.temperature_range[1]:
            yield (
                f"{subject} is used at {{value}}, above its range to {law.high:.0f} K",
                matters,
                temperature - law.high,
            )
    yield f"the liquid holds over 10 % of {component.name}, which is too much for Henry's law", x[gas] - _DILUTE
    message = (
        f"the solubility of {component.name} may be over 10 % too high: Henry's law under an ideal gas leaves out the "
        "effect of so high a pressure"
    )
    share_of_vapour = x[gas] * exp(liquid.ln_fugacity_coefficients[gas])
    correction = _pressure_correction(component, liquid.fluid.cold_volumes[gas], liquid)
    yield message, correction - _LARGEST_CORRECTION, share_of_vapour - 0.1
    for ammonia in (i for i, other in enumerate(gases.data) if other.cas == _AMMONIA and component.cas in _ACID_GASES):
        message = f"{component.name} reacts with ammonia in the liquid, so far more dissolves than Henry's law gives"
        yield message, x[ammonia] - 1e-5


def _of_unlisted_gas(gases: Gases, place: int, liquid: Phase) -> Iterator[tuple[Num, ...]]:
    """A component counts as a gas in a far heavier liquid, if that is polar or is above its critical point."""
    component, critical = gases.data[place], gases.data[place].critical_temperature
    heavier = [liquid.mole_fraction[i] for i in gases.solvents if gases.data[i].critical_temperature > 1.5 * critical]
    if critical < _HOTTEST_GAS and heavier and not component.only_phase:
        message = (
            f"{component.name} is a gas at {{value}}, and its solubility from a vapour pressure may be far off. "
            f'List it in the fluid as henry = ["{component.name}"], or as non_condensable, or use peng-robinson'
        )
        is_polar = sum(liquid.mole_fraction[i] for i in gases.solvents if gases.data[i].is_polar) - 0.5
        yield message, sum(heavier) - 0.5, maximum(liquid.temperature - critical, is_polar)


def gas_checks(gases: Gases, liquid: Phase, exists: Num) -> Iterator[Check]:
    """The checks on a liquid, which is there where `exists` is positive."""
    for places, of_gas in ((gases.dissolved, _of_dissolved_gas), (gases.solvents, _of_unlisted_gas)):
        for i in places:
            for message, *conditions in of_gas(gases, i, liquid):
                yield warning(message, liquid, exists, 1e6 * (liquid.mole_fraction[i] - _TRACE), *conditions)
