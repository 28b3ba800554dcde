"""The five stages, from a problem to a flown plan."""

from collections.abc import Iterator
from dataclasses import replace

from driftplan.optim import obstacles, revolution_search, warm_start
from driftplan.optim.backends import backend_named
from driftplan.optim.methods import method_named
from driftplan.optim.nlp import Optimiser
from driftplan.optim.placement import merit
from driftplan.optim.refinement import arranged, refined
from driftplan.optim.runners_up import runners_up
from driftplan.optim.task import Task
from driftplan.optim.trial import Trial
from driftplan.problems.plan import Plan
from driftplan.problems.rendezvous import Problem

_MAX_REFINED = 6
_COULD_WIN = 0.998  # the search's costs are good to about this, so a rival must undercut the plan by more


def solve(problem: Problem, method: str = "optimal", backend: str = "casadi", start: Plan | None = None) -> Plan:
    """The cheapest plan of impulses that the method finds."""
    optimise = Optimiser(method_named(method), backend_named(backend))
    task = Task.of(problem)  # 1. mean states
    coasting = obstacles.coasting_plan(task, method)
    if coasting is not None:
        return coasting
    obstacles.check(task, optimise.method)
    return best_plan(task, optimise, start)[0]


def best_plan(task: Task, optimise: Optimiser, start: Plan | None = None) -> tuple[Plan, Trial]:
    """The plan, and the trial that it was flown from."""
    orbits = revolution_search.drift_orbits(task)  # 2. drift orbits, by way round and revolution difference
    for trials in _searches(task, orbits, optimise, start):  # 3. transfers, and the places of the burns
        found = _cheapest_flown(trials, optimise)  # 4. Ipopt, and 5. the inner iteration
        if found is not None:
            return found
    raise obstacles.explanation(task, optimise.method, bool(orbits))


def _searches(task: Task, orbits: list, optimise: Optimiser, start: Plan | None) -> Iterator[list[Trial]]:
    """Ever wider searches, for as long as none has led to a plan."""
    if start is not None and orbits:
        yield warm_start.search(task, orbits, optimise.method.improved, start)
    yield revolution_search.search(task, orbits, optimise.method.improved)


def _cheapest_flown(trials: list[Trial], optimise: Optimiser) -> tuple[Plan, Trial] | None:
    """Refine the trials in order of promise, while one could still beat the best plan."""
    best: tuple[Plan, Trial, Trial] | None = None
    for trial in trials[:_MAX_REFINED]:
        if merit(trial) >= (_COULD_WIN * best[1].cost if best else float("inf")):
            break
        options, pressed = arranged(trial, optimise)
        for option in options:
            if best and merit(option) >= _COULD_WIN * best[1].cost and option is not options[0]:
                break
            found = refined(option, optimise, pressed)
            if found and (best is None or found[1].cost < best[1].cost):
                best = *found, trial
    if best is None:
        return None
    plan, flown, chosen = best
    return replace(plan, runners_up=runners_up(plan, chosen, trials)), flown
