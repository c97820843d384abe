"""A plant as a family writes it: its units, its easy specifications in SI, and the swaps that it offers."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field

from calandria.core.written import Table, Written
from whole_plants.chemistry import Reaction

SI_UNITS = {
    name: unit
    for unit, names in {
        "K": "temperature dew_temperature bubble_temperature condenser_temperature wet_bulb superheat subcooling "
        "subcooled_temperature approach range temperature_rise",
        "Pa": "pressure top_pressure pressure_drop hot_pressure_drop cold_pressure_drop tray_pressure_drop",
        "mol/s": "molar_flow component_molar_flow",
        "m3": "volume",
        "kg/s": "mass_flow dry_mass_flow evaporation",
        "m3/s": "volume_flow",
        "W": "duty power reboiler_duty condenser_duty",
        "W/K": "ua",
        "m2": "area",
        "W/m2/K": "heat_transfer_coefficient",
        "": "vapour_fraction mole_fraction mass_fraction split_fraction product_fraction recovery efficiency "
        "pressure_ratio reflux_ratio boilup_ratio humidity relative_humidity moisture critical_moisture "
        "transfer_units merkel_number air_to_minimum cycles_of_concentration solvent_ratio conversion",
    }.items()
    for name in names.split()
}
"""The SI unit of each quantity that a family may give. Any other key is an option, and is written as it stands."""

_DEFAULTS_THAT_GIVE_WAY = {
    "heater": [("pressure_drop", "outlet", "pressure")],
    "mixer": [("pressure_drop", "outlet", "pressure")],
    "exchanger": [("hot_pressure_drop", "hot_out", "pressure"), ("cold_pressure_drop", "cold_out", "pressure")],
    "flash": [
        (default, port, quantity)
        for default, quantity in (("pressure_drop", "pressure"), ("duty", "temperature"))
        for port in ("vapour", "liquid", "heavy_liquid")
    ],
    "decanter": [("duty", port, "temperature") for port in ("light", "heavy")],
}
"""By type, a default of zero, and the port and the quantity that would free it. The case then states the zero."""


@dataclass
class Plant:
    fluids: dict[str, Table] = field(default_factory=dict)
    streams: dict[str, Table] = field(default_factory=dict)
    units: dict[str, Table] = field(default_factory=dict)
    given: dict[str, float] = field(default_factory=dict)
    """The easy specifications, by path."""
    offers: list[list[dict[str, str]]] = field(default_factory=list)
    """Each offer is a list of alternative swaps. A swap maps each path to free to the path to hold instead."""
    reactions: dict[str, Reaction] = field(default_factory=dict)

    def stream(self, name: str, **keys: Written) -> None:
        self._add(self.streams, name, keys)

    def unit(self, name: str, type_name: str, **keys: Written) -> None:
        self._add(self.units, name, {"type": type_name, **keys})

    def inline(self, name: str, type_name: str, inlet: str, outlet: str, **keys: Written) -> str:
        """Add a unit with one inlet and one outlet, and return the outlet."""
        self.unit(name, type_name, inlet=inlet, outlet=outlet, **keys)
        return outlet

    def exchanger(self, name: str, hot: tuple[str, str], cold: tuple[str, str], **keys: Written) -> None:
        self.unit(name, "exchanger", hot_in=hot[0], hot_out=hot[1], cold_in=cold[0], cold_out=cold[1], **keys)

    def mixer(self, name: str, inlets: list[str], outlet: str) -> str:
        self.unit(name, "mixer", inlets=inlets, outlet=outlet)
        return outlet

    def splitter(self, name: str, inlet: str, shares: Mapping[str, float], rest: str) -> None:
        self.unit(name, "splitter", inlet=inlet, outlets=[*shares, rest], split_fraction=shares)

    def offer(self, freed: str, *held: str) -> None:
        """An engineer might give any one of `held` in place of `freed`."""
        self.offers.append([{freed: path} for path in held])

    def offer_together(self, *swaps: dict[str, str]) -> None:
        """Alternative swaps of several specifications at once, such as all the surfaces of an existing plant."""
        self.offers.append(list(swaps))

    def tables(self, given: Mapping[str, float]) -> Table:
        """The keywords of a case file, with these specifications. They share nothing with any other call's."""
        streams, units = copy.deepcopy((self.streams, self.units))
        for path, value in given.items():
            owner, quantity, *members = path.split(".")
            table = units[owner] if owner in units else streams.setdefault(owner, {})
            *parents, last = quantity, *members
            for key in parents:
                table = table.setdefault(key, {})
            table[last] = f"{value!r} {SI_UNITS[quantity]}" if SI_UNITS[quantity] else value
        for unit in units.values():
            for default, port, quantity in _DEFAULTS_THAT_GIVE_WAY.get(unit["type"], []):
                if f"{unit.get(port)}.{quantity}" in given:
                    unit.setdefault(default, f"0 {SI_UNITS[default]}")
        streams = {name: table for name, table in streams.items() if table}
        reactions = {"reactions": {name: own.table() for name, own in self.reactions.items()}} if self.reactions else {}
        return {"fluids": copy.deepcopy(self.fluids), **reactions, "streams": streams, "units": units}

    def _add(self, owners: dict[str, Table], name: str, keys: Table) -> None:
        table = owners.setdefault(name, {})
        for key, value in keys.items():
            if key not in SI_UNITS or isinstance(value, str):
                table[key] = value
            elif isinstance(value, Mapping):
                self.given |= {f"{name}.{key}.{member}": float(part) for member, part in value.items()}
            else:
                self.given[f"{name}.{key}"] = float(value)
