"""UNIQUAC, Wilson and both UNIFACs, against the `thermo` library and against measurement."""

import numpy as np
import pytest
import thermo
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Heater
from pyomo.environ import ConcreteModel, SolverFactory, Var, assert_optimal_termination
from scipy.optimize import brentq
from thermo import unifac
from thermo.interaction_parameters import IPDB

from calandria import InputError
from calandria.properties import PropertyPackage, make_fluid
from calandria.solver.tape import evaluate

MODELS = ["uniquac", "wilson", "unifac", "unifac-dortmund"]
SIZES = {"methanol": (1.4311, 1.432), "ethanol": (2.1055, 1.972), "acetone": (2.5735, 2.336), "water": (0.92, 1.4)}


def gammas(fluid, temperature, x):
    return np.exp(fluid.phase("liquid", temperature, 1e5, x).ln_activity_coefficients)


def bubble(fluid, x):
    found = fluid.boiling([x, 1 - x], 0.0, pressure=101300.0)
    return found.temperature, found.vapour.mole_fraction[0]


def oracle(ours, temperature, x):
    numbers = [component.cas for component in ours.data]
    if ours.model == "uniquac":
        rs, qs = zip(*(SIZES[name] for name in ours.components), strict=True)
        b = IPDB.get_ip_asymmetric_matrix("ChemSep UNIQUAC", numbers, "bij")
        return thermo.UNIQUAC(T=temperature, xs=x, rs=rs, qs=qs, tau_bs=b)
    if ours.model == "wilson":
        a, b = (IPDB.get_ip_asymmetric_matrix("ChemSep Wilson", numbers, key) for key in ("aij", "bij"))
        return thermo.Wilson(T=temperature, xs=x, lambda_as=a, lambda_bs=b)
    version = int(ours.model == "unifac-dortmund")
    groups = [unifac.UNIFAC_group_assignment_DDBST(cas, ["UNIFAC", "MODIFIED_UNIFAC"][version]) for cas in numbers]
    tables = [(unifac.UFSG, unifac.UFIP), (unifac.DOUFSG, unifac.DOUFIP2016)][version]
    return unifac.UNIFAC.from_subgroups(temperature, x, groups, *tables, version=version)


@pytest.mark.parametrize("model", MODELS)
def test_excess_properties_match_thermo(model):
    ours, raoult = (make_fluid(name, components=list(SIZES)) for name in (model, "raoult"))
    for x in ([0.2, 0.3, 0.1, 0.4], [1e-12, 0.9, 0.1, 1e-12]):
        real, ideal = (fluid.phase("liquid", 335.0, 1e5, x) for fluid in (ours, raoult))
        theirs = oracle(ours, 335.0, x)
        assert gammas(ours, 335.0, x) == pytest.approx(theirs.gammas(), rel=1e-9)
        assert real.molar_enthalpy - ideal.molar_enthalpy == pytest.approx(theirs.HE(), abs=1e-6)
        assert real.molar_entropy - ideal.molar_entropy == pytest.approx(theirs.SE(), abs=1e-8)
        assert (real.heat_capacity - ideal.heat_capacity) * real.molar_mass == pytest.approx(theirs.CpE(), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "expected", "heat", "azeotrope"),
    [
        ("wilson", [1.95733, 1.16007], 772.6, (0.8746, 351.110)),
        ("uniquac", [1.96743, 1.13843], 351.4, (0.8791, 351.150)),
        ("nrtl", [1.98538, 1.14638], 621.4, (0.8823, 351.188)),
    ],
)
def test_ethanol_and_water_with_chemseps_pairs(model, expected, heat, azeotrope):
    """The values are thermo's, with Poling's Antoine constants."""
    fluid = make_fluid(model, components=["ethanol", "water"])
    assert gammas(fluid, 343.15, [0.252, 0.748]) == pytest.approx(expected, abs=1e-4)
    assert fluid.activity(343.15).excess_enthalpy([0.252, 0.748]) == pytest.approx(heat, abs=0.1)
    x = brentq(lambda x: bubble(fluid, x)[1] - x, 0.7, 0.97, xtol=1e-6)
    assert x == pytest.approx(azeotrope[0], abs=0.002)
    assert bubble(fluid, x)[0] == pytest.approx(azeotrope[1], abs=0.1)


@pytest.mark.parametrize(
    ("model", "pair", "expected"),
    [
        ("wilson", {"a12": -1.17693, "a21": 1.17693, "b12": "-192.38 K", "b21": "-480.80 K"}, [1.95733, 1.16007]),
        ("uniquac", {"b12": "-87.46 K", "b21": "-55.29 K"}, [1.96743, 1.13843]),
    ],
)
def test_in_your_own_pair_the_first_name_is_component_1(model, pair, expected):
    fluid = make_fluid(model, components=["water", "ethanol"], interaction={"ethanol": {"water": pair}})
    assert gammas(fluid, 343.15, [0.748, 0.252])[::-1] == pytest.approx(expected, abs=1e-4)
    assert fluid.pair(1, 0).b12 == fluid.pair(0, 1).b21 == float(pair["b12"].split()[0])


def test_uniquac_gives_the_books_ternary_activity_coefficients():
    """Gmehling et al., Chemical Thermodynamics for Process Simulation, example 5.19, as thermo's manual quotes it."""
    b = {
        "water": {"ethanol": (-526.02, 318.06), "benzene": (-309.64, -1325.1)},
        "ethanol": {"benzene": (91.532, -302.57)},
    }
    pairs = {i: {j: {"b12": f"{one} K", "b21": f"{two} K"} for j, (one, two) in row.items()} for i, row in b.items()}
    fluid = make_fluid("uniquac", components=["water", "ethanol", "benzene"], interaction=pairs)
    assert gammas(fluid, 298.15, [0.7273, 0.0909, 0.1818]) == pytest.approx([1.570, 0.2948, 18.11], rel=3e-4)


@pytest.mark.parametrize(
    ("model", "expected"), [("unifac", [1.42760, 1.36465]), ("unifac-dortmund", [1.41652, 1.36298])]
)
def test_hexane_and_butanone_from_listed_groups_or_your_own(model, expected):
    """Original UNIFAC's are the answer to DDBST's problem 5.22a, and Dortmund's are thermo's."""
    listed = make_fluid(model, components=["hexane", "butanone"])
    constants = {"molar_mass": "72 g/mol", "critical_temperature": "535 K", "critical_pressure": "41 bar"}
    own = make_fluid(
        model,
        components=["hexane", "my ketone"],
        constants={"my ketone": {**constants, "acentric_factor": 0.32}},
        groups={"my ketone": {"ch3": 1, "2": 1, "CH3CO": 1}},
    )
    for fluid in (listed, own):
        assert gammas(fluid, 333.15, [0.5, 0.5]) == pytest.approx(expected, abs=1e-5)


# At 101.3 kPa: x, and then T and y as Kamihama et al. measured them (J. Chem. Eng. Data 2012, doi 10.1021/je2008704),
# by thermo's UNIFAC and by its Dortmund UNIFAC.
ETHANOL_AND_WATER = [
    (0.018, (368.18, 0.180), (367.73, 0.1941), (368.32, 0.1765)),
    (0.079, (360.50, 0.418), (360.08, 0.4213), (360.76, 0.4083)),
    (0.147, (357.27, 0.510), (357.28, 0.4979), (357.55, 0.4976)),
    (0.244, (355.38, 0.567), (355.52, 0.5497), (355.47, 0.5578)),
    (0.353, (354.11, 0.604), (354.29, 0.5934), (354.17, 0.6020)),
    (0.488, (352.96, 0.652), (353.07, 0.6502), (353.02, 0.6537)),
    (0.570, (352.39, 0.688), (352.46, 0.6891), (352.45, 0.6890)),
    (0.670, (351.82, 0.736), (351.84, 0.7424), (351.88, 0.7392)),
    (0.802, (351.37, 0.819), (351.30, 0.8249), (351.38, 0.8219)),
    (0.869, (351.27, 0.873), (351.17, 0.8742), (351.27, 0.8735)),
    (0.914, (351.26, 0.912), (351.16, 0.9117), (351.25, 0.9127)),
    (0.972, (351.35, 0.969), (351.28, 0.9680), (351.33, 0.9696)),
]


@pytest.mark.parametrize(
    ("version", "model", "kilopascals"),
    [(0, "unifac", [6.503, 8.576, 9.519, 10.330]), (1, "unifac-dortmund", [5.967, 8.620, 9.657, 10.377])],
)
def test_unifac_predicts_the_boiling_of_ethanol_and_water(version, model, kilopascals):
    fluid = make_fluid(model, components=["ethanol", "water"])
    for x, measured, *computed in ETHANOL_AND_WATER:
        found = np.array(bubble(fluid, x))
        assert (abs(found - measured) < [0.5, 0.02]).all()
        assert (abs(found - computed[version]) < [0.1, 0.002]).all()
    found = [fluid.boiling([x, 1 - x], 0.0, temperature=303.15) for x in (0.04633, 0.24688, 0.50492, 0.8084)]
    assert [state.pressure / 1000 for state in found] == pytest.approx(kilopascals, abs=0.002)


@pytest.mark.parametrize("model", MODELS)
def test_arrays_and_expressions_give_what_floats_do(model):
    fluid = make_fluid(model, components=["ethanol", "water", "oxygen"], henry=["oxygen"])
    variables = Var(range(4), initialize=dict(enumerate([340.0, 0.3, 0.699, 0.001])))
    variables.construct()

    def properties(temperature, *x):
        liquid = fluid.phase("liquid", temperature, 1e5, x)
        return [*liquid.ln_fugacity_coefficients, liquid.molar_enthalpy, liquid.density]

    numbers = [variable.value for variable in variables.values()]
    assert evaluate(properties(*variables.values())) == pytest.approx(properties(*numbers))
    assert np.array(properties(*np.outer(numbers, [1, 1])))[:, 1] == pytest.approx(properties(*numbers))


def test_a_stock_idaes_heater_takes_unifac_with_a_dissolved_gas():
    keys = {"components": ["ethanol", "water", "nitrogen"], "henry": ["nitrogen"]}
    fluid, z = make_fluid("unifac", **keys), [0.3, 0.6, 0.1]
    cold, hot = (fluid.flash(z, temperature=temperature, pressure=1e5) for temperature in (300, 350))
    model = ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.properties = PropertyPackage(model="unifac", **keys)
    model.fs.heater = heater = Heater(property_package=model.fs.properties)
    heater.inlet.flow_mol.fix(1.0)
    heater.inlet.pressure.fix(1e5)
    heater.inlet.enth_mol.fix(cold.molar_enthalpy)
    for name, fraction in zip(keys["components"], z, strict=True):
        heater.inlet.mole_frac_comp[0, name].fix(fraction)
    heater.heat_duty.fix(hot.molar_enthalpy - cold.molar_enthalpy)
    heater.default_initializer(solver="calandria").initialize(heater)
    assert_optimal_termination(SolverFactory("calandria").solve(model))
    assert heater.control_volume.properties_out[0].temperature.value == pytest.approx(350)


@pytest.mark.parametrize(
    ("model", "components", "keys", "message"),
    [
        ("uniquac", ["water", "benzene"], {}, 'no UNIQUAC parameters for water with benzene. Write missing = "unifac"'),
        ("wilson", ["water", "nitrogen"], {}, "A gas such as nitrogen needs none if it is listed in henry"),
        ("unifac", ["water", "formamide"], {}, "groups: UNIFAC has no groups for 'formamide'"),
        ("unifac", ["water", "thiophene"], {}, r"no published interaction for the groups H2O \(in water\) with"),
        ("unifac", ["water"], {"groups": {"water": {"H20": 1}}}, "no subgroup 'H20'"),
        ("unifac", ["water"], {"groups": {"water": {"CHO": 1}}}, "may be subgroup 20 .* or 26"),
        ("nrtl", ["benzene", "formamide"], {"missing": "unifac"}, "benzene with formamide cannot be estimated"),
        ("uniquac", ["methanol", "formamide"], {}, "no UNIQUAC size for 'formamide'"),
    ],
)
def test_nothing_that_is_missing_is_taken_as_zero(model, components, keys, message):
    with pytest.raises(InputError, match=message):
        make_fluid(model, components=components, **keys)


def test_your_own_sizes_replace_the_tables():
    """Molecules of one size with no energies between them mix ideally."""
    names, sizes = ["methanol", "formamide"], {"r": 1.5, "q": 1.4}
    keys = {"sizes": dict.fromkeys(names, sizes), "interaction": {"methanol": {"formamide": "ideal"}}}
    assert gammas(make_fluid("uniquac", components=names, **keys), 300.0, [0.2, 0.8]) == pytest.approx([1, 1])
