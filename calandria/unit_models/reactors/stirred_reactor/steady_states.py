"""Finds all the steady states of a stirred tank, from its curves of heat generated and heat removed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from calandria.core.errors import ConvergenceError
from calandria.core.roots import find_root
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.solver.system import Vector
from calandria.unit_models.reactors.kinetic import FAILURES
from calandria.unit_models.reactors.stirred_reactor.tank import Contents, Tank

CURVE_POINTS, _POINTS_WITH_LAYERS = 41, 11
_COLDEST, _HOTTEST = 50.0, 3400.0
_FIRST_CONVERSIONS = (0.0, 0.2, 0.6, 0.9, 0.999)


@dataclass(frozen=True)
class Survey:
    tank: Tank
    states: list[Contents]
    """From the one in which the least has reacted to the one in which the most has."""
    curve: list[Contents]
    """The contents over a range of temperatures, whether or not the heat balances there."""


def balanced(tank: Tank, near: Contents) -> Contents | None:
    """The steady state to which the tank would drift from these contents."""
    latest = near

    def shortage(temperature: float) -> float:
        nonlocal latest
        try:
            latest = tank.settled(temperature, latest)
        except FAILURES:
            return math.nan
        return tank.shortage(latest)

    temperature = find_root(shortage, near.temperature, 1.0, _COLDEST, _HOTTEST, 1e-7)
    return _if_balanced(tank, tank.settled(temperature, latest)) if temperature else None


def _if_balanced(tank: Tank, contents: Contents) -> Contents | None:
    """The heat balance also changes sign where the composition jumps from one branch to another."""
    return contents if abs(tank.shortage(contents)) < 1.0 + 1e-3 * tank.ua else None


def temperature_after(tank: Tank, extents: Vector, guess: float) -> float | None:
    """The temperature at which the heat balances if the reactions go just so far."""
    amounts = np.maximum(tank.fed + extents @ tank.kinetics.stoichiometry, 0.0)

    def needed(temperature: float) -> float:
        try:
            return tank.heat_needed(amounts, extents, tank.flash(amounts, temperature))
        except FAILURES:
            return math.nan

    return find_root(needed, guess, 20.0, _COLDEST, _HOTTEST, 1e-3)


def at_temperature(tank: Tank, temperature: float) -> Iterator[Contents]:
    """An autocatalytic or a self-inhibiting reaction can have several states even at one temperature."""
    for conversion in _FIRST_CONVERSIONS:
        amounts = tank.fed
        for coefficients in tank.kinetics.stoichiometry:
            used = coefficients < 0
            amounts = amounts + conversion * min(amounts[used] / -coefficients[used]) * coefficients
        with suppress(*FAILURES):
            yield tank.settled(temperature, amounts, may_wait=conversion == 0)


def after_start_up(tank: Tank, guess: float, is_isothermal: bool) -> Contents:
    """The steady state that a tank full of feed would reach. It is much quicker to find than all of them."""
    if is_isothermal:
        return tank.settled(guess, tank.fed)
    unreacted = temperature_after(tank, np.zeros(len(tank.heats)), guess) or guess
    if (contents := balanced(tank, tank.settled(unreacted, tank.fed))) is None:
        raise ConvergenceError("the tank has no steady state that could be found")
    return contents


def survey_around(tank: Tank, solution: Contents, guess: float, is_isothermal: bool) -> Survey:
    """All the steady states, with a known one among them. Two liquids are allowed for only if one gives several."""
    if not isinstance(solution.equilibrium.liquid, TwoLiquids):
        found = survey(tank, guess, is_isothermal, [solution])
        if not any(
            state is not solution and tank.has_layers(state.amounts, state.temperature) for state in found.states
        ):
            return found
    elif len(survey(tank, guess, is_isothermal).states) < 2:
        return Survey(replace(tank, seeks_layers=True), [solution], [])
    return survey(replace(tank, seeks_layers=True), guess, is_isothermal, [solution])


def survey(tank: Tank, guess: float, is_isothermal: bool, known: Sequence[Contents] = ()) -> Survey:
    """`guess` is the temperature of an isothermal tank, and otherwise any that is near that of its feed."""
    if is_isothermal:
        return Survey(tank, _in_order(tank, [*known, *at_temperature(tank, guess)]), [])
    curve: list[Contents] = []
    for temperature in _temperatures(tank, guess).tolist():
        with suppress(*FAILURES):
            curve.append(tank.settled(temperature, curve[-1] if curve else tank.fed))
    states = _in_order(tank, [*known, *_crossings(tank, curve)])
    others = [c for state in states for c in at_temperature(tank, state.temperature) if not c.is_like(state)]
    starts = _in_order(tank, others) if states else curve[:1]
    return Survey(tank, _in_order(tank, [*states, *filter(None, (balanced(tank, start) for start in starts))]), curve)


def _in_order(tank: Tank, states: Iterable[Contents]) -> list[Contents]:
    distinct: list[Contents] = []
    for state in states:
        if not any(map(state.is_like, distinct)):
            distinct.append(state)
    # The rates of a liquid mean nothing once it has boiled away. Such a state is kept only to be refused.
    real = [state for state in distinct if state.equilibrium.vapour_fraction != float(tank.kind == "liquid")]
    return sorted(real or distinct, key=lambda state: float(np.abs(state.extents).sum()))


def _temperatures(tank: Tank, guess: float) -> Vector:
    """They span all at which the heat could balance, with the reactions at a stop or run to either extreme."""
    count = len(tank.heats)
    unreacted = temperature_after(tank, np.zeros(count), guess) or guess
    pure = [tank.one_phase(alone, unreacted).molar_enthalpy for alone in np.eye(len(tank.fed))]
    taken = tank.kinetics.stoichiometry @ pure + tank.heats
    coldest, hottest = (
        temperature_after(tank, tank.kinetics.furthest(tank.fed, sign * taken).extents, unreacted) for sign in (1, -1)
    )
    low, high = max(min(coldest or 0.0, unreacted), 0.5 * unreacted), max(hottest or _HOTTEST, unreacted)
    margin = 0.1 * (1 / low - 1 / high) + 3.0 / unreacted**2
    # The logarithm of a rate is a straight line in 1/T.
    ends = 1 / low + margin, max(1 / high - margin, 1 / (1.2 * high), 1 / _HOTTEST)
    return 1 / np.linspace(*ends, _POINTS_WITH_LAYERS if tank.seeks_layers else CURVE_POINTS)


def _crossings(tank: Tank, curve: list[Contents]) -> Iterator[Contents]:
    points = [(contents, tank.shortage(contents)) for contents in curve]

    def shortage(temperature: float, near: Contents, sign: float = 1.0) -> float:
        return sign * tank.shortage(tank.settled(temperature, near))

    # Near ignition or extinction, two states lie between neighbouring points, where the two curves come closest.
    for (before, a), (here, b), (after, c) in zip(points.copy(), points[1:], points[2:], strict=False):
        if 0 < b < min(a, c) or 0 > b > max(a, c):
            bounds, arguments = (before.temperature, after.temperature), (here, math.copysign(1.0, b))
            with suppress(*FAILURES):
                closest = minimize_scalar(shortage, bounds=bounds, args=arguments, options={"xatol": 0.01}).x
                points.append((tank.settled(closest, here), shortage(closest, here)))
    for (one, a), (other, b) in pairwise(sorted(points, key=lambda point: point[0].temperature)):
        if a * b <= 0:
            with suppress(*FAILURES):
                temperature = brentq(shortage, one.temperature, other.temperature, (one,), xtol=1e-7)
                if state := _if_balanced(tank, tank.settled(temperature, one)):
                    yield state
