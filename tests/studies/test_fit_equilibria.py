"""Binary parameters fitted to tables of phase equilibria.

The expected parameters were fitted apart, with thermo 0.6.1's activity coefficients and Poling's Antoine laws.
"""

import json
import tomllib

import numpy as np
import pytest
from harness import command

import calandria
from calandria import InputError
from calandria.properties import make_fluid

PAIR = "fluids.mix.interaction.ethanol.water"
# Kamihama et al., J. Chem. Eng. Data 2012, doi 10.1021/je2008704: 12 of their 21 points at 101.3 kPa.
BOILING = {
    "x1": [0.018, 0.079, 0.147, 0.244, 0.353, 0.488, 0.570, 0.670, 0.802, 0.869, 0.914, 0.972],
    "T [K]": [368.18, 360.50, 357.27, 355.38, 354.11, 352.96, 352.39, 351.82, 351.37, 351.27, 351.26, 351.35],
    "y1": [0.180, 0.418, 0.510, 0.567, 0.604, 0.652, 0.688, 0.736, 0.819, 0.873, 0.912, 0.969],
    "P [kPa]": [101.3] * 12,
}
# Treybal, Mass-Transfer Operations, illustration 10.1: acetic acid, water and isopropyl ether at 20 °C, in % by mass.
TIE_LINES = [
    (0.69, 98.1, 1.2, 0.18, 0.5, 99.3),
    (1.41, 97.1, 1.5, 0.37, 0.7, 98.9),
    (2.89, 95.5, 1.6, 0.79, 0.8, 98.4),
    (6.42, 91.7, 1.9, 1.93, 1.0, 97.1),
    (13.30, 84.4, 2.3, 4.82, 1.9, 93.3),
    (25.50, 71.1, 3.4, 11.40, 3.9, 84.7),
]


def case(model, components=("ethanol", "water"), **keys):
    return calandria.Flowsheet(fluids={"mix": {"model": model, "components": list(components), **keys}})


def pasted(fit):
    return make_fluid(**tomllib.loads(fit.toml)["fluids"]["mix"])


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("model", "estimates", "errors", "correlation"),
    [
        ("nrtl", (-64.77, 706.22), (4.7, 8.9), -0.944),
        ("uniquac", (11.13, -170.12), (5.7, 7.2), -0.993),
        ("wilson", (-216.97, -472.61), (10.6, 4.6), -0.887),
    ],
)
def test_boiling_points_of_ethanol_and_water(model, estimates, errors, correlation):
    plant = case(model, interaction={"ethanol": {"water": {"alpha": 0.3}}}) if model == "nrtl" else case(model)
    before = plant.to_dict()
    fit = calandria.fit(plant, BOILING, [f"{PAIR}.b12", f"{PAIR}.b21"])
    assert list(fit.estimates.values()) == pytest.approx(estimates, abs=0.05)
    assert list(fit.table.standard_error) == pytest.approx(errors, abs=0.06)
    assert fit.correlations.iloc[0, 1] == pytest.approx(correlation, abs=1e-3)
    assert plant.to_dict() == before and not any("two liquids" in warning for warning in fit.warnings)

    fluid, fitted = pasted(fit), fit.residuals.query("path == 'temperature'").fitted
    again = [fluid.flash([x, 1 - x], pressure=101300, vapour_fraction=0).temperature for x in BOILING["x1"]]
    assert again == pytest.approx(list(fitted), abs=1e-4)


def test_mutual_solubilities_fix_a_pair():
    table = {"organic.mole_fraction.1-butanol": [0.488], "aqueous.mole_fraction.1-butanol": [0.0191]}
    plant = case("nrtl", ["1-butanol", "water"], interaction={"1-butanol": {"water": {"alpha": 0.2}}})
    fit = calandria.fit(plant, table, "fluids.mix.interaction.1-butanol.water", temperature="25 degC")
    assert list(fit.estimates.values()) == pytest.approx([-322.20, 1531.69], abs=0.01)
    assert not any("liquid" in warning for warning in fit.warnings)
    assert legend(fit.plot().axes[0]) == ["two liquids", "measured"]


def test_ternary_tie_lines_by_mass_from_no_parameters_at_all():
    names = ["acetic acid", "water", "diisopropyl ether"]
    heads = [f"{layer}.mass_fraction.{name} [%]" for layer in ("raffinate", "extract") for name in names]
    pairs = {names[0]: {names[1]: {"alpha": 0.2}, names[2]: {"alpha": 0.2}}, names[1]: {names[2]: {"alpha": 0.2}}}
    paths = [f"fluids.mix.interaction.{first}.{second}" for first, row in pairs.items() for second in row]
    table = dict(zip(heads, np.transpose(TIE_LINES), strict=True))
    fit = calandria.fit(case("nrtl", names, interaction=pairs), table, paths, temperature="20 degC")
    assert not any("liquid" in warning for warning in fit.warnings)

    fluid = pasted(fit)
    for line in np.reshape(TIE_LINES, (-1, 2, 3)) / 100:
        moles = line / fluid.molar_masses
        split = fluid.flash((moles.T / moles.sum(axis=1)).sum(axis=1), temperature=293.15, pressure=101325).liquid
        masses = np.array([split.heavy.mole_fraction, split.light.mole_fraction]) * fluid.molar_masses
        assert masses / masses.sum(axis=1, keepdims=True) == pytest.approx(line, abs=0.01)
    assert legend(fit.plot().axes[0]) == ["fitted binodal", "measured", "fitted tie lines"]


def test_a_kij_is_recovered_from_pressures_alone():
    """The pressures are thermo's, for a kij of 0.13. `none` must go on meaning zero for the other pairs."""
    from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

    names = ["carbon dioxide", "butane", "methane"]
    data = make_fluid("peng-robinson", components=names[:2]).data
    keys = {"Tcs": "critical_temperature", "Pcs": "critical_pressure", "omegas": "acentric_factor"}
    constants = {key: [getattr(component, name) for component in data] for key, name in keys.items()}
    own = constants | {"kijs": [[0, 0.13], [0.13, 0]]}
    liquid, gas = (phase(PRMIX, own, T=300.0, P=1e5, zs=[0.5, 0.5]) for phase in (CEOSLiquid, CEOSGas))
    flasher = FlashVL(ChemicalConstantsPackage(MWs=[44.01, 58.12], **constants), None, liquid=liquid, gas=gas)
    x = [0.1, 0.3, 0.5]
    table = {
        "x1": x,
        "pressure": [flasher.flash(T=310.0, VF=0, zs=[z, 1 - z]).P for z in x],
        "temperature": [310.0] * 3,
    }
    path = "fluids.mix.interaction.carbon dioxide.butane"
    fit = calandria.fit(case("peng-robinson", names, interaction="none"), table, path)
    assert fit.estimates[path] == pytest.approx(0.13, abs=1e-4)
    assert pasted(fit).interaction[2] == [0, 0, 0]


def test_a_split_that_the_data_do_not_show_is_warned_of():
    plant = case("nrtl", interaction={"ethanol": {"water": {"b12": "0 K", "b21": "1400 K", "alpha": 0.2}}})
    few = {head: column[6::2] for head, column in BOILING.items()}
    fit = calandria.fit(plant, few, f"{PAIR}.b12")
    assert any("split ethanol and water into two liquids" in text and "do not show" in text for text in fit.warnings)


def test_boiling_points_across_a_gap_show_their_split():
    """The table is made with ChemSep's parameters, and the fit must return to them."""
    names = ["1-butanol", "water"]
    true = make_fluid("uniquac", components=names)
    x = [0.005, 0.1, 0.4, 0.7, 0.9]
    states = [true.flash([z, 1 - z], pressure=1e5, vapour_fraction=0) for z in x]
    table = {"x": x, "T": [s.temperature for s in states], "y": [s.vapour.mole_fraction[0] for s in states]}
    plant = case("uniquac", names, interaction={"1-butanol": {"water": {"b12": "-20 K", "b21": "-250 K"}}})
    fit = calandria.fit(plant, table, "fluids.mix.interaction.1-butanol.water", pressure="1 bar")
    assert list(fit.estimates.values()) == pytest.approx([-44.81, -275.89], abs=0.02)
    assert not any("two liquids" in warning for warning in fit.warnings)


def test_fractions_of_the_wrong_component_are_warned_of():
    few = {head: column[::4] for head, column in BOILING.items()}
    fit = calandria.fit(case("wilson", ["water", "ethanol"]), few, f"{PAIR}.b12")
    assert any("which component the fractions are of" in warning for warning in fit.warnings)


def test_a_pair_is_fitted_to_the_streams_of_a_plant_too():
    """One bubble point fixes one parameter, whether a stream or a flash gives it."""
    plant = case("wilson")
    plant.add_stream("liquid", fluid="mix", molar_flow="1 mol/s", pressure="101.3 kPa", vapour_fraction=0)
    plant.set("liquid.mole_fraction.ethanol", 0.147)
    on_stream = calandria.fit(plant, {"liquid.temperature": [357.27]}, f"{PAIR}.b21")
    table = {"liquid.mole_fraction.ethanol": [0.147], "T [K]": [357.27], "P [kPa]": [101.3]}
    assert on_stream.estimates == pytest.approx(calandria.fit(plant, table, f"{PAIR}.b21").estimates, abs=1e-3)
    state = pasted(on_stream).flash([0.147, 0.853], pressure=101300, vapour_fraction=0)
    assert state.temperature == pytest.approx(357.27, abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "p/kPa\tT/K\tx1\ty1\n101.3\t357.27\t0.147\t0.510\n",
        "Run 4\nt (°C);x(ethanol);y_water;P [bar]\n84,12;0,147;0,49;1,0130\n",
        "Temperature,Pressure,x ethanol,y ethanol\nK,kPa,mol%,mol%\n357.27,101.3,14.7,51.0\n",
        "T_K,P_kPa,x2,x1,y2\n357.27,101.3,0.853,0.147,0.490\n",
        "temperature [K],pressure [kPa],w,vapor.mole_fraction.Ethanol\n357.27,101.3,0.305886,0.510\n",
    ],
)
def test_headings_as_people_write_them(tmp_path, text):
    (path := tmp_path / "data.csv").write_text(text, encoding="utf-8")
    plain = {head: column[2:3] for head, column in BOILING.items()}
    found, expected = (calandria.fit(case("wilson"), table, f"{PAIR}.b21").estimates for table in (path, plain))
    assert found == pytest.approx(expected, abs=0.01)


def test_the_command_prints_a_block_to_paste_and_draws_the_data(tmp_path):
    (tmp_path / "case.toml").write_text('[fluids.mix]\nmodel = "wilson"\ncomponents = ["ethanol", "water"]')
    (tmp_path / "data.csv").write_text("x1,T [K],y1\n0.147,357.27,0.510\n0.57,352.39,0.688\n")
    words = "fit", tmp_path / "case.toml", tmp_path / "data.csv", "--estimate", PAIR, "--pressure", "101.3 kPa"
    answer = json.loads(command(*words, "--error", "T=0.2 K", "--error", "y=0.01", "--json").out)
    assert answer["units"][f"{PAIR}.b12"] == "K" and len(answer["residuals"]) == 4
    printed = command(*words, "--error", "T=0.2 K", "--error", "y=0.01", "--plot", tmp_path / "fit.svg").out
    assert printed.endswith(answer["toml"])
    assert "measured vapour" in (tmp_path / "fit.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("model", "table", "path", "message"),
    [
        ("nrtl", {"a": [1], "b": [2]}, PAIR, "no row heads a table of phase equilibria"),
        ("nrtl", {"T": [360, 355], "x": [0.1, 0.3]}, PAIR, "has no pressure; add a column for it, or give --pressure"),
        ("nrtl", {"T": [360], "P": [1e5], "x": [14.7]}, PAIR, "row 1, liquid.mole_fraction.ethanol: 14.7 is out of"),
        ("nrtl", {"T": [360], "P": [1e5], "x1": [0.5], "x2": [0.6]}, PAIR, "row 1: the fractions of liquid add up"),
        ("nrtl", {"T": [360], "P": [1e5], "liquid.mole_fraction.ethanl": [0.5]}, PAIR, "Did you mean 'ethanol'"),
        ("nrtl", {"x'": [0.1], "x''": [0.8]}, PAIR, "has no temperature"),
        ("nrtl", BOILING, f"{PAIR}.b13", "unknown parameter 'b13'"),
        ("wilson", {"T": [300], "x'": [0.1], "x''": [0.8]}, PAIR, "wilson never forms two liquids"),
        ("unifac", BOILING, PAIR, "unifac has no binary parameters"),
        ("srk", BOILING, f"{PAIR}.b12", "has only its kij"),
    ],
)
def test_bad_input_is_refused(model, table, path, message):
    with pytest.raises(InputError, match=message):
        calandria.fit(case(model), table, path)
