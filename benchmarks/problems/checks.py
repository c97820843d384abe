"""Checks of a solution that use only its reported values. Each returns what is wrong, or None."""

import math
from collections.abc import Iterable, Mapping

from calandria import CalandriaError, Result


def specification_fault(result: Result, wanted: Mapping[str, float]) -> str | None:
    for path, value in wanted.items():
        if not math.isclose(result[path], value, rel_tol=1e-5, abs_tol=0 if value else 1e-6):
            return f"{path} is {result[path]}, not {value}"
    return None


def balance_fault(
    result: Result,
    inlets: Iterable[str],
    outlets: Iterable[str],
    heat: list[float],
    made: Mapping[str, float] | None = None,
) -> str | None:
    """The balances of each component and of energy over some streams, with `heat` as all heat and work put in.

    Where there are reactions, `heat` includes what they release, and `made` has the mass flows that they make.
    """
    net = {"energy": sum(heat), **(made or {})}
    scale = {"mass": 0.0, "energy": sum(map(abs, heat))}
    for sign, names in ((1, inlets), (-1, outlets)):
        for name in names:
            for component, flow in result.under(f"{name}.component_mass_flow").items():
                net[component] = net.get(component, 0.0) + sign * flow
            mass = result[f"{name}.mass_flow"]
            energy = mass * result[f"{name}.specific_enthalpy"]
            net["energy"] += sign * energy
            scale["mass"] += mass
            scale["energy"] += abs(energy) + 1e4 * mass
    open_ = [key for key, value in net.items() if abs(value) > 1e-7 * scale["energy" if key == "energy" else "mass"]]
    return f"the balance of {', '.join(open_)} is open" if open_ else None


def overall_fault(result: Result, heat: list[float], made: Mapping[str, float] | None = None) -> str | None:
    """The balances over the whole flowsheet, and the flow and the state of each stream."""
    streams = result._layout.topology.streams
    for name in streams:
        if result[f"{name}.mass_flow"] < 0:
            return f"{name} has a negative flow"
        if fault := _phase_fault(result, name):
            return fault
    feeds = [name for name, stream in streams.items() if stream.source is None]
    return balance_fault(result, feeds, [name for name, stream in streams.items() if stream.target is None], heat, made)


def _phase_fault(result: Result, name: str) -> str | None:
    """Flash a stream again, with the stability test. What leaves a Murphree tray is not at equilibrium."""
    topology = result._layout.topology
    stream = topology.streams[name]
    fluid = topology.fluids[stream.fluid]
    has_murphree_trays = result.values.get("column.murphree_efficiency", 1) < 1
    holds_crystals = result.values.get(f"{name}.crystal_fraction", 0) > 0
    # An absent phase can keep a flow of rounding size, and has no state. A solute may have no molar mass.
    largest = max(result.values.get(f"{other}.molar_flow", 0) for other in topology.streams)
    has_moles = result.values.get(f"{name}.molar_flow", 0) > 1e-20 * largest
    if (stream.phase and has_murphree_trays) or holds_crystals or not has_moles:
        return None
    z = list(result.under(f"{name}.mole_fraction").values()) or None
    try:
        again = fluid.flash(z, pressure=result[f"{name}.pressure"], molar_enthalpy=result[f"{name}.molar_enthalpy"])
    except CalandriaError as error:
        return f"{name} cannot be flashed again: {error}"
    if abs(again.temperature - result[f"{name}.temperature"]) > 1e-2:
        return f"{name} is at {result[f'{name}.temperature']} K, and a flash gives {again.temperature} K"
    return None
