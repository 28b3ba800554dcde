"""Solving the Pyomo model for a trial."""

import threading
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from pyomo.core import ConcreteModel

from driftplan.optim import model
from driftplan.optim.backends import Backend
from driftplan.optim.methods import Method
from driftplan.optim.symbolic import Program
from driftplan.optim.trial import Trial

LOCK = threading.RLock()  # neither Pyomo nor Ipopt's linear solver may be used by two threads at once


@dataclass(frozen=True)
class Optimiser:
    """Finds the cheapest burns near a trial's, by one method's rules and on one back end."""

    method: Method
    backend: type[Backend]

    def __call__(self, trial: Trial) -> Trial | None:
        """The optimised trial, with its costate; None if Ipopt did not converge."""
        with LOCK:
            m, ipopt = _prepared(model.Shape.of(trial), self.backend)
            model.load(m, trial, self.method)
            return solved(m, ipopt, trial)


@lru_cache(maxsize=24)
def _prepared(shape: model.Shape, backend: type[Backend]) -> tuple[ConcreteModel, Backend]:
    """Building and differentiating a model takes far longer than solving it, so each shape is made once."""
    m = model.build(shape)
    return m, backend(Program(m))


def solved(m: ConcreteModel, ipopt: Backend, trial: Trial) -> Trial | None:
    """Run Ipopt on a model that holds the trial's numbers."""
    multipliers = ipopt.solve()
    if multipliers is None:
        return None
    prices = {id(row): price for row, price in zip(ipopt.program.constraints, multipliers, strict=True)}
    last = len(m.burns)
    costate = np.array([prices.get(id(m.coast[last, name]), 0.0) * m.weight[name].value for name in m.slow_elements])
    places, burns = model.solution(m)
    return replace(trial, places=places, burns=burns, costate=costate * m.scale.value)
