"""Simulate examples/data/heater.csv and valve.csv, two noisy plants as a logger would record them."""

from pathlib import Path

import numpy as np

from bnbframe.tables import write_table
from bnbframe_wiener import PlantModel, Polynomial

DATA = Path(__file__).parent / "data"
random = np.random.default_rng(0)


def write(name, plant, u, noise, headers):
    time = plant.period * (np.arange(len(u)) + random.uniform(0, 0.04, len(u)))
    y = plant.simulate(u) + random.normal(0, noise, len(u))
    write_table(DATA / name, headers, np.column_stack([time, u, y]).round(2).tolist())


# Time constants of 60 s and 15 s, a dead time of 9 s, and 0.6 °C for each per cent of power.
heater = PlantModel(
    dynamics={"frequency": 1 / 30, "damping": 1.25}, numerators=[0.6], period=2, delay=9, offset=21
)
power = np.repeat([0, 60, 20, 80, 0], [10, 90, 50, 70, 80])
write("heater.csv", heater, power, 0.3, ["Time (s)", "Input power (%)", "Output temperature (°C)"])

# A lag of 3 s and a dead time of 1.2 s, behind which the flow rises less and less with the opening.
valve = PlantModel(
    dynamics={"time_constant": 3},
    numerators=[0.5],
    period=0.5,
    delay=1.2,
    reference=[50],
    offset=35,
    nonlinearity=Polynomial(2),
    coefficients=[1, -0.015],
)
opening = np.repeat(5 * random.integers(1, 20, 20), 20)
write("valve.csv", valve, opening, 0.5, ["Time (s)", "Input opening (%)", "Output flow (L/min)"])
