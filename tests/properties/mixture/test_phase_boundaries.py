"""Bubble and dew points of a cubic at high pressure, against the edges of `thermo`'s flash."""

import pytest
from phase_boundaries import SOUND, Line, seeded_line

from calandria import Flowsheet, InfeasibleError
from calandria.properties import make_fluid

LIVE_OIL = {"methane": 0.7, "n-decane": 0.3}
THIRDS = {"methane": 1 / 3, "ethane": 1 / 3, "propane": 1 / 3}
RICH_GAS = {"methane": 0.8, "n-butane": 0.2}


def plant_of(z, model="peng-robinson", **state):
    plant = Flowsheet(fluids={"mix": {"model": model, "components": list(z)}})
    plant.add_stream("feed", fluid="mix", molar_flow="1 mol/s", mole_fraction=z, **state)
    return plant


def edges(z, held, value, model="peng-robinson"):
    return list(Line(model, z, held, value, 250.0).edges([]))


@pytest.mark.parametrize("seed", [1, 5, 7, 8])
def test_seeded_lines_across_envelopes(seed):
    for verdict, details in seeded_line(seed).judge():
        assert verdict in SOUND, details


def test_bubble_pressure_of_a_live_oil():
    """thermo's Peng-Robinson, with the same kij, gives 276.2 bar."""
    result = plant_of(LIVE_OIL, temperature="311 K", vapour_fraction=0).solve()
    assert result["feed.pressure"] == pytest.approx(276.2e5, rel=2e-4)


def test_dew_point_next_to_the_critical_point():
    """thermo's Peng-Robinson, with the same kij, gives 318.76 K."""
    result = plant_of(THIRDS, pressure="70 bar", vapour_fraction=1).solve()
    assert result["feed.temperature"] == pytest.approx(318.76, abs=0.1)


@pytest.mark.parametrize("model", ["peng-robinson", "srk"])
def test_a_pump_and_a_drum_find_the_bubble_pressure_of_a_live_oil(model):
    z = {"methane": 0.8, "n-decane": 0.2}
    bubble = edges(z, "temperature", 344.0, model)[-1].value
    plant = plant_of(z, model, temperature="344 K", pressure="420 bar")
    plant.add_unit("pump", type="pump", inlet="feed", outlet="high", pressure_rise="10 bar", npsh_required="1 m")
    ports = {"feed": "high", "vapour": "gas", "liquid": "oil"}
    plant.add_unit("drum", type="flash", **ports, temperature="344 K", vapour_fraction=0, pressure_drop="free")
    result = plant.solve()
    assert [result["pump.vapour_pressure"], result["drum.pressure"]] == pytest.approx([bubble, bubble], rel=1e-3)


def test_a_sweep_of_bubble_points_stays_on_the_envelope():
    plant = plant_of(LIVE_OIL, temperature="500 K", vapour_fraction=0)
    plant.solve()
    for temperature in (311.0, 420.0):
        plant.set("feed.temperature", temperature)
        assert plant.solve()["feed.pressure"] == pytest.approx(
            edges(LIVE_OIL, "temperature", temperature)[-1].value, rel=1e-3
        )


def test_of_two_dew_pressures_the_lower_is_returned():
    lower, upper = edges(RICH_GAS, "temperature", 300.0)
    assert lower.vapour_fraction == upper.vapour_fraction == 1
    plant = plant_of(RICH_GAS, temperature="300 K", vapour_fraction=1)
    assert plant.solve()["feed.pressure"] == pytest.approx(lower.value, rel=1e-4)


def test_a_gas_is_a_vapour_just_above_its_upper_dew_point():
    z = {"methane": 0.93, "n-decane": 0.07}
    upper = edges(z, "temperature", 330.0)[-1]
    assert upper.vapour_fraction == 1
    assert plant_of(z, temperature="330 K", pressure=f"{1.002 * upper.value} Pa").solve()["feed.vapour_fraction"] == 1


@pytest.mark.parametrize(("key", "sign", "fraction"), [("superheat", 1, 1), ("subcooling", -1, 0)])
def test_superheat_and_subcooling_near_the_critical_point(key, sign, fraction):
    boundary = edges(THIRDS, "pressure", 69.5e5)[fraction].value
    result = plant_of(THIRDS, pressure="69.5 bar", **{key: "0.5 K"}).solve()
    assert result["feed.temperature"] == pytest.approx(boundary + sign * 0.5, abs=0.05)
    assert result["feed.vapour_fraction"] == fraction


def test_a_refusal_says_what_the_fluid_has_instead():
    with pytest.raises(InfeasibleError, match=r"no bubble point at .*only a dew point.*critical point is at"):
        plant_of(RICH_GAS, temperature="300 K", vapour_fraction=0).solve()


@pytest.mark.parametrize("fraction", [0, 1])
def test_a_cooler_cannot_reach_a_boundary_above_the_envelope(fraction):
    plant = plant_of(THIRDS, temperature="360 K", pressure="80 bar")
    plant.add_unit("cooler", type="heater", inlet="feed", outlet="cold", vapour_fraction=fraction)
    with pytest.raises(InfeasibleError):
        plant.solve()


def test_a_wet_gas_has_the_dew_point_of_whichever_liquid_forms_first():
    z = {"methane": 0.9, "n-heptane": 0.04, "water": 0.06}
    found = make_fluid("peng-robinson", components=list(z)).flash(z, pressure=10e5, vapour_fraction=1)
    assert found.temperature == pytest.approx(edges(z, "pressure", 10e5)[-1].value, abs=0.05)


@pytest.mark.parametrize("model", ["peng-robinson", "srk"])
@pytest.mark.parametrize(
    "z", [{"nitrogen": 1.0}, {"hydrogen": 1.0}, {"helium": 1.0}, {"methane": 0.9, "ethane": 0.07, "propane": 0.03}]
)
def test_a_compressed_gas_is_never_a_liquid(model, z):
    fluid = make_fluid(model, components=list(z))
    for pressure in (100e5, 300e5, 700e5, 2500e5):
        assert fluid.flash(z, temperature=280, pressure=pressure).vapour_fraction == 1


def test_a_gas_stays_a_vapour_as_a_solved_stream_is_compressed():
    plant = plant_of({"methane": 1.0}, temperature="25 degC", pressure="50 bar")
    for pressure in (50e5, 350e5, 900e5):
        plant.set("feed.pressure", pressure)
        assert plant.solve()["feed.vapour_fraction"] == 1


def test_dense_carbon_dioxide_just_above_its_critical_temperature_can_be_pumped():
    plant = plant_of({"carbon dioxide": 1.0}, temperature="40 degC", pressure="120 bar")
    plant.add_unit("pump", type="pump", inlet="feed", outlet="high", pressure="200 bar")
    assert plant.solve()["high.vapour_fraction"] == 0


def test_a_gas_is_found_from_a_far_hotter_one():
    fluid, z = make_fluid("srk", components=["methane", "propane", "n-butane"]), [0.42, 0.38, 0.2]
    cold, hot = (fluid.flash(z, phase="vapour", temperature=t, pressure=4.2e5) for t in (276.0, 1130.4))
    found = fluid.flash(z, phase="vapour", near=hot, pressure=4.2e5, molar_enthalpy=cold.molar_enthalpy)
    assert found.temperature == pytest.approx(276.0)
