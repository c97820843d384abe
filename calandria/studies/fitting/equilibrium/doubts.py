"""Warnings where a fitted fluid and its data disagree on whether there are two liquids, or on much else."""

from itertools import combinations

import numpy as np

from calandria.core import kinds
from calandria.core.measures import show
from calandria.core.names import join
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.two_liquids import TwoLiquids
from calandria.studies.fitting.equilibrium.flashes import both_liquids, predicted_split
from calandria.studies.fitting.equilibrium.points import EquilibriumData, Observation
from calandria.studies.phase_diagrams.diagram import ROOM_TEMPERATURE
from calandria.studies.phase_diagrams.gaps import pair_gaps
from calandria.studies.tables.reader import some_of

_PLATEAU = 0.1  # Liquids this far apart in mole fraction that boil alike show a three-phase line.
_FLAT_VAPOUR, _FLAT_TEMPERATURE, _FLAT_PRESSURE = 0.01, 0.15, 0.004
_POOR = {"temperature": 1.5, "pressure": 0.08}  # In K, and as a part of the pressure.
_POOR_FRACTION = 0.04


def false_splits(fluid: Mixture, data: EquilibriumData) -> list[str]:
    """Each pair that the fluid splits at the temperatures of the table, though no row shows it split."""
    return [warning for warning, is_among_data in _splits(fluid, data) if is_among_data]


def _splits(fluid: Mixture, data: EquilibriumData) -> list[tuple[str, bool]]:
    known = [seen.temperature for seen in data.observations if np.isfinite(seen.temperature)]
    if not known:  # The table has only x and y, so the temperatures are those at which the fluid boils.
        liquids = ((seen.phases["liquid"].tolist(), seen.pressure) for seen in data.observations)
        known = [fluid.flash(x, pressure=pressure, vapour_fraction=0).temperature for x, pressure in liquids]
    pressure = max((seen.pressure for seen in data.observations if np.isfinite(seen.pressure)), default=1e5)
    found = []
    for pair in combinations(data.places, 2):
        colder = [ROOM_TEMPERATURE] * (min(known) > ROOM_TEMPERATURE + 1)
        for temperature in dict.fromkeys([min(known), max(known), *colder]):
            if not (gaps := pair_gaps(fluid, pair, temperature, pressure)):
                continue
            gap = gaps[-1]
            if len(gaps) > 1 or not _is_shown(fluid, data, pair, gap):
                ends = sorted(layer.mole_fraction[pair[0]] for layer in (gap.light, gap.heavy))
                names, is_among_data = [fluid.components[i] for i in pair], temperature >= min(known)
                remark = "which the data do not show" if is_among_data else "colder than any of the data"
                remark = "with two separate gaps, one of them" if len(gaps) > 1 else remark
                message = (
                    f"the fitted parameters split {join(names)} into two liquids at "
                    f"{show(temperature, kinds.TEMPERATURE)}, {remark}: {ends[0]:.3g} and {ends[1]:.3g} of {names[0]} "
                    "by moles. If they truly mix, hold or bound a parameter, or use wilson, which never splits"
                )
                found.append((message, is_among_data))
            break
    return found


def _is_shown(fluid: Mixture, data: EquilibriumData, pair: tuple[int, int], gap: TwoLiquids) -> bool:
    """A tie line shows a split of the two components that it parts most. Boiling points show one by a plateau."""
    for seen in data.observations:
        if seen.sort == "tie line":
            parted = np.subtract(*both_liquids(fluid, data, seen))
            if {int(parted.argmax()), int(parted.argmin())} == set(pair):
                return True
    low, high = sorted(layer.mole_fraction[pair[0]] for layer in (gap.light, gap.heavy))
    bubbles = [seen for seen in data.observations if seen.sort == "bubble"]
    binary = [seen for seen in bubbles if seen.phases["liquid"][list(pair)].sum() > 1 - 1e-9]
    inside = [seen for seen in binary if low - 0.02 < seen.phases["liquid"][pair[0]] < high + 0.02]
    return any(_boil_alike(first, second) for first, second in combinations(inside, 2))


def _boil_alike(first: Observation, second: Observation) -> bool:
    def apart(phase: str) -> float:
        is_known = phase in first.phases and phase in second.phases
        return np.abs(first.phases[phase] - second.phases[phase]).max() if is_known else 0.0

    differences = (
        apart("vapour") / _FLAT_VAPOUR,
        abs(first.temperature - second.temperature) / _FLAT_TEMPERATURE,
        abs(first.pressure / second.pressure - 1) / _FLAT_PRESSURE,
    )
    return apart("liquid") > _PLATEAU and bool(np.nanmax(differences) < 1)


def doubts(fluid: Mixture, data: EquilibriumData, fitted: np.ndarray) -> list[str]:
    """`fitted` holds the fluid's value for each of the measurements."""
    found, measured = [warning for warning, _ in _splits(fluid, data)], data.measurements
    rows = zip(measured.places, data.observations, strict=True)
    if whole := [place for place, seen in rows if seen.sort == "tie line" and not predicted_split(fluid, data, seen)]:
        found.append(f"the fitted parameters give one liquid at {some_of(whole)}, where the table has two")
    for path, values, own in zip(measured.paths, measured.values.T, fitted.T, strict=True):
        miss = float(np.sqrt(np.nanmean(((own - values) / (values if path == "pressure" else 1)) ** 2)))
        if miss > _POOR.get(path, _POOR_FRACTION):
            size = {"pressure": f"{100 * miss:.2g} %", "temperature": f"{miss:.2g} K"}.get(path, f"{miss:.2g}")
            found.append(
                f"the fit is poor: it misses {path} by {size}, as a root mean square. Check the units, and which "
                "component the fractions are of; or estimate more parameters, or try another model"
            )
            break
    return found
