"""The base of every property model: its components, and its flash at any two conditions."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar

from calandria.core import kinds
from calandria.core.algebra import ATMOSPHERE, Num, dot
from calandria.core.deadline import check_deadline
from calandria.core.errors import CalandriaError, InfeasibleError, InputError
from calandria.core.measures import show
from calandria.core.names import canonical, choose, join
from calandria.core.options import Options as BaseOptions
from calandria.core.options import located
from calandria.core.publisher import Publisher
from calandria.core.registry import Registry
from calandria.core.roots import find_root
from calandria.core.written import Written
from calandria.properties.equilibrium import Equilibrium

CONDITIONS = {
    "pressure": kinds.PRESSURE,
    "temperature": kinds.TEMPERATURE,
    "vapour_fraction": kinds.FRACTION,
    "molar_enthalpy": kinds.MOLAR_ENERGY,
    "molar_entropy": kinds.MOLAR_ENTROPY,
}
"""The conditions that a flash can take. A pair of them is always handled in this order."""

if TYPE_CHECKING:
    from calandria.properties.components.databank import Identity

_ROUNDING = 1e-9  # An amount that is negative by less than this is taken as zero.


def meets_target(state: Equilibrium, condition: str, target: float) -> bool:
    return math.isclose(getattr(state, condition), target, rel_tol=1e-7, abs_tol=1e-4)


class Fluid:
    """A property model, which finds the state of its components at given conditions, in numbers.

    A subclass sets `model`, `Options`, `State`, `components` and `molar_masses`, and implements `at` and `boiling`.
    The state at any other pair of conditions is found here, by a search over those two.
    """

    model: ClassVar[str]
    Options: ClassVar[type[BaseOptions]] = BaseOptions
    State: ClassVar[type[Publisher]]
    """The class that declares a stream's quantities and writes its equations. The property package builds it."""
    PHASES: ClassVar[tuple[str, ...]] = ("liquid", "vapour")
    involatile: ClassVar[tuple[int, ...]] = ()
    """The places of the components that never enter the vapour."""
    non_condensable: Sequence[int] = ()
    """The places of the components that stay out of the liquid."""
    significant_traces: Mapping[str, float] = MappingProxyType({})
    """For each gas that scarcely dissolves, the mole fraction at which it would bring a liquid to the boil."""
    has_boiling_points: ClassVar[bool] = False
    """Whether the fluid has a bubble point and a dew point. An exchanger is divided into zones at these."""

    components: list[str]
    molar_masses: list[float]
    temperature_range = (10.0, 2500.0)
    """The temperatures, in K, between which a flash looks for its answer."""
    pressure_range = (1e-3, 3e8)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "model" in vars(cls):
            FLUIDS.add(cls.model, cls)

    def __init__(self, options: BaseOptions) -> None:
        self.options = options
        self.notes: list[str] = []
        """Warnings about the data, for every result that uses this fluid."""

    def at(
        self,
        z: Sequence[float],
        temperature: float,
        pressure: float,
        phase: str | None,
        near: Equilibrium | None = None,
    ) -> Equilibrium:
        """The state of mole fractions `z` at a temperature and a pressure.

        If a `phase` is named, the whole fluid is taken to be in it. `near` is a similar state to start from.
        """
        raise NotImplementedError

    def boiling(
        self,
        z: Sequence[float],
        vapour_fraction: float,
        *,
        temperature: float | None = None,
        pressure: float | None = None,
    ) -> Equilibrium | None:
        """The two-phase state at a vapour fraction and either a temperature or a pressure, or None if there is none."""
        return None

    @property
    def species(self) -> list[str]:
        """The components under names that are the same in every fluid, for balances across fluids."""
        return [canonical(name) for name in self.components]

    @property
    def identities(self) -> "dict[str, Identity | None]":
        """The chemical that each of the user's names was taken for; None where the user's own data define it."""
        return {}

    def lacks(self, name: str) -> bool:
        """Whether it has no data for a stream's "viscosity", "conductivity" or "surface_tension"."""
        return False

    @property
    def pair_sources(self) -> dict[tuple[str, str], str]:
        """Where the parameters of each pair of components come from, in a few words."""
        return {}

    def molar_mass(self, z: Iterable[Num]) -> Num:
        return dot(z, self.molar_masses)

    def drawn_liquid(self, x: Sequence[Num]) -> Sequence[Num]:
        """The mole fractions of a liquid as a unit draws it off from its vapour.

        The equations of equilibrium leave it a trace of each non-condensable gas. That is dropped here, or the liquid
        would stay at its bubble point however far it was cooled.
        """
        return x

    def composition(self, fractions: Mapping[str, float] | Sequence[float] | None) -> list[float]:
        """Mole fractions in the order of `components`, from amounts by name or in that order."""
        if fractions is None:
            fractions = [1.0] if len(self.components) == 1 else []
        if isinstance(fractions, Mapping):
            by_name = {choose(name, self.components, "component"): value for name, value in fractions.items()}
            fractions = [by_name.get(name, 0.0) for name in self.components]
        amounts = [float(value) for value in fractions]
        if len(amounts) != len(self.components) or min(amounts) < -_ROUNDING or not 0 < sum(amounts) < math.inf:
            raise InputError(f"a composition needs a non-negative amount of {join(self.components)}")
        return [max(amount, 0.0) / sum(amounts) for amount in amounts]

    def flash(
        self,
        mole_fraction: Mapping[str, float] | Sequence[float] | None = None,
        *,
        phase: str | None = None,
        near: Equilibrium | None = None,
        **conditions: float,
    ) -> Equilibrium:
        """The `Equilibrium` at any two of temperature, pressure, vapour_fraction, molar_enthalpy and molar_entropy."""
        z = self.composition(mole_fraction)
        given = {name: float(conditions[name]) for name in CONDITIONS if name in conditions}
        if len(given) != 2 or len(conditions) != 2:
            raise InputError(f"a flash takes exactly two of {join(CONDITIONS)}")
        for name, value in given.items():
            kind = CONDITIONS[name]
            if not (kind.low <= value <= kind.high and math.isfinite(value)) or (kind.open_low and value == kind.low):
                raise InputError(f"{name} = {value:g} is out of range")
        found = self._flash(z, phase, near, given)
        if found is None:
            raise self.refusal(z, given)
        return found

    def refusal(self, z: Sequence[float], given: Mapping[str, float]) -> CalandriaError:
        """The error to raise when no state is found at two conditions."""
        asked = join(f"{name.replace('_', ' ')} {show(value, CONDITIONS[name])}" for name, value in given.items())
        reason = ": it does not boil there, and may be above its critical point" if "vapour_fraction" in given else ""
        return InfeasibleError(f"this {self.model} fluid has no state with {asked}{reason}")

    def _flash(
        self, z: Sequence[float], phase: str | None, near: Equilibrium | None, given: dict[str, float]
    ) -> Equilibrium | None:
        """Hold the first of the `given` conditions, and search for the state that also has the second."""
        (first, held), (second, target) = given.items()
        if second == "temperature":
            return self.at(z, target, held, phase, near)
        if second == "vapour_fraction":
            return self.boiling(z, target, **{first: held})
        latest = near  # Each trial starts from the one before it.

        def search(state_at: Callable[[float], Equilibrium | None], *span: float) -> Equilibrium | None:
            def error_at(position: float) -> float:
                nonlocal latest
                state = state_at(position)
                latest = state or latest
                return getattr(state, second) - target if state else math.nan

            root = find_root(error_at, *span)
            return None if root is None else state_at(root)

        def is_met(state: Equilibrium | None) -> bool:
            return state is not None and meets_target(state, second, target)

        # Each search takes a first guess, a first step and two limits. Pressure is searched in its logarithm.
        temperatures = (near.temperature if near else 300.0, 5.0 if near else 30.0, *self.temperature_range)
        pressures = (math.log(near.pressure if near else ATMOSPHERE), 0.5, *map(math.log, self.pressure_range))
        if first == "pressure":
            found = search(lambda t: self.at(z, t, held, phase, latest), *temperatures)
            if found is None and near and phase:
                # From far away, a step can pass over the answer to where this phase cannot exist.
                return self._flash(z, phase, None, given)
        elif first == "temperature":
            found = search(lambda ln_p: self.at(z, held, math.exp(ln_p), phase, latest), *pressures)
        elif first == "vapour_fraction":
            found = search(lambda ln_p: self.boiling(z, held, pressure=math.exp(ln_p)), *pressures)
        else:
            found = search(
                lambda ln_p: self._flash(z, phase, latest, {"pressure": math.exp(ln_p), first: held}), *pressures
            )
        if not is_met(found) and phase is None and first in ("pressure", "temperature"):
            # A pure fluid boils at one temperature, where its enthalpy and entropy jump. Search within that jump.
            found = search(lambda fraction: self.boiling(z, fraction, **{first: held}), 0.0, 1.0, 0.0, 1.0)
            if found is None:  # Rounding can put a bubble or dew point just outside that range.
                found = next(filter(is_met, (self.boiling(z, end, **{first: held}) for end in (0.0, 1.0))), None)
        return found if is_met(found) else None


FLUIDS: Registry[type[Fluid]] = Registry("calandria.properties", "property model")


def read_fluid(table: Mapping[str, Written], where: str) -> Fluid:
    """The fluid that a `[fluids.NAME]` table describes; `where` is the table's path."""
    check_deadline()
    if "model" not in table:
        raise InputError(f"{where}.model: is required. Choose from: {', '.join(FLUIDS.all())}.")
    with located(f"{where}.model"):
        model = FLUIDS.find(table["model"])
    options = model.Options.read({key: value for key, value in table.items() if key != "model"}, where)
    with located(where):
        return model(options)


def make_fluid(model: str, **options: Written) -> Fluid:
    """A property model from the keywords of a `[fluids.NAME]` table, for flashes outside a flowsheet."""
    return read_fluid({"model": model, **options}, "fluid")
