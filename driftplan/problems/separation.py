"""The distance between two craft on coplanar orbits of one size and shape, whose periapses differ.

The leader (1) starts at the ascending node, Δu₀ ahead of the follower (2). To first order in e their gap is

    Δu(u₁) = constant + 2e [sin(u₁ − ω₁) − sin(u₁ − Δu₀ − ω₂)]

which swings by 8e |sin((ω₁ − ω₂ − Δu₀)/2)| between extremes at u₁ = (ω₁ + ω₂ + Δu₀)/2 + kπ.
"""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from driftplan.errors import InfeasibleError, InputError
from driftplan.problems.plan import plain
from driftplan.problems.secular import secular_rates
from driftplan.propagation.bodies import DAY_S
from driftplan.propagation.craft import Craft
from driftplan.propagation.elements import LONGITUDE, TAU, TURNS, mean_longitude, true_longitude, wrapped
from driftplan.propagation.field import ReentryError
from driftplan.propagation.forces import Forces
from driftplan.propagation.kernel import Array
from driftplan.propagation.numerical import Flight
from driftplan.propagation.orbits import MeanElements, Orbit, OsculatingState
from driftplan.propagation.propagators import MAX_DAYS, count_revolutions, node_rate

ESTIMATE_MAX_E = 0.1  # the range for which the first-order formulas were derived
_NO_SWING = 1e-12  # of |sin((ω₁ − ω₂ − Δu₀)/2)|: rounding, under which the extremes have no place
_KEPLER_SAMPLES = 360
_FLOWN_SAMPLES = 36  # a revolution; a parabola through three then finds a peak to 2e-5 of its height
_MAX_SAMPLES = 400_000  # a few seconds of flight, and tens of megabytes of JSON
_SLICE = 10_000  # samples between returns to Python, where Ctrl-C is heard
_NO_NODE = 1e-3  # tan(i/2) under which the node is taken from its J2 rate, as in count_revolutions


@dataclass(frozen=True, kw_only=True)
class Swing:
    """The extremes of one revolution. `min_at_deg` and `max_at_deg` are the leader's angle from the node.

    They are None where the gap does not swing. A distance is the straight line between the craft.
    """

    swing_deg: float
    min_gap_deg: float
    max_gap_deg: float
    min_at_deg: float | None
    max_at_deg: float | None
    min_distance_km: float
    max_distance_km: float


@dataclass(frozen=True, kw_only=True)
class Series:
    """The gap and the distance against time, with the leader's angle from the node, which counts whole turns."""

    t_s: tuple[float, ...]
    leader_deg: tuple[float, ...]
    gap_deg: tuple[float, ...]
    distance_km: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Span:
    """How to fly the pair: for `days` or `revolutions`, from mean or osculating elements."""

    days: float | None
    revolutions: int | None
    forces: Forces
    osculating: bool
    ballistic_m2_kg: tuple[float | None, float | None]


@dataclass(frozen=True, kw_only=True)
class FlownSeparation:
    """The pair flown on the numerical propagator. `swings` has one entry for each whole revolution.

    `drift_deg` is the change of the gap's average from the first revolution to the last. The errors are those
    of the first-order estimate over the revolutions: in the swing, and in the places of the extremes once they
    are turned with the periapses at J2's rate.
    """

    span: Span
    duration_days: float
    drift_deg: float
    mean_swing_error_deg: float
    worst_swing_error_deg: float
    mean_place_error_deg: float | None
    worst_place_error_deg: float | None
    swings: tuple[Swing, ...]
    series: Series


@dataclass(frozen=True, kw_only=True)
class Separation:
    """Two craft's separation over a revolution: `exact` in two-body motion, and the first-order `estimate`.

    `flown` is the same under J2 and drag, if a span was asked for.
    """

    leader: MeanElements
    follower: MeanElements
    gap_deg: float
    exact: Swing
    estimate: Swing
    series: Series
    estimate_series: Series
    flown: FlownSeparation | None = None
    warnings: tuple[str, ...] = ()

    @property
    def swing_deg(self) -> float:
        """The gap's exact swing, peak to peak."""
        return self.exact.swing_deg

    @property
    def swing_estimate_deg(self) -> float:
        """The gap's swing to first order in e."""
        return self.estimate.swing_deg

    @property
    def cancelling_argp2_deg(self) -> float:
        """The follower's periapsis argument that cancels the swing, exactly: ω₁ − Δu₀, within ±180°."""
        return math.remainder(self.leader.argp_deg - self.gap_deg, 360)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values."""
        leader, flown = self.leader, self.flown
        return dict(plain({
            "body": leader.body.name, "altitude_km": leader.altitude_km, "e": leader.e, "argp1_deg": leader.argp_deg,
            "argp2_deg": self.follower.argp_deg, "gap_deg": self.gap_deg, "period_s": leader._period_s(),
            "swing_deg": self.swing_deg, "swing_estimate_deg": self.swing_estimate_deg,
            "cancelling_argp2_deg": self.cancelling_argp2_deg, "exact": vars(self.exact),
            "estimate": vars(self.estimate), "series": vars(self.series), "estimate_series": vars(self.estimate_series),
            "flown": flown and {
                "i_deg": leader.i_deg, **vars(flown), "span": asdict(flown.span),
                "swings": [vars(swing) for swing in flown.swings], "series": vars(flown.series),
            },
            "warnings": self.warnings,
        }))


def solve_separation(
    shape: MeanElements, argp1_deg: float, argp2_deg: float, gap_deg: float, span: Span | None
) -> Separation:
    """The separation of two craft with the a, e and plane of `shape`."""
    leader, follower = _placed(shape, argp1_deg, 0.0), _placed(shape, argp2_deg, -gap_deg)
    exact, series = _exact(leader, follower, gap_deg)
    estimate, estimate_series = _estimate(leader, follower, gap_deg, series)
    if estimate.max_at_deg is None:
        exact = replace(exact, min_at_deg=None, max_at_deg=None)
    warnings = []
    if shape.e > ESTIMATE_MAX_E:
        warnings.append(f"the first-order estimate is meant for e up to {ESTIMATE_MAX_E}; use the exact figures")
    return Separation(
        leader=leader, follower=follower, gap_deg=gap_deg, exact=exact, estimate=estimate, series=series,
        estimate_series=estimate_series, flown=span and _flown(leader, follower, gap_deg, estimate, span),
        warnings=tuple(warnings),
    )


def _placed(shape: MeanElements, argp_deg: float, latitude_deg: float) -> MeanElements:
    """The orbit with this periapsis argument, and its craft at this angle from the node."""
    true = math.radians(latitude_deg - argp_deg)
    mean = float(mean_longitude(np.array(shape.e), np.array(0.0), np.array(true)))
    return replace(shape, argp_deg=argp_deg, mean_anomaly_deg=math.degrees(mean))


def _kepler(orbit: MeanElements, turned: Array) -> tuple[Array, Array]:
    """Argument of latitude and radius in km, once the mean anomaly has advanced by each angle of `turned`."""
    start = math.radians(orbit.mean_anomaly_deg)
    true = np.array([true_longitude(orbit.e, 0.0, start + angle) for angle in turned])
    return math.radians(orbit.argp_deg) + true, orbit.a_km * (1 - orbit.e**2) / (1 + orbit.e * np.cos(true))


def _exact(leader: MeanElements, follower: MeanElements, gap_deg: float) -> tuple[Swing, Series]:
    """Two-body motion. The gap stands still where the radii are equal, which is where M₁ = −M₂."""

    def pair(turned: Array) -> tuple[Array, Array, Array]:
        (first, first_km), (second, second_km) = _kepler(leader, turned), _kepler(follower, turned)
        return first, first - second, _chord_km(first_km, second_km, first - second)

    still = -math.radians(leader.mean_anomaly_deg + follower.mean_anomaly_deg) / 2
    places, gaps, _ = pair(still + np.array([0.0, math.pi]))
    low, high = np.argsort(gaps)
    count = round(_KEPLER_SAMPLES * _periapsis_haste(leader.e) ** 0.5)
    turned = TAU / count * np.arange(-1, count + 2)
    latitude, gap, distance_km = pair(turned)
    swing = _swing((gaps[low], places[low]), (gaps[high], places[high]), distance_km, 1, count + 1)
    return swing, _series(turned / TAU * leader._period_s(), latitude, gap, distance_km)


def _estimate(leader: MeanElements, follower: MeanElements, gap_deg: float, exact: Series) -> tuple[Swing, Series]:
    """The first-order formulas, at the leader's places in the exact series."""
    e, first, second, start = leader.e, *np.radians([leader.argp_deg, follower.argp_deg, gap_deg])
    crest, share = (first + second + start) / 2, math.sin((second + start - first) / 2)
    size = 4 * e * share if abs(share) > _NO_SWING else 0.0
    centre = start - size * math.cos(crest)

    def pair(latitude: Array) -> tuple[Array, Array]:
        gap = centre + size * np.cos(latitude - crest)
        radii_km = leader.a_km * (1 - e * np.cos([latitude - first, latitude - start - second]))
        return gap, _chord_km(radii_km[0], radii_km[1], gap)

    high = crest if size > 0 else crest + math.pi
    distance_km = pair(TAU / _KEPLER_SAMPLES * np.arange(-1, _KEPLER_SAMPLES + 2))[1]
    swing = _swing((centre - abs(size), high + math.pi), (centre + abs(size), high), distance_km, 1, _KEPLER_SAMPLES + 1)
    gap, distance_km = pair(np.radians(exact.leader_deg))
    return (
        swing if size else replace(swing, min_at_deg=None, max_at_deg=None),
        replace(exact, gap_deg=tuple(np.degrees(gap).tolist()), distance_km=tuple(distance_km.tolist())),
    )


def _flown(leader: MeanElements, follower: MeanElements, gap_deg: float, estimate: Swing, span: Span) -> FlownSeparation:
    """Fly both craft, and measure each revolution of the leader against the estimate."""
    times_s, latitude, first, second = _fly(leader, follower, span)
    normal = np.cross(first[:, :3], first[:, 3:])
    sine = (np.cross(second[:, :3], first[:, :3]) * normal).sum(axis=1) / np.linalg.norm(normal, axis=1)
    gap = np.unwrap(np.arctan2(sine, (first[:, :3] * second[:, :3]).sum(axis=1)))
    gap += TAU * round((math.radians(gap_deg) - gap[1]) / TAU)
    distance_km = np.linalg.norm(first[:, :3] - second[:, :3], axis=1)

    samples = np.arange(len(times_s))
    whole = max(math.floor((latitude[-2] - latitude[1]) / TAU + 1e-6), 1)
    edges = np.interp(latitude[1] + TAU * np.arange(whole + 1), latitude, samples)
    swings, place_times_s = [], []
    for begin, end in zip(edges[:-1], edges[1:], strict=True):
        (low, low_at), (high, high_at) = _peak(gap, begin, end, -1), _peak(gap, begin, end, 1)
        extremes = (low, _between(latitude, low_at)), (high, _between(latitude, high_at))
        swings.append(_swing(*extremes, distance_km, begin, end))
        place_times_s.append((_between(times_s, low_at), _between(times_s, high_at)))
    area = np.concatenate([[0.0], np.cumsum(gap[1:] + gap[:-1]) / 2])
    averages = np.diff([_between(area, edge) for edge in edges]) / np.diff(edges)

    swing_errors = np.abs([swing.swing_deg - estimate.swing_deg for swing in swings])
    place_errors = None
    if estimate.max_at_deg is not None:
        body = replace(leader.body, zonals=span.forces.zonals(leader.body))
        apse_rate = secular_rates(body, leader.a_km, leader.e, math.cos(math.radians(leader.i_deg))).argp
        expected = np.array([estimate.min_at_deg, estimate.max_at_deg]) + np.degrees(apse_rate * np.array(place_times_s))
        found = np.array([(swing.min_at_deg, swing.max_at_deg) for swing in swings])
        place_errors = np.abs((found - expected + 180) % 360 - 180)
    return FlownSeparation(
        span=span, duration_days=float(times_s[-2]) / DAY_S, drift_deg=math.degrees(averages[-1] - averages[0]),
        mean_swing_error_deg=float(swing_errors.mean()), worst_swing_error_deg=float(swing_errors.max()),
        mean_place_error_deg=None if place_errors is None else float(place_errors.mean()),
        worst_place_error_deg=None if place_errors is None else float(place_errors.max()),
        swings=tuple(swings), series=_series(times_s, latitude, gap, distance_km),
    )


def _fly(leader: MeanElements, follower: MeanElements, span: Span) -> tuple[Array, Array, Array, Array]:
    """Even times with one spare at each end, the leader's argument of latitude, and both craft's states."""
    period_s = leader._period_s()
    per_revolution = _FLOWN_SAMPLES * _periapsis_haste(leader.e)
    most = min(_MAX_SAMPLES / per_revolution, MAX_DAYS * DAY_S / period_s)
    if (span.revolutions or (span.days or 0) * DAY_S / period_s) > most:
        given = f"revolutions = {span.revolutions}" if span.revolutions else f"days = {span.days:g}"
        raise InputError(
            f"{given} is over the limit for this orbit of {math.floor(most):,} revolutions, or "
            f"{math.floor(most * period_s / DAY_S):,} days"
        )

    def flight(elements: MeanElements, ballistic_m2_kg: float | None) -> Flight:
        orbit: Orbit = replace(elements, craft=Craft(ballistic_m2_kg=ballistic_m2_kg))
        if span.osculating:
            orbit = OsculatingState.from_elements(**vars(orbit))
        return orbit._flight(span.forces, (0.0, 0.0), 1.0 if elements.i_deg <= 90 else -1.0)

    flights = flight(leader, span.ballistic_m2_kg[0]), flight(follower, span.ballistic_m2_kg[1])
    scout, turn_rate = Flight(flights[0].field, flights[0].state), node_rate(flights[0])
    try:
        count_revolutions(scout, revolutions=span.revolutions or 1)
        end_s = max(scout.t_s, (span.days or 0) * DAY_S)
        count = math.ceil(end_s / period_s * per_revolution)
        times_s = end_s / count * np.arange(-1, count + 2)
        first, second = (
            np.vstack([craft.sample(times_s[at : at + _SLICE]) for at in range(0, len(times_s), _SLICE)])
            for craft in flights
        )
    except ReentryError as error:
        raise InfeasibleError(
            f"a craft comes down after {max(error.t_s, 0) / DAY_S:.1f} days; shorten the span, or raise altitude_km"
        ) from None
    if min(craft.extremes[0] for craft in flights) < 1:
        raise InfeasibleError(f"a craft hits {leader.body.name} within the span; shorten it, or raise altitude_km")
    longitude = first[:, LONGITUDE] + TAU * first[:, TURNS]
    has_node = np.hypot(first[:, 3], first[:, 4]).min() > _NO_NODE
    node = np.unwrap(np.arctan2(first[:, 4], first[:, 3])) if has_node else turn_rate * longitude
    return times_s, longitude - node, flights[0].field.state(first), flights[1].field.state(second)


def _periapsis_haste(e: float) -> float:
    """The angular rate at periapsis over the mean motion."""
    return math.sqrt((1 + e) / (1 - e) ** 3)


def _chord_km(first_km: Array, second_km: Array, gap: Array) -> Array:
    return np.hypot(first_km - second_km, 2 * np.sqrt(first_km * second_km) * np.sin(gap / 2))


def _parabola(values: Array, at: float) -> tuple[int, float, float]:
    """The inner sample nearest the fractional index `at`, and the slope and curvature of `values` there."""
    index = min(max(round(at), 1), len(values) - 2)
    before, here, after = values[index - 1 : index + 2].tolist()
    return index, (after - before) / 2, after - 2 * here + before


def _between(values: Array, at: float) -> float:
    """`values` at a fractional index."""
    index, slope, curvature = _parabola(values, at)
    return float(values[index] + (at - index) * (slope + (at - index) * curvature / 2))


def _peak(values: Array, begin: float, end: float, sign: int) -> tuple[float, float]:
    """The greatest (`sign` 1) or least (−1) value between two fractional indices, and its index."""
    first = round(begin)
    window = sign * values[first : round(end) + 1]
    places = [begin, end]
    for near in (first, first + int(np.argmax(window)), round(end)):  # a peak by one end may have its twin by the other
        index, slope, curvature = _parabola(values, near)
        if abs(slope) < -sign * curvature:
            places.append(min(max(index - slope / curvature, begin), end))
    at = max(places, key=lambda place: sign * _between(values, place))
    return _between(values, at), at


def _swing(low: tuple[float, float], high: tuple[float, float], distance_km: Array, begin: float, end: float) -> Swing:
    """From the gap and the leader's place at each extreme, in radians, and the distances between two indices."""
    first = max(round(begin) - 1, 0)
    squares = distance_km[first : round(end) + 2] ** 2  # smooth even where the craft pass close by
    nearest, farthest = (math.sqrt(max(_peak(squares, begin - first, end - first, sign)[0], 0.0)) for sign in (-1, 1))
    return Swing(
        swing_deg=math.degrees(high[0] - low[0]), min_gap_deg=math.degrees(low[0]), max_gap_deg=math.degrees(high[0]),
        min_at_deg=math.degrees(wrapped(low[1]) + TAU) % 360, max_at_deg=math.degrees(wrapped(high[1]) + TAU) % 360,
        min_distance_km=nearest, max_distance_km=farthest,
    )


def _series(times_s: Array, latitude: Array, gap: Array, distance_km: Array) -> Series:
    """The samples without the spare one at each end."""
    t_s, leader_deg, gap_deg, distance = (
        tuple(column[1:-1].tolist()) for column in (times_s, np.degrees(latitude), np.degrees(gap), distance_km)
    )
    return Series(t_s=t_s, leader_deg=leader_deg, gap_deg=gap_deg, distance_km=distance)
