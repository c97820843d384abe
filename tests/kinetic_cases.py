"""Plants of one feed and one reactor that works from rates."""

from calandria import Flowsheet

CONCENTRATION = 2000.0
"""The mol/m3 of A in `LIQUID_FEED`. That flows at 1 L/s, so each m3 of a reactor holds it for 1000 s."""


def liquid(molar_masses, heat_capacities=None, density=1000.0):
    """Pseudo-components that never boil, all of one density. Molar masses are in g/mol."""
    constants = {
        name: {
            "molar_mass": f"{mass} g/mol",
            "liquid_heat_capacity": f"{(heat_capacities or {}).get(name, 200)} J/mol/K",
            "liquid_density": f"{density} kg/m3",
        }
        for name, mass in molar_masses.items()
    }
    return {"model": "raoult", "components": list(constants), "constants": constants}


ISOMERS = liquid(dict.fromkeys("ABCS", 100))
LIQUID_FEED = {
    "molar_flow": "10 mol/s",
    "mole_fraction": {"A": 0.2, "S": 0.8},
    "temperature": "300 K",
    "pressure": "5 bar",
}


def reaction(equation, rate, heat=0, **keys):
    return {"equation": equation, "rate": rate, "heat_of_reaction": f"{heat} kJ/mol", **keys}


SERIES = {
    "first": reaction("A -> B", "1e-3 [1/s] * concentration.A"),
    "second": reaction("B -> C", "5e-4 [1/s] * concentration.B"),
}
REVERSIBLE = {
    "first": reaction("A <=> B", "1 [1/s] * concentration.A * (1 - equilibrium_ratio)", equilibrium_constant=3.0)
}


def reactor(kind, reactions, fluid=ISOMERS, feed=LIQUID_FEED, outlet=None, parameters=None, **keys):
    return Flowsheet(
        fluids={"fluid": fluid},
        reactions=reactions,
        parameters=parameters or {},
        streams={"feed": {"fluid": "fluid", **feed}, "out": outlet or {}},
        units={"unit": {"type": f"{kind}-reactor", "inlet": "feed", "outlet": "out", **keys}},
    )


def with_recycle(kind, **keys):
    """A -> B, with all of the A that is left returned to the inlet. The feed is 1 mol/s of A."""
    return Flowsheet(
        fluids={"fluid": liquid(dict.fromkeys("AB", 100))},
        reactions={"first": SERIES["first"]},
        streams={"feed": {**LIQUID_FEED, "fluid": "fluid", "molar_flow": "1 mol/s", "mole_fraction": {"A": 1}}},
        units={
            "mixer": {"type": "mixer", "inlets": ["feed", "recycle"], "outlet": "mixed"},
            "unit": {"type": f"{kind}-reactor", "inlet": "mixed", "outlet": "out", **keys},
            "still": {
                "type": "component-separator",
                "inlet": "out",
                "outlets": ["recycle", "product"],
                "split_fraction": {"recycle": {"A": 1}},
                "temperature": {"recycle": "300 K"},
                "pressure": {"recycle": "5 bar"},
            },
        },
    )
