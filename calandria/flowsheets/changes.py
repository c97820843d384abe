"""What has changed between two readings of a case's text, so that a model can be kept while a user edits values."""

from dataclasses import replace

from calandria.core.measures import unit_of
from calandria.core.names import match
from calandria.core.written import Table
from calandria.flowsheets.case.case import Case
from calandria.flowsheets.case.definitions import PARAMETERS
from calandria.flowsheets.model.case_units import OPERATING_TIME
from calandria.flowsheets.workspace import Workspace


def written_values(case: Case) -> Table:
    """The case's values by path, with its parameters among them."""
    parameters = case.definitions.get(PARAMETERS, {})
    return {f"{PARAMETERS}.{name}": value for name, value in parameters.items()} | case.values


def _changed_values(old: Case, new: Case) -> Table | None:
    """The values that differ between two readings of the text, or None if the new one needs another model.

    Naming a path can add equations to a unit, so the two must name the same paths.
    """

    def shape(case: Case) -> str:
        units = {name: unit_of(value) for name, value in case.definitions.get(PARAMETERS, {}).items()}
        definitions = case.definitions | {PARAMETERS: units}
        year = case.values.get(match(OPERATING_TIME, case.values) or "")
        # As texts, an option of 1 differs from one of 1.0 or true, and the order of the units counts.
        rest = replace(case, title="", description="", values={}, expect={}, definitions=definitions)
        return repr([rest, sorted(case.values), year])

    if shape(old) != shape(new):
        return None
    before = written_values(old)
    return {path: value for path, value in written_values(new).items() if repr(value) != repr(before[path])}


def follow(workspace: Workspace, old: Case, new: Case) -> bool:
    """Bring the workspace of one reading up to the next. Returns False if that needs another model."""
    if not workspace.is_built or (changed := _changed_values(old, new)) is None:
        return False
    workspace.rewrite_values(changed)
    for kept in (workspace.case, workspace.layout.case):
        kept.title, kept.description, kept.expect = new.title, new.description, new.expect
    return True
