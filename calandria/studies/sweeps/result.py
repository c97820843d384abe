"""A finished or interrupted sweep, read from its record when it is wanted."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Final

from calandria.core import presentation
from calandria.core.files import FilePath, Heading, Rows, check_destination, write_file
from calandria.core.measures import unit_system
from calandria.flowsheets.results.optimum import UNPROVEN
from calandria.studies.inputs import InputValue
from calandria.studies.study import TABLE_EXTENSIONS, Study, header, shown
from calandria.studies.sweeps.record import Entry, Record

if TYPE_CHECKING:
    import pandas as pd

    from calandria.core.plotting import Plot

SOLVED = ("solved", "optimal", UNPROVEN)
_OUTCOME_COLUMNS: Final = ("status", "message", "warnings")
_MOST_ROWS, _MOST_COLUMNS, _MOST_WARNINGS = 40, 4, 10


class Sweep(Study):
    """A sweep holds the inputs, the results and the status of each point."""

    def __init__(self, record: Record, notes: Iterable[str] = ()) -> None:
        self._record, self.title = record, record.head["title"]
        self._kinds = record.inputs | record.outputs
        self._labels = [f"{name} (label)" if name in _OUTCOME_COLUMNS else name for name in record.head["labels"]]
        self.inputs, self.outputs = list(record.inputs), list(record.outputs)
        self.failed = len(record) - sum(record.statuses[status] for status in SOLVED)
        """How many points have no solution."""
        self.status = next((status for status in reversed(SOLVED) if record.statuses[status]), "solved")
        self.warnings = [*notes, *self._summarised_warnings()]
        if missing := record.head["count"] - len(record):
            self.warnings.append(f"the sweep is unfinished: {missing:,} points are still to be solved")
        if first := record.first_failure:
            reason = f"point {first['point'] + 1}: {first['message']}"
            if self.failed < len(record):
                self.warnings.append(
                    f"{self.failed:,} of {len(record):,} points have no solution. The first is {reason}"
                )
            else:
                self.status = first["status"] if len(record.statuses) == 1 else "failed"
                self.message = f"no point has a solution. The first is {reason}"

    def __len__(self) -> int:
        return len(self._record)

    def _summarised_warnings(self) -> list[str]:
        """One line for the warnings that differ only in their numbers."""
        counts: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for note, count in sorted(self._record.notes.items()):
            form = re.sub(r"(?<=\s)-?\d[\d.,e+-]*", "", note)
            counts[examples.setdefault(form, note)] += count
        return [
            note if self._record.notes[note] == len(self) else f"at some points, such as: {note}"
            for note, _ in counts.most_common(_MOST_WARNINGS)
        ]

    def _values(self, entry: Entry) -> dict[str, InputValue]:
        return dict(zip(self._kinds, entry["inputs"] + entry["outputs"], strict=True))

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each point, numbered from 1: labels, inputs, results, `status`, `message` and `warnings`."""
        import pandas as pd

        _, *rows = self._rows("si", self.outputs)
        names = ["point", *self._labels, *self._kinds, *_OUTCOME_COLUMNS]
        frame = pd.DataFrame(rows, columns=names).set_index("point")
        return frame.astype({path: float for path in self._kinds if frame[path].isna().all()})

    def plot(self, *, units: str = "metric", of: str | Iterable[str] | None = None) -> "Plot":
        """The results `of` against the inputs; without them, the first four that change."""
        from calandria.studies.panels import results_to_plot
        from calandria.studies.sweeps.plot import sweep_plot

        changing = [path for path in self._changing_outputs() if self.table[path].notna().any()]
        outputs = results_to_plot(of, self.outputs, changing)
        return sweep_plot(self.title, self.table, self._kinds, self.inputs, outputs, self._labels, units)

    def save(self, path: FilePath, *, units: str = "metric") -> None:
        """Write the points to a .csv or .xlsx file, or to an .html page that has a slider for each input."""
        if check_destination(path, (*TABLE_EXTENSIONS, ".html")).suffix.lower() == ".html":
            write_file(path, presentation.load().sweep_page(self, unit_system(units)))
        else:
            super().save(path, units=units)

    def _changing_outputs(self) -> list[str]:
        """The results that differ from point to point, or all of them if none does."""
        first: list[InputValue] = []
        changing: set[int] = set()
        for entry in self._record:
            if not entry["message"]:
                first = first or entry["outputs"]
                changing.update(i for i, pair in enumerate(zip(first, entry["outputs"], strict=True)) if _differ(*pair))
        return [path for i, path in enumerate(self.outputs) if i in changing or not changing]

    def _content(self) -> dict[str, object]:
        points = [
            {
                "labels": dict(zip(self._record.head["labels"], entry["labels"], strict=True)),
                **{key: entry[key] for key in _OUTCOME_COLUMNS},
                "values": {path: value for path, value in self._values(entry).items() if value is not None},
            }
            for entry in self._record
        ]
        units = {path: kind.si for path, kind in self._kinds.items()}
        return {"units": units, "inputs": self.inputs, "failed": self.failed, "points": points}

    def _rows(self, system: str, outputs: list[str]) -> Iterator[Sequence[object]]:
        kinds = {path: self._kinds[path] for path in [*self.inputs, *outputs]}
        yield Heading(["point", *self._labels, *(header(*pair, system) for pair in kinds.items()), *_OUTCOME_COLUMNS])
        for entry in self._record:
            values = self._values(entry)
            cells = [values[path] if system == "si" else shown(values[path], k, system) for path, k in kinds.items()]
            remarks = entry["status"], entry["message"], "; ".join(entry["warnings"])
            yield [entry["point"] + 1, *entry["labels"], *cells, *remarks]

    def _sheets(self, system: str) -> dict[str, Rows]:
        return {"Points": self._rows(system, self.outputs)}

    def _highlights(self, system: str) -> dict[str, Rows]:
        outputs = self.outputs if len(self.outputs) <= 2 * _MOST_COLUMNS else self._changing_outputs()[:_MOST_COLUMNS]
        parts = [(min(len(self), _MOST_ROWS), len(self), "points"), (len(outputs), len(self.outputs), "results")]
        title = ", ".join(f"{part} of {whole:,} {name}" for part, whole, name in parts if part < whole)
        # The last two columns, the message and the warnings, are too wide for a terminal.
        rows = [row[:-2] for row in islice(self._rows(system, outputs), _MOST_ROWS + 1)]
        return {f"{title}; --out FILE has them all" if title else "Points": rows}


def _differ(a: InputValue, b: InputValue) -> bool:
    """Whether two values differ by more than rounding error."""
    return abs(a - b) > 1e-8 * max(abs(a), abs(b)) + 1e-14 if isinstance(a, float) and isinstance(b, float) else a != b


def read_sweep(path: FilePath) -> Sweep:
    """Open the record of a sweep, finished or not. It needs neither the case nor a solve."""
    return Sweep(Record.read(path))
