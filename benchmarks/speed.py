"""Calandria against its peers, in one run. The peers come with `pip install -e ".[peers]"`."""

import logging
import statistics
import time
import tracemalloc
from collections.abc import Callable
from importlib import import_module
from typing import Any

from timing import import_everything, peak_megabytes, seconds

import calandria

REFLUX = 115.8


def ideal_deisobutaniser() -> dict[str, Any]:
    tables = calandria.load("deisobutaniser-column").to_dict()
    del tables["units"]["column"]["murphree_efficiency"]
    return tables


def stages_column() -> Callable[[float, Any], Any]:
    """The same column in stages-thermo, as a function of the reflux ratio and an earlier solution."""
    stages = import_module("stages")
    system = stages.ThermoSystem.peng_robinson(["propane", "isobutane", "n-butane", "isopentane", "n-pentane"])
    z = [0.05, 0.35, 0.5998, 0.0001, 0.0001]
    column = stages.Column.simple(65, 5, "partial", "partial", [1100, *(1150 + 45 * j / 62 for j in range(63)), 1245])
    column = column.with_feed(41, [39.9492 * part for part in z], "temperature", t=323.15)
    column = column.with_side_draw(7, "liquid", 11.408)

    def solve(reflux: float, earlier: Any) -> Any:
        ends = [0.45, 0.55, 1e-3, 1e-6, 1e-6], [1e-6, 0.03, 0.97, 1e-4, 1e-4]
        start = earlier.profiles if earlier else stages.seed_profiles(column, system, 329, 362, reflux, 4.047, *ends)
        specifications = [stages.Spec.reflux_ratio(reflux), stages.Spec.product_rate("distillate", 4.047)]
        solution = stages.inside_out(column, system, specifications, start)
        assert solution.report.converged
        return solution

    return solve


def warm(*solvers: Callable[[float], object]) -> list[float]:
    """For each, the median of 200 solves, each 2 % in reflux from the one before.

    They run by turns of eight, so that a change in the machine's speed touches all alike.
    """
    times: list[list[float]] = [[] for _ in solvers]
    for _ in range(25):
        for solve, own in zip(solvers, times, strict=True):
            for turn in range(8):
                began = time.perf_counter()
                solve(REFLUX * 1.02 ** (min(turn, 8 - turn) - 1))
                own.append(time.perf_counter() - began)
    return list(map(statistics.median, times))


def cold(*solvers: Callable[[], object]) -> list[float]:
    """For each, the median of nine solves, by turns."""
    times = [[seconds(solve, 1) for solve in solvers] for _ in range(9)]
    return list(map(statistics.median, zip(*times, strict=True)))


def idaes_tray_column() -> float:
    """IDAES's own column on the benzene-toluene case, with the NL-file solver that pip can install."""
    import_module("pyomo_pounce")
    import idaes
    from idaes.core import FlowsheetBlock
    from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
    from idaes.models_extra.column_models import TrayColumn
    from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec
    from pyomo.environ import ConcreteModel, SolverFactory, assert_optimal_termination

    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    m.fs.unit = unit = TrayColumn(
        number_of_trays=24,
        feed_tray_location=12,
        condenser_type=CondenserType.totalCondenser,
        condenser_temperature_spec=TemperatureSpec.atBubblePoint,
        property_package=m.fs.properties,
    )
    unit.feed.flow_mol.fix(50 / 3.6)
    unit.feed.temperature.fix(370.9)  # it needs the feed 1 K above its bubble point
    unit.feed.pressure.fix(101325)
    unit.feed.mole_frac_comp[0, "benzene"].fix(0.35)
    unit.feed.mole_frac_comp[0, "toluene"].fix(0.65)
    unit.condenser.reflux_ratio.fix(2.3)
    unit.condenser.condenser_pressure.fix(101325)
    unit.reboiler.boilup_ratio.fix(1.4)
    logging.disable(logging.WARNING)
    with idaes.temporary_config_ctx():
        idaes.cfg.default_solver = "pounce"  # the trays' initialisers do not pass a named solver on
        unit.initialize(solver="pounce")
    assert_optimal_termination(SolverFactory("pounce").solve(m))
    return unit.reboiler.heat_duty[0].value


def against_peers() -> None:
    tables, peer = ideal_deisobutaniser(), stages_column()
    plant, last = calandria.Flowsheet(**tables), [peer(REFLUX, None)]
    duty = plant.solve().get("column.reboiler_duty", "kW")
    print(f"reboiler duty: {duty:.0f} kW; stages-thermo {last[0].reboiler_duty / 3600:.0f} kW")

    def ours(reflux: float) -> float:
        plant.set("column.reflux_ratio", reflux)
        return plant.solve()["column.reboiler_duty"]

    def theirs(reflux: float) -> float:
        last[0] = peer(reflux, last[0])
        return last[0].reboiler_duty

    rows = {
        "warm, stages-thermo": warm(ours, theirs),
        "cold, stages-thermo": cold(
            lambda: calandria.Flowsheet(**tables).solve(), lambda: stages_column()(REFLUX, None)
        ),
    }
    print(f"peak memory so far, imports included: {peak_megabytes():.0f} MB")
    small = seconds(lambda: calandria.load("benzene-toluene").solve(), 5)
    rows["cold, IDAES TrayColumn"] = small, seconds(idaes_tray_column, 1)
    for name, (own, other) in rows.items():
        print(f"{name:24} ours {1e3 * own:8.1f} ms   peer {1e3 * other:8.1f} ms   ratio {own / other:.3g}")


def trays(count: int) -> dict[str, Any]:
    tables = ideal_deisobutaniser()
    places = {"feeds": {"feed": round(0.65 * count)}, "liquid_draws": {"product": round(0.11 * count)}}
    tables["units"]["column"] |= {"trays": count, **places}
    return tables


def cells(count: int) -> dict[str, Any]:
    tables = calandria.load("cooling-tower").to_dict()
    tables["units"]["tower"]["cells"] = count
    return tables


def units(count: int) -> dict[str, Any]:
    tables = ideal_deisobutaniser()
    heaters = {
        f"heater{i}": {"type": "heater", "inlet": f"s{i}", "outlet": f"s{i + 1}", "duty": f"{300 / count} kW"}
        for i in range(count)
    }
    return {"fluids": tables["fluids"], "streams": {"s0": tables["streams"]["feed"]}, "units": heaters}


def growth() -> None:
    for make, count in ((trays, 40), (cells, 12), (units, 10)):
        measured = []
        for tables in (make(count), make(10 * count)):
            taken = seconds(lambda tables=tables: calandria.Flowsheet(**tables).solve())
            tracemalloc.start()
            calandria.Flowsheet(**tables).solve()
            measured.append((taken, tracemalloc.get_traced_memory()[1] / 1e6))
            tracemalloc.stop()
        (time_1, memory_1), (time_10, memory_10) = measured
        print(
            f"{count} to {10 * count} {make.__name__}: {time_1:.2f} to {time_10:.2f} s (x{time_10 / time_1:.1f}), "
            f"{memory_1:.0f} to {memory_10:.0f} MB of Python objects (x{memory_10 / memory_1:.1f})"
        )


if __name__ == "__main__":
    import_everything()
    against_peers()
    growth()
