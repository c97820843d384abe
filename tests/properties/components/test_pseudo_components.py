"""Components that the user defines with few data. Every expected value follows from the data by hand."""

import pytest
from reacting_plants import ideal_gases, reactor

from calandria import InputError
from calandria.properties import make_fluid


def fluid_of(model="raoult", **constants):
    return make_fluid(model, components=list(constants), constants=constants)


def test_a_molar_mass_alone_is_a_liquid_with_one_warning_for_all():
    fluid = fluid_of(A={"molar_mass": "100 g/mol"}, B={"molar_mass": "200 g/mol"})
    assert fluid.flash([1, 1], temperature=600, pressure=1e3).vapour_fraction == 0
    (note,) = fluid.notes
    assert "no phase, liquid_heat_capacity or liquid_density is given for 'A' and 'B'" in note


def test_liquids_of_given_density_and_heat_capacity_mix_by_addition():
    data = {"A": (58, 146, 800), "B": (300, 75, 1100)}
    fluid = fluid_of(
        **{
            name: {"molar_mass": f"{m} g/mol", "liquid_heat_capacity": f"{c} J/mol/K", "liquid_density": f"{d} kg/m3"}
            for name, (m, c, d) in data.items()
        }
    )
    state = fluid.flash([1, 1], temperature=398.15, pressure=101325)
    assert state.density == pytest.approx(358 / (58 / 800 + 300 / 1100))
    assert state.molar_enthalpy == pytest.approx(100 * (146 + 75) / 2)
    assert not fluid.notes


@pytest.mark.parametrize(("liquid", "gas"), [(0, 0), (140, 100)])
def test_given_heats_fix_the_latent_heat_at_every_temperature(liquid, gas):
    own = {
        "molar_mass": "50 g/mol",
        "antoine": {"A": 12.34, "B": 3862, "C": 0, "pressure_unit": "bar", "temperature_unit": "K", "logarithm": "ln"},
        "heat_of_vaporisation": "29 kJ/mol",
        "vaporisation_temperature": "300 K",
        "liquid_heat_capacity": f"{liquid} J/mol/K",
        "ideal_gas_heat_capacity": f"{gas} J/mol/K",
    }
    fluid = fluid_of(A=own)
    bubble, dew = (fluid.flash(temperature=430, vapour_fraction=end).molar_enthalpy for end in (0, 1))
    assert dew - bubble == pytest.approx(29e3 - (liquid - gas) * 130)
    assert not fluid.notes


@pytest.mark.parametrize(
    ("model", "own", "message"),
    [
        ("peng-robinson", {"molar_mass": "50 g/mol"}, "needs the critical constants"),
        ("raoult", {"molar_mass": "50 g/mol", "heat_of_vaporisation": "30 kJ/mol"}, "no vapour pressure"),
        ("raoult", {"phase": "liquid"}, "a molar_mass or a formula"),
        ("raoult", {"formula": "Xy2"}, "not a chemical formula"),
        ("raoult", {"formula": "CH4", "molar_mass": "20 g/mol"}, "16.04"),
    ],
)
def test_data_that_do_not_make_a_component_are_refused(model, own, message):
    with pytest.raises(InputError, match=message):
        fluid_of(model, A=own)


def test_a_property_with_no_data_is_not_invented():
    reactions = {"split": {"equation": "A -> 2 B", "heat_of_reaction": "0 J/mol"}}
    plant = reactor("conversion", ideal_gases(A=100, B=50), {"A": 1}, None, reactions, conversion={"split": 0.5})
    result = plant.solve()
    assert "product.viscosity" not in result
    assert not result.warnings
    with pytest.raises(InputError, match=r"give constants\.A\.vapour_viscosity"):
        plant.add_output("product.viscosity")
