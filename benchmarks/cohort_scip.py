"""Patient 1's one-step fit in SCIP, a general global solver (PySCIPOpt, in the `bench` extra).

SCIP is helped as far as a user could help it: each c(k) is a variable with its exact range, 1 / γ is the
unknown, alpha is confined to what stable poles allow, and the residuals are scaled so that the optimum lies
above SCIP's tolerances. It runs on one thread.
"""

import math
import warnings

import numpy as np
import pyscipopt as scip
from cohort_peers import RESOLUTION, Case

from bnbframe import BnbWarning
from bnbframe_anesthesia import COHORT

SECONDS, MEGABYTES = 30, 2000
RESIDUAL_SCALE = {2: 1e4, 3: 1e6}


def concentration(model, depth, inverse_gamma, emax):
    if depth <= 0:
        return 0.0
    corners = [
        (depth / (top - depth)) ** power
        for top in (emax.getLbOriginal(), emax.getUbOriginal())
        for power in (inverse_gamma.getLbOriginal(), inverse_gamma.getUbOriginal())
    ]
    c = model.addVar(lb=min(corners), ub=max(corners))
    model.addCons(c == scip.exp(inverse_gamma * (math.log(depth) - scip.log(emax - depth))))
    return c


def solve(case):
    """The objective at SCIP's best γ and Emax (NaN if it has none), its bound, and its status."""
    model, order, scale = scip.Model(), case.order, RESIDUAL_SCALE[case.order]
    model.hideOutput()
    model.setParams({"limits/time": SECONDS, "limits/memory": MEGABYTES, "limits/gap": 1e-3})
    (gamma_low, gamma_high), (emax_low, emax_high) = case.box
    inverse_gamma = model.addVar(lb=1 / gamma_high, ub=1 / gamma_low)
    emax = model.addVar(lb=emax_low + 1e-3, ub=emax_high)
    c = [concentration(model, depth, inverse_gamma, emax) for depth in case.depth.tolist()]
    alpha = [model.addVar(lb=-math.comb(order, lag), ub=math.comb(order, lag)) for lag in range(1, order + 1)]
    beta = [model.addVar(lb=-1, ub=1) for _ in range(order)]
    squares = []
    for lags, inputs in zip(case.lags.tolist(), case.inputs.tolist(), strict=True):
        terms = zip([*alpha, 1.0, *beta], [*(c[k] for k in lags), *inputs], strict=True)
        residual = model.addVar(lb=None)
        model.addCons(residual == scale * scip.quicksum(x * column for x, column in terms))
        squares.append(residual * residual)
    total = model.addVar()
    model.addCons(scip.quicksum(squares) <= total)
    model.setObjective(total)
    model.optimize()
    value = math.nan
    if model.getNSols():
        value = np.exp(case.log_objective([1 / model.getVal(inverse_gamma), model.getVal(emax)]))
    return value, max(model.getDualbound(), 0.0) / scale**2, model.getStatus()


def measure():
    """By order: SCIP's value, bound and status, then our result."""
    warnings.simplefilter("ignore", BnbWarning)
    return {order: (*solve(case := Case(COHORT[0], order)), case.identify()) for order in RESOLUTION}


if __name__ == "__main__":
    for order, (value, bound, status, ours) in measure().items():
        print(f"order {order}: {status}, value {value:.6g}, bound {bound:.3g}; ours {ours.value:.6g}")
