"""The case that is being typed. While only its values change, its model is kept and is solved warm."""

import math
import pickle

from calandria.core.measures import SI
from calandria.core.messages import in_units
from calandria.core.names import canonical, match
from calandria.flowsheets.case.case import Case
from calandria.flowsheets.case.reading import parse_tables
from calandria.flowsheets.changes import follow
from calandria.flowsheets.optimisation.decisions import listed_decisions, ranged_decisions
from calandria.flowsheets.results.layout import Layout
from calandria.flowsheets.solving.explanations import likeliest_first, paths_to_add
from calandria.flowsheets.workspace import Workspace
from calandria.reports.diagram import blank_diagram
from calandria.solver.diagnosis import structure
from calandria.solver.newton import DEFAULT_TIME_LIMIT
from calandria.workbench.jobs.channel import Channel, StoppableClock
from calandria.workbench.jobs.outline import Outline
from calandria.workbench.lines import Lines
from calandria.workbench.messages import Answer, Content, Solve

_MOST_CANDIDATES = 40


def start_decisions(workspace: Workspace) -> list[str]:
    """Put each decision that the case leaves to the optimiser in the middle of its range, and return their paths."""
    if (goal := workspace.case.goal) is None:
        return []
    listed, started = listed_decisions(workspace, goal, ()), []
    for path, choices in listed.items():
        is_option = workspace.is_option(path)
        if workspace.case.option(path) is None if is_option else not match(path, workspace.case.values):
            workspace.change({path: choices[len(choices) // 2]}, defer=True, pin=False)
            started.append(path)
    ranged = ranged_decisions(workspace, goal, [canonical(path) for path in listed])
    for path, (low, high) in (ranged.continuous | ranged.whole).items():
        if not (path in workspace.case.values or path in workspace.model.defaults or workspace.is_option(path)):
            middle = (low + high) / 2
            workspace.change({path: SI(math.floor(middle) if path in ranged.whole else middle)}, pin=False)
            started.append(path)
    return started


class LiveCase:
    def __init__(self) -> None:
        self._built: tuple[Case, Workspace] | None = None
        """The case as it was last read, and its model. A text that cannot be built leaves these as they were."""
        self._started: list[str] = []
        self._layout: Layout | None = None
        """That of the model which the outlines and the counts describe."""
        self._outlines: dict[str, Outline] = {}
        self._counts: dict[tuple[str, ...], Content] = {}

    def _follow(self, case: Case, clock: StoppableClock, channel: Channel) -> Workspace:
        if self._built and follow(self._built[1], self._built[0], case):
            workspace = self._built[1]
        else:
            channel.send({"progress": "Building the model"})
            workspace = Workspace(case.copy())
            with workspace.timed_by(clock):
                started = start_decisions(workspace)
                _ = workspace.model
            self._started = started
        self._built = case, workspace
        return workspace

    def _count_specifications(self, workspace: Workspace) -> Content:
        """How many specifications are missing and how many are in excess, with the paths that could put each right."""
        held, compiled = tuple(workspace.specifications().held), workspace.simulator.compiled
        if held not in self._counts:
            found = structure(compiled.problem(held))
            to_add = paths_to_add(compiled, found.loose_columns, held) if found.missing else []
            model = workspace.model
            defaults = [path for path in held if path in model.defaults]
            # Giving a path that a default gives way to usually leaves the count as it was, so such paths come last.
            rivals = {
                model.full_path(path.partition(".")[0], rival)
                for path in defaults
                if path not in workspace.case.values
                for rival in model.quantities[path].declared.yields_to
            }
            to_add.sort(key=rivals.__contains__)
            to_free = likeliest_first(compiled, [held[place] for place in found.surplus_held])
            to_free.sort(key=lambda path: path not in workspace.case.values)
            self._counts[held] = {
                "missing": found.missing,
                "excess": found.excess,
                "defaults": defaults,
                "toAdd": to_add[:_MOST_CANDIDATES],
                "toFree": to_free[:_MOST_CANDIDATES],
            }
        return self._counts[held]

    def _send_forms(self, workspace: Workspace, request: Solve, lines: Lines, channel: Channel) -> Outline:
        """Send the forms, the count and the diagram, which the page can show even if there is no solution."""
        if self._layout is not workspace.layout:
            self._layout, self._outlines, self._counts = workspace.layout, {}, {}
        if request.system not in self._outlines:
            self._outlines[request.system] = Outline(workspace, request.system)
        outline = self._outlines[request.system]
        is_new = outline.name != request.outline
        forms: Content = {"given": outline.given(), "lines": outline.lines(lines), "started": self._started}
        channel.send(forms | {"outline": outline.content} if is_new else forms)
        channel.send({"specifications": self._count_specifications(workspace)})
        if is_new:
            channel.send({"blankDiagram": blank_diagram(workspace.layout).svg})
        return outline

    def solve(self, request: Solve, channel: Channel) -> Answer:
        clock, system, lines = StoppableClock(DEFAULT_TIME_LIMIT, channel), request.system, Lines(request.text)
        workspace = self._follow(Case.read(parse_tables(request.text, "the text")), clock, channel)
        with workspace.timed_by(clock):
            outline = self._send_forms(workspace, request, lines, channel)
        result = workspace.result(workspace.solve(clock))
        if self._layout is not workspace.layout:  # The solve has built a larger model, as it does for a second liquid.
            outline = self._send_forms(workspace, request, lines, channel)
        content: Content = {
            "status": result.status,
            "values": outline.values(result),
            "diagram": result.diagram(units=system).svg,
            "warnings": [{"message": in_units(w, system), "line": lines.of_message(w)} for w in result.warnings],
        }
        return Answer(content, pickle.dumps(result))
