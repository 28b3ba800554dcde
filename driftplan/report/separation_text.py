"""The separation of two craft in the terminal."""

from collections.abc import Iterator

from rich.console import RenderableType

from driftplan.problems.separation import FlownSeparation, Separation
from driftplan.report.design_words import cell, counted
from driftplan.report.terminal import facts, line, table

_ROWS = (
    ("Swing, peak to peak, °", "swing_deg", ".4f"),
    ("Least gap, °", "min_gap_deg", ".4f"),
    ("Greatest gap, °", "max_gap_deg", ".4f"),
    ("Leader's place at least gap, °", "min_at_deg", ".1f"),
    ("Leader's place at greatest gap, °", "max_at_deg", ".1f"),
    ("Least distance, km", "min_distance_km", ".2f"),
    ("Greatest distance, km", "max_distance_km", ".2f"),
)


def headline(result: Separation) -> str:
    """The swing in one sentence."""
    return (
        f"The gap of {result.gap_deg:g}° swings by {result.swing_deg:.4f}° each revolution "
        f"(first-order estimate {result.swing_estimate_deg:.4f}°)"
    )


def forces_text(flown: FlownSeparation) -> str:
    """Such as "J2 and drag"."""
    forces = flown.span.forces
    degree = forces.zonal_degree or 0
    gravity = "central gravity" if degree < 2 else "J2" if degree == 2 else f"J2 to J{degree}"
    return gravity + " and drag" * forces.drag


def describe(result: Separation) -> Iterator[RenderableType]:
    """The sentence, the extremes by each method, and the estimate's error."""
    yield line(headline(result), "bold")
    columns, flown, leader = {"first\norder": result.estimate, "exact,\ntwo-body": result.exact}, result.flown, result.leader
    if flown:
        columns |= {f"flown,\nrev. {count}": flown.swings[count - 1] for count in (1, len(flown.swings))}
    rows = [[label, *(cell(getattr(swing, key), form) for swing in columns.values())] for label, key, form in _ROWS]
    yield table(["", *columns], rows, left=[0])
    notes = [
        ("Orbits", f"a {leader.altitude_km:g} km above {leader.body.name}, e {leader.e:g}; places count from the node"),
        ("No swing", f"with the follower's periapsis argument at {result.cancelling_argp2_deg:g}°"),
    ]
    if flown:
        start = "osculating" if flown.span.osculating else "mean"
        notes += [
            ("Flown", f"{flown.duration_days:.2f} days under {forces_text(flown)} at {leader.i_deg:g}°, from {start} elements"),
            ("Drift", f"{flown.drift_deg:+.4f}° in the average gap over {counted(len(flown.swings), 'revolution')}"),
            ("Swing error", f"of the estimate: {flown.mean_swing_error_deg:.4f}° on average, {flown.worst_swing_error_deg:.4f}° at worst"),
        ]
        if flown.worst_place_error_deg is not None:
            errors = f"{flown.mean_place_error_deg:.1f}° on average, {flown.worst_place_error_deg:.1f}° at worst"
            notes.append(("Place error", f"of the estimate: {errors}"))
    yield facts(notes)
