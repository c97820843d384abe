"""Recognises a table of phase equilibria, and sets up the fit of a fluid to it."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from calandria.core.errors import InputError
from calandria.core.names import choose
from calandria.core.written import Written
from calandria.flowsheets.case.case import ECONOMICS, EXERGY, FLUIDS, Case
from calandria.properties.fluid import read_fluid
from calandria.properties.mixture.fluid import Mixture
from calandria.studies.fitting.equilibrium.flashes import FlashRuns
from calandria.studies.fitting.equilibrium.headings import EquilibriumHeader
from calandria.studies.fitting.equilibrium.points import EquilibriumTable
from calandria.studies.fitting.parameters import Parameter, bounded, fluid_named_in, pair_named_in
from calandria.studies.inputs import option_input
from calandria.studies.sweeps.points import samples_of
from calandria.studies.tables import Table, read_table
from calandria.studies.tables.header import NoHeaderError


def fluid_to_fit(case: Case, paths: Collection[str]) -> tuple[str, Mixture] | None:
    """The mixture that all these paths belong to, and its name, if there is one."""
    names = {written and choose(written, case.fluids, "fluid") for written in map(fluid_named_in, paths)}
    if len(names) == 1 and (name := names.pop()):
        fluid = read_fluid(case.fluids[name], f"{FLUIDS}.{name}")
        return (name, fluid) if isinstance(fluid, Mixture) else None
    return None


def read_equilibrium_table(case: Case, source: Written, fluid: Mixture) -> Table | None:
    """The table, or None if it is one of the plant's own paths. A stream may well be called `liquid` or `vapour`."""
    header = EquilibriumHeader(fluid.components)
    if not case.has_plant:
        return read_table(source, header, for_fit=True)
    ports = (value for options in case.options.values() for value in options.values() if isinstance(value, str))
    owners = [*case.stream_fluids, *case.types, *case.definitions, *ports, ECONOMICS, EXERGY]
    with suppress(NoHeaderError):
        own = read_table(source, owners, for_fit=True)
        if not (all(map(header.is_known, own.columns)) and any(map(header.is_known, own.labels))):
            return None
    with suppress(NoHeaderError):
        return read_table(source, header, for_fit=True)
    return None


def flash_runs(
    case: Case,
    named: tuple[str, Mixture],
    sheet: Table,
    spans: Mapping[str, Written],
    of: Sequence[str],
    errors: Mapping[str, Written],
    constant: Mapping[str, Written],
) -> FlashRuns:
    (name, fluid), parameters = named, [_parameter(case, path, span) for path, span in spans.items()]
    fitted = [component for path in spans for component in pair_named_in(path)]
    data = EquilibriumTable(sheet, fluid, fitted, constant).data(of, errors)
    if fluid.model == "wilson" and any(seen.sort == "tie line" for seen in data.observations):
        raise InputError("wilson never forms two liquids, so it cannot fit tie lines; use nrtl or uniquac")
    return FlashRuns({name: case.fluids[name]}, data, parameters)


def _parameter(case: Case, written: str, span: Written) -> Parameter:
    path = case.option_path(written) or written
    if (value := case.option(path)) is None:
        raise InputError(f"{path} is not written in the case; set it to the value to start from")
    found = option_input(path, [value, *([] if span is None else samples_of(span))], is_whole=False)
    return bounded(found, found.number(value), span)
