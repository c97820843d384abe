"""What a unit model is written with."""

from calandria.core.declarations import Declared
from calandria.core.publisher import shared, start
from calandria.solver.tape import evaluate
from calandria.unit_models.framework.connections import Connection, UnitOptions, inlet, outlet
from calandria.unit_models.framework.energy import EnergyFlow, Heat, Work
from calandria.unit_models.framework.generation import Generation
from calandria.unit_models.framework.needs import (
    Consumption,
    Equipment,
    HeatLoad,
    HeatService,
    Need,
    Replacement,
    SteamSupply,
    Unpriced,
)
from calandria.unit_models.framework.surroundings import Surroundings
from calandria.unit_models.framework.unit import UnitData, unit_model

__all__ = [
    "Connection",
    "Consumption",
    "Declared",
    "EnergyFlow",
    "Equipment",
    "Generation",
    "Heat",
    "HeatLoad",
    "HeatService",
    "Need",
    "Replacement",
    "SteamSupply",
    "Surroundings",
    "UnitData",
    "UnitOptions",
    "Unpriced",
    "Work",
    "evaluate",
    "inlet",
    "outlet",
    "shared",
    "start",
    "unit_model",
]
