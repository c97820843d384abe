"""What the paths that a user names in a study mean in the case, as inputs or as results."""

from collections.abc import Iterable, Sequence

from calandria.core.errors import InputError
from calandria.core.kinds import NUMBER, Kind
from calandria.core.measures import unit_of
from calandria.core.names import canonical, match
from calandria.core.written import Written
from calandria.flowsheets.case.case import Case
from calandria.flowsheets.model.values import path_for_unit
from calandria.flowsheets.workspace import Workspace
from calandria.studies.inputs import LIMIT_PATH, Input, option_input


def kind_of(workspace: Workspace, path: str) -> Kind:
    quantity = workspace.model.quantities.get(path)
    return quantity.declared.kind if quantity else NUMBER


def describe_input(workspace: Workspace, base_case: Case, written: str, samples: Sequence[Written] = ()) -> Input:
    """Find whether a path is a value, an option or a limit. `samples` are values that it will be given."""
    paths = workspace.model.paths
    if limit := LIMIT_PATH.fullmatch(written):
        if base_case.goal is None:
            raise InputError(f"{written}: the case has no [optimise], so it has no limits")
        path = paths.resolve(limit["path"])
        return Input(f"optimise.limits.{path}.{limit['side']}", "limit", kind_of(workspace, path))
    if workspace.is_option(written):
        option = workspace.case.option_path(written) or written
        path = paths.find(option) or option
        is_whole = kind_of(workspace, path).name == "count" or _takes_integer(base_case, option)
        return option_input(path, [base_case.option(option), *samples], is_whole)
    path = paths.resolve(written)
    if sample := next((sample for sample in samples if unit_of(sample)), None):
        path = path_for_unit(workspace.model, path, sample)
    return Input(path, "value", kind_of(workspace, path))


def _takes_integer(case: Case, option: str) -> bool:
    owner, _, key = option.partition(".")
    field = case.options_class(owner).model_fields.get(key) if owner in case.options else None
    return field is not None and field.annotation in (int, int | None)


def starting_value(workspace: Workspace, base_case: Case, found: Input) -> float:
    """The value that the case gives for an input, in SI."""
    value: Written
    if found.role == "value":
        value = workspace.specifications().given.get(found.path)
        if value is None:
            raise InputError(f"{found.path} is solved for, so it is no input; set it, and free another path")
    elif limit := LIMIT_PATH.fullmatch(found.path):
        limits = base_case.goal.limits if base_case.goal else {}
        value = getattr(limits.get(match(limit["path"], limits) or ""), limit["side"], None)
    else:
        value = base_case.option(found.path)
    if value is None:
        raise InputError(f"{found.path} is not written in the case; set it to the value to start from")
    return found.number(value)


def output_paths(workspace: Workspace, written: Iterable[str]) -> list[str]:
    """Each path, or all those under it: `column.temperature` stands for the temperature of every tray."""
    paths, found = workspace.model.paths, []
    for path in written:
        stem = f"{canonical(path)}."
        members = [] if paths.find(path) else [p for p in paths.all if canonical(p).startswith(stem)]
        found += members or [paths.resolve(path)]
    return list(dict.fromkeys(found))
