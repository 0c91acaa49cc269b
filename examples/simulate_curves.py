"""Simulate the example files for `bnbframe curve` in examples/data."""

from pathlib import Path

import numpy as np

from bnbframe.tables import write_table

DATA = Path(__file__).parent / "data"
COMPOUNDS = {
    "A": (12, 1.0, 4),
    "B": (85, 1.6, 10),
    "C": (240, 0.9, 0),
    "D": (4, 1.2, 35),
}  # IC50, slope, floor
DOSES = np.repeat([0, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000], 2)

random = np.random.default_rng(0)
wells = [
    (name, dose, round(random.normal(floor + (100 - floor) / (1 + (dose / ic50) ** slope), 2.5), 1))
    for name, (ic50, slope, floor) in COMPOUNDS.items()
    for dose in DOSES
]
write_table(DATA / "plate.csv", ["compound", "dose (nM)", "viability (%)"], wells)

readings = [
    (minute, round(random.normal(21 + 64 * np.exp(-minute / 17), 0.6), 1)) for minute in range(0, 61, 2)
]
write_table(DATA / "cooling.csv", ["time (min)", "temperature (°C)"], readings)
