"""Hands NumPy code to MAiNGO."""

import operator

import maingopy
import numpy as np


class Term:
    """An FFVar for NumPy's arrays. It wraps constants, because maingopy rounds bare floats to 32 bits."""

    def __init__(self, value):
        self.value = value.value if isinstance(value, Term) else value
        if not isinstance(self.value, maingopy.FFVar):
            self.value = maingopy.FFVar(float(value))

    def __pow__(self, power):
        is_whole = not isinstance(power, Term) and power == int(power)
        return Term(maingopy.pow(self.value, int(power))) if is_whole else (self.log() * power).exp()

    def __rpow__(self, base):
        return (self * np.log(base)).exp()

    def __neg__(self):
        return Term(-self.value)


def _binary(operation, is_reflected):
    def method(self, other):
        if isinstance(other, np.ndarray):
            return NotImplemented
        operands = self.value, Term(other).value
        return Term(operation(*(reversed(operands) if is_reflected else operands)))

    return method


for _name in ("add", "sub", "mul", "truediv"):
    setattr(Term, f"__{_name}__", _binary(getattr(operator, _name), False))
    setattr(Term, f"__r{_name}__", _binary(getattr(operator, _name), True))
for _name, _theirs in (
    {name: name for name in ("exp", "log", "sin", "cos", "sqrt")} | {"__abs__": "fabs", "arctan": "atan"}
).items():
    setattr(Term, _name, lambda self, name=_theirs: Term(getattr(maingopy, name)(self.value)))


class Model(maingopy.MAiNGOmodel):
    def __init__(self, function, bounds, constraints):
        super().__init__()
        self.function, self.bounds, self.constraints = function, bounds, constraints

    def get_variables(self):
        kind = maingopy.VT_CONTINUOUS
        return [maingopy.OptimizationVariable(maingopy.Bounds(*ends), kind) for ends in self.bounds]

    def evaluate(self, variables):
        x, result = np.array([Term(variable) for variable in variables]), maingopy.EvaluationContainer()
        result.objective = self.function(x).value
        result.ineq = [(-term).value for constraint in self.constraints for term in constraint(x)]
        return result


def minimize(function, bounds, constraints=(), *, rtol, atol, seconds):
    """Return the point, whether it is proved optimal, and the number of bounds."""
    model = Model(function, bounds, constraints)
    solver = maingopy.MAiNGO(model)
    options = {"loggingDestination": maingopy.LOGGING_NONE, "writeResultFile": False}
    for option, value in (options | {"epsilonR": rtol, "epsilonA": atol, "maxTime": seconds}).items():
        solver.set_option(option, value)
    status = solver.solve()
    return solver.get_solution_point(), status == maingopy.GLOBALLY_OPTIMAL, int(solver.get_LBP_count())
