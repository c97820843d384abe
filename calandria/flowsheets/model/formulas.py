"""A case's parameters, formulas and equations, built as three more owners of paths."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter

from pyomo.core.base.block import BlockData

from calandria.core import kinds
from calandria.core.algebra import Num, is_numeric
from calandria.core.declarations import Declared, Quantity
from calandria.core.errors import InputError
from calandria.core.formulas.arithmetic import calculate
from calandria.core.formulas.building import build
from calandria.core.formulas.dimensions import Dimensions, kind_with
from calandria.core.formulas.syntax import Formula, Name, Node, Operation, parse
from calandria.core.formulas.terms import Term
from calandria.core.formulas.zeros import Role, Source, infer_roles
from calandria.core.kinds import CaseUnits, ExchangeRates
from calandria.core.measures import pyomo_units, to_si
from calandria.core.names import join
from calandria.core.options import located
from calandria.core.publisher import Publisher, bare, shared
from calandria.core.written import Written
from calandria.economics.annual_cost import FOLLOW_FROM_CAPITAL, Economics
from calandria.flowsheets.case.case import ECONOMICS
from calandria.flowsheets.case.definitions import (
    EQUATIONS,
    PARAMETERS,
    Definitions,
    in_order_of_use,
    number_and_unit,
    parsed,
)
from calandria.flowsheets.model.readings import Readings
from calandria.solver.system import SelfScaledVar


class DefinedQuantities(Publisher):
    """One of the three tables. Its quantities are named by the case, and not declared by a class."""

    def __init__(self, block: BlockData) -> None:
        self._open(block)


def _warn(owner: Publisher, name: str, message: str) -> None:
    """Add a warning to every result."""
    owner.warn_unless(1.0, f"{name}: {message}", high=0.0)


def _as_capital(term: Term) -> Num:
    if term.dimensions == Dimensions.of("USD/yr"):
        raise InputError(
            "this is a yearly cost, but should be a sum of money; multiply by 1 [yr] / economics.capital_charge"
        )
    return term.value_as(kinds.MONEY)


class FormulaBuilder:
    """Builds in two passes, because whether "10 K" is a temperature or a difference shows only in how it is used."""

    def __init__(self, definitions: Definitions, owners: Mapping[str, DefinedQuantities], rates: ExchangeRates) -> None:
        """The parameters are made at once, because a unit may use them. All else waits for `run`."""
        self.definitions, self.owners, self.rates = definitions, owners, rates
        self.variables: dict[str, SelfScaledVar] = {}
        self.terms: dict[str, Term] = {}
        self.quantities: dict[str, Quantity] = {}
        self.conditions: dict[str, dict[str, Num]] = {}
        """For each formula, the paths in it that do not exist at every solution, each with its `Quantity.when`."""
        self.uses: dict[str, set[str]] = {}
        """The paths that each formula names."""
        self._first_values = {f"{PARAMETERS}.{name}": first for name, first in definitions.get(PARAMETERS, {}).items()}
        for path, first in self._first_values.items():
            with located(path):
                self._make_variable(path, first)
        self.parameters = dict(self.terms)

    def run(self, plant: Readings) -> None:
        self.plant = plant
        formulas, equations = in_order_of_use(self.definitions), parsed(self.definitions, EQUATIONS)
        for path, formula in (formulas | equations).items():
            with located(path):
                self._make_term(path, formula)

        roles = self._roles_of_parameters()
        for path, first in self._first_values.items():
            with located(path):
                self._publish_parameter(path, first, roles)
        for path, formula in formulas.items():
            with located(path):
                self._publish_formula(path, formula, roles)
        for path, equation in equations.items():
            with located(path):
                self._publish_equation(path, equation)
        for section, owner in self.owners.items():
            owner.quantities = {name: self.quantities[f"{section}.{name}"] for name in self.definitions[section]}

    def fill_cost_laws(self, economics: Economics) -> None:
        """Give each of the economics' cost laws its expression. They come last, since they may use any formula."""
        laws = {f"{ECONOMICS}.cost.{item}": law for item, law in economics.equipment.laws.items()}
        for path, law in laws.items():
            with located(path):
                warn = partial(_warn, economics, path.partition(".")[2])
                term = build(parse(law.text), partial(self._look_up, path), warn, self.rates, of_sizes=True)
                law.value.set_value(_as_capital(term))
        self._refuse_circular_costs(list(laws))

    def _refuse_circular_costs(self, laws: list[str]) -> None:
        uses = {path.replace(".cost.", ".equipment_cost.", 1): {path} for path in laws} | self.uses
        for path in set().union(*self.uses.values()):
            owner, _, rest = path.partition(".")
            if owner == ECONOMICS and rest.partition(".")[0] in FOLLOW_FROM_CAPITAL:
                uses[path] = set(laws)
        try:
            TopologicalSorter({path: sorted(used) for path, used in uses.items()}).prepare()
        except CycleError as error:
            circle = error.args[1][:0:-1]
            first = next(place for place, path in enumerate(circle) if path in laws)
            law, *others = circle[first:] + circle[:first]
            raise InputError(f"{law}: this cost depends on itself, through {join(others)}") from None

    def _owner_and_name(self, path: str) -> tuple[DefinedQuantities, str]:
        section, _, name = path.partition(".")
        return self.owners[section], name

    # The first pass: expressions.

    def _make_variable(self, path: str, first: Written) -> None:
        owner, name = self._owner_and_name(path)
        number, unit = number_and_unit(first)
        written = Term.written(path, number, unit, rates=self.rates)
        kind = written.kind(unit=unit).in_case(CaseUnits(self.rates))
        value = owner.defaults[name] = to_si(first, kind)
        variable = SelfScaledVar(initialize=value, units=pyomo_units(kind.si))
        variable.usual_size = abs(value) or 1.0
        block = owner._home[0]
        while hasattr(block, name):  # Pyomo has its own use for some names.
            name += "_"
        block.add_component(name, variable)
        self.variables[path] = variable
        self.terms[path] = written.holding(path, bare(variable), kind)

    def _make_term(self, path: str, formula: Formula) -> None:
        owner, name = self._owner_and_name(path)
        self.conditions[path] = {}
        term = build(formula, partial(self._look_up, path), partial(_warn, owner, name), self.rates)
        self.terms[path] = term if isinstance(formula.root, Name) else replace(term, value=shared(term.value))

    def _look_up(self, user: str, written: str) -> Term:
        """What a name stands for in the formula at the path `user`."""
        found, conditions = self.plant.resolve(written), self.conditions.setdefault(user, {})
        self.uses.setdefault(user, set()).add(found)
        if found in self.terms:
            conditions.update(self.conditions.get(found, {}))
            return self.terms[found]
        quantity = self.plant.quantities[found]
        if quantity.when is not None:
            conditions[found] = quantity.when
        return Term.of(found, quantity.value, quantity.declared.kind)

    def _roles_of_parameters(self) -> dict[Source, Role]:
        """An equation's sides must move together with the zero of the scale, and a formula must move with it or not."""
        uses = [
            (term.shift, {0} if path.startswith(f"{EQUATIONS}.") else {0, 1})
            for path, term in self.terms.items()
            if term.shift and term.is_temperature_or_pressure
        ]
        return infer_roles(uses)

    # The second pass: kinds and paths.

    def _publish_parameter(self, path: str, first: Written, roles: Mapping[Source, Role]) -> None:
        variable = self.variables[path]
        kind = self.terms[path].kind(roles, number_and_unit(first)[1]).in_case(CaseUnits(self.rates))
        to_si(first, kind)  # One that is found to be a temperature or a pressure must be above zero.
        variable.setlb(kind.low if kind.low > -math.inf else None)
        value = bare(variable)
        self.quantities[path] = Quantity(Declared(kind, "a parameter of the case", summary=True), value, value)

    def _lone_path(self, node: Node) -> Quantity | None:
        if not isinstance(node, Name):
            return None
        path = self.plant.resolve(node.name)
        return self.quantities.get(path) or self.plant.quantities[path]

    def _publish_formula(self, path: str, formula: Formula, roles: Mapping[Source, Role]) -> None:
        text = " ".join(formula.text.split())
        if same := self._lone_path(formula.root):
            self.quantities[path] = replace(same, declared=Declared(same.declared.kind, text, summary=True))
            return
        term, conditions = self.terms[path], list(self.conditions[path].values())
        kind = term.kind(roles)
        value = term.value_as(kind)
        when = calculate("min", *conditions) if conditions else None
        self.quantities[path] = Quantity(Declared(kind, text, summary=True), value, value, when)

    def _publish_equation(self, path: str, equation: Formula) -> None:
        owner, name = self._owner_and_name(path)
        term = self.terms[path]
        if is_numeric(term.value):
            raise InputError("nothing in this equation can change, so it cannot take the place of a specification")
        kind = kind_with(term.dimensions, term.years)
        miss = handle = term.value_as(kind)
        # A vapour fraction stays at 1 in any superheated vapour, so `= 1` must hold what a specification would.
        assert isinstance(equation.root, Operation)
        for sign, side in zip((1, -1), equation.root.operands, strict=True):
            if (lone := self._lone_path(side)) and lone.handle is not lone.value:
                handle = handle + sign * (lone.handle - lone.value)
        for used, when in self.conditions[path].items():
            owner.warn_unless(when, f"{name}: it uses {used}, which has no meaning at this solution", low=0.5)
        self.quantities[path] = Quantity(Declared(kind, " ".join(equation.text.split()), summary=True), miss, handle)
