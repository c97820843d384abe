"""Seeded whole plants that are known to be feasible.

Each is designed by hand calculation and solved on easy specifications. Other quantities are read off that solution,
and a new flowsheet is solved cold on those. Both steps count. A second set is impossible on purpose.
"""

import zlib

import numpy as np

from whole_plants.desalination import multi_effect, multi_stage_flash, vapour_recompression
from whole_plants.distillation import absorber_stripper, column_train, extractive_distillation, pressure_swing
from whole_plants.extraction import extraction_with_recovery, solvent_wash
from whole_plants.gas_processing import claude, compression_train, expander_plant, linde
from whole_plants.heat_recovery import preheat_train, rated_network
from whole_plants.humid_air import cooling_water, dryer_loop
from whole_plants.impossible import IMPOSSIBLE
from whole_plants.power import brayton, organic_rankine, steam_cycle
from whole_plants.reacting import consecutive_reactions, isomerisation, synthesis_loop
from whole_plants.refrigeration import cascade, economised_refrigerator, heat_pump, refrigerator
from whole_plants.trial import VERDICTS, Trial, attempt, solve_cold
from whole_plants.two_liquids import entrainer_plant, separator_train, steam_distillation, two_strippers

FAMILIES = {
    make.__name__: make
    for make in (
        *(refrigerator, economised_refrigerator, cascade, heat_pump),
        *(steam_cycle, organic_rankine, brayton),
        *(compression_train, linde, claude, expander_plant),
        *(column_train, absorber_stripper, extractive_distillation, pressure_swing),
        *(separator_train, two_strippers, steam_distillation, entrainer_plant),
        *(preheat_train, rated_network, dryer_loop, cooling_water),
        *(multi_effect, multi_stage_flash, vapour_recompression),
        *(solvent_wash, extraction_with_recovery),
        *(synthesis_loop, consecutive_reactions, isomerisation),
    )
}


def generator(family: str, seed: int) -> np.random.Generator:
    """The family's name is part of the seed, so that like families do not draw like plants."""
    return np.random.default_rng([zlib.crc32(family.encode()), seed])


def run(family: str, seed: int, time_limit: float | None = None) -> Trial:
    rng = generator(family, seed)
    if family in IMPOSSIBLE:
        plant = IMPOSSIBLE[family](rng)
        return Trial([solve_cold(plant, plant.given, time_limit)[0]])
    return attempt(FAMILIES[family](rng), rng, time_limit)


__all__ = ["FAMILIES", "IMPOSSIBLE", "VERDICTS", "Trial", "generator", "run"]
