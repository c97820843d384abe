"""Look-ups in the data that the `chemicals` and `thermo` libraries ship."""

import json
import math
import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import chemicals
from chemicals.data_reader import data_source
from chemicals.identifiers import ChemicalMetadata

from calandria.core.errors import InputError
from calandria.core.names import join, suggestion
from calandria.properties.components import errata

_TABLES = {
    "antoine": "Antoine Collection Poling.tsv",
    "vapour pressure": "Table 2-8 Vapor Pressure of Inorganic and Organic Liquids.tsv",
    "heat capacity": "PolingDatabank.tsv",
    "heat capacity (TRC)": "TRC Thermodynamics of Organic Compounds in the Gas State.tsv",
    "latent heat": "Table 2-150 Heats of Vaporization of Inorganic and Organic Liquids.tsv",
    "liquid density": "Perry Parameters 105.tsv",
    "liquid density (VDI)": "VDI PPDS Density of Saturated Liquids.tsv",
    "liquid viscosity": "Table 2-313 Viscosity of Inorganic and Organic Liquids.tsv",
    "vapour viscosity": "Table 2-312 Vapor Viscosity of Inorganic and Organic Substances.tsv",
    "liquid conductivity": "Table 2-315 Thermal Conductivity of Inorganic and Organic Liquids.tsv",
    "vapour conductivity": "Table 2-314 Vapor Thermal Conductivity of Inorganic and Organic Substances.tsv",
    "surface tension": "VDI PPDS surface tensions.tsv",
    "liquid heat capacity": "Perry_Table_2-153_DIPPR_100.tsv",
    "at 25 °C": "CRC Standard Thermodynamic Properties of Chemical Substances.tsv",
    "vapour pressure (VDI)": "VDI PPDS Boiling temperatures at different pressures.tsv",
    "latent heat (VDI)": "VDI PPDS Enthalpies of vaporization.tsv",
    "latent heat (CRC)": "CRC Handbook Heat of Vaporization.tsv",
    "heat of fusion": "CRC Handbook Heat of Fusion.tsv",
    "liquid viscosity (VDI)": "VDI PPDS Dynamic viscosity of saturated liquids polynomials.tsv",
    "vapour viscosity (VDI)": "VDI PPDS Dynamic viscosity of gases polynomials.tsv",
    "liquid conductivity (VDI)": "VDI PPDS Thermal conductivity of saturated liquids.tsv",
    "vapour conductivity (VDI)": "VDI PPDS Thermal conductivity of gases.tsv",
}
WATER = "7732-18-5"
_FORMULA = re.compile(r"(?:[A-Z][a-z]?\d*|[()]\d*)+")


@cache
def row(table: str, cas: str | None, *columns: str) -> tuple[float, ...] | None:
    """The named columns of a component's row in a table, or None if it has no row or one of them is empty."""
    frame = data_source(_TABLES[table])
    if cas not in frame.index or (table, cas) in errata.WRONG_ROWS:
        return None
    values = tuple(float(frame.at[cas, column]) for column in columns)
    return None if any(map(math.isnan, values)) else values


@dataclass(frozen=True)
class Identity:
    """The chemical that a user's name was taken to mean. `note` is a warning, if the name could mean another."""

    cas: str
    name: str
    formula: str
    molar_mass: float
    note: str


@cache
def identify(name: str) -> Identity | None:
    """A component by name, synonym, formula or CAS number."""
    text = name.strip()
    if len(text) < 2 or text.isdigit():  # The library would read these as elements and atomic numbers.
        return None
    if text.lower() in ("co", "no") and text != "Co":
        text = text.upper()  # These mean carbon monoxide and nitric oxide, and not cobalt and nobelium.
    for spelling in dict.fromkeys((text, text.replace("_", " "), text.replace("sulph", "sulf"), text.upper())):
        try:
            found = chemicals.identifiers.search_chemical(spelling)
        except Exception:  # The library raises several kinds of error for text that names no chemical.
            continue
        return _choose_isomer(spelling, found)
    return None


def common_components() -> list[ChemicalMetadata]:
    """The chemicals in Perry's table of vapour pressures, which are those that a user most likely means."""
    database = chemicals.identifiers.get_pubchem_db()
    found = (database.search_CAS(cas, autoload=False) for cas in data_source(_TABLES["vapour pressure"]).index)
    return [entry for entry in found if entry]


def _choose_isomer(text: str, found: ChemicalMetadata) -> Identity:
    """Decide which isomer a formula means, since the library reads C2H5OH as C2H6O, and that as dimethyl ether.

    An ending of OH or COOH picks the alcohol or the acid. A hydrocarbon that is still in doubt is accepted with a
    warning, and any other such formula is refused.
    """
    is_formula = _FORMULA.fullmatch(text) and same_formula(text, found.formula)
    isomers = [entry for entry in common_components() if entry.formula == found.formula] if is_formula else []
    for group, ending in (("COOH", "acid"), ("OH", "ol")):
        if text.endswith(group) and (named := [entry for entry in isomers if entry.common_name.endswith(ending)]):
            found, isomers = named[0], named
            break
    others = [entry.common_name for entry in isomers if entry.CASs != found.CASs]
    if others and not re.fullmatch(r"C\d+H\d+", text):
        raise InputError(f"'{text}' may be {join([found.common_name, *others], 'or')}; give the name")
    note = f"'{text}' is read as {found.common_name}; it is also the formula of {join(others)}" if others else ""
    return Identity(found.CASs, found.common_name, found.formula, found.MW / 1000, note)


def same_formula(text: str, formula: str) -> bool:
    try:
        return bool(chemicals.serialize_formula(text) == formula)
    except Exception:  # The text is an abbreviation, such as MEK.
        return False


def formula_mass(text: str) -> float | None:
    """The molar mass of a formula such as Ba(NO3)2, in kg/mol. Text with no digit may be a name, and gives None."""
    if not (_FORMULA.fullmatch(text) and re.search(r"\d", text)):
        return None
    try:
        atoms = chemicals.nested_formula_parser(text)
        return chemicals.molecular_weight(atoms) / 1000 if len(atoms) > 1 else None
    except Exception:  # There is no such element, or the brackets do not pair.
        return None


def atoms_in(formula: str) -> dict[str, float]:
    """The count of each element in a formula such as Ca(OH)2 or CH1.8O0.5. It is empty if the text is no formula."""
    try:
        atoms = chemicals.nested_formula_parser(formula) if formula else {}
    except Exception:  # The library raises errors of several types.
        return {}
    is_sound = all(element in chemicals.periodic_table and count > 0 for element, count in atoms.items())
    return atoms if is_sound else {}


def suggest_component(name: str) -> str:
    return suggestion(name, [entry.common_name for entry in common_components()])


def library_folder(package: str, *parts: str) -> Path:
    """A path inside an installed library, found without importing that library."""
    found = find_spec(package)
    assert found is not None and found.origin is not None
    return Path(found.origin).parent.joinpath(*parts)


@cache
def chemsep_pairs(model: str) -> dict[tuple[str, ...], dict[str, float]]:
    """ChemSep's binary parameters for a model, by pair of CAS numbers, with their known errors corrected.

    The file is read directly, because `thermo.interaction_parameters` takes 0.3 s to load all its tables.
    """
    path = library_folder("thermo", "Interaction Parameters", "ChemSep", f"{model}.json")
    pairs = {}
    for key, entry in json.loads(path.read_text(encoding="utf-8"))["data"].items():
        pair = tuple(errata.PAIR_NUMBERS.get(cas, cas) for cas in key.split())
        pairs[pair] = entry | {"kij": errata.KIJ.get(frozenset(pair), entry["kij"])} if "kij" in entry else entry
    return pairs


@cache
def chemsep_size(cas: str | None) -> tuple[float, float] | None:
    """UNIQUAC's r and q from ChemSep's databank. Its text is searched, because parsing the XML takes 0.5 s."""
    text = library_folder("chemicals", "Misc", "ChemSep8.32.xml").read_text(encoding="utf-8")
    end = text.find(f'<CAS name="CAS number"  value="{cas}"')
    entry = text[text.rfind("<compound>", 0, end) : text.find("</compound>", end)] if end > 0 else ""
    r, q = (re.search(rf'<Uniquac{letter} [^>]*value="([^"]+)"', entry) for letter in "RQ")
    return (float(r[1]), float(q[1])) if r and q else None
