"""Recycles with a reactor in them: their start, their refusals, and the references that the examples do not hold."""

import pytest

import calandria
from calandria import ConvergenceError, Flowsheet, InfeasibleError

LIQUID = {"molar_mass": "100 g/mol", "liquid_density": "1000 kg/m3", "liquid_heat_capacity": "200 J/mol/K"}
STATE = {"temperature": "300 K", "pressure": "1 bar"}


def liquids(*names):
    return {"liquor": {"model": "raoult", "components": list(names), "constants": dict.fromkeys(names, LIQUID)}}


def first_order(reactant, product, constant):
    rate = f"{constant} [1/s] * concentration.{reactant}"
    return {"equation": f"{reactant} -> {product}", "rate": rate, "heat_of_reaction": "0 J/mol"}


def recycled_to_extinction(reactor, recycled=("A",), inert=0.0, side=0.0):
    """A makes B, and perhaps C beside it. The liquid holds 10 kmol/m3, so 1 m3 of pure A would react at 10 mol/s."""
    feed = {"fluid": "liquor", "molar_flow": "1 mol/s", "mole_fraction": {"A": 1 - inert, "I": inert}, **STATE}
    splits = {"recycle": dict.fromkeys(recycled, 1)}
    return Flowsheet(
        fluids=liquids("A", "B", "C", "I"),
        reactions={"main": first_order("A", "B", 1e-3), **({"side": first_order("A", "C", side)} if side else {})},
        streams={"feed": feed},
        units={
            "mixer": {"type": "mixer", "inlets": ["feed", "recycle"], "outlet": "charge"},
            "reactor": {"inlet": "charge", "outlet": "effluent", "temperature": "300 K", **reactor},
            "separator": {
                "type": "component-separator",
                "inlet": "effluent",
                "outlets": ["recycle", "product"],
                "split_fraction": splits,
            },
        },
    )


@pytest.mark.parametrize(
    ("reactor", "recycle"),
    [
        ({"type": "conversion-reactor", "conversion": {"main": 0.002}}, 1 / 0.002 - 1),
        ({"type": "stirred-reactor", "volume": "0.102 m3"}, 1 / (1.02 - 1)),  # F0 / (k c V / F0 - 1)
    ],
)
def test_a_very_large_recycle_meets_its_closed_form(reactor, recycle):
    assert recycled_to_extinction(reactor).solve()["recycle.molar_flow"] == pytest.approx(recycle)


def test_the_estimate_alone_finds_the_recycle_of_a_given_conversion():
    plant = recycled_to_extinction({"type": "conversion-reactor", "conversion": {"main": 0.05}})
    assert plant.model.fs.recycle[0].flow_mol.value == pytest.approx(19, rel=0.01)


def test_the_estimate_moves_an_open_feed_to_the_excess_that_is_given():
    plant = calandria.load("hydrodealkylation")
    plant.free("toluene.molar_flow")
    plant.set("purge.mole_fraction.hydrogen", 0.5)
    estimate = plant.model.fs.toluene[0].flow_mol.value
    assert estimate == pytest.approx(plant.solve()["toluene.molar_flow"], rel=0.05)


def test_an_inert_with_no_way_out_is_named():
    plant = recycled_to_extinction({"type": "stirred-reactor", "volume": "1 m3"}, ("A", "I"), inert=0.01)
    with pytest.raises(InfeasibleError, match=r"I enters .* no way out; add a purge"):
        plant.solve()


def test_a_by_product_with_no_way_out_is_named():
    plant = recycled_to_extinction(
        {"type": "conversion-reactor", "conversion": {"main": 0.5, "side": 0.01}}, "AC", side=1e-5
    )
    with pytest.raises(InfeasibleError, match=r"C is made in .* no way out"):
        plant.solve()


@pytest.mark.parametrize(
    ("volume", "recycled", "cause"), [("1 m3", "AC", "C, with no way out"), ("0.05 m3", "A", "A, of which more is fed")]
)
def test_what_a_rate_leaves_to_build_up_is_a_likely_cause_and_no_proof(volume, recycled, cause):
    plant = recycled_to_extinction({"type": "stirred-reactor", "volume": volume}, recycled, side=1e-4)
    with pytest.raises(ConvergenceError, match=f"recycle fills with {cause}"):
        plant.solve()


def test_a_product_beyond_the_feeds_atoms_is_refused_and_one_within_them_is_met():
    plant = calandria.load("hydrodealkylation")
    plant.free("reactor.conversion.dealkylation")
    plant.set("product.component_molar_flow.benzene", "0.35 mol/s")
    with pytest.raises(InfeasibleError, match="the feeds cannot supply that"):
        plant.solve()
    plant.set("product.component_molar_flow.benzene", "0.14191 mol/s")
    assert plant.solve()["reactor.conversion.dealkylation"] == pytest.approx(0.75, rel=1e-3)


def test_a_closed_loop_finds_the_composition_at_which_its_reactions_balance():
    """Round the loop, 0.6 x of A becomes B and 0.5 (1 - 0.4 x) comes back, so that x is 0.625."""
    steps = {"forth": first_order("A", "B", 1), "back": first_order("B", "A", 1)}
    reactor = {"type": "conversion-reactor", "temperature": "300 K"}
    plant = Flowsheet(
        fluids=liquids("A", "B"),
        reactions=steps,
        streams={"lean": {"fluid": "liquor", "molar_flow": "1 mol/s"}},
        units={
            "first": {
                **reactor,
                "inlet": "lean",
                "outlet": "rich",
                "reactions": ["forth"],
                "conversion": {"forth": 0.6},
            },
            "second": {**reactor, "inlet": "rich", "outlet": "low", "reactions": ["back"], "conversion": {"back": 0.5}},
            "pump": {"type": "pump", "inlet": "low", "outlet": "lean", "pressure": "2 bar"},
        },
    )
    plant.set("first.pressure_drop", "0.5 bar")
    assert plant.solve()["lean.mole_fraction.A"] == pytest.approx(0.625)
