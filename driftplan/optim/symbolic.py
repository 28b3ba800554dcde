"""A Pyomo model as CasADi expressions, which give Ipopt its exact derivatives.

Pyomo's own routes to Ipopt need an executable or an AMPL library, and pip installs neither.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import casadi
import numpy as np
from pyomo.core import ConcreteModel, Constraint, Objective, value
from pyomo.core.expr import numeric_expr as nodes

from driftplan.errors import InputError
from driftplan.optim import shallow
from driftplan.propagation.kernel import Array

_OPERATIONS: dict[type, Callable[..., Any]] = {
    nodes.ProductExpression: operator.mul,
    nodes.SumExpression: lambda *terms: reduce(operator.add, terms) if terms else 0.0,
    nodes.DivisionExpression: operator.truediv,
    nodes.NegationExpression: operator.neg,
    nodes.PowExpression: operator.pow,
    nodes.AbsExpression: casadi.fabs,
}


class Program:
    """A model's active objective and constraints. Values and bounds are read afresh from it at every solve."""

    def __init__(self, model: ConcreteModel) -> None:
        self.variables: list[Any] = []
        self.parameters: list[Any] = []
        self._seen: dict[int, tuple[Any, Any]] = {}  # holding each node keeps its id from being reused
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) != 1:
            raise InputError(
                f"the model has {len(objectives)} active objectives; to use your own, call model.cost.deactivate()"
            )
        for variable, expression in shallow.definitions(model):
            self._seen[id(variable)] = variable, self._translate(expression)
        rows = model.component_data_objects(Constraint, active=True)
        self.constraints = [row for row in rows if row.parent_component() is not model.component("definitions")]
        self.objective = casadi.SX(self._translate(objectives[0].expr) * int(objectives[0].sense))
        self.bodies = casadi.vertcat(*(self._translate(row.body) for row in self.constraints))
        self.objective, self.bodies = casadi.cse([self.objective, casadi.SX(self.bodies)])
        self.x = casadi.vertcat(*(self._seen[id(leaf)][1] for leaf in self.variables))
        self.p = casadi.vertcat(*(self._seen[id(leaf)][1] for leaf in self.parameters))
        self.row_bounds = _bounds([(row.lb, row.ub) for row in self.constraints])
        self._seen.clear()

    def _translate(self, node: Any) -> Any:
        if isinstance(node, int | float | np.number):
            return float(node)
        if id(node) not in self._seen:
            self._seen[id(node)] = node, self._build(node)
        return self._seen[id(node)][1]

    def _build(self, node: Any) -> Any:
        if node.is_variable_type():
            if not node.is_continuous() and not node.fixed:
                raise InputError(f"the variable {node.name} is discrete; Ipopt takes continuous variables only")
            self.variables.append(node)
            return casadi.SX.sym("x")
        if node.is_parameter_type():
            self.parameters.append(node)
            return casadi.SX.sym("p")
        if not node.is_expression_type():
            return float(value(node))
        if node.is_named_expression_type():
            return self._translate(node.expr)
        arguments = node.args
        for kind, operation in _OPERATIONS.items():
            if isinstance(node, kind):
                return operation(*map(self._translate, arguments))
        if isinstance(node, nodes.UnaryFunctionExpression):
            return getattr(casadi, node.getname())(self._translate(arguments[0]))
        raise InputError(f"the model uses {type(node).__name__}, which has no derivatives; state it smoothly")

    def numbers(self) -> tuple[Array, Array, Array]:
        """The starting point, the parameters, and the variables' bounds as two rows."""
        start = np.array([variable.value or 0.0 for variable in self.variables])
        bounds = _bounds([(v.value, v.value) if v.fixed else v.bounds for v in self.variables])
        return start, np.array([value(parameter) for parameter in self.parameters]), bounds

    def store(self, solution: Array) -> None:
        """Put a solution in the model's variables."""
        for variable, number in zip(self.variables, solution.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)


def _bounds(pairs: list[tuple[float | None, float | None]]) -> Array:
    return np.array([(-math.inf if low is None else low, math.inf if high is None else high) for low, high in pairs]).T
