"""Runs the steps of a traced function on one box, or at one point.

Each step turns valid models of its arguments into a valid model of its result, so by induction every model
in memory is valid. The steps of a group take turns on each block, which keeps the block in the cache.
"""

from typing import Any

from ..jit import kernel
from ..layout import LANES, Floats, Integers, Op
from ..simd.packing import unpack
from .arithmetic import add, multiply, select
from .arrays import add_up, gather, magnitude, peak, variable
from .composition import compose
from .settling import settle


@kernel
def run(arrays: tuple[Floats, Integers, Floats, Floats], steps: Any, at_point: bool) -> None:
    """Run `steps`. The `arrays` are the memory, the plans, and the two corners of the box."""
    memory, plans, lower, upper = unpack(arrays)
    end = 0
    while end < len(steps):
        first, step = end, steps[end]
        end += step.group
        if step.op == Op.VARIABLE:
            variable(memory, step.out, lower[step.side], upper[step.side], at_point)
            continue
        if step.op == Op.GATHER:
            gather(memory, plans, step)
            continue
        for block in range((step.length + LANES - 1) // LANES):
            for member in range(first, end):
                step = steps[member]
                op, plan, out = step.op, step.plan, step.out + block * step.out_stride
                a, b = step.a + block * step.a_stride, step.b + block * step.b_stride
                if op == Op.ADD or op == Op.SUBTRACT:
                    undefined = add(memory, plans, plan, out, a, b, 1.0 if op == Op.ADD else -1.0)
                elif op == Op.MULTIPLY:
                    undefined = multiply(memory, plans, plan, out, a, b, at_point)
                elif op == Op.SELECT or op == Op.MAXIMUM:
                    test = step.c + block * step.c_stride
                    undefined = select(memory, plans, plan, out, a, b, test, op == Op.MAXIMUM, at_point)
                elif op == Op.MAGNITUDE:
                    undefined = magnitude(memory, out, a)
                elif op == Op.PEAK or op == Op.SUM:
                    undefined = peak(memory, step, at_point) if op == Op.PEAK else add_up(memory, step)
                else:
                    undefined = compose(memory, plans, plan, out, a, op, at_point)
                settle(memory, out, step.terms, undefined, at_point)
