"""Plants with a second liquid: separator trains, strippers round a decanter, steam distillation and entrainers."""

from problems.trial import log_uniform

from whole_plants.design import BAR, SIDE_INLET, Random, State, composition, count, cubic, pick
from whole_plants.plant import Plant


def separator_train(rng: Random) -> Plant:
    """Two or three drums part gas, oil and water. The last one's gas is compressed, and its condensate returned."""
    light, middle, heavy = pick(rng, [("propane", "pentane", "decane"), ("ethane", "n-butane", "octane")])
    z = composition(rng, {"water": 0.3, "methane": 0.3, light: 0.08, middle: 0.1, heavy: 0.22})
    plant, stages = Plant({"well": cubic(rng, list(z))}), count(rng, 2, 3)
    high, low = rng.uniform(20, 80) * BAR, rng.uniform(1.5, 3) * BAR
    keys = {"temperature": rng.uniform(320, 360), "pressure": high, "mole_fraction": z}
    plant.stream("feed1", fluid="well", molar_flow=log_uniform(rng, 1, 5000), **keys)
    for i in range(1, stages + 1):
        feed = f"feed{i}"
        if i > 1:
            pressure = high * (low / high) ** ((i - 1) / (stages - 1))
            plant.inline(f"choke{i}", "valve", f"oil{i - 1}", feed, pressure=pressure)
        if i == stages:
            feed = plant.mixer("junction", [feed, "returned"], "mixed")
        plant.unit(f"drum{i}", "flash", feed=feed, vapour=f"gas{i}", liquid=f"oil{i}", heavy_liquid=f"water{i}")
    keys = {"pressure": low * rng.uniform(2.5, 4), "efficiency": rng.uniform(0.7, 0.8)}
    plant.inline("compressor", "compressor", f"gas{stages}", "hot", **keys)
    plant.inline("cooler", "heater", "hot", "cooled", temperature=rng.uniform(295, 310))
    plant.unit("scrubber", "flash", feed="cooled", vapour="fuel", liquid="condensate")
    plant.inline("let_down", "valve", "condensate", "returned", pressure=SIDE_INLET * low)
    plant.offer("feed1.molar_flow", f"oil{stages}.mass_flow", "water1.mass_flow", "compressor.power")
    plant.offer("feed1.temperature", "gas1.mole_fraction.water", "water1.temperature")
    plant.offer("cooler.temperature", "cooler.duty", "fuel.mole_fraction.water")
    plant.offer("compressor.pressure", "compressor.pressure_ratio", "hot.temperature")
    return plant


def two_strippers(rng: Random) -> Plant:
    """A decanter feeds each layer of a heterogeneous azeotrope to a stripper, and takes back both overheads."""
    model, organic = pick(
        rng,
        [
            ("uniquac", "1-butanol"),
            ("unifac", "1-butanol"),
            ("unifac-dortmund", "isobutanol"),
            ("unifac", "1-pentanol"),
            ("unifac-dortmund", "ethyl acetate"),
            ("unifac", "butyl acetate"),
        ],
    )
    table, pressure = {"model": model, "components": [organic, "water"]}, rng.uniform(1, 1.5) * BAR
    z = composition(rng, {organic: 0.25, "water": 0.75})
    settled = State.of(table, z, pressure=pressure, vapour_fraction=0).temperature - rng.uniform(5, 40)
    plant = Plant({"mixture": table})
    keys = {"temperature": rng.uniform(295, settled), "pressure": SIDE_INLET * pressure, "mole_fraction": z}
    plant.stream("feed", fluid="mixture", molar_flow=log_uniform(rng, 0.1, 500), **keys)
    plant.mixer("overheads", ["top1", "top2"], "vapour")
    plant.inline("condenser", "heater", "vapour", "condensate", temperature=settled)
    plant.mixer("junction", ["feed", "condensate"], "emulsion")
    plant.unit("decanter", "decanter", feed="emulsion", light="layer2", heavy="layer1")
    for i, impurity, boilups in ((1, organic, (0.12, 0.25)), (2, "water", (0.9, 1.8))):
        ports = {"feeds": {f"layer{i}": 1}, "distillate": f"top{i}", "bottoms": f"bottom{i}", "condenser": "none"}
        keys = {"trays": int(rng.integers(3, 8)), "top_pressure": pressure, "boilup_ratio": rng.uniform(*boilups)}
        plant.unit(f"column{i}", "column", **keys, **ports)
        plant.offer(f"column{i}.boilup_ratio", f"bottom{i}.mole_fraction.{impurity}", f"column{i}.reboiler_duty")
    plant.offer("feed.molar_flow", "bottom2.mass_flow")
    plant.offer("condenser.temperature", "emulsion.temperature")
    return plant


def steam_distillation(rng: Random) -> Plant:
    """Live steam takes a solvent off a heavy oil in a drum. The water is decanted, and most of it is boiled again."""
    model, solvent, oil = pick(
        rng,
        [
            ("unifac", "toluene", "hexadecane"),
            ("unifac-dortmund", "heptane", "dodecane"),
            ("srk", "octane", "hexadecane"),
        ],
    )
    table, pressure = {"model": model, "components": ["water", solvent, oil]}, rng.uniform(1, 2) * BAR
    plant, flow = Plant({"mixture": table}), log_uniform(rng, 0.1, 500)
    boiling = State.of(table, {"water": 1.0}, pressure=pressure, vapour_fraction=0).temperature
    keys = {"temperature": boiling + rng.uniform(5, 30), "pressure": SIDE_INLET * pressure}
    plant.stream("feed", fluid="mixture", molar_flow=flow, mole_fraction=composition(rng, {solvent: 1, oil: 2}), **keys)
    keys = {"temperature": rng.uniform(288, 300), "pressure": pressure, "mole_fraction": {"water": 1.0}}
    plant.stream("make_up", fluid="mixture", molar_flow=flow * rng.uniform(0.2, 0.6), **keys)
    plant.mixer("hotwell", ["make_up", "pumped"], "water")
    plant.inline("boiler", "heater", "water", "steam", temperature=boiling + rng.uniform(15, 60))
    plant.mixer("sparger", ["feed", "steam"], "sparged")
    plant.unit("still", "flash", feed="sparged", vapour="vapour", liquid="residue")
    plant.inline("condenser", "heater", "vapour", "condensate", temperature=rng.uniform(300, 325))
    plant.unit("decanter", "decanter", feed="condensate", light="solvent", heavy="aqueous")
    plant.splitter("purge", "aqueous", {"recycled": rng.uniform(0.5, 0.85)}, "waste")
    plant.inline("pump", "pump", "recycled", "pumped", pressure=SIDE_INLET * pressure, efficiency=0.6)
    plant.offer("make_up.molar_flow", f"residue.mole_fraction.{solvent}", "steam.mass_flow", "boiler.duty")
    plant.offer("condenser.temperature", "solvent.temperature", "solvent.mole_fraction.water")
    plant.offer("boiler.temperature", "steam.superheat")
    return plant


def entrainer_plant(rng: Random) -> Plant:
    """An entrainer dries an alcohol. The condenser or a separate decanter returns it, and a second column recycles."""
    alcohol, wet, entrainer = pick(
        rng, [("ethanol", 0.16, "cyclohexane"), ("ethanol", 0.16, "hexane"), ("isopropanol", 0.33, "cyclohexane")]
    )
    table = {"model": "unifac-dortmund", "components": [alcohol, "water", entrainer]}
    plant, pressure, settled = Plant({"mixture": table}), rng.uniform(1, 1.3) * BAR, rng.uniform(300, 320)
    water = wet * rng.uniform(0.9, 1.2)
    keys = {"pressure": pressure, "vapour_fraction": 0, "mole_fraction": {alcohol: 1 - water, "water": water}}
    plant.stream("feed", fluid="mixture", molar_flow=log_uniform(rng, 0.5, 200), **keys)
    keys = {"temperature": 298.15, "pressure": SIDE_INLET * pressure, "mole_fraction": {entrainer: 1.0}}
    plant.stream("make_up", fluid="mixture", **keys)
    column = {"trays": int(rng.integers(20, 31)), "top_pressure": pressure, "bottoms": "product"}
    feeds = dict.fromkeys(("feed", "recycle"), int(rng.integers(2, 5)))
    if rng.random() < 0.5:
        keys = {"reflux_layer": "light", "distillate": "aqueous", "subcooled_temperature": settled}
        plant.unit("azeotropic", "column", feeds={"make_up": 1, **feeds}, **keys, **column)
    else:
        keys = {"condenser": "none", "distillate": "overhead"}
        plant.unit("azeotropic", "column", feeds={"reflux": 1, **feeds}, **keys, **column)
        plant.inline("condenser", "heater", "overhead", "condensate", temperature=settled)
        plant.unit("decanter", "decanter", feed="condensate", light="organic", heavy="aqueous")
        plant.mixer("junction", ["organic", "make_up"], "reflux")
    keys = {"trays": int(rng.integers(12, 19)), "top_pressure": pressure, "reflux_ratio": rng.uniform(0.5, 1.2)}
    plant.unit("recovery", "column", feeds={"aqueous": 7}, distillate="recycle", bottoms="waste", **keys)
    impurities = {"water": log_uniform(rng, 2e-3, 6e-3), entrainer: log_uniform(rng, 1e-4, 1e-3)}
    plant.stream("product", mole_fraction=impurities)
    plant.stream("waste", mole_fraction={alcohol: log_uniform(rng, 1e-3, 5e-3)})
    plant.inline("pump", "pump", "product", "pumped", pressure=pressure + 2 * BAR, efficiency=0.6)
    plant.inline("product_cooler", "heater", "pumped", "stored", temperature=308)
    plant.inline("waste_cooler", "heater", "waste", "effluent", temperature=313)
    plant.offer("feed.molar_flow", "product.mass_flow")
    plant.offer("recovery.reflux_ratio", "recycle.mole_fraction.water")
    plant.offer(f"product.mole_fraction.{entrainer}", "make_up.molar_flow")
    return plant
