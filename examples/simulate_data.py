"""Simulate the example files in examples/data. None of them holds a real person's data."""

from pathlib import Path

import numpy as np

from bnbframe.tables import write_table
from bnbframe_anesthesia import COHORT, simulate_case

DATA = Path(__file__).parent / "data"
(DATA / "recordings").mkdir(parents=True, exist_ok=True)


def write(name, columns):
    write_table(
        DATA / name, list(columns), zip(*(values.tolist() for values in columns.values()), strict=True)
    )


def monitor(recording):
    """BIS as a monitor shows it: one decimal, at most 100, and 0 for no signal."""
    return np.nan_to_num(recording.bis).clip(0, 100).round(1)


infusion, bis = COHORT[0].induction()
write("induction.csv", {"time_s": np.arange(len(bis)), "propofol_mg_s": infusion.astype(int), "bis": bis})

cases = {
    "case1": simulate_case(138, minutes=60, noise=4),
    "case2": simulate_case(12, minutes=45, noise=4),
    "case3": simulate_case(13, minutes=45, noise=4, remifentanil=False),
}
first, second, third = (case.recording for case in cases.values())
write(
    "recordings/case1.csv",
    {
        "time_s": first.time.astype(int),
        "propofol_mg_min": (60 * first.propofol).round(2),
        "remifentanil_ug_min": (60 * first.remifentanil).round(2),
        "bis": monitor(first),
    },
)
write(
    "recordings/case2.csv",  # as VitalDB exports it: mL/h of 20 mg/mL and of 20 µg/mL
    {
        "Time": second.time.astype(int),
        "BIS/BIS": monitor(second),
        "BIS/SQI": np.where(np.isnan(second.bis), 0, 95),
        "Orchestra/PPF20_RATE": (3600 / 20 * second.propofol).round(2),
        "Orchestra/RFTN20_RATE": (3600 / 20 * second.remifentanil).round(2),
    },
)
write(
    "recordings/case3.csv",
    {
        "Time (s)": third.time.astype(int),
        "Propofol (mg/kg/h)": (3600 / cases["case3"].patient.weight * third.propofol).round(2),
        "BIS": monitor(third),
    },
)

people = [(name, case.patient) for name, case in cases.items()]
rows = [(name, int(one.age), int(one.height), int(one.weight), one.sex) for name, one in people]
write_table(DATA / "patients.csv", ["case", "age", "height_cm", "weight_kg", "sex"], rows)
for name, case in cases.items():
    print(name, ", ".join(f"{parameter} {value:.3g}" for parameter, value in case.parameters.items()))
