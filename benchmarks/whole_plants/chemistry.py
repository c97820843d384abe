"""The reactions that a family writes, and checks of a reactor's result by the `chemicals` library and SciPy alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from chemicals import CAS_from_any, Hfg, S0g
from chemicals.heat_capacity import TRC_gas_data, TRCCp_integral, TRCCp_integral_over_T
from scipy.constants import R
from scipy.integrate import solve_ivp

from calandria import Result
from calandria.core.written import Table

_CONSTANT_TOLERANCE = 0.02
"""In ln K. The product may use other heat capacities than TRC's."""


@dataclass(frozen=True)
class Reaction:
    coefficients: dict[str, int]
    """The reactants come first, and are negative."""
    is_reversible: bool = False
    rate_constant: float = 0.0
    """In mol/m3/s at the `temperature`. The rate is this times each reactant's mole fraction."""
    temperature: float = 300.0
    activation: float = 0.0
    """The activation energy over the gas constant."""

    @property
    def reactants(self) -> list[str]:
        return [name for name, amount in self.coefficients.items() if amount < 0]

    def table(self) -> Table:
        left, right = (
            " + ".join(f"{abs(amount)} {name}" for name, amount in self.coefficients.items() if sign * amount > 0)
            for sign in (-1, 1)
        )
        table = {"equation": f"{left} {'<=>' if self.is_reversible else '->'} {right}"}
        if not self.is_reversible:  # The tables disagree on the larger molecules, so the case is told which to use.
            heat = sum(amount * _heat_of_formation(name) for name, amount in self.coefficients.items())
            table["heat_of_reaction"] = f"{heat!r} J/mol"
        if self.rate_constant:
            warming = f"exp({self.activation!r} [K] * (1 / {self.temperature!r} [K] - 1 / temperature))"
            fractions = (f"`mole_fraction.{name}`" for name in self.reactants)
            table["rate"] = " * ".join([f"{self.rate_constant!r} [mol/m3/s]", warming, *fractions])
        return table

    def rate(self, x: Mapping[str, float], temperature: float) -> float:
        warming = np.exp(self.activation * (1 / self.temperature - 1 / temperature))
        return float(self.rate_constant * warming * np.prod([x[name] for name in self.reactants]))


@cache
def _heat_of_formation(name: str) -> float:
    return float(Hfg(CAS_from_any(name)))


def _gibbs_energy(name: str, temperature: float) -> float:
    """Of the ideal gas at 1 bar."""
    cas = CAS_from_any(name)
    terms = TRC_gas_data.loc[cas, [f"a{i}" for i in range(8)]].tolist()
    heat, entropy = (f(temperature, *terms) - f(298.15, *terms) for f in (TRCCp_integral, TRCCp_integral_over_T))
    return float(_heat_of_formation(name) + heat - temperature * (S0g(cas) + entropy))


class ReactorResult:
    """One reactor of a solved plant, as its streams report it."""

    def __init__(self, result: Result, name: str, unit: Table, reactions: Mapping[str, Reaction]) -> None:
        self.result, self.name, self.unit, self.reactions = result, name, unit, reactions
        fed, leaving = (result.under(f"{unit[port]}.component_molar_flow") for port in ("inlet", "outlet"))
        self.names, self.fed = list(fed), np.array([*fed.values()])
        self.change = np.array([*leaving.values()]) - self.fed
        self.matrix = np.array([[r.coefficients.get(name, 0) for r in reactions.values()] for name in self.names])
        self.extents = np.linalg.lstsq(self.matrix, self.change, rcond=None)[0]
        self.temperature, self.pressure = (result[f"{unit['outlet']}.{key}"] for key in ("temperature", "pressure"))
        topology = result._layout.topology
        self.fluid = topology.fluids[topology.streams[unit["inlet"]].fluid]

    @property
    def mass_made(self) -> dict[str, float]:
        """Only what the reactions account for, so that any other change leaves a balance open."""
        return dict(zip(self.names, self.matrix @ self.extents * self.fluid.molar_masses, strict=True))

    @property
    def heat_released(self) -> float:
        """On the streams' own zero of enthalpy, which for water is not the ideal gas at 25 °C."""
        made = zip(self.fluid.data, self.matrix @ self.extents, strict=True)
        return sum(flow * (c.ideal_gas_enthalpy(298.15) - _heat_of_formation(c.name)) for c, flow in made if flow)

    def _rates(self, flows: np.ndarray) -> np.ndarray:
        x = dict(zip(self.names, flows / flows.sum(), strict=True))
        return np.array([reaction.rate(x, self.temperature) for reaction in self.reactions.values()])

    def faults(self) -> Iterator[str]:
        """The reactor's own law. The families hold a tube at one temperature."""
        kind, volume = self.unit["type"], self.result.values.get(f"{self.name}.volume")
        if kind == "stirred-reactor":
            expected = volume * self._rates(self.fed + self.change)
        elif kind == "tubular-reactor":
            path = solve_ivp(
                lambda _, extents: self._rates(self.fed + self.matrix @ extents),
                *((0, volume), np.zeros(len(self.reactions)), "LSODA"),
                rtol=1e-8,
                atol=1e-10 * self.fed.sum(),
            )
            expected = path.y[:, -1]
        elif kind == "conversion-reactor":
            firsts = [self.names.index(reaction.reactants[0]) for reaction in self.reactions.values()]
            conversions = [self.result[f"{self.name}.conversion.{name}"] for name in self.reactions]
            expected = conversions * self.fed[firsts] / -np.diag(self.matrix[firsts])
        else:
            yield from self._equilibrium_faults()
            return
        if not np.allclose(self.extents, expected, rtol=1e-3, atol=1e-6 * self.fed.sum()):
            yield f"its extents are {self.extents}, and its law gives {expected}"

    def _equilibrium_faults(self) -> Iterator[str]:
        conditions = {"temperature": self.temperature, "pressure": self.pressure}
        state = self.fluid.flash(list(self.fed + self.change), **conditions)
        phase = state.vapour if state.vapour_fraction > 0.5 else state.liquid
        ln_fugacities = np.log(np.array(phase.mole_fraction) * self.pressure / 1e5) + phase.ln_fugacity_coefficients
        for name, reaction in self.reactions.items():
            affinity = sum(
                amount
                * (_gibbs_energy(own, self.temperature) / R / self.temperature + ln_fugacities[self.names.index(own)])
                for own, amount in reaction.coefficients.items()
            )
            if abs(affinity) > _CONSTANT_TOLERANCE:
                yield f"ln(Q/K) of {name} is {affinity:.3g}"
