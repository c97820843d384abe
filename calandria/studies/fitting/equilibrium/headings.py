"""The headings of a table of phase equilibria: paths such as `vapour.mole_fraction.water`, or symbols such as `y1`."""

import re
from collections.abc import Collection, Sequence

from calandria.core.errors import InputError
from calandria.core.measures import fits, measure
from calandria.core.names import canonical, choose, match
from calandria.properties.fluid import CONDITIONS
from calandria.studies.tables.cells import Cell
from calandria.studies.tables.header import HeaderFinder, path_and_unit

LAYERS = ("light", "heavy", "organic", "aqueous", "extract", "raffinate", "liquid1", "liquid2")
"""The names that a table may give its two liquids. They are only labels, which say nothing of density."""
PHASES = ("liquid", "vapour", *LAYERS)

_CONDITION = re.compile(r"(?i)(?:(?P<t>t|temp\.?|temperature)|p|pressure)(?:[\s_/,]+(?P<unit>.+))?")
_PATH = re.compile(r"(?i)(?P<phase>\w+)\.(?P<basis>mole|mass)[-_ ]fraction\.(?P<component>.+)")
_SYMBOL = re.compile(
    r"(?i)(?:(?P<phase>[a-z]+[12]?)[._ ])?(?P<symbol>[xyw])(?P<before>['′″]*)"
    r"(?:_?(?P<number>\d{1,2})|[_ ,.]+(?P<component>.+?))?(?P<after>['′″]*)"
)


class EquilibriumHeader(HeaderFinder):
    """This gives every column of an equilibrium table its full path, however it is headed."""

    NO_HEADER = (
        "no row heads a table of phase equilibria; head the columns as in 'temperature [degC], pressure [kPa], "
        "liquid.mole_fraction.NAME, vapour.mole_fraction.NAME' or 'T [K], P [bar], x1, y1'"
    )

    def __init__(self, components: Sequence[str]) -> None:
        super().__init__(PHASES)
        self.components = list(components)

    def is_known(self, cell: Cell) -> bool:
        return is_equilibrium_path(self.heading(cell)[0])

    def heading(self, cell: Cell) -> tuple[str, str]:
        name, unit = path_and_unit(cell)
        if found := _CONDITION.fullmatch(name):
            path = "temperature" if found["t"] else "pressure"
            if not found["unit"] or (not unit and fits(found["unit"], CONDITIONS[path])):
                return path, found["unit"] or unit
        if found := _PATH.fullmatch(name):
            phase, component = match(found["phase"], PHASES), match(found["component"], self.components)
            return (
                f"{phase}.{found['basis'].lower()}_fraction.{component or found['component']}" if phase else name
            ), unit
        return self._from_symbol(name, unit) or (name, unit)

    def _from_symbol(self, name: str, unit: str) -> tuple[str, str] | None:
        """x and y are mole fractions and w is a mass fraction. Primes mark the two liquids of a tie line."""
        if bracketed := re.fullmatch(r"(.*\S)\s*\((.+)\)", name):
            name = f"{bracketed[1]} {bracketed[2]}"
        elif unit.isdecimal() or match(unit, self.components):
            name, unit = f"{name}_{unit}", ""
        if not (found := _SYMBOL.fullmatch(name)):
            return None
        symbol, primes = found["symbol"].lower(), (found["before"] + found["after"]).replace("″", "''")
        own_phase = "vapour" if symbol == "y" else f"liquid{len(primes)}" if primes else "liquid"
        phase, number = match(found["phase"] or own_phase, PHASES), int(found["number"] or 1)
        if found["component"]:
            component = match(found["component"], self.components)
        else:
            component = self.components[number - 1] if 0 < number <= len(self.components) else None
        if not (phase and component):
            return None
        return f"{phase}.{'mass' if symbol == 'w' or _is_by_mass(unit) else 'mole'}_fraction.{component}", unit

    def proper(self, written: str, columns: Collection[str]) -> list[str]:
        """The columns that a user's word stands for. A phase, or x or y alone, stands for all of its fractions."""
        word = {"x": "liquid", "y": "vapour"}.get(canonical(written), written)
        if (phase := match(word, PHASES)) and (found := [path for path in columns if path.startswith(f"{phase}.")]):
            return found
        return [choose(self.heading(written)[0], columns, "column")]


def _is_by_mass(unit: str) -> bool:
    try:
        return measure(unit).basis == "mass"
    except InputError:
        return False


def is_equilibrium_path(path: str) -> bool:
    found = _PATH.fullmatch(path)
    return path in ("temperature", "pressure") or bool(found and found["phase"] in PHASES)
