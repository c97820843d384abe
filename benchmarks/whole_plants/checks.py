"""Whether a solved plant is right, from its reported values alone."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from problems.checks import balance_fault, overall_fault, specification_fault

from calandria import Result
from calandria.core.written import Table
from whole_plants.chemistry import Reaction, ReactorResult

_HEAT_AND_WORK = {
    "heater": ["duty"],
    "flash": ["duty"],
    "decanter": ["duty"],
    "extractor": ["duty"],
    "component-separator": ["duty"],
    "compressor": ["power"],
    "expander": ["power"],
    "pump": ["power"],
    "fan": ["power"],
    "column": ["condenser_duty", "reboiler_duty"],
}
_EXTRACTORS_LIQUIDS = ("raffinate", "extract")
_PRESSURE_RISES = {"compressor": 1, "pump": 1, "expander": -1, "valve": -1}


def fault(
    result: Result,
    units: Mapping[str, Table],
    given: Mapping[str, float],
    reactions: Mapping[str, Reaction] | None = None,
) -> str | None:
    """The first thing that is wrong, or None."""
    heat = {
        name: [result.values.get(f"{name}.{key}", 0.0) for key in _HEAT_AND_WORK.get(unit["type"], [])]
        for name, unit in units.items()
    }
    reactors = {
        name: ReactorResult(result, name, unit, reactions or {})
        for name, unit in units.items()
        if unit["type"].endswith("-reactor")
    }
    made: Counter[str] = Counter()
    for name, reactor in reactors.items():
        heat[name] = [result[f"{name}.duty"], reactor.heat_released]
        made.update(reactor.mass_made)
    in_units = (
        f"{name}: {found}"
        for name, unit in units.items()
        for found in _faults(result, name, unit, heat[name], reactors.get(name))
        if found
    )
    everything = [term for terms in heat.values() for term in terms]
    return specification_fault(result, given) or next(in_units, None) or overall_fault(result, everything, made)


def _faults(
    result: Result, name: str, unit: Table, heat: list[float], reactor: ReactorResult | None
) -> Iterator[str | None]:
    connections = result._layout.topology.connections[name]
    inlets, outlets = ([c.stream for c in connections if c.is_inlet == side] for side in (True, False))
    yield balance_fault(result, inlets, outlets, heat, reactor.mass_made if reactor else None)
    yield from reactor.faults() if reactor else ()

    def excess(quantity: str, port: str, other: str) -> float:
        return result[f"{unit[port]}.{quantity}"] - result[f"{unit[other]}.{quantity}"]

    if _PRESSURE_RISES.get(unit["type"]) and _PRESSURE_RISES[unit["type"]] * excess("pressure", "outlet", "inlet") < -1:
        yield "its pressure changes the wrong way"
    if unit["type"] == "evaporator" and excess("temperature", "condensate", "concentrate") < 0:
        yield "its steam condenses below the liquor's boiling point"
    if unit["type"] == "extractor":
        yield from (_stage_fault(result, name, unit, stage) for stage in (1, unit["stages"]))
    if unit["type"] == "exchanger":
        duty = result[f"{name}.duty"]
        yield balance_fault(result, [unit["hot_in"]], [unit["hot_out"]], [-duty])
        hot, cold = (result.under(f"{name}.{side}_temperature") for side in ("hot", "cold"))
        ends = excess("temperature", "hot_in", "cold_out"), excess("temperature", "hot_out", "cold_in")
        if duty < 0 or min(*ends, *(hot[point] - cold[point] for point in hot)) < -1e-3:
            yield "its temperatures cross"


def _stage_fault(result: Result, name: str, unit: Table, stage: int) -> str | None:
    """Mix the two liquids of an extractor's stage, and flash them again with the stability test."""
    topology = result._layout.topology
    fluid = topology.fluids[topology.streams[unit["feed"]].fluid]
    liquids = [
        np.array([*result.under(f"{name}.{kind}_mole_fraction.{stage}").values()]) for kind in _EXTRACTORS_LIQUIDS
    ]
    conditions = {"temperature": result[f"{name}.stage_temperature.{stage}"], "pressure": result[f"{name}.pressure"]}
    layers = fluid.flash(list(sum(liquids)), **conditions).liquid.layers
    found = all(any(np.allclose(x, layer.mole_fraction, atol=1e-5) for _, layer in layers) for x in liquids)
    return None if found and len(layers) == 2 else f"the liquids of stage {stage} are not those that a flash gives"
