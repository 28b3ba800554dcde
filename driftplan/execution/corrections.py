"""Mid-course corrections: where they are made, and how each shares the miss among the burns still to come."""

import math
from dataclasses import dataclass, replace

import numpy as np

from driftplan.errors import DriftplanError
from driftplan.execution.burn_errors import Errors
from driftplan.execution.course import Course, Outcome, coast, fork
from driftplan.problems.plan import Plan
from driftplan.propagation.bodies import DAY_S
from driftplan.propagation.elements import TAU, unwrapped_longitude
from driftplan.propagation.kernel import Array
from driftplan.propagation.numerical import Flight

_DAMPING = 0.05  # a part of the miss is left alone if 1 m/s of burn would remove less than this many m/s of it
_PLANNED_WEIGHT = 4.0  # changing a planned burn may as well save as cost, so it takes more than a correction does
_SETTLED_M_S = 1e-3  # a predicted miss of about a metre
_SETTLED_SHARE = 1e-5  # of the miss to be removed: far under any engine's error in removing it
_MAX_ITERATIONS = 10
_MAX_CANDIDATES = 90
_TRIALS = 200  # linearised samples on which placements are compared
_LEAD = TAU / 8  # left free before a planned burn and before the meeting


def _side_by_side(blocks: Array) -> Array:
    return blocks.transpose(1, 0, 2).reshape(6, -1)


def _gain(blocks: Array, weights: Array) -> Array:
    """G for which δ = −G m minimises Σ |δⱼ|² / wⱼ + |m + Σ Aⱼ δⱼ|² / damping²."""
    roots = np.repeat(np.sqrt(weights), 3)
    left, values, right = np.linalg.svd(_side_by_side(blocks) * roots, full_matrices=False)
    return roots[:, None] * (right.T * (values / (values * values + _DAMPING**2))) @ left.T


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plan's burns and its corrections, in order. A correction's nominal push is zero.

    `influence[j]` is the change of the miss with push j. `bias[j]` is the quick propagator's error in the miss,
    as seen from correction j.
    """

    course: Course
    places: Array
    pushes: Array
    planned: Array
    influence: Array
    bias: Array
    correction_times_s: tuple[float, ...] = ()

    def retarget(
        self, index: int, tracked: Flight, pushes: Array, spent_m_s: float, least_m_s: float
    ) -> tuple[Array, Outcome] | None:
        """New pushes from correction `index` on, for the orbit as tracked, and the flight predicted for them.

        The correction itself is not made if it is under `least_m_s`. None if the orbit cannot be predicted.
        """
        nominal, blocks = self.pushes[index:], self.influence[index:]
        places = np.maximum(self.places[index:], unwrapped_longitude(tracked.point))
        weights = np.where(self.planned[index:], _PLANNED_WEIGHT, 1.0)
        influence, gain = _side_by_side(blocks), _gain(blocks, weights)
        best, best_left, settled = None, math.inf, _SETTLED_M_S
        for iteration in range(_MAX_ITERATIONS):
            try:
                outcome = self.course.fly(tracked, places, pushes, spent_m_s)
            except DriftplanError:
                break
            unaided = outcome.miss - self.bias[index] - influence @ (pushes - nominal).ravel()
            if iteration == 0 and math.hypot(*gain[:3] @ unaided) < least_m_s:
                weights[0] = 0.0
                gain = _gain(blocks, weights)
            better = nominal - (gain @ unaided).reshape(-1, 3)
            left = math.hypot(*influence @ (better - pushes).ravel())
            if iteration == 0:
                settled += _SETTLED_SHARE * left
            if left < best_left:
                best, best_left = (pushes, outcome), left
            if left < settled or left > 100 * best_left:
                break
            pushes = better
        return best


def schedule(plan: Plan, errors: Errors, count: int) -> Schedule:
    """The plan with up to `count` corrections; fewer if there is no room for that many."""
    course, places, pushes = Course.of(plan, arcs=any(burn.duration_s for burn in plan.burns))
    bare = Schedule(course, places, pushes, np.ones(len(places), dtype=bool), np.zeros((0, 6, 3)), np.zeros((0, 6)))
    if count == 0:
        return bare
    gap = _tracking_gap(plan, course)
    offered, times_s = _candidates(plan, course, places, pushes, gap)
    if not len(offered):
        return bare
    order = np.argsort(np.append(places, offered), kind="stable")
    planned, draws = order < len(places), np.random.default_rng(0).standard_normal((len(places) + count, _TRIALS, 8))
    places, pushes = np.append(places, offered)[order], np.vstack([pushes, np.zeros((len(offered), 3))])[order]
    responses = course.responses(places, pushes)[:, np.append(np.ones(6, dtype=bool), planned)]
    noise_m_s = math.hypot(errors.navigation_m_s, errors.navigation_m * course.rate_rad_s)
    chosen = _Events(places, pushes, planned, responses, errors, noise_m_s, draws).best(count, gap)
    kept = sorted([*np.flatnonzero(planned), *chosen])
    return _with_bias(Schedule(
        course, places[kept], pushes[kept], planned[kept], responses[kept, :6, :3], np.zeros((len(kept), 6)),
        tuple(times_s[order[j] - len(plan.burns)] for j in sorted(chosen)),
    ))


def _with_bias(timetable: Schedule) -> Schedule:
    course, places, pushes = timetable.course, timetable.places, timetable.pushes
    exact = course.fly(course.start, places, pushes, quick=False).miss
    flight, spent_m_s, bias = fork(course.start), 0.0, timetable.bias.copy()
    for j, (place, push) in enumerate(zip(places, pushes, strict=True)):
        coast(flight, place, quick=False)
        if not timetable.planned[j]:
            bias[j] = course.fly(flight, places[j:], pushes[j:], spent_m_s).miss - exact
        course.carry_out(flight, course.firing(flight, push, spent_m_s))
        spent_m_s += math.hypot(*push)
    return replace(timetable, bias=bias)


def _tracking_gap(plan: Plan, course: Course) -> float:
    """Radians from any burn to the next correction: a revolution, in which the orbit is determined again."""
    whole = course.end_place - unwrapped_longitude(course.start.point)
    return max(min(TAU, whole / 10), 1.1 * plan.problem.transfer.min_burn_spacing_s * course.rate_rad_s)


def _candidates(plan: Plan, course: Course, places: Array, pushes: Array, gap: float) -> tuple[Array, list[float]]:
    """Places open to a correction, and their times. They thin out geometrically from both ends of each coast."""
    limits = plan.problem.transfer
    lead = max(min(_LEAD, gap), 1.1 * limits.min_burn_spacing_s * course.rate_rad_s)
    edges = np.array([unwrapped_longitude(course.start.point), *places, course.end_place])
    reach = np.array([0.0, *(burn.duration_s * course.rate_rad_s / 2 for burn in plan.burns), 0.0])
    found: list[float] = []
    for first, last in zip(edges[:-1] + reach[:-1] + gap, edges[1:] - reach[1:] - lead, strict=True):
        offset = 0.0
        while offset < (last - first) / 2:
            found += [first + offset, last - offset]
            offset += max(gap / 6, 0.4 * offset)
    edges_s = [0.0, *(burn.t_s for burn in plan.burns), plan.duration_s]
    for window in limits.no_burn_days:  # a long window would otherwise hide the first and last places that are open
        for edge, way in zip(np.interp(np.multiply(window, DAY_S), edges_s, edges), (-1, 1), strict=True):
            beside = edge + way * gap * np.array([0.25, 0.5, 0.75, 1.5, 3.2])
            found += [p for p in beside if np.all((p > edges + reach + gap) | (p < edges - reach - lead))]
    offered = np.unique([place for place in found if edges[0] < place < edges[-1]])
    if len(offered) > _MAX_CANDIDATES:
        offered = offered[np.linspace(0, len(offered) - 1, _MAX_CANDIDATES).round().astype(int)]
    order = np.argsort(np.append(offered, places))
    stops = np.append(offered, places)[order], np.vstack([np.zeros((len(offered), 3)), pushes])[order]
    made = course.fly(course.start, *stops).firings
    times_s = [firing.t_s for firing, at in zip(made, order, strict=True) if at < len(offered)]
    is_open = [not any(a <= t_s / DAY_S <= b for a, b in limits.no_burn_days) for t_s in times_s]
    return offered[is_open], [t_s for t_s, kept in zip(times_s, is_open, strict=True) if kept]


@dataclass(frozen=True, eq=False)
class _Events:
    """Planned burns and candidate corrections in order, with the linear model on which placements are compared."""

    places: Array
    pushes: Array
    planned: Array
    responses: Array
    errors: Errors
    noise_m_s: float
    draws: Array

    def best(self, count: int, gap: float) -> list[int]:
        """Add corrections one at a time where each does most, and then move each once more with the rest in place."""
        chosen: list[int] = []
        for turn in range(2 * count):
            others = chosen[1:] if turn >= count else chosen
            free = [
                int(j) for j in np.flatnonzero(~self.planned)
                if np.abs(self.places[others] - self.places[j]).min(initial=math.inf) >= gap * (1 - 1e-9)
            ]
            if free:
                scores = [self._score([*others, j]) for j in free]
                chosen = [*others, free[int(np.argmin(scores))]]
        return chosen

    def _score(self, chosen: list[int]) -> float:
        """The mean miss times the mean of all changes and errors in the burns: halving either counts the same."""
        events = sorted([*np.flatnonzero(self.planned), *chosen])
        weights = np.where(self.planned[events], _PLANNED_WEIGHT, 1.0)
        # Each trial's miss, were the burns to come nominal; then how late the chaser reaches each planned burn.
        state = np.zeros((_TRIALS, 6 + self.planned.sum()))
        changes, effort_m_s, burns_made = np.zeros((_TRIALS, len(events), 3)), 0.0, 0
        for at, (j, draws) in enumerate(zip(events, self.draws, strict=False)):
            response = self.responses[j]
            if self.planned[j]:
                state -= np.outer(state[:, 6 + burns_made], response[:, 3])
                burns_made += 1
            else:
                noise = self.noise_m_s * draws[:, 5:] @ response[:, :3].T
                gain = _gain(self.responses[events[at:], :6, :3], weights[at:])
                changes[:, at:] = -((state + noise)[:, :6] @ gain.T).reshape(_TRIALS, -1, 3)
                state[:, 6:] = -noise[:, 6:]
            commanded = self.pushes[j] + changes[:, at]
            error = self.errors.delivered(commanded, draws[:, :5]) - commanded
            state += error @ response[:, :3].T
            state[:, :6] += changes[:, at] @ response[:6, :3].T
            effort_m_s += np.linalg.norm(changes[:, at] + error, axis=1).mean()
        return float((np.linalg.norm(state[:, :6], axis=1).mean() + _SETTLED_M_S) * (effort_m_s + _SETTLED_M_S))
