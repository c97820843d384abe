"""How time and memory grow with the size of a plant, up to 100,000 equations.

python benchmarks/large_plants.py

Each plant is solved cold in a process of its own, so that its peak memory is its own. That process first solves the
deisobutaniser, whose time is the yardstick.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from speed import ideal_deisobutaniser
from timing import import_everything, peak_megabytes, seconds

import calandria
from calandria.core.written import Table

ALKANES = [
    *("propane", "butane", "pentane", "hexane", "heptane", "octane", "nonane"),
    *("decane", "undecane", "dodecane", "tridecane", "tetradecane", "pentadecane"),
]
PRESSURES = (15, 6, 2, 1.2, 1.1, 1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4)  # These are in bar.


def trains(count: int) -> Table:
    """Direct sequences of 12 columns of 30 trays. Each column recovers 99 % of both of its keys."""
    streams, units = {}, {}
    for train in range(count):
        feed = f"feed{train}"
        streams[feed] = {
            "fluid": "oil",
            "molar_flow": f"{130 + 10 * train} mol/s",
            "mole_fraction": dict.fromkeys(ALKANES, 1 / len(ALKANES)),
            "pressure": f"{PRESSURES[0]} bar",
            "vapour_fraction": 0,
        }
        for light, heavy, pressure in zip(ALKANES, ALKANES[1:], PRESSURES, strict=False):
            top, bottom = f"{light}{train}", f"after_{light}{train}"
            units[f"de{light}{train}"] = {
                "type": "column",
                "trays": 30,
                "feeds": {feed: 15},
                "distillate": top,
                "bottoms": bottom,
                "top_pressure": f"{pressure} bar",
                "recovery": {top: {light: 0.99}, bottom: {heavy: 0.99}},
            }
            feed = bottom
    return {"fluids": {"oil": {"model": "peng-robinson", "components": ALKANES}}, "streams": streams, "units": units}


def measure(count: int) -> str:
    import_everything()
    small = ideal_deisobutaniser()
    yardstick = seconds(lambda: calandria.Flowsheet(**small).solve(), 5)
    before, plant = peak_megabytes(), calandria.Flowsheet(**trains(count))
    taken = seconds(lambda: plant.solve(time_limit=1000), 1)
    size, peak = len(plant._workspace.simulator.compiled.system.constraints), peak_megabytes()
    return (
        f"{12 * count} columns, {size:,} equations: {taken:.1f} s, or {taken / yardstick:.1f} deisobutanisers, and "
        f"{peak:.0f} MB; {1e3 * taken / size:.2f} ms and {1e3 * (peak - before) / size:.1f} kB more for each equation"
    )


if __name__ == "__main__":
    for count in (1, 8):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            print(process.submit(measure, count).result(), flush=True)
