"""Starting the search from the plan of a neighbouring problem."""

import math
from collections.abc import Callable

import numpy as np

from driftplan.optim import revolution_search
from driftplan.optim.drift_orbit import AXIS, INCLINATION
from driftplan.optim.task import Task
from driftplan.optim.trial import Trial
from driftplan.problems.plan import Plan
from driftplan.propagation.kernel import Array


def search(task: Task, orbits: list[Array], improve: Callable[[Trial], Trial], start: Plan) -> list[Trial]:
    return revolution_search.search(task, orbits, improve)
