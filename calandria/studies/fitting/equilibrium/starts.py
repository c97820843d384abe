"""Starting values for a fit to tie lines.

Parameters that give no second liquid leave the residuals flat, so a search could never leave them. The differences in
activity between the measured liquids are smooth, and need no flash. Their minima are found first, from several starts.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import least_squares

from calandria.core.algebra import GAS_CONSTANT
from calandria.core.errors import InputError
from calandria.studies.fitting.equilibrium.flashes import FlashRuns, both_liquids
from calandria.studies.fitting.parameters import Parameter, pair_named_in

_STARTS, _MOST_TRIALS = 10, 20
_USUAL_SIZES = 2.0  # A parameter of this many typical sizes counts as a residual of one standard deviation.
_RESTRAINT = 2e-4  # A slight pull towards zero keeps a parameter that the data hardly fix from running away.


def _typical_size(parameter: Parameter, temperature: float) -> float:
    """The change that moves a pair's activity coefficients by a factor of about e. It is zero for other parameters."""
    path = parameter.input.path
    if not pair_named_in(path) or path.endswith(".alpha"):
        return 0.0
    if path.endswith((".b12", ".b21")):
        return temperature * (1.0 if parameter.input.kind.si == "K" else GAS_CONSTANT)
    return 1.0 if path.endswith((".a12", ".a21")) else 0.05


def restraints(runs: FlashRuns) -> np.ndarray:
    """The weight of each parameter's pull towards zero, as one more residual. It is zero except on ternary tie lines.

    Such tie lines say little of a pair that mixes, whose parameters would otherwise run off to no purpose.
    """
    data = runs.equilibria
    known = [seen.temperature for seen in data.observations if seen.sort == "tie line" and len(data.places) > 2]
    sizes = np.array([_typical_size(parameter, known[0]) if known else 0.0 for parameter in runs.parameters])
    return np.divide(1.0, _USUAL_SIZES * sizes, out=np.zeros(len(sizes)), where=sizes > 0)


def isoactivity_starts(runs: FlashRuns) -> Iterator[np.ndarray]:
    data, parameters = runs.equilibria, runs.parameters
    start, low, high = np.transpose([(p.start, p.low, p.high) for p in parameters])
    tie_lines = [seen for seen in data.observations if seen.sort == "tie line"]
    sizes = np.array([_typical_size(p, tie_lines[0].temperature) for p in parameters] if tie_lines else [])
    if not (moved := np.flatnonzero(sizes)).size:
        return
    ends = [np.array(both_liquids(runs.fluid_at(start), data, seen)) for seen in tie_lines]

    def values_at(position: np.ndarray) -> np.ndarray:
        values = start.copy()
        values[moved] = position * sizes[moved]
        return np.clip(values, low, high)

    def residuals(position: np.ndarray) -> np.ndarray:
        fluid, differences = runs.fluid_at(values_at(position)), [_RESTRAINT * position]
        for seen, x in zip(tie_lines, ends, strict=True):
            liquids = [fluid.phase("liquid", seen.temperature, seen.pressure, end.tolist()) for end in x]
            shared = x.min(axis=0) > 0
            first, second = np.log(x[:, shared]) + np.array([ln.ln_fugacity_coefficients for ln in liquids])[:, shared]
            # The weight stands between that of an error in a mole fraction and that of one in its logarithm.
            differences.append((first - second) * np.sqrt(x.min(axis=0)[shared]))
        return np.concatenate(differences)

    random, found = np.random.default_rng(0), list[np.ndarray]()
    for count in range(_STARTS):
        guess = random.uniform(-1, 1, len(moved)) * (1 + count % 3) if count else start[moved] / sizes[moved]
        try:
            best = least_squares(residuals, guess, max_nfev=_MOST_TRIALS, xtol=1e-3, ftol=1e-3).x
        except (InputError, ArithmeticError, ValueError):  # The search has left the range that the model allows.
            continue
        if all(np.abs(best - other).max() > 0.05 for other in found):
            found.append(best)
            yield values_at(best)
