"""Phase diagrams and azeotropes of a fluid alone.

Unless a test names another source, the expected values were worked out with thermo 0.6.1's activity coefficients, on
the same parameters and Poling's Antoine constants.
"""

import json

import numpy as np
import pytest
from harness import command

import calandria
from calandria import InputError, phase_diagram
from calandria.properties import make_fluid
from calandria.studies.phase_diagrams import residue_curves


def rows(diagram, curve):
    return diagram.table[diagram.table.curve == curve]


@pytest.mark.parametrize(
    ("model", "temperature", "vapour", "boiling", "cold"),
    [
        ("nrtl", 366.181, 0.23617, (0.41193, 0.01793), (0.39915, 0.00553)),
        ("uniquac", 366.024, 0.24248, (0.53609, 0.01985), (0.61920, 0.00990)),
        ("unifac", 366.232, 0.24098, (0.45030, 0.03134), (0.48224, 0.01964)),
        ("unifac-dortmund", 365.945, 0.24904, (0.53604, 0.02936), (0.64450, 0.02919)),
    ],
)
def test_butanol_and_water_boil_as_two_liquids(model, temperature, vapour, boiling, cold):
    diagram = phase_diagram(model, ["1-butanol", "water"])
    (found,) = diagram.azeotropes
    assert (found.is_heterogeneous, found.boiling, found.stability) == (True, "minimum", "unstable node")
    assert found.temperature == pytest.approx(temperature, abs=0.01)
    assert found.mole_fraction["1-butanol"] == pytest.approx(vapour, abs=1e-4)
    assert [liquid["1-butanol"] for liquid in found.liquids] == pytest.approx(boiling, abs=1e-4)
    gap = rows(diagram, "liquid-liquid").set_index("temperature").loc[298.15]
    assert [gap[f"{layer}.mole_fraction.1-butanol"] for layer in ("light", "heavy")] == pytest.approx(cold, abs=1e-4)
    single = rows(diagram, "vapour-liquid")["liquid.mole_fraction.1-butanol"]
    assert not single.between(boiling[1] + 1e-4, boiling[0] - 1e-4).any()
    assert (single.iloc[0], single.iloc[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("model", "fraction", "temperature"),
    [
        ("unifac", 0.8973, 351.158),
        ("unifac-dortmund", 0.9007, 351.252),
        ("wilson", 0.8746, 351.110),
        ("uniquac", 0.8791, 351.150),
        ("nrtl", 0.8823, 351.188),
    ],
)
def test_the_azeotrope_of_ethanol_and_water(model, fraction, temperature):
    (found,) = phase_diagram(model, ["ethanol", "water"], kind="azeotropes", pressure="101.3 kPa").azeotropes
    assert found.mole_fraction["ethanol"] == pytest.approx(fraction, abs=2e-4)
    assert found.temperature == pytest.approx(temperature, abs=0.01)
    assert (found.liquids, found.boiling) == ([], "minimum")


@pytest.mark.parametrize(
    ("model", "hydrocarbon", "temperature", "vapour", "aqueous", "organic"),
    [
        ("unifac", "benzene", 337.121, (0.1939, 0.2707), (0.4769, 0.4507), (0.0177, 0.1586)),
        ("unifac-dortmund", "cyclohexane", 336.231, (0.1565, 0.2979), (0.3256, 0.5381), (0.0023, 0.0790)),
    ],
)
def test_an_entrainer_makes_a_ternary_azeotrope_of_two_liquids(
    model, hydrocarbon, temperature, vapour, aqueous, organic
):
    diagram = phase_diagram(model, ["water", "ethanol", hydrocarbon], kind="azeotropes")
    lowest, *binaries = diagram.azeotropes
    assert (lowest.stability, [found.stability for found in binaries]) == ("unstable node", ["saddle"] * 3)
    assert lowest.temperature == pytest.approx(temperature, abs=0.01)
    phases = [lowest.mole_fraction, *sorted(lowest.liquids, key=lambda liquid: -liquid["water"])]
    found = [(phase["water"], phase["ethanol"]) for phase in phases]
    assert np.array(found) == pytest.approx(np.array([vapour, aqueous, organic]), abs=2e-4)


@pytest.fixture(scope="module")
def with_saddle():
    return phase_diagram("wilson", ["acetone", "chloroform", "methanol"])


def test_a_maximum_boiling_azeotrope_and_a_ternary_saddle(with_saddle):
    """The handbooks' tables have 64.7 °C at 21 % of acetone by mass, and a saddle at 57.5 °C."""
    found = {tuple(azeotrope.mole_fraction): azeotrope for azeotrope in with_saddle.azeotropes}
    assert len(found) == 4 and not any("missed" in warning for warning in with_saddle.warnings)
    pair, saddle = found["acetone", "chloroform"], found["acetone", "chloroform", "methanol"]
    assert (pair.boiling, pair.stability) == ("maximum", "stable node")
    assert pair.temperature == pytest.approx(273.15 + 64.7, abs=0.5)
    assert pair.mass_fraction["acetone"] == pytest.approx(0.21, abs=0.02)
    assert (saddle.boiling, saddle.stability) == ("intermediate", "saddle")
    assert saddle.temperature == pytest.approx(273.15 + 57.5, abs=0.6)


def test_four_boundaries_meet_at_the_saddle_and_every_curve_warms(with_saddle):
    assert rows(with_saddle, "distillation boundary").number.max() == 4
    curves = [points.temperature for _, points in rows(with_saddle, "residue curve").groupby("number")]
    assert all(curve.diff().min() > -0.01 for curve in curves)
    assert len({(curve.iloc[0], curve.iloc[-1]) for curve in curves}) == 4  # There is a curve in each region.


def test_an_ideal_mixture_has_no_azeotrope_and_its_residue_curves_have_a_closed_form():
    """With constant relative volatilities, ln(x1/x3)/(α1 - 1) - ln(x2/x3)/(α2 - 1) is constant along a curve."""
    names, volatilities = ["benzene", "toluene", "o-xylene"], [4.0, 2.0, 1.0]
    constants = {
        name: {
            "antoine": {"A": 9 + np.log10(alpha), "B": 1500, "C": -40, "pressure_unit": "Pa", "temperature_unit": "K"}
        }
        for name, alpha in zip(names, volatilities, strict=True)
    }
    diagram = phase_diagram(make_fluid("raoult", components=names, constants=constants))
    assert diagram.azeotropes == [] and rows(diagram, "distillation boundary").empty
    for _, points in rows(diagram, "residue curve").groupby("number"):
        x = points[[f"liquid.mole_fraction.{name}" for name in names]].to_numpy()
        first, second, third = np.log(x[x.min(axis=1) > 0.02]).T
        assert np.ptp((first - third) / 3 - (second - third)) < 0.03


def test_the_tie_lines_and_residue_curves_of_a_textbook_mixture(monkeypatch):
    """The parameters are those of example 5.19 of Gmehling et al., Chemical Thermodynamics for Process Simulation."""

    def pair(b12, b21):
        return {"b12": f"{b12} K", "b21": f"{b21} K"}

    monkeypatch.setattr(residue_curves, "_MOST_CURVES", 0)  # One curve to each node is enough here, and is quicker.
    pairs = {
        "water": {"ethanol": pair(-526.02, 318.06), "benzene": pair(-309.64, -1325.1)},
        "ethanol": {"benzene": pair(91.532, -302.57)},
    }
    diagram = phase_diagram("uniquac", [*pairs, "benzene"], settings={"interaction": pairs})
    ends = np.stack(
        [rows(diagram, "liquid-liquid").filter(like=f"{layer}.").to_numpy() for layer in ("light", "heavy")], axis=1
    )
    ends = np.take_along_axis(ends, ends[:, :, :1].argsort(axis=1), axis=1)
    organic, aqueous = ends[ends[:, 1, 2].argsort()].transpose(1, 2, 0)
    assert np.interp(0.11079, aqueous[2], aqueous[1]) == pytest.approx(0.39653, abs=1e-3)
    assert np.interp(0.11079, aqueous[2], organic[1]) == pytest.approx(0.27030, abs=1e-3)
    assert (
        aqueous[1, 0] == 0 and np.abs(aqueous[:, -1] - organic[:, -1]).max() < 0.06
    )  # From the edge to the plait point.

    lowest = diagram.azeotropes[0]
    assert (lowest.temperature, lowest.mole_fraction["ethanol"]) == pytest.approx((341.07, 0.144), abs=0.005)
    for _, points in rows(diagram, "residue curve").groupby("number"):
        assert points.temperature.iloc[0] == lowest.temperature and points.temperature.diff().min() > -0.01
    assert len(diagram.plot().axes) == 2


def test_a_split_that_is_known_to_be_false_is_warned_of_once():
    warnings = phase_diagram("nrtl", ["ethanol", "hexane"], kind="liquid-liquid").warnings
    assert sum("are false" in warning for warning in warnings) == 1


def test_a_liquefied_gas_has_its_three_phase_line():
    diagram = phase_diagram("peng-robinson", ["nitrogen", "ethane"], temperature="120 K")
    assert len(rows(diagram, "three-phase")) == 1 and rows(diagram, "vapour-liquid").number.max() == 1


def test_an_envelope_agrees_with_thermo():
    from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

    names, z = ["methane", "butane"], [0.6, 0.4]
    fluid = make_fluid("peng-robinson", components=names, interaction="none")
    diagram = phase_diagram(fluid, mole_fraction={"methane": 0.6})
    keys = {"Tcs": "critical_temperature", "Pcs": "critical_pressure", "omegas": "acentric_factor"}
    constants = {key: [getattr(component, name) for component in fluid.data] for key, name in keys.items()}
    liquid, gas = (phase(PRMIX, constants, T=300.0, P=1e5, zs=z) for phase in (CEOSLiquid, CEOSGas))
    flasher = FlashVL(ChemicalConstantsPackage(MWs=[16.04, 58.12], **constants), None, liquid=liquid, gas=gas)
    for curve, fraction in (("bubble point", 0), ("dew point", 1)):
        for _, point in rows(diagram, curve).query("2e5 < pressure < 5e6").iloc[::8].iterrows():
            assert pytest.approx(point.temperature, abs=0.01) == flasher.flash(P=point.pressure, VF=fraction, zs=z).T
    values, outline = diagram.values, diagram.table.query("curve in ('bubble point', 'dew point')")
    assert values["cricondenbar.pressure"] == outline.pressure.max() > values["critical_point.pressure"]
    assert values["cricondentherm.temperature"] == outline.temperature.max() > values["critical_point.temperature"]

    # The P-x-y loop at the critical temperature is traced in another way, and must close at the same point.
    top = phase_diagram(fluid, temperature=values["critical_point.temperature"]).table.iloc[-1]
    assert top.pressure == pytest.approx(values["critical_point.pressure"], rel=1e-3)
    assert top["liquid.mole_fraction.methane"] < 0.6 < top["vapour.mole_fraction.methane"] < 0.62
    assert "critical point" in diagram.plot().axes[0].get_legend().get_texts()[3].get_text()


def test_a_liquid_that_dissolves_next_to_nothing_has_a_whole_dew_curve():
    points = rows(phase_diagram("peng-robinson", ["hexane", "water"]), "vapour-liquid")
    assert points.number.max() == 1 and points["vapour.mole_fraction.hexane"].diff().max() < 0.04


def test_the_command_takes_a_case_and_gives_plain_data(tmp_path):
    case = tmp_path / "fluids.toml"
    case.write_text(
        '[fluids.steam]\nmodel = "steam"\n[fluids.mix]\nmodel = "nrtl"\ncomponents = ["water", "methanol", "ethanol"]'
    )
    files = "--out", tmp_path / "xy.csv", "--plot", tmp_path / "xy.svg"
    done = command("phase-diagram", case, "ethanol", "water", "--kind", "x-y", "--basis", "mass", "--json", *files)
    answer = json.loads(done.out)
    assert (answer["kind"], answer["components"]) == ("xy", ["ethanol", "water"])
    assert answer["azeotropes"][0]["mass_fraction"]["ethanol"] == pytest.approx(0.950, abs=1e-3)
    assert answer["curves"][0]["points"][0]["vapour.mass_fraction.water"] == 1
    assert (tmp_path / "xy.csv").read_text("utf-8-sig").startswith("curve,number,temperature [°C],pressure [kPa]")
    assert "azeotrope: 0.950" in (tmp_path / "xy.svg").read_text("utf-8")
    assert "there is no azeotrope" in command("phase-diagram", case, "methanol", "water").out


@pytest.mark.parametrize(
    ("source", "names", "keywords", "message"),
    [
        ("nrtl", [], {}, "name the components"),
        ("nrlt", ["ethanol", "water"], {}, "Did you mean 'nrtl'"),
        ("nrtl", ["ethanol", "water"], {"kind": "ternary"}, "takes 3 components, not 2"),
        ("nrtl", ["ethanol", "water"], {"kind": "pxy"}, "needs a temperature"),
        ("nrtl", ["ethanol", "water"], {"temperature": 300, "pressure": 1e5}, "not both"),
        ("nrtl", ["ethanol", "water"], {"pressure": "2"}, "pressure: a pressure needs a unit"),
        ("srk", ["ethane", "propane"], {"kind": "envelope"}, "needs a composition"),
        ("srk", ["ethane", "propane"], {"mole_fraction": [0.5, 0.6]}, "add up to 1.1"),
        ("ethanol-water", ["ethanol", "benzene"], {}, "unknown component 'benzene'"),
        ("steam-cycle", [], {}, "not a steam fluid"),
    ],
)
def test_bad_requests_are_refused(source, names, keywords, message):
    with pytest.raises(InputError, match=message):
        phase_diagram(source, names, **keywords)


def test_a_pressure_above_every_critical_point_is_not_drawn():
    with pytest.raises(calandria.ConvergenceError, match="above every critical point"):
        phase_diagram("srk", ["ethane", "propane"], pressure="200 bar")
