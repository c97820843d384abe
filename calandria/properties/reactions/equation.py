"""Reads the equation of a reaction, such as "carbon monoxide + 2 hydrogen <=> methanol", and checks its balance."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from calandria.core.errors import InputError
from calandria.core.names import join, match, suggestion
from calandria.properties.components.component import Component
from calandria.properties.components.names import identify_if_plain

MASS_TOLERANCE = 0.005
"""Without formulas, the two sides' masses must agree to this fraction. It allows for rounded molar masses."""

_ARROW = re.compile(r"(<=+>|<-+>|[⇌⇄↔])|-+>|=>|→|(=)")
_COEFFICIENT = re.compile(r"(?P<number>\d+\.?\d*|\.\d+)(?:\s*/\s*(?P<under>\d+))?(?P<gap>[\s*]*)(?P<name>.+)")
_LARGEST_COEFFICIENT = 1e6
_EXAMPLE = '"methane + 2 oxygen -> carbon dioxide + 2 water"'


@dataclass(frozen=True)
class Equation:
    """The two sides of an equation, as they were written."""

    left: str
    right: str
    is_reversible: bool

    @classmethod
    def read(cls, text: str) -> "Equation":
        arrows = list(_ARROW.finditer(text))
        if len(arrows) != 1:
            raise InputError(f"an equation has one arrow, -> or <=>, as in {_EXAMPLE}")
        (arrow,) = arrows
        left, right = text[: arrow.start()].strip(), text[arrow.end() :].strip()
        if not (left and right):
            raise InputError(f"an equation has components on both sides of its arrow, as in {_EXAMPLE}")
        return cls(left, right, any(arrow.groups()))

    def coefficients(self, components: Sequence[Component]) -> tuple[list[float], int]:
        """The net coefficient of each component, negative for a reactant, and the place of the first reactant."""
        left, right = _terms(self.left, components), _terms(self.right, components)
        net = [0.0] * len(components)
        for sign, terms in ((-1, left), (1, right)):
            for place, amount in terms:
                net[place] += sign * amount
        used_up = [place for place, _ in left if net[place] < 0]
        if not used_up or max(net) <= 0:
            raise InputError("a reaction must use up one component and make another")
        _check_balance([[(components[place], amount) for place, amount in side] for side in (left, right)])
        return net, used_up[0]


def _place_of(name: str, components: Sequence[Component]) -> int | None:
    names = [component.name for component in components]
    return names.index(found) if (found := match(name, names)) else None


def _place_of_synonym(name: str, components: Sequence[Component]) -> int | None:
    identity = None if "+" in name else identify_if_plain(name)
    return next((i for i, other in enumerate(components) if identity and other.cas == identity.cas), None)


def _term(text: str, components: Sequence[Component]) -> tuple[int, float] | None:
    """A component's place and its coefficient. "2 1-butanol" has a coefficient, and "1-butanol" has none."""
    readings = [(text, 1.0)]
    if (parts := _COEFFICIENT.fullmatch(text)) and (parts["gap"] or parts["name"][0].isalpha()):
        under = float(parts["under"] or 1)
        amount = float(parts["number"]) / under if under else 0.0
        # A space and a hyphen spell the same name, so "2 butanol" is 2-butanol only if there is no butanol.
        readings.insert(0, (parts["name"], amount))
    for find in (_place_of, _place_of_synonym):
        for name, amount in readings:
            if (place := find(name, components)) is not None:
                if not 0 < amount <= _LARGEST_COEFFICIENT:
                    raise InputError(f"the coefficient in '{text}' must be above 0, and at most a million")
                return place, amount
    return None


def _terms(side: str, components: Sequence[Component]) -> list[tuple[int, float]]:
    terms = []
    for text in re.split(r"\s+\+\s+", side):
        # A name may hold a plus sign, so one with no spaces round it parts two terms only if it has to.
        whole = _term(text, components)
        for part in [text] if whole else map(str.strip, text.split("+")):
            if not part:
                raise InputError(f"a plus sign in '{side}' has no component beside it")
            if (term := whole or _term(part, components)) is None:
                name = re.sub(r"^[\d./]+[\s*]+", "", part)
                hint = suggestion(name, [component.name for component in components])
                raise InputError(f"'{name}' is not among the fluid's components, which must list products too.{hint}")
            terms.append(term)
    return terms


def _check_balance(sides: list[list[tuple[Component, float]]]) -> None:
    """Refuse an equation whose elements do not balance, or whose mass does not if a component has no formula."""
    taking_part = [component for side in sides for component, _ in side]
    if not all(component.atoms for component in taking_part):
        left, right = (1000 * sum(amount * c.molar_mass for c, amount in side) for side in sides)
        if abs(left - right) > MASS_TOLERANCE * left:
            raise InputError(
                f"the mass does not balance: a mole of reaction takes {left:.6g} g and makes {right:.6g} g. "
                "Check the coefficients, which count moles, and the molar masses"
            )
        return
    misses, is_close = [], True
    for element in dict.fromkeys(element for component in taking_part for element in component.atoms):
        left, right = (sum(amount * c.atoms.get(element, 0) for c, amount in side) for side in sides)
        if abs(left - right) > 1e-9 * left:
            misses.append(f"{element} ({left:.9g} on the left, {right:.9g} on the right)")
            is_close &= abs(left - right) < 0.011 * left
    if misses:
        formulas = join(dict.fromkeys(f"{c.name} is {c.formula}" for c in taking_part))
        advice = "Write a coefficient such as a third exactly, as 1/3" if is_close else f"Here {formulas}"
        raise InputError(f"the equation does not balance in {join(misses)}. {advice}")
