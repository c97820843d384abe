"""The keys and the quantities of a tubular reactor."""

from pydantic import Field

from calandria.core import kinds
from calandria.unit_models.framework import Declared
from calandria.unit_models.reactors.base import CONVERSION
from calandria.unit_models.reactors.kinetic import KineticOptions, KineticReactorData

SIZES = ("volume", "catalyst_mass", "space_time", "residence_time")
CELLS, CELLS_IF_COOLED, _MOST_CELLS = 20, 32, 200


class TubularReactorOptions(KineticOptions):
    reactions: list[str] | None = Field(None, description="by name; all those of the case by default, or [] for none")
    cells: int | None = Field(
        None, ge=2, le=_MOST_CELLS, description=f"{CELLS} by default, or {CELLS_IF_COOLED} with a coolant"
    )


QUANTITIES = {
    **KineticReactorData.QUANTITIES,
    "temperature": Declared(kinds.TEMPERATURE, "of the outlet; all along, if the duty is solved for", summary=True),
    "hot_spot_temperature": Declared(kinds.TEMPERATURE, "the highest anywhere along it", summary=True),
    "hot_spot_position": Declared(kinds.FRACTION, "as a part of the length, from the inlet"),
    "length": Declared(kinds.LENGTH.positive, "of each tube; naming any part of the shape adds it", summary=True),
    "diameter": Declared(kinds.SMALL_LENGTH.positive, "inside each tube", summary=True),
    "tubes": Declared(
        kinds.COUNT.positive,
        "in parallel",
        default=1.0,
        yields_to=("diameter with velocity", *(f"length with diameter with {size}" for size in SIZES)),
    ),
    "velocity": Declared(kinds.VELOCITY.positive, "of the feed, over the empty section"),
    "particle_diameter": Declared(kinds.SMALL_LENGTH.positive, "naming it adds Ergun's pressure drop"),
    "voidage": Declared(kinds.FRACTION.positive, "of a bed of particles", default=0.4),
    "ua_per_volume": Declared(kinds.Kind("conductance of a volume", "W/m3/K", low=0), "ua over the volume"),
    "heat_transfer_coefficient": Declared(
        kinds.HEAT_TRANSFER_COEFFICIENT,
        "against the coolant or the utility, on the inside of the tubes",
        default=500.0,
        yields_to=tuple(f"{a} with {b}" for a in ("ua", "ua_per_volume") for b in ("area", "diameter", "length")),
    ),
    "mesh_error": Declared(kinds.RATIO, "the largest relative error, against an independent integration"),
    "position": Declared(kinds.FRACTION, "as a part of the length, from the inlet", per="point"),
    "profile_temperature": Declared(kinds.TEMPERATURE, "along the reactor", per="point"),
    "profile_pressure": Declared(kinds.PRESSURE, "along the reactor", per="point"),
    "profile_conversion": Declared(CONVERSION, "along the reactor", per="point and reaction"),
    "profile_mole_fraction": Declared(kinds.MOLE_FRACTION, "along the reactor", per="point and component"),
}
