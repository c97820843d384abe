"""Seeded streams that may have a second liquid, against the three-phase flash of the `thermo` library.

python benchmarks/three_phases.py [--first SEED] [--count N]

Each stream is solved at a temperature and a pressure, and compared with thermo's FlashVLN on the same constants. Where
the two differ, the answer with the lower Gibbs energy, by thermo's own fugacities, is the right one. The stream must
then come back to the same state from its enthalpy and, if it has a vapour and a liquid, from its vapour fraction.
"""

import argparse
import time
import warnings
from collections import Counter
from functools import cache

import numpy as np
import thermo
from thermo import unifac

from calandria import CalandriaError, Flowsheet
from calandria.properties import make_fluid

# Each family has a model, its components, and the ranges of its temperature, in K, and its pressure, in bar.
FAMILIES = (
    ("peng-robinson", ("water", "methane", "n-octane"), (280, 480), (1, 100)),
    ("unifac", ("water", "ethanol", "cyclohexane"), (300, 360), (0.7, 1.5)),
    ("srk", ("water", "methane", "propane", "n-butane", "n-decane"), (280, 480), (2, 200)),
    ("unifac-dortmund", ("water", "1-butanol"), (300, 385), (0.7, 1.5)),
    ("peng-robinson", ("water", "n-hexane"), (300, 420), (0.5, 8)),
    ("unifac", ("water", "acetone", "toluene", "n-hexane"), (290, 370), (0.7, 2)),
    ("peng-robinson", ("water", "carbon dioxide", "methane", "n-pentane"), (275, 400), (5, 120)),
    ("unifac-dortmund", ("methanol", "n-heptane", "benzene"), (270, 345), (0.5, 1.5)),
    ("peng-robinson", ("methanol", "water", "propane", "n-heptane"), (270, 400), (1, 30)),
    ("peng-robinson", ("nitrogen", "methane", "ethane"), (105, 140), (5, 45)),
)
EQUATIONS = {"peng-robinson": thermo.PRMIX, "srk": thermo.SRKMIX}
WITHIN = 2e-5
"""The error allowed in a phase's share of the moles, and in each of its mole fractions."""
SOUND = ("right", "better than thermo")


@cache
def oracle(model: str, components: tuple[str, ...]) -> thermo.FlashVLN:
    """thermo's flash with up to two liquids. It is given Calandria's pure-component data, and its own UNIFAC tables."""
    fluid = make_fluid(model, components=list(components))
    critical = {
        "Tcs": [component.critical_temperature for component in fluid.data],
        "Pcs": [component.critical_pressure for component in fluid.data],
        "omegas": [component.acentric_factor for component in fluid.data],
    }
    numbers = [component.cas for component in fluid.data]
    constants = thermo.ChemicalConstantsPackage(MWs=[1e3 * m for m in fluid.molar_masses], CASs=numbers, **critical)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        laws = thermo.PropertyCorrelationsPackage(constants, skip_missing=True)
    if model in EQUATIONS:
        settings = {**critical, "kijs": fluid.interaction}
        gas, liquid = (phase(EQUATIONS[model], settings) for phase in (thermo.CEOSGas, thermo.CEOSLiquid))
        return thermo.FlashVLN(constants, laws, liquids=[liquid, liquid], gas=gas)
    version = int(model == "unifac-dortmund")
    groups = [unifac.UNIFAC_group_assignment_DDBST(cas, ["UNIFAC", "MODIFIED_UNIFAC"][version]) for cas in numbers]
    tables = [(unifac.UFSG, unifac.UFIP), (unifac.DOUFSG, unifac.DOUFIP2016)][version]
    even = [1 / len(numbers)] * len(numbers)
    excess = unifac.UNIFAC.from_subgroups(300.0, even, groups, *tables, version=version)
    pressures = [thermo.VaporPressure() for _ in numbers]
    for law, component in zip(pressures, fluid.data, strict=True):
        law.add_method(lambda t, antoine=component.antoine: np.exp(antoine.ln_pressure(t)), Tmin=1.0, Tmax=2000.0)
    # thermo needs heat capacities and volumes in order to compare phases, but they cancel.
    capacities, volumes = [thermo.HeatCapacityGas() for _ in numbers], [thermo.VolumeLiquid() for _ in numbers]
    for capacity, volume, size in zip(capacities, volumes, fluid.cold_volumes, strict=True):
        capacity.add_method(30.0, Tmin=1.0, Tmax=2000.0)
        volume.add_method(size, Tmin=1.0, Tmax=2000.0)
    liquid = thermo.GibbsExcessLiquid(
        pressures, volumes, HeatCapacityGases=capacities, GibbsExcessModel=excess, zs=even
    )
    return thermo.FlashVLN(constants, laws, liquids=[liquid, liquid], gas=thermo.IdealGas(capacities, zs=even))


class Stream:
    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.model, self.components, temperatures, pressures = FAMILIES[seed % len(FAMILIES)]
        self.z = random.dirichlet(np.ones(len(self.components))).tolist()
        self.temperature = float(random.uniform(*temperatures))
        self.pressure = 1e5 * float(np.exp(random.uniform(*np.log(pressures))))
        self.oracle = oracle(self.model, self.components)

    def __str__(self) -> str:
        return f"{self.model} {self.components} {self.z} at {self.temperature} K and {self.pressure} Pa"

    def solve(self, **conditions: str | float) -> dict[str, float]:
        plant = Flowsheet(fluids={"mix": {"model": self.model, "components": list(self.components)}})
        fractions = dict(zip(self.components, self.z, strict=True))
        plant.add_stream("s", fluid="mix", molar_flow="1 mol/s", mole_fraction=fractions, **conditions)
        return plant.solve().under("s")

    def our_phases(self) -> list[tuple[float, list[float]]]:
        fluid = make_fluid(self.model, components=list(self.components))
        found = fluid.flash(self.z, temperature=self.temperature, pressure=self.pressure)
        phases = [((1 - found.vapour_fraction) * share, layer) for share, layer in found.liquid.layers]
        return [(share, p.mole_fraction) for share, p in [*phases, (found.vapour_fraction, found.vapour)] if share > 0]

    def their_phases(self) -> list[tuple[float, list[float]]]:
        found = self.oracle.flash(zs=self.z, T=self.temperature, P=self.pressure)
        return [(share, phase.zs) for share, phase in zip(found.betas, found.phases, strict=True)]

    def energy(self, phases: list[tuple[float, list[float]]]) -> float:
        def of(x: list[float]) -> float:
            at = {"zs": x, "T": self.temperature, "P": self.pressure}
            kinds = self.oracle.gas.to(**at), self.oracle.liquids[0].to(**at)
            return min(float(np.dot(x, np.log(np.maximum(x, 1e-300)) + phase.lnphis())) for phase in kinds)

        return sum(share * of(x) for share, x in phases)

    def judge_flash(self) -> str:
        ours, theirs = self.our_phases(), self.their_phases()
        rows = [sorted([*x, share] for share, x in phases) for phases in (ours, theirs)]
        if len(ours) == len(theirs) and np.abs(np.subtract(*rows)).max() < WITHIN:
            return "right"
        return "better than thermo" if self.energy(ours) < self.energy(theirs) + 1e-12 else "wrong"

    def judge_equations(self) -> str:
        fluid = make_fluid(self.model, components=list(self.components))
        found = fluid.flash(self.z, temperature=self.temperature, pressure=self.pressure)
        at_temperature, at_pressure = {"temperature": f"{self.temperature} K"}, {"pressure": f"{self.pressure} Pa"}
        ways = [at_temperature | at_pressure, at_pressure | {"molar_enthalpy": f"{found.molar_enthalpy} J/mol"}]
        if 0 < found.vapour_fraction < 1:
            ways += [held | {"vapour_fraction": found.vapour_fraction} for held in (at_temperature, at_pressure)]
        for conditions in ways:
            values = self.solve(**conditions)
            names = ("temperature", "pressure", "vapour_fraction", "heavy_liquid_fraction")
            if not all(np.isclose(values[name], getattr(found, name), rtol=1e-5, atol=WITHIN) for name in names):
                return f"another state from {' and '.join(conditions)}"
        return "right"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=300)
    arguments, tally, began = parser.parse_args(), Counter[str](), time.process_time()
    for seed in range(arguments.first, arguments.first + arguments.count):
        stream = Stream(seed)
        for name, judge in (("flash", stream.judge_flash), ("equations", stream.judge_equations)):
            try:
                verdict = judge()
            except CalandriaError as error:
                verdict = f"refused ({error})"
            except (ArithmeticError, ValueError, thermo.flash.flash_utils.UnconvergedError) as error:
                verdict = f"not judged ({type(error).__name__})"
            tally[f"{name}: {verdict.partition(' (')[0]}"] += 1
            if verdict not in SOUND:
                print(f"seed {seed}, {name}: {verdict}: {stream}", flush=True)
        tally[f"{len(stream.our_phases())} phases"] += 1
    print(*(f"{count:5} {verdict}" for verdict, count in sorted(tally.items())), sep="\n")
    print(f"{time.process_time() - began:.0f} s")


if __name__ == "__main__":
    main()
