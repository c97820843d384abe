"""`calandria.phase_diagram`: reads what the user asks for, and has that diagram worked out."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence

from calandria.core import kinds
from calandria.core.algebra import ATMOSPHERE
from calandria.core.deadline import deadline
from calandria.core.errors import InputError
from calandria.core.measures import show, to_si
from calandria.core.names import canonical, choose, join, match, suggestion
from calandria.core.options import located
from calandria.core.written import Table, Written
from calandria.flowsheets.case.reading import examples
from calandria.flowsheets.flowsheet import OPTIMISATION_TIME_LIMIT, Flowsheet, in_si, open_case, start_clock
from calandria.properties.fluid import FLUIDS, Fluid, read_fluid
from calandria.properties.mixture.envelope import DRAWING_STEP
from calandria.properties.mixture.fluid import Mixture
from calandria.studies.phase_diagrams import diagram
from calandria.studies.phase_diagrams.curves import Basis
from calandria.studies.phase_diagrams.doubts import doubts
from calandria.studies.phase_diagrams.result import PhaseDiagram
from calandria.studies.phase_diagrams.section import Section, blend
from calandria.studies.study import listed

KINDS = {
    "txy": ("T-x-y diagram", (2,)),
    "pxy": ("P-x-y diagram", (2,)),
    "xy": ("x-y diagram", (2,)),
    "ternary": ("Ternary diagram", (3,)),
    "liquid-liquid": ("Liquid-liquid equilibrium", (2, 3)),
    "envelope": ("Phase envelope", ()),
    "azeotropes": ("Azeotropes", ()),
}
"""Each kind of diagram, with its title and the numbers of components that it takes, if it is particular."""

_SEARCH_STEP = 0.05  # A curve that is only searched, and not drawn, takes these steps in mole fraction.

Source = Flowsheet | Fluid | str | os.PathLike[str]


def phase_diagram(
    source: Source,
    components: str | Iterable[str] | None = None,
    *,
    kind: str | None = None,
    fluid: str | None = None,
    pressure: Written = None,
    temperature: Written = None,
    mole_fraction: Mapping[str, Written] | Sequence[Written] | None = None,
    mass_fraction: Mapping[str, Written] | Sequence[Written] | None = None,
    basis: str = "mole",
    settings: Mapping[str, Written] | None = None,
    time_limit: float | None = None,
) -> PhaseDiagram:
    """A phase diagram of a fluid alone, with its azeotropes. Nothing is simulated.

    `source` is a case, a `Flowsheet`, a fluid, or the name of a model. `components` are those to show. `kind` is one of
    txy, pxy, xy, ternary, liquid-liquid, envelope and azeotropes, and by default follows from what else is given.
    `settings` change keys of the fluid, such as `{"missing": "unifac"}`.
    """
    clock, names = start_clock(time_limit, OPTIMISATION_TIME_LIMIT, None), listed(components)
    if mole_fraction is not None and mass_fraction is not None:
        raise InputError("give a mole_fraction or a mass_fraction, not both")
    fractions = mass_fraction if mole_fraction is None else mole_fraction
    mixture = _mixture(
        source, names or (list(fractions) if isinstance(fractions, Mapping) else []), fluid, settings or {}
    )
    gases = [mixture.components[i] for i in diagram.gases_of(mixture) if fractions is None]
    places = _places(mixture, names or [name for name in mixture.components if name not in gases])
    if refused := [name for name in gases if mixture.components.index(name) in places]:
        raise InputError(f"this fluid has {join(refused)} as a gas, with no liquid of its own to draw; use a cubic")
    shown = Basis(mixture, places, choose(basis, ("mole", "mass"), "basis"))
    with located("pressure"):
        p = None if pressure is None else to_si(in_si(pressure), kinds.PRESSURE.between(*mixture.pressure_range))
    with located("temperature"):
        limits = kinds.TEMPERATURE.between(*mixture.temperature_range)
        t = None if temperature is None else to_si(in_si(temperature), limits)
    kind = _kind(kind, len(places), t is not None, p is not None, fractions is not None)

    step = DRAWING_STEP if kind.endswith("xy") else _SEARCH_STEP
    isobar = Section(mixture, "pressure", p or ATMOSPHERE, step)
    section = Section(mixture, "temperature", t, step) if t and kind in ("pxy", "xy", "azeotropes") else isobar
    subject, cold = f"{join(shown.names)} at {section}", t or diagram.ROOM_TEMPERATURE
    with deadline(clock.check):
        if kind == "envelope":
            z = _composition(mixture, places, fractions, by_mass=mass_fraction is not None)
            shown = Basis(mixture, [i for i in places if z[i]], shown.by)
            found, subject = diagram.envelope(mixture, shown, z), join(shown.names)
        elif kind == "azeotropes":
            found = diagram.azeotrope_list(section, shown)
        elif kind == "liquid-liquid":
            found = diagram.liquid_liquid(isobar, shown, cold)
            subject = f"{join(shown.names)} at {show(cold, kinds.TEMPERATURE)}" if len(places) == 3 else subject
        elif kind == "ternary":
            found = diagram.residue_map(isobar, shown)
            boiling = (point.temperature for curve in found.curves for point in curve.points)
            if t or cold < min(boiling, default=0.0):
                diagram.add_tie_lines(found, isobar, cold)
        else:
            found = diagram.vapour_liquid(section, shown)
    sources = {pair: source for pair, source in mixture.pair_sources.items() if set(pair) <= set(shown.names)}
    title = f"{KINDS[kind][0]} of {subject}, by {mixture.model}"
    return PhaseDiagram(title, doubts(mixture, found), kind, found, cold, sources)


def _mixture(source: Source, components: list[str], name: str | None, settings: Mapping[str, Written]) -> Mixture:
    if isinstance(source, str) and not os.path.isfile(source) and (model := match(source, FLUIDS.all())):
        if not components:
            raise InputError(f"name the components after the model, such as {model} ethanol water")
        source = Flowsheet(fluids={"fluid": {"model": model, "components": components}})
    elif isinstance(source, str) and not os.path.exists(source) and (hint := _near_model(source)):
        raise InputError(f"there is no model, file or example called '{source}'.{hint}")
    elif isinstance(source, str | os.PathLike):
        source = open_case(source)
    if isinstance(source, Flowsheet):
        case = source._workspace.case.copy()
        name = _fluid_name(case.fluids, components, name)
        for path, value in settings.items():
            whole = path if canonical(path).startswith("fluids.") else f"fluids.{name}.{path}"
            case.set_option(case.option_path(whole) or f"fluids.{name}.{path}", value)
        source = read_fluid(case.fluids[name], f"fluids.{name}")
    elif settings:
        raise InputError("settings change the table of a case or a model, and not a fluid that is already made")
    if not isinstance(source, Mixture):
        what = f"a {source.model} fluid" if isinstance(source, Fluid) else f"{source!r:.60}"
        raise InputError(f"a phase diagram takes a mixture, such as an nrtl or a peng-robinson fluid, not {what}")
    return source


def _near_model(name: str) -> str:
    """A suggestion, if a word that is no example looks meant for a model."""
    is_word = re.fullmatch(r"[\w -]{1,15}", name) and not match(name, examples())
    return (
        suggestion(name, [model for model, own in FLUIDS.all().items() if issubclass(own, Mixture)]) if is_word else ""
    )


def _fluid_name(tables: Mapping[str, Table], components: list[str], name: str | None) -> str:
    """The fluid of that name, or else the only one that lists the components."""
    if not tables:
        raise InputError("the case has no [fluids]")
    if name is not None:
        return choose(name, tables, "fluid")
    lists = {key: table.get("components") for key, table in tables.items()}
    mixtures = {key: list(map(str, names)) for key, names in lists.items() if isinstance(names, list)}
    suitable = [key for key, names in mixtures.items() if all(match(wanted, names) for wanted in components)]
    first, *others = suitable or mixtures or tables
    if others:
        raise InputError(f"the case has the fluids {join([first, *others])}; choose one with --fluid, or fluid=")
    return first


def _places(fluid: Mixture, names: list[str]) -> list[int]:
    places = [fluid.components.index(choose(name, fluid.components, "component")) for name in names]
    if twice := [fluid.components[i] for i in places if places.count(i) > 1]:
        raise InputError(f"{twice[0]} is named twice")
    return places


def _kind(written: str | None, count: int, has_temperature: bool, has_pressure: bool, has_composition: bool) -> str:
    """The kind that was asked for or that suits, checked against what was given for it."""
    suited = {1: "envelope", 2: "pxy" if has_temperature else "txy", 3: "ternary"}.get(count, "azeotropes")
    if written is None:
        kind = "envelope" if has_composition else suited
    else:
        plain = canonical(str(written)).replace("-", "")
        kind = plain if plain in KINDS else choose(written, KINDS, "kind of diagram")
    counts = KINDS[kind][1]
    if counts and count not in counts:
        raise InputError(f"{kind} takes {join(map(str, counts), 'or')} components, not {count}; name those to show")
    if has_composition and kind != "envelope":
        raise InputError(f"{kind} covers every composition; only an envelope takes one")
    if kind == "envelope" and (has_temperature or has_pressure):
        raise InputError("an envelope covers every temperature and pressure, so it takes neither")
    if has_temperature and has_pressure and kind not in ("ternary", "liquid-liquid"):
        raise InputError(f"{kind} takes a pressure or a temperature, not both")
    if kind == "txy" and has_temperature:
        raise InputError("txy is at one pressure; pxy is the diagram at one temperature")
    if kind == "pxy" and not has_temperature:
        raise InputError("pxy needs a temperature")
    return kind


def _composition(
    fluid: Mixture, places: list[int], written: Mapping[str, Written] | Sequence[Written] | None, *, by_mass: bool
) -> list[float]:
    """Mole fractions, from fractions by name or in order. One that is left out makes up the rest."""
    names = [fluid.components[i] for i in places]
    if written is None and len(places) > 1:
        raise InputError(f"an envelope needs a composition, such as --mole-fraction {names[0]}=0.4")
    if written is not None and not isinstance(written, Mapping):
        if isinstance(written, str) or len(written) != len(names):
            raise InputError(f"give a fraction for each of {join(names)}, or give them by name")
        written = dict(zip(names, written, strict=True))
    given = {}
    for name, value in (written or {}).items():
        with located(name):
            given[choose(name, names, "component")] = to_si(
                value, kinds.MASS_FRACTION if by_mass else kinds.MOLE_FRACTION
            )
    total, missing = sum(given.values()), [name for name in names if name not in given]
    if len(missing) == 1 and total < 1:
        given[missing[0]] = 1 - total
    elif abs(total - 1) > 0.01:
        raise InputError(f"the fractions add up to {total:g}, not to 1")
    weights = [fluid.molar_masses[i] if by_mass else 1.0 for i in places]
    return blend(fluid, places, [given.get(n, 0.0) / w for n, w in zip(names, weights, strict=True)]).tolist()
