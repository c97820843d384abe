"""Solves a plant on its easy specifications, poses it again cold on others, and gives the verdict."""

import math
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from problems.trial import is_well_posed

from calandria import CalandriaError, Flowsheet, InfeasibleError, InputError, Result
from calandria.core.written import Table
from whole_plants.checks import fault
from whole_plants.design import Random
from whole_plants.plant import Plant

VERDICTS = ("solved", "failed", "called infeasible", "called dependent", "called invalid", "wrong")
"""A plant whose specifications are said to be too many or too few counts as called dependent."""

_ON_DEMAND = ("dew_temperature", "bubble_temperature", "superheat", "subcooling")


@dataclass
class Step:
    """One cold solve."""

    tables: Table
    verdict: str
    message: str
    seconds: float
    """Of CPU time, to build the flowsheet and solve it."""


@dataclass
class Trial:
    steps: list[Step]
    """The second is missing if the first did not solve."""
    swap: dict[str, str] = field(default_factory=dict)
    is_another_root: bool = False
    """Whether the second step found a valid solution that is not the first step's."""

    @property
    def verdict(self) -> str:
        return self.steps[-1].verdict

    @property
    def seconds(self) -> float:
        return sum(step.seconds for step in self.steps)

    def __str__(self) -> str:
        swapped = ", ".join(f"{held} for {freed}" for freed, held in self.swap.items())
        verdict, last = "another root" if self.is_another_root else self.verdict, self.steps[-1]
        where = f"at step {len(self.steps)} in {last.seconds:.1f} s, {len(last.tables['units'])} units"
        return f"{verdict} {where}. {last.message}" + (f"\n    Given: {swapped}" if swapped else "")


def _refusal(error: Exception) -> str:
    if isinstance(error, InputError):
        return "called dependent" if re.search("independent|too many|too few", str(error)) else "called invalid"
    return "called infeasible" if isinstance(error, InfeasibleError) else "failed"


def solve_cold(
    plant: Plant, given: Mapping[str, float], time_limit: float | None, outputs: list[str] | None = None
) -> tuple[Step, Flowsheet | None]:
    """Build a new flowsheet and solve it. It is returned only if its solution is right."""
    tables = ({"outputs": outputs} if outputs else {}) | plant.tables(given)
    began = time.process_time()
    try:
        flowsheet = Flowsheet(**tables)
        result = flowsheet.solve(time_limit=time_limit)
    except Exception as error:  # A crash is one plant's failure, and must not end the run.
        message = str(error) if isinstance(error, CalandriaError) else f"crashed: {error!r}"
        return Step(tables, _refusal(error), message, time.process_time() - began), None
    seconds = time.process_time() - began
    if found := fault(result, plant.units, given, plant.reactions):
        return Step(tables, "wrong", found, seconds), None
    return Step(tables, "solved", "", seconds), flowsheet


def _choose_swap(plant: Plant, flowsheet: Flowsheet, result: Result, rng: Random) -> dict[str, str]:
    """One to four of the plant's offers, which are well posed together at its solution."""
    wanted, chosen = rng.integers(1, 5), {}
    offers = [plant.offers[i] for i in rng.permutation(len(plant.offers))]
    for alternatives in [[offer[i] for i in rng.permutation(len(offer))] for offer in offers]:
        for swap in alternatives:
            both = chosen | swap
            is_distinct = len(set(both.values())) == len(chosen) + len(swap)
            if is_distinct and is_well_posed(flowsheet, result, (list(both), list(both.values()))):
                chosen, wanted = both, wanted - 1
                break
        if not wanted:
            break
    return chosen


def attempt(plant: Plant, rng: Random, time_limit: float | None = None) -> Trial:
    offered = {path for offer in plant.offers for swap in offer for path in swap.values()}
    outputs = sorted(path for path in offered if path.endswith(_ON_DEMAND))
    first, flowsheet = solve_cold(plant, plant.given, time_limit, outputs)
    if not (flowsheet and flowsheet.result):
        return Trial([first])
    known = flowsheet.result
    swap = _choose_swap(plant, flowsheet, known, rng)
    if not swap:
        raise ValueError("the plant offers no swap that is well posed")
    given = {path: value for path, value in plant.given.items() if path not in swap}
    second, flowsheet = solve_cold(plant, given | {path: known[path] for path in swap.values()}, time_limit)
    found = flowsheet.result if flowsheet else None
    differs = found is not None and any(not math.isclose(found[path], known[path], rel_tol=1e-3) for path in swap)
    return Trial([first, second], swap, differs)
