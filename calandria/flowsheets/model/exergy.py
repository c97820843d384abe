"""The exergy balance of each unit and of the plant, under the `exergy` paths. It is built only if a case names one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from pyomo.core.base.block import BlockData

from calandria.core import kinds
from calandria.core.algebra import Num, is_numeric, log, log_mean, ratio, smallest
from calandria.core.declarations import Declared
from calandria.core.errors import InputError
from calandria.core.names import canonical, choose, join, match
from calandria.core.options import located
from calandria.core.publisher import Publisher, shared, start
from calandria.properties.state import State
from calandria.unit_models.framework import Heat, UnitData, Work

TERMS = {
    "destroyed": "dead_state_temperature × the entropy made",
    "from_streams": "what the streams bring in, less what they take out, with the chemical exergy of reactions",
    "from_heat": "what heat brings in, less what it takes out",
    "from_work": "shaft work and electricity, net",
}
"""The terms of a balance. The first is the sum of the others."""
_ROUNDING = 1e-6
"""Of the flow of energy through a unit. Less exergy than this, made from nothing, is rounding error."""
_TYPICAL_ENTHALPY = 1e4  # J/mol


class Exergy(Publisher):
    """The exergy that each unit destroys. It follows explicitly from the solution, so it cannot stop a solve."""

    QUANTITIES = {
        "dead_state_temperature": Declared(kinds.TEMPERATURE, "of the surroundings", default=298.15, summary=True),
        "utility_temperature": Declared(
            kinds.TEMPERATURE, "of the source or sink of a duty; by default, that of the process fluid", per="name"
        ),
        **{
            f"total_{term}": Declared(kinds.POWER, f"over all units: {meaning}", summary=term == "destroyed")
            for term, meaning in TERMS.items()
        },
        **{term: Declared(kinds.POWER, meaning, per="name") for term, meaning in TERMS.items()},
    }

    def __init__(self, block: BlockData, units: Mapping[str, UnitData], mentioned: list[str]) -> None:
        self._open(block, mentioned)
        self._dead_state = self.variable("dead_state_temperature")
        steady = {name: unit for name, unit in units.items() if not unit.IS_BATCH}
        flows = {name: unit.energy_flows() for name, unit in steady.items()}
        heats = [(name, flow) for name, own in flows.items() for flow in own if isinstance(flow, Heat)]
        from_heat = self._exergy_of_heats(steady, heats, mentioned)
        chemical = {name: self._chemical_exergy(unit) for name, unit in steady.items()}
        without_data = [name for name, exergy in chemical.items() if exergy is None]
        chemical |= dict.fromkeys(without_data, 0.0)
        terms: dict[str, dict[str, Num]] = {
            "from_streams": {name: self._exergy_of_streams(unit) + chemical[name] for name, unit in steady.items()},
            "from_heat": {name: from_heat.get(name, 0.0) for name in steady},
            "from_work": {name: sum(f.power for f in own if isinstance(f, Work)) + 0.0 for name, own in flows.items()},
        }
        terms["destroyed"] = shared({name: sum(term[name] for term in terms.values()) for name in steady})
        is_known = {name: _has_entropy(unit) for name, unit in steady.items()}
        self._warn_of_what_is_left_out([name for name in units if name not in steady], without_data, is_known.values())
        is_known |= dict.fromkeys(without_data, 0.0)
        for term, by_unit in terms.items():
            self.publish(term, by_unit, when=is_known)
            total = sum((is_known[name] * value for name, value in by_unit.items()), 0.0)
            self.derive(f"total_{term}", total, when=sum(is_known.values(), 0.0))
        for name, unit in steady.items():
            self._warn_if_negative(name, unit, terms["destroyed"][name], is_known[name])

    def _exergy_of_streams(self, unit: UnitData) -> Num:
        """This is their physical exergy, in which the dead state's pressure cancels."""
        ends = ((sign, state) for sign in (1, -1) for state in unit.side(sign > 0).values())
        return sum(
            (sign * s.molar_flow * (s.molar_enthalpy - self._dead_state * s.molar_entropy) for sign, s in ends), 0.0
        )

    def _chemical_exergy(self, unit: UnitData) -> Num:
        """What the unit's reactions release, or None if their data do not say.

        Each element leaves as it entered, so no reference environment has to be chosen for it.
        """
        if (generation := unit.generation()) is None:
            return 0.0
        outlets = sorted(unit.side(False).values(), key=lambda state: state.liquid is None)
        entropy = generation.entropy(outlets[0])
        return None if entropy is None else self._dead_state * entropy - generation.heat

    def _exergy_of_heats(
        self, units: Mapping[str, UnitData], heats: list[tuple[str, Heat]], mentioned: list[str]
    ) -> dict[str, Num]:
        """By unit. Heat between two units leaves one just as it enters the other, so it adds nothing to the plant's."""
        names = {id(unit): name for name, unit in units.items()}
        outside = {(name, heat.name): heat for name, heat in heats if heat.source is None}
        exergy: dict[str, Num] = dict.fromkeys(units, 0.0)
        for name, heat in heats:
            if heat.source is not None:
                giver, passed = names[id(heat.source)], shared(self._exergy_of(heat))
                exergy[name], exergy[giver] = exergy[name] + passed, exergy[giver] - passed
                whole = outside[giver, heat.name]
                outside[giver, heat.name] = replace(whole, duty=whole.duty + heat.duty)
        for key, temperature in self._utility_temperatures(outside, mentioned).items():
            outside[key] = replace(outside[key], temperature=temperature, states=None)
        for (name, _), heat in outside.items():
            exergy[name] = exergy[name] + self._exergy_of(heat)
        return exergy

    def _exergy_of(self, heat: Heat) -> Num:
        entropy = _entropy_with_heat(heat, *heat.states) if heat.states else heat.duty / heat.temperature
        return heat.duty - self._dead_state * entropy

    def _utility_temperatures(
        self, duties: Iterable[tuple[str, str]], mentioned: list[str]
    ) -> dict[tuple[str, str], Num]:
        """A variable for each duty that the case names, as `UNIT.DUTY`, or as `UNIT` if it has only one."""
        by_path = {f"{unit}.{name}": (unit, name) for unit, name in duties}
        units = [unit for unit, _ in by_path.values()]
        by_path = {unit: (unit, name) for unit, name in by_path.values() if units.count(unit) == 1} | by_path
        chosen: dict[tuple[str, str], str] = {}
        with located("exergy.utility_temperature"):
            for table, _, key in (path.partition(".") for path in mentioned):
                if canonical(table) != canonical("utility_temperature"):
                    continue
                if not key:
                    raise InputError('it is a table: write utility_temperature = { "UNIT" = ... }')
                if (unit := match(key, units)) and unit not in by_path:
                    own = [path for path in by_path if path.startswith(f"{unit}.")]
                    raise InputError(f"{unit} has several duties; name one, such as {join([own[0], own[-1]], 'or')}")
                path = choose(key, by_path, "duty")
                if chosen.setdefault(by_path[path], path) != path:
                    raise InputError(f"{path} and {chosen[by_path[path]]} are the same duty; keep one")
        if not chosen:
            return {}
        temperatures = self.variable("utility_temperature", chosen.values())
        start(self._home[0].component("utility_temperature"), self.defaults["dead_state_temperature"])
        return {duty: temperatures[path] for duty, path in chosen.items()}

    def _warn_of_what_is_left_out(self, batches: list[str], without_data: list[str], is_known: Iterable[Num]) -> None:
        if without_data:
            message = (
                f"the totals leave out {join(without_data)}, because the exergy of a reaction needs formation data, "
                "or else both a heat_of_reaction and an equilibrium_constant"
            )
            self.warn_unless(1.0, message.replace("{", "("), high=0.0)
        if batches:
            message = f"a batch has no steady rate of destruction, so the totals leave out {join(batches)}"
            self.warn_unless(1.0, message.replace("{", "("), high=0.0)
        message = "a solution has no entropy, so the units that handle one ({value} here) are left out of the totals"
        self.warn_unless(sum((1 - known for known in is_known), 0.0), message, kinds.COUNT, high=0.5)

    def _warn_if_negative(self, name: str, unit: UnitData, destroyed: Num, is_known: Num) -> None:
        if is_numeric(destroyed):
            return
        throughput = _TYPICAL_ENTHALPY * sum(state.molar_flow for state in unit.side(True).values()) + 1.0
        message = (
            f"{name.replace('{', '(')} would make {{value}} of exergy, against the second law. Either a temperature is "
            "crossed, or the unit is so nearly reversible that the error of the fluid's entropy shows"
        )
        self.warn_unless(
            -destroyed, message, kinds.POWER, high=0.0, when=is_known * -destroyed / _ROUNDING / throughput
        )


def _has_entropy(unit: UnitData) -> Num:
    """One if every stream of the unit has an entropy, and zero if not."""
    conditions = [state.has_entropy for side in (True, False) for state in unit.side(side).values()]
    return shared(smallest([1.0, *(condition for condition in conditions if not is_numeric(condition))]))


def _entropy_with_heat(heat: Heat, inlet: State, outlet: State) -> Num:
    """The part of a stream's gain in entropy that comes with its heat. The rest is made by its fall in pressure.

    Both parts are estimated from the two ends, and they share what is left over in proportion to their sizes. That is
    exact where either the heat or the fall in pressure is zero.
    """
    gain = inlet.molar_flow * (outlet.molar_entropy - inlet.molar_entropy)
    by_heat = shared(heat.duty / heat.temperature)
    # This is the integral of v/T over the pressure, exactly so for an ideal gas and for a liquid at one temperature.
    ends = (state.pressure * state.molar_volume / state.temperature for state in (inlet, outlet))
    by_friction = shared(inlet.molar_flow * log_mean(*ends) * log(inlet.pressure / outlet.pressure))
    share = 1 - ratio(abs(by_friction), abs(by_heat) + abs(by_friction), 1e-12)
    return by_heat + share * (gain - by_heat - by_friction)
