"""Flashes again, numerically, the states that a Newton step has left far from their own equations.

A step is a good guide to a stream's flow, composition, pressure and enthalpy, because the balances are nearly linear
in those. It is a poor guide to the phases, which jump where a dense fluid passes from liquid to vapour.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np
from idaes.core import StateBlockData
from pyomo.core.base.block import BlockData
from pyomo.environ import Param, Var

from calandria.core.errors import CalandriaError
from calandria.flowsheets.case.definitions import PARAMETERS
from calandria.flowsheets.model.building import Model
from calandria.properties.state import State
from calandria.solver.system import Indices, System, Vector


class Reflasher:
    def __init__(self, model: Model, system: System, row_owners: list[str]) -> None:
        self.model, self.system, self.row_owners = model, system, row_owners
        self._leaves: dict[int, Indices] = {}

    @cached_property
    def _place(self) -> dict[int, int]:
        return {id(leaf): i for i, leaf in enumerate(self.system.leaves)}

    def leaves_in(self, block: BlockData) -> Indices:
        """The places in `x` of the variables and parameters of a block, and of the blocks inside it."""
        if id(block) not in self._leaves:
            # A unit's ports refer to the variables of its streams, which are not its own.
            components = (c for c in block.component_objects((Var, Param)) if not c.is_reference())
            members = (id(member) for component in components for member in component.values())
            self._leaves[id(block)] = np.array([self._place[key] for key in members if key in self._place], dtype=int)
        return self._leaves[id(block)]

    def __call__(self, x: Vector, rows: Indices) -> Vector | None:
        """`x` with the states that own these equations flashed again, or None if no state owns any."""
        states: dict[int, State] = {}
        units = {}
        for row in rows.tolist():
            block, unit = self.system.constraints[row].parent_block(), self.model.units.get(self.row_owners[row])
            if unit is not None and unit.has_profile(self.system.constraints[row]):
                units[self.row_owners[row]] = unit
            elif isinstance(block, StateBlockData) and block.state.fluid.has_boiling_points:
                states[id(block)] = block.state
        if not (states or units):
            return None
        ports = [
            state for unit in units.values() for is_inlet in (True, False) for state in unit.side(is_inlet).values()
        ]
        blocks = [*(state.block for state in (*states.values(), *ports)), *units.values()]
        blocks += [self.model.block_of(PARAMETERS)] if units and PARAMETERS in self.model.defined else []
        touched = np.unique(np.concatenate([self.leaves_in(block) for block in blocks]))
        before, x = x.copy(), x.copy()
        before[touched] = self.system.read(touched)
        self.system.write(x, touched)
        try:
            for restart in (
                *(state.flash_again for state in states.values()),
                *(u.restart_profile for u in units.values()),
            ):
                with suppress(
                    CalandriaError, ArithmeticError, ValueError
                ):  # The step may have gone where no state exists.
                    restart()
            x[touched] = self.system.read(touched)
        finally:
            self.system.write(before, touched)  # An estimate that is under way still needs the model's values.
        return x
