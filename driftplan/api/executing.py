"""Carrying a plan out: real burns, their errors and the corrections."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from driftplan.api.planning import solve
from driftplan.errors import InputError, number
from driftplan.execution import dispersion, replanning
from driftplan.execution.burn_errors import Errors
from driftplan.execution.burn_sequence import BurnSimulation, simulate
from driftplan.execution.dispersion import Dispersion
from driftplan.execution.remainder import remainder
from driftplan.execution.spacecraft import Spacecraft
from driftplan.formats import orbit_files, spacecraft_file, tables
from driftplan.formats.entries import Setting
from driftplan.problems.plan import Plan
from driftplan.propagation.bodies import DAY_S
from driftplan.propagation.orbits import Orbit
from driftplan.propagation.propagators import MAX_DAYS

File = str | os.PathLike[str]


def burn(spacecraft: File | Mapping[str, Any], dv_m_s: float) -> BurnSimulation:
    """Simulate one burn in closed loop, from the slew to the slew back, and report what it delivers.

    `spacecraft` is "four-engine", "fixed-engine", "gimballed", a TOML or JSON file, or a dict with the same keys.
    One that cannot hold its attitude raises InfeasibleError, with the cause.
    """
    craft = _read_spacecraft(spacecraft)
    if isinstance(craft, Errors):
        raise InputError("this is the result of a burn, not a spacecraft; give it to disperse as --spacecraft")
    return simulate(craft, dv_m_s)


def _read_spacecraft(source: File | Mapping[str, Any]) -> Spacecraft | Errors:
    if isinstance(source, Mapping):
        return spacecraft_file.read_content(source)
    return spacecraft_file.read_file(Path(_path("spacecraft", source, "a built-in name, a dict")))


def disperse(
    plan: Plan,
    *,
    magnitude_percent: float | None = None,
    pointing_deg: float | None = None,
    tail_off_m_s: float | None = None,
    navigation_m: float | None = None,
    navigation_m_s: float | None = None,
    spacecraft: BurnSimulation | File | Mapping[str, Any] | None = None,
    corrections: int = 0,
    tracking_s: float | None = None,
    samples: int = 1000,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Dispersion:
    """Fly a plan many times with random errors, and report percentiles of the miss and of the total ΔV.

    The errors are standard deviations, and zero unless given. `spacecraft` supplies the first three where they are
    not given: it is a result of `burn` or its JSON file, or anything that `burn` takes, which is then simulated for the
    plan's mean burn. Each of the `corrections` targets all the remaining burns again, and comes at least `tracking_s`
    (by default a revolution) after the burn before it.

    `progress(done, total)` hears of finished samples. The result depends on `seed`, never on `jobs` or `scheduler`.
    """
    _check_plan(plan)
    given = {
        "magnitude_percent": magnitude_percent, "pointing_deg": pointing_deg, "tail_off_m_s": tail_off_m_s,
        "navigation_m": navigation_m, "navigation_m_s": navigation_m_s,
    }
    errors, warnings = (Errors(), ()) if spacecraft is None else _engine_errors(spacecraft, plan)
    errors = replace(errors, **{key: size for key, size in given.items() if size is not None})
    result = dispersion.disperse(plan, errors, corrections, samples, seed, tracking_s, jobs, scheduler, progress)
    return replace(result, warnings=(*warnings, *result.warnings))


def _engine_errors(source: BurnSimulation | File | Mapping[str, Any], plan: Plan) -> tuple[Errors, tuple[str, ...]]:
    """The errors of a simulated burn, and its warnings."""
    found = source if isinstance(source, BurnSimulation) else _read_spacecraft(source)
    if isinstance(found, Errors):
        return found, ()
    done = simulate(found, dispersion.typical_burn_m_s(plan)) if isinstance(found, Spacecraft) else found
    with tables.within(f"the errors of {done.spacecraft.name} in a burn of {done.commanded_dv_m_s:.3g} m/s"):
        return Errors.of_burn(done.magnitude_error_percent, done.pointing_error_deg, done.tail_off_m_s), done.warnings


def replan(
    plan: Plan,
    chaser: Orbit | File | None = None,
    target: Orbit | File | None = None,
    *,
    at_days: float | None = None,
    backend: str = "casadi",
) -> Plan:
    """The burns that are left to the same meeting time, from a newer orbit of either craft or both.

    `chaser` and `target` are orbits, or files as "FILE" or "FILE:ID". A craft that is left out is where the plan has
    it. The new plan starts at the later of their epochs, or `at_days` after the old start, which is also the time of
    an undated orbit. It keeps the old plan's forces and limits.
    """
    from driftplan.optim.backends import backend_named

    _check_plan(plan)
    backend_named(backend)
    at_days = None if at_days is None else number("at_days", at_days, least=0, most=MAX_DAYS)
    start = plan.epoch.plus(at_days * DAY_S) if plan.epoch and at_days is not None else None
    newer, warnings = dict[str, Orbit](), list[str]()
    for role, source in (("chaser", chaser), ("target", target)):
        setting = Setting(plan.body, start)
        if isinstance(source, Orbit):
            with tables.within(role):
                newer[role] = orbit_files.about(source, plan.body)
        elif source is not None:
            number_in_plan = getattr(plan.problem, role).craft.catalogue_number
            newer[role] = _read_orbit(_path(role, source, "an orbit"), number_in_plan, setting)
        warnings += [f"{role}: {warning}" for warning in dict.fromkeys(setting.warnings)]
    return replanning.replan(plan, remainder(plan, newer, at_days, warnings), partial(solve, backend=backend))


def _read_orbit(reference: str, number_in_plan: int | None, setting: Setting) -> Orbit:
    """The object that is named, or the file's only one, or else the one that the plan was made for."""
    path, wanted = orbit_files.split_reference(reference)
    try:
        return orbit_files.read_orbit(path, wanted, setting)
    except InputError:
        if wanted is None and number_in_plan is not None:
            with suppress(InputError):
                return orbit_files.read_orbit(path, number_in_plan, setting)
        raise


def _check_plan(plan: object) -> None:
    if not isinstance(plan, Plan):
        raise InputError(f"plan = {tables.shown(plan)} is not a Plan; get one from driftplan.solve or load_plan")


def _path(key: str, value: object, other: str) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"{key} = {tables.shown(value)} must be {other} or a path")
    return os.path.expanduser(value)  # noqa: PTH111 (Path.expanduser raises on a name such as ~draft.toml)
