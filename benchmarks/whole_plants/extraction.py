"""Liquid-liquid extraction: a wash with fresh solvent, and a loop in which the solvent is distilled and used again."""

import math

from problems.trial import log_uniform

from calandria.core.written import Table
from calandria.properties import make_fluid
from whole_plants.design import BAR, SIDE_INLET, Random, pick
from whole_plants.distillation import add_column
from whole_plants.plant import Plant

_SYSTEMS = [
    ("acetone", "water", "toluene"),
    ("acetone", "water", "chlorobenzene"),
    ("methanol", "heptane", "water"),
    ("ethanol", "octane", "water"),
    ("butanone", "water", "p-xylene"),
]
"""A solute, its carrier, and a solvent that boils above the solute."""


def _add_feed(plant: Plant, rng: Random, solute: str, carrier: str, pressure: float) -> tuple[float, float]:
    """The stream `liquor`, pumped and brought near the ambient temperature. Returns its flow and its solute's."""
    flow, share = log_uniform(rng, 0.1, 1000), rng.uniform(0.02, 0.04 if solute == "butanone" else 0.1)
    z = {solute: share, carrier: 1 - share}
    keys = {"molar_flow": flow, "temperature": rng.uniform(285, 320), "pressure": pressure - BAR, "mole_fraction": z}
    plant.stream("feed", fluid="liquids", **keys)
    plant.inline("feed_pump", "pump", "feed", "charge", pressure=pressure, efficiency=0.7)
    plant.inline("trimmer", "heater", "charge", "liquor", temperature=rng.uniform(293, 313))
    return flow, share * flow


def _add_extractor(plant: Plant, rng: Random, tag: str, feed: str, solvent: str, stages: int) -> None:
    ports = {"feed": feed, "solvent": solvent, "extract": f"extract{tag}", "raffinate": f"raffinate{tag}"}
    held = {"temperature": rng.uniform(293, 313)} if rng.random() < 0.4 else {}
    plant.unit(f"extractor{tag}", "extractor", stages=stages, **ports, **held)


def _solvent_flow(rng: Random, table: Table, feed: float) -> float:
    """Enough for an extraction factor of 1 to 1.6, by the solute's activity coefficients in the two pure liquids."""
    fluid = make_fluid(**table)
    in_carrier, in_solvent = (
        fluid.phase("liquid", 303.0, 10 * BAR, x).ln_fugacity_coefficients[0]
        for x in ([0.04, 0.96, 0], [0.15, 0, 0.85])
    )
    return feed * max(rng.uniform(1, 1.6) * math.exp(in_solvent - in_carrier), 0.1)


def solvent_wash(rng: Random) -> Plant:
    """Two extractors in series share fresh solvent. It may be the lighter or the heavier liquid."""
    if rng.random() < 0.3:
        names, pressure = ["methanol", pick(rng, ["n-butane", "hexane"]), "water"], rng.uniform(10, 15) * BAR
        pairs = {"methanol": {"water": -0.08, names[1]: 0.05}, "water": {names[1]: 0.5}}
        table = {"model": pick(rng, ["peng-robinson", "srk"]), "components": names, "interaction": pairs}
    else:
        names, pressure = list(pick(rng, _SYSTEMS)), rng.uniform(2, 4) * BAR
        table = {"model": pick(rng, ["unifac", "unifac-dortmund"]), "components": names}
    plant, (solute, carrier, solvent) = Plant({"liquids": table}), names
    flow, _ = _add_feed(plant, rng, solute, carrier, pressure)
    keys = {"temperature": rng.uniform(290, 315), "pressure": SIDE_INLET * pressure, "mole_fraction": {solvent: 1}}
    plant.stream("fresh", fluid="liquids", molar_flow=2 * _solvent_flow(rng, table, flow), **keys)
    plant.splitter("tee", "fresh", {"solvent1": rng.uniform(0.4, 0.6)}, "solvent2")
    _add_extractor(plant, rng, "1", "liquor", "solvent1", int(rng.integers(1, 6)))
    _add_extractor(plant, rng, "2", "raffinate1", "solvent2", int(rng.integers(1, 4)))
    plant.offer(
        "fresh.molar_flow", f"raffinate2.mass_fraction.{solute}", f"extractor1.recovery.{solute}", "extract1.mass_flow"
    )
    plant.offer("tee.split_fraction.solvent1", f"raffinate1.mole_fraction.{solute}", "extractor2.solvent_ratio")
    plant.offer("feed.molar_flow", "raffinate2.mass_flow")
    return plant


def extraction_with_recovery(rng: Random) -> Plant:
    """A column takes the solute from the extract. Its bottoms are cooled, made up and sent back to the extractor."""
    solute, carrier, solvent = names = pick(rng, _SYSTEMS)
    table = {"model": pick(rng, ["unifac", "unifac-dortmund"]), "components": list(names)}
    plant, pressure = Plant({"liquids": table}), rng.uniform(2, 4) * BAR
    flow, dissolved = _add_feed(plant, rng, solute, carrier, pressure)
    keys = {"temperature": 298, "pressure": SIDE_INLET * pressure, "mole_fraction": {solvent: 1}}
    plant.stream("make_up", fluid="liquids", **keys)
    plant.stream("solvent", molar_flow=max(_solvent_flow(rng, table, flow), 3 * dissolved))
    _add_extractor(plant, rng, "", "liquor", "solvent", int(rng.integers(3, 9)))
    add_column(plant, rng, "", "extract", rng.uniform(1, 1.3) * BAR, reflux_ratio=rng.uniform(2, 4))
    plant.stream("bottom", mole_fraction={solute: log_uniform(rng, 5e-4, 5e-3)})
    plant.inline("cooler", "heater", "bottom", "cooled", temperature=rng.uniform(298, 313))
    plant.inline("pump", "pump", "cooled", "pumped", pressure=1.01 * pressure, efficiency=0.7)
    plant.mixer("junction", ["pumped", "make_up"], "solvent")
    plant.offer("solvent.molar_flow", f"raffinate.mass_fraction.{solute}", "extractor.solvent_ratio", "cooler.duty")
    plant.offer(f"bottom.mole_fraction.{solute}", "bottom.temperature", f"column.recovery.top.{solute}")
    plant.offer("column.reflux_ratio", "column.reboiler_duty", "column.condenser_duty")
    plant.offer("cooler.temperature", "solvent.temperature")
    return plant
