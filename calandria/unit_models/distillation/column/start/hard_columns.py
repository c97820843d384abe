"""Prepares the start-up of a column that decants, reacts or holds two liquids."""

import numpy as np

from calandria.properties.components.databank import WATER
from calandria.properties.mixture.layers import as_columns
from calandria.properties.mixture.phase import Phase
from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.options import LAYERS
from calandria.unit_models.distillation.column.reactive import HOLDUPS, driving_force
from calandria.unit_models.distillation.column.start.conditions import ColumnConditions
from calandria.unit_models.distillation.column.start.stage_laws import Reacting
from calandria.unit_models.distillation.column.start.time_step import Drum
from calandria.unit_models.framework import Surroundings, start

_USUAL_CONVERSION = 0.95
_FAST = 1e4
"""A reaction at equilibrium is taken to run at this many times the feed's flow, for a driving force of one."""


def drum_of(column: ColumnConditions) -> Drum | None:
    if not column.has_condenser:
        return None
    unit, given, options = column.unit, column.given, column.unit.options
    drum = Drum(is_partial=not column.is_total, counts_heavy=not options.heavy_liquid)
    if unit.surroundings and unit.surroundings.is_decanted_outside:
        drum.temperature = unit.surroundings.temperature
        drum.reflux = (0.0, 0.0) if options.condenser == "none" else (None, None)
    elif options.condenser == "total":
        drum.subcooling = given.get("subcooling", 0.0)
        if "subcooling" not in given:
            drum.temperature = given.get("subcooled_temperature", unit.stream("distillate").given.get("temperature"))
    if unit.drum:
        light, heavy = (
            given.get(f"reflux_fraction.{layer}", None if layer == options.main_reflux else 0.0) if product else 1.0
            for layer, product in zip(LAYERS, options.layer_products, strict=True)
        )
        drum.reflux = light, heavy
        drum.marker = _densest(column), 0.5
    elif options.condenser == "partial" and not options.liquid_distillate:
        drum.reflux = 1.0, 1.0
    return drum


def _densest(column: ColumnConditions) -> int:
    """The place of the component that a heavy layer is likely to consist of."""
    fluid = column.fluid
    densities = np.divide(fluid.molar_masses, fluid.cold_volumes)
    # A reaction may make it, so it need not be in the feed.
    is_there = (column.z > 0) | bool(column.unit.reactive)
    likely = [i for i in fluid.partly_miscible if is_there[i]] or range(len(densities))
    water = [i for i in likely if fluid.data[i].cas == WATER]
    is_lightest = bool(water) and densities[water[0]] == min(densities[i] for i in likely)
    return water[0] if water and not is_lightest else max(likely, key=densities.__getitem__)


def without_recycles(column: ColumnConditions) -> Surroundings:
    """The surroundings of a column that is estimated alone."""
    fresh = np.array([*(point.component_flow for point in column.points.values()), 0 * column.z])
    return Surroundings(fresh, [], np.zeros((2, *fresh.shape)), False, False, None)


def as_the_shortcut_needs(column: ColumnConditions) -> ColumnConditions:
    """The column with its feed reacted already, and without the water that its condenser will draw off."""
    fed, unit = column.fed.copy(), column.unit
    for reaction in unit.reactive.reactions if unit.reactive else ():
        coefficients, flows = np.array(reaction.coefficients), fed.sum(axis=0)
        used = coefficients < 0
        extent = _USUAL_CONVERSION * (flows[used] / -coefficients[used]).min()
        if (conversion := column.given.get(f"conversion.{reaction.name}")) is not None:
            wanted = conversion * flows[reaction.first_reactant] / -coefficients[reaction.first_reactant]
            extent = min(wanted, 0.999 * extent / _USUAL_CONVERSION)
        fed[:, used] *= 1 + extent * coefficients[used] / (flows[used] + 1e-300)
        fed += np.outer(_is_reactive(column) / _is_reactive(column).sum(), extent * coefficients * ~used)
    if unit.options.heavy_liquid and np.count_nonzero(fed.sum(axis=0)) > 2:
        fed[:, _densest(column.as_if_fed(fed))] = 0.0
    return column.as_if_fed(fed)


def _is_reactive(column: ColumnConditions) -> Vector:
    assert column.unit.reactive
    return np.isin(column.stages, column.unit.reactive.trays) * column.active + 1e-300


def reactions_of(column: ColumnConditions) -> Reacting | None:
    """It also starts any holdup that is not given, at an amount that would convert the feed a few times over."""
    unit, reactive = column.unit, column.unit.reactive
    if reactive is None:
        return None
    amounts = {}
    for reaction in reactive.reactions:
        if law := reactive.laws.get(reaction.name):
            name = HOLDUPS[law.basis]
            for variable in map(unit.component, (name, f"{name}_at")):
                for member in () if variable is None else variable.values():
                    if member.value is None:
                        liquid = column.fluid.phase(
                            "liquid", column.reference.temperature, float(column.pressure[0]), column.z.tolist()
                        )
                        start(member, 3 * column.total / (abs(law.at(liquid)) * len(reactive.trays) + 1e-30))
            amounts[reaction.name] = column.parameter(name, 0.0) * column.active
        else:
            amounts[reaction.name] = _FAST * column.total * _is_reactive(column)

    def extents(liquids: Phase) -> Vector:
        rows = len(liquids.temperature)
        rates = [
            reactive.laws[r.name].at(liquids) if r.name in reactive.laws else driving_force(r, liquids)
            for r in reactive.reactions
        ]
        return as_columns(
            [rate * np.resize([*a, 0.0], rows) for rate, a in zip(rates, amounts.values(), strict=True)], rows
        )

    coefficients = np.array([reaction.coefficients for reaction in reactive.reactions])
    return Reacting(coefficients, np.array([reaction.heat(1.0) for reaction in reactive.reactions]), extents)
