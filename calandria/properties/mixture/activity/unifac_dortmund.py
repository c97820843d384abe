"""Weidlich and Gmehling's modified UNIFAC, under an ideal gas."""

from calandria.properties.mixture.activity.groups import DORTMUND
from calandria.properties.mixture.activity.unifac import Unifac


class UnifacDortmund(Unifac):
    """Ideal gas over a liquid predicted from groups (Dortmund UNIFAC), with better heats of mixing and dilute ends."""

    model = "unifac-dortmund"
    table = DORTMUND
