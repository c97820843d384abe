"""The `ammonia-loop` example, solved and optimised with thermo, chemicals and SciPy alone. It prints its `[expect]`."""

from functools import cache

import numpy as np
from chemicals import Hfg, S0g
from scipy.constants import R
from scipy.optimize import brentq, minimize_scalar, root
from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

CONSTANTS, CORRELATIONS = ChemicalConstantsPackage.from_IDs(["hydrogen", "nitrogen", "ammonia", "methane", "argon"])
COEFFICIENTS = np.array([-3, -1, 2, 0, 0])
FRESH = 5000 / 3.6 * np.array([0.741, 0.247, 0.0, 0.009, 0.003])
MASSES = np.array(CONSTANTS.MWs) / 1000
HOT, COOLED, CHILLED, HIGH, LOW = 753.15, 308.15, 263.15, 150e5, 140e5

_EOS = {"eos_kwargs": {"Tcs": CONSTANTS.Tcs, "Pcs": CONSTANTS.Pcs, "omegas": CONSTANTS.omegas}}
GAS, LIQUID = (kind(PRMIX, HeatCapacityGases=CORRELATIONS.HeatCapacityGases, **_EOS) for kind in (CEOSGas, CEOSLiquid))
FLASHER = FlashVL(CONSTANTS, CORRELATIONS, gas=GAS, liquid=LIQUID)


@cache
def ln_constant() -> float:
    gibbs = [
        Hfg(cas)
        + capacity.T_dependent_property_integral(298.15, HOT)
        - HOT * (S0g(cas) + capacity.T_dependent_property_integral_over_T(298.15, HOT))
        for cas, capacity in zip(CONSTANTS.CASs, CORRELATIONS.HeatCapacityGases, strict=True)
    ]
    return float(-COEFFICIENTS @ gibbs / R / HOT)


def converted(flows: np.ndarray) -> np.ndarray:
    def excess(extent: float) -> float:
        leaving = flows + extent * COEFFICIENTS
        fugacities = GAS.to(T=HOT, P=LOW, zs=list(leaving / leaving.sum())).fugacities()
        return float(COEFFICIENTS @ np.log(np.array(fugacities) / 1e5)) - ln_constant()

    return flows + COEFFICIENTS * brentq(excess, 1e-3, 0.999 * min(flows[0] / 3, flows[1]), xtol=1e-11)


def once_round(recycle: np.ndarray, purge: float) -> tuple[np.ndarray, dict[str, float]]:
    effluent = converted(FRESH + recycle)
    warm, cold = (FLASHER.flash(T=t, P=LOW, zs=list(effluent / effluent.sum())) for t in (COOLED, CHILLED))
    vapour = max(cold.phases, key=lambda phase: phase.zs[0])
    gas = effluent.sum() * cold.betas[cold.phases.index(vapour)] * np.array(vapour.zs)
    suction = GAS.to(T=CHILLED, P=LOW, zs=vapour.zs)
    ideal = brentq(lambda t: GAS.to(T=t, P=HIGH, zs=vapour.zs).S() - suction.S(), CHILLED, 400)
    power = (1 - purge) * gas.sum() * (GAS.to(T=ideal, P=HIGH, zs=vapour.zs).H() - suction.H()) / 0.75
    duty, made = effluent.sum() * (cold.H() - warm.H()), (effluent - gas)[2] * MASSES[2]
    sales = 0.4 * made + 0.15 * purge * gas @ MASSES
    running = 0.08 / 3.6e6 * (power - duty / 3) + 5e-5 * (FRESH + recycle).sum()
    return (1 - purge) * gas, {
        "formulas.margin": sales - 0.28 * FRESH @ MASSES - running,
        "tee.split_fraction.purge": purge,
        "recycle.molar_flow": (1 - purge) * gas.sum(),
        "gas.mole_fraction.methane": vapour.zs[3],
        "effluent.mole_fraction.ammonia": effluent[2] / effluent.sum(),
        "ammonia.component_mass_flow.ammonia": made,
        "circulator.power": power,
        "separator.duty": duty,
    }


def solved(purge: float) -> dict[str, float]:
    start = np.log([3000, 1000, 200, 10 / purge, 3 / purge])
    found = root(lambda ln: np.log(once_round(np.exp(ln), purge)[0]) - ln, start, options={"eps": 1e-9})
    assert np.abs(found.fun).max() < 1e-6, found.message
    return once_round(np.exp(found.x), purge)[1]


if __name__ == "__main__":
    best = minimize_scalar(
        lambda purge: -solved(purge)["formulas.margin"], bounds=(0.005, 0.06), options={"xatol": 1e-5}
    )
    for path, value in solved(best.x).items():
        print(f"{path} = {value:.6g}")
