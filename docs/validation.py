"""Write validation.md from `calandria check` and a benchmark: `python docs/validation.py`."""

import runpy
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from calandria.flowsheets.case.reading import examples
from calandria.reports.validation import MARKDOWN_COLUMNS, CheckedCase, escaped, markdown_table

DOCS = Path(__file__).parent

INTRODUCTION = """\
# Validation

This page shows how Calandria's answers compare with answers that are known. Every example is solved from a cold start
and compared with its `[expect]` table, as `calandria check` does. All {values} values of the {cases} examples are
within their tolerances. The tests also compare properties and correlations with independent libraries.

Not every agreement is worth the same. Nearly all the published values are hand calculations or another simulator's
results, and not measurements. Two kinds of weaker evidence are marked on their rows:

- **Rests on** ({chosen} values) names a parameter that was assumed, fitted or chosen to match the source, such as a
  tray efficiency that the source does not print. The value is then not an independent prediction.
- **Checks only** ({trivial} values) marks a value that follows from a balance or from arithmetic on the inputs. It
  shows that the balances close, and says nothing about a unit's model of equilibrium or of transfer.

A mark covers its own row, but any other note may also cover the rows below it.

The [bibliography](bibliography.md) says what each source is, and the [errata](#errors-in-the-sources) give the printed
values that were corrected. `python docs/validation.py` writes this page from the examples, so edit those instead.
"""

ERRATA = """\
## Errors in the sources

Where a source has a mistake, Calandria follows the corrected physics and is never tuned to the printed number. These
pages give each printed value beside the corrected one, with the cause.
"""


@dataclass(frozen=True)
class Group:
    meaning: str
    cases: str
    expected: str
    """The heading of the column of expected values."""


GROUPS = {
    "Published values": Group(
        "The expected values are printed in the source, unless a note says otherwise.",
        "benzene-toluene cooling-tower deisobutaniser-column deisobutaniser-plant glauber-salt steam-condenser "
        "steam-cycle test-bath "
        "hydrodealkylation hydrodealkylation-optimum",
        "Published",
    ),
    "Published cases with corrected values": Group(
        "Some or all of the expected values are recalculated, because the printed ones have slips, come from a chart "
        "or were not iterated. The [errata](#errors-in-the-sources) give the printed ones.",
        "batch-dryer benzene-toluene-optimum benzene-toluene-shortcut caustic-evaporator crystalliser heat-recovery "
        "pet-dryer psychrometrics spray-chamber triple-effect",
        "Published or corrected",
    ),
    "Independent calculations": Group(
        "These values come from other libraries, or from a separate solution made for this project. They test the "
        "solution of the equations, and not whether the equations describe a real plant.",
        "reformer acetone-cracker "
        "butanol-strippers ethanol-dehydration three-phase-separator "
        "cooling-tower-optimum cooling-water-loop desalination diabatic-air-stages diabatic-column "
        "diabatic-maldistribution ethanol-water extraction extractive-distillation refrigeration-cycle "
        "turbo-expander-plant "
        "acetone-plant ammonia-loop williams-otto williams-otto-optimum",
        "Independent",
    ),
    "Closed forms and balances": Group(
        "These values follow from the inputs by algebra.",
        "caustic-plant diabatic-air-optimum diabatic-versus-double-column dryer-with-recycle formulas "
        "heat-integrated-column msmpr salt-plant sodium-acetate vacuum-crystalliser vapour-recompression "
        "acetone-plant-optimum",
        "Closed form",
    ),
}


def example(case: CheckedCase, expected: str) -> Iterator[str]:
    if not case.citations.source:
        sys.exit(f"{case.name} names no source: put a comment on its [expect] line")
    yield f"### {case.name}"
    yield f"{escaped(case.title)}. Compared with: {escaped(case.citations.source.removesuffix('.'))}."
    header = [*(name.replace("Expected", expected) for name in MARKDOWN_COLUMNS), "Note"]
    rows = [[*case.markdown_cells(item), case.note(item)] for item in case.comparisons]
    yield markdown_table(header, rows, numbers=range(1, 5))


def errata_links() -> str:
    titles = {path.name: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in DOCS.glob("errata/*.md")}
    return "\n".join(f"- [{title}](errata/{name})" for name, title in sorted(titles.items()))


def page(checked: dict[str, CheckedCase]) -> str:
    items = [item for case in checked.values() for item in case.comparisons]
    chosen, trivial = sum(bool(item.rests_on) for item in items), sum(bool(item.checks_only) for item in items)
    parts = [INTRODUCTION.format(values=len(items), cases=len(checked), chosen=chosen, trivial=trivial)]
    for heading, group in GROUPS.items():
        parts += [f"## {heading}", group.meaning]
        for name in sorted(group.cases.split()):
            parts += example(checked[name], group.expected)
    benchmark = runpy.run_path(str(DOCS.parent / "benchmarks" / "pure_components.py"))
    parts += ["## Pure-component properties", benchmark["summary"](benchmark["comparisons"]()), ERRATA, errata_links()]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def main() -> None:
    if ungrouped := set(examples()) ^ {case for group in GROUPS.values() for case in group.cases.split()}:
        sys.exit(f"GROUPS in {__file__} must list the examples; it differs by {', '.join(sorted(ungrouped))}")
    checked = {name: CheckedCase.of(name) for name in examples()}
    if failed := [f"{case.name}: {case.verdict}" for case in checked.values() if case.exit_code]:
        sys.exit("\n".join(failed))
    (DOCS / "validation.md").write_text(page(checked), encoding="utf-8")


if __name__ == "__main__":
    main()
