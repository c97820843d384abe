"""Checks of a unit's overall balances. They use only its ports and what it declares, and none of its equations."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from calandria.core import kinds
from calandria.core.algebra import Num, ratio
from calandria.core.declarations import Check
from calandria.properties.state import State
from calandria.unit_models.framework.generation import Generation

BALANCE_TOLERANCE = 1e-7
_TYPICAL_ENTHALPY = 1e4
"""In J/kg. It gives the energy balance a scale even where every stream's enthalpy happens to be near zero."""


def balance_checks(ports: Sequence[tuple[int, State]], energy_input: Num, generation: Generation | None) -> list[Check]:
    """A check for each species, for each element that reacts, and for energy. An inlet's sign is 1, an outlet's -1."""
    net: dict[str, Num] = defaultdict(float)
    energy, mass_scale, energy_scale = energy_input, 0.0, abs(energy_input)
    for sign, state in ports:
        for name, flow in zip(state.fluid.species, state.component_mass_flow.values(), strict=True):
            net[name] = net[name] + sign * flow
        energy = energy + sign * state.enthalpy_flow
        mass_scale = mass_scale + state.mass_flow
        energy_scale = energy_scale + abs(state.enthalpy_flow) + _TYPICAL_ENTHALPY * state.mass_flow
    if generation:
        net |= _with_reactions(net, generation)
        heat = generation.heat
        energy, energy_scale = energy - heat, energy_scale + abs(heat)
    errors = {name: ratio(abs(flow), mass_scale, 1e-15) for name, flow in net.items()}
    errors |= {"energy": ratio(abs(energy), energy_scale, 1e-9)} if ports else {}
    return [
        Check(
            error,
            f"the {name.replace('{', '(')} balance is open by {{value}} of the flow",
            kinds.NUMBER,
            high=BALANCE_TOLERANCE,
            severity="defect",
            balance=name,
        )
        for name, error in errors.items()
    ]


def _with_reactions(net: Mapping[str, Num], generation: Generation) -> dict[str, Num]:
    """In kg/s, the imbalance of each species that reacts, and of each element, which needs no word from the unit.

    Where a component has no formula, mass takes the place of the elements. An equation may be a little out in mass,
    because molar masses are rounded, and that much is allowed for.
    """
    components = {r.fluid.data[i].species: r.fluid.data[i] for r in generation.reactions for i in r.taking_part}
    made = {name: components[name].molar_mass * flow for name, flow in generation.flows.items()}
    errors = {name: net[name] + flow for name, flow in made.items()}
    if not all(component.atoms for component in components.values()):
        return errors | {"total mass": sum(errors.values())}
    for element in dict.fromkeys(element for component in components.values() for element in component.atoms):
        holders = [(name, c.atoms[element] / c.molar_mass) for name, c in components.items() if element in c.atoms]
        richest = max(content for _, content in holders)
        errors[f"element {element}"] = sum(content / richest * net[name] for name, content in holders)
    return errors
