"""Water above 165 bar, where IF97's region 3 lies between the liquid and the vapour."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from harness import assert_conserved
from scipy.optimize import brentq

from calandria import Flowsheet, InfeasibleError
from calandria.correlations import water
from calandria.properties import make_fluid
from calandria.properties.water.flash import DenseFlash
from calandria.solver.rows import PlainRows

STEAM = make_fluid("steam")
KG = water.MOLAR_MASS


def coolprop(name, *state):
    return PropsSI(name, *state, "IF97::Water")


def plant(units, **feeds):
    streams = {name: {"fluid": "water", "mass_flow": "1 kg/s", **keys} for name, keys in feeds.items()}
    return Flowsheet(fluids={"water": {"model": "steam"}}, streams=streams, units=units)


def passage(kind, feed, **keys):
    return plant({"unit": {"type": kind, "inlet": "feed", "outlet": "out", **keys}}, feed=feed)


def solved(flowsheet, values):
    for path, value in values.items():
        flowsheet.set(path, value)
    return flowsheet.solve()


@pytest.fixture(scope="module")
def boiler():
    return passage("heater", {"temperature": "280 degC", "pressure": "250 bar"}, temperature="600 degC")


@pytest.mark.parametrize(
    ("temperature", "pressure", "density", "enthalpy", "entropy", "heat_capacity"),
    [
        (650, 25.5837018e6, 500, 1863.43019e3, 4054.27273, 13893.5717),
        (650, 22.2930643e6, 200, 2375.12401e3, 4854.38792, 44657.9342),
        (750, 78.3095639e6, 500, 2258.68845e3, 4469.71906, 6341.65359),
        (700, 30e6, 1 / 0.542946619e-2, 2631.49474e3, 5175.40298, 10350.5092),
        (300, 80e6, 1 / 0.971180894e-3, 184.142828e3, 368.563852, 4010.08987),
    ],
)
def test_if97s_verification_values(boiler, temperature, pressure, density, enthalpy, entropy, heat_capacity):
    """The first three are for region 3, and the others for regions 2 and 1 at high pressure."""
    result = solved(boiler, {"feed.pressure": pressure, "unit.temperature": temperature})
    found = [result[f"out.{name}"] for name in ("density", "specific_enthalpy", "heat_capacity")]
    expected = [density, enthalpy, heat_capacity, entropy]
    assert [*found, result["out.molar_entropy"] / KG] == pytest.approx(expected, rel=2e-7)


def test_flashes_match_coolprop_and_invert():
    """CoolProp takes its density from IF97's backward equations, which are good to about 1e-5."""
    random = np.random.default_rng(3)
    temperatures = np.concatenate([random.uniform(620, 720, 80), random.uniform(274, 1073, 40)])
    for t, p in zip(temperatures.tolist(), (16.6e6 * 6 ** random.uniform(size=120)).tolist(), strict=True):
        found = STEAM.flash(temperature=t, pressure=p)
        expected = [coolprop(key, "T", t, "P", p) for key in "DHS"]
        assert [found.density, found.molar_enthalpy / KG, found.molar_entropy / KG] == pytest.approx(expected, rel=2e-4)
        for name in ("molar_enthalpy", "molar_entropy"):
            assert STEAM.flash(pressure=p, **{name: getattr(found, name)}).temperature == pytest.approx(t, abs=1e-7)


@pytest.mark.parametrize("pressure", [170e5, 180e5, 200e5, 215e5, 220e5, 220.6e5])
def test_saturation_reaches_the_critical_point(pressure):
    wet = STEAM.flash(pressure=pressure, vapour_fraction=0.5)
    assert wet.temperature == pytest.approx(coolprop("T", "P", pressure, "Q", 0), abs=1e-7)
    assert STEAM.flash(temperature=wet.temperature, vapour_fraction=0.5).density == pytest.approx(wet.density)
    for quality, phase in enumerate((wet.liquid, wet.vapour)):
        assert water.dense_pressure(wet.temperature, phase.density) == pytest.approx(pressure, rel=1e-7)
        if pressure <= 215e5:  # Nearer the critical point, CoolProp's backward equations are themselves inexact.
            assert phase.specific_enthalpy == pytest.approx(coolprop("H", "P", pressure, "Q", quality), rel=2e-4)


@pytest.mark.parametrize("pressure", [165.295e5, 165.4e5, 167e5, 220.635e5, 220.64e5, 220.65e5, 250e5, 600e5, 1000e5])
def test_an_isobar_has_no_jump_and_never_turns_back(pressure):
    """IF97's own enthalpy jumps by up to 0.13 kJ/kg where its regions meet."""
    flash = DenseFlash(pressure, None)
    boundaries = (623.15, 624.15, *(water.hottest_dense_temperature(pressure) - inside for inside in (0, 1)))
    for corner in (0.0, 1.0, flash.isobar.wet_from, *(flash.at_temperature(t).saturation for t in boundaries)):
        states = [flash.at(corner + step) for step in np.linspace(-1e-4, 1e-4, 21).tolist()]
        rises = np.diff([state.molar_enthalpy / KG for state in states])
        assert 0 < rises.min() < rises.max() < 100
        assert np.diff([state.temperature for state in states]).min() > -1e-9


def test_a_once_through_boiler_is_followed_warm_from_water_to_steam():
    boiler = passage("heater", {"temperature": "280 degC", "pressure": "250 bar"}, duty="0 kW")
    entering = coolprop("H", "T", 553.15, "P", 250e5)
    for t in (600, 623.15, 623.6, 650, 658, 665, 676.3, 676.81, 900, 630):
        result = solved(boiler, {"unit.duty": coolprop("H", "T", t, "P", 250e5) - entering})
        assert result["out.temperature"] == pytest.approx(t, abs=0.02)
        assert result["out.vapour_fraction"] == (result["out.superheat"] > 0) == (t > 657.6)
        assert result["out.viscosity"] == pytest.approx(coolprop("V", "T", t, "P", 250e5), rel=1e-3)
        assert not result.warnings


@pytest.mark.parametrize(("pressure", "within"), [(230e5, 0.2), (250e5, 0.6), (300e5, 2), (1000e5, 7)])
def test_the_pseudo_critical_temperature_is_near_the_peak_of_heat_capacity(pressure, within):
    temperatures = np.linspace(648, 850, 4000)
    peak = temperatures[np.argmax(coolprop("C", "T", temperatures, "P", pressure))]
    assert water.dividing_temperature(pressure) == pytest.approx(peak, abs=within)


def test_a_turbine_expands_from_300_bar_into_wet_steam():
    result = passage("expander", {"temperature": "600 degC", "pressure": "300 bar"}, pressure="0.05 bar").solve()
    liquid, vapour = (coolprop("S", "P", 5e3, "Q", quality) for quality in (0, 1))
    quality = (coolprop("S", "T", 873.15, "P", 300e5) - liquid) / (vapour - liquid)
    assert result["out.vapour_fraction"] == pytest.approx(quality, rel=1e-7)


def test_a_valve_lets_supercritical_water_down_into_a_drum():
    units = {
        "valve": {"type": "valve", "inlet": "feed", "outlet": "wet"},
        "drum": {"type": "flash", "feed": "wet", "vapour": "top", "liquid": "bottom"},
    }
    letdown = plant(units, feed={"temperature": "390 degC", "pressure": "280 bar"})
    enthalpy = coolprop("H", "T", 663.15, "P", 280e5)
    for pressure in (215e5, 180e5, 50e5, 200e5):
        result = solved(letdown, {"valve.pressure": pressure})
        liquid, vapour = (coolprop("H", "P", pressure, "Q", quality) for quality in (0, 1))
        assert result["top.mass_flow"] == pytest.approx((enthalpy - liquid) / (vapour - liquid), abs=1e-3)
        assert_conserved(result, ["feed"], ["top", "bottom"])
    result = solved(letdown, {"valve.pressure": 260e5})
    assert [result["top.mass_flow"], result["bottom.mass_flow"]] == pytest.approx([0, 1])
    assert result["bottom.specific_enthalpy"] == pytest.approx(enthalpy, rel=1e-5)


def test_an_exchanger_heats_water_through_its_pseudo_critical_point():
    ports = {"hot_in": "hot", "hot_out": "cooled", "cold_in": "cold", "cold_out": "heated"}
    feeds = {
        "hot": {"temperature": "900 K", "pressure": "20 bar", "mass_flow": "4 kg/s"},
        "cold": {"temperature": "560 K", "pressure": "250 bar"},
    }
    exchanger, unsolved = (plant({"unit": {"type": "exchanger", **ports}}, **feeds) for _ in range(2))
    result = solved(exchanger, {"heated.temperature": 750})
    cold = np.linspace(560, 750, 1500)
    heat = coolprop("H", "T", cold, "P", 250e5)
    grid = np.linspace(600, 900, 300)
    hot_enthalpies = coolprop("H", "T", grid, "P", 20e5)
    difference = np.interp(hot_enthalpies[-1] - (heat[-1] - heat) / 4, hot_enthalpies, grid) - cold
    assert result["unit.ua"] == pytest.approx((np.diff(heat) * 2 / (difference[1:] + difference[:-1])).sum(), rel=0.01)

    # A warm solve below the critical pressure must find the zones of boiling, which the first did not have.
    warm = solved(exchanger, {"cold.pressure": 190e5})
    fresh = solved(unsolved, {"cold.pressure": 190e5, "heated.temperature": 750})
    assert warm["unit.ua"] == pytest.approx(fresh["unit.ua"], rel=1e-8)


def test_a_pressure_is_solved_for_from_a_cold_start():
    density = coolprop("D", "T", 680, "P", 330e5)
    feed = {"temperature": "680 K", "density": f"{density} kg/m3"}
    assert passage("heater", feed, duty="0 kW").solve()["feed.pressure"] == pytest.approx(330e5, rel=1e-5)


def test_an_optimiser_raises_the_pressure_past_the_critical_point():
    turbine = passage("expander", {"temperature": "600 degC", "pressure": "100 bar"}, pressure="1 bar")
    entropy = coolprop("S", "P", 1e5, "Q", 0.8)
    best = brentq(lambda p: coolprop("S", "T", 873.15, "P", p) - entropy, 200e5, 600e5)
    result = turbine.optimise(
        maximise="feed.pressure",
        vary={"feed.pressure": ["50 bar", "600 bar"]},
        limits={"out.vapour_fraction": {"min": 0.8}},
    )
    assert result["feed.pressure"] == pytest.approx(best, rel=1e-5)


def test_nothing_boils_above_the_critical_pressure():
    boiler = passage("heater", {"temperature": "280 degC", "pressure": "250 bar"}, vapour_fraction=1)
    drum = {"type": "flash", "feed": "feed", "vapour": "top", "liquid": "bottom", "vapour_fraction": 0.4}
    for flowsheet in (boiler, plant({"drum": drum}, feed={"temperature": "280 degC", "pressure": "250 bar"})):
        with pytest.raises(InfeasibleError, match="critical"):
            flowsheet.solve()
        solved(flowsheet, {"feed.pressure": 215e5})
        with pytest.raises(InfeasibleError, match="critical"):
            solved(flowsheet, {"feed.pressure": 225e5})


def test_the_short_form_is_the_full_form_below_165_bar():
    units = {
        "heater": {"type": "heater", "inlet": "feed", "outlet": "out"},
        "drum": {"type": "flash", "feed": "out", "vapour": "top", "liquid": "bottom"},
    }
    flowsheet = plant(units, feed={"temperature": "20 degC"})
    full = None
    for pressure, duty in [(1e4, 0), (1e5, 1e6), (5e5, 3.5e6), (163e5, 1e6), (163e5, 2e6), (163e5, 3e6)]:
        solved(flowsheet, {"feed.pressure": pressure, "heater.duty": duty})
        simulator = flowsheet._workspace.simulator
        system, x = simulator.compiled.system, simulator.last.x
        assert not system.needs_full_form(x)
        nodes = [*system.residual_nodes, *simulator.compiled.value_node.values()]
        short, full = system.rows(nodes), full or PlainRows(*system.expressions(nodes, in_full=True))
        assert short.values(x) == pytest.approx(full.values(x), rel=1e-10, abs=1e-9)
        assert set(zip(*full.pattern, strict=True)) <= set(zip(*short.pattern, strict=True))
