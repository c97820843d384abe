"""The limits that a diabatic column's solution must respect, and the warnings that it may carry."""

from calandria.core import kinds
from calandria.core.algebra import largest
from calandria.correlations.falling_film import WALLIS_LIMIT
from calandria.properties.mixture.flash import DISTINCT
from calandria.properties.mixture.phase import ON_BRANCH, distinctness
from calandria.unit_models.distillation.diabatic_column.equations import DiabaticEquations

SUPERHEATED = (
    "the feed is superheated, so it brings no refrigeration and there can be no liquid product; "
    "cool it until some of it is liquid (give a vapour_fraction below 1)"
)
_NO_SHORTFALL = 1e-9
_ROUNDING = 1e-6
"""Limits are widened by this much, so that an optimum which lies on one gives no warning."""
_PACKED_COLUMN_GRADIENT = 500.0  # Pa/m
_YIH_CHEN_REYNOLDS = 10500.0


def add_checks(unit: DiabaticEquations) -> None:
    _require_both_phases(unit)
    si, fluid = unit.si, unit.binary.fluid
    message = "the valve would have to raise the pressure by {value}; low_pressure must be below the feed's pressure"
    unit.require(unit.let_down.pressure - unit.stream("feed").pressure, message, kinds.PRESSURE_DIFFERENCE, high=0.0)
    message = "the tubes would overlap by {value}; raise shell_equivalent_diameter"
    unit.require(-si.tube_gap, message, kinds.SMALL_LENGTH, high=0.0)
    ends = [side.states[kind, j] for side in unit.all_sides for kind, j in (("vapour", 0), ("liquid", side.last + 1))]
    for state in ends:
        unit.checks += fluid.range_checks(state.temperature, state.x, 1.0)
        if fluid.has_root:
            message = (
                "a film is at or beyond the critical point, with no distinct liquid and vapour; lower the pressure"
            )
            unit.require(distinctness(state.liquid, state.vapour), message, low=DISTINCT)
            unit.require(state.liquid.off_branch + state.vapour.off_branch, message, high=ON_BRANCH)

    for name, number in si.flooding_number.items():
        message = (
            f"flooding on the {name} side: its Wallis sum reaches {{value}}, above the limit of {{high}}; "
            "add tubes or widen the passage"
        )
        unit.warn_unless(number, message, high=WALLIS_LIMIT + _ROUNDING)
        message = (
            f"the {name} side is close to flooding: its Wallis sum reaches {{value}}, and the limit is {WALLIS_LIMIT}"
        )
        # A check applies where its `when` is above one half, so this one stops where the one above starts.
        unit.warn_unless(number, message, high=0.98 * WALLIS_LIMIT, when=0.5 + WALLIS_LIMIT + _ROUNDING - number)
        message = f"the pressure gradient on the {name} side reaches {{value}}, above a packed column's {{high}}"
        unit.warn_unless(
            si.peak_pressure_gradient[name],
            message,
            kinds.PRESSURE_GRADIENT,
            high=_PACKED_COLUMN_GRADIENT * (1 + _ROUNDING),
        )
    message = "the evaporating film falls to {value} of the minimum wetting rate, so the wall may have dry patches"
    unit.warn_unless(si.wetting_ratio, message, low=1 - _ROUNDING)
    unit.warn_unless(
        si.gap_ratio, "the gap between tubes is {value} of their diameter, less than 0.25", low=0.25 - _ROUNDING
    )
    message = "heat flows backwards in part of the column, where the approach is {value}; raise the feed's pressure"
    unit.warn_unless(si.minimum_approach, message, kinds.TEMPERATURE_DIFFERENCE, low=0.0)
    if unit.options.liquid_film_correlation == "yih-chen":
        reynolds = largest(side.films[j].reynolds for side in unit.all_sides for j in (1, side.last))
        message = "a film's Reynolds number reaches {value}, beyond the {high} of Yih and Chen's correlation"
        unit.warn_unless(reynolds, message, high=_YIH_CHEN_REYNOLDS)


def _require_both_phases(unit: DiabaticEquations) -> None:
    feed = unit.stream("feed")
    unit.require(feed.saturation, SUPERHEATED, high=1 + 1e-6)
    message = (
        "the feed is saturated vapour, which brings no refrigeration, so the energy balance leaves no liquid product "
        "and the low-pressure film dries out; give the feed some liquid, with a vapour_fraction below 1"
    )
    lack = largest(side.shortfall for side in unit.evaporating.values())
    # This reason comes before the general one for dry-out below, and applies only to a feed with no liquid.
    unit.require(lack, message, high=_NO_SHORTFALL, when=0.5 + feed.saturation - (1 - 1e-6))
    for side in unit.all_sides:
        has_groups = len(unit.bundle.groups) > 1
        where = f"the {side.name} side" + f" of group {side.group}" * has_groups
        if side.is_condensing:
            message = (
                f"total condensation: all the vapour on {where} condenses below the top, so its pressure cannot be "
                "held; lower the feed's pressure, shorten the column or feed more vapour to each tube"
            )
        else:
            message = (
                f"dry-out: the film on {where} evaporates before it reaches the bottom, so there is no liquid product "
                "there. It lacks liquid equal to {value} of the feed; lower the feed's vapour_fraction"
            )
        unit.require(side.shortfall, message + ", or even out the shares" * has_groups, high=_NO_SHORTFALL)
