"""Prepares the tables and the scratch space of the steps that run in kernels of their own."""

from collections.abc import Callable, Sequence

import numpy as np

from .._kernels.dynamics.tables import MAX_ORDER, WINDOW, Recurrence, Response, Scratch, Track
from .._kernels.layout import CENTER, LANES, Floats, Integers, Op, Step
from . import plans as _plans
from .program import Call, Slot, blocks

Action = Callable[[], None]


class Dynamics:
    """Turns calls into actions on one memory. They must run in the order in which they were prepared."""

    def __init__(self, memory: Floats, degree: int, spares: tuple[int, ...], at_point: bool) -> None:
        self._memory, self._degree, self._spares, self._at_point = memory, degree, spares, at_point
        self._responses: dict[object, Response] = {}

    def prepare(self, call: Call) -> list[Action]:
        if call.entry.op is Op.FILTER:
            return self._filter(call)
        if call.entry.op is Op.LAG:
            return [self._lag(call)]
        return [self._delay(call) if call.entry.op is Op.DELAY else self._delay_remainder(call)]

    def _lag(self, call: Call) -> Action:
        from .._kernels.binding import bind
        from .._kernels.dynamics.lag import run_lag

        (out,), pole = call.results, call.arguments[0]
        plan = _plans.as_array(_plans.composition(pole.terms, self._degree, self._spares)[1])
        places = (number for slot in (out, *call.arguments) for number in (slot.start, slot.stride))
        step = Step(Op.LAG, 1, out.length, 1, 0, len(out.terms), 0, *places)
        return bind(run_lag, (self._memory, plan, step), self._at_point)

    def _filter(self, call: Call) -> list[Action]:
        from .._kernels.binding import bind
        from .._kernels.dynamics.filters import run_filter

        inputs, coefficients, states = call.arguments[:2], call.arguments[2:], call.results
        length, order = call.entry.length, len(states)
        scratch = _scratch(1 + len(states[0].terms), length)
        runs = [(self._recurrence(inputs, coefficients, states), False)]
        # Filters with the same coefficients share the bounds on their impulse response.
        key = call.entry.arguments[2:], length
        if key not in self._responses:
            self._responses[key] = Response(np.zeros(order), np.zeros((order, WINDOW)), np.zeros(order))
            terms = _plans.filtered((), tuple(slot.terms for slot in coefficients), self._degree)
            # The response is worked out in the first block of each state, which is not yet in use.
            first_blocks = [slot._replace(stride=0, terms=terms) for slot in states]
            runs.insert(0, (self._recurrence([], coefficients, first_blocks), True))
        response = self._responses[key]
        return [
            bind(run_filter, (self._memory, tables, scratch, response), length, is_impulse, self._at_point)
            for tables, is_impulse in runs
        ]

    def _recurrence(
        self, inputs: Sequence[Slot], coefficients: Sequence[Slot], states: Sequence[Slot]
    ) -> Recurrence:
        terms = states[0].terms
        products = _plans.feedback(terms, tuple(slot.terms for slot in coefficients), self._degree)
        pairs = [
            (slot.start + row, state_row)
            for of_term in products.pairs
            for slot, of_coefficient in zip(coefficients, of_term, strict=True)
            for row, state_row in of_coefficient
        ]
        counts = np.array([[len(each) for each in of_term] for of_term in products.pairs])
        input_rows = np.full((1 + len(terms), 2), -1)
        for which, slot in enumerate(inputs):
            input_rows[:, which] = _plans.copying(terms, slot.terms)[CENTER // LANES :]
        return Recurrence(
            _table(inputs or [states[0]] * 2),
            _table(coefficients),
            _table(states),
            input_rows,
            np.array(pairs, np.int64).reshape(-1, 2),
            counts.cumsum().reshape(counts.shape),
            np.array(products.kept),
        )

    def _delay(self, call: Call) -> Action:
        from .._kernels.binding import bind
        from .._kernels.dynamics.delay import run_delay

        signal, delay = call.arguments
        term_rows = np.array(_plans.pairing(signal.terms, delay.terms)[1][1:], np.int64).reshape(-1, 2)
        track = Track(*np.zeros((len(Track._fields), 2 * signal.length + LANES)))
        arrays = self._memory, _table([*call.results, signal, delay]), term_rows, track
        return bind(run_delay, arrays, signal.length, call.reads_variable, self._at_point)

    def _delay_remainder(self, call: Call) -> Action:
        from .._kernels.binding import bind
        from .._kernels.dynamics.delay import run_delay_remainder

        (out,), (delay,) = call.results, call.arguments
        return bind(
            run_delay_remainder,
            self._memory,
            out.start,
            delay.start,
            len(out.terms),
            call.reads_variable,
            self._at_point,
        )


def _table(slots: Sequence[Slot]) -> Integers:
    return np.array([(slot.start, slot.stride, len(slot.terms)) for slot in slots])


def _scratch(terms: int, length: int) -> Scratch:
    return Scratch(
        carried=np.zeros((terms, MAX_ORDER)),
        fresh=np.zeros((MAX_ORDER, LANES)),
        drive=np.zeros(LANES),
        gaps=np.zeros(CENTER + terms * LANES),
        prices=np.zeros((terms, MAX_ORDER)),
        sizes=np.zeros((MAX_ORDER, LANES)),
        defects=np.zeros(MAX_ORDER),
        leftovers=np.zeros(MAX_ORDER),
        history=np.zeros(WINDOW + blocks(length)),
    )
