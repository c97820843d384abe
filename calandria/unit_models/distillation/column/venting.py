"""A gas that enters a column must have a way out of it."""

import numpy as np

from calandria.core.algebra import ZERO_CELSIUS
from calandria.core.names import join
from calandria.properties.mixture.activity.raoult import Raoult
from calandria.unit_models.distillation.column.equations import ColumnEquations
from calandria.unit_models.framework import evaluate

_TEMPERATURES = np.linspace(ZERO_CELSIUS, ZERO_CELSIUS + 150, 7)  # The range in which a condenser is likely to work.
_MUCH_OF_THE_PRESSURE = 0.2  # Gas with this share of the pressure lowers a bubble point by about 6 K.
_REMEDY = 'Vent it: write condenser = "partial", name a liquid_distillate, and give a condenser_temperature'


def unvented_gas(unit: ColumnEquations, pressure: float, overhead_share: float = 1.0) -> str | None:
    """Why a total condenser cannot work, if the feeds bring more gas than its best solvent could dissolve.

    `overhead_share` is the most of the feed that the distillate may be.
    """
    fluid, options = unit.fluid, unit.options
    if not isinstance(fluid, Raoult) or not fluid.gases.places or options.condenser != "total" or options.vapour_draws:
        return None
    fed = sum(evaluate(list(state.component_molar_flow.values())) for state in unit.feed_streams.values())
    z = np.asarray(fed) / np.sum(fed)
    solvents = [fluid.phase("liquid", _TEMPERATURES, pressure, np.eye(len(z))[i]) for i in fluid.solvents if z[i] > 0]
    least_k = {
        gas: min((np.exp(liquid.ln_fugacity_coefficients[gas]).min() for liquid in solvents), default=0.0)
        for gas in fluid.gases.places
    }
    shares = {fluid.components[gas]: z[gas] * k / overhead_share for gas, k in least_k.items()}
    if sum(shares.values()) < 1:
        return None
    gases = join(name for name, share in shares.items() if share > 0.01)
    return f"a total condenser cannot take up the {gases} in the feed. {_REMEDY}"


def warn_of_dissolved_gas(unit: ColumnEquations) -> None:
    """Even a trace of gas can lower the bubble point of a total condenser's liquid by many kelvins."""
    fluid = unit.fluid
    if isinstance(fluid, Raoult) and fluid.gases.dissolved and unit.options.condenser == "total":
        gases = join(fluid.components[i] for i in fluid.gases.dissolved)
        message = f"the condenser must run cold to keep the {gases} dissolved. {_REMEDY}"
        unit.warn_unless(sum(unit.y[0][i] for i in fluid.gases.dissolved), message, high=_MUCH_OF_THE_PRESSURE)
