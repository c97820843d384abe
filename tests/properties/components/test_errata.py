"""The corrections to the borrowed tables, and the screens that find such errors."""

import chemicals
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from calandria import InputError
from calandria.properties import make_fluid
from calandria.properties.components import databank, errata
from calandria.properties.components.component import Component

ALKANES = ["ethane", "propane", "butane", "pentane", "hexane", "heptane", "octane", "nonane", "decane"]


@pytest.mark.parametrize("gas", ["hydrogen", "nitrogen", "carbon dioxide", "hydrogen sulfide", "methane", "ethylene"])
def test_no_kij_leaps_along_the_alkanes(gas):
    kij = make_fluid("peng-robinson", components=[gas, *ALKANES]).interaction[0]
    assert abs(np.diff([value for value in kij if value])).max() < 0.1


def test_every_correction_is_to_a_pair_of_the_table():
    assert set(errata.KIJ) <= set(map(frozenset, databank.chemsep_pairs("pr")))
    for model, pairs in errata.DOUBTFUL_PAIRS.items():
        assert set(map(frozenset, databank.chemsep_pairs(model))) >= pairs


def test_methylpyrrolidone_has_its_own_pair_and_methylpyrrolidine_has_none():
    fluid = make_fluid("nrtl", components=["water", "N-methylpyrrolidone"])
    assert fluid.pair(0, 1).b12 == pytest.approx(-239.6197 / 1.98721, rel=1e-3)  # ChemSep's nrtl.ipd, in cal/mol
    with pytest.raises(InputError, match="no NRTL parameters"):
        make_fluid("nrtl", components=["water", "120-94-5"])


def test_a_doubtful_pair_warns_unless_the_user_gives_it():
    names = ["benzene", "cumene"]
    assert "benzene with cumene are doubtful" in make_fluid("nrtl", components=names).notes[0]
    assert not make_fluid("nrtl", components=names, interaction={"benzene": {"cumene": "ideal"}}).notes


@pytest.mark.parametrize("name", ["nitrogen trifluoride", "2207-04-7", "deuterium", "phenanthrene"])
def test_a_chemical_with_a_wrong_row_boils_where_it_should(name):
    boiling = make_fluid("raoult", components=[name]).flash(pressure=101325, vapour_fraction=0).temperature
    assert boiling == pytest.approx(chemicals.Tb(Component(name).cas), rel=0.01)


def test_sulphur_hexafluoride_has_the_vapour_pressure_of_its_liquid():
    found = make_fluid("raoult", components=["SF6"]).flash(temperature=270, vapour_fraction=0)
    assert found.pressure == pytest.approx(PropsSI("P", "T", 270, "Q", 0, "SF6"), rel=0.05)


@pytest.mark.parametrize("name", ["R134a", "R1234yf", "R245fa"])
def test_a_refrigerant_that_the_handbooks_lack_has_data_for_sizing(name):
    state = make_fluid("peng-robinson", components=[name]).flash(temperature=290, vapour_fraction=0.5)
    for key, ours, within in [("D", state.liquid.density, 0.01), ("V", state.liquid.viscosity, 0.1)]:
        assert ours == pytest.approx(PropsSI(key, "T", 290, "Q", 0, name), rel=within)
