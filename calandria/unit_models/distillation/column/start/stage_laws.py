"""The properties of every stage at its present composition and temperature, with their slopes.

A start-up takes each of its time steps on these straight lines, so its balances need no thermodynamics of their own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.layers import Liquids, as_columns, normalised
from calandria.properties.mixture.phase import Phase
from calandria.solver.system import Vector

_NUDGE_IN_FRACTION, _NUDGE_IN_KELVIN = 1e-6, 1e-4


@dataclass
class Reacting:
    """The reactions of a column, as a start-up sees them. The arrays have a row for each reaction."""

    coefficients: Vector
    heats: Vector
    extents: Callable[[Phase], Vector]
    """For the liquids of the stages and the condensate, repeated any number of times: a column for each reaction."""


def tangents(law: Callable[[Vector, Vector], Vector], temperature: Vector, fractions: Vector) -> Vector:
    """A law's values, then its slopes in each mole fraction and in temperature; each by row and by value."""
    rows, n = fractions.shape
    steps = np.diag([0.0, *[_NUDGE_IN_FRACTION] * n, _NUDGE_IN_KELVIN])
    nudged = normalised((fractions + steps[:, None, 1:-1]).reshape(-1, n))
    values = law((temperature + steps[:, None, -1]).ravel(), nudged).reshape(n + 2, rows, -1)
    values[1:] = (values[1:] - values[0]) / np.diag(steps)[1:, None, None]
    return values


def liquid_tangents(liquids: Liquids, reacting: Reacting | None, is_heavy: tuple[bool, bool]) -> tuple[Vector, Vector]:
    """Those of the stages, and those of the cooled condensate, which is one more row of `liquids`.

    A stage has each component's fugacity over the pressure, its molar enthalpy, and the extent of each reaction. A mole
    of condensate has each component's amount in the heavy layer, that layer's enthalpy, and its whole enthalpy.
    `is_heavy` says which of the condensate's two layers that is.
    """

    def law(temperature: Vector, x: Vector) -> Vector:
        phase, rows = liquids.nearby(temperature, x).phase, len(x)
        heavy = np.zeros((rows, x.shape[1] + 1))
        for (share, layer), counts in zip(phase.layers, is_heavy, strict=False):
            heavy += counts * as_columns([share * each for each in (*layer.mole_fraction, layer.molar_enthalpy)], rows)
        fugacities = x * np.exp(np.minimum(as_columns(phase.ln_fugacity_coefficients, rows), 60))
        extents = [reacting.extents(phase)] if reacting else []
        return np.column_stack([heavy, phase.molar_enthalpy, fugacities, phase.molar_enthalpy, *extents])

    of_layers, of_stages = np.split(tangents(law, liquids.temperature, liquids.x), [liquids.x.shape[1] + 2], axis=2)
    return of_stages[:, :-1], of_layers[:, -1:]


def vapour_tangents(fluid: Mixture, temperature: Vector, pressure: Vector, y: Vector) -> Vector:
    """The logarithm of each fugacity coefficient, and the molar enthalpy."""

    def law(temperature: Vector, y: Vector) -> Vector:
        phase = fluid.phase("vapour", temperature, np.resize(pressure, len(y)), list(y.T))
        return as_columns([*phase.ln_fugacity_coefficients, phase.molar_enthalpy], len(y))

    return tangents(law, temperature, y)


def bubble_points(liquids: Liquids, y: Vector, steps: int) -> tuple[Liquids, Vector]:
    """The same liquids, settled and some steps of Newton's method nearer to boiling, and their vapours."""
    fluid, x, pressure = liquids.fluid, liquids.x, liquids.pressure
    for _ in range(steps):
        liquids, temperature = liquids.settled(), liquids.temperature
        vapour = fluid.phase("vapour", temperature, pressure, list(y.T))
        ln_phi = (as_columns(phase.ln_fugacity_coefficients, len(x)) for phase in (liquids.phase, vapour))
        amounts = x * np.exp(np.clip(np.subtract(*ln_phi), -60, 60))
        y = normalised(amounts)
        here, warmer = (as_columns(fluid.first_ln_k(t, pressure), len(x)) for t in (temperature, 1.001 * temperature))
        slope = np.maximum(1000 * (y * (warmer - here)).sum(axis=1), 0.5)
        temperature = temperature / (1 + np.clip(np.log(amounts.sum(axis=1)) / slope, -0.1, 0.1))
        liquids = Liquids(fluid, np.clip(temperature, *fluid.temperature_range), pressure, x, liquids.ln_k)
    return liquids.settled(), y
