"""Phasing on a circular orbit: one burn enters a phasing orbit, and its opposite leaves it K revolutions later.

The motion is two-body, and the formulas are exact. For a burn ΔV at the angle α to the circular velocity V,

    V'² = V² + ΔV² + 2 V ΔV cos α      T' = 2πμ / (2μ/r − V'²)^(3/2)      shift = −2πK (T' − T) / T
"""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from driftplan.errors import InfeasibleError, InputError
from driftplan.problems.flight import Firing, flown_plan
from driftplan.problems.plan import Plan, plain
from driftplan.problems.rendezvous import Problem, Transfer
from driftplan.propagation.bodies import DAY_S, Body
from driftplan.propagation.forces import Forces
from driftplan.propagation.frames import rtn_axes
from driftplan.propagation.kernel import Array
from driftplan.propagation.orbits import MAX_RADII, MeanElements, OsculatingState
from driftplan.propagation.propagators import MAX_DAYS, MAX_REVOLUTIONS

OK, NO_BURN, TOO_LOW, ESCAPES, TOO_LATE, INEXACT = STATUSES = (
    "ok", "no burn at this angle", "under the floor", "escapes", "past the deadline", "not accurate enough",
)
_ROUNDING_KM = 1e-7  # an orbit that just touches the floor is not under it
_STATIONARY_SHARE = 0.002  # of the radius; 84 km at Earth, where such an orbit drifts a degree a day
_LADDER = (1, 2, 3, 5, *(step * 10**power for power in range(1, 6) for step in (1, 2, 5)))


def stationary_altitude_km(body: Body) -> float | None:
    """Height of the two-body orbit that turns with the body, if its rotation is known."""
    if not body.rotation_rad_s:
        return None
    return math.cbrt(body.mu_km3_s2 / body.rotation_rad_s**2) - body.radius_km


def is_stationary(body: Body, altitude_km: float) -> bool:
    """Whether a circular orbit at this height turns with the body."""
    height_km = stationary_altitude_km(body)
    return height_km is not None and abs(altitude_km - height_km) <= _STATIONARY_SHARE * (body.radius_km + height_km)


class Trade(NamedTuple):
    """The manoeuvre for each of many K. A figure is NaN where no burn at the angle makes the shift."""

    revolutions: Array
    total_dv_m_s: Array
    duration_days: Array
    periapsis_altitude_km: Array
    apoapsis_altitude_km: Array
    arrival_error_km: Array
    status: Array  # indices into STATUSES


@dataclass(frozen=True, kw_only=True)
class PhasingOption:
    """One row of the trade of cost against K. `status` is "ok", or the limit that rules this K out."""

    revolutions: int
    total_dv_m_s: float | None
    duration_days: float
    periapsis_altitude_km: float | None
    apoapsis_altitude_km: float | None
    arrival_error_km: float | None
    status: str


@dataclass(frozen=True, kw_only=True)
class PhasingProblem:
    """A shift to make along a circular orbit, exactly as it is to be flown, and the limits on it."""

    orbit: MeanElements
    shift_deg: float
    burn_angle_deg: float
    min_altitude_km: float
    tail_off_m_s: float | None = None
    accuracy_km: float | None = None
    max_days: float | None = None

    @property
    def speed_m_s(self) -> float:
        """Circular speed."""
        return 1000 * math.sqrt(self.orbit.body.mu_km3_s2 / self.orbit.a_km)

    @property
    def period_s(self) -> float:
        """Period of the circular orbit."""
        return self.orbit._period_s()

    @property
    def burn_direction(self) -> tuple[float, float]:
        """Outward and forward parts of the first burn's unit vector, without the rounding at right angles."""
        angle = math.radians(self.burn_angle_deg)
        return round(math.sin(angle), 15), round(math.cos(angle), 15)

    @property
    def revolution_limit(self) -> int:
        """The largest K within the limits on the size of any problem."""
        return min(MAX_REVOLUTIONS, math.floor(MAX_DAYS * DAY_S / self.period_s + self.shift_deg / 360))

    def period_slope(self, dv_m_s: Any, period_s: Any) -> Any:
        """dT'/dΔV = 6πμ (V cos α + ΔV) / (2μ/r − V'²)^(5/2), in seconds per m/s, given ΔV and its T'."""
        speed, period = self.speed_m_s, self.period_s
        return 3 * period / speed * (self.burn_direction[1] + dv_m_s / speed) * (period_s / period) ** (5 / 3)

    def trade(self, revolutions: Array) -> Trade:
        """The least burn that makes the shift in each number of revolutions, and the first limit that it breaks."""
        radius_km, body = self.orbit.a_km, self.orbit.body
        outward, forward = self.burn_direction
        stretch = -self.shift_deg / 360 / revolutions
        with np.errstate(invalid="ignore", divide="ignore"):
            gain = -np.expm1(-2 / 3 * np.log1p(stretch))  # V'²/V² − 1
            root = np.copysign(np.sqrt(forward**2 + gain), forward)
            burn = np.where(gain * forward > 0, gain / (forward + root), np.abs(root) - forward)  # ΔV/V
            burn = np.where(gain == 0, 0.0, np.where((burn > 0) & (burn * forward > -1), burn, np.nan))
        along = 1 + burn * forward
        e = np.hypot(along**2 - 1, along * burn * outward)
        periapsis_km = radius_km * along**2 / (1 + e)
        apoapsis_km = 2 * radius_km / (1 - gain) - periapsis_km
        dv_m_s, period_s = burn * self.speed_m_s, (1 + stretch) * self.period_s
        days = revolutions * period_s / DAY_S
        late_s = revolutions * np.abs(self.period_slope(dv_m_s, period_s)) * (self.tail_off_m_s or 0.0)
        error_km = late_s * self.speed_m_s / 1000
        broken = [
            np.isnan(burn),
            periapsis_km - body.radius_km < self.min_altitude_km - _ROUNDING_KM,
            apoapsis_km > MAX_RADII * body.radius_km,
            days > (self.max_days or math.inf),
            error_km > (self.accuracy_km or math.inf),
        ]
        return Trade(
            revolutions, 2 * dv_m_s, days, periapsis_km - body.radius_km, apoapsis_km - body.radius_km, error_km,
            np.select(broken, range(1, len(STATUSES))),
        )

    def option(self, revolutions: int) -> PhasingOption:
        """The trade's row for one K."""
        row = {key: float(column[0]) for key, column in self.trade(np.array([float(revolutions)]))._asdict().items()}
        figures: dict[str, Any] = {key: None if math.isnan(value) else value for key, value in row.items()}
        figures |= {"revolutions": revolutions, "status": STATUSES[int(row["status"])]}
        return PhasingOption(**figures | ({"arrival_error_km": None} if self.tail_off_m_s is None else {}))


@dataclass(frozen=True, kw_only=True)
class Phasing:
    """A two-burn phasing manoeuvre. `plan` is the same manoeuvre as a `Plan`, flown without J2.

    `min_revolutions` is the least K that stays above the floor. `max_revolutions_for_accuracy` and
    `max_revolutions_for_deadline` are the largest that those limits allow, or None where none was set.
    """

    problem: PhasingProblem
    revolutions: int
    total_dv_m_s: float
    periapsis_altitude_km: float
    apoapsis_altitude_km: float
    arrival_error_km: float | None
    min_revolutions: int
    max_revolutions_for_accuracy: int | None
    max_revolutions_for_deadline: int | None
    trade: tuple[PhasingOption, ...]
    warnings: tuple[str, ...] = ()

    @property
    def shift_deg(self) -> float:
        """The shift that is flown, positive ahead."""
        return self.problem.shift_deg

    @property
    def direction(self) -> str:
        """"ahead", "behind", or "none" for no shift."""
        return "ahead" if self.shift_deg > 0 else "behind" if self.shift_deg < 0 else "none"

    @property
    def east_deg(self) -> float | None:
        """The change of longitude, if the orbit turns with the body."""
        orbit = self.problem.orbit
        way = math.copysign(1.0, orbit.body.rotation_rad_s or 0.0)
        if is_stationary(orbit.body, orbit.altitude_km) and way * (90 - orbit.i_deg) > 0:
            return way * self.shift_deg
        return None

    @property
    def burn_m_s(self) -> float:
        """The size of each of the two burns."""
        return self.total_dv_m_s / 2

    @property
    def first_burn_rtn_m_s(self) -> tuple[float, float, float]:
        """Radial, along-track and normal parts of the first burn. The second is its opposite."""
        outward, forward = self.problem.burn_direction
        return self.burn_m_s * outward + 0.0, self.burn_m_s * forward + 0.0, 0.0

    @property
    def phasing_period_s(self) -> float:
        """Period of the phasing orbit."""
        return self.problem.period_s * (1 - self.shift_deg / 360 / self.revolutions)

    @property
    def duration_s(self) -> float:
        """Time between the burns."""
        return self.revolutions * self.phasing_period_s

    @property
    def sensitivity_s_per_m_s(self) -> float:
        """dT'/dΔV at this burn: the change of the phasing period for each further m/s along it."""
        return float(self.problem.period_slope(self.burn_m_s, self.phasing_period_s))

    @property
    def small_burn_sensitivity_s_per_m_s(self) -> float:
        """dT'/dΔV for a vanishing burn along the velocity: 3T/V."""
        return 3 * self.problem.period_s / self.problem.speed_m_s

    @property
    def small_shift_m_s_per_deg(self) -> float:
        """Total cost of each degree of a vanishing shift in this K, by tangential burns."""
        return 2 * self.problem.period_s / (360 * self.revolutions * self.small_burn_sensitivity_s_per_m_s)

    @property
    def arrival_error_deg(self) -> float | None:
        """`arrival_error_km` as an angle along the orbit."""
        return self.arrival_error_km and math.degrees(self.arrival_error_km / self.problem.orbit.a_km)

    @property
    def max_braking_m_s(self) -> float:
        """The tangential braking that brings the periapsis to the floor r_p: V (1 − √(2 r_p / (r + r_p)))."""
        orbit = self.problem.orbit
        floor_km = orbit.body.radius_km + self.problem.min_altitude_km
        return max(self.problem.speed_m_s * (1 - math.sqrt(2 * floor_km / (orbit.a_km + floor_km))), 0.0)

    @property
    def escape_m_s(self) -> float:
        """The tangential burn that escapes: (√2 − 1) V."""
        return (math.sqrt(2) - 1) * self.problem.speed_m_s

    @cached_property
    def plan(self) -> Plan:
        """The burns flown about a spherical body, from the ascending node to a target at the shifted place."""
        orbit = self.problem.orbit
        chaser, target = (
            OsculatingState.from_elements(**vars(replace(orbit, mean_anomaly_deg=ahead_deg)))
            for ahead_deg in (0.0, self.shift_deg)
        )
        problem = Problem(
            chaser=chaser, target=target, forces=Forces(zonal_degree=0), name=f"phasing by {self.shift_deg:g} deg",
            transfer=Transfer(duration_days=self.duration_s / DAY_S, min_altitude_km=self.problem.min_altitude_km),
        )
        dv_m_s = np.array(self.first_burn_rtn_m_s) @ rtn_axes(chaser._array)
        burns = [Firing(0.0, dv_m_s), Firing(problem.duration_s, -dv_m_s)] if self.burn_m_s else []
        return flown_plan(problem, burns, "phasing")

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        problem = self.problem
        content = {"body": problem.orbit.body.name, "altitude_km": problem.orbit.altitude_km}
        content |= {key: value for key, value in vars(problem).items() if key != "orbit"}
        content |= {"period_s": problem.period_s} | {key: getattr(self, key) for key in _FIGURES}
        return dict(plain(content | {"trade": [asdict(row) for row in self.trade], "warnings": self.warnings}))


_FIGURES = (
    "direction", "east_deg", "revolutions", "total_dv_m_s", "burn_m_s", "first_burn_rtn_m_s", "duration_s",
    "phasing_period_s", "periapsis_altitude_km", "apoapsis_altitude_km", "sensitivity_s_per_m_s",
    "small_burn_sensitivity_s_per_m_s", "small_shift_m_s_per_deg", "max_braking_m_s", "escape_m_s", "arrival_error_km",
    "arrival_error_deg", "min_revolutions", "max_revolutions_for_accuracy", "max_revolutions_for_deadline",
)


def solve_phasing(problem: PhasingProblem, revolutions: int | None, warnings: tuple[str, ...] = ()) -> Phasing:
    """The manoeuvre in K = `revolutions`, or with None in the cheapest K that keeps every limit."""
    if (revolutions or 1) > problem.revolution_limit:
        raise InputError(f"revolutions = {revolutions or 1} takes longer than the limit of 20 years")
    every = problem.trade(np.arange(1.0, problem.revolution_limit + 1))
    allowed = np.flatnonzero(every.status == 0)
    if revolutions is None and len(allowed):
        revolutions = int(allowed[np.argmin(every.total_dv_m_s[allowed])]) + 1
    if revolutions is None or every.status[revolutions - 1]:
        raise InfeasibleError(_refusal(problem, every, revolutions))
    least, row = _least_flyable(every) or revolutions, revolutions - 1
    for_accuracy, for_deadline = _largest_allowed(problem, every)
    reach = min(max(20, 5 * revolutions), problem.revolution_limit)
    shown = {k for k in _LADDER if k <= reach} | {k for k in (revolutions, least, for_accuracy, for_deadline) if k}
    return Phasing(
        problem=problem, revolutions=revolutions, total_dv_m_s=float(every.total_dv_m_s[row]),
        periapsis_altitude_km=float(every.periapsis_altitude_km[row]),
        apoapsis_altitude_km=float(every.apoapsis_altitude_km[row]),
        arrival_error_km=None if problem.tail_off_m_s is None else float(every.arrival_error_km[row]),
        min_revolutions=least, max_revolutions_for_accuracy=for_accuracy, max_revolutions_for_deadline=for_deadline,
        trade=tuple(map(problem.option, sorted(shown))), warnings=warnings,
    )


def _least_flyable(every: Trade) -> int | None:
    """The least K whose phasing orbit exists, clears the floor and stays with the body."""
    flyable = np.flatnonzero(np.isin(every.status, [STATUSES.index(status) for status in (OK, TOO_LATE, INEXACT)]))
    return int(flyable[0]) + 1 if len(flyable) else None


def _largest_allowed(problem: PhasingProblem, every: Trade) -> tuple[int | None, int | None]:
    """The largest K within the accuracy, and within the deadline: zero if there is none, None without the limit."""

    def largest(figures: Array, limit: float | None) -> int | None:
        return None if limit is None else int(every.revolutions[figures <= limit].max(initial=0))

    return largest(every.arrival_error_km, problem.accuracy_km), largest(every.duration_days, problem.max_days)


def _refusal(problem: PhasingProblem, every: Trade, revolutions: int | None) -> str:
    """Which limit rules out this K (or, with None, every K), and what would work."""
    least, floor = _least_flyable(every), f"min_altitude_km = {problem.min_altitude_km:g}"
    if problem.orbit.altitude_km < problem.min_altitude_km - _ROUNDING_KM:
        return f"altitude_km = {problem.orbit.altitude_km:g} is itself under {floor}; lower min_altitude_km"
    option = problem.option(revolutions or least or problem.revolution_limit)
    low_km = option.periapsis_altitude_km or 0.0
    cause = {
        NO_BURN: f"no burn at burn_angle_deg = {problem.burn_angle_deg:g} makes this shift",
        TOO_LOW: f"the phasing orbit dips to {low_km:.0f} km{' (underground)' if low_km < 0 else ''}, under {floor}",
        ESCAPES: f"the phasing orbit climbs past {MAX_RADII:g} radii and escapes {problem.orbit.body.name}",
        TOO_LATE: f"the shift takes {option.duration_days:.4g} days, over max_days = {problem.max_days or 0:g}",
        INEXACT: f"the tail-off misplaces the arrival by {option.arrival_error_km or 0:.4g} km, over the accuracy of "
        f"{problem.accuracy_km or 0:.4g} km",
    }[option.status]
    works = np.flatnonzero(every.status == 0) + 1
    if len(works):
        word, nearest = ("least", works[0]) if works[0] > option.revolutions else ("largest", works[-1])
        mend = f"the {word} K that works is {nearest} (--revolutions {nearest}), at "
        mend += f"{every.total_dv_m_s[nearest - 1]:.2f} m/s"
    elif least:
        first = problem.option(least)
        needs = [f"max_days to {_rounded_up(first.duration_days)}"] if first.status == TOO_LATE else []
        if (first.arrival_error_km or 0) > (problem.accuracy_km or math.inf):
            needs.append(f"accuracy_km to {_rounded_up(first.arrival_error_km or 0)}")
        mend = f"no K keeps every limit: the least that can be flown is {least}, for which relax {' and '.join(needs)}"
    elif problem.burn_direction[1] * problem.shift_deg >= 0 and problem.shift_deg:
        mend = "no K helps; " + (
            "moving ahead takes braking, so use a burn_angle_deg over 90, best 180" if problem.shift_deg > 0
            else "falling behind takes speeding up, so use a burn_angle_deg under 90, best 0"
        )
    else:
        mend = "no K helps; lower min_altitude_km, or go the other way round (--long-way)"
    return f"with revolutions = {option.revolutions} {cause}; {mend}"


def _rounded_up(value: float) -> str:
    """Three figures that are not under `value`, so that a limit relaxed to them is met."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.ceil(value / unit) * unit:g}"
