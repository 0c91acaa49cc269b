"""The free-run test error on the cascaded tanks: python wiener_tanks.py PATH/dataBenchmark.csv

The nonlinearity and the order are chosen by cross-validation over four blocks of the estimation record.
The test record is read once, for the winner.
"""

import itertools
import sys
import warnings

import numpy as np

import bnbframe_wiener as wiener
from bnbframe import BnbWarning

KINDS = ("Linear", "Power", "BoxCox", "MichaelisMenten", "Logistic", "Tanh", "Exponential", "Logarithm")
ORDERS = (1, 2, 3)
BLOCKS = 4
OVERFLOW = 10.0  # V
WARMUP = 50


def fit_to(u, y, kind, order):
    options = {"offset": True, "normalize": True, "missing": "skip", "saturation": (None, OVERFLOW)}
    return wiener.identify(u, y, getattr(wiener, kind)(), order, **options).refine()


def cross_validated(u, y, kind, order):
    """The free-run RMSE on each block, of a fit that did not see the block's outputs.

    The first samples are in no block: they alone show the initial state.
    """
    errors = []
    for block in np.array_split(np.arange(WARMUP, len(y)), BLOCKS):
        seen = y.copy()
        seen[block] = np.nan
        simulated = fit_to(u, seen, kind, order).evaluate().simulation.output
        errors.append(simulated[block] - y[block])
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def measure(path):
    data = np.genfromtxt(path, delimiter=",", names=True)
    u, y = data["uEst"], data["yEst"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BnbWarning)
        scores = {each: cross_validated(u, y, *each) for each in itertools.product(KINDS, ORDERS)}
        fit = fit_to(u, y, *min(scores, key=lambda each: np.nan_to_num(scores[each], nan=np.inf)))
    return scores, fit, fit.evaluate(data["uVal"], data["yVal"], warmup=WARMUP).simulation.rmse


def main(path):
    scores, fit, test = measure(path)
    print(f"{'cross-validated RMSE (V)':26}" + "".join(f"{f'order {order}':>10}" for order in ORDERS))
    for kind in KINDS:
        print(f"{kind:26}" + "".join(f"{scores[kind, order]:10.3f}" for order in ORDERS))
    print(f"\n{fit}\n\nTest RMSE, the first {WARMUP} samples setting the state: {test:.3f} V")


if __name__ == "__main__":
    main(*sys.argv[1:])
