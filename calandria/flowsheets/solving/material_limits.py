"""Proves, where it can, that no flows at all meet a section's material balances and its given flows and compositions.

Those relations are linear in the streams' component flows and the reactions' extents, and so are a given split fraction
and a given conversion. So a linear programme settles it, whatever else the units do.
"""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy.optimize import OptimizeResult, linprog

from calandria.core.measures import show
from calandria.core.names import join
from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.sizing import nominal_flow
from calandria.solver.system import Vector
from calandria.unit_models.framework.flow_relations import Proportion, flow_relation

_INFEASIBLE = 2
_SLACK = 1e-6
"""Each relation may be missed by this part of the section's flow, so that rounding proves nothing."""
_REACTANT_PENALTY = 1e3
"""Removing a reactant also stops its by-products, so a reactant is blamed only if nothing else can be."""

Relation = tuple[Vector, float]


class MaterialLimits:
    """The unknowns are each stream's molar flows by component, and each reaction's extent, over the nominal flow."""

    def __init__(self, section: Section) -> None:
        model = section.model
        self.section, self.streams = section, {n: model.streams[n] for n in (*section.streams, *section.inlets)}
        self.units = {name: model.units[name] for name in section.units if model.units[name].connections}
        generations = {name: unit.generation() for name, unit in self.units.items()}
        self.reactions = {name: found.stoichiometry for name, found in generations.items() if found}
        self.scale = nominal_flow(section)
        self.names = {
            species: name
            for state in self.streams.values()
            for species, name in zip(state.fluid.species, state.fluid.components, strict=True)
        }
        """The user's name for each species."""
        self._first: dict[str, int] = {}
        self._bounds: list[tuple[float | None, None]] = []
        for name, state in self.streams.items():
            self._first[name] = len(self._bounds)
            self._bounds += [(0.0, None)] * len(state.z)
        for name, reactions in self.reactions.items():  # A rate or an equilibrium may run any reaction backwards.
            self._first[name] = len(self._bounds)
            self._bounds += [(None, None)] * len(reactions)
        self._balances = {(unit, s): self._balance(unit, s) for unit in self.units for s in self.names}
        self._laws = [(row, 0.0) for row in (*self._balances.values(), *self._other_laws())]

    def _row(self, name: str, weights: Iterable[float]) -> Vector:
        """Weights on a stream's flows, or on a unit's extents."""
        row, own = np.zeros(len(self._bounds)), list(weights)
        row[self._first[name] : self._first[name] + len(own)] = own
        return row

    def _species(self, name: str, species: str) -> Vector:
        return self._row(name, (float(own == species) for own in self.streams[name].fluid.species))

    def _balance(self, unit: str, species: str) -> Vector:
        """What enters a unit and is made in it, less what leaves."""
        terms = [(1 if c.is_inlet else -1) * self._species(c.stream, species) for c in self.units[unit].connections]
        if unit in self.reactions:
            terms.append(self._row(unit, (reaction.get(species, 0.0) for reaction in self.reactions[unit])))
        return np.sum(terms, axis=0)

    def _other_laws(self) -> list[Vector]:
        """A passage keeps its own material, and a phase holds none of what cannot enter it."""
        passages = [passage for unit in self.units.values() for passage in unit.passages()]
        rows = [self._species(inlet, s) - self._species(outlet, s) for inlet, outlet in passages for s in self.names]
        for name, state in self.streams.items():
            kept_out = {"vapour": state.fluid.involatile, "liquid": state.fluid.non_condensable}.get(
                state.phase or "", ()
            )
            rows += [self._species(name, state.fluid.species[place]) for place in kept_out]
        return rows

    def _on_streams(self, values: Mapping[str, float]) -> dict[str, list[Relation]]:
        """By path, what each given flow or fraction of a stream says."""
        relations = {}
        for full_path, value in values.items():
            name, _, path = full_path.partition(".")
            if name in self.streams and (found := flow_relation(self.streams[name].fluid, path, value)):
                relations[full_path] = [(self._row(name, found.weights), found.total / self.scale)]
        return relations

    def _on_units(self, values: Mapping[str, float]) -> dict[str, list[Relation]]:
        """By path, what each given split fraction or conversion says."""

        def relation(unit: str, proportion: Proportion) -> Relation:
            terms = [self._row(name, weights) for name, weights in proportion.flows.items()]
            terms += [self._row(unit, proportion.extents)] if unit in self.reactions else []
            return np.sum(terms, axis=0), 0.0

        relations = {}
        for name, unit in self.units.items():
            own = {path.partition(".")[2]: value for path, value in values.items() if path.startswith(f"{name}.")}
            for path, proportions in unit.proportions(own).items():
                relations[f"{name}.{path}"] = [relation(name, proportion) for proportion in proportions]
        return relations

    def _solve(self, given: Mapping[str, list[Relation]], leaks: Mapping[tuple[str, str], float]) -> OptimizeResult:
        """`leaks` are the balances, by unit and species, that may be left open.

        Each has a cost for what is removed there or, if it is negative, for what is added.
        """
        relations = [*self._laws, *(relation for own in given.values() for relation in own)]
        rows, values = np.array([row for row, _ in relations]), np.array([value for _, value in relations])
        openings, place = np.zeros((len(rows), len(leaks))), {key: i for i, key in enumerate(self._balances)}
        for column, (key, cost) in enumerate(leaks.items()):
            openings[place[key], column] = -np.sign(cost)
        costs, rows = (
            np.concatenate([np.zeros(len(self._bounds)), np.abs([*leaks.values()])]),
            np.hstack([rows, openings]),
        )
        limits, bounds = np.concatenate([values, -values]) + _SLACK, self._bounds + [(0.0, None)] * len(leaks)
        return linprog(costs, np.vstack([rows, -rows]), limits, bounds=bounds)

    def _has_no_solution(self, given: Mapping[str, list[Relation]]) -> bool:
        found = self._solve(given, {})
        # SciPy gives the same status to a programme whose numbers are too large for it, and that proves nothing.
        return bool(found.status == _INFEASIBLE and "infeasible" in found.message.lower())

    def _needed(self, given: dict[str, list[Relation]], suspects: Iterable[str]) -> list[str]:
        """Drop from `given` each of the suspects that the conflict does not need, and return the others."""
        for path in (suspects := list(suspects)):
            if self._has_no_solution({other: relations for other, relations in given.items() if other != path}):
                del given[path]
        return [path for path in suspects if path in given]

    def conflict(self) -> str | None:
        """What the balances rule out, or None."""
        section = self.section
        values = {f"{n}.{path}": value for n in section.inlets for path, value in self.streams[n].given.items()}
        values |= section.held
        on_streams, on_units = self._on_streams(values), self._on_units(values)
        given = on_streams | on_units
        if not (on_streams and self._has_no_solution(given)):
            return None

        def listed(paths: list[str]) -> str:
            return join(f"{p} = {show(values[p], section.model.quantities[p].declared.kind)}" for p in paths)

        # What is given of the feeds is taken as right.
        suspects = self._needed(given, (p for p in on_streams if not self.streams[p.partition(".")[0]].is_feed))
        if not suspects and (trapped := self._trapped(given)):
            return trapped
        settings = self._needed(given, on_units)
        if suspects:
            how = f"with {listed(settings)}" if settings else "however the units are run"
            return f"the material balance rules out {listed(suspects)}: the feeds cannot supply that, {how}"
        short = f"too little {join(names)} is fed for that" if (names := self._short(given)) else "no flows meet it"
        return f"the material balance rules out {listed(settings) if settings else 'what is fed'}: {short}"

    @property
    def reactants(self) -> set[str]:
        return {
            s for own in self.reactions.values() for reaction in own for s, amount in reaction.items() if amount < 0
        }

    def _leaking(self, given: Mapping[str, list[Relation]], leaks: Mapping[tuple[str, str], float]) -> list[str]:
        """The species whose balances have to be left open, at the least cost."""
        found = self._solve(given, leaks)
        amounts = found.x[len(self._bounds) :] if found.success else np.zeros(len(leaks))
        least = max(1e-3 * amounts.max(initial=0.0), 1e-12)
        return list(dict.fromkeys(species for (_, species), leak in zip(leaks, amounts, strict=True) if leak > least))

    def _short(self, given: Mapping[str, list[Relation]]) -> list[str]:
        """The reactants of which more would have to be fed."""
        leaks = {(unit, s): -1.0 for unit in self.reactions for s in self.names if s in self.reactants}
        return [self.names[species] for species in self._leaking(given, leaks)]

    def _trapped(self, given: Mapping[str, list[Relation]]) -> str | None:
        """Names what builds up in a recycle, if removing that would let the balances close."""
        is_on_a_recycle, reactants = self.section.model.topology.is_on_a_recycle, self.reactants
        looped = [name for name, unit in self.units.items() if any(map(is_on_a_recycle, unit.side(False)))]
        leaks = {(unit, s): _REACTANT_PENALTY if s in reactants else 1.0 for unit in looped for s in self.names}
        if not (trapped := self._leaking(given, leaks)):
            return None
        where = self.section.name
        if others := [species for species in trapped if species not in reactants]:
            made = {species for own in self.reactions.values() for reaction in own for species in reaction}
            verbs = ("is made in", "are made in") if made.issuperset(others) else ("enters", "enter")
            arrive, have = verbs[len(others) > 1], ("has", "have")[len(others) > 1]
            return f"{join(self.names[s] for s in others)} {arrive} {where}, and {have} no way out; add a purge"
        names = [self.names[species] for species in trapped]
        short = [name for name in self._short(given) if name not in names]
        remedy = f", or feed more {join(short)}" if short else ""
        return f"more {join(names)} enters {where} than can react, and the rest has no way out; add a purge{remedy}"
