"""Equations, heats of reaction and equilibrium constants, with no flowsheet."""

import math
import re

import chemicals
import numpy as np
import pytest

from calandria import InputError
from calandria.core.algebra import GAS_CONSTANT
from calandria.properties import make_fluid
from calandria.properties.components.component import Component
from calandria.properties.components.formation_data import formation_data
from calandria.properties.reactions.formation import pure_liquid
from calandria.properties.reactions.ideal_equilibrium import IdealEquilibrium, null_space
from calandria.properties.reactions.options import ReactionOptions
from calandria.properties.reactions.reaction import Reaction

ALCOHOLS = ["1-butanol", "2-butanol", "dibutyl ether", "water", "oxygen", "carbon dioxide"]
AMMONIA = ["nitrogen", "hydrogen", "ammonia"]
SYNTHESIS = "nitrogen + 3 hydrogen <=> 2 ammonia"


def reaction(components, equation, constants=None, **keys):
    fluid = make_fluid("raoult", components=components, constants=constants or {})
    return Reaction("it", ReactionOptions.read({"equation": equation, **keys}, "reactions.it"), fluid)


@pytest.mark.parametrize(
    ("equation", "coefficients", "is_reversible"),
    [
        ("2 1-butanol <=> dibutyl ether + water", [-2, 0, 1, 1, 0, 0], True),
        ("1-butanol = 2-butanol", [-1, 1, 0, 0, 0, 0], True),
        ("1/6 2-butanol + oxygen -> 2/3 Carbon Dioxide + 5/6 water", [0, -1 / 6, 0, 5 / 6, -1, 2 / 3], False),
        ("0.5 1-butanol+3O2→2CO2+2.5H2O", [-0.5, 0, 0, 2.5, -3, 2], False),
        ("2-butanol + 1-butanol -> 2 * 2-butanol", [-1, 1, 0, 0, 0, 0], False),
    ],
)
def test_an_equation_is_read_as_a_chemist_writes_it(equation, coefficients, is_reversible):
    read = reaction(ALCOHOLS, equation)
    assert (read.coefficients, read.is_reversible) == (pytest.approx(coefficients), is_reversible)
    assert read.coefficients[read.first_reactant] < 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"equation": "N2 + 2 H2 -> 2 NH3"}, "does not balance in H (4 on the left, 6 on the right)"),
        ({"equation": "0.333 N2 + H2 -> 0.667 NH3"}, "exactly, as 1/3"),
        ({"equation": "nitrogn + 3 H2 -> 2 NH3"}, "Did you mean 'nitrogen'?"),
        ({"equation": "N2 + 3 H2"}, "one arrow"),
        ({"equation": "N2 -> N2"}, "use up one component and make another"),
        ({"equation": "1/0 N2 -> NH3"}, "must be above 0"),
        ({"equilibrium_constant": "2 [K]"}, "1 [bar]^(-2) or 1 [mol/L]^(-2)"),
        ({"equilibrium_constant": 2, "equilibrium_basis": "partial pressure"}, "needs units"),
        ({"equilibrium_constant": -1}, "must be above 0"),
        ({"reference_phase": "liquid"}, "heat_of_reaction, which is not given"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        _ = reaction(AMMONIA, **{"equation": SYNTHESIS, **keys}).basis


def test_mass_stands_in_for_the_elements_of_a_pseudo_component():
    constants = {"A": {"molar_mass": "100 g/mol"}, "B": {"molar_mass": "200 g/mol"}}
    with pytest.raises(InputError, match="takes 100 g and makes 200 g"):
        reaction(["A", "B"], "A -> B", constants)
    without_data = reaction(["A", "B"], "2 A -> B", constants)
    assert without_data.heat() == 0
    assert "no heat of formation for A and B" in without_data.notes("liquid")[0]
    with pytest.raises(InputError, match="no formation data for A and B"):
        without_data.ln_constant(300.0)


def test_the_constant_is_on_one_bar_and_follows_van_t_hoff():
    """The heat and the absolute entropies are those that `chemicals` tabulates."""
    synthesis, t = reaction(AMMONIA, SYNTHESIS), 298.15
    gibbs = 2 * -45558 - t * (2 * 192.8 - 191.6 - 3 * 130.7)
    assert synthesis.ln_constant(t) == pytest.approx(-gibbs / GAS_CONSTANT / t - 2 * math.log(1e5), abs=1e-6)
    heat = synthesis.heat() + synthesis.change([c.ideal_gas_enthalpy(700.0) for c in synthesis.fluid.data])
    slope = (synthesis.ln_constant(700.01) - synthesis.ln_constant(699.99)) / 0.02
    assert slope == pytest.approx(heat / GAS_CONSTANT / 700**2, rel=1e-6)


def test_a_liquid_acid_has_the_heat_and_the_constant_of_the_liquids():
    """Acetic acid's vapour holds dimers. By way of the ideal gas, this heat would be 26 kJ/mol out."""
    numbers = {"acetic acid": "64-19-7", "ethanol": "64-17-5", "ethyl acetate": "141-78-6", "water": "7732-18-5"}
    ester, t = reaction(list(numbers), "acetic acid + ethanol <=> ethyl acetate + water"), 298.15
    liquids = [pure_liquid(ester.fluid, place, t) for place in range(4)]
    heat, entropy = (ester.change([table(cas) for cas in numbers.values()]) for table in (chemicals.Hfl, chemicals.S0l))
    assert ester.heat(1.0) + ester.change([liquid.molar_enthalpy for liquid in liquids]) == pytest.approx(
        heat, abs=1500
    )
    on_activities = ester.ln_constant(t, "liquid") - ester.change(ester.fluid.first_ln_k(t, 1.0))
    assert on_activities == pytest.approx((entropy - heat / t) / GAS_CONSTANT, abs=0.7)


def test_a_given_heat_holds_in_its_own_phase_and_at_its_own_temperature():
    keys = {"heat_of_reaction": "-10 kJ/mol", "reference_phase": "liquid", "reference_temperature": "320 K"}
    ether = reaction(ALCOHOLS, "2 1-butanol -> dibutyl ether + water", **keys)
    enthalpies = [pure_liquid(ether.fluid, place, 320.0).molar_enthalpy for place in range(4)]
    assert ether.heat() + ether.change(enthalpies) == pytest.approx(-10e3)


def test_own_formation_data_mix_with_the_tables():
    """Ammonia under another name, with the Gibbs energy that its tabulated heat and entropy give."""
    gibbs = -45558 - 298.15 * (192.8 - 191.6 / 2 - 1.5 * 130.7)
    own = {"formula": "NH3", "ideal_gas_heat_capacity": "36 J/mol/K", "heat_of_formation": "-45558 J/mol"}
    expected = reaction(AMMONIA, SYNTHESIS).ln_constant(298.15)
    for entropy in ({"gibbs_energy_of_formation": f"{gibbs} J/mol"}, {"standard_entropy": "192.8 J/mol/K"}):
        renamed = reaction(["nitrogen", "hydrogen", "my gas"], "N2 + 3 H2 <=> 2 my gas", {"my gas": own | entropy})
        assert renamed.ln_constant(298.15) == pytest.approx(expected, abs=1e-6)


def test_doubtful_formation_data_are_passed_over_or_warned_of():
    def of(name):
        return formation_data(Component(name), "vapour")

    assert of("hexanal").enthalpy == pytest.approx(-248e3, abs=2e3)  # Yaws and ChemSep agree on it.
    assert of("propyl formate").enthalpy == pytest.approx(-406e3, abs=3e3)
    assert "estimated (Joback)" in of("2-methoxy-2-methylheptane").notes[0]
    assert "the tables differ" in of("diisopropyl ether").doubt_on_entropy


def test_ideal_equilibria_are_found_from_any_feed():
    """The constants span hundreds of orders of magnitude, and many of the feeds lack an element."""
    random = np.random.default_rng(0)
    for _ in range(100):
        elements, count = random.integers(1, 5), random.integers(5, 14)
        atoms = random.integers(0, 5, (elements, count)) * (random.random((elements, count)) < 0.6)
        atoms[0, ~atoms.any(axis=0)] = 1
        feed = random.integers(0, 4, count) * (random.random(count) < 0.4) + np.eye(count)[0]
        feed, ln_constants = feed / feed.sum(), random.normal(0, random.choice([2, 20, 150]), count)
        stoichiometry = null_space(atoms, range(count))
        ln_x = (found := IdealEquilibrium(stoichiometry, feed)).solve(ln_constants)
        assert atoms @ np.exp(ln_x + found.ln_total) == pytest.approx(atoms @ feed, rel=1e-8, abs=1e-300)
        assert stoichiometry @ ln_x == pytest.approx(stoichiometry @ ln_constants, abs=1e-7)
        assert np.exp(ln_x).sum() == pytest.approx(1.0)
