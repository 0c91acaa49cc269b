"""Runs the steps of a traced function on one box, or at one point."""

from typing import Any

from ..jit import kernel
from ..layout import LANES, Floats, Integers, Op
from ..simd.dense import view
from ..simd.rounding import settle
from .arithmetic import add, multiply, select
from .arrays import add_up, gather, magnitude, peak, variable
from .composition import compose
from .lag import lag


# One function, because numba compiles all that a function calls once more for each level of calls.
@kernel
def run(doubles: Floats, steps: Any, tables: Integers, lower: Floats, upper: Floats, at_point: bool) -> None:
    memory, plans, end = view(doubles), view(tables), 0
    while end < len(steps):
        first, step = end, steps[end]
        end += step.group
        if step.op == Op.VARIABLE:
            variable(memory, step.out, lower[step.extra], upper[step.extra], at_point)
            continue
        if step.op == Op.GATHER:
            gather(memory, plans, step)
            continue
        for block in range((step.length + LANES - 1) // LANES):
            for member in range(first, end):
                step = steps[member]
                op, plan, out = step.op, step.plan, step.out + block * step.out_stride
                a, b = step.a + block * step.a_stride, step.b + block * step.b_stride
                if op >= Op.EXP:
                    undefined = compose(memory, plans, plan, out, a, op, at_point)
                elif op == Op.ADD or op == Op.SUBTRACT:
                    undefined = add(memory, plans, plan, out, a, b, 1.0 if op == Op.ADD else -1.0)
                elif op == Op.MULTIPLY:
                    undefined = multiply(memory, plans, plan, out, a, b, at_point)
                elif op == Op.SELECT or op == Op.MAXIMUM:
                    test = step.c + block * step.c_stride
                    undefined = select(memory, plans, plan, out, a, b, test, op == Op.MAXIMUM, at_point)
                elif op == Op.LAG:
                    undefined = lag(memory, plans, step, block, at_point)
                elif op == Op.MAGNITUDE:
                    undefined = magnitude(memory, out, a)
                else:
                    undefined = peak(memory, step) if op == Op.PEAK else add_up(memory, step)
                settle(memory, out, step.terms, undefined, at_point)
