"""The rendezvous problem: two orbits, the forces, a duration and the limits."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from driftplan.errors import InfeasibleError, InputError, number, set_number, whole_number
from driftplan.propagation.bodies import DAY_S, Body
from driftplan.propagation.epochs import Epoch
from driftplan.propagation.field import ReentryError
from driftplan.propagation.forces import Forces
from driftplan.propagation.kernel import Array
from driftplan.propagation.numerical import Flight
from driftplan.propagation.orbits import Orbit
from driftplan.propagation.propagators import MAX_DAYS, MAX_REVOLUTIONS, Milestone, count_revolutions

STALE_DAYS = 14.0  # by then an element set has typically drifted tens of kilometres along track
_DEFAULT_FLOOR_KM = {"earth": 200.0, "mars": 200.0, "moon": 20.0}
_MAX_STANDOFF_RADII = 0.5


def default_min_altitude_km(body: Body) -> float:
    """The altitude floor where none is stated."""
    return _DEFAULT_FLOOR_KM.get(body.name.lower(), 0.0)


@dataclass(frozen=True, kw_only=True)
class Transfer:
    """How long the transfer takes, and the limits that hold on the flown plan.

    Give `revolutions` (of the target, node to node) or `duration_days`; a problem that is only swept needs
    neither. `no_burn_days` lists (from, to) pairs, ends included. `standoff_km` is positive ahead of the target.
    """

    revolutions: float | None = None
    duration_days: float | None = None
    min_altitude_km: float | None = None
    max_altitude_km: float | None = None
    max_burns: int | None = None
    max_burn_m_s: float | None = None
    min_burn_spacing_s: float = 0.0
    no_burn_days: tuple[tuple[float, float], ...] = ()
    standoff_km: float = 0.0
    finite_burns: bool = False

    def __post_init__(self) -> None:
        if self.revolutions is not None and self.duration_days is not None:
            raise InputError(
                f"revolutions = {self.revolutions} and duration_days = {self.duration_days} are both given; keep one"
            )
        set_number(self, "revolutions", above=0, most=MAX_REVOLUTIONS)
        set_number(self, "duration_days", above=0)
        if (self.duration_days or 0) > MAX_DAYS:
            raise InputError(f"duration_days = {self.duration_days:g} is over the limit of 20 years")
        for key in ("min_altitude_km", "min_burn_spacing_s"):
            set_number(self, key, least=0)
        for key in ("max_altitude_km", "max_burn_m_s"):
            set_number(self, key, above=0)
        set_number(self, "standoff_km")
        if self.max_burns is not None:
            object.__setattr__(self, "max_burns", whole_number("max_burns", self.max_burns, least=0))
        if (self.min_altitude_km or 0) >= (self.max_altitude_km or math.inf):
            raise InputError(
                f"max_altitude_km = {self.max_altitude_km:g} must be above min_altitude_km = {self.min_altitude_km:g}"
            )
        if not isinstance(self.finite_burns, bool):
            raise InputError(f"finite_burns = {self.finite_burns!r} must be true or false")
        object.__setattr__(self, "no_burn_days", _windows(self.no_burn_days))


def _windows(given: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [(first, last) for first, last in given]
    except (TypeError, ValueError):
        raise InputError(f"no_burn_days = {given!r} must be a list of [from, to] pairs, such as [[0, 5]]") from None
    windows = tuple((number("no_burn_days", first), number("no_burn_days", last)) for first, last in pairs)
    for first, last in windows:
        if last < first:
            raise InputError(f"no_burn_days holds [{first:g}, {last:g}], which ends before it starts")
    return windows


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A rendezvous to plan. Both orbits are brought to `epoch`, by default the later of their own epochs.

    `warnings` collects what the user should know about the input; the library itself prints nothing.
    """

    chaser: Orbit
    target: Orbit
    transfer: Transfer = field(default_factory=Transfer)
    forces: Forces = field(default_factory=Forces)
    epoch: Epoch | None = None
    name: str | None = None
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for key, kind in (("chaser", Orbit), ("target", Orbit), ("transfer", Transfer), ("forces", Forces)):
            if not isinstance(getattr(self, key), kind):
                raise InputError(f"{key} = {getattr(self, key)!r} must be a driftplan.{kind.__name__}")
        if self.chaser.body != self.target.body:
            raise InputError(
                f"the chaser's body ({self.chaser.body.name}) and the target's ({self.target.body.name}) differ; "
                "give both the same body"
            )
        self.forces.check(self.body)
        if self.forces.zonal_degree is None:
            self._set("forces", replace(self.forces, zonal_degree=len(self.body.zonals) + 1))
        if self.transfer.min_altitude_km is None:
            self._set("transfer", replace(self.transfer, min_altitude_km=default_min_altitude_km(self.body)))
        self._check_crafts()
        self._check_size()
        self._bring_to_epoch()

    def _set(self, key: str, value: object) -> None:
        object.__setattr__(self, key, value)

    def _check_crafts(self) -> None:
        for role in ("chaser", "target"):
            if self.forces.drag and getattr(self, role).craft.ballistic_m2_kg is None:
                raise InputError(f"drag = true needs {role}.ballistic_m2_kg (Cd A / m)")
        missing = [key for key in ("mass_kg", "isp_s", "thrust_n") if getattr(self.chaser.craft, key) is None]
        if self.transfer.finite_burns and missing:
            raise InputError(f"finite_burns = true needs the chaser's {' and '.join(missing)}")

    def _check_size(self) -> None:
        transfer, a_km, period_days = self.transfer, self.target._rough_a_km(), self.target._period_s() / DAY_S
        if transfer.revolutions and transfer.revolutions * period_days > MAX_DAYS:
            raise InputError(f"revolutions = {transfer.revolutions:g} takes longer than the limit of 20 years")
        if transfer.duration_days and transfer.duration_days / period_days > MAX_REVOLUTIONS:
            raise InputError(
                f"duration_days = {transfer.duration_days:g} is over the limit of {MAX_REVOLUTIONS:,} revolutions"
            )
        if abs(transfer.standoff_km) > _MAX_STANDOFF_RADII * a_km:
            raise InputError(
                f"standoff_km = {transfer.standoff_km:g} is over the limit of {_MAX_STANDOFF_RADII * a_km:.0f} km, "
                "half the orbit's radius; if it is metres, divide by 1000"
            )

    def _bring_to_epoch(self) -> None:
        own = [orbit.epoch for orbit in (self.chaser, self.target) if orbit.epoch is not None]
        epoch = Epoch.parse(self.epoch) if self.epoch is not None else max(own, default=None)
        if epoch is None:
            if self.forces.third_bodies:
                raise InputError(f"third_bodies = {list(self.forces.third_bodies)} needs a date; give an epoch")
            return
        self._set("epoch", epoch)
        for role in ("chaser", "target"):
            orbit: Orbit = getattr(self, role)
            days = epoch.seconds_since(orbit.epoch or epoch) / DAY_S
            if abs(days) > MAX_DAYS:
                raise InputError(f"the {role}'s epoch {orbit.epoch} is over the limit of 20 years from epoch = {epoch}")
            if abs(days) > STALE_DAYS:
                age = f"{days:.0f} days old at" if days > 0 else f"dated {-days:.0f} days after"
                self._set("warnings", (*self.warnings, f"the {role}'s orbit is {age} the start; use one nearer to it"))
            try:
                self._set(role, orbit.at(epoch, self.forces))
            except ReentryError:
                raise InfeasibleError(f"the {role} comes down before epoch = {epoch}; start earlier") from None

    @property
    def body(self) -> Body:
        """The body that both craft circle."""
        return self.chaser.body

    def lasting(self, *, revolutions: float | None = None, days: float | None = None) -> "Problem":
        """The same problem with another duration."""
        return replace(self, transfer=replace(self.transfer, revolutions=revolutions, duration_days=days))

    @property
    def duration_s(self) -> float:
        """Time from the start to the meeting."""
        days = self.transfer.duration_days
        return days * DAY_S if days is not None else self._target_flight[0].t_s

    @property
    def revolutions(self) -> float:
        """Revolutions that the target flies, node to node."""
        return self.transfer.revolutions or self._target_flight[1]

    @cached_property
    def _target_flight(self) -> tuple[Flight, float]:
        """The target flown to the meeting, and its revolutions. Read it; do not fly it further."""
        days, revolutions = self.transfer.duration_days, self.transfer.revolutions
        if days is None and revolutions is None:
            raise InputError("the transfer has no duration; give revolutions or duration_days (--revolutions, --days)")
        span_s = days * DAY_S if days else 1.05 * self.target._period_s() * (revolutions or 0)
        flight = self.target._flight(self.forces, (0.0, span_s))
        passed = list(self._milestones)
        try:
            flown = count_revolutions(flight, span_s if days else None, revolutions, passed)
        except ReentryError as error:
            raise InfeasibleError(
                f"the target decays after {error.t_s / DAY_S:.1f} days, before the meeting; shorten the duration, "
                "or check its ballistic_m2_kg and density_scale"
            ) from None
        if flight.extremes[0] < 1:
            raise InfeasibleError(f"the target hits {self.body.name} before the meeting; shorten the duration")
        self._set("_milestones", passed)
        return flight, flown

    @cached_property
    def _milestones(self) -> list[Milestone]:
        """What is known of the target's flight."""
        return []

    def _learn_from(self, other: "Problem") -> None:
        """Take over another problem's flight of the same target. The Sun's and Moon's tables depend on the span."""
        if (other.target, other.forces) == (self.target, self.forces) and not self.forces.third_bodies:
            self._set("_milestones", other._milestones)

    @cached_property
    def _aim(self) -> Array:
        """The state to arrive in: the target's, or that of the place on its path one stand-off away."""
        flight = self._target_flight[0]
        return standoff_state(Flight(flight.field, flight.state, flight.t_s), self.transfer.standoff_km)


def standoff_state(target: Flight, standoff_km: float) -> Array:
    """The state on the target's own path that lies this far ahead of it, in a straight line. Moves `target`."""
    start_s, origin = target.t_s, target.state
    if standoff_km == 0:
        return origin
    lead_s = standoff_km / float(np.linalg.norm(origin[3:]))
    for _ in range(8):
        chord_km = float(np.linalg.norm(target.coast_to(start_s + lead_s).state[:3] - origin[:3]))
        lead_s *= abs(standoff_km) / max(chord_km, 1e-9)
    return target.state
