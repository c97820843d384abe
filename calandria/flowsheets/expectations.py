"""A case's `[expect]` table, compared with its result."""

import os
from dataclasses import dataclass, replace

from calandria.core.kinds import PRESSURE_DIFFERENCE, TEMPERATURE_DIFFERENCE, Kind
from calandria.core.measures import split_quantity, to_si
from calandria.core.options import Options, located
from calandria.core.written import Written
from calandria.flowsheets.flowsheet import open_case
from calandria.flowsheets.results.result import Result


class _Expectation(Options):
    value: Written
    within: Written
    rests_on: str = ""
    checks_only: str = ""


@dataclass(frozen=True)
class Comparison:
    """All in SI."""

    path: str
    kind: Kind
    expected: float
    tolerance: float
    found: float | None
    rests_on: str = ""
    """Any parameter behind the value that was chosen, and is not known from the source."""
    checks_only: str = ""
    """What little the agreement shows, such as "a balance", if it does not test the unit's model."""

    @property
    def passed(self) -> bool:
        return self.found is not None and abs(self.found - self.expected) <= self.tolerance + 1e-12 * abs(self.expected)


def difference_kind(kind: Kind) -> Kind:
    """The kind of a difference between two values of a kind."""
    of_absolute = {"temperature": TEMPERATURE_DIFFERENCE, "pressure": PRESSURE_DIFFERENCE}
    return replace(of_absolute.get(kind.name, kind), may_be_absolute=False).between(0.0)


def _tolerance(within: Written, expected: float, kind: Kind) -> float:
    if isinstance(within, str) and split_quantity(within)[1] == "%":
        return abs(expected * split_quantity(within)[0] / 100)
    return to_si(within, difference_kind(kind))


def check_case(case: str | os.PathLike[str], **solve: Written) -> tuple[Result, list[Comparison]]:
    """Solve a case and compare it with each of its expectations."""
    plant = open_case(case)
    tables = plant._workspace.case
    expectations = {path: _Expectation.read(entry, f"expect.{path}") for path, entry in tables.expect.items()}
    tables.wishes = list(expectations)
    result = plant.solve(**solve)
    comparisons = []
    for path, expectation in expectations.items():
        with located(f"expect.{path}"):
            kind = result.declared(path).kind
            expected = to_si(expectation.value, kind)
            tolerance = _tolerance(expectation.within, expected, kind)
        found = result.values.get(result._layout.paths.resolve(path))
        comparisons.append(
            Comparison(path, kind, expected, tolerance, found, expectation.rests_on, expectation.checks_only)
        )
    return result, comparisons
