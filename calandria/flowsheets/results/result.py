"""A solved flowsheet: plain numbers by path, which no later solve changes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from calandria.core import presentation
from calandria.core.declarations import Declared
from calandria.core.errors import InputError, outcome
from calandria.core.files import FilePath
from calandria.core.measures import fits, from_si, unit_system
from calandria.core.options import located
from calandria.core.presentation import Picture
from calandria.core.written import Table
from calandria.flowsheets.results.inputs import Inputs
from calandria.flowsheets.results.layout import Layout
from calandria.flowsheets.results.optimum import UNPROVEN, Optimum

if TYPE_CHECKING:
    import pandas as pd

    from calandria.core.plotting import Plot

_FIRST_ROWS = ("temperature", "pressure", "vapour_fraction", "molar_flow", "mass_flow")


class Presenter(Protocol):
    """Draws and writes results. The `reports` folder provides it, and the package's root connects the two."""

    def result_html(self, result: "Result", /) -> str: ...

    def flowsheet_html(self, layout: Layout, tables: Table, /) -> str: ...

    def plot_names(self, result: "Result", owner: str, /) -> list[str]: ...

    def plot(self, result: "Result", owner: str, name: str | None, system: str, /) -> "Plot": ...

    def diagram(self, layout: Layout, result: "Result | None" = None, system: str = ..., /) -> Picture: ...

    def write_report(self, result: "Result", path: FilePath, system: str, /) -> None: ...


def presenter() -> Presenter:
    return presentation.load()


class Result:
    """`result[path]` is a float in SI. A path with no meaning at this solution is absent."""

    def __init__(
        self,
        layout: Layout,
        numbers: np.ndarray,
        warnings: list[str],
        inputs: Inputs,
        closure: tuple[list[tuple[str, str]], np.ndarray],
        optimum: Optimum | None = None,
    ) -> None:
        self._layout, self._numbers, self._inputs, self._closure = layout, numbers, inputs, closure
        self.title, self.warnings, self.optimum = layout.case.title, warnings, optimum
        self.status = (UNPROVEN if optimum.doubt else "optimal") if optimum else "solved"

    def __getitem__(self, path: str) -> float:
        paths = self._layout.paths
        value = float(self._numbers[paths.place[paths.resolve(path)]])
        if not math.isfinite(value):
            raise InputError(f"{path} has no value at this solution")
        return value

    def __contains__(self, path: object) -> bool:
        paths = self._layout.paths
        found = paths.find(path) if isinstance(path, str) else None
        return found is not None and math.isfinite(self._numbers[paths.place[found]])

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def __repr__(self) -> str:
        return f"<Result {self.title!r}: {self.status}, {len(self.values)} values, {len(self.warnings)} warnings>"

    def _repr_html_(self) -> str:
        return presenter().result_html(self)

    def declared(self, path: str) -> Declared:
        """A path's kind of quantity and its description."""
        paths = self._layout.paths
        return self._layout.declared[paths.place[paths.resolve(path)]]

    def get(self, path: str, unit: str | None = None) -> float:
        """A value in the given unit, or in SI."""
        value, declared = self[path], self.declared(path)
        if unit and declared.other_basis and not fits(unit, declared.kind):
            other = f"{path.partition('.')[0]}.{declared.other_basis}"
            if other in self and fits(unit, self.declared(other).kind):
                return self.get(other, unit)
        with located(path):
            return value if unit is None else from_si(value, unit, declared.kind)

    @cached_property
    def values(self) -> Mapping[str, float]:
        pairs = zip(self._layout.paths.all, self._numbers.tolist(), strict=True)
        return {path: value + 0.0 for path, value in pairs if math.isfinite(value)}

    @cached_property
    def units(self) -> Mapping[str, str]:
        """The SI unit of each value; empty where it has no dimension."""
        return {path: self.declared(path).kind.si for path in self.values}

    def under(self, prefix: str) -> dict[str, float]:
        """The values below a path, keyed by the rest of theirs: `under("column.temperature")` is the profile."""
        return {path[len(prefix) + 1 :]: value for path, value in self.values.items() if path.startswith(f"{prefix}.")}

    @property
    def streams(self) -> "pd.DataFrame":
        """One row a stream and one column a quantity, in SI."""
        import pandas as pd

        return pd.DataFrame.from_dict(
            {name: self.under(name) for name in self._layout.topology.streams}, orient="index"
        )

    def stream_table(self, units: str = "metric", *, full: bool = False) -> "pd.DataFrame":
        """The main quantities, or all if `full`, with one column a stream, in "si", "metric" or "us" units."""
        import pandas as pd

        system = unit_system(units)
        rows: dict[tuple[str, str], dict[str, float]] = {}
        for stream in self._layout.topology.streams:
            for name, value in self.under(stream).items():
                if (declared := self.declared(f"{stream}.{name}")).summary or full:
                    unit = declared.kind.unit(system)
                    rows.setdefault((name, unit), {})[stream] = from_si(value, unit, declared.kind)
        families = list(dict.fromkeys([*_FIRST_ROWS, *(name.partition(".")[0] for name, _ in rows)]))
        rows = dict(sorted(rows.items(), key=lambda row: families.index(row[0][0].partition(".")[0])))
        index = pd.MultiIndex.from_tuples(rows, names=["quantity", "unit"])
        return pd.DataFrame(list(rows.values()), index=index, columns=list(self._layout.topology.streams))

    @property
    def closure(self) -> dict[str, dict[str, float]]:
        """By unit, the error of each species' balance and of the "energy" balance, as a part of the flow."""
        errors: dict[str, dict[str, float]] = {}
        for (unit, balance), error in zip(*self._closure, strict=True):
            errors.setdefault(unit, {})[balance] = float(error)
        return errors

    @property
    def components(self) -> dict[str, dict[str, dict[str, str]]]:
        """By fluid, what each name became: its `name`, `formula` and `cas`. All are empty for the user's own data."""
        return {
            name: {
                written: {key: getattr(found, key) if found else "" for key in ("name", "formula", "cas")}
                for written, found in identities.items()
            }
            for name, fluid in self._layout.topology.fluids.items()
            if (identities := fluid.identities)
        }

    @property
    def pairs(self) -> dict[str, dict[str, dict[str, str]]]:
        """By fluid and then by both components, where each pair's activity coefficients or Henry's law come from."""
        found: dict[str, dict[str, dict[str, str]]] = {}
        for name, fluid in self._layout.topology.fluids.items():
            for (first, second), source in fluid.pair_sources.items():
                found.setdefault(name, {}).setdefault(first, {})[second] = source
        return found

    @property
    def inputs(self) -> Table:
        """The case that gives this result, in the keywords of a file: `Flowsheet(**result.inputs)` solves to it."""
        return self._inputs.tables(self._layout.case, self.declared)

    def plots(self, owner: str) -> list[str]:
        """The names of the plots that suit a unit, "economics", or "optimise" for the history of the search."""
        return presenter().plot_names(self, owner)

    def plot(self, owner: str, name: str | None = None, *, units: str = "metric") -> "Plot":
        """One of `plots(owner)`, or the first, as a matplotlib figure that shows in Jupyter and has `.save(path)`."""
        return presenter().plot(self, owner, name, unit_system(units))

    def diagram(self, *, units: str = "metric") -> Picture:
        """The flowsheet diagram. It shows in Jupyter, and `.save(path)` writes it as SVG."""
        return presenter().diagram(self._layout, self, unit_system(units))

    def report(self, path: FilePath, *, units: str = "metric") -> None:
        """Write a page (.html), a workbook (.xlsx), the stream table (.csv) or the diagram (.svg)."""
        presenter().write_report(self, path, unit_system(units))

    def to_dict(self) -> Table:
        """What `calandria run --json` prints."""
        return {
            **outcome(self.status, self.optimum.doubt if self.optimum else "", self.warnings),
            "values": dict(self.values),
            "units": dict(self.units),
            "components": self.components,
            **({"pairs": self.pairs} if self.pairs else {}),
            **({"optimum": asdict(self.optimum)} if self.optimum else {}),
        }
