"""A reactor, a separation and a recycle: by a flash drum and a purge, by a component separator, or by a column."""

import math

from problems.trial import log_uniform

from whole_plants.chemistry import Reaction
from whole_plants.design import BAR, SIDE_INLET, Random, composition, cubic, pick
from whole_plants.distillation import add_column
from whole_plants.plant import Plant

_RATE_CONSTANT = 10.0  # This is in mol/m3/s. The volume is drawn to suit it.


def synthesis_loop(rng: Random) -> Plant:
    """Ammonia or methanol is condensed from a gas that goes round again. A purge lets the inerts out."""
    if rng.random() < 0.5:
        z = {
            "methane": rng.uniform(0.005, 0.015),
            "argon": rng.uniform(0.002, 0.005),
            "nitrogen": rng.uniform(0.235, 0.25),
        }
        reactions = {"main": Reaction({"nitrogen": -1, "hydrogen": -3, "ammonia": 2}, True)}
        inerts, product, others = ["methane", "argon"], "ammonia", []
        pressure, hot, cold = rng.uniform(130, 250) * BAR, rng.uniform(690, 760), rng.uniform(250, 275)
    else:
        z = composition(rng, {"nitrogen": 0.01, "carbon monoxide": 0.18, "carbon dioxide": 0.06, "hydrogen": 0.9})
        reactions = {
            "main": Reaction({"carbon monoxide": -1, "hydrogen": -2, "methanol": 1}, True),
            "second": Reaction({"carbon dioxide": -1, "hydrogen": -3, "methanol": 1, "water": 1}, True),
        }
        inerts, product, others = ["nitrogen"], "methanol", ["water"]
        pressure, hot, cold = rng.uniform(50, 100) * BAR, rng.uniform(510, 545), rng.uniform(300, 315)
    z["hydrogen"] = 1 - sum(part for name, part in z.items() if name != "hydrogen")
    plant = Plant({"gas": cubic(rng, [*z, product, *others])}, reactions=reactions)
    keys = {"temperature": 308, "pressure": pressure, "mole_fraction": z}
    plant.stream("fresh", fluid="gas", molar_flow=log_uniform(rng, 1, 3000), **keys)
    feed, effluent = plant.mixer("junction", ["fresh", "recycle"], "mixed"), "effluent"
    if rng.random() < 0.5:
        plant.exchanger("interchanger", ("effluent", "spent"), ("mixed", "warm"), hot_pressure_drop=BAR)
        plant.stream("warm", temperature=308 + rng.uniform(0.3, 0.5) * (hot - 308))
        plant.offer("warm.temperature", "interchanger.ua", "interchanger.duty")
        feed, effluent = "warm", "spent"
    plant.inline("heater", "heater", feed, "charge", temperature=hot - rng.uniform(20, 60))
    kind = pick(rng, ["conversion", "equilibrium", "gibbs"])
    keys = {"temperature": hot, "pressure_drop": rng.uniform(1, 5) * BAR}
    if kind == "conversion":
        plant.reactions = {name: Reaction(reaction.coefficients) for name, reaction in reactions.items()}
        keys["conversion"] = {name: rng.uniform(0.12, 0.2) for name in reactions}
        plant.offer("reactor.conversion.main", "recycle.molar_flow", f"effluent.mole_fraction.{product}")
    else:
        keys |= {"inerts": inerts} if kind == "gibbs" else {}
        plant.offer("reactor.temperature", f"effluent.mole_fraction.{product}", "reactor.duty")
    plant.inline("reactor", f"{kind}-reactor", "charge", "effluent", **keys)
    plant.inline("cooler", "heater", effluent, "cooled", temperature=cold)
    plant.unit("drum", "flash", feed="cooled", vapour="gas", liquid="crude")
    plant.splitter("tee", "gas", {"purge": log_uniform(rng, 0.02, 0.15)}, "kept")
    plant.inline("circulator", "compressor", "kept", "recycle", pressure=SIDE_INLET * pressure, efficiency=0.75)
    plant.offer(
        "tee.split_fraction.purge", f"mixed.mole_fraction.{inerts[0]}", "recycle.molar_flow", "purge.molar_flow"
    )
    plant.offer("fresh.molar_flow", "crude.mass_flow", "circulator.power")
    plant.offer("cooler.temperature", f"gas.mole_fraction.{product}")
    return plant


def _add_kinetic_reactor(plant: Plant, rng: Random, volume: float, temperature: float) -> None:
    """A tank or a tube from `charge` to `effluent`, held at one temperature."""
    kind = pick(rng, ["stirred", "tubular"])
    plant.inline("reactor", f"{kind}-reactor", "charge", "effluent", volume=volume, temperature=temperature)
    plant.offer("reactor.volume", "reactor.conversion.main")


def consecutive_reactions(rng: Random) -> Plant:
    """The product reacts again with one reactant, so the other is kept in excess by a large recycle."""
    scarce, excess, product, heavy, pressure, hot = pick(
        rng,
        [
            ("ethylene oxide", "water", "ethylene glycol", "diethylene glycol", 40 * BAR, 400.0),
            ("ethylene", "benzene", "ethylbenzene", "1,4-diethylbenzene", 3 * BAR, 620.0),
        ],
    )
    law = {"temperature": hot, "activation": rng.uniform(5e3, 9e3)}
    reactions = {
        "main": Reaction({scarce: -1, excess: -1, product: 1}, rate_constant=_RATE_CONSTANT, **law),
        "second": Reaction(
            {scarce: -1, product: -1, heavy: 1}, rate_constant=rng.uniform(0.3, 1.5) * _RATE_CONSTANT, **law
        ),
    }
    plant = Plant({"mixture": {"model": "raoult", "components": [scarce, excess, product, heavy]}}, reactions=reactions)
    flow, keys = log_uniform(rng, 0.1, 300), {"fluid": "mixture", "temperature": 298, "pressure": pressure}
    plant.stream("limiting", molar_flow=flow, mole_fraction={scarce: 1}, **keys)
    plant.stream("make_up", molar_flow=rng.uniform(1.05, 1.4) * flow, mole_fraction={excess: 1}, **keys)
    plant.mixer("junction", ["limiting", "make_up", "recycle"], "mixed")
    plant.inline("heater", "heater", "mixed", "charge", temperature=hot)
    _add_kinetic_reactor(plant, rng, log_uniform(rng, 6, 40) * flow / _RATE_CONSTANT, hot)
    plant.inline("cooler", "heater", "effluent", "cooled", temperature=320)
    light = {
        f"light.{scarce}": 1.0,
        f"light.{heavy}": 0.0,  # If it were left out, a given fraction of it in a product could decide it.
        f"light.{excess}": rng.uniform(0.95, 0.995),
        f"light.{product}": rng.uniform(0.005, 0.05),
    }
    plant.unit("separator", "component-separator", inlet="cooled", outlets=["light", "crude"], split_fraction=light)
    plant.splitter("tee", "light", {"purge": log_uniform(rng, 0.02, 0.1)}, "recycle")
    plant.offer("reactor.volume", f"effluent.mole_fraction.{scarce}", f"purge.component_molar_flow.{scarce}")
    plant.offer(
        "make_up.molar_flow", f"mixed.mole_fraction.{excess}", "mixed.molar_flow", f"crude.mole_fraction.{heavy}"
    )
    plant.offer(f"separator.split_fraction.light.{excess}", f"crude.mole_fraction.{excess}")
    plant.offer("tee.split_fraction.purge", "recycle.molar_flow")
    return plant


def isomerisation(rng: Random) -> Plant:
    """A column takes the lighter isomer overhead, and sends the rest back to a reactor of any kind."""
    normal, branched = pick(rng, [("pentane", "neopentane"), ("hexane", "2,2-dimethylbutane")])
    kind = pick(rng, ["kinetic", "kinetic", "conversion", "equilibrium"])
    hot, pressure = rng.uniform(350, 390), 25 * BAR
    law = {"rate_constant": _RATE_CONSTANT, "temperature": hot, "activation": 7e3} if kind == "kinetic" else {}
    reactions = {"main": Reaction({normal: -1, branched: 1}, kind == "equilibrium", **law)}
    table = {"model": pick(rng, ["raoult", "peng-robinson"]), "components": [branched, normal]}
    plant, flow, ratio = (
        Plant({"paraffins": table}, reactions=reactions),
        log_uniform(rng, 0.1, 300),
        log_uniform(rng, 0.5, 3),
    )
    keys = {"temperature": 298, "pressure": pressure, "mole_fraction": {branched: rng.uniform(0.01, 0.1)}}
    plant.stream("fresh", fluid="paraffins", molar_flow=flow, **keys)
    plant.mixer("junction", ["fresh", "recycle"], "mixed")
    plant.inline("heater", "heater", "mixed", "charge", temperature=hot)
    # At this conversion, the reactor makes a little less than the column takes overhead.
    conversion = rng.uniform(0.8, 0.9) / (1 + ratio)
    if kind == "kinetic":
        _add_kinetic_reactor(plant, rng, -math.log(1 - conversion) * (1 + ratio) * flow / _RATE_CONSTANT, hot)
        plant.offer("reactor.volume", f"top.mole_fraction.{normal}")
    else:
        keys = {"conversion": {"main": conversion}} if kind == "conversion" else {}
        plant.inline("reactor", f"{kind}-reactor", "charge", "effluent", temperature=hot, **keys)
    low = (4 if branched == "neopentane" else 1.2) * BAR
    plant.inline("cooler", "heater", "effluent", "cooled", temperature=325, pressure=low + 2 * BAR)
    add_column(plant, rng, "", "cooled", low, reflux_ratio=rng.uniform(3, 6) * (1 + ratio) / 2)
    plant.stream("bottom", molar_flow=ratio * flow)
    plant.inline("pump", "pump", "bottom", "recycle", pressure=SIDE_INLET * pressure, efficiency=0.7)
    plant.offer(
        "bottom.molar_flow", f"bottom.mole_fraction.{branched}", f"top.mole_fraction.{normal}", "column.boilup_ratio"
    )
    plant.offer("column.reflux_ratio", "column.reboiler_duty", f"bottom.mole_fraction.{branched}")
    plant.offer("fresh.molar_flow", "top.mass_flow")
    return plant
