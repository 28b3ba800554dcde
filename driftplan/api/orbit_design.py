"""The orbit-design tools: phasing, separation and repeat ground tracks. Their keywords are the commands' flags."""

import math
from collections.abc import Iterable
from typing import Any

from driftplan.errors import InputError, number, whole_number
from driftplan.problems.phasing import Phasing, PhasingProblem, is_stationary, solve_phasing, stationary_altitude_km
from driftplan.problems.rendezvous import default_min_altitude_km
from driftplan.problems.repeat_family import Family
from driftplan.problems.repeat_track import Placement, RepeatTrack, nearest_members, solve_repeat_track
from driftplan.problems.separation import Separation, Span, solve_separation
from driftplan.propagation.bodies import DAY_S, MOON, Body
from driftplan.propagation.elements import TAU
from driftplan.propagation.epochs import Epoch
from driftplan.propagation.forces import Forces
from driftplan.propagation.orbits import MAX_RADII, MeanElements
from driftplan.propagation.propagators import MAX_DAYS, MAX_REVOLUTIONS

_FAMILY_RADII = 1 / 3  # how high a family is listed by default: about the top of low Earth orbit


def phase(
    *, altitude_km: float | None = None, shift_deg: float | None = None, revolutions: int | None = None,
    east_deg: float | None = None, west_deg: float | None = None, long_way: bool = False,
    burn_angle_deg: float | None = None, min_altitude_km: float | None = None, tail_off_m_s: float | None = None,
    accuracy_km: float | None = None, accuracy_deg: float | None = None, max_days: float | None = None,
    body: Body | str = "earth", i_deg: float | None = None, raan_deg: float = 0.0, epoch: Epoch | str | None = None,
) -> Phasing:
    """The exact two-burn manoeuvre that moves a craft `shift_deg` ahead along its circular orbit, without J2.

    A shift names a place, so whole turns are dropped and the craft goes the short way, unless `long_way` is set.
    `east_deg` or `west_deg` moves a stationary satellite instead, and needs no altitude. `burn_angle_deg` is the
    first burn's angle from the velocity, positive outward; by default the burns are tangential.

    `tail_off_m_s` is an error of the first burn. With `accuracy_km` or `accuracy_deg` it bounds the revolutions,
    as `max_days` does; leave `revolutions` out to get the cheapest within those bounds. `i_deg`, `raan_deg` and
    `epoch` only place the result's `plan`.
    """
    body = _body(body)
    key, value = _one_of(shift_deg=shift_deg, east_deg=east_deg, west_deg=west_deg)
    asked_deg, warnings = number(key, value), []
    backwards = key != "shift_deg" and (body.rotation_rad_s or 0) < 0
    if key != "shift_deg":
        altitude_km = _stationary_km(body, altitude_km, key)
        if body.name.lower() == MOON.name:
            warnings.append("an orbit that turns with the Moon lies beyond its hold; Earth's pull is left out here")
    elif altitude_km is None:
        raise InputError("altitude_km (--altitude-km) is missing; for a stationary orbit give east_deg or west_deg")
    orbit = MeanElements(
        a_km=body.radius_km + _altitude_km(altitude_km, body), i_deg=180.0 * backwards if i_deg is None else i_deg,
        raan_deg=raan_deg, body=body, epoch=None if epoch is None else Epoch.parse(epoch),
    )
    if key != "shift_deg" and (orbit.i_deg > 90) != backwards:
        raise InputError(f"i_deg = {orbit.i_deg:g} goes against the body's turn, so {key} has no meaning; use shift_deg")

    short_deg = _short_way(asked_deg)
    if short_deg != asked_deg:
        warnings.append(f"{key} = {asked_deg:g} names the same place as {short_deg:g}, and is taken as that")
    if _flag("long_way", long_way) and short_deg:
        short_deg -= math.copysign(360, short_deg)
    shift = (-short_deg if (key == "west_deg") != backwards else short_deg) + 0.0

    if accuracy_km is not None or accuracy_deg is not None:
        key, value = _one_of(accuracy_km=accuracy_km, accuracy_deg=accuracy_deg)
        accuracy_km = number(key, value, above=0) * (1 if key == "accuracy_km" else math.radians(orbit.a_km))
        if tail_off_m_s is None:
            raise InputError(f"{key} = {value} needs tail_off_m_s, the burn's error that the accuracy is held against")
    if revolutions is None and accuracy_km is None and max_days is None:
        raise InputError("give revolutions (--revolutions), or max_days or an accuracy to choose them by")
    angle_deg = 180.0 * (shift > 0) if burn_angle_deg is None else _short_way(number("burn_angle_deg", burn_angle_deg))
    problem = PhasingProblem(
        orbit=orbit, shift_deg=shift, burn_angle_deg=angle_deg, min_altitude_km=_floor_km(min_altitude_km, body),
        tail_off_m_s=_optional("tail_off_m_s", tail_off_m_s, least=0, most=1000), accuracy_km=accuracy_km,
        max_days=_optional("max_days", max_days, above=0),
    )
    if shift < 0 and abs(angle_deg) > 90:
        warnings.append(f"burn_angle_deg = {angle_deg:g} brakes, yet falling behind takes more speed; under 90 is cheaper")
    return solve_phasing(problem, _revolutions(revolutions), tuple(warnings))


def separation(
    *, altitude_km: float, e: float, argp1_deg: float, argp2_deg: float, gap_deg: float, days: float | None = None,
    revolutions: int | None = None, i_deg: float = 51.6, elements: str = "mean", zonal_degree: int | None = None,
    ballistic_m2_kg: float | None = None, ballistic2_m2_kg: float | None = None, density_scale: float = 1.0,
    body: Body | str = "earth",
) -> Separation:
    """How the gap between two coplanar craft swings, when they share a and e but not their periapsis argument.

    `altitude_km` is a less the radius. The leader (1) starts at the ascending node, `gap_deg` ahead.

    With `days` or `revolutions` the pair is also flown at `i_deg` under J2, or under the zonals to `zonal_degree`,
    from "mean" or "osculating" `elements`. `ballistic_m2_kg` (Cd A / m) adds drag on both craft, and
    `ballistic2_m2_kg` gives the follower a value of its own.
    """
    body = _body(body)
    shape = MeanElements(a_km=body.radius_km + _altitude_km(altitude_km, body), e=e, i_deg=i_deg, body=body)
    if elements not in ("mean", "osculating"):
        raise InputError(f"elements = {elements!r} is not known; use 'mean' or 'osculating'")
    if ballistic2_m2_kg is not None and ballistic_m2_kg is None:
        raise InputError(f"ballistic2_m2_kg = {ballistic2_m2_kg} needs the leader's ballistic_m2_kg too")
    if density_scale != 1 and ballistic_m2_kg is None:
        raise InputError(f"density_scale = {density_scale} needs ballistic_m2_kg (Cd A / m), which turns drag on")
    span = None
    if days is not None or revolutions is not None:
        _one_of(days=days, revolutions=revolutions)
        if ballistic_m2_kg is not None and not body.is_earth:
            raise InputError(f"ballistic_m2_kg = {ballistic_m2_kg} asks for drag, but only earth has an atmosphere model")
        degree = min(2, len(body.zonals) + 1) if zonal_degree is None else zonal_degree
        first = _optional("ballistic_m2_kg", ballistic_m2_kg, least=0, most=100)
        second = _optional("ballistic2_m2_kg", ballistic2_m2_kg, least=0, most=100)
        span = Span(
            days=_optional("days", days, above=0), revolutions=_revolutions(revolutions),
            forces=Forces(zonal_degree=degree, drag=first is not None, density_scale=density_scale),
            osculating=elements == "osculating", ballistic_m2_kg=(first, first if second is None else second),
        )
    elif ballistic_m2_kg is not None or zonal_degree is not None:
        key = "zonal_degree" if ballistic_m2_kg is None else "ballistic_m2_kg"
        raise InputError(f"{key} acts only on a flight; give its span as days or revolutions")
    first_deg, second_deg, gap = (
        _short_way(number(key, value))
        for key, value in (("argp1_deg", argp1_deg), ("argp2_deg", argp2_deg), ("gap_deg", gap_deg))
    )
    return solve_separation(shape, first_deg, second_deg, gap, span)


def repeat_track(
    *, days: int, revolutions: int | None = None, i_deg: float | None = None, sun_synchronous: bool = False,
    altitude_km: float | Iterable[float] | None = None, tolerance_km: float | None = None, family: bool = False,
    min_altitude_km: float | None = None, max_altitude_km: float | None = None, refine: bool = False,
    longitude_deg: float | None = None, raan_deg: float | None = None, epoch: Epoch | str | None = None,
    body: Body | str = "earth",
) -> RepeatTrack:
    """The frozen orbit whose ground track repeats after `revolutions` in `days` nodal days.

    Give `i_deg` or `sun_synchronous`. `altitude_km`, one height or several, finds the members of the same cycle
    nearest to them, within `tolerance_km` if that is given; without `revolutions` the first is the one designed.
    `family` lists every member up to `max_altitude_km`. `refine` closes the track under the tesserals too.

    The craft starts at the ascending node, over `longitude_deg` and at `raan_deg`. About Earth, with an `epoch`,
    each of those two follows from the other. The result's `orbit` can be the target of a `Problem`.
    """
    body = _body(body)
    if not body.rotation_rad_s:
        raise InputError(f"a ground track needs the rotation_rad_s of {body.name}, and it must not be zero")
    _one_of(i_deg=i_deg, sun_synchronous=_flag("sun_synchronous", sun_synchronous) or None)
    if sun_synchronous and body.year_days is None:
        raise InputError(f"sun_synchronous needs the year_days of {body.name}")
    cycle = Family(
        body=body, days=whole_number("days", days, least=1), i_deg=_optional("i_deg", i_deg, least=0, most=180),
        min_altitude_km=_floor_km(min_altitude_km, body),
    )
    if cycle.days * TAU / abs(body.rotation_rad_s) > MAX_DAYS * DAY_S:
        raise InputError(f"days = {days} turns of {body.name} take longer than the limit of 20 years")
    wanted: Iterable[Any] = [] if altitude_km is None else [altitude_km]
    if isinstance(altitude_km, Iterable) and not isinstance(altitude_km, str):
        wanted = altitude_km
    heights_km = [_altitude_km(height, body) for height in wanted]
    if not heights_km and revolutions is None:
        raise InputError("give revolutions (--revolutions), or altitude_km (--altitude-km) to choose them by")
    if not heights_km and tolerance_km is not None:
        raise InputError(f"tolerance_km = {tolerance_km} needs altitude_km, the heights that it applies to")
    placement, revolutions = _placement(body, longitude_deg, raan_deg, epoch), _revolutions(revolutions)
    up_to_km = _optional("max_altitude_km", max_altitude_km, above=cycle.min_altitude_km)
    nearest = nearest_members(cycle, heights_km, _optional("tolerance_km", tolerance_km, above=0))
    revolutions = revolutions or nearest[0].member.revolutions
    if _flag("family", family) and up_to_km is None:
        up_to_km = max(_FAMILY_RADII * body.radius_km, 1.25 * cycle.member(revolutions).altitude_km)
    return solve_repeat_track(
        cycle, revolutions, placement, nearest=nearest, up_to_km=up_to_km, refine=_flag("refine", refine)
    )


def _placement(body: Body, longitude_deg: float | None, raan_deg: float | None, epoch: Epoch | str | None) -> Placement:
    longitude, raan = _optional("longitude_deg", longitude_deg), _optional("raan_deg", raan_deg)
    start = None if epoch is None else Epoch.parse(epoch)
    if start is not None and body.is_earth:
        from erfa import gmst82

        meridian_deg = math.degrees(gmst82(*start.utc_jd))
        if raan is None:
            raan = (longitude or 0.0) + meridian_deg
        elif longitude is None:
            longitude = raan - meridian_deg
        else:
            raise InputError(
                f"longitude_deg = {longitude:g} and raan_deg = {raan:g} are both given, but at epoch = {start} each "
                "fixes the other; keep one"
            )
    return Placement(longitude_deg=_short_way(longitude or 0.0), raan_deg=(raan or 0.0) % 360, epoch=start)


def _stationary_km(body: Body, altitude_km: float | None, key: str) -> float:
    height_km = stationary_altitude_km(body)
    if height_km is None:
        raise InputError(f"{key} needs the rotation_rad_s of {body.name}; or give altitude_km and shift_deg")
    if not 0 < height_km <= (MAX_RADII - 1) * body.radius_km:
        raise InputError(f"{key} needs a stationary orbit, and {body.name} has none; give altitude_km and shift_deg")
    if altitude_km is not None and not is_stationary(body, _altitude_km(altitude_km, body)):
        raise InputError(
            f"{key} is for the stationary orbit at {height_km:,.0f} km, not altitude_km = {altitude_km:g}; leave the "
            "altitude out, or use shift_deg"
        )
    return height_km if altitude_km is None else altitude_km


def _short_way(angle_deg: float) -> float:
    """The same angle within ±180°. Half a turn keeps its sign."""
    short_deg = math.remainder(angle_deg, 360)
    return math.copysign(180, angle_deg) if abs(short_deg) == 180 else short_deg + 0.0


def _body(body: Body | str) -> Body:
    return body if isinstance(body, Body) else Body.named(str(body))


def _altitude_km(value: object, body: Body) -> float:
    altitude_km = number("altitude_km", value, above=0)
    if altitude_km > (MAX_RADII - 1) * body.radius_km:
        raise InputError(f"altitude_km = {altitude_km:g} is too far from {body.name}; if it is metres, divide by 1000")
    return altitude_km


def _floor_km(min_altitude_km: float | None, body: Body) -> float:
    floor_km = _optional("min_altitude_km", min_altitude_km, least=0)
    return default_min_altitude_km(body) if floor_km is None else floor_km


def _revolutions(value: object) -> int | None:
    return None if value is None else whole_number("revolutions", value, least=1, most=MAX_REVOLUTIONS)


def _optional(key: str, value: object, **bounds: float) -> float | None:
    return None if value is None else number(key, value, **bounds)


def _flag(key: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{key} = {value!r} must be true or false")
    return bool(value)


def _one_of(**choices: object) -> tuple[str, object]:
    """The one keyword of these that is not None, and its value."""
    given = [(key, value) for key, value in choices.items() if value is not None]
    if not given:
        raise InputError("give " + " or ".join(f"{key} (--{key.replace('_', '-')})" for key in choices))
    if len(given) > 1:
        raise InputError(" and ".join(f"{key} = {value}" for key, value in given) + " are given together; keep one")
    return given[0]
