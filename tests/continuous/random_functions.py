"""Seeded random problems with kinks, jumps, poles and undefined parts, and their values by plain NumPy."""

import numpy as np

from bnbframe_continuous import Minimization

SMOOTH = ["({} + {})", "({} - {})", "({} * {})", "({} * {})", "({})**2", "({})**3", "np.sin(2 * {})"]
SMOOTH += ["np.cos({})", "np.exp({} / 4)", "np.arctan({})", "({} / (1 + ({})**2))"]
ROUGH = ["np.abs({})", "np.maximum({}, {})", "np.minimum({}, {})", "np.sqrt({})", "np.log({})", "(1 / {})"]
ROUGH += ["np.where(x[0] > 0.5, {}, {})", "np.where(x[-1] + x[0] <= 0, {}, {})"]


def expression(random, variables, depth, forms):
    if not depth:
        leaf = f"x[{random.integers(variables)}]"
        return leaf if random.random() < 0.6 else f"({leaf} + {random.choice([-1, -0.5, 0.3, 2])})"
    form = forms[random.integers(len(forms))]
    depths = random.integers(max(depth - 2, 0), depth, form.count("{}"))
    return form.format(*(expression(random, variables, each, forms) for each in depths))


class RandomProblem:
    """`sources` holds the code of the objective and then of each constraint."""

    def __init__(self, seed, separable=False):
        random = np.random.default_rng(seed)
        variables, forms = int(random.integers(1, 4)), SMOOTH + ROUGH * (seed % 2)
        if separable:
            terms = [expression(random, 1, 3, forms).replace("x[-1]", "x[0]") for _ in range(variables)]
            self.sources = [" + ".join(term.replace("x[0]", f"x[{at}]") for at, term in enumerate(terms))]
        else:
            self.sources = [" + ".join(expression(random, variables, 3, forms) for _ in range(2))]
            for _ in range(random.integers(3)):
                self.sources.append(
                    f"{expression(random, variables, 2, forms)} - {random.uniform(-1, 1):.3f}"
                )
        self.functions = [eval(f"lambda x: {source}", {"np": np}) for source in self.sources]
        self.bounds = [(random.choice([-2, -1, 0]), random.choice([0.5, 1, 3])) for _ in range(variables)]

    def __repr__(self):
        return f"RandomProblem({self.sources}, {self.bounds})"

    def minimization(self):
        return Minimization(self.functions[0], self.bounds, self.functions[1:])

    def scan(self, box, per_side=13):
        """The grid points of `box` that are clearly feasible, and their values plus NumPy's rounding."""
        axes = [np.linspace(low, high, per_side) for low, high in zip(box.lower, box.upper, strict=True)]
        grid = np.array([axis.ravel() for axis in np.meshgrid(*axes)]).clip(
            box.lower[:, None], box.upper[:, None]
        )
        with np.errstate(all="ignore"):
            values, *constraints = (function(grid) for function in self.functions)
            # Next to a pole NumPy's own rounding is amplified, and on it only NumPy has a value.
            nearby = np.array([[f(grid + shift) for f in self.functions] for shift in (-1e-13, 1e-13)])
            is_steady = (np.abs(nearby - [values, *constraints]) < 1e-6).all(axis=(0, 1))
        is_kept = is_steady & np.all([constraint > 1e-9 for constraint in constraints], axis=0)
        values = values[is_kept]
        return grid.T[is_kept], values + 1e-12 * (1 + np.abs(values)) + np.abs(nearby[0, 0, is_kept] - values)
