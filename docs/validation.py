"""Write validation.md from `calandria check`, a benchmark and the errata: `python docs/validation.py`."""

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

Every example is solved from a cold start and compared with its `[expect]` table, as `calandria check` does.
All {values} values of the {cases} examples are within their tolerances. Nearly all the published values are hand
calculations or another simulator's results, not measurements. The tests also compare properties and correlations
with independent libraries.

"The guide" is the design guide of the Ordre des ingénieurs du Québec, "the paper" is Habran and Lescroart's, and
"Laiadi" is *Opérations unitaires 2*. A note on a row may also cover the rows below it. The
[errors in the sources](#errors-in-the-sources) come last.

`python docs/validation.py` writes this page from the examples, `benchmarks/pure_components.py` and `docs/errata/`,
so edit those and not the page.
"""


@dataclass(frozen=True)
class Group:
    meaning: str
    cases: str
    expected: str = ""
    """The heading of the expected values. With none, the values are not listed."""


GROUPS = {
    "Published values": Group(
        "The expected values are printed in the source, unless a note says otherwise.",
        "benzene-toluene cooling-tower deisobutaniser-column deisobutaniser-plant glauber-salt steam-condenser "
        "steam-cycle test-bath",
        "Published",
    ),
    "Published cases with corrected values": Group(
        "Some or all of the expected values are recalculated, because the printed ones have slips, come from a chart "
        "or were not iterated. The last section gives the printed ones.",
        "batch-dryer benzene-toluene-optimum benzene-toluene-shortcut caustic-evaporator crystalliser heat-recovery "
        "pet-dryer psychrometrics spray-chamber triple-effect",
        "Published or corrected",
    ),
    "Independent calculations": Group(
        "These values come from other libraries, or from a separate solution made for this project. They test the "
        "solution of the equations, and not whether the equations describe a real plant.",
        "butanol-strippers three-phase-separator "
        "cooling-tower-optimum cooling-water-loop desalination diabatic-air-stages diabatic-column "
        "diabatic-maldistribution ethanol-water extraction extractive-distillation refrigeration-cycle "
        "turbo-expander-plant",
        "Independent",
    ),
    "Closed forms and balances": Group(
        "These values follow from the inputs by algebra, and some test only a balance or an active limit. "
        "`calandria check NAME` lists them.",
        "caustic-plant diabatic-air-optimum diabatic-versus-double-column dryer-with-recycle formulas "
        "heat-integrated-column msmpr salt-plant sodium-acetate vacuum-crystalliser vapour-recompression",
    ),
}

# For the examples that name no source in their own comments.
SOURCES = {
    "benzene-toluene": "the guide's bubble points and balance; the reflux ratio is from another simulator",
    "formulas": "equal pressure ratios in closed form, and the power for an ideal gas",
    "ethanol-water": "the lever rule, and bubble points from the thermo library",
}


def source(case: CheckedCase) -> str:
    """Its first sentence: the rest is working, which the example's file has."""
    if not (text := case.citations.source or SOURCES.get(case.name)):
        sys.exit(f"{case.name} names no source: put a comment on its [expect] line")
    return escaped(text.split(". ")[0].removesuffix(".").replace(", Opérations unitaires 2", ""))


def section(heading: str, group: Group, cases: list[CheckedCase]) -> Iterator[str]:
    yield from (f"## {heading}", group.meaning)
    rows = [[f"`{case.name}`", escaped(case.title), source(case)] for case in cases]
    yield markdown_table(["Example", "Subject", "Compared with"], rows)
    if group.expected:
        header = ["Example", *(name.replace("Expected", group.expected) for name in MARKDOWN_COLUMNS), "Note"]
        rows = [
            ["" if k else f"**{case.name}**", *case.markdown_cells(item), case.note(item)]
            for case in cases
            for k, item in enumerate(case.comparisons)
        ]
        yield markdown_table(header, rows, numbers=range(2, 6))


def page(checked: dict[str, CheckedCase]) -> str:
    values = sum(len(case.comparisons) for case in checked.values())
    parts = [INTRODUCTION.format(values=values, cases=len(checked))]
    for heading, group in GROUPS.items():
        parts += section(heading, group, [checked[name] for name in group.cases.split()])
    benchmark = runpy.run_path(str(DOCS.parent / "benchmarks" / "pure_components.py"))
    parts += ["## Pure-component properties", benchmark["summary"](benchmark["comparisons"]())]
    parts += ["## Errors in the sources", *(path.read_text("utf-8") for path in sorted(DOCS.glob("errata/*.md")))]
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
