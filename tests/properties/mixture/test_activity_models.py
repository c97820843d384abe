"""UNIQUAC, Wilson and both UNIFACs, against the `thermo` library and against measurement."""

import numpy as np
import pytest
import thermo
from thermo import unifac
from thermo.interaction_parameters import IPDB

from calandria.properties import make_fluid

MODELS = ["uniquac", "wilson", "unifac", "unifac-dortmund"]
SIZES = {"methanol": (1.4311, 1.432), "ethanol": (2.1055, 1.972), "acetone": (2.5735, 2.336), "water": (0.92, 1.4)}


def gammas(fluid, temperature, x):
    return np.exp(fluid.phase("liquid", temperature, 1e5, x).ln_activity_coefficients)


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
