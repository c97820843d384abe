"""From the values that a case gives to the quantities that a solve holds."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from calandria.core.errors import InputError
from calandria.flowsheets.model.building import Model

SUM_TOLERANCE = 1e-3
_COMPOSITION_BASES = ("mole_fraction", "mass_fraction")
_FRACTION_BY_FLOW = {"component_molar_flow": "mole_fraction", "component_mass_flow": "mass_fraction"}

Values = Mapping[str, float | None]
"""SI values by path; None for a path that is freed."""


@dataclass
class Specifications:
    given: dict[str, float]
    """All that is known beforehand: the case's values, and the defaults still in force."""
    held: dict[str, float]
    """The same, less one fraction of each complete composition, which follows from the rest."""
    warnings: list[str]
    guesses: dict[str, float] = field(default_factory=dict)
    """First guesses by path, from `[start]` or from a saved result."""
    spare_defaults: dict[str, float] = field(default_factory=dict)
    """Defaults that gave way to a condition of an outlet stream. They return if the case needs them."""


def compositions(model: Model, values: Values) -> dict[tuple[str, str], dict[str, float | None]]:
    """The given fractions by stream and basis, each keyed by its path."""
    groups: dict[tuple[str, str], dict[str, float | None]] = defaultdict(dict)
    for path, value in values.items():
        if "_fraction." in path:
            owner, family, _ = path.split(".", 2)
            if family in _COMPOSITION_BASES and owner in model.streams:
                groups[owner, family][path] = value
    return groups


def rebalanced(model: Model, values: Values, changed: Collection[str], before: Values) -> dict[str, float]:
    """New values for the fractions that were not `changed`, in compositions that summed to one `before`.

    They keep their proportions and make up the remainder, so that one fraction can be set or swept on its own.
    """
    filled: dict[str, float] = {}
    for group in compositions(model, values).values():
        others = {path: before.get(path) or 0.0 for path in group if path not in changed and group[path] is not None}
        was_whole = abs(sum(before.get(path) or 0.0 for path in group) - 1) <= SUM_TOLERANCE
        left = 1 - sum(group[path] or 0.0 for path in group if path in changed)
        if was_whole and len(others) < len(group) and sum(others.values()) > 0 and left > -1e-12:
            filled |= {path: share * max(left, 0.0) / sum(others.values()) for path, share in others.items()}
    return filled


def pure_feeds(model: Model, values: Values) -> dict[str, float]:
    """What says that the other components are absent, from each feed that is given only by its components' flows."""
    fractions = {}
    for path in values:
        stream, family, component = [*path.split(".", 2), "", ""][:3]
        if family in _FRACTION_BY_FLOW and stream in model.streams and model.streams[stream].is_feed:
            stems = tuple(f"{stream}.{name}" for name in ("component_", "mole_fraction", "mass_fraction"))
            totals = [f"{stream}.{name}_flow" for name in ("molar", "mass", "volume")]
            others = [other for other in values if other != path and (other.startswith(stems) or other in totals)]
            components = model.streams[stream].fluid.components
            if not others and values[path] and len(components) > 1:
                fractions[f"{stream}.{_FRACTION_BY_FLOW[family]}.{component}"] = 1.0
            elif others and all(other.startswith(stems[0]) for other in others):
                named = [other.split(".", 2)[2] for other in (path, *others)]
                fractions |= {f"{stream}.component_molar_flow.{name}": 0.0 for name in components if name not in named}
    return fractions


def specifications(model: Model, values: Values) -> Specifications:
    given = {path: value for path, value in values.items() if value is not None}
    for path in model.equations:
        if given.get(path):
            raise InputError(f'{path} can only be given 0, which switches it on, or "free", which switches it off')
        if path not in values:
            given[path] = 0.0
    written = dict(given)
    result = Specifications(given, {}, [])
    for path, default in model.defaults.items():
        if path not in values and path not in model.taken_over:
            if not (rivals := _given_rivals(model, path, written)):
                (result.spare_defaults if _has_freed_rival(model, path, values) else given)[path] = default
            elif all("." in rival and " with " not in rival for rival in rivals):
                result.spare_defaults[path] = default
    implied = {
        _complete_composition(model, stream, family, group, result)
        for (stream, family), group in compositions(model, values).items()
    }
    for path, value in given.items():
        handle = model.quantities[path].handle
        if isinstance(handle, float | int):
            if path.partition(".")[0] in model.defined:
                raise InputError(f"{path} cannot be given, because nothing in it can change")
            if abs(handle - value) > 1e-12:
                raise InputError(f"{path} is always {handle:g} here, because of the unit that makes it; remove it")
        elif path not in implied:
            result.held[path] = value - model.quantities[path].drop_below_zero * (value < 0)
    return result


def _given_rivals(model: Model, path: str, given: Mapping[str, float]) -> list[str]:
    """Those of the quantities to which a default gives way that the case gives."""
    owner = path.partition(".")[0]
    rivals = model.quantities[path].declared.yields_to
    return [rival for rival in rivals if all(model.full_path(owner, other) in given for other in rival.split(" with "))]


def _has_freed_rival(model: Model, path: str, values: Values) -> bool:
    """Whether the case asks for a value that this default would decide, as no duty decides a reactor's temperature."""
    owner, rivals = path.partition(".")[0], model.quantities[path].declared.yields_to
    freed = (f"{owner}.{rival.removeprefix('free ')}" for rival in rivals if rival.startswith("free "))
    return any(values.get(other, 0.0) is None for other in freed)


def _complete_composition(
    model: Model, stream: str, family: str, group: dict[str, float | None], result: Specifications
) -> str | None:
    """Check a composition and fill in a feed's absent components. Returns the path that the others imply, if any."""
    state = model.streams[stream]
    every = [path for name in state.fluid.components if (path := f"{stream}.{family}.{name}") in model.quantities]
    known = {path: value for path, value in group.items() if value is not None}
    total, missing = sum(known.values()), len(every) - len(known)
    is_whole = abs(total - 1) <= SUM_TOLERANCE * (1 + 1e-9)
    if not is_whole and (total > 1 or not missing):
        raise InputError(f"{stream}.{family}: the fractions sum to {total:.6g}, not to 1")
    others_absent = state.is_feed and is_whole and len(known) == len(group) and (missing > 1 or total >= 1 - 1e-12)
    if missing and not others_absent and total <= 1:
        return None
    if abs(total - 1) > 1e-9:
        result.warnings.append(f"{stream}.{family}: the fractions sum to {total:.6g}, and are scaled to sum to 1")
    result.given |= {path: known.get(path, 0.0) / total for path in (every if others_absent else known)}
    return max(known, key=known.__getitem__) if others_absent or not missing else None
