"""Reactions in the liquid on a column's trays, each at its own rate or at equilibrium."""

import numpy as np

from calandria.core.algebra import Num, exp, power_law, ratio
from calandria.core.errors import InputError
from calandria.core.names import join, match
from calandria.core.publisher import shared
from calandria.properties.mixture.phase import Phase
from calandria.properties.reactions.activities import ln_factors
from calandria.properties.reactions.rate import RateLaw
from calandria.properties.reactions.reaction import Reaction
from calandria.properties.state import PER_TRACE
from calandria.unit_models.distillation.column.layout import Layout
from calandria.unit_models.distillation.column.options import ColumnOptions
from calandria.unit_models.framework import Generation, UnitData

HOLDUPS = {"holdup": "holdup", "volume": "holdup_volume", "catalyst": "catalyst_mass"}
"""For each basis of a rate, the column's quantity that says how much of it a tray has."""


def driving_force(reaction: Reaction, liquid: Phase) -> Num:
    """Between -1 and 1: positive where a reaction would go forwards, and zero at equilibrium.

    Unlike the logarithm of a quotient, it has a value where a component is absent.
    """
    ln_k = reaction.ln_constant(liquid.temperature, "liquid") - reaction.change(ln_factors(liquid, reaction.basis))
    sides: dict[bool, Num] = {True: 1.0, False: 1.0}
    for place, coefficient in reaction.taking_part.items():
        x, order = liquid.mole_fraction[place], abs(coefficient)
        sides[coefficient < 0] = sides[coefficient < 0] * (x if order == 1 else power_law(x, order))
    return sides[True] / (1 + exp(-ln_k)) - sides[False] / (1 + exp(ln_k))


class ReactiveTrays:
    def __init__(self, unit: UnitData[ColumnOptions], layout: Layout, liquids: dict[int, Phase]) -> None:
        self.unit, options = unit, unit.options
        self.reactions = unit.bind_reactions(options.reactions, unit.stream("bottoms").fluid)
        self.trays = options.reacting_trays(len(layout.trays))
        self.laws = {r.name: RateLaw(r) for r in self.reactions if r.options.rate and not options.at_equilibrium}
        """The rate of each reaction that is not at equilibrium."""
        self._check_reactions()
        holdups = {law.basis: HOLDUPS[law.basis] for law in self.laws.values()}
        amounts = {basis: unit.parameter(name, self.trays) for basis, name in holdups.items()}
        self.extents = unit.variable("tray_extent", self.trays, [reaction.name for reaction in self.reactions])
        laws = {}
        for j in self.trays:
            active = layout.active.get(j, 1.0)
            for reaction in self.reactions:
                extent = self.extents[j, reaction.name]
                if law := self.laws.get(reaction.name):
                    laws[j, reaction.name] = extent == active * amounts[law.basis][j] * law.at(liquids[j])
                else:  # A tray that is bypassed has no reaction.
                    laws[j, reaction.name] = active * driving_force(reaction, liquids[j]) == (1 - active) * extent
                if j in layout.active:
                    unit.publish("tray_extent", {(j, reaction.name): extent}, when={(j, reaction.name): active})
        unit.equations("reaction_law", laws)
        for note in (note for law in self.laws.values() for note in law.notes):
            unit.warn_unless(1.0, note.replace("{", "("), high=0.0, topic=note)
        totals = {r.name: sum(self.extents[j, r.name] for j in self.trays) for r in self.reactions}
        self.generation = Generation(self.reactions, list(unit.derive("extent", totals).values()), 1.0)
        self._publish_conversions()

    def _check_reactions(self) -> None:
        where = f"{self.unit.local_name}.reactions"
        at_equilibrium = [reaction for reaction in self.reactions if reaction.name not in self.laws]
        for reaction in self.reactions:
            if reaction.options.phase == "vapour":
                raise InputError(
                    f"{where}: '{reaction.name}' is a reaction of the vapour, and on a tray the liquid reacts"
                )
            if reaction in at_equilibrium and not reaction.is_reversible:
                raise InputError(f"{where}: '{reaction.name}' needs a rate or, to reach equilibrium, the arrow <=>")
        if at_equilibrium and np.linalg.matrix_rank([r.coefficients for r in at_equilibrium]) < len(at_equilibrium):
            names = join(f"'{reaction.name}'" for reaction in at_equilibrium)
            raise InputError(f"{where}: {names} are not independent, so one equilibrium follows from the rest; drop it")
        needed = [HOLDUPS[law.basis] for law in self.laws.values()]
        for name in HOLDUPS.values():
            if name not in needed and self.unit.mentions(name):
                advice = (
                    f"the rates' dimensions call for {join(dict.fromkeys(needed))}" if needed else "no rate is used"
                )
                raise InputError(f"{self.unit.local_name}.{name} has no effect, because {advice}")

    def _publish_conversions(self) -> None:
        """A conversion has a path only where its reactant is fed. Those by component are built on demand."""
        unit, feeds = self.unit, self.unit.streams("feeds").values()
        total, components = sum(feed.molar_flow for feed in feeds), unit.stream("bottoms").fluid.components
        used = {
            reaction.name: (reaction.first_reactant, -reaction.coefficients[reaction.first_reactant] * extent)
            for reaction, extent in zip(self.reactions, self.generation.extents, strict=True)
        }
        for place, name in enumerate(components):
            if unit.mentions(f"conversion.{name}") and not match(name, [r.name for r in self.reactions]):
                used[name] = place, -sum(self.made(j, place) for j in self.trays)
        for name, (place, amount) in used.items():
            fed = shared(sum(feed.molar_flow * feed.z[place] for feed in feeds))
            unit.publish("conversion", {name: ratio(amount, fed)}, when={name: PER_TRACE * fed / total})

    def made(self, tray: int, component: int | None) -> Num:
        """On a reactive tray, the mol/s made of one component or, with None, the heat that the reactions give."""
        amounts = {r.name: -r.heat(1.0) if component is None else r.coefficients[component] for r in self.reactions}
        return sum(amount * self.extents[tray, name] for name, amount in amounts.items() if amount)
