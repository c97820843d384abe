"""Gases that dissolve by Henry's law, and gases that stay out of the liquid."""

import math
import pickle

import numpy as np
import pytest
from chemicals.iapws import iapws92_Psat

from calandria import Flowsheet, InfeasibleError, InputError
from calandria.core.algebra import GAS_CONSTANT
from calandria.properties import make_fluid
from calandria.properties.mixture.activity.gases.sources import IAPWS

ABSORBER = {"type": "column", "condenser": "none", "reboiler": "none", "distillate": "top", "bottoms": "bottom"}
STILL = {"type": "column", "trays": 8, "feeds": {"feed": 4}, "distillate": "top", "bottoms": "bottom"}
STILL |= {"top_pressure": "1 atm", "reflux_ratio": 2, "product_fraction": {"top": 0.3}}


def in_water(*gases, key="henry", model="raoult", **keys):
    return {"model": model, "components": ["water", *gases], key: list(gases), **keys}


def stream(flow, fractions, temperature=298.15, pressure="1 atm"):
    conditions = {"temperature": f"{temperature} K", "pressure": pressure}
    return {"fluid": "f", "molar_flow": f"{flow} kmol/h", "mole_fraction": fractions, **conditions}


def solved(fluid, streams, **units):
    return Flowsheet(fluids={"f": fluid}, streams=streams, units=units).solve()


def constant(fluid, temperature, solvents=(1.0,)):
    """Henry's constant of the last component, in Pa."""
    return np.exp(fluid.phase("liquid", temperature, 1.0, [*solvents, 0.0]).ln_fugacity_coefficients[-1])


@pytest.mark.parametrize(
    ("gas", "megapascals"),
    [
        ("oxygen", [3291, 4364, 5902, 6905]),
        ("nitrogen", [6708, 8560, 10920, 11999]),
        ("carbon dioxide", [107.4, 165.6, 283.2, 427.8]),
    ],
)
def test_constants_in_water_are_those_of_iapws(gas, megapascals):
    found = constant(make_fluid(**in_water(gas)), np.array([283.15, 298.15, 323.15, 353.15]))
    assert found / 1e6 == pytest.approx(megapascals, rel=5e-4)


def test_every_gas_of_the_guideline_follows_its_equation():
    assert len(IAPWS) == 14
    for cas, (a, b, c, hottest) in IAPWS.items():
        fluid = make_fluid(**in_water(cas))
        for temperature in np.linspace(273.15, min(hottest, 523.15), 9):
            reduced = temperature / 647.096
            ln_ratio = a / reduced + b * (1 - reduced) ** 0.355 / reduced + c * reduced**-0.41 * math.exp(1 - reduced)
            assert constant(fluid, temperature) == pytest.approx(
                iapws92_Psat(temperature) * math.exp(ln_ratio), rel=1e-3
            )


def test_water_saturated_with_air_or_carbon_dioxide():
    """The mole fractions follow from IAPWS's constants, for a wet gas at 25 °C and 1 atm."""
    fluid = make_fluid(**in_water("oxygen", "nitrogen", "argon", "carbon dioxide", model="unifac"))
    air, fizzy = (
        fluid.flash(z, temperature=298.15, pressure=101325).liquid
        for z in ([1, 0.20946, 0.78084, 0.0097, 0], [1, 0, 0, 0, 1])
    )
    assert [*air.mole_fraction[1:3], fizzy.mole_fraction[4]] == pytest.approx([4.711e-6, 8.954e-6, 5.926e-4], rel=5e-3)
    pure = make_fluid("raoult", components=["water"]).flash(temperature=298.15, pressure=101325).liquid
    for name in ("density", "viscosity", "conductivity", "surface_tension"):
        assert getattr(fizzy, name) == pytest.approx(getattr(pure, name), rel=1e-3)


def test_a_compilation_is_trusted_only_where_a_second_table_confirms_it():
    sources = make_fluid(**in_water("nitrogen", "propane", "iodine", "ozone")).gases.laws
    found = [(laws[0].source, bool(laws[0].doubt)) for laws in sources.values()]
    assert found == [("IAPWS G7-04", False), ("ChemSep", False), ("Sander", False), ("Sander", True)]


def test_an_estimate_in_another_solvent_is_within_its_stated_factor():
    """IUPAC's Solubility Data Series has 1.872e-3 of methane in acetone, at 25 °C and 1 atm."""
    fluid = make_fluid("raoult", components=["acetone", "methane"], henry=["methane"])
    assert 0.5 < 101325 / constant(fluid, 298.15) / 1.872e-3 < 2


@pytest.fixture(scope="module")
def wine():
    own = {"constant": "14 MPa", "temperature": "20 degC", "heat_of_solution": "-12 kJ/mol"}
    keys = {"henry": ["carbon dioxide"], "henry_constants": {"carbon dioxide": {"ethanol": own}}}
    return make_fluid("nrtl", components=["ethanol", "water", "carbon dioxide"], **keys)


def test_a_mixed_solvent_has_the_mean_of_the_logarithms(wine):
    in_ethanol = 14e6 * math.exp(-12000 / GAS_CONSTANT * (1 / 298.15 - 1 / 293.15))
    assert constant(wine, 298.15, [0.3, 0.7]) == pytest.approx(in_ethanol**0.3 * 165.6e6**0.7, rel=1e-3)
    assert constant(pickle.loads(pickle.dumps(wine)), 298.15, [1.0, 0.0]) == pytest.approx(in_ethanol)


def test_fugacities_obey_gibbs_and_duhem(wine):
    x, step = np.array([0.3, 0.69, 0.01]), 1e-6
    for change in ([step, -step, 0], [0, -step, step]):
        before, after = (wine.phase("liquid", 310.0, 1e5, x + sign * np.array(change)) for sign in (-1, 1))
        slopes = np.subtract(after.ln_fugacity_coefficients, before.ln_fugacity_coefficients) / (2 * step)
        assert x @ slopes == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("temperature", [260.0, 298.15, 400.0])
def test_the_heat_of_solution_follows_the_constant(wine, temperature):
    def liquid(gas):
        return wine.phase("liquid", temperature, 101325.0, [0.3 * (1 - gas), 0.7 * (1 - gas), gas])

    partial = (liquid(1e-6).residual_enthalpy - (1 - 1e-6) * liquid(0.0).residual_enthalpy) / 1e-6
    colder, warmer = (math.log(constant(wine, temperature + step, [0.3, 0.7])) for step in (-0.01, 0.01))
    assert partial == pytest.approx(-GAS_CONSTANT * temperature**2 * (warmer - colder) / 0.02, rel=1e-5)


@pytest.mark.parametrize("key", ["henry", "non_condensable"])
def test_flashes_converge_from_dry_gas_to_gas_free_liquid(key):
    fluid = make_fluid("unifac", components=["toluene", "water", "nitrogen"], **{key: ["nitrogen"]})
    random = np.random.default_rng(0)
    for z in [*np.eye(3), *10 ** random.uniform([-9, -9, -3], 0, (40, 3))]:
        found = fluid.flash(z, temperature=random.uniform(280, 450), pressure=10 ** random.uniform(4.5, 6))
        share = found.vapour_fraction
        overall = share * np.array(found.vapour.mole_fraction) + (1 - share) * np.array(found.liquid.mole_fraction)
        assert overall == pytest.approx(z / z.sum(), rel=1e-6)


@pytest.mark.parametrize(("trays", "absorbed"), [(5, 0.8978), (6, 0.9212)])
def test_an_absorber_meets_the_stage_by_stage_answer(trays, absorbed):
    """Geankoplis's example 10.3-2: y = 2.53 x, at one temperature, and the water does not evaporate."""
    involatile = {"A": 0, "B": 1000, "C": 0, "pressure_unit": "Pa", "temperature_unit": "K"}
    fluid = {
        "model": "raoult",
        "components": ["water", "acetone", "air"],
        "henry": ["acetone"],
        "non_condensable": ["air"],
    }
    fluid |= {"henry_constants": {"acetone": {"water": "2.53 atm"}}, "constants": {"water": {"antoine": involatile}}}
    streams = {"water": stream(90, {"water": 1}, 300), "gas": stream(30, {"acetone": 0.01, "air": 0.99}, 300)}
    unit = {**ABSORBER, "trays": trays, "feeds": {"water": 1, "gas": trays}, "top_pressure": "1 atm"}
    result = solved(fluid, streams, absorber=unit)
    assert result["absorber.recovery.bottom.acetone"] == pytest.approx(absorbed, abs=1e-3)
    assert result["bottom.mole_fraction.air"] == pytest.approx(0, abs=1e-20)


def test_a_stripper_leaves_the_share_of_carbon_dioxide_that_kremser_gives():
    """A separate stage-by-stage calculation leaves 0.01501, and Kremser's equation on the wet gas leaves 0.01508."""
    streams = {"water": stream(1000, {"carbon dioxide": 1e-5, "nitrogen": 0}), "gas": stream(1.2, {"nitrogen": 1})}
    unit = {**ABSORBER, "trays": 5, "feeds": {"water": 1, "gas": 5}, "top_pressure": "1 atm"}
    result = solved(in_water("carbon dioxide", "nitrogen", model="nrtl"), streams, stripper=unit)
    assert result["stripper.recovery.bottom.carbon dioxide"] == pytest.approx(0.01501, rel=0.01)
    assert not result.warnings


def test_the_liquid_from_a_flash_is_distilled_as_if_there_were_no_gas():
    plain = {"model": "uniquac", "components": ["acetone", "water"]}
    fluid = {**plain, "components": ["acetone", "water", "hydrogen"], "non_condensable": ["hydrogen"]}
    drum = {"type": "flash", "feed": "effluent", "vapour": "gas", "liquid": "feed"}
    result = solved(fluid, {"effluent": stream(10, {"acetone": 0.3, "water": 0.4})}, drum=drum, still=STILL)
    feed = stream(3.6 * result["feed.molar_flow"], {"acetone": result["feed.mole_fraction.acetone"]})
    without = solved(plain, {"feed": feed}, still=STILL)
    for path in ("top.temperature", "top.mole_fraction.acetone", "still.reboiler_duty"):
        assert result[path] == pytest.approx(without[path], rel=1e-7)
    assert not result.warnings


def test_a_vapour_of_your_own_needs_no_groups_and_stays_out_of_the_liquid():
    inert = {"molar_mass": "30 g/mol", "phase": "vapour"}
    assert make_fluid("unifac", components=["water", "A"], constants={"A": inert}).non_condensable == [1]


@pytest.mark.parametrize(("key", "reason"), [("henry", "than can dissolve"), ("non_condensable", "cannot condense")])
def test_free_gas_has_no_bubble_point_and_needs_a_vent(key, reason):
    fluid = {"model": "raoult", "components": ["methanol", "water", "hydrogen"], key: ["hydrogen"]}
    with pytest.raises(InfeasibleError, match=reason):
        make_fluid(**fluid).flash([0.4, 0.5, 0.1], pressure=1e5, vapour_fraction=0)
    with pytest.raises(InfeasibleError, match="a total condenser cannot take up the hydrogen"):
        solved(fluid, {"feed": stream(10, {"methanol": 0.4, "water": 0.59})}, still=STILL)


@pytest.mark.parametrize(
    ("fluid", "conditions", "message"),
    [
        (in_water("propane"), (350, "2 bar"), "is used at 76.85 °C, above its range to 323 K"),
        (in_water("carbon dioxide"), (298, "40 bar"), "may be over 10 % too high"),
        (in_water("chlorine"), (298, "1 bar"), "have not reacted with the water"),
        (in_water("ammonia"), (298, "1 bar"), "too much for Henry's law"),
        (
            {"model": "raoult", "components": ["water", "carbon dioxide"]},
            (298, "1 bar"),
            "List it in the fluid as henry",
        ),
    ],
)
def test_warnings(fluid, conditions, message):
    warnings = solved(fluid, {"feed": stream(1, {"water": 0.5}, *conditions)}).warnings
    assert any(message in warning for warning in warnings), warnings


@pytest.mark.parametrize(
    ("fluid", "message"),
    [
        (in_water("nitrogen", model="srk"), "'henry' is for raoult and the activity models"),
        (in_water("nitrogen", model="peng-robinson", key="non-condensable"), "'non-condensable' is for raoult"),
        (in_water("nitrogen", non_condensable=["nitrogen"]), "is in both henry and non_condensable"),
        (in_water("nitrogen", non_condensable=["water"]), "leave no component to form the liquid"),
        (in_water("nitrogen", non_condensable=["oxygen"]), "non_condensable: unknown component 'oxygen'"),
        (in_water("silane"), "no Henry's constant for silane in water"),
        (in_water("argon", henry_constants={"water": {"argon": "1 bar"}}), "Write the gas first"),
        (in_water("argon", model="nrtl", interaction={"water": {"argon": "ideal"}}), "Give it henry_constants"),
    ],
)
def test_bad_lists_of_gases_are_refused(fluid, message):
    with pytest.raises(InputError, match=message):
        make_fluid(**fluid)
