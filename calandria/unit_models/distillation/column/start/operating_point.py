"""A reflux ratio and product flows that roughly meet a column's specifications, whatever kind those are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.start.conditions import ColumnConditions
from calandria.unit_models.distillation.column.start.shortcut import (
    Deviation,
    Operation,
    amount_deviation,
    fit_operation,
    fraction_deviation,
)

_TEMPERATURE_TOLERANCE = 0.3  # K


@dataclass
class _TemperatureDeviation:
    """How far the boiling point of a product or a tray is from a given temperature."""

    column: ColumnConditions
    composition: Callable[[Operation], Vector]
    pressure: float
    is_vapour: bool
    target: float
    correction: float = 0.0
    """The fluid's own boiling point, less that from the shortcut's simple K values."""

    def __call__(self, trial: Operation) -> float:
        return (self._rough(trial) + self.correction - self.target) / _TEMPERATURE_TOLERANCE

    def _rough(self, trial: Operation) -> float:
        return self.column.saturation_temperature(self.composition(trial), self.pressure, self.is_vapour)

    def correct_at(self, trial: Operation) -> bool:
        """Update the correction at this operation. Returns whether it changed by enough to need another fit."""
        z, before = self.composition(trial).tolist(), self.correction
        if exact := self.column.fluid.boiling(z, float(self.is_vapour), pressure=self.pressure):
            self.correction = exact.temperature - self._rough(trial)
        return abs(self.correction - before) > 0.1


def _product_deviation(column: ColumnConditions, k: int, name: str, path: str, target: float) -> Deviation | None:
    """The deviation from one specification on product k; None if the shortcut cannot use that specification."""
    family, _, component = path.partition(".")
    i = column.fluid.components.index(component) if component else 0
    if component and target == 0 and i in column.fluid.non_condensable:  # That holds of every liquid.
        return None
    weights = np.array(column.fluid.molar_masses) if "mass" in family else np.ones(len(column.z))
    if family in ("mole_fraction", "mass_fraction"):
        # A fraction of zero is no purity to aim at. It only says that the component cannot be in this product.
        return fraction_deviation(lambda trial: trial.products[k] * weights, i, target) if target else None
    if family == "recovery" or family.startswith("component_"):
        fed = 1.0 if family == "recovery" else max(column.total * column.z[i] * weights[i], 1e-300)
        return fraction_deviation(lambda trial: trial.recoveries[:, i], k, target / fed)
    if family == "mass_flow":
        return amount_deviation(lambda trial: float(trial.products[k] @ weights), target, 0.005)
    may_be_subcooled = k == 0 and column.separation.is_total
    if family == "temperature" and (not may_be_subcooled or "subcooling" in column.given):
        pressure, is_vapour = float(column.shares[name] @ column.pressure), not column.products[name].liquid
        target += column.given["subcooling"] if may_be_subcooled else 0.0
        return _TemperatureDeviation(
            column, lambda trial: trial.products[k] / trial.flows[k], pressure, is_vapour, target
        )
    return None


def _deviations(column: ColumnConditions) -> Iterator[Deviation | None]:
    """One deviation for each specification on the column or on its products."""
    given, latent, is_total = column.given, column.separation.latent_heat, column.separation.is_total

    def boilup(trial: Operation) -> float:
        # A free reflux is moved later, until the boil-up is right. With a given one, the split must allow for it.
        return trial.boilup + (column.vapour_to_warm(trial.products[-1]) if "reflux_ratio" in given else 0.0)

    # For each specification: how the shortcut computes it, and the relative error that is expected of that.
    amounts: dict[str, tuple[Callable[[Operation], float], float]] = {
        "boilup_ratio": (lambda trial: boilup(trial) / trial.flows[-1], 0.03),
        "reflux_flow": (lambda trial: trial.reflux_ratio * trial.overhead, 0.01),
        "boilup_flow": (boilup, 0.05),
        "reboiler_duty": (lambda trial: boilup(trial) * latent, 0.05),
        "condenser_duty": (lambda trial: (trial.top_vapour - (not is_total) * trial.flows[0]) * latent, 0.05),
    }
    for path, (amount, tolerance) in amounts.items():
        if path in given:
            yield amount_deviation(amount, abs(given[path]), tolerance)
    for k, flow in column.given_flows().items():
        yield fraction_deviation(lambda trial: trial.flows, k, flow / column.total)
    ends = {0: "condenser_temperature", len(column.products) - 1: "reboiler_temperature"}
    for k, (name, state) in enumerate(column.products.items()):
        specified, recovery = dict(state.given), f"recovery.{name}."
        specified |= {"recovery." + p.removeprefix(recovery): v for p, v in given.items() if p.startswith(recovery)}
        if k in ends and ends[k] in given:
            specified["temperature"] = given[ends[k]]
        yield from (_product_deviation(column, k, name, path, target) for path, target in specified.items())
    for j, height, pressure in zip(column.stages, column.heights, column.pressure, strict=True):
        if (target := given.get(f"temperature.{j}")) is not None:
            yield _TemperatureDeviation(column, _composition_at(height), pressure, False, target)


def _composition_at(height: float) -> Callable[[Operation], Vector]:
    return lambda trial: trial.composition_at(height)


def operating_point(column: ColumnConditions, earlier_fit: Vector | None) -> tuple[float, Vector, Vector | None]:
    """The reflux ratio, the flow of each product, and the parameters of the shortcut's fit if one was needed."""
    given, count, total, fit = column.given_flows(), len(column.products), column.total, None
    reflux = column.given.get("reflux_ratio") if column.has_condenser else 0.0
    # NaN marks a flow that is not known yet. In the end, one product is left to close the material balance.
    flows = np.array([given.get(k, np.nan) for k in range(count)])
    if not (column.has_condenser or column.has_reboiler):
        # In an absorber or a stripper, about as much vapour leaves the top as is fed.
        flows[1:-1] = np.nan_to_num(flows[1:-1], nan=0.02 * total)
        flows[0], flows[-1] = np.clip(column.vapour_made.sum(), 0.01 * total, 0.99 * total), np.nan
    if np.isnan(flows).sum() > 1 or reflux is None:
        deviations = list(filter(None, _deviations(column)))
        for _ in range(3):
            fitted, fit = fit_operation(column.separation, deviations, given, reflux, earlier_fit)
            changed = [each.correct_at(fitted) for each in deviations if isinstance(each, _TemperatureDeviation)]
            if not any(changed):
                break
        reflux, flows = fitted.reflux_ratio, np.where(np.isnan(flows), fitted.flows, flows)
        flows[max(k for k in range(count) if k not in given or len(given) == count)] = np.nan
    flows = np.maximum(np.nan_to_num(flows, nan=total - np.nansum(flows)), 1e-4 * total)
    return reflux, flows * total / flows.sum(), fit
