"""The options that lay out a column, and the quantities that can be given or read on it."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from calandria.core import kinds
from calandria.core.errors import InputError
from calandria.core.sizes import MAX_TRAYS
from calandria.core.written import Written
from calandria.unit_models.distillation.column.sizing import SIZING_QUANTITIES
from calandria.unit_models.framework import Connection, Declared, UnitOptions, inlet, outlet

LAST = "last"
PLACED = ("feeds", "liquid_draws", "vapour_draws")
"""The options that place streams on trays."""
LAYERS = ("light", "heavy")


def _tray_number(written: Written) -> int | str:
    if isinstance(written, str) and written.strip().lower() == LAST:
        return LAST
    if isinstance(written, bool) or not isinstance(written, int | float) or written % 1 != 0:
        raise ValueError(f'a tray is a whole number from the top, or "{LAST}", not {written!r:.40}')
    return int(written)


Tray = Annotated[int | str, BeforeValidator(_tray_number)]


def _tray_numbers(written: Written) -> list[int]:
    """Each item is a tray, or a range of them such as "6-14"."""
    trays: set[int] = set()
    for item in written if isinstance(written, list | tuple | range) else [written]:
        ends = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:-|–|to|\.\.)\s*(\d{1,4})\s*)?", f"{item}")
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise ValueError(f'write trays from the top, as [6, 7, 8] or as the range "6-8", not {item!r:.40}')
        trays.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    if not trays:
        raise ValueError("name at least one tray")
    return sorted(trays)


class CondensingOptions(UnitOptions):
    """The options of a column whose distillate is liquid from a total condenser, and otherwise vapour."""

    if TYPE_CHECKING:  # Each subclass declares this field itself, with its own choices and in its own place.
        condenser: str

    def connections(self) -> list[Connection]:
        is_liquid = self.condenser == "total"
        return [replace(c, phase="liquid") if c.key == "distillate" and is_liquid else c for c in super().connections()]


class ColumnOptions(CondensingOptions):
    trays: int = Field(ge=1, le=MAX_TRAYS, description="the condenser and the reboiler are not counted")
    feeds: dict[str, Tray] = inlet('each with its tray, counted from the top, or "last"')
    distillate: str = outlet("liquid from a total condenser, otherwise vapour", phase="vapour")
    bottoms: str = outlet("liquid", phase="liquid")
    liquid_draws: dict[str, Tray] = outlet(
        "each with its tray; one more specification each", phase="liquid", default={}
    )
    vapour_draws: dict[str, Tray] = outlet("likewise", phase="vapour", default={})
    liquid_distillate: str | None = outlet(
        "from a partial condenser; one more specification", phase="liquid", default=None
    )
    heavy_liquid: str | None = outlet("the condensate's heavy layer, as free water", phase="liquid", default=None)
    reflux_layer: Literal["light", "heavy"] | None = Field(
        None, description="the condenser decants, and returns this layer; the distillate is the other"
    )
    condenser: Literal["total", "partial", "none"] = Field("total", description="takes one specification")
    reboiler: Literal["kettle", "none"] = Field("kettle", description="takes one specification")
    reactions: list[str] | None = Field(None, min_length=1, description="by name, those that run in the liquid")
    reactive_trays: Annotated[list[int], BeforeValidator(_tray_numbers)] | None = Field(
        None, description='a list, or a range such as "6-14"; all the trays by default'
    )
    at_equilibrium: bool = Field(False, description="take the reactions to equilibrium even if they have a rate")

    @property
    def decants(self) -> bool:
        return bool(self.reflux_layer or self.heavy_liquid)

    @property
    def main_reflux(self) -> str:
        """The layer that a decanting condenser returns."""
        return self.reflux_layer or "light"

    @property
    def layer_products(self) -> tuple[str | None, str | None]:
        """The streams by which a decanting condenser draws off the light layer and the heavy one."""
        liquid = self.distillate if self.condenser == "total" else self.liquid_distillate
        if self.heavy_liquid or self.main_reflux == "heavy":
            return liquid, self.heavy_liquid
        return None, liquid

    @property
    def has_free_reflux(self) -> bool:
        """Whether the condenser takes a specification. One that returns a whole layer and draws the other does not."""
        return self.condenser == "partial" or (
            self.condenser == "total" and bool(self.heavy_liquid or not self.decants)
        )

    def reacting_trays(self, count: int) -> list[int]:
        """`count` is the most trays that the column can have."""
        return [j for j in self.reactive_trays or range(1, count + 1) if j <= count]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not self.feeds:
            raise ValueError("feeds must name at least one stream")
        for key in PLACED:
            for stream, tray in getattr(self, key).items():
                if tray != LAST and not 1 <= tray <= self.trays:
                    raise ValueError(
                        f"{key}.{stream} = {tray} is outside the column, whose trays run from 1 to {self.trays}"
                    )
        if self.liquid_distillate and self.condenser != "partial":
            raise ValueError('liquid_distillate goes with condenser = "partial"')
        if self.decants and self.condenser == "none":
            raise ValueError("a column with no condenser cannot decant; send its overhead to a cooler and a decanter")
        if self.decants and not self.layer_products[1 - LAYERS.index(self.main_reflux)]:
            outlet_key = "heavy_liquid" if self.main_reflux == "light" else "liquid_distillate"
            raise ValueError(f"a partial condenser that returns the {self.main_reflux} layer needs a {outlet_key}")
        if not self.reactions and (self.reactive_trays or self.at_equilibrium):
            raise ValueError('name the reactions that run on the trays, as in reactions = ["esterification"]')
        if outside := [j for j in self.reactive_trays or () if not 1 <= j <= self.trays]:
            raise ValueError(f"reactive_trays: there is no tray {outside[0]}; they run from 1 to {self.trays}")
        return self

    @classmethod
    def relaxable(cls, path: str) -> bool:
        return path == "trays" or (path.partition(".")[0] in PLACED and "." in path)

    @classmethod
    def check_relaxed(cls, table: Mapping[str, Written], path: str, end: int) -> None:
        if not 1 <= end <= MAX_TRAYS:
            raise InputError(f"trays run from 1 to at most {MAX_TRAYS}")


_EXTENT = kinds.MOLAR_FLOW.between(-math.inf)
_DROP = kinds.PRESSURE_DIFFERENCE
QUANTITIES = {
    "trays": Declared(kinds.COUNT, "the option; [optimise] can vary it", summary=True),
    **{key: Declared(kinds.COUNT, "its tray; [optimise] can vary it", per="stream", summary=True) for key in PLACED},
    "reflux_ratio": Declared(kinds.RATIO.positive, "reflux over distillate, molar", summary=True),
    "boilup_ratio": Declared(kinds.RATIO.positive, "boil-up over bottoms, molar", summary=True),
    "reflux_flow": Declared(kinds.MOLAR_FLOW, "liquid returned to tray 1"),
    "reflux_fraction": Declared(
        kinds.FRACTION, "the part that returns, of a layer that has a product; 0 unless it is the reflux", per="layer"
    ),
    "boilup_flow": Declared(kinds.MOLAR_FLOW, "vapour from the reboiler"),
    "condenser_duty": Declared(kinds.POWER.between(-float("inf"), 0), "heat in, so negative", summary=True),
    "reboiler_duty": Declared(kinds.POWER.non_negative, "heat in", summary=True),
    "condenser_temperature": Declared(kinds.TEMPERATURE, "of the distillate and the reflux", summary=True),
    "reboiler_temperature": Declared(kinds.TEMPERATURE, "of the bottoms", summary=True),
    "subcooling": Declared(
        kinds.TEMPERATURE_DIFFERENCE.non_negative,
        "below the bubble point, in a total condenser",
        default=0.0,
        yields_to=("subcooled_temperature",),
    ),
    "subcooled_temperature": Declared(
        kinds.TEMPERATURE, "to which a total condenser cools; no specification is used up"
    ),
    "recovery": Declared(kinds.FRACTION, "the part of a component's feed that leaves so", per="product.component"),
    "product_fraction": Declared(kinds.MOLE_FRACTION, "a product's part of the total feed, molar", per="product"),
    "murphree_efficiency": Declared(kinds.EFFICIENCY, "vapour efficiency; one value, or one a tray", default=1.0),
    "tray_duty": Declared(kinds.POWER, "heat into every tray, or a table by tray", default=0.0),
    "tray_heat_transfer_coefficient": Declared(kinds.HEAT_TRANSFER_COEFFICIENT, "for a tray_duty", default=500.0),
    "top_pressure": Declared(kinds.PRESSURE, "on tray 1", summary=True),
    "bottom_pressure": Declared(kinds.PRESSURE, "on the last tray"),
    "condenser_pressure": Declared(kinds.PRESSURE, "in the condenser"),
    "reboiler_pressure": Declared(kinds.PRESSURE, "in the reboiler"),
    "tray_pressure_drop": Declared(
        _DROP,
        "between a tray and the next below; one value, or one a tray",
        default=0.0,
        yields_to=("bottom_pressure with top_pressure", "bottom_pressure with condenser_pressure"),
    ),
    "condenser_pressure_drop": Declared(
        _DROP,
        "from tray 1",
        default=0.0,
        yields_to=("condenser_pressure with top_pressure", "distillate.pressure with top_pressure"),
    ),
    "reboiler_pressure_drop": Declared(
        _DROP,
        "to the last tray",
        default=0.0,
        yields_to=tuple(f"reboiler_pressure with {place}_pressure" for place in ("top", "bottom", "condenser")),
    ),
    "holdup": Declared(kinds.AMOUNT, "of liquid on a reactive tray, for a rate in 1/s; one value, or one a tray"),
    "holdup_volume": Declared(kinds.VOLUME, "likewise, for a rate in mol/m3/s"),
    "catalyst_mass": Declared(kinds.MASS, "likewise, for a rate in mol/kg/s"),
    "conversion": Declared(
        kinds.FRACTION,
        "the part of its first reactant's feed that a reaction uses; by component, what all of them use",
        per="reaction",
        summary=True,
    ),
    "extent": Declared(_EXTENT, "moles of the equation as written, on all the trays", per="reaction"),
    **SIZING_QUANTITIES,
    "temperature": Declared(kinds.TEMPERATURE, "of a tray", per="tray"),
    "pressure": Declared(kinds.PRESSURE, "of a tray", per="tray"),
    "liquid_flow": Declared(kinds.MOLAR_FLOW, "down from a tray, after any draw", per="tray"),
    "vapour_flow": Declared(kinds.MOLAR_FLOW, "up from a tray, after any draw", per="tray"),
    "liquid_mole_fraction": Declared(kinds.MOLE_FRACTION, "leaving a tray", per="tray.component"),
    "vapour_mole_fraction": Declared(kinds.MOLE_FRACTION, "leaving a tray", per="tray.component"),
    "heavy_liquid_fraction": Declared(kinds.MOLE_FRACTION, "of a tray's liquid; 0 unless it is two layers", per="tray"),
    "tray_extent": Declared(_EXTENT, "of a reaction on one tray", per="tray.reaction"),
}
