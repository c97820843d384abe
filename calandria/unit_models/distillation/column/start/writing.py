"""Writes a column's starting profiles into its variables, and into those of its products."""

import numpy as np

from calandria.unit_models.distillation.column.options import LAYERS
from calandria.unit_models.distillation.column.returned_overhead import ReturnedOverhead
from calandria.unit_models.distillation.column.start.cascade import Cascade
from calandria.unit_models.distillation.column.start.conditions import ColumnConditions
from calandria.unit_models.distillation.column.start.start_up import StartUp
from calandria.unit_models.framework import evaluate, start

_MOST_FLASHED = 0.4
"""No more than this fraction of a reflux that is condensed outside the column is taken to flash on its return."""


def write_start(column: ColumnConditions, cascade: Cascade, side_flows: dict[str, float], run: StartUp | None) -> None:
    """`side_flows` are those of the draws from the trays."""
    unit, (liquid, vapour) = column.unit, cascade.phases()
    own = slice(int(column.is_condensed_outside), None)
    enthalpy = {"liquid": np.array((run.liquids.phase if run else liquid).molar_enthalpy)}
    enthalpy["vapour"] = np.array(vapour.molar_enthalpy)
    _start_top(column, cascade, run)
    for name, flow in {**side_flows, unit.options.bottoms: cascade.liquid[-1]}.items():
        _start_product(column, cascade, name, flow)
    if unit.options.condenser == "total":
        enthalpy["liquid"][0] = unit.condensate.point.molar_enthalpy
    start(unit.temperature, cascade.temperature[own])
    start(unit.pressure, column.pressure[own])
    for kind, phase, flows, fractions in (
        ("liquid", liquid, cascade.liquid, cascade.x),
        ("vapour", vapour, cascade.vapour, cascade.y),
    ):
        start(unit.component(f"{kind}_flow"), flows[own])
        start(unit.component(f"{kind}_mole_fraction"), fractions[own])
        start(unit.component(f"{kind}_enthalpy"), enthalpy[kind][own])
        if column.fluid.has_root:
            start(unit.component(f"{kind}_root"), phase.root[own])
    liquids = run.liquids if run else cascade.as_one_liquid()
    unit.liquids.start(liquids.rows(np.arange(len(cascade.x))[own]))
    if unit.reactive and run:
        start(unit.tray_extent, run.extents[np.isin(column.stages, unit.reactive.trays)])
    falling, rising = cascade.liquid * enthalpy["liquid"], cascade.vapour * enthalpy["vapour"]
    if column.is_condensed_outside:
        start(unit.vapour_flow[1], unit.stream("distillate").point.molar_flow)
    elif column.has_condenser:
        drawn = cascade.liquid_drawn[0] * enthalpy["liquid"][0] + cascade.vapour_drawn[0] * enthalpy["vapour"][0]
        start(unit.condenser_duty, falling[0] + drawn - rising[1])
        start(unit.reflux_ratio, cascade.liquid[0] / (evaluate(unit.overhead_product) + 1e-9 * column.total))
    if column.has_reboiler:
        start(unit.reboiler_duty, falling[-1] + rising[-1] - falling[-2])
        start(unit.boilup_ratio, cascade.vapour[-1] / cascade.liquid[-1])


def _start_product(column: ColumnConditions, cascade: Cascade, name: str, flow: float) -> None:
    state, share = column.unit.side(False)[name], column.shares[name]
    conditions = {"temperature": float(share @ cascade.temperature), "pressure": float(share @ column.pressure)}
    state.start(flow, share @ (cascade.x if state.liquid else cascade.y), **conditions)


def _start_top(column: ColumnConditions, cascade: Cascade, run: StartUp | None) -> None:
    """Start all that leaves the condenser or, where there is none, the top tray."""
    unit, options, distillate = column.unit, column.unit.options, column.unit.stream("distillate")
    temperature, pressure, given = float(cascade.temperature[0]), float(column.pressure[0]), unit.given
    if column.loop:
        _start_loop(column, column.loop, cascade)
    elif column.is_condensed_outside:
        distillate.start(cascade.vapour[1], cascade.y[1], temperature=float(cascade.temperature[1]), pressure=pressure)
    elif options.condenser == "total":
        wanted = given.get("subcooled_temperature", distillate.given.get("temperature", temperature))
        start(unit.subcooling, given.get("subcooling", max(temperature - wanted, 0.0)))
        temperature = max(temperature - unit.subcooling.value, 0.3 * temperature)
        unit.condensate.start(cascade.liquid_drawn[0], cascade.x[0], temperature=temperature, pressure=pressure)
    else:
        flow = cascade.vapour_drawn[0] if column.has_condenser else cascade.vapour[0]
        _start_product(column, cascade, options.distillate, flow)
        if options.liquid_distillate and not unit.drum:
            _start_product(column, cascade, options.liquid_distillate, cascade.liquid_drawn[0])
    if unit.drum and run:
        conditions = {"temperature": temperature, "pressure": pressure}
        whole = unit.drum.state.start(cascade.liquid[0] + cascade.liquid_drawn[0], cascade.x[0], **conditions)
        for layer, returned, drawn in zip(LAYERS, *run.layers(), strict=True):
            if name := unit.drum.products.get(layer):
                z = evaluate(unit.drum.layers[layer][1].mole_fraction)
                unit.side(False)[name].start(drawn.sum(), z, **conditions)
                part = returned.sum() / (returned.sum() + drawn.sum() + 1e-12 * whole.molar_flow)
                start(unit.reflux_fraction[layer], given.get(f"reflux_fraction.{layer}", part))


def _start_loop(column: ColumnConditions, loop: ReturnedOverhead, cascade: Cascade) -> None:
    """Start the overhead and the reflux from the condenser that stood in for the units between them."""
    pressure, z, product = float(column.pressure[1]), cascade.x[0], cascade.liquid_drawn[0]
    reflux, flashed = column.unit.feed_streams[loop.reflux], 0.0
    if reflux.is_guess:
        reflux.start(0.0, z, pressure=pressure, temperature=float(cascade.temperature[0]) - 1.0)
    else:
        # The part of the reflux that flashes as it is let down goes straight round the loop again.
        point = reflux.start(0.0, z, pressure=reflux.point.pressure, molar_enthalpy=reflux.point.molar_enthalpy)
        found = column.fluid.flash(list(z), pressure=pressure, molar_enthalpy=point.molar_enthalpy)
        flashed = min(found.vapour_fraction, _MOST_FLASHED)
    returned = cascade.liquid[0] / (1 - flashed)
    reflux.start_flow(returned)
    overhead, temperature = column.unit.stream("distillate"), float(cascade.temperature[1])
    overhead.start(returned + product, cascade.y[1], temperature=temperature, pressure=pressure)
    loop.suggest_flow(product)
