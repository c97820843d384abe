"""A case as the user wrote it: options, which shape the model, and values by path, which do not."""

import copy
import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from calandria.core.errors import InputError
from calandria.core.names import canonical, choose, match, suggestion
from calandria.core.options import Options, located
from calandria.core.sizes import check_count, check_sizes, flatten
from calandria.core.written import Table, Written
from calandria.economics.annual_cost import Economics
from calandria.flowsheets.case.definitions import (
    FORMULAS,
    SECTIONS,
    Definitions,
    add_entries,
    as_written,
    in_order_of_use,
)
from calandria.flowsheets.case.goal import Goal
from calandria.flowsheets.case.goal_formulas import name_formulas
from calandria.flowsheets.case.nesting import Holder, find_place, group_by_first_part, join_dotted_keys, nest
from calandria.properties.reactions.options import ReactionOptions
from calandria.unit_models.framework.unit import UNITS, UnitData

FORMAT = 1
ECONOMICS = "economics"
EXERGY = "exergy"
FLUIDS = "fluids"
REACTIONS = "reactions"


class _Tables(Options):
    """The top-level keys of a file."""

    format: int = FORMAT
    title: str = ""
    description: str = ""
    fluids: dict[str, Table] = {}
    reactions: dict[str, Table] = {}
    streams: dict[str, Table] = {}
    units: dict[str, Table] = {}
    parameters: Table = {}
    formulas: Table = {}
    equations: Table = {}
    economics: Table | None = None
    exergy: Table | None = None
    optimise: Goal | None = None
    outputs: list[str] = []
    start: Table = {}
    expect: Table = {}


def check_name(name: str, what: str) -> None:
    if not re.fullmatch(r"[^.=\x00-\x1f]{1,80}", name) or name != name.strip():
        raise InputError(f"the {what} name {name!r:.100} must have 1 to 80 characters, with no '.' or '='")
    if canonical(name) in (ECONOMICS, FLUIDS):
        raise InputError(f"a {what} cannot be called '{name}': that name is reserved")


@dataclass
class Case:
    title: str = ""
    description: str = ""
    fluids: dict[str, Table] = field(default_factory=dict)
    stream_fluids: dict[str, str | None] = field(default_factory=dict)
    types: dict[str, type[UnitData]] = field(default_factory=dict)
    options: dict[str, Table] = field(default_factory=lambda: {ECONOMICS: {}})
    """The options of each unit, and of the economics."""
    values: Table = field(default_factory=dict)
    """The specifications by path, as they were written."""
    has_economics: bool = False
    goal: Goal | None = None
    outputs: list[str] = field(default_factory=list)
    """Paths that are built only on demand, and are wanted in the result."""
    expect: Table = field(default_factory=dict)
    wishes: list[str] = field(default_factory=list)
    """Like `outputs`, but a model may lack them. A study that varies an option can make a path come and go."""
    definitions: Definitions = field(default_factory=dict)
    """The parameters, formulas and equations. What is given to their paths afterwards is among the `values`."""
    aliases: dict[str, str] = field(default_factory=dict)
    """For each unit whose type was written by another name, such as `cooler`, that name."""
    start: Table = field(default_factory=dict)
    """First guesses by path."""
    reactions: dict[str, Table] = field(default_factory=dict)

    def __setstate__(self, state: Table) -> None:
        """A case that an earlier release pickled lacks the fields that have been added since."""
        vars(self).update(vars(Case()) | state)

    @classmethod
    def read(cls, tables: Mapping[str, Written]) -> "Case":
        if isinstance(version := tables.get("format"), int) and version > FORMAT:
            raise InputError(f"format: this case has format {version}, and this release reads up to {FORMAT}; upgrade")
        check_sizes(tables)
        read = _Tables.read(tables, "")
        case = cls(read.title, read.description, outputs=list(read.outputs))
        case.expect = join_dotted_keys(read.expect, ("value", "within"))
        case.start = {path: guess for key, value in read.start.items() for path, guess in flatten(key, value)}
        for name, table in read.fluids.items():
            case.add_fluid(name, table)
        for name, table in read.reactions.items():
            case.add_reaction(name, table)
        for name, table in read.streams.items():
            case.add_stream(name, table)
        for name, table in read.units.items():
            case.add_unit(name, table)
        case.has_economics = read.economics is not None
        case._split_options_from_values(ECONOMICS, read.economics or {})
        if read.exergy is not None:
            case.values.update(flatten(EXERGY, read.exergy or {"dead_state_temperature": "25 degC"}))
        for section in SECTIONS:
            case.define(section, getattr(read, section))
        case.goal = case.adopt_goal(read.optimise) if read.optimise else None
        in_order_of_use(case.definitions)
        return case

    @property
    def has_plant(self) -> bool:
        """A case with fluids alone cannot be solved, but serves a phase diagram or a fit."""
        return bool(self.stream_fluids or self.types or not self.fluids)

    def add_fluid(self, name: str, table: Mapping[str, Written]) -> None:
        check_name(name, "fluid")
        self.fluids[name] = {match(key, ["model"]) or key: copy.deepcopy(value) for key, value in table.items()}

    def add_reaction(self, name: str, table: Mapping[str, Written]) -> None:
        check_name(name, "reaction")
        check_count(REACTIONS, len(self.reactions) + 1)
        if (other := match(name, self.reactions)) and other != name:
            raise InputError(f"the reactions '{other}' and '{name}' have the same name")
        self.reactions[name] = copy.deepcopy(dict(table))

    def _check_new_name(self, name: str, what: str) -> None:
        check_name(name, what)
        if name in self.stream_fluids or name in self.types:
            raise InputError(f"'{name}' names two things; streams and units share one namespace")

    def add_stream(self, name: str, table: Mapping[str, Written]) -> None:
        self._check_new_name(name, "stream")
        check_count("streams", len(self.stream_fluids) + 1)
        rest = dict(table)
        self.stream_fluids[name] = rest.pop(match("fluid", rest) or "", None)
        for key in difflib.get_close_matches("fluid", rest, cutoff=0.75):
            raise InputError(f"{name}: unknown key '{key}'. Did you mean 'fluid'?")
        self.values.update(flatten(name, rest))

    def add_unit(self, name: str, table: Mapping[str, Written]) -> None:
        self._check_new_name(name, "unit")
        check_count("units", len(self.types) + 1)
        rest = dict(table)
        with located(f"{name}.type"):
            if (key := match("type", rest)) is None:
                raise InputError(f"is required. Choose from: {', '.join(UNITS.all_with_aliases())}.")
            self.types[name] = UNITS.find(written := rest.pop(key))
        if alias := match(written, UNITS.aliases):
            self.aliases[name] = alias
        self._split_options_from_values(name, rest)

    def define(self, section: str, entries: Mapping[str, Written]) -> None:
        """Add parameters, formulas or equations."""
        self.values.update(add_entries(self.definitions, section, entries))

    def adopt_goal(self, goal: Goal) -> Goal:
        """Define the formulas that a goal has in place of paths, and return the goal with their paths."""
        names = [*self.stream_fluids, *self.types]
        for key, table in (*self.fluids.items(), *self.options.items(), *self.values.items()):
            names += [part for path, value in flatten(key, table) for part in (*path.split("."), str(value))]
        names += [name for table in self.definitions.values() for name in table]
        goal, formulas = name_formulas(goal, self.definitions.get(FORMULAS, {}), names)
        self.define(FORMULAS, formulas)
        return goal

    def type_name(self, unit: str) -> str:
        return self.aliases.get(unit, self.types[unit].type_name)

    def options_class(self, owner: str) -> type[Options]:
        return Economics.Options if owner == ECONOMICS else self.types[owner].Options

    def _split_options_from_values(self, owner: str, table: Mapping[str, Written]) -> None:
        self.options[owner] = {}
        for key, value in table.items():
            if option := match(key, self.options_class(owner).model_fields):
                self.options[owner][option] = copy.deepcopy(value)
            else:
                self.check_key(owner, key)
                self.values.update(flatten(f"{owner}.{key}", value))

    def check_key(self, owner: str, path: str) -> None:
        """Refuse a key that a unit, or the economics, does not declare."""
        declared = Economics.QUANTITIES if owner == ECONOMICS else self.types[owner].QUANTITIES
        key, keys = path.partition(".")[0], [*self.options_class(owner).model_fields, *declared]
        if canonical(key) not in map(canonical, keys):
            raise InputError(f"{owner}: unknown key '{key}'.{suggestion(key, keys)}")

    def option_path(self, path: str) -> str | None:
        """The proper spelling of a path that names an option, or part of one; None for any other path."""
        head, _, rest = path.partition(".")
        key, dot, tail = rest.partition(".")
        if canonical(head) == FLUIDS and tail:
            return f"{FLUIDS}.{choose(key, self.fluids, 'fluid')}.{tail}"
        if canonical(head) == REACTIONS and tail and self.reactions and not match(head, self.options):
            name = choose(key, self.reactions, "reaction")
            return f"{REACTIONS}.{name}.{choose(tail, ReactionOptions.model_fields, 'key of a reaction')}"
        owner = match(head, self.options)
        option = match(key, self.options_class(owner).model_fields) if owner else None
        return f"{owner}.{option}{dot}{tail}" if option else None

    def _place(self, path: str) -> tuple[Holder, Written]:
        head = path.partition(".")[0]
        return find_place({FLUIDS: self.fluids, REACTIONS: self.reactions, **self.options}[head], path)

    def option(self, path: str) -> Written:
        """An option as written, or None."""
        holder, key = self.copy()._place(path)
        return holder[key] if isinstance(holder, list) else holder.get(key)

    def set_option(self, path: str, value: Written) -> None:
        holder, key = self._place(path)
        holder[key] = copy.deepcopy(value)

    def mentions(self) -> list[str]:
        """Every path that the case names, apart from those in its expectations and its formulas."""
        goal = [self.goal.objective, *self.goal.vary, *self.goal.limits] if self.goal else []
        return [*self.values, *goal, *self.outputs, *self.wishes]

    def add_outputs(self, paths: list[str]) -> None:
        self.outputs = list(dict.fromkeys([*self.outputs, *paths]))

    def copy(self) -> "Case":
        return copy.deepcopy(self)

    def tables(self) -> Table:
        """The case as it stands, in the keywords of a file. Values set in SI stay numbers of type `SI`."""
        owners: dict[str, Table] = {name: copy.deepcopy(table) for name, table in self.options.items()}
        streams = {name: {"fluid": fluid} if fluid else {} for name, fluid in self.stream_fluids.items()}
        given = {canonical(path): value for path, value in self.values.items()}
        defined = {
            section: {n: as_written(section, d, given.get(canonical(f"{section}.{n}"))) for n, d in table.items()}
            for section, table in self.definitions.items()
        }
        for head, values in group_by_first_part(self.values).items():
            if match(head, defined):
                continue
            owner = match(head, owners)
            (owners[owner] if owner else streams.setdefault(match(head, streams) or head, {})).update(nest(values))
        economics = owners.pop(ECONOMICS)
        exergy = None if match(EXERGY, self.stream_fluids) else streams.pop(match(EXERGY, streams) or "", None)
        tables = {
            "format": FORMAT,
            "title": self.title,
            "description": self.description,
            "fluids": copy.deepcopy(self.fluids),
            REACTIONS: copy.deepcopy(self.reactions),
            "streams": streams,
            "units": {name: {"type": self.type_name(name), **table} for name, table in owners.items()},
            **defined,
            EXERGY: exergy,
            "optimise": self.goal.model_dump(exclude_none=True) if self.goal else None,
            "outputs": list(self.outputs),
            "start": dict(self.start),
            "expect": copy.deepcopy(self.expect),
        }
        return {key: value for key, value in tables.items() if value} | (
            {ECONOMICS: economics} if economics or self.has_economics else {}
        )
