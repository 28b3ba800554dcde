"""Estimated costs between many orbits. Each orbit is converted once; `estimate_kernel` does the pairs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from driftplan.errors import DriftplanError, InfeasibleError, InputError
from driftplan.optim.estimate_kernel import FLOOR, fill_costs
from driftplan.propagation.bodies import DAY_S, Body
from driftplan.propagation.epochs import Epoch
from driftplan.propagation.forces import Forces
from driftplan.propagation.kernel import Array
from driftplan.propagation.orbits import Orbit
from driftplan.propagation.propagators import MAX_DAYS

_PAIRS_AT_ONCE = 20_000  # a tenth of a second in the kernel, which does not hear Ctrl-C
_NOTHING_M_S = 1e-6  # rounding leaves this much between an orbit and itself
_MAX_FROZEN_E = 0.02  # where J3 / J2 gives more, as at the Moon, higher zonals set the frozen point instead
_NO_ORBIT = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Departure:
    """An orbit brought to the common start, and its row for the kernel; or else the `reason` that it is of no use."""

    orbit: Orbit
    row: tuple[float, ...] = _NO_ORBIT
    reason: str | None = None

    @staticmethod
    def of(orbit: Orbit, epoch: Epoch | None, forces: Forces, min_altitude_km: float) -> "Departure":
        """Convert one orbit."""
        try:
            if epoch is not None and orbit.epoch != epoch:
                if abs(epoch.seconds_since(orbit.epoch or epoch)) > MAX_DAYS * DAY_S:
                    raise InputError(f"its epoch {orbit.epoch} is over the limit of 20 years from the start, {epoch}")
                orbit = orbit.at(epoch, forces)
            return Departure(orbit, _row(orbit, forces, min_altitude_km))
        except DriftplanError as error:
            return Departure(orbit, reason=str(error))


def _row(orbit: Orbit, forces: Forces, min_altitude_km: float) -> tuple[float, ...]:
    """The kernel's row. J3 makes the eccentricity vector turn about (0, −J3 sin i / (2 J2 p)), not about zero.

    The path runs J2 (¾ (3 cos² i − 1) − ¼ sin² i cos 2u) / p under the mean orbit.
    """
    mean, body = orbit.mean(forces), orbit.body
    j2, j3, *_ = (*forces.zonals(body), 0.0, 0.0)
    a, e, floor = mean.a_km / body.radius_km, mean.e, 1 + min_altitude_km / body.radius_km
    i, node, argp, anomaly = map(math.radians, (mean.i_deg, mean.raan_deg, mean.argp_deg, mean.mean_anomaly_deg))
    p, sin_i = a * (1 - e * e), math.sin(i)
    sag, ripple = j2 / p * 0.75 * (2 - 3 * sin_i**2), abs(j2) / p * 0.25 * sin_i**2
    if a * (1 - e) - sag + ripple < floor:
        raise InfeasibleError(
            f"it dips to {(a * (1 - e) - sag - 1) * body.radius_km:.0f} km, under min_altitude_km = "
            f"{min_altitude_km:g}; lower that limit"
        )
    frozen = -j3 * sin_i / (2 * j2 * p) if j2 else 0.0
    frozen = frozen if abs(frozen) < _MAX_FROZEN_E else 0.0
    ex, ey = e * math.cos(argp), e * math.sin(argp) - frozen
    lowest = min(floor + sag + ripple + a * abs(frozen), a * (1 - math.hypot(ex, ey)))
    return a**-0.5, i, node, ex, ey, argp + anomaly, lowest


def estimated_costs(
    chasers: Sequence[Departure], targets: Sequence[Departure], days: Sequence[float], body: Body, forces: Forces
) -> Array:
    """Costs in m/s, by chaser, target and duration."""
    starts, ends = (np.array([one.row for one in side]).reshape(-1, FLOOR + 1) for side in (chasers, targets))
    times = np.asarray(days, dtype=float) * (DAY_S / body.time_s)
    j2, costs = (*forces.zonals(body), 0.0)[0], np.empty((len(starts), len(ends), len(times)))
    stride = max(_PAIRS_AT_ONCE // max(len(ends) * len(times), 1), 1)
    for first in range(0, len(starts), stride):
        part = costs[first : first + stride]
        fill_costs(starts[first : first + stride], ends, times, j2, part)
        part *= 1000 * body.speed_km_s
        part[part < _NOTHING_M_S] = 0.0
    return costs
