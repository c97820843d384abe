"""Pairs that UNIFAC estimates, the list of every pair's source, and the warnings for splits that are wrong."""

import numpy as np
import pytest
from rich.console import Console

from calandria import Flowsheet
from calandria.properties import make_fluid
from calandria.reports.text import print_result


def solved(fluid, fractions, temperature="25 degC"):
    feed = {"fluid": "f", "molar_flow": "1 mol/s", "mole_fraction": fractions, "pressure": "1 atm"}
    return Flowsheet(fluids={"f": fluid}, streams={"feed": {**feed, "temperature": temperature}}).solve()


@pytest.mark.parametrize("model", ["nrtl", "uniquac", "wilson"])
@pytest.mark.parametrize("source", ["unifac", "unifac-dortmund"])
def test_an_estimated_pair_boils_as_unifac_does(model, source):
    names = ["acetone", "1-butanol"]
    ours, unifac = make_fluid(model, components=names, missing=source), make_fluid(source, components=names)
    assert "estimated" in ours.pair_sources[tuple(names)]
    for x in (0.05, 0.5, 0.9):
        found, wanted = (fluid.boiling([x, 1 - x], 0.0, pressure=1e5) for fluid in (ours, unifac))
        assert found.temperature == pytest.approx(wanted.temperature, abs=0.3)
        assert found.vapour.mole_fraction == pytest.approx(wanted.vapour.mole_fraction, abs=0.005)


@pytest.mark.parametrize("model", ["nrtl", "uniquac"])
@pytest.mark.parametrize("other", ["benzene", "decane", "methyl isobutyl ketone"])
def test_an_estimated_pair_splits_as_unifac_does(model, other):
    names = ["water", other]
    fluids = make_fluid(model, components=names, missing="unifac"), make_fluid("unifac", components=names)
    for temperature in (298.15, 340.0):
        liquids = (fluid.flash([0.5, 0.5], temperature=temperature, pressure=5e5).liquid for fluid in fluids)
        found, wanted = (np.array([layer.mole_fraction for _, layer in liquid.layers]) for liquid in liquids)
        assert found == pytest.approx(wanted, rel=0.05)


def test_wilson_says_that_it_cannot_split_a_pair():
    (note,) = make_fluid("wilson", components=["water", "benzene"], missing="unifac").notes
    assert "water and benzene form two liquids, which wilson cannot" in note


def test_the_result_lists_the_source_of_every_pair(tmp_path):
    fluid = {
        "model": "nrtl",
        "components": ["water", "ethanol", "acetic acid", "nitrogen"],
        "missing": "unifac",
        "interaction": {"acetic acid": {"ethanol": {"b12": "-100 K", "b21": "100 K"}}},
        "henry": ["nitrogen"],
        "henry_constants": {"nitrogen": {"ethanol": "280 MPa"}},
    }
    result = solved(fluid, {"ethanol": 0.01, "acetic acid": 0.01, "nitrogen": 0})
    of_nitrogen = {"water": "IAPWS G7-04", "ethanol": "your own", "acetic acid": "estimated by Peng-Robinson"}
    assert result.to_dict()["pairs"] == result.pairs
    assert result.pairs["f"] == {
        "water": {"ethanol": "ChemSep", "acetic acid": "estimated by UNIFAC"},
        "ethanol": {"acetic acid": "your own"},
        "nitrogen": {solvent: f"Henry's law: {source}" for solvent, source in of_nitrogen.items()},
    }
    console = Console(record=True, width=120)
    print_result(result, console)
    result.report(tmp_path / "report.html")
    for text in (console.export_text(), (tmp_path / "report.html").read_text(encoding="utf-8"), result._repr_html_()):
        assert "estimated by UNIFAC" in text


@pytest.mark.parametrize(
    ("model", "fractions", "doubt"),
    [
        ("nrtl", {"tetrahydrofuran": 0.2, "water": 0.8}, "are false"),
        ("unifac", {"tetrahydrofuran": 0.2, "water": 0.8}, "are false"),
        ("nrtl", {"ethanol": 0.4, "hexane": 0.6}, "are false"),
        ("nrtl", {"ethyl acetate": 0.3, "water": 0.7}, "are not reliable"),  # Measured at 20 °C: 0.019 and 0.857.
        ("nrtl", {"ethyl acetate": 0.01, "water": 0.99}, None),
        ("uniquac", {"1-butanol": 0.2, "water": 0.8}, None),
        ("unifac", {"ethanol": 0.3, "hexane": 0.4, "water": 0.3}, None),
    ],
)
def test_a_split_that_is_known_to_be_wrong_has_a_warning(model, fractions, doubt):
    warnings = solved({"model": model, "components": list(fractions)}, fractions).warnings
    assert [doubt in warning for warning in warnings] == ([True] if doubt else [])


def test_your_own_pair_is_trusted_to_split():
    pair = {"ethanol": {"hexane": {"b12": "600 K", "b21": "600 K", "alpha": 0.2}}}
    result = solved({"model": "nrtl", "components": ["ethanol", "hexane"], "interaction": pair}, {"ethanol": 0.5})
    assert result["feed.heavy_liquid_fraction"] == pytest.approx(0.5)  # The pair is symmetric.
    assert not result.warnings
