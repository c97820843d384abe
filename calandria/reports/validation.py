"""Shows how a case compares with its `[expect]` table: in the terminal, as Markdown and as JSON."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field

from rich.console import RenderableType
from rich.text import Text

from calandria.core.errors import CalandriaError, ConvergenceError
from calandria.core.measures import show
from calandria.core.written import Written
from calandria.flowsheets.case.citations import Citations, read_citations
from calandria.flowsheets.expectations import Comparison, check_case, difference_kind
from calandria.reports.text import add_row, table

_COLUMNS = ("path", "expected", "found", "within", "")
MARKDOWN_COLUMNS = ("Path", "Expected", "Calandria", "Difference", "Within")


@dataclass(frozen=True)
class CheckedCase:
    """A checked case holds the comparison with each expected value, or the error that stopped its solve."""

    name: str
    title: str = ""
    comparisons: list[Comparison] = field(default_factory=list)
    citations: Citations = field(default_factory=lambda: Citations("", {}))
    error: CalandriaError | None = None

    @classmethod
    def of(cls, case: str, **solve: Written) -> "CheckedCase":
        try:
            result, comparisons = check_case(case, **solve)
        except CalandriaError as error:
            return cls(case, error=error)
        if result.optimum and result.optimum.interrupted:
            raise KeyboardInterrupt
        if result.optimum and result.optimum.doubt:
            return cls(case, error=ConvergenceError(result.optimum.doubt))
        return cls(case, result.title, comparisons, read_citations(case))

    @property
    def exit_code(self) -> int:
        return self.error.exit_code if self.error else int(not all(item.passed for item in self.comparisons))

    @property
    def verdict(self) -> str:
        if self.error:
            return f"{self.error.status}: {self.error}"
        return "FAILED" if self.exit_code else "passed" if self.comparisons else "solved, and expects nothing"

    def for_terminal(self) -> RenderableType:
        heading = f"{self.name}: {self.verdict}"
        if not self.comparisons:
            return Text(heading, style="red" if self.error else "")
        built = table(heading, *_COLUMNS, numbers=(1, 2, 3))
        for item in self.comparisons:
            add_row(built, item.path, *_cells(item))
        return built

    def note(self, item: Comparison) -> str:
        """The row's marks in bold, and then its comment."""
        marks = {"Rests on": item.rests_on, "Checks only": item.checks_only}
        parts = [f"**{label} {escaped(text)}.**" for label, text in marks.items() if text]
        return " ".join([*parts, escaped(self.citations.notes.get(item.path, ""))]).strip()

    @staticmethod
    def markdown_cells(item: Comparison) -> list[str]:
        """The cells that go under `MARKDOWN_COLUMNS`."""
        expected, found, _, _ = _cells(item)
        difference = "" if item.found is None else _difference_text(item, item.found - item.expected)
        return [f"`{item.path}`", *map(escaped, (expected, found, difference, _difference_text(item, item.tolerance)))]

    def to_markdown(self) -> str:
        parts = [f"### {escaped(self.name)}"]
        if self.title:
            parts.append(f"{escaped(self.title)}.")
        if self.citations.source:
            parts.append(f"Source: {escaped(self.citations.source)}")
        rows = [[*self.markdown_cells(item), _cells(item)[-1], self.note(item)] for item in self.comparisons]
        header = [*MARKDOWN_COLUMNS, "Verdict", "Note"]
        parts.append(markdown_table(header, rows, numbers=range(1, 5)) if rows else escaped(self.verdict))
        return "\n\n".join(parts) + "\n"

    def to_dict(self) -> dict[str, object]:
        expectations = {
            item.path: {
                "expected": item.expected,
                "found": item.found,
                "within": item.tolerance,
                "unit": item.kind.si,
                "passed": item.passed,
                "note": self.citations.notes.get(item.path, ""),
                "rests_on": item.rests_on,
                "checks_only": item.checks_only,
            }
            for item in self.comparisons
        }
        return {
            "status": self.error.status if self.error else "failed" if self.exit_code else "passed",
            "message": str(self.error or ""),
            "title": self.title,
            "source": self.citations.source,
            "expectations": expectations,
        }


def _cells(item: Comparison) -> tuple[str, str, str, str]:
    found = "no value" if item.found is None else show(item.found, item.kind)
    within = show(item.tolerance, difference_kind(item.kind), digits=2)
    return show(item.expected, item.kind), found, within, "ok" if item.passed else "FAILED"


def _difference_text(item: Comparison, gap: float) -> str:
    """Write a difference as a percentage, unless that would mislead, as for a temperature, a purity or a count."""
    if item.expected and not item.kind.name.startswith(("temperature", "fraction", "count")):
        return f"{round(100 * gap / abs(item.expected), 2) + 0.0:g} %"
    return show(round(gap, 9), difference_kind(item.kind), digits=2)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Container[int] = ()) -> str:
    """The cells must be Markdown already. Columns at the places `numbers` align right."""
    rule = ["--:" if place in numbers else "---" for place in range(len(header))]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def escaped(text: str) -> str:
    return re.sub(r"[\\|*_<>\[\]&]", r"\\\g<0>", " ".join(text.split()))
