"""Short ways to state a problem, and an independent flight of its plan."""

from dataclasses import replace

import numpy as np
from cartesian_reference import fly

import driftplan


def orbit(altitude_km, i_deg, raan_deg=0, mean_anomaly_deg=0, **more):
    return dict(altitude_km=altitude_km, i_deg=i_deg, raan_deg=raan_deg, mean_anomaly_deg=mean_anomaly_deg, **more)


def problem(chaser, target, days, *, body="earth", forces=None, epoch=None, **limits):
    content = {"body": body, "chaser": chaser, "target": target, "transfer": {"duration_days": days, **limits}}
    return driftplan.load(content | {"forces": forces or {}} | ({"epoch": epoch} if epoch else {}))


def next_plane(days=40, **limits):
    """Globalstar's orbit, with a gap that a drift 200 km higher closes in 40 days."""
    return problem(orbit(1414, 52), orbit(1414, 52, 11, 70), days, **limits)


def flown_again(plan):
    """Both final states from SciPy's integrator. It takes about a second for every ten revolutions."""
    forces, state, t_s = plan.problem.forces, np.array([*plan.chaser_initial.r_km, *plan.chaser_initial.v_km_s]), 0.0
    for until_s, dv_m_s in [*((burn.t_s, burn.dv_m_s) for burn in plan.burns), (plan.duration_s, (0, 0, 0))]:
        if until_s > t_s:
            state, t_s = fly(plan.chaser_initial, until_s, forces, state, t_s).y[:, -1], until_s
        state[3:] += np.divide(dv_m_s, 1000)
    return state, fly(plan.target_initial, plan.duration_s, forces).y[:, -1]


def sampled_altitudes_km(plan, step_s=60.0):
    """The chaser's altitudes, from `propagate` alone."""
    state, t_s, radii = plan.chaser_initial, 0.0, []
    for until_s, dv_m_s in [*((burn.t_s, burn.dv_m_s) for burn in plan.burns), (plan.duration_s, (0, 0, 0))]:
        times_s = np.append(np.arange(0, until_s - t_s, step_s), until_s - t_s)
        path = driftplan.propagate(state, times_s, plan.problem.forces, model="numerical")
        radii.append(np.linalg.norm(path[:, :3], axis=1))
        state, t_s = replace(state, r_km=path[-1, :3], v_km_s=path[-1, 3:] + np.divide(dv_m_s, 1000)), until_s
    return np.concatenate(radii) - plan.body.radius_km
