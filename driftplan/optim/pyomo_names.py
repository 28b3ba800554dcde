"""The parts of Pyomo that driftplan uses, imported without its detour through SciPy.

Where SciPy is already loaded, as Numba sees to, Pyomo imports `scipy.stats` at once, which takes longer than all else
in a solve. Where it is not, Pyomo waits until it needs SciPy. So SciPy is put out of sight while Pyomo looks, unless
another thread could notice.
"""

import sys
import threading

_scipy = sys.modules.pop("scipy", None) if threading.active_count() == 1 else None
try:
    import pyomo.common.dependencies  # noqa: F401
finally:
    if _scipy is not None:
        sys.modules["scipy"] = _scipy

from pyomo.core import (  # noqa: E402
    ConcreteModel,
    Constraint,
    ConstraintList,
    Expression,
    Objective,
    Param,
    Set,
    Var,
    VarList,
    expr,
    value,
)

__all__ = [
    "ConcreteModel", "Constraint", "ConstraintList", "Expression", "Objective", "Param", "Set", "Var", "VarList",
    "expr", "value",
]
