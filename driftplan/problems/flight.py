"""Flying burns on the numerical propagator. Every Plan is made here, from a flight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from driftplan.problems.neglected_drag import drag_warnings
from driftplan.problems.plan import Burn, DriftOrbit, Plan
from driftplan.problems.rendezvous import Problem
from driftplan.propagation.bodies import DAY_S
from driftplan.propagation.craft import STANDARD_GRAVITY_M_S2, Craft
from driftplan.propagation.elements import LONGITUDE, TAU, latitude_argument, sense_of, wrapped
from driftplan.propagation.field import Field
from driftplan.propagation.frames import rtn_axes
from driftplan.propagation.kernel import Array
from driftplan.propagation.numerical import Flight
from driftplan.propagation.orbits import vector
from driftplan.propagation.propagators import count_revolutions

MAX_MISS_M, MAX_MISS_M_S = 10.0, 0.01
# Thrust across the plane turns the origin of the longitude by which the propagator steps, and can stop it if it nears
# the strength of gravity. Above this share of that, an arc is flown as impulses.
_STRONG_THRUST = 0.1
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_PIECE, _MAX_PIECES = 0.02, 1000  # the most radians flown, or share of the mass burnt, under one Gauss rule
_THRUST_ROUNDING = 1e-6  # share by which an arc may seem to need more than the engine's thrust


class Firing(NamedTuple):
    """A burn to fly: its time, its change of velocity in the planning frame, and its length (zero: an impulse).

    An arc starts at `t_s` and thrusts steadily along `dv_m_s`, whose size is the integral of its acceleration.
    """

    t_s: float
    dv_m_s: Sequence[float] | Array
    duration_s: float = 0.0


def firings(plan: Plan) -> list[Firing]:
    """The burns of a plan, ready to be flown again."""
    return [Firing(burn.t_s, burn.dv_m_s, burn.duration_s) for burn in plan.burns]


def as_flown(problem: Problem) -> Problem:
    """The problem with both orbits as states, about a body that has only the zonals in use."""
    body = replace(problem.body, zonals=problem.forces.zonals(problem.body))
    chaser, target = (replace(o.osculating(problem.forces), body=body) for o in (problem.chaser, problem.target))
    if (chaser, target) == (problem.chaser, problem.target):
        return problem
    return replace(problem, chaser=chaser, target=target)


def chaser_flight(problem: Problem) -> Flight:
    """The chaser at the start, in the target's sense, so that their elements can be compared."""
    chaser, target = (orbit.osculating(problem.forces)._array for orbit in (problem.chaser, problem.target))
    opposed = rtn_axes(chaser)[2, 2] * sense_of(target) < -0.9
    return problem.chaser._flight(problem.forces, (0.0, problem.duration_s), sense_of(chaser if opposed else target))


def fire(flight: Flight, firing: Firing, craft: Craft) -> None:
    """Carry out one burn on a flight that has reached its time. An arc leaves the flight at its end."""
    if firing.duration_s == 0:
        flight.kick(np.asarray(firing.dv_m_s, dtype=float))
        return
    coasting, r_km = flight.field, math.hypot(*flight.state[:3])
    gravity_m_s2 = 1000 * coasting.body.mu_km3_s2 / r_km**2
    if math.hypot(*firing.dv_m_s) > _STRONG_THRUST * gravity_m_s2 * firing.duration_s:
        _fire_in_kicks(flight, firing, craft)
        return
    flight.field = thrusting(coasting, firing, craft) if any(firing.dv_m_s) else coasting
    try:
        flight.coast_to(firing.t_s + firing.duration_s)
    finally:
        flight.field = coasting


def _fire_in_kicks(flight: Flight, arc: Firing, craft: Craft) -> None:
    """The arc as impulses at the nodes of a Gauss rule, which for a force of fixed direction is as accurate."""
    state = flight.state
    turn_rad = arc.duration_s * math.hypot(*state[3:]) / math.hypot(*state[:3])
    burnt = _burnt_share(arc, craft)
    pieces = min(math.ceil(max(turn_rad, burnt) / _PIECE), _MAX_PIECES)
    shares = ((np.arange(pieces)[:, None] + (_GAUSS_NODES + 1) / 2) / pieces).ravel()
    weights = np.tile(_GAUSS_WEIGHTS, pieces) / (1 - burnt * shares)
    for share, weight in zip(shares, weights / weights.sum(), strict=True):
        flight.coast_to(arc.t_s + share * arc.duration_s).kick(np.multiply(arc.dv_m_s, weight))
    flight.coast_to(arc.t_s + arc.duration_s)


def _burnt_share(arc: Firing, craft: Craft) -> float:
    """The share of the mass at ignition that an arc uses; zero without a specific impulse."""
    return -math.expm1(-math.hypot(*arc.dv_m_s) / (craft.isp_s * STANDARD_GRAVITY_M_S2)) if craft.isp_s else 0.0


def part_of(arc: Firing, craft: Craft, begin_s: float, end_s: float) -> Firing:
    """The stretch of an arc between two times within it."""
    first, last = ((t_s - arc.t_s) / arc.duration_s for t_s in (begin_s, end_s))
    burnt = _burnt_share(arc, craft)
    share = (math.log1p(-burnt * last) - math.log1p(-burnt * first)) / math.log1p(-burnt) if burnt else last - first
    return Firing(begin_s, np.multiply(arc.dv_m_s, share), end_s - begin_s)


def arc_states(flight: Flight, arc: Firing, craft: Craft, times_s: Array) -> Array:
    """Fly a craft that has reached an arc through rising times within it, and return its state at each."""
    states = []
    for begin_s, end_s in pairwise([arc.t_s, *times_s]):
        fire(flight, part_of(arc, craft, begin_s, end_s), craft)
        states.append(flight.state)
    return np.array(states)


def thrusting(field: Field, arc: Firing, craft: Craft) -> Field:
    """`field` with an arc's thrust added. Without a specific impulse the mass is taken as constant.

    With exhaust speed c, a share q = (1 − exp(−ΔV/c)) / duration of the mass leaves each second, and the
    acceleration is c q / (1 − q t).
    """
    size_m_s = math.hypot(*arc.dv_m_s)
    flow_per_s = _burnt_share(arc, craft) / arc.duration_s
    acceleration_m_s2 = craft.isp_s * STANDARD_GRAVITY_M_S2 * flow_per_s if craft.isp_s else size_m_s / arc.duration_s
    return field.with_thrust(acceleration_m_s2, arc.t_s, flow_per_s, np.asarray(arc.dv_m_s) / size_m_s)


def burn_time_s(craft: Craft, spent_m_s: float, dv_m_s: float) -> float:
    """How long the engine runs for a burn that follows `spent_m_s` of earlier ones; zero if it is not known."""
    if craft.isp_s is None or craft.thrust_n is None:
        return 0.0
    return (propellant_kg(craft, spent_m_s, dv_m_s) or 0.0) * craft.isp_s * STANDARD_GRAVITY_M_S2 / craft.thrust_n


def propellant_kg(craft: Craft, spent_m_s: float, dv_m_s: float) -> float | None:
    """Propellant for a burn that follows `spent_m_s` of earlier ones, by the rocket equation."""
    if craft.mass_kg is None or craft.isp_s is None:
        return None
    exhaust_m_s = craft.isp_s * STANDARD_GRAVITY_M_S2
    return -craft.mass_kg * math.exp(-spent_m_s / exhaust_m_s) * math.expm1(-dv_m_s / exhaust_m_s)


def flown_plan(problem: Problem, burns: Sequence[Firing], method: str) -> Plan:
    """Fly exactly these burns at exactly these times, and report what came of it, however large the miss."""
    problem = as_flown(problem)
    flight, craft = chaser_flight(problem), problem.chaser.craft
    start = flight.point.copy()
    log: list[Burn] = []
    coasts: list[tuple[float, Array]] = []
    revolutions = spent_m_s = 0.0
    for firing in burns:
        coasts.append((firing.t_s - flight.t_s, flight.state))
        revolutions += count_revolutions(flight, t_s=firing.t_s)
        dv_m_s, state, before = np.asarray(firing.dv_m_s, dtype=float), flight.state, flight.point.copy()
        size_m_s = float(np.linalg.norm(dv_m_s))
        log.append(Burn(
            t_s=float(firing.t_s), duration_s=float(firing.duration_s), dv_m_s=vector("dv_m_s", dv_m_s),
            dv_rtn_m_s=vector("dv_m_s", rtn_axes(state) @ dv_m_s), revolution=math.floor(revolutions + 1e-9) + 1,
            latitude_argument_deg=math.degrees(latitude_argument(before)),
            altitude_km=float(np.linalg.norm(state[:3])) - problem.body.radius_km,
            propellant_kg=propellant_kg(craft, spent_m_s, size_m_s),
        ))
        fire(flight, firing, craft)
        revolutions += _revolutions_between(before, flight.point)
        spent_m_s += size_m_s
    coasts.append((problem.duration_s - flight.t_s, flight.state))
    revolutions += count_revolutions(flight, t_s=problem.duration_s)
    miss = (flight.state - problem._aim) * 1000
    difference, way_round = _turns_gained(problem, flight, start, revolutions)
    return Plan(
        problem=problem, method=method, duration_s=problem.duration_s, revolutions=problem.revolutions,
        revolution_difference=difference, way_round=way_round, burns=tuple(log),
        miss_m=float(np.linalg.norm(miss[:3])), miss_m_s=float(np.linalg.norm(miss[3:])),
        lowest_altitude_km=flight.altitudes_km[0], highest_altitude_km=flight.altitudes_km[1],
        direct_dv_m_s=_direct_dv_m_s(problem), drift_orbit=_drift_orbit(problem, *max(coasts, key=lambda c: c[0])),
        warnings=(*problem.warnings, *drag_warnings(problem, coasts)),
    )


def _revolutions_between(before: Array, after: Array) -> float:
    """Change of the argument of latitude over a burn, in turns."""
    travelled = after[LONGITUDE] - before[LONGITUDE] + TAU * (after[-1] - before[-1])
    return float(travelled + wrapped(latitude_argument(after) - latitude_argument(before) - travelled)) / TAU


def _turns_gained(problem: Problem, chaser: Flight, start: Array, revolutions: float) -> tuple[int, int]:
    """The revolution difference and the way round."""
    target, target_revolutions = problem._target_flight
    target_start = target.field.point(problem.target.osculating()._array)
    phase_gap = wrapped(latitude_argument(target_start) - latitude_argument(start))
    difference = round(revolutions - target_revolutions - phase_gap / TAU)
    if min(math.hypot(*start[3:5]), math.hypot(*target_start[3:5])) < 1e-3:  # no node to go round with
        return difference, 0

    def node_turns(end: Array, first: Array, flown: float) -> float:
        return float((end[LONGITUDE] - first[LONGITUDE]) / TAU + end[-1] - flown)

    node_gap = wrapped(math.atan2(target_start[4], target_start[3]) - math.atan2(start[4], start[3]))
    gained = node_turns(chaser.point, start, revolutions) - node_turns(target.point, target_start, target_revolutions)
    return difference, round(target.field.sense * (gained - node_gap / TAU))


def _direct_dv_m_s(problem: Problem) -> float:
    """2 V sin(θ/2), for the angle θ between the planes at the start and the chaser's circular speed V."""
    chaser, target = (rtn_axes(orbit.osculating()._array)[2] for orbit in (problem.chaser, problem.target))
    speed_m_s = 1000 * math.sqrt(problem.body.mu_km3_s2 / problem.chaser._rough_a_km())
    return speed_m_s * float(np.linalg.norm(chaser - target))


def _drift_orbit(problem: Problem, span_s: float, state: Array) -> DriftOrbit:
    mean = problem.chaser._with_state(state, None).mean(problem.forces)
    return DriftOrbit(altitude_km=mean.altitude_km, e=mean.e, i_deg=mean.i_deg, duration_days=span_s / DAY_S)


@dataclass(frozen=True)
class Verification:
    """What a plan gave when it was flown again. `faults` is empty if it arrives and keeps its limits."""

    miss_m: float
    miss_m_s: float
    total_dv_m_s: float
    lowest_altitude_km: float
    highest_altitude_km: float
    faults: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether the plan arrives within 10 m and 1 cm/s and keeps its limits."""
        return not self.faults

    def to_dict(self) -> dict[str, object]:
        """The same, as plain JSON values."""
        return {**vars(self), "faults": list(self.faults), "passed": self.passed}


def faults(plan: Plan) -> tuple[str, ...]:
    """Every way in which a flown plan fails to arrive or breaks a limit."""
    limits, burns = plan.problem.transfer, plan.burns
    floor_km, ceiling_km = limits.min_altitude_km or 0.0, limits.max_altitude_km or math.inf
    largest_m_s = max((burn.magnitude_m_s for burn in burns), default=0.0)
    ends_s = [burn.t_s + burn.duration_s for burn in burns]
    gap_s = min((burn.t_s - end_s for end_s, burn in zip(ends_s, burns[1:], strict=False)), default=math.inf)
    held = {
        f"it misses by {plan.miss_m:.4g} m and {plan.miss_m_s:.3g} m/s": plan.miss_m <= MAX_MISS_M
        and plan.miss_m_s <= MAX_MISS_M_S,
        "its burns are out of order or outside the transfer": gap_s >= 0
        and (not burns or (burns[0].t_s >= 0 and ends_s[-1] <= plan.duration_s)),
        f"it dips to {plan.lowest_altitude_km:.3f} km, under min_altitude_km": plan.lowest_altitude_km
        >= floor_km - 1e-6,
        f"it climbs to {plan.highest_altitude_km:.3f} km, over max_altitude_km": plan.highest_altitude_km
        <= ceiling_km + 1e-6,
        f"it has {len(burns)} burns, over max_burns": limits.max_burns is None or len(burns) <= limits.max_burns,
        f"it has a burn of {largest_m_s:.4f} m/s, over max_burn_m_s": largest_m_s <= (limits.max_burn_m_s or math.inf),
        f"it has burns {gap_s:.1f} s apart, under min_burn_spacing_s": max(gap_s, 0) >= limits.min_burn_spacing_s,
        "it has a burn that is too short for the chaser's thrust_n": _thrust_suffices(plan),
        "it burns within no_burn_days": not any(
            burn.t_s <= last * DAY_S and end_s >= first * DAY_S
            for burn, end_s in zip(burns, ends_s, strict=True) for first, last in limits.no_burn_days
        ),
    }
    return tuple(fault for fault, holds in held.items() if not holds)


def _thrust_suffices(plan: Plan) -> bool:
    craft, spent_m_s = plan.problem.chaser.craft, 0.0
    for burn in plan.burns:
        if 0 < burn.duration_s * (1 + _THRUST_ROUNDING) < burn_time_s(craft, spent_m_s, burn.magnitude_m_s):
            return False
        spent_m_s += burn.magnitude_m_s
    return True


def verify(plan: Plan) -> Verification:
    """Fly a plan's burns again from its initial states, trusting none of the figures that it states."""
    flown = flown_plan(plan.problem, firings(plan), plan.method)
    return Verification(
        flown.miss_m, flown.miss_m_s, flown.total_dv_m_s, flown.lowest_altitude_km, flown.highest_altitude_km,
        faults(flown),
    )
