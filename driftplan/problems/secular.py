"""J2's first-order secular rates, in kilometres and seconds, for one orbit or for arrays of them."""

from typing import Any, NamedTuple

from driftplan.propagation.bodies import Body


class SecularRates(NamedTuple):
    """Radians a second of the node, the periapsis argument and the argument of latitude."""

    node: Any
    argp: Any
    latitude: Any


def secular_rates(body: Body, a_km: Any, e: Any, cos_i: Any) -> SecularRates:
    """With k = ¾ J2 n (R/p)²: Ω' = −2k cos i, ω' = k (5cos²i − 1), u' = n + ω' + k √(1 − e²) (3cos²i − 1)."""
    motion = (body.mu_km3_s2 / a_km**3) ** 0.5
    k = 0.75 * body.j2 * motion * (body.radius_km / (a_km * (1 - e * e))) ** 2
    argp = k * (5 * cos_i**2 - 1)
    return SecularRates(-2 * k * cos_i, argp, motion + argp + k * (1 - e * e) ** 0.5 * (3 * cos_i**2 - 1))
