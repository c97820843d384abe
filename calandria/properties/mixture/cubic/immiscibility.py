"""Which components of a cubic equation of state can form a second liquid, judged without any flash."""

from collections.abc import Sequence
from itertools import combinations

from calandria.core.algebra import GAS_CONSTANT, sqrt
from calandria.properties.components.component import Component
from calandria.properties.components.databank import WATER
from calandria.properties.components.melting import melting

_COLDEST = 250.0  # K. The splits that need a lower temperature are those of `liquefied_gases`.
_SUPERCOOLED = 0.9  # In a solution, a component stays liquid down to about this share of its melting point.
_COLD_PACKING = 0.62  # Peng-Robinson's attractive term, over a/b, when V = b. No real liquid reaches it.
_GAS = 380.0  # K. Hydrogen sulphide and propane have critical temperatures just below this.
_MUCH_LARGER = 3.5  # Methane splits from hexane, whose covolume is four times its own, but not from pentane.


def partly_miscible(
    data: Sequence[Component],
    covolumes: Sequence[float],
    sqrt_a_lines: Sequence[tuple[float, float]],
    interaction: Sequence[Sequence[float]],
) -> list[int]:
    """The components of each pair that can form two liquids at ordinary temperatures, as water and oil do.

    For a cold liquid, a cubic reduces to Flory and Huggins's model. That splits where the difference in cohesion
    outweighs the entropy of mixing molecules of the two sizes.
    """
    freezing = [solid.temperature if (solid := melting(component.cas)) else 0.0 for component in data]

    def splits(i: int, j: int) -> bool:
        temperature = max(_COLDEST, _SUPERCOOLED * freezing[i], _SUPERCOOLED * freezing[j])
        if temperature > min(data[i].critical_temperature, data[j].critical_temperature):
            # Only one of them condenses. Even so, the water from a natural gas is drawn off as a layer of its own.
            return WATER in (data[i].cas, data[j].cas) and (data[i].is_hydrocarbon or data[j].is_hydrocarbon)
        first, second = ((sqrt_a_lines[k][0] - sqrt_a_lines[k][1] * sqrt(temperature)) / covolumes[k] for k in (i, j))
        unlike = (first - second) ** 2 + 2 * interaction[i][j] * first * second
        entropy = (covolumes[i] ** -0.5 + covolumes[j] ** -0.5) ** 2 / 2
        return bool(_COLD_PACKING * unlike / (GAS_CONSTANT * temperature) > entropy)

    return sorted({i for pair in combinations(range(len(data)), 2) if splits(*pair) for i in pair})


def liquefied_gases(data: Sequence[Component], covolumes: Sequence[float]) -> list[int]:
    """The gases that may form a liquid of their own, once they are condensed and make up much of the liquid.

    They do so beside a far larger molecule, as methane does with hexane, or if the pair is not two hydrocarbons, as
    nitrogen does with ethane.
    """

    def may_leave(i: int, j: int) -> bool:
        are_alike = data[i].is_hydrocarbon and data[j].is_hydrocarbon
        is_lighter = 1.2 * data[i].critical_temperature < data[j].critical_temperature
        return is_lighter and (not are_alike or covolumes[j] > _MUCH_LARGER * covolumes[i])

    places = range(len(data))
    return [i for i in places if data[i].critical_temperature < _GAS and any(may_leave(i, j) for j in places)]
