"""Problems that need no search: those with nothing to do, and those that a limit rules out."""

import math

import numpy as np

from driftplan.errors import DriftplanError, InfeasibleError, SolverError
from driftplan.optim.methods import Method
from driftplan.optim.task import Task
from driftplan.problems.flight import faults, flown_plan
from driftplan.problems.plan import Plan


def coasting_plan(task: Task, method: str) -> Plan | None:
    """The plan without burns, if the chaser arrives by itself."""
    if not task.drag and abs(task.start[0] - task.aim[0]) > 1e-4 + 1e-2 * bool(task.problem.forces.third_bodies):
        return None
    try:
        plan = flown_plan(task.problem, [], method)
    except InfeasibleError:
        return None
    return None if faults(plan) else plan


def check(task: Task, method: Method) -> None:
    """Raise an InfeasibleError for a limit that no plan could keep."""
    limits = task.problem.transfer
    if limits.max_burns is not None and limits.max_burns < (method.burns or 1):
        needed = f"the method {method.name!r} makes {method.burns}" if method.burns else "the craft do not meet unaided"
        raise InfeasibleError(f"max_burns = {limits.max_burns}, but {needed}; raise max_burns")


def explanation(task: Task, method: Method, has_drift_orbit: bool) -> DriftplanError:
    """Why the search found no plan."""
    return SolverError("no convergence")
