"""How hard the tests of validity try. ``BNBFRAME_EFFORT=50 pytest tests/regression`` tries 50 times as hard.

With an effort above 1 the examples are new in each run, and a failure prints how to repeat it.
"""

import os

from hypothesis import settings

EFFORT = int(os.environ.get("BNBFRAME_EFFORT", "1"))


def examples(count):
    return settings(max_examples=count * EFFORT, derandomize=EFFORT == 1, print_blob=True)
