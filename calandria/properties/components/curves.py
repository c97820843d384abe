"""Properties that the data tables give as functions of temperature, in one form whatever the table.

These curves take only numbers. A component fits its own algebra to them, which then serves in equations too.
"""

import csv
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from xml.etree import ElementTree

import chemicals
import numpy as np

from calandria.core.algebra import GAS_CONSTANT, Num, exp, log, polynomial
from calandria.correlations import pure_component as laws
from calandria.properties.components import databank
from calandria.properties.components.errata import WRONG_ROWS

ROOM_TEMPERATURE = 298.15
REFERENCE_EQUATIONS = "reference equations"
"""The name of `thermo`'s fits to the equations of state of REFPROP, most of which CoolProp has too."""
_HYDROGENS = ("1333-74-0", "7782-39-0")
_A_TO_E = tuple("ABCDE")


@dataclass(frozen=True)
class Curve:
    """A property in SI, per mole, as a `law` of one temperature in K, with data from `low` to `high`."""

    source: str
    law: Callable[[float], float]
    low: float
    high: float

    def at(self, temperatures: Num) -> np.ndarray:
        """The values at many temperatures. Beyond the data they are held at those of the ends."""
        return np.array([self.law(float(t)) for t in np.clip(temperatures, self.low, self.high)])


@cache
def _chemsep_entries() -> dict[str, str]:
    """The XML of each compound, by CAS number. To parse the whole file would take half a second."""
    files = databank.library_folder("chemicals", "Misc").glob("ChemSep*.xml")
    entries = (entry for file in files for entry in file.read_text(encoding="utf-8").split("<compound>")[1:])
    number = re.compile(r'<CAS name="CAS number"\s+value="([^"]+)"')
    return {found[1]: entry.partition("</compound>")[0] for entry in entries if (found := number.search(entry))}


@cache
def _chemsep_compound(cas: str | None) -> ElementTree.Element:
    return ElementTree.fromstring(f"<compound>{_chemsep_entries().get(cas or '', '')}</compound>")


def chemsep_constant(cas: str | None, tag: str) -> float | None:
    """A constant from ChemSep's databank, whose amounts are in kmol."""
    entry = _chemsep_compound(cas).find(tag)
    return None if entry is None else float(entry.attrib["value"])


def chemsep_curve(cas: str | None, tag: str, factor: float = 1.0) -> Curve | None:
    """A correlation from ChemSep's databank, times `factor`. Its law takes expressions as well as numbers."""
    entry = _chemsep_compound(cas).find(tag)
    terms = {} if entry is None else {term.tag: float(term.attrib["value"]) for term in entry}
    a, b, c, d, e = (terms.get(letter, 0.0) for letter in _A_TO_E)
    critical = chemsep_constant(cas, "CriticalTemperature")
    forms: dict[float, Callable[[Num], Num]] = {
        **dict.fromkeys((1, 2, 3, 4, 100), lambda t: polynomial((a, b, c, d, e), t)),
        16: lambda t: laws.chemsep_16(t, a, b, c, d, e),
        101: lambda t: laws.dippr_101(t, a, b, c, d, e),
        102: lambda t: laws.dippr_102(t, a, b, c, d),
        105: lambda t: laws.dippr_105(t / c, a, b, d),
        106: lambda t: laws.dippr_106(t / critical, a, b, c, d, e),
    }
    form = forms.get(terms.get("eqno", 0))
    if form is None or not 0 < terms.get("Tmin", 0) < terms.get("Tmax", 0):
        return None
    is_liquid = not tag.startswith(("IdealGas", "VaporVisc", "VaporTherm"))
    low, high = terms["Tmin"], min(terms["Tmax"], 0.95 * critical) if is_liquid and critical else terms["Tmax"]
    curve = Curve("ChemSep", lambda t: factor * form(t), low, high)
    # A few rows have a misprint that takes them through zero or a pole.
    return curve if low < high and (curve.at(np.linspace(low, high, 20)) > 0).all() else None


@cache
def _json(package: str, *path: str) -> dict:
    return json.loads(databank.library_folder(package, *path).read_text(encoding="utf-8"))


def reference_curve(cas: str | None, name: str) -> Curve | None:
    """Each fit is a polynomial, in a variable that runs from -1 to 1 over its range."""
    if (name, cas) in WRONG_ROWS:
        return None
    for form, fits in _json("thermo", "Misc", "refprop_correlations.json").get(cas, {}).get(name, {}).items():
        fit = next(iter(fits.values()))

        def law(temperature: float, form: str = form, fit: dict = fit) -> float:
            span = [temperature, fit["Tmin"], fit["Tmax"]]
            at, *ends = [log(1 - t / fit["Tc"]) for t in span] if "ln_tau" in form else span
            value = polynomial(fit["coeffs"][::-1], (2 * at - sum(ends)) / abs(ends[1] - ends[0]))
            return float(exp(value) if form.startswith("exp") else value)

        return Curve(REFERENCE_EQUATIONS, law, fit["Tmin"], fit["Tmax"])
    return None


def _in_pieces(source: str, pieces: list[tuple[float, float, Callable[[float], float]]]) -> Curve | None:
    """One curve from laws for adjoining ranges, each given after its lowest and highest temperatures."""
    if not pieces:
        return None
    ordered = sorted(pieces, key=lambda piece: piece[:2])

    def law(temperature: float) -> float:
        low, _, piece = next(piece for piece in ordered if temperature <= piece[1])
        return piece(max(temperature, low))

    return Curve(source, law, ordered[0][0], max(high for _, high, _ in ordered))


@cache
def _zabransky_rows() -> list[list[str]]:
    with databank.library_folder("chemicals", "Heat Capacity", "Zabransky.tsv").open(encoding="utf-8") as file:
        return list(csv.reader(file, delimiter="\t"))


def _zabransky_curve(cas: str | None) -> Curve | None:
    """Zábranský's splines: at constant pressure if there are any, or else at saturation, or else mean values."""

    def spline(terms: list[str]) -> Callable[[float], float]:
        return lambda t: GAS_CONSTANT * polynomial([float(term or 0) for term in terms], t / 100)

    rows = [row for row in _zabransky_rows() if row[0] == cas and float(row[6] or 0)]
    kind = next((kind for kind in ("p", "sat", "C") if any(row[2] == kind for row in rows)), None)
    return _in_pieces("Zábranský", [(float(r[4]), float(r[5]), spline(r[6:10])) for r in rows if r[2] == kind])


def _shomate_curve(cas: str | None) -> Curve | None:
    def shomate(terms: list[float]) -> Callable[[float], float]:
        return lambda t: chemicals.Shomate(t, *terms)

    *_, gas = _json("chemicals", "Heat Capacity", "webbook_shomate_coefficients.json").get(cas, [None])
    return _in_pieces("NIST WebBook", [(low, high, shomate(terms)) for low, high, *terms in gas or ()])


def _gas_heat_capacities(cas: str | None) -> Iterator[Curve | None]:
    if trc := databank.row("heat capacity (TRC)", cas, "Tmin", "Tmax", *(f"a{i}" for i in range(8))):
        pieces = [(trc[0], trc[1], lambda t: chemicals.TRCCp(t, *trc[2:]))]
        # When cold, TRC's hydrogen has its ortho and para forms in equilibrium, which takes days without a catalyst.
        if cas in _HYDROGENS and (normal := reference_curve(cas, "HeatCapacityGas")):
            pieces.append((normal.low, ROOM_TEMPERATURE, normal.law))
        yield _in_pieces("TRC", list(pieces))
    if poling := databank.row("heat capacity", cas, "a0", "a1", "a2", "a3", "a4"):
        low, high = databank.row("heat capacity", cas, "Tmin", "Tmax") or (1.0, 6000.0)  # A noble gas has no range.
        yield Curve("Poling", lambda t: GAS_CONSTANT * polynomial(poling, t), low, high)
    yield _shomate_curve(cas)
    yield chemsep_curve(cas, "IdealGasHeatCapacityCp", 1e-3)
    yield reference_curve(cas, "HeatCapacityGas")


def _liquid_heat_capacities(cas: str | None) -> Iterator[Curve | None]:
    yield reference_curve(cas, "HeatCapacityLiquid")
    if perry := databank.row("liquid heat capacity", cas, "Tmin", "Tmax", *_A_TO_E):
        yield Curve("Perry", lambda t: 1e-3 * polynomial(perry[2:], t), perry[0], perry[1])
    yield _zabransky_curve(cas)
    yield chemsep_curve(cas, "LiquidHeatCapacityCp", 1e-3)
    if crc := databank.row("at 25 °C", cas, "Cpl"):
        yield Curve("CRC", lambda _: crc[0], ROOM_TEMPERATURE, ROOM_TEMPERATURE)


def _latent_heats(cas: str | None) -> Iterator[Curve | None]:
    yield reference_curve(cas, "EnthalpyVaporization")
    if vdi := databank.row("latent heat (VDI)", cas, "Tc", *_A_TO_E):
        yield Curve("VDI", lambda t: chemicals.PPDS12(t, *vdi), 0.4 * vdi[0], 0.95 * vdi[0])
    yield chemsep_curve(cas, "HeatOfVaporization", 1e-3)


def _vapour_pressures(cas: str | None) -> Iterator[Curve | None]:
    if perry := databank.row("vapour pressure", cas, "Tmin", "Tmax", "C1", "C2", "C3", "C4", "C5"):
        yield Curve("Perry", lambda t: laws.dippr_101(t, *perry[2:]), perry[0], perry[1])
    yield reference_curve(cas, "VaporPressure")
    if vdi := databank.row("vapour pressure (VDI)", cas, "Tc", "Pc", "A", "B", "C", "D"):
        yield Curve("VDI", lambda t: chemicals.Wagner(t, *vdi), 0.0, vdi[0])
    yield chemsep_curve(cas, "VaporPressure")


def _liquid_densities(cas: str | None) -> Iterator[Curve | None]:
    if volume := reference_curve(cas, "VolumeLiquid"):
        yield replace(volume, law=lambda t: 1 / volume.law(t))
    yield chemsep_curve(cas, "LiquidDensity", 1e3)


_SOURCES = {
    "ideal-gas heat capacity": _gas_heat_capacities,
    "liquid heat capacity": _liquid_heat_capacities,
    "latent heat": _latent_heats,
    "liquid density": _liquid_densities,
    "vapour pressure": _vapour_pressures,
}


def tabulated(name: str, cas: str | None) -> Iterator[Curve]:
    """The curves of a property, the most trusted first. A table is read only when the search reaches it."""
    return filter(None, _SOURCES[name](cas) if cas else ())
