import numpy as np
import pytest
from harness import assert_sound_model
from scipy.optimize import fsolve
from thermo import NRTL
from thermo.interaction_parameters import IPDB

import calandria
from calandria import Flowsheet, InfeasibleError, InputError
from calandria.properties.fluid import read_fluid


def fluid(*components, model="nrtl", **keys):
    return read_fluid({"model": model, "components": list(components), **keys}, "fluids.f")


def oracle(ours, temperature, x):
    numbers = [component.cas for component in ours.data]
    b, alpha = (IPDB.get_ip_asymmetric_matrix("ChemSep NRTL", numbers, key) for key in ("bij", "alphaij"))
    return NRTL(T=temperature, xs=list(x), tau_bs=b, alpha_cs=alpha)


def stream(components, x, **conditions):
    feed = {"fluid": "f", "molar_flow": "1 mol/s", "mole_fraction": dict(zip(components, x, strict=True))}
    return Flowsheet(
        fluids={"f": {"model": "nrtl", "components": components}},
        streams={"feed": {**feed, "pressure": "1 atm", **conditions}},
    )


@pytest.mark.parametrize("x", [[0.2, 0.3, 0.1, 0.4], [0.0, 0.9, 0.1, 0.0], [0.0, 0.0, 0.0, 1.0]])
def test_excess_properties_match_thermo(x):
    names = "methanol", "ethanol", "acetone", "water"
    ours = fluid(*names)
    real, ideal = (f.phase("liquid", 335.0, 1e5, x) for f in (ours, fluid(*names, model="raoult")))
    theirs = oracle(ours, 335.0, x)
    assert np.exp(real.ln_activity_coefficients) == pytest.approx(theirs.gammas(), rel=1e-10)
    assert real.molar_enthalpy - ideal.molar_enthalpy == pytest.approx(theirs.HE(), abs=1e-6)
    assert real.molar_entropy - ideal.molar_entropy == pytest.approx(theirs.SE(), abs=1e-8)
    assert (real.heat_capacity - ideal.heat_capacity) * real.molar_mass == pytest.approx(theirs.CpE(), abs=1e-5)


def test_given_parameters_replace_the_table():
    pair = {"a12": 3.4578, "a21": -0.8009, "b12": "-586.08 K", "b21": f"{246.18 * 8.314462618} J/mol", "alpha": 0.3}
    liquid = fluid("ethanol", "water", interaction={"water": {"ethanol": pair}}).phase("liquid", 350.0, 1e5, [0.3, 0.7])
    theirs = NRTL(
        T=350.0,
        xs=[0.3, 0.7],
        tau_as=[[0, -0.8009], [3.4578, 0]],
        tau_bs=[[0, 246.18], [-586.08, 0]],
        alpha_cs=[[0, 0.3], [0.3, 0]],
    )
    assert np.exp(liquid.ln_activity_coefficients) == pytest.approx(theirs.gammas())
    assert liquid.activity.excess_enthalpy([0.3, 0.7]) == pytest.approx(theirs.HE())


def test_a_missing_pair_is_an_error_unless_it_is_called_ideal():
    with pytest.raises(InputError, match="interaction: ChemSep has no NRTL parameters for benzene with water"):
        fluid("ethanol", "benzene", "water")
    mixture = fluid("benzene", "water", interaction={"benzene": {"water": "ideal"}})
    assert mixture.phase("liquid", 300.0, 1e5, [0.5, 0.5]).ln_activity_coefficients == [0, 0]
    with pytest.raises(InputError, match="b12: write a temperature or a molar energy"):
        fluid("benzene", "water", interaction={"benzene": {"water": {"b12": 500, "b21": "1 K"}}})


@pytest.mark.parametrize("names", [["ethanol", "water"], ["acetone", "chloroform"]])
@pytest.mark.parametrize("vapour_fraction", [0, 0.4, 1])
def test_a_flash_meets_the_modified_raoult_law(names, vapour_fraction):
    found = (ours := fluid(*names)).boiling([0.3, 0.7], vapour_fraction, pressure=101325.0)
    x, temperature = found.liquid.mole_fraction, found.temperature
    ideal = np.exp(ours.first_ln_k(temperature, 101325.0))
    assert found.vapour.mole_fraction == pytest.approx(ideal * oracle(ours, temperature, x).gammas() * np.array(x))
    result = stream(names, [0.3, 0.7], vapour_fraction=vapour_fraction).solve()
    assert result["feed.temperature"] == pytest.approx(temperature)
    assert not result.warnings


def test_the_model_is_sound():
    plant = stream(["ethanol", "water"], [0.3, 0.7], vapour_fraction=0.5)
    plant.solve()
    assert_sound_model(plant)


def test_a_liquid_splits_between_its_two_solubilities():
    names = ["1-butanol", "water"]
    ours = fluid(*names)

    def activities(share):
        return np.array([share, 1 - share]) * oracle(ours, 330.0, [share, 1 - share]).gammas()

    lean, rich = fsolve(lambda shares: activities(shares[0]) - activities(shares[1]), [0.01, 0.6])
    assert rich - lean > 0.3
    plant = stream(names, [0.5, 0.5], temperature="330 K")
    for share, splits in ((0.9 * lean, False), (1.1 * lean, True), (0.97 * rich, True), (1.03 * rich, False)):
        plant.set("feed.mole_fraction.1-butanol", share)
        assert (plant.solve()["feed.heavy_liquid_fraction"] > 0) == splits


def test_a_purity_beyond_the_azeotrope_is_reported_as_that():
    plant = calandria.load("ethanol-water")
    plant.solve()
    plant.set("top.mole_fraction.ethanol", 0.95)
    with pytest.raises(InfeasibleError, match="beyond the azeotrope of ethanol and water") as caught:
        plant.solve()
    share = float(str(caught.value).partition("holds ")[2].split()[0])
    found = fluid("ethanol", "water").boiling([share, 1 - share], 0.0, pressure=101325.0)
    assert found.vapour.mole_fraction[0] == pytest.approx(share, abs=1e-5)


def test_the_azeotrope_is_named_for_a_mass_fraction_and_beside_a_third_component():
    case = calandria.load("ethanol-water").to_dict()
    case["fluids"]["spirit"]["components"].append("methanol")
    case["streams"]["feed"]["mole_fraction"] |= {"water": 0.8995, "methanol": 0.0005}
    case["streams"]["top"] = {"mass_fraction": {"ethanol": 0.98}}
    with pytest.raises(InfeasibleError, match="top.mass_fraction.ethanol = 0.98 is beyond the azeotrope"):
        Flowsheet(**case).solve()
