"""Textbook problems for the equipment units, written as a user would write them."""

import tomllib

import pytest
from CoolProp.CoolProp import PropsSI

from calandria import Flowsheet, InputError

WATER = 'fluids.water = { model = "steam" }\n'


def solve(case):
    return Flowsheet(**tomllib.loads(case)).solve()


def test_a_five_stage_column():
    """Seader, Henley and Roper, example 10.8, as the stages-thermo library quotes it."""
    result = solve("""
        fluids.alkanes = { model = "srk", components = ["propane", "n-butane", "n-pentane"], interaction = "none" }
        streams.top = { molar_flow = "50 kmol/h" }
        [streams.feed]
        fluid = "alkanes"
        component_molar_flow = { propane = "30 kmol/h", n-butane = "30 kmol/h", n-pentane = "40 kmol/h" }
        pressure = "100 psia"
        vapour_fraction = 0
        [units.column]
        type = "column"
        trays = 3
        feeds = { feed = 2 }
        top_pressure = "100 psia"
        reflux_ratio = 2
        distillate = "top"
        bottoms = "bottom"
    """)
    flows = [3.6 * flow for flow in result.under("bottom.component_molar_flow").values()]
    assert flows == pytest.approx([0.955, 12.363, 36.683], abs=0.01)


def test_a_power_station_s_condenser_with_a_given_film():
    """Incropera, DeWitt, Bergman and Lavine, example 11.5."""
    result = solve(f"""{WATER}
        streams.exhaust = {{ fluid = "water", temperature = "50 degC", vapour_fraction = 1 }}
        streams.condensate = {{ vapour_fraction = 0 }}
        streams.river = {{ fluid = "water", mass_flow = "30000 kg/s", temperature = "20 degC", pressure = "3 bar" }}
        [units.condenser]
        type = "shell-and-tube-condenser"
        hot_in = "exhaust"
        hot_out = "condensate"
        cold_in = "river"
        cold_out = "warmed"
        duty = "2000 MW"
        tubes = 60000
        tube_diameter = "25 mm"
        tube_thickness = "0 mm"
        hot_film_coefficient = "11000 W/m2/K"
    """)
    assert result.get("warmed.temperature", "degC") == pytest.approx(36.0, abs=0.1)
    assert result["condenser.length"] == pytest.approx(4.51, rel=0.01)


def test_the_power_for_pumping():
    """Crane's TP 410, example 7.15, as `fluids` works it; the check valve and the exit lose 28 heads."""
    result = solve(f"""{WATER}
        streams.sump = {{ fluid = "water", volume_flow = "100 gpm", temperature = "70 degF", pressure = "1 atm" }}
        streams.delivered = {{ pressure = "1 atm" }}
        units.pump = {{ type = "pump", inlet = "sump", outlet = "pumped", efficiency = 0.7 }}
        [units.main]
        type = "pipe"
        inlet = "pumped"
        outlet = "delivered"
        length = "500 ft"
        diameter = "3.068 in"
        elevation = "400 ft"
        fittings = {{ elbow = 4, gate-valve = 1 }}
        loss_coefficient = 28
    """)
    assert result.get("pump.head", "ft") == pytest.approx(421, abs=1)
    assert result.get("pump.power", "hp") == pytest.approx(15.2, abs=0.05)


def test_a_throttling_calorimeter_finds_the_steam_s_quality():
    result = solve(f"""{WATER}
        streams.main = {{ fluid = "water", mass_flow = "1 kg/s", pressure = "20 bar" }}
        streams.sample = {{ temperature = "120 degC", pressure = "1 bar" }}
        units.valve = {{ type = "valve", inlet = "main", outlet = "sample" }}
    """)
    enthalpy = PropsSI("H", "T", 393.15, "P", 1e5, "water")
    assert result["main.vapour_fraction"] == pytest.approx(PropsSI("Q", "H", enthalpy, "P", 20e5, "water"), abs=2e-4)


def test_a_closed_steam_cycle_finds_its_turbine_s_efficiency():
    result = solve(f"""{WATER}
        streams.live = {{ fluid = "water", mass_flow = "1 kg/s", temperature = "480 degC" }}
        streams.exhaust = {{ vapour_fraction = 0.9 }}
        [units]
        turbine = {{ type = "expander", inlet = "live", outlet = "exhaust", pressure = "8 kPa", efficiency = "free" }}
        condenser = {{ type = "heater", inlet = "exhaust", outlet = "condensate", vapour_fraction = 0 }}
        hotwell = {{ type = "expansion-tank", inlet = "condensate", outlet = "suction" }}
        pump = {{ type = "pump", inlet = "suction", outlet = "feedwater", pressure = "8 MPa" }}
        boiler = {{ type = "heater", inlet = "feedwater", outlet = "live" }}
    """)
    live, entropy = (PropsSI(name, "T", 753.15, "P", 8e6, "water") for name in "HS")
    actual, ideal = PropsSI("H", "Q", 0.9, "P", 8e3, "water"), PropsSI("H", "S", entropy, "P", 8e3, "water")
    assert result["turbine.efficiency"] == pytest.approx((live - actual) / (live - ideal), rel=1e-3)


def test_a_feed_that_lists_only_some_components_has_none_of_the_others_if_that_completes_it():
    case = """
        fluids.oil = { model = "srk", components = ["methane", "ethane", "n-decane"] }
        [streams.gas]
        fluid = "oil"
        component_molar_flow = { methane = "160 kmol/h", ethane = "370 kmol/h" }
        temperature = "300 K"
    """
    assert solve(f'{case}pressure = "5 bar"')["gas.mole_fraction.methane"] == pytest.approx(160 / 530)
    with pytest.raises(InputError, match="give 0 for: gas.component_molar_flow.n-decane"):
        solve(case)
