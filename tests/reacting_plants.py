"""Plants of one feed and one reactor."""

from calandria import Flowsheet

SYNTHESIS = {"synthesis": {"equation": "nitrogen + 3 hydrogen <=> 2 ammonia"}}
AMMONIA = {"model": "peng-robinson", "components": ["nitrogen", "hydrogen", "ammonia"]}
SYNTHESIS_FEED = {"temperature": "700 K", "pressure": "200 bar"}


def ideal_gases(**molar_masses):
    """Gases that never condense, with a heat capacity of 1 J/(g K), so that no heat of reaction changes with T."""
    constants = {
        name: {"molar_mass": f"{mass} g/mol", "ideal_gas_heat_capacity": f"{mass} J/mol/K"}
        for name, mass in molar_masses.items()
    }
    return {"model": "raoult", "components": list(constants), "constants": constants}


def reactor(kind, fluid, flows, feed=None, reactions=None, product=None, tables=None, **keys):
    """`flows` are in mol/s. The streams are `feed` and `product`, and the unit is `reactor`."""
    fed = {name: flow if flow == "free" else f"{flow} mol/s" for name, flow in flows.items()}
    conditions = feed or {"temperature": "300 K", "pressure": "1 bar"}
    return Flowsheet(
        fluids={"fluid": fluid},
        reactions=reactions or {},
        streams={"feed": {"fluid": "fluid", "component_molar_flow": fed, **conditions}, "product": product or {}},
        units={"reactor": {"type": f"{kind}-reactor", "inlet": "feed", "outlet": "product", **keys}},
        **(tables or {}),
    )
